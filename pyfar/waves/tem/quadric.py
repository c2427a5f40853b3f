"""The shape that the hyperboloid and the paraboloid share: a height over the xy plane."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import physical, real_arrays
from pyfar._record import Record
from pyfar._types import RealArray
from pyfar.waves.tem.waves import TEMWave


class Quadric(Record, ABC):
    """A conducting surface of revolution about z. Its front is the side of +z."""

    rim_radius: float | None = None

    def __post_init__(self) -> None:
        if self.rim_radius is not None:
            self._set(rim_radius=physical("rim_radius", self.rim_radius))

    @property
    def vertex(self) -> RealArray:
        """Where the surface meets the axis, shape (3,)."""
        return self.points(0.0, 0.0)

    def points(self, rho: ArrayLike, phi: ArrayLike) -> RealArray:
        """Points (..., 3) of the surface at `rho` metres from the axis and azimuth `phi`."""
        rho, phi = np.broadcast_arrays(*real_arrays(rho=rho, phi=phi))
        return np.stack([rho * np.cos(phi), rho * np.sin(phi), self._height(rho)], axis=-1)

    def normals(self, rho: ArrayLike, phi: ArrayLike) -> RealArray:
        """The unit normals (..., 3) at those points, toward the front."""
        rho, phi = np.broadcast_arrays(*real_arrays(rho=rho, phi=phi))
        slope = self._slope(rho)
        normals = np.stack([-slope * np.cos(phi), -slope * np.sin(phi), np.ones_like(rho)], axis=-1)
        return np.asarray(normals / np.hypot(1, slope)[..., None])

    def _depth(self, points: RealArray) -> RealArray:
        """How far points (..., 3) lie behind the unbounded surface, along z."""
        return self._height(np.hypot(points[..., 0], points[..., 1])) - points[..., 2]

    @abstractmethod
    def _height(self, rho: RealArray) -> RealArray:
        """z of the surface."""

    @abstractmethod
    def _slope(self, rho: RealArray) -> RealArray:
        """dz/drho."""

    @abstractmethod
    def _specular_radius(self, points: RealArray, scattered: TEMWave) -> RealArray:
        """rho of the place where the ray of that wave through each point was reflected."""
