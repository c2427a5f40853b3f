"""What spheres and cylinders share in judging their samples: spectra round a turn, and edges."""

import math

import numpy as np
import scipy.fft

from pyfar._types import BoolArray, ComplexArray, IntArray, RealArray
from pyfar.errors import AccuracyWarning, TruncationWarning, warn
from pyfar.scans.diagnostics import level_of
from pyfar.waves.spherical.spectrum import degree_holding

ERROR_LIMIT = 10 ** (-33 / 20)
"""An estimated error above this share of the peak is warned of."""

EDGE_WAVE = 0.6
"""An edge diffracts half of its field along the rays that graze it, and more where it focuses."""

# The shares of the power that lie past the knee of a spectrum, and past its end.
_KNEE, _END = 0.05, 1e-4
# An antenna that fills this much of the radius puts a strong reactive field on the scan.
CLOSE = 0.7
# So many lines of a grid are looked at, at least.
_LINES = 20
# The samples over which the field is faded out where a scan stops.
_FADE = 8


def magnitude(pair: ComplexArray) -> RealArray:
    """The length of vectors whose components lie along the first axis."""
    return np.asarray(np.sqrt((np.abs(pair) ** 2).sum(axis=0)))


def warn_of_edge(edge: float, error: float) -> None:
    """Warn of the `error` that an `edge` leaves; each is a share of its own peak."""
    message = (
        f"the scan's edge is only {abs(20 * math.log10(edge)):.1f} dB below its peak, so "
        f"truncation ripples the pattern by about {level_of(error)} of the peak; scan a larger area"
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
    if known.all():
        return np.ones(len(known))
    width = min(max(int(np.count_nonzero(known)) // 3, 1), _FADE)
    places, gaps = np.arange(len(known)), np.flatnonzero(~known)
    gaps = np.concatenate([gaps[-1:] - len(known), gaps, gaps[:1] + len(known)])
    after = np.searchsorted(gaps, places)
    depth = np.minimum(np.minimum(gaps[after] - places, places - gaps[after - 1]), width)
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
    return float(last * min(4 * fall / (1 - fall), 2) * fall ** (max(highest - kept, 0) / width))


def order_band(count: int) -> int:
    """How many orders to take together: a square array has only every fourth."""
    return int(np.clip(count // 5, 2, 4))


def check_variation(power: RealArray, size: float, harmonics: str) -> bool:
    """Warn, and say so, if the `power` by degree or order runs well past the scan's kr, `size`.

    Sources close to the scan do put a field there, but it dies away slowly. One that belongs to a
    larger scan runs on and then ends abruptly.
    """
    first = math.floor(size) + 2
    knee, end = degree_holding(power, _KNEE), degree_holding(power, _END)
    if knee < first:
        return False
    abrupt = end < len(power) - 2 and end - knee <= 0.6 * _reactive_tail(size, knee)
    if not abrupt and knee <= 3 * (size + 2):
        return False
    share = float(power[math.floor(size) + 1 :].sum() / power.sum())
    warn_of_variation(share, f"{harmonics} above kr = {size:.3g}", "`radius` or `frequency`")
    return True


def warn_of_variation(share: float, waves: str, suspects: str) -> None:
    """Warn that this `share` of the field lies in `waves` that do not radiate."""
    message = (
        f"the field varies faster than a radiated one can: {share:.0%} of it lies in {waves}, so "
        f"{suspects} seems too small; check the units, or give `antenna_radius` if the antenna "
        "almost touches the scan"
    )
    warn(message, AccuracyWarning, "fast_variation")


def _reactive_tail(size: float, knee: int) -> int:
    """How many degrees follow the `knee`, at least, for a dipole near enough to put it there.

    Its spectrum goes as j_n(ka) h_n(kr), here by Debye's exponents, for a range of its radii a.
    """
    n = np.arange(4 * knee + 20) + 0.5

    def decay(x: float) -> RealArray:
        return np.asarray(
            n * np.arccosh(np.maximum(n / x, 1)) - np.sqrt(np.maximum(n**2 - x**2, 0))
        )

    tail = 0
    for gap in np.geomspace(0.9, 0.5 / knee, 30):
        power = (
            n * np.maximum(n / size, 1) ** 2 * np.exp(2 * (decay(size) - decay(size * (1 - gap))))
        )
        if (own := degree_holding(power, _KNEE)) > knee:
            break
        tail = degree_holding(power, _END) - own
    return tail
