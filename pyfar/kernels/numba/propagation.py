"""Numba fallbacks for cpp/kernels/propagation.hpp."""

import math

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.numba import compiled, compiled_reordering
from pyfar.kernels.numba.elementary import phasor

_EXACT, _GREEN, _PARAXIAL, _EXACT_SPECTRUM, _GREEN_SPECTRUM, _PARAXIAL_SPECTRUM = range(6)


@compiled
def _evaluate(
    law: int, distance: float, across: float, along: RealArray, re: RealArray, im: RealArray
) -> None:
    """The law on one row. Each loop has no branch that LLVM cannot take out of it."""
    if law in (_PARAXIAL, _PARAXIAL_SPECTRUM):
        rate = -0.5 / distance if law == _PARAXIAL else 0.5 * distance
        gain = 0.5j / (math.pi * distance) if law == _PARAXIAL else 1 + 0j
        for j in range(len(along)):
            c, s = phasor(rate * (across * across + along[j] * along[j]))
            re[j], im[j] = gain.real * c - gain.imag * s, gain.real * s + gain.imag * c
    elif law >= _EXACT_SPECTRUM:
        for j in range(len(along)):
            square = across * across + along[j] * along[j]
            axial = math.sqrt(1 - square)
            c, s = phasor(distance * square / (1 + axial))
            scale = 1.0 if law == _EXACT_SPECTRUM else 1 / axial
            re[j], im[j] = scale * c, scale * s
    else:
        for j in range(len(along)):
            square = across * across + along[j] * along[j]
            path = math.sqrt(square + distance * distance)
            shared = 1 / (path * (path + distance))
            inverse = shared * (path + distance)
            c, s = phasor(-square * path * shared)
            b = 0.5 / math.pi * inverse * (1.0 if law == _GREEN else distance * inverse)
            a = 0.0 if law == _GREEN else b * inverse
            re[j], im[j] = a * c - b * s, a * s + b * c


@compiled
def tabulate(
    task: int,
    size: int,
    law: int,
    distance: float,
    rows: RealArray,
    columns: RealArray,
    row_weights: ComplexArray,
    column_weights: RealArray,
    out: ComplexArray,
) -> None:
    re, im = np.empty(len(columns)), np.empty(len(columns))
    for i in range(task * size, min((task + 1) * size, len(rows))):
        _evaluate(law, distance, rows[i], columns, re, im)
        weight = row_weights[i]
        for j in range(len(columns)):
            out[i, j] = weight * complex(column_weights[j] * re[j], column_weights[j] * im[j])


@compiled_reordering
def _dot(re: RealArray, im: RealArray, values: ComplexArray) -> complex:
    real, imag = 0.0, 0.0
    for j in range(len(values)):
        real += re[j] * values[j].real - im[j] * values[j].imag
        imag += re[j] * values[j].imag + im[j] * values[j].real
    return complex(real, imag)


@compiled
def direct_sum(
    task: int,
    size: int,
    law: int,
    distance: float,
    x: RealArray,
    y: RealArray,
    fields: ComplexArray,
    x_out: RealArray,
    y_out: RealArray,
    out: ComplexArray,
) -> None:
    along, re, im = np.empty(len(y)), np.empty(len(y)), np.empty(len(y))
    for target in range(task * size, min((task + 1) * size, len(x_out) * len(y_out))):
        p, q = target // len(y_out), target % len(y_out)
        for j in range(len(y)):
            along[j] = y_out[q] - y[j]
        for c in range(len(fields)):
            out[c, p, q] = 0
        for i in range(len(x)):
            _evaluate(law, distance, x_out[p] - x[i], along, re, im)
            for c in range(len(fields)):
                out[c, p, q] += _dot(re, im, fields[c, i])
