"""The directions on which a far field is written."""

import math
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from pyfar._checks import positive
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.regions import Sector
from pyfar.io.extents import lines_of
from pyfar.io.sweep import Item
from pyfar.io.values import quantities, quantity
from pyfar.patterns.far_field import FarField
from pyfar.patterns.grids import covering_grid, own_grid

Grid: TypeAlias = tuple[RealArray, RealArray]
"""The axes theta and phi."""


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


def pattern_grid(far: FarField, theta: Any = None, phi: Any = None, step: Any = None) -> Grid:
    """The axes to write a far field on, from a writer's options: radians, or text in degrees.

    An axis that is not given is that of the grid which the pattern came on, unless there is a
    `step`. Otherwise it covers the pattern's extent; a full turn of phi stops short of 360.
    """
    theta, phi, step = checked_layout(theta, phi, step)
    if theta is not None and phi is not None:
        return theta, phi
    grids = _natural_grids(far, step)
    axes = grids[0] if len(grids) == 1 else covering_grid(far, step)
    return axes[0] if theta is None else theta, axes[1] if phi is None else phi


def pattern_grids(
    far: FarField, theta: Any = None, phi: Any = None, step: Any = None
) -> list[Grid]:
    """`pattern_grid`, for a format that can hold several: cuts that differ get one each."""
    theta, phi, step = checked_layout(theta, phi, step)
    grids = _natural_grids(far, step) if theta is None and phi is None else []
    return grids or [pattern_grid(far, theta, phi, step)]


def checked_layout(
    theta: Any = None, phi: Any = None, step: Any = None
) -> tuple[RealArray | None, RealArray | None, float | None]:
    """A writer's options in radians."""
    if step is not None:
        if theta is not None and phi is not None:
            raise PyfarError("step has no use when both theta and phi are given")
        given, step = step, positive("step", quantity("step", step, "angle"))
        if step > math.pi / 2:
            if isinstance(given, str):
                raise PyfarError(f"step must be at most 90 degrees, not {given}")
            raise PyfarError(
                f"step is {step:g} radians, over 90 degrees; give degrees as text, such as '2deg'"
            )
    return _angles("theta", theta), _angles("phi", phi), step


def _natural_grids(far: FarField, step: float | None) -> list[Grid]:
    """The grid that a pattern came on; or its cuts, as one grid if they are alike; or none."""
    if step is None and (own := own_grid(far)) is not None:
        return [own]
    if not (lines := lines_of(far.extent)):
        return []
    step = float(covering_grid(replace(far, extent=Sector(phi_max=0)), step)[0][1])
    spans = np.array([(line.polar, line.start, line.stop) for line in lines])
    grids = []
    for group in [lines] if np.allclose(spans, spans[0]) else [[line] for line in lines]:
        polar, _, start, stop = group[0]
        along = np.linspace(start, stop, math.ceil((stop - start) / step - 1e-6) + 1)
        across = np.unique([line.constant for line in group])
        grids.append((along, across) if polar else (across, along))
    return grids


def _angles(name: str, value: Any) -> RealArray | None:
    if value is None:
        return None
    angles = quantities(name, value, "angle")
    if np.abs(angles).max() > 4 * math.pi:
        raise PyfarError(
            f"{name} reaches {np.abs(angles).max():g} radians; give degrees as text: '0:180:181'"
        )
    return angles
