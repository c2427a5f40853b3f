"""The picture of a sweep's delay profile, with its time gate."""

from typing import TYPE_CHECKING

import numpy as np

from pyfar._units import format_delay
from pyfar.io.text.cells import printable
from pyfar.plot import page
from pyfar.scans.measurement.gating import Gate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RANGE_DB = 80.0
# A gate narrower than this share of the period gets a second, closer view.
_NARROW = 0.08


def delay_figure(gate: Gate, label: str = "gate", title: str = "") -> "Figure":
    """The power against delay over one period, which holds the whole gate."""
    from matplotlib.figure import Figure

    period, width = len(gate.delays) * gate.delays[1], gate.stop - gate.start
    first = gate.start - (period - width) / 5
    delays = (gate.delays - first) % period + first
    order = delays.argsort()
    spans = [(first, first + period)]
    if 0 < width < _NARROW * period:
        spans.append((gate.start - width, gate.stop + 3 * width))
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    for ax, (low, high) in zip(np.atleast_1d(figure.subplots(1, len(spans))), spans, strict=True):
        if width:
            named = f"{label}: {format_delay(gate.start)} to {format_delay(gate.stop)}"
            ax.axvspan(1e9 * gate.start, 1e9 * gate.stop, color="C2", alpha=0.18, label=named)
        ax.plot(1e9 * delays[order], gate.levels[order], color="0.55", label="delay profile")
        ax.plot(1e9 * delays[order], gate.resolved[order], linewidth=1.2, label="resolved arrivals")
        floor = max(10 * np.floor(gate.resolved.min() / 10), -_RANGE_DB)
        ax.set(xlim=(1e9 * low, 1e9 * high), ylim=(min(floor, -10), 2), xlabel="delay (ns)")
        ax.set_ylabel("power (dB from the peak)")
        ax.grid(alpha=0.3)
    ax.legend(loc="upper right")
    figure.suptitle(printable(title), parse_math=False)
    return figure


def section(gate: Gate) -> list[str]:
    """The part of a report on its gate."""
    period = len(gate.delays) * gate.delays[1]
    caption = (
        f"The power at each delay before gating, summed over the samples. The gate keeps "
        f"{format_delay(gate.start)} to {format_delay(gate.stop)}. Delays repeat every "
        f"{format_delay(period)}, so a later echo may appear anywhere."
    )
    return page.section("Time gate", page.picture(delay_figure(gate), caption))
