"""Potentials that are harmonic on the stereographic plane, w = u + jv = tan(theta/2) exp(j phi)."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import real_arrays
from pyfar._record import Record
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.waves.tem.waveforms import evaluate, fitted

_RING = np.exp(2j * np.pi * np.arange(8) / 8)
_ROUNDING = 1e-14


class Potential(Record, ABC):
    """A potential in volts, as a function of the direction from a wave's axis."""

    def potential(self, theta: ArrayLike, phi: ArrayLike) -> RealArray:
        """V at angles in radians, which broadcast; theta is measured from the axis."""
        w = project(*real_arrays(theta=theta, phi=phi))
        return self._value(w.ravel()).reshape(w.shape)

    @abstractmethod
    def _value(self, w: ComplexArray) -> RealArray:
        """V at points (n,) of the plane."""

    @abstractmethod
    def _gradient(self, w: ComplexArray) -> ComplexArray:
        """dV/du + j dV/dv at points (n,) of the plane."""


class HarmonicPotential(Potential):
    """Any harmonic function of the stereographic coordinates.

    Parameters
    ----------
    function
        V(u, v) in volts, for arrays. One that is not harmonic is refused when it is used.
    gradient
        (dV/du, dV/dv) as a function of (u, v). Without it, the gradient comes from a small ring
        round each point: good to about 1e-10, and to 1e-7 as close as 0.0003 to a singularity.
    """

    function: Callable[[RealArray, RealArray], ArrayLike]
    gradient: Callable[[RealArray, RealArray], tuple[ArrayLike, ArrayLike]] | None = None

    def __post_init__(self) -> None:
        if not callable(self.function) or not (self.gradient is None or callable(self.gradient)):
            raise PyfarError("function and gradient must be functions of (u, v)")

    def _value(self, w: ComplexArray) -> RealArray:
        return evaluate("the potential", self.function, w.real, w.imag)

    def _gradient(self, w: ComplexArray) -> ComplexArray:
        gradient, defect = self._from_ring(w, 1e-3)
        # Near a singularity a smaller ring mends the defect. A few may still hold one.
        for size in (1e-4, 1e-5):
            if len(rough := np.flatnonzero(defect > _ROUNDING)):
                finer, left = self._from_ring(w[rough], size)
                mended = left <= _ROUNDING
                gradient[rough[mended]], defect[rough[mended]] = finer[mended], 0
        if np.sum(defect > 2e-10) > len(w) / 2:
            raise PyfarError(
                "the potential is not harmonic in (u, v) at these points, so it makes no TEM wave"
            )
        if self.gradient is None:
            return gradient
        du, dv = (fitted("the gradient", part, w.shape) for part in self.gradient(w.real, w.imag))
        return np.asarray(du + 1j * dv)

    def _from_ring(self, w: ComplexArray, size: float) -> tuple[ComplexArray, RealArray]:
        """The gradient, and the relative defect of V from its mean, which is none if harmonic."""
        radius = size * (1 + np.abs(w))
        middle = self._value(w)
        ring = self._value(w[:, None] + radius[:, None] * _RING) - middle[:, None]
        scale = np.abs(middle) + np.ptp(ring, axis=1) / size + 1e-300
        return ring @ _RING / (len(_RING) / 2 * radius), np.abs(ring.mean(axis=1)) / scale


class Reflected(Potential):
    """-V(ratio w): what a conducting quadric makes of the potential V."""

    source: Potential
    ratio: float

    def _value(self, w: ComplexArray) -> RealArray:
        return -self.source._value(self.ratio * w)

    def _gradient(self, w: ComplexArray) -> ComplexArray:
        return -self.ratio * self.source._gradient(self.ratio * w)


def project(theta: RealArray | float, phi: RealArray | float) -> ComplexArray:
    """The point of the plane for a direction."""
    return np.asarray(np.tan(theta / 2) * np.exp(1j * phi))


def project_vectors(vectors: RealArray) -> ComplexArray:
    """The points of the plane for vectors (..., 3); straight back is a very distant one."""
    across, z = vectors[..., 0] + 1j * vectors[..., 1], vectors[..., 2]
    r = np.hypot(np.abs(across), z)
    back = np.where(np.abs(across) > 1e-30 * r, across.conj(), 1e-30 * r)
    return np.asarray(np.where(z >= 0, across / (r + np.abs(z)), (r + np.abs(z)) / back))
