"""Positions about as many as a field has degrees of freedom.

Along any line, the waves from an antenna have a range of phase slopes, set by the angle that it
fills from there. One sample is needed for each turn of phase between the fastest wave and the
slowest. So samples lie far apart where the antenna looks small: far off, or edge on.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.scans.scattered.sparse import MOST_POSITIONS

Pair: TypeAlias = tuple[RealArray, RealArray]

_GOLDEN_TURN = math.pi * (3 - math.sqrt(5))
# The antenna is taken to be this many wavelengths larger on every side, for its weaker waves; and
# each line then gets this many times the samples that it needs, so that some can judge the fit.
_MARGIN, _SURPLUS = 0.75, 1.15
_NODES = 400


class _Meridian(NamedTuple):
    """Along a line that sweeps out the surface: its coordinate, the samples needed since its
    start, and those needed round the ring there."""

    places: RealArray
    along: RealArray
    around: RealArray


def round_a_ball(last: float, steps: int, degree: int, spiral: bool) -> Pair:
    """Theta up to `last`, and phi: half as many as a grid has with these `steps` in half a turn.

    Rings need more than a spiral, and get more than that half if this `degree` demands it.
    """
    # A sphere has 4 / pi times the square of its steps in square cells.
    steps_ = steps * math.sqrt(math.pi) / 2
    steps_ = steps_ if spiral else max(math.floor(steps_), degree + 1)
    require_memory(200.0 * steps_**2, f"a sphere of {steps_:.3g} rings")
    theta = np.linspace(0, last, _NODES * 4)
    meridian = _Meridian(theta, theta * steps_ / math.pi, 2 * steps_ * np.sin(theta))
    return _spiral(meridian) if spiral else _rings(meridian)


def round_a_shape(
    geometry: str,
    grid: Pair,
    distance: float,
    sizes: tuple[float, float],
    wavelength: float,
    spiral: bool,
) -> Pair:
    """The coordinates of positions over the area of a `grid`, for an antenna of these `sizes`."""
    half = np.array(sizes) / 2 + _MARGIN * wavelength
    if geometry == "planar" and not spiral:
        x, y = (_line(a[-1], b, distance, wavelength) for a, b in zip(grid, half, strict=True))
        _require_few(len(x) * len(y))
        rows = np.tile(x, (len(y), 1))
        rows[1::2] = x[::-1]
        return rows.ravel(), np.repeat(y, len(x))
    if geometry == "planar":
        places = np.linspace(0, max(grid[0][-1], grid[1][-1]), _NODES)
        # The rays from a corner of the antenna must meet the disc too.
        places *= 1 + (math.hypot(*sizes) - max(sizes)) / 2 / places[-1]
        rho, z = places, np.full(_NODES, distance)
        half = np.array([math.hypot(*sizes) / 2, 0]) + _MARGIN * wavelength
    elif geometry == "cylindrical":
        places = np.linspace(grid[1][0], grid[1][-1], _NODES)
        rho, z = np.full(_NODES, distance), places
    else:
        places = np.linspace(0, grid[0][-1], _NODES)
        rho, z = distance * np.sin(places), distance * np.cos(places)
    meridian = _Meridian(places, *_needs(rho / wavelength, z / wavelength, half / wavelength))
    _require_few(float(np.trapezoid(meridian.around, meridian.along)))
    places, phi = _spiral(meridian) if spiral else _rings(meridian)
    _require_few(len(phi))
    if geometry == "planar":
        return places * np.cos(phi), places * np.sin(phi)
    return (phi, places) if geometry == "cylindrical" else (places, phi)


def _require_few(count: float) -> None:
    if count > MOST_POSITIONS:
        raise PyfarError(
            f"this antenna needs {count:.0f} positions even when they are thinned, and a transform "
            f"takes back only {MOST_POSITIONS} such; use `arrangement=grid`"
        )


def _line(end: float, half: float, distance: float, wavelength: float) -> RealArray:
    """Places from -`end` to `end` on a line at this `distance` from an antenna 2 `half` wide."""
    x = np.linspace(-end, end, _NODES * 4)
    # The slopes differ by that of the difference between the distances to the antenna's two ends.
    needed = np.hypot(x + half, distance) - np.hypot(x - half, distance)
    needed = _SURPLUS * (needed - needed[0]) / wavelength
    _require_few(needed[-1])
    return np.interp(np.linspace(0, needed[-1], math.ceil(needed[-1]) + 1), needed, x)


def _needs(rho: RealArray, z: RealArray, half: RealArray) -> Pair:
    """The samples needed along and around a meridian, for a drum of this radius and half height."""
    turn = np.linspace(0, math.pi, 33)
    rims = np.concatenate(
        [np.stack([half[0] * np.cos(turn), half[0] * np.sin(turn), 0 * turn + top], -1)
         for top in np.linspace(-half[1], half[1], 9)]
    )  # fmt: skip
    points = np.stack([rho, 0 * rho, z], axis=-1)
    rays = points[:, None] - rims
    rays /= np.linalg.norm(rays, axis=2, keepdims=True) + 1e-9
    turns = np.ptp(np.einsum("irx,ix->ir", rays[1:], np.diff(points, axis=0)), axis=1)
    around = 2 * math.tau * rho * np.abs(rays[..., 1]).max(axis=1)
    return _SURPLUS * np.concatenate([[0], np.cumsum(turns)]), _SURPLUS * around


def _rings(meridian: _Meridian) -> Pair:
    """Rings from one end of the meridian to the other, each with just the samples that it needs."""
    along = np.linspace(0, meridian.along[-1], math.ceil(meridian.along[-1] - 1e-9) + 1)
    counts = np.ceil(np.interp(along, meridian.along, meridian.around) + 1e-6).astype(int)
    # Neighbouring rings start at unrelated angles, so that no two share their aliases.
    phi = [(np.arange(n) + i * _GOLDEN_TURN / math.tau % 1) / n for i, n in enumerate(counts)]
    places = np.interp(along, meridian.along, meridian.places)
    return np.repeat(places, counts), math.tau * np.concatenate(phi)


def _spiral(meridian: _Meridian) -> Pair:
    """A sunflower's seeds, which lie evenly at any density, in the order of a winding path."""
    from scipy.integrate import cumulative_trapezoid

    needed = cumulative_trapezoid(meridian.around, meridian.along, initial=0)
    count = max(round(needed[-1]), 4)
    along = np.interp((np.arange(count) + 0.5) / count * needed[-1], needed, meridian.along)
    phi = np.arange(count) * _GOLDEN_TURN % math.tau
    places = np.interp(along, meridian.along, meridian.places)
    # Seeds are far apart at an open rim, so the outermost turn is laid along it.
    for end in (0, -1):
        if meridian.around[end] > 1:
            places[np.abs(along - meridian.along[end]) < 0.7] = meridian.places[end]
    order = np.lexsort((phi, np.floor(along - phi / math.tau)))
    return places[order], phi[order]
