"""MVG's .trx: counts, properties, axes and layers, then the rows with the last axis fastest."""

import math
import os
import re

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import FilePath, RealArray
from pyfar._units import format_frequency, parse_quantity
from pyfar.errors import warn_of_file
from pyfar.io.formats.mvg.layers import AXES, Block, item_of, layer_named
from pyfar.io.hints import Hints
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.blocks import BlockFile, numbers_of, open_blocks
from pyfar.io.text.cells import quoted, to_number
from pyfar.io.text.lines import Rows

_IN_NAME = re.compile(
    r"(?<![a-z\d.])(?:([1-9]\d{0,5}(?:\.\d+)?) ?([mg]hz)|([1-9]\d{2,4})(?![a-z\d]))"
)
_COUNTS = {"axes": 1, "stored layers": 1, "derived layers": 0, "properties": 0}


def read(path: FilePath, hints: Hints) -> Contents:
    """Read a scan or a pattern, at each of its frequencies."""
    with open_blocks(path) as file:
        file.skip_title("trx")
        if not (first := file.take("its first line")).upper().startswith("TRXV"):
            raise file.error(f"expected TRXV5, but found {quoted(first)}")
        axis_count, stored, derived, properties = (
            file.whole(f"the number of {name}", file.numbers(f"the number of {name}", 1)[0], least)
            for name, least in _COUNTS.items()
        )
        radius = _arch_radius(file, properties)
        axes = _axes(file, axis_count, stored)
        layers = []
        for _ in range(stored + derived):
            layers.append(layer_named(file.take("the name of a layer")))
            file.take("the code of a layer")
        shape = [len(values) for values in axes.values()]
        frequencies = axes.get("frequency", np.array([None])).tolist()
        # Where the frequency is the slowest axis, its blocks need not all be in memory.
        pieces = shape[0] if next(iter(axes)) == "frequency" else 1
        kept = [file.keep(file.rows(stored, math.prod(shape) // pieces)) for _ in range(pieces)]
        file.finish()
    is_pattern = "radius" not in axes and {"e_theta", "e_phi"} & {
        each[0] for each in layers if each
    }
    if (
        frequencies == [None]
        and is_pattern
        and not (hints.frequency or hints.frequencies or hints.kind)
    ):
        frequencies = [_frequency_in_name(path)]

    def load(index: int, frequency: float) -> Item:
        rows = kept[index % pieces]()
        if pieces < len(frequencies):
            numbers = np.arange(len(rows.lines)).reshape(shape)
            own = numbers.take(index, [*axes].index("frequency")).ravel()
            rows = Rows(rows.values[:, own], rows.lines[own])
        others = {name: values for name, values in axes.items() if name != "frequency"}
        meshes = np.meshgrid(*others.values(), indexing="ij")
        places = {name: mesh.ravel() for name, mesh in zip(others, meshes, strict=True)}
        named = {layer: values for layer, values in zip(layers, rows.values, strict=False) if layer}
        return item_of(Block(path, places, named, rows.lines), frequency, hints, radius)

    return Contents(frequencies, load)


def _frequency_in_name(path: FilePath) -> float | None:
    """SatEnv leaves a single frequency out of the file, so users put it in the name, in MHz.

    No figure of a pattern depends on it, so that guess is better than a refusal.
    """
    found = _IN_NAME.findall(os.path.basename(path).lower())
    if len(found) != 1:
        return None
    number, unit, megahertz = found[0]
    frequency = parse_quantity(f"{number} {unit}" if unit else f"{megahertz} MHz", "frequency")
    cause = (
        f"it does not store its frequency, so the {format_frequency(frequency)} in its name is "
        "taken; give `frequency` to state it"
    )
    warn_of_file(path, cause, "frequency_assumed")
    return frequency


def _arch_radius(file: BlockFile, properties: int) -> float | None:
    radius = None
    for _ in range(properties):
        line = file.take("its properties end")
        if "=" not in line:
            raise file.error(f"expected a property, as 'type key=value', but found {quoted(line)}")
        key, _, value = line.partition("=")
        if re.search(r"(?i)\barchradius\W*$", key):
            radius = to_number(value.strip(' "'))
            if radius is None or not 0 <= radius < 1e6:
                raise file.error(f"{quoted(value)} is no radius in metres")
    return radius or None


def _axes(file: BlockFile, count: int, columns: int) -> dict[str, RealArray]:
    axes: dict[str, RealArray] = {}
    for _ in range(count):
        title = file.take("the name of an axis")
        line = file.take(f"the values of the axis {quoted(title)}")
        head, *rest = re.split(r'(?i)[\s,;"]+(LIN|LIST)\b[\s,;"]*', line, maxsplit=1)
        numbers = numbers_of(head)
        if not rest or numbers is None or len(numbers) != 4 or not np.isfinite(numbers).all():
            raise file.error(
                f"expected an axis, as 'code count first last LIN', but found {quoted(line)}"
            )
        size = file.whole("the count of an axis", numbers[1])
        file.require_room(size * math.prod(map(len, axes.values())), columns)
        require_memory(8.0 * size, "an axis")
        listed = numbers_of(rest[1]) if rest[0].upper() == "LIST" else None
        values = (
            np.array(listed or [])
            if rest[0].upper() == "LIST"
            else np.linspace(numbers[2], numbers[3], size)
        )
        if len(values) != size:
            raise file.error(f"the axis lists {len(values):,} values, not {size:,}")
        name = AXES.get(title.lower())
        if name is None and size == 1:
            continue
        if name is None or name in axes or (name == "radius" and size > 1):
            raise file.error(f"cannot read {size:,} values along the axis {quoted(title)}")
        if name == "frequency":
            values = np.array([file.hertz(float(f"{value:.15g}")) for value in values])
        elif name != "radius":
            file.require_angles(*np.degrees(values[[0, -1]]))
        axes[name] = values
    if not axes.keys() - {"frequency"}:
        raise file.error("it needs the axes Phi and Theta, or Azimuth and Elevation")
    return axes
