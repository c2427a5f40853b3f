"""Thin screens on a planar scan: masks and lenses, and the Fourier plane of a lens."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import complex_array, instance, physical, regular_step
from pyfar._types import RealArray
from pyfar.errors import SamplingWarning, keeps_warnings, warn
from pyfar.geometry.surfaces.shapes import side_lengths
from pyfar.scans.optics.sampling import check_sampling
from pyfar.scans.planar.scan import PlanarScan, with_fields
from pyfar.waves.planar.optics import Point, centred_axes, focal_field, thin_lens


def apply_mask(scan: PlanarScan, mask: ArrayLike) -> PlanarScan:
    """The scan just behind a thin screen whose complex transmission is `mask` (len(x), len(y))."""
    scan = instance("scan", scan, PlanarScan)
    mask = complex_array("mask", mask, (len(scan.x), len(scan.y)), copy=False)
    return with_fields(scan, [field * mask for field in scan._electric()])


def circular_mask(
    x: ArrayLike, y: ArrayLike, radius: float, *, centre: Point = (0.0, 0.0)
) -> RealArray:
    """The share of each cell that lies within a circle, shape (len(x), len(y)), from 0 to 1.

    Lengths are in metres. The shares are exact, so the rim has no staircase.
    """
    radius = physical("radius", radius)
    x, y = centred_axes(x, y, centre)
    half_x, half_y = abs(regular_step("x", x)) / 2, abs(regular_step("y", y)) / 2
    beyond = np.hypot(x[:, None], y) - radius
    mask = (beyond < 0).astype(float)
    i, j = np.nonzero(np.abs(beyond) < math.hypot(half_x, half_y))
    area = sum(
        sign_x * sign_y * _corner_area(x[i] + sign_x * half_x, y[j] + sign_y * half_y, radius)
        for sign_x in (1, -1)
        for sign_y in (1, -1)
    )
    mask[i, j] = np.clip(area / (4 * half_x * half_y), 0, 1)
    return mask


def rectangular_mask(
    x: ArrayLike, y: ArrayLike, size: ArrayLike, *, centre: Point = (0.0, 0.0)
) -> RealArray:
    """The share of each cell that lies within a rectangle, as for `circular_mask`.

    `size` is the full sides along x and y, or one number for a square.
    """

    def share(name: str, axis: RealArray, side: float) -> RealArray:
        step = abs(regular_step(name, axis))
        covered = np.minimum(axis + step / 2, side / 2) - np.maximum(axis - step / 2, -side / 2)
        shares: RealArray = np.clip(covered / step, 0, 1)
        return shares

    x, y = centred_axes(x, y, centre)
    width, height = side_lengths(size, 2)
    return np.outer(share("x", x, width), share("y", y, height))


def _corner_area(x: RealArray, y: RealArray, radius: float) -> RealArray:
    """The signed area that a disc shares with the rectangle from its centre to (x, y)."""

    def under_arc(end: RealArray) -> RealArray:
        height = np.sqrt((radius - end) * (radius + end))
        area: RealArray = (end * height + radius**2 * np.arctan2(end, height)) / 2
        return area

    width, height = np.minimum(np.abs(x), radius), np.minimum(np.abs(y), radius)
    flat = np.minimum(width, np.sqrt((radius - height) * (radius + height)))
    area: RealArray = np.sign(x * y) * (flat * height + under_arc(width) - under_arc(flat))
    return area


@keeps_warnings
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
    scan = instance("scan", scan, PlanarScan)
    if radius is not None:
        scan = apply_mask(scan, circular_mask(scan.x, scan.y, radius, centre=centre))
    wave: dict[str, Any] = {"frequency": scan.frequency, "medium": scan.medium}
    lens = thin_lens(scan.x, scan.y, focal_length, method=method, centre=centre, **wave)
    if any(field.any() for field in scan._electric()):
        needs = check_sampling(scan, focal_length=focal_length, centre=centre, method=method)
        if not needs.step_suffices:
            warn(needs.problems[0], SamplingWarning, "step")
    return apply_mask(scan, lens)


def focal_plane(
    scan: PlanarScan, focal_length: float, *, x: ArrayLike | None = None, y: ArrayLike | None = None
) -> PlanarScan:
    """The Fourier plane of the scan: the paraxial focal plane of a lens on the z axis against it.

    A plane wave with kx lands at x = f kx / k. By default `x` and `y`, in metres, cover all the
    waves that the scan holds and that propagate, with as many samples as the scan.
    """
    scan = instance("scan", scan, PlanarScan)
    focal_length = physical("focal_length", focal_length)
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
        for field in scan._electric()
    ]
    return with_fields(scan, fields, x, y, focal_length)
