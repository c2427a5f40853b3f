"""The excitations that best give the samples, with their standard errors.

The error bars need the matrix A^H A of the map A from excitations to samples. A few samples an
element, drawn by their strength, give it closely enough. The same matrix is the preconditioner with
which the solver then fits every sample in a few iterations. For the pattern of a lattice, the
matrix is known exactly.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import BoolArray, ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.scans.excitations import prior
from pyfar.scans.excitations.readings import EPS, Measurement, Readings, precision
from pyfar.scans.inverse.operators import Operator
from pyfar.scans.inverse.solver import StoppingRule, norm, solve

_SAMPLES_AN_ELEMENT, _LEAST_SAMPLES = 2, 2000
# The scatter is at least twice the error of an element measured alone. So a fault too small to be
# found is within the error bars, and what is well measured hardly feels the prior.
_FLOOR = 4.0
# The matrix is factored again when the scatter's variance has changed by more than this factor.
_CHANGE = 1.5
# A fit has settled when its last step is this share of the error bars.
_SETTLED = 0.4
# A step from the drawn samples' matrix magnifies what the last fit left, so each is run to its end.
_ROUNDS, _ITERATIONS = 25, 40
# After so many rounds with one scatter, only outliers on the threshold still come and go.
_STEADY = 5
# Beyond these, an element cannot be told from its neighbours, and the prior is not trusted.
_LEAST_SEEN, _MOST_ALIKE = 0.25, 0.6
# White noise strays from its expected statistics by less than this many standard deviations.
_CHANCE = 4.0
# The errors of a computed pattern come from all over its scan, and most from the rim. At most this
# much, against what the fit leaves, looks like a field of the array.
_WITHIN = 0.3


class Estimate(NamedTuple):
    """What a fit found.

    Attributes
    ----------
    values, uncertainty
        Of each element.
    blurred
        The elements that the samples cannot tell from others.
    unassumed
        Gives the `uncertainty` if nothing is assumed of the unseen part. That takes some time.
    from_noise
        The part of each `uncertainty` that the noise would leave in an element measured alone.
    residual, systematic
        The rms misfit, and the part of it that is no white noise, as shares of the rms sample.
    """

    values: ComplexArray
    uncertainty: RealArray
    blurred: BoolArray
    unassumed: Callable[[], RealArray]
    from_noise: RealArray
    residual: float
    systematic: float


def estimate(measured: Measurement, points: RealArray, intended: ComplexArray | None) -> Estimate:
    """Fit the elements at k times `points`."""
    readings, count = measured.readings, len(points)
    level = float(np.abs(measured.values).max())
    values = measured.values / level
    require_memory(80.0 * count**2, f"a fit of {count} elements")
    if (gram := readings.gram()) is not None:
        unit = _checked_unit(gram[0, 0].real)
        gram /= unit**2
        operator = _Scaled(readings, 1 / unit)
        fit = _Fit(operator, np.triu(gram.astype(precision(count))), values, points, intended)
        fit.settle(operator, values, measured.independent)
        return fit.result(level / unit)
    rows, weights = _drawn(readings, points)
    require_memory(32.0 * len(rows) * count + 80.0 * count**2, f"a fit of {count} elements")
    rough = precision(count) is np.complex64 and len(rows) < len(values)
    entries = (readings.rough_entries if rough else readings.entries)(rows, np.arange(count))
    some = _Matrix(entries, weights)
    fit = _Fit(some, some.gram(), weights * values[rows], points, intended)
    if len(rows) == len(values):
        fit.settle(some, values, measured.independent)
    else:
        fit.start(some, weights * values[rows])
        fit.settle(_Scaled(readings, 1 / some.unit), values, measured.independent)
    return fit.result(level / some.unit)


def _checked_unit(power: float) -> float:
    if not power:
        raise PyfarError("the element gives no field at any sample: check its polarization")
    return math.sqrt(power)


def _drawn(readings: Readings, points: RealArray) -> tuple[IntArray, RealArray]:
    """Samples, and weights with which their sum of squares stands for that of all."""
    from scipy.spatial import KDTree

    (count,), (total,) = readings.input_shape, readings.output_shape
    # Elements over half a wavelength apart have more patterns that radiate, and these need more.
    gap = float(np.median(KDTree(points).query(points, 2)[0][:, 1]))
    each = _SAMPLES_AN_ELEMENT * min(max(gap / math.pi, 1) ** 2, 2)
    wanted, every = max(each * count, _LEAST_SAMPLES), np.arange(total)
    if total <= 1.3 * wanted:
        return every, np.ones(total)
    rng = np.random.default_rng(0)
    # Weak samples at the rim alone see the widest angles, so chances go as strength, not power.
    strength = readings.strengths()
    chances = strength + (0.1 * strength.mean() or 1.0)
    for _ in range(8):
        chances = np.minimum(chances * wanted / chances.sum(), 1)
    rows = np.flatnonzero(rng.random(total) < chances)
    return rows, 1 / np.sqrt(chances[rows])


class _Matrix(Operator):
    """The drawn samples' `entries` times their `weights`, over the greatest column's `unit`."""

    def __init__(self, entries: ComplexArray, weights: RealArray) -> None:
        self.output_shape, self.input_shape = entries.shape[:1], entries.shape[1:]
        entries = np.ascontiguousarray(entries)
        parts = entries.view(entries.real.dtype)
        parts *= weights[:, None].astype(parts.dtype)
        self.unit = _checked_unit(
            np.einsum("ij,ij->j", parts, parts).reshape(-1, 2).sum(axis=1).max()
        )
        parts *= 1 / self.unit
        self._entries = entries

    def forward(self, excitations: ComplexArray) -> ComplexArray:
        return np.asarray(self._entries @ excitations.astype(self._entries.dtype), complex)

    def adjoint(self, samples: ComplexArray) -> ComplexArray:
        return np.asarray(
            samples.conj().astype(self._entries.dtype) @ self._entries, complex
        ).conj()

    def gram(self) -> ComplexArray:
        """The upper triangle of A^H A."""
        from scipy.linalg import get_blas_funcs

        columns: ComplexArray = np.asarray(self._entries, precision(*self.input_shape), order="C").T
        # The lower triangle of A^T conj(A), transposed.
        return np.asarray(get_blas_funcs("herk", (columns,))(1.0, columns, lower=1).T)


class _Scaled(Operator):
    def __init__(self, readings: Operator, factor: float) -> None:
        self._readings, self._factor = readings, factor
        self.input_shape, self.output_shape = readings.input_shape, readings.output_shape

    def forward(self, excitations: ComplexArray) -> ComplexArray:
        return self._readings.forward(self._factor * excitations)

    def adjoint(self, samples: ComplexArray) -> ComplexArray:
        return self._factor * self._readings.adjoint(samples)


class _Fit:
    """Excitations, noise and scatter, each found in turn from the others.

    It starts from `some` samples, whose A^H A has the upper triangle `gram`.
    """

    def __init__(
        self,
        some: Operator,
        gram: ComplexArray,
        values: ComplexArray,
        points: RealArray,
        intended: ComplexArray | None,
    ) -> None:
        self._some, self._gram = some, gram
        self._powers = np.maximum(self._gram.diagonal().real.astype(float), 1e-12)
        # Rounding in the matrix, whose norm is below this sum, limits how weak the damping may be.
        sizes = np.abs(self._gram)
        rounding = np.finfo(sizes.dtype).eps * float((sizes.sum(axis=0) + sizes.sum(axis=1)).max())
        self._widest = min(0.25 / rounding, 1 / EPS**2)
        self._alone = self._scatter = prior.Scatter(self._gram, self._variances(0.0))
        self._spread, self._fitted = 0.0, float(self._alone.seen.sum())
        self._values: ComplexArray = np.zeros(len(points), complex)
        for _ in range(3):
            self._values += self._alone.covariance @ some.adjoint(
                values - some.forward(self._values)
            )
        self._trend = prior.trend(points, intended, self._values)
        # The mean square of excitations that would give samples of this strength.
        self._typical = norm(values) ** 2 / self._powers.sum()

    def _variances(self, spread: float) -> RealArray:
        return np.asarray(np.minimum(_FLOOR / self._powers + spread, self._widest))

    def start(self, some: _Matrix, values: ComplexArray) -> None:
        """A first guess from the drawn samples, which are too noisy to show the scatter."""
        misfit = values - some.forward(self._values)
        self._judge(misfit, values, None)
        self._values, self._spread = self._infer(some.adjoint(misfit))[0].mean, 0.0

    def settle(self, operator: Operator, values: ComplexArray, independent: bool) -> None:
        """Fit these samples."""
        steady = 0
        for _ in range(_ROUNDS):
            misfit = values - operator.forward(self._values)
            gradient = operator.adjoint(misfit)
            self._judge(misfit, values, independent)
            found, same = self._infer(gradient)
            step = norm((found.mean - self._values) / np.sqrt(self._noise * found.variances))
            if same and step < _SETTLED * math.sqrt(len(gradient)):
                self._values = found.mean
                return
            if operator is self._some:
                self._values = found.mean
            else:
                self._values = _refined(
                    operator, self._values, misfit, gradient, self._scatter, found
                )
            if (steady := same * (steady + 1)) == _STEADY:
                return

    def _judge(self, misfit: ComplexArray, values: ComplexArray, independent: bool | None) -> None:
        """The noise of one sample. What is not white may be as large again within the fit."""
        whole, missed = norm(values) ** 2 or 1.0, norm(misfit) ** 2
        patterned = 0.0 if independent is None else _patterned(misfit) if independent else missed
        spare = max(len(values) - self._fitted, 0.5)
        # With few samples to spare, the noise is itself uncertain.
        white = (missed - patterned) / spare * (1 + 2 / spare)
        within = patterned * (1.0 if independent else _WITHIN)
        self._noise = white + (within + EPS**2 * whole) / max(self._fitted, 1)
        self._shares = math.sqrt(missed / whole), math.sqrt(patterned / whole)

    def _infer(self, gradient: ComplexArray) -> tuple[prior.Posterior, bool]:
        """The posterior; and whether the scatter that it was found with suits it."""
        wanted = self._variances(self._spread / self._noise)
        if np.abs(np.log(wanted / self._scatter.variances)).mean() > math.log(_CHANGE):
            self._scatter = prior.Scatter(self._gram, wanted)
        scatter, root = self._scatter, math.sqrt(self._noise)
        self._wide = max(self._typical, float(np.mean(np.abs(self._values) ** 2)) / 4) / self._noise
        guess, slope = np.divide([self._values, gradient], root)
        found = prior.infer(scatter, self._trend, guess, slope, self._wide)
        self._fitted = min(found.freedom + len(found.widths), len(gradient))
        # MacKay's update: the scatter that was found, over the degrees of freedom that it had.
        excess = float((np.abs(found.scatter) ** 2 / scatter.variances).sum()) / found.freedom
        typical = (excess * scatter.variances - _FLOOR / self._powers)[self._powers.argmax()]
        self._spread = self._noise * min(max(float(typical), 0.0), 4 * self._wide)
        change = np.log(self._variances(self._spread / self._noise) / scatter.variances)
        self._variance = found.variances * max(min(excess, _CHANGE**2), 1)
        found = found._replace(mean=root * found.mean, amounts=root * found.amounts)
        return found, bool(np.abs(change).mean() <= math.log(_CHANGE))

    def result(self, scale: float) -> Estimate:
        """The estimate, with excitations times `scale`."""
        blurred = (self._alone.seen < _LEAST_SEEN) | (self._alone.likeness() > _MOST_ALIKE)
        uncertainty = scale * np.sqrt(self._noise * self._variance)

        def unassumed() -> RealArray:
            # The unseen part may be as large as the excitations themselves.
            wide = max(self._wide, float(np.mean(np.abs(self._values) ** 2)) / self._noise)
            free = prior.Scatter(self._gram, self._variances(wide))
            beyond = np.maximum(wide - free.variances, 0) * (1 - free.seen)
            variances = (free.variances + beyond) * (1 - free.seen)
            return np.asarray(np.maximum(scale * np.sqrt(self._noise * variances), uncertainty))

        return Estimate(
            np.asarray(scale * self._values),
            np.where(blurred, unassumed(), uncertainty) if blurred.any() else uncertainty,
            blurred,
            unassumed,
            scale * np.sqrt(self._noise / self._powers),
            *self._shares,
        )


def _patterned(misfit: ComplexArray) -> float:
    """The energy of a misfit that white noise would not have: in bursts, or alike in neighbours."""
    powers = np.abs(misfit) ** 2
    total = float(powers.sum())
    bursts = total - len(powers) * float(np.median(powers)) / math.log(2)
    alike = abs(np.vdot(misfit[1:], misfit[:-1]))
    chance = _CHANCE / math.sqrt(len(powers))
    share = max(bursts, float(alike)) / (total or 1.0)
    return total * (share - chance) / (1 - chance) if share > chance else 0.0


class _Whitened(Operator):
    """From a step, in units of the posterior's errors, to what it changes in samples and prior."""

    def __init__(self, readings: Operator, scatter: prior.Scatter, found: prior.Posterior) -> None:
        self._readings, self._found, self._count = readings, found, len(found.mean)
        self._factor, self._roots = scatter.factor, np.sqrt(scatter.variances)
        self.input_shape = (self._count + len(found.widths),)
        self.output_shape = (readings.output_shape[0] + self.input_shape[0],)

    def unknowns(self, step: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """The excitations, and the amounts of the prior's terms."""
        amounts = self._found.factor @ step[self._count :]
        own = self._factor @ step[: self._count].astype(self._factor.dtype)
        return own + self._found.pulled @ amounts, amounts

    def departures(self, excitations: ComplexArray, amounts: ComplexArray) -> ComplexArray:
        """How many standard deviations they are from the prior."""
        scatter = (excitations - self._found.terms @ amounts) / self._roots
        return np.concatenate([scatter, amounts / np.sqrt(self._found.widths)])

    def gather(self, gradient: ComplexArray, departures: ComplexArray) -> ComplexArray:
        """The adjoint, given that of the readings."""
        found, scatter = self._found, departures[: self._count] / self._roots
        excitations = np.conj(gradient + scatter)
        own = np.conj(departures[self._count :]) / np.sqrt(found.widths)
        amounts = own + excitations @ found.pulled - scatter.conj() @ found.terms
        excitations = excitations.astype(self._factor.dtype) @ self._factor
        return np.concatenate([excitations, amounts @ found.factor]).conj()

    def forward(self, step: ComplexArray) -> ComplexArray:
        unknowns = self.unknowns(step)
        return np.concatenate([self._readings.forward(unknowns[0]), self.departures(*unknowns)])

    def adjoint(self, outputs: ComplexArray) -> ComplexArray:
        samples, departures = np.split(outputs, self._readings.output_shape)
        return self.gather(self._readings.adjoint(samples), departures)


def _refined(
    readings: Operator,
    guess: ComplexArray,
    misfit: ComplexArray,
    gradient: ComplexArray,
    scatter: prior.Scatter,
    found: prior.Posterior,
) -> ComplexArray:
    """The excitations that fit every sample best under this prior."""
    operator = _Whitened(readings, scatter, found)
    departures = -operator.departures(guess, found.amounts)
    slope = _SETTLED / 2 * math.sqrt(len(guess) / len(misfit))
    step = solve(
        operator,
        np.concatenate([misfit, departures]),
        StoppingRule(0.0, iterations=_ITERATIONS, stalls=(), gradient=slope),
        gradient=operator.gather(gradient, departures),
        stage="excitations",
    )
    return guess + operator.unknowns(step.unknowns)[0]
