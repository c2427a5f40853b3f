"""``pyfar reconstruct``."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from pyfar._units import format_frequency
from pyfar.cli.config import Config
from pyfar.cli.console import complain_of, counted, show
from pyfar.cli.flags import HINTS, Also
from pyfar.cli.options import Group, with_flags
from pyfar.cli.outputs import PICTURE_SUFFIXES, refuse_overwriting, require_picture
from pyfar.errors import with_path
from pyfar.io import Sweep, write
from pyfar.io.registry import format_to_write
from pyfar.job import Job
from pyfar.scans.options import OPTIONS, Option, length

if TYPE_CHECKING:
    from pyfar.scans.reconstruction import Reconstruction

# An error of -50 dB, far below what a picture shows.
_EPS = 3e-3


def _lengths(text: str) -> tuple[float, ...]:
    return tuple(map(length, text.split(",")))


_SURFACE = Group(
    "Where the currents flow",
    (
        Option(
            "surface", "SHAPE", "plane (the default: a sheet over the aperture), box or sphere."
        ),
        Option(
            "antenna_size",
            "LENGTH[,LENGTH[,LENGTH]]",
            "The antenna's width; or its widths across the beam; or its sides along x, y and z. "
            "By default the file's, or else an estimate from the scan.",
            _lengths,
        ),
        Option("antenna_radius", "LENGTH", "Or the radius of a sphere that holds it.", length),
        Option(
            "centre",
            "X,Y,Z",
            "The middle of the surface. By default the origin, or where a planar scan shows the "
            "antenna in z = 0.",
            _lengths,
        ),
        Option("normal", "AXIS", "The axis square to the plane: x, y or z. By default the beam's."),
        Option("spacing", "LENGTH", "The step on the surface; a third of a wavelength.", length),
    ),
)
_FIT = Group(
    "How to fit",
    (
        *(OPTIONS[name] for name in ("probe", "drift", "gate")),
        Option("eps", "ERROR", f"The misfit at which to stop. By default {_EPS}.", float),
        OPTIONS["threads"],
    ),
)


@with_flags(shape=_SURFACE, settings=_FIT, hints=HINTS)
def reconstruct(
    scan: Annotated[Path, typer.Argument(help="A scan of any kind.")],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="Write the currents (.h5, .csv) or a picture here."),
    ] = None,
    picture: Annotated[
        Path | None,
        typer.Option(
            help="Draw amplitude and phase in this file. With no output, that is "
            "SCAN_hologram.png in the current folder. Of a sweep, the middle is drawn."
        ),
    ] = None,
    also: Also = None,
    config: Config = None,
    *,
    shape: dict[str, Any],
    settings: dict[str, Any],
    hints: dict[str, Any],
) -> None:
    """Find the aperture's currents, a hologram, from any scan."""
    if picture is None and (output is None or output.suffix.lower() in PICTURE_SUFFIXES):
        picture, output = output or Path(f"{scan.stem}_hologram.png"), None
    if picture is not None:
        require_picture(picture)
    job, files = Job.of(**hints, **{"eps": _EPS} | settings), [scan, *(also or ())]
    refuse_overwriting([*files, *job.files()], output, picture)
    native = output is not None and format_to_write(output, None).name == "native"
    found = _holograms(job.read(files), shape, dict(job.options), picture, output is not None)
    if output is None:
        deque(found, maxlen=0)
    else:
        write(output, (each if native else each.currents() for each in found))
        show([("wrote", str(output))])


def _holograms(
    sweep: Sweep, shape: dict[str, Any], options: dict[str, Any], picture: Path | None, every: bool
) -> Iterator["Reconstruction"]:
    """The currents at `every` frequency, or else at the one that is drawn; described in passing."""
    from pyfar.scans import reconstruction

    middle = len(sweep) // 2
    for index in counted(sweep) if every else [middle]:
        with with_path(sweep.path):
            scan = sweep[index]
            surface, words = reconstruction.surface_for(scan, **shape)
            found = reconstruction.reconstruct(scan, surface, **options)
        complain_of(found.warnings)
        currents = np.hstack([found.medium.impedance * found.electric, found.magnetic])
        peak = surface.points[np.linalg.norm(currents, axis=1).argmax()]
        misfit = 20 * np.log10(max(float(found.details["residual"]), 1e-15))
        typer.echo("\n" if index and every else "", nl=False)
        show(
            [
                ("frequency", format_frequency(found.frequency)),
                ("surface", f"{words}; {len(surface.points)} points"),
                ("misfit", f"{misfit:z.1f} dB of the measured field"),
                ("strongest at", f"({', '.join(f'{1e3 * each:z.1f}' for each in peak)}) mm"),
            ]
        )
        if picture is not None and index == middle:
            _draw(found, picture)
            show([("wrote", str(picture))])
        yield found


def _draw(found: "Reconstruction", path: Path) -> None:
    from pyfar.plot.currents import strongest_side, surface_currents
    from pyfar.plot.figures import panels, save

    figure, (level, phase) = panels("--", heading=True)
    view = strongest_side(found) if found.surface.closed else None
    surface_currents(found, level, view=view).set_title("Amplitude")
    surface_currents(found, phase, view=view, phase=True).set_title("Phase, main polarization")
    figure.suptitle(f"Equivalent currents at {format_frequency(found.frequency)}")
    save(figure, path)
