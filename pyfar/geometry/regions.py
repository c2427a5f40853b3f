"""Sets of directions: where a pattern is known, where it is valid, where power is counted."""

import functools
import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import finite, instance, real_array, real_arrays
from pyfar._record import Record, cached
from pyfar._types import BoolArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.arcs import TURN, Arcs, frame_at
from pyfar.geometry.rigid import rotation_matrix
from pyfar.geometry.sphere import angle_between, angles_of, unit_vector

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

# A direction on a boundary is inside, however its angles were rounded.
_SLACK = 1e-12
_SAME = 1e-12
# Further than this from 0 and pi, the cosine of an angle tells it to well within the slack.
_NARROW = 0.1
# Edges this many radians apart do not touch, however they were rounded.
_CLEAR = 1e-6


class Region(Record, ABC):
    """A set of directions. Regions combine with ``&``, ``|`` and ``~``."""

    def contains(self, theta: ArrayLike, phi: ArrayLike) -> BoolArray:
        """Whether each direction is inside. The angles are in radians and broadcast."""
        return self._holds(unit_vector(*real_arrays(theta=theta, phi=phi)))

    @abstractmethod
    def _holds(self, vectors: RealArray) -> BoolArray:
        """Whether each unit vector of an array (..., 3) is inside."""

    def _boundary(self) -> Arcs:
        """Arcs along the edge, which end at its corners."""
        return Arcs.joined([])

    @property
    def _outlined(self) -> bool:
        """Whether `_boundary` holds the whole edge. The rest is traced, more slowly and roughly."""
        return type(self)._boundary is not Region._boundary

    def _frame(self) -> RealArray:
        """Axes, as rows (3, 3), in whose theta and phi the region is simplest."""
        return np.eye(3)

    def __or__(self, other: "Region") -> "Region":
        if not isinstance(other, Region):
            return NotImplemented
        return Union(parts=(self, other))

    def __invert__(self) -> "Region":
        return Complement(region=self)

    def __and__(self, other: "Region") -> "Region":
        if not isinstance(other, Region):
            return NotImplemented
        if isinstance(other, WholeSphere) or other is self:
            return self
        return other if isinstance(self, WholeSphere) else Intersection(parts=(self, other))

    def rotated(self, rotation: "Rotation | ArrayLike") -> "Region":
        """The region turned by a scipy `Rotation`, or by an orthogonal matrix that may mirror."""
        matrix = rotation_matrix(rotation, mirror=True)
        return self if isinstance(self, WholeSphere) else Turned(region=self, matrix=matrix)


class WholeSphere(Region, tag="whole_sphere"):
    """Every direction."""

    def _holds(self, vectors: RealArray) -> BoolArray:
        return np.ones(vectors.shape[:-1], dtype=bool)

    @property
    def _outlined(self) -> bool:
        return True


class Cone(Region, tag="cone"):
    """The directions within `half_angle` of the axis (`theta`, `phi`), all in radians."""

    half_angle: float
    theta: float = 0.0
    phi: float = 0.0

    def __post_init__(self) -> None:
        self._set(**{name: finite(name, value) for name, value in self.__getstate__().items()})
        if not 0 <= self.half_angle <= math.pi + _SLACK:
            raise PyfarError(f"half_angle must be 0 to pi radians, not {self.half_angle:g}")

    def _holds(self, vectors: RealArray) -> BoolArray:
        axis = self._axis
        cosines = _along(vectors, axis)
        if _NARROW < self.half_angle < math.pi - _NARROW:
            return np.asarray(cosines >= math.cos(self.half_angle + _SLACK))
        excess = cosines - math.cos(self.half_angle)
        inside = np.asarray(excess > 0)
        # A cosine loses the digits of an angle near 0 or pi, so the edge is looked at again.
        if (near := np.abs(excess) < 1e-8).any():
            inside[near] = angle_between(vectors[near], axis) <= self.half_angle + _SLACK
        return inside

    @cached
    def _axis(self) -> RealArray:
        sine = math.sin(self.theta)
        return np.array(
            [sine * math.cos(self.phi), sine * math.sin(self.phi), math.cos(self.theta)]
        )

    def _boundary(self) -> Arcs:
        return Arcs(
            self._frame()[None], np.array([min(self.half_angle, math.pi)]), np.array([TURN])
        )

    def _frame(self) -> RealArray:
        return frame_at(self.theta, self.phi)


def _along(vectors: RealArray, axis: RealArray) -> RealArray:
    """The products of vectors (..., 3) with one. On many, `dot` would wake BLAS's threads."""
    if vectors.size > 6000:
        return np.asarray(np.einsum("...i,i", vectors, axis))
    return np.asarray(vectors.reshape(-1, 3).dot(axis)).reshape(vectors.shape[:-1])


def cone_about(axis: RealArray, half_angle: float) -> Cone:
    """The cone about a vector (3,)."""
    theta, phi = angles_of(axis)
    return Cone(half_angle=half_angle, theta=float(theta), phi=float(phi))


def overlap(first: Region, second: Region) -> Region:
    """``first & second``; or `first` itself, which is quicker to search, if it is well inside."""
    return first if _well_inside(first, second) else first & second


def _well_inside(inner: Region, outer: Region) -> bool:
    """Whether plain shapes show at a glance that one region keeps clear of another's edge."""
    if isinstance(outer, Intersection):
        return all(_well_inside(inner, part) for part in outer.parts)
    if isinstance(inner, Intersection):
        return any(_well_inside(part, outer) for part in inner.parts)
    if isinstance(inner, Cone) and isinstance(outer, Cone):
        reach = float(angle_between(inner._axis, outer._axis)) + inner.half_angle
        return reach < outer.half_angle - _CLEAR
    if isinstance(inner, Polygon) and isinstance(outer, Cone) and outer.half_angle <= math.pi / 2:
        return bool(angle_between(inner._sides[0], outer._axis).max() < outer.half_angle - _CLEAR)
    if isinstance(inner, Cone) and isinstance(outer, Polygon) and outer._walls is not None:
        reach = float(angle_between(outer._walls, inner._axis).max()) + inner.half_angle
        return reach < math.pi / 2 - _CLEAR
    return False


class Sector(Region, tag="sector"):
    """The directions with theta and phi in two ranges, in radians. phi may cross the seam."""

    theta_min: float = 0.0
    theta_max: float = math.pi
    phi_min: float = 0.0
    phi_max: float = 2 * math.pi

    def __post_init__(self) -> None:
        self._set(**{name: finite(name, value) for name, value in self.__getstate__().items()})
        if not 0 <= self.theta_min <= self.theta_max <= math.pi + _SLACK:
            raise PyfarError("a sector needs 0 <= theta_min <= theta_max <= pi, in radians")
        if self.phi_max < self.phi_min:
            raise PyfarError("a sector needs phi_min <= phi_max; go past 2 pi to cross the seam")

    def _holds(self, vectors: RealArray) -> BoolArray:
        theta, phi = angles_of(vectors)
        turn = (phi - self.phi_min + _SLACK) % (2 * math.pi)
        in_phi = (turn <= self.phi_max - self.phi_min + 2 * _SLACK) | (np.sin(theta) <= _SLACK)
        inside: BoolArray = (theta >= self.theta_min - _SLACK) & (theta <= self.theta_max + _SLACK)
        return inside & in_phi

    def _boundary(self) -> Arcs:
        theta = np.minimum([self.theta_min, self.theta_max], math.pi)
        phi = np.array([self.phi_min, min(self.phi_max, self.phi_min + TURN)])
        parts = [Arcs.parallels(theta, phi[[0, 0]], phi[[1, 1]])]
        if self.phi_max - self.phi_min < TURN - _SLACK:
            parts.append(Arcs.meridians(phi, theta[[0, 0]], theta[[1, 1]]))
        return Arcs.joined(parts)


class _Combination(Region):
    parts: tuple[Region, ...]

    @property
    def _outlined(self) -> bool:
        return all(part._outlined for part in self.parts)

    def _frame(self) -> RealArray:
        return self.parts[0]._frame()

    def _split_boundaries(self) -> list[Arcs]:
        """Each part's boundary, cut wherever another's may cross it."""
        edges = [part._boundary() for part in self.parts]
        return [arcs.split(Arcs.joined(edges[:i] + edges[i + 1 :])) for i, arcs in enumerate(edges)]


class Intersection(_Combination, tag="intersection"):
    """The directions inside all of `parts`."""

    def _holds(self, vectors: RealArray) -> BoolArray:
        inside = np.ones(vectors.shape[:-1], dtype=bool)
        for part in self.parts:
            inside &= part._holds(vectors)
        return inside

    def _boundary(self) -> Arcs:
        return self._edge

    @cached
    def _edge(self) -> Arcs:
        kept = []
        for index, arcs in enumerate(self._split_boundaries()):
            middles = arcs.points(arcs.spans / 2)
            inside = np.ones(len(arcs), dtype=bool)
            for other in self.parts[:index] + self.parts[index + 1 :]:
                if other._outlined:
                    inside &= other._holds(middles)
            kept.append(arcs.take(np.flatnonzero(inside)))
        return Arcs.joined(kept)


class Union(_Combination, tag="union"):
    """The directions inside any of `parts`."""

    def _holds(self, vectors: RealArray) -> BoolArray:
        return np.asarray(np.any([part._holds(vectors) for part in self.parts], axis=0))

    def _boundary(self) -> Arcs:
        return Arcs.joined(self._split_boundaries())


class Complement(Region, tag="complement"):
    """The directions outside `region`."""

    region: Region

    def _holds(self, vectors: RealArray) -> BoolArray:
        return ~self.region._holds(vectors)

    def _boundary(self) -> Arcs:
        return self.region._boundary()

    @property
    def _outlined(self) -> bool:
        return self.region._outlined

    def _frame(self) -> RealArray:
        return self.region._frame()


class Turned(Region, tag="turned_region"):
    """The image of `region` under an orthogonal `matrix`."""

    region: Region
    matrix: RealArray

    def __post_init__(self) -> None:
        self._set(matrix=real_array("matrix", self.matrix, (3, 3)))

    def _holds(self, vectors: RealArray) -> BoolArray:
        return self.region._holds(vectors @ self.matrix)

    def _boundary(self) -> Arcs:
        return self.region._boundary().turned(self.matrix)

    @property
    def _outlined(self) -> bool:
        return self.region._outlined

    def _frame(self) -> RealArray:
        return self.region._frame() @ self.matrix.T


def is_thin(region: Region) -> bool:
    """Whether a region is only lines, such as a pattern's cuts."""
    if isinstance(region, Cone) and region.half_angle > _NARROW:
        return False
    edge = region._boundary()
    if not (edge and region._outlined):
        return False
    # Neither the share nor the turns are special, so these points lie on no other line.
    points = edge.points(0.382 * edge.spans)
    beside = unit_vector(1e-7, np.arange(6) * TURN / 6 + 0.4) @ frame_at(*angles_of(points))
    return bool(region._holds(points).any() and not region._holds(beside).any())


def is_whole(region: Region) -> bool:
    """Whether a region holds every direction, as far as a grid of 4 degrees shows."""
    if isinstance(region, WholeSphere):
        return True
    # Most regions lack a pole, and are spared the rest.
    grid = _whole_grid()
    return bool(region._holds(grid[::45, 0]).all() and region._holds(grid).all())


@functools.cache
def _whole_grid() -> RealArray:
    return unit_vector(np.linspace(0, math.pi, 46)[:, None], np.linspace(0, TURN, 91)[:-1])


def checked_region(value: object) -> Region:
    """A caller's region."""
    remedy = "pyfar.geometry has Cone, Sector, Polygon and Mask"
    return instance("region", value, Region, remedy)  # type: ignore[type-abstract]


WHOLE_SPHERE = WholeSphere()
FORWARD = Cone(half_angle=math.pi / 2)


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
        if (walls := self._walls) is not None:
            depth = functools.reduce(np.minimum, [_along(vectors, wall) for wall in walls])
            return np.asarray(depth >= -_SAME)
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
        return self._edge

    @cached
    def _edge(self) -> Arcs:
        return Arcs.between(*self._sides)

    @cached
    def _walls(self) -> RealArray | None:
        """The inward normals of the sides of a plainly convex quadrangle, such as a plane sees."""
        normals, corners = self._edge.frames[:, 2], self._sides[0]
        if len(corners) != 4:
            return None
        depths = np.einsum("ni,mni->mn", normals, corners[[[2, 3, 0, 1], [3, 0, 1, 2]]])
        sign = math.copysign(1, depths[0, 0])
        return sign * normals if (sign * depths > 1e-3).all() else None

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


def is_cone(region: Region, cone: Cone) -> bool:
    """Whether the region is a cone with just the same fields, whatever either has cached."""
    return isinstance(region, Cone) and region.__getstate__() == cone.__getstate__()
