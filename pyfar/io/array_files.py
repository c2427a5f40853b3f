"""The arrays of numbers in a .mat, .npz or .npy file: listed first, and loaded by name."""

import math
import os
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyfar._checks import require_memory
from pyfar._types import FilePath
from pyfar.errors import PyfarError
from pyfar.io.matlab import matlab_arrays
from pyfar.io.text import quoted

# Deflate cannot pack better than this, so a header that claims more is damaged.
_MOST_EXPANSION = 1032
_MATLAB_NUMBERS = {"double", "single"} | {f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)}

_Shapes = dict[str, tuple[int, ...]]


class ArrayFile(NamedTuple):
    """The shape of each array, and the function that gives one as float64 or complex128."""

    shapes: _Shapes
    load: Callable[[str], NDArray[Any]]


def open_arrays(path: FilePath) -> ArrayFile:
    """List a file's arrays of numbers. Nothing in it is ever unpickled."""
    with open(path, "rb") as stream:
        start = stream.read(128)
    if start.startswith(b"\x93NUMPY"):
        opener = _npy
    elif start.startswith(b"PK"):
        opener = _npz
    else:
        opener = _hdf5_mat if start.startswith(b"MATLAB 7.3") else _mat
    with _damage():
        shapes, read = opener(path)

    def load(name: str) -> NDArray[Any]:
        count = math.prod(shapes[name])
        if count > _MOST_EXPANSION * os.path.getsize(path):
            raise _claims_too_much(name, shapes[name])
        require_memory(32 * count, f"the array {quoted(name)} of {path}")
        with _damage():
            values = read(name)
            return np.array(values, complex if np.iscomplexobj(values) else float, order="C")

    return ArrayFile(shapes, load)


@contextmanager
def _damage() -> Iterator[None]:
    """These libraries answer a damaged file with almost any exception, or with a warning."""
    try:
        with warnings.catch_warnings(action="error", category=UserWarning):
            yield
    except PyfarError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:100] or type(error).__name__
        raise PyfarError(f"the file is damaged or cut short ({cause})") from error


def _claims_too_much(name: str, shape: tuple[int, ...]) -> PyfarError:
    return PyfarError(
        f"the array {quoted(name)} claims the shape {shape}, which is more than the file holds"
    )


def _npy_shape(name: str, stream: IO[bytes], size: int) -> _Shapes:
    version = np.lib.format.read_magic(stream)
    header = np.lib.format.read_array_header_1_0
    shape, _, dtype = (header if version == (1, 0) else np.lib.format.read_array_header_2_0)(stream)
    if dtype.kind not in "iufc":
        return {}
    if math.prod(shape) * dtype.itemsize > size:
        raise _claims_too_much(name, shape)
    return {name: shape}


def _npy(path: FilePath) -> tuple[_Shapes, Callable[[str], Any]]:
    with open(path, "rb") as stream:
        shapes = _npy_shape("data", stream, os.path.getsize(path))
    return shapes, lambda _: np.load(path, allow_pickle=False)


def _npz(path: FilePath) -> tuple[_Shapes, Callable[[str], Any]]:
    shapes: _Shapes = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            with archive.open(member) as stream:
                if member.filename.endswith(".npy"):
                    shapes |= _npy_shape(member.filename[:-4], stream, member.file_size)

    def read(name: str) -> Any:
        with zipfile.ZipFile(path) as archive, archive.open(f"{name}.npy") as stream:
            values = np.lib.format.read_array(stream, allow_pickle=False)
            # The checksum is compared only when the member has been read to its end.
            if stream.read(1):
                raise ValueError(f"{quoted(name)} is longer than its header says")
            return values

    return shapes, read


def _mat(path: FilePath) -> tuple[_Shapes, Callable[[str], Any]]:
    arrays = matlab_arrays(path)
    return {name: values.shape for name, values in arrays.items()}, arrays.__getitem__


def _hdf5_mat(path: FilePath) -> tuple[_Shapes, Callable[[str], Any]]:
    """MATLAB's version 7.3 is HDF5, with the dimensions reversed."""
    import h5py

    shapes: _Shapes = {}

    def note(name: str, node: Any) -> None:
        if isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual):
            kind = node.attrs.get("MATLAB_class", b"")
            if (kind.decode() if isinstance(kind, bytes) else kind) in _MATLAB_NUMBERS:
                shapes[name.replace("/", ".")] = node.shape[::-1]

    with h5py.File(path, "r") as file:
        file.visititems(note)

    def read(name: str) -> Any:
        with h5py.File(path, "r") as file:
            values = file[name.replace(".", "/")][()]
        return (values["real"] + 1j * values["imag"] if values.dtype.names else values).T

    return shapes, read
