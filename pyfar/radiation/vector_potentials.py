"""Potentials of currents in the Lorenz gauge, and the field of each helicity."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import require_memory
from pyfar._types import ComplexArray
from pyfar.kernels.sums import near as near_sum
from pyfar.progress import report
from pyfar.radiation.currents import (
    Currents,
    as_targets,
    require_currents,
    summation_for,
    warn_unresolved,
)
from pyfar.radiation.green import scalar_wave
from pyfar.waves.riemann_silberstein import one_helicity

_PAIRS_A_BLOCK = 1 << 15


class Potentials(NamedTuple):
    """The potentials of electric currents J and of magnetic currents M.

    ``E = -jw A - grad V - curl(A_m) / eps`` and ``H = -jw A_m - grad V_m + curl(A) / mu``.

    Attributes
    ----------
    vector, scalar
        A = mu sum(g J), shape (..., 3), in V s/m, and V, shape (...), in volts.
    magnetic_vector, magnetic_scalar
        A_m = eps sum(g M) in A s/m, and V_m in amperes.
    """

    vector: ComplexArray
    scalar: ComplexArray
    magnetic_vector: ComplexArray
    magnetic_scalar: ComplexArray


def potentials(currents: Currents, points: ArrayLike) -> Potentials:
    """The vector and scalar potentials of electric and magnetic currents, at points (..., 3)."""
    (a, a_m), (div_a, div_a_m) = _sums(currents, np.stack(moments_of(currents)), points)
    mu, eps = currents.medium.permeability, currents.medium.permittivity
    omega = 2 * math.pi * currents.frequency
    return Potentials(mu * a, 1j * div_a / (omega * eps), eps * a_m, 1j * div_a_m / (omega * mu))


def helicity_potential(currents: Currents, points: ArrayLike, helicity: int) -> ComplexArray:
    """The vector potential A_s = sum(g j_s) of one `helicity`, in sqrt(W), at points (..., 3).

    The field follows as ``F_s = s k A_s + curl A_s + (s/k) grad div A_s``.
    """
    return np.asarray(_sums(currents, _sources(currents, helicity)[None], points)[0][0])


def helicity_field(
    currents: Currents, points: ArrayLike, helicity: int, *, eps: float | None = None
) -> ComplexArray:
    """The Riemann-Silberstein vector F_s, in sqrt(W)/m, at points (..., 3).

    `helicity` is +1 (right-handed) or -1. One of them costs less than E and H. `eps` is as in
    `Currents.fields`.
    """
    sources, (targets, shape) = _sources(currents, helicity), as_targets(points)
    summation = summation_for(eps, currents.spacing, currents.wavenumber)
    field, nearest = near_sum.helicity_field(
        currents.points, sources, targets, currents.wavenumber, helicity, summation
    )
    warn_unresolved(currents.points, currents.spacing, targets, nearest)
    return field.reshape(shape)


def moments_of(currents: Currents) -> tuple[ComplexArray, ComplexArray]:
    """The electric and the magnetic moments, with zeros for those left out."""
    require_currents(currents)
    zeros = np.zeros(currents.points.shape, dtype=complex)
    electric, magnetic = currents.electric, currents.magnetic
    return zeros if electric is None else electric, zeros if magnetic is None else magnetic


def _sources(currents: Currents, helicity: int) -> ComplexArray:
    electric, magnetic = moments_of(currents)
    return one_helicity(-magnetic, electric, helicity, currents.medium)


def _sums(
    currents: Currents, moments: ComplexArray, points: ArrayLike
) -> tuple[ComplexArray, ComplexArray]:
    """sum(g m) and its divergence, for each set of `moments` (sets, n, 3) at the sources."""
    targets, shape = as_targets(points)
    count, k = len(targets), currents.wavenumber
    require_memory(256 * count, f"potentials at {count:.3g} points")
    sums = np.empty((len(moments), count, 3), dtype=complex)
    divergences = np.empty((len(moments), count), dtype=complex)
    nearest = np.empty(count)
    step = max(1, _PAIRS_A_BLOCK // len(currents.points))
    for start in range(0, count, step):
        block = slice(start, start + step)
        g, phase, unit = scalar_wave(targets[block, None] - currents.points, k)
        gradient = (-k * g * (1j + 1 / phase))[..., None] * unit
        sums[:, block] = np.einsum("mn,snc->smc", g, moments)
        divergences[:, block] = np.einsum("mnc,snc->sm", gradient, moments)
        nearest[block] = phase.min(axis=1) / k
        report("potentials", min(start + step, count), count)
    warn_unresolved(currents.points, currents.spacing, targets, nearest)
    return sums.reshape(len(moments), *shape), divergences.reshape(len(moments), *shape[:-1])
