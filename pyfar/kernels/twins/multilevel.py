"""Twins of cpp/kernels/multilevel.hpp."""

import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.twins import twin
from pyfar.kernels.twins.elementary import half_turn_phasor


@twin
def bisect(
    task: int,
    size: int,
    ranges: IntArray,
    points: RealArray,
    order: IntArray,
    spheres: RealArray,
    middles: IntArray,
) -> None:
    for group in range(task * size, min((task + 1) * size, len(ranges))):
        begin, end = ranges[group, 0], ranges[group, 1]
        longest, length = 0, -1.0
        for axis in range(3):
            low = high = points[begin, axis]
            for n in range(begin, end):
                low, high = min(low, points[n, axis]), max(high, points[n, axis])
            spheres[group, axis] = (low + high) / 2
            if high - low > length:
                longest, length = axis, high - low
        sphere = cylinder = 0.0
        middle = begin
        for n in range(begin, end):
            x, y = points[n, 0] - spheres[group, 0], points[n, 1] - spheres[group, 1]
            z = points[n, 2] - spheres[group, 2]
            cylinder, sphere = max(cylinder, x * x + y * y), max(sphere, x * x + y * y + z * z)
            lower = points[n, longest] < spheres[group, longest]
            for axis in range(3):
                points[n, axis], points[middle, axis] = points[middle, axis], points[n, axis]
            order[n], order[middle] = order[middle], order[n]
            middle += lower
        spheres[group, 3], spheres[group, 4] = math.sqrt(sphere), math.sqrt(cylinder)
        middles[group] = middle


@twin
def add_shifted(
    task: int,
    size: int,
    values: ComplexArray,
    polar: RealArray,
    azimuth: RealArray,
    shift: RealArray,
    out: ComplexArray,
) -> None:
    columns = out.shape[2]
    cosines, sines = np.empty(columns), np.empty(columns)
    for ring in range(task * size, min((task + 1) * size, out.shape[1])):
        x, y, z = shift[0] * polar[1, ring], shift[1] * polar[1, ring], shift[2] * polar[0, ring]
        for i in range(columns):
            cosines[i], sines[i] = half_turn_phasor(x * azimuth[0, i] + y * azimuth[1, i] + z)
        for component in range(2):
            total, term = out[component, ring], values[component, ring]
            for i in range(columns):
                total[i] += complex(cosines[i], sines[i]) * term[i]
