"""A field on its way from one plane to another."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pyfar._checks import positive
from pyfar.errors import PyfarError
from pyfar.plot import canvas
from pyfar.scans.optics.propagation import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    reach = max(np.abs(section.across).max(), np.abs(section.z).max())
    scale, unit = (1.0, "m") if reach >= 2 else (1e3, "mm")
    order = np.argsort(section.z)
    axes: Axes = canvas.axes_for(ax)
    mesh = axes.pcolormesh(
        scale * section.z[order],
        scale * section.across,
        canvas.level_db(power[:, order], float(power.max())),
        cmap="magma",
        vmin=-positive("range_db", range_db),
        vmax=0.0,
        rasterized=True,
    )
    across, fixed = ("x", "y") if section.plane == "xz" else ("y", "x")
    axes.set(
        title=f"Section at ${fixed}$ = {scale * section.offset:z.4g} {unit}",
        xlabel=f"$z$ ({unit})",
        ylabel=f"${across}$ ({unit})",
    )
    if colorbar:
        canvas.add_colorbar(axes, mesh, canvas.LEVEL_LABEL)
    return axes
