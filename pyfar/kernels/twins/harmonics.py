"""Twins of cpp/kernels/harmonics.hpp. The method is described in cpp/kernels/legendre.hpp."""

# ruff: noqa: E741

import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.twins import twin
from pyfar.kernels.twins.underflow import FLOOR_BITS, LIFT_BITS, lower

_TILE = 24
_ROOT_HALF = math.sqrt(0.5)
# Numba would compile a function again for each plain True or False that it is called with.
_FORWARD, _ADJOINT = np.False_, np.True_
_LINK, _BELOW, _LEVEL, _ABOVE, _SCALE, _SLOPE, _DIAGONAL = range(7)


@twin
def to_rings(
    task: int,
    size: int,
    l: int,
    pairs: RealArray,
    rows: IntArray,
    basis: RealArray,
    gains: RealArray,
    coefficients: ComplexArray,
    spectrum: ComplexArray,
) -> None:
    sets, degrees, orders = coefficients.shape
    begin, zero = task * size, orders // 2
    end = min(begin + size, zero + 1)
    held = np.zeros((end - begin, degrees + 6, 2 * sets), np.complex128)
    values = np.zeros((end - begin, pairs.shape[1], 4 * sets), np.complex128)
    for n in range(max(begin, abs(l)), degrees):
        for s in range(sets):
            for m in range(begin, min(end, n + 1)):
                held[m - begin, n + 1, 2 * s] = coefficients[s, n, zero + m]
                held[m - begin, n + 1, 2 * s + 1] = coefficients[s, n, zero - m]
    _orders(begin, l, pairs, basis, gains, held.view(np.float64), values.view(np.float64), _FORWARD)
    for pair in range(pairs.shape[1]):
        for half in range(2):
            row, side = rows[half, pair], 1.0 - 2 * half
            for m in range(begin, end if row >= 0 else begin):
                for i in range(2 if m else 1):
                    column = spectrum.shape[2] - m if i else m
                    right = values[m - begin, pair, i]
                    right += side * values[m - begin, pair, i + 2 * sets]
                    if sets == 1:
                        spectrum[0, row, column] += right
                    else:
                        left = values[m - begin, pair, i + 2]
                        left += side * values[m - begin, pair, i + 6]
                        spectrum[0, row, column] += _ROOT_HALF * (left + right)
                        spectrum[1, row, column] += _ROOT_HALF * 1j * (left - right)


@twin
def from_rings(
    task: int,
    size: int,
    l: int,
    pairs: RealArray,
    rows: IntArray,
    basis: RealArray,
    gains: RealArray,
    spectrum: ComplexArray,
    coefficients: ComplexArray,
) -> None:
    sets, degrees, orders = coefficients.shape
    begin, zero = task * size, orders // 2
    end = min(begin + size, zero + 1)
    held = np.zeros((end - begin, degrees + 6, 2 * sets), np.complex128)
    values = np.zeros((end - begin, pairs.shape[1], 4 * sets), np.complex128)
    for pair in range(pairs.shape[1]):
        for half in range(2):
            row, side = rows[half, pair], 1.0 - 2 * half
            for m in range(begin, end if row >= 0 else begin):
                for i in range(2 if m else 1):
                    column = spectrum.shape[2] - m if i else m
                    for s in range(sets):
                        value = spectrum[0, row, column]
                        if sets == 2:
                            value += (1j - 2j * s) * spectrum[1, row, column]
                            value *= _ROOT_HALF
                        values[m - begin, pair, 2 * s + i] += value
                        values[m - begin, pair, 2 * (s + sets) + i] += side * value
    _orders(begin, l, pairs, basis, gains, held.view(np.float64), values.view(np.float64), _ADJOINT)
    for n in range(max(begin, abs(l)), degrees):
        for s in range(sets):
            for m in range(begin, min(end, n + 1)):
                coefficients[s, n, zero - m] = held[m - begin, n + 1, 2 * s + 1]
                coefficients[s, n, zero + m] = held[m - begin, n + 1, 2 * s]


@twin
def from_helical(task: int, size: int, helicity: float, field: ComplexArray) -> None:
    for i in range(task * size, min((task + 1) * size, field.shape[1])):
        field[0, i] *= _ROOT_HALF
        field[1, i] = -1j * helicity * field[0, i]


@twin
def to_helical(
    task: int, size: int, helicity: float, field: ComplexArray, component: ComplexArray
) -> None:
    for i in range(task * size, min((task + 1) * size, field.shape[1])):
        component[i] = _ROOT_HALF * (field[0, i] + 1j * helicity * field[1, i])


@twin
def _orders(
    begin: int,
    l: int,
    pairs: RealArray,
    basis: RealArray,
    gains: RealArray,
    held: RealArray,
    values: RealArray,
    adjoint: np.bool_,
) -> None:
    """From held[order, n + 1] to values[order, pair], or back."""
    degree, width = held.shape[1] - 7, held.shape[2]
    table = np.zeros((7, degree + 8))
    signs = np.zeros((2, width))
    for m in range(begin, begin + len(held)):
        first, coupled = max(m, abs(l)), int(l != 0 and m > 0)
        steps = (degree + coupled - first + 2) // 2
        _constants(first, steps, coupled, table)
        for i in range(width):
            spin, negative = l if i < 4 else 1, i // 2 % 2
            sign = -1.0 if negative and m % 2 else 1.0
            signs[0, i] = sign if l == 0 else -spin if m == 0 else -sign if negative else sign
            signs[1, i] = sign * spin
        folded = np.zeros((steps, 2 * width))
        given, rings = held[m - begin, first:], values[m - begin]
        if adjoint:
            _weigh(pairs, basis[(m + l) % 2], gains[(m + l) % 2], rings)
            _multiply_odd_by_cosine(pairs, rings)
        else:
            _fold(table, signs, given, folded)
        _sweep(first - coupled, pairs, table, folded, rings, adjoint)
        if adjoint:
            _unfold(table, signs, folded, given)
        else:
            _multiply_odd_by_cosine(pairs, rings)
            _weigh(pairs, basis[(m + l) % 2], gains[(m + l) % 2], rings)


@twin
def _constants(first: int, steps: int, coupled: int, table: RealArray) -> None:
    link, scale = table[_LINK], table[_SCALE]
    for i in range(2 * steps + 3):
        link[i] = math.sqrt(i * (2.0 * first + i) / (4.0 * (first + i) ** 2 - 1))
    for i in range(2 * steps + 2):
        n = float(first + i)
        norm = 1 / math.sqrt(n * (n + 1)) if coupled else 0.0
        table[_BELOW, i] = (n + 1) * link[i] * norm
        table[_LEVEL, i] = -first * norm if coupled else 1.0
        table[_ABOVE, i] = -n * link[i + 1] * norm
    square = (2 * first + 1) / (4 * math.pi)
    for i in range(1, first + 1):
        square *= 1 - 0.5 / i
    scale[0] = scale[1] = (1 - first % 2 * 2) * math.sqrt(square) / link[1]
    for k in range(steps):
        product = link[2 * k + 2] * link[2 * k + 3]
        if k:
            scale[k + 1] = link[2 * k] * link[2 * k + 1] / product * scale[k - 1]
        table[_SLOPE, k] = scale[k] / (scale[k + 1] * product)
        table[_DIAGONAL, k] = link[2 * k + 1] ** 2 + link[2 * k + 2] ** 2


@twin
def _fold(table: RealArray, signs: RealArray, given: RealArray, folded: RealArray) -> None:
    width = signs.shape[1]
    scalar = np.zeros((2 * len(folded) + 1, width))
    for n in range(len(scalar)):
        above = table[_ABOVE, n - 1] if n else 0.0
        level, below = table[_LEVEL, n], table[_BELOW, n + 1]
        for i in range(width):
            beside = above * given[n, i] + below * given[n + 2, i]
            scalar[n, i] = signs[0, i] * level * given[n + 1, i] + signs[1, i] * beside
    for k in range(len(folded)):
        scale, low, high = table[_SCALE, k], table[_LINK, 2 * k + 1], table[_LINK, 2 * k + 2]
        for i in range(width):
            folded[k, i] = scale * (low * scalar[2 * k, i] + high * scalar[2 * k + 2, i])
            folded[k, width + i] = scale * scalar[2 * k + 1, i]


@twin
def _unfold(table: RealArray, signs: RealArray, folded: RealArray, wanted: RealArray) -> None:
    width = signs.shape[1]
    scalar = np.zeros((2 * len(folded) + 2, width))
    for k in range(len(folded)):
        scale, low, high = table[_SCALE, k], table[_LINK, 2 * k + 1], table[_LINK, 2 * k + 2]
        for i in range(width):
            scalar[2 * k + 1, i] += low * scale * folded[k, i]
            scalar[2 * k + 2, i] = scale * folded[k, width + i]
            scalar[2 * k + 3, i] = high * scale * folded[k, i]
    for n in range(2 * len(folded)):
        above, level, below = table[_ABOVE, n], table[_LEVEL, n], table[_BELOW, n]
        for i in range(width):
            beside = above * scalar[n + 2, i] + below * scalar[n, i]
            wanted[n + 1, i] = signs[0, i] * level * scalar[n + 1, i] + signs[1, i] * beside


@twin
def _sweep(
    power: int,
    pairs: RealArray,
    table: RealArray,
    folded: RealArray,
    rings: RealArray,
    adjoint: np.bool_,
) -> None:
    steps = len(folded)
    tile = np.zeros((steps + 2, _TILE))
    square, lifts = np.zeros(_TILE), np.zeros(_TILE)
    for ring in range(0, pairs.shape[1], _TILE):
        polar = int(abs(pairs[1, ring]) < abs(pairs[0, ring]))
        for i in range(_TILE):
            square[i] = (1 - 2 * polar) * pairs[polar, ring + i] ** 2
            bits = power * pairs[2, ring + i]
            lifts[i] = max(np.ceil((FLOOR_BITS - bits) / LIFT_BITS), 0.0)
            start = np.exp2(bits + lifts[i] * LIFT_BITS)
            tile[1, i] = -start if power % 2 and pairs[1, ring + i] < 0 else start
        matters = steps
        for step in range(0, steps, _TILE):
            stop = min(step + _TILE, steps)
            for k in range(step, stop):
                slope = table[_SLOPE, k]
                constant = slope * (polar - table[_DIAGONAL, k])
                for i in range(_TILE):
                    tile[k + 2, i] = (slope * square[i] + constant) * tile[k + 1, i] - tile[k, i]
            for i in range(_TILE if matters == steps else 0):
                if abs(tile[stop, i]) + abs(tile[stop + 1, i]) > 2.0**-60:
                    matters = step
            lower(tile[stop + 1], tile[stop], lifts)
        if matters == steps:
            return
        used = tile[matters + 1 : steps + 1]
        _multiply_add(used, folded[matters:], rings[ring : ring + _TILE], adjoint)


@twin
def _multiply_odd_by_cosine(pairs: RealArray, rings: RealArray) -> None:
    for pair in range(len(rings)):
        for i in range(rings.shape[1] // 2, rings.shape[1]):
            rings[pair, i] *= pairs[0, pair]


@twin
def _weigh(pairs: RealArray, basis: RealArray, gains: RealArray, rings: RealArray) -> None:
    rank, width = gains.shape[1], rings.shape[1]
    moments = np.zeros((2, rank, width))
    for odd in range(2 if rank else 0):
        _multiply_add(basis[odd], rings, moments[odd], _FORWARD)
        for r in range(rank):
            for i in range(width):
                moments[odd, r, i] *= gains[odd, r] if 2 * i // width == odd else 0.0
    for pair in range(len(rings)):
        for i in range(width):
            rings[pair, i] *= pairs[3, pair]
    for odd in range(2 if rank else 0):
        _multiply_add(basis[odd], rings, moments[odd], _ADJOINT)


@twin
def _multiply_add(matrix: RealArray, long: RealArray, short: RealArray, adjoint: np.bool_) -> None:
    """short += matrix^T long, or its adjoint, in pieces that BLAS does not thread."""
    for start in range(0, len(matrix), 256):
        piece, part = matrix[start : start + 256], long[start : start + 256]
        if adjoint:
            total, product = part.reshape(-1), np.dot(piece, short).reshape(-1)
        else:
            total, product = short.reshape(-1), np.dot(piece.T, part).reshape(-1)
        for i in range(len(total)):
            total[i] += product[i]
