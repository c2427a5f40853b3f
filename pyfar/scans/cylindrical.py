"""A scan on a cylinder, and its far field."""

import math

import numpy as np

from pyfar._checks import (
    GRID_TOLERANCE,
    integer,
    physical,
    positive,
    real_array,
    regular_step,
    tolerance,
)
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, SamplingWarning, TruncationWarning, keeps_warnings, warn
from pyfar.geometry.regions import Sector
from pyfar.geometry.sphere import tangent_vectors, unit_vector
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for
from pyfar.scans.base import GridScan, Schema
from pyfar.scans.diagnostics import check_edge, check_step, edge_level_db
from pyfar.scans.fold import TurnFold
from pyfar.scans.stated import with_stated_options
from pyfar.waves.cylinder_spectrum import CylinderSpectrum, CylindricalModes

# An antenna is taken to radiate orders down to this level; a scan's top orders must be weaker.
_ORDER_LEVEL = 1e-2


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
            axis at z = 0 or, if the scan does not reach that, at mid-height. The radius also
            drops the orders that such an antenna cannot radiate, and the noise in them.
        order
            The highest |m| of exp(jm phi) to keep. By default, all that the samples hold.
        """
        eps = tolerance(eps)
        valid = self._valid_region(antenna_size, antenna_radius)
        k = self.wavenumber
        fields, step = self._one_turn()
        held = math.ceil(math.pi / abs(step) - GRID_TOLERANCE) - 1
        if order is None:
            order = degree_for(k * (antenna_radius or self.radius), eps)
        elif integer("`order`", order, 0) > held:
            raise PyfarError(f"`order` is {order}, but this step in phi holds only up to {held}")
        order = int(min(order, held))

        check_edge(edge_level_db(self._electric(), axes=(1,) if self._closed else (0, 1)))
        self._warn_of_missing()
        spectrum = CylinderSpectrum(
            around=fields[0],
            along=fields[1],
            corner=np.array([self.phi[0], k * self.z[0]]),
            steps=np.array([step, k * self.steps[1]]),
            wavenumber=k,
            eps=eps,
        )
        rise = abs(self.steps[1]) / self.medium.wavelength(self.frequency)
        check_step("the step in z", rise, "{} from theta = 90")
        self._check_orders(spectrum, order, held, antenna_radius)
        model = CylindricalModes(spectrum=spectrum, radius=k * self.radius, order=order)
        far = FarField(
            model=model,
            frequency=self.frequency,
            medium=self.medium,
            valid=valid,
            eps=eps,
            details={"method": "cylindrical waves", "order": order},
        )
        if probe is None:
            return far
        from pyfar.scans.probes.cylindrical import corrected

        return corrected(far, model, probe, antenna_radius)

    @property
    def _closed(self) -> bool:
        """Whether the azimuths go all the way round."""
        return (len(self.phi) + 0.5) * abs(self.steps[0]) > 2 * math.pi

    def _valid_region(self, antenna_size: float | None, antenna_radius: float | None) -> Sector:
        """The directions in which every ray from the antenna crosses the scan."""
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
            above, below = (top, -bottom) if bottom < 0 < top else ((top - bottom) / 2,) * 2
        # The ray that climbs furthest starts on the antenna's far side.
        run = self.radius + reach
        first, last = 0.0, 2 * math.pi
        if not self._closed:
            margin = math.asin(reach / self.radius)
            first, last = float(self.phi.min()) + margin, float(self.phi.max()) - margin
        if min(above, below) <= 0 or first > last:
            raise PyfarError(
                "the scan does not reach past an antenna of this `antenna_size` and "
                "`antenna_radius` on the origin, so no direction is valid"
            )
        return Sector(
            theta_min=math.atan2(run, above),
            theta_max=math.atan2(run, -below),
            phi_min=first,
            phi_max=last,
        )

    def _one_turn(self) -> tuple[list[ComplexArray], float]:
        """E_phi and E_z with no azimuth twice, and their step, which divides a closed turn."""
        fields, step = self._pair(), self.steps[0]
        if not self._closed:
            return fields, step
        count = max(round(2 * math.pi / abs(step)), 1)
        fold = TurnFold(np.arange(len(self.phi), dtype=float) * abs(step), abs(step), count)
        return [fold(field, -2) for field in fields], math.copysign(2 * math.pi / count, step)

    def _check_orders(
        self, spectrum: CylinderSpectrum, order: int, held: int, antenna_radius: float | None
    ) -> None:
        step = math.degrees(abs(spectrum.steps[0]))
        if antenna_radius is not None:
            needed = degree_for(spectrum.wavenumber * antenna_radius, _ORDER_LEVEL)
            if held < needed:
                message = (
                    f"the step in phi is {step:.4g} degrees, but an antenna of this radius "
                    f"radiates orders up to {needed} and needs {360 / (2 * needed + 1):.4g}"
                )
                warn(message, SamplingWarning, "phi_step")
                return
        if order == degree_for(spectrum.wavenumber * self.radius, spectrum.eps):
            return
        # A sample of the heights shows how the power is spread over the orders.
        some = slice(None, None, 1 + len(self.z) // 128)
        count = max(round(360 / step), 1)
        power = sum(
            (np.abs(np.fft.fft(field[:, some], count, axis=0)) ** 2).sum(axis=1)
            for field in (spectrum.around, spectrum.along)
        )
        orders = np.abs(np.fft.fftfreq(count, 1 / count)).round()
        beyond = np.max(power, where=orders >= min(order + 1, held), initial=0.0)
        if beyond <= _ORDER_LEVEL**2 * np.max(power):
            return
        level = f"only {abs(10 * math.log10(beyond / np.max(power))):.1f} dB below the strongest"
        if order < held:
            message = f"orders above {order} are dropped, but they are {level}"
            warn(message, TruncationWarning, "modes_dropped")
            return
        message = (
            f"the step in phi, {step:.4g} degrees, looks too coarse: "
            f"the highest order that it holds, {held}, is {level}"
        )
        warn(message, SamplingWarning, "phi_step")
