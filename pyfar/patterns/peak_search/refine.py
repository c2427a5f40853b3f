"""From near a maximum to the maximum itself, for many starting points at once."""

import math

import numpy as np

from pyfar._types import BoolArray, RealArray
from pyfar.geometry.arcs import circle_about, frame_at
from pyfar.geometry.regions import Region
from pyfar.geometry.sphere import angles_of
from pyfar.kernels.climbing import Climb, Trials
from pyfar.patterns.peak_search.coarse_grid import Candidates
from pyfar.patterns.peak_search.intensity import Height

LEVEL = 1e-3
"""Maxima on one ridge are as good as equal within this share of their height."""

_STENCIL = np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1], [1, -1], [-1, 1]], float)
_WAYS = _STENCIL / np.linalg.norm(_STENCIL, axis=1, keepdims=True)
# In steps. The short ones keep a lobe that the edge cuts off just beside a higher one.
_FLANK = np.array([0.2, 0.5, 1.0, 2.0])
_MOST_STEPS = 80


class Refiner:
    """Refines the maxima of `height` in a region; its lobes are at least two of `step` wide."""

    def __init__(self, height: Height, region: Region, step: float) -> None:
        self.height, self.region, self.step = height, region, step
        self.edge = region._boundary()

    def edge_candidates(self) -> Candidates:
        """The local maxima among samples of the region's edge."""
        if not self.edge:
            return Candidates.joined([])
        arcs = list(self.edge.sampled(self.step / 2))
        points = np.concatenate(arcs)
        heights = self.height(points)
        ends = np.cumsum([len(arc) for arc in arcs])
        rises, stays = np.ones((2, len(heights)), bool)
        rises[1:], stays[:-1] = heights[1:] > heights[:-1], heights[:-1] >= heights[1:]
        rises[ends[:-1]] = stays[ends - 1] = True
        candidates = Candidates(points, heights)[rises & stays]
        if not self.region._outlined:
            candidates = candidates[self.region._holds(candidates.vectors)]
        return candidates[~self._on_flank(candidates)] if candidates else candidates

    def _on_flank(self, candidates: Candidates) -> BoolArray:
        """Whether the level climbs steadily from each into the region.

        The lobe up there has a candidate of its own. A climb from here could only find it again,
        or stop on a ripple of its flank, and the figures would depend on where the edge lies.
        """
        toward = (_WAYS @ frame_at(*angles_of(candidates.vectors))[:, :2]).reshape(-1, 3)
        starts, heights = (each.repeat(len(_WAYS), axis=0) for each in candidates.arrays)
        rows = np.arange(len(heights))
        for reach in (_FLANK * self.step).tolist():
            points = (starts[rows] + reach * toward[rows]) / math.hypot(1, reach)
            ahead, rising = np.zeros(len(rows)), self.region._holds(points)
            if rising.any():
                ahead[rising] = self.height(points[rising])
            rising = ahead > heights * (1 + LEVEL)
            rows, heights = rows[rising], ahead[rising]
            if not len(rows):
                break
        return np.bincount(rows // len(_WAYS), minlength=len(candidates)) > 0

    def refine(
        self, candidates: Candidates, precision: float, share: float = 0.0, floor: float = 0.0
    ) -> Candidates:
        """The maxima above `candidates`, highest first, placed to `precision` of a step.

        Each round tries a stencil about the point and the top of the quadratic through it. Trial
        points outside the region move to its edge, so a maximum on the edge is found too. Points
        that can no longer reach `share` of the highest, or the height `floor`, are dropped.
        """
        climb = Climb(self._held, *self._try(candidates.vectors)[:2], self.step / 3)
        # Smaller gains do not matter, and would keep a point wandering along a ridge.
        climb.run(_MOST_STEPS, self.step, 1 + precision**2 / 10, precision, share, floor)
        order = np.argsort(-climb.heights, kind="stable")[: np.count_nonzero(climb.heights > 0)]
        return Candidates(climb.points[order], climb.heights[order])

    def polish(self, maxima: Candidates, reach: float) -> Candidates:
        """Maxima that lie within this share of a step of their tops, after one step of Newton's."""
        climb = Climb(self._held, *maxima.arrays, reach * self.step)
        climb.run(1, self.step, 1 + 1e-12)
        return Candidates(climb.points.copy(), climb.heights.copy())

    def is_level(self, maxima: Candidates) -> BoolArray:
        """Whether each maximum lies on a ridge that falls by under `LEVEL` in a step."""
        reach = 1 / 50
        (around, values, moved), _, shape = Climb(
            self._held, *maxima.arrays, reach * self.step
        ).look()
        values, fall = values / maxima.heights[:, None], -shape[1] / 2
        # At the edge the quadratic does not hold; the samples that moved along the edge decide.
        away = np.linalg.norm(around - maxima.vectors[:, None], axis=-1) > reach * self.step / 2
        fall = np.where(moved.any(axis=1), 1 - values.max(axis=1, where=away, initial=0), fall)
        return np.asarray(fall < LEVEL * reach**2)

    def runs_on(self, vector: RealArray, height: float) -> bool:
        """Whether a level top is still as high two steps away. A flat end-fire beam is not."""
        around = circle_about(vector, 2 * self.step, np.arange(512) * math.pi / 256)
        return bool(self._try(around)[1].max() > (1 - 4 * LEVEL) * height)

    def _try(self, vectors: RealArray) -> Trials:
        """The nearest directions of the region, their heights, and which had to be moved."""
        return self._held(vectors / np.sqrt(np.square(vectors).sum(axis=-1, keepdims=True)))

    def _held(self, vectors: RealArray) -> Trials:
        """As `_try`, for unit vectors that may be changed."""
        outside = np.logical_not(self.region._holds(vectors), order="C")
        if np.count_nonzero(outside):
            if not (self.edge and self.region._outlined):
                return vectors, np.where(outside, 0.0, self.height(vectors)), outside
            vectors[outside] = self.edge.nearest(vectors[outside])
        return vectors, self.height(vectors), outside
