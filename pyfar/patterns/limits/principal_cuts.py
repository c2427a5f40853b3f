"""The highest sidelobe on the two principal cuts, which is where a reader of a report looks."""

import math

import numpy as np

from pyfar._units import decibels
from pyfar.geometry.sphere import angles_of, tangent_vectors, unit_vector
from pyfar.patterns.analysis.widths import near_horizon, valid_heights
from pyfar.patterns.cuts import heading_angle
from pyfar.patterns.peak_search.coarse_grid import Candidates
from pyfar.patterns.peak_search.search import Search

# So many samples in a step of the search miss the top of an ordinary lobe by 0.01 dB at most.
_IN_A_STEP = 16
# A top that stands less than this share above its neighbours is the rounding of a level stretch.
_RISE = 1e-9


def highest_on_cuts(search: Search) -> tuple[float, str] | None:
    """Its level in dB from the peak, and the name of its cut; `None` if neither cut has one.

    It can be higher than any maximum of the whole pattern outside the main lobe: a cut may cross a
    ridge that rises into the main lobe elsewhere.
    """
    theta, phi = map(float, angles_of(search.axis))
    count = _IN_A_STEP * math.ceil(2 * math.pi / search.refiner.step)
    angles = np.arange(count) * (2 * math.pi / count)
    upright = near_horizon(search.axis)
    cuts = {"azimuth": unit_vector(theta, phi + angles)} if upright else {}
    for name in ("elevation",) if upright else ("h", "v"):
        turn = 0.0 if upright else heading_angle(name, phi)
        toward = np.array([math.cos(turn), math.sin(turn)]) @ np.array(tangent_vectors(theta, phi))
        cuts[name] = np.outer(np.cos(angles), search.axis) + np.outer(np.sin(angles), toward)
    found = []
    for name, vectors in cuts.items():
        heights = valid_heights(search.far, vectors)
        tops = (heights > (1 + _RISE) * np.roll(heights, 1)) & (heights >= np.roll(heights, -1))
        lobes = Candidates(vectors, heights)[tops & (heights > search.floor)]
        if lobes and (lobes := lobes[~search.in_main_lobe(lobes)]):
            found.append((decibels(float(lobes.heights.max()) / search.height), name))
    return max(found, default=None)
