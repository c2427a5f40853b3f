"""Regions of any shape: a polygon of directions, or a mask on a grid."""

import math

import numpy as np

from pyfar._checks import real_array
from pyfar._record import cached
from pyfar._types import BoolArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.arcs import TURN, Arcs, frame_at
from pyfar.geometry.regions import Region
from pyfar.geometry.sphere import angles_of, unit_vector

_SAME = 1e-12


class Polygon(Region, tag="polygon"):
    """The smaller of the two parts into which a closed path of great circles cuts the sphere.

    Parameters
    ----------
    theta, phi
        The corners in radians, shape (n,), in order, either way round. The path may enclose a
        pole and cross the seam, but not itself.
    """

    theta: RealArray
    phi: RealArray

    def __post_init__(self) -> None:
        theta = real_array("theta", self.theta, (None,))
        self._set(theta=theta, phi=real_array("phi", self.phi, theta.shape))
        starts, ends = self._sides
        if len(starts) < 3:
            raise PyfarError(f"a polygon needs 3 different corners, but has {len(starts)}")
        if np.linalg.norm(starts + ends, axis=1).min() < 1e-9:
            raise PyfarError("two successive corners are opposite, so no one side joins them")
        normals = self._boundary().frames[:, 2]
        for index, (start, end, normal) in enumerate(zip(starts, ends, normals, strict=True)):
            sides = np.stack([-normals @ start, normals @ end, starts @ normal, -ends @ normal])
            if (crossed := (sides > _SAME).all(axis=0) | (sides < -_SAME).all(axis=0)).any():
                raise PyfarError(f"sides {index} and {np.argmax(crossed)} of the polygon cross")

    def _holds(self, vectors: RealArray) -> BoolArray:
        # The triangles from the point's opposite to every side add up to the polygon's area, less
        # a whole sphere if the point is inside.
        half_area = np.zeros(vectors.shape[:-1])
        on_edge = np.zeros(vectors.shape[:-1], dtype=bool)
        for start, end in zip(*self._sides, strict=True):
            normal = np.cross(start, end - start)
            volume = (vectors - start) @ normal
            facing = np.einsum("...i,...i", start - vectors, end - vectors)
            half_area += np.arctan2(volume, facing)
            margin = _SAME * np.linalg.norm(normal)
            on_edge |= (np.abs(volume) <= margin) & (facing <= margin)
        return np.asarray((np.abs(half_area) > math.pi) | on_edge)

    def _boundary(self) -> Arcs:
        return Arcs.between(*self._sides)

    def _frame(self) -> RealArray:
        return frame_at(*angles_of(self._sides[0].sum(axis=0)))

    @cached
    def _sides(self) -> tuple[RealArray, RealArray]:
        corners = unit_vector(self.theta, self.phi)
        corners = corners[np.linalg.norm(corners - np.roll(corners, -1, axis=0), axis=1) > _SAME]
        return corners, np.roll(corners, -1, axis=0)


class Mask(Region, tag="mask"):
    """The directions nearest, in theta and in phi, to the chosen nodes of a grid.

    Parameters
    ----------
    theta, phi
        Rising angles in radians, two or more of each: theta within 0 to pi, phi over at most a
        turn. The outermost cells reach half a step beyond them.
    inside
        Booleans, shape (len(theta), len(phi)).
    """

    theta: RealArray
    phi: RealArray
    inside: BoolArray

    def __post_init__(self) -> None:
        theta, phi = real_array("theta", self.theta, (None,)), real_array("phi", self.phi, (None,))
        for name, axis in (("theta", theta), ("phi", phi)):
            if len(axis) < 2 or (np.diff(axis) <= 0).any():
                raise PyfarError(f"{name} of a mask must rise, through two values or more")
        if theta[0] < -1e-6 or theta[-1] > math.pi + 1e-6 or phi[-1] - phi[0] > TURN + 1e-6:
            raise PyfarError("a mask needs theta in 0 to pi and phi within one turn, in radians")
        inside = real_array("inside", self.inside, (len(theta), len(phi)))
        if not np.isin(inside, (0, 1)).all():
            raise PyfarError("inside must hold booleans; a mask has no weights")
        self._set(theta=theta, phi=phi, inside=inside.astype(bool))

    def _holds(self, vectors: RealArray) -> BoolArray:
        theta, phi = angles_of(vectors)
        rows, columns = self._limits
        row = np.searchsorted(rows, np.clip(theta, _SAME, math.pi - _SAME))
        column = np.searchsorted(columns, columns[0] + (phi - columns[0]) % TURN)
        return np.asarray(np.pad(self.inside, 1)[row, np.maximum(column, 1)])

    def _boundary(self) -> Arcs:
        rows, columns = self._limits
        padded = np.pad(self.inside, 1)
        if columns[-1] - columns[0] > TURN - _SAME:
            padded[:, 0], padded[:, -1] = padded[:, -2], padded[:, 1]
        parallels = _runs(np.diff(padded[:, 1:-1], axis=0), rows, columns)
        meridians = _runs(np.diff(padded[1:-1], axis=1).T, columns, rows)
        return Arcs.joined([Arcs.parallels(*parallels), Arcs.meridians(*meridians)])

    @cached
    def _limits(self) -> tuple[RealArray, RealArray]:
        """The edges of the cells."""
        rows, columns = (
            np.convolve(np.pad(axis, 1, "reflect", reflect_type="odd"), [0.5, 0.5], "valid")
            for axis in (self.theta, self.phi)
        )
        return np.clip(rows, 0, math.pi), np.minimum(columns, columns[0] + TURN)


def _runs(
    changes: BoolArray, lines: RealArray, limits: RealArray
) -> tuple[RealArray, RealArray, RealArray]:
    """Each unbroken run along a row of `changes`: its line, and where it starts and stops."""
    line, place = np.nonzero(np.diff(changes, axis=1, prepend=False, append=False))
    return lines[line[::2]], limits[place[::2]], limits[place[1::2]]
