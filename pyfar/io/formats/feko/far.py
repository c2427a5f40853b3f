"""FEKO's .ffe files: far fields."""

import math
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from pyfar._types import FilePath, IntArray, RealArray
from pyfar.io import pattern_writing as writing
from pyfar.io.columns.patterns import far_field, on_grid
from pyfar.io.columns.stated_gain import check_powers, check_rows, ratios_of
from pyfar.io.formats.feko.blocks import Block, read_blocks
from pyfar.io.hints import Hints
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.blocks import pairs
from pyfar.io.text.cells import to_number
from pyfar.io.text.output import safe_text, text_output, write_lines
from pyfar.medium import VACUUM
from pyfar.patterns.analysis.power import radiated_power, stated_power
from pyfar.patterns.far_field import FarField

_FIELD = ["reetheta", "imetheta", "reephi", "imephi"]
# FEKO's own figure for no field.
_NO_GAIN_DB = -999.99
# Rows within this share of the highest gain are clear of any floor.
_STRONG = 1e-2


def read(path: FilePath, hints: Hints) -> Contents:
    """Read each block: a request at one frequency."""
    blocks = read_blocks(path, hints, finite=6)
    for block in blocks:
        if block.titles[:2] not in (["theta", "phi"], ["u", "v"]) or block.titles[2:6] != _FIELD:
            raise block.error(
                "the columns must be Theta and Phi (or U and V), then Re and Im of Etheta and Ephi"
            )
        if block.counts.keys() != set(block.titles[:2]):
            raise block.error("the block must count the samples of its two coordinates")

    def load(index: int, frequency: float) -> Item:
        block = blocks[index]
        (values, lines), (first, second) = block.rows(), block.titles[:2]
        grid, coordinates = "direction_cosines", {"x": values[0], "y": values[1]}
        if first == "theta":
            grid = "theta_phi"
            coordinates = {"theta": np.radians(values[0]), "phi": np.radians(values[1])}
        counts = block.counts[first], block.counts[second]
        found = on_grid(path, coordinates, pairs(values[2:6]), lines, counts)
        powers = _powers(block, values, lines)
        far = far_field(*found, frequency, hints, grid=grid, details=block.names, **powers)
        check_powers(path, far)
        return block.placement.place(far)

    return Contents([block.frequency for block in blocks], load)


def _powers(block: Block, values: RealArray, lines: IntArray) -> dict[str, Any]:
    """The power that the column of total gain or directivity refers to, as every row should."""
    eirp = 2 * math.pi * np.sum(values[2:6] ** 2, axis=0) / VACUUM.impedance
    efficiency = to_number(block.keys.get("efficiency", "")) or 0
    for title, shares in (
        ("gaintotal", {"accepted_power": 1, "total_power": efficiency}),
        ("realisedgaintotal", {"incident_power": 1}),
        ("realizedgaintotal", {"incident_power": 1}),
        ("directivitytotal", {"total_power": 1, "accepted_power": efficiency and 1 / efficiency}),
    ):
        if title in block.titles:
            stated = ratios_of(values[block.titles.index(title)])
            strong = (stated > _STRONG * np.nan_to_num(stated).max()) & (eirp > 0)
            if strong.any():
                power = float(np.median(eirp[strong] / stated[strong]))
                name = f"total {title.removesuffix('total')}"
                check_rows(block.path, stated, eirp / power, lines, name)
                return {name: power * s for name, s in shares.items() if 0 < s < math.inf}
    return {}


def write(
    path: FilePath,
    items: Iterator[Item],
    *,
    digits: int = writing.DIGITS,
    comment: str | None = None,
    **grid: Any,
) -> None:
    """Write a block for each frequency, with the gain if it is known, or else the directivity."""
    with text_output(path) as stream:
        write_lines(stream, "##File Type: Far field", "##File Format: 4", "##Source: pyfar")
        if comment is not None:
            write_lines(stream, f"** {safe_text(comment)}")
        for far in writing.complex_patterns(items, ".ffe"):
            rings, cuts = writing.pattern_grid(far, **grid)
            rings, cuts = np.unique(rings), np.unique(cuts)
            _write_block(
                stream, far, rings, cuts if "phi" in grid else writing.closed(cuts), digits
            )
            del far


def _write_block(
    stream: IO[bytes], far: FarField, theta: RealArray, phi: RealArray, digits: int
) -> None:
    values = writing.sampled(far, theta, phi).swapaxes(1, 2)
    if far.accepted_power is not None:
        result, power = "Gain", far.accepted_power
    else:
        result, power = "Directivity", stated_power(far) or radiated_power(far)
    titles = ["Theta", "Phi", "Re(Etheta)", "Im(Etheta)", "Re(Ephi)", "Im(Ephi)"]
    levels: tuple[RealArray, ...] = ()
    if power > 0:
        titles += [f"{result}({part})" for part in ("Theta", "Phi", "Total")]
        ratios = 2 * math.pi * np.abs(values) ** 2 / (far.medium.impedance * power)
        with np.errstate(divide="ignore"):
            levels = tuple(np.maximum(10 * np.log10([*ratios, ratios.sum(axis=0)]), _NO_GAIN_DB))
    write_lines(
        stream,
        "",
        "#Request Name: FarField1",
        f"#Frequency: {far.frequency:.14E}",
        "#Coordinate System: Spherical",
        f"#No. of Theta Samples: {len(theta)}",
        f"#No. of Phi Samples: {len(phi)}",
        f"#Result Type: {result if levels else 'Far Field Values'}",
        "#No. of Header Lines: 1",
        "# " + " ".join(f'"{title}"' for title in titles),
    )
    angles = writing.degrees(theta), writing.degrees(phi)[:, None]
    writing.write_field(stream, values, digits, angles, levels)
