"""From a solver's E and H at listed points to the scan or the surface that the points make."""

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pyfar._types import BoolArray, ComplexArray, FilePath, IntArray, RealArray
from pyfar.errors import FileError, PyfarError, warn_of_file
from pyfar.geometry.axes import grid_lines
from pyfar.geometry.sphere import angles_of, tangent_vectors, unit_vector
from pyfar.io.columns.grids import Grid, SampleColumns, find_grid
from pyfar.io.columns.items import assemble
from pyfar.io.columns.patterns import GLOBAL, Placement
from pyfar.io.columns.planes import ONE_WAY, chosen_plane, on_plane
from pyfar.io.hints import MEDIUM, Hints
from pyfar.io.sweep import Item
from pyfar.patterns.result import warn_of_one_polarization

# Coordinates closer than this share of the points' extent are one, as printed to six digits.
_ROUNDING = 1e-5
# For each system: its coordinates, the ends of its components' names, and the axes of its scan.
_SYSTEMS = {
    "cartesian": (("x", "y", "z"), ("x", "y", "z"), ("x", "y")),
    "spherical": (("radius", "theta", "phi"), ("_r", "_theta", "_phi"), ("theta", "phi")),
    "cylindrical": (("radius", "phi", "z"), ("_r", "_phi", "z"), ("phi", "z")),
}
_SCANS = {"cartesian": "planar", "spherical": "spherical", "cylindrical": "cylindrical"}
_CARTESIAN = {field + axis for field in "eh" for axis in "xyz"}


class NearField(NamedTuple):
    """Fields at n points, in the coordinates of a `placement`.

    `coordinates`, shape (3, n), are those of `system`, in metres and degrees. `fields` holds
    ``e``, ``h`` or both, each (3, n), along that system's unit vectors. `faces` is the number
    of a box's faces that the file promises.
    """

    path: FilePath
    system: str
    coordinates: RealArray
    fields: dict[str, ComplexArray]
    lines: IntArray | None
    placement: Placement = GLOBAL
    faces: int | None = None


class _Face(NamedTuple):
    """A rectangle of a grid that is normal to an axis.

    `holds`, shape (n,), marks the points on it. `rows` are those points less repeats, in the
    list's order, and `weights` their areas.
    """

    holds: BoolArray
    rows: IntArray
    weights: RealArray
    normal: RealArray
    shape: tuple[int, int]


def near_item(field: NearField, frequency: float, hints: Hints) -> Item:
    """A scan if the points lie on one; else a surface field on a plane or a box; else a list."""
    if hints.kind in ("far-field", "currents"):
        raise PyfarError(f"a near field cannot be read as `kind={hints.kind}`")
    if hints.time_convention == "-iwt":
        field = field._replace(fields={name: f.conj() for name, f in field.fields.items()})
    kind = hints.kind
    if hints.plane is not None:
        field = _rows_of(field, on_plane(_cartesian(field).coordinates, hints.plane))
    # The hints that have not been applied by the time that an item is made.
    rest = Hints(facing=hints.facing, **{name: getattr(hints, name) for name in MEDIUM})
    if hints.distance is not None:
        origin = field.placement.origin + np.array([0, 0, hints.distance])
        field = field._replace(placement=field.placement._replace(origin=origin))
    local = _cartesian(field)
    placed = _placed(local)
    faces = [] if kind == "scattered" else _faces(local, whole=kind != "surface")
    if kind in _SCANS.values() or (kind is None and not _faces_down(local, faces)):
        moved = field.placement.is_turned or field.placement.origin.any()
        scan = _scan(placed if moved else field, kind, frequency, rest)
        if scan is None and moved and kind is not None:
            scan = _scan(field, kind, frequency, rest)
            if scan is not None:
                cause = "the scan is in its own coordinates, not global"
                warn_of_file(field.path, cause, "local_coordinates")
        if scan is None and kind == "planar" and len(faces) == 1 and not faces[0].normal[2]:
            scan = _turned_to_z(local, int(np.argmax(faces[0].normal)), frequency, rest)
        if scan is not None:
            return scan
        if kind is not None:
            raise PyfarError(f"it holds no E on the regular grid of a {kind} scan")
    if faces and (kind == "surface" or len(faces) == 1 or len(field.fields) == 2):
        return _surface(local, placed, faces, frequency, rest)
    if kind == "surface":
        raise PyfarError("`kind=surface` needs points that fill a plane, or the faces of a box")
    if "e" not in field.fields:
        raise PyfarError("H alone serves only on a plane: put the file of E beside it")
    return assemble(_samples(placed), frequency, rest, "scattered")


def table_item(samples: SampleColumns, frequency: float, hints: Hints, kind: str | None) -> Item:
    """As `assemble`, but Cartesian samples may also fill a sphere, a box or any plane."""
    if hints.plane is not None:
        samples, hints = chosen_plane(samples, hints.plane), replace(hints, plane=None)
    reals, wanted = dict(samples.reals), hints.kind or kind
    if len(absent := {*"xy"} - reals.keys()) == 1 and "z" in reals and "phi" not in reals:
        reals[absent.pop()] = np.full(len(reals["z"]), hints.distance or 0.0)
        samples, hints = replace(samples, reals=reals), replace(hints, distance=None)
    plain = samples.has_phase and "nx" not in reals and samples.fields.keys() <= _CARTESIAN
    if not plain or wanted not in (None, "surface", *_SCANS.values()):
        return assemble(samples, frequency, hints, kind)
    if not {*"xyz"} <= reals.keys() or reals["z"].min() == reals["z"].max():
        return assemble(samples, frequency, hints, kind)

    points, names = np.stack([reals[axis] for axis in "xyz"]), samples.fields.keys()
    vectors = {
        field: np.stack([samples.fields.get(field + a, 0j * points[0]) for a in "xyz"])
        for field in sorted({name[0] for name in names})
    }
    field = NearField(samples.path, "cartesian", points, vectors, samples.lines)
    faces = _faces(field, whole=True)
    lacking: list[str] = []
    if upright := len(faces) == 1 and not faces[0].normal[2]:
        across = [axis for axis, part in zip("xyz", faces[0].normal, strict=True) if not part]
        lacking = [f + axis for f in vectors for axis in across if f + axis not in names]
        if len(lacking) > 1:
            raise samples.error(f"its plane needs the components {' and '.join(lacking)}")
    elif not (len(faces) > 1 and names == _CARTESIAN) and not _is_curved_scan(field, names):
        return assemble(samples, frequency, hints, kind)
    stored = {name: float(reals[name][0]) for name in MEDIUM if name in reals}
    medium: dict[str, Any] = hints.medium(**stored).__getstate__()
    item = near_item(field, frequency, replace(hints, kind=wanted, **medium))
    if upright and wanted is None and hints.facing is None and "e" in vectors:
        # A scan takes a probe and an antenna's size, but can only face away from the origin.
        normal, point = item.normals[0], item.points[0]
        if (normal @ point or normal.sum()) > 0:
            electric = {name: f for name, f in samples.fields.items() if name[0] == "e"}
            return assemble(replace(samples, fields=electric), frequency, hints, "scattered")
    for name in lacking:
        warn_of_one_polarization(name)
    return item


def _is_curved_scan(field: NearField, names: Collection[str]) -> bool:
    """Whether the whole of E is known on the grid of a sphere or a cylinder."""
    for system in ("spherical", "cylindrical") if {"ex", "ey", "ez"} <= {*names} else ():
        # Points that stop short of a grid are still a scattered scan.
        with suppress(FileError):
            if (found := _curved(field, system)) and _fills_a_grid(found):
                return True
    return False


def _fills_a_grid(field: NearField) -> bool:
    grid = find_grid(_samples(field), _SYSTEMS[field.system][2])
    return isinstance(grid, Grid) and min(map(len, grid.axes)) > 1


def _rows_of(field: NearField, rows: BoolArray | IntArray) -> NearField:
    return field._replace(
        coordinates=field.coordinates[:, rows],
        fields={name: vector[:, rows] for name, vector in field.fields.items()},
        lines=None if field.lines is None else field.lines[rows],
        faces=None,
    )


def _turned_to_z(field: NearField, normal: int, frequency: float, hints: Hints) -> Item | None:
    """A plane across x or y as a planar scan, in the axes that follow its normal in turn."""
    order = [(normal + step) % 3 for step in (1, 2, 0)]
    fields = {name: vector[order] for name, vector in field.fields.items()}
    if hints.facing is not None and hints.facing[1] == "xyz"[normal]:
        hints = replace(hints, facing=f"{hints.facing[0]}z")
    turned = field._replace(coordinates=field.coordinates[order], fields=fields)
    if (scan := _scan(turned, "planar", frequency, hints)) is not None:
        names = ", ".join("xyz"[axis] for axis in order)
        cause = f"the scan is in its own coordinates: its x, y, z are the file's {names}"
        warn_of_file(field.path, cause, "local_coordinates")
    return scan


def _samples(field: NearField) -> SampleColumns:
    names, ends, _ = _SYSTEMS[field.system]
    reals = {
        name: np.radians(column) if name in ("theta", "phi") else column
        for name, column in zip(names, field.coordinates, strict=True)
    }
    fields = {
        name + end: component
        for name, vector in field.fields.items()
        for end, component in zip(ends, vector, strict=True)
    }
    return SampleColumns(field.path, reals, fields, field.lines)


def _unit_vectors(system: str, coordinates: RealArray) -> RealArray:
    """Shape (3 vectors, n, 3), of a spherical or cylindrical system."""
    if system == "spherical":
        theta, phi = np.radians(coordinates[1:])
        return np.stack([unit_vector(theta, phi), *tangent_vectors(theta, phi)])
    phi = np.radians(coordinates[1])
    zero = np.zeros_like(phi)
    rho, around = [np.cos(phi), np.sin(phi), zero], [-np.sin(phi), np.cos(phi), zero]
    return np.array([rho, around, [zero, zero, zero + 1]]).swapaxes(1, 2)


def _cartesian(field: NearField) -> NearField:
    if field.system == "cartesian":
        return field
    vectors = _unit_vectors(field.system, field.coordinates)
    points = field.coordinates[0] * vectors[0].T
    if field.system == "cylindrical":
        points[2] = field.coordinates[2]
    fields = {name: np.einsum("cn,cni->in", f, vectors) for name, f in field.fields.items()}
    return field._replace(system="cartesian", coordinates=points, fields=fields)


def _placed(local: NearField) -> NearField:
    origin, axes = local.placement
    return local._replace(
        coordinates=axes @ local.coordinates + origin[:, None],
        fields={name: axes @ vector for name, vector in local.fields.items()},
        placement=GLOBAL,
    )


def _curved(field: NearField, system: str) -> NearField | None:
    """Cartesian points in the system of the sphere or cylinder that they lie on, each once."""
    radius = np.linalg.norm(field.coordinates[: 3 if system == "spherical" else 2], axis=0)
    if np.ptp(radius) >= _ROUNDING * radius[0]:
        return None
    theta, phi = np.degrees(angles_of(field.coordinates.T))
    # At a pole or on the seam, only rounding tells the repeats of one point apart.
    phi = np.where(np.hypot(*field.coordinates[:2]) < _ROUNDING * radius, 0.0, phi % 360)
    phi[(phi > 360 * (1 - _ROUNDING)) | (phi < 360 * _ROUNDING)] = 0
    if system == "spherical":
        coordinates = np.stack([radius, theta, phi])
        level = np.round(theta, 3)
    else:
        coordinates = np.stack([radius, phi, field.coordinates[2]])
        level = coordinates[2]
    rows = np.sort(np.unique(level + 1j * np.round(phi, 3), return_index=True)[1])
    field, coordinates = _rows_of(field, rows), coordinates[:, rows]
    coordinates[0] = np.median(radius)
    vectors = _unit_vectors(system, coordinates)
    fields = {k: np.einsum("in,cni->cn", f, vectors) for k, f in field.fields.items()}
    return NearField(field.path, system, coordinates, fields, field.lines)


def _scan(field: NearField, kind: str | None, frequency: float, hints: Hints) -> Item | None:
    """The scan, of this kind or any, whose grid the points fill."""
    for system, shape in _SCANS.items():
        if "e" not in field.fields or kind not in (None, shape):
            continue
        if field.system == system:
            found: NearField | None = field
        else:
            found = _curved(field, system) if field.system == "cartesian" else None
        if found is None:
            continue
        level = found.coordinates[2 if system == "cartesian" else 0]
        size = np.ptp(found.coordinates[:2]) if system == "cartesian" else level[0]
        if np.ptp(level) < _ROUNDING * size and _fills_a_grid(found):
            return assemble(_samples(found), frequency, replace(hints, kind=shape))
    return None


def _faces(field: NearField, whole: bool) -> list[_Face]:
    """The plane or the box that the points make; if `whole`, only one that leaves none out."""
    faces = _box_sides(field.coordinates)
    if field.faces is not None and len(faces) != field.faces:
        raise FileError(
            field.path,
            f"the rows fill {len(faces)} faces of their box, not {field.faces}: "
            "the file is cut short or damaged",
            None if field.lines is None else int(field.lines[-1]),
        )
    if whole and field.faces is None and faces:
        # A stack of two planes has no point inside, and yet is no box.
        thin = len(faces) > 1 and min(min(face.shape) for face in faces) < 3
        if thin or not np.any([face.holds for face in faces], axis=0).all():
            return []
    return faces


def _box_sides(points: RealArray) -> list[_Face]:
    """The sides of the bounding box of points (3, n) that a grid fills, with outward normals.

    Points in one plane give one face, with the normal along the positive axis.
    """
    low, high = points.min(axis=1), points.max(axis=1)
    slack = _ROUNDING * float((high - low).max())
    faces = []
    for axis in range(3):
        flat = high[axis] - low[axis] <= slack
        for level, sign in ((low[axis], -1), (high[axis], 1))[int(flat) :]:
            holds = np.abs(points[axis] - level) <= slack
            on = np.flatnonzero(holds)
            (i, first), (j, second) = (
                _lines(points[other, on], low[other], high[other], slack)
                for other in range(3)
                if other != axis
            )
            shape = len(first), len(second)
            kept = np.sort(np.unique(i * shape[1] + j, return_index=True)[1])
            if min(shape) > 1 and len(kept) == math.prod(shape):
                weights = first[i[kept]] * second[j[kept]]
                faces.append(_Face(holds, on[kept], weights, sign * np.eye(3)[axis], shape))
    return faces


def _lines(values: RealArray, low: float, high: float, slack: float) -> tuple[IntArray, RealArray]:
    """Each value's line of the grid, and the width that each line stands for.

    That is the trapezoid rule for lines that reach the edges, and the midpoint rule otherwise.
    """
    lines, places = grid_lines(values, slack)
    borders = np.concatenate([[low], (lines[1:] + lines[:-1]) / 2, [high]])
    return places, np.diff(borders)


def _flow(field: NearField, face: _Face) -> float:
    """The share of the power on a face that goes along its normal, from -1 to 1; 0 if unknown."""
    if len(field.fields) < 2:
        return 0.0
    e, h = (field.fields[name][:, face.rows].T for name in "eh")
    flow = np.cross(e, h.conj()).real @ face.normal * face.weights
    return float(flow.sum() / (np.abs(flow).sum() or 1.0))


def _faces_down(field: NearField, faces: list[_Face]) -> bool:
    """Whether the power through a plane goes toward -z, which a planar scan cannot express."""
    if len(faces) != 1:
        return False
    return bool(_flow(field, faces[0]) * (field.placement.axes @ faces[0].normal)[2] < -ONE_WAY)


def _surface(
    local: NearField, placed: NearField, faces: list[_Face], frequency: float, hints: Hints
) -> Item:
    from pyfar.radiation.surface_field import SurfaceField

    rows = np.concatenate([face.rows for face in faces])
    normals = np.concatenate([np.tile(face.normal, (len(face.rows), 1)) for face in faces])
    normals, points = normals @ local.placement.axes.T, placed.coordinates.T[rows]
    if len(faces) == 1:
        # A plane faces the way that the power goes, or else away from the origin.
        flow, height = _flow(local, faces[0]), points[0] @ normals[0]
        behind = flow < 0 if abs(flow) > ONE_WAY else height < -_ROUNDING * np.ptp(points)
        if hints.facing is not None:
            along = normals[0]["xyz".index(hints.facing[1])] * int(f"{hints.facing[0]}1")
            if abs(along) < _ROUNDING:
                raise PyfarError(f"`facing` is {hints.facing}, which lies in the plane")
            behind = along < 0
        normals = -normals if behind else normals
    return SurfaceField(
        points=points,
        normals=normals,
        weights=np.concatenate([face.weights for face in faces]),
        e=placed.fields["e"].T[rows] if "e" in placed.fields else None,
        h=placed.fields["h"].T[rows] if "h" in placed.fields else None,
        frequency=frequency,
        medium=hints.medium(),
    )
