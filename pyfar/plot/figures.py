"""Making a figure of several panels, and saving it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pyfar._files import replacing
from pyfar._types import FilePath

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANEL = (5.0, 3.9)
_PROJECTIONS = {"-": "rectilinear", "o": "polar", "3": "3d"}


def sheet(*rows: str, figure: Figure | None = None) -> tuple[Figure, list[Any]]:
    """A figure that pyplot does not hold, and its axes: "-" plain, "o" polar, "3" in space."""
    from matplotlib.figure import Figure

    columns = len(rows[0])
    if figure is None:
        width, height = _PANEL[0] * columns, _PANEL[1] * len(rows) + 0.3
        figure = Figure(figsize=(width, height))
        # Fixed margins, in inches, draw in half the time that a layout engine takes.
        margins = (0.85 / width, 0.6 / height, 1 - 0.8 / width, 1 - 0.7 / height)
        figure.subplots_adjust(*margins, wspace=0.45, hspace=0.33)
    axes = [
        figure.add_subplot(len(rows), columns, place, projection=_PROJECTIONS[kind])
        for place, kind in enumerate("".join(rows), start=1)
    ]
    for ax in axes:
        if ax.name == "rectilinear":
            # A title with no set height has every tick laid out once more, to find its own.
            ax.set_title("", y=1.0)
    return figure, axes


def save(figure: Figure, path: FilePath, dpi: int = 130) -> None:
    """Write a picture whole or not at all, in the format of its suffix."""
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=dpi)
