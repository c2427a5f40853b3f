"""The kinds of scan that lie on a regular grid."""

from pyfar.scans.base import GridScan
from pyfar.scans.cylindrical import CylindricalScan
from pyfar.scans.planar import PlanarScan
from pyfar.scans.spherical.scan import SphericalScan

GRID_SCANS: dict[str, type[GridScan]] = {
    scan._schema.kind: scan for scan in (PlanarScan, CylindricalScan, SphericalScan)
}
"""By their `kind`. Readers, planning and simulation find a scan's class here."""
