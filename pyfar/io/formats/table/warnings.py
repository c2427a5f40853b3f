"""A result's warnings as lines of a table: ``# warning: text [code at frequency Hz]``."""

import re
from dataclasses import replace
from urllib.parse import quote, unquote

from pyfar.errors import Notice, with_warnings
from pyfar.io.sweep import Item
from pyfar.patterns.far_field import FarField
from pyfar.patterns.result import POLARIZATION_PHASE, uncoded_warning

_LINE = re.compile(r'[\s"]*# warning: (.*?)(?: \[([\w.%~-]*) at ([\d.e+-]+) Hz\])?')
# What could end the line, open a quote, start a formula in a spreadsheet's cell, be changed by
# decoding, or be taken for an escape. It is written as in a URL, so that it reads back exactly.
_UNSAFE = re.compile(
    r'[^ -~]|["|]|[,;](?! ?[A-Za-z0-9])|(?<![^ ])(?:[=@]|[-+](?![\d.]+(?: |$)))|%(?=[0-9A-Fa-f]{2})'
)
_LONGEST = 10_000


def label(frequency: float) -> str:
    """A frequency in Hz, to the digits that its column has."""
    return f"{frequency:.15g}"


def notices_of(item: Item) -> tuple[Notice, ...]:
    """An item's warnings, and one that keeps its `has_polarization_phase` false if none does."""
    said = any(each.code == POLARIZATION_PHASE for each in item.warnings)
    if said or getattr(item, "has_polarization_phase", True):
        return tuple(item.warnings)
    cause = "the phase between the polarizations was not measured, so there are no figures of them"
    return (*item.warnings, Notice(cause, POLARIZATION_PHASE))


def with_notices(item: Item, notices: list[Notice]) -> Item:
    """The item of a table that holds these warnings. It undoes `notices_of`."""
    if isinstance(item, FarField) and any(each.code == POLARIZATION_PHASE for each in notices):
        item = replace(item, has_polarization_phase=False)
    return with_warnings(item, notices)


def warning_line(notice: Notice, frequency: float) -> str:
    """The line for a warning of the item at `frequency`."""
    text = _UNSAFE.sub(_escaped, notice.template[:_LONGEST])
    return f"# warning: {text} [{quote(notice.code, safe='')} at {label(frequency)} Hz]"


def parse_warning(line: str) -> tuple[str | None, Notice] | None:
    """The `label` and the warning on a line, if it has one. pyfar 0.1 wrote just the text."""
    if (match := _LINE.fullmatch(line.rstrip(' \t",;'))) is None or not (match[1] or match[3]):
        return None
    text, code, frequency = match.groups()
    return frequency, Notice(unquote(text), unquote(code)) if frequency else uncoded_warning(text)


def _escaped(match: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in match[0].encode(errors="replace"))
