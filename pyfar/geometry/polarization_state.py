"""The figures of a polarization state: its ellipse, Stokes parameters and match to another."""

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import complex_arrays
from pyfar._record import Record
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError

# A minor axis below this share of the major one is rounding, and has no sense of rotation.
_LINEAR = 1e-14


class PolarizationEllipse(Record):
    """The polarization ellipse at each of some directions.

    Attributes
    ----------
    major, minor
        The semi-axes, in the unit of the field.
    tilt
        The angle of the major axis from the first basis vector toward the second, in
        [-pi/2, pi/2]. It is zero for an exact circle.
    sense
        +1 for right-handed (IEEE), -1 for left-handed, 0 for a linear or zero field.
    """

    major: RealArray
    minor: RealArray
    tilt: RealArray
    sense: IntArray

    @property
    def axial_ratio(self) -> RealArray:
        """Major over minor axis: 1 for a circle, infinite for a linear or zero field."""
        return _ratio(self.major, self.minor)

    @property
    def axial_ratio_db(self) -> RealArray:
        """20 log10 of `axial_ratio`."""
        return 20 * np.log10(self.axial_ratio)


def stokes(first: ArrayLike, second: ArrayLike) -> tuple[RealArray, ...]:
    """The Stokes parameters I, Q, U, V, in the square of the field's unit.

    `first` and `second` are the components in a linear basis other than Ludwig 1. V is positive
    for a right-handed wave, as the IEEE and the IAU have it.
    """
    a, b = complex_arrays(first=first, second=second)
    power_a, power_b, product = np.abs(a) ** 2, np.abs(b) ** 2, 2 * a * b.conj()
    return power_a + power_b, power_a - power_b, product.real, product.imag


def polarization_ellipse(first: ArrayLike, second: ArrayLike) -> PolarizationEllipse:
    """The ellipse of a field with these components in a linear basis other than Ludwig 1."""
    a, b, length = _normalised(*complex_arrays(first=first, second=second))
    total, q, u, v = stokes(a, b)
    major = np.sqrt((total + np.hypot(q, u)) / 2)
    sense = np.where(np.abs(v) > 2 * _LINEAR, np.sign(v), 0).astype(np.int64)
    # V is twice the product of the axes, which keeps the digits of a thin ellipse.
    minor = np.minimum(np.abs(v * sense) / np.maximum(2 * major, 1), major)
    tilt = np.arctan2(u + 0.0, q + 0.0) / 2
    return PolarizationEllipse(major=major * length, minor=minor * length, tilt=tilt, sense=sense)


def cross_polar_discrimination_db(co: ArrayLike, cross: ArrayLike) -> RealArray:
    """The co-polar level over the cross-polar one, 20 log10 abs(co / cross).

    It is +inf where `cross` is zero, and -inf where only `co` is.
    """
    wanted, unwanted = complex_arrays(co=co, cross=cross)
    with np.errstate(divide="ignore"):
        return 20 * np.log10(_ratio(np.abs(wanted), np.abs(unwanted)))


def mismatch_loss_db(
    wave: tuple[ArrayLike, ArrayLike], antenna: tuple[ArrayLike, ArrayLike]
) -> RealArray:
    """The polarization loss in dB: 0 for a match, +inf for orthogonal states or a zero field.

    Parameters
    ----------
    wave
        The two components of the arriving wave, in any basis.
    antenna
        Those of a wave that the receiving antenna matches, in the same basis. A right-handed
        antenna is ``(1, 0)`` in the circular basis and ``(1, -1j)`` in a linear one.
    """
    try:
        (w1, w2), (a1, a2) = wave, antenna
    except (TypeError, ValueError):
        raise PyfarError("wave and antenna must each be a pair of components") from None
    parts = complex_arrays(**{"wave[0]": w1, "wave[1]": w2, "antenna[0]": a1, "antenna[1]": a2})
    (a, b, _), (c, d, _) = _normalised(*parts[:2]), _normalised(*parts[2:])
    overlap = np.minimum(np.abs(a * c.conj() + b * d.conj()), 1)
    return 20 * np.log10(_ratio(np.ones(()), overlap))


def _normalised(a: ComplexArray, b: ComplexArray) -> tuple[ComplexArray, ComplexArray, RealArray]:
    length = np.hypot(np.abs(a), np.abs(b))
    divisor = np.maximum(length, np.finfo(float).tiny)
    return a / divisor, b / divisor, length


def _ratio(top: RealArray, bottom: RealArray) -> RealArray:
    with np.errstate(over="ignore"):
        return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), np.inf)
