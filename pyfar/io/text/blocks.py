"""A solver's text file: lines of header, each followed by a counted block of rows."""

import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np

from pyfar._types import BoolArray, ComplexArray, FilePath, RealArray
from pyfar._units import SAME_FREQUENCY, format_frequency, parse_quantity
from pyfar.errors import FileError, PyfarError, TooLargeError, warn_of_error
from pyfar.io import out_of_core
from pyfar.io.text.cells import quoted, split_cells, to_number
from pyfar.io.text.lines import Rows, TextFile, open_text
from pyfar.kernels.text import Dialect

Kept: TypeAlias = Callable[[], Rows]
"""Gives a block of rows back."""

NUMBER = r"[-+]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eEdD][-+]?\d{1,3})?"

# Larger numbers overflow when they are squared, and come only from damage.
_LARGEST = 1e100
LARGEST_DB = 1000
_LARGEST_DEGREES = 720
_LINES_FOR_DIALECT = 400
_MOST_TITLE_LINES = 8
# With more rows, `TextFile` sees from their last column that a file ends inside a number.
_FEW_ROWS = 2
_LONGEST_HEADER_LINE = 4096
_FREQUENCY = re.compile(
    rf"freq[a-z]*\.?\s*(?:[\[(](?P<before>[kmgt]?hz)[\])]\s*[:=]?\s*(?P<bare>{NUMBER})"
    rf"|[:=]?\s*(?P<number>{NUMBER})\s*(?P<after>[kmgt]?hz))",
    re.IGNORECASE,
)
_BARE_FREQUENCY = re.compile(rf'({NUMBER})[\s,;"]*([kmgt]?hz)', re.IGNORECASE)


class BlockFile:
    """Reads a file of headers and blocks forward. `open_blocks` makes one."""

    def __init__(self, text: TextFile, comments: tuple[str, ...]) -> None:
        self.path, self.error, self.doubt = text.path, text.error, text.doubt
        self._text = text
        self._comments = comments
        self._dialect: Dialect | None = None
        self._held = 0
        self._store: out_of_core.TemporaryStore | None = None

    @property
    def line(self) -> int:
        """The number of the last line read."""
        return self._text.line

    def peek(self) -> str | None:
        """The next line that is neither blank nor a comment, trimmed and left unread."""
        while lines := self._text.peek(1):
            line = _trimmed(lines[0])
            if line and not line.startswith(self._comments):
                return line[:_LONGEST_HEADER_LINE]
            self._text.read_line()
        return None

    def take(self, what: str) -> str:
        """Read the line that `peek` gives; the file must not end before `what`."""
        line = self.peek()
        if line is None:
            ending = f"the file ends before {what}: it is cut short"
            raise self.error(ending if self.line else "the file is empty")
        self._text.read_line()
        return line

    def skip_title(self, *starts: str) -> None:
        """Pass over a few lines of words above the format's own, which are numbers or `starts`."""
        for _ in range(_MOST_TITLE_LINES):
            line = self.peek()
            if line is None or not _is_words(line) or line.lower().startswith(starts):
                break
            self._text.read_line()

    def numbers(self, what: str, count: int) -> list[float]:
        """The next line, which holds `count` finite numbers."""
        line = self.take(what)
        found = numbers_of(line)
        if found is None or len(found) != count or not all(abs(n) < _LARGEST for n in found):
            raise self.error(f"expected {what}, but found {quoted(line)}")
        return found

    def whole(self, name: str, value: float, least: float = 1) -> int:
        """A count or a code from the line just read."""
        if not (least <= value < 1e18 and float(value).is_integer()):
            bound = f" of at least {least}" if math.isfinite(least) else ""
            raise self.error(f"{name} must be a whole number{bound}, not {value:g}")
        return int(value)

    def hertz(self, number: float | None, unit: str = "Hz") -> float:
        """A frequency from the line just read."""
        if number is None or not 0 < number < 1e30:
            raise self.error("the frequency must be a positive number")
        return parse_quantity(f"{number!r} {unit}", "frequency")

    def frequency_in(self, line: str, earlier: float | None = None) -> float | None:
        """The frequency that free text states with its unit, as in ``Freq [GHz]: 1.5``.

        It must agree with an `earlier` one of the same header, which is then the result.
        """
        if match := _FREQUENCY.search(line):
            if match["bare"] and re.match(r"\.\d|[eE][-+]", line[match.end() :]):
                raise self.error(f"the frequency in {quoted(line)} is no number")
            text, unit = match["bare"] or match["number"], match["before"] or match["after"]
        elif match := _BARE_FREQUENCY.fullmatch(line):
            text, unit = match.groups()
        if not match or not (number := to_number(text)):
            return earlier
        return self.agreed(self.hertz(number, unit), earlier)

    def agreed(self, frequency: float, earlier: float | None) -> float:
        """The first of two statements of one frequency, of which the later was just read."""
        if earlier is not None and abs(frequency - earlier) > SAME_FREQUENCY * earlier:
            raise self.error(
                f"this line gives {format_frequency(frequency)}, but an earlier one of the same "
                f"header gives {format_frequency(earlier)}: correct one of them"
            )
        return earlier or frequency

    def require_angles(self, *degrees: float) -> None:
        """Refuse angles, from the line just read, that only damage explains."""
        if (largest := max(map(abs, degrees))) > _LARGEST_DEGREES:
            raise self.error(f"the angles reach {largest:g} degrees, which is over two turns")

    def require_room(self, count: int, columns: int) -> None:
        """Refuse a header that announces more rows than the file has bytes for."""
        if 2 * count * columns > self._most_bytes + 1:
            raise self.error(
                f"the header announces {count:,} rows, more than a file of this size can hold: "
                "it is cut short or damaged"
            )

    def rows(self, columns: int, count: int | None, finite: int | None = None) -> Rows:
        """The next `count` rows, or all before a line of words. The `finite` first columns,
        by default all, must hold usable numbers.
        """
        self.require_room(count or 0, columns)
        if count is None and _is_words(self.peek() or ""):
            line = self.take("its rows")
            raise self.error(f"expected a row, but found {quoted(line)}")
        if self._dialect is None:
            ahead = self._text.peek(min(count or _LINES_FOR_DIALECT, _LINES_FOR_DIALECT))
            self._dialect = _dialect_of([line for line in ahead if not _is_words(line)])
        few = self._text.peek(_FEW_ROWS + 1) if count is not None and count <= _FEW_ROWS else []
        rows = self._text.read_rows(
            columns,
            count,
            dialect=self._dialect,
            passes=lambda line, _: _trimmed(line).startswith(self._comments) or not _trimmed(line),
            ends=None if count is not None else _is_words,
        )
        if 0 < len(few) == count and _lost_its_exponent(
            split_cells(few[-1], self._dialect.separator)
        ):
            raise self.error("the last number lacks the exponent of the others: it is cut short")
        self.require_finite(Rows(rows.values[:finite], rows.lines))
        return rows

    def keep(self, *parts: Rows) -> Kept:
        """Put a block by until its frequency is asked for, so that a sweep is parsed just once.

        The doubts raised since the last block concern this one: fetching it warns of them.
        """
        rows, doubts = Rows.joined(parts), self._text.take_doubts()
        values: out_of_core.Values = rows.values
        lines: out_of_core.Values = rows.lines
        if self._held >= out_of_core.MOST_HELD:
            self._store = self._store or out_of_core.TemporaryStore()
            values, lines = self._store.add(rows.values.ravel()), self._store.add(rows.lines)
        self._held += rows.values.nbytes + rows.lines.nbytes

        def fetch() -> Rows:
            for doubt in doubts:
                warn_of_error(*doubt)
            return Rows(values[:].reshape(-1, len(lines)), lines[:])

        return fetch

    def require_finite(self, rows: Rows, where: BoolArray | bool = True) -> None:
        """Refuse NaN, infinity and numbers too large to be a field."""
        values = rows.values
        if not values.size or -_LARGEST < values.min() <= values.max() < _LARGEST:
            return
        if (bad := ~(np.abs(values) < _LARGEST) & where).any():
            row, column = np.argwhere(bad.T)[0]
            cause = f"column {column + 1} holds {values[column, row]:g}, which is no usable number"
            raise self.error(cause, int(rows.lines[row]))

    def finish(self) -> None:
        """The file must end here."""
        if self.peek() is not None:
            line = self.take("its end")
            raise self.error(f"{quoted(line)} follows all the data that the header announces")

    @cached_property
    def _most_bytes(self) -> float:
        with open(self.path, "rb") as stream:
            packed = stream.read(2) == b"\x1f\x8b"
        return math.inf if packed else os.path.getsize(self.path)


@contextmanager
def open_blocks(
    path: FilePath, comments: tuple[str, ...] = (), remark: str | None = None
) -> Iterator[BlockFile]:
    """Open a file whose lines that start with one of `comments` mean nothing.

    Nor does the rest of a line from a `remark` that follows a number.
    """
    with open_text(path, partial(_without_remarks, remark.encode()) if remark else iter) as text:
        try:
            yield BlockFile(text, comments)
        except (FileError, TooLargeError):
            raise
        except PyfarError as error:
            raise text.error(error.template) from error


def _without_remarks(mark: bytes, blocks: Iterator[bytes]) -> Iterator[bytes]:
    remarks = re.compile(rb"(?<=[\d.])[ \t,;]{1,99}" + re.escape(mark) + rb"[^\r\n]*")
    held = b""
    for block in blocks:
        # A remark may straddle two blocks.
        text = held + block
        start = max(len(text) - _LONGEST_HEADER_LINE, 0)
        end = max(text.rfind(b"\n", start), text.rfind(b"\r", start)) + 1 or start
        text, held = text[:end], text[end:]
        yield remarks.sub(b"", text) if mark[:1] in text else text
    yield remarks.sub(b"", held)


def numbers_of(line: str) -> list[float] | None:
    """The numbers that make up a line; `None` if it holds anything else."""
    found = [to_number(cell) for cell in split_cells(line, _dialect_of([line]).separator)]
    numbers = [number for number in found if number is not None]
    return numbers if len(numbers) == len(found) > 0 else None


def pairs(values: RealArray) -> ComplexArray:
    """Columns of real and imaginary parts, shape (2k, n), as complex ones, shape (k, n)."""
    return values[0::2] + 1j * values[1::2]


def _trimmed(line: str) -> str:
    """A line without what a spreadsheet pads it with."""
    return line.strip(' \t,;"\x1a')


def _is_words(line: str) -> bool:
    return re.match(r"[-+.\d]", _trimmed(line)) is None


def _lost_its_exponent(cells: list[str]) -> bool:
    *others, last = (len(re.sub(r"^[-+]?[\d.,]*", "", cell)) for cell in cells[-4:])
    alike = len({len(cell.lstrip("+-")) for cell in cells[-4:-1]}) == 1
    return len(others) == 3 and alike and last < min(others) and to_number(cells[-1]) != 0


def _dialect_of(lines: list[str]) -> Dialect:
    """A comma is a decimal mark where something else parts the numbers, and none has a point."""
    text = "\n".join(lines)
    if "." not in text and re.search(r"\d,\d", text):
        if ";" in text:
            return Dialect(";", ",")
        if re.search(r'[\d"][ \t]+[-+\d"]', text) or text.count(",") == len(lines) == 1:
            return Dialect(" ", ",")
    return Dialect("any")
