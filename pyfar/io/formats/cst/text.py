"""CST's text export of a far field: two angles, then magnitudes and phases, as its titles say."""

import math
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pyfar._types import BoolArray, ComplexArray, FilePath, RealArray
from pyfar.errors import PyfarError, warn_of_file
from pyfar.geometry.polarization import from_spherical, to_spherical
from pyfar.geometry.sphere import unit_vector
from pyfar.io.columns.patterns import far_field, field_of_gain, on_grid
from pyfar.io.columns.stated_gain import check_powers, check_rows, ratios_of
from pyfar.io.hints import LINEAR_BASES, Hints
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.blocks import LARGEST_DB, BlockFile, open_blocks
from pyfar.io.text.cells import quoted
from pyfar.io.text.lines import Rows
from pyfar.medium import VACUUM
from pyfar.patterns.samples import Nodes

_TITLE = re.compile(r"([A-Za-z][A-Za-z. ]{0,20})(?:\(([^()]{0,20})\))?\s{0,20}\[([^\[\]]{0,20})\]")
# By the first letters of titles, in our order.
_GRIDS = {"theta_phi": ("the", "phi"), "az_el": ("azi", "ele"), "alpha_epsilon": ("alp", "eps")}
_BASES = {
    ("the", "phi"): "spherical",
    ("hor", "ver"): "ludwig3",
    ("cro", "cop"): "ludwig3",
    ("azi", "ele"): "az_el",
    ("alp", "eps"): "el_az",
    ("rig", "lef"): "circular",
}

# By the title of the total: the power that a gain refers to.
_GAINS = {
    "dir": "total_power",
    "gai": "accepted_power",
    "grl": "incident_power",
    "rea": "incident_power",
}
_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6}
# Samples of one direction agree to this share of the peak, when printed to four digits.
_AGREEMENT = 5e-3


class _Layout(NamedTuple):
    """The columns of the angles, and of each component's magnitude and phase."""

    width: int
    grid: str
    angles: list[int]
    components: tuple[str, str]
    magnitudes: list[int]
    phases: list[int]
    total: str
    unit: str


def read(path: FilePath, hints: Hints) -> Contents:
    """Read the one pattern, whose frequency the file does not store."""
    with open_blocks(path, comments=("---", "#", "//")) as file:
        layout = _read_titles(file)
        rows = file.rows(layout.width, None, finite=2)
        file.finish()
        values = _values(file, layout, rows)
    angles = dict(zip(("theta", "phi"), np.radians(rows.values[layout.angles]), strict=True))
    back = _way_back(angles["theta"], angles["phi"]) if layout.grid == "theta_phi" else None
    if back is None:
        first, second, values = on_grid(path, angles, values, rows.lines)
    else:
        first, second = np.where(back, -1, 1) * angles["theta"], angles["phi"][:1]
        values = values[..., None]

    def load(_: int, frequency: float) -> Item:
        distance = hints.radius or 1.0
        field = values.conj() if hints.time_convention == "-iwt" else values
        options: dict[str, Any] = {"grid": layout.grid, "basis": _BASES[layout.components]}
        if layout.total in _GAINS:
            power = hints.power or 1.0
            field = field * field_of_gain(np.ones(()), power)
            options[_GAINS[layout.total]] = power
        elif layout.unit.endswith("/m"):
            field = field * distance
        if layout.total in _GAINS or layout.unit.endswith("/m"):
            field = field * np.exp(1j * VACUUM.wavenumber(frequency) * distance)
        if options["basis"] == "circular":
            # Right and left are built on a linear pair as they are on theta and phi.
            field = np.stack(to_spherical("helical", tuple(field), first, second))
            nodes = Nodes(first_axis=first, second_axis=second, grid=layout.grid)
            options["basis"] = hints.basis or _linear_basis(nodes, field)
        if back is not None and options["basis"] == "spherical":
            field = np.where(back[:, None], -field, field)
        far = far_field(first, second, field, frequency, Hints(), **options)
        check_powers(path, far)
        return far

    return Contents([None], load)


def _way_back(theta: RealArray, phi: RealArray) -> BoolArray | None:
    """The rows at phi + 180 degrees, if the file is one polar cut that lists each pole once."""
    back = np.isclose(np.abs(phi - phi[0]), math.pi)
    if not back.any() or not (back | (phi == phi[0])).all() or theta.min() < 0:
        return None
    there, again = set(theta[~back]), set(theta[back])
    inner = {angle for angle in there if math.sin(angle) > 1e-9}
    return back if inner <= again < there else None


def _read_titles(file: BlockFile) -> _Layout:
    file.skip_title(*(start for starts in _GRIDS.values() for start in starts))
    line = file.take("its titles")
    titles = [tuple(part.strip().lower() for part in title) for title in _TITLE.findall(line)]
    keys = [(name[:3], inner[:3]) for name, inner, _ in titles]
    angles = [name for name, _ in keys[:2]]
    grid = next((grid for grid, names in _GRIDS.items() if set(names) == set(angles)), None)
    if grid is None or any(not unit.startswith(("deg", "°")) for *_, unit in titles[:2]):
        raise file.error(f"expected titles that start with two angles, but found {quoted(line)}")
    for pair in _BASES:
        wanted = [(part, name) for part in ("abs", "pha") for name in pair]
        if set(wanted) <= set(keys):
            columns = [keys.index(key) for key in wanted]
            break
    else:
        raise file.error("the titles must name Abs and Phase of two components that we know")
    total = keys[2][1].rstrip(".")
    unit, other = (re.sub(r"[\s()]", "", titles[column][2]) for column in columns[:2])
    is_gain = total in _GAINS and unit in ("", "db", "dbi")
    is_field = total in ("e", "v") and unit.removeprefix("db").removesuffix("/m") in _VOLTS
    if unit != other or not (is_gain or is_field):
        raise file.error(
            f"cannot read {quoted(f'{titles[2][1]} [{unit}]')}: export the E-field, the E-pattern, "
            "the directivity or a gain"
        )
    if pair == ("cro", "cop"):
        message = "Cross and Copol are taken as Ludwig-3 h and v, with no slant"
        warn_of_file(file.path, message, "basis_assumed")
    order = [angles.index(name) for name in _GRIDS[grid]]
    return _Layout(len(titles), grid, order, pair, columns[:2], columns[2:], total, unit)


def _values(file: BlockFile, layout: _Layout, rows: Rows) -> ComplexArray:
    """The two components: in volts or V/m, or the square root of a gain."""
    levels, in_db = rows.values[layout.magnitudes], layout.unit.startswith("db")
    usable = levels < LARGEST_DB if in_db else (levels >= 0) & (levels < 1e100)
    phases = np.where(levels == (-np.inf if in_db else 0), 0.0, rows.values[layout.phases])
    if (bad := ~(usable & np.isfinite(phases)).all(axis=0)).any():
        cause = "a magnitude or a phase is out of range, or is no number"
        raise file.error(cause, int(rows.lines[np.argmax(bad)]))
    if in_db:
        levels = 10 ** (levels / 20)
    elif layout.total in _GAINS:
        levels = np.sqrt(levels)
    values = np.asarray(levels * np.exp(1j * np.radians(phases)), dtype=np.complex128)
    _check_total(file, layout, rows, values)
    scale = _VOLTS.get(layout.unit.removeprefix("db").removesuffix("/m"), 1.0)
    return scale * values


def _check_total(file: BlockFile, layout: _Layout, rows: Rows, values: ComplexArray) -> None:
    """The third column is the total of the two components.

    Of a field, some versions of CST give there the major axis of the polarization ellipse.
    """
    total = rows.values[2]
    if layout.unit.startswith("db"):
        stated = ratios_of(total)
    else:
        stated = np.where((total >= 0) & (total < 1e100), total, np.nan)
        stated = stated if layout.total in _GAINS else stated**2
    held = np.sum(np.abs(values) ** 2, axis=0)
    circular = _BASES[layout.components] == "circular"
    swing = np.abs(2 * values[0] * values[1] if circular else np.sum(values**2, axis=0))
    held = min(held, (held + swing) / 2, key=lambda each: np.nansum(np.abs(each - stated)))
    check_rows(file.path, stated, held, rows.lines, "column of the total")


def _linear_basis(nodes: Nodes, field: ComplexArray) -> str:
    """The basis in which all samples of one direction, as at a pole, are one vector."""
    theta, phi = np.broadcast_arrays(*nodes.angles)
    directions = np.round(unit_vector(theta, phi).reshape(-1, 3), 9) + 0.0
    _, firsts, groups = np.unique(directions, axis=0, return_index=True, return_inverse=True)
    repeats = firsts[groups.ravel()]
    fitting = []
    for basis in LINEAR_BASES:
        a, b = replace(nodes, basis=basis)._decode(field)[:2]
        vectors = np.reshape(from_spherical("ludwig1", a, b, *nodes._own_angles), (3, -1))
        if np.abs(vectors - vectors[:, repeats]).max() <= _AGREEMENT * np.abs(field).max():
            fitting.append(basis)
    if len(fitting) != 1:
        raise PyfarError(
            "it does not say which linear basis its Left and Right are built on, and its samples "
            f"do not show it: give `basis` as {' or '.join(fitting or LINEAR_BASES)}"
        )
    return fitting[0]
