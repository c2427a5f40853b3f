"""Items that need no grid, from named columns: scattered scans, surface fields and currents."""

import math
from typing import Any

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.sphere import angles_of, tangent_vectors, unit_vector
from pyfar.io.columns.grids import Irregular, SampleColumns, distinct_rows, find_grid
from pyfar.io.columns.titles import BORESIGHT
from pyfar.io.sweep import Item

NO_COMPONENT = (
    "nothing says which component the values are: name it with the `columns` hint "
    "(such as ex_re,ex_im), or add a column pol"
)
# Unit vectors and radii are often stored in single precision or to six digits.
_ROUNDING = 1e-5


def scattered_scan(
    samples: SampleColumns, common: dict[str, Any], *, refuse_conflicts: bool = False
) -> Item:
    """One sample for each component in each row."""
    from pyfar.scans.scattered.scan import ScatteredScan

    points, frame = _geometry(samples)
    fields, reals = samples.fields, samples.reals
    vectors: dict[str, Any] = {name: frame[name[1:]] for name in fields if _is_e(name, frame)}
    for value, prefix in (("value", "p"), ("value2", "p2")):
        if value in fields and (vector := _vector(samples, prefix, {})) is not None:
            vectors[value] = vector
        elif value in fields and "pol" in reals:
            pol = reals["pol"][:, None]
            vectors[value] = np.cos(pol) * frame["first"] + np.sin(pol) * frame["second"]
        elif value in fields:
            raise samples.error(NO_COMPONENT)
    if not vectors:
        raise samples.error(
            f"a scan needs components of E along its coordinates, not {', '.join(fields)}"
        )
    rows: Any = slice(None)
    if refuse_conflicts:
        coordinates = ("x", "y", "theta", "phi", "z", "radius", "pol")
        rows = distinct_rows(samples, [name for name in coordinates if name in reals])
    boresights = None
    if not reals.keys().isdisjoint(BORESIGHT):
        if absent := [name for name in BORESIGHT if name not in reals]:
            raise samples.error(
                f"the probe's boresight needs three columns, but {absent[0]} is absent"
            )
        boresights = np.tile(
            np.stack([reals[name][rows] for name in BORESIGHT], -1), (len(vectors), 1)
        )
    return ScatteredScan(
        points=np.concatenate([points[rows]] * len(vectors)),
        polarizations=np.concatenate(
            [np.broadcast_to(vector, points.shape)[rows] for vector in vectors.values()]
        ),
        values=np.concatenate([fields[name][rows] for name in vectors]),
        boresights=boresights,
        **common,
    )


def surface_field(samples: SampleColumns, common: dict[str, Any]) -> Item:
    """E and H with normals and weights; those of a grid in a plane may be left out."""
    from pyfar.radiation.surface_field import SurfaceField

    points, frame = _geometry(samples)
    reals = samples.reals
    if {"nx", "ny", "nz", "weight"} <= reals.keys():
        normals, weights = np.stack([reals[f"n{axis}"] for axis in "xyz"], -1), reals["weight"]
    else:
        flat = "x" in reals and np.ptp(points[:, 2]) <= _ROUNDING * np.ptp(points[:, 0])
        grid = find_grid(samples, ("x", "y")) if flat and "nx" not in reals else Irregular("")
        if isinstance(grid, Irregular) or min(map(len, grid.axes)) < 2:
            raise samples.error(
                "a surface field needs the columns nx, ny, nz and weight, "
                "unless it is a regular grid in x and y"
            )
        normals = np.broadcast_to([0.0, 0.0, 1.0], points.shape)
        # A repeated row has no weight.
        weights = np.zeros(len(points))
        cell = math.prod(axis[1] - axis[0] for axis in grid.axes)
        weights[slice(None) if grid.rows is None else grid.rows] = cell
    e, h = _vector(samples, "e", frame), _vector(samples, "h", frame)
    return SurfaceField(points=points, normals=normals, weights=weights, e=e, h=h, **common)


def currents(samples: SampleColumns, common: dict[str, Any]) -> Item:
    """Electric moments j and magnetic moments m."""
    from pyfar.radiation.currents import Currents

    return Currents(
        points=_geometry(samples)[0],
        electric=_vector(samples, "j", {}),
        magnetic=_vector(samples, "m", {}),
        spacing=samples.reals.get("spacing"),
        **common,
    )


def as_spherical(samples: SampleColumns) -> SampleColumns | None:
    """Pairs of samples along theta^ and phi^ of a sphere about the origin, in those terms."""
    p, p2 = _vector(samples, "p", {}), _vector(samples, "p2", {})
    if p is None or p2 is None or not {"value", "value2"} <= samples.fields.keys():
        return None
    pair = p, p2
    points, _ = _geometry(samples)
    radius = np.linalg.norm(points, axis=1)
    if np.ptp(radius) >= _ROUNDING * radius[0]:
        return None
    values = samples.fields["value"], samples.fields["value2"]
    for first in (0, 1):
        # At a pole only the vectors tell the azimuth.
        along_phi = pair[1 - first].real
        phi = np.arctan2(-along_phi[:, 0], along_phi[:, 1])
        phi[phi < -_ROUNDING] += 2 * math.pi
        theta = angles_of(points)[0]
        expected = (unit_vector(theta, phi), *tangent_vectors(theta, phi))
        found = (points / radius[:, None], pair[first], pair[1 - first])
        if np.abs(np.subtract(expected, found)).max() < 10 * _ROUNDING:
            reals = {"theta": theta, "phi": phi, "radius": radius}
            fields = {"e_theta": values[first], "e_phi": values[1 - first]}
            return SampleColumns(samples.path, reals, fields, samples.lines)
    return None


def _geometry(samples: SampleColumns) -> tuple[RealArray, dict[str, RealArray]]:
    """The points, and unit vectors by the end of a component's name; `pol` turns from "first"."""
    reals = samples.reals
    frame = dict(zip("xyz", np.eye(3), strict=True))
    if "x" in reals and "y" in reals:
        points = np.stack([reals[axis] for axis in "xyz"], axis=-1)
        return points, {**frame, "first": frame["x"], "second": frame["y"]}
    theta = reals.get("theta", math.pi / 2)
    frame["_r"] = unit_vector(theta, reals["phi"])
    frame["_theta"], frame["_phi"] = tangent_vectors(theta, reals["phi"])
    points = reals["radius"][:, None] * frame["_r"]
    if "theta" in reals:
        return points, {**frame, "first": frame["_theta"], "second": frame["_phi"]}
    points[:, 2] = reals["z"]
    del frame["_theta"]
    return points, {**frame, "first": frame["_phi"], "second": frame["z"]}


def _is_e(name: str, frame: dict[str, RealArray]) -> bool:
    return name[0] == "e" and name[1:] in frame


def _vector(
    samples: SampleColumns, prefix: str, frame: dict[str, RealArray]
) -> ComplexArray | None:
    """The vectors, shape (n, 3), whose components are the columns with this prefix, if any."""
    frame = dict(zip("xyz", np.eye(3), strict=True)) | frame
    on_cylinder = "_phi" in frame and "_theta" not in frame and f"{prefix}_phi" in samples.fields
    systems = [["_r", "_phi", "z"]] if on_cylinder else [[*"xyz"], ["_r", "_theta", "_phi"]]
    for ends in systems:
        present = [end for end in ends if prefix + end in samples.fields and end in frame]
        if present:
            parts = [samples.fields[prefix + end][:, None] * frame[end] for end in present]
            return np.asarray(np.sum(parts, axis=0))
    return None
