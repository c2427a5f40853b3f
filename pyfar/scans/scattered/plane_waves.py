"""Plane waves at points near a plane, and their fit. Lengths here are times the wavenumber."""

import copy
import math
from collections.abc import Callable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.fourier.fft import fast_length, fft_in_place
from pyfar.kernels.fourier.nufft import Gridder, Listing
from pyfar.kernels.fourier.stencils import Stencils
from pyfar.kernels.threads import side_by_side
from pyfar.scans.inverse.operators import Operator
from pyfar.scans.inverse.readout import Readout, layers
from pyfar.scans.inverse.solver import Fit, StoppingRule, norm, solve

FADE = 3.6
"""Evanescent waves fade by so many nepers on the way to the lattice's highest wavenumber."""

# The waves are periodic, so a margin keeps opposite edges of the scan apart.
_MARGIN = 8 * math.pi
# Near grazing, E_z outgrows the tangential field by at most the inverse of this.
_GRAZING = 0.2
# Iterations for a first look at the field, and for each round after it.
_PILOT, _ROUND = 3, 10
# A peak that is the sum of more than so many samples is hardly moved by a gap among them.
_BROAD = 300
# A round that leaves more than this share of the residual has met the noise.
_STALL = 0.6
# A round needs the operator only to this; what it misses is left for the next.
_ROUGH = 0.07
# The width, in nodes, of the Gaussian that smooths an envelope.
_SMOOTHING = 2.0


class _Pace(NamedTuple):
    """The share of the residual that ends a round, and that of a peak which counts as strong."""

    aim: float
    strong: float


# Short, evenly weighted rounds converge sooner, but fill gaps less well.
_CAREFUL, _QUICK = _Pace(0.03, 0.3), _Pace(0.25, 0.15)


class Lattice:
    """A regular grid of `step` that covers the points (m, 2) and a margin, and its Fourier dual."""

    def __init__(self, points: RealArray, step: float) -> None:
        low, high = points.min(axis=0), points.max(axis=0)
        counts = (high - low + _MARGIN) / step
        require_memory(600 * counts.prod(), "a fit of plane waves over so wide a scan")
        self.step = step
        self.shape = (fast_length(math.ceil(counts[0])), fast_length(math.ceil(counts[1])))
        centre = (low + high) / 2
        orders = [np.arange(n) - n // 2 for n in self.shape]
        pitches = [2 * math.pi / (n * step) for n in self.shape]
        self.x, self.y = (centre[i] + step * orders[i] for i in (0, 1))
        self.kx, self.ky = -pitches[0] * orders[0][:, None], -pitches[1] * orders[1]
        self._centre, self._pitches = centre, pitches
        self.phases = self.phases_of(points)

    def phases_of(self, points: RealArray) -> list[RealArray]:
        """Where points lie along x and y, in radians of the lattice's period."""
        return [self._pitches[i] * (points[:, i] - self._centre[i]) for i in (0, 1)]

    def on_grid(self, spectra: ComplexArray) -> ComplexArray:
        """The sums of waves (..., nx, ny) at the nodes."""
        values = np.fft.ifftshift(spectra, axes=(-2, -1))
        return np.fft.fftshift(_transformed(values, +1), axes=(-2, -1))


class PlaneWaves(Operator):
    """From the amplitudes of plane waves (len(basis), nx, ny) to the field (components, points).

    The points lie at `heights` from z = 0. `basis` holds as rows the tangential vectors that the
    field may have. Its components are along those and, if `normal` is set, along z. With x, y and z
    and `magnetic`, three more hold H times the impedance.
    """

    _listing: Listing | None

    def __init__(
        self,
        lattice: Lattice,
        heights: RealArray,
        basis: ComplexArray,
        normal: bool,
        eps: float,
        magnetic: bool = False,
    ) -> None:
        self._lattice, self.input_shape = lattice, (len(basis), *lattice.shape)
        self.output_shape = (len(basis) + normal + 3 * magnetic, len(heights))
        band = math.pi / lattice.step
        decay = math.sqrt(band**2 - 1)
        # Waves of one kz share their response, and symmetry makes most of them repeats.
        squared, which = np.unique(
            np.minimum(lattice.kx**2 + lattice.ky**2, band**2), return_inverse=True
        )
        which = which.reshape(lattice.shape)
        kz = np.sqrt(1 - squared + 0j).conj()
        # Faded waves are fitted last, and only if the samples insist.
        scale = np.exp(kz.imag * FADE / decay) * (squared < band**2)
        # Each further component, as a multiple of each amplitude.
        self._derived: list[ComplexArray] = []
        if normal:
            scale *= np.minimum(np.abs(kz) / _GRAZING, 1)
            across = basis[:, :1, None] * lattice.kx + basis[:, 1:, None] * lattice.ky
            self._derived.append(-across / np.where(kz == 0, 1, kz)[which])
        if magnetic:
            (ex, ey), (ez,) = basis.T[:, :, None, None], self._derived
            kx, ky, up = lattice.kx, lattice.ky, kz[which]
            self._derived += [ky * ez - up * ey, up * ex - kx * ez, kx * ey - ky * ex]
        waves, self._points = layers(
            lambda z: scale[:, None] * np.exp(-1j * np.outer(kz, z)), heights, max(decay, 1), eps
        )
        self._waves, self._scale = waves.take(which, axis=1), scale[which]
        self._strengths = np.array([norm(layer) for layer in self._points])
        self._mirrored = (-lattice.phases[0], -lattice.phases[1])
        self._use_gridder(eps)

    def forward(self, unknowns: ComplexArray) -> ComplexArray:
        amplitudes = [*unknowns, *((each * unknowns).sum(axis=0) for each in self._derived)]

        def of_pair(pair: list[tuple[int, int]]) -> ComplexArray:
            grids = self._gridder.spectrum([self._waves[i] * amplitudes[c] for i, c in pair])
            sums = self._gridder.interpolate(grids, *self._lattice.phases)
            for values, (layer, _) in zip(sums, pair, strict=True):
                values *= self._points[layer]
            return sums

        return self._summed(of_pair)

    def adjoint(self, field: ComplexArray) -> ComplexArray:
        # Conjugating the ends, with the points mirrored, saves conjugating every layer's factors.
        self._listing = self._listing or self._gridder.listing(*self._mirrored)

        def of_pair(pair: list[tuple[int, int]]) -> ComplexArray:
            values = np.empty((len(pair), field.shape[1]), complex)
            for row, (layer, component) in zip(values, pair, strict=True):
                np.conjugate(field[component], out=row)
                row *= self._points[layer]
            spectra = self._gridder.adjoint(values, *self._mirrored, self._listing)
            for spectrum, (layer, _) in zip(spectra, pair, strict=True):
                spectrum *= self._waves[layer]
            return spectra

        amplitudes, others = np.split(self._summed(of_pair), [self.input_shape[0]])
        for factors, other in zip(self._derived, others, strict=True):
            amplitudes += factors * other
        np.conjugate(amplitudes, out=amplitudes)
        return amplitudes

    def rough(self, eps: float, single: bool = False) -> "PlaneWaves":
        """The same operator to a larger `eps`, from its first layers and a narrower window.

        With `single` it may use single precision, and its adjoint is then exact only to that.
        """
        rough = copy.copy(self)
        count = self._layers_for(eps)
        rough._waves, rough._points = self._waves[:count], self._points[:count]
        # The gridder's bound is for the outermost waves, which are faded.
        rough._use_gridder(3 * eps, single)
        return rough

    def sketch(self) -> "Sketch":
        """The same operator, just well enough for one round of a fit."""
        count = self._layers_for(_ROUGH)
        stencils = Stencils(self._waves[:count], self._points[:count], *self._lattice.phases)
        return Sketch(stencils, self._derived, self.input_shape, self.output_shape)

    def on_grid(self, unknowns: ComplexArray) -> ComplexArray:
        """The field along each vector of the basis, at the lattice's nodes in z = 0."""
        return self._lattice.on_grid(self._scale * unknowns)

    def _layers_for(self, eps: float) -> int:
        return int(np.count_nonzero(self._strengths > eps * self._strengths[0]))

    def _use_gridder(self, eps: float, single: bool = False) -> None:
        points = 2 * self._points.shape[1]
        self._gridder = Gridder(self._lattice.shape, max(eps, 1e-13), points, single=single)
        self._listing = None

    def _summed(self, of_pair: Callable[[list[tuple[int, int]]], ComplexArray]) -> ComplexArray:
        """The sum over layers, for each component, of work done on (layer, component) in twos."""
        count = self.output_shape[0]
        jobs = [(layer, c) for layer in range(len(self._waves)) for c in range(count)]
        pairs = [jobs[first : first + 2] for first in range(0, len(jobs), 2)]
        parts = (part for result in side_by_side(of_pair, pairs) for part in result)
        first = next(parts)
        total = np.empty((count, *first.shape), complex)
        for (layer, component), part in zip(jobs, chain([first], parts), strict=True):
            if layer:
                total[component] += part
            else:
                total[component] = part
        return total


class Sketch(Operator):
    """`PlaneWaves` to a few hundredths, in single precision, with a component on each thread."""

    def __init__(
        self,
        stencils: Stencils,
        derived: list[ComplexArray],
        input_shape: tuple[int, ...],
        output_shape: tuple[int, ...],
    ) -> None:
        self._stencils, self._derived = stencils, [each.astype(np.complex64) for each in derived]
        self.input_shape, self.output_shape = input_shape, output_shape

    def forward(self, unknowns: ComplexArray) -> ComplexArray:
        own = np.asarray(unknowns, np.complex64)
        amplitudes = [*own, *((each * own).sum(axis=0) for each in self._derived)]
        field: NDArray[Any] = np.empty(self.output_shape, np.complex64)
        _for_each(lambda c: self._stencils.forward(amplitudes[c], field[c]), len(field))
        return field

    def adjoint(self, field: ComplexArray) -> ComplexArray:
        values = np.ascontiguousarray(field, np.complex64)
        spectra: Any = np.empty((len(field), *self.input_shape[1:]), np.complex64)
        _for_each(lambda c: self._stencils.adjoint(values[c], spectra[c]), len(field))
        amplitudes, others = np.split(spectra, [self.input_shape[0]])
        for factors, other in zip(self._derived, others, strict=True):
            amplitudes += factors.conj() * other
        return amplitudes


class Focus(Operator):
    """Weights amplitudes toward the places and directions where a `guess` at them is strong.

    It works in single precision, which is ample for one round.
    """

    def __init__(self, guess: ComplexArray, strong: float) -> None:
        self.input_shape = self.output_shape = guess.shape
        spectra: Any = guess.astype(np.complex64)
        self._directions = _envelope(spectra, strong) / spectra[0].size
        self._places = _envelope(_transformed(spectra, +1), strong)

    def forward(self, unknowns: ComplexArray) -> ComplexArray:
        spectra = _transformed(self._places * unknowns, -1)
        spectra *= self._directions
        return spectra

    def adjoint(self, spectra: ComplexArray) -> ComplexArray:
        field = _transformed(np.multiply(self._directions, spectra, dtype=np.complex64), +1)
        field *= self._places
        return field


def solve_in_rounds(readout: Readout, waves: PlaneWaves, values: ComplexArray, eps: float) -> Fit:
    """Fit the samples in short rounds, each focused on what the last one left.

    At half a wavelength there are few samples to spare, so scatter and gaps leave some local
    ripples almost unseen. One long plain fit fills them with signal at first and with noise at
    last. Focusing fills a gap with what surrounds it, and short rounds bound the gain of noise.
    """
    unit = float(np.abs(values).max())
    values = values / unit
    rough, whole = readout.single() @ waves.sketch(), norm(values)
    pace = _QUICK if np.abs(values).sum() > _BROAD else _CAREFUL

    def one_round(guess: ComplexArray, rule: StoppingRule) -> tuple[ComplexArray, int]:
        focus = Focus(guess, pace.strong)
        fit = solve(rough @ focus, misfit, rule, gradient=focus.adjoint(back))
        return focus.forward(fit.unknowns), fit.iterations

    misfit: Any = values.astype(np.complex64)
    guess = back = rough.adjoint(misfit)
    unknowns, history, iterations = np.zeros(back.shape, complex), [1.0], 0
    if pace is _CAREFUL:
        guess, iterations = one_round(back, StoppingRule(eps, _PILOT))
    while True:
        step, taken = one_round(guess, StoppingRule(max(0.7 * eps / history[-1], pace.aim), _ROUND))
        # The smaller the step, the less exactly its field is needed.
        needed = min(eps / 3 / history[-1], _ROUGH / 4)
        values -= (readout @ waves.rough(needed, single=True)).forward(step)
        unknowns += step
        iterations += taken
        history.append(norm(values) / whole)
        if stop := StoppingRule(eps, stalls=((1, _STALL),)).verdict(history, iterations):
            return Fit(np.asarray(unit * unknowns, complex), history[-1], iterations, stop)
        misfit = values.astype(np.complex64)
        guess = back = rough.adjoint(misfit)


def _for_each(work: Callable[[int], None], count: int) -> None:
    list(side_by_side(work, range(count)))


def _envelope(fields: ComplexArray, strong: float) -> RealArray:
    """The smoothed size of the fields, levelled off above the share `strong` of its peak."""
    from scipy.ndimage import gaussian_filter

    sizes = np.abs(fields)
    sizes /= sizes.max() or 1
    power = gaussian_filter((sizes**2).sum(axis=0), _SMOOTHING, mode="wrap", truncate=3)
    return np.asarray(np.sqrt((power + 1e-12) / (power + strong**2 * power.max() + 1e-12)))


def _transformed(values: ComplexArray, sign: int) -> ComplexArray:
    """`values`, after an FFT in place over its last two axes."""
    fft_in_place(values, -1, sign)
    fft_in_place(values, -2, sign)
    return values
