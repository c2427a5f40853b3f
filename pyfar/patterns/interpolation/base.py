"""What the ways of interpolating a pattern share: their interface, and samples as a table."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.geometry.axes import grid_lines
from pyfar.geometry.regions import Region
from pyfar.patterns.models.sphere_series import SphereSeries


class Interpolant(ABC):
    """Components as a function of direction.

    Attributes
    ----------
    method
        Its name, for the user.
    basis
        The basis of the components, unless they are magnitudes.
    extent
        Where it is not zero.
    size
        How fast it varies, as `Model.size`.
    mismatch
        The largest difference between samples of one direction, relative to the peak.
    series
        The Fourier series behind it, if it is one.
    """

    method: str
    basis: str
    extent: Region
    size: float
    mismatch: float = 0.0
    series: SphereSeries | None = None

    @abstractmethod
    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        """The components, shape (components, n), at n directions."""

    @abstractmethod
    def errors(self) -> tuple[float, ...]:
        """Estimates of the largest error between samples, in volts: one for each axis, if any."""

    def inside_rim(self, error: float) -> Region | None:
        """The directions clear of a rim where the grid itself errs by over `error`, if it does."""
        return None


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
    (rows, row), (columns, column) = grid_lines(first, rounding[0]), grid_lines(second, rounding[1])
    shape, cells = (len(rows), len(columns)), len(rows) * len(columns)
    if cells > 3 * values[0].size:
        return None
    cell = np.broadcast_to(row * len(columns) + column, values.shape[1:]).ravel()
    flat = values.reshape(len(values), -1)
    counts = np.bincount(cell, minlength=cells)
    table = np.zeros((len(values), cells), dtype=complex)
    if counts.max() == 1:
        table[:, cell] = flat
        return Table(rows, columns, table.reshape(-1, *shape), counts.reshape(shape) > 0, 0.0)
    for total, component in zip(table, flat, strict=True):
        np.add.at(total, cell, component)
    table /= np.maximum(counts, 1)
    repeats = counts[cell] > 1
    spread = np.abs(flat[:, repeats] - table[:, cell[repeats]]).max(initial=0)
    mismatch = float(2 * spread / np.abs(flat).max()) if spread else 0.0
    return Table(rows, columns, table.reshape(-1, *shape), counts.reshape(shape) > 0, mismatch)
