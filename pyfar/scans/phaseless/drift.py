"""What the magnitudes alone show of a beam: how it drifts and spreads from plane to plane."""

from collections.abc import Sequence

import numpy as np

from pyfar._types import RealArray

# Power below this share of a plane's strongest is left out of a beam's middle, and noise with it.
_SKIRT = 0.02


def beam_power(levels: RealArray) -> RealArray:
    """The power in the body of the beam, as shares that add up to one."""
    power = np.maximum(np.square(levels / (levels.max() or 1)) - _SKIRT, 0)
    return np.asarray(power / power.sum() if power.any() else power + 1 / power.size)


def beam_line(
    axes: Sequence[tuple[RealArray, RealArray]], heights: RealArray, levels: Sequence[RealArray]
) -> tuple[RealArray, RealArray]:
    """The (x, y) at which the middle of the beam leaves z = 0, and its slopes against z."""
    middles = [
        [(power.sum(axis=1) * x).sum(), (power.sum(axis=0) * y).sum()]
        for (x, y), power in zip(axes, map(beam_power, levels), strict=True)
    ]
    slopes, origin = np.polyfit(heights, middles, 1)
    return origin, slopes


def ray_phase(
    axes: Sequence[tuple[RealArray, RealArray]], levels: Sequence[RealArray], gap: float, k: float
) -> RealArray:
    """The phase on the first of two planes, `gap` apart, if rays carried the power between them.

    Rays that do not cross keep their order: the one with a given share of the power to its left on
    one plane has the same share on the other. That gives its slope along x, and likewise along y,
    and the phase is the integral of the slopes. The axes must rise.
    """
    powers = [np.maximum(np.square(each / (each.max() or 1)) - 1e-3, 1e-9) for each in levels]
    slopes, weights = [], []
    for axis in (0, 1):
        own, other = (each.sum(axis=1 - axis) / each.sum() for each in powers)
        before, after = (np.cumsum(each) - each / 2 for each in (own, other))
        landing = np.interp(np.clip(before, 0.005, 0.995), after, axes[1][axis])
        leaving = np.interp(np.clip(before, 0.005, 0.995), before, axes[0][axis])
        slopes.append((landing - leaving) / gap)
        weights.append(own)
    phases = []
    for axis in (0, 1):
        across = (weights[1 - axis] * slopes[1 - axis]).sum()
        sines = slopes[axis] / np.sqrt(1 + slopes[axis] ** 2 + across**2)
        phases.append(-k * (np.cumsum(sines) - sines / 2) * (axes[0][axis][1] - axes[0][axis][0]))
    return np.asarray(phases[0][:, None] + phases[1])
