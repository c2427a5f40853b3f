"""The figures of sweeps, against frequency."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pyfar._types import RealArray
from pyfar.plot.figures import sheet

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
_GAINS = {"gain_dbi": "gain", "realized_gain_dbi": "realized gain"}
# As many as there are colours.
_MOST_NAMED = 10


def figures_against_frequency(sweeps: Mapping[str, Sequence[Mapping[str, Any]]]) -> Figure:
    """One panel a figure, with a line for each named list of `Summary.as_dict` results."""
    figure, axes = sheet("---", "---")
    highest = max((row["frequency_hz"] for rows in sweeps.values() for row in rows), default=0)
    scale, unit = (1e9, "GHz") if highest >= 1e9 else (1e6, "MHz")

    def curve(rows: Sequence[Mapping[str, Any]], key: str) -> RealArray:
        table = np.array([(row["frequency_hz"] / scale, row[key]) for row in rows], dtype=float)
        return np.asarray(table[np.argsort(table[:, 0])].T)

    for ax, (key, label) in zip(axes, _PANELS.items(), strict=True):
        for rows in sweeps.values():
            ax.plot(*curve(rows, key), ".-")
        ax.set(xlabel=f"frequency ({unit})", ylabel=label)
        ax.ticklabel_format(useOffset=False)
        ax.grid(alpha=0.4)
        if not any(np.isfinite(line.get_ydata()).any() for line in ax.lines):
            ax.set(xlim=axes[0].get_xlim(), yticks=[])
            ax.text(0.5, 0.5, "none", ha="center", transform=ax.transAxes)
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
