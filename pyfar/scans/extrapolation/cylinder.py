"""Sources on shells about the axis, which continue a cylindrical scan past its ends and sides.

Each component, or each port's signal, is taken as a scalar wave of its own. What a vector field or
a probe adds to that is a multipole, which neighbouring sources make up.
"""

import math

import numpy as np
from scipy import fft

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.fourier.fft import fast_length
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for
from pyfar.scans.base import GridScan
from pyfar.scans.extrapolation.fit import Sources
from pyfar.scans.extrapolation.grids import (
    BLUR,
    CONTRAST,
    FLOOR,
    FOCUSED,
    ROOM,
    fade,
    lengthened,
    obstacle,
    rows_to_add,
    rows_to_close,
    smooth_envelope,
)
from pyfar.scans.extrapolation.verdict import S, Transform, extrapolated
from pyfar.scans.inverse.operators import Operator
from pyfar.scans.inverse.support import ConvolutionAxis, source_step
from pyfar.waves.spherical.spectrum import degree_holding

# In radians: the least distance between shells.
_APART = 2.2
# Shells are left out to keep within so many sources.
_MOST_CELLS, _MOST_SHELLS = 1.5e5, 6


def extrapolated_cylinder(
    scan: S, height: float | None, radius: float | None, transform: Transform[S]
) -> FarField:
    """The far field of a cylinder, for an antenna of this `height` and `radius`, if known."""
    reason = obstacle(scan.axes[1], height, scan.medium.wavelength(scan.frequency))
    return extrapolated(
        scan, lambda values: CylinderSources(scan, values, height, radius), transform, reason
    )


class ShellsToCylinder(Operator):
    """From point sources (components, shells, heights, azimuths) to (components, phi, z).

    The sources lie at `radii`, at even `heights`, and at `count` azimuths round the turn, which
    radiate the orders that they resolve. The samples lie at any `phi` and even `z` on a cylinder
    of this `radius`. Lengths are in radians.
    """

    def __init__(
        self,
        radii: RealArray,
        heights: RealArray,
        count: int,
        phi: RealArray,
        z: RealArray,
        radius: float,
        components: int,
    ) -> None:
        self._lattice = ConvolutionAxis(heights, z, math.tau)
        self.input_shape = (components, len(radii), len(heights), count)
        self.output_shape = (components, len(phi), len(z))
        lags = self._lattice.offsets[:, None]
        require_memory(32.0 * (1 + components) * len(radii) * len(lags) * count, "the sources")
        orders = np.rint(fft.fftfreq(count, 1 / count)).astype(int)
        cosines = np.cos(math.tau * np.arange(2 * count) / (2 * count))
        kernels = []
        for shell in radii:
            distance = np.sqrt(radius**2 + shell**2 - 2 * radius * shell * cosines + lags**2)
            kernels.append(fft.fft2(np.exp(-1j * distance) / distance, norm="forward")[:, orders])
        # A shell's sources stand for its area.
        self._kernel = np.array(kernels) * np.sqrt(radii + 1)[:, None, None]
        self._turn = np.exp(1j * np.outer(phi, orders))

    def forward(self, sources: ComplexArray) -> ComplexArray:
        padded = self._lattice.spread(fft.fft(sources), 2, samples=False)
        waves = np.einsum("cshm,shm->chm", fft.fft(padded, axis=2, overwrite_x=True), self._kernel)
        rings = self._lattice.gathered(fft.ifft(waves, axis=1, norm="forward"), 1, samples=True)
        return np.asarray(self._turn @ rings.swapaxes(1, 2))

    def adjoint(self, samples: ComplexArray) -> ComplexArray:
        rings = self._lattice.spread(samples.swapaxes(1, 2) @ self._turn.conj(), 1, samples=True)
        waves = fft.fft(rings, axis=1)[:, None] * self._kernel.conj()
        padded = fft.ifft(waves, axis=2, norm="forward", overwrite_x=True)
        return np.asarray(
            fft.ifft(self._lattice.gathered(padded, 2, samples=False), norm="forward")
        )


class CylinderSources(Sources):
    """Behind the `values` of a `scan`, for an antenna of this `height` and `radius`, if known."""

    caution = 0.6

    def __init__(
        self, scan: GridScan, values: ComplexArray, height: float | None, radius: float | None
    ) -> None:
        k, (phi, z) = scan.wavenumber, scan.axes
        self._phi, self._z, self._radius = phi, k * z, k * scan._distance
        self._k, self._components = k, len(values)
        self._half = None if height is None else k * height / 2
        outer = max(k * (radius or 0), _width(values, phi)) + math.pi
        outer = min(outer, max(self._radius - math.pi, 0.7 * self._radius))
        self._count = fast_length(2 * degree_for(outer, 1e-2) + 1)
        shells = min(int(_MOST_CELLS / (self._count * len(z))), math.ceil(outer / _APART) + 1)
        # Two shells a quarter of a wavelength apart can radiate all that lies within them.
        self._radii = np.array([outer, max(outer - math.pi / 2, outer / 2)])
        if shells > 2:
            self._radii = np.linspace(outer, 0, min(shells, _MOST_SHELLS))

        stated = [] if self._half is None else [-self._half, self._half]
        self._place(np.r_[self._z, stated])
        level = self.envelope(self.operator.adjoint(values)).max(axis=(0, 2))
        found = self._heights[level > FOCUSED][[0, -1]]
        self._place(np.r_[found, stated])
        around = rows_to_close(phi)
        self.added = np.array([around, rows_to_add(self._z, found, self._radius, math.tau)])
        self.axes = lengthened(phi, around), lengthened(z, self.added[1])

    def _place(self, heights: RealArray) -> None:
        """Lay the sources from below the least of these `heights` to above the greatest."""
        self._step = source_step(np.ptp(self._z) / (len(self._z) - 1), math.tau)
        rows = math.ceil((np.ptp(heights) / 2 + ROOM * math.tau) / self._step)
        middle = (heights.min() + heights.max()) / 2
        self._heights = middle + self._step * np.arange(-rows, rows + 1)
        self.operator = self._onto(self._phi, self._z)

    def _onto(self, phi: RealArray, z: RealArray) -> ShellsToCylinder:
        sources = self._radii, self._heights, self._count
        return ShellsToCylinder(*sources, phi, z, self._radius, self._components)

    def stated(self) -> RealArray | None:
        if self._half is None:
            return None
        along = np.clip((self._half - np.abs(self._heights)) / self._step + 1.5, 0, 1)
        return np.asarray(np.maximum(along, FLOOR)[:, None])

    def envelope(self, unknowns: ComplexArray) -> RealArray:
        blur = BLUR * math.tau
        widths = 0, blur / self._step, BLUR * self._count / self._radii[0]
        return smooth_envelope(unknowns, widths, ("constant", "constant", "wrap"), CONTRAST)

    def continued(self, unknowns: ComplexArray) -> ComplexArray:
        field = self._onto(self.axes[0], self._k * self.axes[1]).forward(unknowns)
        return field * fade(len(self._z), self.added[1])


def _width(values: ComplexArray, phi: RealArray) -> float:
    """k times the antenna's distance from the axis, as the orders of the samples suggest."""
    turn = round(math.tau * (len(phi) - 1) / np.ptp(phi))
    rings = values[:, :turn]
    if len(phi) < turn:
        rings = rings * np.hanning(len(phi) + 2)[1:-1, None]
    power = (np.abs(fft.fft(rings, turn, axis=1)) ** 2).sum(axis=(0, 2))
    power = np.maximum(power - 2 * np.quantile(power, 0.1), 0)
    orders = np.abs(np.rint(fft.fftfreq(turn, 1 / turn))).astype(int)
    return float(degree_holding(np.bincount(orders, power).astype(float), 1e-2))
