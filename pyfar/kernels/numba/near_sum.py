"""Numba fallbacks for cpp/kernels/near_sum.hpp. Here the vector lanes run across the sources."""

import math

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.numba import compiled, compiled_reordering
from pyfar.kernels.numba.elementary import half_turn_phasor

_BLOCK = 128
# Rows of the flat working arrays. Constant offsets let the compiler see that rows never overlap.
_X, _Y, _Z, _SQUARE, _SCALAR, _B, _C = (_BLOCK * row for row in (0, 1, 2, 3, 4, 6, 8))
_WX, _WY, _WZ, _CHARGE, _SET = (2 * _BLOCK * column for column in range(5))


@compiled
def _get(rows: RealArray, index: int) -> complex:
    return complex(rows[np.uint64(index)], rows[np.uint64(index + _BLOCK)])


@compiled
def _scale(factor: float, value: complex) -> complex:
    return complex(factor * value.real, factor * value.imag)


@compiled
def _fill_green(
    block: RealArray, count: int, target: RealArray, dyadic: bool, green: RealArray
) -> None:
    tx, ty, tz = target[0], target[1], target[2]
    for n in range(count):
        x, y, z = tx - block[_X + n], ty - block[_Y + n], tz - block[_Z + n]
        green[_X + n], green[_Y + n], green[_Z + n] = x, y, z
        green[_SQUARE + n] = square = x * x + y * y + z * z
        green[_B + n] = 1 / math.sqrt(square)
    share = 1.0 if dyadic else 0.0
    for n in range(count):
        u = green[_B + n]
        cosine, sine = half_turn_phasor(green[_SQUARE + n] * (-1 / math.pi) * u)
        g_re, g_im, minus_square = u * cosine, u * sine, -u * u
        c_re, c_im = minus_square * (g_re - sine), minus_square * (g_im + cosine)
        green[_C + n], green[_C + _BLOCK + n] = c_re, c_im
        green[_SCALAR + n], green[_SCALAR + _BLOCK + n] = g_re + share * c_re, g_im + share * c_im
        green[_B + n] = minus_square * (g_re + 3 * c_re)
        green[_B + _BLOCK + n] = minus_square * (g_im + 3 * c_im)


@compiled_reordering
def _own_terms(
    green: RealArray, count: int, w: RealArray, own: int, dyadic: bool
) -> tuple[complex, complex, complex]:
    sum_x = sum_y = sum_z = 0j
    for n in range(count):
        x, y, z, scalar = green[_X + n], green[_Y + n], green[_Z + n], _get(green, _SCALAR + n)
        wx, wy, wz = _get(w, own + _WX + n), _get(w, own + _WY + n), _get(w, own + _WZ + n)
        if dyadic:
            radial = _get(green, _B + n) * (_scale(x, wx) + _scale(y, wy) + _scale(z, wz))
        else:
            radial = -_get(green, _C + n) * _get(w, own + _CHARGE + n)
        sum_x += scalar * wx + _scale(x, radial)
        sum_y += scalar * wy + _scale(y, radial)
        sum_z += scalar * wz + _scale(z, radial)
    return sum_x, sum_y, sum_z


@compiled_reordering
def _cross_terms(
    green: RealArray, count: int, w: RealArray, own: int
) -> tuple[complex, complex, complex]:
    sum_x = sum_y = sum_z = 0j
    for n in range(count):
        x, y, z, c = green[_X + n], green[_Y + n], green[_Z + n], _get(green, _C + n)
        px, py, pz = _get(w, own + _WX + n), _get(w, own + _WY + n), _get(w, own + _WZ + n)
        sum_x += c * (_scale(y, pz) - _scale(z, py))
        sum_y += c * (_scale(z, px) - _scale(x, pz))
        sum_z += c * (_scale(x, py) - _scale(y, px))
    return sum_x, sum_y, sum_z


@compiled_reordering
def _divergence(green: RealArray, count: int, w: RealArray, own: int) -> complex:
    total = 0j
    for n in range(count):
        total += _get(green, _C + n) * (
            _scale(green[_X + n], _get(w, own + _WX + n))
            + _scale(green[_Y + n], _get(w, own + _WY + n))
            + _scale(green[_Z + n], _get(w, own + _WZ + n))
        )
    return total


@compiled
def _sum_task(
    task: int,
    size: int,
    points: RealArray,
    weights: ComplexArray,
    targets: RealArray,
    out: ComplexArray,
    nearest: RealArray,
) -> None:
    """All three forms, told apart by their numbers of columns."""
    sets, columns = weights.shape[1:]
    dyadic = columns == out.shape[2]
    begin, end = task * size, min((task + 1) * size, len(targets))
    block, green, w = np.empty(3 * _BLOCK), np.empty(10 * _BLOCK), np.zeros(2 * _SET)
    used = np.empty(2, np.bool_)
    # Squares order as their bits do, and a minimum of integers vectorises.
    square_bits, nearest_bits = green.view(np.int64), nearest.view(np.int64)
    for i in range(begin, end):
        nearest[i] = np.inf
        for s in range(sets):
            for c in range(out.shape[2]):
                out[s, i, c] = 0
    for first in range(0, len(points), _BLOCK):
        count = min(_BLOCK, len(points) - first)
        used[:] = False
        for n in range(count):
            for axis in range(3):
                block[axis * _BLOCK + n] = points[first + n, axis]
            for s in range(sets):
                for c in range(columns):
                    place, value = s * _SET + 2 * c * _BLOCK + n, weights[first + n, s, c]
                    w[place], w[place + _BLOCK] = value.real, value.imag
                    used[s] |= value != 0
        for i in range(begin, end):
            _fill_green(block, count, targets[i], dyadic, green)
            least = nearest_bits[i]
            for n in range(count):
                least = min(least, square_bits[_SQUARE + n])
            nearest_bits[i] = least
            for s in range(sets):
                if not used[s]:
                    continue
                own = _own_terms(green, count, w, s * _SET, dyadic)
                cross = _cross_terms(green, count, w, s * _SET)
                for c in range(3):
                    out[s, i, c] += own[c]
                    out[sets - 1 - s, i, c] += cross[c]
                if out.shape[2] == 4:
                    out[s, i, 3] += _divergence(green, count, w, s * _SET)


dipoles = stratton_chu = stratton_chu_transpose = _sum_task
