"""Figures of several plots, for the report and the command line."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from pyfar._units import format_frequency
from pyfar.geometry.sphere import unit_vector
from pyfar.patterns.analysis.beam import Walk
from pyfar.patterns.far_field import FarField
from pyfar.plot import canvas
from pyfar.plot.cuts import cut, polar_cut
from pyfar.plot.figures import sheet
from pyfar.plot.lobe import lobe_3d
from pyfar.plot.maps import az_el_map, component_maps, stereographic_map
from pyfar.plot.modes import mode_spectrum
from pyfar.plot.near import measured, near_field_amplitude, near_field_phase
from pyfar.scans.base import GridScan
from pyfar.waves.spherical import SphericalExpansion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CIRCLE = np.linspace(-math.pi, math.pi, 181)


def overview(
    far: FarField,
    source: object = None,
    *,
    figure: Figure | None = None,
    range_db: float = canvas.RANGE_DB,
) -> Figure:
    """A pattern on one sheet: its map, both Ludwig-3 components, two cuts and its lobe.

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
    figure, axes = sheet(*["---"] * near, "---", "--3", figure=figure)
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


def cut_sheet(far: FarField, *, polar: bool = False, range_db: float = canvas.RANGE_DB) -> Figure:
    """The two cuts that `overview` shows."""
    figure, axes = sheet("oo" if polar else "--")
    for ax, options in zip(axes, cut_options(far), strict=True):
        (polar_cut if polar else cut)(far, ax, range_db=range_db, **options)
    return figure


def wide_sheet(far: FarField) -> Figure:
    """Every direction on one map, however narrow the beam, and the polar cuts."""
    figure, axes = sheet("-oo")
    az_el_map(far, axes[0], half_angle=math.pi)
    for ax, options in zip(axes[1:], cut_options(far), strict=True):
        polar_cut(far, ax, half_angle=math.pi, **options)
    return figure


def scan_sheet(scan: GridScan, *, range_db: float = canvas.RANGE_DB) -> Figure:
    """The amplitude and phase of each component of a scan."""
    names = measured(scan)
    figure, axes = sheet(*["--"] * len(names))
    for name, amplitude, phase in zip(names, axes[::2], axes[1::2], strict=True):
        near_field_amplitude(scan, amplitude, component=name, range_db=range_db)
        near_field_phase(scan, phase, component=name)
    return figure


def mode_sheet(modes: SphericalExpansion, **options: Any) -> Figure:
    """The power by degree, by order and by mode."""
    figure, axes = sheet("---")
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
        circle = Walk(far, axis, heading).vectors(_CIRCLE)
        return bool(far.extent._holds(circle).sum() > 4)

    # A pattern that is known only along its own cuts is drawn along those.
    usual: list[float | str] = ["h", "v"] if forward else ["meridional", "cross"]
    if not all(map(known, usual)):
        own = [float(angle) for angle in np.radians(np.arange(0, 180, 2.5)) if known(angle)]
        usual = [*own[:: max(1, len(own) // 2)], *(name for name in usual if not known(name))]
    return [
        {"heading": heading, "basis": basis if far.has_phase else None} for heading in usual[:2]
    ]
