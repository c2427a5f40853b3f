"""Products of long lists of vectors (n, 3), taken in blocks that stay in the cache.

`numpy.cross` copies both arguments and then passes over the whole of them nine times.
"""

from collections.abc import Iterator

import numpy as np

from pyfar._types import ComplexArray, RealArray

_BLOCK = 4096


def cross(first: RealArray | ComplexArray, second: ComplexArray) -> ComplexArray:
    """first x second."""
    out = np.empty(second.shape, complex)
    for rows in _blocks(len(out)):
        a, b = first[rows].T.astype(complex, order="C"), second[rows].T
        for axis in range(3):
            np.subtract(a[axis - 2] * b[axis - 1], a[axis - 1] * b[axis - 2], out=out[rows, axis])
    return out


def normal_flow(normals: RealArray, e: ComplexArray, h: ComplexArray) -> RealArray:
    """n . Re(E x H*) / 2, shape (n,)."""
    flow = np.empty(len(normals))
    for rows in _blocks(len(flow)):
        flow[rows] = np.einsum("ij,ij->i", normals[rows], cross(e[rows], h[rows].conj()).real) / 2
    return flow


def _blocks(count: int) -> Iterator[slice]:
    return (slice(first, first + _BLOCK) for first in range(0, count, _BLOCK))
