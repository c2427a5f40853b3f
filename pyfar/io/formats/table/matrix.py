"""Tables that are a matrix: with its axes in the first row and column, or bare."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.io.columns.table import ColumnTable
from pyfar.io.columns.titles import FIELDS, REAL_QUANTITIES, Column, hinted_columns, known_title
from pyfar.io.formats.table.spelling import (
    NO_CONTENT,
    FirstRow,
    likeliest_separator,
    looks_like_a_row,
    row_cells,
    uncommented,
)
from pyfar.io.hints import Hints
from pyfar.io.text.cells import is_number, to_complex, to_number

_PARTNERS = {"theta": "phi", "x": "y", "azimuth": "elevation"}
_PARTNERS |= {second: first for first, second in _PARTNERS.items()}
# The cell of an axis: 15, 15 deg, or Phi=15.
_TICK = re.compile(r"(?:([a-z]+) ?= ?)?([-+]?[\d.,]+(?:e[-+]?\d+)?) ?([a-z°]{0,7})", re.IGNORECASE)
_MOST_TRIED = 30
_MOST_LEADING = 4


def matrix_row(
    lines: list[str], hints: Hints, earlier: list[Column | None] | None = None
) -> FirstRow | None:
    """The first row of a matrix under its row of coordinates, and its columns, each at one.

    A further block takes what it does not repeat from the `earlier` block's columns.
    """
    rows = [*islice((i for i, line in enumerate(lines) if looks_like_a_row(line)), _MOST_TRIED)]
    for first, second in pairwise(rows):
        if set(range(first - _MOST_LEADING, first)) <= {*rows}:
            # These are rows of something else, and no header.
            break
        separator = likeliest_separator(lines[second])
        # The row of coordinates is the last above, unless titles follow it.
        above = (i for i in reversed(range(first)) if not NO_CONTENT.fullmatch(lines[i]))
        for axis in islice(above, 3):
            if columns := _columns(lines, axis, first, second, separator, hints, earlier):
                return first, separator, columns
        if earlier is not None and first != rows[0]:
            # More rows of the earlier block come first.
            break
    return None


def _columns(
    lines: list[str],
    axis: int,
    first: int,
    second: int,
    separator: str,
    hints: Hints,
    earlier: list[Column | None] | None,
) -> list[Column | None] | None:
    """The columns, if line `axis` has the coordinates of the rows `first` and `second`."""
    if not _TICK.fullmatch("".join(row_cells(lines[axis][-200:].replace('"', ""), separator)[-1:])):
        return None
    row, below = (row_cells(lines[i], separator) for i in (first, second))
    head = row_cells(uncommented(lines[axis]), separator)
    lead = next((i for i, cell in enumerate(row[:_MOST_LEADING]) if is_number(cell)), None)
    if lead is None or len(below) != len(row) or (count := len(row) - lead - 1) < 2:
        return None
    ticks = [_TICK.fullmatch(cell) for cell in head[-count:]]
    values = [number for tick in ticks if tick and (number := to_number(tick[2])) is not None]
    steps = np.diff(values)
    if len(values) < count or not (all(steps > 0) or all(steps < 0)) or row[lead] == below[lead]:
        return None
    leading = head[:-count]
    corner = " ".join(leading) if separator == " " else "".join(leading[-1:])
    if is_number(corner) and (count < 4 or np.ptp(steps) > 0.01 * abs(steps[0])):
        return None
    titles = [row_cells(uncommented(line), separator) for line in lines[axis + 1 : first]]
    under = next((cells for cells in titles if len(cells) > lead + 1), None)
    if any(map(looks_like_a_row, lines[axis + 1 : first])):
        return None

    assert ticks[0] is not None
    if hints.columns is not None:
        named = [column for column in hinted_columns(hints)[-1] if column]
        if [column.quantity in FIELDS for column in named] != [False, False, True]:
            return None
        down, across, field = named
    elif (axes := _axes(corner, under[lead] if under else "", ticks[0])) is None:
        return None
    else:
        down, across = axes
        above = (cell for line in lines[:axis][::-1][:20] for cell in _phrases(line, separator))
        found = _field([*(under or ())[lead + 1 :][:1], *above]) or (
            earlier[-1] if earlier else None
        )
        if found is None:
            raise PyfarError(
                "it is a matrix, but no line above it says what its cells are: name the two axes "
                f"and the cells, as in `columns={down.quantity},{across.quantity},gain_dbi`"
            )
        field = found
    stated = _frequency(lines[:axis], leading[:-1], separator, earlier)
    return [*[None] * lead, down, *(field._replace(at=((across, v), *stated)) for v in values)]


def _axes(corner: str, under: str, tick: re.Match[str]) -> tuple[Column, Column] | None:
    """The coordinate of the rows and that of the columns, from ``Theta\\Phi (deg)`` or the like."""
    names = [known_title(part) for part in re.split(r"\\|/(?![^(\[]*[)\]])| vs\.? ", corner)]
    if len(names) != 2 or None in names:
        own = known_title(f"{tick[1]} {tick[3]}") if tick[1] else None
        names = (
            [known_title(under), known_title(corner)]
            if known_title(under)
            else [known_title(corner), own]
        )
    down, across = names
    if down is None or down.quantity not in (*_PARTNERS, "z"):
        return None
    if across is None and (partner := _PARTNERS.get(down.quantity)):
        across = known_title(f"{partner} {tick[3]}")
    if across is None or across.quantity not in {*_PARTNERS, "z"} - {down.quantity}:
        return None
    if across.scale is None and tick[3]:
        across = known_title(f"{across.quantity} {tick[3]}") or across
    if REAL_QUANTITIES[down.quantity] != REAL_QUANTITIES[across.quantity]:
        return down, across
    # One unit may serve both.
    scale = down.scale or across.scale
    return down._replace(scale=down.scale or scale), across._replace(scale=across.scale or scale)


def _phrases(line: str, separator: str) -> list[str]:
    text = uncommented(line[:400]).strip(' \t",;')
    return [text, text.rpartition(":")[2], *row_cells(text, separator if separator != " " else ",")]


def _field(titles: Iterable[str]) -> Column | None:
    return next((c for c in map(known_title, titles) if c and c.quantity in FIELDS), None)


def _frequency(
    above: list[str], cells: list[str], separator: str, earlier: list[Column | None] | None
) -> list[tuple[Column, float]]:
    """A number ahead of the row of coordinates, if a title above calls it the frequency."""
    number = next((number for cell in cells if (number := to_number(cell))), None)
    titles = [
        known_title(cell) for line in above[-_MOST_LEADING:] for cell in _phrases(line, separator)
    ]
    titles += [column for column, _ in earlier[-1].at] if earlier and earlier[-1] else []
    column = next((c for c in titles if c and c.quantity == "frequency"), None)
    return [] if column is None or number is None else [(column, number)]


def bare_row(lines: list[str], hints: Hints) -> FirstRow | None:
    """The first row of a matrix whose axes the `grid` hint gives. Every cell is of the field."""
    rows = [i for i, line in enumerate(lines[:200]) if looks_like_a_row(line)]
    if len(hints.grid or ()) < 2 or not rows:
        return None
    separator = likeliest_separator(lines[rows[-1]])
    widths = {i: len(row_cells(lines[i], separator)) for i in rows[:10] + rows[-10:]}
    ((width, _),) = Counter(widths.values()).most_common(1)
    start = min(i for i in widths if widths[i] == width)
    named = hinted_columns(hints)[-1]
    if not named and any(map(to_complex, row_cells(lines[start], separator))):
        named = [Column("the matrix", "value")]
    if not named or not all(column and column.quantity in FIELDS for column in named):
        return None
    across = (hints.grid or ())[-1].values
    if across is None and (len(named) > 1 or width < 2):
        return None
    if across is None or width == len(across) * len(named):
        return start, separator, named * (width // len(named))
    return (start, separator, named[:1] * width) if width == len(across) else None


def flattened(table: ColumnTable, hints: Hints) -> tuple[ColumnTable, Hints]:
    """A bare matrix as columns with a row a sample, and hints whose `grid` has all its counts.

    The matrices of several `columns` stand one under another, or else share each row, cell by cell.
    """
    assert hints.grid is not None
    assert table.lines is not None
    parts: dict[Column, list[RealArray]] = {}
    for column, values in table.columns:
        parts.setdefault(column, []).append(values[:])
    flat = {column: np.stack(cells, axis=1).ravel() for column, cells in parts.items()}
    width = len(next(iter(parts.values())))
    lines = np.repeat(table.lines[:], width)
    named = [column for column in hinted_columns(hints)[-1] if column]
    if len(named) > 1 and len({column.title for column in flat}) == 1:
        if len(table) % len(named):
            raise table.error(f"its {len(table):,} rows do not make {len(named)} equal matrices")
        flat = {
            (title if title.part else title._replace(part=column.part)): piece
            for column, values in flat.items()
            for title, piece in zip(named, np.split(values, len(named)), strict=True)
        }
        lines = lines[: len(lines) // len(named)]
    *others, down, across = hints.grid
    blocks = len(hints.frequencies or [0]) * np.prod(
        [len(a.of_length(1)) for a in others], dtype=int
    )
    grid = (
        *others,
        down._replace(values=down.of_length(max(len(lines) // (width * blocks), 1))),
        across._replace(values=across.of_length(width)),
    )
    return replace(table, columns=[*flat.items()], lines=lines), replace(hints, grid=grid)
