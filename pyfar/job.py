"""The one job behind `transform`, the commands and batches: read, transform, summarise."""

import difflib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pyfar._checks import flag, tolerance
from pyfar._types import FilePath
from pyfar.errors import PyfarError, with_path
from pyfar.io.files import read_sweep
from pyfar.io.hints import Hints
from pyfar.io.sweep import Item, Sweep
from pyfar.kernels import use_threads
from pyfar.patterns.far_field import FarField
from pyfar.progress import Callback, report_progress
from pyfar.scans.base import checked_scan
from pyfar.scans.budget.stated import SECOND_SCANS, Stated
from pyfar.scans.options import BUDGET_OPTIONS, OPTIONS
from pyfar.scans.transform import far_field_of

if TYPE_CHECKING:
    from pyfar.patterns.analysis.summary import Summary
    from pyfar.scans.budget.result import Budget


class Outcome(NamedTuple):
    """One frequency of a job. The summary holds every warning, from the reader's on."""

    source: Item
    far: FarField
    summary: "Summary"
    budget: "Budget | None" = None

    def figures(self) -> dict[str, Any]:
        """The summary as plain values; with a budget, that too, under ``uncertainty``."""
        found = {} if self.budget is None else {"uncertainty": self.budget.as_dict()}
        return self.summary.as_dict() | found


@dataclass(frozen=True)
class Job:
    """What to do with a file: the `hints` of `read`, and the `options` of `transform`.

    If it is to find the uncertainty too, `stated` holds the keywords for that.
    """

    hints: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    stated: Mapping[str, Any] | None = None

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
        wanted = flag("uncertainty", given.pop("uncertainty", False))
        stated = {each.name: given.pop(each.name) for each in BUDGET_OPTIONS if each.name in given}
        Stated(**stated)
        if stated and not wanted:
            raise PyfarError(
                f"`{next(iter(stated))}` is part of a budget: give `uncertainty=True` too"
            )
        return cls(hints, given, stated if wanted else None)

    def files(self) -> list[Path]:
        """The files that its settings may name, such as the probe's."""
        settings = {**self.options, **(self.stated or {})}
        return [
            Path(value)
            for name, value in settings.items()
            if "FILE" in OPTIONS[name].kind and isinstance(value, str | os.PathLike)
        ]

    def read(self, path: FilePath | Sequence[FilePath]) -> Sweep:
        """The frequencies of a file, or of several that make one measurement."""
        return read_sweep(path, **self.hints)

    def far_field(self, source: object) -> FarField:
        """The pattern of one source, with every warning that it and its transform gave."""
        options = dict(self.options)
        second, balance, gain = (
            options.pop(name, None) for name in ("second_port", "balance", "probe_gain_dbi")
        )
        if second is not None or balance is not None:
            from pyfar.scans.probes.probe import Probe

            if options.get("probe") is None:
                raise PyfarError("`second_port` and `balance` describe a probe: give `probe` too")
            balance = 1.0 if balance is None else balance
            options["probe"] = Probe(pattern=options["probe"], second=second, balance=balance)
        if gain is None:
            return far_field_of(source, **options)
        from pyfar.scans.measurement.gain import gain_from_probe

        probe = options.pop("probe", None)
        return gain_from_probe(source, probe, None if gain == "pattern" else gain, **options)

    def run(self, source: Item, path: FilePath) -> Outcome:
        """Transform and summarise an item of the file at `path`, which any error names."""
        with with_path(path):
            far = self.far_field(source)
            outcome = Outcome(source, far, far.summary())
            if self.stated is None:
                return outcome
            return outcome._replace(budget=self.budget(source, outcome))

    def budget(self, source: object, outcome: Outcome | None = None) -> "Budget":
        """The uncertainty of a scan, whose `outcome` may be known already."""
        from pyfar.scans.budget.result import assess

        scan, stated = checked_scan(source), Stated(**self.stated or {})
        for name in SECOND_SCANS:
            if isinstance(path := getattr(stated, name), str | os.PathLike):
                hints = {**self.hints, "frequency": scan.frequency}
                if name == "shifted_scan" and hints.keys() & {"distance", "radius"}:
                    raise PyfarError(
                        "`shifted_scan` is read as the scan is, so both must state their own "
                        "distance; convert each to a native file first"
                    )
                stated = replace(stated, **{name: read_sweep(path, **hints)[0]})
        stated.check_against(scan)
        far = self.far_field(scan) if outcome is None else outcome.far
        summary = far.summary() if outcome is None else outcome.summary
        options = {name: value for name, value in self.options.items() if name != "progress"}
        with use_threads(options.get("threads")):
            return assess(scan, far, summary, _transform, options, stated)

    def record(self, name: str) -> dict[str, Any]:
        """The settings that a report or a native file keeps, for the input of this `name`."""
        return {"input": name, **self.hints, **self.options, **(self.stated or {})}


def _transform(source: object, options: Mapping[str, Any]) -> FarField:
    return Job(options=options).far_field(source)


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
        or ``"pattern"``, which asks for `gain_from_probe`.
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
