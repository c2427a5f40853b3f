"""Writing the self-describing table, which reads back with no hints."""

import itertools
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from pyfar._types import FilePath, RealArray
from pyfar.errors import PyfarError
from pyfar.io.extents import count_unknown, has_no_area
from pyfar.io.formats.table.stated import stated_lines
from pyfar.io.formats.table.warnings import notices_of, warning_line
from pyfar.io.pattern_levels import Basis, TableStyle, reference_power
from pyfar.io.pattern_writing import (
    AXIS_DIGITS,
    check_valid,
    checked_cuts,
    pattern_grids,
    pattern_of,
)
from pyfar.io.registry import suffix_of
from pyfar.io.sweep import Item
from pyfar.io.text.output import safe_text, text_output, write_lines, write_rows
from pyfar.medium import VACUUM
from pyfar.patterns.analysis.power import stated_power
from pyfar.patterns.far_field import FarField
from pyfar.scans.base import ANGLES, GridScan, Scan

_COUNT_WIDTH = 12


class _Table(NamedTuple):
    """One frequency's rows. `settings` are its single numbers, by title (``radius_m``)."""

    kind: str
    settings: dict[str, float]
    axes: dict[str, RealArray]
    reals: dict[str, RealArray]
    parts: dict[str, RealArray]
    warnings: list[str]
    stated: list[str]

    @property
    def titles(self) -> list[str]:
        return [*self.axes, *self.reals, *self.parts]


def write(
    path: FilePath,
    items: Iterator[Item],
    *,
    digits: int | None = None,
    comment: str | None = None,
    level: str | None = None,
    basis: str | None = None,
    copolar: Any = None,
    cuts: Any = None,
    **grid: Any,
) -> None:
    """Write items as one table, with `digits` significant digits; a sweep takes the long form.

    The warnings of the first item stand in the header, and those of each other above its rows.
    """
    style = TableStyle(level, basis, copolar)
    if checked_cuts(cuts, grid.get("phi")) is not None:
        grid["cuts"] = cuts
    # By default a field is exact, and a level in dB is short enough for people to read.
    digits = (digits or 17) if style.level == "field" else -(digits or 8)
    separator = "\t" if suffix_of(path) == ".tsv" else ","
    # The first row differs for a sweep, so the second item is needed before it is written.
    ahead = list(itertools.islice(items, 2))
    sweep = len(ahead) > 1
    with text_output(path) as stream:
        table = _table(ahead.pop(0), grid, style)
        layout = table.kind, [*table.settings], table.titles, table.stated
        count_at = _write_header(stream, table, sweep, comment, separator)
        rows, frequencies = 0, set()
        while True:
            frequency = table.settings["frequency_hz"]
            if (table.kind, [*table.settings], table.titles, table.stated) != layout:
                raise PyfarError("the items of a sweep must be of one kind, with the same parts")
            if frequency in frequencies:
                raise PyfarError(f"a table cannot hold two items at {frequency:.15g} Hz")
            frequencies.add(frequency)
            rows += _write_rows(stream, table, sweep, digits, separator)
            del table
            if (item := ahead.pop() if ahead else next(items, None)) is None:
                break
            table = _table(item, grid, style)
            write_lines(stream, *table.warnings)
            del item
        stream.seek(count_at)
        stream.write(b"%d" % rows)


def _write_header(
    stream: IO[bytes], table: _Table, sweep: bool, comment: str | None, separator: str
) -> int:
    """Returns the place that is left blank for the number of rows."""
    lines = [f"kind: {table.kind}", *table.stated]
    if not sweep:
        for title, value in table.settings.items():
            name, _, unit = title.rpartition("_")
            unit = {"hz": "Hz", "m": "m", "w": "W"}.get(unit, "")
            number = repr(float(value)).removesuffix(".0")
            lines.append(f"{name}: {number} {unit}" if unit else f"{title}: {number}")
    lines += [] if comment is None else [safe_text(f"comment: {comment}")]
    write_lines(stream, *(f"# {line}" for line in lines), *table.warnings)
    stream.write(b"# rows: ")
    count_at = stream.tell()
    titles = [*table.settings, *table.titles] if sweep else table.titles
    stream.write(f"{' ' * _COUNT_WIDTH}\n{separator.join(titles)}\n".encode())
    return count_at


def _write_rows(stream: IO[bytes], table: _Table, sweep: bool, digits: int, separator: str) -> int:
    parts = list(table.parts.values())
    count = len(parts[0])
    settings = [np.broadcast_to(value, count) for value in table.settings.values() if sweep]
    columns = [*settings, *table.axes.values(), *table.reals.values(), *parts]
    counts = [-15] * len(settings) + [AXIS_DIGITS] * len(table.axes) + [-17] * len(table.reals)
    write_rows(stream, columns, counts + [digits] * len(parts), separator)
    return count


def _table(item: Item, grid: dict[str, Any], style: TableStyle) -> _Table:
    # By its tag, an item is known without importing every kind that it is not.
    tag = getattr(item, "_tag", None)
    settings = {"frequency_hz": item.frequency}
    axes: dict[str, RealArray] = {}
    reals: dict[str, RealArray] = {}
    parts: dict[str, RealArray] = {}
    stated = stated_lines(item)
    fields: dict[str, Any]
    if isinstance(item, GridScan):
        kind, fields, places = item._schema.kind, item.components, {}
        for name in item._schema.coordinates:
            value = getattr(item, name)
            if name == "radius":
                settings["radius_m"] = value
            elif name in ANGLES:
                places[f"{name}_deg"] = np.degrees(value)
            else:
                places[f"{name}_m"] = np.atleast_1d(value)
        axes = _mesh(**places)
    elif tag == "scattered_scan":
        kind, fields = "scattered", {**_xyz("p{}", item.polarizations), "value": item.values}
        reals = _xyz("{}_m", item.points) | _xyz("boresight_{}", item.boresights)
    elif tag == "surface_field":
        kind, fields = "surface", _xyz("e{}", item.e) | _xyz("h{}", item.h)
        reals = _xyz("{}_m", item.points) | _xyz("n{}", item.normals) | {"weight_m2": item.weights}
    elif tag == "currents":
        kind, fields = "currents", _xyz("j{}", item.electric) | _xyz("m{}", item.magnetic)
        reals = _xyz("{}_m", item.points)
        if item.spacing is not None:
            reals["spacing_m"] = np.broadcast_to(item.spacing, len(item.points))
    else:
        item = style.scaled(pattern_of(item, "table"))
        basis = style.basis_for(item)
        kind, (axes, fields) = "far field", _pattern(item, grid, basis)
        stated += [] if basis.polarization is None else [f"copolar: {basis.polarization}"]
        if style.level != "field":
            parts, fields = style.columns(item, fields), {}
        # Cuts cannot give the power that their directivity refers to.
        of_cuts = "cuts" in grid and not has_no_area(item.extent)
        if style.level == "directivity" or stated_power(item) or of_cuts:
            settings["total_power_w"] = reference_power(item, "directivity")
        for name in ("accepted_power", "incident_power"):
            if getattr(item, name) is not None:
                settings[f"{name}_w"] = getattr(item, name)
    if kind != "far field" and grid:
        raise PyfarError(
            f"`cuts`, `theta`, `phi` and `step` apply to a far field, not a {type(item).__name__}"
        )
    if kind != "far field" and style.is_given:
        raise PyfarError(
            f"a level and a basis apply to a far field, not a {type(item).__name__}: transform it"
        )
    if item.medium != VACUUM:
        settings |= item.medium.__getstate__()
    if isinstance(item, Scan) and not item.has_phase:
        fields |= {
            name: np.abs(fields[name]) for name in fields.keys() & {*item.components, "value"}
        }
    for name, field in fields.items():
        if field is None:
            continue
        flat: Any = field.ravel()
        if flat.dtype.kind == "c":
            parts[f"{name}_re"], parts[f"{name}_im"] = flat.real, flat.imag
        else:
            parts[f"{name}_mag"] = flat
    warnings = [warning_line(each, item.frequency) for each in notices_of(item)]
    return _Table(kind, settings, axes, reals, parts, warnings, stated)


def _pattern(
    far: FarField, grid: dict[str, Any], basis: Basis
) -> tuple[dict[str, RealArray], dict[str, Any]]:
    """The directions and the components of a grid, or of one cut after another."""
    meshes, blocks = [], []
    for theta, phi in pattern_grids(far, **grid):
        count_unknown(far.extent, theta, phi)
        meshes.append(_mesh(theta_deg=np.degrees(theta), phi_deg=np.degrees(phi)))
        fields = basis.components(far, theta[:, None], phi)
        check_valid(far, theta[:, None], phi, np.stack([*fields.values()]))
        blocks.append([(v if far.has_phase else np.abs(v)).ravel() for v in fields.values()])
    axes = {name: np.concatenate([mesh[name] for mesh in meshes]) for name in meshes[0]}
    return axes, dict(zip(fields, np.concatenate(blocks, axis=1), strict=True))


def _mesh(**axes: RealArray) -> dict[str, RealArray]:
    """Each row's coordinates; the last axis runs fastest."""
    # An axis through zero often misses it by a rounding error.
    tidy = [np.where(np.abs(a) < 1e-14 * np.abs(a).max(), 0.0, a) for a in axes.values()]
    return dict(zip(axes, (m.ravel() for m in np.meshgrid(*tidy, indexing="ij")), strict=True))


def _xyz(title: str, vectors: Any) -> dict[str, Any]:
    return {} if vectors is None else {title.format(a): vectors[:, i] for i, a in enumerate("xyz")}
