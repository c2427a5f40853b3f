"""Where a probe's 2 x 2 response cannot be inverted: damping it there, and saying so."""

import math

import numpy as np

from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.errors import AccuracyWarning, Notice, PyfarError, warn
from pyfar.geometry.regions import Cone, Region, Sector


def singular_squares(matrices: ComplexArray) -> tuple[RealArray, RealArray]:
    """The smaller and the larger squared singular value of matrices (2, 2, ...)."""
    (a, b), (c, d) = matrices
    norm = (matrices.real**2 + matrices.imag**2).sum(axis=(0, 1))
    det = np.abs(a * d - b * c) ** 2
    larger = (norm + np.sqrt(np.maximum(norm**2 - 4 * det, 0))) / 2
    return det / np.where(larger > 0, larger, 1), larger


def damped_inverse(matrices: ComplexArray, floor: RealArray | float) -> ComplexArray:
    """The inverses of matrices (2, 2, ...); a singular value s below `floor` gives s / floor^2.

    Above the floor they are exact, unlike Tikhonov's, and they never exceed 1 / floor.
    """
    (a, b), (c, d) = matrices
    smaller, larger = singular_squares(matrices)
    ridge = np.maximum(floor**2 - smaller, 0)
    inverse = np.array([[d, -b], [-c, a]]) * (a * d - b * c).conj()
    inverse += ridge * matrices.swapaxes(0, 1).conj()
    return np.asarray(inverse / ((smaller + ridge) * (larger + ridge)))


def between_samples(squares: RealArray, axis: int, *, periodic: bool = False) -> RealArray:
    """How far below each local minimum along an axis the function dips between its samples.

    Near a null a squared singular value is a parabola, so this finds nulls that the grid misses.
    """
    before, after = np.roll(squares, 1, axis), np.roll(squares, -1, axis)
    lowest = (squares <= before) & (squares < after)
    if not periodic:
        np.moveaxis(lowest, axis, 0)[[0, -1]] = False
    bend = 8 * (before + after - 2 * squares)
    return np.asarray(
        np.divide((before - after) ** 2, bend, np.zeros_like(bend), where=lowest & (bend > 0))
    )


def seen_region(
    valid: Region, theta: RealArray, nulls: BoolArray, level: float
) -> tuple[Region, list[Notice]]:
    """`valid` without the rings `theta` that hold the probe's `nulls`, and a warning of any.

    The rings span the valid region, and rise.
    """
    if not nulls.any():
        return valid, []
    seen = [(theta[first], theta[last]) for first, last in _runs(~nulls) if last > first]
    if not seen:
        raise PyfarError(
            f"the probe is blind ({level_text(level)}) somewhere at every theta: its boresight "
            "must be +z, its two ports must differ in polarization, and its blind_level may be "
            "too high"
        )
    spans = [np.degrees(theta[[first, last]]) for first, last in _runs(nulls)]
    places = [f"{a:.1f}" if a == b else f"{a:.1f} to {b:.1f}" for a, b in spans]
    message = (
        f"the probe is nearly blind ({level_text(level)}) at theta = {listed(places)} degrees, so "
        "the pattern is damped there and those angles are left out of the valid region"
    )
    parts = [
        Sector(theta_min=low, theta_max=high) if low else Cone(half_angle=high)
        for low, high in seen
    ]
    region: Region = parts[0]
    for part in parts[1:]:
        region |= part
    return region if isinstance(valid, Cone) else valid & region, [
        warn(message, AccuracyWarning, "probe_null")
    ]


def level_text(level: float) -> str:
    """The depth of a null, for a message."""
    return f"below {20 * math.log10(level):.0f} dB"


def listed(items: list[str]) -> str:
    """The first few items, for a message."""
    return ", ".join(items[:5]) + ", ..." * (len(items) > 5)


def _runs(flags: BoolArray) -> list[tuple[int, int]]:
    """The first and last index of each run of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [(int(first), int(stop) - 1) for first, stop in edges]
