"""Least squares on a matrix-free operator, stopped before it fits the noise."""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from pyfar import progress
from pyfar._types import ComplexArray
from pyfar.patterns.result import Detail
from pyfar.scans.inverse.operators import Operator


class Stop(Enum):
    """Why an iteration ended."""

    TARGET = "the residual reached its target"
    STALL = "the residual stopped falling, as it does at the noise"
    MINIMUM = "no change of the unknowns fits better"
    LIMIT = "the iterations ran out"


class StoppingRule(NamedTuple):
    """When an iteration ends.

    Attributes
    ----------
    residual
        The target for the rms misfit, as a share of the rms sample.
    iterations
        The most that may be taken.
    stalls
        Pairs (steps, share): the fit has stalled when, over so many steps, the residual keeps such
        a share of itself. With none, a slow fit goes on.
    gradient
        The fit is at its minimum when the gradient is this share of the operator's norm times the
        misfit's: LSQR's second test.
    """

    residual: float
    iterations: int = 400
    stalls: tuple[tuple[int, float], ...] = ((2, 0.997), (10, 0.9))
    gradient: float = 1e-14

    def verdict(self, history: list[float], iterations: int) -> Stop | None:
        """Why to stop after these residuals, one for each step; `None` to go on."""
        if history[-1] <= self.residual:
            return Stop.TARGET
        for steps, share in self.stalls:
            if len(history) > steps and history[-1] > share * history[-1 - steps]:
                return Stop.STALL
        return Stop.LIMIT if iterations >= self.iterations else None


class Fit(NamedTuple):
    """The unknowns, the rms misfit as a share of the rms sample, the iterations, and their end."""

    unknowns: ComplexArray
    residual: float
    iterations: int
    stop: Stop

    def details(self, method: str) -> dict[str, Detail]:
        """What a far field records of the fit."""
        return {"method": method, "residual": self.residual, "iterations": self.iterations}


@progress.one_stage()
def solve(
    operator: Operator,
    values: ComplexArray,
    rule: StoppingRule,
    *,
    damping: float = 0.0,
    start: ComplexArray | None = None,
    gradient: ComplexArray | None = None,
    stage: str = "least squares",
) -> Fit:
    """Minimise |values - operator x|^2 + |damping x|^2 by conjugate gradients (CGLS).

    The iteration finds what the samples fix well first, and leaves at `start` (or zero) what they
    do not fix. Without damping, stopping where the residual stalls is therefore the regularisation.
    With it, the rule judges both terms, and the fit reports the first. `gradient` is the adjoint of
    the first misfit, if that is known. Progress is reported under the name `stage`.
    """
    progress.report(stage, 0, rule.iterations)
    unit = float(np.abs(values).max()) or 1.0
    whole = norm(values / unit) or 1.0
    misfit = (values if start is None else values - operator.forward(start)) / unit
    gradient = operator.adjoint(misfit) if gradient is None else gradient / unit
    unknowns = np.zeros_like(gradient) if start is None else start / unit
    direction = np.zeros_like(gradient)

    def damped(first: ComplexArray, second: ComplexArray) -> float:
        return damping**2 * _inner(first, second) if damping else 0.0

    def residual() -> float:
        return math.sqrt(_inner(misfit, misfit) + damped(unknowns, unknowns)) / whole

    history, last_slope, squared_norm = [residual()], math.inf, 0.0
    while not (stop := rule.verdict(history, len(history) - 1)):
        if len(history) > 1:
            gradient = operator.adjoint(misfit)
        if damping:
            gradient = gradient - damping**2 * unknowns
        slope = _inner(gradient, gradient)
        if slope <= squared_norm * (rule.gradient * history[-1] * whole) ** 2:
            stop = Stop.MINIMUM
            break
        direction *= slope / last_slope
        direction += gradient
        image = operator.forward(direction)
        curvature = _inner(image, image) + damped(direction, direction)
        # The exact minimum along the direction, so that rounding never raises the residual.
        length = (_inner(image, misfit) - damped(direction, unknowns)) / curvature
        misfit -= length * image
        unknowns += length * direction
        # The operator's Frobenius norm within the directions taken so far.
        squared_norm += (1 + slope / last_slope) * curvature / slope
        last_slope = slope
        history.append(residual())
        progress.report(stage, _advance(history, rule.residual, rule.iterations), rule.iterations)
    progress.report(stage, rule.iterations, rule.iterations)
    return Fit(unit * unknowns, norm(misfit) / whole, len(history) - 1, stop)


def _advance(history: list[float], eps: float, most: int) -> int:
    """How far a fit has come, out of `most`: by its digits gained, as few run to the last step."""
    eps = max(eps, 1e-16)
    gained, wanted = (math.log(max(history[0], eps) / max(r, eps)) for r in (history[-1], eps))
    return min(max(len(history) - 1, int(most * gained / (wanted or 1))), most - 1)


def trial_unknowns(shape: tuple[int, ...]) -> ComplexArray:
    """Unit phasors with no order to them, and the same at every call."""
    return np.asarray(np.exp(2j * np.pi * np.random.default_rng(0).random(shape)))


def norm(values: ComplexArray) -> float:
    """The root of the sum of squares."""
    return math.sqrt(_inner(values, values))


def _inner(first: ComplexArray, second: ComplexArray) -> float:
    """The real part of the inner product, without BLAS and its threads."""
    return float(
        np.einsum("i,i", *(each.ravel().view(each.real.dtype) for each in (first, second)))
    )
