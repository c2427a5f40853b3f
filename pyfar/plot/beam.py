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
from pyfar.patterns.far_field import FarField
from pyfar.plot import canvas
from pyfar.plot.planes import Plane
from pyfar.plot.views import RELATIVE, Chart, Trace, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STYLES: dict[str, dict[str, Any]] = {
    "total": {"color": "0.72", "lw": 3.2},
    "co": {"color": "C0", "lw": 1.6},
    "cross": {"color": "C3", "lw": 1.1, "ls": "--"},
}
_TITLES = {"total": "Total", "co": "Co-polar", "cross": "Cross-polar"}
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
        curves = [(name, view, view.trace(chosen)) for name, view in views.items()]
        return draw_phase(ax, curves, chosen.title)
    axes: Axes = canvas.axes_for(ax, "polar" if polar else "rectilinear")
    if isinstance(far, Mapping):
        return draw_overlay(axes, views, chosen)
    return draw_cut(axes, first, first.trace(chosen, whole=polar))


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
    return draw_map(canvas.axes_for(ax), view, chart, component, colorbar=colorbar)


def on_one_scale(views: Mapping[str, View]) -> dict[str, View]:
    """The views to overlay: in dBi if all know their level, else each from its own peak."""
    if len({view.scale.unit for view in views.values()}) == 1:
        return dict(views)
    return {name: view.from_peak() for name, view in views.items()}


def draw_cut(ax: Axes, view: View, trace: Trace) -> Axes:
    """One pattern's curves on rectangular or polar axes, and on the former their marks."""
    _require_known(trace)
    low, high = _limits(view, [trace])
    for name, levels in trace.levels.items():
        style = _STYLES["co"] if len(trace.levels) == 1 else _STYLES.get(name, {"lw": 1.3})
        _curve(ax, trace.angles, levels, low, label=name, **style)
    if ax.name != "polar":
        _mark(ax, view, trace)
    _hatch(ax, trace, low, high)
    _frame(ax, trace.plane, view.scale.label, [trace], (low, high))
    canvas.legend(ax, *ax.get_legend_handles_labels())
    return ax


def draw_planes(ax: Axes, view: View, planes: Sequence[Plane], title: str) -> Axes:
    """The total level along the whole of several cuts that share an axis."""
    traces = [view.whole(plane) for plane in planes]
    low, high = _limits(view, traces)
    lines = [
        _valid_curve(ax, trace, trace.total, low, color=f"C{index}", lw=1.2)
        for index, trace in enumerate(traces)
    ]
    _frame(ax, replace(planes[0], title=title), view.scale.label, traces, (low, high))
    _faint_legend(ax, lines, [plane.title for plane in planes], traces)
    return ax


def draw_overlay(ax: Axes, views: Mapping[str, View], plane: Plane) -> Axes:
    """Several patterns along one cut: a colour each, with the cross-polar level dashed."""
    spans = [view.trace(plane, whole=ax.name == "polar").angles for view in views.values()]
    # Every span is taken on the same turn of the circle as the first.
    spans = [span - 360 * round((span.mean() - spans[0].mean()) / 360) for span in spans]
    start, stop = np.radians([min(s[0] for s in spans), max(s[-1] for s in spans)])
    traces = [view.span(plane, start, min(stop, start + 2 * math.pi)) for view in views.values()]
    limits = [_limits(view, [trace]) for view, trace in zip(views.values(), traces, strict=True)]
    low, high = min(each[0] for each in limits), max(each[1] for each in limits)
    labels = {view.scale.label for view in views.values()}
    lines, names = [], []
    for index, ((name, view), trace) in enumerate(zip(views.items(), traces, strict=True)):
        # After ten the colours repeat, and the width tells them apart.
        style = {"color": f"C{index}", "lw": 1.3 + index // 10}
        lines.append(_valid_curve(ax, trace, trace.levels.get("co", trace.total), low, **style))
        if "cross" in trace.levels:
            _valid_curve(ax, trace, trace.levels["cross"], low, **style | {"lw": 0.9, "ls": "--"})
        notes = [view.scale.label.removesuffix(" (dBi)")] * (len(labels) > 1)
        notes += ["not known on this cut"] * (not trace.known)
        names.append(canvas.shortened(name) + (f" ({'; '.join(notes)})" if notes else ""))
    if any("cross" in trace.levels for trace in traces):
        lines += ax.plot([], [], color="0.3", lw=0.9, ls="--")
        names.append("cross")
    label = labels.pop() if len(labels) == 1 else "level (dBi)"
    label = "level from each peak (dB)" if label == RELATIVE.label and len(views) > 1 else label
    _frame(ax, plane, label, traces, (low, high))
    _faint_legend(ax, lines, names, traces)
    return ax


def draw_phase(given: Axes | None, curves: Sequence[tuple[str, View, Trace]], title: str) -> Axes:
    """The co-polar phase of named traces. Different cuts are drawn from the peak."""
    phases = [trace.phase for *_, trace in curves if trace.phase is not None]
    if len(phases) < len(curves):
        raise PyfarError("a pattern of magnitudes has no phase to draw")
    ax: Axes = canvas.axes_for(given)
    plane = curves[0][2].plane
    shared = all(trace.plane is plane for *_, trace in curves)
    lines, traces = [], []
    for index, ((_, view, trace), phase) in enumerate(zip(curves, phases, strict=True)):
        if not shared:
            middle = math.degrees(trace.plane.nearest(view.axis))
            middle += 360 * round((trace.angles.mean() - middle) / 360)
            trace = trace._replace(angles=trace.angles - middle)
        strong = trace.levels["co"] > view.scale.peak - PHASE_RANGE_DB
        # No line is drawn across a jump from 180 to -180 degrees.
        strong &= ~(np.abs(np.diff(phase, prepend=phase[0])) > 180)
        shown = np.where(strong, phase, np.nan)
        lines.append(_valid_curve(ax, trace, shown, -180, color=f"C{index}", lw=1.3))
        traces.append(trace._replace(total=shown))
    label = plane.label if shared else "angle from the peak"
    _frame(ax, replace(plane, title=title, label=label), "phase (deg)", traces, (-185, 260))
    ax.set_yticks(range(-180, 181, 90))
    _faint_legend(ax, lines, [canvas.shortened(name) for name, *_ in curves], traces)
    return ax


def draw_map(ax: Axes, view: View, chart: Chart, name: str, *, colorbar: bool = True) -> Axes:
    """One of a chart's levels, or its "phase"."""
    x, y, peak = chart.x, chart.y, view.scale.peak
    colours: dict[str, Any] = {"cmap": "viridis", "vmin": peak - view.range_db, "vmax": peak}
    values = chart.phase if name == "phase" else chart.levels[name]
    assert values is not None
    half_x, half_y = (x[1] - x[0]) / 2, (y[1] - y[0]) / 2
    limits = (x[0] - half_x, x[-1] + half_x, y[0] - half_y, y[-1] + half_y)
    image = ax.imshow(
        values,
        extent=limits,
        origin="lower",
        aspect="equal" if 0.6 < half_x / half_y < 2.1 else "auto",
        **canvas.PHASE_COLOURS if name == "phase" else colours,
    )
    if (invalid := np.isfinite(values) & ~chart.valid).any():
        canvas.hatch(ax, x, y, invalid)
    if name not in ("cross", "phase"):
        for (mark, place), shape in zip(chart.marks.items(), "+o", strict=False):
            ax.plot(*place, shape, color="r", mfc="none", ms=8, mew=1.3, label=mark)
    title = "Co-polar phase" if name == "phase" else _TITLES.get(name, f"Component {name}")
    ax.set(xlim=limits[:2], ylim=limits[2:], title=title, facecolor=canvas.UNKNOWN_COLOUR)
    ax.set(xlabel=f"{chart.labels[0]} (deg)", ylabel=f"{chart.labels[1]} (deg)")
    canvas.degree_ticks(ax.xaxis, limits[1] - limits[0], 6)
    canvas.degree_ticks(ax.yaxis, limits[3] - limits[2], 6)
    strip = {"ncols": 3, "handlelength": 1.0, "handletextpad": 0.3, "columnspacing": 0.8}
    canvas.legend(ax, *ax.get_legend_handles_labels(), loc="lower left", **strip)
    if colorbar and name == "phase":
        canvas.add_colorbar(ax, image, "phase (deg)", ticks=range(-180, 181, 90))
    elif colorbar:
        canvas.add_colorbar(ax, image, view.scale.label)
    return ax


def _require_known(trace: Trace) -> None:
    if not trace.known:
        raise PyfarError(f"the pattern is not known along this cut ({trace.plane.title})")


def _limits(view: View, traces: Sequence[Trace]) -> tuple[float, float]:
    """The axis reaches over any invalid lobe that is higher than the peak, and a legend."""
    top = max([view.scale.peak, *(np.nanmax(trace.total) for trace in traces if trace.known)])
    return view.scale.peak - view.range_db, top + view.range_db / 25


def _curve(ax: Axes, angles: RealArray, levels: RealArray, floor: float, **style: Any) -> Any:
    if ax.name == "polar":
        return ax.plot(np.radians(angles), np.maximum(levels, floor), **style)[0]
    return ax.plot(angles, np.maximum(levels, floor - 10), **style)[0]


def _valid_curve(ax: Axes, trace: Trace, values: RealArray, floor: float, **style: Any) -> Any:
    """A curve that is faint where it is not valid."""
    if (np.isfinite(values) & ~trace.valid).any():
        _curve(ax, trace.angles, values, floor, alpha=0.25, **style)
    return _curve(ax, trace.angles, np.where(trace.valid, values, np.nan), floor, **style)


def _faint_legend(ax: Axes, lines: list[Any], names: list[str], traces: Sequence[Trace]) -> None:
    entries = [(line, name) for line, name in zip(lines, names, strict=True) if name]
    if any((np.isfinite(trace.total) & ~trace.valid).any() for trace in traces):
        entries.append((ax.plot([], [], color="k", alpha=0.25)[0], "not valid"))
    canvas.legend(ax, [line for line, _ in entries], [name for _, name in entries])


def _mark(ax: Axes, view: View, trace: Trace) -> None:
    if trace.half_power is not None:
        left, right, level = trace.half_power
        label = f"beamwidth {right - left:.{max(1, 2 - math.floor(math.log10(right - left)))}f}°"
        # A beam across the end of a whole turn has its mark at both ends.
        x = np.array([left, right, np.nan]) + np.array([[0], [-360], [360]])
        ax.plot(x.ravel(), np.full(x.size, level), "|-", color="k", lw=1, ms=9, label=label)
    if trace.sidelobe is not None:
        angle, level = trace.sidelobe
        label = f"sidelobe {level - view.scale.peak:z.1f} dB"
        ax.plot(angle, level, marker=7, color="k", ms=8, ls="", label=label)


def _hatch(ax: Axes, trace: Trace, low: float, high: float) -> None:
    if (invalid := np.isfinite(trace.total) & ~trace.valid).any():
        x = np.radians(trace.angles) if ax.name == "polar" else trace.angles
        marks: dict[str, Any] = {"fc": "none", "ec": "0.7", "hatch": canvas.HATCH, "lw": 0}
        top = high if ax.name == "polar" else high + (high - low)
        ax.fill_between(x, low, top, where=invalid.tolist(), label="not valid", **marks)


def _frame(
    ax: Any, plane: Plane, label: str, traces: Sequence[Trace], limits: tuple[float, float]
) -> None:
    """The limits, ticks, labels and title of a cut."""
    ax.set(ylim=limits, title=plane.title)
    ax.grid(alpha=0.4)
    if ax.name == "polar":
        # An elevation cut has the horizon to the right; any other has its zero at the top.
        upright = plane.label == "elevation"
        anticlockwise = upright or plane.label in ("azimuth", "φ")
        ax.set(theta_zero_location="E" if upright else "N", theta_direction=2 * anticlockwise - 1)
        # The levels are written where the beam is not.
        top = traces[0].angles[np.nan_to_num(traces[0].total, nan=-np.inf).argmax()]
        canvas.polar_ticks(ax, spoke=30 * round(top / 30) + 135)
        ax.set_xlabel(f"{label} against {plane.label}", labelpad=2)
        return
    spans = [t.angles[np.isfinite(t.total)] for t in traces if t.known] or [traces[0].angles]
    start, stop = min(span[0] for span in spans), max(span[-1] for span in spans)
    ax.set(xlim=(start - 1e-9, stop + 1e-9), xlabel=f"{plane.label} (deg)", ylabel=label)
    canvas.degree_ticks(ax.xaxis, stop - start, 8)
