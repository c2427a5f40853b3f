"""The summary's half-power widths, found on many curves at once: a model is slow to call."""

import math
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple, TypeAlias

import numpy as np

from pyfar._types import IntArray, RealArray
from pyfar.geometry.arcs import TURN, frame_at
from pyfar.geometry.sphere import angles_of, unit_vector
from pyfar.patterns.base import Pattern
from pyfar.patterns.peak_search.intensity import total
from pyfar.patterns.peak_search.search import Search

Curves: TypeAlias = Callable[[IntArray, RealArray], RealArray]
"""|F|^2 on the curves with these indices (n,), at angles (n, m); NaN where it is not valid."""

_ZOOM = np.linspace(0.0, 1.0, 9)
# Great circles tried at first, of which h is the first and v the middle one.
_HEADINGS = 12
_MOST_ROUNDS = 5
# The least and the greatest width are sought until they change by less than this share.
_SETTLED = 1e-4


class Ending(IntEnum):
    """What becomes of the level along a curve. A width takes the greater of its two sides'."""

    FALLS = 0
    STAYS = 1
    LEAVES = 2
    """The valid region ends first."""


class Width(NamedTuple):
    """An `angle` in radians; unless the level falls on both sides, only a lower bound."""

    angle: float
    ending: int

    @property
    def degrees(self) -> float | None:
        """The width, if it has one."""
        return math.degrees(self.angle) if self.ending == Ending.FALLS else None


def near_horizon(axis: RealArray) -> bool:
    """Whether a direction is more than 45 degrees from both poles."""
    return bool(abs(axis[2]) < math.sqrt(0.5))


def valid_heights(far: Pattern, vectors: RealArray) -> RealArray:
    """|F|^2 at unit vectors, with NaN outside the valid region."""
    valid = far.valid._holds(vectors) & far.extent._holds(vectors)
    return np.where(valid, total(far)(vectors), np.nan)


def falls(curves: Curves, count: int, level: float, step: float) -> tuple[RealArray, IntArray]:
    """How far each of `count` curves runs before it first falls to `level`, and its `Ending`."""
    outside, left = np.full(count, np.nan), np.arange(count)
    start, length = 0, 12
    while len(left) and start * step < TURN:
        angles = step * np.arange(start + 1.0, start + length + 1)
        low = ~(curves(left, np.broadcast_to(angles, (len(left), length))) >= level)
        done = low.any(axis=1)
        outside[left[done]] = angles[low[done].argmax(axis=1)]
        left, start, length = left[~done], start + length, 2 * length
    reach, ending = np.full(count, TURN), np.full(count, Ending.STAYS)
    if len(met := np.flatnonzero(np.isfinite(outside))):
        reach[met], ending[met] = crossings(
            lambda which, angles: curves(met[which], angles),
            outside[met] - step,
            outside[met],
            level,
        )
    return reach, ending


def crossings(
    curves: Curves, inside: RealArray, outside: RealArray, level: float
) -> tuple[RealArray, IntArray]:
    """As `falls`, between an angle on each curve that is above the level and one that is not."""
    rows = np.arange(len(inside))
    for _ in range(2):
        angles = inside[:, None] + (outside - inside)[:, None] * _ZOOM
        values = np.sqrt(curves(rows, angles))
        low = ~(values[:, 1:] >= math.sqrt(level))
        low[:, -1] = True
        stop = 1 + low.argmax(axis=1)
        inside, outside = angles[rows, stop - 1], angles[rows, stop]
    above, below = values[rows, stop - 1], values[rows, stop]
    fell = below < above
    share = np.where(fell, (above - math.sqrt(level)) / np.where(fell, above - below, 1), 0)
    # The next sample but one gives the curvature, and with it a few more digits.
    beside = np.where(stop > 1, stop - 2, stop + 1)
    bend = values[rows, beside] + np.where(stop > 1, below - 2 * above, above - 2 * below)
    smooth = fell & (np.abs(bend) < (above - below) / 4)
    share -= np.where(smooth, bend * share * (1 - share) / 2, 0) / np.where(fell, above - below, 1)
    return inside + (outside - inside) * share, np.where(fell, Ending.FALLS, Ending.LEAVES)


def half_power_widths(search: Search) -> dict[str, Width]:
    """The widths h, v, min and max by name; near the horizon also azimuth and elevation."""
    horizon = near_horizon(search.axis)
    if search.cuts is not None:
        return _on_cuts(search, search.cuts.crossing(), horizon)
    phi = float(angles_of(search.axis)[1])
    headings = np.arange(_HEADINGS) * math.pi / _HEADINGS - phi
    found = _widths(search, search.axis, [*headings, *[0.0] * horizon], cone=horizon)
    widths = {"h": found[0], "v": found[_HEADINGS // 2]}
    if horizon:
        widths |= {"elevation": found[-2], "azimuth": found[-1]}
    tried = dict(zip(headings.tolist(), found, strict=False))
    return widths | _extremes(search, tried)


def _on_cuts(search: Search, crossing: RealArray | None, horizon: bool) -> dict[str, Width]:
    """A peak seldom lies just where two cuts cross. One cut is then followed from the crossing."""
    names = ["h", "v", *["elevation", "azimuth"] * horizon]
    widths = dict.fromkeys([*names, "min", "max"], Width(0.0, Ending.LEAVES))
    for start in [search.axis] if crossing is None else [search.axis, crossing]:
        phi = float(angles_of(start)[1]) if math.hypot(*start[:2]) > 1e-9 else 0.0
        start = unit_vector(float(angles_of(start)[0]), phi)
        headings = [-phi, math.pi / 2 - phi, *[0.0] * horizon]
        level = float(search.refiner.height(start)) / 2
        found = _widths(search, start, headings, cone=horizon, level=level)
        for name, width in zip(names, found, strict=True):
            widths[name] = width if widths[name].ending == Ending.LEAVES else widths[name]
    return widths


def _widths(
    search: Search,
    start: RealArray,
    headings: list[float],
    *,
    cone: bool = False,
    level: float | None = None,
) -> list[Width]:
    """On great circles through `start`, and last, if asked, in phi on the cone about z."""
    theta, phi = angles_of(start)
    frame, turns = frame_at(theta, phi), np.array([*headings, *[0.0] * cone])

    def curves(which: IntArray, angles: RealArray) -> RealArray:
        curve, backward = np.divmod(which, 2)
        signed = np.where(backward[:, None], -angles, angles)
        vectors = unit_vector(signed, turns[curve, None]) @ frame
        if (on_cone := curve == len(headings)).any():
            vectors[on_cone] = unit_vector(theta, phi + signed[on_cone])
        return valid_heights(search.quick, vectors)

    level = search.height / 2 if level is None else level
    reach, ending = falls(curves, 2 * len(turns), level, search.refiner.step / 4)
    sides = reach.reshape(-1, 2).sum(axis=1).tolist(), ending.reshape(-1, 2).max(axis=1).tolist()
    return list(map(Width, *sides))


def _extremes(search: Search, tried: dict[float, Width]) -> dict[str, Width]:
    """The least and the greatest width, starting from those at some headings over half a turn."""
    for _ in range(_MOST_ROUNDS):
        fresh = [heading for sign in (1, -1) for heading in _better_headings(tried, sign)]
        if not fresh:
            break
        tried |= zip(fresh, _widths(search, search.axis, fresh), strict=True)
    ending = max(width.ending for width in tried.values())
    if any(width.ending == Ending.STAYS for width in tried.values()):
        ending = Ending.STAYS
    return {"min": min(tried.values()), "max": Width(max(tried.values()).angle, ending)}


def _better_headings(tried: dict[float, Width], sign: int) -> list[float]:
    """Where to look next for the least width (`sign` 1) or the greatest (-1).

    For an elliptical beam 1 / width^2 is a sinusoid of the heading, however long the ellipse is.
    So a parabola through three such values points to the extreme.
    """
    if sign < 0 and any(width.ending != Ending.FALLS for width in tried.values()):
        return []
    best = min(tried, key=lambda heading: sign * tried[heading].angle)
    offsets = (np.array(list(tried)) - best + math.pi / 2) % math.pi - math.pi / 2
    values = sign / np.maximum([width.angle for width in tried.values()], 1e-12) ** 2
    behind = int(np.where(offsets < -1e-9, offsets, -np.inf).argmax())
    ahead = int(np.where(offsets > 1e-9, offsets, np.inf).argmin())
    top = values.max()
    slopes = (values[[behind, ahead]] - top) / offsets[[behind, ahead]]
    span = offsets[ahead] - offsets[behind]
    bend = (slopes[0] - slopes[1]) / span
    if tried[best].ending != Ending.FALLS or bend <= 0:
        return []
    shift = (slopes[0] + bend * offsets[behind]) / (2 * bend)
    if bend * shift**2 < _SETTLED * abs(top):
        return []
    return [float(best + shift + side * span / 16) for side in (-1, 0, 1)]
