"""The .sph files of GRASP and FEKO, and HFSS's .swef: coefficients of spherical waves."""

import math
import re
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from pyfar._types import FilePath, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.regions import WholeSphere
from pyfar.io import pattern_writing as writing
from pyfar.io.extents import has_no_area
from pyfar.io.hints import Hints
from pyfar.io.losses import warn_of_medium, warn_of_polarization
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.blocks import NUMBER, BlockFile, Kept, numbers_of, open_blocks, pairs
from pyfar.io.text.cells import quoted, to_number
from pyfar.io.text.output import safe_text, text_output, write_lines
from pyfar.scans.expansion import expand
from pyfar.waves.spherical import SphericalExpansion

_SCALE = math.sqrt(8 * math.pi)
_COUNTS = "NTHE NPHI NMAX MMAX"
_HERTZ = re.compile(rf'frequency[\s,;"]+({NUMBER})', re.IGNORECASE)
_MOST_TEXT_LINES = 8
# A group's stated power may miss its rows' by this share of itself, and this of the whole.
_OWN_SLACK, _WHOLE_SLACK = 2e-3, 1e-9


class _Block(NamedTuple):
    degree: int
    order: int
    frequency: float | None
    rows: Kept


def read(path: FilePath, hints: Hints) -> Contents:
    """Read one block a frequency, to the end of the file."""
    blocks: list[_Block] = []
    with open_blocks(path) as file:
        while not blocks or file.peek() is not None:
            blocks.append(_read_block(file, blocks[-1] if blocks else None))

    def load(index: int, frequency: float) -> Item:
        degree, order, _, rows = blocks[index]
        n, m = np.concatenate([_waves(degree, a) for a in range(order + 1)], axis=1)
        hansen = np.zeros((2, degree + 1, 2 * order + 1), dtype=complex)
        hansen[:, n, m + order] = _SCALE * pairs(rows().values)
        return SphericalExpansion.from_hansen(hansen, frequency=frequency)

    return Contents([block.frequency for block in blocks], load)


def _waves(degree: int, a: int) -> IntArray:
    """n and m of the rows of the group with ``|m| = a``, shape (2, rows)."""
    degrees, orders = np.arange(max(a, 1), degree + 1), [-a, a] if a else [0]
    return np.stack([np.repeat(degrees, len(orders)), np.tile(orders, len(degrees))])


def _read_block(file: BlockFile, previous: _Block | None) -> _Block:
    if previous is not None and (bare := _HERTZ.fullmatch(file.peek() or "")):
        # HFSS gives the header once, and then just the frequency.
        file.take("its frequency")
        degree, order = previous.degree, previous.order
        frequency: float | None = file.hertz(to_number(bare[1]))
    else:
        degree, order, frequency = _read_header(file)
    groups, stated, lines = [], [], []
    for a in range(order + 1):
        found, power = file.numbers(f"the order {a} and its power", 2)
        if found != a:
            raise file.error(f"expected the order {a} and its power, but the order is {found:g}")
        stated.append(power)
        lines.append(file.line)
        groups.append(file.rows(4, 2 * (degree - a + 1) if a else degree))
    held = np.array([np.sum(group.values**2) / 2 for group in groups])
    _check_powers(file, np.array(stated), held, lines)
    return _Block(degree, order, frequency, file.keep(*groups))


def _read_header(file: BlockFile) -> tuple[int, int, float | None]:
    """Eight lines, of which any but the counts may be blank; HFSS adds a ninth."""
    frequency = None
    for _ in range(_MOST_TEXT_LINES):
        line = file.take(f"a line of {_COUNTS}")
        if len(counts := numbers_of(line) or []) >= 4:
            break
        frequency = file.frequency_in(line, frequency)
    if len(counts) not in (4, 5) or not all(count.is_integer() for count in counts):
        raise file.error(f"expected {_COUNTS}, but found {quoted(line)}")
    degree, order = file.whole("NMAX", counts[2]), file.whole("MMAX", counts[3], 0)
    if order > degree:
        raise file.error(f"MMAX ({order}) cannot exceed NMAX ({degree})")
    file.require_room(degree + order * (2 * degree - order + 1), 4)
    for _ in range(6):
        if len(numbers_of(file.peek() or "") or ()) == 2:
            break
        line = file.take("its coefficients")
        frequency = file.frequency_in(line, frequency)
        if (bare := _HERTZ.fullmatch(line)) and (hertz := to_number(bare[1])):
            frequency = file.agreed(file.hertz(hertz), frequency)
    return degree, order, frequency


def _check_powers(file: BlockFile, stated: RealArray, held: RealArray, lines: list[int]) -> None:
    """The powers are a checksum, unless the writer left them out or scaled them all alike."""

    def misfits(scale: float) -> IntArray:
        slack = _OWN_SLACK * held + _WHOLE_SLACK * held.sum()
        return np.flatnonzero(np.abs(stated - scale * held) > abs(scale) * slack)

    if not stated.any() or not len(wrong := misfits(1.0)):
        return
    scale = float(stated.sum()) / (float(held.sum()) or math.inf)
    if scale and math.isfinite(scale) and not len(misfits(scale)):
        cause = f"the stated powers are {scale:.4g} times the coefficients'; check the amplitude"
        file.doubt(cause, "stated_power", lines[wrong[0]])
        return
    a = wrong[0]
    raise file.error(
        f"order {a} states a power of {stated[a]:.6g}, but its rows hold {held[a]:.6g}: "
        "the file is damaged",
        lines[a],
    )


def write(
    path: FilePath,
    items: Iterator[Item],
    *,
    degree: int | None = None,
    order: int | None = None,
    digits: int = 17,
    comment: str | None = None,
) -> None:
    """Write outgoing waves about the origin. A far field is expanded first."""
    with text_output(path) as stream:
        for item in items:
            if not isinstance(item, SphericalExpansion):
                item = writing.complex_pattern(item, ".sph")
                if has_no_area(item.extent):
                    raise PyfarError("a pattern known only along cuts has no spherical waves")
            elif item.kind != "outgoing":
                raise PyfarError(f"a .sph file holds outgoing waves, not {item.kind} ones")
            else:
                warn_of_medium(item, ".sph")
                warn_of_polarization(item, ".sph")
            if not isinstance(item.valid, WholeSphere):
                far = writing.pattern_of(item, ".sph")
                theta, phi = writing.pattern_grid(far)
                theta = theta[:, None]
                writing.check_valid(far, theta, phi, np.stack(far(theta, phi)))
            _write_block(stream, expand(item, degree, order=order), digits, comment)
            del item


def _write_block(
    stream: IO[bytes], modes: SphericalExpansion, digits: int, comment: str | None
) -> None:
    degree, order = modes.degree, modes.order
    write_lines(
        stream,
        f"Spherical waves from pyfar, Freq [GHz]: {modes.frequency / 1e9:.15g}",
        "SWE" if comment is None else f"SWE {safe_text(comment)}",
        f"{2 * degree + 2} {max(2 * order + 2, 4)} {degree} {order}",
        f"Frequency = {modes.frequency:.14E} Hz",
        *["0.0 180.0 0.0 359.99 0.0"] * 2,
        *["SWEP_DUMMY_FILE_NAME"] * 2,
    )
    stored = modes.to_hansen() / _SCALE
    for a in range(order + 1):
        n, m = _waves(degree, a)
        group = stored[:, n, m + order]
        parts = np.stack([group.real, group.imag])
        if digits < 6:
            # The power must be that of the numbers as they are printed.
            parts = np.char.mod(f"%.{digits - 1}e", parts).astype(float)
        write_lines(stream, f"{a} {np.sum(parts**2) / 2:.16E}")
        writing.write_field(stream, group, digits)
