"""Excel's .xlsx workbooks. A sheet is read as a table, whose lines are its rows."""

import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from pyfar._files import note_input
from pyfar._messages import literal
from pyfar._types import FilePath
from pyfar.errors import PyfarError, warn_of_file
from pyfar.io.formats.table.description import description_of
from pyfar.io.formats.table.reader import read_table
from pyfar.io.hints import Hints
from pyfar.io.sweep import Contents, Description
from pyfar.io.text.cells import quoted
from pyfar.io.text.decoding import ANY_EXPANSION, MOST_EXPANSION, plain_text
from pyfar.io.text.lines import TextFile

_ROWS_AT_ONCE = 1000
# Excel's own limit.
_MOST_ROWS = 1 << 20


def read(path: FilePath, hints: Hints) -> Contents:
    """The table on the `sheet` of the hint, or else on the first that has rows of numbers."""
    with _sheets(path) as sheets:
        if hints.sheet is None:
            filled = [name for name, sheet in sheets.items() if _has_rows(sheet)]
            name = (filled or [*sheets])[0]
            if len(filled) > 1:
                cause = f"read {quoted(name)} of the sheets {_listed(filled)}; `sheet` chooses one"
                warn_of_file(path, cause, "sheet_assumed")
        elif (name := hints.sheet) not in sheets:
            raise PyfarError(f"there is no `sheet` {quoted(name)}; it has {_listed([*sheets])}")
        return read_table(_as_text(path, sheets[name]), hints)


def describe(path: FilePath, hints: Hints) -> Description:
    """The sheets, and the columns of the one that is read."""
    with _sheets(path) as sheets:
        filled = [name for name, sheet in sheets.items() if _has_rows(sheet)]
        name = hints.sheet if hints.sheet in sheets else (filled or [*sheets])[0]
        seen, guess = description_of(_as_text(path, sheets[name]), is_text=False)
    return Description([("sheets", ", ".join(sheets)), *seen], guess | {"sheet": name})


def _listed(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:20])) + ", ..." * (len(names) > 20)


@contextmanager
def _damage() -> Iterator[None]:
    """The library answers a damaged file with almost any exception, and warns of mere styles."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (PyfarError, MemoryError):
        raise
    except Exception as error:
        cause = literal(" ".join(str(error).split())[:100]) or type(error).__name__
        raise PyfarError(f"it is no .xlsx workbook, or a damaged one ({cause})") from error


@contextmanager
def _sheets(path: FilePath) -> Iterator[dict[str, Any]]:
    try:
        import openpyxl
    except ImportError:
        raise PyfarError("a workbook needs openpyxl: pip install 'pyfar-em[xlsx]'") from None
    # Given a stream, the library does not judge the file by its suffix.
    note_input(path)
    with open(path, "rb") as stream:
        with _damage():
            size = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
            if size > max(ANY_EXPANSION, MOST_EXPANSION * os.path.getsize(path)):
                raise PyfarError(f"it unpacks to over {MOST_EXPANSION} times its size")
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        if not book.worksheets:
            raise PyfarError("the workbook has no sheet of cells")
        for sheet in book.worksheets:
            # Some programs state a wrong size.
            sheet.reset_dimensions()
        yield {sheet.title: sheet for sheet in book.worksheets}


def _has_rows(sheet: Any) -> bool:
    """Whether a few of its first rows have two cells that are, or start like, numbers."""
    with _damage():
        rows = [*islice(sheet.values, 200)]
    return sum(sum(bool(re.match(r"[-+(]?\.?\d", str(c))) for c in row) > 1 for row in rows) > 3


def _as_text(path: FilePath, sheet: Any) -> TextFile:
    def blocks() -> Iterator[bytes]:
        rows = iter(sheet.values)
        for _ in range(_MOST_ROWS // _ROWS_AT_ONCE + 2):
            with _damage():
                lines = [";".join(map(_cell, row)) + "\n" for row in islice(rows, _ROWS_AT_ONCE)]
            if not lines:
                return
            yield plain_text("".join(lines).encode(errors="replace"))
        raise PyfarError(f"a sheet may have at most {_MOST_ROWS:,} rows")

    return TextFile(path, blocks(), os.path.getsize(path))


def _cell(value: Any) -> str:
    return (
        ""
        if value is None
        else re.sub(r'[;"\r\n]', " ", value)
        if type(value) is str
        else str(value)
    )
