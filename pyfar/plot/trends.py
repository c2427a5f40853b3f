"""The figures of sweeps, against frequency."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pyfar.plot.sheets import sheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS = {
    "directivity_dbi": "directivity (dBi)",
    "hpbw_h_deg": "half-power width, h (deg)",
    "hpbw_v_deg": "half-power width, v (deg)",
    "peak_theta_deg": "peak theta (deg)",
    "sidelobe_db": "sidelobe (dB)",
    "cross_polar_db": "cross-polar level (dB)",
}
# As many as there are colours.
_MOST_NAMED = 10


def figures_against_frequency(sweeps: Mapping[str, Sequence[Mapping[str, Any]]]) -> Figure:
    """One panel a figure, with a line for each named list of `Summary.as_dict` results."""
    figure, axes = sheet("---", "---")
    highest = max((row["frequency_hz"] for rows in sweeps.values() for row in rows), default=0)
    scale, unit = (1e9, "GHz") if highest >= 1e9 else (1e6, "MHz")
    for ax, (key, label) in zip(axes, _PANELS.items(), strict=True):
        for rows in sweeps.values():
            table = np.array([(row["frequency_hz"] / scale, row[key]) for row in rows], dtype=float)
            ax.plot(*table[np.argsort(table[:, 0])].T, ".-")
        ax.set(xlabel=f"frequency ({unit})", ylabel=label)
        ax.ticklabel_format(useOffset=False)
        ax.grid(alpha=0.4)
    if 1 < len(sweeps) <= _MOST_NAMED:
        # Plain ASCII is in every font, and a dollar sign would start a formula.
        names = [name.encode("ascii", "backslashreplace").decode()[:40] for name in sweeps]
        legend = figure.legend(axes[0].lines, names, loc="upper center", ncols=5, frameon=False)
        for text in legend.get_texts():
            text.set_parse_math(False)
    return figure
