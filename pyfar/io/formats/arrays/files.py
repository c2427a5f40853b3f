"""The arrays of numbers in a MATLAB, NumPy, HDF5 or JSON file: listed, then loaded by name."""

import math
import os
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyfar._checks import require_memory
from pyfar._messages import literal
from pyfar._types import FilePath
from pyfar.errors import PyfarError
from pyfar.io.formats.arrays.json_arrays import json_arrays
from pyfar.io.formats.arrays.matlab import matlab_arrays
from pyfar.io.out_of_core import LazyColumn, StoredColumns, TemporaryStore, piece_length
from pyfar.io.text.cells import quoted

# Deflate cannot pack better than this, so a header that claims more is damaged.
_MOST_EXPANSION = 1032
_MATLAB_NUMBERS = {"double", "single"} | {f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)}
_COMPLEX_PARTS = ({"real", "imag"}, {"re", "im"}, {"r", "i"}, {"real", "imaginary"})

_Shapes = dict[str, tuple[int, ...]]
Order = Literal["C", "F"]
# Gives an array's numbers as they are stored, a run at a time, each with the order of storage.
_Runs = Callable[[str], Iterator[tuple[Order, NDArray[Any]]]]
_Opened = tuple[_Shapes, Callable[[str], Any], _Runs]


class ArrayFile(NamedTuple):
    """The shape of each array, and the functions that give one as float64 or complex128.

    `load` brings it into memory. `copy` puts it in a store, flat and in the order it has.
    `units` are those that the file keeps beside some arrays.
    """

    shapes: _Shapes
    load: Callable[[str], NDArray[Any]]
    copy: Callable[[str, TemporaryStore], tuple[Order, LazyColumn]]
    units: dict[str, str]


def open_arrays(path: FilePath, format: str) -> ArrayFile:
    """List a file's arrays of numbers. Nothing in it is ever unpickled."""
    with open(path, "rb") as stream:
        start = stream.read(128)
    units: dict[str, str] = {}
    opener: Callable[[FilePath], _Opened] = _mat
    if start.startswith((b"\x93NUMPY", b"PK")):
        opener = partial(_numpy, zipped=start.startswith(b"PK"))
    elif start.startswith(b"MATLAB 7.3") or format == "hdf5":
        opener = partial(_hdf5, matlab=start.startswith(b"MATLAB"), units=units)
    elif format == "json":
        opener = partial(_json, units=units)
    with _damage():
        shapes, read, runs = opener(path)

    def size_of(name: str) -> int:
        count = math.prod(shapes[name])
        if count > _MOST_EXPANSION * os.path.getsize(path):
            raise _claims_too_much(name, shapes[name])
        return count

    def load(name: str) -> NDArray[Any]:
        require_memory(32 * size_of(name), f"the array {quoted(name)} of {literal(path)}")
        with _damage():
            return _doubles(read(name))

    def copy(name: str, store: TemporaryStore) -> tuple[Order, LazyColumn]:
        count, copied = size_of(name), StoredColumns(store)
        order: Order = "C"
        with _damage():
            for order, run in runs(name):  # noqa: B007 - it is the same for every run
                copied.append([_doubles(run)])
            if len(copied) != count:
                raise ValueError(f"{name!r} is not as long as its header says")
        return order, copied.columns()[0]

    return ArrayFile(shapes, load, copy, units)


def _doubles(values: Any) -> NDArray[Any]:
    return np.array(values, complex if np.iscomplexobj(values) else float, order="C")


@contextmanager
def _damage() -> Iterator[None]:
    """These libraries answer a damaged file with almost any exception, or with a warning."""
    try:
        with warnings.catch_warnings(action="error", category=UserWarning):
            yield
    except PyfarError:
        raise
    except Exception as error:
        cause = literal(" ".join(str(error).split())[:100]) or type(error).__name__
        raise PyfarError(f"the file is damaged or cut short ({cause})") from error


def _claims_too_much(name: str, shape: tuple[int, ...]) -> PyfarError:
    return PyfarError(
        f"the array {quoted(name)} claims the shape {shape}, which is more than the file holds"
    )


def _npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    version = np.lib.format.read_magic(stream)
    header = np.lib.format.read_array_header_1_0
    return (header if version == (1, 0) else np.lib.format.read_array_header_2_0)(stream)


def _npy_shape(name: str, stream: IO[bytes], size: int) -> _Shapes:
    shape, _, dtype = _npy_header(stream)
    if dtype.kind not in "iufc":
        return {}
    if math.prod(shape) * dtype.itemsize > size:
        raise _claims_too_much(name, shape)
    return {name: shape}


def _numpy(path: FilePath, zipped: bool) -> _Opened:
    """An .npz file is an archive of .npy files. The one array of an .npy file is named "data"."""

    @contextmanager
    def opened(name: str) -> Iterator[IO[bytes]]:
        with (
            open(path, "rb") as file,
            zipfile.ZipFile(file).open(f"{name}.npy") if zipped else file as stream,
        ):
            yield stream

    def read(name: str) -> Any:
        with opened(name) as stream:
            values = np.lib.format.read_array(stream, allow_pickle=False)
            # The checksum is compared only when the member has been read to its end.
            if zipped and stream.read(1):
                raise ValueError(f"{name!r} is longer than its header says")
            return values

    def runs(name: str) -> Iterator[tuple[Order, NDArray[Any]]]:
        with opened(name) as stream:
            _, fortran, dtype = _npy_header(stream)
            while block := stream.read(piece_length() * dtype.itemsize):
                yield "F" if fortran else "C", np.frombuffer(block, dtype)

    if not zipped:
        with opened("data") as stream:
            return _npy_shape("data", stream, os.path.getsize(path)), read, runs
    shapes: _Shapes = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            with archive.open(member) as stream:
                if member.filename.endswith(".npy"):
                    shapes |= _npy_shape(member.filename[:-4], stream, member.file_size)
    return shapes, read, runs


def _mat(path: FilePath) -> _Opened:
    return _in_memory(matlab_arrays(path))


def _json(path: FilePath, units: dict[str, str]) -> _Opened:
    found = json_arrays(path)
    units |= {name: unit for name, _, unit in found if unit}
    return _in_memory({name: values for name, values, _ in found})


def _in_memory(arrays: dict[str, NDArray[Any]]) -> _Opened:
    def runs(name: str) -> Iterator[tuple[Order, NDArray[Any]]]:
        flat = arrays[name].ravel("F")
        for start in range(0, len(flat), piece_length()):
            yield "F", flat[start : start + piece_length()]

    return {name: values.shape for name, values in arrays.items()}, arrays.__getitem__, runs


def _hdf5(path: FilePath, matlab: bool, units: dict[str, str]) -> _Opened:
    """Datasets, and attributes that are numbers. MATLAB's version 7.3 reverses the dimensions."""
    import h5py

    shapes: _Shapes = {}
    places: dict[str, str] = {}
    attributes: dict[str, Any] = {}

    def text(node: Any, *keys: str) -> str:
        value = next((node.attrs[key] for key in keys if key in node.attrs), "")
        return value.decode(errors="replace") if isinstance(value, bytes) else str(value)

    def note(place: str, node: Any) -> None:
        name = place.replace("/", ".")
        if not isinstance(node, h5py.Dataset):
            for key in () if matlab else node.attrs:
                with suppress(OSError, TypeError):
                    if (value := np.asarray(node.attrs[key])).dtype.kind in "iuf":
                        attributes[f"{name}.{key}".removeprefix(".")] = value
        elif not (node.external or node.is_virtual or node.shape is None):
            parts = {part.lower() for part in node.dtype.names or ()}
            is_numbers = node.dtype.kind in "iufc" or parts in _COMPLEX_PARTS
            if text(node, "MATLAB_class") in _MATLAB_NUMBERS if matlab else is_numbers:
                shapes[name], places[name] = node.shape[:: -1 if matlab else 1], place
                units.update({name: unit} if (unit := text(node, "units", "unit")) else {})

    with h5py.File(path, "r") as file:
        note("", file)
        file.visititems(note)
    shapes |= {name: value.shape for name, value in attributes.items() if name not in places}

    def numbers(values: Any) -> Any:
        if not values.dtype.names:
            return values
        imaginary, real = sorted(values.dtype.names, key=str.lower)
        return values[real] + 1j * values[imaginary]

    def read(name: str) -> Any:
        if name not in places:
            return attributes[name]
        with h5py.File(path, "r") as file:
            values = numbers(file[places[name]][()])
        return values.T if matlab else values

    def runs(name: str) -> Iterator[tuple[Order, NDArray[Any]]]:
        with h5py.File(path, "r") as file:
            stored = file[places[name]]
            # Whole chunks are taken, or each would be unpacked many times.
            depth, layer = (stored.chunks or (1,))[0], math.prod(stored.shape[1:])
            require_memory(
                48 * depth * layer, f"a part of the array {quoted(name)} of {literal(path)}"
            )
            step = depth * max(piece_length() // (depth * layer), 1)
            for start in range(0, len(stored), step):
                yield "F" if matlab else "C", numbers(stored[start : start + step]).ravel()

    return shapes, read, runs
