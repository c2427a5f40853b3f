"""What a text file holds, for the reason that it is refused and for ``pyfar info``."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.io.columns.titles import FIELDS, Column, hinted_columns, known_title
from pyfar.io.formats.table.spelling import (
    is_remark,
    likeliest_separator,
    looks_like_a_row,
    row_cells,
    uncommented,
)
from pyfar.io.hints import Hints
from pyfar.io.sweep import Description
from pyfar.io.text.cells import is_number, to_complex, to_number
from pyfar.io.text.lines import TextFile

MOST_HEADER_LINES = 5000

_MOST_CELLS = 200_000
_MOST_SHOWN = 12
# In degrees, less the longest usual step.
_HALF_TURN = 150
_ENDS = {"re": "_re", "im": "_im", "mag": "_mag", "db": "_db", "phase": "_deg"}
_MARKS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "blanks"}
# By their first characters, as a Windows code page or UTF-8 shows them.
_FOREIGN = {
    "%PDF": "a PDF document",
    "PK\x03\x04": "a zip archive: unpack it",
    "\xd0\xcf\x11\xe0": "an old Office file: save a workbook as .xlsx or .csv",
    "‰PNG": "a picture",
    "\xff\xd8\xff": "a picture",
    "BZh": "packed by bzip2: unpack it",
    "<?xml": "an XML document: export a table from its program",
    "CDF\x01": "a classic netCDF file: save it as netCDF-4",
}


class _Rows(NamedTuple):
    """The usual `separator` and `width` of some lines' rows, and the index of the `first`."""

    separator: str
    width: int
    first: int


def _usual_rows(lines: list[str]) -> _Rows | None:
    def form(line: str) -> tuple[str, int, tuple[bool, ...]]:
        cells = row_cells(line, mark := likeliest_separator(line))
        return mark, len(cells), tuple(map(is_number, cells[:_MOST_SHOWN]))

    last = [line for line in lines if not is_remark(line)][-10:]
    # A sentence may hold a few numbers too.
    forms = [each for each in map(form, filter(looks_like_a_row, last)) if np.mean(each[2]) > 0.4]
    if not forms:
        return None
    ((usual, _),) = Counter(forms).most_common(1)
    rows = (i for i, line in enumerate(lines) if looks_like_a_row(line) and form(line) == usual)
    return _Rows(*usual[:2], next(rows))


def _foreign(lines: list[str]) -> str | None:
    return next(
        (kind for start, kind in _FOREIGN.items() if "".join(lines[:1]).startswith(start)), None
    )


def refusal(text: TextFile, lines: list[str], hints: Hints) -> PyfarError:
    """Why no table was found in the `lines` that come next."""
    if kind := _foreign(lines):
        return text.error(f"it is in no format that pyfar reads, but is {kind}")
    if any("\0" in line for line in lines):
        return text.error("it is not text, nor in any format that pyfar reads")
    if not any(line.strip() for line in lines):
        return text.error("the file is empty")
    if (rows := _usual_rows(lines)) is None:
        limit = f" in its first {MOST_HEADER_LINES:,} lines" * (len(lines) > MOST_HEADER_LINES)
        return text.error(
            f"there are no rows of numbers{limit}, so it is in no format that pyfar reads"
        )
    line, width = text.line + rows.first + 1, rows.width
    if hints.columns is None:
        if matrix := _matrix_columns(lines, rows):
            cause = "it is a matrix whose axes have no names: name the rows' axis, the columns'"
            return text.error(f"{cause} and the cells, as in `columns={matrix}`")
        if width > 2 and all(map(to_complex, row_cells(lines[rows.first], rows.separator)[:3])):
            cause = "it is a bare matrix: give `grid`, the rows' axis first, as in y=5mm,x=5mm"
            return text.error(f"{cause}, and its component as `columns`, such as ex", line)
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


def description_of(text: TextFile, is_text: bool = True) -> Description:
    """The rows' spelling, each column's title and range, and a guess at the `columns` hint."""
    lines = text.peek(200)
    if _foreign(lines) or any("\0" in line for line in lines):
        return Description([("content", (_foreign(lines) or "not text").partition(":")[0])], {})
    if (rows := _usual_rows(lines)) is None:
        return Description([("starts with", line[:80]) for line in lines if line.strip()][:3], {})
    mark, width, first = rows
    lines = text.peek(first + _MOST_CELLS // width + 2)
    cells = [row for line in lines[first:] if len(row := row_cells(line, mark)) == width]
    above = [row_cells(uncommented(line), mark) for line in lines[:first][-5:]]
    titles = next((row for row in above[::-1] if len(row) == width), [""] * width)
    columns = [np.array([to_number(row[i]) for row in cells], float) for i in range(width)]
    seen = [
        (
            "rows",
            f"from line {first + 1}, with {width} columns" + f" between {_MARKS[mark]}" * is_text,
        )
    ]
    if matrix := _matrix_columns(lines, rows):
        return Description(
            [*seen, ("layout", "a matrix, with an axis in its first row and column")],
            {"columns": matrix},
        )
    for i, values in enumerate(columns[:_MOST_SHOWN]):
        what = "complex numbers" if to_complex(cells[0][i]) else f"text, such as {cells[0][i][:30]}"
        if np.isfinite(values).any():
            ends = dict.fromkeys(f"{end(values[np.isfinite(values)]):.6g}" for end in (min, max))
            what = " to ".join(ends) + f", {len(np.unique(values))} values" * (
                len(ends) > 1 and _is_axis(values)
            )
        seen.append((f"column {i + 1}", f"{titles[i][:60]}: {what}".removeprefix(": ")))
    if all(map(to_complex, cells[0][:3])) and width > 2:
        return Description(seen[:2], {"columns": "ex", "grid": "y=STEP,x=STEP"})
    return Description(seen, _guess(columns, [to_complex(c) is not None for c in cells[0]], titles))


def _matrix_columns(lines: list[str], rows: _Rows) -> str | None:
    """A guess at the `columns` hint, if the first row and the first column are axes."""
    mark, width, first = rows
    body = [row for line in lines[first:][:400] if len(row := row_cells(line, mark)) == width]
    above = [row_cells(line, mark) for line in lines[:first][-1:]]
    for head, below in [(row, body) for row in above] + [(body[0], body[1:])]:
        across = np.array([to_number(cell) for cell in head[1 - width :]], float)
        down = np.array([to_number(row[0]) for row in below], float)
        if len(across) == width - 1 and all(map(_is_whole_axis, (across, down))):
            in_db = any((to_number(cell) or 0) < 0 for row in below for cell in row[1:])
            if (
                max(np.ptp(across), np.ptp(down)) < _HALF_TURN
                or np.abs([*across, *down]).max() > 360
            ):
                return f"y,x,ex_{'db' if in_db else 'mag'}"
            axes = "theta,phi" if np.ptp(across) > np.ptp(down) else "phi,theta"
            return f"{axes},gain_{'dbi' if in_db else 'linear'}"
    return None


def _is_whole_axis(values: RealArray) -> bool:
    """Whether the numbers are a coordinate's, each once."""
    return len(np.unique(values)) == len(values) > 3 and _is_axis(values)


def _is_axis(values: RealArray) -> bool:
    """Whether the numbers are evenly spaced, as a coordinate's are."""
    steps = np.diff(np.unique(values))
    return bool(np.isfinite(values).all() and (not len(steps) or np.ptp(steps) < 0.1 * steps.min()))


def _guess(columns: list[RealArray], are_complex: list[bool], titles: list[str]) -> dict[str, str]:
    """Hints for columns that start with coordinates and go on with a field."""
    names, axes = list[str](), list[int]()
    titled = [_parsed(title) for title in titles]
    for values, is_complex, column in zip(columns, are_complex, titled, strict=True):
        if names and column is not None and column.quantity in FIELDS:
            break
        counts = _is_axis(values) and len(np.unique(values)) == len(values) and not axes
        if is_complex or (np.isfinite(values).any() and not _is_axis(values)):
            break
        axes += [] if counts or not _is_axis(values) else [len(names)]
        names.append("_")
    turns = [
        i for i in axes if np.ptp(columns[i]) > 180 and np.abs(columns[i]).max() in range(300, 361)
    ]
    order, fields = iter("xyz"), ["ex", "ey", "ez"]
    if names and not axes and re.search("(?i)ang|deg|°", titles[0]):
        # It is one cut, whose angle looked like a count of the rows.
        axes = [0]
        order, fields = iter(["theta"]), ["e_theta", "e_phi"]
    for i in axes:
        if set(columns[i]) == {0, 90}:
            names[i], fields = "pol", ["value"]
        elif turns:
            names[i] = "phi" if i == turns[0] else "_" if "theta" in names else "theta"
            fields = fields if "pol" in names else ["e_theta", "e_phi"]
        else:
            names[i] = next(order, "_")
    rest = columns[len(names) :]
    if any(are_complex):
        parts = [""]
    elif len(rest) == 1:
        parts = ["_db" if rest[0].min() < 0 else "_mag"]
    elif rest and np.ptp(rest[1]) > 200 and np.abs(rest[1]).max() <= 360:
        parts = ["_db" if rest[0].min() < 0 else "_mag", "_deg"]
    else:
        parts = ["_re", "_im"]
    guess = {} if axes else {"grid": "y=STEP:COUNT,x=STEP:COUNT"}
    named = [field + part for field in fields for part in parts][: len(rest)]
    if len(rest) > len(named):
        named, guess["frequencies"] = named[: len(parts)], f"START:STOP:{len(rest) // len(parts)}"
    return {"columns": ",".join(_with_titles(names + named, titled)), **guess} if rest else {}


def _parsed(title: str) -> Column | None:
    """A title's meaning, if it has one and could stand in the `columns` hint."""
    return None if "," in title else known_title(title)


def _with_titles(names: list[str], titled: list[Column | None]) -> list[str]:
    """Guessed names, corrected by what the titles do say: a whole column, a part or a unit."""
    better = []
    for name, column in zip(names, titled, strict=False):
        if column is not None and column.quantity != "value":
            name = column.title
        elif column is not None and column.part and name.endswith(tuple(_ENDS.values())):
            end = "_rad" if (column.part, column.scale) == ("phase", 1) else _ENDS[column.part]
            name = name.rpartition("_")[0] + end
        better.append(name)
    return better
