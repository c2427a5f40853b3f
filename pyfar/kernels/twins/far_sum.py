"""Twins of cpp/kernels/far_sum.hpp. Here the vector lanes run across the sources.

The outer steps stay in Python, since Numba compiles a function again inside each of its callers.
"""

import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.twins import reordering_twin, twin
from pyfar.kernels.twins.elementary import half_turn_phasor

_BLOCK = 192


@twin
def _fill_phasors(
    block: RealArray, count: int, x: float, y: float, z: float, out: RealArray
) -> None:
    for n in range(count):
        out[0, n], out[1, n] = half_turn_phasor(x * block[0, n] + y * block[1, n] + z * block[2, n])


@reordering_twin
def _add_columns(rows: RealArray, count: int, factors: RealArray, sums: RealArray) -> None:
    s0 = s1 = s2 = s3 = s4 = s5 = 0.0
    for n in range(count):
        f = factors[n]
        s0, s1, s2 = s0 + f * rows[0, n], s1 + f * rows[1, n], s2 + f * rows[2, n]
        s3, s4, s5 = s3 + f * rows[3, n], s4 + f * rows[4, n], s5 + f * rows[5, n]
    for column, value in enumerate((s0, s1, s2, s3, s4, s5)):
        sums[column] += value


@twin
def _sums(
    targets: RealArray, points: RealArray, weights: RealArray, centre: RealArray
) -> RealArray:
    """The sums (targets, 24) with the cosine, then the sine, of 12 weights each or 12 for both."""
    sums, columns = np.zeros((len(targets), 24)), weights.shape[1]
    block, phasors = np.empty((3 + columns, _BLOCK + 8)), np.empty((2, _BLOCK + 8))
    used = np.empty(2, np.bool_)
    for first in range(0, len(points), _BLOCK):
        count = min(_BLOCK, len(points) - first)
        used[:] = False
        for n in range(count):
            for axis in range(3):
                block[axis, n] = points[first + n, axis] - centre[axis]
            for c in range(columns):
                block[3 + c, n] = weights[first + n, c]
                used[c // 6 % 2] |= weights[first + n, c] != 0
        for i in range(len(targets)):
            _fill_phasors(block, count, targets[i, 0], targets[i, 1], targets[i, 2], phasors)
            for c in range(0, 24, 6):
                if used[c // 6 % 2]:
                    _add_columns(block[3 + c % columns :], count, phasors[c // 12], sums[i, c:])
    return sums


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


@twin
def _frames(theta: RealArray, phi: RealArray) -> RealArray:
    """For each direction r^, then sin theta, cos phi and sin phi."""
    frames = np.empty((len(theta), 6))
    for i in range(len(frames)):
        sin_theta, cos_phi, sin_phi = math.sin(theta[i]), math.cos(phi[i]), math.sin(phi[i])
        frames[i, 0], frames[i, 1] = sin_theta * cos_phi, sin_theta * sin_phi
        frames[i, 2], frames[i, 3] = math.cos(theta[i]), sin_theta
        frames[i, 4], frames[i, 5] = cos_phi, sin_phi
    return frames


@twin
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
            n_theta = cos_theta * (cos_phi * w[0] + sin_phi * w[1]) - sin_theta * w[2]
            l_theta = cos_theta * (cos_phi * w[3] + sin_phi * w[4]) - sin_theta * w[5]
            out[side, 0, begin + i] = n_theta - sign * (cos_phi * w[4] - sin_phi * w[3])
            out[side, 1, begin + i] = cos_phi * w[1] - sin_phi * w[0] + sign * l_theta


@twin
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
