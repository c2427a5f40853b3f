"""Small trees of the multilevel far field, each merged in one call of a kernel.

A large surface has thousands of small groups. Threads that returned to Python for each would
spend their time waiting for the interpreter.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels import multilevel
from pyfar.kernels.backend import run
from pyfar.kernels.memory import aligned_empty
from pyfar.kernels.multilevel import Grid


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
        angles = multilevel.cosines_and_sines if below else multilevel.half_sphere
        places = [tables.place(angles, group.grid), 0, 0]
        if parent is not None:
            if rings > parent[0] or azimuths > parent[1]:
                raise PyfarError("a group's grid cannot be finer than its parent's")
            places[1] = tables.place(multilevel.polar_matrices, rings, parent[0], False)
            places[2] = tables.place(multilevel.azimuth_matrices, azimuths, parent[1], False)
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
