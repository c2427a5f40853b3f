"""Thin lenses and the Fourier plane, on plain arrays."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import choice, complex_array, finite, physical, real_array, require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.fourier.fft import ChirpTransform
from pyfar.medium import VACUUM, Medium
from pyfar.waves.planar.angular_spectrum import LAWS, window_of

Point = tuple[float, float]


def thin_lens(
    x: ArrayLike,
    y: ArrayLike,
    focal_length: float,
    *,
    frequency: float,
    method: str = "exact",
    centre: Point = (0.0, 0.0),
    medium: Medium = VACUUM,
) -> ComplexArray:
    """The transmission of a thin lens, shape (len(x), len(y)). Lengths are in metres.

    The ``exact`` phase, k (sqrt(f^2 + r^2) - f), brings a wave along z to a perfect focus; the
    ``paraxial`` one is k r^2 / 2f. A negative `focal_length` makes a diverging lens.
    """
    focal_length = checked_focal_length(focal_length)
    x, y = centred_axes(x, y, centre)
    square = x[:, None] ** 2 + y**2
    if choice("method", method, LAWS) == "paraxial":
        path = square / (2 * focal_length)
    else:
        path = square / (focal_length * (1 + np.sqrt(1 + square / focal_length**2)))
    transmission: ComplexArray = np.exp(1j * medium.wavenumber(frequency) * path)
    return transmission


def focal_field(
    field: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    focal_length: float,
    *,
    frequency: float,
    x_out: ArrayLike,
    y_out: ArrayLike,
    medium: Medium = VACUUM,
) -> ComplexArray:
    """The paraxial field in the focal plane of a lens that stands where `field` is given.

    It is the plane-wave spectrum at (kx, ky) = k (x_out, y_out) / f, times
    (jk / 2 pi f) exp(-jk (f + r^2 / 2f)), and zero past the band that the samples hold. The
    lens's phase is never sampled, so the step need only suit the field.

    `field` has shape (..., len(x), len(y)), and the result (..., len(x_out), len(y_out)). The
    positions are evenly spaced, in metres, with the lens's axis at x = y = 0.
    """
    k = medium.wavenumber(frequency)
    focus = k * physical("focal_length", focal_length)
    old = window_of("x", x, k), window_of("y", y, k)
    new = window_of("x", x_out, k, single=True), window_of("y", y_out, k, single=True)
    values = complex_array("field", field, copy=False)
    if values.shape[-2:] != (shape := (old[0].length, old[1].length)):
        raise PyfarError(f"field must have shape (..., {shape[0]}, {shape[1]}), not {values.shape}")
    work = math.prod(a.length + b.length for a, b in zip(old, new, strict=True))
    require_memory(48.0 * work * math.prod(values.shape[:-2]), "a focal plane of this size")
    for source, target in zip(old, new, strict=True):
        turn, position = source.step / focus, target.positions
        chirp = ChirpTransform(
            source.length, turn * target.start, turn * target.step, target.length
        )
        middle = source.positions[source.length // 2]
        factor = abs(source.step) * np.exp(1j * position * (middle - position / 2) / focus)
        factor[np.abs(turn * position) > math.pi * (1 + 1e-9)] = 0
        values = chirp(values.swapaxes(-1, -2)) * factor
    values *= 1j * np.exp(-1j * focus) / (2 * math.pi * focus)
    return values


def checked_focal_length(focal_length: float) -> float:
    """A focal length of either sign."""
    if finite("focal_length", focal_length) == 0:
        raise PyfarError("focal_length must not be zero")
    return math.copysign(physical("focal_length", abs(float(focal_length))), focal_length)


def centred_axes(x: ArrayLike, y: ArrayLike, centre: Point) -> tuple[RealArray, RealArray]:
    """A caller's two axes, measured from `centre`."""
    x, y = real_array("x", x, (None,)), real_array("y", y, (None,))
    require_memory(48.0 * len(x) * len(y), f"a mask of {len(x)} x {len(y)} samples")
    centre_x, centre_y = real_array("centre", centre, (2,))
    return x - centre_x, y - centre_y
