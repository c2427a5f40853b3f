"""Finding a table's columns from its line of titles."""

import re
from collections.abc import Iterator
from contextlib import suppress

from pyfar.errors import PyfarError, PyfarWarning, warn
from pyfar.io.cells import quoted, split_cells, to_number
from pyfar.io.hints import Hints
from pyfar.io.table_lines import (
    COMMENT,
    NO_CONTENT,
    SEPARATORS,
    FirstRow,
    is_remark,
    likeliest_separator,
    numbers_in,
    row_cells,
)
from pyfar.io.text import TextFile
from pyfar.io.titles import FIELDS, Column, is_label, parse_title

_MOST_UNTITLED_CELLS = 10_000


def row_under_titles(text: TextFile, lines: list[str], hints: Hints) -> FirstRow | None:
    """The first row that comes under titles which name a field."""
    above: list[int] = []
    untitled = 0
    for index, line in enumerate(lines):
        if NO_CONTENT.fullmatch(line):
            continue
        separator = likeliest_separator(line)
        if is_remark(line) or numbers_in(line, separator) < 2 or index < (hints.header_lines or 0):
            above.append(index)
            continue
        for place in above[::-1][:20]:
            below = [lines[i] for i in above if i > place and not is_remark(lines[i])]
            try:
                found = _columns(lines[place], below[:1], line, separator)
            except PyfarError as error:
                raise text.error(f"{error}; name the columns with --columns", place + 1) from None
            if found is not None:
                titles, columns, has_units = found
                _warn_of_unknown(text, titles, columns, split_cells(line, separator))
                rows = [i for i in above if i > place and not is_remark(lines[i])][has_units:]
                # Text between the titles and the rows may be a damaged row.
                rows = [i for i in rows if re.search(r"\d.*\d", lines[i])]
                return index if hints.header_lines else min([*rows, index]), separator, columns
        above, untitled = [], untitled + len(split_cells(line, separator))
        if untitled > _MOST_UNTITLED_CELLS:
            break
    return None


def _columns(
    line: str, below: list[str], row: str, separator: str
) -> tuple[list[str], list[Column | None], bool] | None:
    """The titles and columns that a line gives, and whether the line below adds their units."""
    width = len(row_cells(row, separator))
    if (comment := COMMENT.match(line)) and not re.match(r'"?#"?\s*[,;\t]', line):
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
    for mark in dict.fromkeys((separator, *SEPARATORS)):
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
        warn(f"{text.path}: left out the unknown columns {listed} (see --columns)", PyfarWarning)
