"""The steps of the multilevel far field. Lengths are in half wavelengths.

A pattern is (F_theta, F_phi) on a grid (rings, azimuths): theta = linspace(0, pi, rings), and
azimuths, a multiple of 4, round the circle from phi = 0.
"""

import functools
import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.backend import run, task_count
from pyfar.kernels.fft import fft_in_place
from pyfar.kernels.memory import aligned_empty

Grid = tuple[int, int]

DENSE_LIMIT = 700
"""Up to this many rings plus azimuths, matrices refine a pattern faster than FFTs do."""

_TASK = 1 << 15
_RINGS_A_TASK = 120


def bisect(ranges: IntArray, points: RealArray, order: IntArray) -> tuple[RealArray, IntArray]:
    """Measure groups of points, and halve them in place; `order` (n,) is permuted alike.

    Each row of `ranges` is the start and end of a group of `points` (n, 3). The results are, for
    each group, (x, y, z of its centre, its radius, its radius about z) and its second half's start.
    """
    begin, end = ranges.T
    if points.shape != (len(order), 3) or ((begin < 0) | (end <= begin) | (end > len(order))).any():
        raise PyfarError("each group must hold some of the points")
    spheres, middles = np.empty((len(ranges), 5)), np.empty(len(ranges), np.int64)
    size = max(1, _TASK * len(ranges) // int((end - begin).sum() + 1))
    tasks = task_count(len(ranges), size)
    run("multilevel.bisect", tasks, size, ranges, points, order, spheres, middles)
    return spheres, middles


def grid_angles(grid: Grid) -> tuple[RealArray, RealArray]:
    """theta of each ring and phi of each azimuth."""
    rings, azimuths = grid
    theta, phi = np.arange(rings, dtype=float), np.arange(azimuths, dtype=float)
    return theta * (math.pi / (rings - 1)), phi * (math.tau / azimuths)


def half_sphere(grid: Grid) -> tuple[RealArray, RealArray]:
    """theta and phi of one of each pair of opposite directions: the first half of every ring."""
    theta, phi = grid_angles(grid)
    return theta.repeat(grid[1] // 2), np.tile(phi[: grid[1] // 2], grid[0])


def add_shifted(total: ComplexArray, values: ComplexArray, shift: RealArray) -> None:
    """Add to a pattern that of other sources, moved by `shift` (3,)."""
    components, rings, azimuths = total.shape
    if values.shape != total.shape or components != 2 or shift.shape != (3,):
        raise PyfarError("both patterns need 2 components on one grid, and the shift 3 coordinates")
    size = max(1, _TASK // azimuths)
    polar, azimuth = cosines_and_sines((rings, azimuths))
    run(
        "multilevel.add_shifted",
        task_count(rings, size),
        size,
        values,
        polar,
        azimuth,
        shift,
        total,
    )


def refine(values: ComplexArray, grid: Grid) -> ComplexArray:
    """A band-limited pattern on a grid at least as fine. `values` is used up."""
    if sum(values.shape[1:]) <= DENSE_LIMIT:
        return _resample_by_matrices(values, grid, adjoint=False)
    return _resample_by_fft(values, grid, 0.25 / ((values.shape[1] - 1) * values.shape[2]))


def refine_adjoint(values: ComplexArray, grid: Grid) -> ComplexArray:
    """The adjoint of `refine`, onto the coarser `grid`. `values` is used up."""
    if sum(grid) <= DENSE_LIMIT:
        return _resample_by_matrices(values, grid, adjoint=True)
    # A pole lies once on its great circle, where every other ring lies twice.
    values[:, :: values.shape[1] - 1] *= 2
    coarse = _resample_by_fft(values, grid, 0.25 / ((grid[0] - 1) * grid[1]))
    coarse[:, :: grid[0] - 1] /= 2
    return coarse


def _resample_by_matrices(values: ComplexArray, grid: Grid, adjoint: bool) -> ComplexArray:
    components, rings, azimuths = values.shape
    if components != 2 or azimuths % 4 or grid[1] % 4:
        raise PyfarError("a pattern needs 2 components, and azimuths in a multiple of 4")
    out = np.empty((2, *grid), complex)
    tasks = task_count(grid[0], _RINGS_A_TASK)
    size = task_count(grid[0], tasks)
    matrices = (
        polar_matrices(rings, grid[0], adjoint),
        azimuth_matrices(azimuths, grid[1], adjoint),
    )
    run("multilevel.resample", task_count(grid[0], size), size, values, *matrices, out)
    return out


@functools.lru_cache(maxsize=192)
def polar_matrices(old: int, new: int, adjoint: bool) -> RealArray:
    """Shape (2, new, old). Through the poles, even azimuthal orders are odd in theta."""
    if adjoint:
        return polar_matrices(new, old, False).swapaxes(1, 2).copy()
    to, at = np.linspace(0, 0.5, new)[:, None], np.linspace(0, 0.5, old)
    direct, mirrored = _dirichlet(to - at, 2 * old - 2), _dirichlet(to + at, 2 * old - 2)
    matrices = np.stack([direct - mirrored, direct + mirrored])
    matrices[:, :, :: old - 1] /= 2
    return matrices


@functools.lru_cache(maxsize=192)
def azimuth_matrices(old: int, new: int, adjoint: bool) -> RealArray:
    """Shape (2, old / 2, new / 2), with the rows padded."""
    turns = np.arange(new // 2) / new - np.arange(old // 2)[:, None] / old
    near, far = (_dirichlet(turns + half, new if adjoint else old) for half in (0, 0.5))
    shape = (2, old // 2, 8 * task_count(new // 2, 8))
    matrices = aligned_empty(shape)
    matrices[:, :, new // 2 :] = 0
    matrices[:, :, : new // 2] = (near + far) / 2, (near - far) / 2
    return matrices


def _dirichlet(turns: RealArray, samples: int) -> RealArray:
    """The weight of one of an even number of samples round a circle, at a distance from it."""
    turns = turns - np.rint(turns)
    return np.sinc((samples - 1) * turns) / np.sinc(turns) * (1 - 1 / samples)


def _resample_by_fft(values: ComplexArray, grid: Grid, scale: float) -> ComplexArray:
    # Continued through the poles, even azimuthal orders are odd in theta, and odd ones even. So
    # one FFT round the great circle serves one order of each kind.
    old, new = values.shape[1] - 1, grid[0] - 1
    half = min(values.shape[2], grid[1]) // 2
    pairs = [(slice(half), slice(half // 2)), (slice(-half, None), slice(half // 2, None))]
    fft_in_place(values, 2, -1)
    values[:, ::old, ::2] = 0
    circles = np.empty((2, 2 * old, half), complex)
    for orders, columns in pairs:
        even, odd = values[:, :, orders][:, :, ::2], values[:, :, orders][:, :, 1::2]
        np.add(odd, even, out=circles[:, : old + 1, columns])
        np.subtract(odd[:, 1:-1], even[:, 1:-1], out=circles[:, :old:-1, columns])
    fft_in_place(circles, 1, -1)

    kept = min(old, new)
    # The extra row repeats the north pole, so that ring i faces row -1 - i.
    padded = np.zeros((2, 2 * new + 1, half), complex)
    np.multiply(circles[:, :kept], scale, out=padded[:, :kept])
    np.multiply(circles[:, 1 - kept :], scale, out=padded[:, -kept:-1])
    fft_in_place(padded[:, :-1], 1, +1)
    padded[:, -1] = padded[:, 0]

    out = np.zeros((2, *grid), complex)
    for orders, columns in pairs:
        near, far = padded[:, : new + 1, columns], padded[:, : new - 1 : -1, columns]
        np.subtract(near, far, out=out[:, :, orders][:, :, ::2])
        np.add(near, far, out=out[:, :, orders][:, :, 1::2])
    fft_in_place(out, 2, +1)
    return out


@functools.lru_cache(maxsize=256)
def cosines_and_sines(grid: Grid) -> list[RealArray]:
    """Of theta, shape (2, rings), and of phi, shape (2, azimuths)."""
    return [np.stack([np.cos(angles), np.sin(angles)]) for angles in grid_angles(grid)]
