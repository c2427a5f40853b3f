"""The larger grid of a continued scan, and strengths that follow sources on a lattice."""

import math
from collections.abc import Sequence

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray

# A scan is continued until rays from the antenna meet it at 80 degrees, and some wavelengths more.
_SLOPE, _BEYOND = 5.7, 4.0
# But by no more than its own length, or so many rows.
_MOST_ROWS = 160
# Sources lie half a wavelength apart, so steps of more wavelengths than this need too many.
_COARSEST = 3.0
# An antenna may be so many times as wide as the scan.
_WIDEST = 2.0
# No source is ruled out: the weakest keeps this share of the greatest strength.
FLOOR = 3e-3

CONTRAST, BLUR = 1.3, 0.3
"""For sources in space: the power that their level is raised to, which takes back the skirts that a
band-limited fit gives an aperture; and its blur in wavelengths."""

ROOM, FOCUSED = 1.5, 0.02
"""Sources are laid so many wavelengths round all where the samples focus to this strength."""


def obstacle(axis: RealArray, size: float | None, wavelength: float) -> str | None:
    """Why a straight `axis` cannot be continued for an antenna of this `size`, if it cannot."""
    span = float(np.ptp(axis))
    if (step := span / (len(axis) - 1) / wavelength) > _COARSEST:
        return f"its step is {step:.3g} wavelengths"
    if span < wavelength:
        return f"it spans only {span / wavelength:.2g} of a wavelength"
    if size is not None and size > _WIDEST * span:
        return f"`antenna_size` is {size / span:.3g} times its width"
    return None


def rows_to_add(
    axis: RealArray, antenna: RealArray, distance: float, wavelength: float
) -> IntArray:
    """Before and after a straight `axis`, for sources along `antenna` at this `distance`."""
    step, slope = abs(axis[1] - axis[0]), _SLOPE
    if step > 0.51 * wavelength:
        # Steeper rays would alias onto the others.
        slope = min(slope, math.tan(math.asin(wavelength / (2 * step))))
    reach = slope * distance
    gaps = np.array([axis.min() - (antenna.min() - reach), antenna.max() + reach - axis.max()])
    rows = np.ceil((np.maximum(gaps, 0) + _BEYOND * wavelength) / step)
    most = max(len(axis) // 2, _MOST_ROWS * max(wavelength / (3 * step), 1) ** 0.5)
    return np.asarray(np.minimum(rows, most), int)[:: 1 if axis[1] > axis[0] else -1]


def rows_to_close(phi: RealArray) -> IntArray:
    """Before and after some azimuths, to make up a turn."""
    turn = math.tau * (len(phi) - 1) / float(np.ptp(phi))
    # A step that does not divide the turn must leave it open, or it would be stretched to fit.
    count = round(turn) if abs(turn - round(turn)) < 0.02 else math.floor(turn - 0.6)
    lacking = max(count - len(phi), 0)
    return np.array([lacking // 2, lacking - lacking // 2])


def lengthened(axis: RealArray, added: IntArray) -> RealArray:
    """An even `axis` with so many more steps before and after it."""
    step = (axis[-1] - axis[0]) / (len(axis) - 1)
    return np.asarray(axis[0] + step * np.arange(-added[0], len(axis) + added[1]))


def fade(count: int, added: IntArray) -> RealArray:
    """One along an axis of `count` rows, and falling to zero over the outer half of those added."""
    ramps = [
        np.sin(np.minimum(np.pi * np.arange(1, n + 1) / (n + 1), np.pi / 2)) ** 2 for n in added
    ]
    return np.concatenate([ramps[0], np.ones(count), ramps[1][::-1]])


def smooth_envelope(
    unknowns: ComplexArray,
    widths: Sequence[float],
    modes: Sequence[str] | str = "constant",
    contrast: float = 1.0,
) -> RealArray:
    """The sources' level, summed over the first axis, and blurred by these `widths` in cells."""
    from scipy.ndimage import gaussian_filter

    power = gaussian_filter((np.abs(unknowns) ** 2).sum(axis=0), widths, mode=modes)
    return np.asarray(np.sqrt((power / (power.max() or 1)) ** contrast + FLOOR**2))
