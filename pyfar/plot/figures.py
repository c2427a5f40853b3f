"""Figures of several plots, for the report, the command line and batches."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pyfar._files import replacing
from pyfar._types import FilePath, RealArray
from pyfar._units import format_frequency
from pyfar.geometry.sphere import unit_vector
from pyfar.patterns.analysis.beam import CircleCut
from pyfar.patterns.analysis.wording import NOT_MEASURED
from pyfar.patterns.far_field import FarField
from pyfar.plot import canvas
from pyfar.plot.cuts import cut, polar_cut
from pyfar.plot.lobe import lobe_3d
from pyfar.plot.maps import az_el_map, component_maps, stereographic_map
from pyfar.plot.modes import mode_spectrum
from pyfar.plot.near import measured, near_field_amplitude, near_field_phase
from pyfar.scans.base import GridScan
from pyfar.waves.spherical import SphericalExpansion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANEL = (5.0, 3.9)
_PROJECTIONS = {"-": "rectilinear", "o": "polar", "3": "3d"}
_CIRCLE = np.linspace(-math.pi, math.pi, 181)
_TRENDS = {
    "directivity_dbi": "directivity (dBi)",
    "hpbw_h_deg": "half-power width, h (deg)",
    "hpbw_v_deg": "half-power width, v (deg)",
    "peak_theta_deg": "peak theta (deg)",
    "sidelobe_db": "sidelobe (dB)",
    "cross_polar_db": "cross-polar level (dB)",
}
_AT_HORIZON = {
    "hpbw_h_deg": ("hpbw_azimuth_deg", "half-power width, azimuth (deg)"),
    "hpbw_v_deg": ("hpbw_elevation_deg", "half-power width, elevation (deg)"),
    "peak_theta_deg": ("peak_elevation_deg", "peak elevation (deg)"),
}
_GAINS = {"gain_dbi": "gain", "realized_gain_dbi": "realized gain"}
# As many as there are colours.
_MOST_NAMED = 10


def panels(*rows: str, figure: Figure | None = None) -> tuple[Figure, list[Any]]:
    """A figure that pyplot does not hold, and its axes: "-" plain, "o" polar, "3" in space."""
    from matplotlib.figure import Figure

    columns = len(rows[0])
    if figure is None:
        width, height = _PANEL[0] * columns, _PANEL[1] * len(rows) + 0.3
        figure = Figure(figsize=(width, height))
        # Fixed margins, in inches, draw in half the time that a layout engine takes.
        margins = (0.85 / width, 0.6 / height, 1 - 0.8 / width, 1 - 0.7 / height)
        figure.subplots_adjust(*margins, wspace=0.45, hspace=0.33)
    axes = [
        figure.add_subplot(len(rows), columns, place, projection=_PROJECTIONS[kind])
        for place, kind in enumerate("".join(rows), start=1)
    ]
    for ax in axes:
        if ax.name == "rectilinear":
            # A title with no set height has every tick laid out once more, to find its own.
            ax.set_title("", y=1.0)
    return figure, axes


def save(figure: Figure, path: FilePath, dpi: int = 130) -> None:
    """Write a picture whole or not at all, in the format of its suffix."""
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=dpi)


def overview(
    far: FarField,
    source: object = None,
    *,
    figure: Figure | None = None,
    range_db: float = canvas.RANGE_DB,
) -> Figure:
    """A pattern in one figure: its map, both Ludwig-3 components, two cuts and its lobe.

    Parameters
    ----------
    source
        What the pattern came from. If it is a planar, cylindrical or spherical scan, a further
        row shows its samples.
    figure
        An empty figure to draw on, such as ``pyplot.figure(layout="constrained")``. By default a
        new one that pyplot does not hold: save it with its ``savefig``.
    """
    options = cut_options(far)
    near = isinstance(source, GridScan)
    figure, axes = panels(*["---"] * near, "---", "--3", figure=figure)
    if isinstance(source, GridScan):
        near_field_amplitude(source, axes[0], range_db=range_db)
        near_field_phase(source, axes[1])
        az_el_map(far, axes[2], range_db=range_db)
    total, h, v, first, second, space = axes[-6:]
    stereographic_map(far, total, cuts=[each["heading"] for each in options], range_db=range_db)
    if canvas.basis_of(far, None, 0.0):
        component_maps(far, [h, v], range_db=range_db)
    else:
        h.remove()
        v.remove()
    for ax, each in zip((first, second), options, strict=True):
        cut(far, ax, range_db=range_db, **each)
    lobe_3d(far, space, range_db=range_db)
    figure.suptitle(format_frequency(far.frequency), y=0.99)
    return figure


def cut_figure(far: FarField, *, polar: bool = False, range_db: float = canvas.RANGE_DB) -> Figure:
    """The two cuts that `overview` shows."""
    figure, axes = panels("oo" if polar else "--")
    for ax, options in zip(axes, cut_options(far), strict=True):
        (polar_cut if polar else cut)(far, ax, range_db=range_db, **options)
    return figure


def wide_figure(far: FarField) -> Figure:
    """Every direction on one map, however narrow the beam, and the polar cuts."""
    figure, axes = panels("-oo")
    az_el_map(far, axes[0], half_angle=math.pi)
    for ax, options in zip(axes[1:], cut_options(far), strict=True):
        polar_cut(far, ax, half_angle=math.pi, **options)
    return figure


def scan_figure(scan: GridScan, *, range_db: float = canvas.RANGE_DB) -> Figure:
    """The amplitude and phase of each component of a scan."""
    names = measured(scan)
    if not scan.has_phase:
        figure, axes = panels("-" * len(names))
        for name, ax in zip(names, axes, strict=True):
            near_field_amplitude(scan, ax, component=name, range_db=range_db)
        return figure
    figure, axes = panels(*["--"] * len(names))
    for name, amplitude, phase in zip(names, axes[::2], axes[1::2], strict=True):
        near_field_amplitude(scan, amplitude, component=name, range_db=range_db)
        near_field_phase(scan, phase, component=name)
    return figure


def mode_figure(modes: SphericalExpansion, **options: Any) -> Figure:
    """The power by degree, by order and by mode."""
    figure, axes = panels("---")
    for ax, by in zip(axes, ("degree", "order", "mode"), strict=True):
        mode_spectrum(modes, ax, by=by, **options)
    return figure


def modes_behind(far: FarField) -> SphericalExpansion | None:
    """The expansion that a pattern was made from, if it was."""
    modes = getattr(far.model, "expansion", None)
    return modes if isinstance(modes, SphericalExpansion) else None


def cut_options(far: FarField) -> list[dict[str, Any]]:
    """The keywords of the two cuts through the peak that show a pattern best."""
    beam = canvas.beam_of(far)
    axis = unit_vector(beam.theta, beam.phi)
    right, left = np.abs(far(beam.theta, beam.phi, "circular"))
    forward = beam.theta < math.radians(60)
    linear = "ludwig3" if forward else "spherical"
    basis = "circular" if 2.4 * min(right, left) < max(right, left) else linear

    def known(heading: float | str) -> bool:
        circle = CircleCut(far, axis, heading).vectors(_CIRCLE)
        return bool(far.extent._holds(circle).sum() > 4)

    # A pattern that is known only along its own cuts is drawn along those.
    usual: list[float | str] = ["h", "v"] if forward else ["meridional", "cross"]
    if not all(map(known, usual)):
        own = [float(angle) for angle in np.radians(np.arange(0, 180, 2.5)) if known(angle)]
        usual = [*own[:: max(1, len(own) // 2)], *(name for name in usual if not known(name))]
    return [
        {"heading": heading, "basis": basis if far.has_phase else None} for heading in usual[:2]
    ]


def figures_against_frequency(sweeps: Mapping[str, Sequence[Mapping[str, Any]]]) -> Figure:
    """One panel a figure, with a line for each named list of `Summary.as_dict` results."""
    figure, axes = panels("---", "---")
    highest = max((row["frequency_hz"] for rows in sweeps.values() for row in rows), default=0)
    scale, unit = (1e9, "GHz") if highest >= 1e9 else (1e6, "MHz")

    def curve(rows: Sequence[Mapping[str, Any]], key: str) -> RealArray:
        table = np.array([(row["frequency_hz"] / scale, row[key]) for row in rows], dtype=float)
        return np.asarray(table[np.argsort(table[:, 0])].T)

    beams = [row for rows in sweeps.values() for row in rows if row["peak_theta_deg"] is not None]
    horizon = bool(beams) and all(row.get("peak_elevation_deg") is not None for row in beams)
    trends = [
        _AT_HORIZON.get(key, (key, label)) if horizon else (key, label)
        for key, label in _TRENDS.items()
    ]
    for ax, (key, label) in zip(axes, trends, strict=True):
        for rows in sweeps.values():
            ax.plot(*curve(rows, key), ".-")
        ax.set(xlabel=f"frequency ({unit})", ylabel=label)
        ax.ticklabel_format(useOffset=False)
        ax.grid(alpha=0.4)
        if not any(np.isfinite(line.get_ydata()).any() for line in ax.lines):
            ax.set(xlim=axes[0].get_xlim(), yticks=[])
            unknown = any(key in row.get("not_measured", ()) for row in beams)
            ax.text(
                0.5, 0.5, NOT_MEASURED if unknown else "none", ha="center", transform=ax.transAxes
            )
    if any(row.get("directivity_partial") for row in beams):
        axes[0].set_ylabel("directivity, partial (dBi)")
    for rows in sweeps.values() if len(sweeps) == 1 else ():
        for key, label in _GAINS.items():
            if any(row[key] is not None for row in rows):
                axes[0].plot(*curve(rows, key), ".--", label=label)
                axes[0].legend(fontsize="small")
    if 1 < len(sweeps) <= _MOST_NAMED:
        names = [_drawable(name)[:40] for name in sweeps]
        legend = figure.legend(axes[0].lines, names, loc="upper center", ncols=5, frameon=False)
        for text in legend.get_texts():
            # A dollar sign would start a formula.
            text.set_parse_math(False)
    return figure


def _drawable(name: str) -> str:
    """The name, with the characters that the font lacks spelled out."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    known = get_font(findfont(FontProperties())).get_charmap()
    return "".join(c if ord(c) in known else ascii(c)[1:-1] for c in name)
