"""A scan on a plane, and its far field."""

import copy
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import (
    finite,
    flag,
    real_array,
    regular_step,
    sign,
    tolerance,
)
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, keeps_warnings
from pyfar.geometry.regions import FORWARD
from pyfar.patterns.far_field import FarField
from pyfar.scans.base import GridScan, Schema
from pyfar.scans.extrapolation.advice import advising_extrapolation
from pyfar.scans.planar.checks import assess_plane, check_taper, two_sizes
from pyfar.scans.stated import with_stated_options
from pyfar.waves.planar.aperture import ApertureSpectrum
from pyfar.waves.planar.quick_spectrum import raised_cosine

HALF_TURN = np.diag([1.0, -1.0, -1.0])
"""About the x axis: it takes a scan that faces -z to one that faces +z, and back."""


class PlanarScan(GridScan, tag="planar_scan"):
    """The tangential electric field on a regular grid in a plane in front of the antenna.

    Parameters
    ----------
    x, y
        Evenly spaced positions in metres, rising or falling, at least two of each.
    z
        The plane's height in metres.
    ex, ey
        Complex peak values in V/m, shape (len(x), len(y)). One of them may be left out.
    frequency
        In Hz.
    facing
        +1 if the waves cross the plane toward +z, or -1 toward -z. By default they run away from
        the origin, so it is the sign of `z`, and +1 at z = 0.
    """

    x: RealArray
    y: RealArray
    z: float
    ex: ComplexArray | None = None
    ey: ComplexArray | None = None
    # None only asks for the default: an instance always holds +1 or -1.
    facing: int = None  # type: ignore[assignment]

    _schema = Schema("planar", ("x", "y", "z"), ("ex", "ey"))

    def __post_init__(self) -> None:
        x, y = real_array("x", self.x, (None,)), real_array("y", self.y, (None,))
        regular_step("x", x)
        regular_step("y", y)
        self._set_grid(x, y, finite("z", self.z))
        self._set(facing=checked_facing(self.facing, self.z))

    @property
    def positions(self) -> RealArray:
        return np.stack(np.broadcast_arrays(self.x[:, None], self.y, self.z), axis=-1)

    @property
    def poses(self) -> RealArray:
        """How the probe was held, shape (len(x), len(y), 3, 3); see `Scan.poses`."""
        return np.broadcast_to(np.diag([1.0, 1.0, self.facing]), (len(self.x), len(self.y), 3, 3))

    def _tangents(self) -> tuple[RealArray, RealArray]:
        return np.eye(3)[0], np.eye(3)[1]

    @keeps_warnings
    @with_stated_options
    def far_field(
        self,
        *,
        eps: float = 1e-8,
        probe: object = None,
        antenna_size: float | tuple[float, float] | None = None,
        taper: float = 0.0,
        extrapolate: bool = False,
    ) -> FarField:
        """The far field over the hemisphere that the scan faces; it reads as zero behind.

        Parameters
        ----------
        eps
            The numerical error relative to the peak, down to 1e-12.
        probe
            The probe whose signals the samples are: a `Probe`, or what one takes as its pattern.
        antenna_size
            One width, or the widths along x and y, in metres; by default a point. The result is
            `valid` where the scan catches every ray of such an antenna in z = 0.
        taper
            The share of the way from the centre to each edge, 0 to 1, over which a raised cosine
            takes the samples toward zero. It trades truncation ripple for a wider beam.
        extrapolate
            Continue the field past the scan's edges, from sources that are fitted to the samples,
            if that predicts the scan's own rim better than zeros do. `antenna_size` helps.
        """
        eps, taper = tolerance(eps), finite("`taper`", taper)
        if not 0 <= taper <= 1:
            raise PyfarError(f"`taper` must be from 0 to 1, not {taper:g}")
        if not flag("`extrapolate`", extrapolate):
            with advising_extrapolation(possible=self.z * self.facing > 0 and not taper):
                return self._transformed(eps, probe, antenna_size, taper)
        if taper:
            raise PyfarError("`taper` weakens the edge that `extrapolate` continues; give one")
        from pyfar.scans.extrapolation.plane import extrapolated_plane

        sizes = None if antenna_size is None else two_sizes(antenna_size)
        return extrapolated_plane(
            self,
            sizes,
            lambda scan, sized: scan._transformed(eps, probe, antenna_size if sized else None),
        )

    def _transformed(
        self,
        eps: float,
        probe: object,
        antenna_size: float | tuple[float, float] | None,
        taper: float = 0.0,
    ) -> FarField:
        """The far field, with zeros beyond the edges."""
        turned = self.facing < 0
        scan = turned_over(self) if turned else self
        wavelength = self.medium.wavelength(self.frequency)
        given = scan.ex, scan.ey
        validity = assess_plane(
            scan.x, scan.y, scan.z, given, wavelength, antenna_size, turned=turned
        )
        ex, ey = (_tapered(field, taper) for field in given)
        if taper:
            check_taper(scan.x / wavelength, scan.y / wavelength, given, (ex, ey))
        self._warn_of_missing()

        k = self.wavenumber
        model = ApertureSpectrum(
            ex=ex,
            ey=ey,
            corner=k * np.array([scan.x[0], scan.y[0], scan.z]),
            steps=k * np.array(scan.steps),
            band=validity.band,
            wavenumber=k,
            eps=eps,
        )
        far = FarField(
            model=model,
            frequency=self.frequency,
            medium=self.medium,
            extent=FORWARD,
            **validity.keywords(),
            eps=eps,
            details={"method": "plane-wave spectrum", "taper": taper},
        )
        if probe is not None:
            from pyfar.scans.probes.planar import corrected

            far = corrected(far, model, probe)
        return far.rotated(HALF_TURN) if turned else far


def checked_facing(facing: int | None, z: float) -> int:
    """The way that waves cross the plane at `z`: as given, or else away from the origin."""
    return (-1 if z < 0 else 1) if facing is None else sign("facing", facing, "+z or -z")


def turned_over(scan: PlanarScan) -> PlanarScan:
    """The scan after a `HALF_TURN` of the whole range. A mirror would change the probe's hand."""
    turned = copy.copy(scan)
    ey = None if scan.ey is None else -scan.ey
    turned._set(y=-scan.y, z=-scan.z, ey=ey, facing=-scan.facing)
    return turned


def _tapered(field: ComplexArray | None, taper: float) -> ComplexArray | None:
    if field is None or taper == 0:
        return field
    along_x, along_y = (raised_cosine(count, taper) for count in field.shape)
    tapered: ComplexArray = field * along_x[:, None]
    tapered *= along_y
    return tapered


def with_fields(
    scan: PlanarScan,
    fields: Sequence[ComplexArray] | ComplexArray,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    distance: float = 0.0,
) -> PlanarScan:
    """A scan that takes `fields` as its own; the constructor would copy and check them again."""
    result = copy.copy(scan)
    for name, given in (("x", x), ("y", y)):
        if given is not None:
            axis = real_array(name, given, (None,))
            regular_step(name, axis)
            result._set(**{name: axis})
    result._set(
        z=scan.z + scan.facing * distance, **dict(zip(scan.components, fields, strict=True))
    )
    return result
