"""Where a table's rows start, how they are spelled, and what its columns are."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile, zip_longest
from typing import NamedTuple

from pyfar.errors import PyfarError, warn_of_file
from pyfar.io.columns.titles import (
    FIELDS,
    LONGEST_VARIED_TITLE,
    MOST_COLUMNS,
    Column,
    hinted_columns,
    is_label,
    parse_title,
    repeated,
    without_extras,
)
from pyfar.io.formats.table.blocks import has_no_component
from pyfar.io.formats.table.description import MOST_HEADER_LINES, refusal
from pyfar.io.formats.table.matrix import bare_row, matrix_row
from pyfar.io.formats.table.spelling import (
    NO_CONTENT,
    SEPARATORS,
    FirstRow,
    frequencies_in,
    is_remark,
    likeliest_separator,
    looks_like_a_row,
    polarization_in,
    row_cells,
    separators_in,
    uncommented,
)
from pyfar.io.hints import Hints
from pyfar.io.text.cells import is_number, quoted, split_cells, to_number
from pyfar.io.text.lines import TextFile
from pyfar.kernels.text import Dialect

_MOST_UNTITLED_CELLS = 10_000
_MOST_LINES_BETWEEN = 40

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_SAMPLE_ROWS = 100
_SAMPLE_CELLS = 2000


class Layout(NamedTuple):
    """The lines of `header` above the first row, and each cell's column (`None` is skipped).

    The `form` is ``rows``, ``matrix`` (under a row of coordinates) or ``bare`` (a matrix alone).
    """

    header: list[str]
    dialect: Dialect
    columns: list[Column | None]
    form: str = "rows"


def find_layout(text: TextFile, hints: Hints) -> Layout:
    """Examine the top of a file, and leave it at its first row."""
    for _ in range(hints.header_lines or 0) if hints.columns else ():
        if text.read_line() is None:
            raise text.error("the file ends within the lines that `header_lines` skips")
    for count in (2 * _SAMPLE_ROWS, MOST_HEADER_LINES + _SAMPLE_ROWS):
        lines = text.peek(count)
        _refuse_wide_rows(text, lines)
        if "\0" in "".join(lines[:1]):
            raise refusal(text, lines, hints)
        times = len(hints.frequencies or listed_frequencies(lines) or ())
        found, form = _hinted_row(lines, hints, times), "rows"
        if found is None and (found := matrix_row(lines, hints)):
            form = "matrix"
        elif found is None and hints.columns is None:
            found = _titled_row(text, lines, hints, times)
        if found is None and (found := bare_row(lines, hints)):
            form = "bare"
        if len(lines) < count or (found is not None and found[0] < count - 10):
            break
    if found is None:
        raise refusal(text, lines, hints)
    return layout_at(text, lines, found, hints, form)


def layout_at(
    text: TextFile, lines: list[str], found: FirstRow, hints: Hints, form: str = "rows"
) -> Layout:
    """The layout of the rows `found` among the `lines` that come next; the file moves to them."""
    start, separator, columns = found
    if len(columns) > MOST_COLUMNS:
        raise _too_wide(text, start)
    for _ in range(start):
        text.read_line()
    decimal = hints.decimal or _decimal_mark(text, separator, columns)
    return Layout(lines[:start], Dialect(separator, decimal), columns, form)


def listed_frequencies(lines: list[str]) -> tuple[float, ...] | None:
    """Those of the first line that lists several."""
    return next(filter(None, map(frequencies_in, lines)), None)


def next_block(text: TextFile, layout: Layout, hints: Hints) -> FirstRow | None:
    """The first row of a further block, if the next line, which is no row, starts one.

    A block has titles of its own, or a label of its polarization, or a matrix's coordinates.
    """
    (line,), separator = text.peek(1), layout.dialect.separator
    if layout.form == "matrix":
        return matrix_row(text.peek(_MOST_LINES_BETWEEN), hints, layout.columns)
    takes_labels = has_no_component(layout.columns)
    if not (takes_labels and polarization_in(line)):
        if line in layout.header or len(line) > LONGEST_VARIED_TITLE * len(layout.columns):
            return None
        widths = map(len, _splits(uncommented(line), separator))
        if is_remark(line) and len(layout.columns) not in widths:
            return None
    lines = text.peek(_MOST_LINES_BETWEEN)
    gap = [*takewhile(lambda each: not looks_like_a_row(each), lines)]
    if not 0 < len(gap) < len(lines):
        return None
    found = None if hints.columns else _titled_row(text, lines, Hints(), 1, stop=len(gap))
    if found is None and takes_labels and any(map(polarization_in, gap)):
        return len(gap), separator, layout.columns
    return found if found and found[0] else None


def _too_wide(text: TextFile, index: int) -> PyfarError:
    return text.error(f"a table may have at most {MOST_COLUMNS:,} columns", text.line + index + 1)


def _refuse_wide_rows(text: TextFile, lines: list[str]) -> None:
    for index, line in enumerate(lines):
        if len(line) > 2 * MOST_COLUMNS and looks_like_a_row(line):
            separator = likeliest_separator(line)
            cells = line.split(None if separator in " \t" else separator, MOST_COLUMNS)
            if "".join(cells[MOST_COLUMNS:]).strip(" \t,;|"):
                raise _too_wide(text, index)


def _hinted_row(lines: list[str], hints: Hints, times: int) -> FirstRow | None:
    """The first line that has the columns which the hint names, perhaps `times` over."""
    options = repeated(hinted_columns(hints)[-1], times)
    for index, line in enumerate(lines if hints.columns else ()):
        for separator in () if is_remark(line) else separators_in(line):
            cells = row_cells(line, separator)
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
        yield column == "" or (column is not None and not is_number(cell))


def _is_nearly_a_row(line: str, separator: str, columns: list[Column | None]) -> bool:
    enough = sum(map(bool, columns)) > 3 and not is_remark(line)
    return enough and sum(_faults(row_cells(line, separator), columns)) == 1


def _titled_row(
    text: TextFile, lines: list[str], hints: Hints, times: int, stop: int | None = None
) -> FirstRow | None:
    """The first row, up to the line `stop`, that comes under titles which name a field.

    The field's titles may serve for each of several frequencies, `times` over.
    """
    above: list[int] = []
    untitled = 0
    for index, line in enumerate(lines if stop is None else lines[: stop + 1]):
        if NO_CONTENT.fullmatch(line):
            continue
        if index < (hints.header_lines or 0) or not looks_like_a_row(line):
            above += [index] * (frequencies_in(line) is None)
            continue
        separator = likeliest_separator(line)
        later = [row_cells(each, separator) for each in lines[index + 1 : index + 4]]
        cells = row_cells(line, separator)
        is_prose = _starts_with_a_word(line) or 2 * sum(map(is_number, cells[:99])) < len(
            cells[:99]
        )
        for place in above[::-1][:20]:
            below = [i for i in above if i > place and not is_remark(lines[i])]
            try:
                found = _columns(lines[place], [lines[i] for i in below[:1]], line, separator)
            except PyfarError as error:
                cause = f"{error.template}; name the columns with the `columns` hint"
                raise text.error(cause, text.line + place + 1) from None
            if found is None:
                continue
            titles, columns, has_units = found
            columns = next((c for c in repeated(columns, times) if len(c) == len(cells)), columns)
            # A line of the header, such as "Points: 21 21", may hold numbers too.
            if is_prose and sum(_faults(cells, columns)) > 1:
                break
            needed = max(i for i, column in enumerate(columns) if column) + 1
            if not needed <= len(cells) <= len(columns) and {*map(len, later)} == {len(cells)}:
                more = ", or give `frequencies` if the field repeats" * (len(cells) > needed + 1)
                raise text.error(
                    f"these titles name {len(columns)} columns, but the rows have {len(cells)}: "
                    f"name them with the `columns` hint{more}",
                    text.line + place + 1,
                )
            # A solver's report starts with the variables of its design, which stay the same.
            last = next(filter(looks_like_a_row, reversed(lines[index : index + 100])))
            fixed = takewhile(
                lambda p: p[0] == p[1], zip(cells, row_cells(last, separator), strict=False)
            )
            skipped = len([*fixed]) if last is not line else 0
            warn_of_unknown(text, titles[skipped:], columns[skipped:], cells[skipped:])
            # Text between the titles and the rows may be a damaged row.
            rows = [i for i in below[has_units:] if re.search(r"\d.*\d", lines[i])]
            rows = [i for i in rows if not _starts_with_a_word(lines[i])]
            return index if hints.header_lines else min([*rows, index]), separator, columns
        above, untitled = above if _starts_with_a_word(line) else [], untitled + len(cells)
        if untitled > _MOST_UNTITLED_CELLS:
            break
    return None


def _starts_with_a_word(line: str) -> bool:
    return bool(re.match(r'[\s"]*(?!nan|inf)[^\W\d_]{3}', line, re.IGNORECASE))


def _columns(
    line: str, below: list[str], row: str, separator: str
) -> tuple[list[str], list[Column | None], bool] | None:
    """The titles and columns that a line gives, and whether the line below adds their units."""
    width = len(row_cells(row, separator))
    if len(line) > LONGEST_VARIED_TITLE * width:
        return None
    line = uncommented(line)
    splits = list(_splits(line, separator))
    if separator in "\t " and len(splits[0]) == width - 1 and line[:1] == "\t":
        splits.insert(0, ["", *splits[0]])
    best = None
    for titles in [titles for titles in splits if len(titles) == width] or splits:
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
        columns = without_extras(columns)
        known = [column for column in columns if column is not None]
        varied = len({(column.quantity, column.part) for column in known}) > 1
        names_a_field = varied and any(column.quantity in FIELDS for column in known)
        # Words of another number than the cells are titles only if they name a coordinate too.
        fits = len(titles) == width or any(column.quantity not in FIELDS for column in known)
        if names_a_field and fits and (best is None or len(known) > sum(map(bool, best[1]))):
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


def warn_of_unknown(
    text: TextFile, titles: list[str], columns: Sequence[Column | None], cells: list[str]
) -> None:
    """Warn of the columns of numbers that are left out."""
    unknown = [
        quoted(title)
        for title, column, cell in zip(titles, columns, cells, strict=False)
        if column is None and not is_label(title) and is_number(cell)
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
            if column is not None and is_number(cell):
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
