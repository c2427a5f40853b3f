import numpy as np
import pytest

from pyfar.errors import TooLargeError
from pyfar.kernels import use_threads
from pyfar.kernels.probes import Coupling, plane_table, solve_plane
from pyfar.scans.probes.nulls import damped_inverse
from pyfar.waves.spherical.coefficients import wave_exists
from pyfar.waves.spherical.wigner import wigner_d
from tests.truth import complex_normal, residual


def matrices(theta, phi):
    theta, phi = np.broadcast_arrays(theta, phi)
    return np.array([[np.cos(phi) + 0j, 0.3j * theta], [0.2 * np.sin(phi), np.exp(1j * theta)]])


def damped(stack, floors):
    """The inverses of matrices (n, 2, 2), with the ridge that lifts each to its floor."""
    ridge = np.maximum(floors**2 - np.linalg.svd(stack)[1][:, 1] ** 2, 0)[:, None, None]
    adjoint = stack.conj().swapaxes(1, 2)
    return np.linalg.solve(adjoint @ stack + ridge * np.eye(2), adjoint)


@pytest.mark.parametrize("count", [0, 1, 37, 20_001])
def test_solve_plane(backend, rng, count):
    reach, floor = 1.3, 0.2
    table = plane_table(matrices(np.linspace(0, reach, 41)[:, None], np.arange(120) * np.pi / 60))
    theta, phi = np.sort(rng.uniform(-8, 8, count).round(1)), rng.uniform(-9, 9, count)
    given = complex_normal(rng, 2, count)
    results = [given.copy(), given.copy()]
    for threads, values in enumerate(results, 1):
        with use_threads(threads):
            solve_plane(values, theta, phi, table, reach, floor)
    signed = (theta + np.pi) % (2 * np.pi) - np.pi
    stack = np.moveaxis(matrices(abs(signed), phi + np.pi * (signed < 0)), 2, 0)
    right = np.stack([given[0] * np.cos(theta), given[1]], -1)[..., None]
    exact = (damped(stack, floor * np.cos(theta)) @ right)[..., 0].T * (abs(signed) < reach + 1e-9)
    np.testing.assert_allclose(results[0], exact, atol=1e-8)
    np.testing.assert_array_equal(*results)


def test_damped_inverse_is_exact_above_its_floor_and_bounded_below(rng):
    stack = complex_normal(rng, 200, 2, 2)
    stack[0], stack[1, 0] = 0, stack[1, 1]
    inverse = np.moveaxis(damped_inverse(np.moveaxis(stack, 0, 2), 0.5), 2, 0)
    np.testing.assert_allclose(inverse, damped(stack, 0.5), atol=1e-12)
    assert np.linalg.norm(inverse, 2, axis=(1, 2)).max() <= 2 + 1e-12


@pytest.mark.parametrize(
    ("degree", "order", "turns"), [(1, 0, 1), (1, 1, 1), (12, 7, 3), (37, 37, 2)]
)
def test_coupling_and_its_adjoint(backend, rng, degree, order, turns):
    response = complex_normal(rng, 2, 2, degree + 1, 2 * turns + 1)
    waves = complex_normal(rng, 2, degree + 1, 2 * order + 1) * wave_exists(degree, order)
    coupling, theta = Coupling(response, order), -2.1
    series = coupling.forward(waves)
    n, m, turn = np.ogrid[: degree + 1, -order : order + 1, -turns : turns + 1]
    exact = np.einsum("snm,psnl,nml->pm", waves, response, wigner_d(n, m, turn, theta))
    assert residual(series @ np.exp(-1j * theta * np.arange(-degree, degree + 1)), exact) < 1e-13
    other = complex_normal(rng, *series.shape)
    assert np.vdot(coupling.adjoint(other), waves) == pytest.approx(np.vdot(other, series), 1e-12)
    with use_threads(1):
        np.testing.assert_array_equal(coupling.forward(waves), series)


def test_a_degree_that_would_underflow_is_refused():
    with pytest.raises(TooLargeError, match="up to degree 1000"):
        Coupling(np.zeros((2, 2, 1002, 3), complex), 1)
