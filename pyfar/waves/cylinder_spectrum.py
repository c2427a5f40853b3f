"""The far field of samples on a cylinder, through their spectrum of cylindrical waves."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.fft

from pyfar._record import Record, cached
from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.cylinder import reciprocal_hankels
from pyfar.kernels.fourier.fft import fft_in_place
from pyfar.kernels.fourier.nufft import Gridder, Spectrum
from pyfar.kernels.fourier.series import AxisSum
from pyfar.patterns.models.base import Model, degree_for
from pyfar.progress import report
from pyfar.waves.cylinder_table import LEAST_SIZE, CylinderTable

# Pairs of an order and a direction that are worked on at once, so that they stay in the cache.
_BLOCK = 1 << 15
# Up to so many heights, a matrix product sums along z faster than an FFT can be interpolated.
_SUMMED_HEIGHTS = 400
# The axis is approached to this sine, where every order has reached its limit.
_LEAST_SINE = 1e-30
# The rings that fix the terms over a band of theta, and the phase that they can follow across it.
_NODES = 96
_BAND_PHASE = 110.0


class CylinderSpectrum(Record, tag="cylinder_spectrum"):
    """The S_m(b) for which two sampled signals are sum_m integral S exp(j(m phi - b z)) db.

    Attributes
    ----------
    around, along
        The signals polarized along phi^ and z^, shape (azimuths, heights); zero elsewhere.
    corner, steps
        (phi, kz) of the first sample, and the steps from one sample to the next.
    """

    around: ComplexArray
    along: ComplexArray
    corner: RealArray
    steps: RealArray
    wavenumber: float
    eps: float

    @property
    def length(self) -> float:
        """k times the length of the scan."""
        return float(abs(self.steps[1]) * (self.along.shape[1] - 1))

    def at(self, order: int, cosine: RealArray) -> ComplexArray:
        """S, shape (2, 2 order + 1, n), for m = -order ... order and b = k `cosine`."""
        azimuths, heights = self.along.shape
        phi, height = self.corner + self.steps * (azimuths // 2, heights // 2)
        area = abs(self.steps.prod()) / (4 * math.pi**2 * self.wavenumber)
        shift = area * np.exp(1j * height * cosine)
        whole_turn = abs(azimuths * abs(self.steps[0]) - 2 * math.pi) < 1e-14
        if whole_turn and 2 * order < azimuths and heights <= _SUMMED_HEIGHTS and len(cosine):
            middle = (azimuths - 1) // 2
            waves = _turns(heights // 2, cosine * self.steps[1])[:heights]
            waves *= shift
            return self._orders[:, middle - order : middle + order + 1] @ waves
        gridder, grids = self._grids
        m = np.arange(-order, order + 1)
        s, t = np.repeat(-m * self.steps[0], len(cosine)), np.tile(cosine * self.steps[1], len(m))
        values = gridder.interpolate(grids, s, t).reshape(2, len(m), len(cosine))
        values *= np.outer(np.exp(-1j * m * phi), shift)
        return values

    @cached
    def _orders(self) -> ComplexArray:
        """The sums round a whole turn, shape (2, orders, heights), with m = 0 in the middle."""
        sums, highest = np.array([self.around, self.along], complex), (len(self.along) - 1) // 2
        fft_in_place(sums, 1, -1 if self.steps[0] > 0 else 1)
        m = np.arange(-highest, highest + 1)
        sums = sums.take(m, axis=1)
        sums *= np.exp(-1j * m * self.corner[0])[:, None]
        return sums

    @cached
    def _grids(self) -> tuple[Gridder, Spectrum]:
        azimuths, heights = self.along.shape
        gridder = Gridder((azimuths, heights), self.eps / 10, points=200 * azimuths)
        return gridder, gridder.spectrum([self.around, self.along])


class CylindricalModes(Model, tag="cylindrical_modes"):
    """A far field as a Fourier series in phi whose terms come from a `CylinderSpectrum`.

    `radius` is k times that of the scan, and `order` the highest |m| that is kept.
    """

    spectrum: CylinderSpectrum
    radius: float
    order: int

    @property
    def size(self) -> float:
        return math.hypot(self.radius, self.spectrum.length / 2)

    @property
    def offset(self) -> RealArray:
        spectrum = self.spectrum
        middle = spectrum.corner[1] + math.copysign(spectrum.length / 2, spectrum.steps[1])
        return np.array([0.0, 0.0, middle])

    def for_search(self) -> Model:
        return self._table if self.size >= LEAST_SIZE else self

    @cached
    def _table(self) -> CylinderTable:
        # With a copy there is no cycle, so the table is freed along with the pattern.
        copy = replace(self)
        return CylinderTable(model=copy, terms=copy._terms, order=self.order, eps=self.spectrum.eps)

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        out = np.empty((2, len(theta)), dtype=complex)
        pending, sparse = [np.argsort(theta, kind="stable")], []
        fastest = self.size + abs(self.offset[2])
        while pending:
            band = pending.pop()
            angles = theta[band]
            if np.count_nonzero(np.diff(angles)) < 3 * _NODES:
                sparse.append(band)
                continue
            narrow = fastest * (angles[-1] - angles[0]) <= _BAND_PHASE
            if narrow and (values := self._in_band(angles, phi[band])) is not None:
                out[:, band] = values
            else:
                cut = np.searchsorted(angles, (angles[0] + angles[-1]) / 2)
                pending += [band[:cut], band[cut:]]
        if sparse:
            rest = np.concatenate(sparse)
            out[:, rest] = self._by_rings(theta[rest], phi[rest])
        return out

    def _in_band(self, theta: RealArray, phi: RealArray) -> ComplexArray | None:
        """The field at rising theta from a Chebyshev series, unless that does not converge."""
        middle, half = (theta[-1] + theta[0]) / 2, (theta[-1] - theta[0]) / 2
        nodes = middle + half * np.cos(np.pi * (np.arange(_NODES) + 0.5) / _NODES)
        series = scipy.fft.dct(self._terms(nodes)) / (2 * _NODES)
        if np.abs(series[..., -4:]).max() > self.spectrum.eps / 10 * np.abs(series).max():
            return None
        # In the angle whose cosine is the series' variable, it is a Fourier series too.
        series = np.concatenate([series[..., :0:-1], series], axis=-1)
        gridder = Gridder(series.shape[1:], self.spectrum.eps / 10, points=len(theta))
        angle = np.arccos(np.clip((theta - middle) / half, -1, 1))
        return gridder.interpolate(gridder.spectrum(series), phi, angle)

    def _by_rings(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        out = np.empty((2, len(theta)), dtype=complex)
        # Sorted, directions near the axis share blocks that need few orders.
        rings, ring = np.unique(theta, return_inverse=True)
        by_ring = np.argsort(ring, kind="stable")
        starts = np.searchsorted(ring[by_ring], np.arange(len(rings) + 1))
        for block, terms in self._blocks(rings):
            members = by_ring[starts[block.start] : starts[block.stop]]
            size = 1 + _BLOCK // terms.shape[1]
            for first in range(0, len(members), size):
                these = members[first : first + size]
                turns = _turns(terms.shape[1] // 2, phi[these])
                out[:, these] = np.einsum(
                    "cmi,mi->ci", terms[..., ring[these] - block.start], turns
                )
        return out

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        out = np.empty((2, len(theta), len(phi)), dtype=complex)
        period = AxisSum(phi, 2 * self.order + 1).period if len(phi) > 1 else 0
        if 2 * self.order < period <= len(phi) and phi[1] > phi[0]:
            # The usual grid holds a whole turn, so the FFT needs no room but the result's.
            for block, terms in self._blocks(theta):
                order, turn = terms.shape[1] // 2, out[:, block, :period]
                terms *= np.exp(1j * phi[0] * np.arange(-order, order + 1))[:, None]
                turn[..., : order + 1] = terms[:, order:].swapaxes(1, 2)
                turn[..., order + 1 : period - order] = 0
                turn[..., period - order :] = terms[:, :order].swapaxes(1, 2)
                fft_in_place(turn, 2, +1)
            out[..., period:] = out[..., np.arange(period, len(phi)) % period]
            return out
        if period:
            for block, terms in self._blocks(theta):
                series = terms.swapaxes(1, 2)
                out[:, block] = AxisSum(phi, series.shape[2])(series, 2)
            return out
        size = 1 + 64 * _BLOCK // (2 * self.order + 1)
        for first in range(0, len(phi), size):
            turns = _turns(self.order, phi[first : first + size])
            for block, terms in self._blocks(theta):
                unused = self.order - terms.shape[1] // 2
                used = turns[unused : len(turns) - unused]
                out[:, block, first : first + size] = terms.swapaxes(1, 2) @ used
        return out

    def solve(self, signals: ComplexArray, cosine: RealArray, sine: RealArray) -> ComplexArray:
        """The terms of (F_theta, F_phi) from the spectra of E_phi and E_z, which are used up.

        Both have shape (2, 2 order + 1, n), for n values of theta with `sine` > 0. This is the
        one step that depends on the probe.
        """
        order = signals.shape[1] // 2
        m = np.arange(-order, order + 1)
        over_value, over_slope = reciprocal_hankels(self.radius * sine, order)[:, np.abs(m)]
        around, along = signals
        azimuthal = around - np.outer(m, cosine / (self.radius * sine**2)) * along
        np.multiply(along * over_value, -2j / sine, out=signals[0])
        np.multiply(azimuthal, 2 * over_slope, out=signals[1])
        return signals

    def _blocks(self, theta: RealArray) -> Iterator[tuple[slice, ComplexArray]]:
        """Runs of theta, each with the terms (2, orders, n) of the series in phi."""
        size = 1 + _BLOCK // (2 * self.order + 1)
        for first in range(0, len(theta), size):
            block = slice(first, min(first + size, len(theta)))
            yield block, self._terms(theta[block])
            report("cylindrical waves", block.stop, len(theta))

    def _terms(self, theta: RealArray) -> ComplexArray:
        cosine, signed = np.cos(theta), np.sin(theta)
        sine = np.maximum(np.abs(signed), _LEAST_SINE)
        order = min(self.order, degree_for(self.radius * sine.max(), self.spectrum.eps / 100))
        terms = self.solve(self.spectrum.at(order, cosine), cosine, sine)
        # A real antenna's order 0 vanishes on the axis, but the error of a scan of finite length
        # grows there as 1/(theta log theta). It is faded out inside the cone that no ray from
        # within the scan's length can reach the scan in.
        unseen = self.radius / math.hypot(self.radius, self.spectrum.length)
        terms[0, order] *= -np.expm1(-36 * (sine / unseen) ** 4)
        # A negative sine is the far side of the axis, where both unit vectors are reversed.
        if (signed < 0).any():
            terms[:, order % 2 :: 2] *= np.where(signed < 0, -1, 1)
        return terms


def _turns(order: int, phi: RealArray) -> ComplexArray:
    """exp(jm phi), shape (2 order + 1, n), from two short tables."""
    stride = math.isqrt(2 * order) + 1
    coarse = np.exp(1j * np.outer(np.arange(-order, order + 1, stride), phi))
    fine = np.exp(1j * np.outer(np.arange(stride), phi))
    turns: ComplexArray = (coarse[:, None] * fine).reshape(-1, len(phi))[: 2 * order + 1]
    return turns
