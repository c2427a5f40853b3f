"""Recognising an evenly spaced axis in coordinates that were shuffled, repeated and rounded."""

import math
from typing import NamedTuple

import numpy as np

from pyfar._checks import GRID_TOLERANCE
from pyfar._types import IntArray, RealArray

_TURN = 2 * math.pi
_INCH = 0.0254
# Rounding coarser than this share of a step cannot be told from a misplaced sample.
_COARSEST_ROUNDING = 0.1


class EvenAxis(NamedTuple):
    """The rising, evenly spaced `values` nearest to some coordinates.

    `places` gives each coordinate's place. `stray` is the first that is too far from it, if any.
    """

    values: RealArray
    places: IntArray
    stray: int | None = None


def find_axis(coordinates: RealArray, *, angle: bool = False) -> EvenAxis:
    """The even axis that explains `coordinates`, shape (n,), in metres or in radians."""
    distinct = np.unique(coordinates)
    span = distinct[-1] - distinct[0]
    if span <= max(1e-9 * np.abs(distinct).max(), 1e-12):
        return EvenAxis(distinct[:1], np.zeros(len(coordinates), dtype=np.int64))
    places, centres = _lines(distinct)
    if places[-1] >= 4 * len(coordinates):
        farthest = int(np.argmax(np.abs(coordinates - np.median(distinct))))
        return EvenAxis(distinct[:1], np.zeros(len(coordinates), dtype=np.int64), farthest)

    start, step = centres[0], (centres[-1] - centres[0]) / places[-1]
    tolerance = GRID_TOLERANCE * step
    worst = _misfit(distinct, start, step)
    if worst > 1e-9 * step:
        step, start = np.polyfit(places, centres - centres[0], 1) + np.array([0, centres[0]])
        if len(centres) == len(distinct):
            tolerance = max(tolerance, 0.75 * _rounding(distinct, step, angle))
    if angle and (per_turn := round(_TURN / step)):
        # A step of 360/7 degrees, as printed, would not quite close the circle.
        exact = _TURN / per_turn
        for first in (round(2 * start / exact) * exact / 2, start):
            if np.abs(centres - first - exact * places).max() <= min(tolerance, 4 * worst + 1e-12):
                start, step = first, exact
                break

    position = coordinates - start
    position /= step
    stray = None
    if _misfit(distinct, start, step) > tolerance:
        offsets = np.abs(position - np.clip(np.rint(position), 0, places[-1]))
        # One sample far off pulls the fitted line, and makes others seem slightly off.
        stray = int(np.argmax(offsets >= max(tolerance / step, offsets.max() / 2) * (1 - 1e-9)))
    nearest = np.clip(np.rint(position, out=position), 0, places[-1], out=position)
    values = start + step * np.arange(places[-1] + 1)
    if len(values) == len(distinct) and np.abs(values - distinct).max() <= 1e-13 * span:
        values = distinct
    return EvenAxis(values, nearest.astype(np.int64), stray)


def across_the_seam(phi: RealArray) -> RealArray:
    """Azimuths such as 340, 350, 0, 10 degrees, made to run on through the seam."""
    distinct = np.unique(phi)
    if len(distinct) < 3:
        return phi
    gaps = np.diff(distinct)
    widest, seam = int(np.argmax(gaps)), distinct[0] + _TURN - distinct[-1]
    usual = np.partition(gaps, -2)[-2]
    if gaps[widest] > 2.5 * usual and -1e-9 <= seam < 1.5 * usual:
        return np.where(phi > distinct[widest], phi - _TURN, phi)
    return phi


def _lines(distinct: RealArray) -> tuple[IntArray, RealArray]:
    """The grid lines that sorted values gather on: the number of each, from 0, and its centre."""
    gaps = np.diff(distinct)
    # Noise makes many gaps, but short ones: steps make up most of the span. A missing line or a
    # wild value makes a gap that is too long, so the longest is left out if others repeat.
    ordered = np.sort(gaps)
    if len(gaps) > 2 and (ordered[-2] > 0.02 * ordered[-1] or ordered[-1] in gaps[[0, -1]]):
        ordered = ordered[:-1]
    covered = np.cumsum(ordered)
    rough = ordered[np.searchsorted(covered, covered[-1] / 2)]
    edges = np.concatenate([[0], np.flatnonzero(gaps > rough / 3) + 1, [len(distinct)]])
    centres = distinct[(edges[:-1] + edges[1:] - 1) // 2]
    apart = np.diff(centres)
    steps = np.clip(np.rint(apart / np.sort(apart)[(len(apart) - 1) // 2]), 1, 1e9)
    return np.concatenate([[0], np.cumsum(steps)]).astype(np.int64), centres


def _misfit(distinct: RealArray, start: float, step: float) -> float:
    position = (distinct - start) / step
    return float(np.abs(position - np.rint(position)).max() * step)


def _rounding(distinct: RealArray, step: float, angle: bool) -> float:
    """The last decimal place that the values were printed to, in any usual unit; or zero."""
    found = 0.0
    for unit in (math.pi / 180, 1.0) if angle else (1.0, _INCH):
        place = unit * 10.0 ** math.floor(math.log10(_COARSEST_ROUNDING * step / unit) - 1e-9)
        for quantum in (place, place / 10):
            if _misfit(distinct, 0, quantum) < 1e-6 * quantum:
                found = max(found, quantum)
    return found
