"""``pyfar propagate``."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from pyfar._types import RealArray
from pyfar._units import format_frequency
from pyfar.cli.config import Config, with_job
from pyfar.cli.console import counted, show, show_table
from pyfar.cli.flags import HINTS, NUMERICS
from pyfar.cli.options import Group, with_flags
from pyfar.cli.outputs import PICTURE_SUFFIXES, refuse_overwriting, require_picture
from pyfar.errors import PyfarError, collecting, with_path
from pyfar.io import Sweep, read_sweep, write
from pyfar.io.hints import quantities, quantity
from pyfar.io.registry import format_to_write
from pyfar.kernels import use_threads
from pyfar.plot.figures import panels, save
from pyfar.plot.near import near_field_amplitude, near_field_phase, section_amplitude
from pyfar.scans.optics import propagation
from pyfar.scans.options import Option, length
from pyfar.scans.planar.scan import PlanarScan

_TITLES = ("frequency", "peak\nV/m", "at x\nm", "at y\nm", "in the window\n% of |E|^2")
_RANGE_DB = 40.0
# An error that lies as far again below the darkest colour.
_PICTURE_EPS = 1e-4
# A section gets up to 64 planes, and fewer where the scan is so large that they would take long.
_SECTION_SAMPLES = 1 << 23


def _positions(text: str) -> RealArray:
    if text.count(":") != 2:
        raise PyfarError(f"give START:STOP:COUNT, such as -50mm:50mm:101, not {text!r}")
    return quantities("the window", text, "length")


_SETTINGS = Group(
    "How to propagate",
    (
        Option("to", "Z", "The z of the new plane; 0 is the antenna's aperture.", length),
        Option("by", "LENGTH", "How far to travel: onward, or back if negative.", length),
        Option(
            "x",
            "START:STOP:COUNT",
            "The x values of the result. By default the scan's.",
            _positions,
        ),
        Option("y", "START:STOP:COUNT", "The y values of the result.", _positions),
        Option("method", "NAME", "exact (the default) or paraxial."),
        Option(
            "noise",
            "RATIO",
            "Going back, restore evanescent waves down to this noise, as 1e-3.",
            float,
        ),
        *NUMERICS,
    ),
)


@with_flags(hints=HINTS, settings=_SETTINGS)
def propagate(
    scan: Annotated[Path, typer.Argument(help="A planar scan.")],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="Write the new scan, or a picture, to this file."),
    ] = None,
    picture: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Draw both planes and a section in this file. With no output, that is "
            "SCAN_propagated.png in the current folder. Of a sweep, the middle is drawn.",
        ),
    ] = None,
    config: Config = None,
    *,
    settings: dict[str, Any],
    hints: dict[str, Any],
) -> None:
    """Carry a planar scan back to the aperture, or onward.

    It goes to the plane --to Z, or travels --by a length; with neither it goes to z = 0.
    Beside either, --distance is added to the file's z, as in other commands. Alone, it means --by.
    """
    height, travel = settings.pop("to", None), settings.pop("by", None)
    if height is not None and travel is not None:
        raise PyfarError("`to` and `by` both give the new plane: choose one")
    taken = []
    if height is None and travel is None and "distance" in hints:
        text = hints.pop("distance")
        travel = quantity("`distance`", text, "length")
        meant = f"--by {text}; if the antenna is that far behind the scan, add --to 0 to reach it"
        taken.append(("--distance", f"taken as {meant}"))
    if picture is None and (output is None or output.suffix.lower() in PICTURE_SUFFIXES):
        picture, output = output or Path(f"{scan.stem}_propagated.png"), None
    if picture is not None:
        require_picture(picture)
    sweep = read_sweep(scan, **hints)
    refuse_overwriting(scan, output, picture)
    show(taken)
    with use_threads(settings.pop("threads", None)):
        scans = _carried(sweep, height, travel, settings, picture)
        if output is None:
            deque(scans, maxlen=0)
        else:
            native = format_to_write(output, None).name == "native"
            write(output, scans, settings=with_job({}, output) if native else None)
            show([("wrote", str(output))])


def _carried(
    sweep: Sweep,
    height: float | None,
    travel: float | None,
    options: dict[str, Any],
    picture: Path | None,
) -> Iterator[PlanarScan]:
    """Each frequency's new scan, described as it passes; the middle one is drawn."""
    rows = []
    for index in counted(sweep):
        with with_path(sweep.path):
            start = sweep[index]
            if not isinstance(start, PlanarScan):
                raise PyfarError(
                    f"only a planar scan can be propagated, not a {type(start).__name__}"
                )
            if height is None and travel is None and start.z == 0:
                raise PyfarError(
                    "the scan is at z = 0 already: give --by to travel, or --to 0 with the "
                    "--distance of the antenna behind it"
                )
            distance = start.facing * ((height or 0.0) - start.z) if travel is None else travel
            end = propagation.propagate(start, distance, **options)
        peak, x, y = _peak(end)
        share = 100 * _energy(end) / _energy(start)
        if len(sweep) == 1:
            show([("frequency", format_frequency(start.frequency))])
        if index == 0:
            way = "away from the antenna" if distance >= 0 else "back toward the antenna"
            planes = f"z = {start.z:z.6g} m to z = {end.z:z.6g} m"
            show([("planes", planes), ("travelled", f"{abs(distance):.6g} m {way}")])
        if len(sweep) == 1:
            show([("peak", f"{peak:.4g} V/m at x = {x:z.4g} m, y = {y:z.4g} m")])
            show([("in the window", f"{share:.1f} % of the sum of |E|^2")])
        else:
            cells = format_frequency(start.frequency), *(f"{v:z.4g}" for v in (peak, x, y))
            rows.append(dict(zip(_TITLES, (*cells, f"{share:.1f}"), strict=True)))
        if picture is not None and index == len(sweep) // 2:
            _draw(start, end, options, picture)
        yield end
    show_table(rows)
    if picture is not None:
        show([("wrote", str(picture))])


def _power(scan: PlanarScan) -> RealArray:
    power: RealArray = np.sum(np.abs(scan._electric()) ** 2, axis=0)
    return power


def _peak(scan: PlanarScan) -> tuple[float, float, float]:
    power = _power(scan)
    i, j = np.unravel_index(power.argmax(), power.shape)
    return float(np.sqrt(power[i, j])), float(scan.x[i]), float(scan.y[j])


def _energy(scan: PlanarScan) -> float:
    return float(_power(scan).sum() * abs(scan.steps[0] * scan.steps[1]))


def _draw(start: PlanarScan, end: PlanarScan, options: dict[str, Any], path: Path) -> None:
    figure, (before, between, after, phase) = panels("--", "--")
    for plane, ax in ((start, before), (end, after)):
        near_field_amplitude(plane, ax, range_db=_RANGE_DB)
    near_field_phase(end, phase)
    for plane, ax in ((start, before), (end, after), (end, phase)):
        ax.set_title(f"{ax.get_title()} at $z$ = {plane.z:z.4g} m")
    count = min(max(_SECTION_SAMPLES // (len(start.x) * len(start.y)), 12), 64)
    line: dict[str, Any] = {**options, "x": None, "y": _peak(start)[2], "eps": _PICTURE_EPS}
    # The propagation itself has warned already.
    with collecting():
        cut = propagation.section(
            start, np.linspace(0, start.facing * (end.z - start.z), count), **line
        )
    section_amplitude(cut, between, range_db=_RANGE_DB)
    figure.suptitle(format_frequency(start.frequency))
    save(figure, path)
