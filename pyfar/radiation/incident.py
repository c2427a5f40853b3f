"""The waves that light a reflector: a plane wave, and a feed known by its pattern."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import complex_array, physical, real_array
from pyfar._record import Record
from pyfar._types import ComplexArray
from pyfar.errors import TruncationWarning, warn
from pyfar.geometry.rigid import direction_vector, rotation_matrix
from pyfar.geometry.sphere import angles_of
from pyfar.geometry.surfaces.shapes import ORIGIN
from pyfar.medium import VACUUM, Medium, Monochromatic
from pyfar.patterns.far_field import FarField, checked_pattern
from pyfar.patterns.peak_search.intensity import cartesian
from pyfar.radiation.currents import as_targets
from pyfar.radiation.dipoles import require_transverse
from pyfar.radiation.green import scalar_wave


class PlaneWave(Record, Monochromatic, tag="plane_wave"):
    """A uniform plane wave.

    Parameters
    ----------
    e
        Its electric field at the origin, shape (3,), in peak V/m, at right angles to `direction`.
    direction
        The way it travels, shape (3,).
    frequency
        In Hz.
    """

    e: ArrayLike = (1.0, 0.0, 0.0)
    direction: ArrayLike = (0.0, 0.0, -1.0)
    frequency: float
    medium: Medium = VACUUM

    def __post_init__(self) -> None:
        e, axis = complex_array("e", self.e, (3,)), direction_vector("direction", self.direction)
        require_transverse("e", e, axis)
        self._set(e=e, direction=axis, frequency=physical("frequency", self.frequency))

    def fields(self, points: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
        """E in V/m and H in A/m at points (..., 3) in metres."""
        targets, shape = as_targets(points)
        axis, k = np.asarray(self.direction), self.wavenumber
        e = np.outer(np.exp(-1j * k * (targets @ axis)), np.asarray(self.e)).reshape(shape)
        return e, np.asarray(np.cross(axis, e) / self.medium.impedance, dtype=complex)


class Feed(Record, Monochromatic, tag="feed"):
    """An antenna known by its far field, placed in space. It sends out a spherical wave.

    That holds beyond the antenna's far-field distance. Nearer, use its spherical expansion.

    Parameters
    ----------
    pattern
        The far field in the antenna's own frame.
    position
        Where the origin of that frame is put, shape (3,), in metres.
    rotation
        A scipy `Rotation` or a (3, 3) matrix whose columns are the axes of that frame.
    """

    pattern: FarField
    position: ArrayLike = ORIGIN
    rotation: Any = None

    def __post_init__(self) -> None:
        checked_pattern(self.pattern, "pattern")
        self._set(
            position=real_array("position", self.position, (3,)),
            rotation=np.eye(3) if self.rotation is None else rotation_matrix(self.rotation),
        )

    @property
    def frequency(self) -> float:
        """In Hz."""
        return self.pattern.frequency

    @property
    def medium(self) -> Medium:
        """What the wave travels in."""
        return self.pattern.medium

    def fields(self, points: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
        """E in V/m and H in A/m at points (..., 3) in metres."""
        targets, shape = as_targets(points)
        g, _, rays = scalar_wave(targets - np.asarray(self.position), self.pattern.wavenumber)
        own_rays = rays @ self.rotation
        if unknown := np.count_nonzero(~self.pattern.extent._holds(own_rays)):
            warn(
                f"{unknown} of {len(rays)} points lie outside the feed's pattern and get no field: "
                "check where the feed points",
                TruncationWarning,
            )
        own = cartesian(self.pattern, *angles_of(own_rays))
        e = 4 * np.pi * g[:, None] * (own @ self.rotation.T)
        return e.reshape(shape), np.cross(rays, e).reshape(shape) / self.medium.impedance
