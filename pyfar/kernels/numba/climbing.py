"""Numba fallbacks for cpp/kernels/climbing.hpp."""

import math

import numpy as np

from pyfar._types import BoolArray, IntArray, RealArray
from pyfar.kernels.numba import compiled

_STENCIL = np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1], [1, -1], [-1, 1]], float)
_HEIGHT, _RADIUS = 3, 4


@compiled
def _step_from(row: RealArray, a: float, b: float, out: RealArray) -> None:
    sine = math.sqrt(row[0] ** 2 + row[1] ** 2)
    cos_phi, sin_phi = (row[0] / sine, row[1] / sine) if sine > 1e-100 else (1.0, 0.0)
    way = a * row[2] * cos_phi - b * sin_phi, a * row[2] * sin_phi + b * cos_phi, -a * sine
    for c in range(3):
        out[c] = row[c] + row[_RADIUS] * way[c]
    length = math.sqrt(out[0] ** 2 + out[1] ** 2 + out[2] ** 2)
    for c in range(3):
        out[c] /= length


@compiled
def _uphill(slope: float, curvature: float) -> float:
    return slope / max(-curvature, abs(slope) / 3 + 1e-13)


@compiled
def stencil(task: int, state: RealArray, active: IntArray, around: RealArray) -> None:
    for i in range(len(active)):
        for j in range(8):
            _step_from(state[active[i]], _STENCIL[j, 0], _STENCIL[j, 1], around[i, j])


@compiled
def summit(
    task: int,
    state: RealArray,
    active: IntArray,
    values: RealArray,
    tops: RealArray,
    shape: RealArray,
) -> None:
    logs = np.empty(8)
    for i in range(len(active)):
        row = state[active[i]]
        for j in range(8):
            logs[j] = math.log(max(values[i, j] / row[_HEIGHT], 1e-30))
        east, north = (logs[0] - logs[1]) / 2, (logs[2] - logs[3]) / 2
        xx, yy = logs[0] + logs[1], logs[2] + logs[3]
        xy = (logs[4] + logs[5] - logs[6] - logs[7]) / 4
        angle = math.atan2(2 * xy, xx - yy) / 2
        c, s = math.cos(angle), math.sin(angle)
        mean, spread = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
        flat = _uphill(c * east + s * north, mean + spread)
        steep = _uphill(c * north - s * east, mean - spread)
        _step_from(row, c * flat - s * steep, s * flat + c * steep, tops[i])
        shape[0, i], shape[1, i] = math.hypot(flat, steep), mean + spread


@compiled
def choose(
    task: int,
    step: float,
    gain: float,
    precision: float,
    share: float,
    floor: float,
    state: RealArray,
    active: IntArray,
    around: RealArray,
    values: RealArray,
    moved: BoolArray,
    tops: RealArray,
    top_values: RealArray,
    top_moved: BoolArray,
    shape: RealArray,
    going: BoolArray,
) -> None:
    for i in range(len(active)):
        row, way, top = state[active[i]], values[i].argmax(), top_values[i] / gain
        on_edge, best, change = top_moved[i] or moved[i].any(), row, 1.0
        if values[i, way] / (gain * gain) > max(top, row[_HEIGHT]):
            best, row[_HEIGHT] = around[i, way], values[i, way]
        elif top > row[_HEIGHT]:
            best, row[_HEIGHT] = tops[i], top_values[i]
            change = 1.0 if on_edge else min(max(shape[0, i] / 2, 0.03), 1.5)
        else:
            change = 0.25 if on_edge else min(max(shape[0, i], 0.03), 0.25)
        for c in range(3):
            row[c] = best[c]
        row[_RADIUS] = min(row[_RADIUS] * change, 8 * step)
    bar = floor
    for i in range(len(state)):
        bar = max(bar, share * state[i, _HEIGHT])
    for i in range(len(active)):
        row = state[active[i]]
        reach = row[_RADIUS] / step
        hopeless = row[_HEIGHT] * (1 + 40 * reach * reach + reach) < bar
        if hopeless:
            row[_HEIGHT] = 0.0
        going[i] = reach > precision and not hopeless
