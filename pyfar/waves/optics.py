"""Thin lenses, masks and the Fourier plane, on plain arrays."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import (
    choice,
    complex_array,
    finite,
    positive,
    real_array,
    regular_step,
    require_memory,
)
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.chirp import ChirpTransform
from pyfar.medium import VACUUM, Medium
from pyfar.waves.angular_spectrum import LAWS, window_of

__all__ = ["circular_mask", "focal_field", "rectangular_mask", "thin_lens"]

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
    x, y = _about(x, y, centre)
    square = x[:, None] ** 2 + y**2
    if choice("method", method, LAWS) == "paraxial":
        path = square / (2 * focal_length)
    else:
        path = square / (focal_length * (1 + np.sqrt(1 + square / focal_length**2)))
    transmission: ComplexArray = np.exp(1j * medium.wavenumber(frequency) * path)
    return transmission


def circular_mask(
    x: ArrayLike, y: ArrayLike, radius: float, *, centre: Point = (0.0, 0.0)
) -> RealArray:
    """The share of each cell that lies within a circle, shape (len(x), len(y)), from 0 to 1.

    Lengths are in metres. The shares are exact, so the rim has no staircase.
    """
    radius = positive("radius", radius)
    x, y = _about(x, y, centre)
    half_x, half_y = abs(regular_step("x", x)) / 2, abs(regular_step("y", y)) / 2
    beyond = np.hypot(x[:, None], y) - radius
    mask = (beyond < 0).astype(float)
    i, j = np.nonzero(np.abs(beyond) < math.hypot(half_x, half_y))
    area = sum(
        sign_x * sign_y * _corner_area(x[i] + sign_x * half_x, y[j] + sign_y * half_y, radius)
        for sign_x in (1, -1)
        for sign_y in (1, -1)
    )
    mask[i, j] = np.clip(area / (4 * half_x * half_y), 0, 1)
    return mask


def rectangular_mask(
    x: ArrayLike, y: ArrayLike, width: float, height: float, *, centre: Point = (0.0, 0.0)
) -> RealArray:
    """The share of each cell within a rectangle, `width` along x and `height` along y."""

    def share(name: str, axis: RealArray, side: float) -> RealArray:
        step = abs(regular_step(name, axis))
        covered = np.minimum(axis + step / 2, side / 2) - np.maximum(axis - step / 2, -side / 2)
        shares: RealArray = np.clip(covered / step, 0, 1)
        return shares

    x, y = _about(x, y, centre)
    return np.outer(
        share("x", x, positive("width", width)), share("y", y, positive("height", height))
    )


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
    focus = k * positive("focal_length", focal_length)
    old = window_of("x", x, k), window_of("y", y, k)
    new = window_of("x_out", x_out, k, single=True), window_of("y_out", y_out, k, single=True)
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
    return float(focal_length)


def _about(x: ArrayLike, y: ArrayLike, centre: Point) -> tuple[RealArray, RealArray]:
    x, y = real_array("x", x, (None,)), real_array("y", y, (None,))
    require_memory(48.0 * len(x) * len(y), f"a mask of {len(x)} x {len(y)} samples")
    centre_x, centre_y = real_array("centre", centre, (2,))
    return x - centre_x, y - centre_y


def _corner_area(x: RealArray, y: RealArray, radius: float) -> RealArray:
    """The signed area that a disc shares with the rectangle from its centre to (x, y)."""

    def under_arc(end: RealArray) -> RealArray:
        height = np.sqrt((radius - end) * (radius + end))
        area: RealArray = (end * height + radius**2 * np.arctan2(end, height)) / 2
        return area

    width, height = np.minimum(np.abs(x), radius), np.minimum(np.abs(y), radius)
    flat = np.minimum(width, np.sqrt((radius - height) * (radius + height)))
    area: RealArray = np.sign(x * y) * (flat * height + under_arc(width) - under_arc(flat))
    return area
