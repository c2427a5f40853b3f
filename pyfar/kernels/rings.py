"""Rings of constant theta, laid out as cpp/kernels/harmonics.hpp takes them."""

import functools
from typing import NamedTuple

import numpy as np
import scipy.fft

from pyfar._types import IntArray, RealArray
from pyfar.kernels.fft import fast_length

_TILE = 24
_RANK_STEP = 12


class Rings(NamedTuple):
    """The number of rings, and the four arrays that describe them and their weights."""

    length: int
    pairs: RealArray
    rows: IntArray
    basis: RealArray
    gains: RealArray


def rings_at(theta: RealArray) -> Rings:
    """Rings of weight 1 at any angles."""
    north = np.argsort(-np.abs(np.sin(theta)), kind="stable")
    rows = np.stack([north, np.full_like(north, -1)])
    return _lay_out(len(theta), np.cos(theta[north]), np.sin(theta[north]), rows)


def equiangular_rings(count: int) -> Rings:
    """Rings of weight 1 at ``linspace(0, pi, count)``."""
    if count == 1:
        return rings_at(np.zeros(1))
    north = np.arange((count + 1) // 2)[::-1]
    rows = np.stack([north, count - 1 - north])
    step = np.pi / (count - 1)
    return _lay_out(count, np.sin(step / 2 * (rows[1] - north)), np.sin(step * north), rows)


def quadrature_rings(count: int, factor: float) -> Rings:
    """Equiangular rings whose weights give `factor` times the integral of f g sin(theta).

    The integral is exact for the trigonometric polynomials through the samples of f and g, once
    continued round the full circle. Its matrix is the trapezoidal rule plus a correction for
    aliasing. That is a matrix like 1 / (j + k)^2, whose rank grows only as log(count), so it costs
    far less to apply than the Fourier transforms to a finer grid that it stands for.
    """
    rings = equiangular_rings(count)
    rings.pairs[3] *= factor * np.pi / (count - 1) * rings.pairs[1]
    basis, gains = _aliasing_correction(count)
    return rings._replace(basis=basis, gains=factor * gains)


def _lay_out(count: int, cosine: RealArray, sine: RealArray, rows: IntArray) -> Rings:
    used, padded = len(sine), len(sine) + -len(sine) % _TILE
    pairs, padded_rows = np.zeros((4, padded)), np.full((2, padded), -1, np.int64)
    pairs[0], padded_rows[:, :used] = 1.0, rows
    pairs[:2, :used] = cosine, sine
    # A power of the sine magnifies its rounding, which near the equator the cosine avoids.
    from_cosine = np.log1p(-np.minimum(pairs[0] ** 2, 0.5)) / np.log(4)
    from_sine = np.log2(np.maximum(np.abs(pairs[1]), np.finfo(float).tiny))
    pairs[2] = np.where(pairs[0] ** 2 < 0.5, from_cosine, from_sine)
    # The equator is its own mirror image, and so is visited twice.
    pairs[3, :used] = np.where(rows[0] == rows[1], 0.5, 1.0)
    return Rings(count, pairs, padded_rows, np.zeros((2, 2, padded, 0)), np.zeros((2, 2, 0)))


@functools.lru_cache(maxsize=8)
def _aliasing_correction(count: int) -> tuple[RealArray, RealArray]:
    """The leading eigenvectors and eigenvalues for each symmetry, by a randomised range finder."""
    used = (count + 1) // 2
    probes = min(used, 12 + 2 * count.bit_length())
    trial = np.random.default_rng(0).standard_normal((probes, used))
    basis = np.zeros((2, 2, used + -used % _TILE, probes + _RANK_STEP))
    gains = np.zeros((2, 2, probes + _RANK_STEP))
    for parity, odd in np.ndindex(2, 2):
        span = np.linalg.qr(_aliasing(trial, count - 1, parity, odd).T)[0]
        values, vectors = np.linalg.eigh(_aliasing(span.T, count - 1, parity, odd) @ span)
        by_size = np.argsort(-np.abs(values))
        basis[parity, odd, :used, :probes] = (span @ vectors[:, by_size])[::-1]
        gains[parity, odd, :probes] = values[by_size]
    rank = int((np.abs(gains) > 2e-15 / count).sum(-1).max())
    rank += -rank % _RANK_STEP
    return np.ascontiguousarray(basis[..., :rank]), np.ascontiguousarray(gains[..., :rank])


def _aliasing(north: RealArray, steps: int, parity: int, odd: int) -> RealArray:
    """The exact integral over the northern half, less the trapezoidal rule, applied to each row.

    A row holds a function from the pole to the equator. `parity` and `odd` say whether it changes
    sign through the pole and through the equator.
    """
    used = north.shape[1]
    half = np.zeros((len(north), steps + 1))
    half[:, :used] = north
    half += (-1) ** odd * half[:, ::-1]
    share = np.where(2 * np.arange(used) == steps, 0.5, 1.0)
    half[:, :used] *= share

    # What the rule misses of the integral of cos(p theta) sin(theta), for even p.
    p = np.arange(0, 2 * steps + 1, 2.0)
    trapezoid = scipy.fft.dct(np.sin(np.pi / steps * np.arange(steps + 1)), 1) * np.pi / (2 * steps)
    missed = 2 / (1 - p**2) - trapezoid[np.minimum(p, 2 * steps - p).astype(int)]

    # The symmetries leave every second harmonic, of either sign, up to `steps`.
    harmonics = np.arange(-steps + (steps + parity + odd) % 2, steps + 1, 2)
    circle = np.concatenate([half, (-1) ** parity * half[:, -2:0:-1]], axis=1)
    spectrum = scipy.fft.rfft(circle)
    sign = np.sign(harmonics) if parity else 1.0
    series = (spectrum.imag if parity else spectrum.real)[:, np.abs(harmonics)] * sign
    series[:, np.abs(harmonics) == steps] /= 2
    length = fast_length(2 * len(harmonics))
    kernel = np.zeros(length)
    lags = np.arange(1 - len(harmonics), len(harmonics))
    kernel[lags] = missed[np.abs(lags)]
    series = scipy.fft.irfft(scipy.fft.rfft(series, length) * scipy.fft.rfft(kernel), length)
    spectrum[:] = 0
    upper = np.flatnonzero(harmonics >= 0)
    spectrum[:, harmonics[upper]] = series[:, upper] * (1j if parity else 1)
    share[0] = 0.5
    result: RealArray = scipy.fft.irfft(spectrum, 2 * steps)[:, :used] * share / steps
    return result
