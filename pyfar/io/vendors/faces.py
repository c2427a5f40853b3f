"""The plane, or the faces of a box, that a list of points fills."""

import math
from typing import NamedTuple

import numpy as np

from pyfar._types import BoolArray, IntArray, RealArray

ROUNDING = 1e-5
"""Coordinates closer than this share of the points' extent are one, as printed to six digits."""


class Face(NamedTuple):
    """A rectangle of a grid that is normal to an axis.

    `holds`, shape (n,), marks the points on it. `rows` are those points less repeats, in the
    list's order, and `weights` their areas.
    """

    holds: BoolArray
    rows: IntArray
    weights: RealArray
    normal: RealArray
    shape: tuple[int, int]


def faces_of(points: RealArray) -> list[Face]:
    """The sides of the bounding box of points (3, n) that a grid fills, with outward normals.

    Points in one plane give one face, with the normal along the positive axis.
    """
    low, high = points.min(axis=1), points.max(axis=1)
    slack = ROUNDING * float((high - low).max())
    faces = []
    for axis in range(3):
        flat = high[axis] - low[axis] <= slack
        for level, sign in ((low[axis], -1), (high[axis], 1))[int(flat) :]:
            holds = np.abs(points[axis] - level) <= slack
            on = np.flatnonzero(holds)
            (i, first), (j, second) = (
                _lines(points[other, on], low[other], high[other], slack)
                for other in range(3)
                if other != axis
            )
            shape = len(first), len(second)
            kept = np.sort(np.unique(i * shape[1] + j, return_index=True)[1])
            if min(shape) > 1 and len(kept) == math.prod(shape):
                weights = first[i[kept]] * second[j[kept]]
                faces.append(Face(holds, on[kept], weights, sign * np.eye(3)[axis], shape))
    return faces


def _lines(values: RealArray, low: float, high: float, slack: float) -> tuple[IntArray, RealArray]:
    """Each value's line of the grid, and the width that each line stands for.

    That is the trapezoid rule for lines that reach the edges, and the midpoint rule otherwise.
    """
    distinct = np.unique(values)
    lines = distinct[np.concatenate([[True], np.diff(distinct) > slack])]
    borders = np.concatenate([[low], (lines[1:] + lines[:-1]) / 2, [high]])
    return np.searchsorted(lines, values, side="right") - 1, np.diff(borders)
