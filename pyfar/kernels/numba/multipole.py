"""Numba fallbacks for cpp/kernels/multipole.hpp.

The outer steps stay in Python, since Numba compiles a function again inside each of its callers.
"""

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.numba import compiled, near_sum
from pyfar.kernels.numba.far_sum import _read_only, _sums
from pyfar.kernels.numba.multilevel import add_shifted, resample

_CHUNK = 16


def _wave_sums(
    targets: RealArray, points: RealArray, weights: ComplexArray, centre: RealArray
) -> tuple[ComplexArray, ComplexArray]:
    """The sums (targets, 6) with the cosine of the phase, and with j times its sine."""
    given = targets, points, weights.view(np.float64), centre
    sums = _sums(*(_read_only(np.ascontiguousarray(each)) for each in given)).view(complex)
    return sums[:, :6], 1j * sums[:, 6:]


def radiate(
    task: int,
    points: RealArray,
    bounds: IntArray,
    centres: RealArray,
    directions: RealArray,
    projection: ComplexArray,
    places: IntArray,
    weights: ComplexArray,
    patterns: ComplexArray,
) -> None:
    own = slice(bounds[task], bounds[task + 1])
    cosine, sine = _wave_sums(directions.T, points[own], weights[own], centres[task])
    sides = np.stack([cosine + sine, cosine - sine])
    patterns[task][:, places] += np.einsum("scki,sik->csi", projection, sides)


def receive(
    task: int,
    points: RealArray,
    bounds: IntArray,
    centres: RealArray,
    directions: RealArray,
    projection: ComplexArray,
    places: IntArray,
    patterns: ComplexArray,
    weights: ComplexArray,
) -> None:
    own = slice(bounds[task], bounds[task + 1])
    front, back = np.einsum("scki,csi->sik", projection, patterns[task][:, places].conj()).conj()
    waves = np.ascontiguousarray(np.hstack([back + front, back - front]))
    cosine, sine = _wave_sums(points[own] - centres[task], directions.T, waves, np.zeros(3))
    weights[own] += cosine + sine


def merge(
    task: int,
    bounds: IntArray,
    children: IntArray,
    shifts: RealArray,
    polar: RealArray,
    azimuth: RealArray,
    theta: RealArray,
    phi: RealArray,
    lower: ComplexArray,
    upper: ComplexArray,
) -> None:
    refined, rings = np.empty_like(upper[task]), upper.shape[2]
    for n in range(bounds[task], bounds[task + 1]):
        resample(0, rings, lower[children[n]], polar, azimuth, refined)
        add_shifted(0, rings, refined, theta, phi, shifts[n], upper[task])


def split(
    task: int,
    bounds: IntArray,
    children: IntArray,
    shifts: RealArray,
    polar: RealArray,
    azimuth: RealArray,
    theta: RealArray,
    phi: RealArray,
    upper: ComplexArray,
    lower: ComplexArray,
) -> None:
    coarse = np.empty_like(lower[0])
    for n in range(bounds[task], bounds[task + 1]):
        moved = np.zeros_like(upper[task])
        add_shifted(0, upper.shape[2], upper[task], theta, phi, -shifts[n], moved)
        resample(0, lower.shape[2], moved, polar, azimuth, coarse)
        lower[children[n]] += coarse


@compiled
def translate(
    task: int,
    size: int,
    directions: RealArray,
    quadrature: RealArray,
    axes: RealArray,
    kinds: IntArray,
    series: RealArray,
    bounds: IntArray,
    pairs: IntArray,
    outgoing: ComplexArray,
    incoming: ComplexArray,
) -> None:
    # Each row holds the real parts of a chunk of directions, then the imaginary ones.
    operators, sent = np.zeros((len(axes), 2 * _CHUNK)), np.zeros((len(outgoing), 2, 2 * _CHUNK))
    x, before, now = np.zeros((3, _CHUNK))
    total = np.empty(2 * _CHUNK)
    end = min((task + 1) * size, len(quadrature))
    for first in range(task * size, end, _CHUNK):
        count = min(_CHUNK, end - first)
        for o in range(len(axes)):
            row = operators[o]
            row[:] = 0.0
            for i in range(count):
                now[i], x[i] = quadrature[first + i], 0.0
                for axis in range(3):
                    x[i] += directions[axis, first + i] * axes[o, axis]
                before[i] = x[i] * now[i]
            for n in range(series.shape[1]):
                real, imaginary = series[kinds[o], n, 0], series[kinds[o], n, 1]
                for i in range(_CHUNK):
                    row[i] += real * now[i]
                    row[_CHUNK + i] += imaginary * now[i]
                    now[i], before[i] = 2 * x[i] * now[i] - before[i], now[i]
        for box in range(len(outgoing)):
            for channel in range(2):
                for i in range(count):
                    value = outgoing[box, channel, first + i]
                    sent[box, channel, i], sent[box, channel, _CHUNK + i] = value.real, value.imag
        for box in range(len(incoming)):
            for channel in range(2):
                total[:] = 0.0
                for n in range(bounds[box], bounds[box + 1]):
                    source, which = np.uint64(pairs[n, 0]), np.uint64(pairs[n, 1])
                    for i in range(_CHUNK):
                        a, b = operators[which, i], operators[which, _CHUNK + i]
                        c, d = sent[source, channel, i], sent[source, channel, _CHUNK + i]
                        total[i] += a * c - b * d
                        total[_CHUNK + i] += a * d + b * c
                for i in range(count):
                    incoming[box, channel, first + i] = complex(total[i], total[_CHUNK + i])


def sum_neighbours(
    task: int,
    tasks: IntArray,
    ranges: IntArray,
    points: RealArray,
    weights: ComplexArray,
    targets: RealArray,
    out: ComplexArray,
    nearest: RealArray,
) -> None:
    begin, end, first, last = tasks[task].tolist()
    runs = [slice(*each) for each in ranges[first:last].tolist()]
    gathered = np.concatenate([points[r] for r in runs]), np.concatenate([weights[r] for r in runs])
    sums = np.empty((len(out), end - begin, 3), complex)
    near_sum.dipoles(0, end - begin, *gathered, targets[begin:end], sums, nearest[begin:end])
    out[:, begin:end] += sums
