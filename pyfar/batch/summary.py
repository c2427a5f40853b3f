"""A folder's table of figures, and their picture against frequency."""

import csv
import dataclasses
import math
from pathlib import Path
from typing import Any

from pyfar._files import replacing
from pyfar._messages import Message, spelled
from pyfar.batch.folder import Entry, Folder
from pyfar.errors import with_path
from pyfar.patterns.analysis.summary import Summary
from pyfar.plot.figures import figures_against_frequency, save
from pyfar.scans.budget.result import EXACT, NUMERIC

_KEYS = [field.name for field in dataclasses.fields(Summary)]
# The columns of 0.1 keep their places, for programs that count them.
_RELEASED = _KEYS.index("warnings") + 1
COLUMNS = ("file", *_KEYS[:_RELEASED], "output", "warning_codes", *_KEYS[_RELEASED:])
_BUDGET_COLUMNS = (
    *(f"uncertainty_{name}" for name in ("partial", "largest", "advice")),
    *(f"{key}_{end}" for key in NUMERIC if key not in EXACT for end in ("low", "high")),
)


def rows_of(folder: Folder, entry: Entry) -> list[dict[str, Any]]:
    """One row for each frequency of an input whose last run did not fail."""
    names = {"file": entry.given, "output": folder.output(entry).name}
    return [
        {**names, **figures, "warnings": [spelled(Message(each)) for each in figures["warnings"]]}
        for figures in ([] if entry.failed else entry.rows)
    ]


def write_table(folder: Folder) -> None:
    """``summary.csv``, for all that any run has finished in the folder."""
    scratch = folder.state / "summary.csv"
    rows = [row | _intervals(row) for entry in _listed(folder) for row in rows_of(folder, entry)]
    columns = [*COLUMNS, *(_BUDGET_COLUMNS if any("uncertainty" in row for row in rows) else ())]
    with (
        replacing(scratch) as path,
        path.open("w", newline="", encoding="utf-8", errors="backslashreplace") as stream,
    ):
        writer = csv.writer(stream)
        writer.writerow(columns)
        writer.writerows([_cell(row.get(c)) for c in columns] for row in rows)
    _publish(folder, scratch)


def _intervals(row: dict[str, Any]) -> dict[str, Any]:
    """A row's budget as cells, if it has one. An interval with no lower end has ``-inf``."""
    if (budget := row.get("uncertainty")) is None:
        return {}
    cells = {
        "uncertainty_partial": budget["partial"],
        "uncertainty_largest": budget["largest"],
        "uncertainty_advice": budget["advice"],
    }
    for key, figure in budget["figures"].items():
        cells[f"{key}_low"] = -math.inf if figure["low"] is None else figure["low"]
        cells[f"{key}_high"] = figure["high"]
    return cells


def write_picture(folder: Folder) -> None:
    """``summary.png``, of the same rows."""
    scratch = folder.state / "summary.png"
    figure = figures_against_frequency({entry.name: entry.rows for entry in _listed(folder)})
    save(figure, scratch, dpi=100)
    _publish(folder, scratch)


def _listed(folder: Folder) -> list[Entry]:
    current = [e for e in folder.entries if not e.failed and folder.finished_key(e)]
    return sorted(current, key=lambda entry: (entry.given, entry.name))


def _publish(folder: Folder, scratch: Path) -> None:
    """Written in the state folder first, a killed run leaves nothing among the results."""
    with with_path(folder.path / scratch.name):
        scratch.replace(folder.path / scratch.name)


def _cell(value: object) -> object:
    """Text is kept from being taken for a spreadsheet's formula."""
    if isinstance(value, list):
        value = " | ".join(value)
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value
    return value
