"""A planar scan carried to other planes."""

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import (
    choice,
    finite,
    given_fields,
    instance,
    physical,
    real_array,
    regular_step,
)
from pyfar._record import Record
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import Notice, PyfarError, checked_warnings, keeps_warnings
from pyfar.kernels import use_threads
from pyfar.scans.optics.checks import check_propagation
from pyfar.scans.planar.scan import PlanarScan, with_fields
from pyfar.waves.planar.angular_spectrum import Planes


class Section(Record, tag="section"):
    """The field on an xz or yz plane in front of a scan, as `section` gives it.

    Attributes
    ----------
    plane
        ``xz`` or ``yz``.
    across, z
        The positions along x (or y) and along z, in metres.
    offset
        The plane's y (or x), in metres.
    ex, ey
        In V/m, shape (len(across), len(z)); `None` where the scan has none.
    warnings
        The scan's, and what was warned of on the way.
    """

    plane: str
    across: RealArray
    z: RealArray
    offset: float
    ex: ComplexArray | None
    ey: ComplexArray | None
    frequency: float
    warnings: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        across, z = real_array("across", self.across, (None,)), real_array("z", self.z, (None,))
        self._set(
            plane=choice("plane", self.plane, ("xz", "yz")),
            across=across,
            z=z,
            offset=finite("offset", self.offset),
            frequency=physical("frequency", self.frequency),
            warnings=checked_warnings(self.warnings),
        )
        self._set(**given_fields("a section", (len(across), len(z)), ex=self.ex, ey=self.ey))


@keeps_warnings
def propagate(
    scan: PlanarScan,
    distance: float,
    *,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    method: str = "exact",
    noise: float | None = None,
    eps: float = 1e-8,
    threads: int | None = None,
) -> PlanarScan:
    """The scan `distance` further along the way that it faces, by the angular spectrum method.

    The field is taken as zero outside the scan. Nothing wraps round: what leaves the window is
    gone, and `check_sampling` says which window would hold it. It warns of a scan that is cut
    short or too coarse, and the result keeps the warnings.

    Parameters
    ----------
    distance
        In metres; negative goes back toward the antenna.
    x, y
        Evenly spaced positions in metres, for a shifted or zoomed window; by default the scan's.
    method
        ``exact``, or ``paraxial`` for Fresnel's approximation.
    noise
        Going back, evanescent waves are cut, unless this gives the noise in the spectrum
        against its peak, such as 1e-3. They are then restored as far as that noise allows,
        and only where they stand above the scan's own noise and the leakage of its edge.
    eps
        The numerical error allowed, relative to the scan's peak; 1e-12 at best.
    threads
        By default, all cores.
    """
    distance = finite("distance", distance)
    planes = _planes(scan, x, y, distance, eps)
    with use_threads(threads):
        (fields,) = planes.carry(scan._electric(), method, noise)
        check_propagation(scan, planes, fields)
    return with_fields(scan, fields, x, y, distance)


@keeps_warnings
def section(
    scan: PlanarScan,
    distance: ArrayLike,
    *,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    method: str = "exact",
    noise: float | None = None,
    eps: float = 1e-8,
) -> Section:
    """The field along one line of the plane, at each `distance` (n,) from the scan.

    One number for `y`, by default 0, gives an xz section; one for `x` gives a yz section. The
    other holds evenly spaced positions, by default the scan's. The rest is as for `propagate`.
    """
    scan = instance("scan", scan, PlanarScan)
    distances = real_array("distance", distance, (None,))
    if x is not None and real_array("x", x).ndim == 0:
        plane, offset, across = "yz", finite("x", x), scan.y if y is None else y
    else:
        plane, offset, across = "xz", finite("y", 0 if y is None else y), scan.x if x is None else x
        # The first axis is reduced first, so it is quickest for that to be the single position.
        scan = with_fields(scan, [field.T for field in scan._electric()], scan.y, scan.x)
    across = np.atleast_1d(real_array(plane[0], across))
    if across.shape != (1,):
        regular_step(plane[0], real_array(plane[0], across, (None,)))
    planes = _planes(scan, offset, across, distances, eps)
    fields = planes.carry(scan._electric(), method, noise)
    check_propagation(scan, planes, fields)
    found = dict(zip(scan.components, fields[:, :, 0].transpose(1, 2, 0), strict=True))
    return Section(
        plane=plane,
        across=across,
        z=scan.z + scan.facing * distances,
        offset=offset,
        frequency=scan.frequency,
        ex=found.get("ex"),
        ey=found.get("ey"),
    )


def plane_fields(
    scan: PlanarScan,
    distance: ArrayLike = 0.0,
    *,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    eps: float = 1e-8,
) -> tuple[ComplexArray, ComplexArray]:
    """All of E (V/m) and H (A/m) on the scan's plane, or at one or many distances beyond it.

    Each has shape (*distance.shape, len(x), len(y), 3). A component that the scan lacks is
    taken as zero. The rest is as for `propagate`.
    """
    scan = instance("scan", scan, PlanarScan)
    planes = _planes(scan, x, y, distance, eps)
    if (planes.distances < 0).any():
        raise PyfarError(
            "distance must not be negative: propagate back first, then ask for E and H"
        )
    pair = [np.zeros(planes.shape, complex) if f is None else f for f in (scan.ex, scan.ey)]
    out = planes.complete(pair)
    check_propagation(scan, planes, out[:, :2])
    out[:, 3:] /= scan.medium.impedance
    # A mirror in the plane reverses E_z, H_x and H_y.
    out[:, 2:5] *= scan.facing
    out = np.moveaxis(out, 1, -1).reshape(*np.shape(distance), *out.shape[2:], 6)
    return out[..., :3], out[..., 3:]


def _planes(
    scan: PlanarScan, x: ArrayLike | None, y: ArrayLike | None, distance: ArrayLike, eps: float
) -> Planes:
    wavenumber = instance("scan", scan, PlanarScan).wavenumber
    return Planes((scan.x, scan.y), (x, y), distance, wavenumber, eps)
