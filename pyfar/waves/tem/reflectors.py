"""The reflectors that turn one TEM wave into another with the same waveform."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import finite, physical, real_array
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.medium import VACUUM, Medium
from pyfar.waves.tem.echo import Echo
from pyfar.waves.tem.launchers import Launcher
from pyfar.waves.tem.potentials import Potential, Reflected, project_vectors
from pyfar.waves.tem.quadric import Quadric
from pyfar.waves.tem.waveforms import Waveform
from pyfar.waves.tem.waves import PlaneTEMWave, SphericalTEMWave


class Hyperboloid(Quadric):
    """The sheet r1 - r2 = l1 - l2 between foci at z = +-(l1 + l2)/2.

    A launcher at the upper focus fires toward -z, and the echo spreads from the lower one.

    Parameters
    ----------
    l1, l2
        The distances from the vertex to the upper and lower focus, in metres. With l1 > l2 it is
        convex toward the launcher, with l1 < l2 concave, and with l1 = l2 flat.
    rim_radius
        Where the sheet ends, in metres from the axis. It only sets the clear time.
    """

    l1: float
    l2: float

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("l1", "l2"):
            if finite(name, getattr(self, name)) <= 0:
                raise PyfarError(
                    f"the focal distance {name} must be positive, not {getattr(self, name):g}"
                )
        self._set(l1=float(self.l1), l2=float(self.l2))

    @property
    def foci(self) -> RealArray:
        """The launcher's apex and the echo's, shape (2, 3)."""
        return np.outer([1, -1], [0, 0, (self.l1 + self.l2) / 2])

    @property
    def asymptotic_angle(self) -> float:
        """The half-angle, in radians, of the cone from the origin that the sheet tends to."""
        return math.atan2(2 * math.sqrt(self.l1 * self.l2), abs(self.l1 - self.l2))

    def scattered_angle(self, incident_angle: ArrayLike) -> RealArray:
        """The angle from +z, at the lower focus, of the ray that left at this angle from -z."""
        return _map("incident_angle", incident_angle, self.l1 / self.l2)

    def incident_angle(self, scattered_angle: ArrayLike) -> RealArray:
        """The inverse of `scattered_angle`. Both are in radians, and keep the azimuth."""
        return _map("scattered_angle", scattered_angle, self.l2 / self.l1)

    def scatter(self, launcher: Potential, waveform: Waveform) -> Echo:
        """The exact echo of a launcher's wave, which reaches the vertex at t = 0.

        The `waveform`, in volts, is a function of time in seconds, or samples (times, values).
        """
        spherical = partial(SphericalTEMWave, medium=_medium(launcher))
        (upper, lower), image = self.foci, Reflected(source=launcher, ratio=self.l2 / self.l1)
        incident = spherical(
            potential=launcher, waveform=waveform, apex=upper, facing=-1, radius=self.l1
        )
        scattered = spherical(
            potential=image, waveform=incident.waveform, apex=lower, radius=self.l2
        )
        return Echo(reflector=self, incident_wave=incident, scattered_wave=scattered)

    def _height(self, rho: RealArray) -> RealArray:
        return (self.l2 - self.l1) / 2 * np.sqrt(1 + rho**2 / (self.l1 * self.l2))

    def _slope(self, rho: RealArray) -> RealArray:
        square = self.l1 * self.l2
        return (self.l2 - self.l1) / 2 * rho / np.sqrt(square * (square + rho**2))

    def _specular_radius(self, points: RealArray) -> RealArray:
        tangent = np.abs(project_vectors(points - self.foci[1]))
        return np.asarray(2 * self.l2 * tangent / (1 - self.l2 / self.l1 * tangent**2))


class Paraboloid(Quadric):
    """The hyperboloid's limit when one focus goes to infinity. The other is at the origin.

    Parameters
    ----------
    focal_length
        In metres.
    convex
        False: a dish with its vertex at z = -f, which turns the wave of a launcher at the focus
        into a plane wave toward +z, as in an impulse radiating antenna. True: a nose with its
        vertex at z = +f, which turns a plane wave toward -z into a spherical one.
    rim_radius
        As for `Hyperboloid`.
    """

    focal_length: float
    convex: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(focal_length=physical("focal_length", self.focal_length))

    def scatter(self, launcher: Potential, waveform: Waveform) -> Echo:
        """As `Hyperboloid.scatter`. The plane wave has at (x, y) the potential of (x, y) / 2f."""
        shared: dict[str, Any] = {"waveform": waveform, "medium": _medium(launcher)}
        plane = partial(PlaneTEMWave, scale=2 * self.focal_length, z=self.vertex[2], **shared)
        spherical = partial(SphericalTEMWave, radius=self.focal_length, **shared)
        incident, scattered = (plane, spherical) if self.convex else (spherical, plane)
        return Echo(
            reflector=self,
            incident_wave=incident(potential=launcher, facing=-1),
            scattered_wave=scattered(potential=Reflected(source=launcher, ratio=1.0)),
        )

    def _height(self, rho: RealArray) -> RealArray:
        return (rho**2 / (4 * self.focal_length) - self.focal_length) * (-1 if self.convex else 1)

    def _slope(self, rho: RealArray) -> RealArray:
        return rho / (2 * self.focal_length) * (-1 if self.convex else 1)

    def _specular_radius(self, points: RealArray) -> RealArray:
        if self.convex:
            return np.asarray(2 * self.focal_length * np.abs(project_vectors(points)))
        return np.asarray(np.hypot(points[..., 0], points[..., 1]))


def _medium(launcher: Potential) -> Medium:
    return launcher.medium if isinstance(launcher, Launcher) else VACUUM


def _map(name: str, angle: ArrayLike, ratio: float) -> RealArray:
    half = real_array(name, angle) / 2
    return np.asarray(2 * np.arctan2(ratio * np.sin(half), np.cos(half)))
