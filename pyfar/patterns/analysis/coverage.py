"""The spherical coverage of a set of beams: how the best beam's level is spread over the sphere."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pyfar._checks import choice, finite
from pyfar._record import Record
from pyfar._types import RealArray
from pyfar._units import SAME_FREQUENCY, decibels, format_frequency
from pyfar.errors import Notice, PyfarError, checked_warnings
from pyfar.geometry.quadrature import theta_range
from pyfar.geometry.regions import WHOLE_SPHERE, Region, checked_region, is_thin
from pyfar.geometry.sphere import unit_vector
from pyfar.patterns.analysis.levels import UNITS, Drive
from pyfar.patterns.analysis.power import radiated_power, stated_power
from pyfar.patterns.analysis.summary import listed_warnings
from pyfar.patterns.base import Pattern, checked_pattern
from pyfar.patterns.peak_search.intensity import squared, step_of
from pyfar.patterns.peak_search.search import Search
from pyfar.progress import report

PERCENTILES = (5.0, 10.0, 20.0, 50.0, 80.0, 90.0, 95.0)
"""Those that are listed unless others are asked for."""

_PERCENTS = np.linspace(0, 100, 2001)
# The rings of the grid. Past the most, it still draws fairly from lobes that it cannot resolve.
_FEWEST_RINGS, _MOST_RINGS = 720, 2048
# Bounds this close, in dB, make a percentile known.
_KNOWN_DB = 0.05
_DEEPEST = 1e-30


class Coverage(Record):
    """The cumulative distribution (CDF), by solid angle, of the best beam's level.

    Attributes
    ----------
    frequency
        In Hz.
    quantity, unit
        ``"eirp"`` in dBm; or ``"realized_gain"``, ``"gain"`` or ``"directivity"`` in dBi.
    percents
        From 0 to 100, shape (2001,): the share of the region at or below a level.
    low_db, high_db
        Bounds on the level at each. They differ only if some beam is not valid everywhere: the
        first takes it as zero there, and the second as infinite.
    peak_db
        The highest valid level of any beam.
    valid_share
        The share of the region in which every beam is valid.
    shares
        The share in which each beam is the best of the valid ones, shape (beams,).
    warnings
        Those of all the beams.
    """

    frequency: float
    quantity: str
    unit: str
    percents: RealArray
    low_db: RealArray
    high_db: RealArray
    peak_db: float
    valid_share: float
    shares: RealArray
    warnings: tuple[Notice, ...]

    def __post_init__(self) -> None:
        self._set(**self.__getstate__())

    def bounds(self, percent: float) -> tuple[float, float]:
        """The least and the most that a percentile can be; either may be infinite."""
        place = checked_percent(percent) / 100 * (len(self.percents) - 1)
        ends, share = [math.floor(place + 1e-9), math.ceil(place - 1e-9)], place % 1
        low, high = (
            float(a if a == b or not math.isfinite(a) else a + share * (b - a))
            for a, b in (self.low_db[ends].tolist(), self.high_db[ends].tolist())
        )
        return low, high

    def percentile(self, percent: float) -> float | None:
        """The level that so many percent of the region stay below; `None` if it is not known."""
        low, high = self.bounds(percent)
        return low if high - low <= _KNOWN_DB else None

    def as_dict(self, percentiles: Sequence[float] = PERCENTILES) -> dict[str, Any]:
        """Plain values, ready for `json.dumps`. An infinite bound is `None`."""
        rows = []
        for percent in percentiles:
            low, high = (end if math.isfinite(end) else None for end in self.bounds(percent))
            level = self.percentile(percent)
            reason = f"all beams are valid in only {self.valid_share:.1%} of the region"
            rows.append(
                {"percent": percent, "level": level, "low": low, "high": high}
                | {"reason": reason if level is None else None}
            )
        return {
            "frequency_hz": self.frequency,
            "quantity": self.quantity,
            "unit": self.unit,
            "peak": self.peak_db,
            "percentiles": rows,
            "valid_share": self.valid_share,
            "shares": self.shares.tolist(),
            **listed_warnings(self.warnings),
        }


def checked_percent(percent: object) -> float:
    """A caller's percentile."""
    if not 0 <= (value := finite("a percentile", percent)) <= 100:
        raise PyfarError(f"a percentile must be 0 to 100, not {value:g}")
    return value


def spherical_coverage(
    beams: Iterable[Pattern],
    quantity: str | None = None,
    *,
    region: Region = WHOLE_SPHERE,
    transmit_power: float | None = None,
    calibrated: bool = False,
) -> Coverage:
    """The CDF over the sphere of the best beam's EIRP or gain, as 3GPP rates a handset's beams.

    In each direction the beam with the highest total level counts, and directions are weighted
    by solid angle.

    Parameters
    ----------
    beams
        One pattern for each beam, at one frequency and in one frame.
    quantity
        ``"eirp"``, ``"realized_gain"``, ``"gain"`` or ``"directivity"``. By default it is the
        EIRP if one of the last two arguments is given, and else the first of the others that
        every beam knows.
    region
        The directions to cover.
    transmit_power, calibrated
        As for `further_figures`.

    Returns
    -------
    Coverage
        With ``percentile(percent)``.

    Examples
    --------
    >>> import pyfar
    >>> dipole = pyfar.Currents(points=[[0, 0, 0]], electric=[[0, 0, 1]], frequency=1e9)
    >>> coverage = pyfar.patterns.spherical_coverage([pyfar.transform(dipole)])
    >>> coverage.quantity, round(coverage.percentile(50), 1)
    ('directivity', 0.5)
    """
    drive, patterns = Drive(transmit_power, calibrated), _checked_beams(beams)
    region = checked_region(region)
    if quantity is None:
        quantity = _best_known(patterns, drive)
    choice("`quantity`", quantity, UNITS)
    scales = [_scale(far, number, quantity, drive) for number, far in enumerate(patterns, 1)]

    theta, phi, weights = _grid(region, min(map(step_of, patterns)))
    vectors = unit_vector(theta, phi)
    weights = weights * region._holds(vectors)
    if not weights.any():
        raise PyfarError("the region to cover holds no solid angle")
    weights /= weights.sum()
    best, chosen = np.zeros(weights.shape), np.full(weights.shape, len(patterns))
    trusted, peak = np.ones(weights.shape, dtype=bool), 0.0
    for index, (far, scale) in enumerate(zip(patterns, scales, strict=True)):
        report("beams", index, len(patterns))
        valid = (far.valid & far.extent)._holds(vectors)
        level = np.maximum(scale * squared(far, theta, phi), _DEEPEST) * valid
        chosen[level > best] = index
        best, trusted = np.maximum(best, level), trusted & valid
        top = Search(far, None if region is WHOLE_SPHERE else region & far.valid).height
        peak = max(peak, scale * top)
    report("beams", len(patterns), len(patterns))
    if not peak:
        raise PyfarError("no beam has a valid field in the region to cover")
    inside = weights > 0
    low = high = _quantiles(best[inside], weights[inside], peak)
    if not trusted[inside].all():
        high = _quantiles(np.where(trusted, best, np.inf)[inside], weights[inside], peak)
    return Coverage(
        frequency=patterns[0].frequency,
        quantity=quantity,
        unit=UNITS[quantity],
        percents=_PERCENTS,
        low_db=low,
        high_db=high,
        peak_db=decibels(peak),
        valid_share=1 - float(weights[~trusted].sum()),
        shares=np.bincount(chosen.ravel(), weights.ravel(), len(patterns) + 1)[:-1].astype(float),
        warnings=checked_warnings([each for far in patterns for each in far.warnings]),
    )


def _checked_beams(beams: object) -> list[Pattern]:
    if not isinstance(beams, Iterable):
        raise PyfarError(f"beams must be a list of far fields, not a {type(beams).__name__}")
    patterns = [checked_pattern(each, "each beam") for each in beams]
    if not patterns:
        raise PyfarError("a coverage needs at least one beam")
    for number, far in enumerate(patterns, 1):
        if not math.isclose(far.frequency, patterns[0].frequency, rel_tol=SAME_FREQUENCY):
            first, other = (format_frequency(each.frequency) for each in (patterns[0], far))
            raise PyfarError(f"beam 1 is at {first}, but beam {number} at {other}")
        if is_thin(far.extent):
            raise PyfarError(f"beam {number} is known only along cuts, which cover no solid angle")
    return patterns


def _best_known(patterns: list[Pattern], drive: Drive) -> str:
    if drive != Drive() or all(far.calibrated for far in patterns):
        return "eirp"
    known = (q for q in ("realized_gain", "gain") if all(drive.scale(f, q) for f in patterns))
    return next(known, "directivity")


def _scale(far: Pattern, number: int, quantity: str, drive: Drive) -> float:
    radiated = (stated_power(far) or radiated_power(far)) if quantity == "directivity" else None
    if (scale := drive.scale(far, quantity, radiated)) is None:
        raise PyfarError(f"beam {number}: {drive.lack(quantity).template}")
    return scale


def _grid(region: Region, step: float) -> tuple[RealArray, RealArray, RealArray]:
    """A column of theta, a row of phi, and the solid angle of each ring's cells, to scale."""
    low, high = theta_range(region)
    rings = int(np.clip(2 * (high - low) / step, _FEWEST_RINGS, _MOST_RINGS))
    columns = int(np.clip(4 * math.pi / step, _FEWEST_RINGS, _MOST_RINGS))
    edges = np.linspace(low, high, rings + 1)[:, None]
    phi = (np.arange(columns, dtype=float) + 0.5) * (2 * math.pi / columns)
    return (edges[1:] + edges[:-1]) / 2, phi, -np.diff(np.cos(edges), axis=0)


def _quantiles(levels: RealArray, weights: RealArray, peak: float) -> RealArray:
    """The level in dB at each of the percents."""
    order = np.argsort(levels)
    places = np.searchsorted(np.cumsum(weights[order]), _PERCENTS / 100)
    found = levels[order[np.minimum(places, len(order) - 1)]]
    found[-1] = max(found[-1], peak)
    with np.errstate(divide="ignore"):
        return np.asarray(10 * np.log10(found))
