"""The one job behind `transform`, the commands and batches: read, transform, summarise."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from pyfar._checks import tolerance
from pyfar._types import FilePath
from pyfar.errors import PyfarError, with_path
from pyfar.io.files import read_sweep
from pyfar.io.hints import Hints
from pyfar.io.sweep import Item, Sweep
from pyfar.patterns.far_field import FarField
from pyfar.progress import Callback
from pyfar.scans.options import OPTIONS
from pyfar.scans.transform import far_field_of

if TYPE_CHECKING:
    from pyfar.patterns.analysis.summary import Summary


class Outcome(NamedTuple):
    """One frequency of a job. The summary holds every warning, from the reader's on."""

    source: Item
    far: FarField
    summary: "Summary"


@dataclass(frozen=True)
class Job:
    """What to do with a file: the `hints` of `read`, and the `options` of `transform`."""

    hints: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)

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
        return cls(hints, given)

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
            return Outcome(source, far, far.summary())

    def record(self, name: str) -> dict[str, Any]:
        """The settings that a report or a native file keeps, for the input of this `name`."""
        return {"input": name, **self.hints, **self.options}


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
