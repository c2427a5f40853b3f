"""A far field as the Fourier series of its samples on an equiangular grid."""

from typing import cast

import numpy as np

from pyfar._checks import complex_array, finite, real_array, tolerance
from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.fourier.nufft import Gridder, Spectrum
from pyfar.kernels.fourier.series import AxisSum
from pyfar.kernels.sphere.poles import torus_series
from pyfar.patterns.models.base import Model, phase_factor

# Rough costs, in complex multiply-adds of a matrix product, that choose how a grid is evaluated.
_GRIDDING_COST = 600
_SMALL_JOB = 1e6
# Orders that together hold less than this share of the energy do not count toward the size.
_NEGLIGIBLE = 1e-10


class SphereSeries(Model, tag="sphere_series"):
    """Band-limited interpolation of samples that cover the sphere.

    Continued through the poles, each component is periodic in both angles, so it is a Fourier
    series. A field of spherical degree N is exact from N + 2 rings and 2N + 1 azimuths (2M + 1
    if its orders stop at M).

    Attributes
    ----------
    values
        (F_theta, F_phi), shape (2, rings, azimuths), at theta = linspace(0, pi, rings) and
        phi = 2 pi arange(azimuths) / azimuths, with their phase about `offset`.
    offset
        k times the point that the phase of `values` refers to; by default the origin.
    size
        k times the radius of the sources about `offset`; by default read off the series.
    eps
        The error of evaluation, relative to the peak.
    """

    values: ComplexArray
    # Plain defaults, unlike factories, take the place of the base class's properties.
    offset: RealArray = cast(RealArray, (0.0, 0.0, 0.0))
    size: float = cast(float, None)
    eps: float = 1e-8

    def __post_init__(self) -> None:
        values = complex_array("values", self.values, (2, None, None))
        if values.shape[1] < 2 or values.shape[2] < 1:
            raise PyfarError(f"a sphere needs 2 rings and 1 azimuth, not {values.shape[1:]}")
        offset = real_array("offset", self.offset, (3,))
        self._set(values=values, offset=offset, eps=tolerance(self.eps, 1e-14))
        self._set(size=self._bandwidth() if self.size is None else finite("size", self.size))

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        values = self._gridder.interpolate(self._spectrum, theta, phi)
        if self.offset.any():
            values *= phase_factor(self.offset, theta, phi)
        return values

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        _, rows, columns = self._coefficients.shape
        down, across = AxisSum(theta, rows), AxisSum(phi, columns)
        theta_first = down.cost(columns) + across.cost(len(theta))
        phi_first = across.cost(rows) + down.cost(len(phi))
        if min(theta_first, phi_first) > _GRIDDING_COST * len(theta) * len(phi) + _SMALL_JOB:
            return super().evaluate_grid(theta, phi)
        if theta_first < phi_first:
            values = across(down(self._coefficients, 1), 2)
        else:
            values = down(across(self._coefficients, 2), 1)
        if self.offset.any():
            values *= phase_factor(self.offset, theta[:, None], phi)
        return values

    @cached
    def _coefficients(self) -> ComplexArray:
        return torus_series(self.values)

    @cached
    def _gridder(self) -> Gridder:
        _, rows, columns = self._coefficients.shape
        return Gridder((rows, columns), max(self.eps, 1e-12))

    @cached
    def _spectrum(self) -> Spectrum:
        return self._gridder.spectrum(list(self._coefficients))

    def _bandwidth(self) -> float:
        energy = np.abs(self._coefficients)
        energy /= energy.max() or 1
        energy = np.einsum("cij,cij->ij", energy, energy)
        highest = 0
        for line in (energy.sum(axis=0), energy.sum(axis=1)):
            middle = len(line) // 2
            tail = np.cumsum(line[:middle] + line[:middle:-1])
            highest = max(highest, int(np.count_nonzero(tail > _NEGLIGIBLE * line.sum())))
        return float(highest)
