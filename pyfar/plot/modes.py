"""How an expansion's power is spread over its spherical waves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pyfar._checks import choice, positive
from pyfar.errors import PyfarError
from pyfar.plot import canvas
from pyfar.waves.spherical import SphericalExpansion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
    from matplotlib.ticker import MaxNLocator

    if not isinstance(modes, SphericalExpansion):
        raise PyfarError(
            f"a mode spectrum needs a SphericalExpansion, not a {type(modes).__name__}"
        )
    choice("by", by, ("degree", "order", "mode"))
    floor, power = -positive("range_db", range_db), modes.power()
    degrees, orders = np.arange(1, modes.degree + 1), np.arange(-modes.order, modes.order + 1)
    drawn: Axes = canvas.axes_for(ax)
    drawn.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    if by == "mode":
        levels = canvas.level_db(modes.mode_power.sum(axis=0)[1:], power)
        levels[np.abs(orders) > degrees[:, None]] = np.nan
        limits = (orders[0] - 0.5, orders[-1] + 0.5, 0.5, modes.degree + 0.5)
        image = drawn.imshow(
            levels, extent=limits, origin="lower", aspect="auto", vmin=floor, vmax=0
        )
        drawn.set(xlabel="order m", ylabel="degree n", title="Power by mode")
        drawn.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
        if colorbar:
            canvas.add_colorbar(drawn, image, _LABEL)
        return drawn
    x = degrees if by == "degree" else orders
    for name, helicity, width in (("total", None, 3), ("right", 1, 1.1), ("left", -1, 1.1)):
        share = (
            modes.power_by_degree(helicity)[1:]
            if by == "degree"
            else modes.power_by_order(helicity)
        )
        colour, marker = None if helicity else "0.7", "." if len(x) < 40 else None
        drawn.plot(x, canvas.level_db(share, power), label=name, lw=width, c=colour, marker=marker)
    if by == "degree" and modes.antenna_radius:
        drawn.axvline(modes.wavenumber * modes.antenna_radius, c="k", ls=":", lw=1, label="kr")
    symbol = "n" if by == "degree" else "m"
    drawn.set(xlabel=f"{by} {symbol}", ylabel=_LABEL, ylim=(floor, 3), title=f"Power by {by}")
    drawn.grid(alpha=0.4)
    drawn.legend(loc="upper right", fontsize="small")
    return drawn
