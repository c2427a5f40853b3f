"""Spherical and plane TEM waves: E = -grad V f(t - path/c), H = k^ x E / Z."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import finite, flag, point_array, positive, real_array, require_memory, sign
from pyfar._record import Record
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.medium import VACUUM, Medium
from pyfar.waves.tem.potentials import Potential, project_vectors
from pyfar.waves.tem.waveforms import Waveform, as_function, evaluate


class TEMWave(Record, ABC):
    """What spherical and plane TEM waves share."""

    potential: Potential
    waveform: Waveform
    facing: int = 1
    medium: Medium = VACUUM

    def __post_init__(self) -> None:
        if not isinstance(self.potential, Potential):
            given = type(self.potential).__name__
            raise PyfarError(f"a TEM wave needs a launcher or a HarmonicPotential, not a {given}")
        self._set(
            facing=sign("facing", self.facing, "+z or -z"), waveform=as_function(self.waveform)
        )

    def fields(self, points: ArrayLike, t: ArrayLike) -> tuple[RealArray, RealArray]:
        """E in V/m and H in A/m at points (..., 3) in metres, and times in seconds.

        Each has the shape of `t` followed by that of `points`.
        """
        points, t = point_array(points), real_array("t", t)
        require_memory(24 * t.size * points.size, f"a field at {t.size} times and these points")
        e, h = self._static(points)
        delayed = np.asarray(np.subtract.outer(t, self._path(points) / self.medium.speed))
        level = evaluate("the waveform", as_function(self.waveform), delayed)
        return e * level[..., None], h * level[..., None]

    def phasors(self, points: ArrayLike, frequency: float) -> tuple[ComplexArray, ComplexArray]:
        """E and H, shaped as `points`, when the waveform is exp(jwt) at a frequency in Hz."""
        points = point_array(points)
        e, h = self._static(points)
        phase = np.exp(-1j * self.medium.wavenumber(frequency) * self._path(points))[..., None]
        return e * phase, h * phase

    @abstractmethod
    def _path(self, points: RealArray) -> RealArray:
        """The wave's delay at points (..., 3), times its speed: in metres."""

    @abstractmethod
    def _profile(self, points: RealArray) -> tuple[RealArray, RealArray]:
        """-grad V and the direction of travel, at points (n, 3)."""

    def _static(self, points: RealArray) -> tuple[RealArray, RealArray]:
        e, travel = self._profile(points.reshape(-1, 3))
        h = np.cross(travel, e) / self.medium.impedance
        return e.reshape(points.shape), h.reshape(points.shape)


class SphericalTEMWave(TEMWave):
    """A wave that spreads from an apex, or converges on it, with no radial field.

    Parameters
    ----------
    potential
        A launcher or a `HarmonicPotential`.
    waveform
        A function of time in seconds, or samples as (times, values). It multiplies the potential.
    apex
        Shape (3,), in metres.
    facing
        +1 or -1: theta is measured from +z or from -z. phi is the azimuth about z in both.
    radius
        The distance from the apex at which the waveform has no delay.
    incoming
        Whether it travels toward the apex, where it is taken as absorbed. This is the outgoing
        wave with time reversed: E has the same pattern, and H the opposite sign.
    """

    apex: ArrayLike = (0.0, 0.0, 0.0)
    radius: float = 0.0
    incoming: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(apex=real_array("apex", self.apex, (3,)), radius=finite("radius", self.radius))
        self._set(incoming=flag("incoming", self.incoming))

    def _path(self, points: RealArray) -> RealArray:
        beyond = np.linalg.norm(points - np.asarray(self.apex), axis=-1) - self.radius
        return np.asarray(-beyond if self.incoming else beyond)

    def _profile(self, points: RealArray) -> tuple[RealArray, RealArray]:
        offsets = points - np.asarray(self.apex)
        r = np.linalg.norm(offsets, axis=-1)
        if not r.all():
            raise PyfarError("a point lies on the apex, where a spherical TEM wave is infinite")
        w = project_vectors(offsets * [1, 1, self.facing])
        gradient = self.potential._gradient(w)
        travel = offsets / (-r if self.incoming else r)[:, None]
        across = (w**2 * gradient.conj() - gradient) / 2
        along = self.facing * (w.conj() * gradient).real
        return np.stack([across.real, across.imag, along], -1) / r[:, None], travel


class PlaneTEMWave(TEMWave):
    """A wave along z whose potential at (x, y) is that of (u, v) = (x, y) / `scale`.

    Parameters
    ----------
    potential, waveform
        As for `SphericalTEMWave`. A launcher's cones become parallel conductors.
    scale
        In metres.
    facing
        +1 or -1: it travels toward +z or -z.
    z
        The plane in which the waveform has no delay.
    """

    scale: float = 1.0
    z: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(scale=positive("scale", self.scale), z=finite("z", self.z))

    def _path(self, points: RealArray) -> RealArray:
        return self.facing * (points[..., 2] - self.z)

    def _profile(self, points: RealArray) -> tuple[RealArray, RealArray]:
        w = np.asarray(points[:, :2] @ [1, 1j] / self.scale, dtype=complex)
        e = -self.potential._gradient(w) / self.scale
        return np.stack([e.real, e.imag, np.zeros(len(e))], -1), np.array([0.0, 0.0, self.facing])
