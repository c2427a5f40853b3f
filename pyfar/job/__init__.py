"""The one job behind `transform`, the commands and batches: read, correct, transform, sum up."""

import difflib
import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pyfar._checks import flag, positive, real_array, tolerance
from pyfar._types import FilePath
from pyfar.errors import PyfarError, collecting, with_path
from pyfar.io.files import read_sweep
from pyfar.io.hints import Hints
from pyfar.io.registry import format_to_read
from pyfar.io.sweep import Item, Sweep
from pyfar.job.corrections import Corrections
from pyfar.job.frame import checked_origin, checked_rotation
from pyfar.job.standard import gain_at, item_at
from pyfar.kernels import use_threads
from pyfar.patterns.far_field import FarField
from pyfar.patterns.limits.requests import Answers, Requests
from pyfar.progress import Callback, report_progress
from pyfar.scans.base import checked_scan
from pyfar.scans.budget.stated import SECOND_SCANS, Stated
from pyfar.scans.options import BUDGET_OPTIONS, FIGURE_OPTIONS, OPTIONS, RANGE_OPTIONS
from pyfar.scans.transform import far_field_of

if TYPE_CHECKING:
    from pyfar.patterns.analysis.summary import Summary
    from pyfar.scans.budget.result import Budget

# The options that belong to the range, and so to the scan of a gain standard as well.
_OF_THE_RANGE = ("probe", "second_port", "balance", "eps", "threads")


class Outcome(NamedTuple):
    """One frequency of a job. The summary holds every warning, from the reader's on."""

    source: Item
    far: FarField
    summary: "Summary"
    budget: "Budget | None" = None
    answers: Answers = Answers()

    def figures(self) -> dict[str, Any]:
        """The summary and the answers as plain values, and any budget under ``uncertainty``."""
        found: dict[str, Any] = (
            {} if self.budget is None else {"uncertainty": self.budget.as_dict()}
        )
        if self.far.agreement_db is not None:
            found |= {n: getattr(self.far, n) for n in ("agreement_db", "has_polarization_phase")}
        return self.summary.as_dict() | self.answers.as_dict() | found


@dataclass(frozen=True)
class Job:
    """What to do with a file: the `hints` of `read`, and the `options` of `transform`.

    The `corrections` come between the two. If it is to find the uncertainty too, `stated` holds
    the keywords for that. `asked` holds those for limits and further figures, and `requests` the
    same once checked.
    """

    hints: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    stated: Mapping[str, Any] | None = None
    corrections: Corrections = field(default_factory=Corrections, kw_only=True)
    asked: Mapping[str, Any] = field(default_factory=dict, kw_only=True)
    requests: Requests = field(default_factory=Requests, kw_only=True)
    # Whether `origin` only places the antenna, and the phase stays about the scan's own origin.
    keeps_origin: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        if self.stated is not None and flag(
            "`extrapolate`", self.options.get("extrapolate", False)
        ):
            raise PyfarError(
                "a budget has no term for the error of `extrapolate`; leave that out for the "
                "uncertainty of the plain result, or leave out `uncertainty`"
            )

    @classmethod
    def of(cls, **keywords: Any) -> "Job":
        """Sort keywords into hints and options, and refuse a wrong one before any file is read."""
        names = [hint.name for hint in Hints.describe()]
        for name in keywords.keys() - {*names, *OPTIONS}:
            close = difflib.get_close_matches(name, [*OPTIONS, *names], 1)
            advice = f"; did you mean `{close[0]}`?" if close else ""
            raise PyfarError(f"{name} is neither a hint of read nor an option of transform{advice}")
        given = {name: value for name, value in keywords.items() if value is not None}
        hints = {name: given.pop(name) for name in names if name in given}
        Hints.parse(**hints)
        tolerance(given.get("eps", 1e-8), floor=1e-15)
        for name in ("second_port", "balance", "probe_gain_dbi"):
            if name in given and "probe" not in given:
                raise PyfarError(f"`{name}` describes a probe: give `probe` too")
        corrections = Corrections.of(given.pop("drift", None), given.pop("gate", None))
        _check_corrections(given)
        if not isinstance(given.get("rotate", ""), str):
            given["rotate"] = checked_rotation(given["rotate"])
        wanted = flag("uncertainty", given.pop("uncertainty", False))
        stated = {each.name: given.pop(each.name) for each in BUDGET_OPTIONS if each.name in given}
        Stated(**stated)
        if stated and not wanted:
            raise PyfarError(
                f"`{next(iter(stated))}` is part of a budget: give `uncertainty=True` too"
            )
        asked = {each.name: given.pop(each.name) for each in FIGURE_OPTIONS if each.name in given}
        job = cls(hints, given, stated if wanted else None, corrections=corrections)
        return replace(job, asked=asked, requests=Requests.of(**asked))

    def files(self) -> list[Path]:
        """The files that its settings may name, such as the probe's."""
        settings = {**self.corrections.given(), **self.options, **self.asked, **(self.stated or {})}
        return [
            Path(value)
            for name, value in settings.items()
            if "FILE" in OPTIONS[name].kind and isinstance(value, str | os.PathLike)
        ]

    def read(self, path: FilePath | Sequence[FilePath]) -> Sweep:
        """The frequencies of a file, or of several that make one measurement, corrected."""
        return self.corrections.read(path, self.hints)

    def read_beside(self, path: FilePath) -> Sweep:
        """Another scan on the same range, such as a gain standard's, read like the scan itself.

        A native file needs no hints, and a pattern has had its corrections.
        """
        if path not in self._beside:
            with with_path(path), collecting():
                native = format_to_read(path, None).name == "native"
                hints = {} if native else self.hints
                sweep = read_sweep(path, **hints)
                # A file of ties belongs to one scan.
                own = self.corrections.without_ties()
                if own.given() and not isinstance(sweep[0], FarField):
                    sweep = own.read(path, hints)
            self._beside[path] = sweep
        return self._beside[path]

    @cached_property
    def _beside(self) -> dict[FilePath, Sweep]:
        return {}

    def far_field(self, source: object) -> FarField:
        """The pattern of one source, with every warning that it and its transform gave."""
        _check_corrections(self.options)
        options = dict(self.options)
        after = {each.name: options.pop(each.name, None) for each in RANGE_OPTIONS}
        far = self._transformed(source, options)
        if "gate" in (notes := getattr(source, "details", {})):
            far = replace(far, details=far.details | {"gate": notes["gate"]})
        if after["standard"] is not None:
            from pyfar.scans.measurement.gain import gain_by_comparison

            gain = gain_at(after["standard_gain_dbi"], far.frequency)
            far = gain_by_comparison(far, self._standard(far.frequency), gain)
        origin = None if after["origin"] is None else checked_origin(after["origin"])
        if after["suppress_echoes"] is not None:
            from pyfar.scans.measurement.mode_filter import without_echoes

            with use_threads(options.get("threads")):
                far = without_echoes(
                    far,
                    after["suppress_echoes"],
                    (0.0, 0.0, 0.0) if origin is None else origin,
                    eps=max(options.get("eps", 1e-8), 1e-12),
                    sphere="`suppress_echoes` and `origin`",
                )
        if origin is not None and not self.keeps_origin:
            far = far.with_origin(origin)
        return far if after["rotate"] is None else far.rotated(checked_rotation(after["rotate"]))

    def _standard(self, frequency: float) -> FarField:
        """The pattern of the gain standard. Its warnings are given as the standard's, later."""
        standard = self.options["standard"]
        if isinstance(standard, str | os.PathLike):
            standard = self.read_beside(standard)
        options = {name: self.options[name] for name in _OF_THE_RANGE if name in self.options}
        with (
            collecting(),
            with_path(standard.path) if isinstance(standard, Sweep) else nullcontext(),
        ):
            item = item_at(standard, frequency) if isinstance(standard, Sweep) else standard
            return item if isinstance(item, FarField) else self._transformed(item, options)

    @staticmethod
    def _transformed(source: object, options: Mapping[str, Any]) -> FarField:
        options = dict(options)
        second, balance, gain = (
            options.pop(name, None) for name in ("second_port", "balance", "probe_gain_dbi")
        )
        if second is not None or balance is not None:
            from pyfar.scans.probes.probe import Probe

            if options.get("probe") is None:
                raise PyfarError("`second_port` and `balance` describe a probe: give `probe` too")
            probe = options["probe"]
            ports = {"second": second, "balance": balance}
            options["probe"] = replace(
                probe if isinstance(probe, Probe) else Probe(pattern=probe),
                **{name: value for name, value in ports.items() if value is not None},
            )
        if gain is None:
            return far_field_of(source, **options)
        from pyfar.scans.measurement.gain import gain_from_probe

        probe = options.pop("probe", None)
        return gain_from_probe(source, probe, None if gain == "pattern" else gain, **options)

    def run(self, source: Item, path: FilePath) -> Outcome:
        """Transform and summarise an item of the file at `path`, which any error names."""
        with with_path(path):
            far = self.far_field(source)
            summary = far.summary()
            outcome = Outcome(source, far, summary, answers=self.requests.answered(far, summary))
            if self.stated is None:
                return outcome
            return outcome._replace(budget=self.budget(source, outcome))

    def budget(self, source: object, outcome: Outcome | None = None) -> "Budget":
        """The uncertainty of a scan, whose `outcome` may be known already."""
        from pyfar.scans.budget.result import assess

        scan, stated = checked_scan(source), Stated(**self.stated or {})
        for name in SECOND_SCANS:
            if isinstance(path := getattr(stated, name), str | os.PathLike):
                if name == "shifted_scan" and self.hints.keys() & {"distance", "radius"}:
                    raise PyfarError(
                        "`shifted_scan` is read as the scan is, so both must state their own "
                        "distance; convert each to a native file first"
                    )
                if name == "leakage_scan" and self.corrections.gate == "auto":
                    raise PyfarError(
                        "`leakage_scan` has no arrival for `gate=auto` to find: give START:STOP"
                    )
                if self.corrections.given():
                    second = item_at(self.read_beside(path), scan.frequency)
                else:
                    second = read_sweep(path, **{**self.hints, "frequency": scan.frequency})[0]
                stated = replace(stated, **{name: second})
        stated.check_against(scan)
        options = {name: value for name, value in self.options.items() if name != "progress"}
        if options.get("standard") is not None:
            options["standard"] = self._standard(scan.frequency)
        # The terms are found about the scan's own origin. No figure depends on it.
        far = _transform(scan, options) if outcome is None or "origin" in options else outcome.far
        summary = far.summary() if outcome is None else outcome.summary
        with use_threads(options.get("threads")):
            return assess(scan, far, summary, _transform, options, stated)

    def record(self, name: str) -> dict[str, Any]:
        """The settings that a report or a native file keeps, for the input of this `name`."""
        return {
            "input": name,
            **self.hints,
            **self.corrections.given(),
            **self.options,
            **self.asked,
            **(self.stated or {}),
        }


def _check_corrections(options: Mapping[str, Any]) -> None:
    given = {name: value for name, value in options.items() if value is not None}
    for name, function in (("gate", "time_gate"), ("drift", "correct_drift")):
        if name in given:
            raise PyfarError(f"`{name}` corrects the scans of a file: here, call {function} first")
    if ("standard" in given) != ("standard_gain_dbi" in given):
        raise PyfarError("a gain by comparison needs both `standard` and `standard_gain_dbi`")
    if "standard" in given and "probe_gain_dbi" in given:
        raise PyfarError("`standard` and `probe_gain_dbi` both give the gain: choose one")
    if "suppress_echoes" in given:
        radius = positive("`suppress_echoes`", given["suppress_echoes"])
        if 2 * radius < 0.999 * real_array("`antenna_size`", given.get("antenna_size", 0)).max():
            raise PyfarError(
                f"`suppress_echoes` is the radius of a sphere that holds the antenna, and "
                f"{radius:g} m is too small for `antenna_size`"
            )
    if "origin" in given:
        checked_origin(given["origin"])
    if "rotate" in given:
        checked_rotation(given["rotate"])


def _transform(source: object, options: Mapping[str, Any]) -> FarField:
    return Job(options=options, keeps_origin=True).far_field(source)


def transform(
    source: object,
    probe: object = None,
    eps: float = 1e-8,
    threads: int | None = None,
    *,
    progress: Callback | None = None,
    **options: Any,
) -> FarField:
    """The far field of a scan, a surface field, currents or an expansion.

    Parameters
    ----------
    source
        Anything with a ``far_field`` method. A `FarField` is returned as it is.
    probe
        The probe that took a scan: its pattern, the path of a pattern file, a model's name such
        as ``"WR90"``, or a `Probe`. `None` is an ideal field sensor.
    eps
        The numerical error allowed, relative to the pattern's peak.
    threads
        Threads for the transform and for evaluating its result. By default, all cores.
    progress
        Called as ``progress(stage, done, total)`` during long steps.
    **options
        What one kind of source takes, as its ``far_field`` method documents. With a probe,
        also its ``second_port`` and ``balance`` (see `Probe`), and ``probe_gain_dbi``: a number
        or ``"pattern"``, which asks for `gain_from_probe`. These follow the transform, in this
        order: ``standard`` and ``standard_gain_dbi`` (see `gain_by_comparison`);
        ``suppress_echoes``, the antenna's radius about ``origin``; ``origin``, a point in metres
        to refer the phase to; and ``rotate``, a rotation or text such as ``"z=90,x=-10"``.
    """
    options |= {"probe": probe, "eps": eps, "threads": threads, "progress": progress}
    return Job(options=options).far_field(source)


def uncertainty(
    scan: object,
    noise_db: float | None = None,
    position_error: Any = None,
    *,
    position_correlation: float | None = None,
    other_probe: object = None,
    probe_polarization_db: float | None = None,
    probe_gain_error_db: float | None = None,
    probe_alignment: float | None = None,
    normalization_error_db: float | None = None,
    mismatch_error_db: float | None = None,
    antenna_alignment: float | None = None,
    nonlinearity_db: float | None = None,
    phase_error: float | None = None,
    drift_db: float | None = None,
    drift_phase: float | None = None,
    repeat_scan: object = None,
    shifted_scan: object = None,
    leakage_scan: object = None,
    trials: int | None = None,
    seed: int = 0,
    progress: Callback | None = None,
    **options: Any,
) -> "Budget":
    """The 18-term uncertainty budget of a scan's far field, with an interval for every figure.

    Noise, aliasing, truncation and room scattering are found from the scan. Any other term is
    "not assessed" until its value is given. A bound is the most that an error can be, either way.
    Lengths are in metres, and angles in radians.

    Parameters
    ----------
    scan
        A planar, cylindrical, spherical or scattered scan.
    noise_db
        The rms noise relative to the strongest sample, in place of what the scan shows.
    position_error
        The rms error of the probe's position: one for all of x, y and z, or one each. Or a
        measured map of errors that were not corrected: shaped like the scan's ``positions``, or
        like a component if they are along the surface's normal.
    position_correlation
        The distance at which the correlation of rms errors is 1/e. By default there is none.
    other_probe
        A second model of the probe. For a built-in guide it is, by default, one a tenth larger.
    probe_polarization_db
        The probe's cross-polar response that the correction leaves in, such as -40.
    probe_gain_error_db, normalization_error_db, mismatch_error_db
        Bounds on the gain of the probe or standard, on the reference level, and on mismatch.
    probe_alignment, antenna_alignment
        Bounds on the turn about each axis.
    nonlinearity_db
        The bound on the receiver's error for each 10 dB below the strongest sample.
    phase_error
        The rms of a phase error that varies smoothly over the scan, as from flexing cables.
    drift_db, drift_phase
        Bounds on a steady drift from the first sample to the last.
    repeat_scan, shifted_scan, leakage_scan
        Scans on the same grid, or their files: a repeat, one a quarter of a wavelength further
        away, and one with a port terminated.
    trials
        The draws of each random term: by default 32, or 16 for a scattered or a large scan.
    seed
        Chooses the draws. The result does not depend on the number of threads.
    progress, **options
        As for `transform`, such as ``probe=`` and ``antenna_size=``.

    Returns
    -------
    Budget
        With ``interval(key)``, ``pattern_error(theta, phi)`` and ``terms``.
    """
    given = locals()
    stated = {option.name: given[option.name] for option in BUDGET_OPTIONS[1:]}
    with report_progress(progress):
        return Job(options=options, stated=stated).budget(scan)
