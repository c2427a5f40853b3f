"""How the directions of the samples cover the sphere: their shares of it, and the holes."""

import math

import numpy as np

from pyfar._types import IntArray, RealArray
from pyfar.errors import PyfarError, SamplingWarning, warn
from pyfar.geometry.regions import WHOLE_SPHERE, Cone, Intersection, Region
from pyfar.geometry.sphere import angle_between, angles_of
from pyfar.scans.inverse.readout import distinct_points

# An empty cap this many times as wide as the usual one is a hole. Random points leave none.
_HOLE = 4.0
_MOST_HOLES = 48
_MOST_GAPS = 1000


class Coverage:
    """The Delaunay triangles of the directions of `offsets` (n, 3); each has an empty cap.

    Attributes
    ----------
    areas
        The solid angle that each sample stands for, shape (n,). Holes are not shared out.
    share
        The part of the sphere that is not in a hole.
    """

    def __init__(self, offsets: RealArray) -> None:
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

        a, b, c = directions[hull.simplices.T]
        volume = np.abs(np.einsum("ix,ix->i", a, np.cross(b - a, c - a)))
        areas = 2 * np.arctan2(volume, 1 + np.einsum("ix,ix->i", a + c, b) + (a * c).sum(axis=1))
        holes = self._radii > min(_HOLE * self._gap, math.pi / 2)
        self.share = min(float(areas[~holes].sum()) / (4 * math.pi), 1.0) if holes.any() else 1.0
        usual = float(np.median(areas)) or 1.0
        areas[holes] = np.minimum(areas[holes], usual)
        shares = np.bincount(hull.simplices.ravel(), np.repeat(areas / 3, 3), len(directions))
        self.areas: RealArray = (np.maximum(shares, usual / 100) / np.bincount(index))[index]

    def rim(self, degree: float) -> IntArray:
        """The indices of the samples that border a hole."""
        return np.flatnonzero(np.isin(self._index, self._corners[self._holes(degree)]))

    def between(self, degree: float) -> RealArray:
        """Offsets (m, 3) midway between neighbouring samples, and in no hole."""
        corners = np.delete(self._corners, self._holes(degree), axis=0)
        places = self._places[corners[:: len(corners) // _MOST_GAPS + 1]]
        middles = places.sum(axis=1)
        distances = np.linalg.norm(places, axis=2).mean(axis=1)
        return np.asarray(middles * (distances / np.linalg.norm(middles, axis=1))[:, None])

    def check(self, valid: Region) -> None:
        """Warn if the holes leave no direction valid."""
        directions = self._places / np.linalg.norm(self._places, axis=1, keepdims=True)
        if valid._holds(directions).any():
            return
        message = (
            "the samples cannot fix the pattern: in every direction, some of the antenna's rays "
            "miss the scanned area; scan a larger one"
        )
        warn(message, SamplingWarning, "no_valid_region")

    def valid(self, degree: float, antenna_radius: float) -> Region:
        """The directions in which no ray from the antenna leaves through a hole."""
        holes = self._holes(degree)
        axes = self._axes[holes]
        margins = np.arcsin(np.minimum(antenna_radius / self._distances[holes], 1))
        radii = self._radii[holes] + margins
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
        return np.flatnonzero(self._radii > limit)


def _covering(axes: RealArray, radii: RealArray, slack: float) -> list[int]:
    """The widest caps, which hold all the others to within `slack`; or more than can be used."""
    chosen: list[int] = []
    left = np.argsort(-radii)
    while len(left) and len(chosen) <= _MOST_HOLES:
        chosen.append(widest := int(left[0]))
        left = left[angle_between(axes[left], axes[widest]) + radii[left] > radii[widest] + slack]
    return chosen
