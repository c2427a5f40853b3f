"""What a pattern's extent means for a file, which can only list directions and values."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.quadrature import solid_angle
from pyfar.geometry.regions import Region, Sector, Union, WholeSphere
from pyfar.patterns.samples import gather

# In radians, and in steradians: the slack that the edge of a region has.
_SLACK = 1e-9


class Line(NamedTuple):
    """A cut. If `polar`, theta runs from `start` to `stop` at a `constant` phi; else phi runs."""

    polar: bool
    constant: float
    start: float
    stop: float


def has_no_area(extent: Region) -> bool:
    """Whether a pattern is known only along cuts."""
    return solid_angle(extent) < _SLACK


def parts_of(region: Region) -> Iterator[Region]:
    """The parts of a union, however it is nested; any other region is its own one part."""
    waiting = [region]
    while waiting:
        if isinstance(part := waiting.pop(), Union):
            waiting += reversed(part.parts)
        else:
            yield part


def lines_of(extent: Region) -> list[Line]:
    """The polar and conical cuts that make up an extent, if they do; signed through the pole."""
    lines: list[Line] = []
    for part in parts_of(extent):
        if not isinstance(part, Sector):
            return []
        if part.phi_max - part.phi_min < _SLACK:
            line = Line(True, part.phi_min % (2 * math.pi), part.theta_min, part.theta_max)
        elif part.theta_max - part.theta_min < _SLACK:
            line = Line(False, part.theta_min, part.phi_min, part.phi_max)
        else:
            return []
        other = next((other for other in lines if _are_halves(line, other)), None)
        if other is None:
            lines.append(line)
        else:
            front, back = sorted([line, other])
            lines[lines.index(other)] = front._replace(start=-back.stop)
    return sorted(lines)


def count_unknown(extent: Region, theta: RealArray, phi: RealArray) -> int:
    """How many nodes of a grid lie outside an extent.

    Between mere cuts there must be none, as their zeros would read back as a pattern.
    """
    if isinstance(extent, WholeSphere):
        return 0
    unknown = int(np.count_nonzero(~extent.contains(theta[:, None], phi)))
    if unknown and has_no_area(extent):
        raise PyfarError(
            f"the pattern is known only along cuts, and {unknown:,} directions of the grid lie off "
            "them: give `theta` and `phi` on the cuts, or neither for a .cut, .csv or .h5 file"
        )
    return unknown


def without_empty_half(
    theta: RealArray, phi: RealArray, components: ComplexArray | Sequence[ComplexArray]
) -> tuple[ArrayLike, ...]:
    """The arguments of `FarField.from_samples`, less a hemisphere that holds only zeros.

    That is how files hold the pattern of a plane or over a ground. Taken as samples, the zeros
    would make the interpolant ring at the horizon.
    """
    if not np.any(components, axis=0).all() and np.any(components):
        samples = gather(theta, phi, tuple(components[:2]))
        rings, values = samples.first_axis, samples.values
        for side in (-1, 1) if len(components) == 2 else ():
            empty = side * np.cos(rings) > _SLACK
            if len(np.unique(np.cos(rings[empty]))) > 1 and not values[:, empty].any():
                cuts = samples.second_axis if samples.is_grid else samples.second_axis[~empty]
                return rings[~empty], cuts, *values[:, ~empty]
    return theta, phi, *components


def _are_halves(first: Line, second: Line) -> bool:
    opposite = abs(abs(first.constant - second.constant) - math.pi) < _SLACK
    return first.polar and second.polar and first.start == second.start == 0 and opposite
