"""Near fields: the samples of a scan, and a section between two planes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from pyfar._checks import choice
from pyfar._types import ComplexArray
from pyfar.errors import PyfarError
from pyfar.plot import canvas
from pyfar.scans.base import GridScan
from pyfar.scans.optics.propagation import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PIXELS = 1200
# Plain letters: matplotlib takes a fifth of a second to start on its first formula.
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
    name, field, peak = _chosen(scan, component)
    colours = canvas.level_colours(range_db)
    ax, image = _show(scan, ax, canvas.level_db(np.abs(field) ** 2, peak**2), colours)
    ax.set_title(f"Amplitude of {_SYMBOLS[name]}")
    if colorbar:
        canvas.add_colorbar(ax, image, canvas.LEVEL_LABEL)
    return ax


def near_field_phase(
    scan: GridScan, ax: Axes | None = None, *, component: str | None = None, colorbar: bool = True
) -> Axes:
    """A component's phase in degrees, grey where it has none; see `near_field_amplitude`."""
    name, field, _ = _chosen(scan, component)
    phase = np.where((field == 0) | (not scan.has_phase), np.nan, np.angle(field, deg=True))
    ax, image = _show(scan, ax, phase, canvas.PHASE_COLOURS)
    ax.set(title=f"Phase of {_SYMBOLS[name]}", facecolor=canvas.UNKNOWN_COLOUR)
    if colorbar:
        canvas.add_colorbar(ax, image, "phase (deg)", ticks=range(-180, 181, 90))
    return ax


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


def _show(
    scan: GridScan, given: Axes | None, values: Any, colours: dict[str, Any]
) -> tuple[Axes, Any]:
    names = scan._schema.coordinates[:2]
    if names[0] == "theta":
        names, values = (names[1], names[0]), values.T
    lengths = [np.abs(getattr(scan, name)).max() for name in names if name in "xyz"]
    length = canvas.length_unit(max(lengths, default=0))
    ax: Axes = canvas.axes_for(given)
    limits: list[float] = []
    for name, axis_of_plot in zip(names, (ax.xaxis, ax.yaxis), strict=True):
        scale, unit = length if name in "xyz" else (180 / math.pi, "deg")
        axis = scale * getattr(scan, name)
        half_step = (axis[-1] - axis[0]) / (len(axis) - 1) / 2
        limits += [axis[0] - half_step, axis[-1] + half_step]
        axis_of_plot.set_label_text(f"{_ANGLES.get(name, name)} ({unit})")
        if name in _ANGLES:
            canvas.degree_ticks(axis_of_plot, abs(axis[-1] - axis[0]), 6)
    left, right, bottom, top = limits
    true_shape = len(lengths) == 2 and 0.2 < abs((right - left) / (top - bottom)) < 5
    shape: Any = "equal" if true_shape else "auto"
    image = ax.imshow(
        values.T, extent=(left, right, bottom, top), origin="lower", aspect=shape, **colours
    )
    # theta runs down the page, as on a globe.
    ax.set(xlim=sorted(limits[:2]), ylim=sorted(limits[2:], reverse=names[1] == "theta"))
    return ax, image


def section_amplitude(
    section: Section,
    ax: Axes | None = None,
    *,
    range_db: float = canvas.RANGE_DB,
    colorbar: bool = True,
) -> Axes:
    """The level of the tangential field, in dB from its peak, with z running to the right."""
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
