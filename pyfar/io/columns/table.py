"""From the titled columns of a file to the blocks of a sweep: units, parts and frequencies."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyfar._types import ComplexArray, FilePath, IntArray, RealArray
from pyfar._units import UNITS, format_frequency
from pyfar.errors import FileError, warn_of_error
from pyfar.io.columns.grids import SampleColumns
from pyfar.io.columns.items import assemble
from pyfar.io.columns.titles import FIELDS, REAL_QUANTITIES, VECTORS, Column
from pyfar.io.hints import LOWEST_BARE_FREQUENCY, Hints
from pyfar.io.out_of_core import LazyColumn, Values, pieces, regrouped, stepped
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.cells import quoted
from pyfar.io.text.lines import Doubt

Titled: TypeAlias = tuple[Column, Values]
_Group: TypeAlias = slice | IntArray
_Block: TypeAlias = dict[str, dict[str | None, Titled]]

_MOST_FREQUENCIES = 100_000
# Larger numbers overflow when they are squared, and come only from damage.
_LARGEST = 1e150
_LARGEST_DB = 3000
_PAIRS: tuple[set[str | None], ...] = ({"re", "im"}, {"mag", "phase"}, {"db", "phase"})


@dataclass
class ColumnTable:
    """The columns of a file, all of one length. Those in memory are scaled in place.

    A field that has columns more than once has a set for each frequency. `settings` holds real
    quantities that a header gave, in SI units; a column of the same name overrules one. `kind`
    is what the header says that the file holds, and `whole` that it vouches for the row count.
    `doubts` concern the last number of a line.
    """

    path: FilePath
    columns: list[Titled]
    lines: Values | None = None
    doubts: Sequence[Doubt] = ()
    settings: dict[str, float] = field(default_factory=dict)
    kind: str | None = None
    whole: bool = False

    def __len__(self) -> int:
        return len(self.columns[0][1])

    def error(self, cause: str, row: int | None = None) -> FileError:
        """An error in the file, at the line of a row."""
        line = None if row is None or self.lines is None else int(self.lines[row : row + 1][0])
        return FileError(self.path, cause, line)

    def size_of(self, rows: _Group) -> int:
        """How many rows a group has."""
        return len(range(len(self))[rows] if isinstance(rows, slice) else rows)


def is_sweep(columns: Collection[Column], hints: Hints) -> bool:
    """Whether these columns make room for several frequencies."""
    fields = [(column.quantity, column.part) for column in columns if column.quantity in FIELDS]
    return (
        len(hints.frequencies or ()) > 1
        or len(set(fields)) < len(fields)
        or any(column.quantity == "frequency" for column in columns)
    )


def _gathered(table: ColumnTable) -> ColumnTable:
    """The table with each frequency's rows together, if it is not in memory to pick them from."""
    key = next((values for column, values in table.columns if column.quantity == "frequency"), None)
    if not isinstance(key, LazyColumn):
        return table
    lines = [] if table.lines is None else [table.lines]
    moved = regrouped([*(values for _, values in table.columns), *lines], key, _MOST_FREQUENCIES)
    if moved is None:
        raise table.error(f"it has too many frequencies; the limit is {_MOST_FREQUENCIES:,}")
    columns = [(column, values) for (column, _), values in zip(table.columns, moved, strict=False)]
    return replace(table, columns=columns, lines=moved[-1] if lines else None)


def _by_frequency(
    table: ColumnTable, column: Values, hints: Hints
) -> tuple[list[float], Sequence[_Group]]:
    """Each frequency, in the order of first appearance, and its rows."""
    starts, levels = _runs(column)
    if levels.min() <= 0:
        raise table.error("the frequency must be positive", int(starts[np.argmax(levels <= 0)]))
    found, firsts = np.unique(levels, return_index=True)
    if len(found) > _MOST_FREQUENCIES:
        raise table.error(f"it has {len(found):,} frequencies; the limit is {_MOST_FREQUENCIES:,}")
    groups: Sequence[_Group]
    if len(found) == len(starts):
        groups = [slice(*ends) for ends in pairwise([*starts.tolist(), len(column)])]
    else:
        whole = column[:]
        order = np.argsort(whole, kind="stable")
        parts = np.split(order, np.searchsorted(whole[order], found[1:]))
        groups = sorted(parts, key=lambda rows: int(rows[0]))
    frequencies = [float(f"{level:.15g}") for level in levels[np.sort(firsts)]]
    *sizes, last = map(table.size_of, groups)
    if not table.whole and hints.kind != "scattered" and len(set(sizes)) == 1 and last < sizes[0]:
        raise table.error(
            f"{format_frequency(frequencies[-1])} has {last:,} rows where the other frequencies "
            f"have {sizes[0]:,}, so the file is most likely cut short; `kind=scattered` accepts it",
            len(column) - 1,
        )
    return frequencies, groups


def _hinted_grid(
    table: ColumnTable, hints: Hints, reals: dict[str, Values], blocks: int
) -> dict[str, RealArray]:
    """The coordinates that the `grid` hint gives to the rows of each frequency.

    Where the hints alone tell the frequencies apart, their column is added to `reals`.
    """
    axes = {}
    for axis in hints.grid or ():
        if axis.name in reals:
            raise table.error(f"both the `grid` hint and a column give {axis.name}")
        if axis.values is None:
            raise table.error(
                f"the `grid` hint needs the count of {axis.name}: {axis.name}=STEP:COUNT"
            )
        axes[axis.name] = axis.values
    count, shape = len(table), [len(values) for values in axes.values()]
    size = math.prod(shape)
    repeats = len(np.unique(_runs(reals["frequency"])[1])) if "frequency" in reals else 1
    # Unless the field's columns repeat, the whole grid does, once a frequency.
    if hints.frequencies is not None and blocks == 1 and "frequency" not in reals:
        shape.insert(0, len(hints.frequencies))
        reals["frequency"] = stepped(hints.frequencies, range(0, size * shape[0], size), count)
    if math.prod(shape) * repeats != count:
        cut = ": is it cut short?" if count < math.prod(shape) * repeats else ""
        raise table.error(
            f"the `grid` hint needs {' x '.join(map(str, shape))} = {math.prod(shape):,} rows, "
            f"but the file has {count / repeats:,.10g}{cut}",
            count - 1,
        )
    meshes = np.meshgrid(*axes.values(), indexing="ij")
    return {name: mesh.ravel() for name, mesh in zip(axes, meshes, strict=True)}


def _runs(column: Values) -> tuple[IntArray, RealArray]:
    """The first row of each run of equal values, and that value."""
    starts, levels, last = [], [], None
    for start, piece in pieces(column):
        edges = np.flatnonzero(np.r_[piece[0] != last, piece[1:] != piece[:-1]])
        starts.append(start + edges)
        levels.append(piece[edges])
        last = piece[-1]
    return np.concatenate(starts), np.concatenate(levels)


def contents(table: ColumnTable, hints: Hints) -> Contents:
    """The table's frequencies, and the way to build the item of each."""
    table = _gathered(table)
    reals = _reals(table, hints)
    blocks = _field_blocks(table, hints)
    grid = {} if hints.grid is None else _hinted_grid(table, hints, reals, len(blocks))
    frequency = table.settings.get("frequency")
    for name, value in table.settings.items():
        if name != "frequency" and name not in grid:
            reals.setdefault(name, np.broadcast_to(value, len(table)))

    groups: Sequence[_Group] = [slice(None)]
    stored = [next(c.frequency for p in b.values() for c, _ in p.values()) for b in blocks]
    if "frequency" in reals:
        if len(blocks) > 1:
            raise table.error("it has both a column of frequencies and repeated field columns")
        found, groups = _by_frequency(table, reals.pop("frequency"), hints)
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

    def __init__(self, table: ColumnTable, block: _Block, rows: _Group) -> None:
        self._table, self._block, self._rows = table, block, rows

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
        _require_usable(self._table, column, values, self._rows)
        return values


def _require_usable(table: ColumnTable, column: Column, values: NDArray[Any], rows: _Group) -> None:
    low = {"db": -math.inf, "mag": 0}.get(column.part or "", -_LARGEST)
    high = _LARGEST_DB if column.part == "db" else _LARGEST
    numbers = np.abs(values) if np.iscomplexobj(values) else values
    if low <= numbers.min() and numbers.max() <= high:
        return
    bad = int(np.argmin((numbers >= low) & (numbers <= high)))
    value, row = values[bad], (rows.start or 0) + bad if isinstance(rows, slice) else int(rows[bad])
    where = "" if table.lines is not None else f" at sample {row}"
    if np.isnan(value):
        cause = "NaN"
    elif column.part == "mag" and value.real < 0:
        cause = (
            f"negative ({value:g}); if in dB, call it {column.quantity}_db in the `columns` hint"
        )
    else:
        cause = "infinite" if np.isinf(value) else f"out of range ({value:g})"
    raise table.error(f"{quoted(column.title)}{where} is {cause}", row)


def _reals(table: ColumnTable, hints: Hints) -> dict[str, Values]:
    titled = [(c, values) for c, values in table.columns if c.quantity in REAL_QUANTITIES]
    angles = [(c, values) for c, values in titled if REAL_QUANTITIES[c.quantity] == "angle"]
    angle_scale = _bare_angle_scale(table, angles, hints)
    reals: dict[str, Values] = {}
    for column, values in titled:
        if column.quantity in reals:
            raise table.error(f"two columns give {column.quantity}; choose with the `columns` hint")
        for start, piece in pieces(values):
            _require_usable(table, column, piece, slice(start, None))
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
