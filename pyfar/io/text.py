"""Text files as every format reads them: unpacked, decoded, and parsed a block at a time."""

import codecs
import csv
import gzip
import os
import re
import stat
import statistics
import zlib
from collections.abc import Callable, Collection, Generator, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import FilePath, IntArray, RealArray
from pyfar.errors import FileError, PyfarWarning, warn
from pyfar.kernels import text as kernel
from pyfar.kernels.text import Dialect
from pyfar.progress import report

LONGEST_LINE = 1 << 24
"""In bytes."""
MOST_EXPANSION = 200
"""How many times its size a gzip file may unpack to, once it is past `LONGEST_LINE` bytes."""

BLANKS = Dialect()

_FIRST_BLOCK = 1 << 16
_BLOCK = 1 << 22
_FIRST_WINDOW = 1 << 13
_LINE = re.compile(rb"([^\r\n]*)(?:\r\n?|\n)")
_NUMBER = re.compile(
    r"([-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+))"
    r"(?:[ed]([-+]?[0-9]+)|([-+][0-9]{3}))?|[-+]?(?:inf|infinity|nan)",
    re.IGNORECASE | re.ASCII,
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and spreadsheets put in place of plain characters.
_TYPOGRAPHY = {
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",
    "\N{INFINITY}": "inf",
}


class Rows(NamedTuple):
    """Numbers by column, shape (columns, n), and the line of each row, shape (n,)."""

    values: RealArray
    lines: IntArray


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

    def error(self, cause: str, line: int | None = None) -> FileError:
        """An error at a line; by default, the last one read."""
        return FileError(self.path, cause, line or self.line or None)

    def read_line(self) -> str | None:
        """The next line without its end, or `None` after the last."""
        if self._position == self._stop and not self._fill():
            return None
        match = _LINE.match(self._text, self._position)
        assert match is not None
        self._position = match.end()
        self.line += 1
        return _decode(match[1])

    def peek(self, count: int) -> list[str]:
        """The next `count` lines, left unread; fewer at the end, or if they are very long."""
        lines: list[str] = []
        offset = 0
        while len(lines) < count and offset < LONGEST_LINE:
            if self._position + offset == self._stop and not self._fill():
                break
            match = _LINE.match(self._text, self._position + offset)
            assert match is not None
            lines.append(_decode(match[1]))
            offset = match.end() - self._position
        return lines

    def read_rows(
        self,
        columns: int,
        count: int | None = None,
        *,
        dialect: Dialect = BLANKS,
        ignore: Collection[int] = (),
        passes: Callable[[str, int], bool] | None = None,
        ends: Callable[[str], bool] | None = None,
    ) -> Rows:
        """The next `count` rows of `columns` cells, or all of them. Blank lines do not count.

        Memory follows what the file holds, never what `count` claims. The cells in `ignore`,
        from 0, may hold anything and are left out. A line that is not a row is passed over if
        ``passes(line, rows so far)``; if ``ends(line)`` it is left unread and ends the rows;
        otherwise it is an error. NaN and infinity are read as such.
        """
        kept = np.ones(columns, dtype=bool)
        kept[list(ignore)] = False
        slots = np.where(kept, np.cumsum(kept) - 1, -1)
        rows = Rows(np.empty((int(kept.sum()), 0)), np.empty(0, dtype=np.int64))
        done, began = 0, self._passed + self._position
        window = _FIRST_WINDOW if count is None else min(32 * columns * count, _BLOCK)
        while done != count and (self._position < self._stop or self._fill()):
            if done == len(rows.lines):
                rows = self._with_more_room(rows, count, self._passed + self._position - began)
            start = self._position
            end = _LINE.match(self._text, min(start + window, self._stop - 1), self._stop)
            assert end is not None
            parsed = kernel.parse_rows(self._text, start, end.end(), dialect, slots, *rows, done)
            rows.lines[done : done + parsed.rows] += self.line + 1
            done, self.line = done + parsed.rows, self.line + parsed.lines
            self._position = parsed.position
            window = min(8 * window, _BLOCK)
            if parsed.fault:
                (line,) = self.peek(1)
                if passes is not None and passes(line, done):
                    self.read_line()
                    window = _FIRST_WINDOW
                elif ends is not None and ends(line):
                    break
                else:
                    self.read_line()
                    raise self.error(self._explain(line, columns, dialect, parsed))
            elif parsed.rows and self._at_open_end and rows.lines[done - 1] == self.line:
                if kept[-1]:
                    self._check_last_number(dialect, rows.values[-1, :done])
            elif self._passed > _BLOCK:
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
            room = _FIRST_BLOCK // (width + 1) + 1
        else:
            left = max(self._size - self._passed - self._position, 0)
            room = max(2 * done, min(done + int(1.25 * left * done / used), 256 * done))
        room = room if count is None else min(room, count)
        require_memory(8 * (width + 1) * room, f"reading {self.path}")
        grown = Rows(np.empty((width, room)), np.empty(room, dtype=np.int64))
        grown.values[:, :done], grown.lines[:done] = rows
        return grown

    def _explain(self, line: str, columns: int, dialect: Dialect, parsed: kernel.Parsed) -> str:
        cells = split_cells(line, dialect.separator)
        if "\0" in line:
            return "the line holds bytes that are not text: the file is damaged"
        cut = ": the file is cut short" if self._at_open_end else ""
        if parsed.fault != kernel.NOT_A_NUMBER or parsed.cell >= len(cells):
            return f"the row has {len(cells)} values, not {columns}{cut}"
        cell, column = cells[parsed.cell], parsed.cell + 1
        if not cell:
            return f"column {column} is empty"
        if to_number(cell) is not None:
            mark = "comma" if dialect.decimal == "," else "point"
            return f"{quoted(cell)} in column {column} is not a number with a decimal {mark}"
        return f"{quoted(cell)} in column {column} is not a number{cut}"

    def _check_last_number(self, dialect: Dialect, column: RealArray) -> None:
        """A file with no final line end may be cut inside a number, which then still parses."""
        lines = _decode(self._text[-_FIRST_WINDOW : self._stop]).splitlines()[1:]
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
            warn(str(self.error(f"{cause}: it may be cut short")), PyfarWarning)


@contextmanager
def open_text(path: FilePath) -> Iterator[TextFile]:
    """Open a text file in any usual encoding and with any line ends, gzipped or not."""
    blocks = _utf8_blocks(path)
    try:
        yield TextFile(path, blocks, os.path.getsize(path))
    finally:
        blocks.close()


def first_bytes(path: FilePath) -> bytes:
    """The start of a file, for recognising it: unpacked, with text as UTF-8 and LF line ends."""
    blocks = _utf8_blocks(path, tidy=False)
    try:
        start = next(blocks, b"").removeprefix(codecs.BOM_UTF8)
    finally:
        blocks.close()
    return start if b"\0" in start else re.sub(rb"\r\n?", b"\n", start)


def split_cells(line: str, separator: str = " ") -> list[str]:
    """The cells of one line as `TextFile.read_rows` sees them, less empty ones at its end."""
    if separator in ",;|":
        if '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        else:
            cells = line.split(separator)
    else:
        gaps = {" ": r" \t", "\t": r"\t", "any": r" \t,;"}[separator]
        cells = [cell for cell in re.findall(rf'(?:"[^"]*"|[^{gaps}])+', line) if cell.strip()]
    cells = [cell.strip(' \t"\x1a') for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def to_number(cell: str) -> float | None:
    """One number of a header, with either decimal mark or a Fortran exponent; else `None`."""
    match = _NUMBER.fullmatch(cell.strip())
    if match is None:
        return None
    if match[1] is None:
        return float(match[0])
    return float(f"{match[1].replace(',', '.')}e{match[2] or match[3] or 0}")


def quoted(text: str) -> str:
    """A piece of a file for a message: short, on one line, with no control characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _decode(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        # Numbers are the same in every code page; this one has the usual degree and micro signs.
        return line.decode("cp1252", "replace")


def _utf8_blocks(path: FilePath, tidy: bool = True) -> Generator[bytes, None, None]:
    decoder, held = None, b""
    for index, block in enumerate(_unpacked_blocks(path)):
        if index == 0 and (encoding := _wide_encoding(block)):
            decoder = codecs.getincrementaldecoder(encoding)("replace")
        if decoder is not None:
            block = decoder.decode(block).encode()
        block, held = held + block, b""
        if tidy and not block.isascii():
            # A character may straddle two blocks.
            whole = len(block) - min(len(block) - len(block.rstrip(bytes(range(128, 256)))), 64)
            block, held = _plain(block[:whole]), block[whole:]
        yield block
    yield _plain(held)


def _plain(block: bytes) -> bytes:
    for fancy, plain in _TYPOGRAPHY.items():
        block = block.replace(fancy.encode(), plain.encode())
    # A no-break space in a Windows code page.
    return re.sub(rb"\xa0(?<![\x80-\xff]\xa0)", b" ", block)


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte.
    even, odd = start[0:400:2], start[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and 0 not in letters:
            return encoding
    return None


def _unpacked_blocks(path: FilePath) -> Iterator[bytes]:
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):
        raise FileError(path, "cannot read: it is not a regular file")
    with open(path, "rb") as raw:
        packed = raw.peek(2).startswith(b"\x1f\x8b")
        stream = gzip.GzipFile(fileobj=raw) if packed else raw
        size, total = _FIRST_BLOCK, 0
        try:
            while block := stream.read(size):
                size, total = min(8 * size, _BLOCK), total + len(block)
                if packed and total > max(LONGEST_LINE, MOST_EXPANSION * raw.tell()):
                    raise FileError(
                        path, f"it unpacks to over {MOST_EXPANSION} times its size; unpack it first"
                    )
                yield block
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise FileError(path, f"the gzip data are damaged or cut short ({error})") from error
