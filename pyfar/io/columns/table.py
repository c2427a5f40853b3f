"""The titled columns of a file, and which of their rows belong to each frequency."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from pyfar._types import FilePath, IntArray, RealArray
from pyfar._units import format_frequency
from pyfar.errors import FileError
from pyfar.io.columns.titles import FIELDS, Column
from pyfar.io.hints import Hints
from pyfar.io.out_of_core import LazyColumn, Values, pieces, regrouped, stepped
from pyfar.io.text.lines import Doubt

Titled: TypeAlias = tuple[Column, Values]
Group: TypeAlias = slice | IntArray

MOST_FREQUENCIES = 100_000


@dataclass
class ColumnTable:
    """The columns of a file, all of one length. Those in memory are scaled in place.

    A field that has columns more than once has a set for each frequency. `settings` holds real
    quantities that a header gave, in SI units; a column of the same name overrules one. `kind`
    is what the header says that the file holds, and `whole` that it vouches for the row count.
    `doubts` concern the last number of a line.
    """

    path: FilePath
    columns: list[Titled]
    lines: Values | None = None
    doubts: Sequence[Doubt] = ()
    settings: dict[str, float] = field(default_factory=dict)
    kind: str | None = None
    whole: bool = False

    def __len__(self) -> int:
        return len(self.columns[0][1])

    def error(self, cause: str, row: int | None = None) -> FileError:
        """An error in the file, at the line of a row."""
        line = None if row is None or self.lines is None else int(self.lines[row : row + 1][0])
        return FileError(self.path, cause, line)

    def size_of(self, rows: Group) -> int:
        """How many rows a group has."""
        return len(range(len(self))[rows] if isinstance(rows, slice) else rows)


def is_sweep(columns: Collection[Column], hints: Hints) -> bool:
    """Whether these columns make room for several frequencies."""
    fields = [(column.quantity, column.part) for column in columns if column.quantity in FIELDS]
    return (
        len(hints.frequencies or ()) > 1
        or len(set(fields)) < len(fields)
        or any(column.quantity == "frequency" for column in columns)
    )


def gathered(table: ColumnTable) -> ColumnTable:
    """The table with each frequency's rows together, if it is not in memory to pick them from."""
    key = next((values for column, values in table.columns if column.quantity == "frequency"), None)
    if not isinstance(key, LazyColumn):
        return table
    lines = [] if table.lines is None else [table.lines]
    moved = regrouped([*(values for _, values in table.columns), *lines], key, MOST_FREQUENCIES)
    if moved is None:
        raise table.error(f"it has too many frequencies; the limit is {MOST_FREQUENCIES:,}")
    columns = [(column, values) for (column, _), values in zip(table.columns, moved, strict=False)]
    return replace(table, columns=columns, lines=moved[-1] if lines else None)


def by_frequency(
    table: ColumnTable, column: Values, hints: Hints
) -> tuple[list[float], Sequence[Group]]:
    """Each frequency, in the order of first appearance, and its rows."""
    starts, levels = _runs(column)
    if levels.min() <= 0:
        raise table.error("the frequency must be positive", int(starts[np.argmax(levels <= 0)]))
    found, firsts = np.unique(levels, return_index=True)
    if len(found) > MOST_FREQUENCIES:
        raise table.error(f"it has {len(found):,} frequencies; the limit is {MOST_FREQUENCIES:,}")
    groups: Sequence[Group]
    if len(found) == len(starts):
        edges = [*starts.tolist(), len(column)]
        groups = [slice(*ends) for ends in pairwise(edges)]
    else:
        whole = column[:]
        order = np.argsort(whole, kind="stable")
        parts = np.split(order, np.searchsorted(whole[order], found[1:]))
        groups = sorted(parts, key=lambda rows: int(rows[0]))
    frequencies = [float(f"{level:.15g}") for level in levels[np.sort(firsts)]]
    *sizes, last = map(table.size_of, groups)
    if not table.whole and hints.kind != "scattered" and len(set(sizes)) == 1 and last < sizes[0]:
        raise table.error(
            f"{format_frequency(frequencies[-1])} has {last:,} rows where the other frequencies "
            f"have {sizes[0]:,}, so the file is most likely cut short; `kind=scattered` accepts it",
            len(column) - 1,
        )
    return frequencies, groups


def hinted_grid(
    table: ColumnTable, hints: Hints, reals: dict[str, Values], blocks: int
) -> dict[str, RealArray]:
    """The coordinates that the `grid` hint gives to the rows of each frequency.

    Where the hints alone tell the frequencies apart, their column is added to `reals`.
    """
    axes = {}
    for axis in hints.grid or ():
        if axis.name in reals:
            raise table.error(f"both the `grid` hint and a column give {axis.name}")
        if axis.values is None:
            raise table.error(
                f"the `grid` hint needs the count of {axis.name}: {axis.name}=STEP:COUNT"
            )
        axes[axis.name] = axis.values
    count, shape = len(table), [len(values) for values in axes.values()]
    size = math.prod(shape)
    repeats = len(np.unique(_runs(reals["frequency"])[1])) if "frequency" in reals else 1
    # Unless the field's columns repeat, the whole grid does, once a frequency.
    if hints.frequencies is not None and blocks == 1 and "frequency" not in reals:
        shape.insert(0, len(hints.frequencies))
        reals["frequency"] = stepped(hints.frequencies, range(0, size * shape[0], size), count)
    if math.prod(shape) * repeats != count:
        cut = ": is it cut short?" if count < math.prod(shape) * repeats else ""
        raise table.error(
            f"the `grid` hint needs {' x '.join(map(str, shape))} = {math.prod(shape):,} rows, "
            f"but the file has {count / repeats:,.10g}{cut}",
            count - 1,
        )
    meshes = np.meshgrid(*axes.values(), indexing="ij")
    return {name: mesh.ravel() for name, mesh in zip(axes, meshes, strict=True)}


def _runs(column: Values) -> tuple[IntArray, RealArray]:
    """The first row of each run of equal values, and that value."""
    starts, levels, last = [], [], None
    for start, piece in pieces(column):
        edges = np.flatnonzero(np.r_[piece[0] != last, piece[1:] != piece[:-1]])
        starts.append(start + edges)
        levels.append(piece[edges])
        last = piece[-1]
    return np.concatenate(starts), np.concatenate(levels)
