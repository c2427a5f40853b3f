"""Numba fallbacks for cpp/kernels/great_circles.hpp."""

import math

import numpy as np

from pyfar._types import RealArray
from pyfar.kernels.numba import compiled
from pyfar.kernels.numba.elementary import phasor

Circle = tuple[float, float, float, float, float, float]

_BLOCK = 512


@compiled
def _angle_of(y: float, x: float) -> float:
    low, high = min(abs(x), abs(y)), max(abs(x), abs(y))
    far, near = low > 0.668 * high, low > 0.199 * high
    slope = 1.0 if far else 0.41421356237309503 if near else 0.0
    base = math.pi / 4 if far else math.pi / 8 if near else 0.0
    t = (low - slope * high) / (high + slope * low)
    series = 1 / 21
    for term in (1 / 19, 1 / 17, 1 / 15, 1 / 13, 1 / 11, 1 / 9, 1 / 7, 1 / 5, 1 / 3, 1.0):
        series = term - t * t * series
    angle = base + t * series
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    angle = math.pi - angle if x < 0 else angle
    return -angle if y < 0 else angle


@compiled
def _circle_from(theta: float, phi: float, heading: float) -> Circle:
    cos_theta, sin_theta = phasor(theta)
    cos_phi, sin_phi = phasor(phi)
    down, across = phasor(heading)
    outward = down * cos_theta
    return (
        sin_theta * cos_phi,
        sin_theta * sin_phi,
        cos_theta,
        outward * cos_phi - across * sin_phi,
        outward * sin_phi + across * cos_phi,
        -down * sin_theta,
    )


@compiled
def _point(circle: Circle, distance: float) -> tuple[float, float, float]:
    cosine, sine = phasor(distance)
    return (
        circle[0] * cosine + circle[3] * sine,
        circle[1] * cosine + circle[4] * sine,
        circle[2] * cosine + circle[5] * sine,
    )


@compiled
def trace(task: int, size: int, circles: RealArray, distances: RealArray, out: RealArray) -> None:
    columns = out.shape[2]
    place, end = task * size, min((task + 1) * size, out.shape[1] * columns)
    # Short loops over a small buffer vectorise, where one long body would not be inlined.
    x, y, z = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    while place < end:
        row, first = divmod(place, columns)
        count = min(columns - first, end - place, _BLOCK)
        distance = distances[row if len(distances) > 1 else 0, first:]
        if circles.shape[2] == 1:
            circle = _circle_from(circles[0, row, 0], circles[1, row, 0], circles[2, row, 0])
            for i in range(count):
                x[i], y[i], z[i] = _point(circle, distance[i])
        else:
            theta, phi = circles[0, row, first:], circles[1, row, first:]
            heading = circles[2, row, first:]
            for i in range(count):
                x[i], y[i], z[i] = _point(_circle_from(theta[i], phi[i], heading[i]), distance[i])
        out_theta, out_phi = out[0, row, first:], out[1, row, first:]
        for i in range(count):
            out_theta[i] = _angle_of(math.sqrt(x[i] * x[i] + y[i] * y[i]), z[i])
        for i in range(count):
            on_axis = x[i] * x[i] + y[i] * y[i] < 1e-28
            out_phi[i] = _angle_of(0.0 if on_axis else y[i], 1.0 if on_axis else x[i])
        place += count
