"""The one way from named columns to a scan, a set of points or a far field."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyfar._checks import GRID_TOLERANCE, OwnedArray
from pyfar._types import ComplexArray
from pyfar.errors import SamplingWarning, warn_of_error, warn_of_file
from pyfar.geometry.sphere import tangent_vectors
from pyfar.io.columns import point_sets
from pyfar.io.columns.grids import Grid, Irregular, SampleColumns, distinct_rows, find_grid
from pyfar.io.columns.planes import facing_of, stack_of_planes
from pyfar.io.columns.titles import BORESIGHT, REAL_QUANTITIES
from pyfar.io.extents import lines_of, without_empty_half
from pyfar.io.hints import MEDIUM, Hints
from pyfar.io.sweep import Item
from pyfar.io.theta_sign import make_signed
from pyfar.medium import Medium
from pyfar.patterns.datasets import COMPONENTS
from pyfar.patterns.far_field import FarField
from pyfar.patterns.result import warn_of_one_polarization
from pyfar.scans.grids import GRID_KINDS, grid_scan

# A column has one name, whether its z is that of a cylinder or a Cartesian one.
_COLUMNS = {"e_z": "ez"}


def assemble(
    samples: SampleColumns, frequency: float, hints: Hints, kind: str | None = None
) -> Item:
    """The item that the samples make.

    `kind` is what the file says that it holds, one of `hints.KINDS`; the hint of that name
    overrules it, and by default the columns decide. The hints `distance`, `radius` and
    `time_convention` are applied here. Samples that fill no grid become a scattered scan, with a
    warning.
    """
    kind = hints.kind or kind
    if hints.time_convention == "-iwt":
        samples = replace(samples, fields={k: v.conj() for k, v in samples.fields.items()})
    samples = _placed(samples, hints, far=kind == "far-field")
    common: dict[str, Any] = {"frequency": frequency, "medium": _medium(samples, hints)}
    if kind == "far-field":
        return _far_field(samples, common, hints)
    are_currents = kind == "currents" or (
        kind is None and any(n[0] in "jm" for n in samples.fields)
    )
    if are_currents or kind == "surface" or (kind is None and "nx" in samples.reals):
        if not samples.has_phase:
            raise samples.error("sources need the phase of their field, but it has only magnitudes")
        return (point_sets.currents if are_currents else point_sets.surface_field)(samples, common)
    common["has_phase"] = samples.has_phase
    # A grid has poses of its own, and would lose those that the columns give.
    posed = hints.kind is None and not samples.reals.keys().isdisjoint(BORESIGHT)
    if kind == "scattered" or posed:
        return point_sets.scattered_scan(samples, common)

    gridded = ("px" in samples.fields and point_sets.as_spherical(samples)) or samples
    # Samples that bring their own vectors promise no grid, so lacking one is no surprise.
    if "px" in gridded.fields and hints.kind is None:
        return point_sets.scattered_scan(samples, common)
    scan = _scan(gridded, _surface_of(gridded, kind), common, hints)
    if not isinstance(scan, Irregular):
        return scan
    if stack := stack_of_planes(samples, hints.distance or 0.0):
        scan = Irregular(stack)
    if hints.kind is not None:
        raise samples.error(f"{scan.cause}; `kind=scattered` accepts that", scan.row)
    if gridded is not samples:
        return point_sets.scattered_scan(samples, common)
    scattered = point_sets.scattered_scan(samples, common, refuse_conflicts=True)
    cause = f"{scan.cause}, so this is read as a scattered scan (`kind=scattered` expects that)"
    warn_of_error(samples.error(cause, scan.row), "off_grid", SamplingWarning)
    return scattered


def _placed(samples: SampleColumns, hints: Hints, far: bool) -> SampleColumns:
    """The samples with every coordinate that their surface needs."""
    reals = dict(samples.reals)
    if far and {"azimuth", "elevation"} <= reals.keys():
        return samples
    angular = "phi" in reals and not {"x", "y"} <= reals.keys()
    if not ({"x", "y"} <= reals.keys() or (angular and reals.keys() & {"theta", "z"})):
        held = [name for name in reals if REAL_QUANTITIES.get(name) in ("length", "angle")]
        raise samples.error(
            "the coordinates must be x and y, phi and z, or theta and phi, but the file has "
            f"{', '.join(held) or 'none'}; give the `columns` hint to name them, or `grid`"
        )
    shape = reals["phi" if angular else "x"].shape
    if angular and "theta" in reals:
        reals.pop("z", None)
    elif "z" not in reals:
        reals["z"] = np.broadcast_to(0.0, shape)
    if hints.distance is not None:
        if "z" in reals:
            reals["z"] = reals["z"] + hints.distance
        else:
            warn_of_file(samples.path, "`distance` does not apply, as there is no z", "unused_hint")
    if hints.radius is not None and (far or not angular):
        warn_of_file(samples.path, "`radius` applies only to a sphere or a cylinder", "unused_hint")
    elif hints.radius is not None:
        if "radius" in reals and not np.allclose(reals["radius"], hints.radius, 1e-6, 0):
            cause = f"the `radius` hint overrules the file's {samples.place(['radius'], 0)}"
            warn_of_file(samples.path, cause, "hint_overrules")
        reals["radius"] = np.broadcast_to(hints.radius, shape)
    elif angular and not far and "radius" not in reals:
        raise samples.error(no_radius("theta" in reals))
    return replace(samples, reals=reals)


def no_radius(on_sphere: bool) -> str:
    """The request for the radius of a cylinder or a sphere."""
    other = ", or `kind=far-field` if it is a pattern" * on_sphere
    return f"it does not store the scan's radius: give `radius`{other}"


def _medium(samples: SampleColumns, hints: Hints) -> Medium:
    stored = {name: float(samples.reals[name][0]) for name in MEDIUM if name in samples.reals}
    medium = hints.medium(**stored)
    for name, value in stored.items():
        if not math.isclose(getattr(medium, name), value, rel_tol=1e-6):
            cause = f"the `{name}` hint overrules the file's {value:g}"
            warn_of_file(samples.path, cause, "hint_overrules")
    return medium


def _surface_of(samples: SampleColumns, kind: str | None) -> str:
    for name in GRID_KINDS if kind is None else [kind]:
        axes = grid_scan(name)._schema.coordinates[:2]
        if set(axes) <= samples.reals.keys():
            return name
    raise samples.error(f"a {name} scan needs the coordinates {' and '.join(axes)}")


def _scan(
    samples: SampleColumns, kind: str, common: dict[str, Any], hints: Hints
) -> Item | Irregular:
    schema = grid_scan(kind)._schema
    *axes, level = schema.coordinates
    components = [_COLUMNS.get(name, name) for name in schema.electric]
    heights = samples.reals[level]
    height = float(heights[0])
    if heights.min() != heights.max():
        height = float(np.median(heights))
        limit = GRID_TOLERANCE * common["medium"].wavelength(common["frequency"])
        if (off := np.abs(heights - height) > limit).any():
            row = int(np.argmax(off))
            return Irregular(f"{samples.place([level], row)} lies off the scan's surface", row)
    samples = samples if kind == "planar" else _along_the_surface(samples)
    if not samples.fields.keys() & {*components, "value"}:
        return Irregular(f"there is no column of {' or '.join(components)}")
    grid = _grid(samples, axes, even=True)
    if isinstance(grid, Irregular):
        return grid
    first, second = grid.axes[:2]
    if min(len(first), len(second)) < 2:
        return Irregular("the samples lie along one line")
    given = dict(zip(schema.electric, _components(samples, grid, components), strict=True))
    if {*schema.magnetic} <= samples.fields.keys() and "pol" not in samples.reals:
        given |= {name: grid.arrange(samples.fields[name]) for name in schema.magnetic}
    if kind == "spherical" and samples.has_phase:
        for pair in (schema.electric, schema.magnetic):
            _about_the_poles(samples, grid, *map(given.get, pair))
        signed, found = make_signed(
            samples.path, first, second, [*given.values()], hints.theta_sign
        )
        given, common = dict(zip(given, signed, strict=True)), common | {"details": found}
    parts: dict[str, Any] = {name: _owned(f) for name, f in given.items() if f is not None}
    parts |= zip(schema.coordinates, (first, second, height), strict=True)
    if kind == "planar":
        parts["facing"] = facing_of(samples, grid, height, hints)
    return grid_scan(kind)(**parts, **common)


def _along_the_surface(samples: SampleColumns) -> SampleColumns:
    """Samples on a sphere or a cylinder, with tangential components for Cartesian ones."""
    on_sphere, known, added = "theta" in samples.reals, samples.fields, dict[str, Any]()
    for field in "eh" if samples.has_phase else ():
        names = [field + axis for axis in "xyz"[: 2 + on_sphere]]
        if known.keys() >= {*names} and known.keys().isdisjoint({f"{field}_theta", f"{field}_phi"}):
            units = tangent_vectors(samples.reals.get("theta", math.pi / 2), samples.reals["phi"])
            for end, unit in zip(("theta", "phi"), units, strict=True):
                added[f"{field}_{end}"] = sum(known[n] * unit[:, i] for i, n in enumerate(names))
    return replace(samples, fields={**known, **added}) if added else samples


def _owned(field: ComplexArray) -> ComplexArray:
    """Spare the scan its copy, unless the field is part of something larger that would stay."""
    owner = field if field.base is None else field.base
    alone = isinstance(owner, np.ndarray) and owner.flags.owndata and owner.nbytes == field.nbytes
    return field.view(OwnedArray) if alone else field


def _far_field(samples: SampleColumns, common: dict[str, Any], hints: Hints) -> FarField:
    by_theta = "elevation" not in samples.reals
    axes = ("theta", "phi") if by_theta else ("azimuth", "elevation")
    if not {*axes} <= samples.reals.keys():
        raise samples.error("a far field needs theta and phi, or azimuth and elevation")
    given = {"e_theta" if by_theta else "e_az"} if "value" in samples.fields else {*samples.fields}
    basis = max(COMPONENTS, key=lambda basis: min(len(given & {*COMPONENTS[basis]}), 2))
    if given.isdisjoint(COMPONENTS[basis]):
        raise samples.error(
            "a far field needs e_theta and e_phi, e_h and e_v, or e_right and e_left"
        )
    names = COMPONENTS[basis]
    grid = _grid(samples, axes, even=False)
    if isinstance(grid, Grid):
        first, second = grid.axes[:2]
        fields = _components(samples, grid, names)
    elif "value" in samples.fields:
        raise samples.error(f"a far field with pol must fill a grid; {grid.cause}", grid.row)
    else:
        rows = distinct_rows(samples, axes)
        first, second = (samples.reals[name][rows] for name in axes)
        fields = [samples.fields[name][rows] if name in given else None for name in names]
    components = _both(samples, fields[:2], names) + [f for f in fields[2:] if f is not None]
    if isinstance(grid, Grid) and basis == "spherical" and by_theta and samples.has_phase:
        _about_the_poles(samples, grid, *components)
        components, found = make_signed(samples.path, first, second, components, hints.theta_sign)
        common["details"] = common.get("details", {}) | found
    for name in ("accepted_power", "incident_power", "total_power", "reference"):
        if name in samples.reals:
            common[name] = float(samples.reals[name][0])
    common["calibrated"] = "calibrated" in samples.reals
    known = (
        without_empty_half(first, second, components) if by_theta else (first, second, *components)
    )
    common["grid"] = "theta_phi" if by_theta else "az_el"
    far = FarField.from_samples(*known, basis=basis, has_phase=samples.has_phase, **common)
    if isinstance(grid, Grid) or lines_of(far.extent):
        return far
    cause = f"{grid.cause}, so the pattern is interpolated between the directions listed"
    warn_of_error(samples.error(cause, grid.row), "off_grid", SamplingWarning)
    return far


def _grid(samples: SampleColumns, axes: Sequence[str], even: bool) -> Grid | Irregular:
    """The grid over `axes`; in the long form, with the probe's angle as a third."""
    if "value" not in samples.fields:
        return find_grid(samples, axes, even=even)
    if "pol" not in samples.reals:
        raise samples.error(point_sets.NO_COMPONENT)
    turns = samples.reals["pol"] / (math.pi / 2)
    if (odd := np.minimum(np.abs(turns), np.abs(turns - 1)) > GRID_TOLERANCE).any():
        row = int(np.argmax(odd))
        return Irregular(f"{samples.place(['pol'], row)} is neither 0 nor 90", row)
    reals = {**samples.reals, "pol": np.rint(turns) * (math.pi / 2)}
    return find_grid(replace(samples, reals=reals), (*axes, "pol"), even=even)


def _components(
    samples: SampleColumns, grid: Grid, names: Sequence[str]
) -> list[ComplexArray | None]:
    if "value" not in samples.fields:
        return [grid.arrange(samples.fields[n]) if n in samples.fields else None for n in names]
    values = grid.arrange(samples.fields["value"])
    by_turn = {round(pol / (math.pi / 2)): values[..., i] for i, pol in enumerate(grid.axes[2])}
    return [by_turn.get(0), by_turn.get(1)]


def _both(
    samples: SampleColumns, fields: Sequence[ComplexArray | None], names: Sequence[str]
) -> list[ComplexArray]:
    """Two components, of which one may be missing: that is then zero, with a warning."""
    present = [field for field in fields if field is not None]
    if not present:
        raise samples.error(f"there is no column of {names[0]} or {names[1]}")
    if len(present) == 1:
        warn_of_one_polarization(names[0] if fields[0] is None else names[1])
    return [np.zeros_like(present[0]) if field is None else field for field in fields]


def _about_the_poles(samples: SampleColumns, grid: Grid, *pair: ComplexArray | None) -> None:
    """Where one sample stands for a whole pole, resolve it along each azimuth's unit vectors.

    The `pair` of spherical components is changed in place. One that is missing counts as zero.
    """
    theta, phi = grid.axes[:2]
    if grid.rows is None:
        return
    rows = grid.rows.reshape(len(theta), len(phi), -1)[..., 0]
    for ring in np.flatnonzero((rows == rows[:, :1]).all(axis=1) & (len(phi) > 1)):
        turn = (phi - samples.reals["phi"][rows[ring, 0]]) * np.cos(theta[ring])
        a, b = (0 if field is None else field[ring] for field in pair)
        resolved = a * np.cos(turn) + b * np.sin(turn), b * np.cos(turn) - a * np.sin(turn)
        for field, values in zip(pair, resolved, strict=True):
            if field is not None:
                field[ring] = values
