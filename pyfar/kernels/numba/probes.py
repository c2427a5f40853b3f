"""Numba fallbacks for cpp/kernels/probes.hpp."""

import math

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.numba import compiled, compiled_reordering

_SCALES = (-1 / 5040, 1 / 720, -1 / 240, 1 / 144, -1 / 144, 1 / 240, -1 / 720, 1 / 5040)


@compiled
def _lagrange(x: float, weights: RealArray) -> None:
    before = after = 1.0
    for i in range(8):
        weights[i] = before * _SCALES[i]
        before *= x - i
    for i in range(7, -1, -1):
        weights[i] *= after
        after *= x - i


@compiled
def _squared(value: complex) -> float:
    return value.real**2 + value.imag**2


@compiled
def solve_plane(
    task: int,
    size: int,
    theta: RealArray,
    phi: RealArray,
    table: ComplexArray,
    reach: float,
    floor: float,
    values: ComplexArray,
) -> None:
    rings, columns, _ = table.shape
    azimuths = columns - 7
    row, blended_for = np.empty((columns, 4), np.complex128), np.empty(columns, np.int64)
    blended_for[:] = -1
    down, across = np.empty(8), np.empty(8)
    last, angle, cosine, run, first_ring = math.nan, 0.0, 0.0, 0, 0
    for i in range(task * size, min((task + 1) * size, len(theta))):
        if theta[i] != last:
            last, run = theta[i], i
            angle = last - 2 * math.pi * np.rint(last / (2 * math.pi))
            clamped = min(abs(angle), math.pi / 2 - 3e-8)
            place = clamped / reach * (rings - 1)
            first_ring = int(min(max(place - 3, 0.0), rings - 8.0))
            _lagrange(place - first_ring, down)
            cosine = math.cos(clamped)
        if abs(angle) > reach + 1e-12:
            values[0, i] = values[1, i] = 0
            continue
        turns = phi[i] * (0.5 / math.pi) + (0.5 if angle < 0 else 0.0)
        place = (turns - np.floor(turns)) * azimuths
        first = min(int(place), azimuths - 1)
        _lagrange(place - first + 3, across)
        p = q = r = s = 0j
        for tap in range(8):
            column = first + tap
            if blended_for[column] != run:
                blended_for[column] = run
                for entry in range(4):
                    total = 0j
                    for ring in range(8):
                        total += down[ring] * table[first_ring + ring, column, entry]
                    row[column, entry] = total
            p, q = p + across[tap] * row[column, 0], q + across[tap] * row[column, 1]
            r, s = r + across[tap] * row[column, 2], s + across[tap] * row[column, 3]
        a, b, det = values[0, i] * cosine, values[1, i], p * s - q * r
        norm = _squared(p) + _squared(q) + _squared(r) + _squared(s)
        x, y = det.conjugate() * (s * a - q * b), det.conjugate() * (p * b - r * a)
        divisor, least = _squared(det), (floor * cosine) ** 2
        if divisor <= least * norm:
            largest = (norm + math.sqrt(max(norm * norm - 4 * divisor, 0.0))) / 2
            ridge = max(least - (divisor / largest if largest > 0 else 0.0), 0.0)
            x += ridge * (p.conjugate() * a + r.conjugate() * b)
            y += ridge * (q.conjugate() * a + s.conjugate() * b)
            divisor += ridge * (norm + ridge)
        values[0, i], values[1, i] = x * (1 / divisor), y * (1 / divisor)


@compiled_reordering
def couple(
    task: int,
    tables: RealArray,
    response: RealArray,
    adjoint: bool,
    waves: RealArray,
    series: RealArray,
) -> None:
    m, degree, width = task, tables.shape[1] - 1, tables.shape[2]
    now, before = np.zeros(width), np.zeros(width)
    for n in range(m, degree + 1):
        edge, root, inverse = tables[2, n], tables[0, n - 1], tables[1, n]
        if n == m:
            for i in range(width):
                now[i] = edge[i]
        else:
            scale = inverse[degree + m] / (n - 1) if n > 1 else 0.0
            level, back = (1 - 2 * n) * m * scale, n * root[degree + m] * scale
            for i in range(degree - n + 1, degree + n):
                before[i] = inverse[i] * (
                    level * (i - degree) * now[i] - back * root[i] * before[i]
                )
            now, before = before, now
            now[degree - n] = edge[degree + m]
            now[degree + n] = -edge[degree + m] if (n - m) % 2 else edge[degree + m]
        used = slice(degree - n, degree + n + 1)
        d = now[used]
        for term in range(8):
            side, port, helicity = term // 4, term // 2 % 2, term % 2
            at, row, wave = 4 * port + 2 * helicity, 4 * side + 2 * port, 4 * side + 2 * helicity
            re, im = response[n, at][used], response[n, at + 1][used]
            out_re, out_im = series[m, row][used], series[m, row + 1][used]
            x, y = waves[m, n, wave], waves[m, n, wave + 1]
            if adjoint:
                if port == 0:
                    x = y = 0.0
                for i in range(len(d)):
                    x += d[i] * (re[i] * out_re[i] + im[i] * out_im[i])
                    y += d[i] * (re[i] * out_im[i] - im[i] * out_re[i])
                waves[m, n, wave], waves[m, n, wave + 1] = x, y
            else:
                for i in range(len(d)):
                    out_re[i] += d[i] * (x * re[i] - y * im[i])
                    out_im[i] += d[i] * (x * im[i] + y * re[i])
