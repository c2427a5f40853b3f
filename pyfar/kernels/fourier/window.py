"""The Kaiser-Bessel window of the gridding kernel, and the choice of its width and grid."""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from pyfar._types import RealArray
from pyfar.kernels.fourier.fft import fast_length

HALF_WINDOW = 8
HALO = 20
_FEWEST_NODES = 18
_MOST_OVERSAMPLING = 2.5

# Nanoseconds for each node of the FFT's grid and each cell under a window, from profiles of the
# planar benchmark. Only their ratio matters, and the optimum is flat.
_NODE_COST = 30.0
_CELL_COST = 0.7
_SINGLE_COST = 0.55
# The rounding error of an FFT and a window, in double and in single precision.
_ROUNDING = {False: 4e-15, True: 6e-7}


class Window(NamedTuple):
    """A window `width` cells across, for a grid of shape `nodes` that may be `single` precision."""

    width: int
    nodes: tuple[int, int]
    polynomials: RealArray
    scales: tuple[RealArray, RealArray]
    single: bool


@functools.lru_cache(maxsize=64)
def choose_window(shape: tuple[int, int], eps: float, points: int, single: bool = False) -> Window:
    """The cheapest window that sums `shape` coefficients to `eps` at about that many points.

    With `single`, it may be one for a grid in single precision.
    """
    options = []
    for width, narrow in itertools.product(range(4, 2 * HALF_WINDOW + 1, 2), {False, single}):
        if (ratio := _oversampling(width, eps, narrow)) <= _MOST_OVERSAMPLING:
            rows, columns = (fast_length(max(math.ceil(ratio * n), _FEWEST_NODES)) for n in shape)
            cost = _NODE_COST * rows * columns + _CELL_COST * points * width**2
            options.append((cost * (_SINGLE_COST if narrow else 1), width, rows, columns, narrow))
    _, width, rows, columns, single = min(options)
    ratio = min(rows / shape[0], columns / shape[1], _MOST_OVERSAMPLING)
    beta = _beta(width, ratio)
    scale_s, scale_t = (
        np.i0(beta) / _spectrum(width, beta, (np.arange(n) - n // 2) / nodes)
        for n, nodes in zip(shape, (rows, columns), strict=True)
    )
    polynomials = _fit(width, beta, eps / (40 * _magnification(width, ratio)))
    return Window(width, (rows, columns), polynomials, (scale_s, scale_t), single)


def _oversampling(width: int, eps: float, single: bool) -> float:
    """The ratio of nodes to coefficients that brings the error to `eps`.

    The worst error along one axis, that of the outermost coefficient, is below
    0.85 (width + 9) exp(-pi width sqrt(1 - 1/ratio)), as measured, up to a ratio of 1.75;
    after that it falls more slowly.
    """
    root = math.log(1.7 * (width + 9) / eps) / (math.pi * width)
    if root >= 1:
        return math.inf
    ratio = 1 / (1 - root**2)
    ratio = max(ratio if ratio <= 1.75 else 1.5 * ratio - 0.875, 1.15)
    # Dividing by the window's spectrum magnifies rounding errors, along both axes.
    while _magnification(width, ratio) ** 2 * _ROUNDING[single] > eps and ratio < 2:
        ratio += 0.05
    if single and _magnification(width, ratio) ** 2 * _ROUNDING[single] > eps:
        return math.inf
    return ratio


def _beta(width: int, ratio: float) -> float:
    return math.pi * math.sqrt((width * (1 - 0.5 / ratio)) ** 2 - 0.75)


def _spectrum(width: int, beta: float, cycles: RealArray) -> RealArray:
    """The Fourier transform of the window times I0(beta), at frequencies in cycles a cell."""
    root = np.sqrt(beta**2 - (np.pi * width * cycles) ** 2)
    spectrum: RealArray = width * np.sinh(root) / root
    return spectrum


def _magnification(width: int, ratio: float) -> float:
    middle, edge = _spectrum(width, _beta(width, ratio), np.array([0, 0.5 / ratio]))
    return float(middle / edge)


def _fit(width: int, beta: float, error: float) -> RealArray:
    """The first half of the weights as polynomials, in the layout of cpp/kernels/gridding.hpp."""
    nodes, analysis, to_powers = _chebyshev_tables()
    distance = np.arange(width // 2) - (width / 2 - 1) - (nodes[:, None] + 1) / 2
    series = analysis @ (np.i0(beta * np.sqrt(1 - (2 * distance / width) ** 2)) / np.i0(beta))
    needed = np.flatnonzero(np.abs(series).max(axis=1) > max(error, 2e-15))[-1] + 1
    terms = needed + needed % 2
    polynomials = np.zeros((terms, HALF_WINDOW))
    polynomials[::-1, : width // 2] = to_powers[:terms, :terms] @ series[:terms]
    return polynomials


@functools.cache
def _chebyshev_tables() -> tuple[RealArray, RealArray, RealArray]:
    """Nodes, the matrix from values there to a Chebyshev series, and that from it to powers."""
    terms = 18
    angles = np.pi * (np.arange(terms) + 0.5) / terms
    analysis = np.cos(np.outer(np.arange(terms), angles)) * (2 / terms)
    analysis[0] /= 2
    to_powers = np.eye(terms)
    for degree in range(2, terms):
        to_powers[:, degree] = 2 * np.roll(to_powers[:, degree - 1], 1) - to_powers[:, degree - 2]
    return np.cos(angles), analysis, to_powers
