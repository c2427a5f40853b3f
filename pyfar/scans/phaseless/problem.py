"""What the search for a phase needs of planes and of spheres alike."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.scans.inverse.magnitudes import squared_norm_of
from pyfar.scans.inverse.operators import Stacked
from pyfar.scans.inverse.solver import StoppingRule, solve

# The steps that turn a guess at the field into unknowns.
_ROUGH = StoppingRule(0.01, 4)


class Problem(ABC):
    """Unknowns on the antenna, and the magnitudes that they must give.

    Attributes
    ----------
    operator
        From the unknowns to the weighted samples, with one part for each surface, the nearest
        first. A part's output has the shape (components, rows, columns). Its norm is about one.
    magnitudes, weights
        Flat: the weighted samples, which are at most about one, and the weights within them.
    damping
        On the unknowns: it keeps those that hardly reach the samples small.
    penalty
        On the square of each unknown, early in a fit: it favours a compact antenna.
    direct_starts
        How many of the first `starts` are good enough to go straight downhill.
    freedom
        About how many real numbers it takes to describe the antenna's field.
    """

    operator: Stacked
    magnitudes: RealArray
    weights: RealArray
    damping: RealArray | float
    penalty: RealArray | float = 0.0
    direct_starts: int = 0
    freedom: float

    @abstractmethod
    def starts(self, rng: np.random.Generator) -> Iterator[ComplexArray]:
        """Guesses at the unknowns, the likeliest first and without end. Their size is free."""

    @abstractmethod
    def twins(self, unknowns: ComplexArray) -> list[ComplexArray]:
        """Other antennas that give the same magnitudes far away."""

    @abstractmethod
    def disturbed(self, unknowns: ComplexArray, rng: np.random.Generator) -> ComplexArray:
        """A similar antenna, with its phase changed by a radian or so."""

    @abstractmethod
    def pattern(self, unknowns: ComplexArray) -> ComplexArray:
        """The far field in the valid directions, shape (components, directions), in any unit."""

    @abstractmethod
    def widened(self) -> "Problem | None":
        """The same samples with a larger antenna; `None` if the surfaces have no room for one."""

    @functools.cached_property
    def squared_norm(self) -> float:
        """That of the operator."""
        return squared_norm_of(self.operator)

    def with_phase(self, fields: ComplexArray) -> ComplexArray:
        """Unknowns that roughly give the measured magnitudes with the phase of these `fields`."""
        phases = np.exp(1j * np.angle(fields)) * (fields != 0)
        return solve(self.operator, self.magnitudes * phases, _ROUGH).unknowns


def ripple(rng: np.random.Generator, places: RealArray, rate: float, rms: float) -> RealArray:
    """A smooth random phase at `places` (..., axes), in waves of about `rate` radians a unit."""
    count = 12
    waves = rng.normal(0, rate, (count, places.shape[-1]))
    phases = np.einsum("...a,wa->...w", places, waves) + rng.uniform(0, 2 * np.pi, count)
    return np.asarray(rms * np.sqrt(2 / count) * np.cos(phases).sum(axis=-1))
