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


class Shell(NamedTuple):
    """A ``plane``, ``sphere`` or ``cylinder`` round the antenna.

    The last row of `axes` is the plane's normal, or the cylinder's axis through the `centre`.
    """

    kind: str
    centre: RealArray
    axes: RealArray

    def heights(self, points: RealArray) -> RealArray:
        """How far out points (..., 3) lie: along the normal, from the centre or from the axis."""
        if self.kind == "plane":
            return np.asarray(points @ self.axes[2])
        return np.asarray(np.linalg.norm(self._outward(points), axis=-1))

    def normals(self, points: RealArray) -> RealArray:
        """The way out at points (n, 3)."""
        if self.kind == "plane":
            return np.broadcast_to(self.axes[2], points.shape)
        return np.asarray(self._outward(points) / self.heights(points)[:, None])

    def _outward(self, points: RealArray) -> RealArray:
        offsets = points - self.centre
        along = (offsets @ self.axes[2])[..., None] * self.axes[2]
        return np.asarray(offsets - along if self.kind == "cylinder" else offsets)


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
    squares = np.einsum("ia,ia->i", offsets, offsets)
    moments = 2 * offsets.T @ offsets, (squares - squares.mean()) @ offsets
    centre = middle + np.linalg.lstsq(*moments)[0]
    fitted = _sphere_about(points, centre, wavelength)
    return fitted if fitted.near and _PREFERENCE * fitted.scatter < usual.scatter else usual


def lies_on_plane(plane: Plane, sphere: Sphere) -> bool:
    """Whether to take the plane. A cap about the origin is a sphere; a sagging plane is not."""
    curved = sphere.near and not sphere.centre.any()
    return plane.near and not (curved and _PREFERENCE * sphere.scatter < plane.scatter)


def shells(points: RealArray, wavelength: float, facing: int | None) -> list[Shell]:
    """Each shape that the samples lie near; the best first."""
    plane, sphere = nearest_plane(points, wavelength, facing), nearest_sphere(points, wavelength)
    return shells_beside(points, wavelength, plane, sphere)


def shells_beside(
    points: RealArray, wavelength: float, plane: Plane, sphere: Sphere
) -> list[Shell]:
    """`shells`, for a caller that has the nearest plane and sphere."""
    origin, upright = np.zeros(3), np.eye(3)
    if lies_on_plane(plane, sphere):
        return [Shell("plane", origin, upright if plane.axes is None else plane.axes)]
    shapes = [(sphere, Shell("sphere", sphere.centre, upright))]
    # A cylinder's axis runs through the origin: along x, y or z, or the samples' principal axes.
    offsets = points - points.mean(axis=0)
    for frame in (upright, np.linalg.eigh(offsets.T @ offsets)[1].T):
        for axes in (np.roll(frame, turns, axis=0) for turns in range(3)):
            across = points - np.outer(points @ axes[2], axes[2])
            shapes.append(
                (_sphere_about(across, origin, wavelength), Shell("cylinder", origin, axes))
            )
    shapes.sort(key=lambda each: each[0].scatter)
    return [shell for shape, shell in shapes if shape.near and shell.heights(points).all()]


def outward_normals(
    points: RealArray, wavelength: float, facing: int | None
) -> dict[str, RealArray]:
    """By the name of each shape that the samples lie near, its normals (n, 3); the best first."""
    found: dict[str, RealArray] = {}
    for shell in shells(points, wavelength, facing):
        found.setdefault(shell.kind, shell.normals(points))
    return found


def _sphere_about(points: RealArray, centre: RealArray, wavelength: float) -> Sphere:
    offsets = points - centre
    radii = np.sqrt(np.einsum("ia,ia->i", offsets, offsets))
    scatter = float(radii.std())
    return Sphere(centre, scatter, scatter <= min(_WAVELENGTHS * wavelength, _SHARE * radii.mean()))
