"""The axes of a grid, found in coordinates that may be rounded, repeated and in any order.

`find_axis` finds an even axis and its rounding unaided. `grid_lines` is told the rounding, and
allows uneven steps.
"""

import math
from typing import NamedTuple

import numpy as np

from pyfar._checks import GRID_TOLERANCE
from pyfar._types import IntArray, RealArray
from pyfar.geometry.arcs import TURN

_INCH = 0.0254
# Rounding coarser than this share of a step cannot be told from a misplaced sample.
_COARSEST_ROUNDING = 0.1
# Rounding may move a coordinate by this share of the step, but by no more than _MOST_ROUNDING.
_ROUNDING = 1e-2
_MOST_ROUNDING = 2e-3
# Coordinates this close are one, whatever the step: it is the rounding of single precision.
_SAME = 1e-6


class EvenAxis(NamedTuple):
    """The rising, evenly spaced `values` nearest to some coordinates.

    `places` gives each coordinate's place. `stray` is the first that is too far from it, if any.
    """

    values: RealArray
    places: IntArray
    stray: int | None = None

    @property
    def is_filled(self) -> bool:
        """Whether every coordinate has a place, and every place a coordinate."""
        return self.stray is None and bool(np.bincount(self.places).all())


def find_axis(coordinates: RealArray, *, angle: bool = False) -> EvenAxis:
    """The even axis that explains `coordinates`, shape (n,), in metres or in radians."""
    # Asked for the values alone, NumPy would first import its masked arrays, which is slow.
    unique = np.unique(coordinates, return_counts=True)[0]
    span = unique[-1] - unique[0]
    if span <= max(1e-9 * np.abs(unique).max(), 1e-12):
        return EvenAxis(unique[:1], np.zeros(len(coordinates), dtype=np.int64))
    places, centres = _numbered_lines(unique)
    if places[-1] >= 4 * len(coordinates):
        farthest = int(np.argmax(np.abs(coordinates - np.median(unique))))
        return EvenAxis(unique[:1], np.zeros(len(coordinates), dtype=np.int64), farthest)

    start, step = centres[0], (centres[-1] - centres[0]) / places[-1]
    tolerance = GRID_TOLERANCE * step
    worst = misfit(unique, start, step)
    if worst > 1e-9 * step:
        step, start = np.polyfit(places, centres - centres[0], 1) + np.array([0, centres[0]])
        if len(centres) == len(unique):
            tolerance = max(tolerance, 0.75 * _last_decimal(unique, step, angle))
    if angle and (per_turn := round(TURN / step)):
        # A step of 360/7 degrees, as printed, would not quite close the circle.
        exact = TURN / per_turn
        for first in (round(2 * start / exact) * exact / 2, start):
            if np.abs(centres - first - exact * places).max() <= min(tolerance, 4 * worst + 1e-12):
                start, step = first, exact
                break

    position = coordinates - start
    position /= step
    stray = None
    if misfit(unique, start, step) > tolerance:
        offsets = np.abs(position - np.clip(np.rint(position), 0, places[-1]))
        # One sample far off pulls the fitted line, and makes others seem slightly off.
        stray = int(np.argmax(offsets >= max(tolerance / step, offsets.max() / 2) * (1 - 1e-9)))
    nearest = np.clip(np.rint(position, out=position), 0, places[-1], out=position)
    values = start + step * np.arange(places[-1] + 1)
    if len(values) == len(unique) and np.abs(values - unique).max() <= 1e-13 * span:
        values = unique
    return EvenAxis(values, nearest.astype(np.int64), stray)


def across_the_seam(phi: RealArray) -> RealArray:
    """Azimuths such as 340, 350, 0, 10 degrees, made to run on through the seam."""
    unique = np.unique(phi)
    if len(unique) < 3:
        return phi
    gaps = np.diff(unique)
    widest, seam = int(np.argmax(gaps)), unique[0] + TURN - unique[-1]
    usual = np.partition(gaps, -2)[-2]
    if gaps[widest] > 2.5 * usual and -1e-9 <= seam < 1.5 * usual:
        return np.where(phi > unique[widest], phi - TURN, phi)
    return phi


def misfit(coordinates: RealArray, start: float, step: float) -> float:
    """The farthest that a coordinate lies from `start` plus a whole number of steps."""
    position = (coordinates - start) / step
    return float(np.abs(position - np.rint(position)).max() * step)


def rounding_of(coordinates: RealArray) -> float:
    """How far apart two of these coordinates may be and still mean the same."""
    unique = np.unique(coordinates)
    gaps = np.unique(np.diff(unique))
    gaps = gaps[gaps > _SAME]
    if not len(gaps):
        return _SAME
    # Lines whose step was printed to different digits each spread into a narrow cluster.
    for step in gaps[1:][gaps[:-1] < _ROUNDING * gaps[1:]]:
        rounding = min(_ROUNDING * float(step), _MOST_ROUNDING)
        starts = _line_starts(unique, rounding)
        widths = unique[np.append(starts[1:], len(unique)) - 1] - unique[starts]
        if widths.max() <= rounding / 10 and 2 * np.count_nonzero(widths) > len(starts) > 2:
            return rounding
    return float(np.clip(_ROUNDING * gaps[0], _SAME, _MOST_ROUNDING))


def grid_lines(coordinates: RealArray, rounding: float) -> tuple[RealArray, IntArray]:
    """The rising axis, even or not, and the place of each coordinate on it."""
    values = np.unique(coordinates)
    axis = values[_line_starts(values, rounding)]
    return axis, np.searchsorted(axis, coordinates, side="right") - 1


def wrapped(angles: RealArray, start: float, rounding: float) -> RealArray:
    """The same angles within one turn from `start`; one that closes the turn comes to `start`."""
    turns = np.floor((angles - start + rounding) / TURN)
    return np.where(turns, np.maximum(angles - TURN * turns, start), angles)


def fits(axis: RealArray, start: float, step: float) -> bool:
    """Whether the axis is start, start + step, ..., but for rounding."""
    error = np.abs(axis - start - step * np.arange(len(axis))).max()
    return bool(error <= min(_ROUNDING * step, _MOST_ROUNDING))


def divides_circle(axis: RealArray) -> bool:
    """Whether the axis goes round a circle in equal steps."""
    return len(axis) > 2 and fits(axis, axis[0], TURN / len(axis))


def is_even(axis: RealArray) -> bool:
    """Whether the axis has equal steps."""
    return len(axis) > 1 and fits(axis, axis[0], np.ptp(axis) / (len(axis) - 1))


def step_of(axis: RealArray) -> float:
    """The typical step; infinite for a single value."""
    return float(np.median(np.diff(axis))) if len(axis) > 1 else math.inf


def arcs(axis: RealArray) -> tuple[list[tuple[IntArray, RealArray]], bool]:
    """The unbroken runs of an axis on a circle, as places and angles, and whether it closes."""
    places = np.arange(len(axis))
    if len(axis) < 3:
        return [(places, axis)], False
    gaps = np.diff(axis, append=axis[0] + TURN)
    neighbours = np.maximum(np.roll(gaps, 1), np.roll(gaps, -1))
    breaks = (gaps > 4 * neighbours) & (gaps > math.radians(20))
    breaks[-1] |= gaps[-1] > 1.5 * gaps[:-1][~breaks[:-1]].max()
    if not breaks.any():
        return [(places, axis)], True
    ends = np.flatnonzero(breaks) + 1
    runs = [np.arange(*pair) for pair in zip([ends[-1] - len(axis), *ends[:-1]], ends, strict=True)]
    return [(run % len(axis), axis[run] - TURN * (run < 0)) for run in runs], False


def _line_starts(unique: RealArray, rounding: float) -> IntArray:
    """Where each run of sorted values begins that only rounding tells apart."""
    return np.flatnonzero(np.diff(unique, prepend=-np.inf) > rounding)


def _numbered_lines(unique: RealArray) -> tuple[IntArray, RealArray]:
    """The grid lines that sorted values gather on: the number of each, from 0, and its centre."""
    gaps = np.diff(unique)
    # Noise makes many gaps, but short ones: steps make up most of the span. A missing line or a
    # wild value makes a gap that is too long, so the longest is left out if others repeat.
    ordered = np.sort(gaps)
    if len(gaps) > 2 and (ordered[-2] > 0.02 * ordered[-1] or ordered[-1] in gaps[[0, -1]]):
        ordered = ordered[:-1]
    covered = np.cumsum(ordered)
    rough = ordered[np.searchsorted(covered, covered[-1] / 2)]
    edges = np.append(_line_starts(unique, rough / 3), len(unique))
    centres = unique[(edges[:-1] + edges[1:] - 1) // 2]
    apart = np.diff(centres)
    steps = np.clip(np.rint(apart / np.sort(apart)[(len(apart) - 1) // 2]), 1, 1e9)
    return np.concatenate([[0], np.cumsum(steps)]).astype(np.int64), centres


def _last_decimal(unique: RealArray, step: float, angle: bool) -> float:
    """The last decimal place that the values were printed to, in any usual unit; or zero."""
    found = 0.0
    for unit in (math.pi / 180, 1.0) if angle else (1.0, _INCH):
        place = unit * 10.0 ** math.floor(math.log10(_COARSEST_ROUNDING * step / unit) - 1e-9)
        for quantum in (place, place / 10):
            if misfit(unique, 0, quantum) < 1e-6 * quantum:
                found = max(found, quantum)
    return found
