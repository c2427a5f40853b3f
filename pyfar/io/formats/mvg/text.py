"""SatEnv's text export: the number of axes, the values of fixed ones, titles, and rows."""

import math
import re

import numpy as np

from pyfar._types import FilePath, IntArray, RealArray
from pyfar._units import UNITS, format_frequency
from pyfar.errors import FileError, warn_of_file
from pyfar.io.formats.mvg.layers import AXES, Block, item_of, layer_named
from pyfar.io.hints import LOWEST_BARE_FREQUENCY, Hints
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.blocks import NUMBER, BlockFile, open_blocks
from pyfar.io.text.cells import quoted, to_number

_AXIS = rf"({'|'.join(AXES)})\b(?: ?[\[(](\w+)[\])])?"
_FIXED = re.compile(rf'(\w+)\W*=[\s"]*({NUMBER})[\s",;]*\(?([^\s()]*)\)?')
# Where a title starts, for a file in which blanks have replaced the tabs.
_NEXT_TITLE = re.compile(
    r" +(?=(?:Frequency|Phi|Theta|Azimuth|Elevation|Probe|Polar|Gain|ETotal|Dir\w*|Axial)\b|E\()"
)
_MOST_HEADER_LINES = 40
_SCALES = {"frequency": "frequency", "theta": "angle", "phi": "angle", "radius": "length"}


def read(path: FilePath, hints: Hints) -> Contents:
    """Read a scan or a pattern, at each of its frequencies."""
    with open_blocks(path) as file:
        fixed, titles = _header(file)
        axes = {i: m for i, title in enumerate(titles) if (m := re.fullmatch(_AXIS, title.lower()))}
        scales = {i: _scale(file, AXES[match[1]], match[2]) for i, match in axes.items()}
        layers = {layer: i for i, title in enumerate(titles) if (layer := layer_named(title))}
        # A derived layer that is not used, such as an axial ratio, may be infinite.
        rows = file.rows(len(titles), None, finite=0)
        file.finish()
        for (_, part), column in layers.items():
            if part == "db":
                rows.values[column][rows.values[column] == -math.inf] = -1000
        file.require_finite(rows, np.isin(range(len(titles)), [*axes, *layers.values()])[:, None])
    places = {name: np.full(len(rows.lines), value) for name, value in fixed.items()}
    for column, match in axes.items():
        name, values = AXES[match[1]], rows.values[column]
        bare_angle = _SCALES.get(name) == "angle" and match[2] is None
        # SatEnv writes radians, but a sheet that has been worked on may hold degrees.
        guess = UNITS["angle"]["deg"] if np.abs(values).max() > 4 * math.pi else 1.0
        places[name] = values * ((hints.angle_unit or guess) if bare_angle else scales[column])
    if "probe" in places and "theta" not in places:
        places["theta"] = _probe_angles(path, places.pop("probe"), places.get("phi"), hints)
    stored = places.pop("frequency", None)
    frequencies = [None] if stored is None else _frequencies(path, stored, rows.lines)

    def load(index: int, frequency: float) -> Item:
        own = slice(None) if stored is None else stored == frequencies[index]
        named = {layer: rows.values[column, own] for layer, column in layers.items()}
        block = Block(
            path, {n: values[own] for n, values in places.items()}, named, rows.lines[own]
        )
        return item_of(block, frequency, hints)

    return Contents(frequencies, load)


def _header(file: BlockFile) -> tuple[dict[str, float], list[str]]:
    """The axes that have one value, and the titles."""
    fixed = {}
    for _ in range(_MOST_HEADER_LINES):
        line = file.take("its titles")
        if "=" in line and (name := AXES.get(re.split(r"\W", line)[0].lower())):
            if (match := _FIXED.fullmatch(line)) is None or (value := to_number(match[2])) is None:
                raise file.error(f"expected a number and its unit in {quoted(line)}")
            fixed[name] = value * _scale(file, name, match[3].lower())
            continue
        cells = re.split(r"[\t;,|]", line)
        cells = cells if len(cells) > 1 else _NEXT_TITLE.split(line)
        titles = [title for cell in cells if (title := cell.strip(' "'))]
        if any(re.fullmatch(_AXIS, title.lower()) for title in titles):
            return fixed, titles
    raise file.error("no line of titles names an axis, such as Frequency, Phi or Azimuth", 1)


def _scale(file: BlockFile, axis: str, unit: str | None) -> float:
    if not unit or axis not in _SCALES:
        return 1.0
    if unit not in UNITS[_SCALES[axis]]:
        raise file.error(f"{quoted(unit)} is no unit of {_SCALES[axis]}")
    return UNITS[_SCALES[axis]][unit]


def _frequencies(path: FilePath, column: RealArray, lines: IntArray) -> list[float | None]:
    found, counts = np.unique(column, return_counts=True)
    if found[0] < LOWEST_BARE_FREQUENCY:
        cause = f"the frequency {found[0]:g} is too low to be in Hz"
        raise FileError(path, cause, int(lines[np.argmin(column)]))
    if counts.min() < counts.max():
        short = found[np.argmin(counts)]
        raise FileError(
            path,
            f"{format_frequency(short)} has {counts.min():,} rows where another frequency has "
            f"{counts.max():,}: the file is cut short or damaged",
            int(lines[column == short][-1]),
        )
    return [*found.tolist()]


def _probe_angles(
    path: FilePath, numbers: RealArray, phi: RealArray | None, hints: Hints
) -> RealArray:
    """The elevation of each probe of an arch, numbered from 1."""
    count = len(np.unique(numbers))
    if not np.array_equal(np.unique(numbers), np.arange(1, count + 1)):
        raise FileError(path, f"its {count} probes are not numbered from 1 to {count}")
    for axis in hints.grid or ():
        angles = axis.of_length(count)
        if axis.name != "theta" or len(angles) != count:
            raise FileError(path, f"the `grid` hint must give theta for each of its {count} probes")
        return np.asarray(angles[numbers.astype(int) - 1])
    # A StarLab's probes divide the circle evenly, with the mast in the place of one.
    step = math.tau / (count + 1)
    azimuths = np.unique([] if phi is None else phi)
    if len(azimuths) < 2 or not math.isclose(azimuths[1] - azimuths[0], step, rel_tol=1e-3):
        cause = (
            f"it does not say where its {count} probes are, so they are taken as "
            f"{math.degrees(step):.4g} degrees apart; give `grid` as theta=START:STOP:{count}"
        )
        warn_of_file(path, cause, "probe_angles")
    return step * (numbers - (count + 1) / 2)
