"""Numba fallbacks for cpp/kernels/climbing.hpp."""

import math

import numpy as np

from pyfar._types import BoolArray, RealArray
from pyfar.kernels.numba import compiled

_STENCIL = np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1], [1, -1], [-1, 1]], float)


@compiled
def _step_from(point: RealArray, axes: RealArray, a: float, b: float, out: RealArray) -> None:
    for c in range(3):
        out[c] = point[c] + (a * axes[0, c] + b * axes[1, c])
    length = math.sqrt(out[0] ** 2 + out[1] ** 2 + out[2] ** 2)
    for c in range(3):
        out[c] /= length


@compiled
def _uphill(slope: float, curvature: float) -> float:
    return slope / max(-curvature, abs(slope) / 3 + 1e-13)


@compiled
def stencil(
    task: int, points: RealArray, radii: RealArray, axes: RealArray, around: RealArray
) -> None:
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        sine = math.hypot(x, y)
        cos_phi, sin_phi = (x / sine, y / sine) if sine > 0 else (1.0, 0.0)
        tangents = z * cos_phi, z * sin_phi, -sine, -sin_phi, cos_phi, 0.0
        for c in range(6):
            axes[i, c // 3, c % 3] = radii[i] * tangents[c]
        for j in range(8):
            _step_from(points[i], axes[i], _STENCIL[j, 0], _STENCIL[j, 1], around[i, j])


@compiled
def summit(
    task: int,
    points: RealArray,
    heights: RealArray,
    axes: RealArray,
    values: RealArray,
    tops: RealArray,
    shape: RealArray,
) -> None:
    logs = np.empty(8)
    for i in range(len(points)):
        for j in range(8):
            logs[j] = math.log(max(values[i, j] / heights[i], 1e-30))
        east, north = (logs[0] - logs[1]) / 2, (logs[2] - logs[3]) / 2
        xx, yy = logs[0] + logs[1], logs[2] + logs[3]
        xy = (logs[4] + logs[5] - logs[6] - logs[7]) / 4
        angle = math.atan2(2 * xy, xx - yy) / 2
        c, s = math.cos(angle), math.sin(angle)
        mean, spread = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
        flat = _uphill(c * east + s * north, mean + spread)
        steep = _uphill(c * north - s * east, mean - spread)
        _step_from(points[i], axes[i], c * flat - s * steep, s * flat + c * steep, tops[i])
        shape[0, i], shape[1, i] = math.hypot(flat, steep), mean + spread


@compiled
def choose(
    task: int,
    gain: float,
    widest: float,
    around: RealArray,
    values: RealArray,
    tops: RealArray,
    top_values: RealArray,
    lengths: RealArray,
    on_edge: BoolArray,
    points: RealArray,
    heights: RealArray,
    radii: RealArray,
) -> None:
    for i in range(len(points)):
        way, top = values[i].argmax(), top_values[i] / gain
        best, change = points[i], 1.0
        if values[i, way] / (gain * gain) > max(top, heights[i]):
            best, heights[i] = around[i, way], values[i, way]
        elif top > heights[i]:
            best, heights[i] = tops[i], top_values[i]
            change = 1.0 if on_edge[i] else min(max(lengths[i] / 2, 0.03), 1.5)
        else:
            change = 0.25 if on_edge[i] else min(max(lengths[i], 0.03), 0.25)
        for c in range(3):
            points[i, c] = best[c]
        radii[i] = min(radii[i] * change, widest)
