"""The spherical transform as a reusable operator."""

import logging
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyfar._checks import integer, physical, positive
from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, SamplingWarning, TruncationWarning, warn
from pyfar.kernels.fourier.nufft import FixedGridder
from pyfar.kernels.sphere.poles import torus_series, torus_series_adjoint
from pyfar.patterns.models.base import degree_for
from pyfar.scans.plans.plan import Plan
from pyfar.scans.plans.sphere_fold import Fold, fold
from pyfar.scans.spherical.scan import angle_axis
from pyfar.waves.spherical.projection import exact_grid, waves_from_electric
from pyfar.waves.spherical.transforms import (
    adjoint_analysis,
    adjoint_synthesis,
    analysis,
    synthesis,
)

_log = logging.getLogger(__name__)


class _Prepared(NamedTuple):
    """`gains` (2, N + 1, 1) take a hand's harmonics to its own waves, and to the other's."""

    limits: tuple[int, int]
    gains: ComplexArray
    grid: tuple[int, int]
    gridder: FixedGridder


class SphericalPlan(Plan):
    """From `e_theta` and `e_phi` in V/m, each (len(theta), len(phi)), to the far field.

    Parameters
    ----------
    theta, phi, radius
        As for a `SphericalScan`, but theta must be multiples of a step that divides 180 degrees,
        and the step of phi must divide 360. What is not scanned is taken as zero.
    antenna_radius, degree, order
        As in `SphericalScan.far_field`. A plan does not look at the field, so by default it
        keeps every wave that the grid fixes.
    frequency, directions, components, eps, medium
        As for every `Plan`.
    """

    theta: RealArray
    phi: RealArray
    radius: float
    antenna_radius: float | None = None
    degree: int | None = None
    order: int | None = None
    components: tuple[str, ...] = ("e_theta", "e_phi")

    _KNOWN = ("e_theta", "e_phi")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            theta=angle_axis("theta", self.theta),
            phi=angle_axis("phi", self.phi),
            radius=physical("radius", self.radius),
        )
        size = 0.0
        if self.antenna_radius is not None:
            if positive("`antenna_radius`", self.antenna_radius) >= self.radius:
                raise PyfarError("`antenna_radius` must be less than the radius of the scan")
            size = self.wavenumber * self.antenna_radius
        degree = self._prepared.limits[0]
        if self.degree is None and degree < size:
            warn(
                f"too few samples: an antenna of this radius radiates up to degree {size:.0f} and "
                f"a little beyond, but the grid fixes only degree {degree}",
                SamplingWarning,
                "theta_step",
            )
        if not self._fold.whole:
            warn(
                "the grid leaves out part of the sphere, taken as zero",
                TruncationWarning,
                "partial_sphere",
            )

    @property
    def field_shape(self) -> tuple[int, int]:
        return len(self.theta), len(self.phi)

    @cached
    def _fold(self) -> Fold:
        return fold(self.theta, self.phi)

    @cached
    def _prepared(self) -> _Prepared:
        degree, order = self._limits()
        theta, phi = self._angles
        _log.debug("spherical plan: degree %d, order %d, %d directions", degree, order, len(theta))
        one_helicity = np.zeros((2, degree + 1, 1), complex)
        one_helicity[0] = math.sqrt(self.medium.impedance)
        sphere = self.wavenumber, self.radius, self.medium.impedance
        rings, azimuths = map(len, exact_grid(degree, order))
        turned = phi - self._fold.first_azimuth
        return _Prepared(
            limits=(degree, order),
            gains=waves_from_electric(one_helicity, "outgoing", *sphere),
            grid=(rings, azimuths),
            gridder=FixedGridder((2 * rings - 1, azimuths | 1), self.eps, theta, turned, 2),
        )

    def _limits(self) -> tuple[int, int]:
        rings, azimuths = self._fold.shape
        degree, order = rings - 2, (azimuths - 1) // 2
        if self.degree is not None:
            degree = _at_most("degree", integer("`degree`", self.degree, 1), degree)
        elif self.antenna_radius is not None:
            degree = min(degree_for(self.wavenumber * self.antenna_radius, self.eps), degree)
        if self.order is not None:
            order = _at_most("order", min(integer("`order`", self.order, 0), degree), order)
        return degree, min(order, degree)

    def _apply(self, fields: Sequence[ComplexArray]) -> ComplexArray:
        limits, (same, other), grid, gridder = self._prepared
        sphere = np.zeros((2, *self._fold.shape), complex)
        for slot, field in zip(self._slots, fields, strict=True):
            sphere[slot] = (self._fold.matrix @ field.ravel()).reshape(self._fold.shape)
        harmonics = analysis(sphere, *limits)
        series = torus_series(synthesis(same * harmonics + other * harmonics[::-1], *grid))
        return gridder.forward(np.ascontiguousarray(series))

    def _apply_adjoint(self, pattern: ComplexArray) -> ComplexArray:
        limits, gains, grid, gridder = self._prepared
        series = gridder.backward(pattern)
        waves = adjoint_synthesis(torus_series_adjoint(series, grid[1]), *limits)
        same, other = gains.conj()
        sphere = adjoint_analysis(same * waves + other * waves[::-1], *self._fold.shape)
        fields = [self._fold.matrix.T @ sphere[slot].ravel() for slot in self._slots]
        return np.stack(fields).reshape(-1, *self.field_shape)


def _at_most(name: str, wanted: int, fixed: int) -> int:
    if wanted > fixed:
        raise PyfarError(f"too few samples for {name} {wanted}: the grid fixes {name} {fixed}")
    return wanted
