"""The excitations of an array, drawn at the places of its elements."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pyfar._checks import choice
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.plot import canvas
from pyfar.scans.excitations.result import FAULTS, PHASE_TOLERANCE, TOLERANCE_DB, Excitations

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = {
    "amplitude": ("Amplitude", "dB from the strongest"),
    "phase": ("Phase", "deg"),
    "amplitude_error": ("Amplitude against the intended", "dB"),
    "phase_error": ("Phase against the intended", "deg"),
    "uncertainty": ("Standard error", "dB from the strongest"),
}
_MARKS = {
    "dead": "x",
    "amplitude": "s",
    "phase": "D",
    "not off": "^",
    "suspect": "$?$",
    "unknown": "_",
}
_RANGE_DB = 30.0
# A layout is drawn flat if it is no deeper than this share of its width.
_FLAT = 0.3


def excitation_map(
    excitations: Excitations,
    ax: Axes | None = None,
    *,
    quantity: str = "amplitude",
    tolerance_db: float = TOLERANCE_DB,
    phase_tolerance: float = PHASE_TOLERANCE,
    colorbar: bool = True,
) -> Axes:
    """A coloured disc for each element, with a mark on each fault if there are intended weights.

    A flat array is seen from the front. One that is curved round z is unrolled, in azimuth and z.

    Parameters
    ----------
    excitations
        What `array_excitations` returns.
    ax
        By default, those of a new figure.
    quantity
        ``"amplitude"``, ``"phase"`` or ``"uncertainty"``; or against the intended weights,
        ``"amplitude_error"`` or ``"phase_error"``. A phase that is lost in the noise is grey.
    tolerance_db, phase_tolerance
        As in `Excitations.verdicts`.
    colorbar
        Whether to add one.

    Returns
    -------
    Axes
    """
    from matplotlib import colormaps
    from matplotlib.collections import EllipseCollection
    from scipy.spatial import KDTree

    if not isinstance(excitations, Excitations):
        given = type(excitations).__name__
        raise PyfarError(f"this plot needs what array_excitations returns, not a {given}")
    title, unit = _TITLES[choice("quantity", quantity, _TITLES)]
    verdicts = np.full(len(excitations.values), "good")
    if excitations.intended is not None:
        verdicts = np.array(excitations.verdicts(tolerance_db, phase_tolerance))
    shown, colours = _coloured(excitations, quantity, verdicts)
    places, labels = _flattened(excitations.positions)
    distinct = np.unique(places.round(6), axis=0)
    width = (
        float(np.median(KDTree(distinct).query(distinct, 2)[0][:, 1])) if distinct[1:].size else 1
    )

    drawing: Axes = canvas.axes_for(ax)
    discs = EllipseCollection(
        *(0.92 * width, 0.92 * width, 0),
        units="xy",
        offsets=places,
        offset_transform=drawing.transData,
        array=np.ma.masked_invalid(shown),
        cmap=colormaps[colours[0]].with_extremes(bad="0.6"),
        clim=colours[1:],
        edgecolors="0.75",
        linewidths=0.3,
    )
    drawing.add_collection(discs)
    span = float(np.ptp(places, axis=0).max()) + 2 * width
    for verdict, mark in _MARKS.items():
        if (these := verdicts == verdict).any():
            drawing.plot(
                *places[these].T,
                linestyle="none",
                marker=mark,
                markersize=float(np.clip(200 * width / span, 5, 14)),
                markerfacecolor="none",
                markeredgewidth=1.4 if verdict in FAULTS else 0.6,
                color="#00b050",
                label=f"{verdict}: {np.count_nonzero(these)}",
            )
    low, high = places.min(axis=0) - width, places.max(axis=0) + width
    drawing.set(xlabel=labels[0], ylabel=labels[1], title=title, aspect="equal")
    drawing.set(xlim=(low[0], high[0]), ylim=(low[1], high[1] + 0.1 * span * bool(drawing.lines)))
    if drawing.lines:
        style = {"frameon": False, "columnspacing": 0.6, "handletextpad": 0.0, "borderaxespad": 0.0}
        drawing.legend(loc="upper center", ncols=3, fontsize="small", **style)
    if colorbar:
        canvas.add_colorbar(drawing, discs, unit)
    return drawing


def _coloured(
    found: Excitations, quantity: str, verdicts: Any
) -> tuple[RealArray, tuple[str, float, float]]:
    """The numbers to draw; and their colour map, with its two ends."""
    sizes = np.abs(found.values)
    lost = sizes < 2 * found.uncertainty
    if quantity == "phase":
        return np.where(lost, np.nan, np.angle(found.values, deg=True)), ("twilight", -180, 180)
    if quantity == "amplitude":
        levels = canvas.level_db(sizes**2, sizes.max() ** 2)
        return levels, ("magma", float(np.clip(levels.min(), -_RANGE_DB, -3)), 0.0)
    if quantity == "uncertainty":
        levels = canvas.level_db(found.uncertainty**2, sizes.max() ** 2)
        return levels, ("viridis", float(levels.min()) - 1, float(levels.max()) + 1)
    off = found.expected == 0
    ratios = found.values / np.where(off, 1, found.expected)
    if quantity == "amplitude_error":
        errors, least = np.where(off, np.nan, canvas.level_db(np.abs(ratios) ** 2, 1.0)), 1.5
    else:
        errors, least = np.where(off | lost, np.nan, np.angle(ratios, deg=True)), 10.0
    # A dead element would take the whole scale.
    end = float(np.abs(errors[np.isfinite(errors) & (verdicts != "dead")]).max(initial=least))
    return errors, ("RdBu_r", -end, end)


def _flattened(positions: RealArray) -> tuple[RealArray, list[str]]:
    """The elements on the page, and the labels of its axes."""
    scale, unit = canvas.length_unit(float(np.abs(positions).max()))
    places, spans = scale * positions, np.ptp(positions, axis=0)
    radii = np.hypot(*places.T[:2])
    on_a_cylinder = np.ptp(radii) < 0.05 * radii.max() and spans[2] > 0
    if on_a_cylinder and spans[:2].min() > _FLAT * spans[:2].max():
        arcs = radii.mean() * np.arctan2(places[:, 1], places[:, 0])
        return np.column_stack([arcs, places[:, 2]]), [f"arc about $z$ ({unit})", f"$z$ ({unit})"]
    depth = 2 - int(spans[::-1].argmin())
    kept = [axis for axis in range(3) if axis != depth]
    return places[:, kept], [f"${'xyz'[axis]}$ ({unit})" for axis in kept]
