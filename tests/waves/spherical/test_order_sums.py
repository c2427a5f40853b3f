import numpy as np
import pytest

from pyfar.errors import PyfarError
from pyfar.kernels import use_threads
from pyfar.waves.spherical.order_sums import point_sums, rotate_coefficients
from pyfar.waves.spherical.wigner import wigner_D, wigner_d_degrees
from tests.truth import complex_normal
from tests.waves.spherical.wigner_truth import jacobi_d, random_coefficients

LIMITS = [(0, 0), (1, 1), (5, 0), (6, 1), (35, 35)]


@pytest.mark.parametrize(("degree", "order"), LIMITS)
@pytest.mark.parametrize("count", [0, 1, 11])
def test_point_sums_are_the_direct_sums(backend, rng, degree, order, count):
    coefficients = random_coefficients(rng, degree, order, lowest=0)
    theta, phi = rng.uniform(-7, 7, (2, count))
    theta[1:3] = [0, np.pi][: len(theta[1:3])]
    l, n, m, _ = np.ogrid[-1:2, : degree + 1, -order : order + 1, :1]
    waves = jacobi_d(n, m, l, theta) * np.exp(1j * m * phi)
    expected = np.einsum("snm,lnmp->slnp", coefficients, waves)
    np.testing.assert_allclose(point_sums(coefficients, theta, phi), expected, atol=1e-12, rtol=0)


def test_point_sums_hold_at_high_degree_by_the_poles_and_through_underflow(backend, rng):
    degree, m = 2000, np.array([-730, -1, 0, 2, 690])
    theta, phi = np.array([1e-9, 1e-3, 0.38, np.pi / 2, np.pi - 1e-9]), 0.7
    given = complex_normal(rng, degree + 1, len(m))
    coefficients = np.zeros((degree + 1, 1461), complex)
    coefficients[:, m + 730] = given
    d = wigner_d_degrees(degree, m[:, None, None], [[-1], [0], [1]], theta)
    expected = np.einsum("nm,nmlp->lnp", given * np.exp(1j * m * phi), d)
    np.testing.assert_allclose(point_sums(coefficients, theta, phi), expected, atol=1e-12, rtol=0)


@pytest.mark.parametrize(("degree", "order"), LIMITS)
def test_rotation_is_the_product_with_capital_d(backend, rng, degree, order):
    coefficients = complex_normal(rng, 3, degree + 1, 2 * order + 1)
    n, m, l = np.ogrid[: degree + 1, -degree : degree + 1, -order : order + 1]
    matrix = np.exp(-0.3j * m) * jacobi_d(n, m, l, 1.1) * np.exp(2j * l)
    expected = np.einsum("nml,snl->snm", matrix, coefficients)
    turned = rotate_coefficients(coefficients, 0.3, 1.1, -2)
    np.testing.assert_allclose(turned, expected, atol=1e-12, rtol=0)


def test_a_tiny_rotation_keeps_its_terms(backend):
    coefficients = np.zeros((51, 3))
    coefficients[50, 2] = 1
    turned = rotate_coefficients(coefficients, 0, 1e-9, 0)[50]
    # To first order, d(m + 1, m) = -angle sqrt((l - m) (l + m + 1)) / 2, with l = 50 and m = 1.
    assert turned[52] == pytest.approx(-0.5e-9 * np.sqrt(49 * 52), abs=1e-15)


def test_rotation_holds_through_underflow():
    degree, coefficients = 1100, np.zeros((1101, 2201))
    coefficients[degree, degree + 1090] = 1
    expected = wigner_D(degree, np.arange(-degree, degree + 1), 1090, 0.3, 1.1, -2)
    turned = rotate_coefficients(coefficients, 0.3, 1.1, -2)[degree]
    np.testing.assert_allclose(turned, expected, atol=1e-13, rtol=0)


def test_results_do_not_depend_on_the_threads(backend, rng):
    coefficients, angles = random_coefficients(rng, 60, 60), rng.uniform(0, 3, (2, 301))
    results = []
    for threads in (1, 3):
        with use_threads(threads):
            turned = rotate_coefficients(coefficients, 1, 2, 3)
            results.append(point_sums(turned, *angles))
    np.testing.assert_array_equal(*results)


@pytest.mark.parametrize("shape", [(5,), (2, 3, 4), (2, 3, 7), (0, 1)])
def test_a_wrong_shape_is_refused(shape):
    with pytest.raises(PyfarError, match=r"2M \+ 1"):
        point_sums(np.zeros(shape), 0, 0)
    with pytest.raises(PyfarError, match=r"2M \+ 1"):
        rotate_coefficients(np.zeros(shape), 0, 0, 0)
