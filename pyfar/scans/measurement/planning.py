"""The positions that a scan needs, from the antenna's size, the distance and the frequency."""

import bisect
import math

import numpy as np

from pyfar._checks import choice, positive, real_array, require_memory, tolerance
from pyfar._record import Record
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.sphere import tangent_vectors, unit_vector
from pyfar.medium import VACUUM, Medium, Monochromatic, checked_medium
from pyfar.patterns.models.base import degree_for
from pyfar.scans.diagnostics import step_for_gap
from pyfar.scans.measurement import thinning
from pyfar.scans.planar.checks import two_sizes

GEOMETRIES = ("planar", "cylindrical", "spherical")
ARRANGEMENTS = ("grid", "thinned", "spiral")
_USUAL_ANGLE = math.radians(60)
# However a sphere is thinned, it holds the waves down to this level.
_COARSEST = 0.03


class ScanLayout(Record, Monochromatic):
    """Where to sample a field: what `plan_scan` gives and `simulate` takes.

    Attributes
    ----------
    geometry
        ``"planar"``, ``"cylindrical"`` or ``"spherical"``.
    axes
        (x, y), (phi, z) or (theta, phi), in metres and radians. Those of a grid are its two axes.
        Otherwise they are equally long, and list the positions in the order of travel.
    distance
        The plane's z, or the radius, in metres.
    valid_angle
        In radians: from the z axis on a plane or a sphere, and from the plane z = 0 on a cylinder.
    arrangement
        ``"grid"``, ``"thinned"`` or ``"spiral"``.
    antenna_size
        In metres, where the positions suit only an antenna of this shape. A simulated scan then
        states it.
    """

    geometry: str
    axes: tuple[RealArray, RealArray]
    distance: float
    valid_angle: float
    frequency: float
    medium: Medium = VACUUM
    arrangement: str = "grid"
    antenna_size: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        choice("geometry", self.geometry, GEOMETRIES)
        choice("arrangement", self.arrangement, ARRANGEMENTS)
        axes = tuple(real_array("an axis", axis, (None,)) for axis in self.axes)
        if self.arrangement != "grid" and len(axes[0]) != len(axes[1]):
            raise PyfarError("off a grid, the axes list positions, so they must be equally long")
        for axis in axes:
            axis.flags.writeable = False
        self._set(axes=axes)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of positions along each axis of a grid; off a grid, just their number."""
        return tuple(map(len, self.axes if self.arrangement == "grid" else self.axes[:1]))

    @property
    def steps(self) -> tuple[float, float]:
        """The step along each axis of a grid."""
        if self.arrangement != "grid":
            raise PyfarError(f"a {self.arrangement} layout has no one step; see its positions")
        first, second = (float(axis[1] - axis[0]) for axis in self.axes)
        return first, second

    @property
    def extent(self) -> tuple[float, float]:
        """From the lowest position to the highest, along each axis."""
        return float(np.ptp(self.axes[0])), float(np.ptp(self.axes[1]))

    @property
    def positions(self) -> RealArray:
        """The probe's x, y and z in metres, shape ``(*shape, 3)``."""
        first, second = self.coordinates
        if self.geometry == "planar":
            return np.stack([first, second, np.full_like(first, self.distance)], axis=-1)
        if self.geometry == "spherical":
            return np.asarray(self.distance * unit_vector(first, second))
        return np.stack([self.distance * np.cos(first), self.distance * np.sin(first), second], -1)

    @property
    def polarizations(self) -> RealArray:
        """The two vectors to sample along, shape ``(2, *shape, 3)``: those of the two axes."""
        first, second = self.coordinates
        x, y, z = np.eye(3)
        if self.geometry == "spherical":
            return np.array(np.broadcast_arrays(*tangent_vectors(first, second)))
        pair = (x, y) if self.geometry == "planar" else (tangent_vectors(0 * first, first)[1], z)
        return np.array([np.broadcast_to(each, (*first.shape, 3)) for each in pair])

    @property
    def coordinates(self) -> tuple[RealArray, RealArray]:
        """The two coordinates of every position, each of this `shape`."""
        if self.arrangement != "grid":
            return self.axes
        require_memory(100.0 * math.prod(self.shape), "the positions of this layout")
        first, second = np.meshgrid(*self.axes, indexing="ij")
        return first, second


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
    arrangement: str = "grid",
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
        its diameter and its height; for a sphere, the diameter that holds it, or off a grid also
        a diameter and a height.
    distance
        The plane's z, or the radius, in metres.
    valid_angle, extent
        One of them: the angle wanted, as in `ScanLayout`; or the scanner's travel, in metres along
        x, y or z, or in radians of theta. By default 60 degrees, or the whole sphere.
    eps
        The level of the waves that the angular steps may miss, relative to the peak.
    medium
        What fills the range.
    arrangement
        ``"grid"`` has equal steps. The other two cover the same area with about as many samples as
        the field has degrees of freedom: ``"thinned"`` in rows or rings, and ``"spiral"`` along
        one winding path. They hold for an error near -40 dB, and only if the antenna is where
        and as small as stated.

    Returns
    -------
    ScanLayout
        The positions, for `simulate` or a positioner.

    Examples
    --------
    >>> import pyfar
    >>> wanted = {"frequency": 10e9, "antenna_size": 0.2, "distance": 1.0}
    >>> pyfar.plan_scan("spherical", **wanted).shape
    (41, 80)
    >>> pyfar.plan_scan("spherical", arrangement="spiral", **wanted).shape
    (1600,)
    """
    choice("`arrangement`", arrangement, ARRANGEMENTS)
    choice("geometry", geometry, GEOMETRIES)
    distance, eps = positive("distance", distance), tolerance(eps)
    k = checked_medium(medium).wavenumber(frequency)
    width, height = two_sizes(antenna_size)
    sizes = width, height
    ball = geometry == "spherical" and not np.ndim(antenna_size)
    if geometry == "spherical" and not ball and arrangement == "grid":
        raise PyfarError("`antenna_size` must be one length, or two for a plane or a cylinder")
    if valid_angle is not None and extent is not None:
        raise PyfarError("give `valid_angle` or `extent`, not both: each follows from the other")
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
            raise PyfarError("`extent` is no more than `antenna_size`, so no direction is valid")
        require_memory(32.0 * steps, f"an axis of {steps:.3g} steps")
        return step * (np.arange(steps + 1.0) - steps / 2), math.atan2(steps * step - size, 2 * run)

    if geometry == "planar":
        (first, across), (second, along) = (line(size, distance, distance) for size in sizes)
        angle = min(across, along)
    else:
        radius = (sizes[0] if ball or geometry == "cylindrical" else math.hypot(*sizes)) / 2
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
                raise PyfarError(
                    "`extent` does not reach past the antenna, so no direction is valid"
                )
    if arrangement != "grid":
        wavelength, spiral = math.tau / k, arrangement == "spiral"
        if ball:
            least = degree_for(k * radius, _COARSEST)
            first, second = thinning.round_a_ball(float(first[-1]), steps, least, spiral)
        else:
            first, second = thinning.round_a_shape(
                geometry, (first, second), distance, sizes, wavelength, spiral
            )
    return ScanLayout(
        geometry=geometry,
        arrangement=arrangement,
        antenna_size=None if ball or arrangement == "grid" else sizes,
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
