"""What every way of interpolating a pattern provides."""

from abc import ABC, abstractmethod

from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.regions import Region
from pyfar.patterns.models.sphere_series import SphereSeries


class Interpolant(ABC):
    """Components as a function of direction.

    Attributes
    ----------
    method
        Its name, for the user.
    basis
        The basis of the components, unless they are magnitudes.
    extent
        Where it is not zero.
    size
        How fast it varies, as `Model.size`.
    mismatch
        The largest difference between samples of one direction, relative to the peak.
    series
        The Fourier series behind it, if it is one.
    """

    method: str
    basis: str
    extent: Region
    size: float
    mismatch: float = 0.0
    series: SphereSeries | None = None

    @abstractmethod
    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        """The components, shape (components, n), at n directions."""
