"""One line of text as cells and numbers, for headers and for messages."""

import csv
import re

from pyfar._messages import literal

_NUMBER = re.compile(
    r"([-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+))"
    r"(?:[ed]([-+]?[0-9]+)|([-+][0-9]{3}))?|[-+]?(?:inf|infinity|nan)",
    re.IGNORECASE | re.ASCII,
)
_SIZE = r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[ed][-+]?[0-9]+)?|inf|nan"
# a+bi, bi, or with the unit first as in a+j*b; NumPy puts brackets round it, and once wrote a+-bj.
_COMPLEX = re.compile(
    rf"\(?(?:([-+]?(?:{_SIZE}))(?=[-+]))?\+?([-+]?)(?:({_SIZE})\*?[ij]|[ij]\*?({_SIZE}))\)?",
    re.IGNORECASE | re.ASCII,
)
_SPACED_COMPLEX = re.compile(r"(?<=[\d.]) ?([-+]) (?=[\d.,][\d.,eE+-]{0,30}[ij]\b)")


def split_cells(line: str, separator: str = " ") -> list[str]:
    """The cells of one line as `TextFile.read_rows` sees them, less empty ones at its end."""
    if "+ " in line or "- " in line:
        line = _SPACED_COMPLEX.sub(r"\1", line)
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


def to_complex(cell: str) -> complex | None:
    """A number with an imaginary part, such as ``1.5-2i`` or ``(1+2j)``; else `None`."""
    match = _COMPLEX.fullmatch(cell.strip()) if len(cell) < 100 else None
    if match is None:
        return None
    parts = match[1] or "0", match[2] + (match[3] or match[4])
    return complex(*(to_number(part) or 0.0 for part in parts))


def is_number(cell: str) -> bool:
    """Whether a cell holds a real or a complex number."""
    return _NUMBER.fullmatch(cell.strip()) is not None or to_complex(cell) is not None


def quoted(text: str) -> str:
    """A piece of a file for a message's template: short, on one line, and taken literally."""
    return literal(repr(text if len(text) <= 60 else text[:57] + "..."))


def printable(text: str) -> str:
    """Text on one line, with control characters spelled out so that no file steers a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
