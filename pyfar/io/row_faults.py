"""What is wrong with a line that is no row, or with a last row that may be cut short."""

import re
import statistics
from typing import NamedTuple

import numpy as np

from pyfar._types import RealArray
from pyfar.io.cells import quoted, split_cells, to_number
from pyfar.kernels import text as kernel
from pyfar.kernels.text import Dialect


def why_no_row(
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
    if to_number(cell) is not None:
        mark = "comma" if dialect.decimal == "," else "point"
        return f"{quoted(cell)} in column {column} is not a number with a decimal {mark}"
    return f"{quoted(cell)} in column {column} is not a number{cut}"


class Ending(NamedTuple):
    """A `cause` to doubt a file's last number, and whether it is surely `cut` short."""

    cause: str
    cut: bool


def odd_ending(lines: list[str], dialect: Dialect, column: RealArray) -> Ending | None:
    """A file with no final line end may be cut inside a number, which then still parses.

    `lines` are its last ones, and `column` the numbers that end its rows.
    """
    rows = [cells for line in lines if (cells := split_cells(line, dialect.separator))]
    cells = [row[-1] for row in rows[-len(column) :] if to_number(row[-1]) is not None]
    if len(cells) < 3 or lines[-1][-1] != cells[-1][-1]:
        return None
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
        return Ending(f"{cause}: it is cut short (if it is whole, end the line)", True)
    return Ending(f"{cause}: it may be cut short", False) if doubtful else None
