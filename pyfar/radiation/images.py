"""Currents beside planes of symmetry, and in front of real walls."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pyfar._record import Record, cached
from pyfar._types import ComplexArray
from pyfar.medium import Medium, Monochromatic
from pyfar.patterns.far_field import FarField
from pyfar.radiation.currents import Currents, as_targets, require_currents
from pyfar.radiation.walls import Images, Wall, in_front, screened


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

    def fields(self, points: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
        """E in V/m and H in A/m at points (..., 3) in metres; zero behind a wall."""
        targets, shape = as_targets(points)
        front = in_front(self.walls, targets, slack=1e-12 * np.abs(targets).max(initial=0))
        e, h = np.zeros((2, len(targets), 3), dtype=complex)
        e[front], h[front] = self._whole.fields(targets[front])
        return e.reshape(shape), h.reshape(shape)

    def far_field(self, *, eps: float = 1e-8, method: str = "auto") -> FarField:
        """The far field in the open directions. The options are those of `Currents.far_field`."""
        return screened(self._whole.far_field(eps=eps, method=method), self.walls)
