"""The one way from named columns to a scan, a set of points or a far field."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyfar._checks import GRID_TOLERANCE, OwnedArray
from pyfar._types import ComplexArray
from pyfar.errors import PyfarWarning, SamplingWarning, TruncationWarning, warn
from pyfar.io.columns import point_sets
from pyfar.io.columns.grids import Grid, Irregular, Samples, distinct_rows, find_grid
from pyfar.io.extents import lines_of, without_empty_half
from pyfar.io.hints import Hints
from pyfar.io.sweep import Item
from pyfar.medium import Medium
from pyfar.patterns.far_field import COMPONENTS, FarField

# For each kind of grid: its axes, its constant coordinate, and its two components.
_GRIDS = {
    "planar": (("x", "y"), "z", ("ex", "ey")),
    "cylindrical": (("phi", "z"), "radius", ("e_phi", "ez")),
    "spherical": (("theta", "phi"), "radius", ("e_theta", "e_phi")),
}


def assemble(samples: Samples, frequency: float, hints: Hints, kind: str | None = None) -> Item:
    """The item that the samples make.

    `kind` is what the file says that it holds, one of `values.KINDS`; the hint of that name
    overrules it, and by default the columns decide. The hints `distance`, `radius` and
    `time_convention` are applied here. Samples that fill no grid become a scattered scan, with a
    warning.
    """
    kind = hints.kind or kind
    if hints.time_convention == "-iwt":
        samples = replace(samples, fields={k: v.conj() for k, v in samples.fields.items()})
    samples = _placed(samples, hints, far=kind == "far-field")
    common: dict[str, Any] = {"frequency": frequency, "medium": _medium(samples)}
    if kind == "far-field":
        return _far_field(samples, common)
    if not samples.has_phase:
        raise samples.error(
            "a scan needs the phase of its field, but there are only magnitudes "
            "(a pattern may lack it: --kind far-field)"
        )
    if kind == "currents" or (kind is None and any(name[0] in "jm" for name in samples.fields)):
        return point_sets.currents(samples, common)
    if kind == "surface" or (kind is None and "nx" in samples.reals):
        return point_sets.surface_field(samples, common)
    if kind == "scattered":
        return point_sets.scattered_scan(samples, common)

    gridded = samples
    if "px" in samples.fields:
        # Samples that bring their own vectors promise no grid, so lacking one is no surprise.
        on_sphere = point_sets.as_spherical(samples)
        if on_sphere is None and hints.kind is None:
            return point_sets.scattered_scan(samples, common)
        gridded = on_sphere or samples
    shape = _surface_of(gridded, kind)
    scan = _scan(gridded, shape, common)
    if not isinstance(scan, Irregular):
        return scan
    if hints.kind is not None:
        raise samples.error(f"{scan.cause}; --kind scattered accepts that", scan.row)
    if gridded is not samples:
        return point_sets.scattered_scan(samples, common)
    scattered = point_sets.scattered_scan(samples, common, refuse_conflicts=True)
    cause = f"{scan.cause}, so this is read as a scattered scan (--kind scattered expects that)"
    warn(str(samples.error(cause, scan.row)), SamplingWarning)
    return scattered


def _placed(samples: Samples, hints: Hints, far: bool) -> Samples:
    """The samples with every coordinate that their surface needs."""
    reals = dict(samples.reals)
    angular = "phi" in reals and not {"x", "y"} <= reals.keys()
    if not ({"x", "y"} <= reals.keys() or (angular and reals.keys() & {"theta", "z"})):
        raise samples.error(
            "the coordinates must be x and y, phi and z, or theta and phi, but the file has "
            f"{', '.join(reals) or 'none'}; name them with --columns, or give them with --grid"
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
            warn(f"{samples.path}: --distance does not apply, as there is no z", PyfarWarning)
    if hints.radius is not None and (far or not angular):
        warn(f"{samples.path}: --radius applies only to a sphere or a cylinder", PyfarWarning)
    elif hints.radius is not None:
        if "radius" in reals and not np.allclose(reals["radius"], hints.radius, 1e-6, 0):
            own = samples.place(["radius"], 0)
            warn(f"{samples.path}: --radius overrules the file's {own}", PyfarWarning)
        reals["radius"] = np.broadcast_to(hints.radius, shape)
    elif angular and not far and "radius" not in reals:
        other = ", or --kind far-field if it is a pattern" if "theta" in reals else ""
        raise samples.error(f"it does not store the scan's radius: give --radius{other}")
    return replace(samples, reals=reals)


def _medium(samples: Samples) -> Medium:
    names = ("relative_permittivity", "relative_permeability")
    return Medium(**{name: samples.reals[name][0] for name in names if name in samples.reals})


def _surface_of(samples: Samples, kind: str | None) -> str:
    fitting = [name for name, (axes, *_) in _GRIDS.items() if set(axes) <= samples.reals.keys()]
    if kind is not None and kind not in fitting:
        raise samples.error(f"a {kind} scan needs the coordinates {' and '.join(_GRIDS[kind][0])}")
    return kind or fitting[0]


def _scan(samples: Samples, kind: str, common: dict[str, Any]) -> Item | Irregular:
    axes, level, components = _GRIDS[kind]
    heights = samples.reals[level]
    height = float(heights[0])
    if heights.min() != heights.max():
        height = float(np.median(heights))
        limit = GRID_TOLERANCE * common["medium"].wavelength(common["frequency"])
        if (off := np.abs(heights - height) > limit).any():
            row = int(np.argmax(off))
            return Irregular(f"{samples.place([level], row)} lies off the scan's surface", row)
    if not samples.fields.keys() & {*components, "value"}:
        return Irregular(f"there is no column of {' or '.join(components)}")
    grid = _grid(samples, axes, even=True)
    if isinstance(grid, Irregular):
        return grid
    first, second = grid.axes[:2]
    if min(len(first), len(second)) < 2:
        return Irregular("the samples lie along one line")
    fields = [None if f is None else _handed(f) for f in _components(samples, grid, components)]

    if kind == "planar":
        from pyfar.scans.planar import PlanarScan

        return PlanarScan(x=first, y=second, z=height, ex=fields[0], ey=fields[1], **common)
    if kind == "cylindrical":
        from pyfar.scans.cylindrical import CylindricalScan

        e_phi, e_z = fields
        return CylindricalScan(phi=first, z=second, radius=height, e_phi=e_phi, e_z=e_z, **common)
    from pyfar.scans.spherical.scan import SphericalScan

    e_theta, e_phi = _about_the_poles(samples, grid, *_both(samples, fields, components))
    magnetic: dict[str, Any] = {}
    if {"h_theta", "h_phi"} <= samples.fields.keys() and "pol" not in samples.reals:
        h = (grid.arrange(samples.fields[name]) for name in ("h_theta", "h_phi"))
        magnetic["h_theta"], magnetic["h_phi"] = _about_the_poles(samples, grid, *h)
    return SphericalScan(
        theta=first, phi=second, radius=height, e_theta=e_theta, e_phi=e_phi, **magnetic, **common
    )


def _handed(field: ComplexArray) -> ComplexArray:
    """Spare the scan its copy, unless the field is part of something larger that would stay."""
    owner = field if field.base is None else field.base
    alone = isinstance(owner, np.ndarray) and owner.flags.owndata and owner.nbytes == field.nbytes
    return field.view(OwnedArray) if alone else field


def _far_field(samples: Samples, common: dict[str, Any]) -> FarField:
    if not {"theta", "phi"} <= samples.reals.keys():
        raise samples.error("a far field needs the coordinates theta and phi")
    given = {"e_theta"} if "value" in samples.fields else samples.fields.keys()
    basis = next((basis for basis, names in COMPONENTS.items() if given & set(names)), None)
    if basis is None:
        raise samples.error(
            "a far field needs e_theta and e_phi, e_h and e_v, or e_right and e_left"
        )
    names = COMPONENTS[basis]
    grid = _grid(samples, ("theta", "phi"), even=False)
    if isinstance(grid, Grid):
        theta, phi = grid.axes[:2]
        fields = _components(samples, grid, names)
    elif "value" in samples.fields:
        raise samples.error(f"a far field with pol must fill a grid; {grid.cause}", grid.row)
    else:
        rows = distinct_rows(samples, ("theta", "phi"))
        theta, phi = samples.reals["theta"][rows], samples.reals["phi"][rows]
        fields = [samples.fields[name][rows] if name in given else None for name in names]
    components = _both(samples, fields[:2], names) + [f for f in fields[2:] if f is not None]
    if isinstance(grid, Grid) and basis == "spherical" and samples.has_phase:
        components = [*_about_the_poles(samples, grid, *components)]
    for name in ("accepted_power", "incident_power"):
        if name in samples.reals:
            common[name] = float(samples.reals[name][0])
    if absent := [name for name, field in zip(names, fields[:2], strict=False) if field is None]:
        common["warnings"] = (f"one polarization is missing: {absent[0]} is taken as zero",)
    known = without_empty_half(theta, phi, components)
    far = FarField.from_samples(*known, basis=basis, has_phase=samples.has_phase, **common)
    if isinstance(grid, Grid) or lines_of(far.extent):
        return far
    cause = f"{grid.cause}, so the pattern is interpolated between the directions listed"
    message = warn(str(samples.error(cause, grid.row)), SamplingWarning)
    return replace(far, warnings=(message, *far.warnings))


def _grid(samples: Samples, axes: Sequence[str], even: bool) -> Grid | Irregular:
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


def _components(samples: Samples, grid: Grid, names: Sequence[str]) -> list[ComplexArray | None]:
    if "value" not in samples.fields:
        return [grid.arrange(samples.fields[n]) if n in samples.fields else None for n in names]
    values = grid.arrange(samples.fields["value"])
    by_turn = {round(pol / (math.pi / 2)): values[..., i] for i, pol in enumerate(grid.axes[2])}
    return [by_turn.get(0), by_turn.get(1)]


def _both(
    samples: Samples, fields: Sequence[ComplexArray | None], names: Sequence[str]
) -> list[ComplexArray]:
    """Two components, of which one may be missing: that is then zero, with a warning."""
    present = [field for field in fields if field is not None]
    if not present:
        raise samples.error(f"there is no column of {names[0]} or {names[1]}")
    if len(present) == 1:
        absent = names[0] if fields[0] is None else names[1]
        warn(f"{samples.path}: {absent} is missing, and is taken as zero", TruncationWarning)
    return [np.zeros_like(present[0]) if field is None else field for field in fields]


def _about_the_poles(
    samples: Samples, grid: Grid, along_theta: ComplexArray, along_phi: ComplexArray
) -> tuple[ComplexArray, ComplexArray]:
    """Where one sample stands for a whole pole, resolve it along each azimuth's unit vectors."""
    theta, phi = grid.axes[:2]
    if grid.rows is not None:
        rows = grid.rows.reshape(len(theta), len(phi), -1)[..., 0]
        for ring in np.flatnonzero((rows == rows[:, :1]).all(axis=1) & (len(phi) > 1)):
            turn = (phi - samples.reals["phi"][rows[ring, 0]]) * np.cos(theta[ring])
            a, b = along_theta[ring].copy(), along_phi[ring].copy()
            along_theta[ring] = a * np.cos(turn) + b * np.sin(turn)
            along_phi[ring] = b * np.cos(turn) - a * np.sin(turn)
    return along_theta, along_phi
