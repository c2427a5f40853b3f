"""One round of the climb from n unit vectors toward their maxima; see cpp/kernels/climbing.hpp.

These are kernels because NumPy spends a hundred calls on a round, however few points it has.
"""

from typing import NamedTuple

import numpy as np

from pyfar._types import BoolArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.backend import run


class Trials(NamedTuple):
    """Unit vectors (..., 3) of a region, their heights, and which had to be moved into it."""

    vectors: RealArray
    heights: RealArray
    moved: BoolArray


class Round:
    """A round from copies of `points` (n, 3), their `heights`, and `radii` in radians.

    `around` (n, 8, 3) holds the stencil about each point.
    """

    def __init__(self, points: RealArray, heights: RealArray, radii: RealArray) -> None:
        self._state = [np.array(each, float, order="C") for each in (points, heights, radii)]
        count = len(points)
        if (points.shape, heights.shape, radii.shape) != ((count, 3), (count,), (count,)):
            raise PyfarError("a climb needs a height and a radius for each point")
        self._axes, self.around = np.empty((count, 2, 3)), np.empty((count, 8, 3))
        self._shape = np.zeros((2, count))
        run("climbing.stencil", 1, self._state[0], self._state[2], self._axes, self.around)

    def tops(self, values: RealArray) -> RealArray:
        """The unit vectors (n, 3) at the tops of the quadratics through the stencils' heights."""
        tops = np.empty((len(self.around), 3))
        values = _shaped(values, self.around.shape[:2])
        run("climbing.summit", 1, *self._state[:2], self._axes, values, tops, self._shape)
        return tops

    @property
    def flattest(self) -> RealArray:
        """After `tops`: the curvature of the log of the height along its flatter axis."""
        return np.asarray(self._shape[1])

    def best(self, around: Trials, tops: Trials, gain: float, widest: float) -> list[RealArray]:
        """The next points, heights and radii. A move must raise the height by the factor `gain`."""
        count = len(self.around)
        trials = (
            _shaped(around.vectors, (count, 8, 3)),
            _shaped(around.heights, (count, 8)),
            _shaped(tops.vectors, (count, 3)),
            _shaped(tops.heights, (count,)),
        )
        on_edge = (around.moved.any(axis=1) | tops.moved).reshape(count)
        run("climbing.choose", 1, gain, widest, *trials, self._shape[0], on_edge, *self._state)
        return self._state


def _shaped(values: RealArray, shape: tuple[int, ...]) -> RealArray:
    return np.ascontiguousarray(values, float).reshape(shape)
