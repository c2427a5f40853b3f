"""A pattern along a great circle or a cone."""

import math

import numpy as np

from pyfar._checks import choice, finite
from pyfar._record import Record
from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.geometry.great_circles import great_circle
from pyfar.patterns.base import Pattern


class Cut(Record):
    """A pattern along a great circle or round a cone, from `FarField.cut` or `conical_cut`.

    Attributes
    ----------
    angles
        The angle along the curve, in radians.
    theta, phi
        The direction at each angle.
    values
        The components in `basis`, in peak volts, along the first axis.
    intensity
        The radiation intensity, in W/sr.
    valid
        Where the pattern can be trusted.
    """

    angles: RealArray
    theta: RealArray
    phi: RealArray
    basis: str
    values: ComplexArray
    intensity: RealArray
    valid: BoolArray

    def __post_init__(self) -> None:
        self._set(**self.__getstate__())


def heading_angle(heading: float | str, phi: float) -> float:
    """The angle from theta^ toward phi^, at the azimuth `phi`, of a heading that may be a name."""
    if not isinstance(heading, str):
        return finite("heading", heading)
    named = {"meridional": 0.0, "cross": math.pi / 2, "h": -phi, "v": math.pi / 2 - phi}
    return named[choice("heading", heading, named)]


def along_circle(
    angles: RealArray, theta: float, phi: float, heading: float | str, reference: float
) -> tuple[RealArray, RealArray]:
    """The directions of `FarField.cut`."""
    theta, phi = finite("theta", theta), finite("phi", phi)
    heading = heading_angle(heading, phi - finite("reference", reference))
    if heading == 0:
        return theta + angles, np.array(phi)
    return great_circle(theta, phi, heading, angles)


def around_cone(
    angles: RealArray, theta: float, phi: float, half_angle: float
) -> tuple[RealArray, RealArray]:
    """The directions of `FarField.conical_cut`."""
    theta, phi = finite("theta", theta), finite("phi", phi)
    half_angle = finite("half_angle", half_angle)
    if theta == 0:
        return np.array(half_angle), phi + angles
    return great_circle(theta, phi, angles, half_angle)


def cut_along(
    far: Pattern,
    angles: RealArray,
    directions: tuple[RealArray, RealArray],
    basis: str,
    reference: float,
) -> Cut:
    """The cut of `far` at the directions (theta, phi) that belong to `angles`."""
    theta, phi = (array.copy() for array in np.broadcast_arrays(*directions))
    values = np.stack(far(theta, phi, basis, reference))
    return Cut(
        angles=angles,
        theta=theta,
        phi=phi,
        basis=basis,
        values=values,
        intensity=(np.abs(values) ** 2).sum(axis=0) / (2 * far.medium.impedance),
        valid=far.valid.contains(theta, phi),
    )
