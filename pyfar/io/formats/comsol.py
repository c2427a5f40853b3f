"""COMSOL's export of data as a spreadsheet: a header of % lines, and rows of complex cells."""

import re
from dataclasses import replace

from pyfar._types import FilePath
from pyfar._units import parse_quantity
from pyfar.errors import PyfarError, warn_of_file
from pyfar.io.columns.titles import FIELDS, Column, parse_title
from pyfar.io.formats.table.layout import Layout, layout_at, warn_of_unknown
from pyfar.io.formats.table.reader import describe as describe
from pyfar.io.formats.table.reader import read_table
from pyfar.io.formats.table.spelling import is_remark, likeliest_separator, row_cells
from pyfar.io.hints import LOWEST_BARE_FREQUENCY, Hints
from pyfar.io.sweep import Contents
from pyfar.io.text.cells import quoted, to_number
from pyfar.io.text.lines import TextFile, open_text

_SETTING = re.compile(r'[\s"]*% ?(Nodes|Dimension)[\s":,;]+(\d{1,18})[\s",;]*', re.IGNORECASE)
_PARAMETER = (
    r"(?:\d+: )?[\w.]+=[-+]?[\d.]+(?:,\d+)?(?:E[-+]?\d+)?(?: (?:[kMGT]?Hz|[cmun]?m|deg|rad)\b)?"
)
# An expression, its unit, and the parameters of its solution: emw.Ex (V/m) @ freq=10 GHz, w=2.
_TITLE = re.compile(
    rf'([^\s,;"@]+(?: \([^()\s]*\))?)(?: @ ({_PARAMETER}(?:,? ?{_PARAMETER})*))?', re.IGNORECASE
)
_FREQUENCY = re.compile(r"\bfreq=([-+\d.,E]*\d)( [kMGT]?Hz)?", re.IGNORECASE)
# The physics interface's name, as in emw.Ex, ewfd2.Hy or comp1.emw.relEx.
_INTERFACE = re.compile(r"(?:[a-z]\w*\.)+(?:rel(?=[EH]))?", re.IGNORECASE)


def read(path: FilePath, hints: Hints) -> Contents:
    """E and H at the listed points, for each frequency that the titles name."""
    with open_text(path) as text:
        lines = text.peek(200)
        top = next((i for i, line in enumerate(lines) if _SETTING.fullmatch(line)), 0)
        start = next((i for i in range(top, len(lines)) if not is_remark(lines[i])), len(lines))
        header = [line for line in lines[:start] if line.strip(' \t",;')]
        if start == len(lines) or not header:
            raise text.error("there are no rows under a header of % lines", start or None)
        if re.fullmatch(r'[\s"]*% ?(Grid|Coordinates)[\s",;]*', header[-1]):
            raise text.error("export it from COMSOL with the data format Spreadsheet", start)
        stated = {m[1].lower(): int(m[2]) for m in map(_SETTING.fullmatch, header) if m}
        layout = None if hints.columns else _layout(text, lines, start, header[-1], hints)
        names = {column.quantity for column in layout.columns if column} if layout else {"z"}
        if stated.get("dimension", 3) < 3 and "z" not in names and hints.kind is None:
            raise text.error(
                "a model in two dimensions has no pattern in three; give `kind=planar` if this is "
                "a cut plane, at z = 0"
            )
        if not any(re.search("(?i)length unit", line) for line in header):
            hints = replace(hints, length_unit=hints.length_unit or 1.0)
        return read_table(text, hints, layout, stated.get("nodes"))


def _layout(text: TextFile, lines: list[str], start: int, titles: str, hints: Hints) -> Layout:
    found = _TITLE.findall(titles.lstrip(' \t"%'))
    separator = likeliest_separator(lines[start])
    try:
        columns = [_column(*each) for each in found]
    except PyfarError as error:
        raise text.error(error.template, start) from None
    if not any(column and column.quantity in FIELDS - {"e_total"} for column in columns):
        raise text.error(
            f"none of {quoted(', '.join(title for title, _ in found))} is a component of E or H: "
            "export emw.Ex, emw.Ey and emw.Ez, or name the `columns`",
            start,
        )
    solutions = {_FREQUENCY.sub("", re.sub(r"\d+: ", "", each)) for _, each in found if each}
    if len(solutions) > 1:
        cause = "its columns are of several solutions of a parameter sweep, which come in turn"
        warn_of_file(text.path, f"{cause}; `columns` can choose one", "unknown_columns")
    warn_of_unknown(
        text, [title for title, _ in found], columns, row_cells(lines[start], separator)
    )
    return layout_at(text, lines, (start, separator, columns), hints)


def _column(title: str, parameters: str) -> Column | None:
    column = parse_title(re.sub(r"^cpl\d+(?=[xy]$)", "", _INTERFACE.sub("", title)))
    match = _FREQUENCY.search(parameters)
    if column is None or match is None:
        return column
    frequency = parse_quantity(f"{to_number(match[1])!r}{match[2] or ''}", "frequency")
    # A bare number is in the study's unit, which the file does not name.
    known = match[2] or frequency >= LOWEST_BARE_FREQUENCY
    return column._replace(title=title, frequency=frequency if known else None)
