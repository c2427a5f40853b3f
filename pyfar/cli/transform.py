"""``pyfar transform``."""

import json
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from pyfar.cli.console import show_summary
from pyfar.cli.options import (
    HINTS,
    OUTPUT,
    SETTINGS,
    refuse_overwriting,
    with_flags,
    write_options,
)
from pyfar.errors import PyfarError
from pyfar.io import Sweep, read_sweep, write
from pyfar.io.hints import flag
from pyfar.io.registry import format_to_write
from pyfar.io.transforming import transform_item
from pyfar.patterns.far_field import FarField
from pyfar.progress import report as report_step


@with_flags(hints=HINTS, settings=SETTINGS, layout=OUTPUT)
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
    *,
    hints: dict[str, Any],
    settings: dict[str, Any],
    layout: dict[str, Any],
) -> None:
    """Transform a near field to its far field, and print the main figures."""
    refuse_overwriting(scan, output, report)
    probe = settings.get("probe")
    for port in (getattr(probe, "pattern", probe), getattr(probe, "second", None)):
        if isinstance(port, str):
            refuse_overwriting(Path(port), output, report)
    if layout and output is None:
        raise PyfarError(f"{flag(next(iter(layout)))} describes a file to write: give -o too")
    sweep = read_sweep(scan, **hints)
    patterns, used = _Patterns(sweep, settings, as_json), {"input": scan.name, **hints, **settings}
    if output is not None:
        options = write_options(layout)
        if format_to_write(output, options.get("format")).name == "native":
            options["settings"] = used
        write(output, patterns, **options)
    if report is not None:
        from pyfar.plot import write_report

        write_report(report, patterns, sources=sweep, settings=used, title=scan.name)
    if output is None and report is None:
        deque(patterns, maxlen=0)


class _Patterns:
    """Each frequency's pattern, with its figures printed the first time that it passes.

    Only the latest is kept, so a sweep that is both written and reported is transformed twice.
    """

    def __init__(self, sweep: Sweep, settings: dict[str, Any], as_json: bool) -> None:
        self._sweep, self._settings, self._as_json = sweep, settings, as_json
        self._latest: dict[int, FarField] = {}
        self._printed = 0

    def __len__(self) -> int:
        return len(self._sweep)

    def __iter__(self) -> Iterator[FarField]:
        for index in range(len(self)):
            report_step("frequencies", index, len(self))
            if index not in self._latest:
                self._latest.clear()
                sweep = self._sweep
                self._latest[index] = transform_item(sweep.path, sweep[index], self._settings)
            if index == self._printed:
                self._print(self._latest[index])
            yield self._latest[index]
        report_step("frequencies", len(self), len(self))

    def _print(self, far: FarField) -> None:
        if self._as_json:
            typer.echo(json.dumps(far.summary().as_dict(), allow_nan=False))
        else:
            if self._printed:
                typer.echo()
            show_summary(far.summary())
        self._printed += 1
