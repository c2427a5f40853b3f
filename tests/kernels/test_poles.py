import numpy as np
import pytest

from pyfar.kernels.fourier.series import centred_coefficients, sum_series
from pyfar.kernels.sphere import poles


def field(theta, phi):
    """The theta, phi and r components of a polynomial vector field, at angles of any sign."""
    theta, phi = np.meshgrid(theta, phi, indexing="ij")
    s, c = np.sin(theta), np.cos(theta)
    x, y, z = r = np.array([s * np.cos(phi), s * np.sin(phi), c])
    down = np.array([c * np.cos(phi), c * np.sin(phi), -s])
    around = np.array([-np.sin(phi), np.cos(phi), 0 * s])
    vector = np.array([1 + 2j * y * z, x - 0.5j + z, 0.3j * x * y + y - 2])
    return np.array([(vector * unit).sum(axis=0) for unit in (down, around, r)])


def ring(count):
    return 2 * np.pi * np.arange(count) / count


@pytest.mark.parametrize("azimuths", [9, 10])
def test_samples_across_the_pole_are_the_field_at_negative_theta(azimuths):
    theta, phi = np.array([0.2, 1.9]), 0.1 + ring(azimuths)
    found = poles.across_pole(field(theta, phi)[:2])
    np.testing.assert_allclose(found, field(-theta, phi)[:2], atol=1e-14)


def test_rings_that_miss_the_poles_are_continued():
    theta = ring(12)[:6] + np.pi / 12
    found = poles.through_poles(centred_coefficients(field(theta, ring(9)), 2), np.arange(6)[::-1])
    expected = field(ring(12) + np.pi / 12, ring(9))
    np.testing.assert_allclose(sum_series(found, ring(9), 2), expected, atol=1e-14)


@pytest.mark.parametrize("azimuths", [9, 10])
def test_the_series_gives_the_field_at_any_angles_and_has_its_adjoint(rng, azimuths):
    series = poles.torus_series(field(np.linspace(0, np.pi, 7), ring(azimuths)))
    theta, phi = rng.uniform(-7, 7, (2, 5))
    found = sum_series(sum_series(series, theta, 1), phi, 2)
    np.testing.assert_allclose(found, field(theta, phi), atol=1e-13)

    x, y = (rng.normal(size=(*shape, 2)) @ [1, 1j] for shape in ((3, 7, azimuths), series.shape))
    back = poles.torus_series_adjoint(y, azimuths)
    assert np.vdot(y, poles.torus_series(x)) == pytest.approx(np.vdot(back, x), rel=1e-12)
