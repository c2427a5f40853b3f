"""Reads from a mode spectrum where the field ends and the noise begins."""

import math

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.waves.spherical.coefficients import degree_power, limits, wave_exists

ROUNDING = 1e-13
"""The relative error of coefficients found from exact samples."""

# Noise is told from a field that is merely rich by holding less than this share of the power.
_MOST_NOISE = 1e-2


def degree_holding(power: RealArray, lost: float) -> int:
    """The lowest degree, from 1 up, beyond which lies at most the share `lost` of the power."""
    tail = np.cumsum(power[::-1])
    return max(int(np.count_nonzero(tail > lost * tail[-1])) - 1, 1)


def degree_for_error(power: RealArray, eps: float) -> int:
    """The lowest degree that holds the field to `eps` of its peak."""
    # The dropped waves may add up in one direction, well above their rms level.
    return degree_holding(power, (eps / 10) ** 2)


def last_true_degree(power: RealArray, accuracy: float = ROUNDING) -> int:
    """Where the spectrum, once below its source's `accuracy`, stops falling.

    Degrees beyond are error alone, which Hankel functions would magnify in the near field. They
    go in pairs, since a symmetric antenna may lack every second one.
    """
    degree = degree_holding(power, accuracy**2)
    while degree + 1 < len(power):
        before, after = power[degree - 1 : degree + 1].sum(), power[degree + 1 : degree + 3].sum()
        # What follows a sheer drop is the rounding of the degrees before it.
        if not max(1e-31 * power.sum(), ROUNDING**2 * before) < after < 0.5 * before:
            break
        degree += 2
    return min(degree, len(power) - 1)


def degree_above_noise(coefficients: ComplexArray) -> int:
    """The last degree that stands out of a flat floor of noise; the highest if there is none."""
    degree, order = limits(coefficients)
    width = max(degree // 8, 3)
    if degree < 4 * width:
        return degree
    power = degree_power(coefficients)
    per_wave = power / np.maximum(wave_exists(degree, order).sum(axis=1), 1)
    lower, upper = per_wave[-2 * width : -width].mean(), per_wave[-width:].mean()
    # A weak source far from the centre also looks flat, until it decays in the last degrees.
    if lower > 2 * upper or per_wave[-2:].mean() < upper / 2:
        return degree
    last = int(np.flatnonzero(per_wave >= 2 * max(lower, upper)).max(initial=0))
    last = min(last + 2, degree)
    return last if power[last + 1 :].sum() <= _MOST_NOISE * power.sum() else degree


def share_db(part: float, whole: float) -> float:
    """A share of power in dB; very low, but finite, for none."""
    return 10 * math.log10(max(part / whole, 1e-40)) if whole > 0 else -400.0
