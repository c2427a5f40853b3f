"""GRASP's .cut files: polar or conical cuts of a far or near field."""

from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any, NamedTuple

import numpy as np

from pyfar._types import ComplexArray, FilePath, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.polarization import to_spherical
from pyfar.io import pattern_writing as writing
from pyfar.io.columns.patterns import far_field
from pyfar.io.formats.grasp import components as grasp
from pyfar.io.hints import Hints
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.blocks import BlockFile, Kept, numbers_of, open_blocks, pairs
from pyfar.io.text.output import safe_text, text_output, write_lines
from pyfar.patterns.far_field import FarField

_HEADER = "V_INI V_INC V_NUM C ICOMP ICUT NCOMP"
_POLAR, _CONICAL = 1, 2
_MOST_TEXT_LINES = 8


class _Cut(NamedTuple):
    start: float
    step: float
    length: int
    constant: float
    basis: str
    code: int
    frequency: float | None
    rows: Kept
    width: int
    level: grasp.Level

    @property
    def key(self) -> tuple[int, float]:
        return self.code, self.constant

    @property
    def coordinates(self) -> tuple[RealArray, RealArray]:
        """Theta (on a plane, the radius) and phi of each sample, in the file's units."""
        along = self.start + self.step * np.arange(self.length)
        across = np.full(self.length, self.constant)
        return (along, across) if self.code == _POLAR else (across, along)


def read(path: FilePath, hints: Hints) -> Contents:
    """Gather the cuts by frequency: a cut that comes again starts the next."""
    if hints.kind in ("cylindrical", "surface", "currents"):
        raise PyfarError(f"a .cut file cannot be read as `kind={hints.kind}`")
    sets: list[dict[tuple[int, float], _Cut]] = []
    frequencies: list[float | None] = []
    width = None
    with open_blocks(path) as file:
        while not sets or file.peek() is not None:
            cut = _read_cut(file, hints.kind != "planar", width)
            width = cut.width
            if not sets or cut.key in sets[-1] or cut.frequency not in (None, frequencies[-1]):
                sets.append({})
                frequencies.append(cut.frequency)
            sets[-1][cut.key] = cut
        if len(sets) > 1 and _is_the_start_of(sets[-1], sets[-2]):
            raise file.error(
                f"the last frequency has {len(sets[-1])} of the {len(sets[-2])} cuts of the one "
                "before: the file is cut short"
            )

    def load(index: int, frequency: float) -> Item:
        return _item(path, [*sets[index].values()], frequency, hints)

    return Contents(frequencies, load)


def _is_the_start_of(last: dict[Any, _Cut], whole: dict[Any, _Cut]) -> bool:
    layouts = [[cut[:6] for cut in cuts.values()] for cuts in (last, whole)]
    return len(last) < len(whole) and layouts[0] == layouts[1][: len(last)]


def _read_cut(file: BlockFile, angular: bool, width: int | None) -> _Cut:
    """The next cut. Its line of numbers has the `width` of the first cut's."""
    frequency, level = None, grasp.Level()
    for _ in range(_MOST_TEXT_LINES):
        # The text may be blank, or a few numbers that cannot be a row.
        if len(numbers_of(file.peek() or "") or ()) >= 4:
            break
        line = file.take(f"a line of {_HEADER}")
        frequency = file.frequency_in(line, frequency)
        level = next(iter(grasp.Level.stated(line)), level)
    # Older programs leave out NCOMP, or ICUT too.
    width = width or len(numbers_of(file.peek() or "") or ())
    numbers = file.numbers(_HEADER, width if width in (5, 6) else 7)
    three = len(numbers) < 7 and len(numbers_of(file.peek() or "") or ()) == 6
    width = len(numbers)
    numbers += [_POLAR, 3 if three else 2][width - 5 :]
    start, step, length, constant, icomp, icut, ncomp = numbers
    count, basis = file.whole("V_NUM", length), grasp.basis_of(file, icomp)
    columns = 2 * grasp.component_count(file, ncomp)
    if icut not in (_POLAR, _CONICAL):
        raise file.error(f"ICUT must be 1 (polar) or 2 (conical), not {icut:g}")
    file.require_room(count, columns)
    if count > 1 and step == 0:
        raise file.error(f"V_INC is zero, but the cut has {count:,} samples")
    if angular:
        file.require_angles(start, start + step * (count - 1), constant)
    rows = file.keep(file.rows(columns, count))
    return _Cut(start, step, count, constant, basis, int(icut), frequency, rows, width, level)


def _item(path: FilePath, cuts: list[_Cut], frequency: float, hints: Hints) -> Item:
    rows = [cut.rows() for cut in cuts]
    lines = np.concatenate([each.lines for each in rows])
    first, phi = np.concatenate([cut.coordinates for cut in cuts], axis=1)
    theta, phi = np.radians(first), np.radians(phi)
    parts = [_spherical(cut, pairs(each.values)) for cut, each in zip(cuts, rows, strict=True)]
    values = np.concatenate(parts, axis=1)
    if hints.kind == "planar":
        # Spokes and circles fill no grid in x and y.
        near = grasp.NearRows(path, lines, frequency, replace(hints, kind=None), regular=False)
        return near.on_plane(first * np.cos(phi), first * np.sin(phi), phi, "spherical", values)
    alike = len({(cut.start, cut.step, cut.length, cut.code) for cut in cuts}) == 1
    if grasp.is_near(any(each.values[4:].any() for each in rows), hints):
        return grasp.NearRows(path, lines, frequency, hints, alike).on_sphere(theta, phi, values)
    level = cuts[0].level
    if not alike:
        return far_field(theta, phi, level.scale * values, frequency, hints, **level.powers)
    shape = len(cuts), cuts[0].length
    on_grid = (level.scale * values).reshape(2, *shape)
    return far_field(
        theta.reshape(shape), phi.reshape(shape), on_grid, frequency, hints, **level.powers
    )


def _spherical(cut: _Cut, values: ComplexArray) -> ComplexArray:
    theta, phi = np.radians(cut.coordinates)
    if cut.basis == "spherical" and cut.key == (_CONICAL, 0):
        return grasp.mended_pole(values[:2], phi)
    return np.stack(to_spherical(cut.basis, (values[0], values[1]), theta, phi))


def write(
    path: FilePath,
    items: Iterator[Item],
    *,
    basis: str = "spherical",
    level: str = "field",
    cuts: Any = None,
    digits: int = writing.DIGITS,
    comment: str | None = None,
    **grid: Any,
) -> None:
    """Write a polar cut for each phi; or conical cuts, if theta is one angle or uneven."""
    grasp.checked_level(level)
    writing.checked_cuts(cuts, grid.get("phi"))
    with text_output(path) as stream:
        for far in writing.complex_patterns(items, ".cut"):
            # Other readers take any line of seven words for the numbers; this has eight or more.
            text = f"Field data in cuts, Frequency = {far.frequency:.15g} Hz"
            stated = grasp.Level.of(far, level)
            text += f", {stated.text}" * bool(stated.powers)
            text += "" if comment is None else f", {safe_text(comment)}"
            grids = writing.pattern_grids(far, cuts=cuts, **grid)
            if len({(len(t) == 1, *min(t, p, key=len)) for t, p in grids}) < len(grids):
                raise PyfarError("a .cut file cannot hold a cut with a gap: write a table")
            for axes in grids:
                _write_cuts(stream, far, axes, basis, stated.scale, digits, text)
            del far


def _write_cuts(
    stream: IO[bytes],
    far: FarField,
    axes: writing.Grid,
    basis: str,
    scale: float,
    digits: int,
    text: str,
) -> None:
    (theta, phi), icomp = axes, grasp.code_of(basis)
    conical = len(phi) > 1 and (len(theta) == 1 or not writing.is_even(theta))
    conical = conical and writing.is_even(phi)
    along = writing.evened("phi" if conical else "theta", phi if conical else theta, ".cut")
    # A cut that came again would mark the next frequency.
    constants = np.array([*dict.fromkeys(theta if conical else phi)])
    if conical:
        cuts = writing.sampled(far, constants, along, basis).swapaxes(0, 1)
        if basis == "spherical":
            cuts[constants == 0] = far(np.zeros(len(along)), 0.0)
    else:
        cuts = writing.sampled(far, along, constants, basis).transpose(2, 0, 1)
    start, end = writing.degrees(along[[0, -1]])
    sweep = f"{start:.14E} {(end - start) / max(len(along) - 1, 1):.14E} {len(along)}"
    codes = f"{icomp} {_CONICAL if conical else _POLAR} 2"
    for constant, values in zip(writing.degrees(constants), cuts, strict=True):
        write_lines(stream, text, f"{sweep} {constant:.14E} {codes}")
        writing.write_field(stream, values / scale, digits)
