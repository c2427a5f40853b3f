"""Starting points on first sidelobes that are too narrow for the coarse grid.

A deep taper pushes the first null out toward the second. The lobe between them is then far
narrower than any other, and is often the highest.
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


def narrow_candidates(refiner: Refiner, axis: RealArray) -> Candidates:
    """The tops of the narrow lobes that rays from the peak meet as they leave the main lobe."""
    theta, phi = angles_of(axis)
    # The rays hold Ludwig-3 h and v, along which the lobes of most apertures lie.
    frame, headings = frame_at(theta, phi), np.arange(_RAYS) * TURN / _RAYS - phi
    step = refiner.step

    ends, left = np.full(_RAYS, np.nan), np.arange(_RAYS)
    start, count = 0, 16
    while len(left) and start * step < math.pi:
        angles = step * np.arange(start, start + count + 2, dtype=float)
        vectors = unit_vector(angles, headings[left, None]) @ frame
        heights = refiner.height(vectors)
        if not start:
            low = heights[0, 0] / 2
        stops = (heights[:, 2:] >= heights[:, 1:-1]) & (heights[:, 1:-1] < low)
        stops |= ~refiner.region._holds(vectors[:, 1:-1])
        done = stops.any(axis=1)
        ends[left[done]] = angles[1 + stops[done].argmax(axis=1)]
        left, start, count = left[~done], start + count, 2 * count

    met = np.isfinite(ends)
    vectors = unit_vector(ends[met, None] + step * _CLOSE_LOOK, headings[met, None]) @ frame
    heights = refiner.height(vectors)
    rises = np.diff(heights) > 0
    tops, dips = rises[:, :-1] & ~rises[:, 1:], ~rises[:, :-1] & rises[:, 1:]
    places = _CLOSE_LOOK[1:-1]
    before = np.maximum.accumulate(np.where(dips, places, -np.inf), axis=1)
    after = np.minimum.accumulate(np.where(dips, places, np.inf)[:, ::-1], axis=1)[:, ::-1]
    narrow = tops & (after - before < _NARROW) & refiner.region._holds(vectors[:, 1:-1])
    return Candidates(vectors[:, 1:-1][narrow], heights[:, 1:-1][narrow])
