"""The reflectors that turn one TEM wave into another with the same waveform."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import finite, flag, physical, real_array
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.medium import VACUUM, Medium
from pyfar.waves.tem.echo import Echo
from pyfar.waves.tem.launchers import Launcher
from pyfar.waves.tem.potentials import Potential, Reflected, project_vectors
from pyfar.waves.tem.quadric import Quadric
from pyfar.waves.tem.waveforms import Waveform
from pyfar.waves.tem.waves import PlaneTEMWave, SphericalTEMWave, TEMWave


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

    def scatter(
        self,
        launcher: Potential,
        waveform: Waveform,
        *,
        incoming: bool = False,
        behind: bool = False,
    ) -> Echo:
        """The exact echo of a launcher's wave, which reaches the vertex at t = 0.

        Parameters
        ----------
        launcher
            The potential of the incident wave.
        waveform
            In volts: a function of time in seconds, or samples (times, values).
        incoming
            Reverse time: the wave converges on the focus beyond the sheet, and its echo on the
            focus at its own side, as from the subreflector of a receiving Cassegrain antenna.
        behind
            Put both waves on the side of the lower focus. A launcher there fires toward +z.

        Returns
        -------
        Echo
        """
        incoming, behind = flag("incoming", incoming), flag("behind", behind)
        wave = partial(SphericalTEMWave, medium=_medium(launcher), incoming=incoming)
        upper = partial(wave, apex=self.foci[0], facing=-1, radius=self.l1)
        lower = partial(wave, apex=self.foci[1], facing=+1, radius=self.l2)
        first, second = (upper, lower) if incoming == behind else (lower, upper)
        incident = first(potential=launcher, waveform=waveform)
        image = Reflected(source=launcher, ratio=second.keywords["radius"] / incident.radius)
        scattered = second(potential=image, waveform=incident.waveform)
        return Echo(reflector=self, incident_wave=incident, scattered_wave=scattered, behind=behind)

    def _height(self, rho: RealArray) -> RealArray:
        return (self.l2 - self.l1) / 2 * np.sqrt(1 + rho**2 / (self.l1 * self.l2))

    def _slope(self, rho: RealArray) -> RealArray:
        square = self.l1 * self.l2
        return (self.l2 - self.l1) / 2 * rho / np.sqrt(square * (square + rho**2))

    def _specular_radius(self, points: RealArray, scattered: TEMWave) -> RealArray:
        assert isinstance(scattered, SphericalTEMWave)
        own, tangent = scattered.radius, _half_tangent(points, scattered)
        opening = 1 - own / (self.l1 + self.l2 - own) * tangent**2
        # A ray beyond the asymptote never meets the sheet.
        return np.asarray(2 * own * tangent / np.maximum(opening, 1e-200))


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

    def scatter(self, launcher: Potential, waveform: Waveform, *, incoming: bool = False) -> Echo:
        """As `Hyperboloid.scatter`. The plane wave has at (x, y) the potential of (x, y) / 2f.

        With `incoming`, time is reversed: a dish then brings a plane wave to its focus.
        """
        incoming = flag("incoming", incoming)
        shared: dict[str, Any] = {"waveform": waveform, "medium": _medium(launcher)}
        plane = partial(PlaneTEMWave, scale=2 * self.focal_length, z=self.vertex[2], **shared)
        spherical = partial(
            SphericalTEMWave,
            radius=self.focal_length,
            facing=1 if self.convex else -1,
            incoming=incoming,
            **shared,
        )
        image = Reflected(source=launcher, ratio=1.0)
        incident, scattered = (
            (plane(potential=launcher, facing=-1), spherical(potential=image))
            if self.convex != incoming
            else (spherical(potential=launcher), plane(potential=image))
        )
        return Echo(reflector=self, incident_wave=incident, scattered_wave=scattered)

    def _height(self, rho: RealArray) -> RealArray:
        return (rho**2 / (4 * self.focal_length) - self.focal_length) * (-1 if self.convex else 1)

    def _slope(self, rho: RealArray) -> RealArray:
        return rho / (2 * self.focal_length) * (-1 if self.convex else 1)

    def _specular_radius(self, points: RealArray, scattered: TEMWave) -> RealArray:
        if isinstance(scattered, SphericalTEMWave):
            return 2 * self.focal_length * _half_tangent(points, scattered)
        return np.asarray(np.hypot(points[..., 0], points[..., 1]))


def _half_tangent(points: RealArray, wave: SphericalTEMWave) -> RealArray:
    """tan(theta / 2) of points (..., 3), about the wave's apex and axis."""
    return np.abs(project_vectors((points - np.asarray(wave.apex)) * [1, 1, wave.facing]))


def _medium(launcher: Potential) -> Medium:
    return launcher.medium if isinstance(launcher, Launcher) else VACUUM


def _map(name: str, angle: ArrayLike, ratio: float) -> RealArray:
    half = real_array(name, angle) / 2
    return np.asarray(2 * np.arctan2(ratio * np.sin(half), np.cos(half)))
