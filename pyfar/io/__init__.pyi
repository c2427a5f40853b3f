from pyfar.io.files import read as read
from pyfar.io.files import read_sweep as read_sweep
from pyfar.io.files import write as write
from pyfar.io.mesh import read_mesh as read_mesh
from pyfar.io.sweep import Sweep as Sweep
from pyfar.io.xarray import to_xarray as to_xarray
