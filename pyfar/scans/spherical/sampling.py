"""Estimates, from the samples of a sphere, of the error that each angular step leaves."""

import math
from collections.abc import Callable

import numpy as np

from pyfar._types import ComplexArray
from pyfar.errors import SamplingWarning, warn
from pyfar.kernels.sphere.poles import across_pole
from pyfar.patterns.models.base import degree_for
from pyfar.scans.diagnostics import level_of
from pyfar.scans.fold import SphereFold
from pyfar.scans.turns import (
    ERROR_LIMIT,
    alias_level,
    fading,
    harmonic_levels,
    magnitude,
    order_band,
    some_lines,
)
from pyfar.waves.spherical.coefficients import degree_power, resized
from pyfar.waves.spherical.spectrum import degree_holding
from pyfar.waves.spherical.transforms import synthesis

# Where the stated radius allows more than the grid holds, the spectrum must be this much lower.
_DOUBT = 4.0


def check_theta_step(fold: SphereFold, pair: ComplexArray, size: float | None, kept: float) -> bool:
    """Warn, and say so, if the step in theta aliases the degrees up to `kept`.

    `pair` is the field on the standard sphere, and `size` k times the antenna's stated radius.
    """
    rings = len(pair[0])
    known = np.isin(np.arange(rings), fold.rings)
    known[[0, -1]] &= not fold.wedge
    strengths = magnitude(pair).max(axis=0)
    columns, peak = some_lines(strengths), strengths.max()
    circles = np.concatenate([pair[..., columns], across_pole(pair)[:, -2:0:-1, columns]], axis=1)
    circles = circles.swapaxes(1, 2) * fading(np.r_[known, known[-2:0:-1]])

    def error(lines: ComplexArray) -> float:
        levels = harmonic_levels(lines)[:, : fold.degree + (1 if fold.fitted else 2)]
        # The harmonic at half the rate of sampling is seen, but no wave can be found from it.
        unused = levels[:, fold.degree + 1 :].max(initial=0) if kept >= fold.degree else 0.0
        return float((alias_level(levels, 2 if fold.degree > 1 else 1, kept) + 2 * unused) / peak)

    level, short = error(circles), size is not None and fold.degree < size
    if level * (_DOUBT if short else 1) <= ERROR_LIMIT:
        return False
    if size is not None and short:
        message = (
            f"too few samples: an antenna of this radius radiates up to degree {size:.0f} and a "
            f"little beyond, but the scan fixes only degree {fold.degree}; use steps of "
            f"{180 / degree_for(size, 1e-3):.3g} degrees or less"
        )
    else:
        message = (
            f"the mode spectrum has not decayed by degree {fold.degree}, the last that the samples "
            f"fix, so aliases or noise reach about {level_of(level)} of the peak; "
            "use a finer theta step"
        )
        if error(magnitude(circles)[None] ** 2 / peak + 0j) < min(ERROR_LIMIT, level / 10):
            message += (
                ", or centre the antenna: the magnitudes are sampled well and only the phase is "
                "not, so it lies far from the origin"
            )
    warn(message, SamplingWarning, "theta_step")
    return True


def check_phi_step(
    fold: SphereFold,
    pair: ComplexArray,
    kept: float,
    size: float | None,
    radiated: Callable[[], ComplexArray] | None,
) -> bool:
    """The same for the step in phi. The `radiated` waves are given if their degrees are sound."""
    count, held, level = fold.shape[1], fold.around.harmonic, magnitude(pair)
    rings = pair[:, some_lines(level.max(axis=1))]
    levels = harmonic_levels(rings * fading(fold.around.known) if fold.wedge else rings)
    if fold.around.matrix is not None:
        levels = levels[:, : held + 1]
    error = alias_level(levels, order_band(count), kept) / level.max() if count > 1 else 1.0
    short = size is not None and held < size
    cause = (
        f"the mode spectrum has not decayed by order {held}, the last that the samples fix, so "
        f"aliases or noise reach about {level_of(error)} of the peak"
    )
    if error * (_DOUBT if short else 1) <= ERROR_LIMIT:
        if radiated is None or (reach := _hidden_reach(radiated(), held)) is None:
            return False
        cause = (
            f"the antenna is wide enough for orders up to {reach:.0f}, but the samples fix only "
            f"order {held}, so those of a ring of elements would be aliased"
        )
    remedy = "a finer phi step"
    if size is not None and short:
        remedy = f"a phi step of {180 / degree_for(size, 1e-3):.3g} degrees or less"
    message = f"{cause}; use {remedy}, or give `order={held}` if the antenna has no more"
    warn(message, SamplingWarning, "phi_step")
    return True


def _hidden_reach(radiated: ComplexArray, held: int) -> float | None:
    """k times the sources' distance from the axis, if that allows strong orders past `held`.

    A ring of q equal elements has only every q-th order, and their aliases may pass for a
    spectrum that has decayed. But near a pole the pattern varies with theta as fast as the sources
    lie far from the axis, and that is seen whatever the step in phi.
    """
    degree = degree_holding(degree_power(radiated), 1e-3)
    if degree <= held + 1:
        return None
    waves = resized(radiated, min(degree + 2, radiated.shape[1] - 1))
    near = np.linspace(0.15, 2.1, 8) / math.sqrt(degree)
    nudge, wide = 0.01 / degree, np.linspace(0, math.pi, 2 * degree)
    polar = np.r_[near, math.pi - near]
    field = synthesis(waves, np.r_[polar, polar + nudge, wide], waves.shape[2])
    here, beside, level = field[:, :16], field[:, 16:32], magnitude(field[:, 32:]).max(axis=1)
    weights = np.exp(-degree * np.sin(polar) ** 2) * np.sin(polar)
    power = (magnitude(here) ** 2).mean(axis=1)
    slope = (magnitude(beside - here) ** 2).mean(axis=1) / nudge**2
    # Sources along the axis also make a slope, which grows with the sine of theta.
    slope -= power * ((degree * np.sin(polar)) ** 2 + np.sin(polar) ** -2)
    floor = (ERROR_LIMIT * level.max()) ** 2
    reach = math.sqrt(max(weights @ slope / (weights @ (power + floor)), 0))
    # An order is felt a little before k rho sin(theta) reaches it.
    reach = min(reach + 2 * math.cbrt(reach), degree)
    exposed = reach * np.sin(wide) > held + 1
    return reach if level.max(where=exposed, initial=0) > 3 * ERROR_LIMIT * level.max() else None
