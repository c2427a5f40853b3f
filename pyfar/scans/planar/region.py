"""The directions that a plane's samples fix: those that it sees, and that no alias reaches.

Lengths are in wavelengths. The plane faces +z, and the antenna lies `distance` behind it.
"""

import math
from typing import NamedTuple

import numpy as np

from pyfar._types import RealArray
from pyfar.geometry.regions import FORWARD, Cone, Polygon, Region
from pyfar.geometry.sphere import angles_of
from pyfar.scans.diagnostics import ERROR_LIMIT
from pyfar.waves.planar.aperture import band_region
from pyfar.waves.planar.quick_spectrum import Pair, QuickSpectrum

# A period of the spectrum this close to the whole of real space holds no aliases that matter.
_WHOLE_PERIOD = 2 * (1 - 1e-6)


class Band(NamedTuple):
    """The period of the spectrum that is taken to hold the true waves.

    Attributes
    ----------
    middle
        Its (u, v).
    limits
        Shape (2, 2): the least and the greatest u, and v, that count as free of aliases.
    overlap
        The level, against the peak, at which the copies of the spectrum meet.
    guarded
        Whether the `limits` shut out all that any propagating wave could alias to.
    certain
        Whether the beam can only be the copy nearest to the axis.
    """

    middle: Pair
    limits: RealArray
    overlap: float
    guarded: bool
    certain: bool


def nominal_centre(quick: QuickSpectrum, halves: RealArray) -> RealArray:
    """x = y = 0, or the middle of a scan that does not reach round the antenna there."""
    ends = np.array([axis[[0, -1]] for axis in quick.axes])
    return np.zeros(2) if (ends * [-1, 1] > halves[:, None]).all() else ends.mean(axis=1)


def choose_band(quick: QuickSpectrum, distance: float, centre: RealArray) -> Band:
    """The band of a scan whose antenna is centred on (x, y) = `centre`."""
    limits = np.array([[-1.0, 1.0], [-1.0, 1.0]])
    if min(quick.periods) >= _WHOLE_PERIOD:
        return Band((0.0, 0.0), limits, 0.0, guarded=True, certain=True)
    beam, certain = _true_beam(quick, distance, centre)
    middle, overlap, guarded = [0.0, 0.0], 0.0, True
    for axis, period in enumerate(quick.periods):
        if period >= _WHOLE_PERIOD:
            continue
        # A band that ran past the horizon would give up real directions for evanescent ones.
        steered = float(np.clip(beam[axis], period / 2 - 1, 1 - period / 2))
        middles = [steered] if abs(beam[axis]) > period / 2 else [0.0, steered]
        levels = [quick.level_at(axis, each + period / 2) for each in middles]
        level = min(levels)
        middle[axis] = middles[0 if levels[0] <= 1.5 * level else 1]
        limits[axis] = middle[axis] - period / 2, middle[axis] + period / 2
        overlap = max(overlap, level)
        if level > ERROR_LIMIT and abs(beam[axis]) < period - 1:
            limits[axis] = 1 - period, period - 1
        elif level > ERROR_LIMIT:
            guarded = False
    return Band((middle[0], middle[1]), limits, overlap, guarded, certain)


def _true_beam(quick: QuickSpectrum, distance: float, centre: RealArray) -> tuple[RealArray, bool]:
    """The copy of the beam that would land where the field is, and whether that is certain."""
    beam, periods = np.array(quick.beam), np.array(quick.periods)
    if ((np.abs(np.abs(beam) - periods) ** 2 + beam[::-1] ** 2) >= 1).all():
        return beam, True
    landing, widths = map(np.array, quick.footprint())
    offset = landing - centre
    nearest = np.rint((offset / math.hypot(*offset, distance, 1e-9) - beam) / periods)
    near = np.array([(i, j) for i in (0, -1, 1) for j in (0, -1, 1)])
    orders = np.concatenate([near, (nearest + near)[np.abs(nearest + near).max(axis=1) > 1]])
    copies = beam + orders * periods
    square = 1 - (copies**2).sum(axis=1, keepdims=True)
    misses = np.abs(distance * copies / np.sqrt(np.maximum(square, 1e-9)) - offset)
    misses = np.where(square[:, 0] > 0, (misses / (2 * widths + quick.steps)).max(axis=1), np.inf)
    if misses[0] < 1 or misses.min() >= 1:
        return beam, bool(misses[0] < 1 <= misses[1:].min())
    return copies[misses.argmin()], False


def margins_of(quick: QuickSpectrum, centre: RealArray, halves: RealArray) -> RealArray:
    """Shape (2, 2): along x and y, how far the scan reaches past the antenna's two rims."""
    ends = np.array([axis[[0, -1]] for axis in quick.axes])
    return np.asarray((ends - centre[:, None]) * [-1, 1] - halves[:, None])


def seen_region(margins: RealArray, distance: float, *, round_only: bool) -> Region:
    """The directions in which every ray crosses the scan, or the cone about z among them."""
    if distance == 0:
        return FORWARD
    if round_only:
        return Cone(half_angle=math.atan2(margins.min(), distance))
    (left, right), (bottom, top) = margins * [-1, 1]
    corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
    theta, phi = angles_of(np.array([(x, y, distance) for x, y in corners]))
    return Polygon(theta=theta, phi=phi)


def free_of_aliases(seen: Region, band: Band, reach: RealArray) -> Region:
    """The part of a region within the band. `reach` (2, 2) bounds the region's u and v."""
    cuts = (band.limits - reach) * [-1, 1] < 0
    if not cuts.any():
        return seen
    return band_region(seen, np.where(cuts, band.limits, [-1.0, 1.0]))
