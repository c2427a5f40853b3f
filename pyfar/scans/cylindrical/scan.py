"""A scan on a cylinder, and its far field."""

import math
from dataclasses import replace

import numpy as np

from pyfar._checks import (
    GRID_TOLERANCE,
    flag,
    integer,
    physical,
    positive,
    real_array,
    regular_step,
    tolerance,
)
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, TruncationWarning, keeps_warnings, warn
from pyfar.geometry.regions import WHOLE_SPHERE, Region, Sector
from pyfar.geometry.sphere import tangent_vectors, unit_vector
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for
from pyfar.patterns.models.operations import Confined
from pyfar.scans.base import GridScan, Schema
from pyfar.scans.cylindrical.checks import Band, CylinderChecks
from pyfar.scans.extrapolation.advice import advising_extrapolation
from pyfar.scans.fold import TurnFold
from pyfar.scans.stated import with_stated_options
from pyfar.scans.turns import CLOSE
from pyfar.waves.cylinder_spectrum import CylinderSpectrum, CylindricalModes


class CylindricalScan(GridScan, tag="cylindrical_scan"):
    """The tangential electric field on a regular grid on a cylinder about the z axis.

    Parameters
    ----------
    phi
        Evenly spaced azimuths in radians, rising or falling. They may repeat the seam, or cover
        only a sector; the field is then taken as zero elsewhere.
    z
        Evenly spaced heights in metres, rising or falling.
    radius
        In metres.
    e_phi, e_z
        Complex peak values in V/m, shape (len(phi), len(z)). One of them may be left out.
    frequency
        In Hz.
    """

    phi: RealArray
    z: RealArray
    radius: float
    e_phi: ComplexArray | None = None
    e_z: ComplexArray | None = None

    _schema = Schema("cylindrical", ("phi", "z", "radius"), ("e_phi", "e_z"))

    def __post_init__(self) -> None:
        phi, z = real_array("phi", self.phi, (None,)), real_array("z", self.z, (None,))
        regular_step("phi", phi)
        regular_step("z", z)
        if (span := abs(phi[-1] - phi[0])) > 4 * math.pi * (1 + GRID_TOLERANCE):
            raise PyfarError(f"phi spans {span:g} radians, over two turns: is it in degrees?")
        self._set_grid(phi, z, physical("radius", self.radius))

    @property
    def positions(self) -> RealArray:
        rings = self.radius * unit_vector(np.pi / 2, self.phi[:, None])
        return np.asarray(rings + self.z[:, None] * np.eye(3)[2])

    def _tangents(self) -> tuple[RealArray, RealArray]:
        return tangent_vectors(np.pi / 2, self.phi[:, None])[1], np.eye(3)[2]

    @keeps_warnings
    @with_stated_options
    def far_field(
        self,
        *,
        eps: float = 1e-8,
        probe: object = None,
        antenna_size: float | None = None,
        antenna_radius: float | None = None,
        order: int | None = None,
        extrapolate: bool = False,
    ) -> FarField:
        """The far field over the whole sphere; near the axis it is finite, but not valid.

        Parameters
        ----------
        eps
            The numerical error relative to the peak, down to 1e-12.
        probe
            The probe whose signals the samples are: a `Probe`, or what one takes as its pattern.
        antenna_size, antenna_radius
            In metres: the height of an antenna centred on z = 0, and its greatest distance from
            the axis. They narrow the `valid` region, which is otherwise that of a point on the
            axis at z = 0 or, if the scan does not reach that, at mid-height. The samples may
            narrow it further. The radius also drops the orders that such an antenna cannot
            radiate, and the noise in them.
        order
            The highest |m| of exp(jm phi) to keep. By default, all that the samples hold.
        extrapolate
            Continue the field past the scan's edges, from sources that are fitted to the samples,
            if that predicts the scan's own rim better than zeros do. `antenna_size` helps.
        """
        eps = tolerance(eps)
        if not flag("`extrapolate`", extrapolate):
            with advising_extrapolation():
                return self._transformed(eps, probe, antenna_size, antenna_radius, order)
        from pyfar.scans.extrapolation.cylinder import extrapolated_cylinder

        return extrapolated_cylinder(
            self,
            None if antenna_size is None else positive("`antenna_size`", antenna_size),
            None if antenna_radius is None else positive("`antenna_radius`", antenna_radius),
            lambda scan, sized: scan._transformed(
                eps, probe, antenna_size if sized else None, antenna_radius, order
            ),
        )

    def _transformed(
        self,
        eps: float,
        probe: object,
        antenna_size: float | None,
        antenna_radius: float | None,
        order: int | None,
    ) -> FarField:
        """The far field, with zeros beyond the ends and the sides."""
        seen = self._seen(antenna_size, antenna_radius)
        k, stated = self.wavenumber, order is not None
        step, rise = self.steps
        fields, step = self._one_turn(step)
        held = math.ceil(math.pi / abs(step) - GRID_TOLERANCE) - 1
        if order is None:
            order = degree_for(k * (antenna_radius or self.radius), eps)
        elif integer("`order`", order, 0) > held:
            raise PyfarError(f"`order` is {order}, but this step in phi holds only up to {held}")
        order = int(min(order, held))

        self._warn_of_missing()
        spectrum = CylinderSpectrum(
            around=fields[0],
            along=fields[1],
            corner=np.array([self.phi[0], k * self.z[0]]),
            steps=np.array([step, k * rise]),
            wavenumber=k,
            eps=eps,
        )
        model = CylindricalModes(spectrum=spectrum, radius=k * self.radius, order=order)
        checks = CylinderChecks(model, self._closed)
        faulty = checks.check_orders(held, antenna_radius and k * antenna_radius, stated)
        if (antenna_radius or 0) < CLOSE * self.radius:
            faulty |= checks.check_scale()
        band, period, coarse = checks.without_aliases(seen, k * self._height)
        if not (faulty or coarse):
            checks.check_phase_sign()
            # Rays that cross the ends at a shallower slope show a taller antenna than was assumed.
            rays = checks.within_rays(band)
            band = rays if rays[0] < rays[1] else band
        if band[0] < band[1]:
            band = checks.check_ends(band)
        reach = 0.0 if self._closed else max(antenna_radius or 0, (checks.width() - 2) / k)
        valid = self._valid_region(band, reach)
        antenna = "a point on the axis" if antenna_size is None else "an antenna of the stated size"
        assumption = f"rays from {antenna} must cross the scan"
        if band != seen:
            assumption += ", and the samples show no aliases or strong waves from its ends there"
        far = FarField(
            model=model,
            frequency=self.frequency,
            medium=self.medium,
            valid=valid,
            valid_assumption=assumption,
            eps=eps,
            details={"method": "cylindrical waves", "order": order},
        )
        if probe is not None and isinstance(valid, Sector):
            from pyfar.scans.probes.cylindrical import corrected

            far = corrected(far, model, probe, antenna_radius)
        if period is None:
            return far
        # The other copies of the spectrum along z are no part of the pattern, or of its power.
        low, high = np.arccos(np.clip(period[::-1], -1, 1))
        extent = Sector(theta_min=low, theta_max=high)
        return replace(far, model=Confined(model=far.model, region=extent), extent=extent)

    @property
    def _height(self) -> float:
        """Where an antenna of no stated size is taken to be: at z = 0, or else at mid-height."""
        top, bottom = float(self.z.max()), float(self.z.min())
        return 0.0 if bottom < 0 < top else (top + bottom) / 2

    @property
    def _closed(self) -> bool:
        """Whether the azimuths go all the way round."""
        count = len(self.phi)
        return bool((count + 0.5) * abs(self.phi[-1] - self.phi[0]) > 2 * math.pi * (count - 1))

    def _seen(self, antenna_size: float | None, antenna_radius: float | None) -> Band:
        """The elevations at which every ray from the antenna crosses the scan."""
        reach = 0.0 if antenna_radius is None else positive("`antenna_radius`", antenna_radius)
        if reach >= self.radius:
            raise PyfarError(
                f"`antenna_radius`, {reach:g} m, must be less than the scan's, {self.radius:g} m"
            )
        top, bottom = float(self.z.max()), float(self.z.min())
        if antenna_size is not None:
            half = positive("`antenna_size`", antenna_size) / 2
            above, below = top - half, -bottom - half
        else:
            above, below = top - self._height, self._height - bottom
        # The ray that climbs furthest starts on the antenna's far side.
        run = self.radius + reach
        narrow = not self._closed and np.ptp(self.phi) < 2 * math.asin(reach / self.radius)
        if min(above, below) <= 0 or narrow:
            raise PyfarError(
                "the scan does not reach past an antenna of this `antenna_size` and "
                "`antenna_radius` on the origin, so no direction is valid"
            )
        return -below / math.hypot(run, below), above / math.hypot(run, above)

    def _valid_region(self, band: Band, reach: float) -> Region:
        """A band of elevations, at the azimuths where rays from within `reach` cross the scan."""
        first, last = 0.0, 2 * math.pi
        if not self._closed:
            margin = math.asin(min(reach / self.radius, 1))
            first, last = float(self.phi.min()) + margin, float(self.phi.max()) - margin
        if band[0] >= band[1] or first > last:
            message = (
                "in every direction, some of the antenna's rays miss the scan; scan a larger area"
            )
            warn(message, TruncationWarning, "no_valid_region")
            return ~WHOLE_SPHERE
        low, high = math.acos(band[1]), math.acos(band[0])
        return Sector(theta_min=low, theta_max=high, phi_min=first, phi_max=last)

    def _one_turn(self, step: float) -> tuple[list[ComplexArray], float]:
        """E_phi and E_z with no azimuth twice, and their step, which divides a closed turn."""
        fields = self._pair()
        if not self._closed:
            return fields, step
        count = max(round(2 * math.pi / abs(step)), 1)
        if count != len(self.phi):
            fold = TurnFold(np.arange(len(self.phi), dtype=float) * abs(step), abs(step), count)
            fields = [fold(field, -2) for field in fields]
        return fields, math.copysign(2 * math.pi / count, step)
