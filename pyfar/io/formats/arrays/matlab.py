"""MATLAB files before version 7.3. SciPy reads them, once their structure has been checked.

SciPy's reader trusts the type codes and sizes in a file, and a damaged one can crash Python.
"""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyfar._checks import require_memory
from pyfar._messages import literal
from pyfar._types import FilePath

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _LAST_NUMBER, _OPAQUE = 1, 2, 3, 4, 5, 15, 17
_COMPLEX = 0x800
_DEEPEST = 30


def matlab_arrays(path: FilePath) -> dict[str, NDArray[Any]]:
    """Each array of numbers by name; a structure's are named ``structure.field``."""
    from scipy.io import loadmat

    require_memory(2 * Path(path).stat().st_size, f"reading {literal(path)}")
    data = memoryview(Path(path).read_bytes())
    # Version 4, which has a zero among its first bytes, is read by plain Python.
    if 0 not in data[:4]:
        if bytes(data[126:128]) not in (b"IM", b"MI"):
            raise ValueError("it has no MATLAB header")
        order = "<" if bytes(data[126:128]) == b"IM" else ">"
        for kind, body in _elements(data[128:], order):
            if kind == _COMPRESSED:
                ((kind, body),) = _elements(_unpacked(body, order), order)
            if kind != _MATRIX:
                raise ValueError("a variable is not an array")
            _check_matrix(body, order, _DEEPEST)
    del data
    with open(path, "rb") as stream, warnings.catch_warnings():
        # SciPy calls each of MATLAB's objects, such as a string or a date, "None".
        warnings.filterwarnings("ignore", 'Duplicate variable name "None"')
        variables = loadmat(stream)
    return {
        k: v for name in variables if name[:2] != "__" for k, v in _numbers(name, variables[name])
    }


def _numbers(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    if isinstance(value, np.ndarray) and value.dtype.kind in "iufc":
        yield name, value
    elif type(value).__name__ == "MatlabOpaque":
        return
    elif isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _numbers(f"{name}.{field}", value[field].item())


def _unpacked(body: memoryview, order: str) -> memoryview:
    (size,) = struct.unpack(order + "4xI", zlib.decompressobj().decompress(body, 8))
    require_memory(2 * size, "an array of a MATLAB file")
    unpacker = zlib.decompressobj()
    plain = unpacker.decompress(body, size + 16)
    if not unpacker.eof:
        raise ValueError("a compressed variable is not whole")
    return memoryview(plain)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and bytes of each element."""
    while data:
        kind, size = struct.unpack_from(order + "II", data)
        start, length = 8, size if kind == _COMPRESSED else size + -size % 8
        if kind >> 16:
            # A small element shares eight bytes with its tag.
            kind, size, start, length = kind & 0xFFFF, kind >> 16, 4, 4
        if size > min(length, len(data) - start):
            raise ValueError("an array claims more than the file holds")
        yield kind, data[start : start + size]
        data = data[start + length :]


def _check_matrix(data: memoryview, order: str, depth: int) -> None:
    parts = list(_elements(data, order))
    if not parts:
        return
    (flags,) = struct.unpack(order + "I4x", parts[0][1])
    kind, numbers = flags & 0xFF, 2 if flags & _COMPLEX else 1
    # Flags, dimensions and name come first; then numbers, or field names and further matrices.
    plain = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _CHAR: 4, _SPARSE: 5 + numbers, _OPAQUE: 4}.get(
        kind, 3 + numbers if kind <= _LAST_NUMBER else 3
    )
    inner, count = parts[plain:], 1
    if kind != _OPAQUE:
        count = math.prod(np.frombuffer(parts[1][1], order + "u4").tolist())
    expected = count if kind == _CELL else int(kind > _LAST_NUMBER)
    if kind in (_STRUCT, _OBJECT):
        (width,) = struct.unpack(order + "I", parts[plain - 2][1])
        expected = count * (len(parts[plain - 1][1]) // width)
    if (
        depth == 0
        or not 0 < kind <= _OPAQUE
        or len(parts) != plain + expected
        or (kind != _SPARSE and count > len(data))
        or any(code not in _PLAIN_TYPES for code, _ in parts[:plain])
        or any(code != _MATRIX for code, _ in inner)
    ):
        raise ValueError("an array's parts do not fit together")
    for _, body in inner:
        _check_matrix(body, order, depth - 1)
