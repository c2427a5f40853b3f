"""HFSS's .ffd files: far fields on one theta/phi grid."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from pyfar._types import FilePath
from pyfar.errors import SamplingWarning, warn
from pyfar.io import pattern_writing as writing
from pyfar.io.columns.patterns import far_field
from pyfar.io.hints import Hints
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.blocks import NUMBER, BlockFile, open_blocks, pairs
from pyfar.io.text.cells import quoted, to_number
from pyfar.io.text.output import header_last, write_lines

_KEYWORD = re.compile(rf'(freq[a-z]*)[\s:=,;"]+({NUMBER})\s*([kmgt]?hz)?', re.IGNORECASE)


def read(path: FilePath, hints: Hints) -> Contents:
    """Read a block for each frequency, or the one block of a file that has none."""
    with open_blocks(path, comments=("#", "//")) as file:
        file.skip_title()
        theta, phi = _read_axis(file, "theta"), _read_axis(file, "phi")
        frequencies, blocks = [], []
        for frequency in announced_frequencies(file):
            frequencies.append(frequency)
            blocks.append(file.keep(file.rows(4, theta[2] * phi[2])))
        file.finish()

    def load(index: int, frequency: float) -> Item:
        values = pairs(blocks[index]().values).reshape(2, theta[2], phi[2])
        first, second = (np.radians(np.linspace(*axis)) for axis in (theta, phi))
        return far_field(first, second, values, frequency, hints)

    return Contents(frequencies, load)


def announced_frequencies(file: BlockFile) -> Iterator[float | None]:
    """Read ``Frequencies N``, and then ``Frequency F`` before each block that the caller reads."""
    first = _KEYWORD.fullmatch(file.peek() or "")
    if first is None:
        yield None
        return
    file.take("its frequencies")
    counted = _KEYWORD.fullmatch(file.peek() or "") or first[1].lower() == "frequencies"
    if not counted:
        yield file.hertz(to_number(first[2]), first[3] or "Hz")
        return
    count = file.whole("the number of frequencies", to_number(first[2]) or 0)
    file.require_room(count, 4)
    for index in range(count):
        what = f"frequency {index + 1:,} of {count:,}"
        line = file.take(what)
        if (match := _KEYWORD.fullmatch(line)) is None:
            raise file.error(f"expected {what}, but found {quoted(line)}")
        yield file.hertz(to_number(match[2]), match[3] or "Hz")


def _read_axis(file: BlockFile, name: str) -> tuple[float, float, int]:
    start, stop, number = file.numbers(f"the start, stop and count of {name}", 3)
    count = file.whole(f"the count of {name}", number)
    file.require_angles(start, stop)
    if count > 1 and start == stop:
        raise file.error(f"{name} has {count:,} samples, but starts where it stops")
    return start, stop, count


def write(
    path: FilePath, items: Iterator[Item], *, digits: int = writing.DIGITS, **grid: Any
) -> None:
    """Write every frequency on the grid of the first. The format has no place for a comment."""
    count = 0
    with header_last(path) as (header, body):
        for far in writing.complex_patterns(items, ".ffd"):
            own, cuts = writing.pattern_grid(far, **grid)
            cuts = cuts if "phi" in grid else writing.closed(cuts)
            if not count:
                axes = writing.evened("theta", own, ".ffd"), writing.evened("phi", cuts, ".ffd")
            elif len(own) > len(axes[0]) or len(cuts) > len(axes[1]):
                warn(
                    f"the pattern at {far.frequency:.6g} Hz needs more directions than the first, "
                    "whose grid the whole .ffd file has; give `step`, or `theta` and `phi`",
                    SamplingWarning,
                    "output_step",
                )
            write_lines(body, f"Frequency {far.frequency:.15e}")
            writing.write_field(body, writing.sampled(far, *axes), digits)
            count += 1
            del far
        for axis in map(writing.degrees, axes):
            header.append(f"{axis[0]:.14g} {axis[-1]:.14g} {len(axis)}")
        header.append(f"Frequencies {count}")
