"""Tangential fields sampled on a sphere."""

import math
from typing import Any

import numpy as np

from pyfar._checks import complex_array, flag, physical, real_array, regular_step, tolerance
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, keeps_warnings
from pyfar.geometry.sphere import tangent_vectors, unit_vector
from pyfar.patterns.far_field import FarField
from pyfar.scans.base import GridScan, Schema
from pyfar.scans.extrapolation.advice import advising_extrapolation
from pyfar.scans.spherical.centring import with_phase_mended
from pyfar.scans.spherical.modes import ideal_waves, scan_harmonics
from pyfar.scans.stated import with_stated_options
from pyfar.waves.spherical import SphericalExpansion


class SphericalScan(GridScan, tag="spherical_scan"):
    """The tangential field on a sphere about the origin, at one frequency.

    Attributes
    ----------
    theta, phi
        Evenly spaced angles in radians, rising or falling, each with its own step. theta may
        stop short of a pole, or be signed with phi over half a turn. Directions that are
        sampled more than once are averaged.
    radius
        In metres.
    e_theta, e_phi
        Peak V/m (or a probe's signal), shape (len(theta), len(phi)), along the unit vectors at
        the angles as given: they run smoothly through the poles, as a positioner's do. One of
        them may be left out.
    h_theta, h_phi
        Optional, in peak A/m. With them, sources outside the sphere are told from those inside.
    frequency
        In Hz.
    """

    theta: RealArray
    phi: RealArray
    radius: float
    e_theta: ComplexArray | None = None
    e_phi: ComplexArray | None = None
    h_theta: ComplexArray | None = None
    h_phi: ComplexArray | None = None

    _schema = Schema(
        "spherical", ("theta", "phi", "radius"), ("e_theta", "e_phi"), ("h_theta", "h_phi")
    )

    def __post_init__(self) -> None:
        theta, phi = angle_axis("theta", self.theta), angle_axis("phi", self.phi)
        if (self.h_theta is None) != (self.h_phi is None):
            raise PyfarError("give both h_theta and h_phi, or neither")
        self._set_grid(theta, phi, physical("radius", self.radius))
        for name in self._schema.magnetic if self.h_theta is not None else ():
            self._set(**{name: complex_array(name, getattr(self, name), (len(theta), len(phi)))})

    @property
    def positions(self) -> RealArray:
        return self.radius * unit_vector(self.theta[:, None], self.phi)

    def _tangents(self) -> tuple[RealArray, RealArray]:
        return tangent_vectors(self.theta[:, None], self.phi)

    @keeps_warnings
    @with_stated_options
    def far_field(
        self,
        *,
        eps: float = 1e-8,
        probe: object = None,
        antenna_radius: float | None = None,
        degree: int | None = None,
        order: int | None = None,
        extrapolate: bool = False,
    ) -> FarField:
        """The far field over the whole sphere. `expand` gives its modes back at no cost.

        Where the scan stops short of a pole, the rest of the sphere is taken as zero and the
        result's `valid` region says what can be trusted. Steps that are too long only for the
        phase of an antenna far from the origin are interpolated about the antenna.

        Parameters
        ----------
        eps
            The numerical error relative to the peak, down to 1e-12.
        probe
            The probe whose signals the samples are: a `Probe`, or what one takes as its pattern.
        antenna_radius
            In metres: the smallest sphere about the origin that holds the antenna. It sets the
            degree, which drops noise and echoes, and the valid region.
        degree, order
            The highest n and ``|m|``. By default they follow from `antenna_radius`, or else from
            the mode spectrum.
        extrapolate
            Continue the field past the scan's edge, from sources that are fitted to the samples,
            if that predicts the scan's own rim better than zeros do. `antenna_radius` helps.
        """
        eps = tolerance(eps)
        bounds: dict[str, Any] = {
            "degree": degree,
            "order": order,
            "antenna_radius": antenna_radius,
        }

        def waves_of(scan: SphericalScan) -> SphericalExpansion:
            if probe is None:
                return ideal_waves(scan_harmonics(scan, eps=eps, **bounds))
            from pyfar.scans.probes.spherical import corrected_waves

            return corrected_waves(scan, probe, eps=eps, **bounds)

        def transformed(scan: SphericalScan, _sized: bool = True) -> FarField:
            return with_phase_mended(scan, waves_of).far_field(eps=eps)

        if not flag("`extrapolate`", extrapolate):
            with advising_extrapolation():
                return transformed(self)
        from pyfar.scans.extrapolation.sphere import extrapolated_sphere

        return extrapolated_sphere(self, antenna_radius, transformed)


def angle_axis(name: str, value: RealArray) -> RealArray:
    """A caller's evenly spaced angles, in radians."""
    angles = real_array(name, value, (None,))
    regular_step(name, angles)
    # Ranges overscan a little, but two whole turns can only be degrees.
    if np.ptp(angles) > 4 * math.pi:
        raise PyfarError(
            f"{name} runs from {angles[0]:g} to {angles[-1]:g}, but must be in radians"
        )
    return angles
