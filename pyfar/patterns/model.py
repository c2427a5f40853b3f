"""What stands behind a `FarField`: a spectrum, modes, currents or samples."""

import math
from abc import ABC, abstractmethod

import numpy as np

from pyfar._record import Record
from pyfar._types import ComplexArray, RealArray


class Model(Record, ABC):
    """A far field as a function of direction, in peak volts, with its phase about the origin.

    Lengths here are electrical: metres times the wavenumber. Angles are finite, C-contiguous,
    one-dimensional, and of any sign or size; the components are along theta^ and phi^ at the
    angles as given, so they run smoothly through the poles. Results are new arrays.
    """

    @property
    @abstractmethod
    def size(self) -> float:
        """k times the radius of a sphere about `offset` that holds the sources.

        It bounds how fast the pattern varies, and so sets how densely analysis samples it.
        """

    @property
    def offset(self) -> RealArray:
        """k times the centre of the sources, shape (3,)."""
        return np.zeros(3)

    @abstractmethod
    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        """(F_theta, F_phi), shape (2, n), at n directions."""

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        """(F_theta, F_phi), shape (2, len(theta), len(phi)), at every pair of the angles."""
        values = self.evaluate(np.repeat(theta, len(phi)), np.tile(phi, len(theta)))
        return values.reshape(2, len(theta), len(phi))


def degree_for(size: float, eps: float) -> int:
    """The spherical degree that holds, to `eps`, the far field of any source within kr = `size`.

    This is the excess-bandwidth rule for where the Bessel function j_n(kr) has decayed, with a
    margin that covers small sources and the one degree that a vector field adds.
    """
    digits = -math.log10(eps)
    return math.ceil(size + 1.8 * math.cbrt(digits**2 * size) + digits / 4) + 2


def phase_factor(offset: RealArray, theta: RealArray, phi: RealArray) -> ComplexArray:
    """exp(j r^.offset) at angles that broadcast: what moving the sources by `offset` does."""
    x, y, z = offset
    phase = np.sin(theta) * (x * np.cos(phi) + y * np.sin(phi)) + z * np.cos(theta)
    factor: ComplexArray = np.exp(1j * phase)
    return factor
