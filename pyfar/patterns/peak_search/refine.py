"""From near a maximum to the maximum itself, for many starting points at once."""

import math

import numpy as np

from pyfar._types import BoolArray, RealArray
from pyfar.geometry.arcs import circle_about
from pyfar.geometry.regions import Region
from pyfar.geometry.sphere import angles_of, tangent_vectors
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
        starts = np.cumsum([len(arc) for arc in arcs])[:-1]
        parted = np.insert(heights, [0, *starts, len(heights)], -1.0)
        highest = (parted[1:-1] > parted[:-2]) & (parted[1:-1] >= parted[2:])
        candidates = Candidates(points, heights)[highest[parted[1:-1] >= 0]]
        if not self.region._outlined:
            candidates = candidates[self.region._holds(candidates.vectors)]
        return candidates[~self._on_flank(candidates)] if candidates else candidates

    def _on_flank(self, candidates: Candidates) -> BoolArray:
        """Whether the level climbs steadily from each into the region.

        The lobe up there has a candidate of its own. A climb from here could only find it again,
        or stop on a ripple of its flank, and the figures would depend on where the edge lies.
        """
        axes = np.stack(tangent_vectors(*angles_of(candidates.vectors)), axis=1)
        rows, ways = np.divmod(np.arange(len(candidates) * len(_STENCIL)), len(_STENCIL))
        heights = candidates.heights[rows]
        for reach in _FLANK * self.step:
            points = candidates.vectors[rows] + reach * (_WAYS[ways, None] @ axes[rows])[:, 0]
            points /= np.linalg.norm(points, axis=1, keepdims=True)
            ahead, rising = np.zeros(len(rows)), self.region._holds(points)
            if rising.any():
                ahead[rising] = self.height(points[rising])
            rising = ahead > heights * (1 + LEVEL)
            rows, ways, heights = rows[rising], ways[rising], ahead[rising]
            if not len(rows):
                break
        return np.isin(np.arange(len(candidates)), rows)

    def refine(
        self, candidates: Candidates, precision: float, share: float = 0.0, floor: float = 0.0
    ) -> Candidates:
        """The maxima above `candidates`, highest first, placed to `precision` of a step.

        Each round tries a stencil about the point and the top of the quadratic through it. Trial
        points outside the region move to its edge, so a maximum on the edge is found too. Points
        that can no longer reach `share` of the highest, or the height `floor`, are dropped.
        """
        points, heights, _ = self._try(candidates.vectors)
        radii = np.full(len(points), self.step / 3)
        active = np.flatnonzero(heights > 0)
        # Smaller gains do not matter, and would keep a point wandering along a ridge.
        gain = 1 + precision**2 / 10
        for _round in range(_MOST_STEPS):
            if not len(active):
                break
            points[active], heights[active], radii[active] = self._advance(
                points[active], heights[active], radii[active], gain
            )
            reach = radii[active] / self.step
            bar = max(share * heights.max(), floor)
            hopeless = heights[active] * (1 + 40 * reach**2 + reach) < bar
            heights[active[hopeless]] = 0.0
            active = active[(reach > precision) & ~hopeless]
        return Candidates.joined([Candidates(points, heights)[heights > 0]])

    def polish(self, maxima: Candidates, reach: float) -> Candidates:
        """Maxima that lie within this share of a step of their tops, after one step of Newton's."""
        radii = np.full(len(maxima), reach * self.step)
        return Candidates(*self._advance(maxima.vectors, maxima.heights, radii, 1 + 1e-12)[:2])

    def is_level(self, maxima: Candidates) -> BoolArray:
        """Whether each maximum lies on a ridge that falls by under `LEVEL` in a step."""
        reach = 1 / 50
        axes = np.stack(tangent_vectors(*angles_of(maxima.vectors)), axis=1) * (reach * self.step)
        around, values, moved = self._try(maxima.vectors[:, None] + _STENCIL @ axes)
        values = values / maxima.heights[:, None]
        fall = -_quadratic(values)[2][:, 0] / 2
        # At the edge the quadratic does not hold; the samples that moved along the edge decide.
        away = np.linalg.norm(around - maxima.vectors[:, None], axis=-1) > reach * self.step / 2
        fall = np.where(moved.any(axis=1), 1 - values.max(axis=1, where=away, initial=0), fall)
        return np.asarray(fall < LEVEL * reach**2)

    def runs_on(self, vector: RealArray, height: float) -> bool:
        """Whether a level top is still as high two steps away. A flat end-fire beam is not."""
        around = circle_about(vector, 2 * self.step, np.arange(512) * math.pi / 256)
        return bool(self._try(around)[1].max() > (1 - 4 * LEVEL) * height)

    def _advance(
        self, points: RealArray, heights: RealArray, radii: RealArray, gain: float
    ) -> tuple[RealArray, RealArray, RealArray]:
        axes = np.stack(tangent_vectors(*angles_of(points)), axis=1) * radii[:, None, None]
        around, values, moved = self._try(points[:, None] + _STENCIL @ axes)
        shift = _newton_step(values / heights[:, None])
        top, top_value, top_moved = self._try(points[:, None] + shift[:, None] @ axes)
        trials = np.concatenate([points[:, None], top, around], axis=1)
        values = np.concatenate([heights[:, None], top_value, values], axis=1)
        best = np.argmax(values / gain ** np.minimum(np.arange(10), 2), axis=1)
        length = np.linalg.norm(shift, axis=1)
        free = ~(moved.any(axis=1) | top_moved[:, 0])
        # Inside the region the quadratic tells how far the top still is. On the edge it does not.
        settled = np.where(free, np.clip(length, 0.03, 0.25), 0.25)
        stepped = np.where(free, np.clip(length / 2, 0.03, 1.5), 1.0)
        change = np.select([best == 0, best == 1], [settled, stepped], 1.0)
        rows = np.arange(len(points))
        return trials[rows, best], values[rows, best], np.minimum(radii * change, 8 * self.step)

    def _try(self, vectors: RealArray) -> tuple[RealArray, RealArray, BoolArray]:
        """The nearest directions of the region, their heights, and which had to be moved."""
        vectors = vectors / np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., None]
        outside = ~self.region._holds(vectors)
        if not (self.edge and self.region._outlined):
            return vectors, np.where(outside, 0.0, self.height(vectors)), outside
        if outside.any():
            vectors[outside] = self.edge.nearest(vectors[outside])
        return vectors, self.height(vectors), outside


def _newton_step(values: RealArray) -> RealArray:
    """The way (n, 2) to the top, from a stencil's heights (n, 8) relative to its centre.

    Along an axis that is flat or curves upward, the step is a bounded one uphill.
    """
    axes, slope, curvature = _quadratic(values)
    step = slope / np.maximum(-curvature, np.abs(slope) / 3 + 1e-13)
    return np.asarray(np.einsum("ni,nij->nj", step, axes))


def _quadratic(values: RealArray) -> tuple[RealArray, RealArray, RealArray]:
    """The principal axes (n, 2, 2) of the log of a stencil, flattest first, with its slopes and
    curvatures (n, 2) along them.
    """
    east, west, north, south, *corners = np.log(np.maximum(values, 1e-30)).T
    slope = np.stack([east - west, north - south], axis=-1) / 2
    xx, yy, xy = east + west, north + south, (corners[0] + corners[1] - corners[2] - corners[3]) / 4
    angle = np.arctan2(2 * xy, xx - yy) / 2
    cosine, sine = np.cos(angle), np.sin(angle)
    axes = np.stack([cosine, sine, -sine, cosine], axis=-1).reshape(-1, 2, 2)
    curvature = (xx + yy)[:, None] / 2 + np.outer(np.hypot((xx - yy) / 2, xy), [1, -1])
    return axes, np.einsum("nij,nj->ni", axes, slope), curvature
