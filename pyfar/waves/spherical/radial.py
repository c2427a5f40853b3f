"""Spherical Bessel and Hankel functions of every degree at once, without overflow.

scipy runs a recurrence afresh for each degree and returns infinities past the turning point.
Sums of waves need whole columns, and values that stay finite.
"""

import bisect
import math

import numpy as np

from pyfar._types import ComplexArray, RealArray

LARGEST = 1e200
"""Hankel functions stop growing here. No wave that a double can describe is felt beyond it."""

SMALLEST_ARGUMENT = 1e-30


def radial_functions(kind: str, degree: int, x: RealArray) -> tuple[ComplexArray, ComplexArray]:
    """z_n(x) and d(x z_n)/dx / x for n = 0..degree, each of shape (degree + 1, len(x)).

    z is h2 for "outgoing" waves, h1 for "incoming" and j for "regular". Row 0 of the derivative
    is zero, as no wave has that degree.
    """
    x = np.maximum(x, SMALLEST_ARGUMENT)
    z = _bessel(degree, x).astype(complex) if kind == "regular" else _hankel(degree, x)
    if kind == "incoming":
        z = z.conj()
    slope = np.zeros_like(z)
    slope[1:] = z[:-1] - np.arange(1, degree + 1)[:, None] / x * z[1:]
    return z, slope


def converged_degree(inner: float, outer: float, eps: float) -> int:
    """The degree that holds, to `eps`, the field at kr = `outer` of sources within `inner`.

    It serves equally for the field at `inner` of sources beyond `outer`. The terms go as
    j_n(inner) h_n(outer), times a power of n for the derivatives that make a vector field.
    """
    degree = math.ceil(inner) + 1
    while _decay(degree, inner) - _decay(degree, outer) < math.log(degree**2 / eps):
        degree += 1 + degree // 200
    return degree


def representable_degree(x: float, degree: int) -> int:
    """`degree`, or a lower one past which sources within kr = `x` have no wave above underflow."""
    first = bisect.bisect(range(degree), math.log(LARGEST), key=lambda n: _decay(n, x))
    return max(first, 1)


def _decay(degree: int, x: float) -> float:
    """Debye's exponent: how far j_n(x) has fallen, and h_n(x) has risen, in nepers."""
    nu = degree + 0.5
    return nu * math.acosh(nu / x) - math.sqrt(nu**2 - x**2) if nu > x else 0.0


def _hankel(degree: int, x: RealArray) -> ComplexArray:
    h = np.empty((degree + 1, len(x)), dtype=complex)
    below = np.exp(-1j * x) / x
    h[0] = 1j * below
    if len(x) == 1:
        # A scan has one radius, and plain numbers recur far quicker than arrays of one.
        at, last, now = float(x[0]), complex(below[0]), complex(h[0, 0])
        for n in range(degree):
            if abs(now.imag) < LARGEST:
                last, now = now, (2 * n + 1) / at * now - last
            h[n + 1, 0] = now
        return h
    for n in range(degree):
        grown = (2 * n + 1) / x * h[n] - below
        below = h[n]
        h[n + 1] = np.where(np.abs(below.imag) < LARGEST, grown, below)
    return h


def _bessel(degree: int, x: RealArray) -> RealArray:
    """Upward while n < x, where that is stable; then by the ratios of a continued fraction."""
    ratios = np.zeros((degree + 1, len(x)))
    ratio = np.zeros_like(x)
    for n in range(degree + 20 + math.ceil(8 * math.cbrt(degree)), 0, -1):
        ratio = np.divide(x, 2 * n + 1 - x * ratio, out=np.zeros_like(x), where=n > x)
        if n <= degree:
            ratios[n] = ratio
    j = np.empty_like(ratios)
    below, j[0] = np.cos(x) / x, np.sin(x) / x
    for n in range(1, degree + 1):
        j[n] = np.where(n > x, ratios[n] * j[n - 1], (2 * n - 1) / x * j[n - 1] - below)
        below = j[n - 1]
    return j
