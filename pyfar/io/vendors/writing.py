"""What the writers of solvers' formats share: the pattern, its axes, and the file."""

import math
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from pyfar._checks import integer, regular_step
from pyfar._types import ComplexArray, FilePath, RealArray
from pyfar.errors import PyfarError, PyfarWarning, TruncationWarning, warn
from pyfar.io.extents import count_unknown
from pyfar.io.output import text_output, write_rows
from pyfar.io.pattern_grid import pattern_of
from pyfar.io.sweep import Item
from pyfar.medium import VACUUM
from pyfar.patterns.far_field import FarField

DIGITS = 12
"""The significant digits of a field, unless the caller gives `digits`."""

_ANGLE_DIGITS = -14


def complex_pattern(item: Item, format: str) -> FarField:
    """The far field of an item, for a format that holds amplitude and phase in free space."""
    far = pattern_of(item, format)
    if not far.has_phase:
        raise PyfarError(f"a {format} file holds phase, and this pattern has none")
    warn_of_medium(far, format)
    return far


def warn_of_medium(item: Item, format: str) -> None:
    """Warn that the item will read back as one in free space."""
    if item.medium != VACUUM:
        warn(f"a {format} file does not store the medium, and reads as free space", PyfarWarning)


def checked_digits(digits: Any) -> int:
    """A count of significant digits, 1 to 17."""
    if (count := integer("digits", digits, 1)) > 17:
        raise PyfarError(f"digits must be at most 17, which is exact, not {count}")
    return count


def is_even(axis: RealArray) -> bool:
    """Whether an axis can be given by its ends and its count."""
    try:
        return len(axis) == 1 or bool(regular_step("axis", axis))
    except PyfarError:
        return False


def evened(name: str, axis: RealArray, format: str) -> RealArray:
    """An axis free of rounding, for a format that stores just its ends and its count."""
    if not is_even(axis):
        raise PyfarError(f"a {format} file needs even steps in {name}: give {name}, or a step")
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
        )
    return np.stack(far(theta[:, None], phi[None, :], basis))


def degrees(angles: Any) -> RealArray:
    """Radians as degrees, free of the noise that would print 6 as 6.000000000000001."""
    return np.asarray(np.round(np.degrees(angles), 12) + 0.0)


def write_lines(stream: IO[bytes], *lines: str) -> None:
    """Write lines of header."""
    stream.write("".join(f"{line}\n" for line in lines).encode())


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
    counts = [_ANGLE_DIGITS] * len(before) + [digits] * (len(parts) + len(after))
    write_rows(stream, columns, counts)


@contextmanager
def header_last(path: FilePath) -> Iterator[tuple[list[str], IO[bytes]]]:
    """Lines to fill in for the top of a file, and a stream for the rest.

    It lets a header list the frequencies of a sweep whose items come one at a time.
    """
    header: list[str] = []
    folder = os.path.dirname(os.path.realpath(path))
    with text_output(path) as stream, tempfile.TemporaryFile(dir=folder) as body:
        yield header, body
        write_lines(stream, *header)
        body.seek(0)
        shutil.copyfileobj(body, stream)
