"""Fourier series with order zero in the middle: from samples round a circle, and back."""

import math

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.fourier.fft import fft_in_place

# Rough costs, in complex multiply-adds of a matrix product.
_FFT_COST = 60
_PHASOR_COST = 150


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


def centred_adjoint(centred: ComplexArray, count: int, axis: int) -> ComplexArray:
    """The adjoint of `centred_coefficients` of `count` samples."""
    orders = np.arange(count)
    samples: ComplexArray = centred.take((orders + count // 2) % count, axis=axis)
    if count % 2 == 0:
        np.moveaxis(samples, axis, 0)[count // 2] = centred.take([0, -1], axis=axis).mean(axis)
    samples /= count
    fft_in_place(samples, axis, +1)
    return samples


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
        if len(self.places) == self.period and self.places[-1] > 0:
            return folded
        return folded.take(self.places % self.period, axis=axis)
