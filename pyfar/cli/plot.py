"""``pyfar plot``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import pyfar
from pyfar._checks import choice, positive
from pyfar._units import format_frequency
from pyfar.cli.config import Config
from pyfar.cli.console import complain_of, counted, show
from pyfar.cli.flags import HINTS, SETTINGS, Also
from pyfar.cli.options import with_flags
from pyfar.cli.outputs import refuse_overwriting, require_picture
from pyfar.errors import with_path
from pyfar.job import Job
from pyfar.plot import figures, maps
from pyfar.plot.figures import panels, save
from pyfar.plot.lobe import lobe_3d
from pyfar.scans.base import GridScan
from pyfar.waves.spherical import SphericalExpansion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAPS = {
    "map": maps.stereographic_map,
    "direction-cosines": maps.direction_cosine_map,
    "az-el": maps.az_el_map,
}
_VIEWS = ("overview", *_MAPS, "components", "cuts", "polar", "3d", "near-field", "modes")


@with_flags(hints=HINTS, settings=SETTINGS)
def plot(
    file: Annotated[Path, typer.Argument(help="A scan, a surface field, modes or a pattern.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            help="The picture: .png, .svg, .pdf or .jpg. By default FILE's name with .png, in "
            "the current folder. Several frequencies each add their own to the name.",
        ),
    ] = None,
    view: Annotated[str, typer.Option(help=f"One of {', '.join(_VIEWS)}.")] = "overview",
    range_db: Annotated[
        float | None, typer.Option(help="How many dB below the peak to show.")
    ] = None,
    also: Also = None,
    config: Config = None,
    *,
    hints: dict[str, Any],
    settings: dict[str, Any],
) -> None:
    """Draw a file's far field, near field or modes."""
    choice("--view", view, _VIEWS)
    options = {} if range_db is None else {"range_db": positive("--range-db", range_db)}
    output = output or Path(f"{file.stem}.png")
    require_picture(output)
    job = Job.of(**hints, **settings)
    files = [file, *(also or ())]
    sweep = job.read(files)
    targets = _names(output, sweep.frequencies.tolist())
    refuse_overwriting(files, *targets)
    for index in counted(sweep):
        with with_path(file):
            figure = _figure(view, sweep[index], job, options)
        save(figure, targets[index])
        show([("wrote", str(targets[index]))])


def _names(output: Path, frequencies: list[float]) -> list[Path]:
    if len(frequencies) == 1:
        return [output]
    tags = [format_frequency(frequency).replace(" ", "") for frequency in frequencies]
    if len(set(tags)) < len(tags):
        tags = [f"{index}_{tag}" for index, tag in enumerate(tags)]
    return [output.with_stem(f"{output.stem}_{tag}") for tag in tags]


def _figure(view: str, item: Any, job: Job, options: dict[str, Any]) -> "Figure":
    levels_alone = isinstance(item, GridScan) and not item.has_phase
    if view == "near-field" or (view == "overview" and levels_alone):
        return figures.scan_figure(item, **options)
    if view == "modes" and isinstance(item, SphericalExpansion):
        return figures.mode_figure(item, **options)
    far = job.far_field(item)
    complain_of(far.warnings)
    if view == "modes":
        return figures.mode_figure(figures.modes_behind(far) or pyfar.expand(far), **options)
    if view == "overview":
        return figures.overview(far, item, **options)
    if view in ("cuts", "polar"):
        return figures.cut_figure(far, polar=view == "polar", **options)
    figure, axes = panels({"components": "--", "3d": "3"}.get(view, "-"))
    if view == "components":
        maps.component_maps(far, axes, **options)
    elif view == "3d":
        lobe_3d(far, axes[0], **options)
    else:
        _MAPS[view](far, axes[0], **options)
    return figure
