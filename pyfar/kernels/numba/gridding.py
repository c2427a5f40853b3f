"""Numba fallbacks for cpp/kernels/gridding.hpp."""

import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.fourier.fft import fft_in_place
from pyfar.kernels.fourier.window import HALO
from pyfar.kernels.numba import compiled
from pyfar.kernels.numba.vectors import LANES, load, splat, store, unsigned
from pyfar.kernels.threads import use_threads


@compiled
def _locate(angle: float, cells: int, width: int) -> tuple[int, float]:
    turns = angle * (0.5 / math.pi)
    part = turns - np.rint(turns)
    # Only a NaN fails the test, and must not lead outside the grid.
    x = (part if abs(part) <= 0.5 else -0.5) * cells
    below = int(np.rint(x - 0.5))
    cell = below - (width // 2 - 1)
    return cell + cells if cell < 0 else cell, 2 * (x - below) - 1


@compiled
def _fill_weights(window: RealArray, width: int, x: float, weights: RealArray) -> None:
    """`weights` has room for three vectors."""
    odd = even = splat(0.0)
    for term in range(0, window.size, 2 * LANES):
        odd, even = odd * (x * x) + load(window, term), even * (x * x) + load(window, term + LANES)
    store(weights, 0, even + x * odd)
    store(weights, 2 * LANES, even - x * odd)
    for j in range(width // 2):
        weights[unsigned(width - 1 - j)] = weights[2 * LANES + j]


@compiled
def _list_by_tile(
    size: int, rows: int, columns: int, width: int, s: RealArray, t: RealArray, order: IntArray
) -> IntArray:
    """Sort points by strip of `size` rows, then by tile of 16 columns; give each strip's start."""
    tiles = columns // 16 + 1
    keys = np.empty(len(s), np.int64)
    starts = np.zeros(-(-rows // size) * tiles + 2, np.int64)
    for i in range(len(s)):
        strip = np.uint32(_locate(s[i], rows, width)[0]) // np.uint32(size)
        keys[i] = np.int64(strip) * tiles + (_locate(t[i], columns, width)[0] >> 4)
        starts[keys[i] + 2] += 1
    for key in range(1, len(starts)):
        starts[key] += starts[key - 1]
    for i in range(len(s)):
        order[starts[keys[i] + 1]] = i
        starts[keys[i] + 1] += 1
    return starts[::tiles]


def place(
    task: int,
    size: int,
    radices: IntArray,
    twiddles: ComplexArray,
    places: IntArray,
    first: ComplexArray,
    last: ComplexArray,
    scale_s: RealArray,
    scale_t: RealArray,
    grid: ComplexArray,
) -> None:
    """The FFT is scipy's, so the plan is not used."""
    height, columns = len(first), grid.shape[1] - HALO
    begin, end = task * size, min((task + 1) * size, height)
    _pad(begin, end, first, last, scale_s, scale_t, grid)
    begin, end = begin - height // 2, end - height // 2
    below = grid[len(grid) + min(begin, 0) : len(grid) + min(end, 0)]
    for rows in (below, grid[max(begin, 0) : max(end, 0)]):
        if len(rows):
            with use_threads(1):
                fft_in_place(rows[:, :columns], 1, +1)
            rows[:, columns:] = rows[:, np.arange(HALO) % columns]


@compiled
def _pad(
    begin: int,
    end: int,
    first: ComplexArray,
    last: ComplexArray,
    scale_s: RealArray,
    scale_t: RealArray,
    grid: ComplexArray,
) -> None:
    height, length = first.shape
    rows, columns = grid.shape[0], grid.shape[1] - HALO
    numbers = grid.reshape(rows, -1).view(np.float64)
    for i in range(begin, end):
        row = (i - height // 2) % rows
        numbers[row] = 0.0
        for j in range(length):
            column = j - length // 2 + (columns if j < length // 2 else 0)
            scale = scale_s[i] * scale_t[j]
            grid[row, column, 0], grid[row, column, -1] = first[i, j] * scale, last[i, j] * scale


@compiled
def gather(
    task: int,
    size: int,
    grid: ComplexArray,
    scale_s: RealArray,
    scale_t: RealArray,
    out: ComplexArray,
) -> None:
    components, height, length = out.shape
    rows, columns = grid.shape[0], grid.shape[1] - HALO
    for i in range(task * size, min((task + 1) * size, height)):
        row = (i - height // 2) % rows
        for c in range(components):
            for j in range(length):
                column = j - length // 2 + (columns if j < length // 2 else 0)
                value, scale = grid[unsigned(row), unsigned(column), c], scale_s[i] * scale_t[j]
                out[c, unsigned(i), j] = complex(scale * value.real, scale * value.imag)


@compiled
def interpolate(
    task: int,
    size: int,
    grid: ComplexArray,
    unit: float,
    width: int,
    window: RealArray,
    s: RealArray,
    t: RealArray,
    out: ComplexArray,
) -> None:
    rows, columns, cell = grid.shape[0], grid.shape[1] - HALO, 2 * grid.shape[2]
    begin, end = task * size, min((task + 1) * size, len(s))
    order = np.empty(end - begin, np.int64)
    strip = max(16, rows * columns // (16 * size))
    _list_by_tile(strip, rows, columns, width, s[begin:end], t[begin:end], order)
    down, along, sums = np.empty(3 * LANES), np.empty(3 * LANES), np.zeros(9 * LANES)
    pitch = grid.shape[1] * cell
    for k in order:
        row, x = _locate(s[begin + k], rows, width)
        column, y = _locate(t[begin + k], columns, width)
        _fill_weights(window, width, x, down)
        _fill_weights(window, width, y, along)
        # Four vectors are at most 16 cells, which the halo covers.
        for first in range(0, width * cell, 4 * LANES):
            a = b = c = d = splat(0.0)
            at = row * pitch + column * cell + first
            for i in range(width):
                a += down[i] * load(grid, at)
                b += down[i] * load(grid, at + LANES)
                c += down[i] * load(grid, at + 2 * LANES)
                d += down[i] * load(grid, at + 3 * LANES)
                at += pitch if row + i + 1 != rows else (1 - rows) * pitch
            store(sums, first, a)
            store(sums, first + LANES, b)
            store(sums, first + 2 * LANES, c)
            store(sums, first + 3 * LANES, d)
        for component in range(grid.shape[2]):
            real = imag = 0.0
            for j in range(width):
                real += along[j] * sums[unsigned(j * cell + 2 * component)]
                imag += along[j] * sums[unsigned(j * cell + 2 * component + 1)]
            out[component, begin + k] = complex(unit * real, unit * imag)


@compiled
def sort_points(
    task: int,
    size: int,
    rows: int,
    columns: int,
    width: int,
    s: RealArray,
    t: RealArray,
    order: IntArray,
    starts: IntArray,
) -> None:
    found = _list_by_tile(size, rows, columns, width, s, t, order)
    for strip in range(len(starts)):
        starts[strip] = found[strip]


@compiled
def spread(
    task: int,
    size: int,
    values: ComplexArray,
    width: int,
    window: RealArray,
    s: RealArray,
    t: RealArray,
    order: IntArray,
    starts: IntArray,
    grid: ComplexArray,
) -> None:
    rows, columns, cell = grid.shape[0], grid.shape[1] - HALO, 2 * grid.shape[2]
    numbers = grid.reshape(-1).view(np.float64)
    strips, begin, end = len(starts) - 1, task * size, min((task + 1) * size, rows)
    down, along, line = np.empty(3 * LANES), np.empty(3 * LANES), np.zeros(8 * LANES)
    numbers[begin * grid.shape[1] * cell : end * grid.shape[1] * cell] = 0.0
    for back in range(min(3 if task == 0 else 2, strips)):
        strip = (task - back) % strips
        for point in order[starts[strip] : starts[strip + 1]]:
            row, x = _locate(s[point], rows, width)
            if not begin <= row < end and begin - row + (rows if row > begin else 0) >= width:
                continue
            column, y = _locate(t[point], columns, width)
            _fill_weights(window, width, x, down)
            _fill_weights(window, width, y, along)
            for component in range(grid.shape[2]):
                value = values[component, point]
                for j in range(width):
                    line[unsigned(j * cell + 2 * component)] = along[j] * value.real
                    line[unsigned(j * cell + 2 * component + 1)] = along[j] * value.imag
            for i in range(width):
                r = row + i - (rows if row + i >= rows else 0)
                if begin <= r < end:
                    first, weight = (r * grid.shape[1] + column) * cell, down[i]
                    for j in range(0, width * cell, LANES):
                        store(grid, first + j, load(grid, first + j) + weight * load(line, j))
    for r in range(begin, end):
        start = r * grid.shape[1] * cell
        for place in range(start + HALO * cell - 1, start - 1, -1):
            numbers[place] += numbers[place + columns * cell]
