"""Samples near a sphere, fitted by spherical waves."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.regions import WHOLE_SPHERE
from pyfar.geometry.sphere import angles_of, tangent_vectors, unit_vector
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for
from pyfar.scans.inverse.operators import Diagonal
from pyfar.scans.inverse.readout import Readout, distinct_points
from pyfar.scans.inverse.solver import Fit, Stop, StoppingRule, norm, solve, trial_unknowns
from pyfar.scans.scattered import checks
from pyfar.scans.scattered.checks import FAILED, POOR_FIT, TOLERATED
from pyfar.scans.scattered.coverage import Coverage
from pyfar.scans.scattered.pickup import Antenna, pickup_of
from pyfar.scans.scattered.samples import Samples
from pyfar.scans.scattered.spherical_waves import SphericalWaves
from pyfar.scans.spherical.modes import OUTSIDE_ANTENNA
from pyfar.waves.spherical import SphericalExpansion
from pyfar.waves.spherical.coefficients import (
    degree_power,
    resized,
    sum_and_difference,
    wave_exists,
)
from pyfar.waves.spherical.projection import exact_grid
from pyfar.waves.spherical.spectrum import degree_holding
from pyfar.waves.spherical.transforms import synthesis

# The search for the degree stops where there are this many unknowns for each sample.
_FULLEST = 0.9
# Each degree tried is this much above the last; more while most of the field is unexplained.
_FINE, _COARSE = 1.15, 1.4
# Iterations for a look past a plateau, and for a fit that is only there to be judged.
_SCOUTING, _JUDGING = 8, 40
# A plateau below this error, -70 dB, is not worth the look.
_FLOOR = 3e-4
# One point in so many is held back, to judge a fit with more unknowns than samples.
_HELD = 8
# Such a fit must cut the error to this share, since too high a degree sags between the samples.
_GAIN = 0.93
# A trial antenna must come back to this share of its rms field.
_RECOVERY = 0.04
# A probe is modelled for an antenna of at most this share of the scan's radius, if none is given.
_LARGEST = 0.6


class _Candidate(NamedTuple):
    """A fit, and the errors to expect of new samples: as an rms share, and the largest in volts."""

    waves: SphericalWaves
    fit: Fit
    error: float
    worst: float


class _Problem:
    """Weighted samples about a centre, to be fitted at any degree."""

    def __init__(
        self, scan: Samples, centre: RealArray, eps: float, probe: object, radius: float | None
    ) -> None:
        self.k = scan.wavenumber
        offsets = scan.points - centre
        self.coverage = Coverage(offsets, self.k)
        self._places, self._index = distinct_points(offsets)
        areas, distances = self.coverage.areas, np.linalg.norm(offsets, axis=1)
        # As many equal samples over the whole sphere would tell as much.
        self._worth = areas.sum() ** 2 / (areas**2).sum() / max(self.coverage.share, 1e-4)
        size = radius or min(self.highest_degree / self.k, _LARGEST * float(distances.min()))
        self.pickup = pickup_of(scan, probe, Antenna.within(centre, size), eps)
        self.eps, points = self.pickup.eps, self.pickup.points - centre
        self.x, self._angles = self.k * np.linalg.norm(points, axis=1), angles_of(points)
        if probe is not None and self.x.min() <= self.k * (radius or 0):
            raise PyfarError(
                f"the probe reaches to {self.x.min() / self.k:.4g} m from the centre, inside the "
                "antenna's sphere; check `antenna_radius`, and that the positions are those of "
                "the origin of the probe's pattern"
            )
        self.values = np.sqrt(areas) * scan.values / self.pickup.gain
        self._to_volts = distances / np.sqrt(areas)
        self.strongest = float(np.abs(self.values * self._to_volts).max())
        self.readout = Readout(self.pickup.where, np.sqrt(areas)[:, None, None] * self._vectors())

    @property
    def highest_degree(self) -> int:
        """The highest degree that leaves some samples over, to judge the fit by."""
        return max(int(math.sqrt(_FULLEST * self._worth / 2 + 1)) - 1, 1)

    @property
    def local_degree(self) -> float:
        """The degree with as many waves as samples, were all as dense as in the strong field."""
        power = np.abs(self.values / np.abs(self.values).max()) ** 2
        return math.sqrt(2 * math.pi / np.average(self.coverage.areas, weights=power))

    def waves(
        self, degree: int, eps: float, angles: tuple[RealArray, RealArray] | None = None
    ) -> SphericalWaves:
        radial, magnetic = self.readout.input_shape[0] >= 3, self.pickup.magnetic
        return SphericalWaves(degree, self.x, angles or self._angles, radial, eps, magnetic)

    def search(self, lowest: int, highest: int) -> _Candidate:
        """The fit, among rising degrees, that predicts best by generalised cross-validation.

        A weak part of the antenna far from the centre looks like noise until the degree reaches
        it. So where the error stops falling, the search goes on in long steps with short fits.
        """
        degree, start, iterations, failures = lowest, None, 0, 0
        best: _Candidate | None = None
        while True:
            waves = self.waves(degree, self.eps / 4)
            operator, rule = self.readout @ waves, StoppingRule(self.eps)
            spare = max(1 - 2 * degree * (degree + 2) / self._worth, 1 - _FULLEST)
            first = rule._replace(iterations=_SCOUTING) if failures >= 2 else rule
            fit = solve(operator, self.values, first, start=start)
            iterations += fit.iterations
            better = best is None or fit.residual / spare < best.error
            if better and first is not rule and fit.stop is Stop.LIMIT:
                fit = solve(operator, self.values, rule, start=fit.unknowns)
                iterations += fit.iterations
            if best is None or better:
                best, failures = _Candidate(waves, fit, fit.residual / spare, 0.0), 0
            elif best.error <= POOR_FIT:
                failures += 1
            settled = failures >= 2 and best.error < _FLOOR
            if degree == highest or fit.residual <= self.eps or settled:
                break
            growth = _COARSE if failures >= 2 or fit.residual > 3 * POOR_FIT * spare else _FINE
            degree = min(max(round(growth * degree), degree + 2), highest)
            # Too low a degree puts a large field into any hole, and no later fit would remove it.
            if self.coverage.share == 1 and fit.residual < POOR_FIT:
                start = resized(fit.unknowns, degree, degree)
        misfit = self.values - (self.readout @ best.waves).forward(best.fit.unknowns)
        volts = np.abs(misfit * self._to_volts) * (best.error / (best.fit.residual or 1))
        if best.waves.degree < highest or highest == self.highest_degree:
            # No higher degree explains the misfit, so it averages out where samples crowd.
            volts *= np.sqrt(np.minimum(self._cells(best.waves.degree), 1))
        worst = volts.max()
        return best._replace(fit=best.fit._replace(iterations=iterations), worst=float(worst))

    def search_beyond(self, rival: _Candidate, highest: int) -> _Candidate:
        """The smallest field of a degree past `highest_degree`, if it predicts better than `rival`.

        It is right where the samples are dense wherever the field is strong. Any such degree fits
        the samples, so each is judged by points that it was not given.
        """
        held = self._held()
        if not self.values[held].any():
            return rival
        best, degree, failures, iterations = rival, self.highest_degree, 0, rival.fit.iterations
        while degree < highest and failures < 2:
            degree = min(max(round(_FINE * degree), degree + 2), highest)
            waves = self.waves(degree, 1e-4)
            fit = self._smallest(waves, self.values, ~held, StoppingRule(1e-3, _JUDGING))
            iterations += fit.iterations
            misfit = (self.values - (self.readout @ waves).forward(fit.unknowns))[held]
            unit = np.abs(self.values).max()
            error = norm(misfit / unit) / norm(self.values[held] / unit)
            if error < _GAIN * best.error:
                worst = float(np.abs(misfit * self._to_volts[held]).max())
                best, failures = _Candidate(waves, fit, error, worst), 0
            elif best.error < FAILED:
                failures += 1
        if best is rival:
            return rival
        waves = self.waves(best.waves.degree, self.eps / 4)
        rule = StoppingRule(max(self.eps, best.error / 30))
        fit = self._smallest(waves, self.values, True, rule)
        fit = fit._replace(iterations=iterations + fit.iterations)
        return _Candidate(waves, fit, best.error, max(best.worst, self._moved_error(waves, fit)))

    def error_on_a_cap(self, best: _Candidate) -> float:
        """The rms share that a fit would miss of new samples.

        A cap may have fewer samples than waves, and then any field fits. So some are held back.
        """
        held, degree = self._held(), best.waves.degree
        spare = 2 * degree * (degree + 2) < _FULLEST * len(self.values)
        if self.coverage.share == 1 or spare or degree > self.highest_degree:
            return best.error
        if not self.values[held].any():
            return 1.0
        operator, values = self.readout @ best.waves, self.values / np.abs(self.values).max()
        rule = StoppingRule(max(self.eps, _FLOOR / 3))
        fit = solve(Diagonal(~held, held.shape) @ operator, values * ~held, rule)
        misfit = (values - operator.forward(fit.unknowns))[held]
        return max(best.error, norm(misfit) / norm(values[held]))

    def _held(self) -> BoolArray:
        """The samples at one point in `_HELD`, strong and weak ones alike."""
        power = np.bincount(self._index, np.abs(self.values / np.abs(self.values).max()) ** 2)
        return np.isin(self._index, np.argsort(-power)[_HELD // 2 :: _HELD])

    def _moved_error(self, waves: SphericalWaves, fit: Fit) -> float:
        """The largest error, in volts, of a fit to the field found at places between the samples.

        A regular grid hides its aliases from the points held back, but not from this.
        """
        from scipy.spatial.transform import Rotation

        beam = self._places[self._index[np.abs(self.values * self._to_volts).argmax()]]
        beam = beam / np.linalg.norm(beam)
        # Half a spacing, across the beam and along no row of a grid.
        axis = np.array([0.8, 0.6]) @ np.array(tangent_vectors(*angles_of(beam))) + beam / 2
        turn = Rotation.from_rotvec(axis * math.pi / 2 / self.local_degree)
        moved = self.waves(waves.degree, 1e-4, angles_of(turn.apply(unit_vector(*self._angles))))
        values = (self.readout @ moved).forward(fit.unknowns)
        found = self._smallest(moved, values, True, StoppingRule(1e-3, _JUDGING))
        misfit = (self.readout @ waves).forward(found.unknowns - fit.unknowns)
        return float(np.abs(misfit * self._to_volts).max())

    def _cells(self, degree: int) -> RealArray:
        """The area that each sample stands for, over the sphere's share for each wave."""
        return np.asarray(self.coverage.areas * degree * (degree + 2) / (2 * math.pi))

    def _smallest(
        self,
        waves: SphericalWaves,
        values: ComplexArray,
        used: BoolArray | bool,
        rule: StoppingRule,
    ) -> Fit:
        """A fit to the `used` samples that prefers low degrees, and so bridges gaps smoothly."""
        # A sample that stands alone tells of no more than one wave's share of the sphere.
        weights = used * np.sqrt(np.minimum(1 / self._cells(waves.degree), 1))
        taper = np.cos(np.pi / 2 * np.arange(waves.degree + 1) / (waves.degree + 2))[:, None] ** 0.5
        operator = Diagonal(weights, weights.shape) @ self.readout @ waves
        fit = solve(operator @ Diagonal(taper, waves.input_shape), weights * values, rule)
        return fit._replace(unknowns=taper * fit.unknowns)

    def check_trial(self, degree: int, fit: Fit) -> None:
        """Fit a made-up antenna with the spectrum of the one found, and see if it comes back."""
        exists = wave_exists(degree, degree)
        power = degree_power(fit.unknowns / np.abs(fit.unknowns).max())
        sizes = np.sqrt(power / (2 * np.arange(degree + 1) + 1))[:, None] * exists
        known = trial_unknowns(fit.unknowns.shape) * sizes
        found = checks.refitted(self.readout @ self.waves(degree, 1e-3), known)
        theta, phi = exact_grid(degree)
        scanned = self.coverage.valid(degree, 0)
        weights = scanned.contains(theta[:, None], phi) * np.sqrt(np.abs(np.sin(theta)))[:, None]
        fields = [
            weights * synthesis(sum_and_difference(unknowns), len(theta), len(phi))
            for unknowns in (found, known)
        ]
        checks.check_recovery(fields[0], fields[1], _RECOVERY, _sampling_for(degree))

    def _vectors(self) -> ComplexArray:
        """The pickup along theta^, phi^ and, unless no sample has any, r^."""
        frames = np.stack([*tangent_vectors(*self._angles), unit_vector(*self._angles)], axis=1)
        vectors = self.pickup.along(frames)
        flat = not self.pickup.magnetic and np.abs(vectors[..., 2]).max() <= self.eps
        return vectors[..., :2] if flat else vectors


def fit_sphere(
    scan: Samples,
    centre: RealArray,
    eps: float,
    antenna_radius: float | None,
    degree: int | None,
    probe: object,
) -> tuple[FarField, float]:
    """The far field of samples near a sphere, and the rms share of new ones that it would miss."""
    nearest = float(np.linalg.norm(scan.points - centre, axis=1).min())
    if nearest == 0:
        raise PyfarError("a sample lies at the centre of the sphere, where the antenna should be")
    if antenna_radius is not None:
        antenna_radius = min(antenna_radius + float(np.linalg.norm(centre)), nearest)
    problem = _Problem(scan, centre, eps, probe, antenna_radius)
    k, eps = problem.k, problem.eps
    widest = degree_for(k * (antenna_radius or nearest), eps)
    highest = min(problem.highest_degree, widest)
    lowest = min(math.ceil(k * antenna_radius) if antenna_radius else 4, highest)
    best = problem.search(degree or lowest, degree or highest)
    wrong_way = checks.other_convention(
        best.fit,
        lambda: checks.conjugate_residual(problem.readout @ best.waves, problem.values, best.fit),
    )
    limited = degree is None and highest < widest and not wrong_way
    if limited and (best.error > POOR_FIT or best.worst > TOLERATED * problem.strongest):
        best = problem.search_beyond(best, min(widest, round(2 * problem.local_degree)))
    waves, fit = best.waves, best.fit
    coefficients = waves.coefficients(fit.unknowns) / (k * math.sqrt(scan.medium.impedance))
    if not coefficients.any():
        raise PyfarError("no outgoing wave gives these samples; check their polarizations")

    power = degree_power(coefficients / np.abs(coefficients).max())
    seen = degree_holding(power, OUTSIDE_ANTENNA) / k
    valid = problem.coverage.valid(waves.degree, antenna_radius or seen)
    assumption = None
    if valid is not WHOLE_SPHERE:
        source = "as given" if antenna_radius else "as its waves suggest"
        assumption = (
            f"rays from an antenna of radius {antenna_radius or seen:.3g} m, {source}, "
            "meet the scanned part of the sphere"
        )
    modes = SphericalExpansion(
        coefficients=coefficients,
        frequency=scan.frequency,
        medium=scan.medium,
        centre=centre,
        antenna_radius=antenna_radius,
        valid=valid,
        valid_cone=problem.coverage.cone(valid),
        valid_assumption=assumption,
        eps=eps,
        residual=fit.residual,
        details=fit.details("spherical least squares") | problem.pickup.details,
    )
    far = modes.far_field(eps=eps)
    error = best.worst / checks.peak_of(far, waves.degree)
    # Noise also spoils the prediction, but then the best degree lies well below the highest.
    cramped = limited and (waves.degree > 0.8 * highest or best.error > FAILED)
    if cramped and (error > TOLERATED or best.error > POOR_FIT):
        checks.warn_of_too_few(
            f"the {len(scan.values)} of them fix degree {highest}, and the antenna radiates more, "
            f"so the pattern may be off by {checks.decibels(error)}; sample more densely, above "
            "all where the field is strong"
        )
    elif not wrong_way and (waves.degree <= highest or degree is not None):
        problem.check_trial(waves.degree, fit)
        bound = "`degree`" if degree else "`antenna_radius`" if antenna_radius else None
        advice = "check the positions and the frequency, and look for noise and echoes"
        if bound and waves.degree >= (degree or highest):
            advice = f"raise {bound} or leave it out; failing that, {advice}"
        checks.check_misfit(fit, error, eps, advice)
    if fit.residual > FAILED or (cramped and (error > FAILED or best.error > checks.GUESS)):
        return replace(modes, **checks.nothing_valid()).far_field(eps=eps), best.error
    problem.coverage.check(valid)
    # Few samples to spare leave a residual below the noise, which the expected error allows for.
    expected = fit._replace(residual=problem.error_on_a_cap(best))
    problem.coverage.check_rim(waves.degree, scan.values, expected)
    return far, best.error


def _sampling_for(degree: int) -> str:
    return f"degree {degree} needs two polarizations every {180 / (degree + 1):.3g} degrees"
