"""Twins of cpp/kernels/aperture.hpp."""

import math

from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.twins import twin


@twin
def phase_steps(
    task: int,
    size: int,
    theta: RealArray,
    phi: RealArray,
    step_x: float,
    step_y: float,
    out: RealArray,
) -> None:
    for i in range(task * size, min((task + 1) * size, len(theta))):
        out[0, i] = step_x * math.sin(theta[i]) * math.cos(phi[i])
        out[1, i] = step_y * math.sin(theta[i]) * math.sin(phi[i])


@twin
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
    for i in range(task * size, min((task + 1) * size, len(theta))):
        cos_theta, sin_theta = math.cos(theta[i]), math.sin(theta[i])
        cos_phi, sin_phi = math.cos(phi[i]), math.sin(phi[i])
        phase = sin_theta * (centre[0] * cos_phi + centre[1] * sin_phi) + centre[2] * cos_theta
        factor = 0j if cos_theta < -1e-14 else gain * complex(math.cos(phase), math.sin(phase))
        if adjoint:
            factor = factor.conjugate()
        a, b = factor * values[0, i], factor * values[1, i]
        upper = -cos_theta * sin_phi if adjoint else sin_phi
        lower = sin_phi if adjoint else -cos_theta * sin_phi
        values[0, i] = cos_phi * a + upper * b
        values[1, i] = lower * a + cos_theta * cos_phi * b


@twin
def strongest(task: int, size: int, a: ComplexArray, b: ComplexArray, out: RealArray) -> None:
    most = 0.0
    for i in range(task * size, min((task + 1) * size, len(a))):
        x, y = a[i], b[i] if len(b) else 0j
        most = max(most, x.real**2 + x.imag**2 + y.real**2 + y.imag**2)
    out[task] = most
