"""The directions on which a far field is written."""

import math
from typing import Any

import numpy as np

from pyfar._checks import positive, require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar._units import UNITS
from pyfar.errors import PyfarError, SamplingWarning, warn
from pyfar.geometry.regions import Cone, Region, Sector, WholeSphere
from pyfar.io.hints import quantities, quantity
from pyfar.io.sweep import Item
from pyfar.patterns.far_field import FarField
from pyfar.patterns.model import degree_for

MOST_DIRECTIONS = 7_000_000
"""In a grid that the caller did not ask for: the whole sphere at a tenth of a degree."""

_DEGREE = UNITS["angle"]["deg"]
# Steps that print exactly, in degrees.
_STEPS = (1.0, 0.5, 0.25, 0.2, 0.125, 0.1, 0.05, 0.025, 0.02, 0.01, 0.005)
_EPS = 1e-6


def pattern_of(item: Item, format: str) -> FarField:
    """A far field, or that of an expansion. A scan is not transformed unasked."""
    if isinstance(item, FarField):
        return item
    if hasattr(item, "degree") and hasattr(item, "far_field"):
        far: FarField = item.far_field()
        return far
    raise PyfarError(
        f"a {format} file cannot hold a {type(item).__name__}; write its far field (see transform)"
    )


def sample_pattern(
    far: FarField, theta: Any = None, phi: Any = None, step: Any = None
) -> tuple[RealArray, RealArray, ComplexArray, ComplexArray]:
    """The axes of `pattern_grid`, and F_theta and F_phi on them, shape (len(theta), len(phi))."""
    theta, phi = pattern_grid(far, theta, phi, step)
    e_theta, e_phi = far(theta[:, None], phi[None, :])
    return theta, phi, e_theta, e_phi


def pattern_grid(
    far: FarField, theta: Any = None, phi: Any = None, step: Any = None
) -> tuple[RealArray, RealArray]:
    """The axes to write a far field on, from a writer's options: radians, or text in degrees.

    An axis that is not given is that of the grid which the pattern came on, unless there is a
    `step`. Otherwise it covers the pattern's extent; a full turn of phi stops short of 360.
    """
    given = [
        None if axis is None else _angles(name, axis)
        for name, axis in (("theta", theta), ("phi", phi))
    ]
    if given[0] is not None and given[1] is not None:
        if step is not None:
            raise PyfarError("step has no use when both theta and phi are given")
        return given[0], given[1]
    axes = own_grid(far) if step is None else None
    if axes is None:
        bounds = _bounds(far.extent)
        if step is None:
            step = _resolving_step(far, bounds)
        step = positive("step", quantity("step", step, "angle"))
        if step > math.pi / 2:
            raise PyfarError(f"step is {step:g} radians; give degrees as text, such as '2deg'")
        require_memory(100 * _count(bounds, step), f"a grid at {math.degrees(step):.3g} degrees")
        axes = (
            _axis(bounds.theta_min, bounds.theta_max, step),
            _axis(bounds.phi_min, bounds.phi_max, step),
        )
    return axes[0] if given[0] is None else given[0], axes[1] if given[1] is None else given[1]


def own_grid(far: FarField) -> tuple[RealArray, RealArray] | None:
    """The theta and phi axes of the samples behind a far field, if it has such a grid."""
    samples = getattr(far.model, "samples", None)
    if samples is None or not samples.is_grid or not samples.grid.endswith("theta_phi"):
        return None
    return samples.first_axis, samples.second_axis


def _angles(name: str, value: Any) -> RealArray:
    angles = quantities(name, value, "angle")
    if np.abs(angles).max() > 4 * math.pi:
        raise PyfarError(
            f"{name} reaches {np.abs(angles).max():g} radians; give degrees as text: '0:180:181'"
        )
    return angles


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


def _resolving_step(far: FarField, bounds: Sector) -> float:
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
            "give step, or theta and phi",
            SamplingWarning,
        )
    return step


def _axis(low: float, high: float, step: float) -> RealArray:
    """The multiples of a step from `low` to `high`, without repeating a full turn's start."""
    first, last = math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6)
    angles: RealArray = step * np.arange(first, last + 1.0)
    if len(angles) < 2:
        return np.unique([low, high])
    return angles[: math.ceil(2 * math.pi / step - 1e-6)]
