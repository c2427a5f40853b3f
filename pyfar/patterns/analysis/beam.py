"""Beamwidths and nulls, on great circles through the peak."""

import math
from dataclasses import dataclass

import numpy as np

from pyfar._checks import finite
from pyfar._types import RealArray
from pyfar._units import decibels
from pyfar.errors import PyfarError
from pyfar.geometry.sphere import angles_of, tangent_vectors
from pyfar.patterns.analysis.widths import Ending, crossings, falls, valid_heights
from pyfar.patterns.base import Pattern
from pyfar.patterns.cuts import heading_angle
from pyfar.patterns.peak_search.intensity import step_of, total
from pyfar.patterns.peak_search.search import Search

_ZOOM = np.linspace(0.0, 1.0, 17)
HALF_POWER_DB = 10 * math.log10(0.5)


@dataclass(frozen=True, kw_only=True)
class Null:
    """A local minimum of the total intensity along a cut.

    Attributes
    ----------
    angle
        From the peak along the cut, in radians: -pi to pi.
    theta, phi
        Its direction in radians, with phi in [0, 2 pi).
    level_db
        Relative to the peak. For a true zero it only shows how well the place was found.
    """

    angle: float
    theta: float
    phi: float
    level_db: float


def beamwidth(
    far: Pattern, heading: float | str = "h", *, level_db: float = HALF_POWER_DB
) -> float | None:
    """The full width in radians between the first points where the total power is `level_db`.

    Parameters
    ----------
    heading
        The great circle through the peak: ``"h"`` or ``"v"`` along the Ludwig-3 vectors,
        ``"meridional"``, ``"cross"``, or an angle in radians from theta^ toward phi^.
    level_db
        Relative to the peak, so negative.

    Returns
    -------
    float or None
        `None` if the pattern never falls so far, or its valid region ends first.
    """
    if finite("level_db", level_db) >= 0:
        raise PyfarError(f"level_db is relative to the peak and must be negative, not {level_db:g}")
    search = Search(far)
    cut = CircleCut(far, search.axis, heading)
    return cut.width(search.height * 10 ** (level_db / 10))


def nulls(far: Pattern, heading: float | str = "h", *, below_db: float = 0.0) -> list[Null]:
    """The valid minima `below_db` on a great circle through the peak, by rising angle.

    The `heading` is as for `beamwidth`. Where the pattern is lost in numerical error, one null
    stands for the whole stretch.
    """
    below_db = finite("below_db", below_db)
    search = Search(far)
    cut = CircleCut(far, search.axis, heading)
    angles, depths = cut.all_minima(search.floor)
    vectors = cut.vectors(angles)
    found = zip(angles, *angles_of(vectors), depths / search.height, strict=True)
    every = (
        Null(angle=float(a), theta=float(t), phi=float(p % (2 * math.pi)), level_db=decibels(d))
        for a, t, p, d in found
    )
    valid = search.region._holds(vectors)
    return [null for null, ok in zip(every, valid, strict=True) if ok and null.level_db <= below_db]


class CircleCut:
    """|F|^2 along the great circle that leaves a unit vector at a heading, or its name."""

    def __init__(self, far: Pattern, start: RealArray, heading: float | str) -> None:
        theta, phi = angles_of(start)
        along_theta, along_phi = tangent_vectors(theta, phi)
        heading = heading_angle(heading, float(phi))
        self._far, self._start = far, start
        self._toward = along_theta * math.cos(heading) + along_phi * math.sin(heading)
        self._step = step_of(far) / 4

    def vectors(self, angles: RealArray) -> RealArray:
        """The directions at signed angles from the start."""
        angles = angles[..., None]
        return np.asarray(self._start * np.cos(angles) + self._toward * np.sin(angles))

    def heights(self, angles: RealArray) -> RealArray:
        """|F|^2 at signed angles from the start; NaN where the field is not known."""
        vectors = self.vectors(angles)
        return np.where(self._far.extent._holds(vectors), total(self._far)(vectors), np.nan)

    def width(self, level: float) -> float | None:
        """The angle between the first points on either side where |F|^2 falls to `level`."""
        ahead = self._fall(level, 1.0)
        behind = None if ahead is None else self._fall(level, -1.0)
        return None if ahead is None or behind is None else ahead - behind

    def all_minima(self, floor: float) -> tuple[RealArray, RealArray]:
        """The places, from -pi to pi, and the heights of the minima round the whole circle.

        Minima that no height above `floor` parts count as one, in the middle of them.
        """
        angles = np.linspace(0, 2 * math.pi, 2 * math.ceil(math.pi / self._step) + 1)
        heights = self.heights(angles)
        places, depths = self._minima(angles, heights)
        parting = np.searchsorted(angles[~(heights <= floor)], places)
        _, first, count = np.unique(parting, return_index=True, return_counts=True)
        places = (places[first] + places[first + count - 1]) / 2
        places = np.where(places > math.pi + 1e-9, places - 2 * math.pi, places)
        order = np.argsort(places)
        return places[order], depths[first + count // 2][order]

    def _minima(self, angles: RealArray, heights: RealArray) -> tuple[RealArray, RealArray]:
        """The refined places and heights of the local minima among samples."""
        inner = heights[1:-1]
        lowest = (inner < heights[:-2]) & (inner <= heights[2:])
        # Ripples of rounding on a flat pattern are not minima.
        dips = np.flatnonzero(lowest & (np.maximum(heights[:-2], heights[2:]) > inner * (1 + 1e-7)))
        places, depths = angles[dips + 1], inner[dips]
        reach = self._step
        for _ in range(8 if len(dips) else 0):
            trials = places[:, None] + reach * (2 * _ZOOM - 1)
            values = self.heights(trials)
            best = np.arange(len(dips)), np.nanargmin(values, axis=1)
            places, depths, reach = trials[best], values[best], reach / 8
        return places, depths

    def _fall(self, level: float, sign: float) -> float | None:
        def heights(angles: RealArray) -> RealArray:
            return valid_heights(self._far, self.vectors(sign * angles))

        reach, ending = falls(lambda _, angles: heights(angles), 1, level, self._step)
        # A null between two samples may dip below a low level unseen.
        angles = self._step * np.arange(math.ceil(reach[0] / self._step) + 1.0)
        places, depths = self._minima(sign * angles, heights(angles))
        if (depths < level).any():
            place = np.abs(places[depths < level][:1])
            reach, ending = crossings(lambda _, a: heights(a), place - self._step, place, level)
        return sign * float(reach[0]) if ending[0] == Ending.FALLS else None
