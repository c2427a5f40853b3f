"""Finds the plane, the sphere or the cylinder that samples lie near."""

import math
from typing import NamedTuple

import numpy as np

from pyfar._types import RealArray
from pyfar.scans.planar.scan import HALF_TURN

# Samples are near a shape if their rms distance from it is within both of these: so many
# wavelengths, and such a share of the shape's size.
_WAVELENGTHS = 0.6
_SHARE = 0.1
# A shape that is the usual one, square to z or about the origin, wins unless it is this much worse.
_PREFERENCE = 1.5


class Plane(NamedTuple):
    """A plane's x, y and normal as rows (`None` if they are x, y and z), and how it fits."""

    axes: RealArray | None
    scatter: float
    near: bool

    @property
    def level(self) -> bool:
        """Whether it is a plane z = constant, facing either way."""
        return self.axes is None or self.axes is HALF_TURN


class Sphere(NamedTuple):
    """A sphere's centre, and how it fits."""

    centre: RealArray
    scatter: float
    near: bool


def nearest_plane(points: RealArray, wavelength: float, facing: int | None = None) -> Plane:
    """The plane faces away from the origin, or up if it runs through it.

    One that is about square to z takes the sign `facing` along z, if that is given.
    """
    middle = points.mean(axis=0)
    offsets = points - middle
    variances, vectors = np.linalg.eigh(np.einsum("ia,ib->ab", offsets, offsets) / len(points))
    scatter, width, _ = np.sqrt(np.maximum(variances, 0))
    near = bool(scatter <= min(_WAVELENGTHS * wavelength, _SHARE * width))
    normal = vectors[:, 0]
    upright = abs(normal[2]) > math.cos(math.radians(10))
    away = float(normal @ middle)
    if upright:
        below = away * normal[2] < -max(scatter, 1e-6 * wavelength)
        facing = facing or (-1 if below else 1)
        if offsets[:, 2].std() <= _PREFERENCE * scatter + wavelength / 4:
            return Plane(None if facing > 0 else HALF_TURN, scatter, near)
        away = facing * normal[2]
    elif abs(away) <= max(scatter, 1e-6 * wavelength):
        away = normal[2] if abs(normal[2]) > 1e-3 else normal[np.abs(normal).argmax()]
    normal = normal * math.copysign(1, away)
    # The plane's x follows the true x, or else y, so that an antenna's two widths keep their sense.
    x = np.eye(3)[int(abs(normal[0]) > 0.9)]
    x = x - (x @ normal) * normal
    x /= np.linalg.norm(x)
    return Plane(np.array([x, np.cross(normal, x), normal]), scatter, near)


def nearest_sphere(points: RealArray, wavelength: float) -> Sphere:
    """The sphere about the origin, unless the samples are not near it and another fits better."""
    usual = _sphere_about(points, np.zeros(3), wavelength)
    if usual.near:
        return usual
    middle = points.mean(axis=0)
    offsets = points - middle
    squares = (offsets**2).sum(axis=1)
    centre = middle + np.linalg.lstsq(2 * offsets, squares - squares.mean())[0]
    fitted = _sphere_about(points, centre, wavelength)
    return fitted if fitted.near and _PREFERENCE * fitted.scatter < usual.scatter else usual


def lies_on_plane(plane: Plane, sphere: Sphere) -> bool:
    """Whether to take the plane. A cap about the origin is a sphere; a sagging plane is not."""
    curved = sphere.near and not sphere.centre.any()
    return plane.near and not (curved and _PREFERENCE * sphere.scatter < plane.scatter)


def outward_normals(
    points: RealArray, wavelength: float, facing: int | None
) -> dict[str, RealArray]:
    """By the name of each shape that the samples lie near, its normals (n, 3); the best first."""
    plane, sphere = nearest_plane(points, wavelength, facing), nearest_sphere(points, wavelength)
    if lies_on_plane(plane, sphere):
        normal = np.eye(3)[2] if plane.axes is None else plane.axes[2]
        return {"plane": np.broadcast_to(normal, points.shape)}
    shapes = [(sphere, "sphere", points - sphere.centre)]
    # A cylinder's axis runs through the origin: along x, y or z, or the samples' principal axes.
    offsets = points - points.mean(axis=0)
    for axis in (*np.eye(3)[::-1], *np.linalg.eigh(offsets.T @ offsets)[1].T):
        across = points - np.outer(points @ axis, axis)
        shapes.append((_sphere_about(across, np.zeros(3), wavelength), "cylinder", across))
    found: dict[str, RealArray] = {}
    for shape, name, outward in sorted(shapes, key=lambda each: each[0].scatter):
        if shape.near and outward.any(axis=1).all():
            found.setdefault(name, outward / np.linalg.norm(outward, axis=1, keepdims=True))
    return found


def _sphere_about(points: RealArray, centre: RealArray, wavelength: float) -> Sphere:
    radii = np.linalg.norm(points - centre, axis=1)
    scatter = float(radii.std())
    return Sphere(centre, scatter, scatter <= min(_WAVELENGTHS * wavelength, _SHARE * radii.mean()))
