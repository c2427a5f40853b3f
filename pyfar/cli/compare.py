"""``pyfar compare``."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from pyfar._messages import literal
from pyfar._units import format_frequency
from pyfar.cli.config import Config, with_job
from pyfar.cli.console import complain_of, counted, show, show_table
from pyfar.cli.flags import HINTS, SETTINGS
from pyfar.cli.options import Group, parsed, with_flags
from pyfar.cli.outcomes import AsJson, Delivery, Interactive, ReportFile
from pyfar.cli.several import WITHIN, Input, common_frequencies, left_out, region_within
from pyfar.errors import PyfarError, collecting

_OWN = "A flag for {} alone, such as radius=3.2m. Repeat it for more."


@with_flags(part=Group("Options", (WITHIN,)), hints=HINTS, settings=SETTINGS)
def compare(
    a: Annotated[Path, typer.Argument(help="A scan or a pattern, or a sweep of them.")],
    b: Annotated[Path, typer.Argument(help="Another, which is the reference.")],
    fit_scale: Annotated[
        bool, typer.Option("--fit-scale", help="First scale A by the complex factor that fits.")
    ] = False,
    as_json: AsJson = False,
    report: ReportFile = None,
    interactive: Interactive = False,
    for_a: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help=_OWN.format("A"))
    ] = None,
    for_b: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help=_OWN.format("B"))
    ] = None,
    config: Config = None,
    *,
    part: dict[str, Any],
    hints: dict[str, Any],
    settings: dict[str, Any],
) -> None:
    """Compare two far fields where both are valid."""
    from pyfar.patterns.analysis.agreement import agreement

    region = region_within(part.get("within"))
    inputs = [
        Input(path, hints | settings, _own(own), (a, b)) for path, own in ((a, for_a), (b, for_b))
    ]
    files = [a, b, *(file for each in inputs for file in each.job.files())]
    Delivery(files, report=report, interactive=interactive)
    # Warnings stay with each pattern, and are given below with the letter of its file.
    with collecting():
        sweeps = [each.job.read(each.path) for each in inputs]
    pairs, page = common_frequencies(sweeps), None
    if report is not None:
        from pyfar.plot.comparison import ComparisonReport
        from pyfar.plot.interactive.comparison import InteractiveComparison

        kind = InteractiveComparison if interactive else ComparisonReport
        page = kind([str(a), str(b)] if a.name == b.name else [a.name, b.name], region)
    table: list[dict[str, str]] = []
    notes = dict.fromkeys(left_out(sweeps, len(pairs)))
    worst = None
    try:
        for index in counted([sweeps[1].frequencies[pair[1]] for pair in pairs]):
            with collecting():
                first, second = map(Input.far_field, inputs, sweeps, pairs[index])
            complain_of(w._about("file A") for w in first.warnings)
            complain_of(w._about("file B") for w in second.warnings)
            found = agreement(first, second, fit_scale, region)
            for name, summary, far in (("A", found.a, first), ("B", found.b, second)):
                complain_of(w._about(f"file {name}") for w in summary.warnings[len(far.warnings) :])
            if as_json:
                typer.echo(json.dumps(found.as_dict(), allow_nan=False))
            elif len(pairs) == 1:
                show(found.rows())
                typer.echo()
                titles = ("in its own valid region", "A", "B", "A - B")
                show_table([dict(zip(titles, row, strict=True)) for row in found.figures()])
            else:
                table.append(found.cells())
                worst = max(worst or found, found, key=lambda each: each.comparison.residual_db)
            if page is not None:
                page.add(found, first, second)
    finally:
        show_table(table)
    if worst is not None:
        where = format_frequency(worst.b.frequency_hz)
        notes |= dict.fromkeys((label, f"at {where}, {text}") for label, text in worst.notes())
    if page is not None and report is not None:
        used = {"fit_scale": fit_scale, "for_a": for_a, "for_b": for_b} | part | hints | settings
        page.write(report, with_job({k: value for k, value in used.items() if value}, report))
        notes["wrote", str(report)] = None
    if not as_json:
        show(notes)


def _own(given: list[str] | None) -> dict[str, Any]:
    """One file's flags, from texts such as ``radius=3.2m``."""
    flags, own = {each.name: each for each in (*HINTS.flags, *SETTINGS.flags)}, {}
    for text in given or ():
        name, _, value = text.partition("=")
        flag = flags.get(name.strip().lstrip("-").replace("-", "_"))
        if flag is None or bool(flag.kind) != bool(value):
            raise PyfarError(
                f"{literal(repr(text))} is not a flag of reading or transforming and its value, "
                "as radius=3.2m is"
            )
        own[flag.name] = parsed(flag, value)
    return own
