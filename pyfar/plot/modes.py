"""How an expansion's power is spread over its spherical waves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pyfar._checks import choice, positive
from pyfar.errors import PyfarError
from pyfar.patterns.far_field import FarField
from pyfar.plot import canvas
from pyfar.plot.axes import draw
from pyfar.plot.graph import BLACK, COLOURS, GREY, Axis, Curve, Graph, Raster
from pyfar.waves.spherical import SphericalExpansion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BY = ("degree", "order", "mode")
_LABEL = "share of the power (dB)"


def mode_spectrum(
    modes: SphericalExpansion,
    ax: Axes | None = None,
    *,
    by: str = "degree",
    range_db: float = 100.0,
    colorbar: bool = True,
) -> Axes:
    """The share of the power in each ``"degree"``, ``"order"``, or ``"mode"`` (a map of both).

    Curves show the total and each helicity. Where the antenna's radius is known, a line marks the
    degree kr, past which the spectrum should fall.
    """
    if not isinstance(modes, SphericalExpansion):
        raise PyfarError(
            f"a mode spectrum needs a SphericalExpansion, not a {type(modes).__name__}"
        )
    return draw(mode_graph(modes, choice("by", by, BY), range_db), ax, colorbar=colorbar)


def modes_behind(far: FarField) -> SphericalExpansion | None:
    """The expansion that a pattern was made from, if it was."""
    modes = getattr(far.model, "expansion", None)
    return modes if isinstance(modes, SphericalExpansion) else None


def mode_graph(modes: SphericalExpansion, by: str, range_db: float = 100.0) -> Graph:
    """What `mode_spectrum` draws."""
    floor, power = -positive("range_db", range_db), modes.power()
    degrees, orders = np.arange(1.0, modes.degree + 1), np.arange(-modes.order, modes.order + 1.0)
    along_degree = Axis("degree n", 0.5, modes.degree + 0.5, "whole")
    along_order = Axis("order m", -modes.order - 0.5, modes.order + 0.5, "whole")
    if by == "mode":
        levels = canvas.level_db(modes.mode_power.sum(axis=0)[1:], power)
        levels[np.abs(orders) > degrees[:, None]] = np.nan
        raster = Raster(levels, "viridis", Axis(_LABEL, floor, 0), true_shape=False)
        return Graph("Power by mode", along_order, along_degree, raster=raster)
    x, along = (degrees, along_degree) if by == "degree" else (orders, along_order)
    graph = Graph(f"Power by {by}", along, Axis(_LABEL, floor, 3))
    for name, helicity, colour in (
        ("total", None, GREY),
        ("right", 1, COLOURS[0]),
        ("left", -1, COLOURS[1]),
    ):
        share = (
            modes.power_by_degree(helicity)[1:]
            if by == "degree"
            else modes.power_by_order(helicity)
        )
        levels, width = canvas.level_db(share, power), 1.1 if helicity else 3
        graph.curves.append(Curve(x, levels, name, colour, width, marker="." * (len(x) < 40)))
    if by == "degree" and modes.antenna_radius:
        kr = np.full(2, modes.wavenumber * modes.antenna_radius)
        graph.curves.append(Curve(kr, np.array([floor, 3]), "kr", BLACK, 0.8, dashed=True))
        graph.x = along._replace(stop=max(along.stop, kr[0] + 0.5))
    return graph
