"""A sampled surface."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import instance, real_array
from pyfar._record import Record, cached
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.rigid import rotation_matrix
from pyfar.geometry.surfaces import neighbours

# Wide enough for normals printed with three digits; areas in place of normals are caught.
_UNIT_TOLERANCE = 1e-2


class Surface(Record, tag="surface"):
    """A quadrature rule on a surface: the integral of f is ``weights @ f(points)``.

    Adding two surfaces joins them.

    Parameters
    ----------
    points
        Shape (n, 3), in metres.
    normals
        Unit vectors, shape (n, 3); outward if the surface is closed.
    weights
        The area that each point stands for, shape (n,), in square metres.
    """

    points: RealArray
    normals: RealArray
    weights: RealArray

    def __post_init__(self) -> None:
        points = real_array("points", self.points, (None, 3))
        normals = real_array("normals", self.normals, points.shape)
        weights = real_array("weights", self.weights, (len(points),))
        if (weights < 0).any():
            worst = int(np.argmin(weights))
            raise PyfarError(f"weights are areas, but weights[{worst}] is {weights[worst]:g}")
        if not weights.any():
            raise PyfarError("the surface has no area: it needs points with positive weights")
        lengths = np.sqrt(np.einsum("ij,ij->i", normals, normals))
        worst = int(np.argmax(np.abs(lengths - 1)))
        error = abs(lengths[worst] - 1)
        if error > _UNIT_TOLERANCE:
            raise PyfarError(
                f"normals must be unit vectors, but normals[{worst}] has length {lengths[worst]:g}"
            )
        # Dividing again by lengths that are 1 to rounding would make a round trip inexact.
        if error > 1e-14:
            normals /= lengths[:, None]
        self._set(points=points, normals=normals, weights=weights)

    def __add__(self, other: "Surface") -> "Surface":
        if not isinstance(other, Surface):
            return NotImplemented
        return join([self, other])

    @property
    def area(self) -> float:
        """In square metres."""
        return float(self.weights.sum())

    @cached
    def centre(self) -> RealArray:
        """The centroid of the area, shape (3,)."""
        centre: RealArray = np.einsum("i,ij->j", self.weights, self.points) / self.area
        centre.flags.writeable = False
        return centre

    @property
    def closed(self) -> bool:
        """Whether the samples obey the divergence theorem, as those of a closed surface do.

        A gap of under about 1 % of the area goes unnoticed.
        """
        return self._volume != 0

    @cached
    def orientation(self) -> Literal["outward", "inward", "mixed", "open"]:
        """Where the normals point; "open" if they agree, on a surface that has no inside."""
        if not self.closed:
            mixed = self._neighbourhood.opposed or neighbours.closes_when_turned_outward(
                self.points - self.centre, self.normals, self.weights
            )
            return "mixed" if mixed else "open"
        # The walls of a body far thinner than the step look like one sheet with mixed normals.
        thickness = 2 * abs(self._volume) / self.area
        if self._neighbourhood.opposed and thickness > 0.02 * np.sqrt(self.weights.max()):
            return "mixed"
        return "outward" if self._volume > 0 else "inward"

    @property
    def spacing(self) -> float:
        """The step between samples along their coarser direction, in metres.

        It is estimated from the samples, and 95 % of the area is sampled at least so finely.
        """
        return self._neighbourhood.spacing

    @cached
    def _volume(self) -> float:
        return neighbours.enclosed_volume(self.points - self.centre, self.normals, self.weights)

    @cached
    def _neighbourhood(self) -> neighbours.Neighbourhood:
        return neighbours.neighbourhood(self.points, self.normals, self.weights)

    def flipped(self) -> "Surface":
        """The same surface with every normal reversed."""
        return replace(self, normals=-self.normals)

    def translated(self, offset: ArrayLike) -> "Surface":
        """The surface moved by `offset`, shape (3,), in metres."""
        return replace(self, points=self.points + real_array("offset", offset, (3,)))

    def rotated(self, rotation: Any) -> "Surface":
        """The surface turned about the origin by a scipy `Rotation` or a (3, 3) matrix."""
        matrix = rotation_matrix(rotation)
        return replace(self, points=self.points @ matrix.T, normals=self.normals @ matrix.T)


def join(parts: list[Surface]) -> Surface:
    """One surface with the samples of all the parts, in order."""
    return Surface(
        points=np.concatenate([part.points for part in parts]),
        normals=np.concatenate([part.normals for part in parts]),
        weights=np.concatenate([part.weights for part in parts]),
    )


def checked_surface(value: object) -> Surface:
    """A caller's surface."""
    return instance("surface", value, Surface, "pyfar.geometry.surfaces makes them")
