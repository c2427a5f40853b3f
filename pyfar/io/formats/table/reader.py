"""Tables: ``# key: value`` lines, titles, and rows of numbers."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from pyfar._checks import positive
from pyfar._types import FilePath
from pyfar._units import parse_quantity
from pyfar.errors import Notice, PyfarError, with_warnings
from pyfar.io import out_of_core
from pyfar.io.columns.table import ColumnTable, contents, is_sweep
from pyfar.io.columns.titles import REAL_QUANTITIES, Column, parse_title
from pyfar.io.formats.table.layout import Layout, find_layout, is_remark, numbers_in
from pyfar.io.formats.table.stated import parse_stated, with_stated
from pyfar.io.formats.table.warnings import label, parse_warning
from pyfar.io.formats.table.writer import write as write
from pyfar.io.hints import LOWEST_BARE_FREQUENCY, Hints, kind_named, time_sign
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.cells import quoted, to_number
from pyfar.io.text.lines import Overflow, Rows, TextFile, open_text

_SETTING = re.compile(r"(?P<key>[^\W\d][^:=,;\t]{0,40})[:=,;\t][\s\",;:=]*(?P<value>.{1,80})")
_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,]+(?:[eEdD][-+]?\d+)?)[\s\",;]*([^\s\",;]*)")
_NUMERIC_SETTINGS = (
    *("frequency", "radius", "z", "accepted_power", "incident_power"),
    *("relative_permittivity", "relative_permeability"),
)


def read(path: FilePath, hints: Hints) -> Contents:
    """Parse a table once, and give its frequencies."""
    with open_text(path) as text:
        layout = find_layout(text, hints)
        header = _Header(text, hints)
        for number, line in enumerate(layout.header, text.line - len(layout.header) + 1):
            header.read(line, number, row=0)
        columns = [column for column in layout.columns if column is not None]
        stored, in_columns = out_of_core.StoredColumns(), is_sweep(columns, hints)

        def take(rows: Rows) -> None:
            stored.append([*rows.values, rows.lines])

        rows = text.read_rows(
            len(layout.columns),
            dialect=layout.dialect,
            ignore=[i for i, column in enumerate(layout.columns) if column is None],
            passes=lambda line, row: header.passes(line, row, layout),
            ends=lambda line: _is_footer(text, layout),
            overflow=Overflow(
                rows=out_of_core.MOST_HELD // (8 * len(columns) + 8),
                wanted=lambda: in_columns or len(header.settings.get("frequency", ())) > 1,
                take=take,
            ),
        )
        doubts = text.take_doubts()
    numbers: list[out_of_core.Values] = [*rows.values, rows.lines]
    if len(stored):
        take(rows)
        numbers = [*stored.columns()]
    lines = numbers.pop()
    count = len(lines)
    announced = header.value("rows")
    if announced is not None and count < announced:
        raise text.error(
            f"the header announces {announced:,} rows, but there are {count:,}: the file is cut "
            "short (if rows were taken out on purpose, remove the '# rows' line too)"
        )

    table = ColumnTable(path, list(zip(columns, numbers, strict=True)), lines, doubts)
    table.kind, table.whole = header.value("kind"), announced is not None
    for name in _NUMERIC_SETTINGS:
        changes = header.settings.get(name, {})
        if len(set(changes.values())) == 1:
            table.settings[name] = header.value(name)
        elif changes and all(column.quantity != name for column in columns):
            if 0 not in changes:
                raise table.error(f"the rows from here on have no {name}, but later ones do", 0)
            unit = (hints.length_unit if REAL_QUANTITIES[name] == "length" else None) or 1.0
            values = out_of_core.stepped(
                [value / unit for value in changes.values()], [*changes], count
            )
            column = Column(name, name, scale=unit)
            table.columns.append((column, values if len(stored) else values[:]))
    if hints.time_convention is None:
        hints = replace(hints, time_convention=header.value("timeconvention"))
    found = contents(table, hints)
    # The user may have corrected the frequency of a table that has just one.
    single = not in_columns and len(found.frequencies) == 1

    def load(index: int, frequency: float) -> Item:
        labels = header.warnings if single else (None, label(frequency))
        own = [notice for each in labels for notice in header.warnings.get(each, ())]
        return with_warnings(with_stated(found.load(index, frequency), header.stated), own)

    return Contents(found.frequencies, load)


class _Header:
    """The settings among a table's other lines, each by the row from which it holds.

    Its `warnings` are by the `label` of their frequency; under `None` they concern every item.
    """

    def __init__(self, text: TextFile, hints: Hints) -> None:
        self._text, self._hints = text, hints
        self.settings: dict[str, dict[int, Any]] = {}
        self.stated: dict[str, Any] = {}
        self.warnings: dict[str | None, list[Notice]] = {}

    def value(self, name: str) -> Any:
        return next(iter(self.settings.get(name, {}).values()), None)

    def passes(self, line: str, row: int, layout: Layout) -> bool:
        """Take a line from among the rows: a remark, a setting, or the header over again."""
        return self.read(line, self._text.line + 1, row) or is_remark(line) or line in layout.header

    def read(self, line: str, number: int, row: int) -> bool:
        """Keep the setting or the warning that a line gives, if it gives one."""
        if warning := parse_warning(line):
            self.warnings.setdefault(warning[0], []).append(warning[1])
            return True
        if stated := parse_stated(line):
            self.stated |= stated
            return True
        match = _SETTING.fullmatch(line.lstrip(' \t",;#%!/*').rstrip(' \t",;'))
        if match is None:
            return False
        key, value = match["key"].strip(' "'), match["value"]
        # Other programs' headers are free text, where a lone letter may mean anything.
        ours = re.match(r'[\s",;]*#.*[:=]', line)
        if not ours and not re.match(r"[^\W\d_]{2}", key):
            return False
        try:
            setting = self._parse(key, value)
        except PyfarError as error:
            hinted = {name.replace("frequencies", "frequency") for name in self._hints.given()}
            if ours and re.sub(r"\W", "", key.lower()) not in hinted:
                raise self._text.error(error.template, number) from None
            return False
        if setting is None:
            return False
        name, parsed = setting
        if name == "rows":
            # Files joined end to end each bring their count.
            parsed, row = parsed + self.settings.pop(name, {0: 0})[0], 0
        if self.settings.setdefault(name, {}).setdefault(row, parsed) != parsed:
            raise self._text.error(f"the header gives two different values of {name}", number)
        return True

    def _parse(self, key: str, value: str) -> tuple[str, Any] | None:
        word = re.sub(r"[\W_]", "", key.lower())
        if word == "kind":
            return word, kind_named(word, value)
        if word == "timeconvention":
            return word, time_sign("the time convention", value)
        if word == "rows":
            return (word, int(value)) if re.fullmatch(r"[0-9]{1,18}", value) else None
        column = parse_title(re.sub(r"(?i)^distance", "z", key))
        if column is None or column.quantity not in _NUMERIC_SETTINGS:
            return None
        if word.startswith("distance") and self._hints.distance is not None:
            return None
        name, kind = column.quantity, REAL_QUANTITIES[column.quantity]
        match = _NUMBER_AND_UNIT.fullmatch(value)
        number = to_number(match[1].rstrip(",")) if match else None
        if match is None or number is None or not np.isfinite(number):
            raise PyfarError(f"cannot read {quoted(value)} as the {name}")
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[1]) and self._hints.decimal != ",":
            raise PyfarError(
                f"the comma in {quoted(value)} could mark decimals or thousands; "
                "give `decimal=comma`, or write the number without it"
            )
        if match[2] and kind in ("frequency", "length"):
            number = parse_quantity(f"{number!r} {match[2]}", kind)
        elif match[2]:
            with_unit = parse_title(f"{name} [{match[2]}]")
            number *= (with_unit and with_unit.scale) or 1.0
        elif column.scale is not None:
            number *= column.scale
        elif kind == "length":
            if self._hints.length_unit is None:
                raise PyfarError(f"the {name} has no unit: add one, or give `length_unit`")
            number *= self._hints.length_unit
        elif kind == "frequency" and 0 < number < LOWEST_BARE_FREQUENCY:
            raise PyfarError(f"the frequency {quoted(value)} is too low to be in Hz: add a unit")
        return name, number if name == "z" else positive(f"the {name}", number)


def _is_footer(text: TextFile, layout: Layout) -> bool:
    """Whether all that is left is a few lines of words, such as a date or ``END``."""
    lines = text.peek(20)
    return len(lines) < 20 and all(
        is_remark(line)
        or (
            re.match(r'[\s",;\[<(]*[^\W\d]', line)
            and numbers_in(line, layout.dialect.separator) < min(2, len(layout.columns) - 1)
        )
        for line in lines
    )
