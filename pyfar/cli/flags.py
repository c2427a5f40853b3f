"""The groups of flags that several commands share."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from pyfar._checks import positive
from pyfar._units import parse_quantity
from pyfar.cli.options import Group
from pyfar.io.hints import Hints
from pyfar.scans.options import BUDGET_OPTIONS, FIGURE_OPTIONS, OPTIONS, RANGE_OPTIONS, Option


def _write_options(given: dict[str, Any]) -> dict[str, Any]:
    if given.pop("no_preview", False):
        given["preview"] = False
    return {name.removeprefix("output_"): value for name, value in given.items()}


def _look(given: dict[str, Any]) -> dict[str, Any]:
    if "range_db" in given:
        positive("--range-db", given["range_db"])
    if "zoom" in given:
        given["half_angle"] = math.radians(positive("--zoom", math.degrees(given.pop("zoom"))))
    return given


Also = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE",
        help="Another file of the same measurement: its other polarization, another frequency, "
        "or the other hemisphere. Repeat it for more.",
    ),
]
"""The flag that adds files to a command's input."""

NUMERICS = (OPTIONS["eps"], OPTIONS["threads"])

HINTS = Group(
    "What the input does not say",
    tuple(Option(*hint) for hint in Hints.describe()),
    apart={
        "How to read a table or arrays": (
            *("columns", "grid", "variables", "axis_order", "sheet", "decimal", "header_lines"),
            *("copolar", "zenith"),
        ),
        "How to read one program's files": (
            *("request", "positions", "s_parameter", "basis", "phase_origin", "azimuth_sense"),
            "symmetry",
        ),
    },
)
"""The hints of `pyfar.read`."""

SETTINGS = Group(
    "How to transform",
    tuple(
        option
        for option in OPTIONS.values()
        if option.help and option not in BUDGET_OPTIONS + FIGURE_OPTIONS
    ),
    apart={"Corrections, in the order made": [option.name for option in RANGE_OPTIONS]},
)
"""The keywords of `pyfar.transform`."""

FIGURES = Group("Limits and further figures", FIGURE_OPTIONS)
"""What is asked of each pattern beyond its summary."""

BUDGET = Group("Uncertainty", BUDGET_OPTIONS)
"""The keywords of `pyfar.uncertainty`, and the switch that asks for it."""

LOOK = Group(
    "How to draw",
    (
        Option(
            "zoom",
            "ANGLE",
            "How far pictures reach on either side of the beam; 180 shows all. By default, six "
            "beamwidths.",
            lambda text: parse_quantity(text, "angle"),
        ),
        Option("range_db", "DB", "How many dB below the peak pictures show.", float),
    ),
    _look,
)
"""The keywords of `pyfar.plot.write_report` that say how much of a pattern is drawn."""

NATIVE = Group(
    "How to write",
    (
        Option("step", "ANGLE", "The angular step of a pattern."),
        Option("theta", "START:STOP:COUNT", "The theta values of a pattern."),
        Option("phi", "START:STOP:COUNT", "The phi values of a pattern."),
        Option("no_preview", "", "For .h5: store no samples of a pattern for other readers."),
    ),
    _write_options,
)
"""The options of `pyfar.write` that a batch takes."""

OUTPUT = NATIVE._replace(
    flags=(
        *NATIVE.flags,
        Option("digits", "COUNT", "The significant digits of a text file.", int),
        Option("comment", "TEXT", "A remark to put in the file."),
        Option(
            "cuts",
            "PLANES",
            "For tables and .cut: just polar cuts. principal, diagonal, both with a comma, or a "
            "list of phi.",
        ),
        Option(
            "level",
            "LEVEL",
            "For tables, .cut and .grd: field (default), directivity, gain or realized_gain. A "
            "table has these in dBi, and also takes db (dBV) and relative (dB below the peak).",
        ),
        Option(
            "output_basis",
            "BASIS",
            "For tables, .cut and .grd: spherical (default), ludwig3 or circular. A table also "
            "takes az_el, el_az, and copolar for co- and cross-polar columns.",
        ),
        Option(
            "output_copolar",
            "STATE",
            "For tables: co- and cross-polar columns for this state: x, y, an angle from x, right "
            "or left. By default it is that of the peak.",
        ),
        Option("output_degree", "N", "For .sph: the highest degree.", int),
        Option("output_order", "M", "For .sph: the highest order.", int),
        Option("name", "TEXT", "For MSI: the antenna's name."),
        Option(
            "boresight", "AXIS", "For MSI: the axis that the beam lies along, x (default) or z."
        ),
        Option("output_azimuth_sense", "SENSE", "For MSI: clockwise (default) or anticlockwise."),
        Option("output_format", "FORMAT", "The format, where the suffix does not tell."),
    )
)
"""The options of `pyfar.write`."""
