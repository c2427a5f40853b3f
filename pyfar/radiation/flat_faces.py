"""Finds flat, regular faces among sources, whose radiation integral is a Fourier series."""

import math
from dataclasses import dataclass

import numpy as np

from pyfar._types import BoolArray, IntArray, RealArray

_FEWEST_A_SIDE = 4
# No mesh is likely to be regular along this direction without being so in space.
_OBLIQUE = np.array([math.sqrt(2), math.sqrt(3), math.sqrt(5)]) / math.sqrt(10)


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
