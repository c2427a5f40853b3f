"""Unit vectors and spherical angles: the array functions under every other coordinate system."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyfar._types import RealArray

# A direction this near an axis, in radians, is on it: sin(pi) and cos(pi/2) are not quite zero.
ON_AXIS = 1e-14

_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])


def unit_vector(theta: RealArray | float, phi: RealArray | float) -> RealArray:
    """r^, shape (..., 3), for angles that broadcast."""
    sin_theta = np.sin(theta)
    return _stack(sin_theta * np.cos(phi), sin_theta * np.sin(phi), np.cos(theta))


def tangent_vectors(
    theta: RealArray | float, phi: RealArray | float
) -> tuple[RealArray, RealArray]:
    """theta^ and phi^, each (..., 3), at the angles as given: smooth through the poles."""
    cos_theta, cos_phi, sin_phi = np.cos(theta), np.cos(phi), np.sin(phi)
    return (
        _stack(cos_theta * cos_phi, cos_theta * sin_phi, -np.sin(theta)),
        _stack(-sin_phi, cos_phi, np.zeros_like(cos_theta)),
    )


def angles_of(vector: RealArray) -> tuple[RealArray, RealArray]:
    """theta in [0, pi] and phi in [-pi, pi] of vectors (..., 3). On the axis, phi is zero."""
    x, y, z = vector[..., 0], vector[..., 1], vector[..., 2]
    # Adding zero turns -0.0, which arctan2 tells apart, into 0.0.
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y + 0.0, x + 0.0)


def angle_between(first: RealArray, second: RealArray) -> RealArray:
    """The angle between vectors (..., 3), accurate near 0 and near pi."""
    sine = np.sqrt(np.square(cross_product(first, second)).sum(axis=-1))
    angle: RealArray = np.arctan2(sine, np.multiply(first, second).sum(axis=-1))
    return angle


def cross_product(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    """As `np.cross`, which takes several times as long on a few vectors (..., 3)."""
    first, second = np.asarray(first), np.asarray(second)
    ahead = first.take(_NEXT, -1) * second.take(_LAST, -1)
    return np.asarray(ahead - first.take(_LAST, -1) * second.take(_NEXT, -1))


def _stack(x: RealArray | float, y: RealArray | float, z: RealArray | float) -> RealArray:
    out = np.empty((*np.broadcast(x, y, z).shape, 3), np.result_type(x, y, z))
    out[..., 0], out[..., 1], out[..., 2] = x, y, z
    return out
