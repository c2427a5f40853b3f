"""The arrays of numbers in a JSON file."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyfar._checks import require_memory
from pyfar._messages import literal
from pyfar._types import FilePath
from pyfar.errors import FileError
from pyfar.io.text.cells import to_complex, to_number
from pyfar.io.text.decoding import decode_line, utf8_blocks

_DEEPEST = 30
# Python's objects take about this many bytes for each byte of the text.
_GROWTH = 12
_QUANTITY = re.compile(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?) ?([a-zA-Z]{1,4})\s*")

_Named = tuple[str, NDArray[Any], str | None]


def json_arrays(path: FilePath) -> list[_Named]:
    """Each array with its name, such as ``scan.ex.re``, and its unit where the file gives one."""
    data = bytearray()
    for block in utf8_blocks(path):
        data += block
        require_memory(_GROWTH * len(data), f"reading {literal(path)}")
    try:
        document = json.loads(decode_line(bytes(data)))
    except json.JSONDecodeError as error:
        cause = f"it is no JSON, or is cut short ({literal(error.msg)})"
        raise FileError(path, cause, error.lineno) from None
    return [*_arrays("", document, None, _DEEPEST)]


def _arrays(name: str, value: Any, unit: str | None, depth: int) -> Iterator[_Named]:
    if depth == 0:
        return
    if isinstance(value, dict):
        own = value.get("units", value.get("unit"))
        for key, entry in value.items():
            # {"values": [...], "unit": "mm"} is one array.
            is_whole = name and key in ("value", "values", "data") and isinstance(own, str)
            inner = own.get(key) if isinstance(own, dict) else own
            yield from _arrays(
                name if is_whole else f"{name}.{key}".removeprefix("."),
                entry,
                inner if isinstance(inner, str) else unit,
                depth - 1,
            )
    elif isinstance(value, str) and (match := _QUANTITY.fullmatch(value)):
        if (number := to_number(match[1])) is not None:
            yield name, np.array(number), match[2]
    elif (array := _array(value)) is not None and array.dtype != object:
        yield name or "data", array, unit
    elif array is not None and all(isinstance(entry, dict) for entry in array.flat):
        # Records, such as one a sample, make an array of each of their fields.
        fields = {
            key: np.frompyfunc(lambda entry, key=key: entry.get(key), 1, 1)(array).tolist()
            for key in array.flat[0]
        }
        yield from _arrays(name, fields, unit, depth - 1)


def _array(value: Any) -> NDArray[Any] | None:
    """Numbers, with NaN for null; or an array of objects; or `None` for anything else."""
    try:
        array = np.array(value)
        if array.dtype.kind == "U":
            numbers = [
                to_number(cell) if to_complex(cell) is None else to_complex(cell)
                for cell in array.flat
            ]
            return None if None in numbers else np.reshape(np.array(numbers), array.shape)
        if array.dtype == object and not isinstance(array.flat[0], dict):
            return None if value is None else array.astype(float)
    except (ValueError, TypeError, OverflowError):
        return None
    return array if array.dtype.kind in "iufO" and array.size else None
