"""Samples near a sphere, fitted by spherical waves."""

import math

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError, SamplingWarning, warn
from pyfar.geometry.regions import Cone
from pyfar.geometry.sphere import angles_of, tangent_vectors, unit_vector
from pyfar.kernels.fourier.fft import fast_length, fft_in_place
from pyfar.kernels.fourier.nufft import Gridder
from pyfar.kernels.sphere import harmonics
from pyfar.kernels.sphere.harmonics import equiangular_rings
from pyfar.kernels.sphere.poles import through_poles, through_poles_adjoint
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for
from pyfar.scans.diagnostics import check_edge
from pyfar.scans.inverse.operators import Operator
from pyfar.scans.inverse.readout import Readout, distinct_points, layers
from pyfar.scans.inverse.solver import (
    POOR_FIT,
    Fit,
    StoppingRule,
    check_recovery,
    check_residual,
    refitted,
    solve,
    trial_unknowns,
)
from pyfar.scans.scattered.coverage import Coverage
from pyfar.scans.scattered.samples import Samples
from pyfar.scans.spherical.modes import OUTSIDE_ANTENNA
from pyfar.waves.spherical import SphericalExpansion
from pyfar.waves.spherical.coefficients import (
    degree_power,
    powers_of_j,
    resized,
    sum_and_difference,
    wave_exists,
)
from pyfar.waves.spherical.projection import exact_grid
from pyfar.waves.spherical.radial import radial_functions
from pyfar.waves.spherical.spectrum import degree_holding, share_db
from pyfar.waves.spherical.transforms import synthesis

# The search for the degree stops where there are this many unknowns for each sample.
_FULLEST = 0.9
# Each degree tried is this much above the last; more while most of the field is unexplained.
_FINE, _COARSE = 1.15, 1.4


class SphericalWaves(Operator):
    """From TE and TM amplitudes (2, N + 1, 2N + 1) to the field along theta^, phi^ and perhaps r^.

    A unit amplitude gives a unit tangential field over the radii `x` (times the wavenumber).
    Each layer is summed on rings, continued through the poles into a Fourier series, and gridded.
    """

    def __init__(
        self,
        degree: int,
        x: RealArray,
        angles: tuple[RealArray, RealArray],
        radial: bool,
        eps: float,
    ) -> None:
        require_memory(4000.0 * degree**2, f"a fit of degree {degree}")
        self.degree, self._angles = degree, angles
        self.input_shape, self.output_shape = (2, degree + 1, 2 * degree + 1), (2 + radial, len(x))
        typical = np.quantile(x, (np.arange(32) + 0.5) / 32)
        z = np.array(radial_functions("outgoing", degree, typical))
        self._sizes = np.abs(z).mean(axis=2) * np.exp(1j * np.angle(z[..., 16]))
        self._sizes[:, 0] = 1
        waves, self._points = layers(self._response, x, max(1, (degree + 2) / x.min()), eps)
        self._waves = waves.reshape(len(waves), -1, degree + 1, 1)
        self._count = fast_length(degree + 1) + 1
        self._rings = equiangular_rings(self._count)
        self._orders = np.arange(-degree, degree + 1)
        self._gridder = Gridder((2 * degree + 1,) * 2, max(eps, 1e-13), points=len(x))

    def forward(self, amplitudes: ComplexArray) -> ComplexArray:
        field = np.zeros(self.output_shape, complex)
        for waves, points in zip(self._waves, self._points, strict=True):
            rings = np.zeros((len(field), self._count, len(self._orders)), complex)
            harmonics.to_rings(
                sum_and_difference(waves[:2] * amplitudes), -1, self._rings, rings[:2]
            )
            if len(field) == 3:
                harmonics.to_rings(waves[2:] * amplitudes[1], 0, self._rings, rings[2:])
            circle = through_poles(rings.take(self._orders, axis=2))
            fft_in_place(circle, 1, -1)
            grids = self._gridder.spectrum(circle.take(self._orders, axis=1) / circle.shape[1])
            field += points * self._gridder.interpolate(grids, *self._angles)
        return field

    def adjoint(self, field: ComplexArray) -> ComplexArray:
        amplitudes = np.zeros(self.input_shape, complex)
        for waves, points in zip(self._waves.conj(), self._points, strict=True):
            circle = np.zeros((len(field), 2 * self._count - 2, len(self._orders)), complex)
            series = self._gridder.adjoint(points.conj() * field, *self._angles)
            circle[:, self._orders] = series / circle.shape[1]
            fft_in_place(circle, 1, +1)
            rings = np.ascontiguousarray(np.fft.ifftshift(through_poles_adjoint(circle), axes=2))
            sums = np.zeros((len(field), *self.input_shape[1:]), complex)
            harmonics.from_rings(rings[:2], -1, self._rings, sums[:2])
            amplitudes += waves[:2] * sum_and_difference(sums[:2])
            if len(field) == 3:
                harmonics.from_rings(rings[2:], 0, self._rings, sums[2:])
                amplitudes[1] += waves[2] * sums[2]
        return amplitudes

    def coefficients(self, unknowns: ComplexArray) -> ComplexArray:
        """The coefficients of an expansion, times k sqrt(Z)."""
        gains = 1j * powers_of_j(self.degree) / self._sizes * [[1], [-1j]]
        return sum_and_difference(unknowns * gains[:, :, None])

    def _response(self, x: RealArray) -> ComplexArray:
        """The TE, the tangential TM and, if it is sampled, the radial TM field of each degree."""
        z, slope = radial_functions("outgoing", self.degree, x)
        n = np.arange(self.degree + 1)[:, None]
        te, tm = self._sizes[:, :, None]
        parts = [z / te * (n > 0), slope / tm, np.sqrt(2 * n * (n + 1)) * z / (x * tm)]
        return np.concatenate(parts[: self.output_shape[0]])


class _Problem:
    """Weighted samples about a centre, to be fitted at any degree."""

    def __init__(self, scan: Samples, centre: RealArray, eps: float) -> None:
        self.eps, self.k = eps, scan.wavenumber
        offsets = scan.points - centre
        self.coverage = Coverage(offsets)
        points, index = distinct_points(offsets)
        self.x, self._angles = self.k * np.linalg.norm(points, axis=1), angles_of(points)
        areas = self.coverage.areas
        self.values = np.sqrt(areas) * scan.values
        vectors = self._components(scan.polarizations, index)
        self._readout = Readout(index, np.sqrt(areas)[:, None] * vectors)
        # As many equal samples over the whole sphere would tell as much.
        self._worth = areas.sum() ** 2 / (areas**2).sum() / max(self.coverage.share, 1e-4)

    @property
    def highest_degree(self) -> int:
        """The highest degree that leaves some samples over, to judge the fit by."""
        return max(int(math.sqrt(_FULLEST * self._worth / 2 + 1)) - 1, 1)

    def waves(self, degree: int, eps: float) -> SphericalWaves:
        return SphericalWaves(degree, self.x, self._angles, self._readout.input_shape[0] == 3, eps)

    def prediction_error(self, fit: Fit, degree: int) -> float:
        """The residual to expect of new samples, by generalised cross-validation."""
        return float(fit.residual / max(1 - 2 * degree * (degree + 2) / self._worth, 1 - _FULLEST))

    def search(self, lowest: int, highest: int) -> tuple[SphericalWaves, Fit]:
        """The fit, among rising degrees, that predicts best."""
        degree, start, iterations, failures = lowest, None, 0, 0
        best: tuple[float, SphericalWaves, Fit] | None = None
        while True:
            waves = self.waves(degree, self.eps / 4)
            fit = solve(self._readout @ waves, self.values, StoppingRule(self.eps), start=start)
            iterations += fit.iterations
            error = self.prediction_error(fit, degree)
            if best is None or error < best[0]:
                best, failures = (error, waves, fit), 0
            elif best[0] <= POOR_FIT:
                failures += 1
            if degree == highest or fit.residual <= self.eps or failures == 2:
                return best[1], best[2]._replace(iterations=iterations)
            growth = _COARSE if error > 3 * POOR_FIT else _FINE
            degree = min(max(round(growth * degree), degree + 2), highest)
            # Too low a degree puts a large field into any hole, and no later fit would remove it.
            if self.coverage.share == 1 and fit.residual < POOR_FIT:
                start = resized(fit.unknowns, degree, degree)

    def check_trial(self, degree: int, fit: Fit) -> None:
        """Fit a made-up antenna with the spectrum of the one found, and see if it comes back."""
        exists = wave_exists(degree, degree)
        power = degree_power(fit.unknowns / np.abs(fit.unknowns).max())
        sizes = np.sqrt(power / (2 * np.arange(degree + 1) + 1))[:, None] * exists
        known = trial_unknowns(fit.unknowns.shape) * sizes
        rough = self._readout @ self.waves(degree, 1e-3)
        found = refitted(rough, known)
        theta, phi = exact_grid(degree)
        scanned = self.coverage.valid(degree, 0)
        weights = scanned.contains(theta[:, None], phi) * np.sqrt(np.abs(np.sin(theta)))[:, None]
        fields = [
            weights * synthesis(sum_and_difference(unknowns), len(theta), len(phi))
            for unknowns in (found, known)
        ]
        advice = f"degree {degree} needs two polarizations every {180 / (degree + 1):.3g} degrees"
        check_recovery(fields[0], fields[1], advice)

    def _components(self, polarizations: ComplexArray, index: IntArray) -> ComplexArray:
        """Along theta^, phi^ and, unless no sample has any, r^."""
        frame = np.array([*tangent_vectors(*self._angles), unit_vector(*self._angles)])
        vectors: ComplexArray = np.einsum("cix,ix->ic", frame[:, index], polarizations)
        return vectors if np.abs(vectors[:, 2]).max() > self.eps else vectors[:, :2]


def fit_sphere(
    scan: Samples,
    centre: RealArray,
    eps: float,
    antenna_radius: float | None,
    degree: int | None,
) -> FarField:
    """The far field of samples near a sphere about `centre`."""
    nearest = float(np.linalg.norm(scan.points - centre, axis=1).min())
    if nearest == 0:
        raise PyfarError("a sample lies at the centre of the sphere, where the antenna should be")
    problem = _Problem(scan, centre, eps)
    k = problem.k
    if antenna_radius is not None:
        antenna_radius = min(antenna_radius + float(np.linalg.norm(centre)), nearest)
    highest = min(problem.highest_degree, degree_for(k * (antenna_radius or nearest), eps))
    lowest = min(math.ceil(k * antenna_radius) if antenna_radius else 4, highest)
    waves, fit = problem.search(degree or lowest, degree or highest)
    coefficients = waves.coefficients(fit.unknowns) / (k * math.sqrt(scan.medium.impedance))
    if not coefficients.any():
        raise PyfarError("no outgoing wave gives these samples; check their polarizations")

    power = degree_power(coefficients / np.abs(coefficients).max())
    size = k * antenna_radius if antenna_radius else degree_holding(power, OUTSIDE_ANTENNA)
    valid = problem.coverage.valid(waves.degree, size / k)
    error = problem.prediction_error(fit, waves.degree)
    # Noise also spoils the prediction, but then the best degree lies well below the highest.
    cramped = waves.degree > 0.8 * highest and (error > POOR_FIT or size > 0.9 * highest)
    if degree is None and highest == problem.highest_degree and (cramped or error > 0.5):
        message = (
            f"the samples cannot fix the pattern: the {len(scan.values)} of them reach only "
            f"degree {highest}, and the antenna radiates more; sample more densely"
        )
        warn(message, SamplingWarning, "too_few_samples")
    else:
        problem.check_trial(waves.degree, fit)
    check_residual(
        fit.residual, "check the positions and the frequency, or raise `degree` or `antenna_radius`"
    )
    problem.coverage.check(valid)
    if len(rim := problem.coverage.rim(waves.degree)):
        levels = np.abs(scan.values) / np.abs(scan.values).max()
        check_edge(share_db(levels[rim].max() ** 2, 1))
    modes = SphericalExpansion(
        coefficients=coefficients,
        frequency=scan.frequency,
        medium=scan.medium,
        centre=centre,
        antenna_radius=antenna_radius,
        valid=valid,
        valid_cone=valid if isinstance(valid, Cone) and valid.theta == 0 else None,
        eps=eps,
        details=fit.details("spherical least squares"),
    )
    return modes.far_field(eps=eps)
