"""The radiation integral summed directly, and its adjoint.

Points (n, 3) are in half wavelengths. Moments (n, 6) are the terms of N and L in
F = (N.theta^ - L.phi^, N.phi^ + L.theta^), as `far_moments` makes them.
"""

import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.backend import run, task_count
from pyfar.kernels.sums.precision import SINGLE_ERROR, has_single, in_precision, phases_fit

_PAIRS_A_TASK = 1 << 21
_WAVES_A_TASK = 1 << 14
_STAGE = "far field"
# One direction in so many shows how strong the pattern is. A prime keeps out of step with grids.
_PILOT_STEP = 31
# With fewer sources or directions than these, finding that out costs more than it saves.
_FEWEST_SOURCES, _FEWEST_DIRECTIONS = 64, 256


def far_moments(
    electric: ComplexArray | None, magnetic: ComplexArray | None, k: float, impedance: float
) -> ComplexArray:
    """Moments (n, 6), in volts, from electric (A m) and magnetic (V m) ones, each (n, 3)."""
    count = max(len(part) for part in (electric, magnetic) if part is not None)
    moments = np.zeros((count, 6), complex)
    if electric is not None:
        np.multiply(electric, -1j * k * impedance / (4 * math.pi), out=moments[:, :3])
    if magnetic is not None:
        np.multiply(magnetic, 1j * k / (4 * math.pi), out=moments[:, 3:])
    return moments


def radiate(
    points: RealArray,
    moments: ComplexArray,
    theta: RealArray,
    phi: RealArray,
    *,
    opposite: bool = False,
    eps: float = 0.0,
) -> ComplexArray:
    """(F_theta, F_phi), shape (1, 2, m), toward m directions.

    With `opposite`, the shape is (2, 2, m): the second side, which is almost free, is the field
    toward -r^, along the same theta^ and phi^. An error of `eps` of the largest field may be spent
    on single precision.
    """
    single = _single_will_do(points, moments, theta, phi, opposite, eps)
    return _in_groups(points, moments, theta, phi, opposite, _STAGE, single)


def _in_groups(
    points: RealArray,
    moments: ComplexArray,
    theta: RealArray,
    phi: RealArray,
    opposite: bool,
    stage: str | None,
    single: bool,
) -> ComplexArray:
    # With few directions, the threads share the sources instead.
    groups = max(1, min(len(points) // 16384, 2048 // (len(theta) + 1)))
    bounds = np.arange(groups + 1) * len(points) // groups
    centres = np.zeros((groups, 3))
    fields = radiate_groups(points, moments, bounds, centres, theta, phi, opposite, stage, single)
    total: ComplexArray = fields[0] if groups == 1 else fields.sum(axis=0)
    return total


def radiate_groups(
    points: RealArray,
    moments: ComplexArray,
    bounds: IntArray,
    centres: RealArray,
    theta: RealArray,
    phi: RealArray,
    opposite: bool,
    stage: str | None = None,
    single: bool = False,
) -> ComplexArray:
    """As `radiate`, for each run of sources between `bounds`, with its phase about its centre."""
    groups = len(centres)
    if points.shape != (len(moments), 3) or moments.shape[1:] != (6,) or theta.shape != phi.shape:
        raise PyfarError("each point needs 3 coordinates and 6 moments, each direction 2 angles")
    if len(bounds) != groups + 1 or not all(0 <= bound <= len(points) for bound in bounds.tolist()):
        raise PyfarError("the groups' bounds must lie among the sources")
    out = np.empty((groups, 1 + opposite, 2, len(theta)), complex)
    size = _task_size(len(points) // max(groups, 1))
    tasks = groups * task_count(len(theta), size)
    arguments = points, moments, bounds, centres, theta, phi, out
    run(in_precision("far_sum.radiate", single), tasks, size, *arguments, stage=stage)
    return out


def radiate_adjoint(
    points: RealArray,
    fields: ComplexArray,
    theta: RealArray,
    phi: RealArray,
    stage: str | None = _STAGE,
) -> ComplexArray:
    """The adjoint of `radiate`: moments (n, 6) from fields (1, 2, m) or (2, 2, m)."""
    count = len(theta)
    if (
        points.shape[1:] != (3,)
        or fields.shape not in ((1, 2, count), (2, 2, count))
        or len(phi) != count
    ):
        raise PyfarError("each point needs 3 coordinates, each direction 2 angles and 2 fields")
    directions, weights = np.empty((count, 3)), np.empty((count, 2, 6), complex)
    arguments = np.ascontiguousarray(fields, complex), theta, phi, directions, weights
    run("far_sum.plane_waves", task_count(count, _WAVES_A_TASK), _WAVES_A_TASK, *arguments)
    out = np.empty((len(points), 6), complex)
    size = _task_size(count)
    tasks = task_count(len(points), size)
    run("far_sum.receive", tasks, size, points, directions, weights, out, stage=stage)
    return out


def _single_will_do(
    points: RealArray,
    moments: ComplexArray,
    theta: RealArray,
    phi: RealArray,
    opposite: bool,
    eps: float,
) -> bool:
    """Whether its error bound is within `eps` of the field in some of these directions.

    The bound is tied to what the sources would radiate in phase, so it fails where they cancel.
    """
    many = len(points) >= _FEWEST_SOURCES and len(theta) >= _FEWEST_DIRECTIONS
    if eps <= SINGLE_ERROR or not (many and has_single() and phases_fit(points)):
        return False
    some = theta[::_PILOT_STEP].copy(), phi[::_PILOT_STEP].copy()
    peak = np.abs(_in_groups(points, moments, *some, opposite, None, False)).max()
    if not np.finfo(float).tiny < peak < math.inf:
        return False
    with np.errstate(over="ignore"):
        parts = moments.view(float).reshape(-1, 6) / peak
        in_phase = np.sqrt(np.einsum("nc,nc->n", parts, parts)).sum()
    return bool(SINGLE_ERROR * in_phase <= eps)


def _task_size(terms: int) -> int:
    return 64 * min(max(_PAIRS_A_TASK // (64 * terms + 1), 1), 64)
