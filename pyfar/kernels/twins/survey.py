"""Twins of cpp/kernels/survey.hpp. The arrays are of single or of double precision."""

import math
from typing import Any

from numpy.typing import NDArray

from pyfar._types import IntArray, RealArray
from pyfar.kernels.twins import reordering_twin, twin
from pyfar.kernels.twins.elementary import phasor

Numbers = NDArray[Any]


@twin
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
        column = first
        for j in range(len(v)):
            height = (1 - u[i] * u[i]) - v[j] * v[j]
            fx, fy = spectrum[0, rows[i], column], spectrum[1, rows[i], column]
            w[i, j] = math.sqrt(max(height, 0))
            field[0, i, j], field[1, i, j] = w[i, j] * fx, w[i, j] * fy
            field[2, i, j] = 0 if height < 0 else -u[i] * fx - v[j] * fy
            column = column + 1 if column + 1 < spectrum.shape[2] else 0


@twin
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


@twin
def reversals(task: int, x: Numbers, y: Numbers, z: Numbers, out: Numbers) -> None:
    for side in range(2):
        for i in range(x.shape[0] - 1 + side):
            for j in range(x.shape[1] - side):
                m, n = i + 1 - side, j + side
                product = x[i, j] * x[m, n].conjugate() + y[i, j] * y[m, n].conjugate()
                out[side, i, j] = (product + z[i, j] * z[m, n].conjugate()).real < 0


@twin
def maxima(
    task: int, values: Numbers, parted: Numbers, floor: float, share: float, out: Numbers
) -> None:
    for i in range(1, out.shape[0] + 1):
        for j in range(1, out.shape[1] + 1):
            most = values[i, j]
            if most > floor:
                left, right = j - 1 + parted[1, i, j - 1], j + 1 - parted[1, i, j]
                for m in range(i - 1 + parted[0, i - 1, j], i + 2 - parted[0, i, j]):
                    most = max(most, values[m, left], values[m, j], values[m, right])
            out[i - 1, j - 1] = (values[i, j] > floor) & (values[i, j] >= share * most)


@reordering_twin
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


@twin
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
