"""Wigner's functions d(n, m, l), and sums of them over the order m."""

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.backend import run, task_count

_STEPS = 1 << 18
_POINTS = 32


def power_of_j(exponents: IntArray) -> ComplexArray:
    """j to whole powers, exactly."""
    return np.array([1, 1j, -1, -1j])[exponents % 4]


def small_d(indices: IntArray, theta: RealArray, rows: int = 1) -> RealArray:
    """d(n, m, l) for the `rows` degrees that end at n, shape (rows, count).

    `indices` holds n, m and l, shape (3, count). `theta` has shape (count,).
    """
    out = np.zeros((rows, len(theta)))
    size = 8 * (1 + _STEPS // (8 * (int(indices[0].max(initial=0)) + 32)))
    run("wigner.small_d", task_count(len(theta), size), size, indices, theta, out)
    return out


def point_sums(coefficients: ComplexArray, theta: RealArray, phi: RealArray) -> ComplexArray:
    """Sums over m with d(n, m, l) exp(j m phi) for l = -1, 0, 1, shape (sets, 3, N + 1, count)."""
    sets, degrees, orders = coefficients.shape
    out = np.zeros((sets, 3, degrees, len(theta)), complex)
    size = _POINTS * (1 + _STEPS // (_POINTS * degrees * (orders + 16)))
    run("wigner.point_sums", task_count(len(theta), size), size, coefficients, theta, phi, out)
    return out


def rotate(coefficients: ComplexArray, alpha: float, beta: float, gamma: float) -> ComplexArray:
    """Coefficients times the matrices D(n), from (sets, N + 1, 2M + 1) to (sets, N + 1, 2N + 1)."""
    sets, degrees, _ = coefficients.shape
    m = np.arange(1 - degrees, degrees)
    # A turn about y is one about z, between quarter turns that bring y there and back.
    quarter = power_of_j(np.outer([1, 2, 1], m))
    phases = quarter * np.exp(-1j * np.outer([gamma, beta, alpha], m))
    out = np.zeros((sets, degrees, len(m)), complex)
    run("wigner.rotate", degrees, coefficients, phases, out, stage="rotation")
    return out
