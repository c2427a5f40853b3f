"""What a scan states for its transform, as lines of a table: ``# antenna_radius: 0.146 m``."""

import re
from dataclasses import replace
from typing import Any

from pyfar._units import parse_quantity
from pyfar.io.sweep import Item
from pyfar.scans.base import Scan

_LENGTH = r"[\d.]+(?:e[-+]?\d+)? ?(?:[cm]?m|in)"
_LINE = re.compile(
    rf'[\s"]*# (?:(antenna_size|antenna_radius): ({_LENGTH}(?: x {_LENGTH})?)'
    r"|probe_model: (WR\d+|circular:[\d.]+ ?[a-z]*|[\d.]+ ?[a-z]* ?x ?[\d.]+ ?[a-z]*))",
    re.IGNORECASE,
)


def stated_lines(item: Item) -> list[str]:
    """The settings that keep what a scan states."""
    from pyfar.scans.planar.scan import PlanarScan

    if not isinstance(item, Scan):
        return []
    lines = [] if item.probe is None else [f"probe_model: {item.probe}"]
    if isinstance(item, PlanarScan) and min(item.facing, item.z) < 0:
        lines.append(f"facing: {'+' if item.facing > 0 else '-'}z")
    for name in ("antenna_size", "antenna_radius"):
        if (value := getattr(item, name)) is not None:
            lengths = value if isinstance(value, tuple) else [value]
            lines.append(f"{name}: {' x '.join(f'{length!r} m' for length in lengths)}")
    return lines


def parse_stated(line: str) -> dict[str, Any]:
    """What a line states, by the scan's name for it. Any other remark states nothing."""
    if (match := _LINE.fullmatch(line.rstrip(' \t",;'))) is None:
        return {}
    if match[3]:
        return {"probe": match[3]}
    lengths = tuple(parse_quantity(each, "length") for each in match[2].lower().split(" x "))
    return {match[1].lower(): lengths if len(lengths) > 1 else lengths[0]}


def with_stated(item: Item, stated: dict[str, Any]) -> Item:
    """The item with these statements, if it is a scan."""
    return replace(item, **stated) if stated and isinstance(item, Scan) else item
