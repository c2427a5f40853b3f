import numpy as np
import pytest

from pyfar.errors import PyfarError
from pyfar.geometry import surfaces
from pyfar.medium import VACUUM, Medium
from pyfar.waves import riemann_silberstein as rs
from tests.maxwell import curl
from tests.truth import Z0, Dipoles, complex_normal, random_dipoles, residual

GLASS = Medium(relative_permittivity=4.0, relative_permeability=1.3)
UP = np.array([0.0, 0.0, 1.0])


def test_a_right_handed_plane_wave_has_positive_helicity_alone():
    e = np.array([1, -1j, 0])
    right, left = rs.from_fields(e, np.cross(UP, e) / GLASS.impedance, medium=GLASS)
    assert residual(right, e / np.sqrt(GLASS.impedance)) < 1e-15
    assert np.abs(left).max() < 1e-16


def test_conversions_invert_each_other(rng):
    a, b = complex_normal(rng, 2, 4, 5, 3)
    assert residual(rs.to_fields(*rs.from_fields(a, b, medium=GLASS), medium=GLASS), (a, b)) < 1e-13
    pair = rs.from_currents(a, b, medium=GLASS)
    assert residual(rs.to_currents(*pair, medium=GLASS), (a, b)) < 1e-13


def test_each_helicity_is_an_eigenfield_of_the_curl(rng):
    antenna, points = random_dipoles(rng), 3 + rng.normal(size=(5, 3)) / 3

    def vectors(at):
        return rs.from_fields(*antenna.fields(at))

    right, left = vectors(points)
    assert residual(curl(vectors, points), (antenna.k * right, -antenna.k * left)) < 1e-8


def test_a_source_of_one_helicity_radiates_that_helicity_alone(rng):
    source = complex_normal(rng, 4, 3)
    antenna = Dipoles(rng.normal(size=(4, 3)), *rs.to_currents(0 * source, source))
    right, left = rs.from_fields(*antenna.fields(rng.normal(size=(9, 3))))
    assert np.abs(right).max() < 1e-14 * np.abs(left).max()


def test_active_and_reactive_parts_make_the_complex_poynting_vector(rng):
    e, h = random_dipoles(rng).fields(rng.normal(size=(20, 3)))
    pair = rs.from_fields(e, h, medium=GLASS)
    poynting = rs.active_poynting(*pair) + 1j * rs.reactive_poynting(*pair)
    assert residual(poynting, np.cross(e, h.conj()) / 2) < 1e-14


def test_the_jump_across_a_sheet_is_its_source(rng):
    # Uniform sheets of J and M send these plane waves up and down.
    j, m = complex_normal(rng, 2, 3) * [[1, 1, 0], [Z0, Z0, 0]]
    above, below = -Z0 * j / 2 + np.cross(UP, m) / 2, -Z0 * j / 2 - np.cross(UP, m) / 2
    front = rs.from_fields(above, np.cross(UP, above) / Z0)
    back = rs.from_fields(below, np.cross(-UP, below) / Z0)
    assert residual(rs.surface_source(front, back, UP), rs.from_currents(j, m)) < 1e-14


@pytest.mark.parametrize(("kind", "sign"), [("electric", -1), ("magnetic", 1)])
def test_a_standing_wave_meets_the_condition_of_its_own_wall_only(kind, sign):
    e = np.array([1, 0.3j, 0])
    pair = rs.from_fields((1 + sign) * e, (sign - 1) * np.cross(UP, e) / Z0)
    other = "magnetic" if kind == "electric" else "electric"
    assert np.abs(rs.wall_residual(*pair, UP, kind)).max() < 1e-16
    assert np.abs(rs.wall_residual(*pair, UP, other)).max() > 0.1


@pytest.mark.parametrize("transverse", ["e", "h"])
def test_crossing_an_interface_gives_the_wave_that_fresnel_transmits(transverse):
    angle, y = 0.7, np.array([0.0, 1.0, 0.0])
    inside = np.arcsin(np.sin(angle) * GLASS.speed / VACUUM.speed)

    def wave(theta, amplitude, z):
        along = np.array([np.sin(theta), 0, np.cos(theta)])
        pair = (y, np.cross(along, y) / z) if transverse == "e" else (z * np.cross(y, along), y)
        return amplitude * np.array(pair)

    power = -1 if transverse == "e" else 1
    a, b = np.cos(angle) * Z0**power, np.cos(inside) * GLASS.impedance**power
    total = wave(angle, 1, Z0) + wave(np.pi - angle, (a - b) / (a + b), Z0)
    crossed = rs.across_interface(*rs.from_fields(*total), UP, medium=VACUUM, into=GLASS)
    expected = rs.from_fields(*wave(inside, 2 * a / (a + b), GLASS.impedance), medium=GLASS)
    assert residual(crossed, expected) < 1e-14


@pytest.mark.parametrize("index", [0, 1])
def test_the_reciprocity_integral_is_the_reaction_on_the_sources_inside(rng, index):
    inner, outer = random_dipoles(rng, spread=0.3), random_dipoles(rng, centre=(4, 1, -2))
    sphere = surfaces.sphere(1.8, spacing=0.15)
    first, second = (rs.from_fields(*d.fields(sphere.points))[index] for d in (inner, outer))
    sources = rs.from_currents(inner.electric, inner.magnetic)[index]
    reaction = np.sum(sources * rs.from_fields(*outer.fields(inner.points))[index])
    assert rs.reciprocity_integral(first, second, sphere) == pytest.approx(reaction, rel=1e-11)


def test_arrays_that_are_not_vectors_are_refused():
    with pytest.raises(PyfarError, match=r"h must have shape \(\.\.\., 3\)"):
        rs.from_fields(np.ones((4, 3)), np.ones((3, 4)))


def test_the_normal_component_jumps_by_the_charge_that_a_sheet_of_current_leaves(rng):
    """A sheet with currents exp(-j kx x) sends a plane wave to each side, in closed form."""
    k, z = GLASS.wavenumber(1e9), GLASS.impedance
    electric, magnetic = complex_normal(rng, 2, 3) * [[1, 1, 0], [z, z, 0]]
    sides = []
    for side in (1, -1):
        way = np.array([0.6, 0, 0.8 * side])
        e = (z * np.cross(way, np.cross(way, electric)) + np.cross(way, magnetic)) / 1.6
        sides.append(rs.from_fields(e, np.cross(way, e) / z, medium=GLASS))
    # Continuity: j w charge = -div J = j kx J_x.
    charges = 0.6 * k / (2e9 * np.pi) * np.array([electric[0], magnetic[0]])
    found = [rs.surface_charge(*pair, UP, medium=GLASS) for pair in zip(*sides, strict=True)]
    assert residual(found, rs.from_charges(*charges, medium=GLASS)) < 1e-13
    assert rs.to_charges(*found, medium=GLASS) == pytest.approx(charges, rel=1e-12, abs=0)


@pytest.mark.parametrize(("kind", "sign"), [("electric", 1), ("magnetic", -1)])
def test_a_wall_holds_charge_of_its_own_kind_alone(rng, kind, sign):
    way = np.array([0.48, -0.36, -0.8])
    e = np.cross(way, complex_normal(rng, 3))
    mirrored = sign * e * [-1, -1, 1]
    h = np.cross(way, e) / Z0 + np.cross(way * [1, 1, -1], mirrored) / Z0
    right, left = rs.from_fields(e + mirrored, h)
    other = "magnetic" if kind == "electric" else "electric"
    assert abs(rs.wall_normal_residual(right, left, UP, kind)) < 1e-15
    assert abs(rs.wall_normal_residual(right, left, UP, other)) > 1e-3
    charges = rs.to_charges(*(rs.surface_charge(f, [0, 0, 0], UP) for f in (right, left)))
    # The normal components of D and B, both scaled to V/m.
    scaled = np.array(charges) * [Z0, 1] * VACUUM.speed
    assert residual(scaled, [(e + mirrored)[2], Z0 * h[2]]) < 1e-9
