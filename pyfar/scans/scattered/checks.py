"""What every fit of scattered samples asks of its own result."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.errors import AccuracyWarning, SamplingWarning, warn
from pyfar.geometry.regions import WHOLE_SPHERE
from pyfar.patterns.far_field import FarField
from pyfar.scans.inverse.operators import Operator
from pyfar.scans.inverse.solver import Fit, Stop, StoppingRule, norm, solve

TOLERATED = 10 ** (-31 / 20)
"""An estimated error of more than this share of the pattern's peak is worth a warning."""

POOR_FIT = 0.1
"""So is a fit that misses this share of the field, wherever that goes."""

FAILED = 0.5
"""A fit that misses this share of the field is valid nowhere."""

GUESS = 0.95
"""So is one that misses this share of the points held back: it knows nothing between samples."""

TOO_FEW = "too_few_samples"
"""The code of the warning that the samples leave the pattern open."""

# Iterations that show whether the conjugate samples fit better.
_GLANCE = 12


def decibels(error: float) -> str:
    """An error against the peak, in words."""
    return f"{20 * math.log10(min(error, 1)):.0f} dB of the peak"


def nothing_valid() -> dict[str, Any]:
    """The keywords that leave a failed fit without figures."""
    cause = "the fit misses most of the field"
    return {"valid": ~WHOLE_SPHERE, "valid_cone": None, "valid_assumption": cause}


def directions(degree: float) -> tuple[RealArray, RealArray]:
    """A column of theta and a row of phi that miss no lobe of a pattern of this degree."""
    count = math.ceil(1.5 * degree) + 4
    return np.linspace(0, np.pi, count + 1)[:, None], np.arange(2 * count) * np.pi / count


def peak_of(far: FarField, degree: float) -> float:
    """About the largest field, in volts, in the valid region of a pattern of this degree."""
    theta, phi = directions(degree)
    sizes = np.hypot(*np.abs(far(theta, phi)))
    return float(sizes.max(where=far.valid.contains(theta, phi), initial=0) or sizes.max() or 1)


def is_poor(fit: Fit, error: float) -> bool:
    """Whether a fit, whose misfit may put this `error` into the pattern, needs a warning."""
    return fit.residual > POOR_FIT or error > TOLERATED


def check_misfit(fit: Fit, error: float, eps: float, advice: str) -> None:
    """Warn of a fit that ended too soon, or that leaves too much of the samples unexplained."""
    missed = f"{100 * min(fit.residual, 1):.2g}% of the sampled field".replace("1e+02", "100")
    if fit.stop is Stop.LIMIT:
        message = (
            f"the fit was still improving after {fit.iterations} iterations, and misses {missed}; "
            f"sample more evenly, or accept that with an `eps` of {1.1 * fit.residual:.2g}"
        )
        warn(message, AccuracyWarning, "not_converged")
    elif is_poor(fit, error) and fit.stop is Stop.TARGET:
        message = (
            f"the fit stopped at an `eps` of {eps:g}, where the pattern may be off by "
            f"{decibels(error)}; ask for {eps * min(TOLERATED / (error or 1), 1) / 5:.1g} or less"
        )
        warn(message, AccuracyWarning, "not_converged")
    elif is_poor(fit, error):
        effect = (
            "no direction is valid"
            if fit.residual > FAILED
            else f"the pattern may be off by {decibels(error)}"
        )
        warn(f"the fit misses {missed}, so {effect}: {advice}", AccuracyWarning, "poor_fit")


def other_convention(fit: Fit, refit: Callable[[], float]) -> bool:
    """Whether the conjugate samples, whose residual `refit` finds, fit far better; if so, warn.

    Samples at more than one distance show which way the waves travel.
    """
    ended = fit.stop in (Stop.STALL, Stop.MINIMUM)
    if not ended or fit.residual < 0.01 or (other := refit()) > fit.residual / 3:
        return False
    message = (
        f"the fit misses {min(fit.residual, 1):.0%} of the samples but only {other:.1%} of their "
        "conjugates, so they seem to use exp(-iwt); conjugate them, or read them with "
        "`time_convention=-iwt`; failing that, check on which side of them the antenna lies"
    )
    warn(message, AccuracyWarning, "time_convention")
    return True


def conjugate_residual(operator: Operator, values: ComplexArray, fit: Fit) -> float:
    """What a short fit leaves of the conjugate of the samples."""
    return solve(operator, values.conj(), StoppingRule(fit.residual / 10, _GLANCE)).residual


def warn_of_too_few(cause: str) -> None:
    """Warn that the samples leave the pattern open."""
    warn(f"the samples cannot fix the pattern: {cause}", SamplingWarning, TOO_FEW)


def refitted(operator: Operator, known: ComplexArray) -> ComplexArray:
    """What a fit makes of the samples that `known` unknowns give."""
    return solve(operator, operator.forward(known), StoppingRule(POOR_FIT / 30)).unknowns


def check_recovery(found: ComplexArray, known: ComplexArray, limit: float, advice: str) -> None:
    """Warn if a `known` field, sampled like the scan and fitted, was not `found` again."""
    if (error := norm(found - known) / (norm(known) or 1)) > limit:
        warn_of_too_few(
            f"a trial antenna of this size, sampled in the same way, is missed by {error:.0%} "
            f"between the samples; {advice}"
        )
