import functools

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from pyfar.errors import PyfarError, TooLargeError
from pyfar.kernels import use_threads
from pyfar.waves.spherical.wigner import generalized_spherical, wigner_D, wigner_d, wigner_d_degrees
from tests.waves.spherical.wigner_truth import exact_d, jacobi_d

truth = functools.cache(exact_d)


@pytest.mark.parametrize("n", [0, 1, 2, 7])
@pytest.mark.parametrize("theta", [0.0, 0.3, np.pi / 2, 2.5, np.pi, -1.0, 4.0, 7.0])
def test_d_is_the_exponential_of_angular_momentum(backend, n, theta):
    m = np.arange(-n, n + 1)
    raising = np.diag(np.sqrt((n - m[:-1]) * (n + m[:-1] + 1.0)), -1)
    expected = expm(theta * (raising.T - raising) / 2)
    np.testing.assert_allclose(wigner_d(n, m[:, None], m, theta), expected, atol=1e-13, rtol=0)


@pytest.mark.parametrize(
    ("n", "m", "l", "theta"),
    [
        (4000, 0, 0, 1e-9),
        (4000, 1, 1, 1e-9),
        (4000, 1, -1, 1e-9),
        (4000, -20, 1, 1e-9),
        (4000, 1, -1, np.pi - 1e-9),
        (3999, 2, 1, np.pi - 1e-9),
        (4000, 1, 1, 1e-3),
        (4000, 7, -1, np.pi / 2),
        (4000, 1471, 1, 0.38),  # The recurrence starts at 1e-634.
        (4000, 2000, 1, 0.38),
        (4000, -2500, 1700, 2.0),
        (4000, 4000, 3000, 0.7),
        (4000, 3000, 3000, 0.01),
    ],
)
def test_d_keeps_its_relative_accuracy_at_high_degree_and_by_the_poles(backend, n, m, l, theta):
    # Next to a zero, the rounding of the angle is relative to the height of the wave instead.
    expected = truth(n, m, l, theta)
    height = max(abs(expected), min(abs(wigner_d(n + 1, m, l, theta)), 20 * abs(expected)))
    assert abs(wigner_d(n, m, l, theta) - expected) < 1e-12 * height


def test_a_row_of_high_degree_has_unit_length_at_every_angle(backend):
    theta = np.array([0, 1e-9, 0.01, 1.0, np.pi / 2, 3.1, np.pi])[:, None]
    row = wigner_d(1500, np.arange(-1500, 1501), -400, theta)
    np.testing.assert_allclose((row**2).sum(1), 1, rtol=2e-12)


@pytest.mark.parametrize("count", [0, 1, 77])
def test_unrelated_arguments_share_a_call(backend, rng, count):
    n, (m, l) = rng.integers(0, 25, count), rng.integers(-15, 16, (2, count))
    theta = rng.uniform(-7, 7, count)
    np.testing.assert_allclose(wigner_d(n, m, l, theta), jacobi_d(n, m, l, theta), atol=1e-13)


def test_all_degrees_at_once_equal_each_alone(backend):
    n, m, theta = np.arange(21)[:, None, None], np.array([[-30], [-3], [0], [9]]), np.r_[0.2, 2, 3]
    table = wigner_d_degrees(20, m, 1, theta)
    np.testing.assert_allclose(table, jacobi_d(n, m, 1, theta), atol=1e-13)
    np.testing.assert_array_equal(wigner_d(n[:4:-1], m, 1, theta), table[:4:-1])
    np.testing.assert_array_equal(wigner_d(n[::19], m, 1, theta), table[::19])


def test_d_does_not_depend_on_the_threads(backend):
    theta = np.linspace(0, np.pi, 999)
    with use_threads(1):
        alone = wigner_d(900, 5, -1, theta)
    with use_threads(3):
        np.testing.assert_array_equal(wigner_d(900, 5, -1, theta), alone)


def test_capital_d_of_degree_one_is_the_active_rotation():
    angles, m = (0.4, 1.1, -2.3), np.arange(-1, 2)
    spherical = np.array([[1, 0, -1], [-1j, 0, -1j], [0, np.sqrt(2), 0]]) / np.sqrt(2)
    expected = spherical.conj().T @ Rotation.from_euler("ZYZ", angles).as_matrix() @ spherical
    np.testing.assert_allclose(wigner_D(1, m[:, None], m, *angles), expected, atol=1e-15)


def test_generalized_functions_are_symmetric_in_their_orders():
    m = np.arange(-4, 5)
    values = generalized_spherical(4, m[:, None], m, 0.8)
    np.testing.assert_allclose(values, values.T, atol=1e-15)
    assert generalized_spherical(1, 1, 0, 0.8) == pytest.approx(-1j * np.sin(0.8) / np.sqrt(2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1.5, 0, 0, 1), "n must hold whole numbers"),
        ((-1, 0, 0, 1), "n must hold whole numbers from 0"),
        ((10**9, 0, 0, 1), "to 1000000"),
        ((1, 0, 0, np.nan), "theta is NaN"),
        (([1, 2], [0, 1, 2], 0, 1), "do not broadcast"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(PyfarError, match=message):
        wigner_d(*arguments)


def test_a_table_that_cannot_fit_is_refused():
    with pytest.raises(TooLargeError):
        wigner_d_degrees(10**6, np.arange(10**4)[:, None], 0, np.zeros(10**4))
