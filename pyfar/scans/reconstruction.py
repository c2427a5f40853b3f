"""Source reconstruction: the currents on a surface round the antenna, from a scan."""

from pyfar._checks import tolerance
from pyfar.geometry.surfaces import Surface
from pyfar.kernels import use_threads
from pyfar.scans.scattered.equivalent import Reconstruction as Reconstruction
from pyfar.scans.scattered.equivalent import fit_currents
from pyfar.scans.scattered.samples import normalised
from pyfar.scans.scattered.scan import ScatteredScan


def reconstruct(
    scan: object, surface: Surface, *, eps: float = 1e-4, threads: int | None = None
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
    eps
        The residual at which the fit stops. It stops sooner where the residual stalls.
    """
    with use_threads(threads):
        return fit_currents(normalised(ScatteredScan.from_scan(scan)), surface, tolerance(eps))
