"""``pyfar batch``."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from pyfar.cli.config import Config
from pyfar.cli.console import complain, ends_with, show
from pyfar.cli.flags import BUDGET, FIGURES, HINTS, NATIVE, SETTINGS
from pyfar.cli.options import with_flags


@with_flags(hints=HINTS, settings=SETTINGS, asked=FIGURES, stated=BUDGET, layout=NATIVE)
def batch(
    inputs: Annotated[list[str], typer.Argument(help="The files to transform.")],
    output: Annotated[Path, typer.Option("-o", "--output", help="The folder for the results.")],
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="COUNT", help="Processes here. By default, one a core.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one line of JSON a file and frequency.")
    ] = False,
    config: Config = None,
    *,
    hints: dict[str, Any],
    settings: dict[str, Any],
    asked: dict[str, Any],
    stated: dict[str, Any],
    layout: dict[str, Any],
) -> int:
    """Transform every frequency of many files. Run it again to finish what is left."""
    from pyfar.batch import run_batch
    from pyfar.batch.folder import SUMMARIES
    from pyfar.cli.answers import batch_verdicts

    options = {**hints, **settings, **asked, **stated, **layout}
    ends_with("batch")
    result = run_batch(inputs, output, scheduler=scheduler, workers=workers, **options)
    if warned := sum(bool(row["warnings"]) for row in result.rows):
        complain(
            "warning", f"{warned} of {len(result.rows)} results have warnings: see summary.csv"
        )
    verdicts, status = batch_verdicts(result.rows)
    if as_json:
        for row in result.rows:
            typer.echo(json.dumps(row))
    else:
        show(
            [
                *verdicts,
                ("files", f"{len(result.outputs)} done, {len(result.failures)} failed"),
                ("frequencies", f"{len(result.rows)}, with {result.computed} computed in this run"),
                *(("wrote", str(output / name)) for name in SUMMARIES),
            ]
        )
    return 1 if result.failures else status
