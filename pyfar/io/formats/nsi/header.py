"""The free text above the rows of an NSI2000 listing."""

import math
import re
from typing import NamedTuple

from pyfar._units import UNITS, parse_quantity
from pyfar.errors import FileError
from pyfar.io.text.blocks import BlockFile
from pyfar.io.text.cells import quoted, to_number

LENGTHS = UNITS["length"] | {
    **dict.fromkeys(("meters", "metres", "meter"), 1.0),
    **dict.fromkeys(("centimeters", "centimetres"), 1e-2),
    **dict.fromkeys(("millimeters", "millimetres"), 1e-3),
    "inches": 0.0254,
    "feet": 0.3048,
}
"""The units of length, as listings spell them."""

_END_OF_TITLES = re.compile(r"data\W+starts\W+on\W+next\W+line", re.IGNORECASE)
_NUMBER = r"[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d{1,2})?"
_MOST_LINES = 2000


class Line(NamedTuple):
    """A line of the header, with single blanks where a spreadsheet may have put other marks."""

    number: int
    text: str


class Header:
    """The lines up to the titles of a block, which are the last of them."""

    def __init__(self, file: BlockFile) -> None:
        self._file = file
        self.lines: list[Line] = []
        while not self.lines or not _END_OF_TITLES.search(self.lines[-1].text):
            if len(self.lines) == _MOST_LINES:
                raise file.error(
                    "no line of titles ends in 'Data starts on next line:', as a listing's does",
                    self.lines[0].number,
                )
            text = file.take("the titles that end in 'Data starts on next line:'")
            plain = re.sub(r'(?:[\s;"]|(?<!\d),|,(?!\d))+', " ", text)
            self.lines.append(Line(file.line, plain.strip()))
        self.titles = self.lines[-1]

    def find(self, pattern: str) -> tuple[re.Match[str], Line] | None:
        """The first match, where N stands for a number and a blank is optional."""
        expression = pattern.replace(" ", " ?").replace("N", _NUMBER)
        for line in self.lines:
            if match := re.search(expression, line.text, re.IGNORECASE):
                return match, line
        return None

    def word(self, pattern: str) -> str | None:
        """The one group of a pattern, in lower case."""
        found = self.find(pattern)
        return found and found[0][1].lower()

    def number(self, pattern: str) -> float | None:
        """The one group of a pattern, as a number."""
        word = self.word(pattern)
        return None if word is None else to_number(word)

    def length(self, label: str) -> float | None:
        """The one length after a label; see `lengths`."""
        found = self.lengths(label, 1)
        return None if found is None else found[0]

    def lengths(self, label: str, count: int) -> list[float] | None:
        """The lengths after a label, in metres; `None` if they are absent, or left at zero."""
        if (found := self.find(f"^{label} [:=](.*)")) is None:
            return None
        match, line = found
        cells = re.findall(rf"({_NUMBER}) ?([a-z]*)", match[1].lower())
        if len(cells) != count or any(unit not in LENGTHS for _, unit in cells):
            raise self.error(f"expected a length and its unit in {quoted(line.text)}", line)
        values = [(to_number(number) or 0.0) * LENGTHS[unit] for number, unit in cells]
        if min(values) < 0:
            raise self.error(f"a length is negative in {quoted(line.text)}", line)
        return values if min(values) > 0 else None

    def error(self, cause: str, line: Line | None = None) -> FileError:
        """An error at a line; by default, the titles."""
        return self._file.error(cause, (line or self.titles).number)

    def announced_rows(self, far: bool) -> int | None:
        """The product of the two counts of points in the display's setup."""
        found = self.find(f"^{'far' if far else 'near'}-field display setup")
        below = self.lines[self.lines.index(found[1]) + 1 :][:6] if found else []
        counts = [n for line in below for n in re.findall(r"#pts ?= ?(\d{1,9})", line.text)]
        return int(counts[0]) * int(counts[1]) if len(counts) > 1 else None

    def frequencies(self) -> list[float]:
        """The distinct frequencies of the selected beams."""
        found: dict[float, None] = {}
        for line, cells in self._beams():
            match = re.search(rf"({_NUMBER}) ?([kmgt]?hz)\b", cells, re.IGNORECASE)
            number = match and to_number(match[1])
            if match is None or not number or number < 0:
                raise self.error(f"expected a frequency and its unit in {quoted(line.text)}", line)
            found[parse_quantity(f"{number!r} {match[2]}", "frequency")] = None
        return [*found]

    def probe_angle(self) -> float | None:
        """In radians: where the probe's rotator stood, if the last column of the beams says so."""
        if self.find(r"^beam\b.*pol axis$") is None:
            return None
        matches = (re.search(rf"({_NUMBER}) ?deg$", cells) for _, cells in self._beams())
        angles = {round(to_number(match[1]) or 0.0, 1) for match in matches if match}
        return math.radians(angles.pop()) if len(angles) == 1 else None

    def _beams(self) -> list[tuple[Line, str]]:
        """Each row of the table of beams, and its cells after the beam's number."""
        rows = []
        found = self.find(r"^beam\b.*frequency")
        for line in self.lines[self.lines.index(found[1]) + 1 :] if found else []:
            if match := re.fullmatch(r"\d+[ ,](.*)", line.text):
                rows.append((line, match[1]))
            elif not line.text.startswith("-"):
                break
        return rows
