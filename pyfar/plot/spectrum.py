"""A plane-wave spectrum and its propagator, on kx and ky, with the circle of visible waves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pyfar._checks import choice, instance, positive
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.plot import canvas
from pyfar.plot.axes import draw
from pyfar.plot.graph import COLOURS, PHASE, Axis, Curve, Graph, Raster
from pyfar.scans.optics.spectrum import PlaneWaveSpectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def spectrum_map(
    spectrum: PlaneWaveSpectrum,
    ax: Axes | None = None,
    *,
    component: str | None = None,
    range_db: float = 80.0,
    colorbar: bool = True,
) -> Axes:
    """The level of a plane-wave spectrum, in dB from its peak.

    Parameters
    ----------
    spectrum
        As `pyfar.scans.plane_wave_spectrum` gives it.
    ax
        The axes to draw in; by default those of a new figure.
    component
        ``"fx"`` or ``"fy"``; by default both together.
    range_db
        The span of the colours.
    colorbar
        Whether to add a colour bar.

    Returns
    -------
    matplotlib.axes.Axes
    """
    instance("spectrum", spectrum, PlaneWaveSpectrum)
    parts = {"fx": spectrum.fx, "fy": spectrum.fy}
    powers = {name: np.abs(part) ** 2 for name, part in parts.items() if part is not None}
    total = np.sum(list(powers.values()), axis=0)
    power = total if component is None else powers[choice("component", component, powers)]
    title = "Plane-wave spectrum" + f", {component}" * (component is not None)
    graph = _levels(title, spectrum, canvas.level_db(power, float(total.max())), range_db)
    return draw(graph, ax, colorbar=colorbar)


def propagator_map(
    spectrum: PlaneWaveSpectrum,
    distance: float,
    ax: Axes | None = None,
    *,
    part: str = "phase",
    method: str = "exact",
    range_db: float = 80.0,
    colorbar: bool = True,
) -> Axes:
    """The propagator exp(-j kz d) on a spectrum's kx and ky.

    Parameters
    ----------
    spectrum, ax, range_db, colorbar
        As for `spectrum_map`.
    distance, method
        As for `PlaneWaveSpectrum.propagator`; the distance is in metres.
    part
        ``"phase"``, which turns within the visible circle, or ``"amplitude"``, which falls outside.

    Returns
    -------
    matplotlib.axes.Axes
    """
    factor = instance("spectrum", spectrum, PlaneWaveSpectrum).propagator(distance, method)
    scale, unit = canvas.length_unit(abs(distance))
    title = f"Propagator over {scale * distance:.4g} {unit}"
    if choice("part", part, ("phase", "amplitude")) == "amplitude":
        graph = _levels(title, spectrum, canvas.level_db(np.abs(factor) ** 2, 1.0), range_db)
    else:
        phase = np.where(factor == 0, np.nan, np.angle(factor, deg=True))
        graph = _graph(title, spectrum, phase, "twilight", PHASE)
    return draw(graph, ax, colorbar=colorbar)


def _levels(title: str, spectrum: PlaneWaveSpectrum, levels: RealArray, range_db: float) -> Graph:
    scale = Axis(canvas.LEVEL_LABEL, -positive("range_db", range_db), 0.0)
    return _graph(title, spectrum, levels, "magma", scale)


def _graph(
    title: str, spectrum: PlaneWaveSpectrum, values: RealArray, colours: str, scale: Axis
) -> Graph:
    if min(values.shape) < 2:
        raise PyfarError("a map needs at least two values of kx and of ky")
    axes = []
    for index, name in enumerate(("kx", "ky")):
        places = getattr(spectrum, name) / spectrum.wavenumber
        if places[0] > places[-1]:
            places, values = places[::-1], np.flip(values, index)
        half_step = (places[1] - places[0]) / 2
        axes.append(Axis(f"{name} / k", places[0] - half_step, places[-1] + half_step))
    turn = np.linspace(0, 2 * np.pi, 361)
    circle = Curve(np.cos(turn), np.sin(turn), "visible region", COLOURS[-1], 1.0, dashed=True)
    return Graph(title, axes[0], axes[1], [circle], raster=Raster(values.T, colours, scale, True))
