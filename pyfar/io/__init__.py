"""Files: one module a format, behind one registry."""

from pyfar.io.files import read, read_sweep, write
from pyfar.io.labelled import to_xarray
from pyfar.io.mesh import read_mesh
from pyfar.io.sweep import Sweep

__all__ = ["Sweep", "read", "read_mesh", "read_sweep", "to_xarray", "write"]
