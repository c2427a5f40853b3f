"""Sums of sources at any points, by the cheapest path that meets `eps`. Lengths are in radians."""

import logging
from contextlib import suppress
from typing import Protocol

import numpy as np

from pyfar._checks import tolerance
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import TooLargeError
from pyfar.kernels.sums.near import (
    STAGE,
    Summation,
    Sums,
    dipole_fields,
    dipole_fields_adjoint,
    direct_sums,
    in_radians,
    require_room_for_fields,
)
from pyfar.kernels.sums.precision import SINGLE_ERROR, phases_fit
from pyfar.progress import in_steps
from pyfar.radiation.summation import costs
from pyfar.radiation.summation.interactions import Interactions
from pyfar.radiation.summation.multipole import MultipoleSum
from pyfar.radiation.summation.spectral import LatticeSum, SphereSum

FINEST_EPS = 1e-11
"""Below this, rounding in the fast paths would show, and the sum is direct."""

SINGLE_EPS = 10 * SINGLE_ERROR
"""From here up, single precision leaves room for a path's own error, and for some cancelling."""

_ROUNDING = 1e-15
_CHECKED_TARGETS, _CHECKED_NEAREST = 64, 16
# With fewer sources or targets than these, the check costs more than single precision saves.
_FEWEST_SOURCES, _FEWEST_TARGETS = 64, 512
# The share of the progress that is kept back in case a sum must be done again, more finely.
_SECOND_TRY = 0.05
# A direct sum that takes longer than about ten seconds is worth a word.
_LONG = 1e10

_log = logging.getLogger(__name__)


class Path(Protocol):
    """The sums of `pyfar.kernels.sums.near` for fixed points, and for dipoles their adjoint."""

    def forward(self, weights: ComplexArray) -> Sums: ...

    def adjoint(self, weights: ComplexArray) -> Sums: ...


class DirectSum:
    """Every source at every target."""

    def __init__(self, sources: RealArray, targets: RealArray, single: bool = False) -> None:
        self._sources, self._targets, self.single = sources, targets, single

    def forward(self, weights: ComplexArray) -> Sums:
        return direct_sums(self._sources, weights, self._targets, single=self.single)

    def adjoint(self, weights: ComplexArray) -> Sums:
        sums, nearest = direct_sums(self._targets, weights.conj(), self._sources)
        return sums.conj(), nearest


def cheapest_path(
    sources: RealArray,
    targets: RealArray,
    eps: float,
    reach: float = 0.0,
    charges: bool = False,
    single: bool = False,
) -> Path:
    """The path that the cost model favours, for an error of `eps` in each source's field.

    Points within `reach` of each other are summed directly, so that their distance is known.
    `charges` asks for a path that also does the Stratton-Chu sum. `single` allows single precision
    where `eps` does, at the price of an adjoint that is not exact.
    """
    single = single and eps >= SINGLE_EPS and phases_fit(sources, targets)
    many = len(sources) >= _FEWEST_SOURCES and len(targets) >= _FEWEST_TARGETS
    best: Path = DirectSum(sources, targets, single and many)
    cost = costs.NEAR_PAIR * len(sources) * len(targets) * (costs.SINGLE if single and many else 1)
    planning = costs.PLANNING + costs.PLANNED_POINT * (len(sources) + len(targets))
    # Each path rounds a long phase in its own way, and they then differ by that much.
    longest = max(np.abs(each).max(initial=0.0) for each in (sources, targets))
    reachable = eps >= max(FINEST_EPS, _ROUNDING * longest)
    for kind in (LatticeSum,) if charges else (LatticeSum, SphereSum):
        if reachable and cost > planning:
            # Another path may fit in the memory where a spectrum does not.
            with suppress(TooLargeError):
                path = kind.of(sources, targets, eps, reach)
                if path is not None and path.cost < cost:
                    best, cost = path, path.cost
    if reachable and cost > 4 * planning:
        interactions = Interactions(sources, targets, eps, reach)
        if interactions.cost * (1 + charges) * (costs.SINGLE if single else 1) + planning < cost:
            best = MultipoleSum(interactions, single)
    _log.debug("%d sources at %d points: %s", len(sources), len(targets), type(best).__name__)
    return best


class DipoleFields:
    """E and H at `targets` of any moments at `points`, both in metres, and the exact adjoint."""

    def __init__(
        self, points: RealArray, targets: RealArray, k: float, impedance: float, eps: float
    ) -> None:
        require_room_for_fields(len(points), len(targets))
        self._points, self._rest = points, (targets, k, impedance)
        self._path = cheapest_path(*in_radians(points, targets, k), eps)

    def forward(
        self, electric: ComplexArray | None, magnetic: ComplexArray | None
    ) -> tuple[ComplexArray, ComplexArray]:
        """E and H, each (m, 3), of moments (n, 3)."""
        return dipole_fields(self._points, electric, magnetic, *self._rest, self._sums)[:2]

    def adjoint(
        self, e: ComplexArray | None, h: ComplexArray | None
    ) -> tuple[ComplexArray, ComplexArray]:
        """Electric and magnetic moments, each (n, 3), from fields (m, 3)."""
        return dipole_fields_adjoint(self._points, e, h, *self._rest, self._transposed_sums)

    def _sums(self, _: RealArray, weights: ComplexArray, __: RealArray) -> Sums:
        return self._path.forward(weights)

    def _transposed_sums(self, _: RealArray, weights: ComplexArray, __: RealArray) -> Sums:
        sums, nearest = self._path.adjoint(weights.conj())
        return sums.conj(), nearest


def summation(eps: float | None, reach: float = 0.0) -> Summation:
    """How to sum once: exactly, or to a caller's `eps` of the largest field."""
    if eps is None:
        return _exactly
    wanted = tolerance(eps, floor=1e-15)

    def to_tolerance(sources: RealArray, weights: ComplexArray, targets: RealArray) -> Sums:
        # A path bounds its error against each source's own field. Where the sources cancel that is
        # not enough, so a few targets are summed directly, and show how much finer it must be.
        aim, share, single, checked = wanted, 1.0, True, None
        with in_steps(STAGE, share) as steps:
            while True:
                steps.begin(0.0)
                path = cheapest_path(sources, targets, aim, reach, weights.shape[2] == 4, single)
                steps.begin(share * (1 - _SECOND_TRY))
                sums, nearest = path.forward(weights)
                exactly = isinstance(path, DirectSum) and not path.single
                if exactly or not np.isfinite(sums).all():
                    return sums, nearest
                steps.begin(0.0)
                if checked is None:
                    some = _to_check(nearest)
                    checked = some, direct_sums(sources, weights, targets[some])[0]
                some, exact = checked
                errors, largest = (_largest(each) for each in (sums[:, some] - exact, sums))
                if not (missed := errors > wanted / 4 * largest).any():
                    return sums, nearest
                aim *= wanted / 16 * float(np.min(largest[missed] / errors[missed]))
                share, single = share * _SECOND_TRY, False

    return to_tolerance


def _to_check(nearest: RealArray) -> IntArray:
    """Targets from all over, and those nearest to a source, whose terms are the largest."""
    spread = np.arange(0, len(nearest), len(nearest) // _CHECKED_TARGETS + 1)
    count = min(_CHECKED_NEAREST, len(nearest))
    return np.union1d(spread, np.argpartition(nearest, count - 1)[:count])


def _largest(sums: ComplexArray) -> RealArray:
    """The greatest length of a vector in each set."""
    scale = np.abs(sums.view(float)).max() or 1.0
    parts = sums.view(float) / scale
    return np.asarray(scale * np.sqrt(np.einsum("smc,smc->sm", parts, parts).max(axis=1)))


def _exactly(sources: RealArray, weights: ComplexArray, targets: RealArray) -> Sums:
    if costs.NEAR_PAIR * len(sources) * len(targets) > _LONG:
        message = (
            "summing %d sources at %d points exactly; with eps, such as 1e-6, it may be far faster"
        )
        _log.warning(message, len(sources), len(targets))
    return direct_sums(sources, weights, targets)
