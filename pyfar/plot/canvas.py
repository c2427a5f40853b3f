"""What all plots share: axes, levels in dB, the view of the beam, and the mark of invalidity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import positive
from pyfar._types import BoolArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.sphere import angles_of
from pyfar.io.text.cells import printable
from pyfar.patterns.analysis.beam import beamwidth
from pyfar.patterns.far_field import FarField
from pyfar.patterns.peak_search.intensity import magnitude_basis
from pyfar.patterns.peak_search.search import Search

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable

RANGE_DB = 50.0
LEVEL_LABEL = "level (dB)"
UNKNOWN_COLOUR = "0.88"
HATCH = "////"
# Blending colours, not angles, keeps the jump at 180 degrees from drawing a false line.
PHASE_COLOURS = {"cmap": "twilight", "vmin": -180, "vmax": 180, "interpolation_stage": "rgba"}

COMPONENTS = {
    "spherical": ("theta", "phi"),
    "ludwig3": ("h", "v"),
    "ludwig1": ("x", "y", "z"),
    "az_el": ("az", "el"),
    "el_az": ("alpha", "epsilon"),
    "circular": ("right", "left"),
    "helical": ("right", "left"),
}

# A beam under this many radians wide would be a few pixels in a picture of a hemisphere.
_NARROW = math.radians(2.0)
_WIDTHS_IN_VIEW = 10
_LONGEST_NAME = 40
# Each panel of a figure asks, and a pattern never changes.
_REACHES: WeakKeyDictionary[FarField, float] = WeakKeyDictionary()


class Beam(NamedTuple):
    """The peak's direction, and |F|^2 there."""

    theta: float
    phi: float
    height: float


def beam_of(far: FarField) -> Beam:
    """The peak: of the whole extent if nothing is valid, and for a pattern that is zero, +z."""
    search = Search(far)
    if not search.peak and far.valid is not far.extent:
        search = Search(far, far.extent)
    if not search.peak:
        return Beam(0.0, 0.0, 1.0)
    theta, phi = angles_of(search.axis)
    return Beam(float(theta), float(phi), search.height)


def reach_of(far: FarField, half_angle: float | None) -> float:
    """How far from the peak to draw: as asked, else everything unless the beam is very narrow."""
    if half_angle is not None:
        return min(positive("half_angle", half_angle), math.pi)
    if far not in _REACHES:
        widths = [beamwidth(far, heading) for heading in "hv"] if Search(far).peak else [None]
        widest = max(width or math.pi for width in widths)
        _REACHES[far] = _WIDTHS_IN_VIEW * widest if widest < _NARROW else math.pi
    return _REACHES[far]


def basis_of(far: FarField, basis: str | None, reference: float) -> tuple[str, float] | None:
    """The basis to draw, by default Ludwig 3, with its reference angle.

    A pattern with no phase has only the basis of its samples, or none.
    """
    if far.has_phase:
        return basis or "ludwig3", reference
    own = magnitude_basis(far)
    if basis is None or (own and COMPONENTS.get(basis) == COMPONENTS[own[0]]):
        return own
    known = ", ".join(("total", *(COMPONENTS[own[0]] if own else ())))
    raise PyfarError(f"a pattern with no phase has no {basis} components, only {known}")


def level_db(squared: ArrayLike, reference: float) -> RealArray:
    """A squared magnitude in dB, held above -300 so that zeros can be drawn."""
    return np.asarray(10 * np.log10(np.maximum(np.divide(squared, reference or 1.0), 1e-30)))


def level_colours(range_db: float) -> dict[str, Any]:
    """The keywords that colour the level of a near field or a current."""
    return {"cmap": "magma", "vmin": -positive("range_db", range_db), "vmax": 0.0}


def length_unit(reach: float) -> tuple[float, str]:
    """The factor from metres, and the unit, for an axis that reaches so many metres."""
    return (1.0, "m") if reach >= 2 else (1e3, "mm")


def axes_for(ax: Axes | None, projection: str = "rectilinear") -> Any:
    """The caller's axes, or those of a new pyplot figure."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained").add_subplot(projection=projection)
    if getattr(ax, "name", None) != projection:
        raise PyfarError(f"this plot needs matplotlib axes with projection={projection!r}")
    return ax


def add_colorbar(ax: Axes, colours: ScalarMappable, label: str, **options: Any) -> None:
    """A colour bar beside the axes."""
    ax.figure.colorbar(colours, ax=ax, label=label, fraction=0.05, pad=0.03, shrink=0.9, **options)


def hatch(ax: Axes, x: RealArray, y: RealArray, invalid: BoolArray) -> Any:
    """Veil the pixels of a map that are not valid, and return the sample for a legend."""
    veil = ax.contourf(x, y, 1.0 * invalid, [0.5, 2], colors=[(1, 1, 1, 0.4)], hatches=[HATCH])
    veil.set(edgecolor="0.25", linewidth=0.5)
    return ax.fill([], [], fc="w", ec="0.25", hatch=HATCH, lw=0.5, label="not valid")[0]


def polar_ticks(ax: Any, unit: str = "", spoke: float = 195) -> None:
    """Signed angles round polar axes, and levels along one spoke."""
    from matplotlib.ticker import MaxNLocator

    degrees = np.arange(0, 360, 30)
    ax.set_thetagrids(degrees, [f"{180 - (180 - angle) % 360}°" for angle in degrees])
    ax.set_rlabel_position(spoke)
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], prune="lower"))
    ax.yaxis.set_major_formatter(f"{{x:g}} {unit}".strip())
    ax.tick_params(axis="y", labelsize="small")


def legend(owner: Any, handles: Sequence[Any], names: Sequence[str], **options: Any) -> None:
    """A legend of axes or a figure, if there is anything to name. Each name stays as it is."""
    if not handles:
        return
    place: dict[str, Any] = {"loc": "upper right"}
    if getattr(owner, "name", None) == "polar":
        place = {"loc": "upper left", "bbox_to_anchor": (1.06, 1.08)}
    style = {"fontsize": "small", "framealpha": 0.85, "borderaxespad": 0.3, "handlelength": 1.6}
    # matplotlib would leave out a name that starts with an underscore.
    drawn = owner.legend(handles, ["name"] * len(names), **style | place | options)
    for text, name in zip(drawn.get_texts(), names, strict=True):
        set_plain(text, name)


def set_plain(text: Any, words: str) -> None:
    """Give a matplotlib text outside words: no formula, and what cannot be drawn spelled out."""
    from matplotlib.font_manager import findfont, get_font

    words = printable(words)
    if not words.isascii():
        known = get_font(findfont(text.get_fontproperties())).get_charmap()
        words = "".join(c if ord(c) in known else ascii(c)[1:-1] for c in words)
    text.set(text=words, parse_math=False, usetex=False)


def shortened(name: str) -> str:
    """A name that fits a legend. Files differ at either end, so its middle is what goes."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"
