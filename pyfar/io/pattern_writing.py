"""What the writers of patterns share: the directions, and the values there."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import IO, Any, TypeAlias

import numpy as np

from pyfar._checks import choice, positive, regular_step
from pyfar._messages import literal
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, TruncationWarning, warn
from pyfar.geometry.regions import Sector
from pyfar.io.extents import count_unknown, lines_of
from pyfar.io.hints import quantities, quantity
from pyfar.io.losses import warn_of_medium, warn_of_polarization, warn_of_valid_region
from pyfar.io.sweep import Item
from pyfar.io.text.output import write_rows
from pyfar.patterns.far_field import FarField
from pyfar.patterns.grids import covering_grid, own_grid

Grid: TypeAlias = tuple[RealArray, RealArray]
"""The axes theta and phi."""
DIGITS = 12
"""The significant digits of a field, unless the caller gives `digits`."""
AXIS_DIGITS = -14
"""Those of a grid's coordinates, few enough that 6 degrees is not 6.000000000000001."""

_PLANES = {"principal": (0, 90), "diagonal": (45, 135)}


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
    far: FarField, theta: Any = None, phi: Any = None, step: Any = None, cuts: Any = None
) -> list[Grid]:
    """`pattern_grid`, for a format that can hold several: cuts that differ get one each.

    `cuts` names polar cuts through the pole, along which theta is signed.
    """
    theta, phi, step = checked_layout(theta, phi, step)
    if (planes := checked_cuts(cuts, phi)) is not None:
        return [(_through_the_pole(far, step) if theta is None else theta, planes)]
    grids = _natural_grids(far, step) if theta is None and phi is None else []
    return grids or [pattern_grid(far, theta, phi, step)]


def checked_layout(
    theta: Any = None, phi: Any = None, step: Any = None
) -> tuple[RealArray | None, RealArray | None, float | None]:
    """A writer's options in radians."""
    if step is not None:
        if theta is not None and phi is not None:
            raise PyfarError("`step` has no use when both `theta` and `phi` are given")
        given, step = step, positive("`step`", quantity("`step`", step, "angle"))
        if step > math.pi / 2:
            if isinstance(given, str):
                raise PyfarError(f"`step` must be at most 90 degrees, not {literal(given)}")
            raise PyfarError(
                f"step is {step:g} radians, over 90 degrees; give degrees as text, such as '2deg'"
            )
    return _angles("`theta`", theta), _angles("`phi`", phi), step


def checked_cuts(cuts: Any, phi: Any) -> RealArray | None:
    """The azimuths of a writer's `cuts`, in radians."""
    if cuts is None:
        return None
    if phi is not None:
        raise PyfarError("`cuts` and `phi` both choose the azimuths: give one")
    if isinstance(cuts, str) and re.match(r"\s*[A-Za-z]", cuts):
        names = [choice("`cuts`", name.strip().lower(), _PLANES) for name in cuts.split(",")]
        return np.asarray(np.radians(np.unique([_PLANES[name] for name in names])))
    return _angles("`cuts`", cuts)


def _through_the_pole(far: FarField, step: float | None) -> RealArray:
    """Signed theta, as far as the pattern reaches; at its own angles, unless there is a `step`."""
    rings = np.radians(np.unique(np.abs(degrees(pattern_grid(far, phi=0.0, step=step)[0]))))
    rings = rings[rings < math.pi + 1e-9]
    return np.concatenate([-rings[rings > 0][::-1], rings])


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


def complex_pattern(item: Item, format: str) -> FarField:
    """The far field of an item, for a format that holds amplitude and phase in free space."""
    far = pattern_of(item, format)
    if not far.has_phase:
        raise PyfarError(f"a {format} file holds phase, and this pattern has none")
    warn_of_medium(far, format)
    warn_of_polarization(far, format)
    return far


def complex_patterns(items: Iterator[Item], format: str) -> Iterator[FarField]:
    """`complex_pattern` of each. Unlike a generator, it holds none while the next is made."""
    return map(partial(complex_pattern, format=format), items)


def is_even(axis: RealArray) -> bool:
    """Whether an axis can be given by its ends and its count."""
    try:
        return len(axis) == 1 or bool(regular_step("axis", axis))
    except PyfarError:
        return False


def evened(name: str, axis: RealArray, format: str) -> RealArray:
    """An axis free of rounding, for a format that stores just its ends and its count."""
    if not is_even(axis):
        raise PyfarError(f"a {format} file needs even steps in {name}: give `{name}` or `step`")
    return np.linspace(axis[0], axis[-1], len(axis))


def closed(phi: RealArray) -> RealArray:
    """Azimuths that go all round, with the first repeated a turn on, as solvers expect."""
    if len(phi) > 2 and is_even(phi) and abs(2 * phi[-1] - phi[-2] - phi[0] - 2 * math.pi) < 1e-6:
        return np.append(phi, phi[0] + 2 * math.pi)
    return phi


def sampled(
    far: FarField, theta: RealArray, phi: RealArray, basis: str = "spherical"
) -> ComplexArray:
    """The components on a grid, shape (2, len(theta), len(phi))."""
    if unknown := count_unknown(far.extent, theta, phi):
        warn(
            f"{unknown:,} of the {len(theta) * len(phi):,} directions written lie outside the "
            "pattern's extent, and hold zero",
            TruncationWarning,
            "output_extent",
        )
    values = np.stack(far(theta[:, None], phi[None, :], basis))
    check_valid(far, theta[:, None], phi, values)
    return values


def check_valid(far: FarField, theta: RealArray, phi: RealArray, values: ComplexArray) -> None:
    """`warn_of_valid_region`, for components on a grid."""
    # A reader finds again the region in which a pattern's own samples can be trusted.
    own = far.samples is not None and far.samples.values.shape == values.shape
    if far.valid is not far.extent and not (own and far.valid_cone is None):
        warn_of_valid_region(far, theta, phi, np.sum(np.abs(values) ** 2, axis=0))


def degrees(angles: Any) -> RealArray:
    """Radians as degrees, free of the noise that would print 6 as 6.000000000000001."""
    return np.asarray(np.round(np.degrees(angles), 12) + 0.0)


def write_field(
    stream: IO[bytes],
    components: ComplexArray,
    digits: int,
    before: tuple[RealArray, ...] = (),
    after: tuple[RealArray, ...] = (),
) -> None:
    """A row for each sample: the angles `before`, real and imaginary parts, and those `after`.

    The arrays broadcast to the shape of one component, whose last axis runs fastest.
    """
    parts = [part for component in components for part in (component.real, component.imag)]
    columns = [np.broadcast_to(c, parts[0].shape).ravel() for c in (*before, *parts, *after)]
    counts = [AXIS_DIGITS] * len(before) + [digits] * (len(parts) + len(after))
    write_rows(stream, columns, counts)
