"""Samples anywhere, fitted by equivalent currents on a surface round the antenna."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pyfar._checks import complex_array
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, SamplingWarning, keeps_warnings, warn
from pyfar.geometry.regions import WHOLE_SPHERE
from pyfar.geometry.sphere import angles_of, tangent_vectors
from pyfar.geometry.surfaces import Surface, sphere
from pyfar.geometry.surfaces.surface import checked_surface
from pyfar.kernels.sums.near import dipole_fields, dipole_fields_adjoint
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for
from pyfar.patterns.result import Result
from pyfar.radiation.currents import Currents
from pyfar.scans.inverse.operators import Operator
from pyfar.scans.inverse.readout import Readout, distinct_points
from pyfar.scans.inverse.solver import StoppingRule, solve, trial_unknowns
from pyfar.scans.scattered import checks
from pyfar.scans.scattered.coverage import Coverage
from pyfar.scans.scattered.samples import Samples

_NEIGHBOURS = 16
# Currents above this share of the strongest show where on a generous surface the antenna is.
_STRONG = 0.1


class Reconstruction(Result, tag="reconstruction"):
    """Currents on a surface that radiate the field of a scan. `transform` gives their far field.

    Attributes
    ----------
    surface
        Where they flow.
    electric, magnetic
        Peak surface current densities in A/m and V/m, shape (n, 3).
    frequency
        In Hz.
    valid, eps, warnings, details
        As in `FarField`; `details` holds the fit's ``residual`` and ``iterations``.
    """

    surface: Surface
    electric: ComplexArray
    magnetic: ComplexArray

    def __post_init__(self) -> None:
        super().__post_init__()
        shape = checked_surface(self.surface).points.shape
        self._set(
            electric=complex_array("electric", self.electric, shape),
            magnetic=complex_array("magnetic", self.magnetic, shape),
        )

    def currents(self) -> Currents:
        """The same currents as moments, whose `fields` hold anywhere outside the surface."""
        areas = self.surface.weights[:, None]
        return Currents(
            points=self.surface.points,
            electric=areas * self.electric,
            magnetic=areas * self.magnetic,
            frequency=self.frequency,
            medium=self.medium,
            spacing=np.sqrt(self.surface.weights),
            warnings=self.warnings,
        )

    def far_field(self, *, eps: float = 1e-8) -> FarField:
        """The far field of the currents, to `eps` of its peak."""
        far = self.currents().far_field(eps=eps)
        return replace(far, **self._inherited(eps=far.eps, details=far.details | self.details))


class SurfaceCurrents(Operator):
    """From tangential currents, scaled by the roots of their areas, to E (3, targets).

    On a closed surface M = Z n x J, so that each patch radiates outward. Free J and M would share
    every beam between the side that it leaves and the side opposite.
    """

    def __init__(self, surface: Surface, targets: RealArray, k: float, impedance: float) -> None:
        self._points, self._targets, self._medium = surface.points, targets, (k, impedance)
        normals = -surface.normals if surface.orientation == "inward" else surface.normals
        first, second = tangent_vectors(*angles_of(normals))
        zero = np.zeros_like(first)
        pairs = [(first, zero), (second, zero), (zero, first), (zero, second)]
        if surface.closed:
            pairs = [(first, second), (second, -first)]
        self._basis = np.array(pairs) * np.sqrt(surface.weights)[:, None]
        self._basis[:, 0] /= impedance
        self.input_shape, self.output_shape = (len(pairs), len(normals)), (3, len(targets))

    def moments(self, unknowns: ComplexArray) -> ComplexArray:
        """Electric and magnetic moments, shape (2, n, 3)."""
        return np.asarray(np.einsum("bi,bkix->kix", unknowns, self._basis))

    def at(self, targets: RealArray, unknowns: ComplexArray) -> ComplexArray:
        """E, shape (m, 3), at any points."""
        electric, magnetic = self.moments(unknowns)
        return dipole_fields(self._points, electric, magnetic, targets, *self._medium)[0]

    def forward(self, unknowns: ComplexArray) -> ComplexArray:
        return self.at(self._targets, unknowns).T

    def adjoint(self, e: ComplexArray) -> ComplexArray:
        moments = dipole_fields_adjoint(self._points, e.T, None, self._targets, *self._medium)
        return np.asarray(np.einsum("kix,bkix->bi", moments, self._basis))


def sphere_round(antenna_radius: float, k: float) -> Surface:
    """A sphere about the origin with enough points for all that an antenna within radiates."""
    rings = degree_for(k * antenna_radius, 1e-3)
    return sphere(antenna_radius, spacing=math.pi * antenna_radius / rings)


@keeps_warnings
def fit_currents(scan: Samples, surface: Surface, eps: float) -> Reconstruction:
    """The currents on `surface` that best give the samples."""
    from scipy.spatial import KDTree

    k = scan.wavenumber
    targets, index = distinct_points(scan.points)
    _check_surface(checked_surface(surface), targets, k)
    # The distance to a fixed number of neighbours goes as the root of a sample's share of area.
    roots = KDTree(targets).query(targets, [min(_NEIGHBOURS, len(targets))])[0][index, 0]
    roots = np.minimum(roots / (np.median(roots) or 1), 10) + 1e-3
    currents = SurfaceCurrents(surface, targets, k, scan.medium.impedance)
    operator = Readout(index, roots[:, None] * scan.polarizations) @ currents
    values = roots * scan.values
    fit = solve(operator, values, StoppingRule(eps))
    areas = np.where(surface.weights > 0, surface.weights, 1)[:, None]
    electric, magnetic = currents.moments(fit.unknowns) / areas

    sources = surface.points - surface.centre
    degree = k * float(np.linalg.norm(sources, axis=1).max()) + 2
    coverage = Coverage(scan.points - surface.centre, k)
    found = Reconstruction(
        surface=surface,
        electric=electric,
        magnetic=magnetic,
        frequency=scan.frequency,
        medium=scan.medium,
        eps=eps,
        details=fit.details("equivalent currents"),
        **_seen(coverage, degree, sources, np.abs(fit.unknowns).max(axis=0) / areas[:, 0] ** 0.5),
    )
    if not checks.other_convention(fit, lambda: checks.conjugate_residual(operator, values, fit)):
        known = trial_unknowns(operator.input_shape)
        between = surface.centre + coverage.between(degree)
        checks.check_recovery(
            currents.at(between, checks.refitted(operator, known)),
            currents.at(between, known),
            checks.POOR_FIT,
            "sample both polarizations more densely, or draw the surface more tightly",
        )
        misfit = scan.values - operator.forward(fit.unknowns) / roots
        volts = np.abs(misfit) * np.linalg.norm(scan.points - surface.centre, axis=1)
        error = volts.max() / checks.peak_of(found.far_field(eps=1e-2), degree)
        advice = (
            "check that the surface, or `antenna_radius`, holds the whole antenna; then the "
            "positions and the frequency"
        )
        checks.check_misfit(fit, error, eps, advice)
    if fit.residual > checks.FAILED:
        return replace(found, **checks.nothing_valid())
    coverage.check(found.valid)
    coverage.check_rim(degree, scan.values, fit)
    return found


def _seen(
    coverage: Coverage, degree: float, sources: RealArray, densities: RealArray
) -> dict[str, Any]:
    """The valid region of currents of these densities, as keywords."""
    valid, origin = coverage.valid_from(degree, sources), "the whole surface"
    if valid is WHOLE_SPHERE:
        return {}
    if not coverage.sees(valid):
        strong = sources[densities >= _STRONG * densities.max()]
        valid, origin = coverage.valid_from(degree, strong), "the strong currents"
    return {
        "valid": valid,
        "valid_cone": coverage.cone(valid),
        "valid_assumption": f"rays from {origin} meet the scanned area",
    }


def _check_surface(surface: Surface, targets: RealArray, k: float) -> None:
    from scipy.spatial import KDTree

    if surface.orientation == "mixed":
        raise PyfarError("the surface's normals point to both sides; make them all point outward")
    distances, nearest = KDTree(surface.points).query(targets)
    wrong = distances < np.sqrt(surface.weights[nearest]) / 2
    if surface.closed:
        heights = ((targets - surface.points[nearest]) * surface.normals[nearest]).sum(axis=1)
        # Past an edge, the nearest point's normal may be almost square to the way out.
        wrong |= heights * (1 if surface.orientation == "outward" else -1) < -distances / 2
    if wrong.any():
        place = ", ".join(f"{value:.4g}" for value in targets[wrong.argmax()])
        raise PyfarError(
            f"the sample at ({place}) m lies on or inside the surface round the antenna; "
            "every sample must be outside it"
        )
    step = k * surface.spacing / (2 * math.pi)
    if step <= 0.55:
        return
    message = (
        f"the surface's points are {step:.2g} wavelengths apart, so its currents radiate false "
        "lobes; use a spacing of a third of a wavelength"
    )
    warn(message, SamplingWarning, "surface_step")
