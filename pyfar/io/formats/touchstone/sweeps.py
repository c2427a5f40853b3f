"""One Touchstone file as sweeps of one S-parameter, one after another. scikit-rf decodes it."""

import io
import math
import re
from typing import Any, NamedTuple

import numpy as np

from pyfar._messages import literal
from pyfar._types import ComplexArray, FilePath, RealArray
from pyfar.errors import FileError, PyfarError, with_path
from pyfar.io.registry import suffix_of
from pyfar.io.text.blocks import numbers_of
from pyfar.io.text.cells import quoted
from pyfar.io.text.lines import TextFile, open_text

_OPTIONS = re.compile(r"(?i)#\W*(?:$|(?:[kmg]?hz|[syzgh]|ri|ma|db|r)\b)")
_NOISE_COLUMNS = 5


class Sweeps(NamedTuple):
    """`values`, shape (sweeps, frequencies), at `frequencies` in Hz."""

    frequencies: RealArray
    values: ComplexArray


class _Records(NamedTuple):
    """A file's option and keyword lines, and the numbers and the line of each record."""

    header: list[str]
    numbers: list[list[float]]
    lines: list[int]


def read_sweeps(path: FilePath, parameter: str | None) -> Sweeps:
    """The `parameter`, by default S21, or S11 of a one-port file."""
    with with_path(path):
        with open_text(path) as text:
            records = _read_records(text)
        network = _decoded(path, records)
        ports = network.s.shape[-1]
        row, column = (int(digit) for digit in (parameter or ("S21" if ports > 1 else "S11"))[1:])
        if max(row, column) > ports:
            raise PyfarError(f"it has {ports} ports, so `s_parameter` cannot be {parameter}")
    values = network.s[:, row - 1, column - 1]
    stated = np.array([numbers[0] for numbers in records.numbers]) * network.frequency_mult
    if (bad := ~((np.abs(values) < 1e100) & (stated > 0) & (stated < 1e30))).any():
        cause = "the frequency or the value is out of range, or is no number"
        raise FileError(path, cause, records.lines[np.argmax(bad)])
    # A frequency that does not rise starts the next position's sweep.
    length = int(np.argmax(np.append(np.diff(stated) <= 0, True))) + 1
    if (odd := np.abs(stated / np.resize(stated[:length], len(stated)) - 1) > 1e-6).any():
        cause = "this sweep's frequencies differ from those of the first"
        raise FileError(path, cause, records.lines[np.argmax(odd)])
    if len(stated) % length:
        cause = (
            f"the last sweep has {len(stated) % length} of {length} frequencies: it is cut short"
        )
        raise FileError(path, cause, records.lines[-1])
    return Sweeps(stated[:length], values.reshape(-1, length).copy())


def _read_records(text: TextFile) -> _Records:
    found = _Records([], [], [])
    in_data = True
    while (whole := text.read_line()) is not None:
        line = whole.partition("!")[0].strip(' \t",;\x1a')
        if line.startswith("["):
            in_data = line.lower().startswith("[network data]")
        if line.startswith("#") and not _OPTIONS.match(line):
            continue
        if line.startswith("#"):
            line = re.sub(r'[\s",;]+(?<!\d,)', " ", line)
            first = next((each for each in found.header if each.startswith("#")), line)
            if first.lower() != line.lower():
                raise text.error("the option line differs from the one above")
        if not line or (found.numbers and (line[0] in "#[" or not in_data)):
            continue
        if line[0] in "#[" or not in_data:
            found.header.append(line)
        elif (numbers := _numbers(line)) is None:
            if found.header:
                raise text.error(f"expected a row of numbers, but found {quoted(line)}")
        elif len(numbers) % 2 == 0 and found.numbers:
            # With over two ports a record runs on, and only its first line has a frequency.
            found.numbers[-1] += numbers
        else:
            found.numbers.append(numbers)
            found.lines.append(text.line)
    if not found.numbers or not any(line.startswith("#") for line in found.header):
        missing = "rows" if not found.numbers else "option line, such as # GHz S RI R 50"
        raise text.error(f"it has no {missing}")
    width = len(found.numbers[0])
    while width == 9 and len(found.numbers[-1]) == _NOISE_COLUMNS and _is_noise(found):
        del found.numbers[-1], found.lines[-1]
    for numbers, number in zip(found.numbers, found.lines, strict=True):
        if len(numbers) != width:
            raise text.error(f"the record has {len(numbers)} numbers, not {width}", number)
    return found


def _numbers(line: str) -> list[float] | None:
    try:
        return [float(cell) for cell in line.split()]
    except ValueError:
        return numbers_of(line)


def _is_noise(found: _Records) -> bool:
    """Whether the short records at the end start over in frequency, as noise data do."""
    start = max(i for i, numbers in enumerate(found.numbers) if len(numbers) != _NOISE_COLUMNS)
    return found.numbers[start + 1][0] <= found.numbers[start][0]


def _decoded(path: FilePath, records: _Records) -> Any:
    try:
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise PyfarError(
            "Touchstone files need scikit-rf: pip install 'pyfar-em[touchstone]'"
        ) from None
    # scikit-rf takes a frequency that starts over for noise data, so it gets the records' numbers.
    rows = [" ".join(map(repr, [i, *each[1:]])) for i, each in enumerate(records.numbers, 1)]
    stream = io.StringIO("\n".join([*records.header, *rows, ""]))
    width, suffix = len(records.numbers[0]), suffix_of(path)
    named = re.fullmatch(r"\.s(\d+)p", suffix)
    ports = int(named[1]) if named else math.isqrt(width // 2)
    keywords = any(line.startswith("[") for line in records.header)
    if not keywords and width != 1 + 2 * ports**2:
        cause = f"the record has {width} numbers, but {ports} ports need {1 + 2 * ports**2}"
        raise FileError(path, cause, records.lines[0])
    stream.name = "scan.ts" if keywords else f"scan.s{ports}p"
    try:
        with np.errstate(all="ignore"):
            network = Touchstone(stream)
    except Exception as error:  # Its parser lets any kind of error through.
        cause = " ".join(str(error).split())[:100]
        raise PyfarError(f"scikit-rf cannot read it: {literal(cause)}") from None
    if len(network.s) != len(rows):
        raise PyfarError("its records do not have the size that its keywords announce")
    return network
