"""The main lobe of a pattern that is known only along cuts."""

import numpy as np

from pyfar._types import BoolArray, IntArray, RealArray
from pyfar.patterns.peak_search.refine import Refiner

# A cut that crosses within 0.5 dB of the peak passes through the beam.
_THROUGH_BEAM = 10 ** (-0.05)


class CutLobes:
    """The cuts that make up a refiner's region, about a peak of `height` at `axis`."""

    def __init__(self, refiner: Refiner, axis: RealArray, height: float) -> None:
        from scipy.spatial import KDTree

        edge, self._pitch = refiner.edge, refiner.step / 4
        self._refiner, self._axis, self._height = refiner, axis, height
        arcs = list(edge.sampled(self._pitch))
        self._points = np.concatenate(arcs)
        self._heights = refiner.height(self._points)
        self._tree = KDTree(self._points)
        self._pairs = self._tree.query_pairs(1.01 * self._pitch, output_type="ndarray")
        # Arcs of one circle are one cut, whichever way they run.
        planes = np.column_stack([edge.frames[:, 2], np.cos(edge.radii)])
        sign = np.where(planes @ [0.3, 0.53, 0.79, 0] < 0, -1, 1)[:, None]
        circles = np.unique((sign * planes).round(6) + 0.0, axis=0, return_inverse=True)[1]
        self._cut = np.repeat(circles.ravel(), [len(arc) for arc in arcs])
        self._corners = np.concatenate([arc[[0, -1]] for arc in arcs])

        self._main = self._joined(self._heights >= height / 2, self._tree.query(axis)[1])
        self._beam = self._main.copy()
        for cut in np.setdiff1d(self._cut, self._cut[self._main]):
            # The top of a cut that misses the beam may be only the main lobe's flank.
            own = np.where(self._cut == cut, self._heights, -1.0)
            self._main |= self._joined(own >= own.max() / 2, int(own.argmax()))

    def in_main_lobe(self, vectors: RealArray) -> BoolArray:
        """Whether each direction (n, 3) on the cuts is in the main lobe, or may be."""
        return np.asarray(self._main[self._tree.query(vectors)[1]])

    def is_end(self, vector: RealArray) -> bool:
        """Whether a cut stops at this direction."""
        near = self._points[self._tree.query_ball_point(vector, 1.5 * self._pitch)] - vector
        at_corner = np.linalg.norm(self._corners - vector, axis=1).min() < self._pitch / 10
        return bool(at_corner and (near @ near.T).min() > -((self._pitch / 10) ** 2))

    def crossing(self) -> RealArray | None:
        """The place nearest to the peak where two cuts cross in the top of the beam, if any do."""
        corners = self._corners[self._beam[self._tree.query(self._corners)[1]]]
        corners = corners[self._refiner.height(corners) >= _THROUGH_BEAM * self._height]
        for corner in corners[np.argsort(-corners @ self._axis)]:
            if len(set(self._cut[self._tree.query_ball_point(corner, 1e-6)])) > 1:
                return np.asarray(corner)
        return None

    def _joined(self, high: BoolArray, start: int) -> BoolArray:
        """The `high` points that can be reached from `start` through others."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        first, second = self._pairs[high[self._pairs].all(axis=1)].T
        links = coo_array((np.ones(len(first)), (first, second)), shape=(len(high), len(high)))
        labels: IntArray = connected_components(links, directed=False)[1]
        return np.asarray(labels == labels[start])
