"""Probe correction on a sphere: direct for a first-order probe, iterative for any other."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.errors import AccuracyWarning, PyfarError, warn
from pyfar.kernels.fourier.nufft import Gridder
from pyfar.kernels.probes import Coupling
from pyfar.patterns.models.base import degree_for
from pyfar.patterns.result import Detail
from pyfar.scans.base import GridScan
from pyfar.scans.fold import SphereFold
from pyfar.scans.inverse.operators import Diagonal, Operator
from pyfar.scans.inverse.solver import Fit, Stop, StoppingRule, norm, solve, trial_unknowns
from pyfar.scans.probes.modes import UNFELT, Axis, ProbeModes, scan_distance, translated_response
from pyfar.scans.probes.nulls import damped_inverse, level_text, listed, singular_squares
from pyfar.scans.probes.response import ProbeResponse
from pyfar.scans.spherical.modes import checked_limits, scan_harmonics, scanned_sector
from pyfar.waves.spherical import SphericalExpansion
from pyfar.waves.spherical.coefficients import degree_power, limits, wave_exists
from pyfar.waves.spherical.projection import harmonics
from pyfar.waves.spherical.spectrum import degree_holding, share_db
from pyfar.waves.spherical.truncation import DECAYED_DB

_MOST_ITERATIONS = 500
# Exact signals are fitted to eps. Noisy ones stop at this gradient, when only noise is left.
_FLAT = 1e-5
# A probe near its roll axis gains a digit in fewer steps than this, and has less than this share of
# its power in the orders other than +1 and -1. With any other, a small residual proves nothing.
_STEPS_A_DIGIT, _OTHER_ORDERS = 15, 0.3
# A solve to this tolerance goes far enough for its number of steps alone to show such a probe.
_SEARCHING = 1e-6
_LARGE_ERROR = 10 ** (-33 / 20)


def corrected_waves(
    scan: GridScan, probe: object, *, eps: float, **bounds: Any
) -> SphericalExpansion:
    """The antenna's waves, from a scan of a probe's signals; `bounds` as for `scan_harmonics`."""
    if "h_theta" in scan.components:
        raise PyfarError("a scan with H holds fields, not a probe's signals, and takes no probe")
    correction = _Correction(scan, ProbeResponse(probe, scan.frequency, scan.medium), eps, **bounds)
    found = scan_harmonics(scan, eps=eps, analyse=correction.analyse, **bounds)
    waves = correction.waves(found.electric)
    details, eps = found.details | correction.details, max(found.eps, correction.error)
    return replace(found, details=details, eps=eps).expansion(waves)


class ProbeSignals(Operator):
    """From waves (2, N + 1, 2 order + 1) to the signals (2, n) of a probe at n angles.

    `response` is as for a `Coupling`.
    """

    def __init__(
        self, response: ComplexArray, order: int, theta: RealArray, phi: RealArray, eps: float
    ) -> None:
        degrees = response.shape[2]
        self.input_shape, self.output_shape = (2, degrees, 2 * order + 1), (2, len(phi))
        self._coupling, self._angles = Coupling(response, order), (phi, -theta)
        self._gridder = Gridder((2 * order + 1, 2 * degrees - 1), max(eps, 1e-13), len(phi))

    def forward(self, waves: ComplexArray) -> ComplexArray:
        series = self._gridder.spectrum(self._coupling.forward(waves))
        return self._gridder.interpolate(series, *self._angles)

    def adjoint(self, signals: ComplexArray) -> ComplexArray:
        return self._coupling.adjoint(self._gridder.adjoint(signals, *self._angles))


class _Correction:
    """Two steps from signals to waves, between which the degree is chosen.

    `analyse` gives harmonics that have the signals' own spectrum, and `waves` solves a 2 x 2
    system for each degree.
    """

    def __init__(self, scan: GridScan, probe: ProbeResponse, eps: float, **bounds: Any) -> None:
        self._scan, self._probe, self._eps = scan, probe, eps
        self._degree, self._order, self._antenna_radius = checked_limits(**bounds)
        self._modes = ProbeModes(probe)
        probe.check_frames()
        self.details: dict[str, Detail] = {"probe": "direct"}
        self.error = 0.0

    def analyse(self, fold: SphereFold, values: ComplexArray) -> ComplexArray:
        scan, probe = self._scan, self._probe
        distance = scan_distance(probe, scan._distance, self._antenna_radius)
        waves = self._modes.coefficients
        sizes = np.linalg.norm(waves.reshape(-1, waves.shape[3]), axis=0)
        first = [len(sizes) // 2 - 1, len(sizes) // 2 + 1]
        direct = probe.turned and np.delete(sizes, first).max() <= self._eps / 10 * sizes.max()
        if probe.gains[1] != 1:
            values = values / np.array(probe.gains)[:, None, None]
        plain = harmonics(values, fold.degree, fold.order, fold.first_azimuth)
        if not plain.any():
            return plain
        reach = scan.wavenumber * (self._antenna_radius or scan._distance)
        degree = fold.degree if direct else self._degree or degree_for(reach, self._eps)
        degree = min(degree, fold.degree)
        size = min(degree_holding(degree_power(plain), 1e-3), math.ceil(reach))
        self._modes.check_cone(degree_power(plain)[: size + 1], distance)
        axis = self._modes.axis(distance, max(degree, size))
        waves = self._modes.checked(axis, size, self._eps)
        if direct:
            order = waves.shape[3] // 2
            waves = waves[:1, ..., order - 1 : order + 2]
        response = self._scaled_response(waves, degree, axis)
        if direct:
            self._matrices = math.sqrt(2) * response[0, :, :, ::2].transpose(2, 0, 1)
            return plain
        # Whitened degree by degree, the problem would be unitary if the probe took every roll.
        rows = response.transpose(2, 0, 3, 1)
        frames, sizes, mixes = np.linalg.svd(rows.reshape(degree + 1, -1, 2), full_matrices=False)
        self._matrices = (sizes[:, :, None] * mixes).transpose(1, 2, 0)
        norms = np.sqrt((2 * np.arange(degree + 1) + 1) / (4 * math.pi)) * (sizes[:, 0] > 0)
        whitened = (frames * norms[:, None, None]).reshape(rows.shape).transpose(1, 3, 0, 2)
        order = min(degree, fold.order, degree if self._order is None else self._order)
        return self._least_squares(fold, whitened, order)

    def waves(self, signals: ComplexArray) -> ComplexArray:
        degrees = signals.shape[1]
        matrices, level = self._matrices[..., :degrees], self._probe.blind_level
        inverse = damped_inverse(matrices, level) * self._scales[:degrees]
        waves = np.empty_like(signals)
        np.matmul(inverse.transpose(2, 0, 1), signals.swapaxes(0, 1), out=waves.swapaxes(0, 1))
        radiated = degree_holding(degree_power(waves), 1e-4)
        if self._antenna_radius is not None:
            radiated = math.ceil(self._scan.wavenumber * self._antenna_radius)
        weak = (singular_squares(matrices)[0] < level**2) & (self._scales[:degrees] > 0)
        nulls = np.flatnonzero(weak[1 : radiated + 1]) + 1
        if len(nulls):
            message = (
                f"the probe is nearly blind ({level_text(level)}) to waves of degree "
                f"{listed(list(map(str, nulls)))}, so they are damped and the pattern lacks them; "
                "use a less directive probe or a larger radius"
            )
            warn(message, AccuracyWarning, "probe_null")
        return waves

    def _scaled_response(self, waves: ComplexArray, degree: int, axis: Axis) -> ComplexArray:
        """The harmonics that each wave gives, over the least that a dipole of this gain gets."""
        ideal = np.minimum(np.abs(axis.hankel), np.abs(axis.slope))[: degree + 1]
        felt = (ideal > 0) & (ideal < UNFELT)
        scales = np.divide(1 / self._modes.peak, ideal, np.zeros_like(ideal), where=felt)
        self._scales = scales / (self._probe.wavenumber * math.sqrt(self._probe.impedance))
        last = int(np.flatnonzero(felt).max(initial=1))
        response = np.zeros((len(waves), 2, degree + 1, waves.shape[3]), complex)
        response[:, :, : last + 1] = translated_response(waves, last, axis)
        response *= (scales * np.sqrt(4 * math.pi / (2 * np.arange(degree + 1) + 1)))[:, None]
        return response

    def _least_squares(self, fold: SphereFold, response: ComplexArray, order: int) -> ComplexArray:
        degree = response.shape[2] - 1
        theta, phi, weights, signals = _weighted_samples(self._scan, fold)
        sizes = (np.abs(response) ** 2).sum(axis=(0, 1, 2))
        first = sizes[[len(sizes) // 2 - 1, len(sizes) // 2 + 1]].sum() / sizes.sum()
        tolerance = self._eps
        for last in (False, True):
            probe = ProbeSignals(response, order, theta, phi, tolerance / 10)
            existing = Diagonal(wave_exists(degree, order), probe.input_shape)
            operator = Diagonal(weights, probe.output_shape) @ probe @ existing
            rule = StoppingRule(tolerance / 2, _MOST_ITERATIONS, stalls=(), gradient=_FLAT)
            fit = solve(operator, weights * signals, rule, stage="probe correction")
            waves, residual, iterations, stop = fit
            digits = -math.log10(max(residual, 1e-16))
            plain = first > 1 - _OTHER_ORDERS or self._eps < _SEARCHING
            if plain and not last and iterations <= _STEPS_A_DIGIT * (digits + 1):
                break
            self.error = self._trial_error(operator, fit, rule)
            if last or stop is not Stop.TARGET or self.error <= 3 * self._eps:
                break
            tolerance = max(self._eps**2 / self.error / 10, 1e-13)
        self.details |= {"probe": "iterative", "iterations": iterations, "residual": residual}
        noise = 0 if stop is Stop.LIMIT else residual
        if self.error > max(10 * self._eps, min(30 * noise, _LARGE_ERROR)):
            bound = "give `antenna_radius`, " * (self._antenna_radius is None)
            message = (
                f"the probe correction did not converge: after {iterations} iterations the pattern "
                f"may be off by {min(self.error, 1):.1e} of its peak; {bound}give the least "
                "`degree` that holds the antenna, or centre the probe on its roll axis"
            )
            warn(message, AccuracyWarning, "not_converged")
        if (missed := share_db(residual**2, 1)) > DECAYED_DB:
            message = (
                f"waves up to degree {degree} leave {missed:.0f} dB of the signal unexplained; "
                "unless that is echoes or noise, check the probe, the degree and the steps"
            )
            warn(message, AccuracyWarning, "poor_fit")
        return waves

    def _trial_error(self, operator: Operator, fit: Fit, rule: StoppingRule) -> float:
        """How far the same solve misses known waves with the fit's spectrum and its noise.

        A probe off its roll axis never passes over the poles, so some waves barely touch the
        samples, and the residual cannot tell whether they were found.
        """
        exists = wave_exists(*limits(fit.unknowns))
        levels = np.sqrt(degree_power(fit.unknowns) / np.maximum(exists.sum(axis=1), 1))
        known = trial_unknowns(fit.unknowns.shape) * exists * levels[:, None]
        signals = operator.forward(known)
        if fit.stop is Stop.MINIMUM:
            noise = trial_unknowns(signals.shape)[:, ::-1]
            signals = signals + noise * (fit.residual * norm(signals) / norm(noise))
        found = solve(operator, signals, rule, stage="check of the probe correction").unknowns
        scales = (self._scales / self._scales.max())[:, None]
        # The error gathers in a few directions, so its peak is well above its rms level.
        return 2 * norm(scales * (found - known)) / norm(scales * known)


def _weighted_samples(
    scan: GridScan, fold: SphereFold
) -> tuple[RealArray, RealArray, RealArray, ComplexArray]:
    """theta, phi, the root of the solid angle, and the signals (2, n), with zeros where unscanned.

    The scan's own grid is used: past a pole the probe is upside down, and reads differently.
    """
    axes = [np.linspace(axis[0], axis[-1], len(axis)) for axis in scan.axes]
    theta, phi = (angles.ravel() for angles in np.meshgrid(*axes, indexing="ij"))
    signals = np.reshape(scan._pair(), (2, -1))
    step = abs(axes[0][1] - axes[0][0])
    cells = np.full(len(theta), step * abs(axes[1][1] - axes[1][0]))
    if (coverage := scanned_sector(fold, scan.axes[1])) is not None:
        rings, azimuths = fold.shape
        around = fold.first_azimuth + 2 * math.pi * np.arange(azimuths) / azimuths
        whole = np.meshgrid(np.linspace(0, math.pi, rings), around, indexing="ij")
        outside = ~coverage.contains(*whole)
        theta, phi = np.append(theta, whole[0][outside]), np.append(phi, whole[1][outside])
        signals = np.pad(signals, ((0, 0), (0, len(theta) - len(cells))))
        cells = np.append(cells, np.full(outside.sum(), 2 * math.pi**2 / (azimuths * (rings - 1))))
    return theta, phi, np.sqrt(cells * np.maximum(np.abs(np.sin(theta)), step / 8)), signals
