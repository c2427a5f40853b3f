"""Tells from the rays that cross a curved scan whether its phase has the wrong sign."""

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import AccuracyWarning, warn

# Rays are traced from about this many samples along each axis.
_RAYS = 10
# Rays fix a source only if they fan out: the least mean squared sine of their angle to any line.
_FAN = 0.2
_CLEARLY = 2.5


def ray_indices(count: int) -> IntArray:
    """Some places along an axis, each with a neighbour on both sides."""
    return np.arange(1, count - 1, max(round(count / _RAYS), 1))


def check_time_convention(
    pair: ComplexArray, points: RealArray, tangents: RealArray, steps: RealArray
) -> None:
    """Warn if the conjugate field clearly comes from a smaller source than the field does.

    `pair` holds both components on the whole grid. The rest belong to its `ray_indices`: k times
    the `points` (rows, columns, 3); unit `tangents` (2, rows, columns, 3) along both axes, whose
    cross product points outward; and k times the `steps` (2, rows, columns) along them.
    """
    rows, columns = ray_indices(pair.shape[1])[:, None], ray_indices(pair.shape[2])
    here = pair[:, rows, columns]
    weights = (np.abs(here) ** 2).sum(axis=0) * np.abs(steps[0] * steps[1])
    if weights.size < 12 or not weights.any():
        return
    along = np.zeros(points.shape)
    for (i, j), tangent, step in zip(((1, 0), (0, 1)), tangents, steps, strict=True):
        ahead, behind = pair[:, rows + i, columns + j], pair[:, rows - i, columns - j]
        turn = (ahead * here.conj() + here * behind.conj()).sum(axis=0)
        along -= (np.angle(turn) / step)[..., None] * tangent
        # A change of sign between two lobes is no slope of the phase.
        weights = weights * (turn.real > 0)
    slant = (along**2).sum(axis=-1)
    weights = (weights * (slant < 1)).ravel()
    if weights.sum() <= 0.5 * ((np.abs(here) ** 2).sum(axis=0) * np.abs(steps.prod(axis=0))).sum():
        return
    outward = np.sqrt(np.maximum(1 - slant, 0))[..., None] * np.cross(*tangents)
    points = points.reshape(-1, 3)
    given, fan = _source(points, (outward + along).reshape(-1, 3), weights)
    # No source is told from a point by less than about a radian.
    if fan <= _FAN or given <= 1:
        return
    if given > _CLEARLY * _source(points, (outward - along).reshape(-1, 3), weights)[0]:
        message = (
            "the phase seems to have the wrong sign: the conjugate field comes from a much smaller "
            "source; if the data use exp(-iwt), conjugate them, or read them with `time_convention`"
        )
        warn(message, AccuracyWarning, "time_convention")


def _source(points: RealArray, rays: RealArray, weights: RealArray) -> tuple[float, float]:
    """The rms distance by which rays miss the point nearest to them all, and how they fan out."""
    weights = weights / weights.sum()
    across = points - rays * (rays * points).sum(axis=1, keepdims=True)
    normal = np.eye(3) - (rays.T * weights) @ rays
    pull = weights @ across
    centre = np.linalg.solve(normal + 1e-9 * np.eye(3), pull)
    square = weights @ (across**2).sum(axis=1) - centre @ pull
    return float(np.sqrt(max(square, 0))), float(np.linalg.eigvalsh(normal)[0])
