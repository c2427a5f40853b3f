"""CST's .ffs files: far-field sources."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pyfar._types import FilePath, RealArray
from pyfar.errors import PyfarWarning, warn, warn_of_file
from pyfar.io import pattern_writing as writing
from pyfar.io.columns.patterns import Placement, far_field, on_grid
from pyfar.io.columns.stated_gain import check_powers
from pyfar.io.hints import Hints
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.blocks import BlockFile, Kept, open_blocks, pairs
from pyfar.io.text.cells import quoted
from pyfar.io.text.output import header_last, safe_text, write_lines
from pyfar.patterns.analysis.power import radiated_power, stated_power
from pyfar.patterns.far_field import FarField

_UNKNOWN = -1.0
_FALLBACK_STEP = math.radians(1)


def read(path: FilePath, hints: Hints) -> Contents:
    """Read the header's frequencies and powers, and then a block for each."""
    with open_blocks(path, comments=("//",)) as file:
        file.skip_title()
        file.numbers("the version", 1)
        if (kind := file.take("the data type")).lower() != "farfield":
            raise file.error(f"the data type must be Farfield, not {quoted(kind)}")
        count = file.whole("the number of frequencies", file.numbers("a count", 1)[0])
        file.require_room(count, 4)
        position = file.numbers("the position", 3)
        z_axis, x_axis = file.numbers("the z axis", 3), file.numbers("the x axis", 3)
        placement = Placement.of(position, x_axis, np.cross(z_axis, x_axis))
        powers, frequencies = [], []
        for _ in range(count):
            powers.append([file.numbers("a power", 1)[0] for _ in range(3)])
            frequencies.append(file.hertz(file.numbers("a frequency", 1)[0]))
        blocks = [_read_block(file) for _ in range(count)]
        file.finish()
    if hints.phase_origin != "position":
        placement = placement._replace(origin=np.zeros(3))

    def load(index: int, frequency: float) -> Item:
        counts, rows = blocks[index]
        values, lines = rows()
        angles = {"theta": np.radians(values[1]), "phi": np.radians(values[0])}
        found = on_grid(path, angles, pairs(values[2:]), lines, counts)
        far = _with_powers(path, far_field(*found, frequency, hints), powers[index])
        if any(position) and hints.phase_origin is None:
            place = ", ".join(f"{length:g}" for length in position)
            message = (
                f"its phase is taken as referred to the origin, not to its position "
                f"({place}) m; say which with `phase_origin=origin` or `phase_origin=position`"
            )
            warn_of_file(path, message, "phase_origin")
        return placement.place(far)

    return Contents(frequencies, load)


def _with_powers(path: FilePath, far: FarField, powers: list[float]) -> FarField:
    """The pattern with its file's radiated, accepted and stimulated powers.

    A radiated power of exactly 1 makes the other two ratios to it, whatever the field's level.
    """
    radiated, accepted, incident = (power if power > 0 else None for power in powers)
    scale = (radiated_power(far) or 1.0) if radiated == 1 else 1.0
    far = replace(
        far,
        total_power=None if radiated == 1 else radiated,
        accepted_power=accepted and scale * accepted,
        incident_power=incident and scale * incident,
    )
    check_powers(path, far)
    return far


def _read_block(file: BlockFile) -> tuple[tuple[int, int], Kept]:
    numbers = file.numbers("the counts of phi and theta", 2)
    cuts, rings = (file.whole("a count of samples", number) for number in numbers)
    return (rings, cuts), file.keep(file.rows(6, rings * cuts))


def write(
    path: FilePath,
    items: Iterator[Item],
    *,
    digits: int = writing.DIGITS,
    comment: str | None = None,
    **grid: Any,
) -> None:
    """Write a source at the origin. Its grid covers the sphere from zero, as CST needs."""
    entries: list[list[float]] = []
    with header_last(path) as (header, body):
        for far in writing.complex_patterns(items, ".ffs"):
            rings, cuts = map(np.unique, writing.pattern_grid(far, **grid))
            asked = {"theta": rings, "phi": writing.closed(cuts)}
            rings, cuts = _spanning(rings, math.pi), _spanning(cuts, 2 * math.pi)
            for name, axis in (("theta", rings), ("phi", cuts)):
                same = len(axis) == len(asked[name]) and np.allclose(axis, asked[name], 0, 1e-6)
                if name in grid and not same:
                    warn(
                        f"CST needs the whole sphere, so `{name}` gave just the step: the .ffs "
                        f"file has {len(axis)} angles from 0 to {math.degrees(axis[-1]):g} degrees",
                        PyfarWarning,
                        "output_grid",
                    )
            write_lines(
                body,
                "",
                "// >> Total #phi samples, total #theta samples",
                f"{len(cuts)} {len(rings)}",
                "",
                "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):",
            )
            angles = writing.degrees(cuts)[:, None], writing.degrees(rings)
            writing.write_field(
                body, writing.sampled(far, rings, cuts).swapaxes(1, 2), digits, angles
            )
            radiated = stated_power(far) or radiated_power(far)
            powers = radiated, far.accepted_power, far.incident_power
            entries.append([*(power or _UNKNOWN for power in powers), far.frequency])
            del far
        remark = "" if comment is None else f": {safe_text(comment)}"
        header += [f"// CST Farfield Source File{remark}", ""]
        for title, value in (
            ("Version:", "3.0"),
            ("Data Type", "Farfield"),
            ("#Frequencies", len(entries)),
            ("Position", "0.0 0.0 0.0"),
            ("zAxis", "0.0 0.0 1.0"),
            ("xAxis", "1.0 0.0 0.0"),
        ):
            header += [f"// {title}", f"{value}", ""]
        header.append("// Radiated/Accepted/Stimulated Power , Frequency")
        for entry in entries:
            header += [*(f"{number:.14e}" for number in entry), ""]


def _spanning(axis: RealArray, span: float) -> RealArray:
    """An axis from zero to `span`, with about the step of a rising one."""
    step = float(np.median(np.diff(axis))) if len(axis) > 1 else _FALLBACK_STEP
    return np.linspace(0, span, max(round(span / step), 1) + 1)
