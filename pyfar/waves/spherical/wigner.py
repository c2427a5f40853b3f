"""Wigner's d and D functions, and the generalized spherical functions.

d(n, m, l) is d^n_{m,l}(theta), with d(1, 1, 0) = -sin(theta) / sqrt(2). It is zero where |m| or
|l| exceeds n. Degrees and orders are whole numbers, and angles are any real numbers, in radians.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import broadcast_shape, integer, real_array, require_memory
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.sphere.wigner import power_of_j, small_d

_HIGHEST = 1_000_000


def wigner_d(n: ArrayLike, m: ArrayLike, l: ArrayLike, theta: ArrayLike) -> RealArray:
    """The small function d^n_{m,l}(theta), in the shape that the arguments broadcast to.

    Parameters
    ----------
    n : array_like of int
        Degree, from 0 to 1,000,000.
    m, l : array_like of int
        Orders. The result is zero where either exceeds `n` in size.
    theta : array_like
        Angle in radians.

    Notes
    -----
    The error is within about n roundings of the function's local amplitude, at the poles too.
    Values below 1e-300 may come back as zero.
    """
    n, m, l = _whole("n", n, 0), _whole("m", m), _whole("l", l)
    theta = real_array("theta", theta, copy=False)
    shape = broadcast_shape(n=n, m=m, l=l, theta=theta)
    size, runs = math.prod(shape), np.broadcast(m, l, theta)
    require_memory(64 * size, f"Wigner's d, of shape {shape},")
    if runs.size < size:
        # Degrees that share their orders and angle come from one run of the recurrence.
        lowest, highest = int(n.min()), int(n.max())
        if (highest - lowest + 1) * runs.size <= 4 * size:
            table = _last_degrees(np.array(highest), m, l, theta, highest - lowest + 1)
            column = np.arange(runs.size).reshape(runs.shape)
            return table.reshape(len(table), -1)[n - lowest, column]
    values: RealArray = _last_degrees(n, m, l, theta, 1)[0]
    return values


def wigner_d_degrees(degree: int, m: ArrayLike, l: ArrayLike, theta: ArrayLike) -> RealArray:
    """`wigner_d` for n = 0 to `degree`, along a new first axis, at the cost of the last alone."""
    highest = _whole("degree", integer("degree", degree), 0)
    m, l, theta = _whole("m", m), _whole("l", l), real_array("theta", theta, copy=False)
    shape = broadcast_shape(m=m, l=l, theta=theta)
    require_memory(8 * (int(highest) + 8) * math.prod(shape), f"Wigner's d to degree {degree}")
    return _last_degrees(highest, m, l, theta, int(highest) + 1)


def wigner_D(
    n: ArrayLike, m: ArrayLike, l: ArrayLike, alpha: ArrayLike, beta: ArrayLike, gamma: ArrayLike
) -> ComplexArray:
    """D^n_{m,l} = exp(-j m alpha) d^n_{m,l}(beta) exp(-j l gamma); the arguments broadcast.

    It is the matrix of the active rotation by `gamma` about z, then `beta` about y, then `alpha`
    about z, all fixed axes.
    """
    n, m, l = _whole("n", n, 0), _whole("m", m), _whole("l", l)
    alpha, beta = real_array("alpha", alpha), real_array("beta", beta)
    gamma = real_array("gamma", gamma)
    shape = broadcast_shape(n=n, m=m, l=l, alpha=alpha, beta=beta, gamma=gamma)
    require_memory(48 * math.prod(shape), f"Wigner's D, of shape {shape},")
    values: ComplexArray = np.exp(-1j * m * alpha) * np.exp(-1j * l * gamma)
    return values * wigner_d(n, m, l, beta)


def generalized_spherical(
    n: ArrayLike, m: ArrayLike, l: ArrayLike, theta: ArrayLike
) -> ComplexArray:
    """P^n_{m,l}(cos theta) = j^(m - l) d^n_{m,l}(theta), which is symmetric in `m` and `l`.

    The arguments are those of `wigner_d`: the last is the angle, not its cosine.
    """
    values = wigner_d(n, m, l, theta)
    return power_of_j(_whole("m", m) - _whole("l", l)) * values


def _last_degrees(n: IntArray, m: IntArray, l: IntArray, theta: RealArray, rows: int) -> RealArray:
    *indices, angles = np.broadcast_arrays(n, m, l, theta)
    flat = np.array(indices, np.int64, order="C").reshape(3, angles.size)
    return small_d(flat, angles.flatten(), rows).reshape(rows, *angles.shape)


def _whole(name: str, value: ArrayLike, lowest: int = -_HIGHEST) -> IntArray:
    numbers = real_array(name, value, copy=False)
    bad = (numbers != np.rint(numbers)) | (numbers < lowest) | (numbers > _HIGHEST)
    if bad.any():
        raise PyfarError(
            f"{name} must hold whole numbers from {lowest} to {_HIGHEST}, "
            f"not {numbers[bad][0]:.12g}"
        )
    return numbers.astype(np.int64)
