"""Numba fallbacks for cpp/kernels/wigner.hpp."""

import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.numba import compiled
from pyfar.kernels.numba.underflow import lift, lower
from pyfar.kernels.numba.vectors import LANES, load, store

_LANES = 32
_BITS = 200
_UNLIFT = np.ldexp(1.0, -_BITS * np.arange(7))


@compiled
def small_d(task: int, size: int, indices: IntArray, theta: RealArray, out: RealArray) -> None:
    rows, end = len(out), min((task + 1) * size, len(theta))
    known, binomial = (0, 0), (1.0, 0)
    for begin in range(task * size, end, _LANES):
        lanes, steps, silent = min(_LANES, end - begin), 0, 1 << 62
        state = np.zeros((8, _LANES))
        n, high, low, versine = state[0], state[1], state[2], state[3]
        value, change, lifts, flip = state[4], state[5], state[6], state[7]
        first_row = np.zeros(_LANES, np.int64)
        for i in range(lanes):
            m, l = indices[1, begin + i], indices[2, begin + i]
            n[i] = max(abs(m), abs(l))
            first_row[i] = int(n[i]) - indices[0, begin + i] + rows - 1
            if first_row[i] >= rows:
                continue
            steps, silent = max(steps, rows - first_row[i]), min(silent, -first_row[i])
            if known != (abs(m - l), abs(m + l)):
                known = abs(m - l), abs(m + l)
                binomial = _root_binomial(min(known), max(known))
            sine, cosine = math.sin(theta[begin + i] / 2), math.cos(theta[begin + i] / 2)
            start = _times_power(binomial, -sine if m > l else sine, known[0])
            mantissa, exponent = _times_power(start, cosine, known[1])
            lifts[i] = max(-exponent // _BITS, 0)
            value[i] = math.ldexp(mantissa, exponent + _BITS * int(lifts[i]))
            flip[i], versine[i] = 1.0, 2 * min(sine * sine, cosine * cosine)
            if abs(sine) > abs(cosine):
                flip[i], l = -1.0, -l
            high[i], low[i] = max(m, l), min(m, l)
        for step in range(steps):
            for i in range(lanes if step >= silent else 0):
                if 0 <= first_row[i] + step < rows:
                    out[first_row[i] + step, begin + i] = value[i] * _UNLIFT[min(int(lifts[i]), 6)]
            for i in range(lanes):
                now = n[i] + step
                after, divisor = now + 1, max(now, 1.0)
                growth = (after + high[i]) * (after - low[i])
                root = math.sqrt(growth * ((after - high[i]) * (after + low[i])))
                norm = flip[i] / (divisor * root)
                kept = (now - high[i]) * (now + low[i]) * change[i]
                changed = after * norm * (kept - divisor * (now + after) * versine[i] * value[i])
                stepped = growth * divisor * norm * value[i] + changed
                grown = (lifts[i] > 0) & (abs(stepped) > 1)
                factor = 2.0**-_BITS if grown else 1.0
                value[i], change[i] = stepped * factor, changed * factor
                lifts[i] -= 1.0 if grown else 0.0


@compiled
def _root_binomial(smaller: int, larger: int) -> tuple[float, int]:
    mantissa, exponent = 1.0, 0
    for i in range(1, smaller + 1):
        mantissa *= (larger + i) / i
        if mantissa > 2.0**800:
            mantissa, exponent = mantissa * 2.0**-800, exponent + 400
    return math.sqrt(mantissa), exponent


@compiled
def _times_power(value: tuple[float, int], base: float, power: int) -> tuple[float, int]:
    mantissa, exponent = value
    square, bits = math.frexp(base)
    while power:
        if power % 2:
            mantissa, shift = math.frexp(mantissa * square)
            exponent += bits + shift
        square, shift = math.frexp(square * square)
        bits, power = 2 * bits + shift, power // 2
    return mantissa, exponent


def point_sums(
    task: int,
    size: int,
    coefficients: ComplexArray,
    theta: RealArray,
    phi: RealArray,
    out: ComplexArray,
) -> None:
    for begin in range(task * size, min((task + 1) * size, len(theta)), _LANES):
        _sum_run(begin, min(_LANES, len(theta) - begin), coefficients, theta, phi, out)


@compiled
def _sum_run(
    begin: int,
    count: int,
    coefficients: ComplexArray,
    theta: RealArray,
    phi: RealArray,
    out: ComplexArray,
) -> None:
    sets, degrees, order = coefficients.shape[0], coefficients.shape[1], coefficients.shape[2] // 2
    orders = max(order, 1) + 1
    state, angles = np.zeros((5, orders, count)), np.zeros((3, count))
    value, change, cosines, sines, lifts = state[0], state[1], state[2], state[3], state[4]
    sine, versine, side = angles[0], angles[1], angles[2]
    # Constant offsets into one flat array let the compiler see that its rows never overlap.
    totals = np.empty(6 * _LANES)
    sums = totals.reshape(6, _LANES)
    for i in range(count):
        half_sine, half_cosine = math.sin(theta[begin + i] / 2), math.cos(theta[begin + i] / 2)
        sine[i], versine[i] = 2 * half_sine * half_cosine, 2 * min(half_sine**2, half_cosine**2)
        side[i] = -1.0 if half_sine**2 > half_cosine**2 else 1.0
        turn = side[i] * complex(math.cos(phi[begin + i]), math.sin(phi[begin + i]))
        value[0, i], phase = 1.0, turn
        for m in range(1, orders):
            start = -math.sqrt(1 - 0.5 / m) * (sine[i] * value[m - 1, i] if m > 1 else 1.0)
            value[m, i], lifts[m, i] = lift(start, lifts[m - 1, i])
            cosines[m, i], sines[m, i] = phase.real, phase.imag
            phase *= turn
    for n in range(degrees):
        for m in range(min(n, orders)):
            share = 1 / (n - m)
            growth = math.sqrt((n + m) * share)
            shrinkage, pull = 1 / growth, 2.0 * n - 1
            for i in range(count):
                change[m, i] = shrinkage * (change[m, i] - pull * versine[i] * value[m, i])
                value[m, i] = growth * value[m, i] + share * change[m, i]
            if n % 32 == 0:
                lower(value[m], change[m], lifts[m])
        norm = -1 / math.sqrt(n * (n + 1.0)) if n else 0.0
        for s in range(sets):
            totals[:] = 0.0
            for m in range(1, min(n, order) + 1):
                negative = (1 - m % 2 * 2) * coefficients[s, n, order - m]
                p = coefficients[s, n, order + m] + negative
                q = 1j * (coefficients[s, n, order + m] - negative)
                a, b, c, d = p.real, q.real, p.imag, q.imag
                for i in range(count):
                    u, cos, sin = value[m, i], cosines[m, i], sines[m, i]
                    slope = (m - n * versine[i]) * u + change[m, i]
                    real, imag = a * cos + b * sin, c * cos + d * sin
                    totals[i] += u * real
                    totals[_LANES + i] += u * imag
                    totals[2 * _LANES + i] += slope * real
                    totals[3 * _LANES + i] += slope * imag
                    totals[4 * _LANES + i] += m * u * (b * cos - a * sin)
                    totals[5 * _LANES + i] += m * u * (d * cos - c * sin)
            zonal = coefficients[s, n, order]
            for i in range(count):
                sign = side[i] if n % 2 else 1.0
                common = norm * complex(sums[5, i], -sums[4, i])
                opposed = norm * complex(sums[2, i], sums[3, i])
                opposed -= (sine[i] * value[1, i] if n else 0.0) * zonal
                plain = sine[i] * complex(sums[0, i], sums[1, i]) + value[0, i] * zonal
                out[s, 0, n, begin + i] = sign * (common - side[i] * opposed)
                out[s, 1, n, begin + i] = sign * plain
                out[s, 2, n, begin + i] = sign * (common + side[i] * opposed)


@compiled
def rotate(task: int, coefficients: ComplexArray, phases: ComplexArray, out: ComplexArray) -> None:
    sets, degree, order = len(out), out.shape[1] - 1, coefficients.shape[2] // 2
    n = degree - task
    for first in range(0, sets, 2):
        x = np.zeros((2, 2 * n + 1), np.complex128)
        for s in range(min(2, sets - first)):
            for m in range(-min(n, order), min(n, order) + 1):
                x[s, n + m] = coefficients[first + s, n, order + m] * phases[0, degree + m]
        for stage in range(1, 3):
            x = _apply_transpose(x)
            for s in range(min(2, sets - first)):
                for m in range(-n, n + 1):
                    x[s, n + m] *= phases[stage, degree + m]
                    out[first + s, n, degree + m] = x[s, n + m]


@compiled
def _apply_transpose(x: ComplexArray) -> ComplexArray:
    n = x.shape[1] // 2
    result = np.zeros(x.shape, np.complex128)
    for parity in range(2):
        count = (n + 2 - parity) // 2
        width = count + -count % LANES
        state, totals = np.zeros((4, width)), np.zeros((2, 4, width))
        now, before, lifts, order = state[0], state[1], state[2], state[3]
        value, lifted = 1.0, 0.0
        for k in range(1, n + 1):
            value *= 1 - 0.5 / k
        value = (1 - n % 2 * 2) * math.sqrt(value)
        for m in range(n + 1):
            if m % 2 == parity:
                now[m // 2], lifts[m // 2], order[m // 2] = value, lifted, m
            value, lifted = lift(-value * math.sqrt((n - m) / (n + m + 1)), lifted)
        for k in range(n, -1, -1):
            mirror = 1.0 - (n + parity) % 2 * 2 if k else 0.0
            a, b = x[0, n + k] + mirror * x[0, n - k], x[1, n + k] + mirror * x[1, n - k]
            slope = 2 / math.sqrt(max(n + k, 1) * (n - k + 1.0))
            drag, total = slope / 2 * math.sqrt((n - k) * (n + k + 1.0)), totals[(n - k) % 2]
            for i in range(0, width, LANES):
                d = load(now, i)
                store(total, i, load(total, i) + a.real * d)
                store(total, width + i, load(total, width + i) + a.imag * d)
                store(total, 2 * width + i, load(total, 2 * width + i) + b.real * d)
                store(total, 3 * width + i, load(total, 3 * width + i) + b.imag * d)
                store(now, i, slope * load(order, i) * d - drag * load(before, i))
                store(before, i, d)
            if k % 32 == 0:
                lower(now, before, lifts)
        for s in range(2):
            for i in range(count):
                even = complex(totals[0, 2 * s, i], totals[0, 2 * s + 1, i])
                odd = complex(totals[1, 2 * s, i], totals[1, 2 * s + 1, i])
                result[s, n - 2 * i - parity] = even - odd
                result[s, n + 2 * i + parity] = even + odd
    return result
