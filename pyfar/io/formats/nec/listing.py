"""The layout of NEC's output: runs, each with its powers and its tables of fields."""

import cmath
import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pyfar._types import FilePath, RealArray
from pyfar.io.text.blocks import BlockFile, Kept, open_blocks
from pyfar.io.text.cells import quoted, to_number
from pyfar.io.text.lines import Rows

# Fortran's columns may touch, as in -999.99-999.99.
_NUMBER = r"[-+]?(?:\d+[.,]\d+|\d+\.?|\.\d+)(?:[Ee][-+]?\d+)?"
_SENSE = re.compile("LINEAR|RIGHT|LEFT", re.IGNORECASE)
_CARD = re.compile(r"(?:DATA\W+CARD|INPUT\W+LINE)\D*\d+\W+(N[EH]|EN)\b(.*)")
_SETTING = re.compile(r"(FREQUENCY|INPUT\W+POWER|RADIATED\W+POWER)\W*?[:=](.*)")
_TABLES = {"RADIATION PATTERNS": "far", "NEAR ELECTRIC FIELDS": "e", "NEAR MAGNETIC FIELDS": "h"}
_MOST_TITLE_LINES = 8


class Table(NamedTuple):
    """The rows of one request.

    Those of a pattern (`name` ``far``) are theta, phi, three gains, axial ratio, tilt, and the
    magnitude and phase of two components. They hold F times `factor`, and the gains may be
    `directive`. Those of a near field (``e`` or ``h``) are x, y, z and three components; `card`
    has the ten numbers of their request, if NEC echoed it.
    """

    name: str
    rows: Kept
    factor: complex = 1.0
    directive: bool = False
    card: tuple[float, ...] = ()


@dataclass
class Run:
    """One excitation at one frequency. A scatterer has no powers."""

    frequency: float
    lossy_ground: bool = False
    input_power: float | None = None
    radiated_power: float | None = None
    tables: list[Table] = field(default_factory=list)


def read_runs(path: FilePath) -> list[Run]:
    """Every run that printed a field."""
    runs: list[Run] = []
    cards: dict[str, tuple[float, ...]] = {}
    ended = in_comments = False
    with open_blocks(path) as file:
        while file.peek() is not None:
            line = file.take("its end").upper()
            heading = _heading(line)
            if heading in ("COMMENTS", "STRUCTURE SPECIFICATION"):
                in_comments = heading == "COMMENTS"
            elif in_comments:
                continue
            elif card := _CARD.search(line):
                cards[card[1]] = tuple(_numbers(card[2]))
                ended = card[1] == "EN"
            elif setting := _SETTING.match(line):
                _keep_setting(file, runs, setting[1][0], setting[2])
            elif heading in ("ANTENNA INPUT PARAMETERS", "EXCITATION") and runs:
                runs.append(Run(runs[-1].frequency, runs[-1].lossy_ground))
            elif re.match(r"FINITE\W+GROUND|RADIAL\W+WIRE", line) and runs:
                runs[-1].lossy_ground = True
            elif heading in _TABLES:
                if not runs:
                    raise file.error("no line FREQUENCY comes before this table")
                name = _TABLES[heading]
                runs[-1].tables += _read_table(file, name, cards.get(f"N{name.upper()}", ()))
                ended = False
            elif "RUN TIME" in " ".join(re.findall("[A-Z]+", line)):
                ended = True
        if not any(run.tables for run in runs):
            raise file.error(
                "it holds no pattern and no near field: add an RP or NE card, and run NEC again"
            )
        if not ended:
            file.doubt("NEC's closing lines are missing, so rows may be missing too", "cut_short")
    return [run for run in runs if run.tables]


def _heading(line: str) -> str | None:
    """The words of a line such as ``- - - POWER BUDGET - - -``."""
    words = re.findall("[A-Z]+", line)
    return " ".join(words) if line.startswith("-") and not re.search(r"\d", line) else None


def _numbers(text: str) -> list[float]:
    return [to_number(cell) or 0.0 for cell in re.findall(_NUMBER, text)]


def _keep_setting(file: BlockFile, runs: list[Run], letter: str, text: str) -> None:
    """A frequency, or an input or radiated power, by its first letter."""
    numbers = _numbers(text)
    if len(numbers) != 1 or not abs(numbers[0]) < 1e30:
        raise file.error(f"cannot read {quoted(text.strip())} as one number")
    if letter == "F":
        runs.append(Run(file.hertz(numbers[0], "MHz")))
    elif runs and numbers[0] > 0:
        setattr(runs[-1], "input_power" if letter == "I" else "radiated_power", numbers[0])


def _read_table(file: BlockFile, name: str, card: tuple[float, ...]) -> list[Table]:
    """The table under the heading just read; none if NEC was asked for its average gain alone."""
    factor, directive = 1 + 0j, False
    for _ in range(_MOST_TITLE_LINES):
        line = (file.peek() or "").upper()
        if _is_row(line) or not line or re.search("AVERAGE|CARD|FREQUENCY", line):
            break
        file.take("its rows")
        directive |= "DIRECTIVE" in line
        if "EXP(" in line:
            numbers = _numbers(line)
            if len(numbers) != 2 or not 1e-30 < numbers[0] < 1e30 or not abs(numbers[1]) <= 360:
                raise file.error(f"expected EXP(-JKR)/R and its phase, but found {quoted(line)}")
            factor = cmath.rect(numbers[0], math.radians(numbers[1]))
    values: list[RealArray] = []
    lines = []
    while _is_row(file.peek() or ""):
        values.append(_row(file, 11 if name == "far" else 9))
        lines.append(file.line)
    if not values:
        return []
    rows = Rows(np.stack(values, axis=1), np.array(lines))
    file.require_finite(rows)
    return [Table(name, file.keep(rows), factor, directive, card)]


def _is_row(line: str) -> bool:
    return re.match(r"[-+]?\.?\d", line) is not None


def _row(file: BlockFile, width: int) -> RealArray:
    """The next row, less its sense of polarization, which is blank at a null."""
    line = file.take("its rows")
    words = _SENSE.sub(" ", line)
    try:
        cells = [float(cell) for cell in words.split()]
    except ValueError:
        text = words.replace(",", " ") if "." in words else words
        cells = _numbers(text)
        if re.sub(_NUMBER, "", text).strip(' \t",;') or re.search(r"\.\d*\.", text):
            raise file.error(f"the row {quoted(line)} holds something that is no number") from None
    if len(cells) != width:
        cut = ": the file is cut short" * (len(cells) < width and file.peek() is None)
        raise file.error(f"the row has {len(cells)} numbers, not {width}{cut}")
    return np.array(cells)
