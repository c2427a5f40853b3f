"""The layout of FEKO's result files: blocks of ``#key: value`` lines, titles and rows."""

import math
import re
from typing import NamedTuple

from pyfar._types import FilePath
from pyfar._units import unit_scale
from pyfar.errors import FileError, PyfarError
from pyfar.io.columns.patterns import Placement
from pyfar.io.hints import Hints
from pyfar.io.text.blocks import BlockFile, Kept, numbers_of, open_blocks
from pyfar.io.text.cells import quoted, to_number

BOUNDARY = "cartesianboundary"

_AXES = {"origin": (0, 0, 0), "uvector": (1, 0, 0), "vvector": (0, 1, 0)}
_LENGTHS = ("x", "y", "z", "r", "radius", "rho")
_MOST_NAMED = 10


class Block(NamedTuple):
    """One request at one frequency.

    Keys and titles are in lower case, with letters and digits only. `counts` gives the samples
    along each axis, and `line` is that of the titles.
    """

    path: FilePath
    line: int
    keys: dict[str, str]
    titles: list[str]
    counts: dict[str, int]
    frequency: float
    placement: Placement
    rows: Kept

    @property
    def names(self) -> dict[str, str]:
        """Those of its ``configuration`` and its ``request``, where it has them."""
        parts = ("configuration", "request")
        return {part: name for part in parts if (name := self.keys.get(f"{part}name"))}

    def word(self, key: str) -> str:
        """A key's value in the form of a title; empty if it is not there."""
        return _word(self.keys.get(key, ""))

    def error(self, cause: str) -> FileError:
        """An error at the block's titles."""
        return FileError(self.path, cause, self.line)


def read_blocks(path: FilePath, hints: Hints, finite: int) -> list[Block]:
    """The blocks of the `request` hint, or all. Their first `finite` columns hold numbers."""
    blocks: list[Block] = []
    with open_blocks(path, comments=("**", "##"), remark="**") as file:
        file.skip_title("#")
        while not blocks or file.peek() is not None:
            blocks.append(_read_block(file, finite))
    if hints.request is None:
        return blocks
    wanted = hints.request.lower()
    chosen = [block for block in blocks if wanted in map(str.lower, _choices(block))]
    if not chosen:
        names = dict.fromkeys(name for block in blocks for name in block.names.values())
        held = ", ".join(map(quoted, [*names][:_MOST_NAMED]))
        raise PyfarError(
            f"no request is named {quoted(hints.request)}; it has {held or 'no names'}"
        )
    return chosen


def _choices(block: Block) -> list[str]:
    """What `request` may call a block: by its configuration, its request, or both."""
    return [*block.names.values(), "/".join(block.names.values())]


def _read_block(file: BlockFile, finite: int) -> Block:
    keys: dict[str, str] = {}
    counts: dict[str, int] = {}
    axes: dict[str, object] = dict(_AXES)
    frequency, unit = None, 1.0
    titles: list[str] = []
    while not titles:
        line = file.take("the titles of its columns")
        if not line.startswith("#"):
            raise file.error(f"expected a # line of a block's header, but found {quoted(line)}")
        name, colon, value = line.partition(":")
        key, value = _word(name), value.strip(' \t",;')
        if not colon:
            titles = _titles(line)
        elif key in keys:
            raise file.error(f"{quoted(name)} comes twice before any rows")
        elif key == "frequency":
            frequency = file.frequency_in(line) or file.hertz(to_number(value))
        elif match := re.fullmatch(r"noof(\w+)samples", key):
            counts[match[1]] = file.whole("a count of samples", to_number(value) or 0)
        elif key == "spatialunits":
            unit = unit_scale(value, "length")
        elif key in axes:
            axes[key] = vector = numbers_of(value.strip("()"))
            if vector is None or len(vector) != 3 or not all(abs(v) < 1e30 for v in vector):
                raise file.error(f"expected three numbers, but found {quoted(value)}")
        keys[key] = value
    at = file.line
    # Further lines of titles hold units or remarks.
    while (more := file.peek() or "").startswith("#") and ":" not in more:
        file.take("its rows")
    if frequency is None or not counts:
        missing = "#Frequency" if frequency is None else "#No. of ... Samples"
        raise file.error(f"the block has no line {missing}", at)
    if len(titles) < finite:
        raise file.error(f"the block has {len(titles)} titles, not {finite} or more", at)
    placement = Placement.of(*axes.values())
    placement = placement._replace(origin=unit * placement.origin)
    boundary = _word(keys.get("coordinatesystem", "")) == BOUNDARY
    rows = file.rows(len(titles), None if boundary else math.prod(counts.values()), finite)
    for column, title in zip(rows.values, titles[:3], strict=False):
        # The U and V of a far field are direction cosines.
        if unit != 1 and (title in _LENGTHS or titles[:3] == ["u", "v", "n"]):
            column *= unit
    return Block(file.path, at, keys, titles, counts, frequency, placement, file.keep(rows))


def _titles(line: str) -> list[str]:
    """Titles may touch, as in ``"Gain(Phi)""Gain(Total)"``."""
    return [word for title in re.split(r'["\s,;]+', line) if (word := _word(title))]


def _word(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower())
