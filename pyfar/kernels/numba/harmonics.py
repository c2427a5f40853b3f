"""Numba fallbacks for cpp/kernels/harmonics.hpp. The method is in cpp/kernels/legendre.hpp.

The outer loops stay in Python, since Numba compiles a function again inside each of its callers.
"""

import functools
import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.numba import compiled
from pyfar.kernels.numba.elementary import blend
from pyfar.kernels.numba.underflow import FLOOR_BITS, LIFT_BITS, lower
from pyfar.kernels.numba.vectors import LANES, load, multiply_add, store

_TILE = 24
_ROOT_HALF = math.sqrt(0.5)
_LINK, _BELOW, _LEVEL, _ABOVE, _SCALE, _SLOPE, _DIAGONAL = range(7)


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
    orders, held, values = _block(task, size, coefficients, pairs)
    _take(orders.start, coefficients, held)
    for m, given, rings in zip(orders, _reals(held), _reals(values), strict=True):
        first, power, table, signs, folded = _select(m, l, given)
        given[first] = 0
        _fold(table, signs, given[first:], folded)
        _sweep(power, pairs, table, folded, rings, False)
        _weigh((m + l) % 2, pairs, basis, gains, rings, adjoint=False)
    _scatter(orders.start, rows, values, spectrum)


def from_rings(
    task: int,
    size: int,
    l: int,
    pairs: RealArray,
    rows: IntArray,
    basis: RealArray,
    gains: RealArray,
    zero: int,
    spectrum: ComplexArray,
    coefficients: ComplexArray,
) -> None:
    orders, held, values = _block(task, size, coefficients, pairs)
    _gather(orders.start, rows, zero, spectrum, values)
    for m, wanted, rings in zip(orders, _reals(held), _reals(values), strict=True):
        first, power, table, signs, folded = _select(m, l, wanted)
        _weigh((m + l) % 2, pairs, basis, gains, rings, adjoint=True)
        _sweep(power, pairs, table, folded, rings, True)
        _unfold(table, signs, folded, wanted[first:])
    _give(orders.start, held, coefficients)


def _block(
    task: int, size: int, coefficients: ComplexArray, pairs: RealArray
) -> tuple[range, ComplexArray, ComplexArray]:
    """A task's orders, and zeros for [order, n + 1, set, sign], [order, pair, odd, set, sign]."""
    sets, degrees, columns = coefficients.shape
    orders = range(task * size, min((task + 1) * size, columns // 2 + 1))
    held = np.zeros((len(orders), degrees + 6, sets, 2), complex)
    return orders, held, np.zeros((len(orders), pairs.shape[1], 2, sets, 2), complex)


def _reals(values: ComplexArray) -> RealArray:
    return values.view(np.float64).reshape(*values.shape[:2], -1)


def _select(m: int, l: int, held: RealArray) -> tuple[int, int, RealArray, RealArray, RealArray]:
    """The first degree, the power of the sine, the constants, the signs, and zeros for the sums."""
    degree, width = held.shape[0] - 7, held.shape[1]
    first, coupled = max(m, abs(l)), int(l != 0 and m > 0)
    steps = (degree + coupled - first + 2) // 2
    table = np.zeros((7, degree + 8))
    _constants(first, steps, coupled, table)
    signs = _signs(l, m if m < 2 else 2 - m % 2, width)
    return first, first - coupled, table, signs, np.zeros((steps, 2 * width))


@functools.cache
def _signs(l: int, m: int, width: int) -> RealArray:
    spin, side = np.repeat([l, 1.0], 4)[:width], np.resize([1.0, 1.0, -1.0, -1.0], width)
    level = side**m if l == 0 else side ** (m + 1) if m else -spin
    return np.stack([level, spin * side**m])


# The caller finds values that are not finite in the result.
@np.errstate(all="ignore")
def _weigh(
    parity: int,
    pairs: RealArray,
    basis: RealArray,
    gains: RealArray,
    rings: RealArray,
    *,
    adjoint: bool,
) -> None:
    """The weights, and on the side of the sums the factor cos theta of the odd part."""
    width, symmetry = rings.shape[1] // 2, slice(2 * parity, 2 * parity + 2)
    if gains.size == 0:
        _multiply(rings, pairs[3], pairs[3] * pairs[0])
        return
    if not adjoint:
        _multiply(rings, np.ones(len(rings)), pairs[0])
    tiles = rings.reshape(-1, _TILE, 2, width).transpose(2, 0, 1, 3)
    moments = (basis[symmetry] @ tiles).sum(1) * gains[symmetry, :, None]
    _multiply(rings, pairs[3], pairs[3])
    tiles += basis[symmetry].swapaxes(2, 3) @ moments[:, None]
    if adjoint:
        _multiply(rings, np.ones(len(rings)), pairs[0])


@compiled
def _multiply(rings: RealArray, even: RealArray, odd: RealArray) -> None:
    for pair in range(len(rings)):
        a, b = even[pair], odd[pair]
        for i in range(rings.shape[1]):
            rings[pair, i] *= a if 2 * i < rings.shape[1] else b


@compiled
def _take(begin: int, coefficients: ComplexArray, held: ComplexArray) -> None:
    sets, degrees, zero = len(coefficients), coefficients.shape[1], coefficients.shape[2] // 2
    for n in range(begin, degrees):
        for s in range(sets):
            for j in range(len(held)):
                held[j, n + 1, s, 0] = coefficients[s, n, zero + begin + j]
                held[j, n + 1, s, 1] = coefficients[s, n, zero - begin - j]


@compiled
def _give(begin: int, held: ComplexArray, coefficients: ComplexArray) -> None:
    sets, degrees, zero = len(coefficients), coefficients.shape[1], coefficients.shape[2] // 2
    for n in range(degrees):
        for s in range(sets):
            for j in range(len(held)):
                coefficients[s, n, zero - begin - j] = held[j, n + 1, s, 1]
                coefficients[s, n, zero + begin + j] = held[j, n + 1, s, 0]


@compiled
def _scatter(begin: int, rows: IntArray, values: ComplexArray, spectrum: ComplexArray) -> None:
    for pair in range(rows.shape[1]):
        for half in range(2):
            row, side = rows[half, pair], 1.0 - 2 * half
            for i in range(2 * len(values) if row >= 0 else 0):
                j, sign = i >> 1, i & 1
                column = (1 - 2 * sign) * (begin + j)
                if sign and column == 0:
                    continue
                both = values[j, pair]
                # The equator is visited twice, and the second visit adds to the first.
                if not half or row != rows[0, pair]:
                    spectrum[0, row, column] = spectrum[-1, row, column] = 0
                right = blend(1.0, both[0, 0, sign], side, both[1, 0, sign])
                if len(spectrum) == 2:
                    left = blend(1.0, both[0, 1, sign], side, both[1, 1, sign])
                    spectrum[1, row, column] += 1j * blend(_ROOT_HALF, left, -_ROOT_HALF, right)
                    right = blend(_ROOT_HALF, left, _ROOT_HALF, right)
                spectrum[0, row, column] += right


@compiled
def _gather(
    begin: int, rows: IntArray, zero: int, spectrum: ComplexArray, values: ComplexArray
) -> None:
    for pair in range(rows.shape[1]):
        for half in range(2):
            row, side = rows[half, pair], 1.0 - 2 * half
            for i in range(2 * len(values) if row >= 0 else 0):
                j, sign = i >> 1, i & 1
                column = zero + (1 - 2 * sign) * (begin + j)
                right = spectrum[0, row, column]
                if len(spectrum) == 2:
                    turned = 1j * spectrum[1, row, column]
                    right, left = _ROOT_HALF * (right + turned), _ROOT_HALF * (right - turned)
                    values[j, pair, 0, 1, sign] += left
                    values[j, pair, 1, 1, sign] += side * left
                values[j, pair, 0, 0, sign] += right
                values[j, pair, 1, 0, sign] += side * right


@compiled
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


@compiled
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


@compiled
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


@compiled
def _sweep(
    power: int,
    pairs: RealArray,
    table: RealArray,
    folded: RealArray,
    rings: RealArray,
    adjoint: bool,
) -> None:
    steps = len(folded)
    tile = np.empty((steps + 2, _TILE))
    tile[0] = 0.0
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
                for i in range(0, _TILE, LANES):
                    at, factor = k * _TILE + i, slope * load(square, i) + constant
                    store(tile, at + 2 * _TILE, factor * load(tile, at + _TILE) - load(tile, at))
            for i in range(_TILE if matters == steps else 0):
                if abs(tile[stop, i]) + abs(tile[stop + 1, i]) > 2.0**-60:
                    matters = step
            lower(tile[stop + 1], tile[stop], lifts)
        if matters == steps:
            return
        values, part, sums = tile[matters + 1 :].ravel(), rings[ring:], folded[matters:]
        if adjoint:
            multiply_add(values, _TILE, 1, part, sums, len(sums), _TILE)
        else:
            multiply_add(values, 1, _TILE, sums, part, _TILE, len(sums))
