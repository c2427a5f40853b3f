"""The spherical transform as a reusable operator."""

import logging
import math

import numpy as np

from pyfar._checks import physical
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, SamplingWarning, TruncationWarning, warn
from pyfar.kernels.fourier.nufft import FixedGridder
from pyfar.kernels.sphere.poles import torus_series, torus_series_adjoint
from pyfar.patterns.models.base import degree_for
from pyfar.scans.fold import SphereFold
from pyfar.scans.plans.plan import Plan, PlanOperator, Rows
from pyfar.scans.spherical.modes import checked_limits, refuse_too_few
from pyfar.scans.spherical.scan import angle_axis
from pyfar.waves.spherical.projection import exact_grid, waves_from_electric
from pyfar.waves.spherical.transforms import (
    adjoint_analysis,
    adjoint_synthesis,
    analysis,
    synthesis,
)

_log = logging.getLogger(__name__)


class _SphericalTransform(PlanOperator):
    def __init__(self, plan: "SphericalPlan") -> None:
        super().__init__(plan)
        fold = SphereFold(plan.theta, plan.phi, bridge=False)
        self._limits = degree, order = _limits(plan, fold)
        self._fold = fold.operator(self._slots)
        theta, phi = self._angles
        _log.debug("spherical plan: degree %d, order %d, %d directions", degree, order, len(theta))
        # The gains take one helicity's harmonics to its own waves, and to the other's.
        unit = np.zeros((2, degree + 1, 1), complex)
        unit[0] = math.sqrt(plan.medium.impedance)
        sphere = plan.wavenumber, plan.radius, plan.medium.impedance
        self._gains = waves_from_electric(unit, "outgoing", *sphere)
        rings, azimuths = map(len, exact_grid(degree, order))
        self._grid, turned = (rings, azimuths), phi - fold.first_azimuth
        self._gridder = FixedGridder((2 * rings - 1, azimuths | 1), plan.eps, theta, turned, 2)

    def forward(self, fields: Rows) -> ComplexArray:
        harmonics = analysis(self._fold.forward(np.asarray(fields)), *self._limits)
        same, other = self._gains
        series = torus_series(synthesis(same * harmonics + other * harmonics[::-1], *self._grid))
        return self._gridder.forward(np.ascontiguousarray(series))

    def adjoint(self, pattern: Rows) -> ComplexArray:
        series = self._gridder.backward(np.array(pattern))
        waves = adjoint_synthesis(torus_series_adjoint(series, self._grid[1]), *self._limits)
        same, other = self._gains.conj()
        sphere = adjoint_analysis(same * waves + other * waves[::-1], *self._fold.output_shape[1:])
        return self._fold.adjoint(sphere)


def _limits(plan: "SphericalPlan", fold: SphereFold) -> tuple[int, int]:
    """The degree and order to keep, with a warning of what the grid lacks."""
    if fold.fitted:
        raise PyfarError(
            "a plan needs a theta step that divides 180 degrees, with a ring on the pole, and a "
            "phi step that divides 360 (180 if theta is signed); transform takes any grid"
        )
    degree, order, antenna_radius = checked_limits(plan.degree, plan.order, plan.antenna_radius)
    if (antenna_radius or 0) >= plan.radius:
        raise PyfarError("`antenna_radius` must be less than the radius of the scan")
    size = plan.wavenumber * (antenna_radius or 0)
    if degree is None:
        degree = min(degree_for(size, plan.eps), fold.degree) if size else fold.degree
        if degree < size:
            message = (
                f"too few samples: an antenna of this radius radiates up to degree {size:.0f} and "
                f"a little beyond, but the grid fixes only degree {degree}"
            )
            warn(message, SamplingWarning, "theta_step")
    if order is None and fold.order < min(size, degree):
        message = (
            f"too few samples: an antenna of this radius may radiate up to order {size:.0f}, but "
            f"the grid fixes only order {fold.order}; use a finer phi step, or give "
            f"`order={fold.order}` if the antenna has no more"
        )
        warn(message, SamplingWarning, "phi_step")
    refuse_too_few(fold, degree, order)
    if not fold.whole:
        message = "the grid leaves out part of the sphere, taken as zero"
        warn(message, TruncationWarning, "partial_sphere")
    return degree, min(degree, fold.order if order is None else order)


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
    _OPERATOR = _SphericalTransform

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            theta=angle_axis("theta", self.theta),
            phi=angle_axis("phi", self.phi),
            radius=physical("radius", self.radius),
        )
        self._operator  # noqa: B018 - the work, and any warning, belong to the making of the plan

    @property
    def field_shape(self) -> tuple[int, int]:
        return len(self.theta), len(self.phi)
