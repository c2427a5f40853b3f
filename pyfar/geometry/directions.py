"""Coordinate systems for directions, and conversion from any to any."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import choice, real_arrays
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.sphere import ON_AXIS, tangent_vectors, unit_vector

GRIDS = (
    "theta_phi",
    "signed_theta_phi",
    "az_el",
    "alpha_epsilon",
    "direction_cosines",
    "direction_cosines_back",
    "stereographic",
    "stereographic_back",
    "true_view",
)
SYSTEMS = ("cartesian", *GRIDS)

# How far outside the unit circle rounding may leave a pair of direction cosines.
HORIZON_SLACK = 1e-9


def convert_directions(*coordinates: ArrayLike, source: str, target: str) -> tuple[RealArray, ...]:
    """Convert directions or points from one coordinate system to another.

    Parameters
    ----------
    *coordinates
        Arrays that broadcast: two for directions, and for points a third, the radius. Cartesian
        input is x, y, z of any length. Angles are in radians, of any sign or size.
    source, target
        ``"cartesian"``; ``"theta_phi"``; ``"signed_theta_phi"`` (theta in [-pi, pi] and phi in
        [0, pi)); ``"az_el"``; ``"alpha_epsilon"``; ``"direction_cosines"``; ``"stereographic"``;
        ``"true_view"`` (theta cos phi, theta sin phi); or, for z < 0,
        ``"direction_cosines_back"`` and ``"stereographic_back"``.

    Returns
    -------
    tuple of arrays
        Two coordinates, or three if three were given or the target is Cartesian. At a system's
        pole its undefined angle is zero. Direction cosines do not keep the sign of z. The one
        direction that a stereographic chart misses maps to a distance of about 1e16.
    """
    choice("source", source, SYSTEMS)
    choice("target", target, SYSTEMS)
    if len(coordinates) not in ((3,) if source == "cartesian" else (2, 3)):
        wanted = "3 coordinates" if source == "cartesian" else "2 coordinates, or 3 with a radius"
        raise PyfarError(f"{source} takes {wanted}, not {len(coordinates)}")
    named = {f"coordinate {i + 1}": value for i, value in enumerate(coordinates)}
    first, second, *rest = real_arrays(**named)
    if source == "cartesian":
        radius = np.hypot(np.hypot(first, second), rest[0])
        points = np.stack(np.broadcast_arrays(first, second, np.where(radius, rest[0], 1)), -1)
        vectors = points / np.where(radius, radius, 1)[..., None]
    else:
        radius = rest[0] if rest else np.ones(())
        if (radius < 0).any():
            raise PyfarError(f"a radius cannot be negative, but one is {radius.min():g}")
        vectors = to_vectors(source, first, second)
    if target == "cartesian":
        return tuple(radius * vectors[..., axis] for axis in range(3))
    pair = from_vectors(target, vectors)
    return tuple(array.copy() for array in np.broadcast_arrays(*pair, radius)) if rest else pair


def spherical_basis(theta: ArrayLike, phi: ArrayLike) -> tuple[RealArray, RealArray, RealArray]:
    """The unit vectors r^, theta^ and phi^, each (..., 3), at angles that broadcast.

    The angles are in radians, and are taken as given: the vectors run smoothly through the poles.
    """
    theta, phi = real_arrays(theta=theta, phi=phi)
    return unit_vector(theta, phi), *tangent_vectors(theta, phi)


def to_vectors(system: str, first: RealArray, second: RealArray) -> RealArray:
    """The unit vectors (..., 3) with these coordinates in one of `GRIDS`."""
    if system.endswith("_back"):
        return to_vectors(system.removesuffix("_back"), first, second) * [1.0, 1.0, -1.0]
    if system in ("theta_phi", "signed_theta_phi"):
        return unit_vector(first, second)
    if system == "az_el":
        x, y, z = np.cos(second) * np.sin(first), np.sin(second), np.cos(second) * np.cos(first)
    elif system == "alpha_epsilon":
        x, y, z = np.sin(first), np.cos(first) * np.sin(second), np.cos(first) * np.cos(second)
    elif system == "direction_cosines":
        rho = np.hypot(first, second)
        if (rho > 1 + HORIZON_SLACK).any():
            raise PyfarError(
                f"direction cosines must lie in the unit circle, but a pair is {rho.max():.6g} "
                "from its centre"
            )
        scale = np.maximum(rho, 1)
        x, y, z = first / scale, second / scale, np.sqrt(np.maximum((1 - rho) * (1 + rho), 0))
    else:
        rho = np.hypot(first, second)
        if system == "true_view":
            scale, z = np.sinc(rho / math.pi), np.cos(rho)
        else:
            half_cosine = 1 / np.hypot(1, rho)
            scale, z = 2 * half_cosine**2, (1 - rho) * half_cosine * (1 + rho) * half_cosine
        x, y = scale * first, scale * second
    return np.stack(np.broadcast_arrays(x, y, z), axis=-1)


def from_vectors(system: str, vectors: RealArray) -> tuple[RealArray, RealArray]:
    """The coordinates, in one of `GRIDS`, of unit vectors (..., 3)."""
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    if system.endswith("_back"):
        system, z = system.removesuffix("_back"), -z
    if system == "direction_cosines":
        return x.copy(), y.copy()
    if system == "az_el":
        return _azimuth(x, z), np.arctan2(y, np.hypot(x, z))
    if system == "alpha_epsilon":
        return np.arctan2(x, np.hypot(y, z)), _azimuth(y, z)
    rho = np.hypot(x, y)
    theta, phi = np.arctan2(rho, z), _azimuth(y, x)
    if system == "theta_phi":
        return theta, phi
    if system == "signed_theta_phi":
        turns = np.floor(phi / math.pi + ON_AXIS)
        return np.where(turns, -theta, theta), np.maximum(phi - math.pi * turns, 0)
    distance = theta
    if system == "stereographic":
        # Two forms of tan(theta/2), each free of cancellation on its own side.
        distance = np.where(z >= 0, rho / (1 + np.abs(z)), (1 - z) / np.maximum(rho, 2e-16))
    return distance * np.cos(phi), distance * np.sin(phi)


def _azimuth(sine: RealArray, cosine: RealArray) -> RealArray:
    """An angle in (-pi, pi] about an axis; zero on it, where only rounding would choose."""
    return np.where(np.hypot(sine, cosine) < ON_AXIS, 0.0, np.arctan2(sine + 0.0, cosine))
