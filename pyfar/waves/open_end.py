"""The far field of a circular waveguide's mode at the open end of its pipe."""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from pyfar._types import ComplexArray, RealArray
from pyfar.patterns.models.base import Model

if TYPE_CHECKING:
    from pyfar.waves.waveguide import CircularWaveguideMode


class OpenEnd(Model, tag="open_waveguide"):
    """The far field of a mode's aperture field, with or without a conducting flange."""

    mode: "CircularWaveguideMode"
    flange: bool

    @property
    def size(self) -> float:
        return self.mode.wavenumber * self.mode.radius

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        return self._at(theta, phi)

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        return self._at(theta[:, None], phi[None, :])

    def _at(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        mode = self.mode
        k, b, q = mode.wavenumber, mode.axial_wavenumber.real, mode.radial_wavenumber.real
        cosine, argument = np.cos(theta), self.size * np.sin(theta)
        overlap = {
            n: _bessel_overlap(n, q * mode.radius, argument)
            for n in {abs(mode.order - 1), mode.order + 1}
        }
        values = np.zeros((2, *np.broadcast_shapes(theta.shape, phi.shape)), dtype=complex)
        for amplitude, s, m in mode._waves:
            plus, minus = (s * k + b) * overlap[abs(m + 1)], (b - s * k) * overlap[abs(m - 1)]
            # The radial and azimuthal parts of the plane-wave spectrum of E; Z H is j s E.
            radial, azimuthal = (plus + minus) / 2, (plus - minus) / 2j
            if self.flange:
                front = cosine >= -1e-14
                parts = front * radial, front * cosine * azimuthal
            else:
                along = (radial + 1j * s * cosine * azimuthal) / 2
                parts = along, (cosine * azimuthal - 1j * s * radial) / 2
            gain = amplitude * 1j ** ((m + 3) % 4) * k * mode.radius**2 / q
            turn = gain * math.sqrt(mode.medium.impedance) * np.exp(1j * m * phi)
            values[0] += parts[0] * turn
            values[1] += parts[1] * turn
        return values


def _bessel_overlap(n: int, u: float, v: RealArray) -> RealArray:
    """The integral of J_n(ut) J_n(vt) t over 0 < t < 1."""
    # Lommel's form is 0/0 at |v| = u, so near there the integral is done by quadrature.
    near = np.abs(np.abs(v) - u) < 1e-2
    top = v * special.jv(n, u) * special.jv(n - 1, v) - u * special.jv(n - 1, u) * special.jv(n, v)
    overlap: RealArray = top / np.where(near, 1.0, (u - v) * (u + v))
    if near.any():
        nodes, weights = special.roots_sh_legendre(math.ceil(u) + 16)
        overlap[near] = special.jv(n, np.outer(v[near], nodes)) @ (
            weights * nodes * special.jv(n, u * nodes)
        )
    return overlap
