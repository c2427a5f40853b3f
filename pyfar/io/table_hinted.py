"""Finding a table's rows from the columns that a hint names."""

from collections.abc import Sequence

from pyfar.errors import PyfarError
from pyfar.io.cells import quoted, to_number
from pyfar.io.hints import Hints
from pyfar.io.table_lines import FirstRow, is_remark, row_cells, separators_in
from pyfar.io.titles import FIELDS, Column, parse_title

MOST_COLUMNS = 200_000


def named_columns(names: Sequence[str]) -> list[Column | None]:
    """The columns that the `columns` hint names."""
    columns = [None if name == "_" else parse_title(name) for name in names]
    for name, column in zip(names, columns, strict=True):
        if column is None and name != "_":
            raise PyfarError(
                f"--columns: {quoted(name)} is not a known column; use names such as x_mm, "
                "theta_deg, ex_re, ex_im, e_phi_db, e_phi_deg, and _ to skip one"
            )
    return columns


def repeated(columns: list[Column | None], hints: Hints) -> list[list[Column | None]]:
    """The ways to repeat the field's columns for the `frequencies` hint, the likeliest first."""
    fields = [i for i, column in enumerate(columns) if column and column.quantity in FIELDS]
    times = len(hints.frequencies or ())
    if times < 2 or not fields or any(c and c.quantity == "frequency" for c in columns):
        return [columns]
    if times * len(fields) > MOST_COLUMNS:
        raise PyfarError(f"a table may have at most {MOST_COLUMNS:,} columns")
    start, ends = fields[0], [fields[-1] + 1]
    if columns[ends[0] :] and not any(columns[ends[0] :]):
        ends.append(len(columns))
    wide = [columns[:start] + columns[start:end] * times + columns[end:] for end in ends]
    return [*wide, columns]


def row_of_hinted_columns(lines: list[str], hints: Hints) -> FirstRow | None:
    """The first line that has the columns which the hint names."""
    options = repeated(named_columns(hints.columns or ()), hints)
    for index, line in enumerate(lines):
        for separator in () if is_remark(line) else separators_in(line):
            cells = row_cells(line, separator)
            for columns in options:
                if _fits(cells, columns):
                    # A damaged first row must be reported, not taken for part of the header.
                    while index and _is_nearly_a_row(lines[index - 1], separator, columns):
                        index -= 1
                    return index, separator, columns
    return None


def _fits(cells: list[str], columns: list[Column | None]) -> bool:
    if len(cells) > len(columns) or any(columns[len(cells) :]):
        return False
    pairs = zip(cells, columns, strict=False)
    return all(column is None or to_number(cell) is not None for cell, column in pairs)


def _is_nearly_a_row(line: str, separator: str, columns: list[Column | None]) -> bool:
    """Whether just one cell, wrong or missing or extra, keeps a line from being a row."""
    cells = row_cells(line, separator)
    cells += [""] * (len(columns) - len(cells))
    pairs = zip(cells, columns, strict=False)
    wrong = sum(column is not None and to_number(cell) is None for cell, column in pairs)
    enough = sum(map(bool, columns)) > 3
    return enough and not is_remark(line) and wrong + len(cells) - len(columns) == 1
