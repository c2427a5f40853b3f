"""Where a table's rows start, how they are spelled, and what its columns are."""

import re
from typing import NamedTuple

from pyfar.errors import PyfarError
from pyfar.io.cells import quoted, split_cells, to_number
from pyfar.io.hints import Hints
from pyfar.io.table_hinted import MOST_COLUMNS, named_columns, repeated, row_of_hinted_columns
from pyfar.io.table_lines import (
    is_remark,
    likeliest_separator,
    numbers_in,
)
from pyfar.io.table_titles import row_under_titles
from pyfar.io.text import TextFile
from pyfar.io.titles import Column
from pyfar.kernels.text import Dialect

MOST_HEADER_LINES = 5000

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_SAMPLE_ROWS = 100
_SAMPLE_CELLS = 2000


class Layout(NamedTuple):
    """The lines of `header` above the first row, and each cell's column (`None` is skipped)."""

    header: list[str]
    dialect: Dialect
    columns: list[Column | None]


def find_layout(text: TextFile, hints: Hints) -> Layout:
    """Examine the top of a file, and leave it at its first row."""
    for _ in range(hints.header_lines or 0) if hints.columns else ():
        if text.read_line() is None:
            raise text.error("the file ends within --header-lines")
    for count in (2 * _SAMPLE_ROWS, MOST_HEADER_LINES + _SAMPLE_ROWS):
        lines = text.peek(count)
        found = (
            row_of_hinted_columns(lines, hints)
            if hints.columns
            else row_under_titles(text, lines, hints)
        )
        if len(lines) < count or (found is not None and found[0] < count - 10):
            break
    if found is None:
        raise _no_layout(text, lines, hints)
    start, separator, columns = found
    if len(columns) > MOST_COLUMNS:
        raise text.error(f"a table may have at most {MOST_COLUMNS:,} columns", start + 1)
    for _ in range(start):
        text.read_line()
    decimal = hints.decimal or _decimal_mark(text, separator, columns)
    return Layout(lines[:start], Dialect(separator, decimal), columns)


def _decimal_mark(text: TextFile, separator: str, columns: list[Column | None]) -> str:
    commas, points = [], 0
    for offset, line in enumerate(text.peek(min(_SAMPLE_ROWS, _SAMPLE_CELLS // len(columns) + 1))):
        cells = () if is_remark(line) else split_cells(line, separator)
        for cell, column in zip(cells, columns, strict=False):
            if column is not None and to_number(cell) is not None:
                commas += [(cell, text.line + offset + 1)] if "," in cell else []
                points += "." in cell
    grouped = all(_GROUPED.fullmatch(cell) for cell, _ in commas)
    if not commas or (grouped and points):
        return "."
    if grouped:
        raise text.error(
            f"the comma in {quoted(commas[0][0])} could mark decimals or thousands; "
            "give --decimal comma, or save the file without thousands separators",
            commas[0][1],
        )
    return ","


def _no_layout(text: TextFile, lines: list[str], hints: Hints) -> PyfarError:
    if any("\0" in line for line in lines):
        return text.error("it is not text, nor in any format that pyfar reads")
    if not any(line.strip() for line in lines):
        return text.error("the file is empty")
    last = [line for line in lines if not is_remark(line)][-10:]
    marks = [likeliest_separator(line) for line in last]
    rows = [
        (mark, len(split_cells(line, mark)))
        for line, mark in zip(last, marks, strict=True)
        if numbers_in(line, mark) > 1
    ]
    if not rows:
        limit = f" in its first {MOST_HEADER_LINES:,} lines" * (len(lines) > MOST_HEADER_LINES)
        return text.error(f"there are no rows of numbers{limit}", text.line + len(lines))
    mark, width = max(rows, key=rows.count)
    line = text.line + next(
        number
        for number, row in enumerate(lines, 1)
        if len(split_cells(row, mark)) == width and numbers_in(row, mark) > 1
    )
    if hints.columns is None:
        return text.error(
            f"no line of titles names a field in these {width} columns; name them with "
            "--columns, as in x,y,z,ex_re,ex_im",
            line,
        )
    named = len(repeated(named_columns(hints.columns), hints)[0])
    if named == width:
        return text.error("a column that --columns names holds no number; _ skips one", line)
    advice = "; if the field repeats for several frequencies, give --frequencies"
    return text.error(
        f"the rows have {width} columns, but --columns "
        + (f"and --frequencies make {named}" if hints.frequencies else f"names {named}")
        + advice * (width > named + 1 and not hints.frequencies),
        line,
    )
