"""Standard shapes. In each, `spacing` is the largest step between samples, in metres.

Gauss rules, and the trapezoid rule round circles, converge exponentially on a smooth field once
the step is under half a wavelength.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import choice, flag, physical, positive, real_array, real_axis
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.line_rules import (
    RULES,
    gauss_legendre,
    line_rule,
    require_samples,
    trapezoid_weights,
)
from pyfar.geometry.surfaces.surface import Surface, join

ORIGIN = (0.0, 0.0, 0.0)


def plane(
    size: ArrayLike, *, spacing: float, centre: ArrayLike = ORIGIN, rule: str = "gauss"
) -> Surface:
    """A rectangle that faces +z.

    Parameters
    ----------
    size
        The full sides along x and y, or one number for a square.
    rule
        "gauss", or "midpoint" or "trapezoid", which give a regular grid and second order.
    """
    x, y = _line_rules(side_lengths(size, 2), spacing, rule)
    return _face(2, 0.0, 1.0, x, y).translated(real_array("centre", centre, (3,)))


def box(
    size: ArrayLike, *, spacing: float, centre: ArrayLike = ORIGIN, rule: str = "gauss"
) -> Surface:
    """A closed box, with faces in the order -x, +x, -y, +y, -z, +z.

    `size` holds the three full sides, or one number for a cube. `rule` is as in `plane`.
    """
    sides = side_lengths(size, 3)
    lines = _line_rules(sides, spacing, rule)
    faces = [
        _face(axis, sign * sides[axis] / 2, sign, *lines[:axis], *lines[axis + 1 :])
        for axis in range(3)
        for sign in (-1.0, 1.0)
    ]
    return join(faces).translated(real_array("centre", centre, (3,)))


def rectilinear(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Surface:
    """A face of a solver's grid, with trapezoid weights on lines at any steps.

    One coordinate is a single number, and the normal points along its positive axis. Samples run
    as in an array of shape (len(x), len(y), len(z)).
    """
    given = {"x": x, "y": y, "z": z}
    lines = [real_axis(name, value) for name, value in given.items()]
    counts = [len(line) for line in lines]
    if counts.count(1) != 1 or 0 in counts:
        raise PyfarError(f"a face has one value along one axis, but x, y and z have {counts}")
    for name, line in zip(given, lines, strict=True):
        if not ((np.diff(line) > 0).all() or (np.diff(line) < 0).all()):
            raise PyfarError(f"{name} must ascend or descend, without repeats")
    axis = counts.index(1)
    across = [(line, trapezoid_weights(line)) for line in lines if len(line) > 1]
    return _face(axis, float(lines[axis][0]), 1.0, *across)


def disc(radius: float, *, spacing: float, centre: ArrayLike = ORIGIN) -> Surface:
    """A disc that faces +z."""
    radius, spacing = physical("radius", radius), physical("spacing", spacing)
    nodes, weights = line_rule(radius, spacing)
    rho = nodes + radius / 2
    rings = _revolve(rho, 0.0, (0.0, 1.0), rho * weights, spacing)
    return rings.translated(real_array("centre", centre, (3,)))


def sphere(radius: float, *, spacing: float, centre: ArrayLike = ORIGIN) -> Surface:
    """A sphere: Gauss rings in cos(theta), with fewer samples on those near the poles."""
    radius, spacing = physical("radius", radius), physical("spacing", spacing)
    require_samples(4 * math.pi * (radius / spacing) * (radius / spacing))
    cosine, weights = gauss_legendre(max(2, math.ceil(math.pi * radius / spacing)))
    sine = np.sqrt((1 - cosine) * (1 + cosine))
    rings = _revolve(radius * sine, radius * cosine, (sine, cosine), radius**2 * weights, spacing)
    return rings.translated(real_array("centre", centre, (3,)))


def cylinder(
    radius: float, height: float, *, spacing: float, centre: ArrayLike = ORIGIN, caps: bool = True
) -> Surface:
    """A cylinder along z, closed by two discs unless `caps` is false."""
    radius, spacing = physical("radius", radius), physical("spacing", spacing)
    z, weights = line_rule(positive("height", height), spacing)
    parts = [_revolve(np.full_like(z, radius), z, (1.0, 0.0), radius * weights, spacing)]
    if flag("caps", caps):
        cap = disc(radius, spacing=spacing)
        parts += [cap.flipped().translated((0, 0, -height / 2)), cap.translated((0, 0, height / 2))]
    return join(parts).translated(real_array("centre", centre, (3,)))


def paraboloid(
    focal_length: float, rim_radius: float, *, spacing: float, offset: ArrayLike = (0.0, 0.0)
) -> Surface:
    """A dish with its focus at the origin and its vertex at z = -`focal_length`.

    Seen along z, its rim is a circle of `rim_radius` about the point `offset` = (x, y). The
    normals are on the side of the focus.
    """
    f = physical("focal_length", focal_length)
    return _over_disc(
        lambda rho: (rho**2 / (4 * f) - f, np.full_like(rho, 1 / (2 * f))),
        rim_radius,
        spacing,
        offset,
    )


def hyperboloid(
    l1: float, l2: float, rim_radius: float, *, spacing: float, offset: ArrayLike = (0.0, 0.0)
) -> Surface:
    """One sheet of a hyperboloid with foci at z = +-(l1 + l2)/2, as `pyfar.Hyperboloid` has.

    Its vertex is `l1` below the upper focus and `l2` above the lower one, and its normals are on
    the side of the upper one. `rim_radius` and `offset` are as in `paraboloid`.
    """
    l1, l2 = positive("l1", l1), positive("l2", l2)
    a, waist = (l1 - l2) / 2, l1 * l2

    def profile(rho: RealArray) -> tuple[RealArray, RealArray]:
        root = np.sqrt(1 + rho**2 / waist)
        return -a * root, -a / (waist * root)

    return _over_disc(profile, rim_radius, spacing, offset)


def side_lengths(size: ArrayLike, count: int) -> list[float]:
    """`count` positive lengths, from as many numbers or from one."""
    sides = real_array("size", size)
    if sides.shape not in ((), (count,)):
        raise PyfarError(f"size must be one length or {count}, not an array of shape {sides.shape}")
    return [positive("size", side) for side in np.broadcast_to(sides, count)]


def _line_rules(sides: list[float], spacing: float, rule: str) -> list[tuple[RealArray, RealArray]]:
    spacing, rule = physical("spacing", spacing), choice("rule", rule, RULES)
    require_samples(math.prod(side / spacing for side in sorted(sides)[-2:]))
    return [line_rule(side, spacing, rule) for side in sides]


def _face(axis: int, level: float, sign: float, *lines: tuple[RealArray, RealArray]) -> Surface:
    (u, u_weights), (v, v_weights) = lines
    require_samples(len(u) * len(v))
    points = np.insert(np.stack([np.repeat(u, len(v)), np.tile(v, len(u))], 1), axis, level, 1)
    normals = np.zeros_like(points)
    normals[:, axis] = sign
    return Surface(points=points, normals=normals, weights=np.outer(u_weights, v_weights).ravel())


def _revolve(
    rho: RealArray,
    z: RealArray | float,
    normal: tuple[RealArray | float, RealArray | float],
    area_a_radian: RealArray,
    spacing: float,
) -> Surface:
    """Turn a profile, with the (rho, z) components of its normal, about the z axis."""
    steps = 2 * math.pi * rho / spacing
    # The margin covers the tail of the azimuthal spectrum, which matters most on small rings.
    wanted = np.ceil(steps + 3 * np.cbrt(steps)) + 6
    require_samples(wanted.sum())
    counts = wanted.astype(np.int64)
    ring = np.repeat(np.arange(len(rho)), counts)
    phi = 2 * math.pi * (np.arange(len(ring)) - (np.cumsum(counts) - counts)[ring]) / counts[ring]
    cosine, sine = np.cos(phi), np.sin(phi)

    def swept(radial: RealArray | float, axial: RealArray | float) -> RealArray:
        out, up = (np.broadcast_to(part, rho.shape)[ring] for part in (radial, axial))
        return np.stack([out * cosine, out * sine, up], axis=1)

    weights = (2 * math.pi * area_a_radian / counts)[ring]
    return Surface(points=swept(rho, z), normals=swept(*normal), weights=weights)


def _over_disc(
    profile: Callable[[RealArray], tuple[RealArray, RealArray]],
    radius: float,
    spacing: float,
    offset: ArrayLike,
) -> Surface:
    """Lift a disc onto a surface of revolution; `profile` gives z and (dz/drho)/rho at rho."""
    x, y = real_array("offset", offset, (2,))
    farthest = np.array([math.hypot(x, y) + physical("rim_radius", radius)])
    stretch = math.hypot(1, (profile(farthest)[1] * farthest)[0])
    base = disc(radius, spacing=physical("spacing", spacing) / stretch, centre=(x, y, 0))
    across = base.points[:, :2]
    z, bend = profile(np.hypot(*across.T))
    normals = np.column_stack([-bend[:, None] * across, np.ones_like(z)])
    lengths = np.linalg.norm(normals, axis=1)
    return Surface(
        points=np.column_stack([across, z]),
        normals=normals / lengths[:, None],
        weights=base.weights * lengths,
    )
