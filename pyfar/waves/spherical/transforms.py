"""Spherical transforms in the helicity basis, on plain arrays.

Coefficients have shape (2, N + 1, 2M + 1) with M <= N, and are indexed [0 for helicity +1 and 1
for -1, n, m + M]. Those with n < max(1, |m|) do not exist: they are ignored, and returned as zero.
A field has shape (2, rings, azimuths), and holds the theta and phi components of

    sum sqrt((2n + 1) / 4 pi) exp(j m phi) [c(+, n, m) d(n, m, -1) e_R + c(-, n, m) d(n, m, +1) e_L]

at theta = linspace(0, pi, rings) and phi = 2 pi arange(azimuths) / azimuths. The scalar transforms
have no first axis, use d(n, m, 0), which makes the usual spherical harmonics, and include n = 0.
"""

import functools
import operator
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import Shape, complex_array, integer, real_array, require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.backend import task_count
from pyfar.kernels.sphere import harmonics
from pyfar.kernels.sphere.harmonics import Rings, equiangular_rings, quadrature_rings, rings_at
from pyfar.waves.spherical.coefficients import helicity_index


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
        Sum this helicity only, at about two thirds of the cost.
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
        Find this helicity only, at about two thirds of the cost, and leave the other zero.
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


def adjoint_scalar_synthesis(
    field: ComplexArray, degree: int, theta: RealArray | None = None
) -> ComplexArray:
    """The adjoint of `scalar_synthesis`; `theta` gives rings that are not equiangular."""
    samples = _unscanned("field", field, (None, None))[None]
    return np.asarray(_to_coefficients(samples, degree, None, None, theta, exact=False)[0])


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
    theta = None if real_array("rings", rings).ndim == 0 else real_array("rings", rings, (None,))
    count = integer("rings", rings, 1) if theta is None else len(theta)
    require_memory(16 * count * (components * azimuths + 256), f"a grid of {count} by {azimuths}")
    if exact:
        _require_resolution(count, azimuths, degrees - 1, orders // 2)

    chosen = coefficients[sets]
    field = np.empty((components, count, azimuths), complex)
    for rows, layout in _layouts(count, azimuths, coefficients.shape, theta, helicity, exact):
        spectrum = field[: len(chosen), rows]
        if azimuths >= orders:
            harmonics.to_rings(chosen, l, layout, spectrum)
            continue
        wide = np.zeros(
            (len(chosen), layout.length, task_count(orders, azimuths), azimuths), complex
        )
        harmonics.to_rings(chosen, l, layout, wide.reshape(*wide.shape[:2], -1))
        with np.errstate(all="ignore"):
            wide.sum(2, out=spectrum)
    empty = range(orders // 2 + 1, azimuths - orders // 2) if azimuths > orders else range(0)
    harmonics.from_spectrum(field, helicity, empty)
    _require_finite("coefficients", coefficients, field[..., 0])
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
    _select(components, helicity)
    degree = integer("degree", degree, 0)
    order = degree if order is None else integer("order", order, 0)
    if order > degree:
        raise PyfarError(f"order must be at most the degree, {degree}, not {order}")
    if azimuths == 0 or (count == 0 and theta is None):
        raise PyfarError(f"field has no samples: its grid is {count} by {azimuths}")
    if exact:
        _require_resolution(count, azimuths, degree, order)
    angles = None if theta is None else real_array("theta", theta, (count,))
    shape = (components, degree + 1, 2 * order + 1)
    size = components * (degree + 1) * (2 * order + 64) + field.size
    require_memory(16 * size, f"a spherical transform of degree {degree}")

    layouts = _layouts(count, azimuths, shape, angles, helicity, exact)
    parts = (_project(field[:, rows], layout, shape, helicity) for rows, layout in layouts)
    return functools.reduce(operator.iadd, parts) if count else np.zeros(shape, complex)


def _project(
    field: ComplexArray, layout: Rings, shape: tuple[int, int, int], helicity: int | None
) -> ComplexArray:
    """The weighted sums of some rings against each wave, as coefficients of this shape."""
    components, count, _ = field.shape
    (sets, l), degree, order = _select(components, helicity), shape[1] - 1, shape[2] // 2
    # The coefficients take the place of the spectrum, since fresh memory is slow to come by.
    used = len(range(components)[sets])
    first, wanted = sets.indices(components)[0] * (degree + 1), components * (degree + 1)
    rows = np.empty((max(first + used * count, wanted), shape[2]), complex)
    spectrum = rows[first : first + used * count].reshape(used, count, shape[2])
    harmonics.to_spectrum(np.ascontiguousarray(field), helicity, spectrum)
    _require_finite("field", field, spectrum[..., order])
    coefficients = rows[:wanted].reshape(shape)
    harmonics.from_rings(spectrum, l, layout, coefficients[sets], order)
    if helicity is not None:
        coefficients[1 - helicity_index(helicity)] = 0
    return coefficients if len(rows) < 1.25 * wanted else coefficients.copy()


def _layouts(
    count: int,
    azimuths: int,
    shape: tuple[int, ...],
    theta: RealArray | None,
    helicity: int | None,
    exact: bool,
) -> Iterator[tuple[slice, Rings]]:
    """The rings of a grid and their weights, for coefficients of this shape.

    They come all at once, unless orders alias. Each order then needs a column of its own for a
    moment, and batches keep that array about as small as the coefficients.
    """
    factor = 1.0 if helicity is None else np.sqrt(0.5)
    batch = max(count, 1) if azimuths >= shape[2] else max(shape[1] + 1, 96)
    if exact:
        yield slice(0, count), quadrature_rings(count).scaled(factor * 2 * np.pi / azimuths)
    elif theta is None and count <= batch:
        yield slice(0, count), equiangular_rings(count).scaled(factor)
    else:
        theta = np.linspace(0, np.pi, count) if theta is None else theta
        for start in range(0, count, batch):
            yield slice(start, start + batch), rings_at(theta[start : start + batch]).scaled(factor)


def _select(components: int, helicity: int | None) -> tuple[slice, int]:
    """The sets of coefficients in use, and the l of the first."""
    if helicity is None:
        return slice(None), 1 - components
    index = helicity_index(helicity)
    return slice(index, index + 1), 2 * index - 1


def _require_resolution(rings: int, azimuths: int, degree: int, order: int) -> None:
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


def _require_finite(name: str, given: ComplexArray, sums: ComplexArray) -> None:
    """The first term of a Fourier transform is the sum of all, so it shows any bad value."""
    if not np.isfinite(sums).all():
        complex_array(name, given[0] if len(given) == 1 else given, copy=False)
        raise PyfarError(f"the values of {name} are so large that their sums overflow")
