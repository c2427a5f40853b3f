"""A planar scan carried to other planes, and through lenses and masks."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import choice, complex_array, finite, positive, real_array, regular_step
from pyfar._record import Record
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, SamplingWarning, warn
from pyfar.kernels import use_threads
from pyfar.scans.planar import PlanarScan
from pyfar.scans.sampling import check_sampling, measured_fields
from pyfar.waves.angular_spectrum import Planes, vector_fields
from pyfar.waves.optics import circular_mask, focal_field, thin_lens

__all__ = [
    "Section",
    "apply_lens",
    "apply_mask",
    "focal_plane",
    "plane_fields",
    "propagate",
    "section",
]


class Section(Record, tag="section"):
    """The field on a plane that holds the z direction.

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
    """

    plane: str
    across: RealArray
    z: RealArray
    offset: float
    ex: ComplexArray | None
    ey: ComplexArray | None
    frequency: float

    def __post_init__(self) -> None:
        across, z = real_array("across", self.across, (None,)), real_array("z", self.z, (None,))
        self._set(
            plane=choice("plane", self.plane, ("xz", "yz")),
            across=across,
            z=z,
            offset=finite("offset", self.offset),
            frequency=positive("frequency", self.frequency),
        )
        if self.ex is None and self.ey is None:
            raise PyfarError("a section needs ex, ey or both")
        for name in ("ex", "ey"):
            if (field := getattr(self, name)) is not None:
                self._set(**{name: complex_array(name, field, (len(across), len(z)))})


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
    """The scan on the plane z + `distance`, by the angular spectrum method.

    The field is taken as zero outside the scan. Nothing wraps round: what leaves the window is
    gone, and `check_sampling` says which window would hold it.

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
        against its peak, such as 1e-3. They are then restored as far as that noise allows.
    eps
        The numerical error allowed, relative to the scan's peak; 1e-12 at best.
    threads
        By default, all cores.
    """
    distance = finite("distance", distance)
    with use_threads(threads):
        (fields,) = _planes(scan, x, y, distance, eps).carry(measured_fields(scan), method, noise)
    return _with_fields(scan, fields, x, y, distance)


def section(
    scan: PlanarScan,
    distances: ArrayLike,
    *,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    method: str = "exact",
    noise: float | None = None,
    eps: float = 1e-8,
) -> Section:
    """The field along one line at many `distances` (n,) from the scan, from one spectrum.

    One number for `y`, by default 0, gives an xz section; one for `x` gives a yz section. The
    other holds evenly spaced positions, by default the scan's. The rest is as for `propagate`.
    """
    scan = _planar(scan)
    distances = real_array("distances", distances, (None,))
    if x is not None and real_array("x", x).ndim == 0:
        plane, offset, across = "yz", finite("x", x), scan.y if y is None else y
    else:
        plane, offset, across = "xz", finite("y", 0 if y is None else y), scan.x if x is None else x
        # The first axis is reduced first, so it is quickest for that to be the single position.
        scan = _with_fields(scan, [field.T for field in measured_fields(scan)], scan.y, scan.x)
    across = np.atleast_1d(real_array(plane[0], across))
    if across.shape != (1,):
        regular_step(plane[0], real_array(plane[0], across, (None,)))
    planes = _planes(scan, offset, across, distances, eps)
    fields = planes.carry(measured_fields(scan), method, noise)
    return Section(
        plane=plane,
        across=across,
        z=scan.z + distances,
        offset=offset,
        frequency=scan.frequency,
        **_named(scan, fields[:, :, 0].transpose(1, 2, 0)),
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
    scan = _planar(scan)
    ex, ey = (np.zeros((len(scan.x), len(scan.y))) if f is None else f for f in (scan.ex, scan.ey))
    wave: dict[str, Any] = {"frequency": scan.frequency, "medium": scan.medium}
    return vector_fields(ex, ey, scan.x, scan.y, distance, x_out=x, y_out=y, eps=eps, **wave)


def apply_mask(scan: PlanarScan, mask: ArrayLike) -> PlanarScan:
    """The scan just behind a thin screen whose complex transmission is `mask` (len(x), len(y))."""
    scan = _planar(scan)
    mask = complex_array("mask", mask, (len(scan.x), len(scan.y)), copy=False)
    return _with_fields(scan, [field * mask for field in measured_fields(scan)])


def apply_lens(
    scan: PlanarScan,
    focal_length: float,
    *,
    radius: float | None = None,
    centre: tuple[float, float] = (0.0, 0.0),
    method: str = "exact",
) -> PlanarScan:
    """The scan just behind a thin lens. It warns if the step is too coarse for the lens.

    Parameters
    ----------
    focal_length
        In metres; negative for a diverging lens.
    radius
        Of a stop round the lens, in metres; by default there is none.
    centre
        (x, y) of the lens's axis, in metres.
    method
        The lens's phase: ``exact``, or ``paraxial`` for the quadratic one.
    """
    scan = _planar(scan)
    if radius is not None:
        scan = apply_mask(scan, circular_mask(scan.x, scan.y, radius, centre=centre))
    wave: dict[str, Any] = {"frequency": scan.frequency, "medium": scan.medium}
    lens = thin_lens(scan.x, scan.y, focal_length, method=method, centre=centre, **wave)
    if any(field.any() for field in measured_fields(scan)):
        needs = check_sampling(scan, focal_length=focal_length, centre=centre, method=method)
        if not needs.step_suffices:
            warn(needs.problems[0], SamplingWarning)
    return apply_mask(scan, lens)


def focal_plane(
    scan: PlanarScan, focal_length: float, *, x: ArrayLike | None = None, y: ArrayLike | None = None
) -> PlanarScan:
    """The Fourier plane of the scan: the paraxial focal plane of a lens on the z axis against it.

    A plane wave with kx lands at x = f kx / k. By default `x` and `y`, in metres, cover all the
    waves that the scan holds and that propagate, with as many samples as the scan.
    """
    scan = _planar(scan)
    focal_length = positive("focal_length", focal_length)
    wavelength = scan.medium.wavelength(scan.frequency)
    x, y = (
        focal_length * min(1, wavelength / abs(2 * step)) * np.linspace(-1, 1, len(axis))
        if wanted is None
        else wanted
        for wanted, axis, step in zip((x, y), (scan.x, scan.y), scan.steps, strict=True)
    )
    wave: dict[str, Any] = {"frequency": scan.frequency, "medium": scan.medium}
    fields = [
        focal_field(field, scan.x, scan.y, focal_length, x_out=x, y_out=y, **wave)
        for field in measured_fields(scan)
    ]
    return _with_fields(scan, fields, x, y, focal_length)


def _planar(scan: object) -> PlanarScan:
    if not isinstance(scan, PlanarScan):
        raise PyfarError(f"only a PlanarScan can be propagated, not a {type(scan).__name__}")
    return scan


def _planes(
    scan: PlanarScan, x: ArrayLike | None, y: ArrayLike | None, distance: ArrayLike, eps: float
) -> Planes:
    wavenumber = _planar(scan).medium.wavenumber(scan.frequency)
    return Planes((scan.x, scan.y), (x, y), distance, wavenumber, eps)


def _named(scan: PlanarScan, fields: Sequence[ComplexArray] | ComplexArray) -> dict[str, Any]:
    """`fields` under the names of the components that the scan has."""
    names = [name for name in ("ex", "ey") if getattr(scan, name) is not None]
    return {"ex": None, "ey": None} | dict(zip(names, fields, strict=True))


def _with_fields(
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
    result._set(z=scan.z + distance, **_named(scan, fields))
    return result
