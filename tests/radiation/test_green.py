import numpy as np
import pytest

from pyfar import radiation
from pyfar.errors import PyfarError
from pyfar.geometry import surfaces
from pyfar.medium import Medium
from pyfar.radiation import Currents, SurfaceField
from tests.maxwell import curl, divergence, gradient, maxwell_residual
from tests.truth import C0, Z0, Dipoles, complex_normal, random_dipoles, residual

GLASS = Medium(relative_permittivity=4.0, relative_permeability=1.3)
WAVE = {"frequency": 2e8, "medium": GLASS}
K, Z, OMEGA = GLASS.wavenumber(2e8), GLASS.impedance, 4e8 * np.pi
POINTS = np.array([[1.5, 0.4, -0.9], [-0.8, 1.1, 1.4], [0.1, -2.0, 0.3]])


@pytest.fixture
def currents(rng):
    dipoles = random_dipoles(rng, spread=0.2)
    return Currents(
        points=dipoles.points, electric=dipoles.electric, magnetic=dipoles.magnetic, **WAVE
    )


def test_the_dyadics_give_the_field_of_dipoles(rng):
    j, m = complex_normal(rng, 2, 3) * [[1], [Z0]]
    e, h = Dipoles(np.zeros((1, 3)), [j], [m]).fields(POINTS / 5)
    electric = radiation.electric_green(POINTS / 5, frequency=C0)
    magnetic = radiation.magnetic_green(POINTS / 5, frequency=C0)
    assert residual(-2j * np.pi * Z0 * electric @ j - magnetic @ m, e) < 1e-14
    assert residual(magnetic @ j - 2j * np.pi / Z0 * electric @ m, h) < 1e-14


def test_the_dyadics_are_derivatives_of_the_scalar_function():
    def g(points):
        return radiation.scalar_green(points, **WAVE)

    def slope(points):
        return radiation.green_gradient(points, **WAVE)

    assert residual(slope(POINTS), gradient(g, POINTS).T) < 1e-8
    assert residual(divergence(slope, POINTS), -(K**2) * g(POINTS)) < 1e-8
    dyadic = g(POINTS)[:, None, None] * np.eye(3) + gradient(slope, POINTS).swapaxes(0, 1) / K**2
    assert residual(radiation.electric_green(POINTS, **WAVE), dyadic) < 1e-8


@pytest.mark.parametrize("green", [radiation.electric_green, radiation.magnetic_green])
def test_the_parts_add_up_and_each_falls_at_its_own_rate(green):
    names = ("far", "intermediate", "near")
    parts = [green(POINTS, part=name, **WAVE) for name in names]
    assert residual(sum(parts), green(POINTS, **WAVE)) < 1e-15
    for power, (name, part) in enumerate(zip(names, parts, strict=True), 1):
        farther = green(2 * POINTS, part=name, **WAVE)
        np.testing.assert_allclose(np.abs(farther) * 2**power, np.abs(part), rtol=1e-12)


def test_a_green_function_refuses_its_singularity():
    with pytest.raises(PyfarError, match="on a source"):
        radiation.scalar_green([0, 0, 0], **WAVE)


def test_the_potentials_give_the_fields_and_keep_the_lorenz_gauge(currents):
    a, v, a_m, v_m = (lambda p, i=i: radiation.potentials(currents, p)[i] for i in range(4))
    e, h = currents.fields(POINTS)
    mu, eps = GLASS.permeability, GLASS.permittivity
    assert (
        residual(-1j * OMEGA * a(POINTS) - gradient(v, POINTS).T - curl(a_m, POINTS) / eps, e)
        < 1e-8
    )
    assert (
        residual(-1j * OMEGA * a_m(POINTS) - gradient(v_m, POINTS).T + curl(a, POINTS) / mu, h)
        < 1e-8
    )
    assert residual(1j * divergence(a, POINTS) / (OMEGA * mu * eps), v(POINTS)) < 1e-8


@pytest.mark.parametrize("s", [1, -1])
def test_each_helicity_has_its_own_field_and_potential(currents, s):
    def a(points):
        return radiation.helicity_potential(currents, points, s)

    e, h = currents.fields(POINTS)
    field = radiation.helicity_field(currents, POINTS, s)
    assert residual(field, (e / np.sqrt(Z) - s * 1j * np.sqrt(Z) * h) / 2) < 1e-13
    grad_div = gradient(lambda points: divergence(a, points), POINTS).T
    assert residual(s * K * a(POINTS) + curl(a, POINTS) + s / K * grad_div, field) < 1e-8


def test_dipoles_have_their_static_fields_close_by():
    at, axis = np.array([0.3, 0.1, 0.2]), np.array([0, 0.6, 0.8])
    options = {"frequency": 1.0, "medium": GLASS}
    e, _ = radiation.electric_dipole(1e-9 * axis, at, **options).fields(at + 2 * axis)
    _, h = radiation.magnetic_dipole(3 * axis, at, **options).fields(at + 2 * axis)
    assert residual(e, 2e-9 * axis / (4 * np.pi * GLASS.permittivity * 8)) < 1e-12
    assert residual(h, 6 * axis / (4 * np.pi * 8)) < 1e-12


def test_a_huygens_source_radiates_a_cardioid_of_one_hand():
    source = radiation.huygens_source([0, 1, -1j], direction=(2, 0, 0), **WAVE)
    phi = np.linspace(0, np.pi, 7)
    size = np.linalg.norm(source.far_field()(np.pi / 2, phi), axis=0)
    assert residual(size, np.sqrt(2) * K * Z / (4 * np.pi) * (1 + np.cos(phi))) < 1e-8
    right, left = (np.abs(radiation.helicity_field(source, POINTS, s)).max() for s in (1, -1))
    assert left < 1e-14 * right
    assert maxwell_residual(source.fields, POINTS, K, Z) < 1e-8
    with pytest.raises(PyfarError, match="right angles"):
        radiation.huygens_source([1, 0, 1], **WAVE)


def test_duality_exchanges_the_fields(currents):
    sphere = surfaces.sphere(0.8, spacing=0.1)
    field = SurfaceField.on(sphere, *currents.fields(sphere.points), **WAVE)
    for source in (currents, field, radiation.electric_dipole([1, 2, 3j], **WAVE)):
        (e, h), (dual_e, dual_h) = source.fields(POINTS), radiation.dual(source).fields(POINTS)
        assert max(residual(dual_e, Z * h), residual(dual_h, -e / Z)) < 1e-12
