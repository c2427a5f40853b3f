"""Shares sources among the far-field paths, by the cost model."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyfar._types import BoolArray, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.sums.multilevel import Group
from pyfar.radiation.summation import costs
from pyfar.radiation.summation.source_tree import SourceTree

_FEWEST_A_SIDE = 4
# No mesh is likely to be regular along this direction without being so in space.
_OBLIQUE = np.array([math.sqrt(2), math.sqrt(3), math.sqrt(5)]) / math.sqrt(10)
METHODS = ("auto", "direct", "multilevel", "planar")


@dataclass(frozen=True, eq=False)
class Face:
    """Consecutive sources, row after row, at centre + (index - shape // 2) @ steps (2, 3)."""

    sources: slice
    shape: tuple[int, int]
    centre: RealArray
    steps: RealArray


def find_faces(points: RealArray, tolerance: float) -> list[Face]:
    """The faces, in any orientation, whose points (n, 3) lie within `tolerance` of a lattice."""
    along = points @ _OBLIQUE
    slack = 8 * tolerance
    starts, ends = _runs(np.abs(np.diff(along, 2)) <= slack)
    lengths, steps = ends - starts + 2, along[starts + 1] - along[starts]
    follows = (np.diff(starts) == lengths[:-1]) & (np.diff(lengths) == 0)
    follows &= np.abs(np.diff(steps)) <= slack
    even = follows[:-1] & follows[1:] & (np.abs(np.diff(along[starts], 2)) <= slack)

    faces: list[Face] = []
    for first, last in zip(*_runs(even), strict=True):
        # At a fold, one row belongs to the faces on both sides.
        first += bool(faces) and starts[first] < faces[-1].sources.stop
        shape = (int(last - first + 2), int(lengths[first]))
        sources = slice(int(starts[first]), int(starts[first]) + math.prod(shape))
        grid = points[sources].reshape(*shape, 3)
        sides = np.array([grid[-1, 0], grid[0, -1]]) - grid[0, 0]
        lattice = sides / (np.array(shape)[:, None] - 1)
        centre = grid[shape[0] // 2, shape[1] // 2]
        down, across = (
            np.outer(np.arange(n) - n // 2, v) for n, v in zip(shape, lattice, strict=True)
        )
        misfit = grid - (centre + across)
        misfit -= down[:, None]
        if max(misfit.max(), -misfit.min()) <= tolerance:
            faces.append(Face(sources, shape, centre, lattice))
    return faces


def _runs(even: BoolArray) -> tuple[IntArray, IntArray]:
    """The starts and ends of the long runs of true values, each of which speaks for 3 points."""
    starts, ends = np.flatnonzero(np.diff(even, prepend=False, append=False)).reshape(-1, 2).T
    long = ends - starts + 2 >= _FEWEST_A_SIDE
    return starts[long], ends[long]


class Shares(NamedTuple):
    """The flat faces, the multilevel groups, and the places of the sources summed directly.

    The groups' sources are runs of `sorted_points`, in half wavelengths, which came from the
    places `order`.
    """

    faces: list[Face]
    groups: list[Group]
    loose: IntArray
    sorted_points: RealArray
    order: IntArray

    @property
    def setup_cost(self) -> float:
        """The cost of the work that does not depend on the directions."""
        shapes = [face.shape for face in self.faces] + [group.grid for group in self.groups]
        spectra = sum(costs.PART + costs.SPECTRUM * math.prod(shape) for shape in shapes)
        return spectra + sum(group.cost for group in self.groups)

    @property
    def direction_cost(self) -> float:
        """The cost of one direction."""
        reading = costs.READ_FACE * len(self.faces) + costs.READ_PATTERN * len(self.groups)
        return reading + costs.PAIR * len(self.loose)


def share_sources(points: RealArray, eps: float, method: str, directions: int) -> Shares:
    """The cheapest shares that `method` allows, for k times the points (n, 3)."""

    def cost(shares: Shares) -> float:
        return shares.setup_cost + directions * shares.direction_cost

    def beside(faces: list[Face]) -> Shares:
        left = np.ones(len(points), bool)
        for face in faces:
            left[face.sources] = False
        rest = np.flatnonzero(left)
        if method == "direct" or not len(rest):
            return Shares(faces, [], rest, points[:0], rest[:0])
        tree = SourceTree(points.take(rest, axis=0) / math.pi, eps)
        groups, loose = tree.cut(directions, eager=method == "multilevel")
        return Shares(faces, groups, rest[loose], tree.points, rest[tree.order])

    if method in ("direct", "multilevel"):
        return beside([])
    rounding = 8 * np.spacing(max(points.max(), -points.min()))
    faces = find_faces(points, max(eps / 100, rounding))
    if method == "planar":
        if not faces:
            raise PyfarError(
                "method='planar' needs sources on a flat, evenly spaced grid, listed row after row"
            )
        return beside(faces)
    shares = beside([f for f in faces if costs.PAIR * math.prod(f.shape) > costs.READ_FACE])
    least = costs.LEAST_SOURCE * len(points) + costs.READ_PATTERN * directions
    return min(shares, beside([]), key=cost) if shares.faces and cost(shares) > least else shares
