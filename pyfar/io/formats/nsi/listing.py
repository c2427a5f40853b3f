"""A listing's blocks of rows, gathered by frequency."""

import math
import re
from typing import NamedTuple

import numpy as np

from pyfar._types import ComplexArray, FilePath, IntArray, RealArray
from pyfar._units import UNITS
from pyfar.errors import FileError
from pyfar.io.formats.nsi.header import LENGTHS, Header
from pyfar.io.text.blocks import LARGEST_DB, BlockFile, Kept
from pyfar.io.text.cells import quoted
from pyfar.io.text.lines import Rows

_TITLES = re.compile(
    r"(?P<a>[a-z]+) ?(?:\((?P<a_unit>[^)]*)\))?[ ,](?P<b>[a-z]+) ?(?:\((?P<b_unit>[^)]*)\))?[ ,]?"
    r"amp[a-z]*(?: ?\(db\))?(?P<phase>[ ,]phase(?: ?\(deg\))?)?[ ,](?P<block>\S+)[ ,]data"
)
# By a block's name: whether it is of a far field, and which of the two polarizations.
_BLOCKS = {"p-pol": (True, 0), "x-pol": (True, 1), "pol-1": (False, 0), "pol-2": (False, 1)}
_NAMES = {"az": "azimuth", "el": "elevation", "th": "theta", "ph": "phi", "u": "kx", "v": "ky"}


class Titles(NamedTuple):
    """What the columns of a block hold. `scales` take its coordinates to metres or radians."""

    names: tuple[str, ...]
    scales: tuple[float, ...]
    has_phase: bool
    far: bool


class Listing(NamedTuple):
    """One header, and the rows of its first polarization (0), its second (1), or both."""

    path: FilePath
    header: Header
    titles: Titles
    blocks: dict[int, Kept]

    def columns(self) -> tuple[dict[str, RealArray], dict[int, ComplexArray], IntArray]:
        """The coordinates by name, the field of each block, and the line of each row."""
        blocks = {slot: fetch() for slot, fetch in self.blocks.items()}
        first, fields = next(iter(blocks.values())), {}
        for slot, rows in blocks.items():
            if (moved := (rows.values[:2] != first.values[:2]).any(axis=0)).any():
                cause = "the row is not at the place of the first block's"
                raise FileError(self.path, cause, int(rows.lines[np.argmax(moved)]))
            phase = np.radians(rows.values[3]) if self.titles.has_phase else 0.0
            fields[slot] = 10 ** (rows.values[2] / 20) * np.exp(1j * phase)
        places = zip(self.titles.names, self.titles.scales, first.values, strict=False)
        return {name: scale * values for name, scale, values in places}, fields, first.lines


def read_listings(file: BlockFile) -> list[Listing]:
    """Every listing of a file. One that follows another brings a header of its own."""
    listings: list[Listing] = []
    count = 0
    while not listings or file.peek() is not None:
        header = Header(file)
        titles, slot = _titles(header)
        last = listings[-1] if listings else None
        # A second polarization may come with the whole header again, or with its titles alone.
        same = last and header.frequencies() in ([], last.header.frequencies())
        second = bool(last and same and slot not in last.blocks and titles == last.titles)
        rows = file.rows(3 + titles.has_phase, None)
        _check(file, rows, count if second else header.announced_rows(titles.far), second)
        if not second:
            listings.append(Listing(file.path, header, titles, {}))
        listings[-1].blocks[slot], count = file.keep(rows), len(rows.lines)
    return listings


def _titles(header: Header) -> tuple[Titles, int]:
    match = _TITLES.match(header.titles.text.lower())
    if match is None or match["block"] not in _BLOCKS:
        raise header.error(
            "expected the titles of two coordinates, Amp, Phase, and P-pol, X-pol, Pol-1 or Pol-2, "
            f"but found {quoted(header.titles.text)}"
        )
    names = tuple(_NAMES.get(match[each], match[each]) for each in "ab")
    scales = []
    for name, unit in zip(names, (match["a_unit"], match["b_unit"]), strict=True):
        units = LENGTHS if name in ("x", "y", "z") else UNITS["angle"] | {"degrees": math.pi / 180}
        if name not in ("kx", "ky") and (unit or "").strip() not in units:
            raise header.error(f"the title of {quoted(name)} names no unit that is known")
        scales.append(1.0 if name in ("kx", "ky") else units[unit.strip()])
    far, slot = _BLOCKS[match["block"]]
    if not far and header.find("response to probe-2") and len(header.lines) > 1:
        slot = 1
    return Titles(names, tuple(scales), bool(match["phase"]), far), slot


def _check(file: BlockFile, rows: Rows, count: int | None, second: bool) -> None:
    found = len(rows.lines)
    if count is not None and found < count and file.peek() is not None:
        line = file.take("its rows")
        raise file.error(f"expected row {found + 1:,} of {count:,}, but found {quoted(line)}")
    if count is not None and (found < count or (second and found > count)):
        source = "the first block has" if second else "the header announces"
        cut = ": the file is cut short" if found < count else ""
        raise file.error(
            f"there are {found:,} rows, but {source} {count:,}{cut}", int(rows.lines[-1])
        )
    if (high := rows.values[2] > LARGEST_DB).any():
        row = int(np.argmax(high))
        raise file.error(f"{rows.values[2, row]:g} is no level in dB", int(rows.lines[row]))
