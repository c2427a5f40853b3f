"""Numba fallbacks for cpp/kernels/far_sum.hpp.

The outer steps stay in Python, since Numba compiles a function again inside each of its callers.
"""

import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.numba import compiled
from pyfar.kernels.numba.elementary import blend, half_turn_phasor, phasors
from pyfar.kernels.numba.vectors import LANES, load, multiply_add, store

_BLOCK = 64


@compiled
def _sums(
    targets: RealArray, points: RealArray, weights: RealArray, centre: RealArray
) -> RealArray:
    """The sums (targets, 24) with the cosine, then the sine, of 12 weights each or 12 for both."""
    vectors, columns = -(-len(targets) // LANES), weights.shape[1]
    lanes, sums = np.zeros((vectors, 3, LANES)), np.zeros((vectors, 24, LANES))
    for i in range(len(targets)):
        for axis in range(3):
            lanes[i // LANES, axis, i % LANES] = targets[i, axis]
    block, waves, used = np.empty((_BLOCK, 3)), np.empty((2, _BLOCK, LANES)), np.empty(2, np.bool_)
    for first in range(0, len(points), _BLOCK):
        count, used[:] = min(_BLOCK, len(points) - first), False
        own = weights[first:].ravel()
        for n in range(count):
            for axis in range(3):
                block[n, axis] = points[first + n, axis] - centre[axis]
            for c in range(columns):
                used[c // 6 % 2] |= weights[first + n, c] != 0
        for v in range(vectors):
            x, y, z = load(lanes[v], 0), load(lanes[v], LANES), load(lanes[v], 2 * LANES)
            for n in range(count):
                cosine, sine = half_turn_phasor(x * block[n, 0] + y * block[n, 1] + z * block[n, 2])
                store(waves, n * LANES, cosine)
                store(waves, (_BLOCK + n) * LANES, sine)
            for c in range(0, 24, 6):
                if used[c // 6 % 2]:
                    multiply_add(
                        own[c % columns :], 1, columns, waves[c // 12], sums[v, c:], 6, count
                    )
    found = np.empty((len(targets), 24))
    for i in range(len(targets)):
        for c in range(24):
            found[i, c] = sums[i // LANES, c, i % LANES]
    return found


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
    frames = _frames(_read_only(theta[begin : begin + size]), _read_only(phi[begin : begin + size]))
    own = slice(bounds[group], bounds[group + 1])
    given = frames, points[own], moments[own].view(np.float64), centres[group]
    _project(frames, _sums(*map(_read_only, given)), begin, out[group])


def _read_only(array: RealArray) -> RealArray:
    """Numba would compile a function again for each mix of read-only and writable arguments."""
    view = array.view()
    view.flags.writeable = False
    return view


@compiled
def _frames(theta: RealArray, phi: RealArray) -> RealArray:
    """For each direction r^, then sin theta, cos phi and sin phi."""
    frames, polar, azimuth = np.empty((len(theta), 6)), phasors(theta), phasors(phi)
    for i in range(len(frames)):
        sin_theta, cos_phi, sin_phi = polar[1, i], azimuth[0, i], azimuth[1, i]
        frames[i, 0], frames[i, 1] = sin_theta * cos_phi, sin_theta * sin_phi
        frames[i, 2], frames[i, 3] = polar[0, i], sin_theta
        frames[i, 4], frames[i, 5] = cos_phi, sin_phi
    return frames


@compiled
def _project(frames: RealArray, parts: RealArray, begin: int, out: ComplexArray) -> None:
    w = np.empty(6, np.complex128)
    for i in range(len(frames)):
        cos_theta, sin_theta = frames[i, 2], frames[i, 3]
        cos_phi, sin_phi = frames[i, 4], frames[i, 5]
        for side in range(len(out)):
            sign = 1.0 - 2.0 * side
            for c in range(6):
                w[c] = complex(
                    parts[i, 2 * c] - sign * parts[i, 13 + 2 * c],
                    parts[i, 2 * c + 1] + sign * parts[i, 12 + 2 * c],
                )
            n_theta = blend(cos_theta, blend(cos_phi, w[0], sin_phi, w[1]), -sin_theta, w[2])
            l_theta = blend(cos_theta, blend(cos_phi, w[3], sin_phi, w[4]), -sin_theta, w[5])
            n_phi, l_phi = (
                blend(cos_phi, w[1], -sin_phi, w[0]),
                blend(cos_phi, w[4], -sin_phi, w[3]),
            )
            out[side, 0, begin + i] = blend(1.0, n_theta, -sign, l_phi)
            out[side, 1, begin + i] = blend(1.0, n_phi, sign, l_theta)


@compiled
def plane_waves(
    task: int,
    size: int,
    fields: ComplexArray,
    theta: RealArray,
    phi: RealArray,
    directions: RealArray,
    weights: ComplexArray,
) -> None:
    for i in range(task * size, min((task + 1) * size, len(theta))):
        cos_theta, sin_theta = math.cos(theta[i]), math.sin(theta[i])
        cos_phi, sin_phi = math.cos(phi[i]), math.sin(phi[i])
        toward = (sin_theta * cos_phi, sin_theta * sin_phi, cos_theta)
        along_theta = (cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta)
        along_phi = (-sin_phi, cos_phi, 0.0)
        back = (fields[1, 0, i], fields[1, 1, i]) if len(fields) > 1 else (0j, 0j)
        even = (fields[0, 0, i] + back[0], fields[0, 1, i] + back[1])
        odd = (fields[0, 0, i] - back[0], fields[0, 1, i] - back[1])
        for axis in range(3):
            t, p = along_theta[axis], along_phi[axis]
            directions[i, axis] = toward[axis]
            weights[i, 0, axis] = even[0] * t + even[1] * p
            weights[i, 0, axis + 3] = odd[1] * t - odd[0] * p
            weights[i, 1, axis] = -odd[0] * t - odd[1] * p
            weights[i, 1, axis + 3] = even[0] * p - even[1] * t


def receive(
    task: int,
    size: int,
    points: RealArray,
    directions: RealArray,
    weights: ComplexArray,
    out: ComplexArray,
) -> None:
    begin, columns = task * size, weights.view(np.float64).reshape(-1, 24)
    given = points[begin : begin + size], directions, columns, np.zeros(3)
    sums = _sums(*map(_read_only, given)).view(complex)
    out[begin : begin + size] = sums[:, :6] + 1j * sums[:, 6:]
