"""A folder's table of figures, and their picture against frequency."""

import csv
import dataclasses
import math
from pathlib import Path
from typing import Any

from pyfar._files import replacing, writing_to
from pyfar._messages import Message, spelled
from pyfar.batch.folder import Entry, Folder
from pyfar.io.text.output import safe_cell
from pyfar.patterns.analysis.further import FURTHER_KEYS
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
    return [names | _spelled(figures) for figures in ([] if entry.failed else entry.rows)]


def _spelled(figures: dict[str, Any]) -> dict[str, Any]:
    """Stored figures, with each template in the words of the front end."""

    def words(template: str | None) -> str | None:
        return template and spelled(Message(template))

    row: dict[str, Any] = figures | {"warnings": [*map(words, figures["warnings"])]}
    if "reasons" in row:
        row["reasons"] = {key: words(reason) for key, reason in row["reasons"].items()}
    if "limits" in row:
        verdicts = [each | {"note": words(each["note"])} for each in row["limits"]["verdicts"]]
        row["limits"] = row["limits"] | {"verdicts": verdicts}
    return row


def write_table(folder: Folder) -> None:
    """``summary.csv``, for all that any run has finished in the folder."""
    scratch = folder.state / "summary.csv"
    rows = [row for entry in _listed(folder) for row in rows_of(folder, entry)]
    columns = [*COLUMNS, *(_BUDGET_COLUMNS if any("uncertainty" in row for row in rows) else ())]
    asked = [_further(row) | _verdicts(row) for row in rows]
    columns += dict.fromkeys(column for cells in asked for column in cells)
    rows = [row | _intervals(row) | cells for row, cells in zip(rows, asked, strict=True)]
    with (
        replacing(scratch) as path,
        path.open("w", newline="", encoding="utf-8", errors="backslashreplace") as stream,
    ):
        writer = csv.writer(stream)
        writer.writerow(map(_cell, columns))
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


def _further(row: dict[str, Any]) -> dict[str, Any]:
    """A row's further figures as cells, if they were asked for."""
    if "reasons" not in row:
        return {}
    keys: dict[str, list[str]] = {}
    for key, reason in row["reasons"].items():
        keys.setdefault(reason, []).append(key)
    reasons = [f"{' '.join(named)}: {reason}" for reason, named in keys.items()]
    return {key: row[key] for key in (*FURTHER_KEYS, "at_least")} | {"reasons": reasons}


def _verdicts(row: dict[str, Any]) -> dict[str, Any]:
    """A row's verdicts as cells, if it had limits. Those outside their band stay empty."""
    if (limits := row.get("limits")) is None:
        return {}
    noted = [each for each in limits["verdicts"] if each["applies"] and each["note"]]
    cells = {"limits": limits["status"]}
    for each in limits["verdicts"]:
        cells[f"{each['name']}_verdict"] = each["status"] if each["applies"] else None
        cells[f"{each['name']}_margin"] = each["margin"]
    return cells | {"limit_notes": [f"{each['name']}: {each['note']}" for each in noted]}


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
    with writing_to(folder.path / scratch.name):
        scratch.replace(folder.path / scratch.name)


def _cell(value: object) -> object:
    """Text is kept from being taken for a spreadsheet's formula."""
    if isinstance(value, list):
        value = " | ".join(value)
    return safe_cell(value) if isinstance(value, str) else value
