"""``pyfar coverage``."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from pyfar._checks import choice
from pyfar.cli.config import Config, with_job
from pyfar.cli.console import complain_of, counted, show, show_table
from pyfar.cli.flags import HINTS, SETTINGS
from pyfar.cli.options import Group, with_flags
from pyfar.cli.outcomes import AsJson, Delivery, Interactive, ReportFile
from pyfar.cli.several import WITHIN, Input, common_frequencies, left_out, region_within
from pyfar.patterns.analysis.coverage import PERCENTILES, checked_percent, spherical_coverage
from pyfar.patterns.analysis.levels import UNITS, Drive
from pyfar.patterns.analysis.wording import coverage_cells, coverage_notes, coverage_rows
from pyfar.scans.options import OPTIONS, Option

_ASKED = Group(
    "What to count",
    (
        Option(
            "quantity",
            "LEVEL",
            "eirp, realized_gain, gain or directivity. By default the EIRP if its power is given, "
            "and else the first of the others that is known.",
            lambda text: choice("it", text, UNITS),
        ),
        Option(
            "percentiles",
            "P[,...]",
            "The percentiles to list, such as 20,50.",
            lambda text: tuple(checked_percent(float(part)) for part in text.split(",")),
        ),
        WITHIN,
        OPTIONS["transmit_power"],
        OPTIONS["calibrated"],
    ),
)


@with_flags(asked=_ASKED, hints=HINTS, settings=SETTINGS)
def coverage(
    beams: Annotated[list[Path], typer.Argument(help="A scan or a pattern for each beam.")],
    as_json: AsJson = False,
    report: ReportFile = None,
    interactive: Interactive = False,
    config: Config = None,
    *,
    asked: dict[str, Any],
    hints: dict[str, Any],
    settings: dict[str, Any],
) -> None:
    """Find the spherical coverage of a set of beams."""
    used, percentiles = asked | hints | settings, asked.pop("percentiles", PERCENTILES)
    region = region_within(asked.pop("within", None))
    Drive(asked.get("transmit_power"))
    inputs = [Input(path, hints | settings, {}, beams) for path in beams]
    Delivery([*beams, *inputs[0].job.files()], report=report, interactive=interactive)
    sweeps = [each.job.read(each.path) for each in inputs]
    matches, found = common_frequencies(sweeps), []
    for index in counted([sweeps[0].frequencies[match[0]] for match in matches]):
        patterns = map(Input.far_field, inputs, sweeps, matches[index])
        found.append(spherical_coverage(patterns, region=region, **asked))
        complain_of(found[-1].warnings)
        if as_json:
            typer.echo(json.dumps(found[-1].as_dict(percentiles), allow_nan=False))
    if not as_json and len(found) == 1:
        show(coverage_rows(found[0], percentiles))
    elif not as_json:
        show_table([coverage_cells(each, percentiles) for each in found])
    if report is not None:
        from pyfar.plot.coverage import write_coverage

        names, settings = [str(path) for path in beams], with_job(used, report)
        write_coverage(report, found, names, percentiles, settings, interactive=interactive)
    if not as_json:
        show(coverage_notes(found))
        show([*left_out(sweeps, len(matches)), *[("wrote", str(report))] * bool(report)])
