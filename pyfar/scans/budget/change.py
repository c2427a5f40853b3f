"""One possible error of a pattern, and a term of the budget as a set of them."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.patterns.far_field import FarField


@dataclass(frozen=True)
class Change:
    """The error ``weight * (far - base)``, or ``weight * far`` with no `base`.

    Attributes
    ----------
    power
        The share by which it changes the radiated power.
    any_phase
        Whether only its size is known, so that it counts in phase and in quadrature, half each.
    crossed
        Whether the field is turned by 90 degrees about each direction.
    """

    far: FarField
    base: FarField | None = None
    weight: float = 1.0
    power: float = 0.0
    any_phase: bool = False
    crossed: bool = False


@dataclass(frozen=True)
class Term:
    """Independent errors whose squares add up to a term's variance.

    Attributes
    ----------
    changes
        Each is one standard deviation. Those of a random term are draws, over the root of their
        count.
    exact
        If given, these have the term's exact variance in any one direction, but not the
        correlation between directions that a figure needs.
    holds
        The share of other terms' variances that a comparison of scans has picked up too.
    """

    changes: Sequence[Change] = ()
    exact: Sequence[Change] | None = None
    holds: Mapping[str, float] = field(default_factory=dict)


# What a comparison holds of another term is itself random, so twice its mean is taken off.
_MARGIN = 2.0
# A pattern with sources this many radians across keeps tens of megabytes once it is evaluated.
_LARGE = 300.0


def disposable(far: FarField) -> FarField:
    """A large pattern's copy, which takes with it the tables that its evaluation builds."""
    return copy.deepcopy(far) if far.model.size > _LARGE else far


def counted_once(
    terms: Mapping[str, Term], variances: Mapping[str, RealArray]
) -> dict[str, RealArray]:
    """Each term's variances, less what it holds of the terms before it."""
    own: dict[str, RealArray] = {}
    for name, term in terms.items():
        held = sum(share * own[other] for other, share in term.holds.items() if other in own)
        own[name] = np.maximum(variances[name] - _MARGIN * held, 0.0)
    return own


class Reader:
    """Evaluates changes of one pattern at fixed directions."""

    def __init__(self, far: FarField, theta: RealArray, phi: RealArray) -> None:
        self._far, self._angles = far, (theta, phi)
        self.nominal: ComplexArray = np.stack(far(theta, phi))

    def __call__(self, change: Change) -> ComplexArray:
        """The error's (F_theta, F_phi)."""
        error = self._field(change.far)
        if change.base is not None:
            error = error - self._field(change.base)
        return change.weight * (np.stack([-error[1], error[0]]) if change.crossed else error)

    def _field(self, far: FarField) -> ComplexArray:
        if far is self._far:
            return self.nominal
        return np.stack(disposable(far)(*self._angles))
