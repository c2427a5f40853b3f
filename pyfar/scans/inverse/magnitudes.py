"""Least squares on the magnitudes of an operator's output, when the samples have no phase."""

import math
from collections import deque

import numpy as np

from pyfar import progress
from pyfar._types import ComplexArray, RealArray
from pyfar.scans.inverse.operators import Operator
from pyfar.scans.inverse.solver import Fit, Stop, StoppingRule, _inner, norm, trial_unknowns

# The steps whose curvature is remembered.
_MEMORY = 10
# A step must gain this share of what its slope promises, within so many halvings.
_SUFFICIENT, _HALVINGS = 1e-4, 12


def solve_magnitudes(
    operator: Operator,
    magnitudes: RealArray,
    rule: StoppingRule,
    *,
    start: ComplexArray,
    floor: RealArray | float,
    damping: RealArray | float = 0.0,
    stage: str = "phase retrieval",
) -> Fit:
    """Minimise |hypot(|operator x|, floor) - magnitudes|^2 + |damping x|^2, by L-BFGS.

    The sum has many minima, and this finds the one below `start`. The `floor`, which must be
    positive, is the level that a sample reads where there is no field. As in `solve`, the rule
    judges both terms and the fit reports the first. The samples should be of the order of one.
    """
    whole = float(np.square(magnitudes).sum())
    floor, weights = np.square(floor), np.square(damping)

    def costs(unknowns: ComplexArray, field: ComplexArray) -> tuple[float, float, RealArray]:
        sizes = np.sqrt(field.real**2 + field.imag**2 + floor)
        misfit = sizes - magnitudes
        missed = float(np.einsum("i,i", misfit, misfit))
        return missed + _inner(unknowns, weights * unknowns), missed, misfit / sizes

    unknowns, field = start, operator.forward(start)
    cost, missed, excess = costs(unknowns, field)
    gradient = operator.adjoint(excess * field) + weights * unknowns
    memory: deque[tuple[ComplexArray, ComplexArray, float]] = deque(maxlen=_MEMORY)
    history = [math.sqrt(cost / whole)]
    while not (stop := rule.verdict(history, len(history) - 1)):
        progress.report(stage, len(history) - 1, rule.iterations)
        direction = _downhill(gradient, memory)
        slope, image = _inner(gradient, direction), operator.forward(direction)
        if slope >= 0:
            stop = Stop.MINIMUM
            break
        # The operator is linear, so no trial along the direction needs it again.
        curvature = _inner(image, image) + _inner(direction, weights * direction)
        length = 1.0 if memory else -slope / curvature
        for _ in range(_HALVINGS):
            step, moved = length * direction, field + length * image
            trial = costs(unknowns + step, moved)
            if trial[0] <= cost + 2 * _SUFFICIENT * length * slope:
                break
            length /= 2
        else:
            stop = Stop.MINIMUM
            break
        unknowns, field, (cost, missed, excess) = unknowns + step, moved, trial
        before, gradient = gradient, operator.adjoint(excess * field) + weights * unknowns
        change = gradient - before
        if (bend := _inner(step, change)) > 0:
            memory.append((step, change, bend))
        history.append(math.sqrt(cost / whole))
    return Fit(unknowns, math.sqrt(missed / whole), len(history) - 1, stop)


def _downhill(
    gradient: ComplexArray, memory: deque[tuple[ComplexArray, ComplexArray, float]]
) -> ComplexArray:
    """Newton's step, with the curvature that the remembered steps have shown."""
    direction, shares = -gradient, []
    for step, change, bend in reversed(memory):
        shares.append(_inner(step, direction) / bend)
        direction -= shares[-1] * change
    if memory:
        _, change, bend = memory[-1]
        direction *= bend / _inner(change, change)
    for (step, change, bend), share in zip(memory, reversed(shares), strict=True):
        direction += (share - _inner(change, direction) / bend) * step
    return direction


def reflect_magnitudes(
    operator: Operator,
    magnitudes: RealArray,
    steps: int,
    *,
    start: ComplexArray,
    squared_norm: float,
    penalty: RealArray | float = 0.0,
    stage: str = "phase retrieval",
) -> ComplexArray:
    """A better start for `solve_magnitudes`, by Douglas and Rachford's reflections.

    Each step gives the field the measured magnitudes, after adding all that earlier steps missed.
    That sum grows wherever the fit is stuck, until it pushes a false null out of the field. The
    steps never settle, so the last quarter are averaged. `squared_norm` is the operator's, or more,
    and the `penalty` on the square of each unknown fades to nothing on the way.
    """
    unknowns, field = start, operator.forward(start)
    missed, total = np.zeros_like(field), np.zeros_like(start)
    averaged = max(steps // 4, 1)
    for step in range(steps):
        progress.report(stage, step, steps)
        pushed = field + missed
        measured = pushed * (magnitudes / np.maximum(np.abs(pushed), 1e-30))
        weights = penalty * (1 - step / steps) ** 2
        gradient = operator.adjoint(pushed - measured) + weights * unknowns
        unknowns = unknowns - gradient / (squared_norm + weights)
        field = operator.forward(unknowns)
        missed += field - measured
        if step >= steps - averaged:
            total += unknowns / averaged
    return total


def squared_norm_of(operator: Operator) -> float:
    """The square of the most that the operator magnifies, or slightly more, by power iteration."""
    vector, size = trial_unknowns(operator.input_shape), 1.0
    for _ in range(12):
        vector = operator.adjoint(operator.forward(vector / norm(vector)))
        size = norm(vector)
    return 1.06 * size
