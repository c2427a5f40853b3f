"""Source reconstruction: the currents on a surface round the antenna, from a scan."""

from pyfar._checks import tolerance
from pyfar.errors import keeps_warnings
from pyfar.geometry.surfaces import Surface
from pyfar.kernels import use_threads
from pyfar.scans.scattered.equivalent import Reconstruction as Reconstruction
from pyfar.scans.scattered.equivalent import fit_currents
from pyfar.scans.scattered.samples import Samples, normalised
from pyfar.scans.scattered.scan import ScatteredScan
from pyfar.scans.stated import with_stated_options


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
