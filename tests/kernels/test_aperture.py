import numpy as np
import pytest

from pyfar.kernels.plane.aperture import phase_steps, project, strongest
from tests.truth import complex_normal, frame

pytestmark = pytest.mark.usefixtures("backend")
CENTRE = np.array([3.0, -40.0, 7.0])


@pytest.mark.parametrize("count", [0, 1, 7, 20001])
def test_phase_steps_are_scaled_direction_cosines(rng, count):
    theta, phi = rng.uniform(-20, 20, (2, count))
    expected = frame(theta, phi)[0][:, :2].T * [[2.0], [3.0]]
    np.testing.assert_allclose(phase_steps(theta, phi, (2.0, 3.0)), expected, rtol=2e-15)


@pytest.mark.parametrize("count", [0, 1, 7, 20001])
def test_projection_is_the_field_of_a_magnetic_sheet(rng, count):
    theta, phi = rng.uniform(-7, 7, (2, count))
    values = complex_normal(rng, 2, count)
    r, t, p = frame(theta, phi)
    field = np.cross(r, np.stack([values[1], -values[0], 0 * theta], -1))
    factor = (1 + 2j) * np.exp(1j * r @ CENTRE) * (r[:, 2] > 0)
    project(values, theta, phi, CENTRE, 1 + 2j)
    expected = factor * np.stack([(field * t).sum(-1), (field * p).sum(-1)])
    np.testing.assert_allclose(values, expected, atol=1e-12, rtol=0)


def test_projection_has_its_adjoint(rng):
    theta, phi = rng.uniform(-7, 7, (2, 101))
    x, y = complex_normal(rng, 2, 2, 101)
    forward, backward = x.copy(), y.copy()
    project(forward, theta, phi, CENTRE, 1 + 2j)
    project(backward, theta, phi, CENTRE, 1 + 2j, adjoint=True)
    assert np.vdot(y, forward) == pytest.approx(np.vdot(backward, x), rel=1e-13)


@pytest.mark.parametrize("count", [0, 1, 7, 70001])
def test_the_strongest_sample_is_found(rng, count):
    a, b = complex_normal(rng, 2, count)
    assert strongest(a) == pytest.approx((abs(a) ** 2).max(initial=0), rel=1e-14)
    assert strongest(a, b) == pytest.approx((abs(a) ** 2 + abs(b) ** 2).max(initial=0), rel=1e-14)
