"""Numba fallbacks for cpp/kernels/multilevel.hpp."""

import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.numba import compiled
from pyfar.kernels.numba.elementary import half_turn_phasor
from pyfar.kernels.numba.far_sum import radiate
from pyfar.kernels.numba.vectors import multiply_add


@compiled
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


@compiled
def resample(
    task: int,
    size: int,
    values: ComplexArray,
    polar: RealArray,
    azimuth: RealArray,
    out: ComplexArray,
) -> None:
    begin, rings, half = task * size, values.shape[1], values.shape[2] // 2
    count, new_half = min(size, out.shape[1] - begin), out.shape[2] // 2
    folded, between = np.empty((rings, 4 * half)), np.empty((count, 4 * half))
    results = np.empty((4 * count, azimuth.shape[2]))
    for parity in range(2):
        sign = 1.0 - 2.0 * parity
        for ring in range(rings):
            for c in range(2):
                for i in range(half):
                    first, second = values[c, ring, i], values[c, ring, half + i]
                    folded[ring, 2 * c * half + i] = first.real + sign * second.real
                    folded[ring, (2 * c + 1) * half + i] = first.imag + sign * second.imag
        between[:], results[:] = 0.0, 0.0
        multiply_add(polar[parity, begin:].ravel(), rings, 1, folded, between, count, rings)
        multiply_add(between.ravel(), half, 1, azimuth[parity], results, 4 * count, half)
        for row in range(2 * count):
            line = out[row % 2, begin + row // 2]
            for i in range(new_half):
                term = complex(results[2 * row, i], results[2 * row + 1, i])
                even = line[i] if parity else term
                line[i], line[new_half + i] = (even + term, even - term) if parity else (term, term)


@compiled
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


def merge_branch(
    task: int,
    groups: IntArray,
    centres: RealArray,
    tables: RealArray,
    points: RealArray,
    order: IntArray,
    moments: ComplexArray,
    out: ComplexArray,
) -> None:
    """This stays in Python, since Numba compiles a function again inside each of its callers."""

    def table(start: int, *shape: int) -> RealArray:
        return tables[start : start + math.prod(shape)].reshape(shape)

    begin, end, rings, azimuths, skip, angles = groups[0, :6].tolist()
    half = azimuths // 2
    if skip == 1:
        sides = np.empty((1, 2, 2, rings * half), complex)
        sources = points[begin:end], moments[order[begin:end]], np.array([0, end - begin])
        theta, phi = table(angles, 2, rings * half)
        radiate(0, len(theta), *sources, centres[:1], theta, phi, sides)
        front, back = sides.reshape(2, 2, rings, half)
        back[1] *= -1
        np.concatenate((front, back[:, ::-1]), axis=2, out=out)
        return
    out[...], refined, child = 0, np.empty_like(out), 1
    circles = table(angles, 2, rings), table(angles + 2 * rings, 2, azimuths)
    while child < skip:
        _, _, old_rings, old_azimuths, rows, _, polar, azimuth = groups[child].tolist()
        own = np.empty((2, old_rings, old_azimuths), complex)
        merge_branch(task, groups[child:], centres[child:], tables, points, order, moments, own)
        across = table(azimuth, 2, old_azimuths // 2, half + -half % 8)
        resample(0, rings, own, table(polar, 2, rings, old_rings), across, refined)
        add_shifted(0, rings, refined, *circles, centres[child] - centres[0], out)
        child += rows
