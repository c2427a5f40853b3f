"""What one panel shows, as data. `axes` draws it with matplotlib, and `svg` for a report."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pyfar._types import BoolArray, RealArray

COLOURS = (
    *("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd"),
    *("#8c564b", "#e377c2", "#7f7f7f", "#bcbd22", "#17becf"),
)
"""The colours of curves, in matplotlib's usual order."""

GREY, BLACK, RED = "#b8b8b8", "#000000", "#ff0000"
NOT_VALID = "not valid"
FAINT = 0.25
"""The opacity of a curve where it is not valid."""


class Axis(NamedTuple):
    """From `start` at the left or the bottom to `stop`. `ticks` is "", "degrees" or "whole"."""

    label: str
    start: float
    stop: float
    ticks: str = ""


class Curve(NamedTuple):
    """A line, broken at NaN. With a `name` it is in the legend, even if it has no points.

    `width` is in points; with none, only the `marker` is drawn: ".", "|", "+", "o", or "v",
    which points down at its place.
    """

    x: RealArray = np.empty(0)
    y: RealArray = np.empty(0)
    name: str = ""
    colour: str = COLOURS[0]
    width: float = 1.3
    dashed: bool = False
    faint: bool = False
    marker: str = ""


class Band(NamedTuple):
    """The area between two curves, broken at NaN."""

    x: RealArray
    low: RealArray
    high: RealArray
    name: str


class Raster(NamedTuple):
    """Values (rows, columns) that fill the panel, the first row at the bottom. NaN is grey.

    `colours` is "viridis", "magma" or "twilight", and `scale` the colour bar. With `true_shape`,
    both axes have one scale.
    """

    values: RealArray
    colours: str
    scale: Axis
    true_shape: bool
    invalid: BoolArray | None = None


class Polar(NamedTuple):
    """Angles in degrees on the page, anticlockwise from the right: ``zero + sense * x``.

    The levels are written along the spoke at x = `spoke`.
    """

    zero: int
    sense: int
    spoke: float


@dataclass
class Graph:
    """One panel. `invalid` holds the stretches of x to hatch."""

    title: str
    x: Axis
    y: Axis
    curves: list[Curve] = field(default_factory=list)
    invalid: list[tuple[float, float]] = field(default_factory=list)
    band: Band | None = None
    raster: Raster | None = None
    polar: Polar | None = None


PHASE = Axis("phase (deg)", -180, 180, "degrees")


def runs(mask: BoolArray) -> list[slice]:
    """Each unbroken stretch where a mask holds."""
    ends = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(map(slice, ends[::2], ends[1::2]))


def ticks_of(axis: Axis, most: int) -> RealArray:
    """Round values along an axis, with at most so many steps between its ends."""
    low, high = sorted((axis.start, axis.stop))
    least = (high - low) / most * (1 - 1e-3)
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(least))
    if axis.ticks == "degrees" and high - low > 100:
        steps = np.array([20, 30, 45, 60, 90, 180, max(360, least)])
    step = max(float(steps[steps >= least][0]), axis.ticks == "whole")
    return np.asarray(step * np.arange(np.ceil(low / step - 1e-6), high / step + 1e-6))
