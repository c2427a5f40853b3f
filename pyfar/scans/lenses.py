"""A planar scan through a thin lens, and its Fourier plane."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import instance, physical
from pyfar.errors import SamplingWarning, warn
from pyfar.scans.masks import apply_mask, circular_mask
from pyfar.scans.planar import PlanarScan
from pyfar.scans.planar_fields import measured_fields, with_fields
from pyfar.scans.sampling import check_sampling
from pyfar.waves.planar.optics import focal_field, thin_lens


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
        for field in measured_fields(scan)
    ]
    return with_fields(scan, fields, x, y, focal_length)
