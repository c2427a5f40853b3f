"""Where a probe's 2 x 2 response cannot be inverted: damping it there, and saying so."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.errors import AccuracyWarning, PyfarError, warn
from pyfar.geometry.regions import WHOLE_SPHERE, Cone, Region, Sector
from pyfar.patterns.far_field import FarField
from pyfar.scans.probes.response import ProbeResponse

# A probe that responds with more than this share of its peak magnifies no error much.
_WEAK = 0.3
# The share of the pattern's peak to which a weak probe may raise an error in the valid region.
_MOST_ERROR = 0.03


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


def error_floor(fields: Sequence[ComplexArray | None], ends: Sequence[int]) -> float:
    """What noise, and cutting the axes `ends` short, add to a scan's spectrum, over its peak."""
    given = [field for field in fields if field is not None]

    def power(parts: Sequence[ComplexArray]) -> RealArray:
        return np.asarray(sum(np.abs(fft.fftn(part)) ** 2 for part in parts))

    unit = max(float(np.abs(field).max()) for field in given) or 1.0
    given = [field / unit for field in given]
    whole = power(given)
    # The weakest tenth of the spectrum is noise, whose peaks are five times as high as that.
    noise = 5 * math.sqrt(np.quantile(whole.ravel()[:: 1 + whole.size // 20_000], 0.1))
    rims = (power([f.take([end], axis) for f in given]).max() for axis in ends for end in (0, -1))
    return (noise + math.sqrt(max(rims))) / (math.sqrt(whole.max()) or 1)


def without_nulls(
    far: FarField,
    theta: RealArray,
    weakest: RealArray,
    probe: ProbeResponse,
    beam: Callable[[], tuple[float, float, float]],
) -> FarField:
    """The pattern, no longer valid on the rings `theta` where the probe hears too little.

    The rings rise, and span the valid region. `weakest` is the least response on each, as a share
    of the greatest and against an ideal probe's. `beam` gives the theta of the strongest signal,
    the response there, and the scan's `error_floor`; it is called only for a probe with weak rings.
    """
    blind = lost = weakest < probe.blind_level
    if weakest.min() < _WEAK:
        where, response, floor = beam()
        level = min((floor * response + probe.error) / _MOST_ERROR, _WEAK * response)
        lost = blind | (weakest < level)
        if probe.error > _MOST_ERROR * response:
            message = (
                f"the probe is weak toward the beam, which magnifies the errors of its pattern to "
                f"{min(20 * math.log10(probe.error / response), 0):.0f} dB: give a finer or less "
                "noisy pattern, or use a less directive probe"
            )
            warn(message, AccuracyWarning, "probe_null")
        if (lost & ~blind)[np.abs(theta - where).argmin()] or (lost.all() and not blind.all()):
            message = (
                "the probe is so weak at some azimuths, at the beam's own theta, that it magnifies "
                "the scan's noise and ripple there: use a less directive probe, or a wider scan"
            )
            warn(message, AccuracyWarning, "probe_null")
            lost = blind
    if not lost.any():
        return far
    seen = [(theta[first], theta[last]) for first, last in _runs(~lost) if last > first]
    if not any(last > first for first, last in _runs(~blind)):
        raise PyfarError(
            f"the probe is blind ({level_text(probe.blind_level)}) somewhere at every theta: its "
            "boresight must be +z, its two ports must differ in polarization, and its blind_level "
            "may be too high"
        )
    if blind.any():
        spans = [np.degrees(theta[[first, last]]) for first, last in _runs(blind)]
        places = [f"{a:.1f}" if a == b else f"{a:.1f} to {b:.1f}" for a, b in spans]
        message = (
            f"the probe is nearly blind ({level_text(probe.blind_level)}) at theta = "
            f"{listed(places)} degrees, so the pattern is damped there and those angles are left "
            "out of the valid region"
        )
        warn(message, AccuracyWarning, "probe_null")
    parts: list[Region] = [
        Sector(theta_min=low, theta_max=high) if low else Cone(half_angle=high)
        for low, high in seen
    ]
    region: Region = functools.reduce(Region.__or__, parts) if parts else ~WHOLE_SPHERE
    cone = seen[0][1] if seen and seen[0][0] == 0 else 0.0
    return narrowed(far, region, cone, "the probe's nulls, and the noise near them, are left out")


def narrowed(far: FarField, region: Region, angle: float, reason: str) -> FarField:
    """The pattern, valid only within a `region` that holds the cone of this `angle` about +z."""
    valid, cone = far.valid, far.valid_cone
    if isinstance(valid, Cone) and valid.theta == 0:
        if valid.half_angle <= angle:
            return far
        cone = cone or valid
        valid = region if isinstance(region, Cone) else valid & region
    else:
        valid &= region
    if cone is not None and cone.theta + cone.half_angle > angle:
        cone = replace(cone, half_angle=angle - cone.theta) if angle > cone.theta else None
    reason = f"{far.valid_assumption}; {reason}" if far.valid_assumption else reason
    return replace(far, valid=valid, valid_cone=cone, valid_assumption=reason)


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
