"""Wigner's d and spherical fields from their definitions, sharing no code with the product."""

import mpmath
import numpy as np
from scipy.special import comb, eval_jacobi

from tests.truth import complex_normal


def exact_d(n, m, l, theta):
    """d through mpmath's Jacobi polynomials, which take all the digits that their series needs."""
    a, b, k = abs(m - l), abs(m + l), n - max(abs(m), abs(l))
    with mpmath.workdps(50):
        half = mpmath.mpf(theta) / 2
        norm = mpmath.sqrt(
            mpmath.binomial(2 * k + a + b, k + a) / mpmath.binomial(2 * k + a + b, k)
        )
        x, limits = mpmath.cos(2 * half), {"maxprec": 40000, "maxterms": 10**4}
        side = 1 if x > 0 else -1
        polynomial = side**k * mpmath.jacobi(k, *(a, b)[::side], side * x, **limits)
        sine = -mpmath.sin(half) if m > l else mpmath.sin(half)
        return float(norm * sine**a * mpmath.cos(half) ** b * polynomial)


def jacobi_d(n, m, l, theta):
    """d through Jacobi polynomials, for low degrees; the arguments broadcast."""
    a, b = np.abs(m - l), np.abs(m + l)
    k = np.maximum(n - (a + b) // 2, 0)
    norm = np.sqrt(comb(2 * k + a + b, k + a) / comb(2 * k + a + b, k))
    sign = np.where(m > l, (-1.0) ** a, 1.0) * (2 * n >= a + b)
    halves = np.sin(theta / 2) ** a * np.cos(theta / 2) ** b
    return sign * norm * halves * eval_jacobi(k, a, b, np.cos(theta))


def random_coefficients(rng, degree, order, lowest=1):
    n, m = np.ogrid[: degree + 1, -order : order + 1]
    return complex_normal(rng, 2, degree + 1, 2 * order + 1) * (n >= np.maximum(abs(m), lowest))


def direct_scalar(coefficients, l, theta, phi):
    """The sum with d(n, m, l) on the grid of `theta` by `phi`."""
    order = coefficients.shape[1] // 2
    n, m = np.ogrid[: len(coefficients), -order : order + 1]
    d = jacobi_d(n, m, l, theta[:, None, None]) * np.sqrt((2 * n + 1) / (4 * np.pi))
    return (coefficients * d).sum(1) @ np.exp(1j * m.T * phi)


def direct_field(coefficients, theta, phi):
    right = direct_scalar(coefficients[0], -1, theta, phi)
    left = direct_scalar(coefficients[1], +1, theta, phi)
    return np.stack([right + left, 1j * (left - right)]) / np.sqrt(2)
