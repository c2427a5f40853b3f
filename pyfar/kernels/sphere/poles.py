"""A field on the sphere, continued through the poles so that it is periodic in theta too.

(-theta, phi) is the direction (theta, phi + pi), with theta^ and phi^ reversed. Arrays have the
shape (components, rings, azimuths or centred orders). The components are along theta^ and phi^;
a third is along r^, which is not reversed.
"""

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.fourier.fft import fft_in_place
from pyfar.kernels.fourier.series import centred_adjoint, centred_coefficients

_BETWEEN_POLES = slice(-2, 0, -1)


def half_turn_signs(count: int) -> RealArray:
    """What each of `count` centred azimuthal orders is multiplied by when theta changes sign."""
    return np.where((np.arange(count) - count // 2) % 2, 1.0, -1.0)


def across_pole(samples: ComplexArray, axis: int = -1) -> ComplexArray:
    """A tangential component at -theta, from its samples evenly spaced round a ring on `axis`."""
    count = samples.shape[axis]
    if count % 2 == 0:
        return -np.roll(samples, count // 2, axis=axis)
    orders: ComplexArray = samples / count
    fft_in_place(orders, axis, -1)
    np.moveaxis(orders, axis, -1)[...] *= np.fft.ifftshift(half_turn_signs(count))
    fft_in_place(orders, axis, +1)
    return orders


def through_poles(
    orders: ComplexArray, images: slice | IntArray = _BETWEEN_POLES, out: ComplexArray | None = None
) -> ComplexArray:
    """The centred orders on each ring, and then at 2 pi - theta for each of the rings `images`.

    By default the rings run from pole to pole, and the result goes once round a great circle.
    `out` may already hold `orders` as its first rings.
    """
    (components, rings, count), mirrored = orders.shape, orders[:, images]
    if out is None:
        out = np.empty((components, rings + mirrored.shape[1], count), complex)
    out[:, :rings] = orders
    np.multiply(mirrored, _signs(orders), out=out[:, rings:])
    return out


def through_poles_adjoint(circle: ComplexArray) -> ComplexArray:
    """The adjoint of `through_poles` from pole to pole. It overwrites `circle`, and is a view."""
    rings = circle.shape[1] // 2 + 1
    orders = circle[:, :rings]
    orders[:, _BETWEEN_POLES] += _signs(circle) * circle[:, rings:]
    return orders


def torus_series(values: ComplexArray) -> ComplexArray:
    """The centred Fourier series in both angles, (components, 2 rings - 1, odd), of samples."""
    return centred_coefficients(through_poles(centred_coefficients(values, 2)), 1)


def torus_series_adjoint(series: ComplexArray, azimuths: int) -> ComplexArray:
    """The adjoint of `torus_series` on a grid with that many azimuths."""
    circle = centred_adjoint(series, series.shape[1] - 1, 1)
    return centred_adjoint(through_poles_adjoint(circle), azimuths, 2)


def _signs(orders: ComplexArray) -> RealArray:
    return np.outer([1, 1, -1], half_turn_signs(orders.shape[2]))[: len(orders), None]
