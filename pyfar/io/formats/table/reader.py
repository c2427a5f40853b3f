"""Tables: ``# key: value`` lines, titles, and rows of numbers."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pyfar._checks import positive
from pyfar._types import FilePath
from pyfar._units import SAME_FREQUENCY, parse_quantity, unit_scale
from pyfar.errors import Notice, PyfarError, warn_of_file
from pyfar.io import out_of_core
from pyfar.io.columns.table import ColumnTable, Titled, contents, is_sweep
from pyfar.io.columns.titles import FIELDS, LEVELS, REAL_QUANTITIES, VECTORS, Column, parse_title
from pyfar.io.formats.table.blocks import has_no_component, joined, labelled
from pyfar.io.formats.table.description import description_of
from pyfar.io.formats.table.layout import (
    Layout,
    find_layout,
    layout_at,
    listed_frequencies,
    next_block,
)
from pyfar.io.formats.table.matrix import flattened
from pyfar.io.formats.table.spelling import (
    FirstRow,
    frequencies_in,
    is_remark,
    numbers_in,
    polarization_in,
)
from pyfar.io.formats.table.stated import parse_stated, with_stated
from pyfar.io.formats.table.warnings import label, parse_warning, with_notices
from pyfar.io.formats.table.writer import write as write
from pyfar.io.hints import (
    LOWEST_BARE_FREQUENCY,
    Hints,
    copolar_state,
    direction,
    kind_named,
    time_sign,
)
from pyfar.io.sweep import Contents, Description, Item, listing
from pyfar.io.text.cells import quoted, to_number
from pyfar.io.text.lines import Overflow, Rows, TextFile, open_text

_SETTING = re.compile(r"(?P<key>[^\W\d][^:=,;\t]{0,40})[:=,;\t][\s\",;:=]*(?P<value>.{1,80})")
_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,]+(?:[eEdD][-+]?\d+)?)[\s\",;]*([^\s\",;]*)")
_ANTENNA_DISTANCE = re.compile(
    r"(?=.*(?:distance|spacing))(?=.*\b(?:aut|antenna)\b)[^(\[]*([(\[]\w+[)\]])?", re.IGNORECASE
)
_COMPLEX = FIELDS - {*LEVELS, *VECTORS}
_NUMERIC_SETTINGS = (
    *("frequency", "radius", "z", "accepted_power", "incident_power", "total_power"),
    *("relative_permittivity", "relative_permeability"),
)


class _Block(NamedTuple):
    """The rows under one set of titles, and the polarization that they are labelled with."""

    table: ColumnTable
    polarization: str | None


def read(path: FilePath, hints: Hints) -> Contents:
    """Parse a table once, and give its frequencies."""
    with open_text(path) as text:
        return read_table(text, hints)


def describe(path: FilePath, hints: Hints) -> Description:
    """The columns of a table that could not be read."""
    with open_text(path) as text:
        return description_of(text)


def read_table(
    text: TextFile, hints: Hints, layout: Layout | None = None, announced: int | None = None
) -> Contents:
    """The table in some text. A format with a header of its own gives the `layout` that it found.

    It may also give the number of rows that its header `announced`.
    """
    is_solvers = layout is not None
    layout = layout or find_layout(text, hints)
    header = _Header(text, hints)
    blocks = _read_blocks(text, layout, header, hints, is_solvers)
    hints = header.hints
    count, announced = sum(len(block.table) for block in blocks), announced or header.value("rows")
    if announced is not None and count < announced:
        raise text.error(
            f"the header announces {announced:,} rows, but there are {count:,}: the file is cut "
            "short (if rows were taken out on purpose, remove that line of the header too)"
        )
    listed = listed_frequencies(layout.header)
    in_columns = is_sweep([column for column, _ in blocks[0].table.columns], hints)
    if listed and hints.frequencies is None:
        fits = in_columns or (hints.frequency is None and "frequency" not in header.settings)
        hints = replace(hints, frequencies=listed) if fits else hints
    elif listed and hints.frequencies:
        given = hints.frequencies
        if len(given) != len(listed) or not np.allclose(given, listed, SAME_FREQUENCY, 0):
            cause = f"the `frequencies` hint overrules the header's {listing(listed)}"
            warn_of_file(text.path, cause, "hint_overrules")
        listed = None

    tables = _with_settings(_named(blocks, hints), header, hints)
    table, hints = _bare_matrix(tables, hints) if layout.form == "bare" else (joined(tables), hints)
    table.doubts, table.whole = text.take_doubts(), announced is not None
    header.place(table)
    found = contents(table, hints)
    if listed and [*found.frequencies] == [None] * len(listed):
        found = found._replace(frequencies=listed)
    elif (
        listed
        and len(found.frequencies) == 1
        and not any(found.frequencies)
        and not hints.frequency
    ):
        raise text.error(
            f"its header lists {len(listed)} frequencies, but neither its columns nor its rows "
            "repeat as often: give `frequency`"
        )
    # The user may have corrected the frequency of a table that has just one.
    single = not in_columns and len(found.frequencies) == 1

    def load(index: int, frequency: float) -> Item:
        labels = header.warnings if single else (None, label(frequency))
        own = [notice for each in labels for notice in header.warnings.get(each, ())]
        return with_notices(with_stated(found.load(index, frequency), header.stated), own)

    return Contents(found.frequencies, load)


def _read_blocks(
    text: TextFile, layout: Layout, header: "_Header", hints: Hints, all_complex: bool
) -> list[_Block]:
    blocks: list[_Block] = []
    done, polarization = 0, None
    while True:
        for number, line in enumerate(layout.header, text.line - len(layout.header) + 1):
            if not header.read(line, number, row=done):
                polarization = polarization_in(line) or polarization
        table, following = _read_rows(text, layout, header, done, hints, all_complex)
        blocks.append(_Block(table, polarization))
        if following is None:
            return blocks
        done += len(table)
        layout = layout_at(text, text.peek(following[0]), following, hints, layout.form)


def _read_rows(
    text: TextFile, layout: Layout, header: "_Header", done: int, hints: Hints, all_complex: bool
) -> tuple[ColumnTable, FirstRow | None]:
    """The rows of one block, which follow `done` others; and the start of the next block."""
    pairs = [i for i, column in enumerate(layout.columns) if _may_be_complex(column)]
    columns = [
        part
        for column in filter(None, layout.columns)
        for part in (_halves(column) if _may_be_complex(column) else [column])
    ]
    stored, in_columns = out_of_core.StoredColumns(), is_sweep(columns, hints)
    following: FirstRow | None = None

    def take(rows: Rows) -> None:
        stored.append([*rows.values, rows.lines])

    def passes(line: str, row: int) -> bool:
        """Take a line from among the rows: a setting, a remark, or the header over again."""
        nonlocal following
        if header.read(line, text.line + 1, done + row):
            return True
        following = next_block(text, layout, hints) if row else None
        return following is None and (is_remark(line) or line in layout.header)

    rows = text.read_rows(
        len(layout.columns),
        dialect=layout.dialect,
        ignore=[i for i, column in enumerate(layout.columns) if column is None],
        pairs=pairs,
        passes=passes,
        ends=lambda line: following is not None or _ends_the_rows(text, layout),
        overflow=Overflow(
            rows=out_of_core.MOST_HELD // (8 * len(columns) + 8),
            wanted=lambda: in_columns or len(header.settings.get("frequency", ())) > 1,
            take=take,
        ),
    )
    numbers: list[out_of_core.Values] = [*rows.values, rows.lines]
    if len(stored):
        take(rows)
        numbers = [*stored.columns()]
    lines = numbers.pop()
    titled = list(zip(columns, numbers, strict=True))
    if not len(lines):
        raise text.error("there are no rows of numbers under the titles")
    if pairs and not all_complex:
        titled = _unless_real(
            titled,
            {column.title for column in layout.columns if column and _may_be_complex(column)},
        )
    return ColumnTable(text.path, titled, lines), following


def _may_be_complex(column: Column | None) -> bool:
    """Whether a column holds the whole of a field, and not one part."""
    whole = column is not None and column.part is None
    return whole and column is not None and column.quantity in _COMPLEX


def _halves(column: Column) -> list[Column]:
    return [column._replace(part="re"), column._replace(part="im")]


def _unless_real(titled: list[Titled], whole: set[str]) -> list[Titled]:
    """If no cell under the titles in `whole` was complex, they are only parts with no name."""
    imaginary = [
        values for column, values in titled if column.title in whole and column.part == "im"
    ]
    if any(piece.any() for values in imaginary for _, piece in out_of_core.pieces(values)):
        return titled
    return [
        (column._replace(part=None) if column.title in whole else column, values)
        for column, values in titled
        if column.title not in whole or column.part == "re"
    ]


def _named(blocks: list[_Block], hints: Hints) -> list[ColumnTable]:
    """The blocks, with each one's label as the component of a field that has none."""
    hinted = {axis.name for axis in hints.grid or ()}
    # "X-pol" is the cross-polar component where there is a co-polar one.
    crossed = {"x": "cross"} if any(block.polarization == "co" for block in blocks) else {}
    tables = []
    for table, polarization in blocks:
        columns = [column for column, _ in table.columns]
        columns += [place for column in columns[-1:] for place, _ in column.at]
        if polarization is not None and has_no_component(columns) and "pol" not in hinted:
            coordinates = {*hinted, *(column.quantity for column in columns)}
            table = labelled(table, crossed.get(polarization, polarization), coordinates)
        tables.append(table)
    return tables


def _with_settings(tables: list[ColumnTable], header: "_Header", hints: Hints) -> list[ColumnTable]:
    """The blocks with the header's settings; one that changes among the rows becomes a column."""
    starts = np.cumsum([0, *map(len, tables)]).tolist()
    for table, start in zip(tables, starts, strict=False):
        table.kind = header.value("kind")
        for name in _NUMERIC_SETTINGS:
            changes = header.settings.get(name, {})
            if len(set(changes.values())) == 1:
                table.settings[name] = header.value(name)
            elif changes and all(column.quantity != name for column, _ in table.columns):
                if 0 not in changes:
                    raise table.error(f"the rows from here on have no {name}, but later ones do", 0)
                unit = (hints.length_unit if REAL_QUANTITIES[name] == "length" else None) or 1.0
                levels = [value / unit for value in changes.values()]
                values = out_of_core.stepped(levels, [*changes], starts[-1]).part(start, len(table))
                in_memory = isinstance(table.lines, np.ndarray)
                column = Column(name, name, scale=unit)
                table.columns.append((column, values[:] if in_memory else values))
    return tables


def _bare_matrix(tables: list[ColumnTable], hints: Hints) -> tuple[ColumnTable, Hints]:
    flat = [flattened(table, hints) for table in tables]
    table, hints = joined([table for table, _ in flat]), flat[0][1]
    if hints.columns is None and has_no_component([column for column, _ in table.columns]):
        table = labelled(table, "first", {axis.name for axis in hints.grid or ()})
        cause = f"the matrix is taken as {table.columns[0][0].quantity}; `columns` can name it"
        warn_of_file(table.path, cause, "basis_assumed")
    return table, hints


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

    @property
    def hints(self) -> Hints:
        """The caller's, and those that the header gives in their absence."""
        names = ("time_convention", "length_unit", "facing", "copolar")
        absent = [name for name in names if getattr(self._hints, name) is None]
        return replace(self._hints, **{name: self.value(name) for name in absent})

    def place(self, table: ColumnTable) -> None:
        """Take a distance to the antenna as z, if there is none; else say that it was not added."""
        names = {column.quantity for column, _ in table.columns}
        distance = self.value("antenna_distance")
        if distance is None or self._hints.distance is not None or not {"x", "y"} <= names:
            return
        if "z" not in names:
            table.settings.setdefault("z", distance)
            return
        column, z = next(titled for titled in table.columns if titled[0].quantity == "z")
        if not np.isclose(abs(z[:1][0]) * (column.scale or self.hints.length_unit or 1), distance):
            cause = (
                f"the header gives {distance * 1e3:.6g} mm as a distance to the antenna, which was "
                f"not added to z; give `distance={distance * 1e3:.6g}mm` if z counts from there, "
                "or else `distance=0`"
            )
            warn_of_file(table.path, cause, "distance_stated")

    def read(self, line: str, number: int, row: int) -> bool:
        """Keep the setting or the warning that a line gives, if it gives one."""
        if warning := parse_warning(line):
            self.warnings.setdefault(warning[0], []).append(warning[1])
            return True
        if stated := parse_stated(line):
            self.stated |= stated
            return True
        if frequencies_in(line):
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
            return "time_convention", time_sign("the time convention", value)
        with suppress(PyfarError):
            if word in ("facing", "copolar"):
                return word, (direction if word == "facing" else copolar_state)(word, value)
            if word in ("lengthunit", "lengthunits"):
                scale = unit_scale(value, "length")
                if self._hints.length_unit not in (None, scale):
                    cause = f"the `length_unit` hint overrules the file's {quoted(value)}"
                    warn_of_file(self._text.path, cause, "hint_overrules")
                return "length_unit", scale
            if (named := _ANTENNA_DISTANCE.fullmatch(key)) and not self.value("antenna_distance"):
                setting = self._parse(f"z{named[1] or ''}", value)
                return setting and ("antenna_distance", setting[1])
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
            if (unit := self.hints.length_unit) is None:
                raise PyfarError(f"the {name} has no unit: add one, or give `length_unit`")
            number *= unit
        elif kind == "frequency" and 0 < number < LOWEST_BARE_FREQUENCY:
            raise PyfarError(f"the frequency {quoted(value)} is too low to be in Hz: add a unit")
        return name, number if name == "z" else positive(f"the {name}", number)


def _ends_the_rows(text: TextFile, layout: Layout) -> bool:
    """Whether all that is left is a few lines of words, such as a date or ``END``.

    Words with more rows after them are refused here, as they are no damaged row.
    """
    lines, least = text.peek(20), min(2, len(layout.columns) - 1)
    are_words = [
        is_remark(line)
        or bool(
            re.match(r'[\s",;\[<(]*[^\W\d]', line)
            and numbers_in(line, layout.dialect.separator) < least
        )
        for line in lines
    ]
    if len(lines) < 20 and all(are_words):
        return True
    if (
        are_words[0]
        and len(re.findall(r"[^\W\d_]{2,}", lines[0])) > 1
        and not re.search(r"(?i)\bnan\b", lines[0])
    ):
        raise text.error(
            f"{quoted(lines[0])} stands among the rows, and is no title or polarization that pyfar "
            "knows; if a second table starts here, save each in a file of its own",
            text.line + 1,
        )
    return False
