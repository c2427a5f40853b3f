"""The one store for large sweeps: columns in a nameless temporary file, or worked out when read."""

import logging
import os
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pyfar._types import IntArray
from pyfar.errors import PyfarError

MOST_HELD = 1 << 25
"""The bytes of a sweep's numbers that stay in memory; a larger one goes to a temporary file."""

_log = logging.getLogger(__name__)


class LazyColumn:
    """A vector of which ``read(start, stop)`` gives a run. Indexing it gives an array."""

    def __init__(
        self, length: int, dtype: DTypeLike, read: Callable[[int, int], NDArray[Any]]
    ) -> None:
        self.size, self.shape, self.dtype, self.read = length, (length,), np.dtype(dtype), read

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, rows: slice | IntArray) -> NDArray[Any]:
        if isinstance(rows, slice):
            return self.read(*rows.indices(self.size)[:2])
        first = int(rows.min())
        return self.read(first, int(rows.max()) + 1)[rows - first]

    def __mul__(self, factor: float) -> "LazyColumn":
        return self.mapped(lambda values: values * factor)

    def __add__(self, term: float) -> "LazyColumn":
        return self.mapped(lambda values: values + term)

    def mapped(self, change: Callable[[Any], Any], dtype: DTypeLike | None = None) -> "LazyColumn":
        """The column with a function applied to each element."""
        return LazyColumn(self.size, dtype or self.dtype, lambda *run: change(self.read(*run)))

    def part(self, first: int, length: int) -> "LazyColumn":
        """A run of the column, still unread."""
        return LazyColumn(length, self.dtype, lambda a, b: self.read(first + a, first + b))


Values: TypeAlias = NDArray[Any] | LazyColumn


class TemporaryStore:
    """A temporary file with no name, so that the system frees it however the process ends.

    One thread fills it. After that any thread, and any forked child, may read it.
    """

    def __init__(self) -> None:
        try:
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - it outlives this call
        except OSError as error:
            raise _no_room(error) from error
        weakref.finalize(self, self._file.close)
        self._end, self._lock = 0, threading.Lock()
        _log.debug("a large sweep goes to a temporary file in %s", tempfile.gettempdir())

    def reserve(self, size: int) -> int:
        """The offset of `size` new bytes."""
        self._end += size
        return self._end - size

    def write(self, offset: int, values: NDArray[Any]) -> None:
        """Put the bytes of a vector at `offset`."""
        left = np.ascontiguousarray(values).view(np.uint8).data
        try:
            self._file.seek(offset)
            while left:
                left = left[self._file.write(left) :]
        except OSError as error:
            raise _no_room(error) from error

    def column(self, offset: int, length: int, dtype: np.dtype[Any]) -> LazyColumn:
        """The vector that lies at `offset`."""

        def read(start: int, stop: int) -> NDArray[Any]:
            self.read(offset + start * dtype.itemsize, out := np.empty(stop - start, dtype))
            return out

        return LazyColumn(length, dtype, read)

    def add(self, values: NDArray[Any]) -> LazyColumn:
        """Put a vector at the end."""
        self.write(offset := self.reserve(values.nbytes), values)
        return self.column(offset, len(values), values.dtype)

    def read(self, offset: int, out: NDArray[Any]) -> None:
        """Fill a vector from `offset`."""
        left = out.view(np.uint8).data
        while left:
            # A forked child shares the file's position; systems without preadv do not fork.
            if hasattr(os, "preadv"):
                count = os.preadv(self._file.fileno(), [left[: 1 << 30]], offset)
            else:
                with self._lock:
                    self._file.seek(offset)
                    count = self._file.readinto(left)
            if not count:
                raise PyfarError("the temporary file that holds the sweep has lost its end")
            left, offset = left[count:], offset + count


class StoredColumns:
    """Columns of one length that grow in a `TemporaryStore`, a batch of rows at a time."""

    def __init__(self, store: TemporaryStore | None = None) -> None:
        self._store = store
        self._starts, self._offsets = [0], list[int]()
        self._types: list[np.dtype[Any]] = []

    def __len__(self) -> int:
        return self._starts[-1]

    def append(self, columns: Sequence[NDArray[Any]]) -> None:
        """Add rows. Every batch has the same columns, of the same types."""
        self._store = self._store or TemporaryStore()
        self._types = [column.dtype for column in columns]
        self._offsets.append(self._store.reserve(0))
        for column in columns:
            self._store.add(column)
        self._starts.append(len(self) + len(columns[0]))

    def columns(self) -> list[LazyColumn]:
        """All the rows so far."""
        starts, before, columns = np.array(self._starts), 0, []
        for dtype in self._types:
            columns.append(LazyColumn(len(self), dtype, partial(self._read, starts, before, dtype)))
            before += dtype.itemsize
        return columns

    def _read(
        self, starts: IntArray, before: int, dtype: np.dtype[Any], start: int, stop: int
    ) -> NDArray[Any]:
        assert self._store is not None
        out = np.empty(stop - start, dtype)
        for batch in range(np.searchsorted(starts, start, "right") - 1, starts.searchsorted(stop)):
            first, last = self._starts[batch : batch + 2]
            low, high = max(start, first), min(stop, last)
            offset = self._offsets[batch] + before * (last - first) + dtype.itemsize * (low - first)
            self._store.read(offset, out[low - start : high - start])
        return out


def piece_length() -> int:
    """How many numbers of a lazy column to take at once."""
    return max(MOST_HELD // 64, 1)


def pieces(values: Values) -> Iterator[tuple[int, NDArray[Any]]]:
    """A column in runs that fit in memory, each with its first row. An array is one run."""
    if isinstance(values, np.ndarray):
        yield 0, values
    else:
        for start in range(0, len(values), piece_length()):
            yield start, values[start : start + piece_length()]


def stepped(levels: Sequence[float], starts: Sequence[int], length: int) -> LazyColumn:
    """A column that takes each of `levels` from its row in `starts`, which rise from zero."""
    values, edges = np.array(levels, dtype=float), np.array([*starts, length])
    return LazyColumn(length, float, lambda a, b: values.repeat(np.diff(edges.clip(a, b))))


def flattened(values: NDArray[Any], order: Literal["C", "F"]) -> LazyColumn:
    """The elements of an array, which may be broadcast from a far smaller one."""
    ordered = values if order == "C" else values.T
    return LazyColumn(values.size, values.dtype, lambda a, b: ordered.flat[a:b])


def regrouped(columns: Sequence[Values], key: Values, most: int) -> Sequence[Values] | None:
    """The columns with the rows of each value of `key` together, in order of first appearance.

    It is `None` if there are more than `most` values. Each column is read and written once.
    """
    found, firsts = np.empty(0), np.empty(0, np.int64)
    sizes, runs, last = np.empty(0, np.int64), 0, None
    for start, piece in pieces(key):
        edges = np.flatnonzero(np.r_[True, piece[1:] != piece[:-1]])
        runs, last = runs + len(edges) - int(piece[0] == last), piece[-1]
        found, first, places = np.unique(np.r_[found, piece[edges]], True, True)
        firsts = np.r_[firsts, start + edges][first]
        sizes = np.bincount(places, np.r_[sizes, np.diff(edges, append=len(piece))]).astype(int)
        if len(found) > most:
            return None
    if runs == len(found):
        return columns

    turn = np.argsort(firsts)
    filled = np.empty_like(sizes)
    filled[turn] = np.cumsum(sizes[turn]) - sizes[turn]
    store = TemporaryStore()
    offsets = [store.reserve(len(key) * column.dtype.itemsize) for column in columns]
    for start, piece in pieces(key):
        # NumPy sorts short integers by radix.
        groups = found.searchsorted(piece).astype(np.min_scalar_type(len(found)))
        order, counts = np.argsort(groups, kind="stable"), np.bincount(groups, minlength=len(found))
        moves = np.stack([filled, np.cumsum(counts) - counts, counts], 1)[counts > 0].tolist()
        for column, offset in zip(columns, offsets, strict=True):
            values = column[start : start + len(piece)][order]
            for row, source, count in moves:
                store.write(offset + row * values.itemsize, values[source : source + count])
        filled += counts
    return [store.column(at, len(key), c.dtype) for c, at in zip(columns, offsets, strict=True)]


def _no_room(error: OSError) -> PyfarError:
    return PyfarError(
        f"a sweep this large needs a temporary file, which cannot be written "
        f"({error.strerror or error}); set TMPDIR to a folder with room"
    )
