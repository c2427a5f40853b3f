"""The circles along which a pattern is cut for a picture, each with its name and its axis."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pyfar._types import RealArray
from pyfar.geometry.arcs import TURN, Arcs
from pyfar.geometry.sphere import angles_of, tangent_vectors, unit_vector
from pyfar.patterns.cuts import heading_angle

_X, _Y, _Z = np.eye(3)
_FROM_PEAK = "angle from the peak"


@dataclass(frozen=True, eq=False)
class Plane:
    """The directions ``centre + first cos(angle) + second sin(angle)``.

    Attributes
    ----------
    title, label
        What the cut is called, and what its angle is called.
    anchor
        The angle at which the co-polar reference is taken from the beam, to be carried along the
        cut. `None` takes it from the beam in every direction.
    """

    title: str
    label: str
    centre: RealArray
    first: RealArray
    second: RealArray
    anchor: float | None = None

    def vectors(self, angles: RealArray | float) -> RealArray:
        """Unit vectors (..., 3) at angles in radians."""
        turn = np.asarray(angles)[..., None]
        return np.asarray(self.centre + self.first * np.cos(turn) + self.second * np.sin(turn))

    def tangents(self, angles: RealArray | float) -> RealArray:
        """The unit vectors (..., 3) along the cut."""
        along = self.vectors(np.add(angles, math.pi / 2)) - self.centre
        return np.asarray(along / np.linalg.norm(self.first))

    def nearest(self, vector: RealArray) -> float:
        """The angle at which the cut comes closest to a direction."""
        return math.atan2(vector @ self.second, vector @ self.first)

    def anchored(self, vector: RealArray) -> "Plane":
        """The same cut, with its `anchor` where it comes closest to a direction."""
        return replace(self, anchor=self.nearest(vector))


def through(theta: float, phi: float, heading: float | str) -> Plane:
    """The great circle that leaves the peak at (theta, phi) at a heading, as in `FarField.cut`."""
    turn = heading_angle(heading, phi)
    along_theta, along_phi = tangent_vectors(theta, phi)
    toward = along_theta * math.cos(turn) + along_phi * math.sin(turn)
    return Plane(cut_name(heading), _FROM_PEAK, 0 * _Z, unit_vector(theta, phi), toward, 0.0)


def at_phi(phi: float) -> Plane:
    """The cut at a fixed phi, against theta. Negative theta is on the side phi + 180 degrees."""
    return Plane(f"φ = {_degrees(phi)}", "θ", 0 * _Z, _Z, unit_vector(math.pi / 2, phi))


def at_theta(theta: float) -> Plane:
    """The cone at a fixed theta, against phi."""
    radius = math.sin(theta)
    return Plane(f"θ = {_degrees(theta)}", "φ", math.cos(theta) * _Z, radius * _X, radius * _Y)


def azimuth_cut(theta: float) -> Plane:
    """`at_theta`, in the words of an antenna with +z up."""
    title = f"Azimuth cut, elevation {_degrees(math.pi / 2 - theta)}"
    return replace(at_theta(theta), title=title, label="azimuth")


def elevation_cut(phi: float) -> Plane:
    """The vertical circle at the azimuth `phi`. Past 90 degrees it runs on behind the antenna."""
    title = f"Elevation cut, azimuth {_degrees(phi)}"
    return Plane(title, "elevation", 0 * _Z, unit_vector(math.pi / 2, phi), _Z)


def own_cuts(arcs: Arcs, beam: RealArray, horizon: bool) -> list[Plane]:
    """Of a pattern known only along `arcs`: the cut with the peak, and the one most across it.

    `horizon` says whether the beam is told by azimuth and elevation.
    """
    arcs = arcs.take(np.flatnonzero(arcs.spans * np.sin(arcs.radii) > 1e-9))
    if not len(arcs):
        return []
    axes = arcs.frames[:, 2]
    # Rounding must not choose among cuts that all pass through the peak.
    missed = np.linalg.norm(arcs.points(arcs.closest_angles(beam[None]))[0] - beam, axis=1).round(6)
    chosen = [int(missed.argmin())]
    parallel = np.abs(axes @ axes[chosen[0]]).round(6)
    if (others := np.flatnonzero(parallel < 1)).size:
        chosen.append(int(others[np.lexsort((missed[others], parallel[others]))[0]]))
    planes = [_named(arcs.frames[index], arcs.radii[index], beam, horizon) for index in chosen]
    return sorted(planes, key=lambda plane: (plane.label, abs(plane.second[1])))


def _named(frame: RealArray, radius: float, beam: RealArray, horizon: bool) -> Plane:
    """The circle at the angle `radius` from a frame's last row, by its usual name if it has one."""
    axis = frame[2]
    if abs(axis[2]) > 1 - 1e-12:
        theta = radius if axis[2] > 0 else math.pi - radius
        return azimuth_cut(theta) if horizon else at_theta(theta)
    if abs(axis[2]) < 1e-9 and abs(radius - math.pi / 2) < 1e-9:
        phi = round(float(angles_of(axis)[1]) + math.pi / 2 + 1e-10, 12) % math.pi - 1e-10
        behind = bool(unit_vector(math.pi / 2, phi) @ beam < 0)
        return elevation_cut(phi - math.pi * behind) if horizon else at_phi(phi)
    start = math.atan2(beam @ frame[1], beam @ frame[0])
    first, second = math.sin(radius) * unit_vector(math.pi / 2, start + np.array([0, TURN / 4]))
    return Plane("Cut", _FROM_PEAK, math.cos(radius) * axis, first @ frame, second @ frame)


def cut_name(heading: float | str) -> str:
    """What to call the cut at a heading."""
    return f"{heading} cut" if isinstance(heading, str) else f"cut at {math.degrees(heading):.4g}°"


def _degrees(angle: float) -> str:
    return f"{round(math.degrees(angle), 2):zg}°"
