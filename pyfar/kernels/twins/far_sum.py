"""Twins of cpp/kernels/far_sum.hpp. Here the vector lanes run across the sources."""

import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.twins import reordering_twin, twin
from pyfar.kernels.twins.elementary import half_turn_phasor

_BLOCK = 256


@twin
def _fill_phasors(
    block: RealArray, count: int, x: float, y: float, z: float, out: RealArray
) -> None:
    for n in range(count):
        out[0, n], out[1, n] = half_turn_phasor(x * block[0, n] + y * block[1, n] + z * block[2, n])


@reordering_twin
def _add_columns(block: RealArray, count: int, phasors: RealArray, sums: RealArray, i: int) -> None:
    for c in range(0, 12, 4):
        c0 = c1 = c2 = c3 = s0 = s1 = s2 = s3 = 0.0
        for n in range(count):
            cosine, sine = phasors[0, n], phasors[1, n]
            w0, w1, w2, w3 = block[c + 3, n], block[c + 4, n], block[c + 5, n], block[c + 6, n]
            c0, c1, c2, c3 = c0 + cosine * w0, c1 + cosine * w1, c2 + cosine * w2, c3 + cosine * w3
            s0, s1, s2, s3 = s0 + sine * w0, s1 + sine * w1, s2 + sine * w2, s3 + sine * w3
        for offset, value in enumerate((c0, c1, c2, c3)):
            sums[i, 0, c + offset] += value
        for offset, value in enumerate((s0, s1, s2, s3)):
            sums[i, 1, c + offset] += value


@twin
def _sums(
    targets: RealArray, points: RealArray, weights: ComplexArray, centre: RealArray
) -> ComplexArray:
    """The weights summed with the cosine and with the sine of the phase: (targets, 2, 6)."""
    sums = np.zeros((len(targets), 2, 12))
    block, phasors = np.empty((15, _BLOCK + 8)), np.empty((2, _BLOCK + 8))
    for first in range(0, len(points), _BLOCK):
        count = min(_BLOCK, len(points) - first)
        for n in range(count):
            for axis in range(3):
                block[axis, n] = points[first + n, axis] - centre[axis]
            for c in range(6):
                block[3 + 2 * c, n] = weights[first + n, c].real
                block[4 + 2 * c, n] = weights[first + n, c].imag
        for i in range(len(targets)):
            _fill_phasors(block, count, targets[i, 0], targets[i, 1], targets[i, 2], phasors)
            _add_columns(block, count, phasors, sums, i)
    return sums.view(np.complex128)


@twin
def radiate(
    task: int,
    size: int,
    points: RealArray,
    moments: ComplexArray,
    bounds: IntArray,
    centres: RealArray,
    theta: RealArray,
    phi: RealArray,
    out: ComplexArray,
) -> None:
    group, begin = task % len(centres), task // len(centres) * size
    frames = np.empty((min(size, len(theta) - begin), 6))
    for i in range(len(frames)):
        sin_theta, cos_phi = math.sin(theta[begin + i]), math.cos(phi[begin + i])
        cos_theta, sin_phi = math.cos(theta[begin + i]), math.sin(phi[begin + i])
        frames[i, 0], frames[i, 1], frames[i, 2] = (
            sin_theta * cos_phi,
            sin_theta * sin_phi,
            cos_theta,
        )
        frames[i, 3], frames[i, 4], frames[i, 5] = sin_theta, cos_phi, sin_phi
    first, last = bounds[group], bounds[group + 1]
    sums = _sums(frames, points[first:last], moments[first:last], centres[group])
    w = np.empty(6, np.complex128)
    for i in range(len(frames)):
        cos_theta, sin_theta = frames[i, 2], frames[i, 3]
        cos_phi, sin_phi = frames[i, 4], frames[i, 5]
        for side in range(out.shape[1]):
            sign = 1.0 - 2.0 * side
            for c in range(6):
                w[c] = sums[i, 0, c] + 1j * sign * sums[i, 1, c]
            n_theta = cos_theta * (cos_phi * w[0] + sin_phi * w[1]) - sin_theta * w[2]
            l_theta = cos_theta * (cos_phi * w[3] + sin_phi * w[4]) - sin_theta * w[5]
            out[group, side, 0, begin + i] = n_theta - sign * (cos_phi * w[4] - sin_phi * w[3])
            out[group, side, 1, begin + i] = cos_phi * w[1] - sin_phi * w[0] + sign * l_theta


@twin
def receive(
    task: int,
    size: int,
    points: RealArray,
    directions: RealArray,
    weights: ComplexArray,
    out: ComplexArray,
) -> None:
    begin = task * size
    sums = _sums(points[begin : begin + size], directions, weights, np.zeros(3))
    for i in range(len(sums)):
        for c in range(6):
            out[begin + i, c] = sums[i, 0, c] + 1j * sums[i, 1, c]
