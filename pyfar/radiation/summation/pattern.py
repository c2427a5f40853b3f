"""The far field of point currents: summed directly for a few directions, planned for many."""

import math

import numpy as np

from pyfar._checks import choice, complex_array, real_array, tolerance
from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.sums.far import radiate
from pyfar.patterns.models.base import Model, SearchModel, phase_factor
from pyfar.patterns.models.operations import Derived
from pyfar.radiation.summation import costs
from pyfar.radiation.summation.flat import FlatSources
from pyfar.radiation.summation.plan import FarPlan, Spectra
from pyfar.radiation.summation.shares import METHODS

_PROBES = 32
# Beyond this, rounding leaves nothing of a phase.
_LONGEST_PHASE = 1e13 * math.tau
# Whoever asks once is likely to ask again, so a call bears only a share of the setup's cost.
_CALLS = 8
# With fewer sources than this, every path is quick.
_MANY = 5000


class CurrentPattern(Model, tag="current_pattern"):
    """The pattern of `moments` (n, 6), as `far_moments` makes them, at k times `points` (n, 3).

    The path depends only on the directions of a call, never on earlier calls, so the same question
    always has the same answer. The arrays are kept, not copied.
    """

    points: RealArray
    moments: ComplexArray
    eps: float
    method: str

    def __post_init__(self) -> None:
        points = real_array("points", self.points, (None, 3), copy=False)
        if not len(points) or max(points.max(), -points.min()) > _LONGEST_PHASE:
            raise PyfarError("a far field needs sources, all within 1e13 wavelengths of the origin")
        self._set(
            points=points,
            moments=complex_array("moments", self.moments, (len(points), 6), copy=False),
            eps=tolerance(self.eps),
            method=choice("`method`", self.method, METHODS),
        )

    @property
    def size(self) -> float:
        return self._radius

    @property
    def offset(self) -> RealArray:
        return self._centre

    @property
    def effort(self) -> float:
        direct = costs.PAIR * len(self.points)
        if self.method == "direct":
            # Whoever asks for the exact sum expects to wait.
            return 0.0
        return direct if len(self.points) < _MANY else min(direct, self.plan.direction_cost)

    def for_search(self) -> Model:
        if self.method != "auto" or len(self.points) < _MANY:
            return self
        return self._flat or _Planned(model=self)

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        if self._sums_directly(len(theta), len(theta)):
            return np.asarray(self._direct(theta, phi)[0])
        return self._planned(theta, phi)

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        turn, paired = _opposite_columns(theta, phi)
        if not self._sums_directly(len(theta) * (len(phi) - paired), len(theta) * len(phi)):
            values = self._planned(*_every_pair(theta, phi))
            return values.reshape(2, len(theta), len(phi))
        own = np.r_[:turn, turn + paired : len(phi)]
        sides = self._direct(*_every_pair(theta, phi[own]), opposite=paired > 0)
        sides = sides.reshape(-1, 2, len(theta), len(own))
        values = np.empty((2, len(theta), len(phi)), complex)
        values[:, :, own] = sides[0]
        # From (theta, phi) to (pi - theta, phi + pi), theta^ stays and phi^ turns over.
        values[:, :, turn : turn + paired] = sides[-1, :, ::-1, :paired] * [[[1]], [[-1]]]
        return values

    def prepare(self) -> None:
        """Do now what the first call for many directions would do."""
        if self._flat is None:
            _ = self.spectra
        else:
            self._flat.prepare()

    @cached
    def plan(self) -> FarPlan:
        """How the sources are shared among the paths when many directions are wanted."""
        # As many as a summary takes, and no fewer than a fine plot.
        directions = int(min(max(8 * self.size**2, 1e5), 1e6))
        return FarPlan(self.points, self.eps * self._strength, self.method, directions)

    @cached
    def spectra(self) -> Spectra:
        """The plan's work on these moments, done once."""
        return self.plan.spectra(self.moments)

    @cached
    def _flat(self) -> FlatSources | None:
        if self.method != "auto" or len(self.points) < _MANY:
            return None
        return FlatSources.of(self.points, self.moments, self.eps * self._strength)

    def _planned(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        if self._flat is None:
            return self.plan.evaluate(self.spectra, theta, phi)
        return self._flat.evaluate(theta, phi)

    @cached
    def _centre(self) -> RealArray:
        return np.array([(axis.min() + axis.max()) / 2 for axis in self.points.T])

    @cached
    def _radius(self) -> float:
        return math.pi * math.sqrt(np.einsum("nc,nc->n", self._centred, self._centred).max())

    @cached
    def _centred(self) -> RealArray:
        return (self.points - self.offset) / math.pi

    def _direct(self, theta: RealArray, phi: RealArray, opposite: bool = False) -> ComplexArray:
        sides = radiate(self._centred, self.moments, theta, phi, opposite=opposite, eps=self.eps)
        shift = phase_factor(self.offset, theta, phi)
        sides[0] *= shift
        sides[1:] *= shift.conj()
        return sides

    def _sums_directly(self, sums: int, directions: int) -> bool:
        if self.method != "auto":
            return self.method == "direct"
        count = len(self.points)
        direct = costs.PAIR * count * sums
        least = (costs.PART + costs.LEAST_SOURCE * count) / _CALLS + costs.READ_PATTERN * directions
        if direct > least and self._flat is not None:
            setup = costs.LEAST_SOURCE * count + costs.SPECTRUM * math.prod(self._flat.shape)
            return direct <= setup / _CALLS + costs.READ_FACE * directions
        if direct <= least or not self.plan.setup_cost:
            return True
        return direct <= self.plan.setup_cost / _CALLS + self.plan.direction_cost * directions

    @cached
    def _strength(self) -> float:
        """A lower bound of the peak over the moments' norm, to which a fast path's error is tied.

        It is far below 1 where the sources nearly cancel, and then they need more digits.
        """
        index = np.arange(_PROBES, dtype=float)
        theta, phi = np.arccos(index / _PROBES), index * (math.pi * (3 - math.sqrt(5)))
        peak = np.abs(radiate(self._centred, self.moments, theta, phi, opposite=True)).max()
        parts = self.moments.view(float).ravel()
        norm = math.sqrt(np.einsum("i,i", parts, parts))
        # The errors of many sources average out. That of one strong source adds up over the levels.
        norm = max(norm, 10 * parts.max(), -10 * parts.min())
        return 1.0 if peak >= norm else max(float(peak / norm), 1e-16 / self.eps)


class _Planned(Derived, SearchModel):
    """A pattern that takes its plan even for a few directions, since many calls will share it."""

    model: CurrentPattern

    def for_search(self) -> Model:
        return self

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        return self.model._planned(theta, phi)

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        return self.model.evaluate_grid(theta, phi)


def _every_pair(theta: RealArray, phi: RealArray) -> tuple[RealArray, RealArray]:
    return np.repeat(theta, len(phi)), np.tile(phi, len(theta))


def _opposite_columns(theta: RealArray, phi: RealArray) -> tuple[int, int]:
    """(turn, paired): for j below `paired`, grid point [-1 - i, turn + j] is opposite [i, j]."""
    rounding = 3e-15
    turn = int(np.argmin(np.abs(np.abs(phi - phi[0]) - math.pi)))
    paired = min(turn, len(phi) - turn)
    misses = np.r_[theta + theta[::-1], np.abs(phi[turn : turn + paired] - phi[:paired])] - math.pi
    return turn, paired if np.abs(misses).max() <= rounding else 0
