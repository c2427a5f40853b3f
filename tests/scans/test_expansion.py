from dataclasses import replace

import numpy as np
import pytest

from pyfar import (
    Currents,
    FarField,
    Medium,
    PlanarScan,
    PyfarError,
    SurfaceField,
    expand,
    transform,
)
from pyfar.errors import AccuracyWarning, TooLargeError, TruncationWarning
from pyfar.patterns.models.base import Model
from pyfar.scans.expansion import separate_waves
from tests.spheres import DIRECTIONS, PHI, THETA, currents_of, far_error, near_error, scan_of
from tests.truth import C0, Dipoles, frame, random_dipoles, residual, steered_array

INSIDE = random_dipoles(np.random.default_rng(3), spread=0.4)
RADIUS = np.linalg.norm(INSIDE.points, axis=1).max()
OUTSIDE = random_dipoles(np.random.default_rng(4), centre=(5, -6, 4))
BOTH = Dipoles(
    *(
        np.vstack([getattr(d, n) for d in (INSIDE, OUTSIDE)])
        for n in ("points", "electric", "magnetic")
    )
)
GRID = np.arange(0, 181, 3), np.arange(0, 360, 3)


class Exact(Model):
    dipoles: Dipoles

    @property
    def size(self):
        return self.dipoles.k * np.linalg.norm(self.dipoles.points, axis=1).max()

    def evaluate(self, theta, phi):
        return self.dipoles.far(theta, phi)


def far_of(dipoles):
    return FarField(model=Exact(dipoles=dipoles), frequency=dipoles.frequency)


def surface_of(dipoles, radius=2.0, rings=40):
    cosines, weights = np.polynomial.legendre.leggauss(rings)
    normals = frame(np.arccos(cosines)[:, None], np.arange(2 * rings) * np.pi / rings)[0]
    normals = normals.reshape(-1, 3)
    e, h = dipoles.fields(radius * normals)
    areas = np.repeat(weights, 2 * rings) * np.pi / rings * radius**2
    return SurfaceField(
        points=radius * normals, normals=normals, weights=areas, e=e, h=h, frequency=C0
    )


@pytest.mark.parametrize(
    ("make", "nearest"),
    [
        (currents_of, 2 * RADIUS),
        (far_of, 4 * RADIUS),
        (lambda d: transform(currents_of(d)), 4 * RADIUS),
        (lambda d: scan_of(d, *GRID, radius=2), 2),
        (lambda d: scan_of(d, *GRID, radius=2, magnetic=True), 2),
        (surface_of, 2.5),
    ],
    ids=["currents", "far field", "far field of currents", "E", "E and H", "surface"],
)
def test_displaced_dipoles_give_their_exact_fields(make, nearest):
    modes = expand(make(INSIDE))
    assert far_error(modes.far_field(eps=1e-12), INSIDE) < 1e-10
    assert near_error(modes, INSIDE, nearest) < 1e-10
    assert near_error(modes, INSIDE, 1e3) < 1e-10


def test_a_higher_degree_reaches_closer_to_currents():
    assert near_error(expand(currents_of(INSIDE), 120), INSIDE, 1.3 * RADIUS) < 1e-10


def test_a_generous_degree_does_not_magnify_rounding():
    modes = expand(far_of(INSIDE), 150)
    assert modes.degree == 150
    assert near_error(modes, INSIDE, 4 * RADIUS) < 1e-10


@pytest.mark.parametrize("scale", [0, 1e-3])
def test_tiny_sources(scale):
    tiny = replace(INSIDE, points=scale * INSIDE.points)
    modes = expand(currents_of(tiny))
    assert modes.degree <= (15 if scale else 1)
    assert near_error(modes, tiny, 0.04) < 1e-10
    assert far_error(modes.far_field(eps=1e-12), tiny) < 1e-10


def test_a_large_antenna(rng):
    large = random_dipoles(rng, spread=15)
    modes = expand(currents_of(large))
    assert far_error(modes.far_field(eps=1e-12), large) < 1e-10
    assert near_error(modes, large, 2 * modes.antenna_radius) < 1e-10


@pytest.mark.parametrize("make", [currents_of, lambda d: transform(currents_of(d))])
def test_a_centre_keeps_a_distant_antenna_cheap(make):
    centre = np.array([700.0, -500.0, 400.0])
    distant = replace(INSIDE, points=INSIDE.points + centre)
    modes = expand(make(distant), centre=centre)
    assert modes.degree < 60
    assert far_error(modes.far_field(eps=1e-12), distant) < 1e-10
    assert near_error(modes, distant, 5, centre) < 1e-10


def test_a_medium_is_kept():
    medium = Medium(relative_permittivity=3, relative_permeability=1.2)
    currents = replace(currents_of(INSIDE), medium=medium)
    scan = replace(scan_of(currents, *GRID, magnetic=True), medium=medium)
    for source in (currents, scan, replace(scan, h_theta=None, h_phi=None), transform(currents)):
        assert near_error(expand(source), currents, 4) < 1e-10


@pytest.mark.parametrize("helicity", [1, -1])
@pytest.mark.parametrize("make", [far_of, currents_of, lambda d: scan_of(d, *GRID)])
def test_one_hand_alone(make, helicity):
    far = expand(make(INSIDE), helicity=helicity).far_field(eps=1e-12)
    e_theta, e_phi = INSIDE.far(THETA, PHI)
    hand = (e_theta + 1j * helicity * e_phi) / 2
    assert residual(far(THETA, PHI), [hand, -1j * helicity * hand]) < 1e-10


def test_a_far_field_made_of_modes_gives_them_back():
    far = transform(scan_of(INSIDE, *GRID), antenna_radius=1.2).with_powers(accepted_power=7.0)
    modes = expand(far)
    assert np.array_equal(modes.coefficients, far.model.expansion.coefficients)
    assert (modes.antenna_radius, modes.accepted_power) == (1.2, 7.0)
    assert expand(modes) is modes


def test_a_pattern_that_is_cut_off_is_warned_of():
    theta, phi = np.radians(np.arange(0, 61, 5)), np.radians(np.arange(0, 360, 10))
    cap = FarField.from_samples(theta, phi, *INSIDE.far(theta[:, None], phi), frequency=C0)
    with pytest.warns(TruncationWarning, match="cut off"):
        assert not expand(cap).valid.contains(1.2, 0)


def test_a_scan_about_another_centre():
    centre = (0.3, -0.2, 0.1)
    modes = expand(scan_of(INSIDE, *GRID), centre=centre, antenna_radius=0.7, eps=1e-6)
    assert modes.degree < 20
    assert far_error(modes.far_field(), INSIDE) < 1e-6


def test_a_planar_scan_goes_through_its_far_field():
    array, x = steered_array(), np.arange(-12, 12.1, 0.4)
    e = array.fields(np.stack(np.broadcast_arrays(x[:, None], x, 1.5), -1))[0]
    scan = PlanarScan(x=x, y=x, z=1.5, ex=e[..., 0], ey=e[..., 1], frequency=C0)
    far = expand(scan, 30).far_field()
    assert residual(far(THETA / 3, PHI), array.far(THETA / 3, PHI)) < 3e-3
    assert not far.valid.contains(2, 0)
    with pytest.raises(PyfarError, match="only outgoing"):
        expand(scan, kind="regular")


def test_e_and_h_tell_the_sources_inside_from_those_outside():
    scan = scan_of(BOTH, *GRID, radius=2, magnetic=True)
    assert far_error(transform(scan, eps=1e-12), INSIDE) < 1e-10
    assert near_error(expand(scan, kind="regular"), OUTSIDE, 1.5) < 1e-10
    assert far_error(transform(replace(scan, h_theta=None, h_phi=None)), INSIDE) > 1e-2


def test_e_and_h_separate_outgoing_from_incoming_waves():
    leaving = expand(currents_of(INSIDE), eps=1e-4).truncated(9)
    arriving = replace(leaving.rotated(np.roll(np.eye(3), 1, 0)), kind="incoming")
    scans = [scan_of(waves, *GRID, radius=2, magnetic=True) for waves in (leaving, arriving)]
    names = ("e_theta", "e_phi", "h_theta", "h_phi")
    scan = replace(scans[0], **{n: sum(getattr(s, n) for s in scans) for n in names})
    for found, truth in zip(separate_waves(scan, 9), (leaving, arriving), strict=True):
        assert found.kind == truth.kind
        assert residual(found.coefficients, truth.coefficients) < 1e-12


def test_what_comes_in_from_outside_also_leaves():
    outgoing, incoming = separate_waves(scan_of(OUTSIDE, *GRID, radius=2, magnetic=True))
    assert outgoing.power() == pytest.approx(incoming.power(), rel=1e-9)
    outgoing, incoming = separate_waves(scan_of(INSIDE, *GRID, radius=2, magnetic=True))
    assert incoming.power() < 1e-12 * outgoing.power()


@pytest.mark.parametrize("make", [currents_of, lambda d: scan_of(d, *GRID, radius=1.9)])
def test_regular_waves_of_sources_outside(make):
    modes = expand(make(OUTSIDE), 40, kind="regular")
    assert near_error(modes, OUTSIDE, 1.5) < 1e-10
    assert residual(modes.fields(np.zeros(3))[0], OUTSIDE.fields(np.zeros(3))[0]) < 1e-10


def test_a_resonant_sphere_is_warned_of():
    scan = scan_of(OUTSIDE, *GRID, radius=4.493409457909064 / (2 * np.pi))
    with pytest.warns(AccuracyWarning, match="resonant.*degree 1 "):
        expand(scan, kind="regular")


@pytest.mark.parametrize("kind", ["incoming", "regular"])
def test_a_pattern_can_be_that_of_a_converging_wave(kind):
    modes = expand(far_of(INSIDE), kind=kind, centre=(0.1, 0.2, -0.3))
    assert far_error(modes.converging_pattern(eps=1e-12), INSIDE) < 1e-10


def test_bounds_that_cut_into_the_field_are_warned_of():
    with pytest.warns(TruncationWarning, match="not decayed by degree 3"):
        assert len(expand(currents_of(INSIDE), 3).far_field().warnings) == 1
    with pytest.warns(TruncationWarning, match="not decayed by order 1"):
        assert expand(far_of(INSIDE), order=1).order == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"degree": 0}, "degree must be at least 1"),
        ({"degree": 2.5}, "whole number"),
        ({"helicity": 2}, "helicity"),
        ({"kind": "standing"}, "kind must be one of"),
        ({"kind": "incoming"}, "sources make outgoing"),
        ({"kind": "regular", "centre": INSIDE.points[0]}, "clear of the sources"),
        ({"eps": 1e-14}, "floor"),
        ({"colour": 1}, "colour does not apply"),
    ],
)
def test_bad_requests_are_refused(options, cause):
    with pytest.raises(PyfarError, match=cause):
        expand(currents_of(INSIDE), **options)


def test_what_cannot_be_expanded_is_refused():
    with pytest.raises(PyfarError, match="cannot transform a str"):
        expand("horn.csv")
    with pytest.raises(PyfarError, match="no phase"):
        expand(replace(far_of(INSIDE), has_phase=False))
    with pytest.raises(PyfarError, match="h_theta"):
        separate_waves(scan_of(INSIDE, *GRID))
    with pytest.raises(TooLargeError):
        expand(currents_of(INSIDE), 10**9)
    with pytest.raises(TooLargeError):
        expand(Currents(points=1e7 * DIRECTIONS, electric=DIRECTIONS, frequency=C0))
