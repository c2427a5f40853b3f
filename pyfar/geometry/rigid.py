"""Checks of the directions and rotations that place an object."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import real_array
from pyfar._types import RealArray
from pyfar.errors import PyfarError


def direction_vector(name: str, value: ArrayLike) -> RealArray:
    """The unit vector along any vector (3,) but zero."""
    vector = real_array(name, value, (3,))
    length = np.linalg.norm(vector)
    if length == 0:
        raise PyfarError(f"{name} must not be the zero vector")
    return vector if abs(length - 1) < 1e-15 else vector / length


def rotation_matrix(rotation: Any, *, mirror: bool = False) -> RealArray:
    """The matrix (3, 3) of a scipy `Rotation`, or a matrix checked to be orthogonal.

    One that turns a right hand into a left one is refused, unless `mirror` allows it.
    """
    given = rotation.as_matrix() if hasattr(rotation, "as_matrix") else rotation
    matrix = real_array("rotation", given, (3, 3))
    error = np.abs(matrix @ matrix.T - np.eye(3)).max()
    if error > 1e-6 or not (mirror or np.linalg.det(matrix) > 0):
        proper = "" if mirror else " with determinant +1"
        raise PyfarError(f"rotation must be an orthogonal matrix{proper}")
    if error > 1e-12:
        # Printed with few digits: take the nearest matrix that keeps lengths.
        left, _, right = np.linalg.svd(matrix)
        matrix = left @ right
    return matrix
