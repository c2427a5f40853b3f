"""Numba fallbacks for cpp/kernels/aperture.hpp."""

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.numba import compiled
from pyfar.kernels.numba.elementary import blend, phasors
from pyfar.kernels.numba.gridding import interpolate


@compiled
def phase_steps(
    task: int,
    size: int,
    theta: RealArray,
    phi: RealArray,
    step_x: float,
    step_y: float,
    out: RealArray,
) -> None:
    own = slice(task * size, (task + 1) * size)
    polar, azimuth = phasors(theta[own]), phasors(phi[own])
    for axis, step in enumerate((step_x, step_y)):
        row = out[axis, own]
        for i in range(len(row)):
            row[i] = step * polar[1, i] * azimuth[axis, i]


@compiled
def project(
    task: int,
    size: int,
    theta: RealArray,
    phi: RealArray,
    centre: RealArray,
    gain: complex,
    adjoint: bool,
    values: ComplexArray,
) -> None:
    own = slice(task * size, (task + 1) * size)
    first, second = values[0, own], values[1, own]
    polar, azimuth = phasors(theta[own]), phasors(phi[own])
    phase, (x, y, z) = np.empty(len(first)), centre
    for i in range(len(phase)):
        phase[i] = polar[1, i] * (x * azimuth[0, i] + y * azimuth[1, i]) + z * polar[0, i]
    shift = phasors(phase)
    for i in range(len(phase)):
        cos_theta, cos_phi, sin_phi = polar[0, i], azimuth[0, i], azimuth[1, i]
        factor = 0j if cos_theta < -1e-14 else gain * complex(shift[0, i], shift[1, i])
        if adjoint:
            factor = factor.conjugate()
        a, b = factor * first[i], factor * second[i]
        upper = -cos_theta * sin_phi if adjoint else sin_phi
        lower = sin_phi if adjoint else -cos_theta * sin_phi
        first[i] = blend(cos_phi, a, upper, b)
        second[i] = blend(lower, a, cos_theta * cos_phi, b)


@compiled
def read(
    task: int,
    size: int,
    grid: ComplexArray,
    unit: float,
    width: int,
    window: RealArray,
    steps: RealArray,
    first: int,
    band: RealArray,
    vectors: RealArray,
    field: ComplexArray,
    squares: RealArray,
) -> None:
    begin = task * size
    count, components = min(size, len(vectors) - begin), grid.shape[2]
    turns, values = np.empty((2, count)), np.empty((components, count), np.complex128)
    for axis in range(2):
        for i in range(count):
            sine = vectors[begin + i, axis]
            turns[axis, i] = steps[axis] * sine if np.isfinite(sine) else 0.0
    interpolate(0, count, grid, unit, width, window, turns[0], turns[1], values)
    for i in range(begin, begin + count):
        u, v, w = vectors[i, 0], vectors[i, 1], vectors[i, 2]
        seen = w >= -1e-14 and band[0, 0] <= u <= band[0, 1] and band[1, 0] <= v <= band[1, 1]
        fx = values[0, i - begin] if seen and first == 0 else 0j
        fy = values[-1, i - begin] if seen and first + components == 2 else 0j
        squares[i] = 0
        for c, part in enumerate((w * fx, w * fy, -u * fx - v * fy)):
            if field.shape[1]:
                field[c, i] = part
            squares[i] += part.real**2 + part.imag**2


@compiled
def strongest(task: int, size: int, a: ComplexArray, b: ComplexArray, out: RealArray) -> None:
    most = 0.0
    for i in range(task * size, min((task + 1) * size, len(a))):
        x, y = a[i], b[i] if len(b) else 0j
        most = max(most, x.real**2 + x.imag**2 + y.real**2 + y.imag**2)
    out[task] = most
