"""The coefficients of a field that is turned or moved."""

import math

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.patterns.models.base import degree_for, phase_factor
from pyfar.waves.spherical.coefficients import degree_power, limits, resized
from pyfar.waves.spherical.order_sums import rotate_coefficients
from pyfar.waves.spherical.projection import exact_grid
from pyfar.waves.spherical.spectrum import last_true_degree
from pyfar.waves.spherical.transforms import analysis, synthesis


def turned(coefficients: ComplexArray, matrix: RealArray) -> ComplexArray:
    """The coefficients of the field turned by a rotation matrix."""
    from scipy.spatial.transform import Rotation

    # Rotation.as_euler takes a tilt below 1e-7 for none; half angles lose nothing.
    x, y, z, w = Rotation.from_matrix(matrix).as_quat()
    mean, spread = math.atan2(z, w), math.atan2(-x, y)
    if x == y == 0:
        order = limits(coefficients)[1]
        return np.asarray(coefficients * np.exp(-2j * mean * np.arange(-order, order + 1)))
    tilt = 2 * math.atan2(math.hypot(x, y), math.hypot(z, w))
    return rotate_coefficients(coefficients, mean + spread, tilt, mean - spread)


def shifted(coefficients: ComplexArray, offset: RealArray) -> ComplexArray:
    """The coefficients of a field moved by `offset`, which is k times a distance, shape (3,).

    In the far field the move is a phase, exp(j r^ . offset), so it costs one synthesis and one
    analysis where the addition theorem would take a dense matrix. That matrix is the same for
    outgoing, incoming and regular waves, so this serves all three. The result runs to the last
    degree above rounding.
    """
    old_degree, old_order = limits(coefficients)
    across = float(np.hypot(offset[0], offset[1]))
    degree = old_degree + degree_for(float(np.linalg.norm(offset)), 1e-15)
    order = min(old_order + (degree_for(across, 1e-15) if across else 0), degree)
    theta, phi = exact_grid(degree, order)
    field = synthesis(coefficients, len(theta), len(phi))
    field *= phase_factor(offset, theta[:, None], phi)
    moved = analysis(field, degree, order)
    return resized(moved, last_true_degree(degree_power(moved)))
