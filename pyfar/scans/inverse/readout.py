"""From a field's components on a few layers to the samples of a scan."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.patterns.models.base import degree_for
from pyfar.scans.inverse.operators import Sparse

_MOST_NODES = 96
_MOST_WAVES = 4096
# Points that are factorised at once, so that they stay in the cache.
_BLOCK = 4096
# Nearly along x, so that sorted points are also neighbours in memory; no lattice has rows along it.
_SORTING_AXIS = (1.0, math.sqrt(2) * 1e-3, math.sqrt(3) * 1e-3)


def distinct_points(points: RealArray) -> tuple[RealArray, IntArray]:
    """The different points (m, 3) among (n, 3), and where each of the n is among them."""
    order = np.argsort(sum(w * axis for w, axis in zip(_SORTING_AXIS, points.T, strict=True)))
    ordered = points[order]
    new = np.concatenate([[True], (ordered[1:] != ordered[:-1]).any(axis=1)])
    index = np.empty(len(points), np.int64)
    index[order] = np.cumsum(new) - 1
    return ordered[new], index


class Readout(Sparse):
    """Sample i is the sum over c of ``vectors[i, c] * field[c, index[i]]``.

    A probe reads at several points: `index` is then (n, p), `vectors` (n, p, c), and p is summed.
    """

    def __init__(self, index: IntArray, vectors: ComplexArray) -> None:
        from scipy.sparse import csr_array

        count, components, points = len(vectors), vectors.shape[-1], int(index.max()) + 1
        columns = index[..., None] + points * np.arange(components)
        entries = (vectors.flatten(), columns.ravel(), vectors[0].size * np.arange(count + 1))
        matrix = csr_array(entries, shape=(count, components * points))
        matrix.eliminate_zeros()
        super().__init__(matrix, (components, points), (count,))


def layers(
    response: Callable[[RealArray], ComplexArray], heights: RealArray, rate: float, eps: float
) -> tuple[ComplexArray, ComplexArray]:
    """Factors (layers, waves) and (layers, points) of each wave's response at each point's height.

    The sum over layers of their products is ``response(heights)``, shape (waves, points), to an rms
    error of `eps`. The response changes by at most `rate` radians or nepers a unit of height.
    Chebyshev interpolation gives a first such sum, and its singular vectors the shortest one,
    whose layers come strongest first and have their strength in the second factor.
    """
    middle, half = (heights.max() + heights.min()) / 2, float(np.ptp(heights)) / 2
    if rate * half <= eps:
        return response(np.array([middle])).T, np.ones((1, len(heights)), complex)
    count = degree_for(rate * half, eps)
    if count > _MOST_NODES:
        raise PyfarError(
            "the samples lie too far from one plane or sphere for this method; "
            "use `method=currents`, with `antenna_radius` or, in Python, a surface="
        )
    require_memory(40.0 * count * len(heights), f"{count} layers of {len(heights)} points")
    nodes = chebyshev.chebpts1(count)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
    at_nodes = response(middle + half * nodes)
    terms = chebyshev.chebvander((heights - middle) / half, count - 1)
    some = at_nodes[:: len(at_nodes) // _MOST_WAVES + 1]
    blocks = np.array_split(terms, 1 + len(terms) // _BLOCK)
    triangle = np.linalg.qr(np.vstack([np.linalg.qr(b, mode="r") for b in blocks]), mode="r")
    spread = np.asarray(triangle) @ to_series
    # The triangle weighs each profile over the heights that occur, so rare ones cost no layer.
    left, sizes, _ = np.linalg.svd(some @ spread.T, full_matrices=False)
    rank = np.count_nonzero(sizes > eps * sizes[0])
    profiles = left[:, :rank].conj().T @ some
    mix = spread.T @ np.linalg.pinv(profiles @ spread.T, rcond=1e-15)
    series = np.ascontiguousarray(to_series @ profiles.T, complex)
    at_points = (terms @ series.view(float)).view(complex)
    return np.ascontiguousarray((at_nodes @ mix).T), np.ascontiguousarray(at_points.T)
