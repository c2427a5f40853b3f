"""A mask drawn over the cuts that it bounds."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pyfar._types import RealArray
from pyfar.io.text.cells import printable
from pyfar.patterns.limits.levels import MaskedLevel
from pyfar.patterns.limits.spec import Envelope, LevelMask
from pyfar.patterns.limits.verdicts import Verdict
from pyfar.patterns.limits.wording import margin_text, status_text
from pyfar.patterns.peak_search.intensity import step_of
from pyfar.plot import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_CUTS = 6
_MOST_POINTS = 20_001
_LONGEST_NAME = 70
_CUT_COLOURS = ("C0", "C2", "C4", "C9", "C8", "C7")


class MaskedCuts(NamedTuple):
    """All that the picture of a mask needs. `levels` are by cut, with NaN where not valid."""

    mask: LevelMask
    verdict: Verdict
    label: str
    degrees: RealArray
    levels: dict[str, RealArray]


def masked_cuts(level: MaskedLevel, verdict: Verdict) -> MaskedCuts:
    """The cuts of a mask, the worst first. Of one that holds all round, the worst alone."""
    mask, cuts = level.mask, level.mask.cuts
    if not cuts and verdict.cut_deg is not None:
        cuts = (math.radians(verdict.cut_deg),)
    paths = sorted(map(level.path, cuts or ("h",)), key=lambda path: path.name != verdict.cut)
    reach = min(1.08 * max(abs(a) for each in mask.envelopes for a in each.angles), math.pi)
    count = int(np.clip(16 * reach / step_of(level.far), 721, _MOST_POINTS))
    angles = np.linspace(-reach, reach, count)
    levels = {path.name: level(path.points(angles)) for path in paths[:_MOST_CUTS]}
    return MaskedCuts(mask, verdict, f"{level.label} ({level.unit})", np.degrees(angles), levels)


def mask_figure(cuts: MaskedCuts) -> Figure:
    """The cuts, the zones that they must keep out of, and the place of the least margin."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.2))
    figure.subplots_adjust(0.08, 0.13, 0.84, 0.9)
    ax, verdict, degrees = figure.add_subplot(), cuts.verdict, cuts.degrees
    corners = [level for each in cuts.mask.envelopes for level in each.levels]
    levels = np.array([*cuts.levels.values()])
    top = max(*corners, levels.max(initial=-np.inf, where=~np.isnan(levels)))
    lowest = min(*corners, verdict.value if isinstance(verdict.value, float) else top)
    # A mask of a few dB, on the main beam, needs a closer look than one on the sidelobes.
    depth = top - max(lowest, min(corners) - 40)
    below = 20 if cuts.mask.component == "cross" else np.clip(depth, 3, 20)
    low, high = top - depth - below, top + np.clip(depth / 8, 1, 5)
    for (name, level), colour in zip(cuts.levels.items(), _CUT_COLOURS, strict=False):
        ax.plot(degrees, level, color=colour, lw=1.2, label=f"cut {name}")
    for index, envelope in enumerate(cuts.mask.envelopes):
        _draw_envelope(ax, envelope, high if envelope.sign > 0 else low, labelled=not index)
    if (unknown := np.isnan(levels).all(axis=0)).any():
        look = {"facecolor": "none", "edgecolor": "0.6", "hatch": canvas.HATCH, "lw": 0}
        ax.fill_between(degrees, low, high, unknown.tolist(), label="not valid", **look)  # type: ignore[arg-type]
    if verdict.angle_deg is not None and isinstance(verdict.value, float):
        place = verdict.angle_deg, max(verdict.value, low)
        ax.plot(*place, "ko", markerfacecolor="none", markersize=9, label="least margin")
    name = printable(verdict.name)
    name = name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}..."
    margin = margin_text(verdict)
    title = f"{name}: {status_text(verdict.status)}" + f", margin {margin}" * bool(margin)
    ax.set_title(title, parse_math=False, usetex=False, y=1.0)
    axis = "the peak" if cuts.mask.about is None else "the mask's axis"
    ax.set(xlim=degrees[[0, -1]], ylim=(low, high), xlabel=f"angle from {axis} (deg)")
    ax.set_ylabel(cuts.label)
    ax.grid(alpha=0.3)
    ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), fontsize="small")
    return figure


def _draw_envelope(ax: Axes, envelope: Envelope, beyond: float, labelled: bool) -> None:
    corners = np.array(envelope.angles)
    between = np.linspace(corners[0], corners[-1], 400)
    angles = np.sort(np.concatenate([between, corners - 1e-9, corners + 1e-9]))
    angles = np.clip(angles, corners[0], corners[-1])
    for side in (1,) if envelope.is_signed else (1, -1):
        degrees, limit = side * np.degrees(angles), envelope(angles)
        ax.plot(degrees, limit, color="C3", label="mask" if labelled and side > 0 else None)
        ax.fill_between(degrees, limit, beyond, color="C3", alpha=0.12, lw=0)
