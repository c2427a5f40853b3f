"""Each limit's verdict on a pattern: pass, fail or not tested, and by what margin."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyfar._messages import Message, spelled
from pyfar._types import FilePath
from pyfar.geometry.sphere import angles_of
from pyfar.patterns.analysis.further import (
    FURTHER_KEYS,
    FurtherFigures,
    beyond_summary,
    checked_half_angle,
)
from pyfar.patterns.analysis.levels import Drive
from pyfar.patterns.analysis.summary import Summary, summarize
from pyfar.patterns.base import Pattern, checked_pattern
from pyfar.patterns.limits.levels import MaskedLevel, Untestable
from pyfar.patterns.limits.masks import Finding, examine
from pyfar.patterns.limits.principal_cuts import highest_on_cuts
from pyfar.patterns.limits.spec import Bound, LevelMask, Limit, Spec, checked_spec
from pyfar.patterns.peak_search.search import Search

PASS, FAIL, PARTLY, NOT_TESTED = "pass", "fail", "partly tested", "not tested"

_UNITS = {"deg": "deg", "dbi": "dBi", "db": "dB", "dbm": "dBm", "hz": "Hz"}
_UNITS |= {"m": "m", "v": "V", "w": "W"}
# Angles that come round again, each with its period in degrees.
_PERIODS = dict.fromkeys(("peak_phi_deg", "sidelobe_phi_deg", "peak_azimuth_deg"), 360)
_PERIODS |= {"peak_az_deg": 360, "tilt_deg": 180, "tilt_from_theta_deg": 180}
_FROM_ALL_POWER = ("directivity_dbi", "radiated_power_w", "beam_efficiency")
_NO_PEAK_NEEDED = ("frequency_hz", "valid_angle_deg")
# A mask that touches the peak at 0 dB is not broken by the rounding of that peak.
_TOUCHING_DB = 1e-3
# A lobe on a cut that is no higher than this over the summary's may be the same one.
_SAME_LOBE_DB = 0.05


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """How a pattern meets one limit.

    Attributes
    ----------
    name
        The figure's key, with its band if it has one; or the mask's name.
    status
        ``"pass"``, ``"fail"``, ``"not tested"``, or ``"partly tested"``: nothing failed, but
        the data do not reach all of the limit.
    margin
        How far the value is inside the nearest limit, in its unit or in dB; negative outside.
    value, unit
        The figure; or a mask's level at its worst place.
    min, max
        The limits of that value.
    note
        Why it was not tested, or what had to be assumed.
    applies
        False at a frequency outside the limit's band, where it does not count.
    cut, cut_deg, angle_deg, theta_deg, phi_deg
        A mask's worst place: the cut's name, its heading from h toward v if it is a great circle,
        the angle along it, and the direction. A sidelobe that was read off a cut has its name.
    tested_share
        The share of a mask's angles, or of its solid angle, that could be tested.
    """

    name: str
    status: str = NOT_TESTED
    margin: float | None = None
    value: float | str | None = None
    unit: str = ""
    min: float | None = None
    max: float | None = None
    note: str | None = None
    applies: bool = True
    cut: str | None = None
    cut_deg: float | None = None
    angle_deg: float | None = None
    theta_deg: float | None = None
    phi_deg: float | None = None
    tested_share: float | None = None


@dataclass(frozen=True, kw_only=True)
class Compliance:
    """The `verdicts` of a specification on one pattern, at `frequency` in Hz, in its order."""

    frequency: float
    verdicts: tuple[Verdict, ...]

    @property
    def status(self) -> str:
        """``"fail"`` if any limit fails, and ``"pass"`` only if all that apply pass."""
        return overall(each.status for each in self.verdicts if each.applies)

    def as_dict(self) -> dict[str, Any]:
        """The ``status`` and the ``verdicts`` as plain values, ready for `json.dumps`."""
        verdicts = [
            dataclasses.asdict(each) | {"note": each.note and spelled(each.note)}
            for each in self.verdicts
        ]
        return {"status": self.status, "verdicts": verdicts}


def stored_compliance(figures: Mapping[str, Any]) -> Compliance:
    """The verdicts among a frequency's plain figures, as a batch keeps them."""
    verdicts = tuple(Verdict(**each) for each in figures["limits"]["verdicts"])
    return Compliance(frequency=figures["frequency_hz"], verdicts=verdicts)


def overall(statuses: Iterable[str]) -> str:
    """The one status that stands for several."""
    seen = set(statuses) or {NOT_TESTED}
    return FAIL if FAIL in seen else seen.pop() if len(seen) == 1 else PARTLY


def check_limits(
    far: Pattern,
    limits: FilePath | Mapping[str, Any],
    *,
    beam_half_angle: float | None = None,
    transmit_power: float | None = None,
    calibrated: bool = False,
) -> Compliance:
    """Hold a pattern to bounds on its figures, and to masks of level against angle.

    Parameters
    ----------
    far
        The pattern.
    limits
        The path of a specification in TOML, or the same as a dictionary. As in the file, its
        angles are in degrees. The manual's page on limits has the keys.
    beam_half_angle, transmit_power, calibrated
        As for `further_figures`.

    Returns
    -------
    Compliance
        Its ``status``, and a `Verdict` with a margin for each limit.

    Examples
    --------
    >>> import pyfar
    >>> dipole = pyfar.Currents(points=[[0, 0, 0]], electric=[[0, 0, 1]], frequency=1e9)
    >>> found = pyfar.patterns.check_limits(dipole.far_field(), {"directivity_dbi": {"min": 2}})
    >>> found.status, round(found.verdicts[0].margin, 2)
    ('fail', -0.24)
    """
    spec, drive = checked_spec(limits), Drive(transmit_power, calibrated)
    half_angle, summary = checked_half_angle(beam_half_angle), summarize(checked_pattern(far))
    further = beyond_summary(far, summary, half_angle, drive) if spec.needs_further else None
    return judged(far, spec, summary, further, drive)


def judged(
    far: Pattern, spec: Spec, summary: Summary, further: FurtherFigures | None, drive: Drive
) -> Compliance:
    """`check_limits` of a pattern whose figures are known."""
    search = Search(far)
    stray = any(warning.code == "beam_outside_valid" for warning in summary.warnings)

    def verdict(limit: Limit) -> Verdict:
        if not limit.applies(far.frequency):
            return Verdict(name=limit.name, note="the frequency is outside its band", applies=False)
        if isinstance(limit, Bound):
            found = _of_figure(limit, summary, further or FurtherFigures())
            if limit.key == "sidelobe_db" and search.peak:
                found = _with_cuts(found, limit, search, summary)
            from_peak = limit.key not in _NO_PEAK_NEEDED
        else:
            assert isinstance(limit, LevelMask)
            found = _of_mask(limit, search, summary, drive)
            from_peak = limit.about is None or limit.level == "relative"
        if stray and from_peak and found.status != NOT_TESTED:
            return _qualified(found, "the true peak may be outside the valid region")
        return found

    return Compliance(frequency=far.frequency, verdicts=tuple(map(verdict, spec.limits)))


def _qualified(verdict: Verdict, doubt: str) -> Verdict:
    """A verdict that can no longer be a plain pass."""
    status = PARTLY if verdict.status == PASS else verdict.status
    return replace(verdict, status=status, note="; ".join(filter(None, (doubt, verdict.note))))


def _of_figure(bound: Bound, summary: Summary, further: FurtherFigures) -> Verdict:
    key, low, high = bound.key, bound.low, bound.high
    verdict = Verdict(name=bound.name, unit=_UNITS.get(key.split("_")[-1], ""), min=low, max=high)
    value = getattr(further if key in FURTHER_KEYS else summary, key)
    if value is None:
        return replace(verdict, note=further.reasons.get(key) or _absence(key, summary))
    if bound.equals is not None:
        status, note = (PASS, None) if value == bound.equals else (FAIL, f"not {bound.equals}")
        return replace(verdict, status=status, value=value, note=note)
    if key in _PERIODS and low is not None and high is not None:
        value -= _PERIODS[key] * round((value - (low + high) / 2) / _PERIODS[key])
    above = math.inf if low is None else value - low
    below = math.inf if high is None else high - value
    margin = float(np.nan_to_num(min(above, below)))
    verdict = replace(verdict, status=FAIL if margin < 0 else PASS, value=value, margin=margin)
    if key in _FROM_ALL_POWER and summary.directivity_partial:
        return replace(verdict, note="from part of the sphere")
    cut_off = key == "sidelobe_db" and summary.sidelobe_cut_off
    if cut_off or key in further.at_least:
        doubt = "the valid region cuts the lobe off" if cut_off else "numerical error hides it"
        doubt += ", so the true value may be higher"
        if above < 0:
            return replace(verdict, status=NOT_TESTED, margin=None, note=doubt)
        return replace(verdict, note=doubt) if high is None else _qualified(verdict, doubt)
    return verdict


def _with_cuts(verdict: Verdict, bound: Bound, search: Search, summary: Summary) -> Verdict:
    """The verdict on the sidelobe, for a higher one if a principal cut shows one."""
    level, cut = highest_on_cuts(search) or (-math.inf, "")
    own = -math.inf if summary.sidelobe_db is None else summary.sidelobe_db
    if level <= own + _SAME_LOBE_DB:
        return verdict
    found = _of_figure(bound, replace(summary, sidelobe_db=level), FurtherFigures())
    note = f"on the {cut} cut, which shows a higher lobe than the summary's"
    return replace(found, note="; ".join(filter(None, (note, found.note))), cut=cut)


def _absence(key: str, summary: Summary) -> str:
    """Why a figure of the summary is `None`."""
    if key == "valid_angle_deg":
        return "the pattern has no valid angle"
    if summary.peak_field_v is None:
        return "no valid direction holds any field"
    if key.endswith("gain_dbi"):
        return Drive().lack(key.removesuffix("_dbi"))
    if ("sidelobe_db" if key.startswith("sidelobe") else key) in summary.not_measured:
        return "not measured: the data do not reach it"
    return "the pattern has no such figure"


def _of_mask(mask: LevelMask, search: Search, summary: Summary, drive: Drive) -> Verdict:
    try:
        level = MaskedLevel(search, summary, mask, drive)
        finding = examine(level)
    except Untestable as lack:
        return Verdict(name=mask.name, note=Message(lack.args[0]), tested_share=0.0)
    share = finding.tested / (finding.tested + finding.not_valid + finding.too_low)
    if (worst := finding.worst) is None:
        return Verdict(name=mask.name, unit=level.unit, note=_gaps(finding), tested_share=0.0)
    theta, phi = angles_of(worst.path.points(np.array(worst.angle)).vectors)
    margin = 0.0 if abs(worst.excess) < _TOUCHING_DB else -worst.excess
    notes = [level.label] * (mask.level != "relative") + level.notes
    verdict = Verdict(
        name=mask.name,
        status=FAIL if margin < 0 else PASS,
        margin=margin,
        value=worst.level,
        unit=level.unit,
        min=None if worst.is_upper else worst.limit,
        max=worst.limit if worst.is_upper else None,
        note="; ".join(notes) or None,
        cut=worst.path.name,
        cut_deg=None if worst.path.heading is None else math.degrees(worst.path.heading),
        angle_deg=math.degrees(worst.angle),
        theta_deg=math.degrees(theta),
        phi_deg=math.degrees(phi) % 360,
        tested_share=share,
    )
    if level.only_cuts and not mask.cuts:
        return _qualified(verdict, "the pattern is known only along cuts")
    return _qualified(verdict, _gaps(finding)) if finding.not_valid or finding.too_low else verdict


def _gaps(finding: Finding) -> str:
    """How much of a mask could not be tested, and why."""
    whole = finding.tested + finding.not_valid + finding.too_low
    causes = {
        "outside the valid region": finding.not_valid,
        "below the pattern's numerical error": finding.too_low,
    }
    return "; ".join(
        f"{'all' if part == whole else f'{100 * part / whole:.3g} %'} of the mask is {cause}"
        for cause, part in causes.items()
        if part
    )
