"""Figures of several plots, for the report, the command line and batches."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pyfar._files import replacing
from pyfar._types import FilePath, RealArray
from pyfar._units import format_frequency
from pyfar.patterns.far_field import FarField
from pyfar.plot import beam, canvas
from pyfar.plot.lobe import lobe_3d
from pyfar.plot.modes import mode_spectrum
from pyfar.plot.near import measured, near_field_amplitude, near_field_phase
from pyfar.plot.planes import Plane
from pyfar.plot.views import View
from pyfar.scans.base import GridScan
from pyfar.waves.spherical import SphericalExpansion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In inches: a panel, and the room that it leaves to its left, below, to its right and above.
_PANEL = (5.8, 3.9)
_MARGINS = {
    "c": (0.75, 0.55, 0.25, 0.35),
    "-": (0.75, 0.55, 0.7, 0.35),
    "o": (0.2, 0.6, 1.0, 0.6),
    "3": (0.2, 0.2, 0.5, 0.35),
}
_HEADING = 0.3
_PROJECTIONS = {"o": "polar", "3": "3d"}
# What a panel of a sweep shows, its unit, and its curves' keys and names.
_TRENDS = (
    (
        "level",
        "dBi",
        {
            "directivity_dbi": "directivity",
            "gain_dbi": "gain",
            "realized_gain_dbi": "realized gain",
        },
    ),
    ("half-power width", "deg", {"hpbw_h_deg": "h", "hpbw_v_deg": "v"}),
    ("sidelobe", "dB", {"sidelobe_db": ""}),
    ("cross-polar level", "dB", {"cross_polar_db": ""}),
    ("peak", "deg", {"peak_az_deg": "Az", "peak_el_deg": "El"}),
)
_AT_HORIZON = {
    "half-power width": {"hpbw_azimuth_deg": "azimuth", "hpbw_elevation_deg": "elevation"},
    "peak": {"peak_azimuth_deg": "azimuth", "peak_elevation_deg": "elevation"},
}
# As many as there are colours.
_MOST_NAMED = 10


class Panel(NamedTuple):
    """What to `draw` on axes of a `kind`: "c" for curves, "o" polar, "3" in space.

    "-" leaves room for a colour bar.
    """

    kind: str
    draw: Callable[[Any], object]


def panels(
    *rows: str, figure: Figure | None = None, width: float = _PANEL[0], heading: bool = False
) -> tuple[Figure, list[Any]]:
    """A figure that pyplot does not hold, and axes of each kind of `Panel`, a string a row.

    Each panel is `width` inches wide, but those of a shorter row share the whole width. With
    `heading`, there is room for a title above.
    """
    from matplotlib.figure import Figure

    columns, kinds = max(map(len, rows)), "".join(rows)
    if figure is not None:
        places: list[tuple[Any, ...]] = [(len(rows), columns, n + 1) for n in range(len(kinds))]
        add: Any = figure.add_subplot
    else:
        # Fixed margins draw in half the time that a layout engine takes.
        size = np.array([width * columns, _PANEL[1] * len(rows) + _HEADING * heading])
        figure, places = Figure(figsize=tuple(size)), []
        add = figure.add_axes
        for above, row in enumerate(rows):
            cell = np.array([size[0] / len(row), _PANEL[1]])
            for column, kind in enumerate(row):
                low, high = np.reshape(_MARGINS[kind], (2, 2))
                if kind != "c" and len(row) < columns:
                    low, high = (side + np.array([cell[0] - width, 0]) / 2 for side in (low, high))
                corner = cell * [column, len(rows) - 1 - above] + low
                places.append(((*corner / size, *(cell - low - high) / size),))
    axes = [
        add(*place, projection=_PROJECTIONS.get(kind))
        for place, kind in zip(places, kinds, strict=True)
    ]
    for ax in axes:
        if ax.name == "rectilinear":
            # A title with no set height has every tick laid out once more, to find its own.
            ax.set_title("", y=1.0)
    return figure, axes


def sheet(
    drawn: Sequence[Panel], columns: int = 2, *, title: str = "", figure: Figure | None = None
) -> Figure:
    """Panels in rows. A lone cut gets the width of two."""
    kinds = "".join(panel.kind for panel in drawn)
    rows = [kinds[start : start + columns] for start in range(0, len(kinds), columns)]
    width = 2 * _PANEL[0] if kinds == "c" else _PANEL[0] if len(rows[0]) < 3 else 4.9
    figure, axes = panels(*rows, figure=figure, width=width, heading=bool(title))
    for panel, ax in zip(drawn, axes, strict=True):
        panel.draw(ax)
    if title:
        canvas.set_plain(figure.suptitle("", y=1 - 0.08 / figure.get_figheight()), title)
    return figure


def save(figure: Figure, path: FilePath, dpi: int = 130) -> None:
    """Write a picture whole or not at all, in the format of its suffix."""
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=dpi)


def overview(
    far: FarField,
    source: object = None,
    *,
    figure: Figure | None = None,
    range_db: float | None = canvas.RANGE_DB,
    half_angle: float | None = None,
    level: str = "auto",
) -> Figure:
    """A pattern in one figure: two cuts through the beam, its maps, its phase and its lobe.

    A panel that would be empty, such as the map of a single cut, is left out.

    Parameters
    ----------
    source
        What the pattern came from. If it is a planar, cylindrical or spherical scan, its samples
        are shown too.
    figure
        An empty figure to draw on, such as ``pyplot.figure(layout="constrained")``. By default a
        new one that pyplot does not hold: save it with its ``savefig``.
    range_db, half_angle, level
        As for `beam_cut`.
    """
    view = View(far, level=level, half_angle=half_angle, range_db=range_db)
    return overview_of(view, source, title=format_frequency(far.frequency), figure=figure)


def overview_of(view: View, source: object, *, title: str, figure: Figure | None = None) -> Figure:
    """`overview`, from a view."""
    drawn = [*cut_panels(view), *wide_panels(view)[: 2 if view.thin else 1], *map_panels(view)]
    if not view.thin:
        lobe = partial(lobe_3d, view.far, range_db=min(view.range_db, 40), level=view.level)
        drawn.append(Panel("3", lobe))
    drawn += phase_panels(view)
    if isinstance(source, GridScan):
        drawn += scan_panels(source, view.range_db, both=False)
    return sheet(drawn, 3 if len(drawn) > 4 else 2, title=title, figure=figure)


def cut_panels(
    view: View, planes: Sequence[Plane] | None = None, *, polar: bool = False
) -> list[Panel]:
    """The level along some cuts, by default the view's own."""
    traces = (view.trace(plane, whole=polar) for plane in planes or view.planes)
    return [Panel("co"[polar], partial(beam.draw_cut, view=view, trace=each)) for each in traces]


def wide_panels(view: View) -> list[Panel]:
    """All directions: cuts at fixed phi of a beam near a pole, and otherwise polar cuts."""
    if view.thin or view.horizon:
        wide = [plane for plane in view.planes if np.ptp(view.whole(plane).angles) > 60]
        return [
            Panel("o", partial(beam.draw_cut, view=view, trace=view.whole(plane))) for plane in wide
        ]
    planes = [plane for plane in view.phi_planes() if view.whole(plane).known]
    draw = partial(beam.draw_planes, view=view, planes=planes, title="Cuts at fixed φ, total level")
    return [Panel("c", draw)] if planes else []


def map_panels(view: View) -> list[Panel]:
    """A map of each component that has something to show."""
    if view.thin:
        return []
    chart = view.chart()
    draw = partial(beam.draw_map, view=view, chart=chart)
    return [Panel("-", partial(draw, name=name)) for name in list(chart.levels)[-2:]]


def phase_panels(view: View) -> list[Panel]:
    """The phase along the view's cuts, if it has any."""
    if not view.far.has_phase or view.summary.peak_field_v is None:
        return []
    curves = [(plane.title, view, view.trace(plane)) for plane in view.planes]
    return [Panel("c", partial(beam.draw_phase, curves=curves, title="Co-polar phase"))]


def scan_panels(
    scan: GridScan, range_db: float = canvas.RANGE_DB, *, both: bool = True
) -> list[Panel]:
    """The amplitude and phase of the stronger component, and with `both` of a visible other."""
    peaks = {name: np.abs(field).max() for name, field in measured(scan).items()}
    strongest = max(peaks, key=peaks.__getitem__)
    floor = peaks[strongest] * 10 ** ((1 - range_db) / 20)
    drawn = []
    for name, peak in peaks.items():
        if name == strongest or (both and peak > floor):
            amplitude = partial(near_field_amplitude, scan, component=name, range_db=range_db)
            drawn.append(Panel("-", amplitude))
            drawn += [Panel("-", partial(near_field_phase, scan, component=name))] * scan.has_phase
    return drawn


def mode_panels(modes: SphericalExpansion, **options: Any) -> list[Panel]:
    """The power by degree, by order and by mode."""
    return [
        Panel(kind, partial(mode_spectrum, modes, by=by, **options))
        for kind, by in zip("cc-", ("degree", "order", "mode"), strict=True)
    ]


def cut_figure(far: FarField) -> Figure:
    """The two cuts that open a report."""
    return sheet(cut_panels(View(far)))


def modes_behind(far: FarField) -> SphericalExpansion | None:
    """The expansion that a pattern was made from, if it was."""
    modes = getattr(far.model, "expansion", None)
    return modes if isinstance(modes, SphericalExpansion) else None


def figures_against_frequency(
    sweeps: Mapping[str, Sequence[Mapping[str, Any]]], *, title: str = ""
) -> Figure:
    """A panel for each figure that exists, with a line for each named list of `Summary.as_dict`."""
    every = [row for rows in sweeps.values() for row in rows]
    highest = max((row["frequency_hz"] for row in every), default=0)
    scale, unit = (1e9, "GHz") if highest >= 1e9 else (1e6, "MHz")

    def curve(rows: Sequence[Mapping[str, Any]], key: str) -> RealArray:
        pairs = [(row["frequency_hz"] / scale, row.get(key)) for row in rows]
        table = np.array(pairs, dtype=float).reshape(-1, 2)
        return np.asarray(table[np.argsort(table[:, 0])].T)

    def draw(ax: Any, label: str, keys: Mapping[str, str]) -> None:
        for rows in sweeps.values():
            for key, name in keys.items():
                ax.plot(*curve(rows, key), ".-", label=name, ms=5 if len(rows) < 60 else 2.5)
        ax.set(xlabel=f"frequency ({unit})", ylabel=label)
        ax.ticklabel_format(useOffset=False)
        ax.locator_params(nbins=6)
        ax.grid(alpha=0.4)
        if len(keys) > 1:
            ax.legend(fontsize="small")
        if not keys:
            ax.set_axis_off()
            ax.text(0.5, 0.5, "no valid direction holds any field", ha="center")

    def name_lines(ax: Any) -> None:
        ax.set_axis_off()
        names = [canvas.shortened(name) for name in sweeps]
        canvas.legend(ax, ax.figure.axes[0].lines, names, loc="center", fontsize="medium")

    trends = trend_keys(every, one_line=len(sweeps) > 1) or [("", {})]
    drawn = [Panel("c", partial(draw, label=label, keys=keys)) for label, keys in trends]
    if trends and 1 < len(sweeps) <= _MOST_NAMED:
        drawn.append(Panel("c", name_lines))
    return sheet(drawn, 3 if len(drawn) > 6 else 2, title=title)


def trend_keys(
    rows: Sequence[Mapping[str, Any]], *, one_line: bool = False
) -> list[tuple[str, dict[str, str]]]:
    """For each panel of a sweep: its axis's label, and the names of its curves by their keys.

    Figures that no row has are left out. With `one_line`, each figure has a panel of its own.
    """
    beams = [row for row in rows if row["peak_theta_deg"] is not None]
    horizon = 2 * sum(row.get("peak_elevation_deg") is not None for row in beams) > len(beams)
    partly = any(row.get("directivity_partial") for row in beams)
    trends = []
    for subject, unit, keys in _TRENDS:
        keys = dict(_AT_HORIZON.get(subject, keys) if horizon else keys)
        if partly and "directivity_dbi" in keys:
            keys["directivity_dbi"] = "directivity, partial"
        keys = {k: name for k, name in keys.items() if any(r.get(k) is not None for r in rows)}
        if one_line or len(keys) == 1:
            lead = "" if unit == "dBi" else subject
            trends += [
                (f"{', '.join(filter(None, (lead, name)))} ({unit})", {key: name})
                for key, name in keys.items()
            ]
        elif keys:
            trends.append((f"{subject} ({unit})", keys))
    return trends
