"""Near fields: the samples of a scan, and a section between two planes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from pyfar._checks import choice, positive
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.plot import canvas
from pyfar.plot.axes import draw
from pyfar.plot.graph import PHASE, Axis, Graph, Raster
from pyfar.scans.base import GridScan

if TYPE_CHECKING:
    from pyfar.scans.optics.propagation import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PIXELS = 1200
_SYMBOLS = {"ex": "Ex", "ey": "Ey", "e_z": "Ez", "e_theta": "Eθ", "e_phi": "Eφ"}
_ANGLES = {"theta": "θ", "phi": "φ"}


def near_field_amplitude(
    scan: GridScan,
    ax: Axes | None = None,
    *,
    component: str | None = None,
    range_db: float = canvas.RANGE_DB,
    colorbar: bool = True,
) -> Axes:
    """A component's level, in dB from the strongest sample of either component.

    `component` is named as in the scan (``"ex"``, ``"e_phi"``); by default it is the stronger.
    """
    return draw(_amplitude(scan, component, range_db), ax, colorbar=colorbar)


def near_field_phase(
    scan: GridScan, ax: Axes | None = None, *, component: str | None = None, colorbar: bool = True
) -> Axes:
    """A component's phase in degrees, grey where it has none; see `near_field_amplitude`."""
    return draw(_phase(scan, component), ax, colorbar=colorbar)


def scan_graphs(
    scan: GridScan, range_db: float = canvas.RANGE_DB, *, both: bool = True
) -> list[Graph]:
    """The amplitude and phase of the stronger component, and with `both` of a visible other."""
    peaks = {name: np.abs(field).max() for name, field in measured(scan).items()}
    strongest = max(peaks, key=peaks.__getitem__)
    floor = peaks[strongest] * 10 ** ((1 - range_db) / 20)
    graphs = []
    for name, peak in peaks.items():
        if name == strongest or (both and peak > floor):
            graphs.append(_amplitude(scan, name, range_db))
            graphs += [_phase(scan, name)] * scan.has_phase
    return graphs


def _amplitude(scan: GridScan, component: str | None, range_db: float) -> Graph:
    name, field, peak = _chosen(scan, component)
    scale = Axis(canvas.LEVEL_LABEL, -positive("range_db", range_db), 0.0)
    levels = canvas.level_db(np.abs(field) ** 2, peak**2)
    return _graph(f"Amplitude of {_SYMBOLS[name]}", scan, levels, "magma", scale)


def _phase(scan: GridScan, component: str | None) -> Graph:
    name, field, _ = _chosen(scan, component)
    phase = np.where((field == 0) | (not scan.has_phase), np.nan, np.angle(field, deg=True))
    return _graph(f"Phase of {_SYMBOLS[name]}", scan, phase, "twilight", PHASE)


def measured(scan: GridScan) -> dict[str, ComplexArray]:
    """The components of E that a scan holds, by name."""
    if not isinstance(scan, GridScan):
        raise PyfarError(
            f"this plot needs a planar, cylindrical or spherical scan, not a {type(scan).__name__}"
        )
    return {n: field for n, field in scan.components.items() if n in scan._schema.electric}


def _chosen(scan: GridScan, component: str | None) -> tuple[str, ComplexArray, float]:
    """A component's name and samples, thinned to what a picture shows, and the scan's peak."""
    fields = measured(scan)
    peaks = {name: float(np.abs(field).max()) for name, field in fields.items()}
    name = max(peaks, key=peaks.__getitem__) if component is None else component
    field = fields[choice("component", name, fields)]
    rows, columns = (math.ceil(count / _MOST_PIXELS) for count in field.shape)
    return name, field[::rows, ::columns], max(peaks.values())


def _graph(title: str, scan: GridScan, values: RealArray, colours: str, scale: Axis) -> Graph:
    names = scan._schema.coordinates[:2]
    if names[0] == "theta":
        names, values = (names[1], names[0]), values.T
    lengths = [np.abs(getattr(scan, name)).max() for name in names if name in "xyz"]
    length = canvas.length_unit(max(lengths, default=0))
    axes = []
    for index, name in enumerate(names):
        factor, unit = (180 / math.pi, "deg") if name in _ANGLES else length
        places = factor * getattr(scan, name)
        # theta runs down the page, as on a globe.
        if (places[0] > places[-1]) != (name == "theta"):
            places, values = places[::-1], np.flip(values, index)
        half_step = (places[-1] - places[0]) / (len(places) - 1) / 2
        label, ticks = f"{_ANGLES.get(name, name)} ({unit})", "degrees" * (name in _ANGLES)
        axes.append(Axis(label, places[0] - half_step, places[-1] + half_step, ticks))
    x, y = axes
    true_shape = len(lengths) == 2 and 0.2 < (x.stop - x.start) / (y.stop - y.start) < 5
    return Graph(title, x, y, raster=Raster(values.T, colours, scale, true_shape))


def section_amplitude(
    section: Section,
    ax: Axes | None = None,
    *,
    range_db: float = canvas.RANGE_DB,
    colorbar: bool = True,
) -> Axes:
    """The level of the tangential field, in dB from its peak, with z running to the right."""
    from pyfar.scans.optics.propagation import Section

    if not isinstance(section, Section):
        raise PyfarError(f"this plot needs a Section, not a {type(section).__name__}")
    power = np.sum([np.abs(f) ** 2 for f in (section.ex, section.ey) if f is not None], axis=0)
    scale, unit = canvas.length_unit(max(np.abs(section.across).max(), np.abs(section.z).max()))
    order = np.argsort(section.z)
    axes: Axes = canvas.axes_for(ax)
    mesh = axes.pcolormesh(
        scale * section.z[order],
        scale * section.across,
        canvas.level_db(power[:, order], float(power.max())),
        rasterized=True,
        **canvas.level_colours(range_db),
    )
    across, fixed = ("x", "y") if section.plane == "xz" else ("y", "x")
    axes.set(
        title=f"Section at {fixed} = {scale * section.offset:z.4g} {unit}",
        xlabel=f"z ({unit})",
        ylabel=f"{across} ({unit})",
    )
    if colorbar:
        canvas.add_colorbar(axes, mesh, canvas.LEVEL_LABEL)
    return axes
