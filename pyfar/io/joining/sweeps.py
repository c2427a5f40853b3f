"""The blocks of several files, grouped by frequency, and each group joined into one item."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace

from pyfar._messages import literal
from pyfar._types import FilePath
from pyfar._units import format_frequency
from pyfar.errors import (
    FileError,
    PyfarError,
    PyfarWarning,
    collecting,
    warn,
    warn_again,
    with_path,
    with_warnings,
)
from pyfar.io.hints import Hints
from pyfar.io.joining.hemispheres import join_hemispheres
from pyfar.io.joining.parts import Part, kind_of, mismatch, require_alike
from pyfar.io.joining.polarizations import join_polarizations, join_samples, other_polarization
from pyfar.io.sweep import Item, LazySweep, Opened, choose
from pyfar.patterns.far_field import FarField
from pyfar.patterns.result import ONE_POLARIZATION
from pyfar.scans.base import GridScan
from pyfar.scans.scattered.scan import ScatteredScan
from pyfar.scans.spherical.scan import SphericalScan

# Two files print one frequency to within this share. A sweep's steps are wider.
_SAME_FREQUENCY = 5e-6

_Group = list[tuple[Opened, int]]
"""The blocks of one frequency: each file that has it, and its index there."""


def joined_sweep(
    paths: Sequence[FilePath], hints: Hints, open_file: Callable[[FilePath, Hints], Opened]
) -> LazySweep:
    """The sweep that several files make, by rising frequency."""
    _require_distinct(paths)
    groups: dict[float, _Group] = {}
    for position, path in enumerate(paths):
        file, frequencies = _opened(path, hints, open_file, position, len(paths))
        for index, frequency in enumerate(frequencies):
            near = (
                each for each in groups if math.isclose(each, frequency, rel_tol=_SAME_FREQUENCY)
            )
            group = groups.setdefault(next(near, frequency), [])
            if group and group[-1][0] is file:
                cause = (
                    f"it holds several items at {format_frequency(frequency)}, so cannot be joined"
                )
                raise FileError(path, cause)
            group.append((file, index))
    rising = sorted(groups)
    blocks = choose(rising, Hints(frequency=hints.frequency))
    _require_one_measurement({frequency: groups[frequency] for _, frequency in blocks})
    if hints.turn is not None and len(groups[blocks[0][1]]) == 1:
        warn(
            "`turn` does not apply, as no two files share a frequency", PyfarWarning, "unused_hint"
        )

    def load(index: int, frequency: float) -> Item:
        # What a part warns of may no longer hold of the whole.
        with collecting() as issued:
            item = _joined(
                [_part(*block, frequency) for block in groups[rising[index]]], hints.turn
            )
        kept = getattr(item, "warnings", ())
        held = [each for each in issued if each in kept or each.code != ONE_POLARIZATION]
        warn_again(held)
        return with_warnings(item, held)

    return LazySweep(paths[0], groups[blocks[0][1]][0][0].format, blocks, load)


def _require_distinct(paths: Sequence[FilePath]) -> None:
    seen = set()
    for path in paths:
        with with_path(path):
            status = os.stat(path)
        if (status.st_dev, status.st_ino) in seen:
            raise FileError(path, "it is given twice")
        seen.add((status.st_dev, status.st_ino))


def _opened(
    path: FilePath,
    hints: Hints,
    open_file: Callable[[FilePath, Hints], Opened],
    position: int,
    count: int,
) -> tuple[Opened, list[float]]:
    """A file and its frequencies. The `frequencies` hint lists each file's, or one a file."""
    hints = replace(hints, turn=None)
    listed = hints.frequencies or ()
    try:
        file = open_file(path, hints)
    except FileError:
        if len(listed) != count:
            raise
        file = None
    if file is None or (len(listed) == count and len(file.contents.frequencies) == 1):
        hints = replace(hints, frequencies=listed[position : position + 1])
        file = file or open_file(path, hints)
    stored = file.contents.frequencies
    # The choice of one frequency is made among those of all the files.
    if hints.frequencies is not None or None not in stored:
        hints = replace(hints, frequency=None)
    with with_path(path):
        return file, [frequency for _, frequency in choose(stored, hints)]


def _part(file: Opened, index: int, frequency: float) -> Part:
    with with_path(file.path):
        item = file.contents.load(index, frequency)
    return Part(item, os.path.basename(os.path.abspath(file.path)), file.contents.probe_angle)


def _require_one_measurement(groups: dict[float, _Group]) -> None:
    """Every frequency must come from as many files, and be the same kind of thing."""
    fewest, most = (pick(groups, key=lambda each: len(groups[each])) for pick in (min, max))
    if len(groups[fewest]) < len(groups[most]):
        names = [" and ".join(literal(file.path) for file, _ in groups[f]) for f in (most, fewest)]
        raise PyfarError(
            f"the files do not belong together: {format_frequency(most)} is in {names[0]}, but "
            f"{format_frequency(fewest)} only in {names[1]}; choose one with `frequency`"
        )
    leaders = {id(group[0][0]): (*group[0], each) for each, group in reversed(groups.items())}
    if len(leaders) == 1:
        return
    with collecting():
        first = _part(*leaders.popitem()[1])
        for block in leaders.values():
            require_alike(first, other := _part(*block))
            if len(groups[most]) == 1 and (
                getattr(first.item, "missing", ()) != getattr(other.item, "missing", ())
                or other_polarization(first, other, None)
            ):
                at = " and ".join(format_frequency(part.item.frequency) for part in (first, other))
                raise mismatch(first, other, f"they hold different polarizations, at {at}")


def _joined(parts: list[Part], turn: str | float | None) -> Item:
    """Neighbours that are each other's second polarization are joined first, then hemispheres."""
    for part in parts[1:]:
        require_alike(parts[0], part)
    wholes: list[Part] = []
    for part in parts:
        if wholes and (sign := other_polarization(wholes[-1], part, turn)):
            wholes[-1] = Part(join_polarizations(wholes[-1], part, sign), wholes[-1].name)
        else:
            wholes.append(part)
    first, *rest = wholes
    if not rest:
        return first.item
    second, item = rest[0], first.item
    at = f"at {format_frequency(item.frequency)}"
    if len(rest) > 1:
        cause = f"with {literal(rest[1].name)} they are more than the two halves of a sphere {at}"
        raise mismatch(first, second, cause)
    if isinstance(item, ScatteredScan):
        return join_samples(first, second)
    if isinstance(item, SphericalScan | FarField) and turn != "probe":
        return join_hemispheres(first, second, turn)
    cause = f"each holds a {kind_of(item)} {at}"
    if isinstance(item, GridScan) and item.missing and item.missing == second.item.missing:
        cause = (
            f"both hold {next(iter(item.components))} {at}; if the probe was turned by 90 degrees "
            "for the second, give `turn=probe`"
        )
    elif isinstance(item, GridScan | FarField):
        cause += ", and not one polarization each"
    raise mismatch(first, second, cause)
