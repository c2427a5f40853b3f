"""What every writer of text shares: the file, rows of numbers, and safe text."""

import gzip
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO

import numpy as np

from pyfar._files import replacing
from pyfar._types import FilePath, RealArray
from pyfar.kernels.text import format_rows

_NUMBERS_A_BLOCK = 1 << 18
_LONGEST_TEXT = 500
# Where a spreadsheet may start a cell, if a formula follows once blanks and quotes are dropped.
_BEFORE_FORMULA = re.compile(
    r"(^|[;\t\n\r\v\f\x85\u2028\u2029])(?=[\s\"\0\ufeff]*+[-=+@\uff0b\uff0d\uff1d\uff20])"
)


@contextmanager
def text_output(path: FilePath) -> Iterator[IO[bytes]]:
    """A stream, which can seek, that replaces `path` when done. A ``.gz`` name is compressed."""
    with replacing(path) as scratch, scratch.open("wb") as stream:
        if not os.fspath(path).lower().endswith(".gz"):
            yield stream
            return
        with tempfile.TemporaryFile(dir=scratch.parent) as plain:
            yield plain
            plain.seek(0)
            with gzip.GzipFile("", "wb", compresslevel=4, fileobj=stream, mtime=0) as packed:
                shutil.copyfileobj(plain, packed)


@contextmanager
def header_last(path: FilePath) -> Iterator[tuple[list[str], IO[bytes]]]:
    """Lines to fill in for the top of a file, and a stream for the rest.

    It lets a header list the frequencies of a sweep whose items come one at a time.
    """
    header: list[str] = []
    folder = os.path.dirname(os.path.realpath(path))
    with text_output(path) as stream, tempfile.TemporaryFile(dir=folder) as body:
        yield header, body
        write_lines(stream, *header)
        body.seek(0)
        shutil.copyfileobj(body, stream)


def write_lines(stream: IO[bytes], *lines: str) -> None:
    """Write lines of header."""
    stream.write("".join(f"{line}\n" for line in lines).encode())


def write_rows(
    stream: IO[bytes], columns: Sequence[RealArray], digits: Sequence[int], separator: str = " "
) -> None:
    """Write columns of one length as rows.

    Each has its count of significant digits, 1 to 17: in the style of ``%e`` if the count is
    positive, and of ``%g`` if it is negative.
    """
    size = max(_NUMBERS_A_BLOCK // len(columns), 1)
    for start in range(0, len(columns[0]), size):
        block = np.stack([column[start : start + size] for column in columns])
        stream.write(format_rows(block, digits, separator))


def safe_text(text: str) -> str:
    """Text for a name or a comment: one short line that no spreadsheet takes for a formula.

    With no separators or quotes it stays in one cell, and that cell starts harmlessly.
    """
    printable = "".join(c if c.isprintable() and c not in ',;|"' else " " for c in text)
    words = printable[:_LONGEST_TEXT].split()
    # Some spreadsheets split at blanks too.
    return " ".join(
        "'" + word if word[0] in "=+-@" and word.strip("+-.0123456789") else word for word in words
    )


def safe_cell(text: str) -> str:
    """Text for a cell of a CSV file, which stays text whatever a spreadsheet splits it at.

    One that splits at semicolons or tabs ignores the quotes round a cell between commas. So an
    apostrophe goes before a formula there too, and after a line break.
    """
    return _BEFORE_FORMULA.sub(r"\1'", text)
