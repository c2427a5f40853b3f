"""Perfectly conducting planes, and the images of currents in them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import choice, real_array
from pyfar._record import Record, cached
from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.regions import Cone, Region
from pyfar.geometry.rigid import direction_vector
from pyfar.geometry.sphere import angles_of
from pyfar.medium import Medium, Monochromatic
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.operations import Confined
from pyfar.radiation.currents import Currents, as_targets, require_currents
from pyfar.waves.riemann_silberstein import WALL_KINDS

_MOST_IMAGES = 120


class Wall(Record, tag="wall"):
    """An infinite, perfectly conducting plane, or a plane of symmetry that acts as one.

    Parameters
    ----------
    kind
        "electric" (no tangential E) or "magnetic" (no tangential H).
    normal
        Toward the side where the sources are, shape (3,).
    point
        Any point of the plane, shape (3,), in metres.
    """

    kind: str = "electric"
    normal: ArrayLike = (0.0, 0.0, 1.0)
    point: ArrayLike = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        self._set(
            kind=choice("kind", self.kind, WALL_KINDS),
            normal=direction_vector("normal", self.normal),
            point=real_array("point", self.point, (3,)),
        )


class Image(NamedTuple):
    """A product of reflections, r -> matrix r + shift, which takes J to sign * matrix J."""

    matrix: RealArray
    shift: RealArray
    sign: float


class Images:
    """The sources at `points` (n, 3) and all their images in `walls`, the sources first."""

    def __init__(self, walls: Sequence[Wall], points: RealArray) -> None:
        if not walls or not all(isinstance(wall, Wall) for wall in walls):
            raise PyfarError("give one or more Wall objects")
        for index, wall in enumerate(walls):
            if not (front := in_front([wall], points, _reach(points))).all():
                raise PyfarError(
                    f"point {int(front.argmin())} lies behind wall {index}: "
                    "a wall's normal must point to the side that holds all the sources"
                )
        self._images = _group(walls)
        self.count = len(self._images)
        self.points = np.concatenate([points @ m.T + shift for m, shift, _ in self._images])

    def normals(self, vectors: RealArray) -> RealArray:
        """The images of geometrical vectors (n, 3)."""
        return np.concatenate([vectors @ image.matrix.T for image in self._images])

    def electric(self, vectors: ComplexArray | None) -> ComplexArray | None:
        """The images of J or E."""
        if vectors is None:
            return None
        return np.concatenate([vectors @ (sign * m.T) for m, _, sign in self._images])

    def magnetic(self, vectors: ComplexArray | None) -> ComplexArray | None:
        """The images of M or H, which each reflection reverses once more."""
        if vectors is None:
            return None
        return np.concatenate(
            [vectors @ (sign * np.sign(np.linalg.det(m)) * m.T) for m, _, sign in self._images]
        )


def in_front(walls: Sequence[Wall], points: RealArray, slack: float = 0.0) -> BoolArray:
    """Whether each point (..., 3) is in front of every wall, or behind by at most `slack`."""
    heights = [(points - np.asarray(wall.point)) @ np.asarray(wall.normal) for wall in walls]
    return np.asarray(np.min(heights, axis=0) >= -slack)


def open_directions(walls: Sequence[Wall]) -> Region:
    """The directions that no wall blocks."""
    axes = (angles_of(np.asarray(wall.normal)) for wall in walls)
    halves: list[Region] = [
        Cone(half_angle=np.pi / 2, theta=float(theta), phi=float(phi)) for theta, phi in axes
    ]
    return reduce(Region.__and__, halves)


def screened(far: FarField, walls: Sequence[Wall]) -> FarField:
    """The far field in front of the walls, and nothing behind them."""
    region = open_directions(walls)
    model = Confined(model=far.model, region=region)
    return replace(far, model=model, extent=region, valid=region)


def _reach(points: RealArray) -> float:
    """How far single precision may have put a point of a wall behind it."""
    return 1e-6 * float(np.abs(points).max())


def _group(walls: Sequence[Wall]) -> list[Image]:
    normals = np.array([wall.normal for wall in walls])
    for i, j in combinations(range(len(walls)), 2):
        corner = np.pi - np.arccos(np.clip(normals[i] @ normals[j], -1, 1))
        if not 1e-6 < corner < np.pi - 1e-6:
            raise PyfarError(f"walls {i} and {j} are parallel, so their images never end")
        share = np.pi / corner
        mixed = walls[i].kind != walls[j].kind
        if abs(share - round(share)) > 1e-6 or (mixed and round(share) % 2):
            raise PyfarError(
                f"walls {i} and {j} meet at {np.degrees(corner):.6g} degrees, but images need "
                + ("90/n degrees between walls of two kinds" if mixed else "180/n degrees")
            )
    mirrors = [
        Image(
            np.eye(3) - 2 * np.outer(normal, normal),
            2 * (normal @ np.asarray(wall.point)) * normal,
            -1.0 if wall.kind == "electric" else 1.0,
        )
        for wall, normal in zip(walls, normals, strict=True)
    ]
    # Only walls with a common point make a finite group, and then the matrix names the image.
    if np.linalg.matrix_rank(normals, tol=1e-6) < len(walls):
        raise PyfarError("the walls enclose a pipe or a cavity, so their images never end")
    images = [Image(np.eye(3), np.zeros(3), 1.0)]
    for image in images:
        for matrix, shift, sign in mirrors:
            new = Image(matrix @ image.matrix, matrix @ image.shift + shift, sign * image.sign)
            if all(np.abs(new.matrix - known.matrix).max() > 1e-4 for known in images):
                images.append(new)
        if len(images) > _MOST_IMAGES:
            raise PyfarError(f"the walls make more than {_MOST_IMAGES} images")
    return images


def with_images(currents: Currents, *walls: Wall) -> Currents:
    """The currents followed by all their images: the whole antenna, if the walls are symmetries.

    Any two walls must meet at 180/n degrees, or at 90/n if they are of two kinds. A source on a
    wall meets its own image, so one that a plane of symmetry cuts is given at half its moment.
    """
    require_currents(currents)
    images, spacing = Images(walls, currents.points), currents.spacing
    return replace(
        currents,
        points=images.points,
        electric=images.electric(currents.electric),
        magnetic=images.magnetic(currents.magnetic),
        spacing=np.tile(spacing, images.count) if isinstance(spacing, np.ndarray) else spacing,
    )


class Grounded(Record, Monochromatic, tag="grounded"):
    """Currents in front of real, infinite walls, such as a ground plane or a corner reflector.

    In front of the walls the field is that of `with_images`. Behind them there is none, so the
    power and the directivity count the open directions alone.
    """

    currents: Currents
    walls: tuple[Wall, ...] = (Wall(),)

    def __post_init__(self) -> None:
        self._set(walls=tuple(self.walls) if np.iterable(self.walls) else (self.walls,))
        self._whole  # noqa: B018 - checks the walls now

    @cached
    def _whole(self) -> Currents:
        return with_images(self.currents, *self.walls)

    @property
    def frequency(self) -> float:
        """In Hz."""
        return self.currents.frequency

    @property
    def medium(self) -> Medium:
        """What fills the space in front of the walls."""
        return self.currents.medium

    def fields(
        self, points: ArrayLike, *, eps: float | None = None
    ) -> tuple[ComplexArray, ComplexArray]:
        """E and H at points (..., 3), as `Currents.fields` gives them; zero behind a wall."""
        targets, shape = as_targets(points)
        front = in_front(self.walls, targets, slack=1e-12 * np.abs(targets).max(initial=0))
        e, h = np.zeros((2, len(targets), 3), dtype=complex)
        e[front], h[front] = self._whole.fields(targets[front], eps=eps)
        return e.reshape(shape), h.reshape(shape)

    def far_field(self, *, eps: float = 1e-8, method: str = "auto") -> FarField:
        """The far field in the open directions. The options are those of `Currents.far_field`."""
        return screened(self._whole.far_field(eps=eps, method=method), self.walls)
