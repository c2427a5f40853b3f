"""A table's blocks made one: those of each polarization, each frequency, or each cut."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pyfar.io.columns.table import ColumnTable, Titled
from pyfar.io.columns.titles import FIELDS, LEVELS, Column
from pyfar.io.text.cells import quoted

# The component that each label names: on a plane, a sphere, a cylinder, and azimuth and elevation.
_COMPONENTS = {
    "first": ("ex", "e_theta", "e_phi", "e_az"),
    "second": ("ey", "e_phi", "ez", "e_el"),
    "horizontal": ("ex", "e_phi", "e_phi", "e_az"),
    "vertical": ("ey", "e_theta", "ez", "e_el"),
}
_LEVEL_NAMES = {meaning: name for name, meaning in LEVELS.items()}


def has_no_component(columns: Sequence[Column | None]) -> bool:
    """Whether nothing among the columns says which polarization a field or a level is."""
    names = {column.quantity for column in columns if column}
    unnamed = any(LEVELS.get(name, ("", name))[1] == "value" for name in names)
    return unnamed and names.isdisjoint({"pol", "px"})


def labelled(table: ColumnTable, label: str, coordinates: set[str]) -> ColumnTable:
    """The table with its unnamed field as the component that a `label` names."""
    on_sphere = coordinates & {"theta", "step"} or coordinates >= {"phi", "elevation"}
    surface = 1 if on_sphere else 0 if "x" in coordinates else 2 + ("elevation" in coordinates)
    name = f"e{label}" if label in "xy" else f"e_{label}"
    name = _COMPONENTS[label][surface] if label in _COMPONENTS else name

    def named(column: Column) -> Column:
        level, component = LEVELS.get(column.quantity, ("", column.quantity))
        if component != "value":
            return column
        return column._replace(quantity=_LEVEL_NAMES.get((level, name), name))

    return replace(table, columns=[(named(column), values) for column, values in table.columns])


def joined(tables: Sequence[ColumnTable]) -> ColumnTable:
    """One table. Blocks with the same columns follow one another; the others stand side by side."""
    stacks: dict[tuple[object, ...], list[ColumnTable]] = {}
    for part in (part for table in tables for part in _by_place(table)):
        key = tuple(_meaning(column) for column, _ in _in_order(part))
        stacks.setdefault(key, []).append(part)
    first, *others = (_stacked(stack) for stack in stacks.values())
    for other in others:
        first = _beside(first, other)
    return first


def _meaning(column: Column) -> tuple[str, str, float, float]:
    return column.quantity, column.part or "", column.scale or 0.0, column.frequency or 0.0


def _in_order(table: ColumnTable) -> list[Titled]:
    return sorted(table.columns, key=lambda titled: _meaning(titled[0]))


def _by_place(table: ColumnTable) -> Iterator[ColumnTable]:
    """A block for each place that columns are `at`, with that place as further columns."""
    places: dict[tuple[tuple[Column, float], ...], list[Titled]] = {}
    for column, values in table.columns:
        places.setdefault(column.at, []).append((column, values))
    shared = places.pop((), [])
    if not places:
        yield table
    own = {column.quantity for column, _ in shared}
    for at, columns in places.items():
        fixed = [(c, np.full(len(table), value)) for c, value in at if c.quantity not in own]
        # Frequencies may come in several units.
        fixed = [
            (c._replace(scale=1.0), v * c.scale)
            if c.quantity == "frequency" and c.scale
            else (c, v)
            for c, v in fixed
        ]
        # Each table's columns are scaled in place.
        yield replace(table, columns=[*((c, v[:].copy()) for c, v in shared), *fixed, *columns])


def _stacked(tables: list[ColumnTable]) -> ColumnTable:
    if len(tables) == 1:
        return tables[0]
    columns: list[Titled] = [
        (parts[0][0], np.concatenate([values[:] for _, values in parts]))
        for parts in zip(*map(_in_order, tables), strict=True)
    ]
    lines = np.concatenate([table.lines[:] for table in tables if table.lines is not None])
    return replace(tables[0], columns=columns, lines=lines)


def _beside(first: ColumnTable, second: ColumnTable) -> ColumnTable:
    """The `first` with the fields of the `second`, whose rows may come in another order."""
    places, orders = [], []
    for table in (first, second):
        own = {_meaning(c): v[:] for c, v in _in_order(table) if c.quantity not in FIELDS}
        order = np.lexsort([*own.values()]) if own else np.arange(len(table))
        places.append({meaning: values[order] for meaning, values in own.items()})
        orders.append(order)
    same = places[0].keys() == places[1].keys() and len(first) == len(second)
    if not same or not all(np.array_equal(v, places[1][key]) for key, v in places[0].items()):
        short = ", so the file may be cut short" * (len(second) < len(first))
        raise second.error(
            f"the block that starts here has other columns than the first, but its {len(second):,} "
            f"rows are not at the places of the first's {len(first):,}{short}",
            0,
        )
    rows = orders[1][np.argsort(orders[0])]
    added = [(column, values[:]) for column, values in second.columns if column.quantity in FIELDS]
    for column, values in added:
        # Later on, a row has only its line in the first block.
        if column.part != "phase" and (bad := np.isnan(values) | (values == np.inf)).any():
            raise second.error(f"{quoted(column.title)} is not finite", int(np.argmax(bad)))
    return replace(first, columns=[*first.columns, *((c, values[rows]) for c, values in added)])
