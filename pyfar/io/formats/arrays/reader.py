"""Arrays in MATLAB's, NumPy's, HDF5 and JSON files."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyfar._types import FilePath
from pyfar.errors import PyfarError
from pyfar.io import out_of_core
from pyfar.io.columns.table import ColumnTable, Titled, contents, is_sweep
from pyfar.io.columns.titles import FIELDS, Column, hinted_columns
from pyfar.io.formats.arrays.files import ArrayFile, Order, open_arrays
from pyfar.io.formats.arrays.names import (
    inventory,
    named_arrays,
    stored_pairs,
    transposed,
    whole_name,
)
from pyfar.io.hints import Hints
from pyfar.io.out_of_core import LazyColumn, Values
from pyfar.io.registry import format_to_read
from pyfar.io.sweep import Contents, Description
from pyfar.io.text.cells import quoted

_Shaped = tuple[Column, NDArray[Any]]

# The order of a field's dimensions, where their lengths leave it open.
_AXIS_ORDER = ("x", "y", "theta", "phi", "azimuth", "elevation", "z", "pol", "frequency")
_MOST_SHOWN = 40
# A matrix this many times as long as it is wide has a row a sample.
_LIST_RATIO = 20


def read(path: FilePath, hints: Hints) -> Contents:
    """The arrays that the hints name or, by default, those that are named as columns are."""
    format = format_to_read(path, hints.format).name
    file = open_arrays(path, format)
    pairs = hints.variables
    if pairs is None and hints.columns is not None and len(file.shapes) == 1:
        pairs = tuple(("", name) for name in file.shapes)
    if pairs is not None:
        pairs = tuple(each for pair in pairs for each in stored_pairs(file, *pair))
    matrices = [name for key, name in pairs or () if not key and hints.columns is not None]
    if pairs is not None:
        pairs = tuple((key, name) for key, name in pairs if key or name not in matrices)
    file, named = named_arrays(path, file, pairs, hints)
    if matrices and not _fits([file.shapes[name] for name in matrices], hints):
        turned = reduce(transposed, matrices, file)
        file = turned if _fits([turned.shapes[name] for name in matrices], hints) else file
    loader = _Loader(file, named, matrices, hints)
    shaped = [(column, loader.array(column)) for column in named]
    in_rows = _matrix_columns(loader, matrices, hints) if matrices else []
    titled: list[Titled] = [*shaped, *in_rows]
    if not any(column.quantity in FIELDS for column, _ in titled):
        foreign = "it is an HDF5 file, but not one that pyfar wrote, and " * (format == "hdf5")
        raise PyfarError(
            f"{foreign}no array is named as a field; it holds {inventory(file)}. "
            "Name them with the `variables` hint, as in x=xs,y=ys,ex=Ex"
        )
    for column, values in titled:
        if values.size == 0:
            raise PyfarError(f"the array {quoted(column.title)} is empty")
        if values.dtype.kind == "c" and (column.quantity not in FIELDS or column.part):
            raise PyfarError(f"the array {quoted(column.title)} is complex, but must be real")
    shape = max((values.shape for column, values in titled if column.quantity in FIELDS), key=len)
    guessed: tuple[str, ...] = ()
    if not matrices:
        guessed = _square_axes(shape, shaped, hints)
        shape, shaped, hints = _with_axes(shape, shaped, hints)
    columns = [(column, loader.flat(column, values, shape)) for column, values in shaped]
    if in_rows and in_rows[0][1].shape != shape:
        raise _misfit(*in_rows[0], shape)
    return contents(ColumnTable(path, columns + in_rows, whole=True, guessed=guessed), hints)


def describe(path: FilePath, hints: Hints) -> Description:
    """The arrays of a file that could not be read, and a guess at which is which."""
    shapes = open_arrays(path, format_to_read(path, hints.format).name).shapes
    sides = {name: tuple(n for n in shape if n != 1) for name, shape in shapes.items()}
    seen = [
        ("array", f"{name}: {' x '.join(map(str, s)) or 'one number'}") for name, s in sides.items()
    ]
    largest = max(sides.values(), key=math.prod, default=())
    fields = sorted({whole_name(name) for name in sides if sides[name] == largest})
    # Two names that differ as x and y do are the likeliest pair.
    turned = {name: name.translate(str.maketrans("xX", "yY")) for name in fields}
    fields = next(([x, y] for x, y in turned.items() if x != y and y in fields), fields)
    pairs = [f"{key}={name}" for key, name in zip(("ex", "ey"), fields, strict=False)]
    vectors = [name for name in sides if len(sides[name]) == 1 and sides[name] != largest]
    for key, length in zip("xy", largest, strict=False):
        own = [n for n in sides if n[0].lower() == key and sides[n] in (largest, (length,))]
        fitting = [n for n in own if n not in fields[:2]] + [
            n for n in vectors if sides[n] == (length,)
        ]
        if fitting:
            pairs.append(f"{key}={fitting[0]}")
            vectors = [name for name in vectors if name != fitting[0]]
    guess = {"variables": ",".join(pairs)} if pairs else {}
    is_list = len(largest) == 2 and max(largest) > _LIST_RATIO * min(largest)
    if is_list and len(pairs) == len(fields[:2]):
        matrices = [name for name in sides if len(sides[name]) == 2 and max(largest) in sides[name]]
        width = sum(min(sides[name]) for name in matrices)
        names = ["x", "y", *["z", *"_" * (width - 5)][: max(width - 4, 0)], "ex_re", "ex_im"][
            :width
        ]
        guess = {"variables": ",".join(matrices), "columns": ",".join(names)}
        return Description(seen[:_MOST_SHOWN], guess)
    if len(pairs) == len(fields[:2]) and len(largest) > 1:
        guess["grid"] = "x=STEP,y=STEP"
    if len(largest) == 3:
        guess["frequencies"] = f"START:STOP:{largest[2]}"
    return Description(seen[:_MOST_SHOWN], guess)


def _square_axes(shape: tuple[int, ...], titled: list[_Shaped], hints: Hints) -> tuple[str, ...]:
    """The axes whose vectors are of one length, unless a hint gives their order."""
    lengths = {
        c.quantity: len(v) for c, v in titled if c.quantity in _AXIS_ORDER[:-1] and v.ndim == 1
    }
    if hints.axis_order is not None or len(set(shape)) == len(shape):
        return ()
    alike = [name for name in lengths if [*lengths.values()].count(lengths[name]) > 1]
    alike = [name for name in alike if shape.count(lengths[name]) > 1]
    return tuple(sorted(alike, key=_AXIS_ORDER.index))


class _Loader:
    """Fetches the arrays that `named` columns have as titles, and `matrices` of columns."""

    def __init__(
        self, file: ArrayFile, named: Sequence[Column], matrices: Sequence[str], hints: Hints
    ) -> None:
        self.file = file
        self._copies: dict[str, tuple[Order, LazyColumn]] = {}
        self._order: Order | None = None
        sizes = {n: math.prod(file.shapes[n]) for n in (*(c.title for c in named), *matrices)}
        columns = [column for column in named if sizes[column.title] > 1]
        if matrices:
            columns += [column for column in hinted_columns(hints)[-1] if column]
        large = 16 * sum(sizes.values()) > out_of_core.MOST_HELD and min(sizes.values()) > 0
        self._store = out_of_core.TemporaryStore() if large and is_sweep(columns, hints) else None
        self._longest = max((sizes[column.title] for column in named), default=0)

    def array(self, column: Column) -> NDArray[Any]:
        """A column's array. Of one that stays on disk, it has just the shape and the type."""
        shape = tuple(length for length in self.file.shapes[column.title] if length != 1)
        if self._store is None or not shape or math.prod(shape) < self._longest:
            return self.file.load(column.title).squeeze()
        order, flat = self._copies[column.title] = self.file.copy(column.title, self._store)
        if column.quantity in FIELDS:
            self._order = self._order or order
        return np.broadcast_to(np.zeros((), flat.dtype), shape)

    def flat(self, column: Column, values: NDArray[Any], shape: tuple[int, ...]) -> Values:
        """What `array` gave, perhaps with more axes of length one, spread over `shape`."""
        try:
            spread = np.broadcast_to(values, shape)
        except ValueError:
            raise _misfit(column, values, shape) from None
        whole, wanted = values.size == math.prod(shape), self._order or "C"
        if column.title in self._copies:
            order, flat = self._copies[column.title]
            if whole and (order == wanted or values.squeeze().ndim == 1):
                return flat
            values = flat[:].reshape(values.shape, order=order)
            spread = np.broadcast_to(values, shape)
        if self._store is not None:
            return out_of_core.flattened(spread, wanted)
        return values.reshape(-1) if whole and values.flags.writeable else spread.flatten()

    def columns(self, name: str) -> list[Values]:
        """The columns of a matrix, or the one that a vector is."""
        length, width = (*self.file.shapes[name], 1)[:2]
        # One complex column makes a whole matrix complex.
        if self._store is None:
            matrix = self.file.load(name).reshape(length, width)
            return [np.array(v if v.imag.any() else v.real) for v in matrix.T]
        order, flat = self.file.copy(name, out_of_core.TemporaryStore())
        if order == "F" or width == 1:
            vectors = [flat.part(index * length, length) for index in range(width)]
        else:
            turned = out_of_core.StoredColumns(self._store)
            step = width * max(out_of_core.piece_length() // width, 1)
            for start in range(0, len(flat), step):
                turned.append(list(flat[start : start + step].reshape(-1, width).T))
            vectors = turned.columns()
        return [v if _has_imaginary_part(v) else v.mapped(np.real, float) for v in vectors]


def _has_imaginary_part(values: LazyColumn) -> bool:
    return values.dtype.kind == "c" and any(
        piece.imag.any() for _, piece in out_of_core.pieces(values)
    )


def _fits(shapes: list[tuple[int, ...]], hints: Hints) -> bool:
    """Whether matrices side by side have the columns that the hint names."""
    width = sum(math.prod(shape[1:]) for shape in shapes)
    return len({shape[:1] for shape in shapes}) == 1 and width in map(len, hinted_columns(hints))


def _matrix_columns(loader: _Loader, names: list[str], hints: Hints) -> list[Titled]:
    """The columns of matrices that stand side by side."""
    shapes = [loader.file.shapes[name] for name in names]
    if any(len(shape) not in (1, 2) or shape[0] != shapes[0][0] for shape in shapes):
        listed = " and ".join(map(str, shapes))
        raise PyfarError(
            f"the `columns` hint needs matrices with one row a sample, not shapes {listed}"
        )
    width = sum(math.prod(shape[1:]) for shape in shapes)
    options = hinted_columns(hints)
    for columns in options:
        if len(columns) == width:
            vectors = (vector for name in names for vector in loader.columns(name))
            return [(c, v) for c, v in zip(columns, vectors, strict=True) if c is not None]
    raise PyfarError(f"there are {width} columns, but the `columns` hint names {len(options[0])}")


def _misfit(column: Column, values: Values, shape: tuple[int, ...]) -> PyfarError:
    return PyfarError(
        f"the array {quoted(column.title)} has shape {values.shape}, "
        f"which does not fit the field's {shape}"
    )


def _with_axes(
    shape: tuple[int, ...], titled: list[_Shaped], hints: Hints
) -> tuple[tuple[int, ...], list[_Shaped], Hints]:
    """Give each vector of coordinates, from the file or the hints, its dimension of the fields."""
    present = {column.quantity for column, _ in titled}
    titled = list(titled)
    grid = list(hints.grid or ())
    if len(shape) == 1 and grid:
        return shape, titled, hints
    axes = [i for i, (c, v) in enumerate(titled) if c.quantity in _AXIS_ORDER and v.ndim == 1]
    order = [*(hints.axis_order or ()), *_AXIS_ORDER]
    axes.sort(key=lambda i: order.index(titled[i][0].quantity))
    if hints.axis_order is not None:
        grid.sort(key=lambda axis: order.index(axis.name))
    free = list(range(len(shape)))

    def claim(name: str, length: int | None, order: Iterable[int]) -> tuple[int, ...]:
        for dimension in order:
            if length in (None, shape[dimension]):
                free.remove(dimension)
                return tuple(n if d == dimension else 1 for d, n in enumerate(shape))
        size = "" if length is None else f", of length {length},"
        raise PyfarError(f"{name}{size} fits no dimension of the field's shape {shape}")

    if len(shape) > 1:
        # The frequencies take the last dimension that fits, and the hinted axes the first.
        place = order.index("frequency")
        last = sorted(free, key=lambda d: (d != place, -d))
        for i in [i for i in axes if titled[i][0].quantity == "frequency"]:
            column, values = titled[i]
            titled[i] = column, values.reshape(claim(quoted(column.title), len(values), last))
            axes.remove(i)
        if "frequency" not in present and len(hints.frequencies or ()) > 1:
            values = np.array(hints.frequencies)
            values = values.reshape(claim("the `frequencies` hint", len(values), last))
            titled.append((Column("frequencies", "frequency", scale=1.0), values))
        for axis in grid:
            if axis.name in present:
                raise PyfarError(f"both the `grid` hint and an array give {axis.name}")
            length = None if axis.values is None else len(axis.values)
            along = () if length == 1 else claim(f"axis {axis.name} of `grid`", length, free)
            unit = (hints.length_unit if axis.name in "xyz" else None) or 1.0
            values = axis.of_length(math.prod(along)).reshape(along) / unit
            titled.append((Column("grid", axis.name, scale=unit), values))
        # The coordinates of a list of points all run along its one dimension.
        listed = free[:] if len(free) == 1 and len(axes) > 1 else []
        for i in axes:
            column, values = titled[i]
            free[:] = listed or free
            titled[i] = column, values.reshape(claim(quoted(column.title), len(values), free))
    for i, (column, values) in enumerate(titled):
        # A mesh of coordinates serves every frequency.
        if values.ndim == 2 and len(shape) == 3 and [shape[d] for d in free] == [*values.shape]:
            along = tuple(n if d in free else 1 for d, n in enumerate(shape))
            titled[i] = column, values.reshape(along)
    meshes = [v for c, v in titled if c.quantity in _AXIS_ORDER and v.ndim == len(shape)]
    if left := [d for d in free if not any(mesh.shape[d] > 1 for mesh in meshes)]:
        raise PyfarError(
            f"nothing gives the coordinates along dimension {left[0] + 1} of the field's shape "
            f"{shape}; name them with the `variables` hint, or give `grid` or `frequencies`"
        )
    return shape, titled, replace(hints, grid=None)
