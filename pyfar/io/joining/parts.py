"""One file's share of a measurement, and what two shares must have in common."""

import math
import re
from typing import Any, NamedTuple

from pyfar._messages import literal
from pyfar.errors import PyfarError
from pyfar.io.sweep import Item
from pyfar.scans.base import GridScan, Scan

_POWERS = ("accepted_power", "incident_power")


class Part(NamedTuple):
    """An item, the `name` of its file, and the `probe_angle` that the file states."""

    item: Item
    name: str
    probe_angle: float | None = None


def mismatch(first: Part, second: Part, cause: str) -> PyfarError:
    """The error for two files that are not of one measurement."""
    names = f"{literal(first.name)} and {literal(second.name)}"
    return PyfarError(f"{names} do not belong together: {cause}")


def kind_of(item: Item) -> str:
    """As a message names it: ``planar scan``."""
    return re.sub(r"(?<=.)([A-Z])", r" \1", type(item).__name__).lower()


def require_alike(first: Part, second: Part) -> None:
    """Refuse two items of different kinds or media."""
    a, b = first.item, second.item
    if type(a) is not type(b):
        raise mismatch(first, second, f"one holds a {kind_of(a)} and the other a {kind_of(b)}")
    if a.medium != b.medium:
        raise mismatch(first, second, "they are in different media")


def common_state(first: Part, second: Part) -> dict[str, Any]:
    """The keywords for the item that two scans, or two patterns, of one frequency make."""
    a, b = first.item, second.item
    if a.has_phase != b.has_phase:
        raise mismatch(first, second, "only one of them has the phase")
    state = {
        "frequency": a.frequency,
        "medium": a.medium,
        "has_phase": a.has_phase,
        "warnings": (*a.warnings, *b.warnings),
    }
    if not isinstance(a, Scan):
        both = getattr(a, "calibrated", False) and getattr(b, "calibrated", False)
        return state | {name: getattr(a, name) for name in _POWERS} | {"calibrated": both}
    if isinstance(a, GridScan):
        apart = abs(a._distance - b._distance) / a.medium.wavelength(a.frequency)
        # This much turns the phase by a degree.
        if apart > 1 / 360:
            name = a._schema.coordinates[2]
            raise mismatch(first, second, f"their {name} is {a._distance:g} and {b._distance:g} m")
    if getattr(a, "facing", None) != getattr(b, "facing", None):
        raise mismatch(first, second, "their planes face different ways")
    if a.probe and b.probe and a.probe.lower() != b.probe.lower():
        raise mismatch(first, second, f"their probes are {a.probe} and {b.probe}")
    return state | {
        "probe": a.probe or b.probe,
        "antenna_size": a.antenna_size or b.antenna_size,
        "antenna_radius": max(a.antenna_radius or 0, b.antenna_radius or 0) or None,
        "details": b.details | a.details,
    }


def level_ratio(first: Part, second: Part) -> float:
    """What takes the second of two patterns to the power that the first was fed."""
    for name in _POWERS:
        own, other = (getattr(part.item, name, None) for part in (first, second))
        if own and other:
            return math.sqrt(own / other)
    return 1.0
