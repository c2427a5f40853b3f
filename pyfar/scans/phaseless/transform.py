"""The far field from scans that have no phase."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from pyfar._checks import positive
from pyfar.errors import PyfarError, collecting, with_warnings
from pyfar.kernels import use_threads
from pyfar.patterns.far_field import FarField
from pyfar.progress import Callback, in_steps, report_progress
from pyfar.scans.base import GridScan, Scan
from pyfar.scans.phaseless.planar_pattern import planar_pattern
from pyfar.scans.phaseless.search import STAGE
from pyfar.scans.phaseless.spherical_pattern import spherical_pattern
from pyfar.scans.phaseless.surfaces import checked_scans
from pyfar.scans.planar.checks import two_sizes
from pyfar.scans.planar.scan import PlanarScan
from pyfar.scans.stated import chosen_option


def transform_phaseless(
    scans: Sequence[Scan],
    *,
    antenna_size: float | tuple[float, float] | None = None,
    antenna_radius: float | None = None,
    probe: object = None,
    threads: int | None = None,
    progress: Callback | None = None,
) -> FarField:
    """The far field from the magnitudes alone on two or more planes, or two or more spheres.

    This is phase retrieval. Sources within the antenna's size are fitted to all the magnitudes at
    once, from several starts, and the result's `agreement_db` says how far the starts agree. It
    warns when they do not. Any phase in the scans is ignored.

    The absolute phase stays unknown. On planes so does the phase between ``ex`` and ``ey``: the
    result's `has_polarization_phase` is then false, and it has no polarization figures.

    Parameters
    ----------
    scans
        Each a `PlanarScan`, or each a `SphericalScan`, at one frequency and in one system of
        coordinates, with the antenna at z = 0 or round the origin. They may come in any order,
        each with its own grid and with one polarization or two.
    antenna_size
        One width, or the widths along x and y, in metres. On planes the antenna is centred where
        the beam comes from.
    antenna_radius
        In metres, in place of the size: of the aperture, or of the sphere about the origin that
        holds the antenna. One of the two is needed, unless a scan states it.
    probe
        The probe whose signals the samples are: a `Probe`, or what one takes as its pattern.
    threads, progress
        As for `transform`.

    Returns
    -------
    FarField
        Valid where two of the surfaces catch every ray of the antenna.

    Raises
    ------
    PyfarError
        If there is one surface, or the surfaces are too alike. It says what to measure.

    Examples
    --------
    A beam that leans by 10 degrees, on planes 2 and 6 wavelengths from its aperture:

    >>> import numpy as np, pyfar
    >>> x = np.arange(-14, 15) * 0.005
    >>> ex = np.exp(-(x[:, None] ** 2 + x**2) / 0.012**2 - 109j * x[:, None])
    >>> aperture = pyfar.PlanarScan(x=x, y=x, z=0, ex=ex, ey=0 * ex, frequency=30e9)
    >>> scans = [pyfar.propagate(aperture, z) for z in (0.02, 0.06)]
    >>> scans = [scan.with_components(ex=abs(scan.ex)) for scan in scans]
    >>> far = pyfar.transform_phaseless(scans, antenna_size=0.05)
    >>> round(far.summary().peak_theta_deg), far.agreement_db < -30
    (10, True)
    """
    grids = checked_scans(scans)
    with (
        use_threads(threads),
        report_progress(progress),
        collecting(pass_on=True) as issued,
        in_steps(STAGE, 2.0) as steps,
    ):
        planar = isinstance(grids[0], PlanarScan)
        size, radius = _size(grids, antenna_size, antenna_radius, planar)
        probe = chosen_option("probe", _stated(grids, "probe"), probe)
        if planar:
            sizes = np.array(size or [2 * radius] * 2)
            far = planar_pattern(cast(Any, grids), sizes, not size, probe, steps)
        else:
            option = "antenna_size" if size else "antenna_radius"
            radius = math.hypot(*size) / 2 if size else radius
            far = spherical_pattern(cast(Any, grids), radius, option, probe, steps)
    far = with_warnings(far, [*(each for scan in grids for each in scan.warnings), *issued])
    return far if threads is None else replace(far, threads=threads)


def _stated(scans: Sequence[GridScan], name: str) -> Any:
    """What the first scan that states an option says of it."""
    return next((value for scan in scans if (value := getattr(scan, name)) is not None), None)


def _size(
    scans: Sequence[GridScan], size: Any, radius: Any, planar: bool
) -> tuple[list[float], float]:
    """The antenna's two widths, or else its radius: the one that is given, or suits the surface."""
    if size is None and radius is None:
        size, radius = _stated(scans, "antenna_size"), _stated(scans, "antenna_radius")
    if size is None and radius is None:
        raise PyfarError(
            "the phase is found from the antenna's size: give `antenna_size` or `antenna_radius`"
        )
    sizes = [] if size is None else two_sizes(size)
    radius = 0.0 if radius is None else positive("`antenna_radius`", radius)
    return (sizes, 0.0) if sizes and (planar or not radius) else ([], radius)
