"""The kinds of scan that lie on a regular grid."""

from pyfar import scans
from pyfar.scans.base import GridScan

GRID_KINDS = {
    "planar": "PlanarScan",
    "cylindrical": "CylindricalScan",
    "spherical": "SphericalScan",
}
"""The public name of each one's class, by its `kind`."""


def grid_scan(kind: str) -> type[GridScan]:
    """The class of one kind. Just that one is imported, which keeps a small job's start quick."""
    found: type[GridScan] = getattr(scans, GRID_KINDS[kind])
    return found
