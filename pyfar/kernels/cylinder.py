"""The Hankel functions of a cylindrical scan."""

import numpy as np
from scipy import special

from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.backend import run, task_count


def reciprocal_hankels(x: RealArray, order: int) -> ComplexArray:
    """j^m / H2_m(x) and j^m / H2_m'(x), shape (2, order + 1, n), for n values x >= 1e-60.

    Both are even in m. Where the Hankel function is too large to hold they are zero.
    """
    x = np.ascontiguousarray(x, dtype=float)
    out = np.empty((2, order + 1, len(x)), dtype=complex)
    seeds = np.stack([special.j0(x) - 1j * special.y0(x), special.j1(x) - 1j * special.y1(x)])
    size = 8 * (1 + 8192 // (order + 1))
    run("cylinder.reciprocal_hankels", task_count(len(x), size), size, x, seeds, out)
    return out
