"""One line of text as cells and numbers, for headers and for messages."""

import csv
import re

from pyfar._messages import literal

_NUMBER = re.compile(
    r"([-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+))"
    r"(?:[ed]([-+]?[0-9]+)|([-+][0-9]{3}))?|[-+]?(?:inf|infinity|nan)",
    re.IGNORECASE | re.ASCII,
)


def split_cells(line: str, separator: str = " ") -> list[str]:
    """The cells of one line as `TextFile.read_rows` sees them, less empty ones at its end."""
    if separator in ",;|":
        if '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        else:
            cells = line.split(separator)
    else:
        gaps = {" ": r" \t", "\t": r"\t", "any": r" \t,;"}[separator]
        cells = [cell for cell in re.findall(rf'(?:"[^"]*"|[^{gaps}])+', line) if cell.strip()]
    cells = [cell.strip(' \t"\x1a') for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def to_number(cell: str) -> float | None:
    """One number of a header, with either decimal mark or a Fortran exponent; else `None`."""
    match = _NUMBER.fullmatch(cell.strip())
    if match is None:
        return None
    if match[1] is None:
        return float(match[0])
    return float(f"{match[1].replace(',', '.')}e{match[2] or match[3] or 0}")


def quoted(text: str) -> str:
    """A piece of a file for a message's template: short, on one line, and taken literally."""
    return literal(repr(text if len(text) <= 60 else text[:57] + "..."))


def printable(text: str) -> str:
    """Text on one line, with control characters spelled out so that no file steers a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
