"""HFSS's .fld files: a complex vector, E or H, that its field calculator exported at points."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyfar._messages import literal
from pyfar._types import ComplexArray, FilePath, IntArray, RealArray
from pyfar._units import unit_scale
from pyfar.errors import warn_of_error, warn_of_file, with_path
from pyfar.io.columns.near_fields import NearField, near_item
from pyfar.io.hints import Hints
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.blocks import NUMBER, BlockFile, numbers_of, open_blocks, pairs
from pyfar.io.text.cells import quoted, to_number
from pyfar.io.text.lines import Rows

_GRID = re.compile(
    r"(?i)grid\W+output\W+min\W*?\[(.*?)\]\W*max\W*?\[(.*?)\]\W*grid\W+size\W*?\[(.*?)\]"
)
_LENGTH = re.compile(rf"({NUMBER})\s*([a-zA-Z]*)")
_UNIT = re.compile(r"(?i)unit\W+([a-z]+)\W*")
_DATA = re.compile(r"(?i)(.*?)(complex\W+)?(vector|scalar)\W+data(.*)")
_VECTOR = re.compile(r"(?i)(?:smooth\(|<|\W)*([eh])x\W+\1y\W+\1z[>)\W]*")
# The letter of the field in a file's name: array_E, Hfield, nearE_5GHz.
_LETTER = re.compile(r"(?<![A-Z])[EH](?![A-Za-z])|(?<![A-Za-z])[EHeh](?=[Ff]ield|[^A-Za-z]|$)")
_MOST_HEADER_LINES = 12


class _Export(NamedTuple):
    """One file: its field, ``e`` or ``h``, at points in metres; both of shape (3, n)."""

    name: str
    points: RealArray
    values: ComplexArray
    lines: IntArray


class _Grid(NamedTuple):
    """The header's grid, in metres, and the `unit` that it was written in."""

    start: RealArray
    step: RealArray
    counts: tuple[int, ...]
    unit: float


def read(path: FilePath, hints: Hints) -> Contents:
    """Read the file, and that of the other field if it lies beside it. None has a frequency."""
    own = _read_export(path, hints)
    fields = {own.name: own.values}
    if (partner := partner_of(path)) is not None:
        with with_path(partner):
            other = _read_export(partner, hints)
        slack = 1e-6 * np.ptp(own.points)
        alike = other.points.shape == own.points.shape
        if other.name != own.name and alike and np.abs(other.points - own.points).max() <= slack:
            fields[other.name] = other.values
        else:
            cause = f"{literal(partner.name)} does not hold the other field at the same points"
            warn_of_file(path, f"{cause}, and was left out", "left_out")

    def load(_: int, frequency: float) -> Item:
        field = NearField(path, "cartesian", own.points, fields, own.lines)
        return near_item(field, frequency, hints)

    return Contents([None], load)


def partner_of(path: FilePath) -> Path | None:
    """The .fld file beside this one whose name has H for E, or the reverse, if there is one."""
    path = Path(path)
    if path.name.lower().endswith((".fld", ".fld.gz")):
        for match in _LETTER.finditer(path.name):
            letter = match[0].translate(str.maketrans("ehEH", "heHE"))
            other = path.with_name(path.name[: match.start()] + letter + path.name[match.end() :])
            if other.is_file():
                return other
    return None


def _read_export(path: FilePath, hints: Hints) -> _Export:
    with open_blocks(path, comments=("#",)) as file:
        name, grid, unit = _read_header(file)
        listed = grid is None or len(numbers_of(file.peek() or "") or ()) != 6
        rows = file.rows(9 if listed else 6, None, finite=3 * listed)
        file.finish()
        count = len(rows.lines)
        if grid is not None:
            _require_whole(file, grid, rows, listed)
        if grid is not None and not listed:
            places = np.array(np.unravel_index(np.arange(count), grid.counts))
            points = grid.start[:, None] + grid.step[:, None] * places
        else:
            points = rows.values[:3] * _unit_of(file, rows.values[:3], grid, unit, hints)
        values = rows.values[-6:]
        # HFSS writes NaN where it has no solution: in metal, and outside the model.
        unsolved = np.asarray(np.isnan(values).any(axis=0))
        file.require_finite(rows, ~unsolved)
        if unsolved.all():
            raise file.error("every row holds NaN: the points lie outside the solved region")
        if unsolved.any():
            cause = (
                f"{unsolved.sum():,} of the {count:,} rows hold NaN, and are taken as zero: that "
                "is right inside metal, but not outside the solved region"
            )
            warn_of_error(file.error(cause, int(rows.lines[np.argmax(unsolved)])), "unsolved")
    return _Export(name, points, pairs(np.where(unsolved, 0.0, values)), rows.lines)


def _read_header(file: BlockFile) -> tuple[str, _Grid | None, float | None]:
    """The field's letter, the grid, and the unit of a list of points."""
    grid = unit = None
    for _ in range(_MOST_HEADER_LINES):
        line = file.take("the title of its columns")
        if data := _DATA.fullmatch(line):
            if not data[2] or data[3].lower() != "vector":
                raise file.error("it holds no complex vector: export E or H itself, with no phase")
            if re.sub(r"\W", "", data[1].lower()) not in ("", "xyz"):
                raise file.error(f"its coordinates must be X, Y, Z, not {quoted(data[1].strip())}")
            if (vector := _VECTOR.fullmatch(data[4])) is None:
                held = quoted(data[4].strip(' "'))
                raise file.error(f"it holds {held}: export <Ex,Ey,Ez> or <Hx,Hy,Hz>")
            return vector[1].lower(), grid and _parse_grid(file, *grid), unit
        if numbers_of(line):
            break
        if match := _GRID.search(line):
            grid = match, file.line
        elif match := _UNIT.fullmatch(line):
            unit = _metres(match[1])
    raise file.error('no line such as Complex Vector data "<Ex,Ey,Ez>" titles its rows')


def _metres(unit: str) -> float:
    return unit_scale({"": "m", "meter": "m"}.get(unit.lower(), unit.lower()), "length")


def _parse_grid(file: BlockFile, match: re.Match[str], line: int) -> _Grid:
    found = [_LENGTH.findall(part) for part in match.groups()]
    if any(len(lengths) != 3 for lengths in found):
        raise file.error("the grid's Min, Max and Grid Size must each be three lengths", line)
    start, stop, step = np.array(
        [[(to_number(number) or 0.0) * _metres(unit) for number, unit in each] for each in found]
    )
    with np.errstate(all="ignore"):
        steps = np.where(step == 0, 0, (stop - start) / step)
    if not ((steps >= 0) & (steps < 1e9)).all():
        raise file.error("the grid's Grid Size does not lead from its Min to its Max", line)
    return _Grid(start, step, tuple(int(n + 1e-6) + 1 for n in steps), _metres(found[0][0][1]))


def _require_whole(file: BlockFile, grid: _Grid, rows: Rows, listed: bool) -> None:
    """Rounding may add a line to the header's grid, which only listed points can show."""
    count, wanted = len(rows.lines), math.prod(grid.counts)
    if count < wanted or (count > wanted and not listed):
        shape = " x ".join(map(str, grid.counts))
        raise file.error(
            f"the header's grid is {shape}, but there are {count:,} rows: the file is cut short "
            "or damaged"
        )


def _unit_of(
    file: BlockFile, points: RealArray, grid: _Grid | None, unit: float | None, hints: Hints
) -> float:
    """The rows' unit. On a grid HFSS writes metres, whatever the header's unit."""
    if grid is not None:
        ends = np.stack([grid.start, grid.start + grid.step * (np.array(grid.counts) - 1)])
        held = np.stack([points.min(axis=1), points.max(axis=1)])
        slack = 1.01 * np.abs(grid.step) + 1e-4 * np.abs(ends).max()
        units = filter(None, (1.0, grid.unit, hints.length_unit))
        fitting = (u for u in units if (np.abs(u * held - np.sort(ends, axis=0)) <= slack).all())
        unit = next(fitting, None)
        if unit is None and hints.length_unit is None:
            raise file.error("the rows do not lie on the header's grid: give their `length_unit`")
    if hints.length_unit and unit and not math.isclose(hints.length_unit, unit):
        cause = f"the `length_unit` hint overrules the file's unit of {unit:g} m"
        warn_of_file(file.path, cause, "hint_overrules")
    return hints.length_unit or unit or 1.0
