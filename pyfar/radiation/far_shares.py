"""Shares sources among the far-field paths, by the cost model."""

import math
from typing import NamedTuple

import numpy as np

from pyfar._types import IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.sums.multilevel import Group
from pyfar.radiation import far_costs as costs
from pyfar.radiation.flat_faces import Face, find_faces
from pyfar.radiation.source_tree import SourceTree

METHODS = ("auto", "direct", "multilevel", "planar")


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
