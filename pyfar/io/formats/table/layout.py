"""Where a table's rows start, how they are spelled, and what its columns are."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

from pyfar.errors import PyfarError, warn_of_file
from pyfar.io.columns.titles import (
    FIELDS,
    MOST_COLUMNS,
    Column,
    hinted_columns,
    is_label,
    parse_title,
)
from pyfar.io.hints import Hints
from pyfar.io.text.cells import quoted, split_cells, to_number
from pyfar.io.text.lines import TextFile
from pyfar.kernels.text import Dialect

_SEPARATORS = (";", "\t", ",", "|", " ")
# A spreadsheet's #DIV/0!, #N/A or #### in the first cell starts no comment.
_COMMENT = re.compile(r'[\s",;]*(?!#(?:[A-Z/0]{3,6}[!?]|N/A|#+"?[,;\t]"?[-+.\d]))(?:#|%|!|//)+')
_NO_CONTENT = re.compile(r'[\s",;|=_+`-]*')

_FirstRow: TypeAlias = tuple[int, str, list[Column | None]]
"""The index of a line, its separator, and each cell's column (`None` is skipped)."""
_MOST_UNTITLED_CELLS = 10_000
_MOST_HEADER_LINES = 5000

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
            raise text.error("the file ends within the lines that `header_lines` skips")
    for count in (2 * _SAMPLE_ROWS, _MOST_HEADER_LINES + _SAMPLE_ROWS):
        lines = text.peek(count)
        found = _hinted_row(lines, hints) if hints.columns else _titled_row(text, lines, hints)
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


def is_remark(line: str) -> bool:
    """Whether a line is a comment, a rule, or blank."""
    return bool(_COMMENT.match(line) or _NO_CONTENT.fullmatch(line))


def numbers_in(line: str, separator: str) -> int:
    """How many cells of a line are numbers."""
    return sum(to_number(cell) is not None for cell in split_cells(line, separator))


def _row_cells(line: str, separator: str) -> list[str]:
    """The cells of a line, less a comment after them."""
    return split_cells(line.partition(" #")[0], separator)


def _separators_in(line: str) -> list[str]:
    """Those that a line could be using."""
    return [separator for separator in _SEPARATORS if separator == " " or separator in line]


def _likeliest_separator(line: str) -> str:
    """The one that finds the most numbers in a line."""
    return max(_separators_in(line), key=partial(numbers_in, line))


def _hinted_row(lines: list[str], hints: Hints) -> _FirstRow | None:
    """The first line that has the columns which the hint names."""
    options = hinted_columns(hints)
    for index, line in enumerate(lines):
        for separator in () if is_remark(line) else _separators_in(line):
            cells = _row_cells(line, separator)
            for columns in options:
                if not any(_faults(cells, columns)):
                    # A damaged first row must be reported, not taken for part of the header.
                    while index and _is_nearly_a_row(lines[index - 1], separator, columns):
                        index -= 1
                    return index, separator, columns
    return None


def _faults(cells: list[str], columns: list[Column | None]) -> Iterator[bool]:
    """For each cell, whether it keeps a line from being a row: it is wrong, missing or extra."""
    for cell, column in zip_longest(cells, columns, fillvalue=""):
        yield column == "" or (column is not None and to_number(cell) is None)


def _is_nearly_a_row(line: str, separator: str, columns: list[Column | None]) -> bool:
    enough = sum(map(bool, columns)) > 3 and not is_remark(line)
    return enough and sum(_faults(_row_cells(line, separator), columns)) == 1


def _titled_row(text: TextFile, lines: list[str], hints: Hints) -> _FirstRow | None:
    """The first row that comes under titles which name a field."""
    above: list[int] = []
    untitled = 0
    for index, line in enumerate(lines):
        if _NO_CONTENT.fullmatch(line):
            continue
        separator = _likeliest_separator(line)
        if is_remark(line) or numbers_in(line, separator) < 2 or index < (hints.header_lines or 0):
            above.append(index)
            continue
        for place in above[::-1][:20]:
            below = [i for i in above if i > place and not is_remark(lines[i])]
            try:
                found = _columns(lines[place], [lines[i] for i in below[:1]], line, separator)
            except PyfarError as error:
                raise text.error(
                    f"{error.template}; name the columns with the `columns` hint", place + 1
                ) from None
            if found is not None:
                titles, columns, has_units = found
                _warn_of_unknown(text, titles, columns, split_cells(line, separator))
                # Text between the titles and the rows may be a damaged row.
                rows = [i for i in below[has_units:] if re.search(r"\d.*\d", lines[i])]
                return index if hints.header_lines else min([*rows, index]), separator, columns
        above, untitled = [], untitled + len(split_cells(line, separator))
        if untitled > _MOST_UNTITLED_CELLS:
            break
    return None


def _columns(
    line: str, below: list[str], row: str, separator: str
) -> tuple[list[str], list[Column | None], bool] | None:
    """The titles and columns that a line gives, and whether the line below adds their units."""
    width = len(_row_cells(row, separator))
    if (comment := _COMMENT.match(line)) and not re.match(r'"?#"?\s*[,;\t]', line):
        line = '"' * (comment[0].count('"') % 2) + line[comment.end() :]
    splits = list(_splits(line, separator))
    if separator in "\t " and len(splits[0]) == width - 1 and line[:1] == "\t":
        splits.insert(0, ["", *splits[0]])
    best = None
    for titles in [titles for titles in splits if len(titles) == width] or splits[:1]:
        units = split_cells(below[0], separator) if below else []
        has_units = 0 < len(units) <= len(titles) and not any(map(to_number, units))
        columns = [parse_title(title) for title in titles]
        if has_units:
            units += [""] * (len(titles) - len(units))
            joined = [
                f"{a} [{b}]" if b.strip("-[]()") else a for a, b in zip(titles, units, strict=True)
            ]
            has_units = False
            with suppress(PyfarError):
                fuller = [parse_title(title) for title in joined]
                if sum(map(bool, fuller)) >= sum(map(bool, columns)):
                    titles, columns, has_units = joined, fuller, True
        known = [column for column in columns if column is not None]
        varied = len({(column.quantity, column.part) for column in known}) > 1
        names_a_field = varied and any(column.quantity in FIELDS for column in known)
        if names_a_field and (best is None or len(known) > sum(map(bool, best[1]))):
            best = titles, columns, has_units
    return best


def _splits(line: str, separator: str) -> Iterator[list[str]]:
    """The ways to cut a line of titles, which need not be spelled like the rows."""
    for mark in dict.fromkeys((separator, *_SEPARATORS)):
        if mark == " ":
            # A unit in brackets belongs to the title before it.
            yield split_cells(re.sub(r"\s(?=[(\[])|(?<=[(\[])\s|\s(?=[)\]])", "", line))
            yield [title.strip('"') for title in re.split(r"\s{2,}|\t", line.strip())]
        else:
            yield split_cells(line, mark)


def _warn_of_unknown(
    text: TextFile, titles: list[str], columns: list[Column | None], cells: list[str]
) -> None:
    unknown = [
        quoted(title)
        for title, column, cell in zip(titles, columns, cells, strict=False)
        if column is None and not is_label(title) and to_number(cell) is not None
    ]
    if unknown:
        listed = ", ".join(unknown[:8]) + (", ..." if len(unknown) > 8 else "")
        warn_of_file(
            text.path,
            f"left out the unknown columns {listed} (see the `columns` hint)",
            "unknown_columns",
        )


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
            "give `decimal=comma`, or save the file without thousands separators",
            commas[0][1],
        )
    return ","


def _no_layout(text: TextFile, lines: list[str], hints: Hints) -> PyfarError:
    if any("\0" in line for line in lines):
        return text.error("it is not text, nor in any format that pyfar reads")
    if not any(line.strip() for line in lines):
        return text.error("the file is empty")
    last = [line for line in lines if not is_remark(line)][-10:]
    marks = [_likeliest_separator(line) for line in last]
    rows = [
        (mark, len(split_cells(line, mark)))
        for line, mark in zip(last, marks, strict=True)
        if numbers_in(line, mark) > 1
    ]
    if not rows:
        limit = f" in its first {_MOST_HEADER_LINES:,} lines" * (len(lines) > _MOST_HEADER_LINES)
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
            "the `columns` hint, as in x,y,z,ex_re,ex_im",
            line,
        )
    named = len(hinted_columns(hints)[0])
    if named == width:
        return text.error(
            "a column that the `columns` hint names holds no number; _ skips one", line
        )
    advice = "; if the field repeats for several frequencies, give `frequencies`"
    return text.error(
        f"the rows have {width} columns, but the `columns` hint "
        + (f"with `frequencies` makes {named}" if hints.frequencies else f"names {named}")
        + advice * (width > named + 1 and not hints.frequencies),
        line,
    )
