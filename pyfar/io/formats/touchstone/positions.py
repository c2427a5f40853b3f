"""The list that says where the probe stood for each sweep."""

import math
import re
from typing import NamedTuple

import numpy as np

from pyfar._types import FilePath, IntArray, RealArray
from pyfar.errors import PyfarError, warn_of_file, with_path
from pyfar.io.columns.titles import FIELDS, REAL_QUANTITIES, Column, hinted_columns, parse_title
from pyfar.io.hints import Hints
from pyfar.io.text.cells import quoted, split_cells, to_number
from pyfar.io.text.lines import TextFile, open_text

_COORDINATES = ("x", "y", "z", "theta", "phi", "radius", "pol")
_UNTITLED = {"spherical": ("theta", "phi"), "cylindrical": ("phi", "z")}
_MOST_TITLE_LINES = 50
_TOUCHSTONE = re.compile(r"(?i).+\.(?:s\d+p|ts)(?:\.gz)?")


class Positions(NamedTuple):
    """Coordinates in SI units, as in `SampleColumns`, and any file that each row `names`."""

    reals: dict[str, RealArray]
    lines: IntArray
    names: list[str]


def is_touchstone(name: str) -> bool:
    """Whether a file's name is that of a Touchstone file."""
    return _TOUCHSTONE.fullmatch(name) is not None


def read_positions(path: FilePath, hints: Hints) -> Positions:
    """Read the list. Its columns are named by the `columns` hint or by titles; else x, y and z."""
    rows: list[list[str]] = []
    lines: list[int] = []
    above: list[str] = []
    with with_path(path), open_text(path) as file:
        while (line := file.read_line()) is not None:
            cells = _cells(line)
            is_remark = not cells or line.lstrip(' \t"').startswith(("#", "!", "%", "//"))
            if not is_remark and sum(to_number(cell) is not None for cell in cells) > 1:
                if rows and len(cells) != len(rows[0]):
                    raise file.error(f"the row has {len(cells)} values, not {len(rows[0])}")
                rows.append(cells)
                lines.append(file.line)
            elif not rows and len(above) < _MOST_TITLE_LINES:
                above += [line.lstrip("#!%/ ")] * bool(cells)
            elif not is_remark:
                raise file.error(f"expected a position, but found {quoted(line)}")
        if not rows:
            raise file.error("it lists no positions: each row needs two numbers or more")
        reals = {}
        for index, column in enumerate(_columns(rows[0], above, hints)):
            if column is not None and column.quantity in _COORDINATES:
                numbers = _numbers(file, [row[index] for row in rows], lines)
                reals[column.quantity] = numbers * _unit_of(path, column, hints)
    named = next((i for i, cell in enumerate(rows[0]) if is_touchstone(cell)), None)
    return Positions(reals, np.array(lines), [] if named is None else [r[named] for r in rows])


def _cells(line: str) -> list[str]:
    """A comma parts the cells, unless something else does: then it is a decimal mark."""
    separator = next((mark for mark in ";\t|" if mark in line.strip()), None)
    if separator is None:
        by_blanks = "," not in line or all(
            to_number(cell) is not None or is_touchstone(cell) for cell in line.split()
        )
        separator = " " if by_blanks and len(line.split()) > 1 else ","
    return split_cells(line, separator)


def _columns(first: list[str], above: list[str], hints: Hints) -> list[Column | None]:
    if hints.columns is not None:
        columns = [c for c in hinted_columns(hints)[-1] if c is None or c.quantity not in FIELDS]
        if len(columns) != len(first):
            raise PyfarError(f"it has {len(first)} columns, but `columns` names {len(columns)}")
        return columns
    for line in reversed(above):
        # A unit in brackets belongs to the title before it.
        titles = _cells(re.sub(r"(?<=\w) +(?=[(\[])", "", line))
        columns = [parse_title(title) for title in titles]
        known = [c for c in columns if c is not None and c.quantity in _COORDINATES]
        if len(columns) == len(first) and len(known) > 1:
            return columns
    names = _UNTITLED.get(hints.kind or "", ("x", "y", "z"))
    numeric = [i for i, cell in enumerate(first) if to_number(cell) is not None]
    if len(numeric) > len(names):
        raise PyfarError(
            f"no titles name its {len(first)} columns: give `columns`, as in _,x_mm,y_mm,pol"
        )
    given = dict(zip(numeric, names, strict=False))
    return [Column(given[i], given[i]) if i in given else None for i in range(len(first))]


def _numbers(file: TextFile, cells: list[str], lines: list[int]) -> RealArray:
    numbers = np.array([to_number(cell) for cell in cells], dtype=float)
    if (bad := ~(np.abs(numbers) < 1e30)).any():
        row = int(np.argmax(bad))
        raise file.error(f"{quoted(cells[row])} is no usable coordinate", lines[row])
    return numbers


def _unit_of(path: FilePath, column: Column, hints: Hints) -> float:
    is_angle = REAL_QUANTITIES[column.quantity] == "angle"
    name, hinted = (
        ("angle_unit", hints.angle_unit) if is_angle else ("length_unit", hints.length_unit)
    )
    if column.scale and hinted and not math.isclose(column.scale, hinted):
        cause = f"the `{name}` hint does not apply to {quoted(column.title)}, which has its unit"
        warn_of_file(path, cause, "unused_hint")
    if unit := column.scale or hinted or is_angle * math.pi / 180:
        return unit
    raise PyfarError("its lengths have no unit: give `length_unit`, such as mm")
