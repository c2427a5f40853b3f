"""A damped fit of sources to a scan, whose damping and support are chosen by leaving out the rim.

Each source has a prior strength. It starts from the antenna's stated size, or from where the
samples focus, and is then drawn in round the sources that the last fit found.
"""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from pyfar import progress
from pyfar._types import BoolArray, ComplexArray, IntArray, RealArray
from pyfar.scans.extrapolation.grids import smooth_envelope
from pyfar.scans.inverse.operators import Diagonal, Operator
from pyfar.scans.inverse.solver import StoppingRule, norm, solve

STAGE = "extrapolation"
"""The name under which progress is reported."""

# Against the operator's gain for the samples themselves.
_DAMPINGS = (0.1, 0.03, 0.01, 3e-3, 1e-3, 3e-4)
# The rim lies nearer than the field to be found, and so flatters a weak damping: each weaker one
# must divide its error by this.
_HANDICAP = 1.18
# A tighter support must leave at most this share of the rim's error.
_WORTH = 0.9
# The largest scans have no time for these.
_REFINEMENTS = 3
# Echoes, and all that the sources cannot model, grow with the field. So samples above this share
# of the strongest count for less.
_STRONG = 0.15
# So many trials share in the result, if their errors are within this factor of the least.
_RIVALS, _RIVAL = 6, 2.2
# A fit takes from the first to the second of these iterations, as the third over its cells allows.
_FEWEST, _MOST, _WORK = 30, 150, 1e7
# A side's rim has at most this share of the rows, and this share of the power.
_RIM_ROWS, _RIM_POWER = 0.12, 0.02


class Sources(ABC):
    """Sources behind one kind of scan, and the larger grid on which they continue it.

    Attributes
    ----------
    operator
        From the sources to the scan's own samples, shape (components, rows, columns).
    added
        Shape (2, 2): how many rows, and columns, the larger grid has before and after the scan's.
    axes
        Those of the larger grid.
    weights
        Of each sample in the fit; they broadcast to the samples.
    caution
        How readily the continued field is given up where two fits disagree. Sources in a known
        place need less of it than harmonics, which may put a field anywhere.
    """

    operator: Operator
    added: IntArray
    axes: tuple[RealArray, RealArray]
    weights: RealArray = np.ones(())
    caution: ClassVar[float]

    @abstractmethod
    def stated(self) -> RealArray | None:
        """The strengths that the antenna's stated size gives its sources."""

    @abstractmethod
    def envelope(self, unknowns: ComplexArray) -> RealArray:
        """Strengths that follow these sources smoothly, with 1 for the greatest."""

    @abstractmethod
    def continued(self, unknowns: ComplexArray) -> ComplexArray:
        """The samples on the larger grid, faded out toward its own edges."""


class Trial(NamedTuple):
    """A fit with one `prior` and one damping. `score` is the rim's error, with its handicap."""

    prior: RealArray
    level: int
    unknowns: ComplexArray
    score: float


class Choice(NamedTuple):
    """The sources from all samples and `without_rim`, the rim's `error`, and the best damping."""

    unknowns: ComplexArray
    without_rim: ComplexArray
    error: float
    damping: float


def rim_rows(values: ComplexArray, sources: Sources) -> IntArray:
    """Shape (2, 2): the rows, and columns, to leave out at each side where the scan stops."""
    power = (np.abs(values * sources.weights) ** 2).sum(axis=0)
    rows = np.zeros((2, 2), int)
    for axis, side in zip(*np.nonzero(sources.added), strict=True):
        shares = np.cumsum(power.sum(axis=1 - axis)[:: 1 - 2 * side]) / power.sum()
        most = _RIM_ROWS * len(shares) * (1 if sources.added[axis].all() else 1.5)
        weak = np.count_nonzero(shares <= _RIM_POWER)
        rows[axis, side] = max(min(weak, round(most)), math.ceil(most / 6), 1)
    return rows


def within(shape: tuple[int, ...], rows: IntArray) -> BoolArray:
    """The samples of a grid that are left when these `rows` (2, 2) are taken from its sides."""
    kept = np.zeros(shape, bool)
    kept[rows[0, 0] : shape[0] - rows[0, 1], rows[1, 0] : shape[1] - rows[1, 1]] = True
    return kept


class RimTest:
    """Fits to the samples `inner` of `values`, judged by how well they predict the others."""

    def __init__(self, sources: Sources, values: ComplexArray, inner: BoolArray) -> None:
        self._sources, self._values, self._inner = sources, values, inner
        self._rim = sources.weights * ~inner
        levels = smooth_envelope(values, (1.0, 1.0), "nearest")
        self._weights = sources.weights / np.hypot(levels / _STRONG, 1)
        cells = values.size + math.prod(sources.operator.input_shape)
        self._iterations = int(np.clip(_WORK / cells, _FEWEST, _MOST))
        self._rivals = _RIVALS * self._iterations // _MOST
        self._trials: list[Trial] = []
        self._left = 1.0

    def choose(self) -> Choice:
        """The settings that predict the rim best, and the fit of all the samples with them."""
        with progress.in_steps(STAGE, 1.0) as self._steps:
            return self._chosen()

    def _chosen(self) -> Choice:
        sources = self._sources
        focus = sources.operator.adjoint(self._values * sources.weights**2 * self._inner)
        best = self._best_damping(sources.envelope(focus), 1)
        if (stated := sources.stated()) is not None:
            rival = self._best_damping(stated, best.level)
            best = min(best, rival, key=lambda trial: trial.score)
        for _ in range(_REFINEMENTS if self._iterations > _FEWEST else 0):
            rival = self._best_damping(sources.envelope(best.unknowns), best.level)
            worth = rival.score < _WORTH * best.score
            best = min(best, rival, key=lambda trial: trial.score)
            if not worth:
                break
        # The rim cannot tell near rivals apart, and their mean is steadier than any one of them.
        trials = sorted(self._trials, key=lambda trial: trial.score)[: self._rivals]
        trials = [trial for trial in trials if trial.score <= _RIVAL * trials[0].score]
        shares = np.array([(trials[0].score / trial.score) ** 2 for trial in trials])
        shares /= shares.sum()
        fits = [self._fitted(trial.prior, trial.level, self._weights) for trial in trials]
        without_rim = np.tensordot(shares, [trial.unknowns for trial in trials], 1)
        unknowns = np.tensordot(shares, fits, 1)
        return Choice(unknowns, without_rim, self._error(without_rim), _DAMPINGS[best.level])

    def _best_damping(self, prior: RealArray, level: int) -> Trial:
        best = self._trial(prior, level)
        for step in (1, -1):
            while 0 <= best.level + step < len(_DAMPINGS):
                rival = self._trial(prior, best.level + step)
                if rival.score >= best.score:
                    break
                best = rival
            if best.level != level:
                break
        return best

    def _trial(self, prior: RealArray, level: int) -> Trial:
        unknowns = self._fitted(prior, level, self._weights * self._inner)
        self._trials.append(Trial(prior, level, unknowns, self._error(unknowns) * _HANDICAP**level))
        return self._trials[-1]

    def _error(self, unknowns: ComplexArray) -> float:
        misfit = self._sources.operator.forward(unknowns) - self._values
        return max(norm(self._rim * misfit), 1e-100) / max(norm(self._rim * self._values), 1e-100)

    def _fitted(self, prior: RealArray, level: int, weights: RealArray) -> ComplexArray:
        field = self._sources.operator
        operator = Diagonal(weights, field.output_shape) @ field
        operator @= Diagonal(prior, field.input_shape)
        values, damping = weights * self._values, _DAMPINGS[level]
        gradient = operator.adjoint(values)
        gain = norm(gradient) / (norm(values) or 1)
        rule = StoppingRule(0.0, min(self._iterations, round(10 + 2 / damping)), stalls=())
        # The number of fits is not known, so each takes a share of what is left.
        self._steps.begin(0.12 * self._left)
        self._left *= 0.88
        fit = solve(operator, values, rule, damping=gain * damping, gradient=gradient, stage=STAGE)
        return prior * fit.unknowns
