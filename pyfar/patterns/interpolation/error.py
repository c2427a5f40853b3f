"""Estimates, from the samples alone, of how far an interpolant strays between them.

Each works on lines of samples, shape (components, lines, n), and gives the length of the largest
error in the units of the samples.
"""

import math

import numpy as np

from pyfar._types import BoolArray, ComplexArray, IntArray, RealArray

# The errors of neighbouring lines are alike, so this many stand for all.
_LINES = 48
_STRONGEST = 6
# Magnitudes have corners at their nulls, which splines of any degree round off alike.
_CORNERS = 4.0
# Two splines share part of their error, so each is this many times further from the truth.
_SHARED = 1.8
# With few nodes, only a cruder spline can judge; the better one errs by this share of it.
_CRUDER = 0.4
# Where the spectrum does not fall, the orders past the top are taken to hold this many top bands.
_LONGEST_TAIL = 2.0
# An order this strong, beside the strongest, is present.
_PRESENT = 0.03
# Orders that add up to less than this, beside the strongest, need no closer look.
_NOTHING = 1e-4


def typical_lines(strengths: RealArray) -> IntArray:
    """The places of a few lines spread evenly, and of the strongest."""
    chosen = np.zeros(len(strengths), dtype=bool)
    chosen[np.arange(_LINES) * (len(strengths) - 1) // (_LINES - 1)] = True
    chosen[np.argsort(strengths)[-_STRONGEST:]] = True
    return np.flatnonzero(chosen)


def series_error(lines: ComplexArray) -> float:
    """Of a Fourier series round a circle: twice the field in the orders that it cannot hold.

    The two highest bands of orders show how fast the spectrum falls. A band is about as wide as
    the edge of an antenna's spectrum, and so also spans the orders that a symmetry empties.
    """
    import scipy.fft

    count = lines.shape[-1]
    places, top = np.arange(count), count // 2
    orders = np.minimum(places, count - places)
    spectrum = scipy.fft.fft(lines, norm="forward")
    # The estimate needs few digits, and single precision halves its time.
    scale = largest_part(spectrum) or 1.0
    single = (spectrum * (1 / scale)).astype(np.complex64)
    levels = np.abs(single).max(axis=(0, 1))
    width = max(2, round(1.3 * top ** (1 / 3)), _comb_spacing(levels, orders, top))

    def band(low: int, high: int) -> float:
        inside = (orders > low) & (orders <= high)
        field = scipy.fft.ifft(single * inside, norm="forward", overwrite_x=True)
        return scale * math.sqrt((field.real**2 + field.imag**2).sum(axis=0).max())

    # Even a dipole has the first order.
    limit = max(top - width, 1)
    if (bound := 2 * scale * float(levels[orders > limit].sum())) < _NOTHING * scale:
        return bound
    last, before = band(limit, top), band(limit - width, limit)
    if last >= before * _LONGEST_TAIL / (1 + _LONGEST_TAIL):
        return 2 * _LONGEST_TAIL * last
    return 2 * last * last / (before - last)


def _comb_spacing(levels: RealArray, orders: IntArray, top: int) -> int:
    """The widest gap between the orders present, if one more such gap would lead past the `top`.

    A ring of q equal elements has only every q-th order, so an empty band proves nothing.
    """
    present = np.flatnonzero(np.bincount(orders[levels > _PRESENT * levels.max()]))
    if len(present) < 2:
        return 0
    gap = int(np.diff(present).max())
    return gap if present[-1] + gap > top else 0


def spline_error(
    nodes: RealArray, lines: ComplexArray, degree: int, smooth: bool, counted: BoolArray
) -> float:
    """Of a spline: its distance, midway between nodes, from one of another degree.

    `counted` marks the nodes that are samples, and broadcasts to (lines, n).
    """
    from scipy.interpolate import make_interp_spline

    middles = (nodes[1:] + nodes[:-1]) / 2
    own = make_interp_spline(nodes, lines, k=degree, axis=-1)(middles)
    cruder = make_interp_spline(nodes, lines, k=max(degree - 2, min(degree - 1, 1)), axis=-1)
    apart = np.linalg.norm(own - cruder(middles), axis=0)
    if len(nodes) > degree + 2:
        finer = make_interp_spline(nodes, lines, k=degree + 2, axis=-1)
        # At the ends of an axis a higher degree amplifies noise, and the lower is the better judge.
        apart = np.minimum(apart, np.linalg.norm(own - finer(middles), axis=0))
        apart[:, 1:-1] *= _SHARED
    else:
        apart *= _CRUDER
    worst = apart.max(initial=0.0, where=counted[..., 1:] & counted[..., :-1])
    return float(worst) * (1 if smooth else _CORNERS)


def largest_part(values: ComplexArray) -> float:
    """The largest real or imaginary part, by size: a scale that is quicker than any magnitude."""
    parts = np.ascontiguousarray(values).view(np.float64)
    return float(max(parts.max(), -parts.min()))
