"""Figures of several plots, drawn by matplotlib, for the command line and batches."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pyfar._files import replacing
from pyfar._types import FilePath
from pyfar._units import format_frequency
from pyfar.patterns.far_field import FarField
from pyfar.plot import beam, canvas
from pyfar.plot.axes import draw
from pyfar.plot.graph import Graph
from pyfar.plot.lobe import lobe_3d
from pyfar.plot.near import scan_graphs
from pyfar.plot.trends import Rows, trend_graphs
from pyfar.plot.views import View
from pyfar.scans.base import GridScan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In inches: a panel, and the room that it leaves to its left, below, to its right and above.
_PANEL = (5.8, 3.9)
_MARGINS = {
    "c": (0.75, 0.55, 0.25, 0.35),
    "-": (0.75, 0.55, 0.7, 0.35),
    "o": (0.5, 0.6, 1.0, 0.6),
    "3": (0.2, 0.2, 0.5, 0.35),
}
_HEADING = 0.3
_PROJECTIONS = {"o": "polar", "3": "3d"}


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
    items: Sequence[Graph | Panel],
    columns: int = 2,
    *,
    title: str = "",
    figure: Figure | None = None,
) -> Figure:
    """Panels in rows. A lone cut gets the width of two."""
    drawn = [
        Panel("o" if each.polar else "-" if each.raster else "c", partial(draw, each))
        if isinstance(each, Graph)
        else each
        for each in items
    ]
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
        # Given the file itself, the JPEG writer overlooks a write that a full disk cuts short.
        picture = io.BytesIO()
        figure.savefig(picture, format=Path(path).suffix[1:] or None, dpi=dpi)
        scratch.write_bytes(picture.getbuffer())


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
    wide = beam.wide_graphs(view)[: 2 if view.thin else 1]
    drawn: list[Graph | Panel] = [*beam.cut_graphs(view), *wide, *beam.map_graphs(view)]
    if not view.thin:
        lobe = partial(lobe_3d, view.far, range_db=min(view.range_db, 40), level=view.level)
        drawn.append(Panel("3", lobe))
    drawn += beam.phase_graphs(view)
    if isinstance(source, GridScan):
        drawn += scan_graphs(source, view.range_db, both=False)
    return sheet(drawn, 3 if len(drawn) > 4 else 2, title=title, figure=figure)


def cut_figure(far: FarField) -> Figure:
    """The two cuts that open a report."""
    return sheet(beam.cut_graphs(View(far)))


def figures_against_frequency(sweeps: Mapping[str, Rows], *, title: str = "") -> Figure:
    """A panel for each figure that exists, with a line for each named list of `Summary.as_dict`."""
    graphs = trend_graphs(sweeps)
    return sheet(graphs or [Panel("c", _say_nothing)], 3 if len(graphs) > 6 else 2, title=title)


def _say_nothing(ax: Any) -> None:
    ax.set_axis_off()
    ax.text(0.5, 0.5, "no valid direction holds any field", ha="center")
