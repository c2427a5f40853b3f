"""Files: one module a format, behind one registry."""

from typing import TYPE_CHECKING

from pyfar._lazy import exports

if TYPE_CHECKING:
    from pyfar.io.files import read as read
    from pyfar.io.files import read_sweep as read_sweep
    from pyfar.io.files import write as write
    from pyfar.io.labelled import to_xarray as to_xarray
    from pyfar.io.mesh import read_mesh as read_mesh
    from pyfar.io.sweep import Sweep as Sweep
else:
    __all__, __getattr__, __dir__ = exports(
        __name__,
        {
            "files": "read read_sweep write",
            "labelled": "to_xarray",
            "mesh": "read_mesh",
            "sweep": "Sweep",
        },
    )
