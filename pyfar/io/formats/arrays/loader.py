"""A file's arrays as flat columns: in memory or, for a large sweep, in a temporary file."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyfar.io import out_of_core
from pyfar.io.columns.table import is_sweep
from pyfar.io.columns.titles import FIELDS, Column, hinted_columns
from pyfar.io.formats.arrays.files import ArrayFile, Order
from pyfar.io.hints import Hints
from pyfar.io.out_of_core import LazyColumn, Values


class ArrayLoader:
    """Fetches the arrays that `named` columns have as titles, and `matrices` of columns."""

    def __init__(
        self, file: ArrayFile, named: Sequence[Column], matrices: Sequence[str], hints: Hints
    ) -> None:
        self._file = file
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
        shape = tuple(length for length in self._file.shapes[column.title] if length != 1)
        if self._store is None or not shape or math.prod(shape) < self._longest:
            return self._file.load(column.title).squeeze()
        order, flat = self._copies[column.title] = self._file.copy(column.title, self._store)
        if column.quantity in FIELDS:
            self._order = self._order or order
        return np.broadcast_to(np.zeros((), flat.dtype), shape)

    def flat(self, column: Column, values: NDArray[Any], shape: tuple[int, ...]) -> Values:
        """What `array` gave, perhaps with more axes of length one, spread over `shape`."""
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
        length, width = (*self._file.shapes[name], 1)[:2]
        # One complex column makes a whole matrix complex.
        if self._store is None:
            matrix = self._file.load(name).reshape(length, width)
            return [np.array(v if v.imag.any() else v.real) for v in matrix.T]
        order, flat = self._file.copy(name, out_of_core.TemporaryStore())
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
