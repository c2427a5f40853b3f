"""The climb from unit vectors toward their maxima; cpp/kernels/climbing.hpp has the rules.

Its steps are kernels because NumPy spends a hundred calls on a round, however few points it has.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pyfar._types import BoolArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.backend import single_task

Trials: TypeAlias = tuple[RealArray, RealArray, BoolArray]
"""Unit vectors (..., 3) of a region, their heights, and which had to be moved into it.

All three are C-contiguous.
"""


class Climb:
    """Climbs from `points` (n, 3) whose `heights` are above zero, with stencils of this `radius`.

    `held` gives the `Trials` of unit vectors, which it may change.
    """

    def __init__(
        self,
        held: Callable[[RealArray], Trials],
        points: RealArray,
        heights: RealArray,
        radius: float,
    ) -> None:
        self._held, self._state = held, np.empty((len(points), 5))
        self.points, self.heights = self._state[:, :3], self._state[:, 3]
        self.points[:], self.heights[:], self._state[:, 4] = points, heights, radius
        self._active = (heights > 0).nonzero()[0]
        self._stencil = single_task("climbing.stencil", self._state)
        self._summit = single_task("climbing.summit", self._state)

    def look(self) -> tuple[Trials, RealArray, RealArray]:
        """Each climbing point's stencil (n, 8), and the top (n, 3) of the quadratic through it.

        Last come the length of the way there, and the curvature of the flatter axis, shape (2, n).
        """
        count = len(self._active)
        around, tops, shape = np.empty((count, 8, 3)), np.empty((count, 3)), np.empty((2, count))
        self._stencil(self._active, around)
        trials = self._tried(around)
        self._summit(self._active, trials[1], tops, shape)
        return trials, tops, shape

    def run(
        self,
        rounds: int,
        step: float,
        gain: float,
        precision: float = 0.0,
        share: float = 0.0,
        floor: float = 0.0,
    ) -> None:
        """Climb until every point is placed to `precision` of a `step`, or for so many rounds.

        A move must raise the height by the factor `gain`. Points that can no longer reach `share`
        of the highest, or the height `floor`, get the height zero.
        """
        rules = map(float, (step, gain, precision, share, floor))
        choose = single_task("climbing.choose", *rules, self._state)
        for _ in range(rounds):
            if not len(self._active):
                break
            around, tops, shape = self.look()
            going = np.empty(len(tops), bool)
            choose(self._active, *around, *self._tried(tops), shape, going)
            self._active = self._active[going]

    def _tried(self, vectors: RealArray) -> Trials:
        held, heights, moved = self._held(vectors)
        if not held.shape[:-1] == heights.shape == moved.shape == vectors.shape[:-1]:
            raise PyfarError("a climb needs one height for each direction")
        return held, np.ascontiguousarray(heights, float), moved
