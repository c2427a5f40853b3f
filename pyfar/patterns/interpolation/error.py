"""Estimates, from the samples alone, of how far an interpolant strays between them.

Each works on lines of samples, shape (components, lines, n), and gives the length of the largest
error in the units of the samples.
"""

import numpy as np

from pyfar._types import BoolArray, ComplexArray, IntArray, RealArray

# The errors of neighbouring lines are alike, so this many stand for all.
_LINES = 48
_STRONGEST = 6
# Magnitudes have corners at their nulls, which splines of any degree round off alike.
_CORNERS = 4.0
# Two splines share part of their error, so each is this many times further from the truth.
_SHARED = 1.8
# With no node to spare, only a cruder spline can judge; the better one errs by this share of it.
_CRUDER = 0.4
# Where the spectrum does not fall, the orders past the top are taken to hold this many top bands.
_LONGEST_TAIL = 2.0


def typical_lines(strengths: RealArray) -> IntArray:
    """The places of a few lines spread evenly, and of the strongest."""
    spread = np.linspace(0, len(strengths) - 1, _LINES).round().astype(int)
    return np.union1d(spread, np.argsort(strengths)[-_STRONGEST:])


def series_error(lines: ComplexArray) -> float:
    """Of a Fourier series round a circle: twice the field in the orders that it cannot hold.

    The two highest bands of orders show how fast the spectrum falls. A band is about as wide as
    the edge of an antenna's spectrum, and so also spans the orders that a symmetry empties.
    """
    count = lines.shape[-1]
    orders, top = np.abs(np.fft.fftfreq(count, 1 / count)).round(), count // 2
    width = max(2, round(1.3 * top ** (1 / 3)))
    spectrum = np.fft.fft(lines)

    def band(low: int, high: int) -> float:
        return _longest(np.fft.ifft(spectrum * ((orders > low) & (orders <= high))))

    # Even a dipole has the first order.
    limit = max(top - width, 1)
    last, before = band(limit, top), band(limit - width, limit)
    if last >= before * _LONGEST_TAIL / (1 + _LONGEST_TAIL):
        return 2 * _LONGEST_TAIL * last
    return 2 * last * last / (before - last)


def spline_error(
    nodes: RealArray, lines: ComplexArray, degree: int, smooth: bool, counted: BoolArray
) -> float:
    """Of a spline: its distance, midway between nodes, from one of another degree.

    `counted` marks the nodes that are samples, and broadcasts to (lines, n).
    """
    from scipy.interpolate import BarycentricInterpolator, make_interp_spline

    middles = (nodes[1:] + nodes[:-1]) / 2
    own = make_interp_spline(nodes, lines, k=degree, axis=-1)(middles)
    cruder = make_interp_spline(nodes, lines, k=max(degree - 2, min(degree - 1, 1)), axis=-1)
    apart = np.linalg.norm(own - cruder(middles), axis=0)
    if len(nodes) > degree + 1:
        finer = (
            make_interp_spline(nodes, lines, k=degree + 2, axis=-1)
            if len(nodes) > degree + 2
            else BarycentricInterpolator(nodes, lines, axis=-1)
        )
        # At the ends of an axis a higher degree amplifies noise, and the lower is the better judge.
        apart = np.minimum(apart, np.linalg.norm(own - finer(middles), axis=0))
        apart[:, 1:-1] *= _SHARED
    else:
        apart *= _CRUDER
    worst = apart.max(initial=0.0, where=counted[..., 1:] & counted[..., :-1])
    return float(worst) * (1 if smooth else _CORNERS)


def _longest(values: ComplexArray) -> float:
    return float(np.linalg.norm(values, axis=0).max())
