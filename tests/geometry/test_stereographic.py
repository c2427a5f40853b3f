import numpy as np
import pytest

from pyfar import PyfarError
from pyfar.geometry import stereographic as st
from pyfar.geometry.directions import convert_directions
from pyfar.geometry.polarization import convert_polarization
from tests.geometry.test_directions import EDGES
from tests.truth import residual

WAVE, AMPLITUDE = np.array([0.5, -0.8, 0.6]), np.array([1.0, 0.4j, -0.7])


def position(u, v, r, back):
    a = 1 + u * u + v * v
    parts = np.broadcast_arrays(2 * u, 2 * v, a - 2 if back else 2 - a)
    return np.stack([r * part / a for part in parts], -1)


def test_unit_vectors_are_the_ludwig3_vectors(rng):
    theta, phi = np.append(EDGES[np.cos(EDGES) > -1 + 1e-12], rng.uniform(0, 3, 9))[:, None], EDGES
    u, v = convert_directions(theta, phi, source="theta_phi", target="stereographic")
    for vector, pair in zip(st.unit_basis(u, v), np.eye(2), strict=False):
        ludwig = convert_polarization(
            *pair, theta=theta, phi=phi, source="ludwig3", target="ludwig1"
        )
        np.testing.assert_allclose(vector, np.stack(ludwig, -1), rtol=0, atol=1e-12)


@pytest.mark.parametrize("back", [False, True])
def test_jacobian_and_metric_come_from_the_position(rng, back):
    point = rng.uniform([-3, -3, 0.5], [3, 3, 2], (20, 3)).T
    steps = [position(*(point + 1e-20j * e[:, None]), back).imag / 1e-20 for e in np.eye(3)]
    jacobian = st.jacobian(*point, back=back)
    assert residual(st.coordinate_basis(*point, back=back), steps) < 1e-14
    assert residual(jacobian, np.stack(steps, -1)) < 1e-14
    assert residual(st.metric(*point), jacobian.swapaxes(1, 2) @ jacobian) < 1e-14
    volume = (-1) ** back * st.solid_angle_element(*point[:2]) * point[2] ** 2
    assert residual(np.linalg.det(jacobian), volume) < 1e-14


def errors(count, order, back):
    """Of the three operators on a plane wave, on uneven axes of which one falls."""
    t = np.linspace(0, 1, count)
    axes = (t + 0.2 * t * t) / 2 - 0.2, 0.5 - 0.4 * t, 1 + 0.5 * t
    u, v, r = np.ix_(*axes)
    wave = np.exp(1j * position(u, v, r, back) @ WAVE)
    basis = np.stack(st.unit_basis(u, v, back=back))
    field, options = wave * (basis @ AMPLITUDE), {"order": order}
    curl = 1j * wave * (basis @ np.cross(WAVE, AMPLITUDE))
    return np.array(
        [
            residual(st.gradient(wave, *axes, **options), 1j * wave * (basis @ WAVE)),
            residual(st.divergence(field, *axes, **options), 1j * wave * (WAVE @ AMPLITUDE)),
            residual(st.curl(field, *axes, back=back, **options), curl),
        ]
    )


@pytest.mark.parametrize("back", [False, True])
@pytest.mark.parametrize("order", [2, 4, 6])
def test_operators_converge_at_their_order(order, back):
    measured = np.log2(errors(17, order, back) / errors(33, order, back))
    assert (measured > order - 0.35).all()
    assert np.median(measured) < order + 0.35


def test_on_one_sphere_a_harmonic_has_its_eigenvalue():
    u = np.linspace(-1, 1, 81)
    x, y, _ = np.moveaxis(position(u[:, None], u, 1, False), -1, 0)
    gradient = st.gradient(x * y, u, u, 2.0, order=8)
    assert gradient.dtype == float
    assert residual(st.divergence(gradient, u, u, 2.0, order=8), -6 * x * y / 4) < 1e-6


@pytest.mark.parametrize(
    ("u", "r", "cause"),
    [([0, 1], 1, "needs 5"), ([0, 1, 1, 2, 3], 1, "steadily"), (range(5), 0, "positive")],
)
def test_bad_grids_are_refused(u, r, cause):
    with pytest.raises(PyfarError, match=cause):
        st.gradient(np.ones((len(u), 5)), u, range(5), r)
