"""A far field as the Fourier series of its samples on an equiangular grid."""

import math
from typing import cast

import numpy as np

from pyfar._checks import complex_array, finite, real_array, tolerance
from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.fourier.fft import fft_in_place
from pyfar.kernels.fourier.nufft import Gridder
from pyfar.patterns.models.base import Model, phase_factor

# Rough costs, in complex multiply-adds of a matrix product, that choose how a grid is evaluated.
_FFT_COST = 60
_PHASOR_COST = 150
_GRIDDING_COST = 600
_SMALL_JOB = 1e6
# Orders that together hold less than this share of the energy do not count toward the size.
_NEGLIGIBLE = 1e-10


class SphereSeries(Model, tag="sphere_series"):
    """Band-limited interpolation of samples that cover the sphere.

    Continued through the poles, each component is periodic in both angles, so it is a Fourier
    series. A field of spherical degree N is exact from N + 2 rings and 2N + 1 azimuths (2M + 1
    if its orders stop at M).

    Attributes
    ----------
    values
        (F_theta, F_phi), shape (2, rings, azimuths), at theta = linspace(0, pi, rings) and
        phi = 2 pi arange(azimuths) / azimuths, with their phase about `offset`.
    offset
        k times the point that the phase of `values` refers to; by default the origin.
    size
        k times the radius of the sources about `offset`; by default read off the series.
    eps
        The error of evaluation, relative to the peak.
    """

    values: ComplexArray
    # Plain defaults, unlike factories, take the place of the base class's properties.
    offset: RealArray = cast(RealArray, (0.0, 0.0, 0.0))
    size: float = cast(float, None)
    eps: float = 1e-8

    def __post_init__(self) -> None:
        values = complex_array("values", self.values, (2, None, None))
        if values.shape[1] < 2 or values.shape[2] < 1:
            raise PyfarError(f"a sphere needs 2 rings and 1 azimuth, not {values.shape[1:]}")
        offset = real_array("offset", self.offset, (3,))
        self._set(values=values, offset=offset, eps=tolerance(self.eps, 1e-14))
        self._set(size=self._bandwidth() if self.size is None else finite("size", self.size))

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        values = self._gridder.interpolate(self._spectrum, theta, phi)
        if self.offset.any():
            values *= phase_factor(self.offset, theta, phi)
        return values

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        _, rows, columns = self._coefficients.shape
        down, across = AxisSum(theta, rows), AxisSum(phi, columns)
        theta_first = down.cost(columns) + across.cost(len(theta))
        phi_first = across.cost(rows) + down.cost(len(phi))
        if min(theta_first, phi_first) > _GRIDDING_COST * len(theta) * len(phi) + _SMALL_JOB:
            values = self._gridder.interpolate(
                self._spectrum, np.repeat(theta, len(phi)), np.tile(phi, len(theta))
            ).reshape(2, len(theta), len(phi))
        elif theta_first < phi_first:
            values = across(down(self._coefficients, 1), 2)
        else:
            values = down(across(self._coefficients, 2), 1)
        if self.offset.any():
            values *= phase_factor(self.offset, theta[:, None], phi)
        return values

    @cached
    def _coefficients(self) -> ComplexArray:
        return torus_series(self.values)

    @cached
    def _gridder(self) -> Gridder:
        _, rows, columns = self._coefficients.shape
        return Gridder((rows, columns), max(self.eps, 1e-12))

    @cached
    def _spectrum(self) -> tuple[ComplexArray, ...]:
        return self._gridder.spectrum(list(self._coefficients))

    def _bandwidth(self) -> float:
        magnitude = np.abs(self._coefficients)
        energy = ((magnitude / (magnitude.max() or 1)) ** 2).sum(axis=0)
        highest = 0
        for line in (energy.sum(axis=0), energy.sum(axis=1)):
            middle = len(line) // 2
            tail = np.cumsum(line[:middle] + line[:middle:-1])
            highest = max(highest, int(np.count_nonzero(tail > _NEGLIGIBLE * line.sum())))
        return float(highest)


def torus_series(values: ComplexArray) -> ComplexArray:
    """The Fourier series in both angles of a field (2, rings, azimuths) continued past the poles.

    Its shape is (2, 2 rings - 1, odd), with the constant term in the middle.
    """
    orders = centred_coefficients(values, 2)
    images = half_turn_signs(orders.shape[2]) * orders[:, -2:0:-1]
    return centred_coefficients(np.concatenate([orders, images], axis=1), 1)


def torus_series_adjoint(series: ComplexArray, azimuths: int) -> ComplexArray:
    """The adjoint of `torus_series` on a grid with that many azimuths."""
    rings = series.shape[1] // 2 + 1
    circle = _centred_adjoint(series, 2 * rings - 2, 1)
    orders = circle[:, :rings]
    orders[:, -2:0:-1] += half_turn_signs(series.shape[2]) * circle[:, rings:]
    return _centred_adjoint(orders, azimuths, 2)


def centred_coefficients(samples: ComplexArray, axis: int) -> ComplexArray:
    """The Fourier coefficients of orders -M to M of samples evenly spaced round a circle."""
    count = samples.shape[axis]
    transform = samples / count
    fft_in_place(transform, axis, -1)
    centred: ComplexArray = transform.take(np.arange(-(count // 2), count // 2 + 1), axis=axis)
    if count % 2 == 0:
        # The samples cannot tell the two highest orders apart; sharing favours neither sense.
        np.moveaxis(centred, axis, 0)[[0, -1]] /= 2
    return centred


def _centred_adjoint(centred: ComplexArray, count: int, axis: int) -> ComplexArray:
    orders = np.arange(count)
    samples: ComplexArray = centred.take((orders + count // 2) % count, axis=axis)
    if count % 2 == 0:
        np.moveaxis(samples, axis, 0)[count // 2] = centred.take([0, -1], axis=axis).mean(axis)
    samples /= count
    fft_in_place(samples, axis, +1)
    return samples


def half_turn_signs(count: int) -> RealArray:
    """What each of `count` centred azimuthal orders is multiplied by when theta changes sign.

    (-theta, phi) is the direction (theta, phi + pi), with both unit vectors reversed.
    """
    return np.where((np.arange(count) - count // 2) % 2, 1.0, -1.0)


def sum_series(series: ComplexArray, angles: RealArray, axis: int) -> ComplexArray:
    """The values at `angles` of a centred series along axis 1 or 2 of a 3-D array."""
    return AxisSum(angles, series.shape[axis])(series, axis)


class AxisSum:
    """Sums a centred series at some angles: by FFT if they divide the circle, else directly."""

    def __init__(self, angles: RealArray, terms: int) -> None:
        self.angles = angles
        self.orders = np.arange(terms) - terms // 2
        self.period = 0
        step = float(angles[-1] - angles[0]) / max(len(angles) - 1, 1)
        if 1e-7 < abs(step) < math.pi:
            period = round(2 * math.pi / abs(step))
            self.places = np.arange(len(angles)) * (1 if step > 0 else -1)
            exact = angles[0] + self.places * (2 * math.pi / period)
            if np.abs(angles - exact).max() < 4e-15 and period < 8 * (terms + len(angles)):
                self.period = period

    def cost(self, lines: int) -> float:
        if self.period:
            return lines * _FFT_COST * (self.period + len(self.orders) / 2)
        return (lines + _PHASOR_COST) * len(self.orders) * len(self.angles)

    def __call__(self, series: ComplexArray, axis: int) -> ComplexArray:
        if not self.period:
            phasors = np.exp(1j * np.outer(self.angles % (2 * math.pi), self.orders))
            return phasors @ series if axis == 1 else series @ phasors.T
        shape = list(series.shape)
        shape[axis] = self.period
        folded = np.zeros(shape, dtype=complex)
        source, target = np.moveaxis(series, axis, -1), np.moveaxis(folded, axis, -1)
        shift = np.exp(1j * self.angles[0] * self.orders)
        start = 0
        while start < len(self.orders):
            place = self.orders[start] % self.period
            stop = min(start + self.period - place, len(self.orders))
            target[..., place : place + stop - start] += source[..., start:stop] * shift[start:stop]
            start = stop
        fft_in_place(folded, axis, +1)
        return folded.take(self.places % self.period, axis=axis)
