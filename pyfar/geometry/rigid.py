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


def rotation_matrix(rotation: Any) -> RealArray:
    """The matrix (3, 3) of a scipy `Rotation`, or a matrix checked to be a proper rotation."""
    given = rotation.as_matrix() if hasattr(rotation, "as_matrix") else rotation
    matrix = real_array("rotation", given, (3, 3))
    if np.abs(matrix @ matrix.T - np.eye(3)).max() > 1e-6 or np.linalg.det(matrix) < 0:
        raise PyfarError("rotation must be an orthogonal matrix with determinant +1")
    return matrix
