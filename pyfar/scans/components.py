"""The samples of any kind of scan, by the names of its fields."""

from typing import Any

import numpy as np

from pyfar._record import Record
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.sphere import tangent_vectors, unit_vector
from pyfar.scans.cylindrical import CylindricalScan
from pyfar.scans.planar import PlanarScan
from pyfar.scans.spherical.scan import SphericalScan

_NAMES = ("ex", "ey", "e_theta", "e_phi", "e_z", "h_theta", "h_phi", "values")
_TAGS = ("planar_scan", "cylindrical_scan", "spherical_scan", "scattered_scan")


def components(scan: Any) -> dict[str, ComplexArray]:
    """The arrays of samples that a scan holds, in the order of its constructor."""
    # By tag, as the scattered scan's own module needs this one.
    if not any(isinstance(scan, Record.tagged.get(tag, ())) for tag in _TAGS):
        raise PyfarError(f"a scan is needed here, not a {type(scan).__name__}")
    return {name: field for name in _NAMES if (field := getattr(scan, name, None)) is not None}


def sample_geometry(scan: object) -> tuple[RealArray, dict[str, RealArray]]:
    """A regular scan's points (rows, columns, 3), and the unit vector of each component of E."""
    x_hat, y_hat, z_hat = np.eye(3)
    if isinstance(scan, PlanarScan):
        points = scan.x[:, None, None] * x_hat + scan.y[:, None] * y_hat + scan.z * z_hat
        return points, {"ex": x_hat, "ey": y_hat}
    if isinstance(scan, CylindricalScan):
        phi = scan.phi[:, None]
        points = scan.radius * unit_vector(np.pi / 2, phi) + scan.z[:, None] * z_hat
        return points, {"e_phi": tangent_vectors(np.pi / 2, phi)[1], "e_z": z_hat}
    if isinstance(scan, SphericalScan):
        e_theta, e_phi = tangent_vectors(scan.theta[:, None], scan.phi)
        points = scan.radius * unit_vector(scan.theta[:, None], scan.phi)
        return points, {"e_theta": e_theta, "e_phi": e_phi}
    raise PyfarError(f"a scan is needed here, not a {type(scan).__name__}")
