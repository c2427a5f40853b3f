"""``pyfar plan``."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from pyfar._files import replacing
from pyfar._messages import as_flag
from pyfar._units import format_frequency, parse_quantity
from pyfar.cli.console import show
from pyfar.cli.options import Group, parsed, with_flags
from pyfar.cli.outputs import refuse_overwriting
from pyfar.errors import FileError, PyfarError
from pyfar.io.hints import frequency_wanted
from pyfar.scans.options import OPTIONS, Option, length

if TYPE_CHECKING:
    from pyfar.scans.measurement.planning import ScanLayout

# For each geometry: its two coordinates with their units, and the components along them.
_NAMES = {
    "planar": (("x_m", "y_m"), ("ex", "ey")),
    "cylindrical": (("phi_deg", "z_m"), ("e_phi", "e_z")),
    "spherical": (("theta_deg", "phi_deg"), ("e_theta", "e_phi")),
}


def _angle(text: str) -> float:
    return parse_quantity(text, "angle")


_WANTED = Group(
    "The scan",
    (
        Option(
            "frequency",
            "FREQUENCY",
            "Of a sweep, the highest. Needed.",
            lambda text: frequency_wanted("the value", text),
        ),
        Option(
            "antenna_size",
            "LENGTH[,LENGTH]",
            "For a plane, the antenna's width, or widths along x and y; otherwise its diameter, or "
            "that and its height. This or --antenna-radius is needed.",
            OPTIONS["antenna_size"].parse,
        ),
        Option("antenna_radius", "LENGTH", "The radius of a sphere that holds it.", length),
        Option("distance", "LENGTH", "The plane's z, or the scan's radius. Needed.", length),
        Option(
            "valid_angle",
            "ANGLE",
            "The angle wanted: from z, or on a cylinder from the horizon. By default 60 degrees, "
            "or the whole sphere.",
            _angle,
        ),
        Option("extent", "TRAVEL", "Instead, the scanner's travel; on a sphere, the last theta."),
        Option(
            "arrangement",
            "NAME",
            "grid (the default); or thinned or spiral, with about as many samples as the field "
            "has degrees of freedom.",
        ),
        Option("eps", "LEVEL", "The waves that angular steps may miss. By default 1e-4.", float),
    ),
)


@with_flags(wanted=_WANTED)
def plan(
    geometry: Annotated[str, typer.Argument(help="planar, cylindrical or spherical.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", help="Write the positions to this .csv, with columns to fill in."
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the plan as JSON.")] = False,
    *,
    wanted: dict[str, Any],
) -> None:
    """Find the steps, extent and valid angle of a scan."""
    from pyfar.scans.measurement.planning import plan_scan

    if ("antenna_size" in wanted) == ("antenna_radius" in wanted):
        raise PyfarError("give one of `antenna_size` and `antenna_radius`")
    if "antenna_radius" in wanted:
        if wanted["antenna_radius"] <= 0:
            raise PyfarError("`antenna_radius` must be positive")
        wanted["antenna_size"] = 2 * wanted.pop("antenna_radius")
    for name in ("frequency", "distance"):
        if name not in wanted:
            raise PyfarError(f"a plan needs {as_flag(name)}")
    on_sphere = geometry == "spherical"
    angle = math.degrees(wanted.get("valid_angle", 1.0))
    if not (0 < angle <= 180 if on_sphere else 0 < angle < 90):
        limit = "at most 180" if on_sphere else "below 90"
        raise PyfarError(f"--valid-angle must be above 0 and {limit} degrees, not {angle:g}")
    if "extent" in wanted:
        travel = Option("extent", "TRAVEL", parse=_angle if on_sphere else length)
        wanted["extent"] = parsed(travel, wanted["extent"])

    layout = plan_scan(geometry, **wanted)
    if output is not None:
        _write(output, layout)
    figures = _figures(layout)
    if as_json:
        typer.echo(json.dumps(figures))
    else:
        show(_rows(figures) + ([("wrote", str(output))] if output else []))


def _in_unit(name: str, value: Any) -> Any:
    return np.degrees(value) if name.endswith("_deg") else value


def _figures(layout: "ScanLayout") -> dict[str, Any]:
    """The plan, with each unit in its key. Off a grid there are no steps."""
    count, on_grid = math.prod(layout.shape), layout.arrangement == "grid"
    axes = {
        name: {
            "first": float(_in_unit(name, axis.min())),
            "last": float(_in_unit(name, axis.max())),
            "step": float(_in_unit(name, layout.steps[i])) if on_grid else None,
            "count": len(axis) if on_grid else None,
        }
        for i, (name, axis) in enumerate(zip(_NAMES[layout.geometry][0], layout.axes, strict=True))
    }
    return {
        "geometry": layout.geometry,
        "arrangement": layout.arrangement,
        "frequency_hz": layout.frequency,
        "distance_m": layout.distance,
        "axes": axes,
        "positions": count,
        "samples": 2 * count,
        "valid_angle_deg": math.degrees(layout.valid_angle),
    }


def _rows(figures: dict[str, Any]) -> list[tuple[str, str]]:
    geometry = figures["geometry"]
    rows = [
        ("scan", f"{geometry}, {figures['arrangement']}"),
        ("frequency", format_frequency(figures["frequency_hz"])),
        ("distance" if geometry == "planar" else "radius", f"{figures['distance_m']:.6g} m"),
    ]
    for title, axis in figures["axes"].items():
        name, unit = title.split("_")
        text = f"{axis['first']:z.6g} to {axis['last']:z.6g} {unit}"
        if axis["step"] is not None:
            text += f", {axis['count']} positions, step {axis['step']:.6g} {unit}"
        rows.append((name, text))
    origin = "the plane z = 0" if geometry == "cylindrical" else "the z axis"
    return [
        *rows,
        ("positions", f"{figures['positions']}, with two polarizations at each"),
        ("valid angle", f"{figures['valid_angle_deg']:.1f} deg from {origin}"),
    ]


def _write(path: Path, layout: "ScanLayout") -> None:
    """A row for each position, in the order of travel, with empty cells for the two components."""
    if path.suffix.lower() != ".csv":
        raise FileError(path, "cannot write: a table of positions must end in .csv")
    refuse_overwriting([], path)
    names, components = _NAMES[layout.geometry]
    on_grid = layout.arrangement == "grid"
    head = {
        "kind": layout.geometry if on_grid else "scattered",
        "frequency": f"{layout.frequency:.12g} Hz",
    }
    columns = {n: _in_unit(n, c).ravel() for n, c in zip(names, layout.coordinates, strict=True)}
    if layout.geometry == "planar":
        columns["z_m"] = layout.positions[..., 2].ravel()
    else:
        head["radius"] = f"{layout.distance:.12g} m"
    if layout.antenna_size is not None:
        head["antenna_size"] = " x ".join(f"{size:.6g} m" for size in layout.antenna_size)
    titles = [*columns, *(f"{name}_{part}" for name in components for part in ("re", "im"))]
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as stream:
        stream.writelines(f"# {key}: {value}\n" for key, value in head.items())
        stream.write(",".join(titles) + "\n")
        table = np.column_stack(list(columns.values())) + 0.0
        np.savetxt(stream, table, ",".join(["%.10g"] * len(columns)) + ",,,,")
