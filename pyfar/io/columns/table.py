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
from pyfar.errors import FileError, warn_of_error, warn_of_file
from pyfar.io.columns.axes import (
    in_found_order,
    with_both_angles,
    with_known_angles,
    with_known_components,
)
from pyfar.io.columns.grids import SampleColumns
from pyfar.io.columns.items import no_radius
from pyfar.io.columns.levels import as_field
from pyfar.io.columns.near_fields import table_item
from pyfar.io.columns.titles import FIELDS, LEVELS, REAL_QUANTITIES, VECTORS, Column
from pyfar.io.hints import LOWEST_BARE_FREQUENCY, Hints
from pyfar.io.out_of_core import LazyColumn, Values, pieces, regrouped, stepped
from pyfar.io.sweep import GIVE_FREQUENCIES, NO_FREQUENCY, Contents, Item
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
    `doubts` concern the last number of a line. `guessed` are the axes of arrays whose order of
    dimensions was a guess, in that order.
    """

    path: FilePath
    columns: list[Titled]
    lines: Values | None = None
    doubts: Sequence[Doubt] = ()
    settings: dict[str, float] = field(default_factory=dict)
    kind: str | None = None
    whole: bool = False
    guessed: tuple[str, ...] = ()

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
    kind = table.kind or ("far-field" if _is_a_pattern(table, hints) else None)
    far = (hints.kind or kind) == "far-field"
    _ask_for_hints(table, hints, far)
    table = _gathered(table)
    reals = _reals(table, hints)
    blocks = _field_blocks(table, hints)
    grid = {} if hints.grid is None else _hinted_grid(table, hints, reals, len(blocks))
    if hints.frequencies and len(blocks) == 1 and not {"frequency"} & {*reals, *table.settings}:
        reals |= _stacked_frequencies(len(table), reals, hints.frequencies)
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

    def load(index: int, frequency: float) -> Item:
        block, rows = blocks[index % len(blocks)], groups[index % len(groups)]
        lines = None if table.lines is None else table.lines[rows]
        ends_its_lines = block is blocks[-1] or table.columns[-1][0].quantity not in FIELDS
        for doubt in table.doubts:
            if ends_its_lines and lines is not None and doubt.error.line in lines:
                warn_of_error(*doubt)
        fields = _Fields(table, block, rows)
        own = {name: values[rows] for name, values in reals.items()} | grid
        samples = as_field(SampleColumns(table.path, own, fields, lines), block, hints, far)
        if table.guessed:
            samples = in_found_order(samples, table.guessed)
        samples = with_both_angles(samples) if far else samples
        samples = with_known_components(with_known_angles(samples, hints, far), hints, far)
        return table_item(samples, frequency, hints, kind)

    return Contents(stored, load)


def _quantities(table: ColumnTable, hints: Hints) -> set[str]:
    hinted = (axis.name for axis in hints.grid or ())
    return {*(column.quantity for column, _ in table.columns), *table.settings, *hinted}


def _is_a_pattern(table: ColumnTable, hints: Hints) -> bool:
    """Whether the titles say so: rE, a gain, azimuth and elevation, or a power with no phase."""
    names = _quantities(table, hints)
    if hints.radius is not None or names & {"radius", "x"}:
        return False
    fields = [column for column, _ in table.columns if column.quantity in FIELDS]
    return (
        any(column.far for column in fields)
        or {"azimuth", "elevation"} <= names
        or all(column.quantity in LEVELS for column in fields)
    )


def _ask_for_hints(table: ColumnTable, hints: Hints, far: bool) -> None:
    """Refuse a table that lacks a unit or several hints, and name all that it lacks at once.

    A frequency or a radius alone is asked for later, as a caller may have no need of it.
    """
    names, columns = _quantities(table, hints), [column for column, _ in table.columns]
    units, others = [], []
    bare = [c for c in columns if REAL_QUANTITIES.get(c.quantity) in ("length", "area")]
    if hints.length_unit is None and (bare := [c for c in bare if c.scale is None]):
        units.append(f"{quoted(bare[0].title)} has no unit: give `length_unit`, such as mm or m")
    angles = [t for t in table.columns if REAL_QUANTITIES.get(t[0].quantity) == "angle"]
    phases = [t for t in table.columns if t[0].part == "phase"]
    if hints.angle_unit is None and (title := _small_angles(angles) or _small_angles(phases)):
        units.append(
            f"{quoted(title)} has no unit and stays within 2 pi, so it could be in radians or "
            "degrees: give `angle_unit=rad` or `angle_unit=deg`"
        )
    if "frequency" not in names and not hints.frequencies and not any(c.frequency for c in columns):
        if is_sweep(columns, hints):
            others.append(f"its field columns repeat with no frequencies: {GIVE_FREQUENCIES}")
        elif hints.frequency is None:
            others.append(NO_FREQUENCY)
    curved = not {"x", "y"} <= names and names & {"phi", "azimuth", "scan"}
    if curved and not far and hints.radius is None and "radius" not in names:
        others.append(no_radius("z" not in names or "theta" in names))
    if units or len(others) > 1:
        raise table.error("; ".join(units + others))


def _small_angles(angles: Sequence[Titled]) -> str | None:
    """The title of angles with no unit, if they are so small that they could be radians."""
    bare = [(column, values) for column, values in angles if column.scale is None]
    runs = (piece for _, values in bare for _, piece in pieces(values))
    sizes = (np.abs(piece).max(where=np.isfinite(piece), initial=0) for piece in runs)
    return bare[0][0].title if 0 < max(sizes, default=0) < 2 * math.pi + 0.01 else None


def _stacked_frequencies(
    count: int, reals: Mapping[str, Values], frequencies: Sequence[float]
) -> dict[str, Values]:
    """The column of frequencies, if the rows come to the same places once for each."""
    size, rest = divmod(count, len(frequencies))
    if rest or size == count or not reals:
        return {}
    starts = range(0, count, size)
    for values in reals.values():
        first = np.sort(values[:size])
        if not all(np.array_equal(first, np.sort(values[i : i + size])) for i in starts[1:]):
            return {}
    return {"frequency": stepped(frequencies, starts, count)}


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
        magnitude = 10 ** (parts["db"] / 20) if "db" in parts else parts.get("mag", 1.0)
        if name in LEVELS:
            return np.asarray(np.sqrt(magnitude) if "mag" in parts else magnitude, dtype=complex)
        return np.asarray(magnitude * np.exp(1j * parts.get("phase", 0.0)))

    def _checked(self, column: Column, whole: Values) -> NDArray[Any]:
        values = whole[self._rows]
        if column.part == "phase" and not np.isfinite(values).all():
            # A field of zero has no phase.
            for name, parts in self._block.items():
                if LEVELS.get(name, ("", name))[1] == column.quantity:
                    for part in parts.keys() & {"mag", "db"}:
                        nothing = parts[part][1][self._rows] == (-math.inf if part == "db" else 0)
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
            assert hints.length_unit is not None
            scale = hints.length_unit ** (2 if kind == "area" else 1)
        elif scale is None and kind == "angle":
            scale = hints.angle_unit or UNITS["angle"]["deg"]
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


def _field_blocks(table: ColumnTable, hints: Hints) -> list[_Block]:
    titled = [(column, values) for column, values in table.columns if column.quantity in FIELDS]
    if not titled:
        raise table.error("no column holds a field; name them with the `columns` hint")
    phase_scale = hints.angle_unit or UNITS["angle"]["deg"]
    blocks: dict[tuple[float | None, int], _Block] = {}
    seen: Counter[tuple[float | None, str, str | None]] = Counter()
    for column, values in titled:
        if column.quantity in LEVELS and column.part is None:
            column = _in_db_or_not(table, column, values)
        scale = column.scale or (phase_scale if column.part == "phase" else None)
        if scale and scale != 1 and column.part == "db":
            values += 20 * math.log10(scale)
        elif scale and scale != 1:
            values *= scale**2 if column.quantity in LEVELS else scale
        key = column.frequency, column.quantity, column.part
        block = blocks.setdefault((column.frequency, seen[key]), {})
        block.setdefault(column.quantity, {})[column.part] = column, values
        seen[key] += 1
    first = next(iter(blocks.values()))
    levels = first.keys() & LEVELS.keys()
    for block in blocks.values():
        if block.keys() != first.keys():
            odd = min(block.keys() ^ first.keys())
            raise table.error(f"the columns of {odd} do not repeat as the other fields' do")
        for name, parts in block.items():
            # A phase may belong to a level's column.
            if parts.keys() != {"phase"} or not any(LEVELS[n][1] == name for n in levels):
                block[name] = _pair(table, name, parts)
    return list(blocks.values())


def _in_db_or_not(table: ColumnTable, column: Column, values: Values) -> Column:
    """A level whose title has no unit is in dB if it is ever negative."""
    if any((piece < 0).any() for _, piece in pieces(values)):
        return column._replace(part="db")
    cause = (
        f"{quoted(column.title)} has no unit and is never negative, so it is taken as linear; "
        f"name it {column.quantity}_db or {column.quantity}_linear with the `columns` hint"
    )
    warn_of_file(table.path, cause, "gain_unit")
    return column._replace(part="mag")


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
    if parts.keys() <= {"mag", "db"}:
        return dict([next(iter(parts.items()))])
    titles = " and ".join(quoted(column.title) for column, _ in parts.values())
    raise table.error(
        f"{name} needs two columns (re and im, mag and deg, or db and deg), but has just {titles}"
    )
