"""Text files as every format reads them: by lines, and by blocks of rows."""

import os
import re
import statistics
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from pyfar._checks import require_memory
from pyfar._messages import literal
from pyfar._types import FilePath, IntArray, RealArray
from pyfar.errors import FileError, warn_of_error
from pyfar.io.text import complex_rows
from pyfar.io.text.cells import quoted, split_cells, to_complex, to_number
from pyfar.io.text.decoding import decode_line, utf8_blocks
from pyfar.kernels import text as kernel
from pyfar.kernels.text import Dialect
from pyfar.progress import report

LONGEST_LINE = 1 << 24
"""In bytes."""

BLANKS = Dialect()

_FIRST_WINDOW = 1 << 13
_WINDOW = 1 << 22
_FIRST_ROOM = 1 << 16
_KEPT = 256
_LINE = re.compile(rb"([^\r\n]*)(?:\r\n?|\n)")


class Rows(NamedTuple):
    """Numbers by column, shape (columns, n), and the line of each row, shape (n,)."""

    values: RealArray
    lines: IntArray

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        """The rows of several blocks, one after another."""
        arrays = zip(*parts, strict=True)
        return parts[0] if len(parts) == 1 else cls(*(np.concatenate(a, axis=-1) for a in arrays))


class Doubt(NamedTuple):
    """A fault that reading can survive, with the `code` of its warning."""

    error: FileError
    code: str


class Overflow(NamedTuple):
    """Where rows go when about `rows` of them are held and ``wanted()``: to ``take(rows)``."""

    rows: int
    wanted: Callable[[], bool]
    take: Callable[[Rows], object]


class TextFile:
    """A text file, read forward by lines and by blocks of rows. `open_text` makes one.

    Attributes
    ----------
    line
        The number of the last line read, from 1.
    """

    def __init__(self, path: FilePath, blocks: Iterator[bytes], size: int) -> None:
        self.path = path
        self.line = 0
        self._blocks = blocks
        self._size = size
        # Whole lines, of which those before _position have been read; then the start of the next.
        self._text = b""
        self._position = 0
        self._stop = 0
        self._passed = 0
        self._last_line_open = False
        self._doubts: list[Doubt] = []

    def error(self, cause: str, line: int | None = None) -> FileError:
        """An error at a line; by default, the last one read."""
        return FileError(self.path, cause, line or self.line or None)

    def doubt(self, cause: str, code: str, line: int | None = None) -> None:
        """Note a fault in the rows just read. Unless it is taken, closing the file warns of it."""
        self._doubts.append(Doubt(self.error(cause, line), code))

    def take_doubts(self) -> list[Doubt]:
        """Those noted so far, for a reader that warns of them with the item that they concern."""
        taken, self._doubts = self._doubts, []
        return taken

    def read_line(self) -> str | None:
        """The next line without its end, or `None` after the last."""
        if self._position == self._stop and not self._fill():
            return None
        match = _LINE.match(self._text, self._position)
        assert match is not None
        self._position = match.end()
        self.line += 1
        return decode_line(match[1])

    def peek(self, count: int) -> list[str]:
        """The next `count` lines, left unread; fewer at the end, or if they are very long."""
        lines: list[str] = []
        offset = 0
        while len(lines) < count and offset < LONGEST_LINE:
            if self._position + offset == self._stop and not self._fill():
                break
            match = _LINE.match(self._text, self._position + offset)
            assert match is not None
            lines.append(decode_line(match[1]))
            offset = match.end() - self._position
        return lines

    def read_rows(
        self,
        columns: int,
        count: int | None = None,
        *,
        dialect: Dialect = BLANKS,
        ignore: Collection[int] = (),
        pairs: Sequence[int] = (),
        passes: Callable[[str, int], bool] | None = None,
        ends: Callable[[str], bool] | None = None,
        overflow: Overflow | None = None,
    ) -> Rows:
        """The next `count` rows of `columns` cells, or all of them. Blank lines do not count.

        Memory follows what the file holds, never what `count` claims. The cells in `ignore`,
        from 0, may hold anything and are left out. Those in `pairs` may be complex, and give two
        columns each. A line that is not a row is passed over if ``passes(line, rows so far)``;
        if ``ends(line)`` it is left unread and ends the rows; otherwise it is an error. NaN and
        infinity are read as such. Without a `count`, rows may go to an `overflow` on the way;
        only those that it has not taken are returned.
        """
        widths = np.ones(columns, dtype=np.int64)
        widths[list(ignore)], widths[list(pairs)] = 0, 2
        slots = np.where(widths, np.cumsum(widths) - widths, -1)
        parse = partial(complex_rows.parse_rows, pairs) if pairs else kernel.parse_rows
        rows = Rows(np.empty((int(widths.sum()), 0)), np.empty(0, dtype=np.int64))
        done, taken, began = 0, 0, self._passed + self._position
        window = _FIRST_WINDOW if count is None else min(32 * columns * count, _WINDOW)
        while done != count and (self._position < self._stop or self._fill()):
            most = count
            if overflow is not None and overflow.wanted():
                most = max(overflow.rows, 2)
                if done >= most:
                    rows, gone = _passed_on(rows, done, most, overflow.take)
                    done, taken = done - gone, taken + gone
            if done == len(rows.lines):
                rows = self._with_more_room(rows, most, self._passed + self._position - began)
            start = self._position
            end = _LINE.match(self._text, min(start + window, self._stop - 1), self._stop)
            assert end is not None
            parsed = parse(self._text, start, end.end(), dialect, slots, *rows, done)
            self._check_quotes(start, parsed.position, rows.lines[done : done + parsed.rows])
            rows.lines[done : done + parsed.rows] += self.line + 1
            done, self.line = done + parsed.rows, self.line + parsed.lines
            self._position = parsed.position
            window = min(8 * window, _WINDOW)
            if parsed.fault:
                (line,) = self.peek(1)
                if passes is not None and passes(line, taken + done):
                    self.read_line()
                    window = _FIRST_WINDOW
                elif ends is not None and ends(line):
                    break
                else:
                    self.read_line()
                    raise self.error(_why_no_row(line, columns, dialect, parsed, self._at_open_end))
            elif parsed.rows and self._at_open_end and rows.lines[done - 1] == self.line:
                if widths[-1] == 1:
                    self._check_last_number(dialect, rows.values[-1, :done])
                elif widths[-1] and not rows.values[-1, done - 1] and rows.values[-1, :done].any():
                    cause = "the file ends with no line end after a number with no imaginary part"
                    raise self.error(f"{cause}: it is cut short (if it is whole, end the line)")
            elif self._passed > _WINDOW:
                report("reading", min(self._passed, self._size), self._size)
        if count is not None and done < count:
            raise self.error(
                f"the rows end after {done:,} of the {count:,} announced: the file is cut short"
            )
        return Rows(rows.values[:, :done], rows.lines[:done])

    @property
    def _at_open_end(self) -> bool:
        """Whether the line just read is the file's last, and had no line end."""
        return self._last_line_open and self._position == self._stop

    def _fill(self) -> bool:
        """Bring in more whole lines, if there are any."""
        # A few lines that have been read stay, for _check_last_number to compare with.
        drop = max(self._position - _FIRST_WINDOW, 0)
        for block in self._blocks:
            self._text = b"".join((memoryview(self._text)[drop:], block))
            self._passed += drop
            self._position, self._stop, drop = self._position - drop, self._stop - drop, 0
            # A CR at the very end may be half of a CRLF.
            last = self._text.rfind(b"\n", self._stop)
            last = max(last, self._text.rfind(b"\r", max(last, self._stop), -1))
            if last >= 0:
                self._stop = last + 1
                return True
            if len(self._text) - self._stop > LONGEST_LINE:
                limit = f"{LONGEST_LINE >> 20} MB"
                raise self.error(f"a line is longer than the limit of {limit}", self.line + 1)
        if self._stop == len(self._text):
            return False
        self._last_line_open = not self._text.endswith(b"\r")
        self._text += b"\n"
        self._stop = len(self._text)
        return True

    def _with_more_room(self, rows: Rows, count: int | None, used: int) -> Rows:
        """Room for the rows that the rest of the file seems to hold; unused pages cost nothing."""
        width, done = rows.values.shape
        if done == 0:
            room = _FIRST_ROOM // (width + 1) + 1
        else:
            left = max(self._size - self._passed - self._position, 0)
            room = max(2 * done, min(done + int(1.25 * left * done / used), 256 * done))
        room = room if count is None else min(room, count)
        require_memory(8 * (width + 1) * room, f"reading {literal(self.path)}")
        grown = Rows(np.empty((width, room)), np.empty(room, dtype=np.int64))
        grown.values[:, :done], grown.lines[:done] = rows
        return grown

    def _check_quotes(self, start: int, stop: int, rows: IntArray) -> None:
        """The parser passes over quotes, but one that is not closed has replaced a digit or a sign.

        `rows` are the lines, from 0 at `start`, that were read as rows.
        """
        if self._text.find(b'"', start, stop) < 0:
            return
        data = np.frombuffer(self._text, np.uint8, stop - start, start)
        ends = np.flatnonzero((data == ord("\n")) | (data == ord("\r")))
        if not (np.searchsorted(np.flatnonzero(data == ord('"')), ends) % 2).any():
            return
        lines = self._text[start:stop].splitlines()
        for row in rows.tolist():
            cells = re.split(rb"\s#", lines[row])[0]
            if cells.count(b'"') % 2:
                cause = f"a quote is not closed in {quoted(decode_line(cells))}: the row is damaged"
                raise self.error(cause, self.line + 1 + row)

    def _check_last_number(self, dialect: Dialect, column: RealArray) -> None:
        """A file with no final line end may be cut inside a number, which then still parses.

        `column` holds the numbers that end its rows.
        """
        lines = decode_line(self._text[-_FIRST_WINDOW : self._stop]).splitlines()[1:]
        rows = [cells for line in lines if (cells := split_cells(line, dialect.separator))]
        cells = [row[-1] for row in rows[-len(column) :] if to_number(row[-1]) is not None]
        if len(cells) < 3 or lines[-1][-1] != cells[-1][-1]:
            return
        *others, last = cells
        tails = {len(re.sub(r"^[-+]?\d*", "", cell)) for cell in others}
        *usual, digits = (len(re.sub(r"^[-+0.,]*|[.,]|[eEdD].*", "", cell)) for cell in cells)
        if len(tails) == 1:
            cut, doubtful = len(re.sub(r"^[-+]?\d*", "", last)) < min(tails), False
        else:
            lost_exponent = abs(column[-1]) > 100 * np.abs(column[:-1]).max()
            cut = lost_exponent or digits < min(usual) - (len(usual) < 30)
            doubtful = digits < statistics.median(usual) - 1
        cause = f"the file ends with no line end after {quoted(last)}, unlike the numbers above it"
        if cut:
            raise self.error(f"{cause}: it is cut short (if it is whole, end the line)")
        if doubtful:
            self.doubt(f"{cause}: it may be cut short", "cut_short")


@contextmanager
def open_text(
    path: FilePath, edit: Callable[[Iterator[bytes]], Iterator[bytes]] = iter
) -> Iterator[TextFile]:
    """Open a text file in any usual encoding and with any line ends, gzipped or not.

    `edit` may change the UTF-8 text on its way, but not its line ends.
    """
    blocks = utf8_blocks(path)
    try:
        yield (text := TextFile(path, edit(blocks), os.path.getsize(path)))
        for doubt in text.take_doubts():
            warn_of_error(*doubt)
    finally:
        blocks.close()


def _passed_on(
    rows: Rows, done: int, room: int, take: Callable[[Rows], object]
) -> tuple[Rows, int]:
    """Room for more, and how many rows went. A few stay, to compare the last number with."""
    kept = min(_KEPT, room // 2)
    gone = done - kept
    take(Rows(rows.values[:, :gone], rows.lines[:gone]))
    left = rows
    if len(rows.lines) != room:
        left = Rows(np.empty((len(rows.values), room)), np.empty(room, dtype=np.int64))
    left.values[:, :kept], left.lines[:kept] = rows.values[:, gone:done], rows.lines[gone:done]
    return left, gone


def _why_no_row(
    line: str, columns: int, dialect: Dialect, parsed: kernel.Parsed, open_end: bool
) -> str:
    """Why the parser stopped at a line. With `open_end` it is the last, and has no line end."""
    cells = split_cells(line, dialect.separator)
    if "\0" in line:
        return "the line holds bytes that are not text: the file is damaged"
    cut = ": the file is cut short" if open_end else ""
    index = parsed.cell
    if parsed.fault != kernel.NOT_A_NUMBER and len(cells) == columns:
        # A separator inside quotes has split a number.
        index = next((i for i, cell in enumerate(cells) if dialect.separator in cell), columns)
    elif parsed.fault != kernel.NOT_A_NUMBER:
        index = len(cells)
    if index >= len(cells):
        return f"the row has {len(cells)} values, not {columns}{cut}"
    cell, column = cells[index], index + 1
    if not cell:
        return f"column {column} is empty"
    if to_complex(cell) is not None:
        return f"{quoted(cell)} in column {column} is complex, where a real number belongs"
    if to_number(cell) is not None:
        mark = "comma" if dialect.decimal == "," else "point"
        return f"{quoted(cell)} in column {column} is not a number with a decimal {mark}"
    return f"{quoted(cell)} in column {column} is not a number{cut}"
