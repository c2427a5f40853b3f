"""Numba fallbacks for cpp/kernels/peaks.hpp. The arrays are of single or of double precision."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyfar._types import IntArray, RealArray
from pyfar.kernels.numba import compiled, compiled_reordering
from pyfar.kernels.numba.elementary import blend, phasor
from pyfar.kernels.numba.vectors import unsigned

Numbers = NDArray[Any]


@compiled
def aperture_field(
    task: int,
    spectrum: Numbers,
    rows: IntArray,
    first: int,
    u: Numbers,
    v: Numbers,
    w: Numbers,
    field: Numbers,
) -> None:
    for i in range(len(u)):
        heights, across = w[i], u[i]
        for j in range(len(v)):
            heights[j] = math.sqrt(max((1 - across * across) - v[j] * v[j], 0))
        column, row = first, unsigned(rows[i])
        for j in range(len(v)):
            fx, fy = spectrum[0, row, unsigned(column)], spectrum[1, row, unsigned(column)]
            seen = (1 - across * across) - v[j] * v[j] >= 0
            field[0, i, j] = complex(heights[j] * fx.real, heights[j] * fx.imag)
            field[1, i, j] = complex(heights[j] * fy.real, heights[j] * fy.imag)
            field[2, i, j] = blend(-across, fx, -v[j], fy) if seen else 0
            column = column + 1 if column + 1 < spectrum.shape[2] else 0


@compiled
def carried(
    task: int,
    reference: Numbers,
    axis: Numbers,
    vectors: Numbers,
    x: Numbers,
    y: Numbers,
    z: Numbers,
    out: Numbers,
) -> None:
    a, b, c, p, q, r = axis[0], axis[1], axis[2], reference[0], reference[1], reference[2]
    for i in range(len(out)):
        u, v, w = vectors[0, i], vectors[1, i], vectors[2, i]
        turn = (p * u + q * v + r * w) * (1 / max(1 + a * u + b * v + c * w, 0.5))
        out[i] = p * x[i] + q * y[i] + r * z[i] - turn * (a * x[i] + b * y[i] + c * z[i])


@compiled
def reversals(task: int, x: Numbers, y: Numbers, z: Numbers, out: Numbers) -> None:
    for side in range(2):
        for i in range(x.shape[0] - 1 + side):
            for j in range(x.shape[1] - side):
                m, n = i + 1 - side, j + side
                product = x[i, j] * x[m, n].conjugate() + y[i, j] * y[m, n].conjugate()
                out[side, i, j] = (product + z[i, j] * z[m, n].conjugate()).real < 0


@compiled
def maxima(
    task: int, values: Numbers, parted: Numbers, floor: float, share: float, out: Numbers
) -> None:
    highest = np.empty(out.shape[1], values.dtype)
    for i in range(len(out)):
        line, found, sides = values[i + 1], out[i], parted[1, i + 1]
        for j in range(len(found)):
            highest[j] = line[j + 1]
        # A neighbour that is parted from the sample gives way to the sample's own row or column.
        for m in range(3):
            row, cut = values[i + m], parted[0, i + m // 2]
            for j in range(len(found)):
                left, middle, right, most = row[j], row[j + 1], row[j + 2], highest[j]
                # A null that runs at a slant may cut off a corner alone.
                left = middle if sides[j] or (m != 1 and cut[j]) else left
                right = middle if sides[j + 1] or (m != 1 and cut[j + 2]) else right
                seen = (m == 1) | (cut[j + 1] == 0)
                highest[j] = max(most, left, middle, right) if seen else most
        for j in range(len(found)):
            found[j] = (line[j + 1] > floor) & (line[j + 1] >= share * highest[j])


@compiled_reordering
def weighted_power(
    task: int, size: int, spectrum: Numbers, first: int, weights: Numbers, out: RealArray
) -> None:
    middle, period = weights.shape[1] - 1, spectrum.shape[2]
    for i in range(task * size, min((task + 1) * size, len(out))):
        row, total = middle - abs(first + i - middle), 0.0
        for j in range(period):
            fx, fy, column = spectrum[0, i, j], spectrum[1, i, j], min(j, period - j)
            twice = 2.0 if (first + i > middle) == (2 * j > period) else -2.0
            total += (
                weights[0, row, column] * (fx.real * fx.real + fx.imag * fx.imag)
                + weights[1, row, column] * (fy.real * fy.real + fy.imag * fy.imag)
                + weights[2, row, column] * (fx.real * fy.real + fx.imag * fy.imag) * twice
            )
        out[i] = total


@compiled
def lag_weights(
    task: int, size: int, rows: int, columns: int, step_x: float, step_y: float, out: Numbers
) -> None:
    for i in range(task * size, min((task + 1) * size, rows)):
        for j in range(columns):
            x, y = step_x * i, step_y * j
            squared = x * x + y * y
            cosine, sine = phasor(math.sqrt(squared))
            j0 = sine / math.sqrt(squared)
            j1 = (j0 - cosine) / squared
            j2 = (3 * j1 - j0) / squared
            out[0, i, j] = j0 - j1 + j2 * y * y if i + j else 2 / 3
            out[1, i, j] = j0 - j1 + j2 * x * x if i + j else 2 / 3
            out[2, i, j] = j2 * x * y if i + j else 0.0
