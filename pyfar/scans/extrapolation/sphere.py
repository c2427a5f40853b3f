"""Spherical harmonics, which continue part of a sphere over the rest of it.

An antenna's size bounds their degree. That holds for a probe's signals as for the field, so the
probe need not be known here.
"""

import math

import numpy as np
from scipy import fft

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.fourier.fft import fast_length
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for
from pyfar.scans.base import GridScan
from pyfar.scans.extrapolation.fit import Sources
from pyfar.scans.extrapolation.grids import lengthened, rows_to_close, smooth_envelope
from pyfar.scans.extrapolation.verdict import S, Transform, extrapolated
from pyfar.scans.fold import SphereFold
from pyfar.scans.inverse.operators import Operator
from pyfar.waves.spherical.coefficients import wave_exists
from pyfar.waves.spherical.transforms import adjoint_synthesis, synthesis

# Of the harmonics' strengths, along the degree and the order.
_BLUR = (1.2, 0.7)
# Up to this size, a table of the harmonics is quicker than their transform.
_MOST_ENTRIES = 500_000


def extrapolated_sphere(scan: S, radius: float | None, transform: Transform[S]) -> FarField:
    """The far field of part of a sphere, for an antenna within this `radius`, if that is known."""
    return extrapolated(scan, lambda _: SphereSources(scan, radius), transform)


class HarmonicsToGrid(Operator):
    """From coefficients (2 pairs, N + 1, 2M + 1) to components on a range's `theta` and `phi`.

    theta may run through the poles. Of the pairs' components, those in `slots` are given.
    """

    def __init__(
        self, degree: int, order: int, theta: RealArray, phi: RealArray, slots: list[int]
    ) -> None:
        pairs = max(slots) // 2 + 1
        self.input_shape = (2 * pairs, degree + 1, 2 * order + 1)
        self.output_shape = (len(slots), len(theta), len(phi))
        self._slots, self._exists = slots, wave_exists(degree, order)
        self._rings, self._azimuths = np.arccos(np.cos(theta)), fast_length(2 * order + 1)
        self._orders = orders = np.arange(-order, order + 1)
        # Past a pole, a sample is that of the opposite azimuth, along reversed unit vectors.
        self._signs = np.where(np.sin(theta)[:, None] < 0, -((-1.0) ** orders), 1.0)
        self._turn = np.exp(1j * np.outer(orders, phi)) / self._azimuths
        self._table: ComplexArray | None = None
        if 4 * len(theta) * (degree + 1) * len(orders) <= _MOST_ENTRIES:
            # Orders do not mix, so one synthesis gives a degree's column for all of them.
            units = np.eye(2 * degree + 2, dtype=complex).reshape(-1, 2, degree + 1, 1)
            columns = [self._series(unit * self._exists) for unit in units]
            self._table = np.reshape(columns, (len(units), -1, len(orders))).T.copy()

    def forward(self, coefficients: ComplexArray) -> ComplexArray:
        pairs = (coefficients * self._exists).reshape(-1, 2, *self.input_shape[1:])
        series = np.concatenate([self._series(pair) for pair in pairs])
        return np.asarray((series[self._slots] * self._signs) @ self._turn)

    def adjoint(self, samples: ComplexArray) -> ComplexArray:
        series = np.zeros((self.input_shape[0], *self._signs.shape), complex)
        series[self._slots] = self._signs * (samples @ self._turn.conj().T)
        pairs = series.reshape(-1, 2, *self._signs.shape)
        return np.asarray(np.concatenate([self._waves(pair) for pair in pairs]) * self._exists)

    def _series(self, waves: ComplexArray) -> ComplexArray:
        """The field's Fourier series in phi, shape (2, rings, orders)."""
        if self._table is not None:
            product = self._table @ waves.reshape(-1, len(self._orders)).T[..., None]
            return np.asarray(product.T.reshape(2, *self._signs.shape))
        return np.asarray(fft.fft(synthesis(waves, self._rings, self._azimuths))[..., self._orders])

    def _waves(self, series: ComplexArray) -> ComplexArray:
        """The adjoint of `_series`."""
        _, degrees, orders = self.input_shape
        if self._table is not None:
            product = series.reshape(-1, orders).T.conj()[:, None] @ self._table
            return np.asarray(product.T.conj().reshape(2, degrees, orders))
        padded = np.zeros((2, len(self._rings), self._azimuths), complex)
        padded[..., self._orders] = series
        field = fft.ifft(padded, norm="forward")
        return adjoint_synthesis(field, degrees - 1, orders // 2, theta=self._rings)


class SphereSources(Sources):
    """Behind a `scan`, for an antenna within this `radius` of the origin, if that is known."""

    caution = 1.5

    def __init__(self, scan: GridScan, radius: float | None) -> None:
        theta, phi = scan.axes
        fold = SphereFold(theta, phi)
        self._size = None if radius is None else scan.wavenumber * radius
        self._degree = min(fold.degree, degree_for(scan.wavenumber * scan._distance, 1e-3))
        self._order = min(fold.order, self._degree)
        names = scan._schema.electric + scan._schema.magnetic
        self._slots = [names.index(name) for name in scan.components]
        self.operator = self._onto(theta, phi)
        self.added = np.zeros((2, 2), int)
        if not fold.whole:
            self.added[0] = _rows_to_poles(theta)
            self.added[1] = rows_to_close(phi) * fold.wedge
        self.axes = lengthened(theta, self.added[0]), lengthened(phi, self.added[1])
        self.weights = np.sqrt(np.abs(np.sin(theta)) + abs(scan.steps[0]) / 4)[:, None]

    def _onto(self, theta: RealArray, phi: RealArray) -> HarmonicsToGrid:
        return HarmonicsToGrid(self._degree, self._order, theta, phi, self._slots)

    def stated(self) -> RealArray | None:
        if self._size is None:
            return None
        # Past ka the waves fall off as a Bessel function does past its turning point.
        past = np.maximum(np.arange(self._degree + 1) - self._size - 0.5, 0)
        return np.asarray(np.exp(-0.94 * past**1.5 / math.sqrt(self._size + 1)) + 1e-4)[:, None]

    def envelope(self, unknowns: ComplexArray) -> RealArray:
        return smooth_envelope(unknowns, _BLUR)

    def continued(self, unknowns: ComplexArray) -> ComplexArray:
        return self._onto(*self.axes).forward(unknowns)


def _rows_to_poles(theta: RealArray) -> IntArray:
    """Before and after `theta`: to the poles, or round the turn if it passes through one."""
    step, low, high = np.ptp(theta) / (len(theta) - 1), theta.min(), theta.max()
    first, last = math.floor(low / math.pi + 1e-3), math.ceil(high / math.pi - 1e-3)
    gaps = np.array([low - math.pi * first, math.pi * last - high])
    rows = np.maximum(np.floor(gaps / step + 0.02), 0).astype(int)
    return np.asarray(rows[:: 1 if theta[1] > theta[0] else -1])
