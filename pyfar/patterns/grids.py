"""The theta/phi grid that suits a pattern, where its user names none."""

import math

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import RealArray
from pyfar._units import UNITS
from pyfar.errors import PyfarError, SamplingWarning, warn
from pyfar.geometry.regions import Cone, Region, Sector, WholeSphere
from pyfar.patterns.base import Pattern
from pyfar.patterns.models.base import degree_for

MOST_DIRECTIONS = 7_000_000
"""In a grid that the caller did not ask for: the whole sphere at a tenth of a degree."""

_DEGREE = UNITS["angle"]["deg"]
# Steps that print exactly, in degrees.
_STEPS = (1.0, 0.5, 0.25, 0.2, 0.125, 0.1, 0.05, 0.025, 0.02, 0.01, 0.005)
_EPS = 1e-6


def own_grid(far: Pattern) -> tuple[RealArray, RealArray] | None:
    """The theta and phi axes of the samples behind a far field, if it has such a grid."""
    samples = getattr(far.model, "samples", None)
    if samples is None or not samples.is_grid or not samples.grid.endswith("theta_phi"):
        return None
    return samples.first_axis, samples.second_axis


def covering_grid(far: Pattern, step: float | None = None) -> tuple[RealArray, RealArray]:
    """Axes over the pattern's extent, at a `step` in radians or else at one that resolves it."""
    bounds = _bounds(far.extent)
    step = step or _resolving_step(far, bounds)
    require_memory(100 * _count(bounds, step), f"a grid at {math.degrees(step):.3g} degrees")
    return (
        _axis(bounds.theta_min, bounds.theta_max, step),
        _axis(bounds.phi_min, bounds.phi_max, step),
    )


def _bounds(extent: Region) -> Sector:
    """A range of theta and one of phi that hold a region."""
    if isinstance(extent, Sector):
        return extent
    if isinstance(extent, WholeSphere):
        return Sector()
    if isinstance(extent, Cone) and extent.theta == 0:
        return Sector(theta_max=min(extent.half_angle, math.pi))
    theta, phi = np.arange(361) * _DEGREE / 2, np.arange(720) * _DEGREE / 2
    inside = extent.contains(theta[:, None], phi)
    rings, cuts = theta[inside.any(axis=1)], phi[inside[1:-1].any(axis=0)]
    if not len(rings) or not len(cuts):
        raise PyfarError("the pattern covers no part of a theta/phi grid: give theta and phi")
    gaps = np.diff(cuts, prepend=cuts[-1] - 2 * math.pi)
    first, span = cuts[np.argmax(gaps)], 2 * math.pi - gaps.max()
    if gaps.max() < 0.75 * _DEGREE:
        first, span = 0.0, 2 * math.pi
    return Sector(theta_min=rings[0], theta_max=rings[-1], phi_min=first, phi_max=first + span)


def _count(bounds: Sector, step: float) -> float:
    return ((bounds.theta_max - bounds.theta_min) / step + 1) * (
        (bounds.phi_max - bounds.phi_min) / step + 1
    )


def _resolving_step(far: Pattern, bounds: Sector) -> float:
    """The phase is written about the origin, so an offset antenna needs a finer grid."""
    degree = degree_for(far.model.size + float(np.linalg.norm(far.model.offset)), _EPS)
    # A part of the sphere is interpolated locally when it is read, which takes more samples.
    needed = math.pi / (degree + 1) / (1 if isinstance(far.extent, WholeSphere) else 1.5)
    allowed = [s * _DEGREE for s in _STEPS if _count(bounds, s * _DEGREE) <= MOST_DIRECTIONS]
    step = next((step for step in allowed if step <= needed), allowed[-1])
    if step > math.pi / (degree + 1):
        warn(
            f"the pattern needs a step of {180 / (degree + 1):.2g} degrees but is written at "
            f"{math.degrees(step):.3g}, to stay within {MOST_DIRECTIONS:,} directions; "
            "give `step`, or `theta` and `phi`",
            SamplingWarning,
            "output_step",
        )
    return step


def _axis(low: float, high: float, step: float) -> RealArray:
    """The multiples of a step from `low` to `high`, without repeating a full turn's start."""
    first, last = math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6)
    angles: RealArray = step * np.arange(first, last + 1.0)
    if len(angles) < 2:
        return np.unique([low, high])
    return angles[: math.ceil(2 * math.pi / step - 1e-6)]
