"""What stands behind a `FarField`: a spectrum, modes, currents or samples."""

import math
from abc import ABC, abstractmethod

import numpy as np

from pyfar._checks import broadcast_shape, require_memory
from pyfar._record import Record
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.polarization import from_spherical
from pyfar.geometry.sphere import angles_of

# Two complex components, the two angles, and as much again of working space.
_BYTES_A_DIRECTION = 96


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

    @property
    def effort(self) -> float:
        """About how many nanoseconds of one core each of many directions takes, if that is long."""
        return 0.0

    def for_search(self) -> "Model":
        """The same field to its stated error, in the form that is quickest over many calls."""
        return self

    @abstractmethod
    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        """(F_theta, F_phi), shape (2, n), at n directions."""

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        """(F_theta, F_phi), shape (2, len(theta), len(phi)), at every pair of the angles."""
        angles = np.empty((2, len(theta), len(phi)))
        angles[0], angles[1] = theta[:, None], phi
        return self.evaluate(*angles.reshape(2, -1)).reshape(angles.shape)

    def squared_at(self, vectors: RealArray) -> RealArray:
        """|F|^2, shape (n,), at unit vectors (n, 3)."""
        parts = np.square(np.ascontiguousarray(self.evaluate(*_angles(vectors))).view(float))
        both = parts[0] + parts[1]
        return np.asarray(both[::2] + both[1::2])

    def polarized_at(self, vectors: RealArray) -> ComplexArray:
        """The x, y and z parts (3, n) of F at unit vectors (n, 3), but for a phase at each."""
        theta, phi = _angles(vectors)
        first, second = self.evaluate(theta, phi)
        return np.array(from_spherical("ludwig1", first, second, theta, phi))


def _angles(vectors: RealArray) -> tuple[RealArray, RealArray]:
    if not math.isfinite(vectors.sum()):
        raise PyfarError("a direction is NaN or infinite")
    return angles_of(vectors)


class SearchModel(Model):
    """What `Model.for_search` makes. It lasts for one search, so no file ever holds it."""


def evaluate_anywhere(model: Model, theta: RealArray, phi: RealArray) -> ComplexArray:
    """(F_theta, F_phi) at angles that broadcast, by the grid's path if they make a grid."""
    shape = broadcast_shape(theta=theta, phi=phi)
    require_room(shape)
    if 0 in shape:
        return np.empty((2, *shape), dtype=complex)
    if theta.shape != phi.shape:
        theta, phi = np.broadcast_to(theta, shape), np.broadcast_to(phi, shape)
    if len(shape) == 2 and min(shape) > 1:
        if _is_grid(theta, phi):
            return model.evaluate_grid(theta[:, 0].copy(), phi[0].copy())
        if _is_grid(phi, theta):
            return model.evaluate_grid(theta[0].copy(), phi[:, 0].copy()).swapaxes(1, 2)
    return model.evaluate(theta.flatten(), phi.flatten()).reshape(2, *shape)


def require_room(shape: tuple[int, ...]) -> None:
    """Refuse more directions than the memory holds."""
    count = math.prod(map(float, shape))
    require_memory(_BYTES_A_DIRECTION * count, f"a far field at {count:.3g} directions")


def _is_grid(rows: RealArray, columns: RealArray) -> bool:
    """Whether `rows` changes only down the rows and `columns` only along them."""
    return all(a.strides[1] == 0 or bool((a == a[:, :1]).all()) for a in (rows, columns.T))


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
