"""Spherical waves at points near a sphere."""

from collections.abc import Callable

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.fourier.fft import fast_length, fft_in_place
from pyfar.kernels.fourier.nufft import Gridder
from pyfar.kernels.sphere import harmonics
from pyfar.kernels.sphere.harmonics import equiangular_rings
from pyfar.kernels.sphere.poles import through_poles, through_poles_adjoint
from pyfar.scans.inverse.operators import Operator
from pyfar.scans.inverse.readout import layers
from pyfar.waves.spherical.coefficients import (
    powers_of_j,
    sum_and_difference,
)
from pyfar.waves.spherical.radial import radial_functions


class SphericalWaves(Operator):
    """From TE and TM amplitudes (2, N + 1, 2N + 1) to the field along theta^, phi^ and perhaps r^.

    A unit amplitude gives a unit tangential field over the radii `x` (times the wavenumber).
    With all three and `magnetic`, three more rows hold H times the impedance.
    Each layer is summed on rings, continued through the poles into a Fourier series, and gridded.
    """

    def __init__(
        self,
        degree: int,
        x: RealArray,
        angles: tuple[RealArray, RealArray],
        radial: bool,
        eps: float,
        magnetic: bool = False,
    ) -> None:
        require_memory(4000.0 * (1 + magnetic) * degree**2, f"a fit of degree {degree}")
        self.degree, self._angles = degree, angles
        self._parts, self._fields = 2 + radial, 1 + magnetic
        self.input_shape = (2, degree + 1, 2 * degree + 1)
        self.output_shape = (self._fields * self._parts, len(x))
        typical = np.quantile(x, (np.arange(32) + 0.5) / 32)
        z = np.array(radial_functions("outgoing", degree, typical))
        self._sizes = np.abs(z).mean(axis=2) * np.exp(1j * np.angle(z[..., 16]))
        self._sizes[:, 0] = 1
        # The H of a TE wave has the form of a TM wave's E, and the other way round.
        self._dual = (np.array([[1], [-1]]) * self._sizes / self._sizes[::-1])[:, :, None]
        waves, self._points = layers(self._response, x, max(1, (degree + 2) / x.min()), eps)
        self._waves = waves.reshape(len(waves), -1, degree + 1, 1)
        self._count = fast_length(degree + 1) + 1
        self._rings = equiangular_rings(self._count)
        self._orders = np.arange(-degree, degree + 1)
        self._gridder = Gridder((2 * degree + 1,) * 2, max(eps, 1e-13), points=len(x))

    def forward(self, amplitudes: ComplexArray) -> ComplexArray:
        field = np.zeros(self.output_shape, complex)
        sets = [amplitudes, self._dual * amplitudes[::-1]] if self._fields == 2 else [amplitudes]
        for waves, points in zip(self._waves, self._points, strict=True):
            rings = np.zeros((len(field), self._count, len(self._orders)), complex)
            for own, part in zip(sets, np.split(rings, self._fields), strict=True):
                harmonics.to_rings(sum_and_difference(waves[:2] * own), -1, self._rings, part[:2])
                if self._parts == 3:
                    harmonics.to_rings(waves[2:] * own[1], 0, self._rings, part[2:])
            circle = self._of_each(through_poles, rings.take(self._orders, axis=2))
            fft_in_place(circle, 1, -1)
            grids = self._gridder.spectrum(circle.take(self._orders, axis=1) / circle.shape[1])
            field += points * self._gridder.interpolate(grids, *self._angles)
        return field

    def adjoint(self, field: ComplexArray) -> ComplexArray:
        sets = np.zeros((self._fields, *self.input_shape), complex)
        for waves, points in zip(self._waves.conj(), self._points, strict=True):
            circle = np.zeros((len(field), 2 * self._count - 2, len(self._orders)), complex)
            series = self._gridder.adjoint(points.conj() * field, *self._angles)
            circle[:, self._orders] = series / circle.shape[1]
            fft_in_place(circle, 1, +1)
            rings = self._of_each(through_poles_adjoint, circle)
            rings = np.ascontiguousarray(np.fft.ifftshift(rings, axes=2))
            for own, part in zip(sets, np.split(rings, self._fields), strict=True):
                sums = np.zeros((self._parts, *self.input_shape[1:]), complex)
                harmonics.from_rings(part[:2], -1, self._rings, sums[:2])
                own += waves[:2] * sum_and_difference(sums[:2])
                if self._parts == 3:
                    harmonics.from_rings(part[2:], 0, self._rings, sums[2:])
                    own[1] += waves[2] * sums[2]
        if self._fields == 2:
            sets[0] += (self._dual.conj() * sets[1])[::-1]
        return np.asarray(sets[0])

    @property
    def gains(self) -> ComplexArray:
        """The TE and TM parts of `coefficients` that unit amplitudes give, shape (2, N + 1, 1)."""
        return np.asarray(1j * powers_of_j(self.degree) / self._sizes * [[1], [-1j]])[:, :, None]

    def coefficients(self, unknowns: ComplexArray) -> ComplexArray:
        """The coefficients of an expansion, times k sqrt(Z)."""
        return sum_and_difference(unknowns * self.gains)

    def _of_each(
        self, step: Callable[[ComplexArray], ComplexArray], rows: ComplexArray
    ) -> ComplexArray:
        """A step that takes one vector's components, done on E and on H."""
        return step(rows) if self._fields == 1 else np.concatenate([step(rows[:3]), step(rows[3:])])

    def _response(self, x: RealArray) -> ComplexArray:
        """The TE, the tangential TM and, if it is sampled, the radial TM field of each degree."""
        z, slope = radial_functions("outgoing", self.degree, x)
        n = np.arange(self.degree + 1)[:, None]
        te, tm = self._sizes[:, :, None]
        parts = [z / te * (n > 0), slope / tm, np.sqrt(2 * n * (n + 1)) * z / (x * tm)]
        return np.concatenate(parts[: self._parts])
