"""Samples arranged by row and column."""

from dataclasses import dataclass

import numpy as np

from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.geometry.axes import grid_lines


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
    for total, component in zip(table, flat, strict=True):
        np.add.at(total, cell, component)
    table /= np.maximum(counts, 1)
    repeats = counts[cell] > 1
    spread = np.abs(flat[:, repeats] - table[:, cell[repeats]]).max(initial=0)
    mismatch = float(2 * spread / np.abs(flat).max()) if spread else 0.0
    return Table(rows, columns, table.reshape(-1, *shape), counts.reshape(shape) > 0, mismatch)
