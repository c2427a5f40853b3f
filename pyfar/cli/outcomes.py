"""How a command prints, writes and reports the outcomes of its job."""

import json
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pyfar.cli.config import is_from_job, with_job
from pyfar.cli.console import complain_of, counted, show, show_summary, show_table
from pyfar.cli.outputs import PICTURE_SUFFIXES, refuse_overwriting
from pyfar.errors import FileError, PyfarError
from pyfar.io import write
from pyfar.io.registry import GRID, format_to_write

if TYPE_CHECKING:
    from pyfar.job import Outcome
    from pyfar.patterns.far_field import FarField
    from pyfar.plot.report import Report
    from pyfar.scans.measurement.gating import Gate

OutputFile = Annotated[
    Path | None, typer.Option("-o", "--output", help="Write the pattern to this file.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one line of JSON a frequency.")]
ReportFile = Annotated[
    Path | None, typer.Option(help="Write a self-contained HTML report to this file.")
]
Interactive = Annotated[
    bool,
    typer.Option(
        "--interactive", help="Give the report zoom, a cursor, a frequency slider and a 3D lobe."
    ),
]

_PAGE_SUFFIXES = (".html", ".htm")
_INSTEAD = {
    ".json": "--json prints the figures",
    **dict.fromkeys(_PAGE_SUFFIXES, "--report writes a page"),
    **dict.fromkeys(PICTURE_SUFFIXES, "pyfar plot draws it"),
}


@dataclass(frozen=True)
class Delivery:
    """Where outcomes go. Make it before the work starts: it refuses what could not be written.

    Attributes
    ----------
    inputs
        The files that must not be replaced. The first gives the report its title.
    layout
        The options of `pyfar.write`, from the flags of `OUTPUT`.
    look
        How much the report's pictures show, from the flags of `LOOK`.
    """

    inputs: Sequence[Path]
    output: Path | None = None
    report: Path | None = None
    as_json: bool = False
    layout: Mapping[str, Any] = field(default_factory=dict)
    look: Mapping[str, Any] = field(default_factory=dict)
    interactive: bool = False

    def __post_init__(self) -> None:
        output, report = self.output, self.report
        for each in self.inputs:
            refuse_overwriting(each, output, report)
        if report is not None and report.suffix.lower() not in _PAGE_SUFFIXES:
            raise FileError(report, "cannot write: a report is a page, and must end in .html")
        if self.interactive:
            from pyfar.plot.interactive.book import require_plotly

            if report is None:
                raise PyfarError("--interactive is a kind of report: give --report OUT.html too")
            require_plotly()
        for keyword, name in (("half_angle", "zoom"), ("range_db", "range_db")):
            if report is None and keyword in self.look and not is_from_job(name):
                raise PyfarError(f"`{name}` shapes a report's pictures: give --report OUT.html too")
        if output is not None and (advice := _INSTEAD.get(output.suffix.lower())):
            raise FileError(output, f"-o writes the pattern's numbers; {advice}")
        if output is not None:
            format_to_write(output, self.layout.get("format"))
        elif self.layout:
            raise PyfarError("the flags that say how to write need a file: give -o too")

    def deliver(
        self,
        frequencies: Sequence[float],
        outcome_at: Callable[[int], "Outcome"],
        settings: Mapping[str, Any],
        *,
        last_stage: str | None = None,
        gate: "Gate | None" = None,
    ) -> int:
        """Print, write and report ``outcome_at(index)`` for each frequency; return the exit status.

        One outcome is in memory at a time. A report and a native file keep the `settings`,
        and the command's flags if it takes ``--config``. A report draws the `gate`.
        `last_stage` names the last long step of one outcome, for the time that remains.
        """
        from pyfar.cli.answers import Answered

        if self.output is not None and ({*GRID} & {*self.layout} or not self._is_native()):
            # Sampling a large antenna's pattern finely can take longer than its figures did.
            last_stage = None
        page = None
        if self.report is not None:
            from pyfar.plot.report import kind_of_report

            kind = kind_of_report(self.interactive)
            page, last_stage = kind(self.report, len(frequencies), **self.look), None
        table: list[dict[str, str]] = []
        notes: dict[tuple[str, str], None] = {}
        answered = Answered()

        def patterns() -> Iterator["FarField"]:
            for index in counted(frequencies, last_stage):
                outcome = outcome_at(index)
                complain_of(outcome.summary.warnings)
                answered.add(outcome.answers, outcome.summary)
                if self.as_json:
                    typer.echo(json.dumps(outcome.figures(), allow_nan=False))
                elif len(frequencies) == 1:
                    _show_one(outcome)
                else:
                    table.append(_cells(outcome))
                    notes.update(dict.fromkeys(_notes(outcome)))
                if page is not None:
                    _add_to(page, outcome)
                far = outcome.far
                del outcome
                yield far
                # The next frequency is done without this one in memory.
                del far

        try:
            self._write(patterns(), settings)
        finally:
            # If one frequency fails, those before it are still shown.
            show_table(table)
            show(notes)
            if not self.as_json:
                answered.show()
        if page is not None and self.report is not None:
            if gate is not None:
                from pyfar.plot import delay

                page.closing[:0] = delay.section(gate)
            page.write(with_job(settings, self.report), self.inputs[0].name)
        if not self.as_json:
            show(("wrote", str(path)) for path in (self.output, self.report) if path is not None)
        return answered.exit_status()

    def _write(self, patterns: Iterator["FarField"], settings: Mapping[str, Any]) -> None:
        if self.output is None:
            deque(patterns, maxlen=0)
            return
        kept = with_job(settings, self.output) if self._is_native() else None
        write(self.output, patterns, **self.layout, settings=kept)

    def _is_native(self) -> bool:
        return format_to_write(self.output or "", self.layout.get("format")).name == "native"


def _add_to(page: "Report", outcome: "Outcome") -> None:
    page.add(outcome.far, outcome.summary, outcome.source, outcome.budget, outcome.answers)


def _show_one(outcome: "Outcome") -> None:
    """All that is printed of a job with one frequency."""
    show_summary(outcome.summary)
    if outcome.budget is not None:
        from pyfar.scans.budget.wording import budget_rows

        show(budget_rows(outcome.budget))
    if (level := outcome.far.details.get("echo_level_db")) is not None:
        degree = outcome.far.details.get("echo_degree")
        show([("echoes", f"{level:z.1f} dB of the power dropped, above degree {degree}")])
    if (level := outcome.far.agreement_db) is not None:
        show([("starts", f"agree to {level:.1f} dB of the peak")])
    show(_source_notes(outcome))


def _cells(outcome: "Outcome") -> dict[str, str]:
    """One row of a sweep's table, by the titles of its columns."""
    from pyfar.cli.sweep_table import summary_cells

    cells = summary_cells(outcome.summary, outcome.budget)
    if (level := outcome.far.details.get("echo_level_db")) is not None:
        cells["echoes\ndB"] = f"{level:.1f}"
    if (level := outcome.far.agreement_db) is not None:
        cells["starts agree\ndB"] = f"{level:.1f}"
    return cells


def _notes(outcome: "Outcome") -> Iterator[tuple[str, str]]:
    """The labelled lines under a sweep's table. Each different one is printed once."""
    from pyfar.cli.sweep_table import summary_notes

    yield from summary_notes(outcome.summary, outcome.budget)
    yield from _source_notes(outcome)


def _source_notes(outcome: "Outcome") -> Iterator[tuple[str, str]]:
    notes = getattr(outcome.source, "details", {}).items()
    yield from ((name, str(note)) for name, note in notes if name.startswith(("join", "gate")))
    if (unknown := outcome.far.details.get("unknown")) is not None:
        yield "unknown", str(unknown)
