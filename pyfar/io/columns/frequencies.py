"""From titled columns of numbers to the blocks of a sweep: units, parts and frequencies."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyfar._types import ComplexArray
from pyfar._units import UNITS
from pyfar.errors import FileError, warn_of_error
from pyfar.io.columns.grids import SampleColumns
from pyfar.io.columns.items import assemble
from pyfar.io.columns.table import ColumnTable, Group, Titled, by_frequency, gathered, hinted_grid
from pyfar.io.columns.titles import FIELDS, REAL_QUANTITIES, VECTORS, Column
from pyfar.io.hints import LOWEST_BARE_FREQUENCY, Hints
from pyfar.io.out_of_core import Values, pieces
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.cells import quoted

_Block: TypeAlias = dict[str, dict[str | None, Titled]]

# Larger numbers overflow when they are squared, and come only from damage.
_LARGEST = 1e150
_LARGEST_DB = 3000
_PAIRS: tuple[set[str | None], ...] = ({"re", "im"}, {"mag", "phase"}, {"db", "phase"})


def contents(table: ColumnTable, hints: Hints) -> Contents:
    """The table's frequencies, and the way to build the item of each."""
    table = gathered(table)
    reals = _reals(table, hints)
    blocks = _field_blocks(table, hints)
    grid = {} if hints.grid is None else hinted_grid(table, hints, reals, len(blocks))
    frequency = table.settings.get("frequency")
    for name, value in table.settings.items():
        if name != "frequency" and name not in grid:
            reals.setdefault(name, np.broadcast_to(value, len(table)))

    groups: Sequence[Group] = [slice(None)]
    stored = [next(c.frequency for p in b.values() for c, _ in p.values()) for b in blocks]
    if "frequency" in reals:
        if len(blocks) > 1:
            raise table.error("it has both a column of frequencies and repeated field columns")
        found, groups = by_frequency(table, reals.pop("frequency"), hints)
        stored = [*found]
        if grid and len({table.size_of(rows) for rows in groups}) > 1:
            raise table.error("the `grid` hint needs as many rows at one frequency as at another")
    elif len(blocks) == 1:
        stored = [stored[0] or frequency]
    says_far = any(column.far for column, _ in table.columns) and hints.radius is None
    kind = table.kind or ("far-field" if says_far and "radius" not in reals else None)

    def load(index: int, frequency: float) -> Item:
        block, rows = blocks[index % len(blocks)], groups[index % len(groups)]
        lines = None if table.lines is None else table.lines[rows]
        ends_its_lines = block is blocks[-1] or table.columns[-1][0].quantity not in FIELDS
        for doubt in table.doubts:
            if ends_its_lines and lines is not None and doubt.error.line in lines:
                warn_of_error(*doubt)
        fields = _Fields(table, block, rows)
        own = {name: values[rows] for name, values in reals.items()} | grid
        has_phase = not any(parts.keys() < {"mag", "db"} for parts in block.values())
        return assemble(
            SampleColumns(table.path, own, fields, lines, has_phase), frequency, hints, kind
        )

    return Contents(stored, load)


class _Fields(Mapping[str, ComplexArray]):
    """Complex columns, made from their parts when asked for, so that few exist at once."""

    def __init__(self, table: ColumnTable, block: _Block, rows: Group) -> None:
        self._sheet, self._block, self._rows = table, block, rows

    def __len__(self) -> int:
        return len(self._block)

    def __iter__(self) -> Iterator[str]:
        return iter(self._block)

    def __contains__(self, name: object) -> bool:
        return name in self._block

    def __getitem__(self, name: str) -> ComplexArray:
        parts = {part: self._checked(*titled) for part, titled in self._block[name].items()}
        if None in parts:
            return np.asarray(parts[None], dtype=complex)
        if "re" in parts:
            values = np.empty(len(parts["re"]), dtype=complex)
            values.real, values.imag = parts["re"], parts["im"]
            return values
        magnitude = parts["mag"] if "mag" in parts else 10 ** (parts["db"] / 20)
        return np.asarray(magnitude * np.exp(1j * parts.get("phase", 0.0)))

    def _checked(self, column: Column, whole: Values) -> NDArray[Any]:
        values = whole[self._rows]
        if column.part == "phase" and not np.isfinite(values).all():
            # A field of zero has no phase.
            (level, levels), _ = self._block[column.quantity].values()
            nothing = levels[self._rows] == (-math.inf if level.part == "db" else 0)
            values = np.where(nothing, 0.0, values)
        if (bad := _first_unusable(column, values)) is not None:
            rows = self._rows
            row = (rows.start or 0) + bad if isinstance(rows, slice) else int(rows[bad])
            raise _unusable(self._sheet, column, values[bad], row)
        return values


def _first_unusable(column: Column, values: NDArray[Any]) -> int | None:
    low = {"db": -math.inf, "mag": 0}.get(column.part or "", -_LARGEST)
    high = _LARGEST_DB if column.part == "db" else _LARGEST
    numbers = np.abs(values) if np.iscomplexobj(values) else values
    if low <= numbers.min() and numbers.max() <= high:
        return None
    return int(np.argmin((numbers >= low) & (numbers <= high)))


def _unusable(table: ColumnTable, column: Column, value: complex, row: int) -> FileError:
    where = "" if table.lines is not None else f" at sample {row}"
    if np.isnan(value):
        cause = "NaN"
    elif column.part == "mag" and value.real < 0:
        cause = (
            f"negative ({value:g}); if in dB, call it {column.quantity}_db in the `columns` hint"
        )
    else:
        cause = "infinite" if np.isinf(value) else f"out of range ({value:g})"
    return table.error(f"{quoted(column.title)}{where} is {cause}", row)


def _reals(table: ColumnTable, hints: Hints) -> dict[str, Values]:
    titled = [(c, values) for c, values in table.columns if c.quantity in REAL_QUANTITIES]
    angles = [(c, values) for c, values in titled if REAL_QUANTITIES[c.quantity] == "angle"]
    angle_scale = _bare_angle_scale(table, angles, hints)
    reals: dict[str, Values] = {}
    for column, values in titled:
        if column.quantity in reals:
            raise table.error(f"two columns give {column.quantity}; choose with the `columns` hint")
        for start, piece in pieces(values):
            if (row := _first_unusable(column, piece)) is not None:
                raise _unusable(table, column, piece[row], start + row)
        kind, scale = REAL_QUANTITIES[column.quantity], column.scale
        if kind == "length" and scale and hints.length_unit not in (None, scale):
            raise table.error(f"`length_unit` contradicts the title {quoted(column.title)}")
        if scale is None and kind in ("length", "area"):
            if hints.length_unit is None:
                raise table.error(
                    f"{quoted(column.title)} has no unit: give `length_unit`, such as mm or m"
                )
            scale = hints.length_unit ** (2 if kind == "area" else 1)
        elif scale is None and kind == "angle":
            scale = angle_scale
        elif scale is None and kind == "frequency" and _is_low(values):
            raise table.error(
                f"{quoted(column.title)} has no unit and is too small to be in Hz; "
                "name it frequency_ghz or frequency_mhz with the `columns` hint"
            )
        if scale is not None and scale != 1:
            values *= scale
        reals[column.quantity] = values
    return reals


def _is_low(frequencies: Values) -> bool:
    return bool(0 < max(piece.max() for _, piece in pieces(frequencies)) < LOWEST_BARE_FREQUENCY)


def _bare_angle_scale(table: ColumnTable, angles: Sequence[Titled], hints: Hints) -> float:
    """Angles with no unit are degrees, unless they are so small that they could be radians."""
    if hints.angle_unit is not None:
        return hints.angle_unit
    bare = [(column, values) for column, values in angles if column.scale is None]
    runs = (piece for _, values in bare for _, piece in pieces(values))
    sizes = (np.abs(piece).max(where=np.isfinite(piece), initial=0) for piece in runs)
    if 0 < max(sizes, default=0) < 2 * math.pi + 0.01:
        raise table.error(
            f"{quoted(bare[0][0].title)} has no unit and stays within 2 pi, so it could be in "
            "radians or degrees: give `angle_unit=rad` or `angle_unit=deg`"
        )
    return UNITS["angle"]["deg"]


def _field_blocks(table: ColumnTable, hints: Hints) -> list[_Block]:
    titled = [(column, values) for column, values in table.columns if column.quantity in FIELDS]
    if not titled:
        raise table.error("no column holds a field; name them with the `columns` hint")
    phase_scale = _bare_angle_scale(table, [t for t in titled if t[0].part == "phase"], hints)
    blocks: dict[tuple[float | None, int], _Block] = {}
    seen: Counter[tuple[float | None, str, str | None]] = Counter()
    for column, values in titled:
        scale = column.scale or (phase_scale if column.part == "phase" else None)
        if scale and scale != 1 and column.part == "db":
            values += 20 * math.log10(scale)
        elif scale and scale != 1:
            values *= scale
        key = column.frequency, column.quantity, column.part
        block = blocks.setdefault((column.frequency, seen[key]), {})
        block.setdefault(column.quantity, {})[column.part] = column, values
        seen[key] += 1
    first = next(iter(blocks.values()))
    for block in blocks.values():
        if block.keys() != first.keys():
            odd = min(block.keys() ^ first.keys())
            raise table.error(f"the columns of {odd} do not repeat as the other fields' do")
        for name, parts in block.items():
            block[name] = _pair(table, name, parts)
    return list(blocks.values())


def _pair(
    table: ColumnTable, name: str, parts: dict[str | None, Titled]
) -> dict[str | None, Titled]:
    """The parts that make up a complex field; a magnitude comes before its phase."""
    for pair in _PAIRS:
        if pair <= parts.keys():
            return {part: parts[part] for part in sorted(pair, key=str)}
    # Arrays are whole numbers, real or complex; a real column of text is only a part.
    if None in parts and (name in VECTORS or table.lines is None):
        return {None: parts[None]}
    if len(parts) == 1 and parts.keys() < {"mag", "db"}:
        return parts
    titles = " and ".join(quoted(column.title) for column, _ in parts.values())
    raise table.error(
        f"{name} needs two columns (re and im, mag and deg, or db and deg), but has just {titles}"
    )
