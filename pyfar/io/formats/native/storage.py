"""A new HDF5 file that survives a full disk and Ctrl-C.

HDF5 does not recover from a write that fails: it crashes when the file is closed, or when Python
exits. And h5py drops an interrupt that arrives in one of its callbacks. So HDF5 sees neither.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from pyfar._interrupts import uninterrupted

# From this layout on, HDF5 keeps a checksum on the file's own structure as well.
_LAYOUT = ("v110", "v110")


class NewFile:
    """An HDF5 file that is being written. Touch it only within `writing`."""

    def __init__(self, disk: io.FileIO) -> None:
        self._stream = _UnfailingStream(disk)
        self._file: Any = None

    @contextmanager
    def writing(self) -> Iterator[Any]:
        """The root group. An interrupt, or an error of the disk, is raised after the block."""
        with uninterrupted():
            if self._file is None:
                self._file = h5py.File(self._stream, "w", libver=_LAYOUT)
            yield self._file
        self.require_written()

    def require_written(self) -> None:
        """Raise the first error of the disk, if there has been one."""
        if self._stream.failure is not None:
            raise self._stream.failure

    def close(self) -> None:
        """Let HDF5 finish the file."""
        with uninterrupted():
            if self._file is not None:
                self._file.close()
                self._file = None


@contextmanager
def new_file(path: Path) -> Iterator[NewFile]:
    """An empty HDF5 file at `path`, which is whole if the block ends with no error."""
    with io.FileIO(path, "w+") as disk:
        file = NewFile(disk)
        try:
            yield file
            # An interrupt just here must not leave it open, so it is closed again below.
            file.close()
        finally:
            file.close()
        file.require_written()


class _UnfailingStream(io.RawIOBase):
    """A file that keeps in memory what is written after the disk's first `failure`.

    HDF5 reads some of it back, and must find what it wrote.
    """

    def __init__(self, disk: io.FileIO) -> None:
        self.failure: OSError | None = None
        self._disk = disk
        self._position = self._size = 0
        self._unwritten: list[tuple[int, bytes]] = []

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def write(self, buffer: Any, /) -> int:
        data = left = memoryview(buffer).cast("B")
        if self.failure is None:
            with self._noting_failure():
                self._disk.seek(self._position)
                while left:
                    left = left[self._disk.write(left) :]
        if self.failure is not None:
            self._unwritten.append((self._position, bytes(data)))
        self._position += len(data)
        self._size = max(self._size, self._position)
        return len(data)

    def readinto(self, buffer: Any, /) -> int:
        out = memoryview(buffer).cast("B")
        start, stop, count = self._position, self._position + len(out), 0
        with self._noting_failure():
            self._disk.seek(start)
            while count < len(out) and (more := self._disk.readinto(out[count:])):
                count += more
        out[count:] = bytes(len(out) - count)
        for offset, data in self._unwritten:
            first, last = max(start, offset), min(stop, offset + len(data))
            if first < last:
                out[first - start : last - start] = data[first - offset : last - offset]
        self._position = stop
        return len(out)

    def truncate(self, size: int | None = None, /) -> int:
        self._size = self._position if size is None else size
        if self.failure is None:
            with self._noting_failure():
                self._disk.truncate(self._size)
        return self._size

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # A traceback would keep views of HDF5's buffers beyond their life.
            self.failure = self.failure or OSError(*error.args)
