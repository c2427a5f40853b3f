"""Conical transmission lines whose potential has a closed form."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from pyfar._checks import finite, positive
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.directions import to_vectors
from pyfar.medium import VACUUM, Medium
from pyfar.waves.tem.potentials import Potential

_TURN = np.exp(2j * np.pi * np.arange(360) / 360)
# A point on a conductor counts as just outside it, however it was rounded.
_SKIN = 1e-12


class Launcher(Potential, ABC):
    """Conducting cones from one apex, with no field inside them. Two have one volt between them.

    Angles are in radians, from the launcher's axis. `length` is that of the conductors from the
    apex, in metres; it only sets the clear time, and `None` leaves the launcher out of that.
    """

    length: float | None = None
    medium: Medium = VACUUM

    def __post_init__(self) -> None:
        if self.length is not None:
            self._set(length=positive("length", self.length))

    @property
    def impedance(self) -> float:
        """The characteristic impedance, in ohms."""
        return self.medium.impedance * self._shape_factor

    @property
    def _generators(self) -> RealArray:
        """Unit vectors (n, 3) along the conductors' surfaces, for an axis along +z."""
        w = self._boundary
        return to_vectors("stereographic", w.real, w.imag)

    @property
    @abstractmethod
    def _shape_factor(self) -> float:
        """The impedance over that of the medium."""

    @property
    @abstractmethod
    def _boundary(self) -> ComplexArray:
        """Points of the plane along all conductors."""


class _BetweenTwoAngles(Launcher, ABC):
    inner_angle: float
    outer_angle: float

    def __post_init__(self) -> None:
        super().__post_init__()
        inner, outer = (
            finite("inner_angle", self.inner_angle),
            finite("outer_angle", self.outer_angle),
        )
        if not 0 < inner < outer < math.pi:
            raise PyfarError(
                "the conductors overlap or have no width: 0 < inner_angle < outer_angle < pi "
                f"must hold, in radians, but they are {inner:g} and {outer:g}"
            )
        self._set(inner_angle=inner, outer_angle=outer)

    @property
    def _radii(self) -> tuple[float, float]:
        return math.tan(self.inner_angle / 2), math.tan(self.outer_angle / 2)


class CoaxialCones(_BetweenTwoAngles):
    """A cone of half-angle `inner_angle` at 1 V inside one of `outer_angle` at 0 V."""

    @property
    def _shape_factor(self) -> float:
        inner, outer = self._radii
        return math.log(outer / inner) / (2 * math.pi)

    @property
    def _boundary(self) -> ComplexArray:
        return np.concatenate([radius * _TURN for radius in self._radii])

    def _value(self, w: ComplexArray) -> RealArray:
        inner, outer = self._radii
        return np.asarray(
            np.log(outer / np.clip(np.abs(w), inner, outer)) / math.log(outer / inner)
        )

    def _gradient(self, w: ComplexArray) -> ComplexArray:
        inner, outer = self._radii
        between = (np.abs(w) > inner * (1 - _SKIN)) & (np.abs(w) < outer * (1 + _SKIN))
        return np.asarray(between / np.where(between, w, 1).conj() / math.log(inner / outer))


class CoplanarPlates(_BetweenTwoAngles):
    """Two flat triangular plates in the xz plane, each from `inner_angle` to `outer_angle`.

    The plate at +x is at +1/2 V. This is the feed of an impulse radiating antenna.
    """

    @property
    def _parameter(self) -> float:
        inner, outer = self._radii
        return (inner / outer) ** 2

    @property
    def _shape_factor(self) -> float:
        return float(special.ellipk(self._parameter) / special.ellipkm1(self._parameter))

    @property
    def _boundary(self) -> ComplexArray:
        edge = np.tan(np.linspace(self.inner_angle, self.outer_angle, 181) / 2)
        return np.concatenate([edge, -edge]).astype(complex)

    def _value(self, w: ComplexArray) -> RealArray:
        # The real part of the elliptic integral that maps the slit plane onto a rectangle.
        s = self._above_the_plates(w)
        integral = s * special.elliprf(1 - s**2, 1 - self._parameter * s**2, 1)
        return np.asarray(integral.real / (2 * special.ellipk(self._parameter)))

    def _gradient(self, w: ComplexArray) -> ComplexArray:
        s = self._above_the_plates(w)
        root = np.sqrt(1 - s**2) * np.sqrt(1 - self._parameter * s**2)
        return np.asarray(1 / root.conj() / (2 * self._radii[0] * special.ellipk(self._parameter)))

    def _above_the_plates(self, w: ComplexArray) -> ComplexArray:
        """w in units of the inner edge, moved off the branch cut to the side of +y."""
        return np.asarray(np.where(w.imag == 0, w + 1e-100j, w) / self._radii[0])


class TwinCones(Launcher):
    """Two circular cones of `half_angle`, their axes in the xz plane at +-`offset` from the axis.

    The cone at +x is at +1/2 V, so on the axis E points along -x.
    """

    offset: float
    half_angle: float

    def __post_init__(self) -> None:
        super().__post_init__()
        offset, half_angle = finite("offset", self.offset), positive("half_angle", self.half_angle)
        if not half_angle < offset < math.pi - half_angle:
            raise PyfarError(
                f"the cones overlap: offset ({offset:g}) must lie between half_angle "
                f"({half_angle:g}) and pi minus half_angle, in radians"
            )
        self._set(offset=offset, half_angle=half_angle)

    @property
    def _shape_factor(self) -> float:
        return math.acosh(math.sin(self.offset) / math.sin(self.half_angle)) / math.pi

    @property
    def _line_charge(self) -> float:
        """Where, on the u axis, a line charge gives the cone's own field."""
        near, far = self.offset - self.half_angle, self.offset + self.half_angle
        return math.sqrt(math.tan(near / 2) * math.tan(far / 2))

    @property
    def _boundary(self) -> ComplexArray:
        # A small circle about the axis, turned through the offset by a Moebius map.
        circle, turn = math.tan(self.half_angle / 2) * _TURN, math.tan(self.offset / 2)
        cone = (circle + turn) / (1 - turn * circle)
        return np.concatenate([cone, -cone])

    def _value(self, w: ComplexArray) -> RealArray:
        return np.clip(self._of_line_charges(w), -0.5, 0.5)

    def _gradient(self, w: ComplexArray) -> ComplexArray:
        outside, b = np.abs(self._of_line_charges(w)) < 0.5 + _SKIN, self._line_charge
        product = np.where(outside, (b - w) * (b + w), 1)
        return np.asarray(outside * b / (math.pi * self._shape_factor) / product.conj())

    def _of_line_charges(self, w: ComplexArray) -> RealArray:
        with np.errstate(divide="ignore"):
            ratio = np.log(np.abs(w + self._line_charge) / np.abs(w - self._line_charge))
        return np.asarray(ratio / (2 * math.pi * self._shape_factor))
