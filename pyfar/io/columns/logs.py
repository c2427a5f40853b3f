"""Small titled tables that serve a scan: a log of tie readings, or a standard's gains."""

import math
import re

import numpy as np

from pyfar._types import FilePath, RealArray
from pyfar.errors import FileError, with_path
from pyfar.io.columns.titles import Column, known_title
from pyfar.io.hints import LOWEST_BARE_FREQUENCY
from pyfar.io.text.cells import is_number, quoted, split_cells, to_number
from pyfar.io.text.lines import open_text

# A spreadsheet's #DIV/0! or #N/A is a spoilt row, and no comment.
_COMMENT = re.compile(r'[ \t"]*(?:[%!]|#(?!N/A|[A-Z/0]+[!?]))')
_MOST_ROWS = 1_000_000


def read_log(path: FilePath, example: str) -> list[tuple[Column, RealArray]]:
    """The columns whose titles are known, each times its unit. Frequencies are in Hz.

    The titles are the first line with two known ones. An error shows the `example` of them.
    """
    columns: list[Column | None] = []
    rows: list[list[float]] = []
    with with_path(path), open_text(path) as text:
        while (line := text.read_line()) is not None:
            if not line.strip(" \t,;\x1a") or _COMMENT.match(line):
                continue
            if not columns:
                separator = next((each for each in ";\t," if each in line.strip()), " ")
                cells = split_cells(line, separator)
                if all(map(is_number, cells)):
                    raise text.error(f"the table must start with titles, such as {example}")
                titles = [known_title(cell) for cell in cells]
                columns = titles if sum(map(bool, titles)) > 1 else []
                continue
            cells = split_cells(line, separator)
            if len(cells) != len(columns):
                raise text.error(f"it has {len(cells)} cells under {len(columns)} titles")
            if len(rows) == _MOST_ROWS:
                raise text.error(f"it has over {_MOST_ROWS:,} rows, which is too many for a log")
            rows.append([])
            for cell in (cell for cell, column in zip(cells, columns, strict=True) if column):
                if (number := to_number(cell)) is None or not abs(number) < 1e100:
                    raise text.error(f"{quoted(cell)} is not a number that can be used")
                rows[-1].append(number)
    if not rows:
        raise FileError(path, f"it holds no numbers under titles such as {example}")
    known = [column for column in columns if column]
    if len({(column.quantity, column.part) for column in known}) < len(known):
        raise FileError(path, "two of its columns give the same quantity")
    found = [(c, v * _unit(c)) for c, v in zip(known, np.array(rows).T, strict=True)]
    for column, values in found:
        lowest = 0 if column.scale else LOWEST_BARE_FREQUENCY
        if column.quantity == "frequency" and values.min() <= lowest:
            raise FileError(path, "frequencies must be positive, with a unit as in frequency_ghz")
    return found


def _unit(column: Column) -> float:
    """An angle with no unit is in degrees."""
    is_angle = column.part == "phase" or column.quantity in ("theta", "phi", "pol")
    return column.scale or (math.pi / 180 if is_angle else 1.0)
