"""Tells from the rays that cross a curved scan whether its phase has the wrong sign."""

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import AccuracyWarning, warn

# Rays are traced from about this many samples along each axis.
_RAYS = 10
# Rays fix a source only if they fan out: the least mean squared sine of their angle to any line.
_FAN = 0.2
_CLEARLY = 2.5
_NEAR = np.array([[0, 1, 0, -1, 0], [0, 0, 1, 0, -1]])[..., None, None]
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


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
    # Each sample, then its neighbours ahead along both axes, then those behind.
    near = pair[:, rows + _NEAR[0], columns + _NEAR[1]]
    here = near[:, :1]
    weights = (here.real**2 + here.imag**2).sum(axis=(0, 1)) * np.abs(steps[0] * steps[1])
    total = weights.sum()
    if weights.size < 12 or total == 0:
        return
    turns = (near[:, 1:3] * here.conj() + here * near[:, 3:].conj()).sum(axis=0)
    slopes = np.angle(turns) / steps
    slant = slopes[0] ** 2 + slopes[1] ** 2
    # A change of sign between two lobes is no slope of the phase.
    weights = (weights * ((turns.real > 0).all(axis=0) & (slant < 1))).ravel()
    if weights.sum() <= 0.5 * total:
        return
    first, second = tangents.reshape(2, -1, 3)
    along = -slopes[0].reshape(-1, 1) * first - slopes[1].reshape(-1, 1) * second
    normals = first[:, _NEXT] * second[:, _LAST] - first[:, _LAST] * second[:, _NEXT]
    outward = np.sqrt(np.maximum(1 - slant, 0)).reshape(-1, 1) * normals
    points = points.reshape(-1, 3)
    given, normal = _source(points, outward + along, weights)
    # No source is told from a point by less than about a radian.
    if given <= 1 or given <= _CLEARLY * _source(points, outward - along, weights)[0]:
        return
    if np.linalg.eigvalsh(normal)[0] > _FAN:
        message = (
            "the phase seems to have the wrong sign: the conjugate field comes from a much smaller "
            "source; if the data use exp(-iwt), conjugate them, or read them with `time_convention`"
        )
        warn(message, AccuracyWarning, "time_convention")


def _source(points: RealArray, rays: RealArray, weights: RealArray) -> tuple[float, RealArray]:
    """The rms distance by which rays miss the point nearest to them all, and that fit's matrix."""
    weights = weights / weights.sum()
    across = points - rays * (rays * points).sum(axis=1, keepdims=True)
    normal = np.eye(3) - (rays.T * weights) @ rays
    pull = weights @ across
    centre = np.linalg.solve(normal + 1e-9 * np.eye(3), pull)
    square = weights @ (across**2).sum(axis=1) - centre @ pull
    return float(np.sqrt(max(square, 0))), normal
