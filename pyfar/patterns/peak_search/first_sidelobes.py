"""Starting points on first sidelobes that the coarse grid can miss.

A deep taper pushes the first null out toward the second. The lobe between them is then far
narrower than any other, and is often the highest. A phase error, as in a reflector, fills that null
instead, and leaves the lobe as a shoulder behind a dip that falls between the samples.
"""

import math

import numpy as np

from pyfar._types import RealArray
from pyfar.geometry.arcs import TURN, frame_at
from pyfar.geometry.sphere import angles_of, unit_vector
from pyfar.patterns.peak_search.coarse_grid import Candidates
from pyfar.patterns.peak_search.refine import Refiner

_RAYS = 24
# In steps of the refiner: the stretch that is looked at closely, about a ray's first minimum.
_CLOSE_LOOK = np.arange(-4, 2.01, 1 / 5)
# Nulls further apart than this many steps leave a lobe that the coarse grid shows.
_NARROW = 2.4
# A dip that stays above this share of the top behind it may not show on the coarse grid.
_SHALLOW = 0.5
# A shoulder may hide where a ray keeps this share of its level over a step.
_FLAT = 0.7


def narrow_candidates(refiner: Refiner, axis: RealArray, floor: float) -> Candidates:
    """The tops of the narrow lobes that rays from the peak meet as they leave the main lobe.

    With them come the tops of shoulders, where they are about as high as `floor` or higher.
    """
    theta, phi = angles_of(axis)
    # The rays hold Ludwig-3 h and v, along which the lobes of most apertures lie.
    frame, headings = frame_at(theta, phi), np.arange(_RAYS) * TURN / _RAYS - phi
    step = refiner.step

    # Along each ray: its first minimum, and before that the first place where it nearly levels off.
    ends, left = np.full((2, _RAYS), np.nan), np.arange(_RAYS)
    start, count = 0, 16
    while len(left) and start * step < math.pi:
        angles = step * np.arange(start, start + count + 3, dtype=float)
        vectors = unit_vector(angles, headings[left, None]) @ frame
        heights = refiner.height(vectors)
        if not start:
            low = heights[0, 0] / 2
        kept = heights[:, 1:] / np.maximum(heights[:, :-1], 1e-30 * low)
        below = heights[:, 1:-2] < low
        stops = (kept[:, 1:-1] >= 1) & below | ~refiner.region._holds(vectors[:, 1:-2])
        flats = kept[:, 1:-1] > np.maximum(np.maximum(kept[:, :-2], kept[:, 2:]), _FLAT)
        flats &= below & (heights[:, 1:-2] > floor / 2) & ~np.logical_or.accumulate(stops, axis=1)
        flats &= np.isnan(ends[1, left, None])
        for places, found, beyond in ((ends[0], stops, 0), (ends[1], flats, step)):
            met = found.any(axis=1)
            places[left[met]] = angles[1 + found[met].argmax(axis=1)] + beyond
        left, start, count = left[~stops.any(axis=1)], start + count, 2 * count

    kind, ray = np.nonzero(np.isfinite(ends))
    vectors = unit_vector(ends[kind, ray, None] + step * _CLOSE_LOOK, headings[ray, None]) @ frame
    heights = refiner.height(vectors)
    rises = np.diff(heights) > 0
    tops, dips = rises[:, :-1] & ~rises[:, 1:], ~rises[:, :-1] & rises[:, 1:]
    places, vectors, heights = _CLOSE_LOOK[1:-1], vectors[:, 1:-1], heights[:, 1:-1]
    before = np.maximum.accumulate(np.where(dips, places, -np.inf), axis=1)
    after = np.minimum.accumulate(np.where(dips, places, np.inf)[:, ::-1], axis=1)[:, ::-1]
    deepest = np.minimum.accumulate(np.where(dips, heights, np.inf), axis=1)
    shoulders = np.isfinite(deepest) & (deepest > _SHALLOW * heights) & (heights > 0.9 * floor)
    hidden = tops & ((after - before < _NARROW) | shoulders) & refiner.region._holds(vectors)
    return Candidates(vectors[hidden], heights[hidden])
