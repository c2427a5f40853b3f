"""A `Graph` on matplotlib's axes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pyfar.plot import canvas
from pyfar.plot.graph import COLOURS, FAINT, NOT_VALID, Axis, Graph, Polar, Raster

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# matplotlib's own "v" is centred on its place, and would hide the top of a lobe.
_MARKERS: dict[str, tuple[str | int, float]] = {".": (".", 5), "v": (7, 8)}
# A legend of such names fits beside a beam in the middle of its panel.
_SHORT_NAME = 19


def draw(graph: Graph, given: Axes | None, *, colorbar: bool = True) -> Axes:
    """Draw on the caller's axes, or on those of a new pyplot figure."""
    ax: Axes = canvas.axes_for(given, "polar" if graph.polar else "rectilinear")
    scale = np.pi / 180 if graph.polar else 1.0
    named: list[tuple[Any, str]] = []
    for curve in graph.curves:
        marker, size = _MARKERS.get(curve.marker, (curve.marker, 9))
        (line,) = ax.plot(
            scale * curve.x,
            curve.y,
            color=curve.colour,
            lw=curve.width,
            ls="" if not curve.width else "--" if curve.dashed else "-",
            alpha=FAINT if curve.faint else None,
            marker=marker,
            ms=size,
            mfc="none" if marker == "o" else curve.colour,
            label=curve.name,
        )
        named += [(line, curve.name)] * bool(curve.name)
    if (band := graph.band) is not None:
        area = ax.fill_between(*band[:3], color=COLOURS[1], alpha=0.4, lw=0, label=band.name)
        named.append((area, band.name))
    marks: dict[str, Any] = {"fc": "none", "ec": "0.7", "hatch": canvas.HATCH, "lw": 0}
    for index, stretch in enumerate(graph.invalid):
        area = ax.fill_between(scale * np.linspace(*stretch, 90), *graph.y[1:3], **marks)
        named += [(area, NOT_VALID)] * (index == 0)
    ax.set(ylim=graph.y[1:3], title=graph.title)
    if graph.polar:
        _turn(ax, graph, graph.polar)
    else:
        ax.set(xlim=graph.x[1:3], xlabel=graph.x.label, ylabel=graph.y.label)
        _place_ticks(ax.xaxis, graph.x, 6 if graph.raster else 8)
        _place_ticks(ax.yaxis, graph.y, 6)
        ax.ticklabel_format(useOffset=False)
    place: dict[str, Any] = {}
    if graph.raster is None:
        ax.grid(alpha=0.4)
        place = _room_for(ax, graph, [name for _, name in named])
    else:
        named += _fill(ax, graph, graph.raster, colorbar)
        place = {"loc": "lower left", "ncols": 3, "handlelength": 1.0, "columnspacing": 0.8}
    canvas.legend(ax, [each for each, _ in named], [name for _, name in named], **place)
    return ax


def _room_for(ax: Axes, graph: Graph, names: list[str]) -> dict[str, Any]:
    """The keywords of a legend that hides no beam. Long names get room over the curves."""
    if max(map(len, names), default=0) <= _SHORT_NAME:
        return {"loc": "best"} if any(curve.marker == "." for curve in graph.curves) else {}
    if graph.polar:
        ax.set_anchor("W")
        return {"fontsize": "x-small"}
    share = min(0.07 * len(names) + 0.02, 0.6)
    ax.set_ylim(top=graph.y.start + (graph.y.stop - graph.y.start) / (1 - share))
    return {}


def _turn(ax: Any, graph: Graph, polar: Polar) -> None:
    ax.set(theta_offset=np.radians(polar.zero), theta_direction=polar.sense)
    canvas.polar_ticks(ax, spoke=polar.spoke)
    ax.set_xlabel(f"{graph.y.label} against {graph.x.label}", labelpad=2)


def _place_ticks(drawn: Any, axis: Axis, most: int) -> None:
    from matplotlib.ticker import MaxNLocator

    wide = axis.ticks == "degrees" and abs(axis.stop - axis.start) > 100
    steps = [1, 1.5, 3, 4.5, 6, 9, 10] if wide else [1, 2, 5, 10]
    bins = most + (1 if wide else 2)
    drawn.set_major_locator(MaxNLocator(bins, steps=steps, integer=axis.ticks == "whole"))


def _fill(ax: Axes, graph: Graph, raster: Raster, colorbar: bool) -> list[tuple[Any, str]]:
    """Draw the raster, and return what it adds to the legend."""
    scale, phase = raster.scale, raster.colours == "twilight"
    colours = {"cmap": raster.colours, "vmin": scale.start, "vmax": scale.stop}
    options: dict[str, Any] = canvas.PHASE_COLOURS if phase else colours
    image = ax.imshow(
        raster.values,
        extent=(graph.x.start, graph.x.stop, graph.y.start, graph.y.stop),
        origin="lower",
        aspect="equal" if raster.true_shape else "auto",
        **options,
    )
    ax.set_facecolor(canvas.UNKNOWN_COLOUR)
    if colorbar:
        canvas.add_colorbar(ax, image, scale.label, ticks=range(-180, 181, 90) if phase else None)
    if raster.invalid is None:
        return []
    x, y = (
        np.linspace(axis.start, axis.stop, 2 * count + 1)[1::2]
        for axis, count in zip((graph.x, graph.y), raster.values.shape[::-1], strict=True)
    )
    return [(canvas.hatch(ax, x, y, raster.invalid), NOT_VALID)]
