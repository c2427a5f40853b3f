"""``pyfar transform``."""

import json
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import pyfar
from pyfar.cli.console import show_summary
from pyfar.cli.options import (
    HINTS,
    OUTPUT,
    SETTINGS,
    refuse_overwriting,
    with_flags,
    write_options,
)
from pyfar.io import Sweep, read_sweep, write
from pyfar.io.sweep import blaming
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
    sweep = read_sweep(scan, **hints)
    patterns = _patterns(sweep, settings, as_json)
    if output is None:
        deque(patterns, maxlen=0)
    else:
        write(output, patterns, **write_options(layout))


def _patterns(sweep: Sweep, settings: dict[str, Any], as_json: bool) -> Iterator[FarField]:
    """Each frequency's pattern, with its figures printed as it passes."""
    for index in range(len(sweep)):
        report_step("frequencies", index, len(sweep))
        with blaming(sweep.path):
            far = pyfar.transform(sweep[index], **settings)
            summary = far.summary()
        if as_json:
            typer.echo(json.dumps(summary.as_dict(), allow_nan=False))
        else:
            if index:
                typer.echo()
            show_summary(summary)
        yield far
        del far
    report_step("frequencies", len(sweep), len(sweep))
