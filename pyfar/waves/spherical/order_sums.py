"""Sums over the order m within each degree: rotations, and values in arbitrary directions."""

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import (
    complex_array,
    finite,
    real_arrays,
    require_memory,
)
from pyfar._types import ComplexArray
from pyfar.errors import PyfarError
from pyfar.kernels.sphere import wigner
from pyfar.waves.spherical.transforms import require_orders


def rotate_coefficients(
    coefficients: ArrayLike, alpha: float, beta: float, gamma: float
) -> ComplexArray:
    """The coefficients of the field turned by `gamma` about z, `beta` about y, `alpha` about z.

    The rotation is active and the axes are fixed: c'(n, m) = sum over l of D(n, m, l) c(n, l).

    Parameters
    ----------
    coefficients : array_like, shape (..., N + 1, 2M + 1)
        Of either helicity, or of a scalar.
    alpha, beta, gamma : float
        Euler angles in radians.

    Returns
    -------
    ndarray, shape (..., N + 1, 2N + 1)
    """
    sets, leading = _sets(coefficients)
    angles = finite("alpha", alpha), finite("beta", beta), finite("gamma", gamma)
    degrees = sets.shape[1]
    require_memory(32 * len(sets) * degrees**2, f"a rotation of degree {degrees - 1}")
    return wigner.rotate(sets, *angles).reshape(*leading, degrees, 2 * degrees - 1)


def point_sums(coefficients: ArrayLike, theta: ArrayLike, phi: ArrayLike) -> ComplexArray:
    """For each degree, the sums over m of c(n, m) d(n, m, l) exp(j m phi), for l = -1, 0 and +1.

    Parameters
    ----------
    coefficients : array_like, shape (..., N + 1, 2M + 1)
    theta, phi : array_like
        Directions in radians, which broadcast together.

    Returns
    -------
    ndarray, shape (..., 3, N + 1, *directions)
        Indexed [..., l + 1, n, direction]. It has no factor sqrt((2n + 1) / 4 pi).
    """
    sets, leading = _sets(coefficients)
    theta, phi = np.broadcast_arrays(*real_arrays(theta=theta, phi=phi))
    degrees, count = sets.shape[1], theta.size
    require_memory(48 * len(sets) * degrees * count, f"{degrees} degrees in {count} directions")
    sums = wigner.point_sums(sets, theta.flatten(), phi.flatten())
    return sums.reshape(*leading, 3, degrees, *theta.shape)


def _sets(value: ArrayLike) -> tuple[ComplexArray, tuple[int, ...]]:
    """The coefficients with one leading axis, and the shape that it stands for."""
    coefficients = complex_array("coefficients", value, copy=False)
    if coefficients.ndim < 2:
        raise PyfarError(
            f"coefficients must have shape (..., N + 1, 2M + 1), not {coefficients.shape}"
        )
    require_orders(coefficients)
    return coefficients.reshape(-1, *coefficients.shape[-2:]), coefficients.shape[:-2]
