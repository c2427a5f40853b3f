"""A pattern along a great circle or a cone."""

from typing import TYPE_CHECKING

import numpy as np

from pyfar._record import Record
from pyfar._types import BoolArray, ComplexArray, RealArray

if TYPE_CHECKING:
    from pyfar.patterns.far_field import FarField

__all__ = ["Cut"]


class Cut(Record):
    """A pattern along a curve.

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


def cut_along(
    far: "FarField",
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
