"""From the tables of NEC's output to patterns and near fields."""

import math

import numpy as np

from pyfar._types import ComplexArray, FilePath, IntArray, RealArray
from pyfar.errors import FileError, PyfarError, warn_of_file
from pyfar.geometry.sphere import unit_vector
from pyfar.io.columns.near_fields import NearField, near_item
from pyfar.io.columns.patterns import far_field, on_grid
from pyfar.io.columns.stated_gain import check_powers, check_rows, ratios_of
from pyfar.io.formats.nec.listing import Run, Table, read_runs
from pyfar.io.hints import Hints
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.cells import quoted
from pyfar.io.text.lines import Rows
from pyfar.medium import VACUUM

# NEC prints a point to 0.1 mm, and echoes a card to six digits.
_PRINTED, _ECHOED = 1e-4, 2e-5


def read(path: FilePath, hints: Hints) -> Contents:
    """Read each run's pattern; or its near field, if it has no pattern or `kind` asks for that."""
    runs = read_runs(path)
    has_pattern = any(table.name == "far" for run in runs for table in run.tables)
    far = has_pattern if hints.kind is None else hints.kind == "far-field"
    runs = [run for run in runs if any((table.name == "far") == far for table in run.tables)]
    if not runs:
        wanted, card = ("pattern", "RP") if far else ("near field", "NE")
        raise PyfarError(f"it holds no {wanted} for `kind={hints.kind}`: NEC needs an {card} card")

    def load(index: int, frequency: float) -> Item:
        if far:
            return _pattern(path, runs[index], frequency, hints)
        return near_item(_near_field(path, runs[index], hints), frequency, hints)

    return Contents([run.frequency for run in runs], load)


def _requested(run: Run, name: str, hints: Hints) -> list[Table]:
    """A run's tables of one field; just one, if the `request` hint gives its number."""
    tables = [table for table in run.tables if table.name == name]
    if hints.request is None or not tables:
        return tables
    if hints.request not in map(str, range(1, len(tables) + 1)):
        raise PyfarError(
            f"`request` must be the number of a table, from 1 to {len(tables)}, "
            f"not {quoted(hints.request)}"
        )
    return [tables[int(hints.request) - 1]]


def _phasors(columns: RealArray) -> ComplexArray:
    """Columns of magnitudes and degrees, shape (2k, n), as complex ones, shape (k, n)."""
    return np.asarray(columns[0::2] * np.exp(1j * np.radians(columns[1::2])))


def _pattern(path: FilePath, run: Run, frequency: float, hints: Hints) -> Item:
    parts = [_far_rows(path, run, table) for table in _requested(run, "far", hints)]
    angles, field, lines = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    areas = [math.prod(len(np.unique(angle)) - 1 for angle in part[0]) for part in parts]
    found: tuple[RealArray, RealArray, ComplexArray] = angles[0], angles[1], field
    try:
        found = on_grid(path, {"theta": angles[0], "phi": angles[1]}, field, lines)
    except FileError:
        # Several cuts make one pattern even if they fill no grid.
        if len(parts) == 1:
            raise
        if any(areas):
            largest = int(np.argmax(areas))
            angles, field, lines = parts[largest]
            found = on_grid(path, {"theta": angles[0], "phi": angles[1]}, field, lines)
            cause = (
                f"its {len(parts)} patterns fill no one grid, so just number {largest + 1}, the "
                "largest, was read; choose one by its number with `request`"
            )
            warn_of_file(path, cause, "left_out")
    # NEC's radiated power includes what a lossy ground absorbs.
    total = None if run.lossy_ground else run.radiated_power
    far = far_field(*found, frequency, hints, accepted_power=run.input_power, total_power=total)
    check_powers(path, far)
    return far


def _far_rows(path: FilePath, run: Run, table: Table) -> tuple[RealArray, ComplexArray, IntArray]:
    """Theta and phi in radians, F, and the lines; checked against the column of total gain."""
    values, lines = table.rows()
    field = _phasors(values[7:]) / table.factor
    if power := run.radiated_power if table.directive else run.input_power:
        gains = 2 * math.pi * np.sum(np.abs(field) ** 2, axis=0) / (VACUUM.impedance * power)
        check_rows(path, ratios_of(values[4]), gains, lines, "total gain")
    return np.radians(values[:2]), field, lines


def _near_field(path: FilePath, run: Run, hints: Hints) -> NearField:
    """E and H of every request together, such as those for the six faces of a box."""
    found = {
        name: Rows.joined([_placed(path, table) for table in tables])
        for name in "eh"
        if (tables := _requested(run, name, hints))
    }
    values, lines = next(iter(found.values()))
    if len(found) == 2 and not np.array_equal(found["h"].values[:3], values[:3]):
        warn_of_file(path, "H is not given at the points of E, and was left out", "left_out")
        del found["h"]
    fields = {name: _phasors(rows.values[3:]) for name, rows in found.items()}
    return NearField(path, "cartesian", values[:3], fields, lines)


def _placed(path: FilePath, table: Table) -> Rows:
    """The rows with the points of their card, which has more digits than they have."""
    values, lines = rows = table.rows()
    if len(table.card) != 10:
        return rows
    system, *counts = table.card[:4]
    if (count := math.prod(counts)) > len(lines):
        cause = f"the table has {len(lines):,} of the {count:,.0f} rows that its card asks for"
        raise FileError(path, f"{cause}: the file is cut short", int(lines[-1]))
    if count != len(lines) or not all(n >= 1 and n.is_integer() for n in counts):
        return rows
    places = np.indices([int(n) for n in counts[::-1]]).reshape(3, -1)[::-1]
    points = np.array(table.card[4:7])[:, None] + np.array(table.card[7:])[:, None] * places
    if system == 1:
        radius, phi, theta = points
        points = radius * unit_vector(np.radians(theta), np.radians(phi)).T
    if not np.abs(points - values[:3]).max() <= _PRINTED + _ECHOED * np.abs(points).max():
        return rows
    return Rows(np.concatenate([points, values[3:]]), lines)
