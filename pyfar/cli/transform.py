"""``pyfar transform``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pyfar.cli.config import Config
from pyfar.cli.flags import BUDGET, FIGURES, HINTS, LOOK, OUTPUT, SETTINGS, Also
from pyfar.cli.options import with_flags
from pyfar.cli.outcomes import AsJson, Delivery, Interactive, OutputFile, ReportFile


@with_flags(hints=HINTS, settings=SETTINGS, asked=FIGURES, stated=BUDGET, layout=OUTPUT, look=LOOK)
def transform(
    scan: Annotated[Path, typer.Argument(help="A scan, a surface field, modes or a pattern.")],
    output: OutputFile = None,
    as_json: AsJson = False,
    report: ReportFile = None,
    interactive: Interactive = False,
    also: Also = None,
    config: Config = None,
    *,
    hints: dict[str, Any],
    settings: dict[str, Any],
    asked: dict[str, Any],
    stated: dict[str, Any],
    layout: dict[str, Any],
    look: dict[str, Any],
) -> int:
    """Transform a near field, and print the main figures."""
    from pyfar.cli.sweeps import side_by_side
    from pyfar.job import Job

    files = [scan, *(also or ())]
    job = Job.of(**hints, **settings, **asked, **stated)
    delivery = Delivery([*files, *job.files()], output, report, as_json, layout, look, interactive)
    sweep = job.read(files)
    with side_by_side(job, sweep) as outcome_at:
        return delivery.deliver(
            sweep.frequencies.tolist(),
            # A report goes on from each pattern's peak search, which another process would keep.
            outcome_at if report is None else lambda index: job.run(sweep[index], sweep.path),
            job.record(", ".join(file.name for file in files)),
            last_stage="figures" if job.stated is None and not job.asked else None,
            gate=getattr(sweep, "gate", None),
        )
