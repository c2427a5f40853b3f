"""FEKO's .efe and .hfe files: electric and magnetic near fields, read as a pair."""

import os
import re
from pathlib import Path

import numpy as np

from pyfar._messages import literal
from pyfar._types import ComplexArray, FilePath, RealArray
from pyfar.errors import FileError, with_path
from pyfar.io.columns.near_fields import NearField, near_item
from pyfar.io.formats.feko.blocks import BOUNDARY, Block, read_blocks
from pyfar.io.hints import Hints
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.blocks import pairs
from pyfar.io.text.cells import quoted, to_number

# By the titles of the coordinates: the system, and the ends of its components' titles.
_SYSTEMS: dict[tuple[str, ...], tuple[str, tuple[str, ...]]] = {
    ("x", "y", "z"): ("cartesian", ("x", "y", "z")),
    ("u", "v", "n"): ("cartesian", ("u", "v", "n")),
    ("radius", "theta", "phi"): ("spherical", ("r", "theta", "phi")),
    ("r", "theta", "phi"): ("spherical", ("r", "theta", "phi")),
    ("rho", "phi", "z"): ("cylindrical", ("rho", "phi", "z")),
    ("radius", "phi", "z"): ("cylindrical", ("rho", "phi", "z")),
}
_NAME = re.compile(r"(.*\.)([eh])(fe(?:\.gz)?)", re.IGNORECASE | re.DOTALL)


def read(path: FilePath, hints: Hints) -> Contents:
    """Read the file, and that of the other field if it lies beside it under the same name."""
    blocks = read_blocks(path, hints, finite=9)
    groups = [{_field_of(block): block} for block in blocks]
    if (partner := partner_of(path)) is not None:
        with with_path(partner):
            others = read_blocks(partner, hints, finite=9)
        if len(others) != len(blocks):
            raise _mismatch(others[-1], path, f"it has {len(others)} blocks, not {len(blocks)}")
        for group, block, other in zip(groups, blocks, others, strict=True):
            if _field_of(other) in group:
                raise _mismatch(other, path, "it holds the same field")
            same_place = all(map(np.array_equal, block.placement, other.placement))
            if (block.frequency, block.counts) != (other.frequency, other.counts) or not same_place:
                raise _mismatch(other, path, "the block has another frequency or grid")
            group[_field_of(other)] = other

    def load(index: int, frequency: float) -> Item:
        return near_item(_near_field(blocks[index], groups[index]), frequency, hints)

    return Contents([block.frequency for block in blocks], load)


def partner_of(path: FilePath) -> Path | None:
    """The .hfe file beside an .efe file, or the reverse, if there is one."""
    if (match := _NAME.fullmatch(os.fspath(path))) is None:
        return None
    other = Path(match[1] + match[2].translate(str.maketrans("ehEH", "heHE")) + match[3])
    return other if other.is_file() else None


def _mismatch(other: Block, path: FilePath, cause: str) -> FileError:
    name = literal(Path(path).name)
    return other.error(f"it does not go with {name}: {cause}; move one to read the other")


def _field_of(block: Block) -> str:
    """``e`` or ``h``, for a block whose layout we know."""
    if block.word("resulttype") not in ("", "electricfieldvalues", "magneticfieldvalues"):
        raise block.error(f"it holds {quoted(block.keys['resulttype'])}, not field values")
    system, ends = _SYSTEMS.get(tuple(block.titles[:3]), (None, ()))
    if system is None or block.word("coordinatesystem") not in ("", system, BOUNDARY):
        raise block.error("its coordinates must be Cartesian, spherical or cylindrical about z")
    titles = [re.sub(r"(?<=^..[eh])r$", ends[0], title) for title in block.titles[3:]]
    for field in "eh":
        if titles == [f"{part}{field}{end}" for end in ends for part in ("re", "im")]:
            return field
    raise block.error("the columns must be Re and Im of three components of E, or of H")


def _near_field(block: Block, group: dict[str, Block]) -> NearField:
    own = block.rows()
    order = np.lexsort(own.values[:3])
    fields: dict[str, ComplexArray] = {}
    for name, each in group.items():
        values, lines = own if each is block else each.rows()
        fields[name] = pairs(values[3:])
        if each is not block:
            if len(lines) != len(order):
                raise _mismatch(each, block.path, f"it has {len(lines):,} rows, not {len(order):,}")
            theirs = np.lexsort(values[:3])
            if (apart := (values[:3, theirs] != own.values[:3, order]).any(axis=0)).any():
                at = each._replace(line=int(lines[theirs[np.argmax(apart)]]))
                raise _mismatch(at, block.path, "their points differ")
            fields[name][:, order] = fields[name][:, theirs]
    faces = None
    if block.word("coordinatesystem") == BOUNDARY:
        excluded = to_number(block.keys.get("excludedfaceskey", "0"))
        if excluded not in range(63):
            raise block.error("the Excluded Faces Key must be a whole number from 0 to 62")
        faces = 6 - int(excluded or 0).bit_count()
    else:
        _require_lattice(block, own.values[:3])
    system = _SYSTEMS[tuple(block.titles[:3])][0]
    return NearField(block.path, system, own.values[:3], fields, own.lines, block.placement, faces)


def _require_lattice(block: Block, coordinates: RealArray) -> None:
    """A request of several axes has as many values along each as its header counts."""
    counts = sorted(block.counts.values())
    if len(counts) == 3 and counts[1] > 1:
        # Rounding noise in a coordinate is far below the digits that are printed.
        scale = np.abs(coordinates).max() or 1.0
        places = [np.unique(np.round(c / scale, 12), return_inverse=True) for c in coordinates]
        shape = [len(values) for values, _ in places]
        cells = (places[0][1] * shape[1] + places[1][1]) * shape[2] + places[2][1]
        if sorted(shape) != counts or len(np.unique(cells)) != len(cells):
            wanted = " x ".join(map(str, block.counts.values()))
            raise block.error(f"the rows of this block do not fill its {wanted} grid")
