"""The directions on which a far field is written."""

import math
from typing import Any

import numpy as np

from pyfar._checks import positive
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.io.hints import quantities, quantity
from pyfar.io.sweep import Item
from pyfar.patterns.far_field import FarField
from pyfar.patterns.grids import covering_grid, own_grid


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
    if step is None:
        axes = own_grid(far) or covering_grid(far)
    else:
        step = positive("step", quantity("step", step, "angle"))
        if step > math.pi / 2:
            raise PyfarError(f"step is {step:g} radians; give degrees as text, such as '2deg'")
        axes = covering_grid(far, step)
    return axes[0] if given[0] is None else given[0], axes[1] if given[1] is None else given[1]


def _angles(name: str, value: Any) -> RealArray:
    angles = quantities(name, value, "angle")
    if np.abs(angles).max() > 4 * math.pi:
        raise PyfarError(
            f"{name} reaches {np.abs(angles).max():g} radians; give degrees as text: '0:180:181'"
        )
    return angles
