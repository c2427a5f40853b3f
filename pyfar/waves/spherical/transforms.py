"""Spherical transforms in the helicity basis, on plain arrays.

Coefficients have shape (2, N + 1, 2M + 1) with M <= N, and are indexed [0 for helicity +1 and 1
for -1, n, m + M]. Those with n < max(1, |m|) do not exist: they are ignored, and returned as zero.
A field has shape (2, rings, azimuths), and holds the theta and phi components of

    sum sqrt((2n + 1) / 4 pi) exp(j m phi) [c(+, n, m) d(n, m, -1) e_R + c(-, n, m) d(n, m, +1) e_L]

at theta = linspace(0, pi, rings) and phi = 2 pi arange(azimuths) / azimuths. The scalar transforms
have no first axis, use d(n, m, 0), which makes the usual spherical harmonics, and include n = 0.
"""

# ruff: noqa: E741

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import Shape, complex_array, integer, real_array, require_memory
from pyfar._types import ComplexArray
from pyfar.errors import PyfarError
from pyfar.kernels import harmonics
from pyfar.kernels.fft import fft_in_place
from pyfar.kernels.rings import Rings, equiangular_rings, quadrature_rings, rings_at

__all__ = [
    "adjoint_analysis",
    "adjoint_synthesis",
    "analysis",
    "scalar_analysis",
    "scalar_synthesis",
    "synthesis",
]


def synthesis(
    coefficients: ArrayLike, rings: int | ArrayLike, azimuths: int, helicity: int | None = None
) -> ComplexArray:
    """The field of the coefficients, shape (2, rings, azimuths), on a grid however coarse.

    Parameters
    ----------
    coefficients : array_like, shape (2, N + 1, 2M + 1)
    rings : int or array_like
        The number of equiangular rings from pole to pole, or the theta of each ring in radians.
    azimuths : int
        The number of samples round each ring.
    helicity : {None, +1, -1}
        Sum this hand only, at about half the cost.
    """
    return _to_field(_coefficients(coefficients, (2,)), rings, azimuths, helicity, exact=False)


def analysis(
    field: ArrayLike, degree: int, order: int | None = None, helicity: int | None = None
) -> ComplexArray:
    """The coefficients of a field, shape (2, degree + 1, 2 order + 1).

    They are exact if the grid resolves the field, even one of a higher degree than is asked for.

    Parameters
    ----------
    field : array_like, shape (2, rings, azimuths)
        It needs at least ``degree + 2`` rings and ``2 * order + 1`` azimuths.
    degree : int
        The highest n.
    order : int, optional
        The highest |m|, at most `degree`, which is the default.
    helicity : {None, +1, -1}
        Find this hand only, at about half the cost, and leave the other zero.
    """
    samples = _unscanned("field", field, (2, None, None))
    return _to_coefficients(samples, degree, order, helicity, None, exact=True)


def adjoint_synthesis(
    field: ArrayLike,
    degree: int,
    order: int | None = None,
    helicity: int | None = None,
    *,
    theta: ArrayLike | None = None,
) -> ComplexArray:
    """The adjoint of `synthesis`, on any grid; `theta` gives rings that are not equiangular."""
    samples = _unscanned("field", field, (2, None, None))
    return _to_coefficients(samples, degree, order, helicity, theta, exact=False)


def adjoint_analysis(
    coefficients: ArrayLike, rings: int, azimuths: int, helicity: int | None = None
) -> ComplexArray:
    """The adjoint of `analysis`, on a grid fine enough for it."""
    count = integer("rings", rings, 1)
    return _to_field(_coefficients(coefficients, (2,)), count, azimuths, helicity, exact=True)


def scalar_synthesis(
    coefficients: ArrayLike, rings: int | ArrayLike, azimuths: int
) -> ComplexArray:
    """`synthesis` of a scalar, from shape (N + 1, 2M + 1) to (rings, azimuths)."""
    given = _coefficients(coefficients, ())[None]
    field: ComplexArray = _to_field(given, rings, azimuths, None, exact=False)[0]
    return field


def scalar_analysis(field: ArrayLike, degree: int, order: int | None = None) -> ComplexArray:
    """`analysis` of a scalar, from shape (rings, azimuths) to (degree + 1, 2 order + 1)."""
    samples = _unscanned("field", field, (None, None))[None]
    found: ComplexArray = _to_coefficients(samples, degree, order, None, None, exact=True)[0]
    return found


def require_orders(coefficients: ComplexArray) -> None:
    """Refuse an array whose last two axes are not N + 1 and 2M + 1 long, with M <= N."""
    degrees, orders = coefficients.shape[-2:]
    if orders % 2 == 0 or orders >= 2 * degrees:
        raise PyfarError(
            "the last two axes of coefficients must have lengths N + 1 and 2M + 1 with M <= N, "
            f"not {degrees} and {orders}"
        )


def _to_field(
    coefficients: ComplexArray,
    rings: int | ArrayLike,
    azimuths: int,
    helicity: int | None,
    *,
    exact: bool,
) -> ComplexArray:
    components, degrees, orders = coefficients.shape
    sets, l = _select(components, helicity)
    azimuths = integer("azimuths", azimuths, 1)
    theta = None if np.ndim(rings) == 0 else real_array("rings", rings, (None,))
    count = integer("rings", rings, 1) if theta is None else len(theta)
    width = _unaliased(azimuths, orders)
    require_memory(16 * count * (components * width + 256), f"a grid of {count} by {azimuths}")
    if exact:
        layout = _quadrature(count, azimuths, degrees - 1, orders // 2)
    else:
        layout = equiangular_rings(count) if theta is None else rings_at(theta)

    chosen = coefficients[sets]
    field = np.zeros((components, count, azimuths), complex)
    spectrum = field[: len(chosen)]
    if width == azimuths:
        harmonics.to_rings(chosen, l, layout, spectrum)
    else:
        wide = np.zeros((len(chosen), count, width), complex)
        harmonics.to_rings(chosen, l, layout, wide)
        with np.errstate(all="ignore"):
            wide.reshape(*spectrum.shape[:2], width // azimuths, azimuths).sum(2, out=spectrum)
    fft_in_place(spectrum, -1, +1)
    _require_finite("coefficients", coefficients, spectrum)
    if helicity is not None:
        harmonics.from_helical(field, -l)
    return field


def _to_coefficients(
    field: ComplexArray,
    degree: int,
    order: int | None,
    helicity: int | None,
    theta: ArrayLike | None,
    *,
    exact: bool,
) -> ComplexArray:
    components, count, azimuths = field.shape
    sets, l = _select(components, helicity)
    degree = integer("degree", degree, 0)
    order = degree if order is None else integer("order", order, 0)
    if order > degree:
        raise PyfarError(f"order must be at most the degree, {degree}, not {order}")
    if field.size == 0:
        raise PyfarError(f"field has no samples: its grid is {count} by {azimuths}")
    if exact:
        layout = _quadrature(count, azimuths, degree, order)
    elif theta is None:
        layout = equiangular_rings(count)
    else:
        layout = rings_at(real_array("theta", theta, (count,)))
    width = _unaliased(azimuths, 2 * order + 1)
    size = (degree + 1) * (2 * order + 64) + count * width
    require_memory(16 * components * size, f"a spherical transform of degree {degree}")

    spectrum = field.copy() if helicity is None else harmonics.to_helical(field, -l)
    fft_in_place(spectrum, -1, -1)
    _require_finite("field", field, spectrum)
    if width > azimuths:
        spectrum = np.tile(spectrum, width // azimuths)
    coefficients = np.zeros((components, degree + 1, 2 * order + 1), complex)
    harmonics.from_rings(spectrum, l, layout, coefficients[sets])
    return coefficients


def _select(components: int, helicity: int | None) -> tuple[slice, int]:
    """The sets of coefficients in use, and the l of the first."""
    if helicity is None:
        return slice(None), 1 - components
    hand = integer("helicity", helicity)
    if hand not in (1, -1):
        raise PyfarError(f"helicity must be +1 (right), -1 (left) or None (both), not {hand}")
    return (slice(0, 1) if hand == 1 else slice(1, 2)), -hand


def _unaliased(azimuths: int, orders: int) -> int:
    """The smallest multiple of `azimuths` that gives each order its own column."""
    return orders + -orders % azimuths


def _quadrature(rings: int, azimuths: int, degree: int, order: int) -> Rings:
    if rings < degree + 2:
        raise PyfarError(
            f"degree {degree} needs at least {degree + 2} rings from pole to pole, but the grid "
            f"has {rings}: sample theta more finely or lower the degree"
        )
    if azimuths < 2 * order + 1:
        raise PyfarError(
            f"order {order} needs at least {2 * order + 1} azimuths, but the grid has {azimuths}: "
            "sample phi more finely or lower the order"
        )
    return quadrature_rings(rings, 2 * np.pi / azimuths)


def _coefficients(value: ArrayLike, leading: Shape) -> ComplexArray:
    coefficients = _unscanned("coefficients", value, (*leading, None, None))
    require_orders(coefficients)
    return coefficients


def _unscanned(name: str, value: ArrayLike, shape: Shape) -> ComplexArray:
    """`complex_array`, but an array that is fit for the kernels is left to `_require_finite`."""
    if (
        type(value) is np.ndarray
        and value.dtype == np.complex128
        and value.flags.c_contiguous
        and value.flags.aligned
        and value.ndim == len(shape)
        and shape[0] in (None, len(value))
    ):
        return value
    return complex_array(name, value, shape, copy=False)


def _require_finite(name: str, given: ComplexArray, transformed: ComplexArray) -> None:
    """The first term of a Fourier transform is the sum of all, so it shows any bad value."""
    if not np.isfinite(transformed[..., 0]).all():
        complex_array(name, given[0] if len(given) == 1 else given, copy=False)
        raise PyfarError(f"the values of {name} are so large that their sums overflow")
