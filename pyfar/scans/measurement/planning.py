"""The grid that a scan needs, from the antenna's size, the distance and the frequency."""

import bisect
import math

import numpy as np

from pyfar._checks import choice, positive, real_array, require_memory, tolerance
from pyfar._record import Record
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.medium import VACUUM, Medium, Monochromatic, checked_medium
from pyfar.patterns.models.base import degree_for
from pyfar.scans.diagnostics import step_for_gap
from pyfar.scans.planar.checks import two_sizes

GEOMETRIES = ("planar", "cylindrical", "spherical")
_USUAL_ANGLE = math.radians(60)


class ScanLayout(Record, Monochromatic):
    """Where to sample a field: what `plan_scan` gives and `simulate` takes.

    Attributes
    ----------
    geometry
        ``"planar"``, ``"cylindrical"`` or ``"spherical"``.
    axes
        (x, y), (phi, z) or (theta, phi), in metres and radians.
    distance
        The plane's z, or the radius, in metres.
    valid_angle
        In radians: from the z axis on a plane or a sphere, and from the plane z = 0 on a cylinder.
    """

    geometry: str
    axes: tuple[RealArray, RealArray]
    distance: float
    valid_angle: float
    frequency: float
    medium: Medium = VACUUM

    def __post_init__(self) -> None:
        choice("geometry", self.geometry, GEOMETRIES)
        axes = tuple(real_array("an axis", axis, (None,)) for axis in self.axes)
        for axis in axes:
            axis.flags.writeable = False
        self._set(axes=axes)

    @property
    def shape(self) -> tuple[int, int]:
        """The number of positions along each axis."""
        return len(self.axes[0]), len(self.axes[1])

    @property
    def steps(self) -> tuple[float, float]:
        """The step along each axis."""
        first, second = (float(axis[1] - axis[0]) for axis in self.axes)
        return first, second

    @property
    def extent(self) -> tuple[float, float]:
        """From the first position to the last, along each axis."""
        return float(np.ptp(self.axes[0])), float(np.ptp(self.axes[1]))


def plan_scan(
    geometry: str,
    *,
    frequency: float,
    antenna_size: float | tuple[float, float],
    distance: float,
    valid_angle: float | None = None,
    extent: float | None = None,
    eps: float = 1e-4,
    medium: Medium = VACUUM,
) -> ScanLayout:
    """The steps, extent and valid angle of a scan of an antenna centred on the origin.

    Within a wavelength or so of the antenna the steps are finer, for its evanescent waves.

    Parameters
    ----------
    geometry
        ``"planar"``, ``"cylindrical"`` or ``"spherical"``.
    frequency
        In Hz; of a sweep, the highest.
    antenna_size
        In metres. For a plane, the antenna's width, or its widths along x and y; for a cylinder,
        its diameter and its height; for a sphere, the diameter that holds it.
    distance
        The plane's z, or the radius, in metres.
    valid_angle, extent
        One of them: the angle wanted, as in `ScanLayout`; or the scanner's travel, in metres along
        x, y or z, or in radians of theta. By default 60 degrees, or the whole sphere.
    eps
        The level of the waves that the angular steps may miss, relative to the peak.
    """
    choice("geometry", geometry, GEOMETRIES)
    distance, eps = positive("distance", distance), tolerance(eps)
    k = checked_medium(medium).wavenumber(frequency)
    sizes = two_sizes(antenna_size)
    if geometry == "spherical" and np.ndim(antenna_size):
        raise PyfarError("`antenna_size` must be one length, or two for a plane or a cylinder")
    if valid_angle is not None and extent is not None:
        raise PyfarError("give valid_angle or extent, not both: each follows from the other")
    if extent is not None:
        extent = positive("extent", extent)
    if valid_angle is not None:
        valid_angle = positive("valid_angle", valid_angle)
        if valid_angle > math.pi or (geometry != "spherical" and valid_angle >= math.pi / 2):
            limit = "at most pi" if geometry == "spherical" else "below pi/2"
            raise PyfarError(f"valid_angle is in radians and must be {limit}, not {valid_angle:g}")

    def line(size: float, run: float, gap: float) -> tuple[RealArray, float]:
        step = 2 * math.pi / k * step_for_gap(k * gap / (2 * math.pi))
        if extent is None:
            steps = math.ceil(
                (size + 2 * run * math.tan(valid_angle or _USUAL_ANGLE)) / step - 1e-9
            )
        else:
            steps = math.floor(extent / step + 1e-9)
        if steps * step <= size:
            raise PyfarError("extent is no more than `antenna_size`, so no direction is valid")
        require_memory(32.0 * steps, f"an axis of {steps:.3g} steps")
        return step * (np.arange(steps + 1.0) - steps / 2), math.atan2(steps * step - size, 2 * run)

    if geometry == "planar":
        (first, across), (second, along) = (line(size, distance, distance) for size in sizes)
        angle = min(across, along)
    else:
        radius = sizes[0] / 2
        if radius >= distance:
            raise PyfarError(f"a scan of radius {distance:g} m lies inside the antenna")
        degree = degree_for(k * radius, eps)
        # The faster waves on a close scan may alias, as long as they miss those that radiate.
        fastest = _highest_order(k * radius, k * distance, eps)
        steps = _half_turn_steps(max(degree, (degree + fastest) // 2) + 1)
        turn = math.pi / steps * np.arange(2.0 * steps)
        if geometry == "cylindrical":
            first, (second, angle) = turn, line(sizes[1], distance + radius, distance - radius)
        else:
            margin = math.asin(radius / distance)
            if extent is None:
                last = math.ceil(((valid_angle or math.pi) + margin) * steps / math.pi - 1e-9)
            else:
                last = math.floor(extent * steps / math.pi + 1e-9)
            first, second = turn[: min(last, steps) + 1], turn
            angle = math.pi if last >= steps else float(first[-1]) - margin
            if angle <= 0:
                raise PyfarError("extent does not reach past the antenna, so no direction is valid")
    return ScanLayout(
        geometry=geometry,
        axes=(first, second),
        distance=distance,
        valid_angle=angle,
        frequency=float(frequency),
        medium=medium,
    )


def _highest_order(antenna: float, scan: float, eps: float) -> int:
    """The order past which sources at kr = `antenna` make less than `eps` at kr = `scan`."""

    def growth(order: int, size: float) -> float:
        # Debye's exponent: a Bessel function falls by it past its turning point, a Hankel grows.
        ratio = max(order / size, 1)
        return order * (math.acosh(ratio) - math.sqrt(1 - ratio**-2))

    def decay(order: int) -> float:
        return growth(order, antenna) - growth(order, scan)

    return bisect.bisect(range(1 << 40), -math.log(eps / 10), key=decay)


def _half_turn_steps(least: int) -> int:
    """At least so many steps in 180 degrees; if it can be, each is whole hundredths of a degree."""
    require_memory(32.0 * least, f"an axis of {least:.3g} steps")
    return next((count for count in range(least, least * 5 // 4 + 1) if 18000 % count == 0), least)
