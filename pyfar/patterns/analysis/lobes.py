"""Peaks and sidelobes in two dimensions."""

import math
from dataclasses import dataclass

import numpy as np

from pyfar._checks import finite
from pyfar._units import decibels
from pyfar.errors import PyfarError
from pyfar.geometry.regions import Region, cone_about
from pyfar.geometry.sphere import angles_of
from pyfar.patterns.base import Pattern
from pyfar.patterns.peak_search.coarse_grid import WORST_SAMPLE, Candidates
from pyfar.patterns.peak_search.main_lobe import LobeRegion
from pyfar.patterns.peak_search.refine import LEVEL
from pyfar.patterns.peak_search.search import LEVEL_PRECISION, PLACE_PRECISION, Search


@dataclass(frozen=True, kw_only=True)
class Lobe:
    """A local maximum of the total intensity.

    Attributes
    ----------
    theta, phi
        Its direction in radians, with phi in [0, 2 pi).
    intensity
        In W/sr.
    level_db
        Relative to the peak.
    ring
        Whether the top is a level ring or flat top, of which the direction is only one point.
    """

    theta: float
    phi: float
    intensity: float
    level_db: float
    ring: bool


def peak(far: Pattern, region: Region | None = None) -> Lobe:
    """The highest intensity in a region, by default the valid one.

    Among equal maxima it is the one with the least theta, and then the least phi.
    """
    return peaks(far, region, within_db=0.0)[0]


def peaks(far: Pattern, region: Region | None = None, *, within_db: float = 0.1) -> list[Lobe]:
    """`peak`, then every other maximum `within_db` of it: equal peaks and grating lobes."""
    search = Search(far, region)
    first = Candidates(search.axis[None], search.peak.heights)
    share = 10 ** (-abs(finite("within_db", within_db)) / 10)
    candidates = search.candidates if share > 0.5 else search.candidates_above(share)
    candidates = candidates[candidates.heights >= WORST_SAMPLE * share * search.height]
    maxima = search.refiner.refine(candidates, PLACE_PRECISION, share * (1 - LEVEL))
    maxima = maxima[maxima.heights >= search.height * share * (1 - 1e-6)]
    # The peak goes first, to stand for its own ring.
    return _distinct(
        search, Candidates(*map(np.concatenate, zip(first.arrays, maxima.arrays, strict=True)))
    )


def sidelobes(far: Pattern, region: Region | None = None, *, above_db: float = -60.0) -> list[Lobe]:
    """Every maximum outside the main lobe and `above_db` relative to the peak, highest first.

    The main lobe is all that joins the peak above half power. A ring counts once. A lobe that the
    region's edge cuts off counts at its highest point on that edge.
    """
    search = Search(far, region)
    share = _share("above_db", above_db)
    if not search.peak:
        return []
    candidates = search.candidates_above(share)
    candidates = candidates[candidates.heights >= WORST_SAMPLE * share * search.height]
    precision, floor = LEVEL_PRECISION / 50, share * search.height
    maxima = search.sidelobes_from(candidates, precision, floor)
    maxima = Candidates.joined([maxima, search.narrow_sidelobes(maxima, precision, floor)])
    return _distinct(search, maxima[maxima.heights >= floor])


def front_to_back_db(far: Pattern, half_angle: float = 0.0) -> float:
    """The peak over the highest level within `half_angle` radians of the opposite direction."""
    front = Search(far)
    if not far.extent.contains(*angles_of(-front.axis)):
        raise PyfarError("the pattern is not known opposite its peak, so it has no back level")
    cone = cone_about(-front.axis, half_angle)
    back = Search(far, cone).height if half_angle else float(front.refiner.height(-front.axis))
    return -decibels(back / front.height)


def _share(name: str, level_db: float) -> float:
    if finite(name, level_db) > 0:
        raise PyfarError(f"{name} is relative to the peak, so it cannot be above 0: {level_db:g}")
    return float(10 ** (level_db / 10))


def _distinct(search: Search, maxima: Candidates) -> list[Lobe]:
    """One lobe for each group of `maxima` that share a peak or a level ridge."""
    from scipy.spatial import KDTree

    if not maxima:
        return []
    refiner, tree = search.refiner, KDTree(maxima.vectors)
    level = refiner.is_level(maxima)
    left = np.ones(len(maxima), dtype=bool)
    theta, phi = angles_of(maxima.vectors)
    lobes = []
    for index, (vector, height) in enumerate(zip(*maxima.arrays, strict=True)):
        if not left[index]:
            continue
        left[tree.query_ball_point(vector, refiner.step / 2)] = False
        if level[index]:
            equal = np.flatnonzero(left & (np.abs(maxima.heights / height - 1) < LEVEL))
            if len(equal):
                ridge = LobeRegion(refiner, vector, height / 2, ceiling=1.05 * height)
                left[equal[ridge.contains(maxima.vectors[equal])]] = False
        lobes.append(
            Lobe(
                theta=float(theta[index]),
                phi=float(phi[index] % (2 * math.pi)),
                intensity=float(height) / (2 * search.far.medium.impedance),
                level_db=min(decibels(height / search.height), 0.0),
                ring=bool(level[index]) and refiner.runs_on(vector, height),
            )
        )
    return lobes
