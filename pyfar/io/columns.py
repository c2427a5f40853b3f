"""From titled columns of numbers to the blocks of a sweep: units, parts and frequencies."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyfar._types import ComplexArray, FilePath, IntArray, RealArray
from pyfar._units import UNITS, format_frequency
from pyfar.errors import FileError
from pyfar.io.assembly import assemble
from pyfar.io.hints import Hints, flag
from pyfar.io.samples import Samples
from pyfar.io.sweep import Contents, Item
from pyfar.io.text import quoted
from pyfar.io.titles import FIELDS, REAL_QUANTITIES, VECTORS, Column

Titled: TypeAlias = tuple[Column, NDArray[Any]]
_Block: TypeAlias = dict[str, dict[str | None, Titled]]

MOST_FREQUENCIES = 100_000
# No antenna is measured below this, so a smaller bare number is in some larger unit.
LOWEST_BARE_FREQUENCY = 1e5
# Larger numbers overflow when they are squared, and come only from damage.
_LARGEST = 1e150
_LARGEST_DB = 3000
_PAIRS: tuple[set[str | None], ...] = ({"re", "im"}, {"mag", "phase"}, {"db", "phase"})


@dataclass
class Sheet:
    """The columns of a file, all of one length. They are scaled in place.

    A field that has columns more than once has a set for each frequency. `settings` holds real
    quantities that a header gave, in SI units; a column of the same name overrules one. `kind`
    is what the header says that the file holds, and `whole` that it vouches for the row count.
    """

    path: FilePath
    columns: list[Titled]
    lines: IntArray | None = None
    settings: dict[str, float] = field(default_factory=dict)
    kind: str | None = None
    whole: bool = False

    def error(self, cause: str, row: int | None = None) -> FileError:
        """An error in the file, at the line of a row."""
        return Samples(self.path, {}, {}, self.lines).error(cause, row)


def contents(sheet: Sheet, hints: Hints) -> Contents:
    """The sheet's frequencies, and the way to build the item of each."""
    count = len(sheet.columns[0][1])
    reals = _reals(sheet, hints)
    blocks = _field_blocks(sheet, hints)
    if hints.grid is not None:
        reals |= _grid_coordinates(sheet, hints, reals, len(blocks))
    frequency = sheet.settings.get("frequency")
    for name, value in sheet.settings.items():
        if name != "frequency":
            reals.setdefault(name, np.broadcast_to(value, count))

    groups: Sequence[slice | IntArray] = [slice(None)]
    stored = [next(c.frequency for p in b.values() for c, _ in p.values()) for b in blocks]
    if "frequency" in reals:
        if len(blocks) > 1:
            raise sheet.error("it has both a column of frequencies and repeated field columns")
        found, groups = _by_frequency(sheet, reals.pop("frequency"), hints)
        stored = [*found]
    elif len(blocks) == 1:
        stored = [stored[0] or frequency]
    says_far = any(column.far for column, _ in sheet.columns) and hints.radius is None
    kind = sheet.kind or ("far-field" if says_far and "radius" not in reals else None)

    def load(index: int, frequency: float) -> Item:
        block, rows = blocks[index % len(blocks)], groups[index % len(groups)]
        lines = None if sheet.lines is None else sheet.lines[rows]
        fields = _Fields(sheet, block, rows)
        own = {name: values[rows] for name, values in reals.items()}
        has_phase = not any(parts.keys() < {"mag", "db"} for parts in block.values())
        return assemble(Samples(sheet.path, own, fields, lines, has_phase), frequency, hints, kind)

    return Contents(stored, load)


class _Fields(Mapping[str, ComplexArray]):
    """Complex columns, made from their parts when asked for, so that few exist at once."""

    def __init__(self, sheet: Sheet, block: _Block, rows: slice | IntArray) -> None:
        self._sheet, self._block, self._rows = sheet, block, rows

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

    def _checked(self, column: Column, values: NDArray[Any]) -> NDArray[Any]:
        values = values[self._rows]
        if column.part == "phase" and not np.isfinite(values).all():
            # A field of zero has no phase.
            (level, levels), _ = self._block[column.quantity].values()
            nothing = levels[self._rows] == (-math.inf if level.part == "db" else 0)
            values = np.where(nothing, 0.0, values)
        if (bad := _first_unusable(column, values)) is not None:
            row = int(np.arange(len(self._sheet.columns[0][1]))[self._rows][bad])
            raise _unusable(self._sheet, column, values[bad], row)
        return values


def _first_unusable(column: Column, values: NDArray[Any]) -> int | None:
    low = {"db": -math.inf, "mag": 0}.get(column.part or "", -_LARGEST)
    high = _LARGEST_DB if column.part == "db" else _LARGEST
    numbers = np.abs(values) if np.iscomplexobj(values) else values
    if low <= numbers.min() and numbers.max() <= high:
        return None
    return int(np.argmin((numbers >= low) & (numbers <= high)))


def _unusable(sheet: Sheet, column: Column, value: complex, row: int) -> FileError:
    where = "" if sheet.lines is not None else f" at sample {row}"
    if np.isnan(value):
        cause = "NaN"
    elif column.part == "mag" and value.real < 0:
        cause = f"negative ({value:g}); if it is in dB, name it {column.quantity}_db with --columns"
    else:
        cause = "infinite" if np.isinf(value) else f"out of range ({value:g})"
    return sheet.error(f"{quoted(column.title)}{where} is {cause}", row)


def _reals(sheet: Sheet, hints: Hints) -> dict[str, RealArray]:
    titled = [(c, values) for c, values in sheet.columns if c.quantity in REAL_QUANTITIES]
    angles = [(c, values) for c, values in titled if REAL_QUANTITIES[c.quantity] == "angle"]
    angle_scale = _bare_angle_scale(sheet, angles, hints)
    reals: dict[str, RealArray] = {}
    for column, values in titled:
        if column.quantity in reals:
            raise sheet.error(f"two columns give {column.quantity}; choose with --columns")
        if (row := _first_unusable(column, values)) is not None:
            raise _unusable(sheet, column, values[row], row)
        kind, scale = REAL_QUANTITIES[column.quantity], column.scale
        if kind == "length" and scale and hints.length_unit not in (None, scale):
            raise sheet.error(f"{flag('length_unit')} contradicts the title {quoted(column.title)}")
        if scale is None and kind in ("length", "area"):
            if hints.length_unit is None:
                raise sheet.error(
                    f"{quoted(column.title)} has no unit: give --length-unit, such as mm or m"
                )
            scale = hints.length_unit ** (2 if kind == "area" else 1)
        elif scale is None and kind == "angle":
            scale = angle_scale
        elif scale is None and kind == "frequency" and 0 < values.max() < LOWEST_BARE_FREQUENCY:
            raise sheet.error(
                f"{quoted(column.title)} has no unit and is too small to be in Hz; "
                "name it frequency_ghz or frequency_mhz with --columns"
            )
        if scale not in (None, 1.0):
            values *= scale
        reals[column.quantity] = values
    return reals


def _bare_angle_scale(sheet: Sheet, angles: Sequence[Titled], hints: Hints) -> float:
    """Angles with no unit are degrees, unless they are so small that they could be radians."""
    if hints.angle_unit is not None:
        return hints.angle_unit
    bare = [(column, values) for column, values in angles if column.scale is None]
    sizes = [np.abs(values).max(where=np.isfinite(values), initial=0) for _, values in bare]
    if 0 < max(sizes, default=0) < 2 * math.pi + 0.01:
        raise sheet.error(
            f"{quoted(bare[0][0].title)} has no unit and stays within 2 pi, so it could be in "
            "radians or degrees: give --angle-unit rad or deg"
        )
    return UNITS["angle"]["deg"]


def _field_blocks(sheet: Sheet, hints: Hints) -> list[_Block]:
    titled = [(column, values) for column, values in sheet.columns if column.quantity in FIELDS]
    if not titled:
        raise sheet.error("no column holds a field; name them with --columns")
    phase_scale = _bare_angle_scale(sheet, [t for t in titled if t[0].part == "phase"], hints)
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
            raise sheet.error(f"the columns of {odd} do not repeat as the other fields' do")
        for name, parts in block.items():
            block[name] = _pair(sheet, name, parts)
    return list(blocks.values())


def _pair(sheet: Sheet, name: str, parts: dict[str | None, Titled]) -> dict[str | None, Titled]:
    """The parts that make up a complex field; a magnitude comes before its phase."""
    for pair in _PAIRS:
        if pair <= parts.keys():
            return {part: parts[part] for part in sorted(pair, key=str)}
    # Arrays are whole numbers, real or complex; a real column of text is only a part.
    if None in parts and (name in VECTORS or sheet.lines is None):
        return {None: parts[None]}
    if len(parts) == 1 and parts.keys() < {"mag", "db"}:
        return parts
    titles = " and ".join(quoted(column.title) for column, _ in parts.values())
    raise sheet.error(
        f"{name} needs two columns (re and im, mag and deg, or db and deg), but has just {titles}"
    )


def _grid_coordinates(
    sheet: Sheet, hints: Hints, reals: Mapping[str, RealArray], blocks: int
) -> dict[str, RealArray]:
    """The coordinates that the `grid` hint gives to each row."""
    count, axes = len(sheet.columns[0][1]), {}
    for axis in hints.grid or ():
        if axis.name in reals:
            raise sheet.error(f"both --grid and a column give {axis.name}")
        if axis.values is None:
            raise sheet.error(f"--grid needs the count of {axis.name}: {axis.name}=STEP:COUNT")
        axes[axis.name] = axis.values
    # Unless the field's columns repeat, the whole grid does, once a frequency.
    if hints.frequencies is not None and blocks == 1 and "frequency" not in reals:
        axes = {"frequency": np.array(hints.frequencies), **axes}
    repeats = len(np.unique(reals["frequency"])) if "frequency" in reals else 1
    shape = [len(values) for values in axes.values()]
    if math.prod(shape) * repeats != count:
        cut = ": is it cut short?" if count < math.prod(shape) * repeats else ""
        raise sheet.error(
            f"--grid needs {' x '.join(map(str, shape))} = {math.prod(shape):,} rows, "
            f"but the file has {count / repeats:,.10g}{cut}",
            count - 1,
        )
    order = np.argsort(reals["frequency"], kind="stable") if repeats > 1 else slice(None)
    coordinates = {name: np.empty(count) for name in axes}
    for name, mesh in zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True):
        coordinates[name][order] = np.tile(mesh.ravel(), repeats)
    return coordinates


def _by_frequency(
    sheet: Sheet, column: RealArray, hints: Hints
) -> tuple[list[float], Sequence[slice | IntArray]]:
    """Each frequency, in the order of first appearance, and its rows."""
    if column.min() <= 0:
        raise sheet.error("the frequency must be positive", int(np.argmax(column <= 0)))
    starts = np.concatenate([[0], np.flatnonzero(column[1:] != column[:-1]) + 1])
    found = np.unique(column[starts])
    if len(found) > MOST_FREQUENCIES:
        raise sheet.error(f"it has {len(found):,} frequencies; the limit is {MOST_FREQUENCIES:,}")
    groups: Sequence[slice | IntArray]
    if len(found) == len(starts):
        groups = [slice(*ends) for ends in zip(starts, [*starts[1:], len(column)], strict=True)]
    else:
        order = np.argsort(column, kind="stable")
        parts = np.split(order, np.searchsorted(column[order], found[1:]))
        groups = sorted(parts, key=lambda rows: int(rows[0]))
    frequencies = [float(f"{column[rows][0]:.15g}") for rows in groups]
    *sizes, last = (len(column[rows]) for rows in groups)
    if not sheet.whole and hints.kind != "scattered" and len(set(sizes)) == 1 and last < sizes[0]:
        raise sheet.error(
            f"{format_frequency(frequencies[-1])} has {last:,} rows where the other frequencies "
            f"have {sizes[0]:,}, so the file is most likely cut short; --kind scattered accepts it",
            len(column) - 1,
        )
    return frequencies, groups
