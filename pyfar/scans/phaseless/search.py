"""The search for the phase: fits from many starts, and what their agreement shows."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from pyfar import progress
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.scans.inverse.magnitudes import reflect_magnitudes, solve_magnitudes
from pyfar.scans.inverse.solver import Fit, StoppingRule, norm, solve
from pyfar.scans.phaseless.problem import Problem

STAGE = "phase retrieval"

# Veils, as shares of the strongest sample, and the most steps under each. A veil hides the weak
# parts of the field, whose nulls trap a fit, until the strong parts have their phase.
_VEILS = ((0.3, 30), (0.08, 30), (0.02, 40), (0.003, 150))
_SCOUTING, _POLISHING = ((10, 0.985),), ((15, 0.995),)
_REFLECTIONS = 200
_FEWEST_STARTS, _MOST_STARTS, _CONFIRMING = 4, 14, 3
# The samples cannot tell two fits apart if the worse has at most this many times the squared
# misfit of the better, plus the square of a misfit that no range gets below.
_RIVAL, _UNSEEN = 1.15, 0.004
_CLOSE = 1.03
# Fits that differ by more than this share are two antennas, and have no useful mean.
_ALIKE = 0.35
# A wider antenna is needed if it leaves less than this share of the squared misfit.
_WIDER, _MOST_WIDENINGS = 0.6, 6
# No search is begun with so many unknowns for each magnitude.
_HOPELESS = 3
# Levels are matched between the surfaces until they differ by less than this share.
_LEVELLED = 0.01
# Samples above this share of the strongest make the body of the beam.
_BRIGHT = 0.1
# A pattern this far below the other polarization's cannot matter, whatever its phase.
_NEGLIGIBLE = 0.01


class Retrieval(NamedTuple):
    """What a search found. Errors are in the unit of the problem's `pattern`.

    Attributes
    ----------
    fit
        The best fit, with the iterations of all.
    starts, rivals
        How many starts were tried, and how many of them fit as well as the best.
    peak
        Of the pattern.
    spread, level_spread
        The most by which the patterns of the best starts differ from it: as vectors, and in
        magnitude alone.
    noise
        How far noise as strong as the misfit moves the pattern.
    misfit
        The rms error of the magnitudes in the body of the beam, as a share of them.
    """

    fit: Fit
    starts: int
    rivals: int
    peak: float
    spread: float
    level_spread: float
    noise: float
    misfit: float


class Search:
    """Fits to one problem, whose support and levels `adapt` may change.

    Attributes
    ----------
    gains
        What each surface's magnitudes have been multiplied by.
    widenings
        How often the support has grown.
    """

    def __init__(self, problem: Problem, hints: Sequence[ComplexArray] = ()) -> None:
        if problem.freedom > _HOPELESS * len(problem.magnitudes):
            raise PyfarError(
                f"{len(problem.magnitudes)} magnitudes cannot fix the {problem.freedom:.0f} "
                "unknowns of so large an antenna; check its size, `frequency` and `length_unit`, "
                "or sample more closely"
            )
        self.problem, self.widenings = problem, 0
        self.gains = np.ones(len(problem.operator.split(problem.magnitudes)))
        self._rng = np.random.default_rng(0)
        self._starts: Iterator[ComplexArray] = chain(hints, problem.starts(self._rng))
        self._fits: list[Fit] = []
        self._floor: RealArray | float = 0.0
        self._iterations = 0

    def adapt(self) -> None:
        """Match the surfaces' levels, and widen the support for as long as that fits far better."""
        self._try(2)
        self._level()
        while self.widenings < _MOST_WIDENINGS and (wider := self.problem.widened()):
            narrow = self.problem, self._starts, self._fits
            best = self._fits[0]
            fields = self.problem.operator.forward(best.unknowns)
            self.problem, self._starts, self._fits = wider, wider.starts(self._rng), []
            self._add(solve(wider.operator, fields, StoppingRule(1e-3, 15)).unknowns, near=True)
            if best.residual > _BRIGHT / 2:
                self._try(1)
            # More unknowns fit more of the noise.
            spare = self._spare(wider) / self._spare(narrow[0])
            if self._fits[0].residual ** 2 + _UNSEEN**2 > _WIDER * spare * best.residual**2:
                self.problem, self._starts, self._fits = narrow
                break
            self.widenings += 1
            self._level()

    def run(self, other_peak: float = 0.0) -> Retrieval:
        """Try starts until several fit equally well. `other_peak` is a stronger polarization's."""
        problem = self.problem
        self._try(max(1 - len(self._fits), 0))
        self._find_floor()
        peak = _peak(problem.pattern(self._fits[0].unknowns))
        if peak < _NEGLIGIBLE * other_peak:
            return Retrieval(self._fits[0], 1, 1, peak, peak, peak, 0.0, 0.0)
        self._try(max((2 if other_peak else _FEWEST_STARTS) - len(self._fits), 0))
        for twin in problem.twins(self._fits[0].unknowns):
            self._add(twin, near=True)
        most = _MOST_STARTS if peak > 3 * _BRIGHT * other_peak else _FEWEST_STARTS + 1
        while len(self._rivals()) < _CONFIRMING and len(self._fits) < most:
            if len(self._fits) % 2:
                self._add(problem.disturbed(self._fits[0].unknowns, self._rng))
            else:
                self._try(1)

        best, rivals = self._merged(), self._rivals()
        pattern = problem.pattern(best.unknowns)
        # Once the best is confirmed, a start that fits less well has merely stopped short of it.
        close = sum(fit.residual <= _CLOSE * rivals[0].residual for fit in rivals)
        counted = max(close, min(len(rivals), _CONFIRMING), 2)
        others = [problem.pattern(each.unknowns) for each in self._fits[:counted]]
        return Retrieval(
            best._replace(iterations=self._iterations),
            starts=len(self._fits),
            rivals=len(rivals),
            peak=_peak(pattern),
            spread=max(_peak(_aligned(each, pattern) - pattern) for each in others),
            level_spread=max(_peak(_sizes(each)[None] - _sizes(pattern)) for each in others),
            noise=_peak(_aligned(self._with_other_noise(best), pattern) - pattern),
            misfit=self._bright_misfit(best),
        )

    @property
    def _magnitudes(self) -> RealArray:
        parts = self.problem.operator.split(self.problem.magnitudes)
        return np.concatenate([g * part.ravel() for g, part in zip(self.gains, parts, strict=True)])

    def _try(self, count: int) -> None:
        for start in islice(self._starts, count):
            self._add(start)

    def _add(self, start: ComplexArray, *, near: bool = False) -> None:
        """Fit from a start. One that is `near` a minimum needs few veils and no reflections."""
        problem, magnitudes = self.problem, self._magnitudes
        start = start * (
            norm(magnitudes.astype(complex)) / (norm(problem.operator.forward(start)) or 1)
        )
        direct = near or len(self._fits) < problem.direct_starts
        if not direct:
            self._iterations += _REFLECTIONS
            start = reflect_magnitudes(
                problem.operator,
                magnitudes,
                _REFLECTIONS,
                start=start,
                squared_norm=problem.squared_norm,
                penalty=problem.penalty,
                stage="descent",
            )
        veils = _VEILS if direct and not near else _VEILS[2:]
        self._fits.append(self._descend(start, veils, _SCOUTING))
        self._fits.sort(key=lambda fit: fit.residual)
        progress.report(STAGE, min(len(self._fits), _MOST_STARTS), _MOST_STARTS + 1)

    def _descend(
        self,
        unknowns: ComplexArray,
        veils: Sequence[tuple[float, int]],
        stalls: tuple[tuple[int, float], ...],
        magnitudes: RealArray | None = None,
    ) -> Fit:
        problem = self.problem
        magnitudes = self._magnitudes if magnitudes is None else magnitudes
        for share, steps in veils:
            veil = share * (magnitudes / problem.weights).max() * problem.weights
            fit = solve_magnitudes(
                problem.operator,
                np.hypot(magnitudes, veil),
                StoppingRule(1e-5, steps, stalls),
                start=unknowns,
                floor=np.hypot(self._floor, veil),
                damping=problem.damping,
                stage="descent",
            )
            unknowns, self._iterations = fit.unknowns, self._iterations + fit.iterations
        return fit

    def _rivals(self) -> list[Fit]:
        limit = _RIVAL * self._fits[0].residual ** 2 + _UNSEEN**2
        return [fit for fit in self._fits if fit.residual**2 <= limit]

    def _merged(self) -> Fit:
        """The rivals differ in weak parts of the field, where their mean starts better than any."""
        best, rivals = self._fits[0], self._rivals()
        aligned = [_aligned(fit.unknowns, best.unknowns) for fit in rivals]
        alike = [x for x in aligned if norm(x - best.unknowns) <= _ALIKE * norm(best.unknowns)]
        merged = self._descend(np.mean(alike, axis=0), _VEILS[2:], _POLISHING)
        if merged.residual <= best.residual * 1.02:
            return merged
        return self._descend(best.unknowns, _VEILS[3:], _POLISHING)

    def _level(self) -> None:
        """Scale each surface to the power that the fit sends through it, against the nearest."""
        split = self.problem.operator.split
        for _ in range(4):
            fitted = split(self.problem.operator.forward(self._fits[0].unknowns))
            pairs = zip(fitted, split(self._magnitudes), strict=True)
            ratios = np.array([_body(np.abs(own)) / _body(given) for own, given in pairs])
            ratios /= ratios[0]
            if np.abs(ratios - 1).max() < _LEVELLED:
                return
            self.gains *= ratios
            earlier, self._fits = self._fits, []
            for fit in earlier:
                self._add(fit.unknowns)

    def _find_floor(self) -> None:
        """Noise gives the darkest samples a level, which no field should be made up to explain."""
        from scipy.ndimage import uniform_filter

        problem, floors = self.problem, []
        given = self._magnitudes / problem.weights
        fitted = np.abs(problem.operator.forward(self._fits[0].unknowns)) / problem.weights
        for own, misfit in zip(*map(problem.operator.split, (given, given - fitted)), strict=True):
            darkest = np.quantile(uniform_filter(own**2, (1, 5, 5)), 0.1)
            power = max(min(darkest, 2 * np.mean(misfit**2)), 0)
            floors.append(np.full(own.size, math.sqrt(power)))
        self._floor = np.concatenate(floors) * problem.weights
        self._fits = [self._descend(fit.unknowns, _VEILS[3:], _SCOUTING) for fit in self._fits]
        self._fits.sort(key=lambda fit: fit.residual)

    def _fitted(self, fit: Fit) -> RealArray:
        return np.hypot(np.abs(self.problem.operator.forward(fit.unknowns)), self._floor)

    def _with_other_noise(self, fit: Fit) -> ComplexArray:
        """The pattern from the fit's own magnitudes, plus its misfit with signs at random."""
        fitted = self._fitted(fit)
        noise = (self._magnitudes - fitted) * self._rng.choice([-1, 1], len(fitted))
        noisy = np.abs(fitted + noise / math.sqrt(self._spare(self.problem)))
        moved = self._descend(fit.unknowns, [(_VEILS[-1][0], 60)], _POLISHING, noisy)
        return self.problem.pattern(moved.unknowns)

    def _bright_misfit(self, fit: Fit) -> float:
        given = self._magnitudes
        weights = np.minimum(given / (_BRIGHT * given.max()), 1)
        return norm(weights * (given - self._fitted(fit)) + 0j) / norm(weights * given + 0j)

    @staticmethod
    def _spare(problem: Problem) -> float:
        """The share of the samples that is left once each real unknown has taken one."""
        return max(1 - problem.freedom / len(problem.magnitudes), 0.05)


def _body(levels: RealArray) -> float:
    """The root of the power in the body of a beam, which noise does not add to."""
    return math.sqrt(np.maximum(levels**2 - (_BRIGHT * levels.max()) ** 2, 0).sum()) or 1.0


def _aligned(values: ComplexArray, reference: ComplexArray) -> ComplexArray:
    """The values, turned by the one phase that brings them nearest to the reference."""
    return np.asarray(values * np.exp(1j * np.angle((values.conj() * reference).sum())))


def _sizes(pattern: ComplexArray) -> RealArray:
    return np.asarray(np.sqrt((np.abs(pattern) ** 2).sum(axis=0)))


def _peak(pattern: ComplexArray | RealArray) -> float:
    return float(_sizes(pattern.astype(complex)).max())
