"""Samples anywhere, fitted by equivalent currents on a surface round the antenna."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pyfar._checks import complex_array, require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, SamplingWarning, keeps_warnings, warn
from pyfar.geometry.regions import WHOLE_SPHERE
from pyfar.geometry.sphere import angles_of, tangent_vectors
from pyfar.geometry.surfaces import Surface, sphere
from pyfar.geometry.surfaces.surface import checked_surface
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for
from pyfar.patterns.result import Result, warn_of_one_polarization
from pyfar.radiation.currents import Currents
from pyfar.radiation.summation.near_field import DipoleFields
from pyfar.scans.inverse.operators import Operator
from pyfar.scans.inverse.readout import Readout, distinct_points
from pyfar.scans.inverse.solver import StoppingRule, norm, solve, trial_unknowns
from pyfar.scans.scattered import checks
from pyfar.scans.scattered.coverage import Coverage
from pyfar.scans.scattered.pickup import Antenna, pickup_of
from pyfar.scans.scattered.preconditioner import solve_currents
from pyfar.scans.scattered.samples import Samples

_NEIGHBOURS = 16
# A second polarization with less than this share of the first's power was not measured.
_SECOND_POLARIZATION = 0.01
# Currents above this share of the strongest show where on a generous surface the antenna is.
_STRONG = 0.1
# For each point of the surface or of the samples: the solver's vectors, the fields and their sums.
_BYTES = 2000.0
# The error of the sums for a trial antenna, and the residual at which it is first looked at.
_ROUGH, _FIRST_LOOK = 1e-2, 0.06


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
    valid, eps, residual, warnings, details
        As in `FarField`; `details` holds the fit's ``iterations``.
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

    With `magnetic`, three more rows hold H times the impedance. The sums are fast, to `eps`.
    On a closed surface M = Z n x J, so that each patch radiates outward. Free J and M would share
    every beam between the side that it leaves and the side opposite.
    """

    def __init__(
        self,
        surface: Surface,
        targets: RealArray,
        k: float,
        impedance: float,
        eps: float,
        magnetic: bool = False,
    ) -> None:
        self._fields = DipoleFields(surface.points, targets, k, impedance, eps)
        self._impedance, self._magnetic = impedance, magnetic
        normals = -surface.normals if surface.orientation == "inward" else surface.normals
        first, second = tangent_vectors(*angles_of(normals))
        zero = np.zeros_like(first)
        pairs = [(first, zero), (second, zero), (zero, first), (zero, second)]
        if surface.closed:
            pairs = [(first, second), (second, -first)]
        self._basis = np.array(pairs) * np.sqrt(surface.weights)[:, None]
        self._basis[:, 0] /= impedance
        self.input_shape = (len(pairs), len(normals))
        self.output_shape = (6 if magnetic else 3, len(targets))

    def moments(self, unknowns: ComplexArray) -> ComplexArray:
        """Electric and magnetic moments, shape (2, n, 3)."""
        return np.asarray(np.einsum("bi,bkix->kix", unknowns, self._basis))

    def forward(self, unknowns: ComplexArray) -> ComplexArray:
        e, h = self._fields.forward(*self.moments(unknowns))
        return np.vstack([e.T, self._impedance * h.T]) if self._magnetic else e.T

    def adjoint(self, field: ComplexArray) -> ComplexArray:
        h = self._impedance * field[3:].T if self._magnetic else None
        moments = self._fields.adjoint(field[:3].T, h)
        return np.asarray(np.einsum("kix,bkix->bi", moments, self._basis))


def sphere_round(antenna_radius: float, k: float) -> Surface:
    """A sphere about the origin with enough points for all that an antenna within radiates."""
    rings = degree_for(k * antenna_radius, 1e-3)
    require_memory(_BYTES * 2 * rings**2, f"a fit of currents on a sphere of {rings} rings")
    return sphere(antenna_radius, spacing=math.pi * antenna_radius / rings)


@keeps_warnings
def fit_currents(
    scan: Samples, surface: Surface, eps: float, probe: object = None
) -> Reconstruction:
    """The currents on `surface` that best give the samples, as a `probe` took them."""
    from scipy.spatial import KDTree

    k, impedance = scan.wavenumber, scan.medium.impedance
    count = len(checked_surface(surface).points)
    require_memory(
        _BYTES * (count + len(scan.points)),
        f"a fit of {count} currents to {len(scan.points)} samples",
    )
    places, index = distinct_points(scan.points)
    _check_outside(surface, places, "the sample")
    _check_spacing(surface, k)
    pickup = pickup_of(scan, probe, Antenna.among(surface.points), eps)
    if probe is not None:
        _check_outside(surface, pickup.points, "the part of the probe")
    eps = pickup.eps
    currents = SurfaceCurrents(surface, pickup.points, k, impedance, eps / 10, pickup.magnetic)
    # The distance to a fixed number of neighbours goes as the root of a sample's share of area.
    roots = KDTree(places).query(places, [min(_NEIGHBOURS, len(places))])[0][index, 0]
    roots = np.minimum(roots / (np.median(roots) or 1), 10) + 1e-3
    operator = Readout(pickup.where, roots[:, None, None] * pickup.vectors) @ currents
    values = roots * scan.values / pickup.gain
    coverage = Coverage(scan.points - surface.centre, k)
    fit, even = solve_currents(operator, values, eps, surface, scan.points, coverage, k)
    areas = np.where(surface.weights > 0, surface.weights, 1)[:, None]
    electric, magnetic = currents.moments(fit.unknowns) / areas

    sources = surface.points - surface.centre
    degree = k * float(np.linalg.norm(sources, axis=1).max()) + 2
    found = Reconstruction(
        surface=surface,
        electric=electric,
        magnetic=magnetic,
        frequency=scan.frequency,
        medium=scan.medium,
        eps=eps,
        residual=fit.residual,
        details=fit.details("equivalent currents") | pickup.details,
        **_seen(coverage, degree, sources, np.abs(fit.unknowns).max(axis=0) / areas[:, 0] ** 0.5),
    )
    if not checks.other_convention(
        fit, lambda: checks.conjugate_residual(operator @ even, values, fit)
    ):
        between = surface.centre + coverage.between(degree)
        field: Operator = SurfaceCurrents(surface, between, k, impedance, _ROUGH)
        if (only := _only_polarization(scan)) is not None:
            warn_of_one_polarization("the field across the probe's")
            field = Readout(np.arange(len(between)), np.tile(only, (len(between), 1))) @ field
        _check_trial(operator, even, field)
        misfit = (values - operator.forward(fit.unknowns)) / roots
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


def _only_polarization(scan: Samples) -> ComplexArray | None:
    """The vector that all the samples were taken along, if there is one.

    No density of such samples gives the other polarization, so a trial is judged on this one.
    """
    powers, vectors = np.linalg.eigh(scan.polarizations.T @ scan.polarizations.conj())
    return vectors[:, 2] if powers[1] <= _SECOND_POLARIZATION * powers[2] else None


def _check_trial(operator: Operator, even: Operator, between: Operator) -> None:
    """Fit a made-up antenna, and see if its field comes back `between` the samples.

    With enough samples, that field is as close as the samples' own, and a few iterations show it.
    Only where they do not is the trial taken further.
    """
    known = trial_unknowns(operator.input_shape)
    values, wanted, found = operator.forward(known), between.forward(known), None
    for residual in (_FIRST_LOOK, checks.POOR_FIT / 30):
        found = solve(operator @ even, values, StoppingRule(residual), start=found).unknowns
        field = between.forward(even.forward(found))
        if norm(field - wanted) <= checks.POOR_FIT * norm(wanted):
            return
    advice = "sample both polarizations more densely, or draw the surface more tightly"
    checks.check_recovery(field, wanted, checks.POOR_FIT, advice)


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


def _check_outside(surface: Surface, targets: RealArray, what: str) -> None:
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
            f"{what} at ({place}) m lies on or inside the surface round the antenna; "
            "every sample must be outside it"
        )


def _check_spacing(surface: Surface, k: float) -> None:
    step = k * surface.spacing / (2 * math.pi)
    if step <= 0.55:
        return
    message = (
        f"the surface's points are {step:.2g} wavelengths apart, so its currents radiate false "
        "lobes; use a spacing of a third of a wavelength"
    )
    warn(message, SamplingWarning, "surface_step")
