"""The steps of the multilevel far field. Lengths are in half wavelengths.

A pattern is (F_theta, F_phi) on a grid (rings, azimuths): theta = linspace(0, pi, rings), and
azimuths, a multiple of 4, round the circle from phi = 0.

A large surface has thousands of small groups, so each small tree of them is merged in one call of
a kernel. Threads that returned to Python for each would spend their time waiting for it.
"""

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.backend import run, task_count
from pyfar.kernels.fourier.fft import fft_in_place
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


@functools.lru_cache(maxsize=256)
def cosines_and_sines(grid: Grid) -> list[RealArray]:
    """Of theta, shape (2, rings), and of phi, shape (2, azimuths)."""
    return [np.stack([np.cos(angles), np.sin(angles)]) for angles in grid_angles(grid)]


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
    arguments = (size, values, *cosines_and_sines((rings, azimuths)), shift, total)
    run("multilevel.add_shifted", task_count(rings, size), *arguments)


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
    """`polar_matrices_at` between two equiangular grids."""
    if adjoint:
        return polar_matrices(new, old, False).swapaxes(1, 2).copy()
    return polar_matrices_at(old, np.linspace(0, math.pi, new))


def polar_matrices_at(old: int, theta: RealArray) -> RealArray:
    """Shape (2, len(theta), old). Through the poles, even azimuthal orders are odd in theta."""
    to, at = theta[:, None] / math.tau, np.linspace(0, 0.5, old)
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


@dataclass(frozen=True, eq=False)
class Group:
    """A run of the sorted sources, whose pattern about `centre` is sampled on `grid`.

    The pattern is merged from those of `children`, whose grids are no finer, or summed directly
    if there are none.
    """

    sources: slice
    centre: RealArray
    grid: Grid
    children: tuple["Group", ...]
    cost: float


class Branches:
    """The groups `roots`, with all below them, of sorted `points` (n, 3) in half wavelengths.

    Point i has row ``order[i]`` of the moments.
    """

    def __init__(self, roots: Iterable[Group], points: RealArray, order: IntArray) -> None:
        if points.shape != (len(order), 3) or order.min(initial=0) < 0:
            raise PyfarError("each point needs 3 coordinates and a row of the moments")
        self.points, self.order, self._rows = points, order, order.max(initial=-1) + 1
        tables = _Tables()
        self._listed = {}
        for root in roots:
            groups, centres = zip(*self._list(root, None, tables), strict=True)
            self._listed[root] = np.array(groups, np.int64), np.array(centres)
        self._tables = tables.joined()

    def __contains__(self, group: Group) -> bool:
        return group in self._listed

    def pattern(self, root: Group, moments: ComplexArray) -> ComplexArray:
        """The pattern (2, *grid) of one of the roots, from moments of 6 columns."""
        if moments.shape[1:] != (6,) or len(moments) < self._rows:
            raise PyfarError("each point needs 6 moments")
        out = np.empty((2, *root.grid), complex)
        sources = self.points, self.order, moments
        run("multilevel.merge_branch", 1, *self._listed[root], self._tables, *sources, out)
        return out

    def _list(
        self, group: Group, parent: Grid | None, tables: "_Tables"
    ) -> list[tuple[tuple[int, ...], RealArray]]:
        """The rows of cpp/kernels/multilevel.hpp for a group and all below it, with the centres."""
        (rings, azimuths), begin, end = group.grid, group.sources.start, group.sources.stop
        if azimuths % 4 or not 0 <= begin <= end <= len(self.points):
            raise PyfarError("a group needs some of the points, and azimuths in a multiple of 4")
        below = [row for child in group.children for row in self._list(child, group.grid, tables)]
        angles = cosines_and_sines if below else half_sphere
        places = [tables.place(angles, group.grid), 0, 0]
        if parent is not None:
            if rings > parent[0] or azimuths > parent[1]:
                raise PyfarError("a group's grid cannot be finer than its parent's")
            places[1] = tables.place(polar_matrices, rings, parent[0], False)
            places[2] = tables.place(azimuth_matrices, azimuths, parent[1], False)
        return [((begin, end, rings, azimuths, 1 + len(below), *places), group.centre), *below]


class _Tables:
    """Each distinct table once, in one array, and each at the start of a cache line."""

    def __init__(self) -> None:
        self._places: dict[tuple[object, ...], int] = {}
        self._parts: list[tuple[int, RealArray]] = []
        self._size = 0

    def place(self, make: Callable[..., Any], *arguments: object) -> int:
        """Where the arrays of ``make(*arguments)`` lie, one after another."""
        key = (make, *arguments)
        if key not in self._places:
            self._places[key] = self._size = self._size + -self._size % 8
            for part in make(*arguments):
                self._parts.append((self._size, part.ravel()))
                self._size += part.size
        return self._places[key]

    def joined(self) -> RealArray:
        whole = aligned_empty((self._size,))
        for start, part in self._parts:
            whole[start : start + len(part)] = part
        return whole
