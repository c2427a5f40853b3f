"""How the directions of the samples cover the sphere: their shares of it, and the holes."""

import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError, SamplingWarning, TruncationWarning, warn
from pyfar.geometry.regions import WHOLE_SPHERE, Cone, Intersection, Region, cone_about
from pyfar.geometry.sphere import angle_between, angles_of, unit_vector
from pyfar.scans.inverse.readout import distinct_points
from pyfar.scans.inverse.solver import Fit, Stop
from pyfar.scans.scattered.checks import TOLERATED, decibels

# An empty cap this many times as wide as the usual one is a hole. Random points leave none.
_HOLE = 4.0
# Nor is a cap a hole if its radius at the samples is under so many radians of phase, about half a
# wavelength. Close to a wide scan, neighbours lie far apart in angle.
_BRIDGED = 3.3
_MOST_HOLES = 48
_MOST_GAPS = 1000
# The sources that lie farthest along these directions stand for all.
_COMPASS = np.indices((5, 5, 5)).reshape(3, -1).T - 2


class Coverage:
    """The Delaunay triangles of the directions of `offsets` (n, 3); each has an empty cap.

    Attributes
    ----------
    areas
        The solid angle that each sample stands for, shape (n,). Holes are not shared out.
    share
        The part of the sphere that is not in a hole.
    """

    def __init__(self, offsets: RealArray, k: float) -> None:
        from scipy.spatial import ConvexHull, QhullError

        distances = np.linalg.norm(offsets, axis=1)
        directions, index = distinct_points(np.round(offsets / distances[:, None], 5))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        try:
            hull = ConvexHull(directions, qhull_options="QJ")
        except QhullError:
            raise PyfarError(
                f"samples in {len(directions)} directions are too few to fix a pattern"
            ) from None
        self._axes = hull.equations[:, :3]
        self._radii = np.arccos(np.clip(-hull.equations[:, 3], -1, 1))
        self._gap = float(np.median(self._radii))
        nearest = np.full(len(directions), np.inf)
        np.minimum.at(nearest, index, distances)
        self._index, self._corners = index, hull.simplices
        self._places = nearest[:, None] * directions
        self._distances = nearest[hull.simplices].min(axis=1)
        self._open = (k * self._distances * self._radii > _BRIDGED) | (self._radii > math.pi / 4)

        a, b, c = directions[hull.simplices.T]
        volume = np.abs(np.einsum("ix,ix->i", a, np.cross(b - a, c - a)))
        areas = 2 * np.arctan2(volume, 1 + np.einsum("ix,ix->i", a + c, b) + (a * c).sum(axis=1))
        holes = self._open & (self._radii > min(_HOLE * self._gap, math.pi / 2))
        self.share = min(float(areas[~holes].sum()) / (4 * math.pi), 1.0) if holes.any() else 1.0
        usual = float(np.median(areas)) or 1.0
        areas[holes] = np.minimum(areas[holes], usual)
        shares = np.bincount(hull.simplices.ravel(), np.repeat(areas / 3, 3), len(directions))
        self.areas: RealArray = (np.maximum(shares, usual / 100) / np.bincount(index))[index]

    def check_rim(self, degree: float, values: ComplexArray, fit: Fit) -> None:
        """Warn if the samples that border a hole are strong, and the fit cannot continue them.

        A fit that is close to its samples knows the field for some way into a hole. The error that
        is left in the valid region is about the geometric mean of its residual and the rim's
        level.
        """
        rim = np.isin(self._index, self._corners[self._holes(degree)])
        level = float(np.abs(values[rim]).max(initial=0) / np.abs(values).max())
        if (error := min(level, math.sqrt(level * fit.residual))) <= TOLERATED:
            return
        message = (
            f"the scan's edge is only {abs(20 * math.log10(level)):.1f} dB below its peak, so "
            f"truncation may put the pattern off by {decibels(error)}; scan a larger area"
        )
        if fit.stop is Stop.TARGET:
            message += ", or give a smaller `eps`"
        warn(message, TruncationWarning, "edge")

    def between(self, degree: float, most: int = _MOST_GAPS) -> RealArray:
        """Offsets (m, 3) midway between neighbouring samples, and in no hole."""
        corners = np.delete(self._corners, self._holes(degree), axis=0)
        places = self._places[corners[:: len(corners) // most + 1]]
        middles = places.sum(axis=1)
        distances = np.linalg.norm(places, axis=2).mean(axis=1)
        return np.asarray(middles * (distances / np.linalg.norm(middles, axis=1))[:, None])

    def sees(self, valid: Region) -> bool:
        """Whether any sample lies in a `valid` direction."""
        directions = self._places / np.linalg.norm(self._places, axis=1, keepdims=True)
        return bool(valid._holds(directions).any())

    def check(self, valid: Region) -> None:
        """Warn if the holes leave no direction valid."""
        if self.sees(valid):
            return
        message = (
            "the samples cannot fix the pattern: in every direction, some of the antenna's rays "
            "miss the scanned area; scan a larger one"
        )
        warn(message, SamplingWarning, "no_valid_region")

    def valid(self, degree: float, antenna_radius: float) -> Region:
        """The directions in which no ray from the antenna leaves through a hole."""
        holes = self._holes(degree)
        margins = np.arcsin(np.minimum(antenna_radius / self._distances[holes], 1))
        return self._outside(self._axes[holes], self._radii[holes] + margins)

    def valid_from(self, degree: float, sources: RealArray) -> Region:
        """The same for an antenna that lies among `sources`, offsets of shape (m, 3)."""
        holes = self._holes(degree)
        axes, corners = self._axes[holes], self._places[self._corners[holes]]
        radii = self._radii[holes]
        for source in sources[np.unique((sources @ _COMPASS.T).argmax(axis=0))]:
            rays = corners - source
            cosines = np.einsum("hcx,hx->hc", rays, axes) / np.linalg.norm(rays, axis=2)
            radii = np.maximum(radii, np.arccos(np.clip(cosines.min(axis=1), -1, 1)))
        return self._outside(axes, radii)

    def cone(self, valid: Region) -> Cone | None:
        """The widest cone within a region from here, about the middle of the scanned directions."""
        if not isinstance(valid, Intersection):
            return valid if isinstance(valid, Cone) else None
        cones = [part for part in valid.parts if isinstance(part, Cone)]
        places = self._places[self._index]
        middle = self.areas @ (places / np.linalg.norm(places, axis=1, keepdims=True))
        upright = angles_of(middle)[0] < 2 * self._gap
        middle = np.eye(3)[2] if upright else middle / (np.linalg.norm(middle) or 1)
        half_angle = min(
            each.half_angle - float(angle_between(unit_vector(each.theta, each.phi), middle))
            for each in cones
        )
        return cone_about(middle, half_angle) if half_angle > 0 else None

    def _outside(self, axes: RealArray, radii: RealArray) -> Region:
        """The directions in none of these caps."""
        slack = 2 * self._gap
        while len(chosen := _covering(axes, radii, slack)) > _MOST_HOLES:
            slack *= 2
        cones = []
        for hole in chosen:
            theta, phi = angles_of(-axes[hole])
            half_angle = max(math.pi - radii[hole], 0.0)
            upright = theta < self._gap
            axis = {} if upright else {"theta": float(theta), "phi": float(phi)}
            cones.append(Cone(half_angle=half_angle, **axis))
        if len(cones) > 1:
            return Intersection(parts=tuple(cones))
        return cones[0] if cones else WHOLE_SPHERE

    def _holes(self, degree: float) -> IntArray:
        """The caps that stand out, and that a field of this degree does not bridge."""
        limit = min(max(_HOLE * self._gap, math.pi / degree), math.pi / 2)
        return np.flatnonzero(self._open & (self._radii > limit))


def _covering(axes: RealArray, radii: RealArray, slack: float) -> list[int]:
    """The widest caps, which hold all the others to within `slack`; or more than can be used."""
    chosen: list[int] = []
    left = np.argsort(-radii)
    while len(left) and len(chosen) <= _MOST_HOLES:
        chosen.append(widest := int(left[0]))
        left = left[angle_between(axes[left], axes[widest]) + radii[left] > radii[widest] + slack]
    return chosen
