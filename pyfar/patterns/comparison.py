"""How far one pattern is from another."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyfar._shown import Shown
from pyfar._types import ComplexArray, RealArray
from pyfar._units import decibels
from pyfar.errors import PyfarError, TooLargeError
from pyfar.geometry.regions import Region
from pyfar.geometry.sphere import angles_of
from pyfar.kernels.fourier.fft import fast_length
from pyfar.patterns.base import Pattern

_BLOCK = 1 << 20
# A region that a grid catches fewer times than this is thin, and its edge is sampled too.
_FEWEST = 100
# k times the radius of sources whose grid would have about a billion directions.
_LARGEST_SIZE = 12_000

Directions = tuple[RealArray, RealArray, RealArray]
Block = tuple[RealArray, RealArray, RealArray, ComplexArray, ComplexArray]


@dataclass(frozen=True, kw_only=True)
class Comparison(Shown):
    """The difference between `scale` times a pattern and a reference.

    Attributes
    ----------
    residual_db
        The largest difference of the complex vectors, over the largest reference, in dB. It is
        -inf for equal patterns.
    rms_db
        The power of the difference over that of the reference, in dB.
    scale
        The factor that was fitted by least squares, or 1.
    theta, phi
        Where the difference is largest, in radians.
    count
        How many directions were compared.
    stray_db, stray_rms_db
        The equivalent stray signal: the difference of the two total amplitudes, over the largest
        reference, in dB. They are its largest value and its rms. No phase enters, so they hold
        for patterns with different phase origins.
    amplitude_scale
        The real factor that was fitted for those two, or 1.
    """

    residual_db: float
    rms_db: float
    scale: complex
    theta: float
    phi: float
    count: int
    stray_db: float = math.nan
    stray_rms_db: float = math.nan
    amplitude_scale: float = 1.0


def compare(far: Pattern, reference: Pattern, region: Region, fit: bool) -> Comparison:
    """Compare two patterns over `region`."""
    directions = _directions(far, reference, region)
    count = _count(directions, region)
    if count == 0:
        raise PyfarError("the two patterns are valid in no common direction")
    product, plain_product, norm = 0j, 0.0, 0.0
    for _, _, weight, ours, theirs in _blocks(far, reference, region, directions if fit else []):
        product += (weight * ours.conj() * theirs).sum()
        plain_product += (weight * _amplitude(ours) * _amplitude(theirs)).sum()
        norm += (weight * np.abs(ours) ** 2).sum()
    scale = complex(product / norm) if norm else 1 + 0j
    plain_scale = float(plain_product / norm) if norm else 1.0
    stray, stray_power, area = 0.0, 0.0, 0.0
    worst, peak, error, power = (-1.0, 0.0, 0.0), 0.0, 0.0, 0.0
    for theta, phi, weight, ours, theirs in _blocks(far, reference, region, directions):
        difference = (np.abs(scale * ours - theirs) ** 2).sum(axis=0)
        level = (np.abs(theirs) ** 2).sum(axis=0)
        place = np.argmax(difference)
        worst = max(worst, (float(difference[place]), float(theta[place]), float(phi[place])))
        peak = max(peak, level.max())
        error, power = error + (weight * difference).sum(), power + (weight * level).sum()
        apart = (plain_scale * _amplitude(ours) - _amplitude(theirs)) ** 2
        stray, stray_power = max(stray, apart.max()), stray_power + (weight * apart).sum()
        area += weight.sum()
    if peak == 0:
        raise PyfarError("the reference pattern is zero wherever the two can be compared")
    return Comparison(
        residual_db=decibels(worst[0] / peak),
        rms_db=decibels(error / power),
        scale=scale,
        theta=worst[1],
        phi=worst[2],
        count=count,
        stray_db=decibels(stray / peak),
        stray_rms_db=decibels(stray_power / area / peak),
        amplitude_scale=plain_scale,
    )


def _amplitude(field: ComplexArray) -> RealArray:
    return np.asarray(np.linalg.norm(field, axis=0))


def _blocks(
    far: Pattern, reference: Pattern, region: Region, directions: list[Directions]
) -> Iterator[Block]:
    """Directions in the region, their weights and both fields, a bounded number at a time."""
    has_phase = far.has_phase and reference.has_phase
    for theta, phi, weight in directions:
        inside = region.contains(theta, phi) & (weight > 0)
        if not inside.any():
            continue
        chosen = [np.broadcast_to(array, inside.shape)[inside] for array in (theta, phi, weight)]
        if inside.mean() > 0.25:
            fields = [np.stack(each(theta, phi))[:, inside] for each in (far, reference)]
        else:
            fields = [np.stack(each(chosen[0], chosen[1])) for each in (far, reference)]
        if not has_phase:
            fields = [np.linalg.norm(field, axis=0, keepdims=True) for field in fields]
        yield chosen[0], chosen[1], chosen[2], fields[0], fields[1]


def _directions(far: Pattern, reference: Pattern, region: Region) -> list[Directions]:
    """The nodes of a sampled pattern, where it is exact; else a grid that resolves both."""
    sampled = [each.samples for each in (reference, far) if each.samples is not None]
    for samples in sorted(sampled, key=lambda each: each.values.size):
        nodes = [(*samples.angles, samples.visible.astype(float))]
        if _count(nodes, region):
            return nodes
    apart = float(np.linalg.norm(far.model.offset - reference.model.offset))
    size = max(far.model.size, reference.model.size) + apart
    if size > _LARGEST_SIZE:
        raise TooLargeError(
            f"patterns whose sources span {size / math.pi:.3g} wavelengths vary too fast to "
            "compare; refer both to the same phase origin, near the antenna"
        )
    steps = max(180, 2 * fast_length(math.ceil(size) + 1))
    theta = np.linspace(0, math.pi, steps + 1)[:, None]
    phi = np.linspace(0, 2 * math.pi, 2 * steps, endpoint=False)
    weight = np.maximum(np.sin(theta), math.pi / (8 * steps))
    rows = max(1, _BLOCK // len(phi))
    grid = [(theta[i : i + rows], phi, weight[i : i + rows]) for i in range(0, len(theta), rows)]
    if _count(grid, region) < _FEWEST or _is_thin(region, grid, steps):
        for points in region._boundary().sampled(math.pi / steps):
            grid.append((*angles_of(points), np.ones(len(points))))
    return grid


def _is_thin(region: Region, grid: list[Directions], steps: int) -> bool:
    """Whether the grid meets the region only because it lies along some of its cuts."""
    shift = 0.37 * math.pi / steps
    return not any(region.contains(theta + shift, phi + shift).any() for theta, phi, _ in grid)


def _count(directions: list[Directions], region: Region) -> int:
    return sum(
        int(np.count_nonzero(region.contains(theta, phi) & (weight > 0)))
        for theta, phi, weight in directions
    )
