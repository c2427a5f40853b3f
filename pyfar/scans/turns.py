"""What spheres and cylinders share in judging their samples: spectra round a turn, and edges."""

import math

import numpy as np
import scipy.fft

from pyfar._types import BoolArray, ComplexArray, IntArray, RealArray
from pyfar.errors import AccuracyWarning, TruncationWarning, warn
from pyfar.waves.spherical.spectrum import degree_holding

ERROR_LIMIT = 10 ** (-33 / 20)
"""An estimated error above this share of the peak is warned of."""

EDGE_WAVE = 0.6
"""An edge diffracts half of its field along the rays that graze it, and more where it focuses."""

# So many lines of a grid are looked at, at least.
_LINES = 48
# The samples over which the field is faded out where a scan stops.
_FADE = 8


def magnitude(pair: ComplexArray) -> RealArray:
    """The length of vectors whose components lie along the first axis."""
    return np.asarray(np.sqrt((pair.real**2 + pair.imag**2).sum(axis=0)))


def level_db(error: float) -> str:
    """An error against the peak, for a message."""
    return f"{20 * math.log10(np.clip(error, 1e-20, 1)):.0f} dB"


def warn_of_edge(edge: float, error: float) -> None:
    """Warn of the `error` that an `edge` leaves; each is a share of its own peak."""
    message = (
        f"the scan's edge is only {abs(20 * math.log10(edge)):.1f} dB below its peak, so "
        f"truncation ripples the pattern by about {level_db(error)} of the peak; scan a larger area"
    )
    warn(message, TruncationWarning, "edge")


def some_lines(strengths: RealArray) -> IntArray:
    """Evenly spread indices, among them that of the strongest."""
    stride = max(len(strengths) // _LINES, 1)
    return np.arange(int(strengths.argmax()) % stride, len(strengths), stride)


def fading(known: BoolArray) -> RealArray:
    """Weights round a turn that fall smoothly to zero at each end of what is `known`.

    A sudden end spreads over the whole spectrum, where it would be taken for a coarse step.
    """
    width = int(np.clip(np.count_nonzero(known) // 3, 1, _FADE))
    depth, inner = np.zeros(len(known)), known
    for _ in range(width):
        depth += inner
        inner = inner & np.roll(inner, 1) & np.roll(inner, -1)
    return np.asarray(np.sin(math.pi / 2 * depth / width) ** 2)


def harmonic_levels(lines: ComplexArray) -> RealArray:
    """From (components, lines, count) round a turn to amplitudes (lines, count // 2 + 1) by |m|."""
    count = lines.shape[-1]
    both = magnitude(scipy.fft.fft(lines, norm="forward"))
    levels = both[:, : count // 2 + 1]
    levels[:, 1 : (count + 1) // 2] += both[:, : count // 2 : -1]
    return levels


def alias_level(levels: RealArray, width: int, kept: float = math.inf) -> float:
    """The field that lies past the last of the `harmonic_levels`, and is folded into those `kept`.

    A symmetric antenna lacks some harmonics, so the last `width` are taken together. Their fall
    from the band before is carried on past the end; a spectrum that does not fall is taken to
    hold as much again twice over.
    """
    highest = levels.shape[1] - 1
    width = max(width, highest // 12)
    start = max(highest + 1 - width, 1)
    last = float(levels[:, start:].sum(axis=1).max())
    before = float(levels[:, max(start - width, 0) : start].sum(axis=1).max())
    if last >= before:
        return 2 * last
    fall = last / before
    return float(last * min(2 * fall / (1 - fall), 2) * fall ** (max(highest - kept, 0) / width))


def order_band(count: int) -> int:
    """How many orders to take together: a square array has only every fourth."""
    return int(np.clip(count // 5, 2, 4))


def check_variation(power: RealArray, limit: float, waves: str, suspects: str) -> bool:
    """Warn, and say so, if the `power` of each harmonic reaches well past the `limit` of radiation.

    Sources close to the scan do put a field there, but it dies away ever more slowly. A field
    that belongs to a larger scan runs on and then ends abruptly.
    """
    first = math.floor(limit) + 2
    beyond = float(power[first:].sum() / power.sum())
    if beyond < 0.1:
        return False
    knee, end = degree_holding(power, 0.05), degree_holding(power, 1e-4)
    early = math.log(beyond * power.sum() / max(power[knee:].sum(), 1e-300)) / max(knee - first, 1)
    late = math.log(power[knee:].sum() / power[end:].sum()) / max(end - knee, 1)
    abrupt = knee > first and (end == knee or late > 2.2 * early) and end < len(power) - 2
    if not abrupt and power[first + 4 :].sum() < 0.5 * power.sum():
        return False
    message = (
        f"the field varies faster than a radiated one can: {beyond:.0%} of it lies in {waves}; "
        f"unless the antenna almost touches the scan, {suspects} is too small, so check the units"
    )
    warn(message, AccuracyWarning, "fast_variation")
    return True
