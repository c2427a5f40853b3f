"""Twins of cpp/kernels/gridding.hpp."""

import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.twins import twin
from pyfar.kernels.window import HALF_WINDOW, HALO


@twin
def _locate(angle: float, cells: int, width: int) -> tuple[int, float]:
    turns = angle * (0.5 / math.pi)
    x = (turns - np.rint(turns)) * cells
    below = math.floor(x)
    cell = below - (width // 2 - 1)
    return cell + cells if cell < 0 else cell, 2 * (x - below) - 1


@twin
def _fill_weights(window: RealArray, width: int, x: float, weights: RealArray) -> None:
    for j in range(min(width // 2, HALF_WINDOW)):
        odd = even = 0.0
        for pair in range(window.shape[0] // 2):
            odd = odd * (x * x) + window[2 * pair, j]
            even = even * (x * x) + window[2 * pair + 1, j]
        weights[j] = even + x * odd
        weights[width - 1 - j] = even - x * odd


@twin
def _list_by_tile(
    size: int, rows: int, columns: int, width: int, s: RealArray, t: RealArray, order: IntArray
) -> IntArray:
    """Sort points by strip of `size` rows, then by tile of 16 columns; give each strip's start."""
    tiles = columns // 16 + 1
    keys = np.empty(len(s), np.int64)
    starts = np.zeros(-(-rows // size) * tiles + 2, np.int64)
    for i in range(len(s)):
        keys[i] = _locate(s[i], rows, width)[0] // size * tiles
        keys[i] += _locate(t[i], columns, width)[0] // 16
        starts[keys[i] + 2] += 1
    for key in range(1, len(starts)):
        starts[key] += starts[key - 1]
    for i in range(len(s)):
        order[starts[keys[i] + 1]] = i
        starts[keys[i] + 1] += 1
    return starts[::tiles]


@twin
def place(
    task: int,
    size: int,
    first: ComplexArray,
    last: ComplexArray,
    scale_s: RealArray,
    scale_t: RealArray,
    grid: ComplexArray,
) -> None:
    height, length = first.shape
    rows, columns = grid.shape[0], grid.shape[1] - HALO
    numbers = grid.reshape(rows, -1).view(np.float64)
    for row in range(task * size, min((task + 1) * size, rows)):
        numbers[row] = 0.0
        i = (row + height // 2) % rows
        for j in range(length if i < height else 0):
            column = j - length // 2 + (columns if j < length // 2 else 0)
            scale = scale_s[i] * scale_t[j]
            grid[row, column, 0], grid[row, column, -1] = first[i, j] * scale, last[i, j] * scale


@twin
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
                out[c, i, j] = grid[row, column, c] * (scale_s[i] * scale_t[j])


def fill_halo(task: int, size: int, grid: ComplexArray) -> None:
    rows = grid[task * size : (task + 1) * size]
    rows[:, -HALO:] = rows[:, :HALO]


@twin
def interpolate(
    task: int,
    size: int,
    grid: ComplexArray,
    width: int,
    window: RealArray,
    s: RealArray,
    t: RealArray,
    out: ComplexArray,
) -> None:
    rows, columns, cell = grid.shape[0], grid.shape[1] - HALO, 2 * grid.shape[2]
    numbers = grid.reshape(-1).view(np.float64)
    begin, end = task * size, min((task + 1) * size, len(s))
    order = np.empty(end - begin, np.int64)
    strip = max(16, rows * columns // (16 * size))
    _list_by_tile(strip, rows, columns, width, s[begin:end], t[begin:end], order)
    down, along, sums = np.empty(width), np.empty(width), np.empty(width * cell)
    for k in order:
        row, x = _locate(s[begin + k], rows, width)
        column, y = _locate(t[begin + k], columns, width)
        _fill_weights(window, width, x, down)
        _fill_weights(window, width, y, along)
        sums[:] = 0.0
        for i in range(0, width, 2):
            # Unsigned indices spare Numba its test for negative ones, and the loop then vectorises.
            first = np.uint64(((row + i) % rows * grid.shape[1] + column) * cell)
            second = np.uint64(((row + i + 1) % rows * grid.shape[1] + column) * cell)
            a, b = down[i], down[i + 1]
            for j in range(np.uint64(width * cell)):
                sums[j] += a * numbers[first + j] + b * numbers[second + j]
        for component in range(grid.shape[2]):
            real = imag = 0.0
            for j in range(width):
                real += along[j] * sums[j * cell + 2 * component]
                imag += along[j] * sums[j * cell + 2 * component + 1]
            out[component, begin + k] = complex(real, imag)


@twin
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


@twin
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
    down, along, line = np.empty(width), np.empty(width), np.empty(width * cell)
    numbers[begin * grid.shape[1] * cell : end * grid.shape[1] * cell] = 0.0
    for back in range(min(3 if task == 0 else 2, strips)):
        strip = (task - back) % strips
        for point in order[starts[strip] : starts[strip + 1]]:
            row, x = _locate(s[point], rows, width)
            if not begin <= row < end and (begin - row) % rows >= width:
                continue
            column, y = _locate(t[point], columns, width)
            _fill_weights(window, width, x, down)
            _fill_weights(window, width, y, along)
            for component in range(grid.shape[2]):
                for j in range(width):
                    line[j * cell + 2 * component] = along[j] * values[component, point].real
                    line[j * cell + 2 * component + 1] = along[j] * values[component, point].imag
            for i in range(width):
                r = row + i - (rows if row + i >= rows else 0)
                if begin <= r < end:
                    first, weight = np.uint64((r * grid.shape[1] + column) * cell), down[i]
                    for j in range(np.uint64(width * cell)):
                        numbers[first + j] += weight * line[j]
    for r in range(begin, end):
        start = r * grid.shape[1] * cell
        for place in range(start, start + HALO * cell):
            numbers[place] += numbers[place + columns * cell]
