"""``pyfar excitations``."""

import csv
import json
import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np
import typer

from pyfar._files import replacing
from pyfar._messages import literal, spelled
from pyfar._types import ComplexArray, RealArray
from pyfar._units import format_frequency, parse_quantity
from pyfar.cli.config import Config
from pyfar.cli.console import complain_of, counted, show, show_table
from pyfar.cli.flags import HINTS, Also
from pyfar.cli.options import Group, with_flags
from pyfar.cli.outputs import refuse_overwriting, require_picture
from pyfar.errors import FileError, PyfarError, with_path
from pyfar.geometry.sphere import unit_vector
from pyfar.io.text.output import safe_cell
from pyfar.job import Job
from pyfar.scans.options import OPTIONS, Option, length

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pyfar.io.columns.elements import ElementTable
    from pyfar.scans.excitations.result import Excitations

_GRID = re.compile(r"(\d{1,6})\s*[xX\N{MULTIPLICATION SIGN}]\s*(\d{1,6})")
# A larger array has only the elements that need attention printed.
_MOST_PRINTED = 64
_PRINTED = {
    "amplitude_db": ("amplitude\ndB", "z.2f"),
    "amplitude_sd_db": ("sd\ndB", ".2f"),
    "phase_deg": ("phase\ndeg", "z.1f"),
    "phase_sd_deg": ("sd\ndeg", ".1f"),
    "verdict": ("verdict", ""),
    "correction_db": ("correction\ndB", "+z.2f"),
    "correction_deg": ("correction\ndeg", "+z.1f"),
}


def _angle(text: str) -> float:
    return parse_quantity(text, "angle")


def _steps(text: str) -> tuple[float, float]:
    steps = [length(each) for each in text.split(",")]
    if len(steps) > 2 or min(steps) <= 0:
        raise PyfarError("give one length above zero, or two, such as 15mm,18mm")
    return steps[0], steps[-1]


def _direction(text: str) -> RealArray:
    if text.count(",") != 1:
        raise PyfarError("give theta and phi, such as 20,90")
    return unit_vector(*map(_angle, text.split(",")))


_ARRAY = Group(
    "The array",
    (
        Option(
            "array",
            "FILE|NXxNY",
            "A table of the elements, with columns such as label, x_mm, y_mm, z_mm, amplitude_db "
            "and phase_deg; or a grid about the origin in z = 0, such as 32x32.",
        ),
        Option("spacing", "LENGTH[,LENGTH]", "The steps of a grid along x and y.", _steps),
        Option("array_unit", "UNIT", "The unit of the table's positions, if its titles have none."),
        Option(
            "element",
            "FILE|MODEL",
            "One element's pattern about its own position: a file, a guide such as WR90, or "
            "huygens:x, slot:y or dipole:z with the axis of the polarization.",
        ),
        Option(
            "intended",
            "FILE|uniform",
            "The weights that were meant, a row an element. By default those in the array's table.",
        ),
        Option("steer", "THETA,PHI", "Add the phases of this beam to those weights.", _direction),
        Option("tolerance_db", "DB", "The error that a good element may have; 1 dB.", float),
        Option("phase_tolerance", "ANGLE", "The same for its phase; 5 degrees.", _angle),
    ),
)
_RANGE = Group("The range", tuple(OPTIONS[name] for name in ("probe", "drift", "gate", "threads")))


@with_flags(array=_ARRAY, settings=_RANGE, hints=HINTS)
def excitations(
    scan: Annotated[Path, typer.Argument(help="A scan of any kind, or a pattern with phase.")],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write every element to this CSV file.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one line of JSON a frequency.")
    ] = False,
    picture: Annotated[
        Path | None, typer.Option(help="Draw the maps in this file. Of a sweep, the middle.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(help="Write the maps and tables as an HTML page.")
    ] = None,
    also: Also = None,
    config: Config = None,
    *,
    array: dict[str, Any],
    settings: dict[str, Any],
    hints: dict[str, Any],
) -> None:
    """Find an array's excitations, faults and corrections."""
    from pyfar.plot import page
    from pyfar.plot.figures import save
    from pyfar.scans.excitations.array import array_excitations

    if picture is not None:
        require_picture(picture)
    for path, suffixes in ((output, (".csv",)), (report, (".html", ".htm"))):
        if path is not None and path.suffix.lower() not in suffixes:
            raise FileError(path, f"cannot write: its name must end in {suffixes[0]}")
    limits: dict[str, float] = {
        name: array.pop(name) for name in ("tolerance_db", "phase_tolerance") if name in array
    }
    layout, job, files = _Layout.of(**array), Job.of(**hints, **settings), [scan, *(also or ())]
    refuse_overwriting([*files, *job.files(), *layout.files], output, picture, report)
    sweep, rows, parts = job.read(files), [], []
    for index in counted(sweep):
        source = sweep[index]
        keywords = layout.keywords(source.medium.wavelength(source.frequency))
        with with_path(sweep.path):
            found = array_excitations(source, **keywords, **job.options)
        complain_of(found.warnings)
        own = _rows(found, layout.labels, limits)
        rows += [{"frequency_hz": found.frequency, **row} for row in own]
        if as_json:
            typer.echo(json.dumps(_as_json(found, own, limits), allow_nan=False))
        else:
            typer.echo("\n" if index else "", nl=False)
            _print(found, own)
        drawn = index == len(sweep) // 2
        if picture is not None and drawn:
            save(_maps(found, limits), picture)
        if report is not None:
            parts += page.section(
                format_frequency(found.frequency),
                page.pairs(_heading(found, own)[1:]),
                page.warnings(map(spelled, found.warnings)) if found.warnings else "",
                page.picture(_maps(found, limits), "The elements") if drawn else "",
                *(page.columns(_worded(some)) for some in (_notable(own), own * drawn) if some),
            )
    if output is not None:
        _write(output, rows)
    if report is not None:
        page.write(report, f"Excitations of {scan.name}", parts)
    if not as_json:
        show(("wrote", str(path)) for path in (output, picture, report) if path is not None)


class _Layout(NamedTuple):
    """The array as the flags give it. `places` is a table, or a grid's positions."""

    places: "ElementTable | RealArray"
    unit: str | None
    labels: list[str]
    element: str | list[str]
    weights: ComplexArray | None
    steer: RealArray | None
    files: list[Path]

    @classmethod
    def of(
        cls,
        array: str | None = None,
        spacing: tuple[float, float] | None = None,
        array_unit: str | None = None,
        element: str | None = None,
        intended: str | None = None,
        steer: RealArray | None = None,
    ) -> "_Layout":
        from pyfar.io.columns.elements import ElementTable

        if array is None:
            raise PyfarError("give `array`: a table of the elements, or a grid such as 32x32")
        places: ElementTable | RealArray
        patterns = weights = None
        if (grid := _GRID.fullmatch(array.strip())) and not Path(array).exists():
            places, labels = _grid(int(grid[1]), int(grid[2]), spacing)
        elif spacing is not None:
            raise PyfarError("`spacing` is for a grid such as 32x32; a table has its own positions")
        else:
            places = ElementTable(array)
            labels = places.texts("label") or [str(row + 1) for row in range(len(places))]
            weights = places.weights()
            if names := places.texts("pattern"):
                beside = {name: Path(array).parent / name for name in names}
                patterns = [str(beside[n]) if beside[n].is_file() else n for n in names]
        if not (chosen := element or patterns):
            raise PyfarError("give `element`: one element's pattern, or a model such as huygens:x")
        if intended == "uniform" or (intended is None and weights is None and steer is not None):
            weights = np.ones(len(labels), complex)
        elif intended is not None:
            weights = _weights(ElementTable(intended), labels)
        files = [Path(name) for name in {array, intended, element, *(patterns or ())} if name]
        return cls(places, array_unit, labels, chosen, weights, steer, files)

    def keywords(self, wavelength: float) -> dict[str, Any]:
        """The arguments of `array_excitations` at one frequency."""
        table, weights = self.places, self.weights
        if isinstance(table, np.ndarray):
            places, turns = table, None
        else:
            places, turns = table.positions(self.unit, wavelength), table.orientations()
        if self.steer is not None:
            weights = weights * np.exp(-1j * math.tau / wavelength * (places @ self.steer))
        return {
            "positions": places,
            "element": self.element,
            "intended": weights,
            "orientations": turns,
        }


def _grid(
    columns: int, rows: int, steps: tuple[float, float] | None
) -> tuple[RealArray, list[str]]:
    """Row after row from the lowest y, each from the lowest x."""
    from pyfar.scans.excitations.elements import MOST_ELEMENTS

    if steps is None:
        raise PyfarError("a grid needs its `spacing`, such as 15mm")
    if not 0 < columns * rows <= MOST_ELEMENTS:
        raise PyfarError(f"an array must have from 1 to {MOST_ELEMENTS} elements")
    nodes = np.array([(column, row, 0) for row in range(rows) for column in range(columns)])
    labels = [f"x{column + 1}y{row + 1}" for column, row, _ in nodes]
    return (nodes - nodes.mean(axis=0)) * [*steps, 0], labels


def _weights(table: "ElementTable", labels: list[str]) -> ComplexArray:
    """A table's weights: by their labels if those are the array's, and else in order."""
    if (weights := table.weights()) is None:
        raise FileError(table.path, "there is no column such as amplitude, phase_deg, re or im")
    if len(weights) != len(labels):
        raise FileError(table.path, f"there are {len(weights)} weights for {len(labels)} elements")
    rows = {label: row for row, label in enumerate(table.texts("label") or ())}
    if len(rows) == len(labels) and rows.keys() == set(labels):
        return weights[[rows[label] for label in labels]]
    if len(rows.keys() & set(labels)) > len(labels) / 2 and not all(map(str.isdigit, rows)):
        lacking = min(set(labels) - rows.keys(), default=None)
        if lacking is not None:
            raise FileError(table.path, f"there is no weight for {literal(repr(lacking))}")
    return weights


def _rows(
    found: "Excitations", labels: list[str], limits: dict[str, float]
) -> list[dict[str, Any]]:
    """A row an element. The level is from the strongest, and the phase is as measured."""
    values, sizes = found.values, np.abs(found.values)
    with np.errstate(all="ignore"):
        # Near zero the phase is lost, and an error in dB means nothing.
        share = np.where(sizes > 2 * found.uncertainty, found.uncertainty / sizes / 2**0.5, np.nan)
        columns: dict[str, Any] = {
            "label": labels,
            **dict(zip(("x_m", "y_m", "z_m"), found.positions.T, strict=True)),
            "re": values.real,
            "im": values.imag,
            "uncertainty": found.uncertainty,
            "amplitude_db": 20 * np.log10(sizes / sizes.max()),
            "amplitude_sd_db": 20 / math.log(10) * share,
            "phase_deg": np.angle(values, deg=True) + 0 * share,
            "phase_sd_deg": np.degrees(share),
        }
        if found.intended is not None or limits:
            columns["verdict"] = found.verdicts(**limits)
            columns["correction_db"] = 20 * np.log10(np.abs(found.corrections))
            columns["correction_deg"] = np.angle(found.corrections, deg=True)
    return [
        {
            name: cell if isinstance(cell, str) else float(cell) if np.isfinite(cell) else None
            for name, cell in zip(columns, cells, strict=True)
        }
        for cells in zip(*columns.values(), strict=True)
    ]


def _as_json(found: "Excitations", rows: list[dict[str, Any]], limits: dict[str, float]) -> object:
    judged = found.intended is not None
    return {
        "frequency_hz": found.frequency,
        "residual_db": _decibels(found.residual),
        "faults": [rows[i]["label"] for i in found.faults(**limits)] if judged else None,
        "warnings": list(map(spelled, found.warnings)),
        "warning_codes": [each.code for each in found.warnings],
        "elements": rows,
    }


def _decibels(ratio: float) -> float:
    return 20 * math.log10(max(ratio, 1e-15))


def _heading(found: "Excitations", rows: list[dict[str, Any]]) -> list[tuple[str, str]]:
    bar = _decibels(float(np.median(found.uncertainty) / (np.abs(found.values).max() or 1)))
    counts = Counter(row.get("verdict") for row in rows).most_common()
    verdicts = ", ".join(f"{count} {verdict}" for verdict, count in counts)
    return [
        ("frequency", format_frequency(found.frequency)),
        ("elements", str(len(rows))),
        ("misfit", f"{_decibels(found.residual):z.1f} dB of the measured field"),
        ("standard error", f"{bar:z.1f} dB of the strongest element (median)"),
        ("verdicts", "none without --intended" if found.intended is None else verdicts),
    ]


def _notable(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [row for row in rows if row.get("verdict", "good") not in ("good", "unknown")]


def _worded(rows: Sequence[dict[str, Any]]) -> list[dict[str, str]]:
    return [
        {"element": row["label"]}
        | {f"{axis}\nmm": f"{1e3 * row[f'{axis}_m']:z.1f}" for axis in "xyz"}
        | {
            title: "" if row.get(name) is None else format(row[name], style)
            for name, (title, style) in _PRINTED.items()
        }
        for row in rows
    ]


def _print(found: "Excitations", rows: list[dict[str, Any]]) -> None:
    show(_heading(found, rows))
    some = rows if len(rows) <= _MOST_PRINTED or found.intended is None else _notable(rows)
    if some:
        typer.echo()
        show_table(_worded(some))


def _write(path: Path, rows: list[dict[str, Any]]) -> None:
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as stream:
        table = csv.DictWriter(stream, list(rows[0]))
        table.writeheader()
        table.writerows(row | {"label": safe_cell(row["label"])} for row in rows)


def _maps(found: "Excitations", limits: dict[str, Any]) -> "Figure":
    from pyfar.plot.excitations import excitation_map
    from pyfar.plot.figures import panels

    errors = () if found.intended is None else ("amplitude_error", "phase_error")
    figure, axes = panels(*["--"] * (2 if errors else 1), heading=True)
    for quantity, ax in zip((*errors, "amplitude", "phase"), axes, strict=True):
        excitation_map(found, ax, quantity=quantity, **limits)
    figure.suptitle(format_frequency(found.frequency))
    return figure
