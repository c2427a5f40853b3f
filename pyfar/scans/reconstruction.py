"""Source reconstruction: the currents on a surface round the antenna, from a scan."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import choice, positive, real_array, tolerance
from pyfar._types import RealArray
from pyfar.errors import PyfarError, collecting, keeps_warnings
from pyfar.geometry.surfaces import Surface, box, plane, sphere
from pyfar.kernels import use_threads
from pyfar.scans.base import Scan, checked_scan
from pyfar.scans.cylindrical.scan import CylindricalScan
from pyfar.scans.expansion import expand
from pyfar.scans.optics.propagation import propagate
from pyfar.scans.planar.scan import PlanarScan
from pyfar.scans.scattered import layout
from pyfar.scans.scattered.equivalent import Reconstruction as Reconstruction
from pyfar.scans.scattered.equivalent import fit_currents
from pyfar.scans.scattered.samples import Samples, normalised
from pyfar.scans.scattered.scan import ScatteredScan
from pyfar.scans.stated import with_stated_options
from pyfar.scans.transform import far_field_of
from pyfar.waves.spherical.coefficients import degree_power
from pyfar.waves.spherical.spectrum import degree_holding

# In wavelengths: how far a sheet reaches past the antenna, and how far a closed surface stays off.
_MARGIN, _CLEARANCE = 1.0, 0.25
# An antenna's size is taken as that which holds all but this share of its power.
_OUTSIDE = 3e-3


def reconstruct(
    scan: object,
    surface: Surface,
    *,
    probe: object = None,
    eps: float = 1e-4,
    threads: int | None = None,
) -> Reconstruction:
    """The smallest currents on `surface` that radiate the samples of a scan.

    They show detail down to about half a wavelength, as seen from where the scan was taken.

    Parameters
    ----------
    scan
        Planar, cylindrical, spherical or scattered, with every sample outside the surface.
    surface
        Closed round the antenna, or a sheet over its aperture, with points about a third of a
        wavelength apart or closer. On a closed one M = Z n x J, so each patch radiates outward.
    probe
        As for `transform`; by default the one that the scan states.
    eps
        The residual at which the fit stops. It stops sooner where the residual stalls.
    """
    with use_threads(threads):
        samples = normalised(ScatteredScan.from_scan(scan))
        return _fit(samples, surface, tolerance(eps), probe=probe)


@keeps_warnings
@with_stated_options
def _fit(scan: Samples, surface: Surface, eps: float, *, probe: object) -> Reconstruction:
    return fit_currents(scan, surface, eps, probe)


def surface_for(
    scan: object,
    surface: str = "plane",
    antenna_size: ArrayLike | None = None,
    antenna_radius: float | None = None,
    centre: ArrayLike | None = None,
    normal: str | None = None,
    spacing: float | None = None,
) -> tuple[Surface, str]:
    """A surface that suits the antenna of a scan, and words that say what it is.

    `antenna_size` is one width, the two across the `normal`, or the sides along x, y and z.
    """
    given = checked_scan(scan)
    middle = np.zeros(3) if centre is None else real_array("`centre`", centre, (3,))
    choice("`surface`", surface, ("plane", "box", "sphere"))
    wavelength = given.medium.wavelength(given.frequency)
    step = wavelength / 3 if spacing is None else positive("`spacing`", spacing)
    points = given.positions.reshape(-1, 3)
    if stated := antenna_size is None and antenna_radius is None:
        antenna_size, antenna_radius = given.antenna_size, given.antenna_radius
    if antenna_size is None and antenna_radius is not None:
        antenna_size = 2 * positive("`antenna_radius`", antenna_radius)
    flat = layout.nearest_plane(points, wavelength, getattr(given, "facing", None))
    if normal is not None:
        axis, sense = "xyz".index(choice("`normal`", normal.lower(), tuple("xyz"))), 1.0
    else:
        toward = (
            _beam(given) if not flat.near else (np.eye(3) if flat.axes is None else flat.axes)[2]
        )
        axis = int(np.abs(toward).argmax())
        sense = math.copysign(1, toward[axis])
    across = [each for each in range(3) if each != axis]
    if centre is None and flat.near:
        middle[across] = (points.min(axis=0) + points.max(axis=0))[across] / 2
        if antenna_size is not None and isinstance(given, PlanarScan) and axis == 2:
            low, high = _bright_part(given)
            middle[:2] = (low + high) / 2
            # A file's size is often nominal, and a sheet that is too small fills with ripple.
            antenna_size = np.maximum(antenna_size, high - low) if stated else antenna_size
    sides, origin = np.zeros(3), ""
    if antenna_size is None:
        origin = ", sized from the scan"
        if flat.near:
            sides[across] = 2 * np.abs(points - middle).max(axis=0)[across]
        else:
            sides[:] = 2 * _radius(given, middle)
            room = np.linalg.norm(points - middle, axis=1).min() * np.ones(3)
            if isinstance(given, CylindricalScan):
                room[2] = np.ptp(given.z) / 2
            sides = np.minimum(sides, np.maximum(1.3 * room - 2 * _MARGIN * wavelength, room / 2))
    else:
        sizes = [positive("`antenna_size`", each) for each in np.ravel(antenna_size)]
        if len(sizes) > 3:
            raise PyfarError("`antenna_size` must be one, two or three lengths")
        sides[across if len(sizes) == 2 else slice(None)] = sizes

    if surface == "sphere":
        whole = antenna_radius is not None or (antenna_size is None and not flat.near)
        radius = (
            float(sides.max() if whole else np.linalg.norm(sides)) / 2 + _CLEARANCE * wavelength
        )
        found, sides = sphere(radius, spacing=step), np.array([2 * radius])
    elif surface == "box":
        sides += 2 * _CLEARANCE * wavelength
        found = box(sides, spacing=step, rule="midpoint")
    else:
        if np.abs(points[:, axis] - middle[axis]).max() < step:
            raise PyfarError(
                "the scan lies in the plane of the currents: give its `distance` from the antenna, "
                "or the aperture's `centre`"
            )
        sides = sides[across] + 2 * _MARGIN * wavelength * (
            antenna_size is not None or not flat.near
        )
        if spacing is None and isinstance(given, PlanarScan):
            # On the scan's own lattice, the sums are convolutions.
            own = abs(given.steps[0])
            step = own / math.ceil(own / (1.2 * step)) if own > step else own * (step // own)
        sides = step * np.ceil(sides / step - 1e-6)
        first, second = np.eye(3)[across]
        second *= sense * np.cross(first, second)[axis]
        turn = np.column_stack([first, second, np.cross(first, second)])
        found = plane(sides, spacing=step * (1 + 1e-9), rule="midpoint").rotated(turn)
        origin = f", square to {'xyz'[axis]}{origin}"
    size = " x ".join(f"{1e3 * side:.4g}" for side in sides)
    place = ", ".join(f"{1e3 * each:z.1f}" for each in middle)
    return found.translated(middle), f"a {surface} of {size} mm about ({place}) mm{origin}"


def _bright_part(scan: PlanarScan) -> tuple[RealArray, RealArray]:
    """The corners, in x and y, of the field within 20 dB of its peak in z = 0."""
    with collecting():
        aperture = propagate(scan, -scan.facing * scan.z, eps=1e-3)
    power = np.sum(np.abs(aperture._electric()) ** 2, axis=0)
    bright = aperture.positions[power >= power.max() / 100][:, :2]
    return bright.min(axis=0), bright.max(axis=0)


def _beam(scan: Scan) -> RealArray:
    """The direction in which the samples are strong, seen from the origin."""
    places = scan.positions.reshape(-1, 3)
    power = sum(np.abs(field.ravel()) ** 2 for field in scan.components.values())
    return np.asarray(places[np.argmax(power * (places**2).sum(axis=1))])


def _radius(scan: Scan, centre: RealArray) -> float:
    """That of the smallest sphere whose spherical waves make most of the scan's pattern."""
    try:
        with collecting():
            far = far_field_of(scan, eps=1e-3)
            modes = expand(far, centre=centre, eps=1e-3)
    except PyfarError:
        raise PyfarError(
            "the antenna's size cannot be found from this scan: give `antenna_size`"
        ) from None
    degree = degree_holding(degree_power(modes.coefficients), _OUTSIDE)
    return degree / scan.wavenumber
