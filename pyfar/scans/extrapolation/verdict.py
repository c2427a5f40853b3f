"""Whether to keep a continued scan, where its pattern is valid, and what is still to be warned of.

The continued scan holds the samples as they were measured, with the fitted field round them, and
takes the plain transform. So a probe, or a missing component, is treated as it always is.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar._units import decibels
from pyfar.errors import (
    AccuracyWarning,
    Notice,
    PyfarError,
    TruncationWarning,
    collecting,
    warn,
    warn_again,
)
from pyfar.geometry.regions import WHOLE_SPHERE
from pyfar.patterns.far_field import FarField
from pyfar.scans.base import GridScan
from pyfar.scans.diagnostics import ERROR_LIMIT, level_of
from pyfar.scans.extrapolation.fit import Choice, RimTest, Sources, rim_rows, within

S = TypeVar("S", bound=GridScan)

Transform: TypeAlias = Callable[[S, bool], FarField]
"""The plain transform of a scan; with false, it is not told the `antenna_size`."""

# Zero fill misses the rim by 1. A fit that misses it by more than this has shown nothing.
_USELESS = 0.6
# A rim whose rms is below this share of the strongest sample has nothing worth continuing.
_FAINT = 10 ** (-38 / 20)
# The warnings of a scan that stops early, and those that only the continued scan can judge.
_OF_THE_EDGE = ("edge", "no_valid_region")
_OF_THE_WHOLE = ("modes_dropped", "probe_null", "poor_fit")
# An edge spreads a sphere's spectrum, so these stand only if the continued scan has them too.
_OF_BOTH = {"theta_step", "phi_step"}
# Patterns are compared in so many directions.
_DIRECTIONS = 12_000
# The blur of the comparison of two fits, as a share of the larger grid.
_BLUR = 0.03


class _Outcome(NamedTuple):
    """A pattern, and the warnings that were held back while it was made."""

    far: FarField
    notices: list[Notice]


def extrapolated(
    scan: S,
    sources_of: Callable[[ComplexArray], Sources],
    transform: Transform[S],
    obstacle: str | None = None,
) -> FarField:
    """The far field of a scan that is continued by fitted sources, if that is better.

    An `obstacle` is a reason not to try.
    """
    plain = _plain(scan, transform)
    if not any(each.any() for each in scan.components.values()):
        return _unchanged(plain)
    if obstacle is not None:
        return _unchanged(plain, obstacle)
    values = np.array(list(scan.components.values()))
    if "h_theta" in scan.components:
        values[-2:] *= scan.medium.impedance
    unit = float(np.abs(values).max())
    values /= unit
    sources = sources_of(values)
    if not sources.added.any():
        return _unchanged(plain)
    rows = rim_rows(values, sources)
    inner = within(values.shape[1:], rows)
    if np.count_nonzero(inner.any(axis=0)) < 3 or np.count_nonzero(inner.any(axis=1)) < 3:
        return _unchanged(plain, "the scan has too few rows to leave some out for a test")
    choice = RimTest(sources, values, inner).choose()
    if choice.error > _USELESS:
        faint = math.sqrt(np.mean(np.abs(values[:, ~inner]) ** 2)) < _FAINT
        if faint and all(notice.code not in _OF_THE_EDGE for notice in plain.notices):
            return _unchanged(plain)
        return _unchanged(plain, "sources fitted to the rest of the scan do not predict its rim")
    return _Continued(scan, sources, choice, unit, transform).judged(plain, rows)


def _plain(scan: S, transform: Transform[S]) -> _Outcome:
    """Zero fill. A scan that does not reach past the antenna is valid nowhere, but no error."""
    try:
        return _held(scan, transform)
    except PyfarError as refusal:
        # An error that has nothing to do with the antenna's size is raised again here.
        with collecting() as notices:
            far = transform(scan, False)
            warn(refusal.template, TruncationWarning, "no_valid_region")
    reason = "no ray of an antenna of the given size is sure to cross the scan"
    nowhere = replace(far, valid=~WHOLE_SPHERE, valid_cone=None, valid_assumption=reason)
    return _Outcome(nowhere, notices)


def _held(scan: S, transform: Transform[S]) -> _Outcome:
    with collecting() as notices:
        return _Outcome(transform(scan, True), notices)


def _unchanged(plain: _Outcome, reason: str | None = None) -> FarField:
    """The plain pattern, with its own warnings, and one that gives the `reason` if there is one."""
    warn_again(plain.notices)
    if reason is not None:
        message = (
            f"the scan was not extrapolated, as {reason}, so this is the plain result; check the "
            "positions and the frequency, or scan a larger area with less noise"
        )
        warn(message, AccuracyWarning, "not_extrapolated")
    return replace(plain.far, details=plain.far.details | {"extrapolated": False})


class _Continued(Generic[S]):
    """A scan on its larger grid, as the fit of all its samples and the fit without the rim have it.

    The two differ by about the error of the second, which had less to go on than the first.
    """

    def __init__(
        self, scan: S, sources: Sources, choice: Choice, unit: float, transform: Transform[S]
    ) -> None:
        self._scan, self._sources, self._choice, self._transform = scan, sources, choice, transform
        best, check = sources.continued(choice.unknowns), sources.continued(choice.without_rim)
        measured = within(best.shape[1:], sources.added)
        trust = _agreement(best, check, sources) * unit
        self._fields = [best * trust, check * unit]
        for field in self._fields:
            if "h_theta" in scan.components:
                field[-2:] /= scan.medium.impedance
            field[:, measured] = [each.ravel() for each in scan.components.values()]

    def _transformed(self, field: ComplexArray, past: IntArray) -> _Outcome:
        """The pattern of a `field` on the larger grid, cut so many rows `past` the scan's edges."""
        cuts = [
            slice(first, count - last)
            for count, (first, last) in zip(
                field.shape[1:], self._sources.added - past, strict=True
            )
        ]
        changes: dict[str, Any] = dict(zip(self._scan.components, field[:, *cuts], strict=True))
        for name, axis, cut in zip(
            self._scan._schema.coordinates, self._sources.axes, cuts, strict=False
        ):
            changes[name] = axis[cut]
        return _plain(replace(self._scan, **changes), self._transform)

    def judged(self, plain: _Outcome, rim: IntArray) -> FarField:
        """The pattern, valid as far as `rim` rows past the edges if its error is small there."""
        whole, check = (self._transformed(each, self._sources.added) for each in self._fields)
        directions = _spiral(_DIRECTIONS)
        found, other, zero = (np.array(each.far(*directions)) for each in (whole, check, plain))
        with collecting():
            peak = whole.far.summary().peak_field_v or float(np.linalg.norm(found, axis=0).max())
        change = np.linalg.norm(found - zero, axis=0) / peak
        doubt = np.linalg.norm(found - other, axis=0) / peak
        errors = np.hypot(doubt, self._choice.error * change)

        seen = plain.far.valid.contains(*directions)
        regions = _regions(plain.far)
        error = float(errors.max(where=seen if seen.any() else True, initial=0))
        if seen.any() and error > max(float(change[seen].max()), ERROR_LIMIT / 8):
            return _unchanged(plain, "fits with and without its rim disagree")
        for past in _widenings(np.minimum(rim, self._sources.added)):
            wider = self._transformed(self._fields[0], past).far
            inside = wider.valid.contains(*directions)
            if not (inside & ~seen).any():
                continue
            wider_error = float(errors[inside].max())
            # With nothing valid so far, even a doubtful region is worth having, with its warning.
            if wider_error <= ERROR_LIMIT or not seen.any():
                regions, error = (
                    _widened(plain.far, wider, lost=bool((seen & ~inside).any())),
                    wider_error,
                )
                seen = seen | inside
                break

        cured = {*_OF_THE_EDGE, *_OF_THE_WHOLE, *(_OF_BOTH - {n.code for n in whole.notices})}
        warn_again(n for n in plain.notices if n.code not in cured)
        warn_again(n for n in whole.notices if n.code in _OF_THE_WHOLE)
        if not seen.any():
            warn_again(n for n in plain.notices if n.code in _OF_THE_EDGE)
        elif error > ERROR_LIMIT:
            message = (
                "the scan stops so early that, even extrapolated, the valid pattern may be off by "
                f"about {level_of(error)}; scan a larger area"
            )
            warn(message, TruncationWarning, "edge")
        details = whole.far.details | {
            "extrapolated": True,
            "damping": self._choice.damping,
            "rim_error_db": decibels(self._choice.error**2),
            "extrapolation_error_db": decibels(error**2),
        }
        details.pop("valid_angle", None)
        return replace(whole.far, **regions, details=details)


def _agreement(best: ComplexArray, check: ComplexArray, sources: Sources) -> RealArray:
    """The share of the continued field to keep: all where two fits agree, and none where not."""
    from scipy.ndimage import uniform_filter

    outside = ~within(best.shape[1:], sources.added)

    def blurred(field: ComplexArray) -> RealArray:
        power = (np.abs(field) ** 2).sum(axis=0) * outside
        widths = [2 * math.ceil(_BLUR * count) + 1 for count in power.shape]
        return np.asarray(uniform_filter(uniform_filter(power, widths), widths))

    level = blurred(best)
    ratio = blurred(best - check) / np.maximum(level, 1e-12 * level.max() + 1e-300)
    share = np.where(outside, 1 / (1 + (sources.caution * ratio) ** 2), 1)
    # Fits that have parted can meet again further out only by sharing an error.
    for axis, (before, after) in enumerate(sources.added):
        rows = np.moveaxis(share, axis, 0)
        for outward in (rows[:before][::-1], rows[len(rows) - after :]):
            outward[:] = np.minimum.accumulate(outward)
    return share


def _widenings(rim: IntArray) -> Iterator[IntArray]:
    """The whole rim, and then half of it."""
    yield rim
    if (rim // 2).any():
        yield rim // 2


def _regions(far: FarField) -> dict[str, Any]:
    return {name: getattr(far, name) for name in ("valid", "valid_cone", "valid_assumption")}


def _widened(plain: FarField, wider: FarField, *, lost: bool) -> dict[str, Any]:
    """The regions of the `wider` scan; with those of the plain one if some would be `lost`."""
    extended = (
        "the scan is taken to reach as far as leaving out its rim showed that it extrapolates"
    )
    reasons = [each for each in (wider.valid_assumption, extended) if each]
    regions = _regions(wider) | {"valid_assumption": "; ".join(reasons)}
    if lost:
        cones = [far.valid_cone for far in (plain, wider) if far.valid_cone is not None]
        regions["valid"] = plain.valid | wider.valid
        regions["valid_cone"] = max(cones, key=lambda cone: cone.half_angle, default=None)
    return regions


def _spiral(count: int) -> tuple[RealArray, RealArray]:
    """theta and phi of directions that are spread evenly over the sphere."""
    index = np.arange(count)
    return np.arccos(1 - (2 * index + 1) / count), index * math.pi * (3 - math.sqrt(5)) % math.tau
