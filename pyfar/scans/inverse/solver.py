"""Least squares on a matrix-free operator, stopped before it fits the noise."""

import math
from contextlib import suppress
from typing import NamedTuple, Protocol

import numpy as np

from pyfar import progress
from pyfar._types import ComplexArray
from pyfar.errors import AccuracyWarning, SamplingWarning, warn
from pyfar.patterns.result import Detail

MOST_ITERATIONS = 400
POOR_FIT = 0.1
"""A fit that misses this share of the field is worth a warning."""

# The fit has stalled when, over so many iterations, the residual keeps such a share of itself.
_STALLS = ((2, 0.997), (10, 0.9))


class Operator(Protocol):
    """From a vector of unknowns to weighted samples, and back."""

    def forward(self, unknowns: ComplexArray) -> ComplexArray: ...

    def adjoint(self, samples: ComplexArray) -> ComplexArray: ...


class Fit(NamedTuple):
    """The unknowns, the rms misfit as a share of the rms sample, and the iterations taken."""

    unknowns: ComplexArray
    residual: float
    iterations: int

    def details(self, method: str) -> dict[str, Detail]:
        """What a far field records of the fit."""
        figures: dict[str, Detail] = {"residual": self.residual, "iterations": self.iterations}
        return {"method": method, **figures}


class _Finished(Exception):
    """Leaves scipy's loop, whose own tests know nothing of noise."""


def solve(
    operator: Operator,
    values: ComplexArray,
    eps: float,
    most: int = MOST_ITERATIONS,
    start: ComplexArray | None = None,
    gradient: ComplexArray | None = None,
) -> Fit:
    """Conjugate gradients on the normal equations, to a residual of `eps` or until it stalls.

    The iteration finds what the samples fix well first, and leaves at `start` (or zero) what they
    do not fix. Stopping where the residual stalls is therefore the regularisation. `gradient` is
    the adjoint of the first misfit, if that is at hand.
    """
    from scipy.sparse.linalg import LinearOperator, cg

    unit = float(np.abs(values).max())
    misfit = (values if start is None else values - operator.forward(start)) / unit
    whole = norm(values / unit)
    history = [norm(misfit) / whole]
    gradient = operator.adjoint(misfit) if gradient is None else gradient / unit
    step = np.zeros_like(gradient)

    def normal(direction: ComplexArray) -> ComplexArray:
        # Each step minimises the misfit along its direction, so the misfit follows at no cost,
        # and the last iteration needs no adjoint.
        image = operator.forward(direction)
        length = _inner(image, misfit) / _inner(image, image)
        misfit[:] -= length * image
        step[:] += length * direction
        history.append(norm(misfit) / whole)
        progress.report("least squares", _advance(history, eps, most), most)
        stalled = any(
            len(history) > span and history[-1] > share * history[-1 - span]
            for span, share in _STALLS
        )
        if history[-1] <= eps or stalled or len(history) > most:
            raise _Finished
        return operator.adjoint(image)

    system = LinearOperator((len(step), len(step)), matvec=normal, dtype=step.dtype)
    with suppress(_Finished):
        cg(system, gradient, rtol=1e-14, maxiter=most)
    progress.report("least squares", most, most)
    step *= unit
    return Fit(step if start is None else start + step, history[-1], len(history) - 1)


def _advance(history: list[float], eps: float, most: int) -> int:
    """How far a fit has come, out of `most`: by its digits gained, as few run to the last step."""
    gained, wanted = (math.log(max(history[0], eps) / max(r, eps)) for r in (history[-1], eps))
    return min(max(len(history) - 1, int(most * gained / (wanted or 1))), most - 1)


def check_residual(residual: float, advice: str) -> None:
    """Warn of samples that the model does not explain."""
    if residual <= POOR_FIT:
        return
    message = f"the fit misses {min(residual, 1):.0%} of the sampled field: {advice}"
    warn(message, AccuracyWarning, "poor_fit")


def check_recovery(found: ComplexArray, known: ComplexArray, advice: str) -> None:
    """Warn if a `known` field, sampled like the scan and fitted, was not `found` again."""
    error = norm(found - known) / (norm(known) or 1)
    if error <= POOR_FIT:
        return
    message = (
        "the samples cannot fix the pattern: a trial antenna of this size, sampled in the same "
        f"way, is missed by {error:.0%} between the samples; {advice}"
    )
    warn(message, SamplingWarning, "too_few_samples")


def trial_unknowns(count: int) -> ComplexArray:
    """Unit phasors with no order to them, and the same at every call."""
    return np.asarray(np.exp(2j * np.pi * np.random.default_rng(0).random(count)))


def norm(values: ComplexArray) -> float:
    """The root of the sum of squares."""
    return math.sqrt(_inner(values, values))


def _inner(first: ComplexArray, second: ComplexArray) -> float:
    """The real part of the inner product, without BLAS and its threads."""
    return float(np.einsum("i,i", first.ravel().view(float), second.ravel().view(float)))
