"""``pyfar plot``."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

import pyfar
from pyfar._checks import choice
from pyfar._messages import as_flag, spelled
from pyfar._units import SAME_FREQUENCY, format_frequency, parse_quantity
from pyfar.cli.config import Config
from pyfar.cli.console import complain, complain_of, counted, show
from pyfar.cli.flags import HINTS, LOOK, SETTINGS, Also
from pyfar.cli.options import with_flags
from pyfar.cli.outputs import refuse_overwriting, require_picture
from pyfar.cli.several import Input
from pyfar.errors import FileError, PyfarError, with_path
from pyfar.io.sweep import Sweep
from pyfar.job import Job
from pyfar.job.corrections import GatedSweep
from pyfar.plot import beam, figures, maps
from pyfar.plot.figures import Panel, save, sheet
from pyfar.plot.graph import Graph
from pyfar.plot.lobe import lobe_3d
from pyfar.plot.modes import BY, mode_graph, modes_behind
from pyfar.plot.near import scan_graphs
from pyfar.plot.planes import Plane
from pyfar.plot.views import LEVELS, PLANES, View
from pyfar.scans.base import GridScan
from pyfar.waves.spherical import SphericalExpansion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAPS = {
    "map": maps.stereographic_map,
    "direction-cosines": maps.direction_cosine_map,
    "az-el": maps.az_el_map,
}
_ALONG_CUTS = ("cuts", "polar", "phase")
_VIEWS = (
    "overview",
    *_ALONG_CUTS,
    "components",
    *_MAPS,
    "3d",
    "near-field",
    "modes",
    "sweep",
    "delay",
)
_MOST_CUTS = 12
# The views of a scan itself, and what shapes them or the way that they are computed.
_BEFORE_TRANSFORM = ("near-field", "delay")
_OF_THE_SCAN = ("drift", "gate", "eps", "threads")

_JobFor = Callable[[object], Job]


@with_flags(look=LOOK, hints=HINTS, settings=SETTINGS)
def plot(
    file: Annotated[Path, typer.Argument(help="A scan, a surface field, modes or a pattern.")],
    others: Annotated[
        list[Path] | None, typer.Argument(help="Further files, to overlay on the first.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            help="The picture: .png, .svg, .pdf or .jpg. By default FILE's name with .png, in "
            "the current folder. Several frequencies each add their own to the name.",
        ),
    ] = None,
    view: Annotated[
        str | None,
        typer.Option(
            help=f"One of {', '.join(_VIEWS)}. By default overview; with --cut or several "
            "files, cuts."
        ),
    ] = None,
    cut: Annotated[
        list[str] | None,
        typer.Option(
            help=f"The cuts to draw, such as E,H or 0,45,90: any of {', '.join(PLANES)}, or a "
            "fixed phi in degrees."
        ),
    ] = None,
    level: Annotated[
        str,
        typer.Option(
            help="realized_gain, gain or directivity in dBi, or relative for dB from the peak. "
            "auto is the first that is known."
        ),
    ] = "auto",
    title: Annotated[str | None, typer.Option(help="The picture's title.")] = None,
    also: Also = None,
    config: Config = None,
    *,
    look: dict[str, Any],
    hints: dict[str, Any],
    settings: dict[str, Any],
) -> None:
    """Draw a far field, a scan or modes, or overlay several files."""
    paths, cuts = [file, *(others or ())], _parsed(cut or ())
    view = choice("--view", view or ("cuts" if others or cuts else "overview"), _VIEWS)
    look["level"] = choice("--level", level, LEVELS)
    if others and view not in (*_ALONG_CUTS, "sweep"):
        raise PyfarError(f"only cuts, polar, phase and sweep overlay several files, not {view}")
    if others and also:
        raise PyfarError("--also joins files into one measurement, and cannot go with an overlay")
    if cuts and view not in _ALONG_CUTS:
        raise PyfarError(f"--cut is for the views cuts, polar and phase, not {view}")
    output = output or Path(f"{file.stem}{'_overlay' * bool(others)}.png")
    require_picture(output)
    inputs = {
        name: Input(path, hints | settings, {}, paths) for name, path in _named(paths).items()
    }
    main = next(iter(inputs.values()))
    # In an overlay of a scan on a pattern, the pattern has had its probe and its size already.
    job_for: _JobFor = main.job_for if others else lambda _: main.job
    unused = [as_flag(name) for name in settings if name not in _OF_THE_SCAN]
    if unused and view in _BEFORE_TRANSFORM:
        cause = f"the {view} view shows the scan before its transform"
        complain("warning", f"{cause}, and so makes no use of {', '.join(unused)}")
    sweeps = {name: each.job.read([each.path, *(also or ())]) for name, each in inputs.items()}
    first = next(iter(sweeps.values()))
    targets = [output] if view in ("sweep", "delay") else _names(output, first.frequencies.tolist())
    refuse_overwriting([*paths, *(also or ())], *targets)
    if view == "delay":
        save(_delays(first, file.name if title is None else title), output)
        show([("wrote", str(output))])
        return
    if view == "sweep":
        rows = {name: _figures(name * bool(others), each, job_for) for name, each in sweeps.items()}
        save(figures.figures_against_frequency(rows, title=title or ""), output)
        show([("wrote", str(output))])
        return
    partners = {name: _partners(each, first) for name, each in sweeps.items()}
    for index in counted(first):
        frequency = format_frequency(first.frequencies[index])
        if others:
            items = {name: (sweeps[name], indices[index]) for name, indices in partners.items()}
            figure = _overlay(view, items, job_for, look, cuts, title)
        else:
            with with_path(file):
                heading = f"{file.name}, {frequency}" if title is None else title
                figure = _figure(view, first[index], main.job, look, cuts, heading)
        save(figure, targets[index])
        show([("wrote", str(targets[index]))])


def _delays(sweep: Sweep, title: str) -> "Figure":
    """The delay profile, with the job's gate or else the one that auto would choose."""
    from pyfar.plot.delay import delay_figure
    from pyfar.scans.measurement.gating import proposed

    if isinstance(sweep, GatedSweep):
        return delay_figure(sweep.gate, title=title)
    with with_path(sweep.path):
        return delay_figure(proposed(sweep), "auto", title)


def _parsed(texts: Sequence[str]) -> list[str | float]:
    """The names of planes, and fixed values of phi in radians."""
    cuts: list[str | float] = []
    for text in (part.strip() for each in texts for part in each.split(",")):
        try:
            cuts.append(text if text in PLANES else parse_quantity(text, "angle"))
        except PyfarError:
            raise PyfarError(
                f"--cut must be one of {', '.join(PLANES)} or an angle, not {text!r}"
            ) from None
    if len(cuts) > _MOST_CUTS:
        raise PyfarError(f"a picture holds at most {_MOST_CUTS} cuts, not {len(cuts)}")
    return cuts


def _named(paths: list[Path]) -> dict[str, Path]:
    """Each file by its name; or by its path, if the names do not tell the files apart."""
    for names in ([path.name for path in paths], [*map(str, paths)]):
        if len(set(names)) == len(paths):
            return dict(zip(names, paths, strict=True))
    return {f"{number}: {path}": path for number, path in enumerate(paths, start=1)}


def _names(output: Path, frequencies: list[float]) -> list[Path]:
    if len(frequencies) == 1:
        return [output]
    tags = [format_frequency(frequency).replace(" ", "") for frequency in frequencies]
    if len(set(tags)) < len(tags):
        tags = [f"{index}_{tag}" for index, tag in enumerate(tags)]
    return [output.with_stem(f"{output.stem}_{tag}") for tag in tags]


def _partners(sweep: Sweep, first: Sweep) -> list[int]:
    """The item to draw with each frequency of the first file. A lone item goes with them all."""
    if sweep is first or len(sweep) == 1:
        return [index % len(sweep) for index in range(len(first))]
    apart = np.abs(sweep.frequencies / first.frequencies[:, None] - 1)
    if (lacking := first.frequencies[apart.min(axis=1) > SAME_FREQUENCY]).size:
        raise FileError(
            sweep.path,
            f"it does not hold {format_frequency(lacking[0])}, as the first file does; choose "
            "with `frequency`",
        )
    return [int(index) for index in apart.argmin(axis=1)]


def _warn(name: str, warnings: Sequence[Any]) -> None:
    """Among several files, a warning says which it is about."""
    complain_of(f"{name}: {spelled(warning)}" if name else warning for warning in warnings)


def _figures(name: str, sweep: Sweep, job_for: _JobFor) -> list[dict[str, Any]]:
    rows = []
    for index in counted(sweep):
        item = sweep[index]
        summary = job_for(item).run(item, sweep.path).summary
        _warn(name, summary.warnings)
        rows.append(summary.as_dict())
    return rows


def _view(name: str, item: object, job: Job, look: dict[str, Any]) -> View:
    view = View(job.far_field(item), **look)
    _warn(name, view.summary.warnings)
    # A level that the pattern lacks is refused here, where the error can name the file.
    _ = view.scale
    return view


def _overlay(
    view: str,
    items: dict[str, tuple[Sweep, int]],
    job_for: _JobFor,
    look: dict[str, Any],
    cuts: list[str | float],
    title: str | None,
) -> "Figure":
    frequencies = [float(sweep.frequencies[index]) for sweep, index in items.values()]
    alike = math.isclose(min(frequencies), max(frequencies), rel_tol=SAME_FREQUENCY)
    views = {}
    for (name, (sweep, index)), frequency in zip(items.items(), frequencies, strict=True):
        with with_path(sweep.path):
            label = name if alike else f"{name}, {format_frequency(frequency)}"
            item = sweep[index]
            views[label] = _view(name, item, job_for(item), look)
    views = beam.on_one_scale(views)
    first = next(iter(views.values()))
    # A pattern that is known only along its own cuts can be seen nowhere else.
    leader = next((each for each in views.values() if each.thin), first)
    planes = [*map(first.plane, cuts)] or leader.planes
    drawn = [_overlaid(view, views, plane) for plane in planes]
    return sheet(drawn, title=format_frequency(frequencies[0]) * alike if title is None else title)


def _overlaid(view: str, views: dict[str, View], plane: Plane) -> Graph:
    if view == "phase":
        return beam.phase_overlay(views, plane)
    return beam.overlay_graph(views, plane, polar=view == "polar")


def _figure(
    kind: str, item: Any, job: Job, look: dict[str, Any], cuts: list[str | float], title: str
) -> "Figure":
    depth = {name: look[name] for name in look.keys() & {"range_db"}}
    levels_alone = isinstance(item, GridScan) and not item.has_phase
    if kind == "near-field" or (kind == "overview" and levels_alone):
        return sheet(scan_graphs(item, **depth), title=title)
    if kind == "modes":
        if job.options.keys() - {*_OF_THE_SCAN} or not isinstance(item, SphericalExpansion):
            far = job.far_field(item)
            complain_of(far.warnings)
            item = modes_behind(far) or pyfar.expand(far)
        return sheet([mode_graph(item, by, **depth) for by in BY], 3, title=title)
    view = _view("", item, job, look)
    if kind == "overview":
        return figures.overview_of(view, item, title=title)
    return sheet(_panels(kind, view, [*map(view.plane, cuts)] or view.planes), title=title)


def _panels(kind: str, view: View, planes: list[Plane]) -> Sequence[Graph | Panel]:
    if kind == "phase":
        return [_overlaid(kind, {"": view}, plane) for plane in planes]
    if kind in _ALONG_CUTS:
        return beam.cut_graphs(view, planes, polar=kind == "polar")
    if kind == "components" and not view.thin:
        return beam.map_graphs(view)
    scale: dict[str, Any] = {"level": view.level, "range_db": view.range_db}
    if kind == "3d":
        return [Panel("3", partial(lobe_3d, view.far, **scale))]
    reach = max(map(view.reach, view.planes))
    return [Panel("-", partial(_MAPS.get(kind, _MAPS["map"]), view.far, half_angle=reach, **scale))]
