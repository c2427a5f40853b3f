"""``pyfar transform``."""

import json
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pyfar.cli.config import Config
from pyfar.cli.console import complain_of, counted, show, show_summary
from pyfar.cli.flags import BUDGET, HINTS, OUTPUT, SETTINGS, Also
from pyfar.cli.options import with_flags
from pyfar.cli.outputs import PICTURE_SUFFIXES, refuse_overwriting
from pyfar.errors import FileError, PyfarError
from pyfar.io import Sweep, write
from pyfar.io.registry import format_to_write
from pyfar.job import Job
from pyfar.scans.budget.stated import SECOND_SCANS

if TYPE_CHECKING:
    from pyfar.patterns.far_field import FarField
    from pyfar.plot.report import Report

_PAGE_SUFFIXES = (".html", ".htm")
_INSTEAD = {
    ".json": "--json prints the figures",
    **dict.fromkeys(_PAGE_SUFFIXES, "--report writes a page"),
    **dict.fromkeys(PICTURE_SUFFIXES, "pyfar plot draws it"),
}


@with_flags(hints=HINTS, settings=SETTINGS, stated=BUDGET, layout=OUTPUT)
def transform(
    scan: Annotated[Path, typer.Argument(help="A scan, a surface field, modes or a pattern.")],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write the pattern to this file.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one line of JSON a frequency.")
    ] = False,
    report: Annotated[
        Path | None, typer.Option(help="Write a self-contained HTML report to this file.")
    ] = None,
    also: Also = None,
    config: Config = None,
    *,
    hints: dict[str, Any],
    settings: dict[str, Any],
    stated: dict[str, Any],
    layout: dict[str, Any],
) -> None:
    """Transform a near field, and print the main figures."""
    files = [scan, *(also or ())]
    refuse_overwriting(files, output, report)
    if report is not None and report.suffix.lower() not in _PAGE_SUFFIXES:
        raise FileError(report, "cannot write: a report is a page, and must end in .html")
    if output is not None and (advice := _INSTEAD.get(output.suffix.lower())):
        raise FileError(output, f"-o writes the pattern's numbers; {advice}")
    job = Job.of(**hints, **settings, **stated)
    for port in map(
        (settings | stated).get, ("probe", "second_port", "other_probe", *SECOND_SCANS)
    ):
        if isinstance(port, str):
            refuse_overwriting(Path(port), output, report)
    if layout and output is None:
        raise PyfarError("the flags that say how to write need a file: give -o too")
    used = job.record(", ".join(file.name for file in files))
    if output is not None and format_to_write(output, layout.get("format")).name == "native":
        layout["settings"] = used
    sweep, page = job.read(files), None
    if report is not None:
        from pyfar.plot.report import Report

        page = Report(report, len(sweep))
    patterns = _patterns(sweep, job, as_json, page)
    if output is None:
        deque(patterns, maxlen=0)
    else:
        write(output, patterns, **layout)
    if page is not None:
        page.write(used, scan.name)
    if not as_json:
        show(("wrote", str(path)) for path in (output, report) if path is not None)


def _patterns(sweep: Sweep, job: Job, as_json: bool, page: "Report | None") -> Iterator["FarField"]:
    """Each frequency's pattern, with its figures printed and reported as it passes."""
    for index in counted(sweep, "figures" if page is None and job.stated is None else None):
        source, far, summary, budget = outcome = job.run(sweep[index], sweep.path)
        complain_of(far.warnings)
        if as_json:
            typer.echo(json.dumps(outcome.figures(), allow_nan=False))
        else:
            typer.echo("\n" if index else "", nl=False)
            show_summary(summary)
            if budget is not None:
                from pyfar.scans.budget.wording import budget_rows

                show(budget_rows(budget))
            notes = getattr(source, "details", {}).items()
            show((name, str(note)) for name, note in notes if name.startswith("join"))
        if page is not None:
            page.add(far, summary, source, budget)
        del source, budget, outcome
        yield far
        # The next frequency is done without this one in memory.
        del far
