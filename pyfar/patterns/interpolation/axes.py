"""Finds the axes of a grid in coordinates that may be rounded, repeated and in any order."""

import math
from dataclasses import dataclass

import numpy as np

from pyfar._types import BoolArray, ComplexArray, IntArray, RealArray
from pyfar.geometry.arcs import TURN

# Rounding may move a coordinate by this share of the step, but by no more than _MOST_ROUNDING.
_ROUNDING = 1e-2
_MOST_ROUNDING = 2e-3
# Coordinates this close are one, whatever the step: it is the rounding of single precision.
_SAME = 1e-6


def rounding_of(coordinates: RealArray) -> float:
    """How far apart two of these coordinates may be and still mean the same."""
    gaps = np.diff(np.unique(coordinates))
    gaps = gaps[gaps > _SAME]
    return float(np.clip(_ROUNDING * gaps.min(), _SAME, _MOST_ROUNDING)) if len(gaps) else _SAME


def distinct(coordinates: RealArray, rounding: float) -> tuple[RealArray, IntArray]:
    """The ascending axis, and the place of each coordinate on it."""
    values = np.unique(coordinates)
    axis = values[np.diff(values, prepend=-np.inf) > rounding]
    return axis, np.searchsorted(axis, coordinates, side="right") - 1


def wrapped(angles: RealArray, start: float, rounding: float) -> RealArray:
    """The same angles within one turn from `start`; one that closes the turn comes to `start`."""
    turns = np.floor((angles - start + rounding) / TURN)
    return np.where(turns, np.maximum(angles - TURN * turns, start), angles)


def fits(axis: RealArray, start: float, step: float) -> bool:
    """Whether the axis is start, start + step, ..., but for rounding."""
    error = np.abs(axis - start - step * np.arange(len(axis))).max()
    return bool(error <= min(_ROUNDING * step, _MOST_ROUNDING))


def divides_circle(axis: RealArray) -> bool:
    """Whether the axis goes round a circle in equal steps."""
    return len(axis) > 2 and fits(axis, axis[0], TURN / len(axis))


def is_even(axis: RealArray) -> bool:
    """Whether the axis has equal steps."""
    return len(axis) > 1 and fits(axis, axis[0], np.ptp(axis) / (len(axis) - 1))


def step_of(axis: RealArray) -> float:
    """The typical step; infinite for a single value."""
    return float(np.median(np.diff(axis))) if len(axis) > 1 else math.inf


def arcs(axis: RealArray) -> tuple[list[tuple[IntArray, RealArray]], bool]:
    """The unbroken runs of an axis on a circle, as places and angles, and whether it closes."""
    places = np.arange(len(axis))
    if len(axis) < 3:
        return [(places, axis)], False
    gaps = np.diff(axis, append=axis[0] + TURN)
    neighbours = np.maximum(np.roll(gaps, 1), np.roll(gaps, -1))
    breaks = (gaps > 4 * neighbours) & (gaps > math.radians(20))
    breaks[-1] |= gaps[-1] > 1.5 * gaps[:-1][~breaks[:-1]].max()
    if not breaks.any():
        return [(places, axis)], True
    ends = np.flatnonzero(breaks) + 1
    runs = [np.arange(*pair) for pair in zip([ends[-1] - len(axis), *ends[:-1]], ends, strict=True)]
    return [(run % len(axis), axis[run] - TURN * (run < 0)) for run in runs], False


@dataclass
class Table:
    """Samples by row and column. Repeats are averaged, and `mismatch` is how far they differed."""

    rows: RealArray
    columns: RealArray
    values: ComplexArray
    filled: BoolArray
    mismatch: float


def tabulate(
    first: RealArray, second: RealArray, values: ComplexArray, rounding: tuple[float, float]
) -> Table | None:
    """The table of values (components, ...) at these coordinates, unless it is mostly empty."""
    (rows, row), (columns, column) = distinct(first, rounding[0]), distinct(second, rounding[1])
    shape, cells = (len(rows), len(columns)), len(rows) * len(columns)
    if cells > 3 * values[0].size:
        return None
    cell = np.broadcast_to(row * len(columns) + column, values.shape[1:]).ravel()
    flat = values.reshape(len(values), -1)
    counts = np.bincount(cell, minlength=cells)
    table = np.zeros((len(values), cells), dtype=complex)
    for total, component in zip(table, flat, strict=True):
        np.add.at(total, cell, component)
    table /= np.maximum(counts, 1)
    repeats = counts[cell] > 1
    spread = np.abs(flat[:, repeats] - table[:, cell[repeats]]).max(initial=0)
    mismatch = float(2 * spread / np.abs(flat).max()) if spread else 0.0
    return Table(rows, columns, table.reshape(-1, *shape), counts.reshape(shape) > 0, mismatch)
