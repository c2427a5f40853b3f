"""The coefficients of a field that is turned or moved."""

import math

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.medium import VACUUM
from pyfar.patterns.models.base import degree_for, phase_factor
from pyfar.waves.riemann_silberstein import to_fields
from pyfar.waves.spherical.coefficients import degree_power, limits, resized
from pyfar.waves.spherical.near_field import cartesian, helical_sums
from pyfar.waves.spherical.order_sums import rotate_coefficients
from pyfar.waves.spherical.projection import exact_grid, regular_waves
from pyfar.waves.spherical.spectrum import last_true_degree
from pyfar.waves.spherical.transforms import analysis, synthesis

# Coefficients that grow more than this with the degree would bury the first ones in rounding.
_MOST_GROWTH = 1e3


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


def shifted_regular(
    coefficients: ComplexArray, offset: RealArray, clear: float | None, degree: int | None
) -> ComplexArray:
    """`shifted` for regular waves whose sources lie beyond kr = `clear`, if that is known.

    Past that degree the coefficients grow as Hankel functions do, and `shifted` would spread the
    rounding of the largest over all. The field itself stays moderate, so it is then summed on a
    sphere about the new centre and analysed there.
    """
    amplitude = np.abs(coefficients).max(axis=(0, 2))
    last, distance = int(np.flatnonzero(amplitude).max(initial=0)), float(np.linalg.norm(offset))
    if clear is None and last > 4 and amplitude[last] > amplitude[last - 2] > 0:
        # From one degree to the next, h_n(x) grows by exp(acosh(n / x)).
        clear = last / math.cosh(math.log(amplitude[last] / amplitude[last - 2]) / 2)
    if clear is None or clear <= distance:
        return shifted(coefficients, offset)
    if amplitude.max() <= _MOST_GROWTH * amplitude[: math.ceil(clear) + 2].max():
        return shifted(coefficients, offset)

    def fields(points: RealArray) -> tuple[ComplexArray, ComplexArray]:
        flat = points.reshape(-1, 3)
        right, left = cartesian(helical_sums(coefficients, "regular", 1.0, flat), flat)
        e, h = to_fields(right.reshape(points.shape), left.reshape(points.shape), medium=VACUUM)
        return e, h

    return regular_waves(fields, -offset, clear - distance, degree, 1.0, VACUUM.impedance)
