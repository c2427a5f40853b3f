"""Walks along a great circle from the peak: beamwidths and nulls."""

import math
from collections.abc import Callable

import numpy as np

from pyfar._types import RealArray
from pyfar.geometry.sphere import angles_of, tangent_vectors
from pyfar.patterns.analysis.sampling import step_of, total
from pyfar.patterns.cuts import heading_angle
from pyfar.patterns.far_field import FarField

_ZOOM = np.linspace(0.0, 1.0, 17)


class Walk:
    """|F|^2 along the great circle that leaves a unit vector at a heading, or its name."""

    def __init__(self, far: FarField, start: RealArray, heading: float | str) -> None:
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
        reach = abs(angles[1] - angles[0])
        for _ in range(8 if len(dips) else 0):
            trials = places[:, None] + reach * (2 * _ZOOM - 1)
            values = self.heights(trials)
            best = np.arange(len(dips)), np.nanargmin(values, axis=1)
            places, depths, reach = trials[best], values[best], reach / 8
        return places, depths

    def _fall(self, level: float, sign: float) -> float | None:
        def beyond(heights: RealArray) -> int:
            """The index of the first sample that is low or unknown; zero if there is none."""
            return int(np.argmax(~(heights >= level)))

        count, stop = 16, 0
        while not stop and count * self._step < 2 * math.pi:
            count *= 4
            angles = sign * np.linspace(0, min(count * self._step, 2 * math.pi), count + 1)
            heights = self.heights(angles)
            stop = beyond(heights)
        # A null between two samples may dip below a low level unseen.
        places, depths = self._minima(angles, heights[: stop + 1 if stop else None])
        if (depths < level).any():
            place = places[np.argmax(depths < level)]
            return _crossing(self.heights, place - angles[1], place, level)
        return _crossing(self.heights, angles[stop - 1], angles[stop], level) if stop else None


def _crossing(
    heights: Callable[[RealArray], RealArray], inside: float, outside: float, level: float
) -> float | None:
    """Where the height falls through `level`; `None` if the known directions end first."""
    for _ in range(3):
        angles = inside + (outside - inside) * _ZOOM
        values = heights(angles)
        stop = 1 + int(np.argmax(np.append(~(values[1:-1] >= level), True)))
        inside, outside = angles[stop - 1], angles[stop]
    above, below, wanted = np.sqrt([values[stop - 1], values[stop], level])
    if not below < above:
        return None
    return float(inside + (outside - inside) * (above - wanted) / (above - below))
