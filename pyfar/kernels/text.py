"""Rows of decimal numbers, read from text with correct rounding and written to it."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyfar._types import IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.backend import run, task_count
from pyfar.kernels.threads import use_threads

# A byte's role. Padding and quotes may surround a cell; a run of gaps is one separator.
OTHER, PAD, QUOTE, GAP, SEPARATOR, END = range(6)
# Why a line is not a row.
NO_FAULT, NOT_A_NUMBER, TOO_FEW, TOO_MANY = range(4)
LARGEST_POWER = 342
QUIET_NAN = 0x7FF8_0000_0000_0000

_TASK_BYTES = 1 << 17
_TASK_NUMBERS = 1 << 14
_WIDEST_NUMBER = len("-1.2345678901234567e-308,")
_LINE_END = re.compile(rb"\r\n?|\n")


class Dialect(NamedTuple):
    """How a row is spelled.

    `separator` is one of ``,;|``, where two in a row leave an empty cell; or a tab, a blank
    (blanks and tabs) or ``any`` (those, commas and semicolons), where a run counts as one.
    """

    separator: str = " "
    decimal: str = "."


class Parsed(NamedTuple):
    """How far `parse_rows` came, and the `fault` in which `cell` of the line that stopped it."""

    rows: int
    lines: int
    position: int
    fault: int
    cell: int


def parse_rows(
    text: bytes | bytearray,
    start: int,
    stop: int,
    dialect: Dialect,
    slots: IntArray,
    values: RealArray,
    lines: IntArray,
    first: int = 0,
) -> Parsed:
    """Read the whole lines of ``text[start:stop]`` into ``values[:, first:]``, shape (slots, n).

    Cell c of a row goes to the slot ``slots[c]``, or is passed over if that is negative. `lines`,
    shape (n,), takes each row's line, counted from 0 at `start`. Blank lines are passed over.
    Reading ends at the first line that is not a row, and may end early if room is short.
    """
    if not 0 <= start <= stop <= len(text) or (stop > start and text[stop - 1] not in b"\r\n"):
        raise PyfarError("the text to parse must end with a line end")
    room = len(lines) - first
    if values.shape[1] != len(lines) or first < 0 or room < 0 or slots.max() >= len(values):
        raise PyfarError("the arrays for the parsed rows do not fit together")
    edges = [start]
    while edges[-1] < stop:
        end = _LINE_END.search(text, edges[-1] + _TASK_BYTES, stop)
        edges.append(end.end() if end else stop)
    bounds, tasks = np.array(edges, dtype=np.int64), len(edges) - 1
    data = np.frombuffer(text, dtype=np.uint8)
    counts = np.zeros(tasks + 1, dtype=np.int64)
    # Counting a few megabytes takes less time than starting a thread.
    with use_threads(1 if tasks < 16 else None):
        run("text.count_lines", tasks, data, bounds, counts[1:])
    places = first + np.minimum(np.cumsum(counts), room)
    outcome = np.empty((tasks, 6), dtype=np.int64)
    syntax = _classes(dialect.separator), ord(dialect.decimal)
    run(
        "text.parse_rows",
        *(tasks, data, bounds, places, *syntax, slots, _powers(), values, lines, outcome),
    )

    row, line, position, fault, cell = first, 0, start, NO_FAULT, 0
    for task, place in enumerate(places[:-1].tolist()):
        count, passed, position, fault, cell, undecided = outcome[task].tolist()
        if place != row:
            values[:, row : row + count] = values[:, place : place + count]
            lines[row : row + count] = lines[place : place + count]
        lines[row : row + count] += line
        if undecided:
            _settle(text, dialect, values[:, row : row + count])
        row, line = row + count, line + passed
        if position < edges[task + 1]:
            break
    return Parsed(row - first, line, position, fault, cell)


def format_rows(values: RealArray, digits: Sequence[int], separator: str = " ") -> bytes:
    """The columns `values`, shape (columns, n), as n lines of text.

    Column c has ``abs(digits[c])`` significant digits, 1 to 17: in the style of ``%e`` if the
    count is positive, and of ``%g`` if it is negative.
    """
    if len(digits) != len(values) or not all(1 <= abs(count) <= 17 for count in digits):
        raise PyfarError("each column needs from 1 to 17 digits")
    size = max(_TASK_NUMBERS // len(values), 1)
    tasks = task_count(values.shape[1], size)
    out = np.empty((tasks, size * len(values) * _WIDEST_NUMBER), dtype=np.uint8)
    lengths = np.empty(tasks, dtype=np.int64)
    values, counts = np.ascontiguousarray(values, np.float64), np.array(digits, dtype=np.int64)
    run("text.format_rows", tasks, size, values, counts, ord(separator), _powers(), out, lengths)
    return b"".join(part[:length].data for part, length in zip(out, lengths, strict=True))


def _settle(text: bytes | bytearray, dialect: Dialect, values: RealArray) -> None:
    """Round, with Python's exact arithmetic, the few numbers that the kernel marked."""
    point = b"[.%b]" % dialect.decimal.encode()
    # The kernel's grammar. Outside quotes, a comma that separates cells is no decimal mark.
    number = rb"([-+]?\d*)(?:%b(\d*)([-+]\d{3}(?!\d|%b))?)?(?:[eEdD]([-+]?\d+))?"
    marked, plain = re.compile(number % (point, point)), re.compile(number % (rb"\.", rb"\."))
    bits = values.view(np.int64)
    for slot, row in np.argwhere(bits > QUIET_NAN):
        at = int(bits[slot, row]) - QUIET_NAN - 1
        bare = dialect.separator == dialect.decimal and text[at - 1 : at] != b'"'
        match = (plain if bare else marked).match(text, at)
        assert match is not None
        whole, fraction, short, exponent = match.groups(b"")
        values[slot, row] = float(b"%b.%be%b" % (whole, fraction, short or exponent or b"0"))


@functools.cache
def _classes(separator: str) -> NDArray[np.uint8]:
    classes = np.full(256, OTHER, dtype=np.uint8)
    # Old Windows tools close a file with Ctrl-Z.
    classes[list(b" \t\f\v\x1a")] = PAD
    classes[ord('"')] = QUOTE
    classes[list(b"\r\n")] = END
    gaps = {" ": b" \t", "\t": b"\t", "any": b" \t,;"}
    if separator in gaps:
        classes[list(gaps[separator])] = GAP
    else:
        classes[ord(separator)] = SEPARATOR
    return classes


@functools.cache
def _powers() -> NDArray[np.uint64]:
    """The leading 128 bits of each power of ten, as (high, low) words."""
    table = []
    for power in range(-LARGEST_POWER, LARGEST_POWER + 1):
        scaled = (10 ** max(power, 0) << 1300) // 10 ** max(-power, 0)
        table.append(divmod(scaled >> (scaled.bit_length() - 128), 1 << 64))
    return np.array(table, dtype=np.uint64)
