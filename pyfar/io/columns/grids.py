"""Named columns at one frequency, and the grid that they lie on."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pyfar._types import BoolArray, ComplexArray, FilePath, IntArray, RealArray
from pyfar.errors import FileError
from pyfar.geometry.axes import EvenAxis, across_the_seam, find_axis
from pyfar.io.columns.titles import REAL_QUANTITIES
from pyfar.kernels.backend import task_count
from pyfar.kernels.threads import run_tasks, thread_count

_TASK_ROWS = 1 << 17
# Among more rows than this, repeats throughout are no accident.
_FEW_ROWS = 12


@dataclass(frozen=True)
class SampleColumns:
    """Columns of one length n, under the names of `titles`, in SI units and radians.

    Attributes
    ----------
    reals
        Coordinates and other real quantities: ``x``, ``theta``, ``radius``, ``pol``, ``nx``...
    fields
        Complex quantities: ``ex``, ``e_theta``, ``hz``, ``value``...
    lines
        The line of each row, where there is one.
    has_phase
        False if the fields are magnitudes, which only a far field may have.
    """

    path: FilePath
    reals: Mapping[str, RealArray]
    fields: Mapping[str, ComplexArray]
    lines: IntArray | None = None
    has_phase: bool = True

    def error(self, cause: str, row: int | None = None) -> FileError:
        """An error in the file, at the line of a row."""
        line = None if row is None or self.lines is None else int(self.lines[row])
        return FileError(self.path, cause, line)

    def place(self, names: Sequence[str], row: int) -> str:
        """A row's coordinates, for a message."""
        return describe({name: float(self.reals[name][row]) for name in names})

    def require_agreement(self, rows: IntArray, repeats: IntArray, names: Sequence[str]) -> None:
        """Refuse `rows` unless each has the values of its repeat, which lies at the same place."""
        differ = np.zeros(len(rows), dtype=bool)
        for name in self.fields if len(rows) else ():
            field = self.fields[name]
            differ |= field[rows] != field[repeats]
        if differ.any():
            earlier, later = np.sort([rows[differ], repeats[differ]], axis=0)
            row, first = int(later.min()), int(earlier[np.argmin(later)])
            other = f"sample {first}" if self.lines is None else f"line {self.lines[first]}"
            cause = f"the sample at {self.place(names, row)} conflicts with that of {other}"
            if 3 * differ.sum() > len(self.reals[names[0]]) > _FEW_ROWS:
                cause += (
                    ", as do most others, so the file holds several measurements: give "
                    "`frequencies` if they differ in that, or else save each in a file of its own"
                )
            raise self.error(cause, row)


class Grid(NamedTuple):
    """Rising axes, and the row that fills each cell; `None` if the rows are the cells in order."""

    axes: tuple[RealArray, ...]
    rows: IntArray | None

    def arrange(self, column: ComplexArray) -> ComplexArray:
        """A column, shape (n,), as an array with one dimension an axis."""
        ordered = column if self.rows is None else _gathered(column, self.rows)
        return ordered.reshape([len(axis) for axis in self.axes])


class Irregular(NamedTuple):
    """Why samples make no grid, and the `row` that first shows it."""

    cause: str
    row: int | None = None


def describe(place: Mapping[str, float]) -> str:
    """Coordinates in SI units as a message gives them: ``x = 0.1 m, pol = 90 deg``."""
    return ", ".join(
        f"{name} = {round(math.degrees(value), 9) + 0.0:.6g} deg"
        if REAL_QUANTITIES[name] == "angle"
        else f"{name} = {round(value, 12) + 0.0:.6g} m"
        for name, value in place.items()
    )


def find_grid(
    samples: SampleColumns, names: Sequence[str], *, even: bool = True
) -> Grid | Irregular:
    """The grid over the coordinates `names` that the samples fill, in any order.

    Rows may repeat; rows that conflict, and a grid that lacks only its tail, are errors. On a
    sphere one sample may stand for a whole pole. Unless `even`, an axis may have uneven steps.
    """
    if len(names) == 2 and (raster := _raster(samples, names)) is not None:
        return raster
    axes: list[RealArray] = []
    cells = np.zeros(1, dtype=np.int64)
    for name in names:
        column = samples.reals[name]
        axis = find_axis(column, angle=REAL_QUANTITIES[name] == "angle")
        if name == "phi" and not axis.is_filled:
            axis = find_axis(across_the_seam(column), angle=True)
        if not even and not axis.is_filled:
            axis = EvenAxis(*np.unique(column, return_inverse=True))
        if axis.stray is not None:
            place = samples.place([name], axis.stray)
            return Irregular(f"{place} lies off the regular grid", axis.stray)
        axes.append(axis.values)
        if math.prod(map(len, axes)) > 8 * len(column) + 64:
            return Irregular(f"the {len(column):,} samples fill little of any regular grid")
        cells = np.add(axis.places, cells * len(axis.values), out=axis.places)

    # Short integers halve the memory that shuffled rows jump about in.
    index: Any = np.int32 if len(cells) < 1 << 31 else np.int64
    shape = tuple(map(len, axes))
    order = np.arange(len(cells), dtype=index)
    if len(cells) == math.prod(shape) and np.array_equal(cells, order):
        return Grid(tuple(axes), None)
    rows = np.full(math.prod(shape), -1, index)
    rows[cells] = order
    if len(cells) != len(rows) or rows.min() < 0:
        repeats = np.flatnonzero(rows[cells] != order)
        samples.require_agreement(repeats, rows[cells[repeats]], names)
        if names[0] == "theta":
            _spread_poles(rows.reshape(shape), axes[0])
    if rows.min() >= 0:
        return Grid(tuple(axes), rows)

    missing = np.flatnonzero(rows < 0)
    first = np.unravel_index(missing[0], shape)
    place = describe({name: axis[i] for name, axis, i in zip(names, axes, first, strict=True)})
    size = " x ".join(map(str, shape))
    if _lacks_only_its_tail((rows >= 0).reshape(shape), np.unravel_index(cells, shape)):
        raise samples.error(
            f"the rows stop {len(missing):,} short of filling their {size} grid, so the file is "
            "most likely cut short; `kind=scattered` accepts a scan as it is",
            len(cells) - 1,
        )
    others = f", nor at {len(missing) - 1:,} more places" if len(missing) > 1 else ""
    return Irregular(f"the {size} grid has no sample at {place}{others}")


def distinct_rows(samples: SampleColumns, names: Sequence[str]) -> IntArray:
    """The rows, in order, less exact repeats. Two values at one place are an error."""
    order = np.lexsort([samples.reals[name] for name in names])
    same = np.ones(len(order) - 1, dtype=bool)
    for name in names:
        same &= np.diff(samples.reals[name][order]) == 0
    samples.require_agreement(order[1:][same], order[:-1][same], names)
    return np.sort(order[np.concatenate([[True], ~same])])


def _gathered(column: ComplexArray, rows: IntArray) -> ComplexArray:
    """``column[rows]`` on every thread, since shuffled rows keep each waiting for memory."""
    column, out = np.ascontiguousarray(column), np.empty(len(rows), column.dtype)

    def gather(task: int) -> None:
        part = slice(task * _TASK_ROWS, (task + 1) * _TASK_ROWS)
        # The default mode would buffer its output.
        column.take(rows[part], out=out[part], mode="clip")

    run_tasks(task_count(len(rows), _TASK_ROWS), thread_count(), gather, None)
    return out


def _raster(samples: SampleColumns, names: Sequence[str]) -> Grid | None:
    """The usual case, found without sorting: every line of the grid repeats the first exactly."""
    columns = [samples.reals[name] for name in names]
    slow = int(columns[0][0] != columns[0][min(1, len(columns[0]) - 1)])
    width = int(np.argmax(columns[slow] != columns[slow][0]))
    if width < 2 or len(columns[0]) % width:
        return None
    across, along = (columns[i].reshape(-1, width) for i in (slow, 1 - slow))
    if not ((across == across[:, :1]).all() and (along == along[0]).all()):
        return None
    axes, offsets = [], []
    for i, name in enumerate(names):
        line = across[:, 0] if i == slow else along[0]
        axis = find_axis(line, angle=REAL_QUANTITIES[name] == "angle")
        if len(axis.values) != len(line) or not axis.is_filled:
            return None
        axes.append(axis.values)
        offsets.append(np.argsort(axis.places) * (width if i == slow else 1))
    in_order = slow == 0 and all((np.diff(offset) > 0).all() for offset in offsets)
    return Grid(tuple(axes), None if in_order else np.add.outer(*offsets).ravel())


def _spread_poles(rows: IntArray, theta: RealArray) -> None:
    """Where a pole has a sample at just one phi, let that row fill the other cells."""
    for ring in np.flatnonzero(np.abs(np.sin(theta)) < 1e-9):
        present = rows[ring].reshape(rows.shape[1], -1) >= 0
        if present.any(axis=1).sum() == 1:
            rows[ring] = rows[ring].max(axis=0)


def _lacks_only_its_tail(filled: BoolArray, indices: Sequence[IntArray]) -> bool:
    """Whether the rows, at these cells, are the start of a raster or serpentine over the grid."""
    if not indices:
        return True
    changes = [float(np.count_nonzero(np.diff(index))) or math.inf for index in indices]
    slowest = changes.index(min(changes))
    index, filled = indices[slowest], np.moveaxis(filled, slowest, 0)
    steps = set(np.unique(np.diff(index)).tolist())
    rises = steps <= {0, 1} and index[0] == 0
    if not rises and not (steps <= {0, -1} and index[0] == len(filled) - 1):
        return False
    last = index == index[-1]
    if not filled[np.unique(index[~last])].all():
        return False
    rest = [i[last] for axis, i in enumerate(indices) if axis != slowest]
    return _lacks_only_its_tail(filled[index[-1]], rest)
