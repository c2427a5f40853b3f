"""A beam as range software shows it: co- and cross-polar cuts and maps, in dBi, with marks."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pyfar._checks import choice, flag
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.arcs import circle_about
from pyfar.patterns.far_field import FarField
from pyfar.plot import canvas
from pyfar.plot.axes import draw
from pyfar.plot.graph import (
    BLACK,
    COLOURS,
    GREY,
    NOT_VALID,
    PHASE,
    RED,
    Axis,
    Curve,
    Graph,
    Polar,
    Raster,
    runs,
)
from pyfar.plot.planes import Plane
from pyfar.plot.views import RELATIVE, Chart, Trace, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STYLES = {
    "total": Curve(colour=GREY, width=3.2),
    "co": Curve(width=1.6),
    "cross": Curve(colour=COLOURS[3], width=1.1, dashed=True),
}
_TITLES = {"total": "Total", "co": "Co-polar", "cross": "Cross-polar", "phase": "Co-polar phase"}
# Further below the peak than this, phase is mostly the jumps at nulls.
PHASE_RANGE_DB = 30.0


def beam_cut(
    far: FarField | Mapping[str, FarField],
    ax: Axes | None = None,
    *,
    plane: str | float = "h",
    level: str = "auto",
    phase: bool = False,
    polar: bool = False,
    half_angle: float | None = None,
    range_db: float | None = None,
) -> Axes:
    """The co- and cross-polar level along a cut, with marks for the beamwidth and the sidelobe.

    Stretches that are not valid are hatched; among several patterns they are faint.

    Parameters
    ----------
    far
        A pattern, or several by name to overlay. All are cut where the first is.
    ax
        The matplotlib axes to draw on; by default those of a new pyplot figure.
    plane
        ``"E"`` or ``"H"``; ``"h"`` or ``"v"``, the planes of the summary's beamwidths;
        ``"azimuth"`` or ``"elevation"``, for an antenna with +z up. All these pass through the
        peak. A number is a fixed phi in radians, and the cut is then drawn against theta.
    level
        ``"realized_gain"``, ``"gain"`` or ``"directivity"`` in dBi, or ``"relative"`` for dB from
        the peak. ``"auto"`` is the first of these that is known.
    phase
        Draw the co-polar phase instead, in degrees from that at the peak.
    polar
        Draw the level on polar axes.
    half_angle
        How far to go either side of the beam, in radians. By default six beamwidths.
    range_db
        How far below the peak the axis reaches. By default 40 to 60, to suit the sidelobes.

    Returns
    -------
    matplotlib.axes.Axes
    """
    named = far if isinstance(far, Mapping) else {"": far}
    if not named:
        raise PyfarError("a cut needs at least one pattern")
    if flag("phase", phase) & flag("polar", polar):
        raise PyfarError("phase is drawn on rectangular axes: give phase or polar, not both")
    look: dict[str, Any] = {"level": level, "half_angle": half_angle, "range_db": range_db}
    views = on_one_scale({str(name): View(each, **look) for name, each in named.items()})
    first = next(iter(views.values()))
    chosen = first.plane(plane)
    if phase:
        return draw(phase_overlay(views, chosen), ax)
    if isinstance(far, Mapping):
        return draw(overlay_graph(views, chosen, polar=polar), ax)
    return draw(cut_graphs(first, [chosen], polar=polar)[0], ax)


def beam_map(
    far: FarField,
    ax: Axes | None = None,
    *,
    component: str = "co",
    level: str = "auto",
    half_angle: float | None = None,
    range_db: float | None = None,
    colorbar: bool = True,
) -> Axes:
    """A map over azimuth and elevation, centred on the beam, with the peak and sidelobe marked.

    Directions that are not valid are hatched, and those where the field is not known are grey.

    Parameters
    ----------
    far
        The pattern.
    ax
        The matplotlib axes to draw on; by default those of a new pyplot figure.
    component
        ``"co"``, ``"cross"``, ``"total"``, or ``"phase"`` for that of the co-polar field.
    level, half_angle, range_db
        As for `beam_cut`.
    colorbar
        Whether to add one.

    Returns
    -------
    matplotlib.axes.Axes
    """
    view = View(far, level=level, half_angle=half_angle, range_db=range_db)
    choice("component", component, ("co", "cross", "total", "phase"))
    if view.thin:
        raise PyfarError("the pattern is known only along cuts, so it has no map; draw its cuts")
    chart = view.chart(every=True)
    known = [*chart.levels, *["phase"] * (chart.phase is not None)]
    if component not in known:
        raise PyfarError(f"this pattern has no {component} map, only {', '.join(known)}")
    return draw(_map_graph(view, chart, component), ax, colorbar=colorbar)


def on_one_scale(views: Mapping[str, View]) -> dict[str, View]:
    """The views to overlay: in dBi if all know their level, else each from its own peak."""
    if len({view.scale.unit for view in views.values()}) == 1:
        return dict(views)
    return {name: view.from_peak() for name, view in views.items()}


def cut_graphs(
    view: View, planes: Sequence[Plane] | None = None, *, polar: bool = False
) -> list[Graph]:
    """The curves along some cuts, by default the view's own; if not `polar`, with their marks."""
    graphs = []
    for plane in planes or view.planes:
        trace = view.trace(plane, whole=polar)
        if trace.known:
            graphs.append(_cut_graph(view, trace, polar))
        elif planes:
            raise PyfarError(f"the pattern is not known along this cut ({plane.title})")
    return graphs


def wide_graphs(view: View) -> list[Graph]:
    """All directions: cuts at fixed phi of a beam near a pole, and otherwise polar cuts."""
    if view.thin or view.horizon:
        traces = [view.whole(plane) for plane in view.planes]
        return [_cut_graph(view, trace, True) for trace in traces if np.ptp(trace.angles) > 60]
    traces = [trace for plane in view.phi_planes() if (trace := view.whole(plane)).known]
    if not traces:
        return []
    plane = replace(traces[0].plane, title="Cuts at fixed φ, total level")
    graph = _frame(plane, _level_axis(view.scale.label, [view], traces), traces)
    for trace, colour in zip(traces, COLOURS, strict=False):
        _add(graph, trace, Curve(y=trace.total, name=trace.plane.title, colour=colour, width=1.1))
    return [_with_faint_named(graph)]


def overlay_graph(views: Mapping[str, View], plane: Plane, *, polar: bool = False) -> Graph:
    """Several patterns along one cut: a colour each, with the cross-polar level dashed."""
    traces = _on_one_span(list(views.values()), plane, whole=polar)
    labels = {view.scale.label for view in views.values()}
    label = min(labels) if len(labels) == 1 else "level (dBi)"
    label = "level from each peak (dB)" if label == RELATIVE.label and len(views) > 1 else label
    graph = _frame(plane, _level_axis(label, list(views.values()), traces), traces, polar)
    for index, ((name, view), trace) in enumerate(zip(views.items(), traces, strict=True)):
        notes = [view.scale.label.removesuffix(" (dBi)")] * (len(labels) > 1)
        notes += ["not known on this cut"] * (not trace.known)
        if trace.plane is not plane:
            notes.append("at " + trace.plane.title.partition(", ")[2].partition(" (")[0])
        name = canvas.shortened(name) + (f" ({'; '.join(notes)})" if notes else "")
        curve = _numbered(index, trace.levels.get("co", trace.total), name)
        _add(graph, trace, curve)
        if (cross := trace.levels.get("cross")) is not None:
            _add(graph, trace, Curve(y=cross, colour=curve.colour, width=0.9, dashed=True))
    if any("cross" in trace.levels for trace in traces):
        graph.curves.append(Curve(name="cross", colour=BLACK, width=0.9, dashed=True))
    return _with_faint_named(graph)


def phase_graphs(view: View) -> list[Graph]:
    """The phase along the view's cuts, if it has any, against the angle from the peak."""
    if not view.far.has_phase or view.summary.peak_field_v is None:
        return []
    traces = {}
    for plane in view.planes:
        trace, middle = view.trace(plane), math.degrees(plane.nearest(view.axis))
        middle += 360 * round((trace.angles.mean() - middle) / 360)
        traces[plane.title.split(",")[0]] = _as_phase(
            view, trace._replace(angles=trace.angles - middle)
        )
    plane = replace(view.planes[0], title="Co-polar phase", label="angle from the peak")
    return [_phase_graph(plane, traces)]


def phase_overlay(views: Mapping[str, View], plane: Plane) -> Graph:
    """The phase of one or more patterns along one cut."""
    traces = map(_as_phase, views.values(), _on_one_span(list(views.values()), plane))
    return _phase_graph(plane, dict(zip(views, traces, strict=True)))


def map_graphs(view: View, pixels: int = 240) -> list[Graph]:
    """A map of each component that has something to show."""
    if view.thin:
        return []
    chart = view.chart(pixels)
    return [_map_graph(view, chart, name) for name in list(chart.levels)[-2:]]


def globe_graphs(view: View, pixels: int = 360) -> list[Graph]:
    """The total level in all directions, of a pattern that is known behind its beam too."""
    behind = circle_about(view.axis, math.radians(120), np.radians(np.arange(0.0, 360, 10)))
    if view.thin or not view.far.extent._holds(behind).any():
        return []
    graph = _map_graph(view, view.chart(pixels, whole=True), "total")
    return [replace(graph, title="Total, in all directions")]


def _map_graph(view: View, chart: Chart, name: str) -> Graph:
    """One of a chart's levels, or its "phase"."""
    x, y = (
        Axis(f"{label} (deg)", 1.5 * a[0] - a[1] / 2, 1.5 * a[-1] - a[-2] / 2, "degrees")
        for label, a in zip(chart.labels, (chart.x, chart.y), strict=True)
    )
    if name == "phase" and chart.phase is not None:
        values, colours, scale = chart.phase, "twilight", PHASE
    else:
        values, colours = chart.levels[name], "viridis"
        scale = Axis(view.scale.label, view.scale.peak - view.range_db, view.scale.peak)
    invalid = np.isfinite(values) & ~chart.valid
    true_shape = 0.6 < (x.stop - x.start) / (y.stop - y.start) < 2.1
    graph = Graph(_TITLES.get(name, f"Component {name}"), x, y)
    graph.raster = Raster(values, colours, scale, true_shape, invalid if invalid.any() else None)
    if name not in ("cross", "phase"):
        for (mark, place), shape in zip(chart.marks.items(), "+o", strict=False):
            across, up = np.array(place)[:, None]
            graph.curves.append(Curve(across, up, mark, RED, width=0, marker=shape))
    return graph


def _cut_graph(view: View, trace: Trace, polar: bool) -> Graph:
    graph = _frame(trace.plane, _level_axis(view.scale.label, [view], [trace]), [trace], polar)
    for index, (name, levels) in enumerate(trace.levels.items()):
        style = _STYLES["co"] if len(trace.levels) == 1 else _STYLES.get(name)
        curve = style or Curve(colour=COLOURS[index - 1])
        graph.curves.append(curve._replace(x=trace.angles, y=_held(graph, levels), name=name))
    for run in runs(np.isfinite(trace.total) & ~trace.valid):
        graph.invalid.append((float(trace.angles[run][0]), float(trace.angles[run][-1])))
    if trace.half_power is not None and not polar:
        left, right, level = trace.half_power
        name = f"beamwidth {right - left:.{max(1, 2 - math.floor(math.log10(right - left)))}f}°"
        # A beam across the end of a whole turn has its mark at both ends.
        turns = [0, -360 * (right > graph.x.stop), 360 * (left < graph.x.start)]
        x = (np.array([left, right, np.nan]) + np.unique(turns)[:, None]).ravel()
        graph.curves.append(Curve(x, 0 * x + level, name, BLACK, width=1, marker="|"))
    if trace.sidelobe is not None and not polar:
        name = f"sidelobe {trace.sidelobe[1] - view.scale.peak:z.1f} dB"
        x, y = np.array(trace.sidelobe)[:, None]
        graph.curves.append(Curve(x, y, name, BLACK, width=0, marker="v"))
    return graph


def _on_one_span(views: Sequence[View], plane: Plane, *, whole: bool = False) -> list[Trace]:
    """Each pattern along as much of a cut as suits any of them."""
    planes = [_nearest_known(view, plane) for view in views]
    traces = [view.trace(own, whole=whole) for view, own in zip(views, planes, strict=True)]
    if not (spans := [trace.angles for trace in traces if trace.known]):
        raise PyfarError(f"the pattern is not known along this cut ({plane.title})")
    # Every span is taken on the same turn of the circle as the first.
    spans = [span - 360 * round((span.mean() - spans[0].mean()) / 360) for span in spans]
    start, stop = np.radians([min(s[0] for s in spans), max(s[-1] for s in spans)])
    stop = min(stop, start + 2 * math.pi)
    return [view.span(own, start, stop) for view, own in zip(views, planes, strict=True)]


def _nearest_known(view: View, plane: Plane) -> Plane:
    """Panels of different tilt are each known along azimuth and elevation cuts of their own."""
    if view.thin and plane.label in ("azimuth", "elevation") and not view.whole(plane).known:
        return next((own for own in view.planes if own.label == plane.label), plane)
    return plane


def _as_phase(view: View, trace: Trace) -> Trace:
    """The trace with the phase that is worth drawing in place of its total."""
    if trace.phase is None:
        raise PyfarError("a pattern of magnitudes has no phase to draw")
    strong = trace.levels["co"] > view.scale.peak - PHASE_RANGE_DB
    # Sidelobes often lie at 180 degrees, so the jump is put a little past it. No line crosses it.
    phase = (trace.phase + 175) % 360 - 175
    strong &= ~(np.abs(np.diff(phase, prepend=phase[0])) > 180)
    return trace._replace(total=np.where(strong, phase, np.nan))


def _phase_graph(plane: Plane, traces: Mapping[str, Trace]) -> Graph:
    graph = _frame(plane, PHASE._replace(start=-190, stop=190), list(traces.values()))
    for index, (name, trace) in enumerate(traces.items()):
        _add(graph, trace, _numbered(index, trace.total, canvas.shortened(name)))
    return _with_faint_named(graph)


def _numbered(index: int, values: RealArray, name: str) -> Curve:
    """When the colours run out they repeat, and the width tells them apart."""
    rounds, colour = divmod(index, len(COLOURS))
    return Curve(y=values, name=name, colour=COLOURS[colour], width=1.3 + rounds)


def _level_axis(label: str, views: Sequence[View], traces: Sequence[Trace]) -> Axis:
    """It reaches over any lobe that is not valid and is higher than the peak."""
    tops = [view.scale.peak for view in views] + [np.nanmax(t.total) for t in traces if t.known]
    low = min(view.scale.peak - view.range_db for view in views)
    return Axis(label, low, float(max(tops)) + views[0].range_db / 20)


def _held(graph: Graph, values: RealArray) -> RealArray:
    """Deep nulls stop at the centre of a polar graph, and a little under any other."""
    return np.asarray(np.maximum(values, graph.y.start - 10 * (graph.polar is None)))


def _add(graph: Graph, trace: Trace, curve: Curve) -> None:
    """Add a curve along a trace, faint where that is not valid."""
    curve = curve._replace(x=trace.angles, y=_held(graph, curve.y))
    if (np.isfinite(curve.y) & ~trace.valid).any():
        graph.curves.append(curve._replace(name="", faint=True))
    graph.curves.append(curve._replace(y=np.where(trace.valid, curve.y, np.nan)))


def _with_faint_named(graph: Graph) -> Graph:
    if any(curve.faint for curve in graph.curves):
        graph.curves.append(Curve(name=NOT_VALID, colour=BLACK, faint=True))
    return graph


def _frame(plane: Plane, y: Axis, traces: Sequence[Trace], polar: bool = False) -> Graph:
    """A graph with no curves yet, as wide as the traces are known."""
    spans = [t.angles[np.isfinite(t.total)] for t in traces if t.known] or [traces[0].angles]
    start, stop = min(span[0] for span in spans), max(span[-1] for span in spans)
    graph = Graph(
        plane.title, Axis(f"{plane.label} (deg)", start - 1e-9, stop + 1e-9, "degrees"), y
    )
    if polar:
        # An elevation cut has the horizon to the right; any other has its zero at the top.
        upright = plane.label == "elevation"
        sense = 1 if upright or plane.label in ("azimuth", "φ") else -1
        # The levels are written where the beam is not.
        top = traces[0].angles[np.nan_to_num(traces[0].total, nan=-np.inf).argmax()]
        graph.polar = Polar(0 if upright else 90, sense, 30 * round(top / 30) + 135)
    return graph
