"""A report's graphs and a pattern's lobe, as the traces and the layout that plotly takes."""

import functools
import math
from typing import Any

import numpy as np

from pyfar.geometry.sphere import tangent_vectors
from pyfar.patterns.peak_search.intensity import total
from pyfar.plot import canvas
from pyfar.plot.graph import FAINT, NOT_VALID, Axis, Curve, Graph, Polar, Raster, ticks_of
from pyfar.plot.interactive.packing import Rounded, plain
from pyfar.plot.views import View

Spec = dict[str, Any]

_SYMBOLS = {"|": "line-ns-open", "+": "cross-thin-open", "o": "circle-open", "v": "arrow-down"}
_PIXELS_A_POINT = 4 / 3
_LOBE_RANGE_DB = 40.0


def panel(graph: Graph, pixels: int = 240) -> Spec:
    """A graph for plotly. A map with more than so many `pixels` along a side is thinned."""
    layout: Spec = {"title": {"text": plain(graph.title)}, "showlegend": graph.raster is None}
    data = _curves(graph)
    if graph.polar is not None:
        layout["title"]["text"] += plain(f", {graph.y.label}")
        layout["polar"] = _polar_axes(graph, graph.polar)
        return {"data": [*map(_as_polar, data), *_sectors(graph)], "layout": layout}
    layout |= {"xaxis": _axis(graph.x), "yaxis": _axis(graph.y)}
    if graph.raster is None:
        return {"data": [*data, *_hatching(graph)], "layout": layout | {"hovermode": "x unified"}}
    for name in ("xaxis", "yaxis"):
        layout[name] |= {"constrain": "domain", "showgrid": False}
    if graph.raster.true_shape:
        layout["yaxis"]["scaleanchor"] = "x"
    if max(graph.raster.values.shape) > 2 * pixels:
        layout["title"]["text"] += ", thinned"
    images = _images(graph, graph.raster, 2 * pixels)
    return {"data": [*images, *data], "layout": layout | {"plot_bgcolor": "#e0e0e0"}}


def _axis(axis: Axis) -> Spec:
    ends = [float(axis.start), float(axis.stop)]
    return {"title": {"text": plain(axis.label)}, "range": ends, "hoverformat": ".6~g"}


def _unit(axis: Axis) -> str:
    """What the label has in its last brackets."""
    return plain(axis.label.rpartition("(")[2][:-1]) if axis.label.endswith(")") else ""


def _places(axis: Axis, steps: float) -> int:
    """The decimal places that divide an axis into at least so many steps."""
    span, reach = abs(axis.stop - axis.start), max(abs(axis.start), abs(axis.stop))
    # A packed number has nine digits.
    return min(math.ceil(math.log10(steps / span)), math.floor(math.log10(1e9 / reach)))


def _curves(graph: Graph) -> list[Spec]:
    data = []
    for curve, following in zip(graph.curves, [*graph.curves[1:], None], strict=False):
        if curve.faint and following is not None and 0 < len(curve.y) == len(following.y):
            # A faint curve lies under the valid part of itself, which the cursor should read.
            gaps = np.convolve(np.isnan(following.y), [1, 1, 1], "same") > 0
            faint = _line(graph, curve._replace(y=np.where(gaps, curve.y, np.nan)))
            name = f"{following.name or 'cross'}, {NOT_VALID}"
            data.append(faint | {"name": plain(name), "legendgroup": following.colour})
        else:
            data.append(_line(graph, curve))
    return data


def _line(graph: Graph, curve: Curve) -> Spec:
    """A curve whose value the cursor reads, or a mark."""
    places = max(_places(graph.y, 400), 2)
    # plotly leaves a curve with no points out of the legend.
    x, y = (each if len(each) else [np.nan] for each in (curve.x, curve.y))
    width, dash = _PIXELS_A_POINT * curve.width, "5px,3px" if curve.dashed else "solid"
    line: Spec = {
        "type": "scatter",
        "x": Rounded(x, _places(graph.x._replace(stop=max(graph.x.stop, *x)), 1e6)),
        "y": Rounded(y, places),
        "name": plain(curve.name),
        "showlegend": bool(curve.name),
        "mode": "+".join(["lines"] * bool(curve.width) + ["markers"] * bool(curve.marker)),
        "line": {"color": curve.colour, "width": width, "dash": dash},
        "marker": {"color": curve.colour, "size": 5 if len(curve.x) < 60 else 3},
        "opacity": FAINT if curve.faint else 1,
    }
    if curve.marker in _SYMBOLS:
        line["marker"] |= {"symbol": _SYMBOLS[curve.marker], "size": 10}
        return line | {"hoverinfo": "skip"}
    # `page.js` puts a sign in the custom data where the curve was held up under the axis.
    reading = f"%{{customdata}}%{{y:.{places}f}} {_unit(graph.y)}"
    reading += "<extra></extra>" * (not curve.name and not curve.faint)
    cursor = {"hovertemplate": reading, "hoverlabel": {"namelength": -1}}
    return line | cursor | {"legendgroup": curve.colour}


def _hatching(graph: Graph) -> list[Spec]:
    low, high = graph.y.start - 1000, graph.y.stop + 1000
    x = [each for start, stop in graph.invalid for each in (start, start, stop, stop, None)]
    outline = {"x": x, "y": [low, high, high, low, None] * len(graph.invalid)}
    pattern = {"shape": "/", "fgcolor": "#999", "bgcolor": "rgba(0,0,0,0)", "solidity": 0.15}
    look = {"fill": "toself", "fillpattern": pattern, "mode": "none", "hoverinfo": "skip"}
    return [{"type": "scatter", "name": NOT_VALID, **look, **outline}] if x else []


def _as_polar(line: Spec) -> Spec:
    line |= {"type": "scatterpolar", "theta": line.pop("x"), "r": line.pop("y")}
    if "hovertemplate" in line:
        line["hovertemplate"] = "%{theta:.2f}: " + line["hovertemplate"].replace("%{y:", "%{r:")
    return line


def _sectors(graph: Graph) -> list[Spec]:
    """The grey ground of a polar graph where it is not valid."""
    sectors = {
        "type": "barpolar",
        "name": NOT_VALID,
        "theta": [(start + stop) / 2 for start, stop in graph.invalid],
        "width": [stop - start for start, stop in graph.invalid],
        "r": [float(graph.y.stop - graph.y.start)] * len(graph.invalid),
        "base": float(graph.y.start),
        "marker": {"color": "rgba(0,0,0,0.13)"},
        "hoverinfo": "skip",
    }
    return [sectors] if graph.invalid else []


def _polar_axes(graph: Graph, polar: Polar) -> Spec:
    degrees, spoke = range(-150, 181, 30), float(polar.zero + polar.sense * polar.spoke) % 360
    levels = {"range": _axis(graph.y)["range"], "tickvals": ticks_of(graph.y, 5).tolist()}
    return {
        "radialaxis": levels | {"angle": spoke, "tickangle": spoke, "showline": False},
        "angularaxis": {
            "rotation": polar.zero,
            "direction": "counterclockwise" if polar.sense > 0 else "clockwise",
            "tickvals": [angle % 360 for angle in degrees],
            "ticktext": [f"{angle}°" for angle in degrees],
        },
    }


def _images(graph: Graph, raster: Raster, most: int) -> list[Spec]:
    """A map, and apart from it any part that is not valid, which is pale."""
    up, across = (slice(None, None, math.ceil(count / most)) for count in raster.values.shape)
    x, y = (
        Rounded(np.linspace(a.start, a.stop, 2 * count + 1)[1::2][kept], _places(a, 1e6))
        for a, count, kept in zip(
            (graph.x, graph.y), raster.values.shape[::-1], (across, up), strict=True
        )
    )
    values, places = raster.values[up, across], 0 if raster.colours == "twilight" else 1
    invalid = np.zeros(values.shape, bool) if raster.invalid is None else raster.invalid[up, across]
    where = ", ".join(
        f"{plain(a.label.partition(' (')[0])} %{{{name}:.4~g}} {_unit(a)}"
        for name, a in (("x", graph.x), ("y", graph.y))
    )
    reading = f"{where}: %{{z:.{places}f}} {_unit(raster.scale)}"
    image = {
        "type": "heatmap",
        "x": x,
        "y": y,
        "zmin": float(raster.scale.start),
        "zmax": float(raster.scale.stop),
        "colorscale": _colour_scale(raster.colours),
        "colorbar": _colour_bar(raster.scale),
        # A pattern is smooth, but a scan is shown sample by sample.
        "zsmooth": "best" if raster.colours == "viridis" else False,
        "hoverongaps": False,
    }
    pale = {"opacity": 0.35, "showscale": False}
    return [
        image
        | look
        | {"z": Rounded(np.where(part, values, np.nan), places)}
        | {"hovertemplate": f"{reading}{note}<extra></extra>"}
        for part, look, note in ((~invalid, {}, ""), (invalid, pale, f", {NOT_VALID}"))
        if part.any()
    ]


def _colour_bar(scale: Axis) -> Spec:
    title = {"text": plain(scale.label), "side": "right"}
    ticks = ticks_of(scale, 6).tolist()
    return {"title": title, "tickvals": ticks, "thickness": 12, "outlinewidth": 0}


@functools.cache
def _colour_scale(name: str) -> list[tuple[float, str]]:
    """One of matplotlib's colour maps, so that both kinds of report look alike."""
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    return [(step / 16, to_hex(colormaps[name](step / 16))) for step in range(17)]


def lobe(view: View, rings: int) -> Spec:
    """The total level on rings about the peak, of which `page.js` makes a surface."""
    theta, phi, height = view.beam
    reach = min(max(view.reach(plane) for plane in view.planes), 0.6 * math.pi)
    apart = np.interp(np.arange(rings + 1), [0, 0.6 * rings, rings], [0, reach, math.pi])
    turns = np.linspace(0, 2 * math.pi, 4 * (rings // 5) + 1)
    first, second = tangent_vectors(theta, phi)
    toward = np.cos(turns)[:, None] * first + np.sin(turns)[:, None] * second
    vectors = np.cos(apart)[:, None, None] * view.axis + np.sin(apart)[:, None, None] * toward
    peak = view.scale.peak
    levels = peak + canvas.level_db(total(view.far)(vectors), height)
    scale = Axis(view.scale.label, peak - min(view.range_db, _LOBE_RANGE_DB), peak)
    surface = {
        "type": "lobe",
        "axis": view.axis.tolist(),
        "toward": Rounded(toward, 5),
        "apart": Rounded(apart, 8),
        "levels": Rounded(np.where(view.far.extent._holds(vectors), levels, np.nan), 1),
        "valid": Rounded(view.far.valid._holds(vectors), 0),
        "range": [scale.start, scale.stop],
        "unit": view.scale.unit,
        "colorbar": _colour_bar(scale) | {"len": 0.8},
    }
    return {"data": [surface], "layout": {"title": {"text": "Total level: drag to turn"}}}
