"""``pyfar demo``."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from pyfar._units import format_frequency
from pyfar.cli.console import show, show_summary
from pyfar.errors import FileError
from pyfar.io import read, write
from pyfar.job import transform
from pyfar.medium import VACUUM
from pyfar.plot.figures import overview_of, save
from pyfar.plot.views import View
from pyfar.radiation.currents import Currents
from pyfar.scans.planar.scan import PlanarScan

_FREQUENCY = 10e9
_WAVELENGTH = VACUUM.wavelength(_FREQUENCY)
_ELEMENTS = (16, 12)


def demo(
    output: Annotated[
        Path, typer.Option("-o", "--output", help="The folder for the files.")
    ] = Path("pyfar-demo"),
) -> None:
    """Take a scan of a built-in array through the whole job."""
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(output, f"cannot make the folder: {error.strerror}") from None
    antenna = _steered_array()
    write(output / "scan.csv", _scan(antenna), digits=9)
    scan = read(output / "scan.csv")
    far = transform(scan, antenna_size=tuple(_WAVELENGTH / 2 * n for n in _ELEMENTS))
    write(output / "pattern.csv", far, digits=9)
    view = View(far)
    title = f"A steered array at {format_frequency(_FREQUENCY)}"
    save(overview_of(view, scan, title=title), output / "pattern.png", dpi=80)

    theta, phi = np.radians(np.mgrid[0:61, 0:360:2])
    exact = np.array(transform(antenna)(theta, phi))
    difference = np.linalg.norm(far(theta, phi) - exact, axis=0).max()
    error_db = 20 * np.log10(difference / np.linalg.norm(exact, axis=0).max())
    show_summary(view.summary)
    show([("error", f"{error_db:.1f} dB against the array's exact far field, to theta 60 deg")])
    show(("wrote", str(output / name)) for name in ("scan.csv", "pattern.csv", "pattern.png"))


def _steered_array() -> Currents:
    """Tapered Huygens elements half a wavelength apart, aimed at theta 20, phi 30 degrees."""
    axes = [np.arange(n) - (n - 1) / 2 for n in _ELEMENTS]
    x, y = (index.ravel() for index in np.meshgrid(*axes, indexing="ij"))
    taper = np.cos(np.pi * x / (_ELEMENTS[0] + 1)) * np.cos(np.pi * y / (_ELEMENTS[1] + 1))
    theta, phi = np.radians([20, 30])
    steering = np.exp(-1j * np.pi * np.sin(theta) * (x * np.cos(phi) + y * np.sin(phi)))
    electric = np.outer(taper * steering, [1e-5, 3e-7j, 0]).astype(complex)
    return Currents(
        points=_WAVELENGTH / 2 * np.stack([x, y, 0 * x], axis=-1),
        electric=electric,
        magnetic=np.cross([0, 0, VACUUM.impedance], electric).astype(complex),
        frequency=_FREQUENCY,
    )


def _scan(antenna: Currents) -> PlanarScan:
    x, z = np.linspace(-0.48, 0.48, 81), 0.06
    e, _ = antenna.fields(np.stack(np.broadcast_arrays(x[:, None], x, z), axis=-1))
    return PlanarScan(x=x, y=x, z=z, ex=e[..., 0], ey=e[..., 1], frequency=_FREQUENCY)
