"""Warnings that every kind of scan shares."""

import math
from collections.abc import Sequence

from pyfar._types import ComplexArray
from pyfar._units import decibels
from pyfar.errors import PyfarError, TruncationWarning, warn
from pyfar.kernels.plane.aperture import strongest

EDGE_LIMIT_DB = -30.0
ERROR_LIMIT = 10 ** (-33 / 20)
"""An estimated error above this share of the peak is warned of."""

HARMLESS_OVERLAP = 0.1
"""Copies of a spectrum that meet below this share of the peak hardly change its power."""

BEAM_SKIRT = 0.5
"""A valid region that ends below this share of the peak still holds the beam and its widths."""

# The harmonics of an array next to its beam: there are four, each stronger than it at the array.
_HARMONICS = 6.0


def edge_level_db(fields: Sequence[ComplexArray], axes: Sequence[int]) -> float:
    """The strongest sample at either end of the `axes`, against the strongest of all."""
    edge = max(strongest(*(field.take([0, -1], axis) for field in fields)) for axis in axes)
    peak = strongest(*fields)
    if peak == 0:
        raise PyfarError("every sample of the scan is zero")
    return decibels(edge / peak)


def check_edge(level_db: float) -> None:
    """Warn of a scan that stops while the field is still strong."""
    if level_db <= EDGE_LIMIT_DB:
        return
    message = (
        f"the scan's edge is only {abs(level_db):.1f} dB below its peak, less than "
        f"{-EDGE_LIMIT_DB:.0f} dB, so truncation ripples the pattern; scan a larger area"
    )
    warn(message, TruncationWarning, "edge")


def evanescent_alias(step: float, gap: float) -> float:
    """The level, against the beam, of the evanescent waves that a `step` folds onto it.

    Both lengths are in wavelengths. The `gap` is from the antenna to the samples.
    """
    return _HARMONICS * math.exp(-2 * math.pi * gap * math.sqrt(max(step**-2 - 1, 0)))


def step_for_gap(gap: float, level: float = 6e-3) -> float:
    """The longest step that folds no evanescent wave above `level` onto the beam.

    Lengths are in wavelengths. It is at most a half, and is that from one wavelength away.
    """
    period = 2.0
    for _ in range(3):
        # The waves of a point source start stronger as the square of their wavenumber.
        decay = math.log(_HARMONICS * (period / 2) ** 2 / level) / (2 * math.pi * gap)
        # The half allows for a beam that is steered by 30 degrees.
        period = max(math.hypot(1, decay) + 0.5, 2.0)
    return 1 / period


def level_of(error: float) -> str:
    """An estimated error, a share of the peak, in words. It is never said to pass the peak."""
    return f"{decibels(min(error, 1) ** 2):z.0f} dB"
