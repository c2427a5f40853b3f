"""Rows with complex cells, such as ``1.5-2e-3i``. The kernel reads only real ones."""

import re
from collections.abc import Sequence

import numpy as np

from pyfar._types import IntArray, RealArray
from pyfar.io.text.cells import split_cells, to_complex, to_number
from pyfar.io.text.decoding import decode_line
from pyfar.kernels.text import NO_FAULT, NOT_A_NUMBER, TOO_FEW, TOO_MANY, Dialect, Parsed

# Python takes this for a positive number, and a spreadsheet for a negative one.
_BRACKETED = re.compile(rb"\([^ijJ)]*\)")


def parse_rows(
    pairs: Sequence[int],
    text: bytes,
    start: int,
    stop: int,
    dialect: Dialect,
    slots: IntArray,
    values: RealArray,
    lines: IntArray,
    first: int,
) -> Parsed:
    """As the kernel's, but each cell of `pairs` fills two slots: its real and imaginary parts."""
    kept, paired = np.flatnonzero(slots >= 0).tolist(), set(pairs)
    reals = [i for i, cell in enumerate(kept) if cell not in paired]
    separator = dialect.separator.encode() if dialect.separator in ",;|\t" else None
    rows: list[list[complex]] = []
    count, fault, cell = 0, NO_FAULT, 0
    for line in text[start:stop].splitlines(keepends=True):
        if first + len(rows) == len(lines):
            break
        try:
            # Python's own spelling is the usual one, and it is read five times as fast.
            cells = line.replace(b"i", b"j").split(separator)
            row = [complex(cells[index].decode()) for index in kept]
            plain = len(cells) == len(slots) and dialect.decimal == "." and b"_" not in line
            plain = plain and not any(row[i].imag for i in reals) and not _BRACKETED.search(line)
        except (ValueError, IndexError):
            plain = False
        if not plain:
            row, fault, cell = _row(decode_line(line), dialect, len(slots), kept, paired)
        if fault:
            break
        if row:
            lines[first + len(rows)] = count
            rows.append(row)
        count, start = count + 1, start + len(line)
    numbers = np.array(rows, dtype=complex).reshape(len(rows), len(kept)).T
    part = values[:, first : first + len(rows)]
    part[slots[kept]] = numbers.real
    part[slots[list(pairs)] + 1] = np.delete(numbers, reals, axis=0).imag
    return Parsed(len(rows), count, start, fault, cell)


def _row(
    line: str, dialect: Dialect, width: int, kept: list[int], paired: set[int]
) -> tuple[list[complex], int, int]:
    """The numbers of a line; or none, with the fault and the cell that has it."""
    cells = split_cells(line.rstrip("\r\n").partition(" #")[0], dialect.separator)
    row = []
    for index in kept if cells else ():
        if index >= len(cells):
            return [], TOO_FEW, index
        number = to_number(cells[index])
        value = to_complex(cells[index]) if number is None and index in paired else number
        if value is None or ("," in cells[index] and dialect.decimal != ","):
            return [], NOT_A_NUMBER, index
        row.append(value)
    return ([], TOO_MANY, width) if len(cells) > width else (row, NO_FAULT, 0)
