"""Arrays of coefficients, shape (2, N + 1, 2M + 1), indexed [helicity, n, m + M]."""

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import checked_helicity, complex_array, require_memory
from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.sphere.wigner import power_of_j


def checked(value: ArrayLike) -> ComplexArray:
    """A copy of a caller's coefficients, which must be zero where no wave exists."""
    coefficients = complex_array("coefficients", value, (2, None, None))
    _, degrees, orders = coefficients.shape
    if degrees < 2 or orders % 2 == 0 or orders > 2 * degrees - 1:
        raise PyfarError(
            "coefficients must have shape (2, N + 1, 2M + 1) with N >= 1 and M <= N, "
            f"not {coefficients.shape}"
        )
    stray = coefficients.any(axis=0) & ~wave_exists(degrees - 1, orders // 2)
    if stray.any():
        n, column = np.argwhere(stray)[0]
        raise PyfarError(
            f"there is no wave of degree {n} and order {column - orders // 2}, so "
            f"coefficients[:, {n}, {column}] must be zero"
        )
    return coefficients


def helicity_index(helicity: int) -> int:
    """Where a helicity lies on the first axis."""
    return 0 if checked_helicity(helicity) == 1 else 1


def limits(coefficients: ComplexArray) -> tuple[int, int]:
    """The highest degree N and order M."""
    return coefficients.shape[1] - 1, coefficients.shape[2] // 2


def wave_exists(degree: int, order: int) -> BoolArray:
    """Where n >= 1 and |m| <= n, shape (N + 1, 2M + 1)."""
    return np.arange(degree + 1)[:, None] >= np.maximum(np.abs(np.arange(-order, order + 1)), 1)


def resized(coefficients: ComplexArray, degree: int, order: int | None = None) -> ComplexArray:
    """A copy cut, or padded with zeros, to these limits. The order never exceeds the degree."""
    old_degree, old_order = limits(coefficients)
    order = min(degree, old_order if order is None else order)
    require_memory(32.0 * (degree + 1) * (2 * order + 1), f"an expansion of degree {degree}")
    result = np.zeros((2, degree + 1, 2 * order + 1), dtype=complex)
    n, m = min(degree, old_degree) + 1, min(order, old_order)
    kept = coefficients[:, :n, old_order - m : old_order + m + 1]
    result[:, :n, order - m : order + m + 1] = kept
    return result


def degree_power(coefficients: ComplexArray) -> RealArray:
    """The sum of |c|^2 / 2 over helicities and orders, shape (N + 1,)."""
    parts = np.ascontiguousarray(coefficients).view(np.float64)
    power: RealArray = np.einsum("snm,snm->n", parts, parts) / 2
    return power


def order_power(coefficients: ComplexArray) -> RealArray:
    """The sum of |c|^2 / 2 over helicities and degrees, shape (2M + 1,)."""
    parts = np.ascontiguousarray(coefficients).view(np.float64)
    power: RealArray = np.einsum("snm,snm->m", parts, parts).reshape(-1, 2).sum(axis=1) / 2
    return power


def powers_of_j(degree: int) -> ComplexArray:
    """j^n for n = 0..degree, exactly."""
    return power_of_j(np.arange(degree + 1))


def sum_and_difference(pair: ComplexArray) -> ComplexArray:
    """Turns the two helicities into TE and TM parts, and back, to within a factor of two."""
    result = np.empty(pair.shape, dtype=complex)
    np.add(pair[0], pair[1], out=result[0])
    np.subtract(pair[0], pair[1], out=result[1])
    return result


def reversed_waves(coefficients: ComplexArray) -> ComplexArray:
    """The outgoing waves whose far field is the pattern of these incoming ones, or the reverse."""
    signs = np.where(np.arange(coefficients.shape[1]) % 2, 1.0, -1.0)
    return coefficients[::-1] * signs[:, None]


def from_hansen(hansen: ComplexArray) -> ComplexArray:
    """Helicity coefficients from Hansen's Q, whose time goes as exp(-iwt)."""
    return sum_and_difference(hansen[..., ::-1].conj()) * _hansen_factors(hansen)


def to_hansen(coefficients: ComplexArray) -> ComplexArray:
    """The inverse of `from_hansen`."""
    hansen = sum_and_difference(coefficients.conj()) * _hansen_factors(coefficients)
    return np.ascontiguousarray(hansen[..., ::-1])


def _hansen_factors(coefficients: ComplexArray) -> ComplexArray:
    degree, order = limits(coefficients)
    signs = np.where(np.arange(-order, order + 1) % 2, -1.0, 1.0)
    return np.outer(powers_of_j(degree), signs * 0.5**0.5)
