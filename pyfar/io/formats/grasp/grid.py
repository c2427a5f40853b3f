"""GRASP's .grd files: a far or near field on a grid of directions, or on a plane."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pyfar._types import BoolArray, ComplexArray, FilePath, IntArray, RealArray
from pyfar._units import unit_scale
from pyfar.errors import PyfarError
from pyfar.geometry.directions import from_vectors, to_vectors
from pyfar.geometry.polarization import from_spherical, to_spherical
from pyfar.io import pattern_writing as writing
from pyfar.io.columns.patterns import far_field
from pyfar.io.formats.grasp import components as grasp
from pyfar.io.hints import Hints
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.blocks import NUMBER, BlockFile, Kept, numbers_of, open_blocks, pairs
from pyfar.io.text.cells import quoted, to_number
from pyfar.io.text.lines import Rows
from pyfar.io.text.output import header_last, safe_text, write_lines
from pyfar.medium import VACUUM
from pyfar.patterns.far_field import FarField
from pyfar.patterns.interpolation.patches import about_pole
from pyfar.patterns.samples import Nodes

_UV, _PLANE, _THETA_PHI = 1, 3, 7
_DEGREE = math.pi / 180
# By IGRID: our grid, and what takes X and Y to its coordinates.
_GRIDS = {
    _UV: ("direction_cosines", 1.0, 1.0),
    _THETA_PHI: ("theta_phi", _DEGREE, _DEGREE),
    9: ("az_el", _DEGREE, _DEGREE),
    10: ("alpha_epsilon", _DEGREE, _DEGREE),
    5: ("true_view", -_DEGREE, _DEGREE),
    4: ("az_el", -_DEGREE, _DEGREE),
    6: ("alpha_epsilon", -_DEGREE, _DEGREE),
}
_LIST = re.compile(r"(frequencies|wavelengths)\s*\[(\w+)\]\s*:(.*)", re.IGNORECASE)
_QUANTITY = re.compile(rf"({NUMBER})\s*([kmgt]?hz)", re.IGNORECASE)
_MOST_TEXT_LINES = 100_000
_SMALL_SQUARE = 361**2


class _Set(NamedTuple):
    """One grid. `spans` holds each row's first column and count, if it is not full."""

    start: RealArray
    step: RealArray
    counts: tuple[int, int]
    spans: IntArray | None
    rows: Kept

    def coordinates(self) -> RealArray:
        """X and Y of each sample, shape (2, n)."""
        if self.spans is None:
            index = np.indices(self.counts[::-1]).reshape(2, -1)[::-1]
        else:
            firsts, counts = self.spans.T
            row = np.repeat(np.arange(len(counts)), counts)
            index = np.stack(
                [np.arange(len(row)) + (firsts - np.cumsum(counts) + counts)[row], row]
            )
        found = self.start[:, None] + self.step[:, None] * index
        # Rounding must not choose a direction's phi at the centre.
        return np.where(np.abs(found) < 1e-7 * np.abs(self.step[:, None]), 0.0, found)


def read(path: FilePath, hints: Hints) -> Contents:
    """Read every set of the file: one a frequency, or one a beam."""
    with open_blocks(path) as file:
        listed, levels = _read_text(file)
        if file.numbers("KTYPE", 1) != [1]:
            raise file.error("KTYPE must be 1")
        nset, icomp, ncomp, code = file.numbers("NSET ICOMP NCOMP IGRID", 4)
        count, basis = file.whole("NSET", nset), grasp.basis_of(file, icomp)
        columns = 2 * grasp.component_count(file, ncomp)
        if code not in (*_GRIDS, _PLANE):
            known = ", ".join(map(str, sorted([*_GRIDS, _PLANE])))
            raise file.error(f"IGRID {code:g} cannot be read; export one of {known}")
        file.require_room(count, columns)
        centres = [file.numbers("IX IY", 2) for _ in range(count)]
        sets = [_read_set(file, centre, columns, int(code)) for centre in centres]
        file.finish()

    def load(index: int, frequency: float) -> Item:
        level = levels[index] if len(levels) == count else grasp.Level()
        return _item(path, sets[index], int(code), basis, level, frequency, hints)

    if len(listed) == 1:
        listed *= count
    return Contents(listed if len(listed) == count else [None] * count, load)


def _read_text(file: BlockFile) -> tuple[list[float], list[grasp.Level]]:
    """The frequencies that the free text lists, and any levels."""
    levels: list[grasp.Level] = []
    found: list[float] = []
    while not (line := file.take("the line ++++ that ends its text")).startswith("++++"):
        if file.line > _MOST_TEXT_LINES:
            raise file.error("no line ++++ has ended the text, so it is not a GRASP grid")
        levels += grasp.Level.stated(line)
        if match := _LIST.match(line):
            found, numbers = [], _listed_numbers(file, match[3].strip(' \t",;'))
            while re.match(r"[-+]?\.?\d", file.peek() or ""):
                numbers += _listed_numbers(file, file.take("the frequencies"))
            for number in numbers:
                if match[1].lower() == "frequencies":
                    found.append(file.hertz(number, match[2]))
                else:
                    wavelength = number * unit_scale(match[2], "length")
                    found.append(file.hertz(wavelength and VACUUM.wavelength(1.0) / wavelength))
        elif re.match(r"(?i)frequency\s*:", line):
            if re.search(r"\d\.\d*\.\d", line):
                raise file.error(f"the frequency in {quoted(line)} is no number")
            found = [file.hertz(to_number(n), unit) for n, unit in _QUANTITY.findall(line)]
            steps = re.search(r"(?i)number_of_frequencies\s*:\s*(\d{1,5})\b", line)
            if steps and len(found) == 2:
                found = np.linspace(found[0], found[1], int(steps[1])).tolist()
    return found, levels


def _listed_numbers(file: BlockFile, text: str) -> list[float]:
    """The frequencies or wavelengths on the line just read."""
    numbers = numbers_of(text)
    if text and (numbers is None or not all(0 < number < 1e30 for number in numbers)):
        raise file.error(f"expected a list of positive numbers, but found {quoted(text)}")
    return numbers or []


def _read_set(file: BlockFile, centre: list[float], columns: int, code: int) -> _Set:
    ends = np.reshape(file.numbers("XS YS XE YE", 4), (2, 2))
    numbers = file.numbers("NX NY KLIMIT", 3)
    nx, ny = file.whole("NX", numbers[0]), file.whole("NY", numbers[1])
    if numbers[2] not in (0, 1):
        raise file.error(f"KLIMIT must be 0 or 1, not {numbers[2]:g}")
    step = (ends[1] - ends[0]) / np.maximum([nx - 1, ny - 1], 1)
    if ((step == 0) & (np.array([nx, ny]) > 1)).any():
        raise file.error("an axis of several samples starts where it ends")
    ends = ends + step * centre
    if code != _PLANE:
        file.require_angles(*ends.ravel())
    spans = None
    if numbers[2]:
        spans, rows = _ragged_rows(file, nx, ny, columns)
    else:
        rows = file.rows(columns, nx * ny, finite=0)
    found = _Set(ends[0], step, (nx, ny), spans, file.keep(rows))
    # Nodes that are no direction may hold anything.
    file.require_finite(rows, code != _UV or np.hypot(*found.coordinates()) <= 1)
    return found


def _ragged_rows(file: BlockFile, nx: int, ny: int, columns: int) -> tuple[IntArray, Rows]:
    file.require_room(ny, 2)
    spans, parts = [], []
    for _ in range(ny):
        numbers = file.numbers("a row's first column and count", 2)
        first, count = file.whole("IS", numbers[0], 0), file.whole("IN", numbers[1], 0)
        if count and not 1 <= first <= nx - count + 1:
            raise file.error(f"{count} columns from column {first} do not fit in {nx}")
        spans.append((first - 1, count))
        if count:
            parts.append(file.rows(columns, count, finite=0))
    if not parts:
        raise file.error("every row of the grid is empty")
    return np.array(spans), Rows.joined(parts)


def _item(
    path: FilePath,
    grid: _Set,
    code: int,
    basis: str,
    level: grasp.Level,
    frequency: float,
    hints: Hints,
) -> Item:
    rows, (x, y), full = grid.rows(), grid.coordinates(), grid.spans is None
    values = pairs(np.nan_to_num(rows.values, posinf=0, neginf=0))
    if code == _PLANE:
        plane = grasp.NearRows(path, rows.lines, frequency, hints, full)
        return plane.on_plane(x, y, np.arctan2(y, x), basis, values)
    name, x_scale, y_scale = _GRIDS[code]
    first, second = (x * x_scale, y * y_scale)[:: -1 if code == _THETA_PHI else 1]
    near, values = grasp.is_near(bool(values[2:].any()), hints), values[:2]
    if code == _THETA_PHI and basis == "spherical":
        values[:, _is_folded(first)] *= -1
        if (pole := first == 0).any():
            values[:, pole] = grasp.mended_pole(values[:, pole], second[pole])
    nodes = _Listed(first_axis=first, second_axis=second, grid=name)
    _turn_back_pole(nodes, basis, values, -1)
    if near:
        seen = nodes.visible
        theta, phi = (angle[seen] for angle in nodes.angles)
        values = np.stack(to_spherical(basis, tuple(values[:, seen]), theta, phi))
        scan = grasp.NearRows(path, rows.lines[seen], frequency, hints, full and code == _THETA_PHI)
        return scan.on_sphere(theta, phi, values)
    shape = grid.counts[::-1] if full else (-1,)
    first, second, values = first.reshape(shape), second.reshape(shape), values.reshape(2, *shape)
    options = {"grid": name, "basis": basis, **level.powers}
    return far_field(first, second, level.scale * values, frequency, hints, **options)


class _Listed(Nodes):
    @property
    def is_grid(self) -> bool:
        return False


def _turn_back_pole(nodes: Nodes, basis: str, values: ComplexArray, sense: int) -> None:
    """Take components at theta = pi, in place, from our phi = 0 to GRASP's phi (+1) or back (-1).

    On a grid of azimuth and elevation, GRASP's is the phi from which the grid comes to the pole.
    """
    if nodes.grid in ("az_el", "alpha_epsilon"):
        theta, ours = nodes.angles
        if (pole := theta > math.pi - 1e-9).any():
            inside = (np.broadcast_to(c, pole.shape)[pole] * (1 - 1e-7) for c in nodes.coordinates)
            theirs = from_vectors("theta_phi", to_vectors(nodes.grid, *inside))[1]
            old, new = (ours[pole], theirs)[::sense]
            found = np.stack(to_spherical(basis, tuple(values[:, pole]), theta[pole], old))
            turned = about_pole(found, theta[pole], new - old)
            values[:, pole] = from_spherical(basis, turned[0], turned[1], theta[pole], new)


def _is_folded(theta: RealArray) -> BoolArray:
    """Where a grid's spherical components are those of the direction with theta in 0 to pi.

    A pole at -180 or 360 degrees has the basis of the side from which the grid comes to it.
    """
    return (np.sin(theta) < -1e-9) | np.isclose(np.abs(theta - math.pi / 2), 1.5 * math.pi, 0, 1e-9)


def write(
    path: FilePath,
    items: Iterator[Item],
    *,
    basis: str = "spherical",
    level: str = "field",
    digits: int = writing.DIGITS,
    comment: str | None = None,
    **grid: Any,
) -> None:
    """Write a theta/phi grid; or, by default, any other grid of GRASP's that a pattern came on."""
    icomp = grasp.code_of(basis)
    grasp.checked_level(level)
    frequencies: list[str] = []
    levels: list[str] = []
    codes: set[int] = set()
    with header_last(path) as (header, body):
        for far in writing.complex_patterns(items, ".grd"):
            code, x, y, values = _sampled(far, basis, grid)
            codes.add(code)
            if len(codes) > 1:
                raise PyfarError("the patterns came on different kinds of grid: give `step`")
            ends = " ".join(f"{end:.14E}" for end in (x[0], y[0], x[-1], y[-1]))
            write_lines(body, ends, f"{len(x)} {len(y)} 0")
            stated = grasp.Level.of(far, level)
            writing.write_field(body, values / stated.scale, digits)
            levels += [f"# {stated.text}"] * bool(stated.powers)
            frequencies.append(f"  {far.frequency / 1e9:.14E}")
            del far, values
        header += ["VERSION: TICRA-EM-FIELD-V0.1", "Field data in grid", *levels]
        header += [] if comment is None else [f"# {safe_text(comment)}"]
        header += ["FREQUENCIES [GHz]:", *frequencies, "++++", "1"]
        header += [f"{len(frequencies)} {icomp} 2 {codes.pop()}", *["0 0"] * len(frequencies)]


def _sampled(
    far: FarField, basis: str, grid: dict[str, Any]
) -> tuple[int, RealArray, RealArray, ComplexArray]:
    """IGRID, X, Y, and the components, shape (2, len(Y), len(X))."""
    free, own = not grid, far.samples
    if free and own is not None and own.is_grid and not own.reference:
        code = next((code for code, (name, *_) in _GRIDS.items() if name == own.grid), _THETA_PHI)
        axes = own.first_axis, own.second_axis
        if code != _THETA_PHI and all(map(writing.is_even, axes)):
            name, x_scale, y_scale = _GRIDS[code]
            x, y = (np.linspace(axis[0], axis[-1], len(axis)) for axis in axes)
            nodes = far.on_grid(x, y, grid=name, basis=basis)
            values = np.array(nodes.values)
            writing.check_valid(far, *nodes.angles, values)
            _turn_back_pole(nodes, basis, values, 1)
            return code, x / x_scale, y / y_scale, values.swapaxes(1, 2)
    rings, cuts = writing.pattern_grid(far, **grid)
    rings = writing.evened("theta", rings, ".grd")
    cuts = writing.evened("phi", cuts if "phi" in grid else writing.closed(cuts), ".grd")
    if free and _is_one_piece(far, rings, cuts):
        rings, cuts = _squared(rings, cuts)
    values = writing.sampled(far, rings, cuts, basis)
    if basis == "spherical":
        values[:, _is_folded(rings)] *= -1
    return _THETA_PHI, writing.degrees(cuts), writing.degrees(rings), values


def _is_one_piece(far: FarField, theta: RealArray, phi: RealArray) -> bool:
    """Whether the pattern is known between the lines of a grid, which separate cuts are not."""
    middles = [(axis[1:] + axis[:-1]) / 2 for axis in (theta, phi)]
    inside = far.extent.contains(middles[0][:, None], middles[1])
    return bool(inside.size and inside.all())


def _squared(theta: RealArray, phi: RealArray) -> tuple[RealArray, RealArray]:
    """Axes of one length that keep every node, if that costs little.

    python-graspfile, the usual open reader, fails on any grid that is not square.
    """
    count = math.lcm(len(theta) - 1, len(phi) - 1) + 1
    if count**2 > max(4 * len(theta) * len(phi), _SMALL_SQUARE):
        return theta, phi
    return np.linspace(theta[0], theta[-1], count), np.linspace(phi[0], phi[-1], count)
