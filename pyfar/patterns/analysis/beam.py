"""Beamwidths and nulls, on great circles through the peak."""

import math
from dataclasses import dataclass

from pyfar._checks import finite
from pyfar._units import decibels
from pyfar.errors import PyfarError
from pyfar.geometry.sphere import angles_of
from pyfar.patterns.analysis.search import Search
from pyfar.patterns.analysis.widths import Walk
from pyfar.patterns.far_field import FarField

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
    far: FarField, heading: float | str = "h", *, level_db: float = HALF_POWER_DB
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
        `None` if the pattern never falls so far, or its extent ends first.
    """
    if finite("level_db", level_db) >= 0:
        raise PyfarError(f"level_db is relative to the peak and must be negative, not {level_db:g}")
    search = Search(far)
    walk = Walk(far, search.axis, heading)
    return walk.width(search.height * 10 ** (level_db / 10))


def nulls(far: FarField, heading: float | str = "h", *, below_db: float = 0.0) -> list[Null]:
    """The valid minima `below_db` on a great circle through the peak, by rising angle.

    The `heading` is as for `beamwidth`. Where the pattern is lost in numerical error, one null
    stands for the whole stretch.
    """
    below_db = finite("below_db", below_db)
    search = Search(far)
    walk = Walk(far, search.axis, heading)
    angles, depths = walk.all_minima(search.floor)
    vectors = walk.vectors(angles)
    found = zip(angles, *angles_of(vectors), depths / search.height, strict=True)
    every = (
        Null(angle=float(a), theta=float(t), phi=float(p % (2 * math.pi)), level_db=decibels(d))
        for a, t, p, d in found
    )
    valid = search.region._holds(vectors)
    return [null for null, ok in zip(every, valid, strict=True) if ok and null.level_db <= below_db]
