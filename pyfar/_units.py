"""Numbers with units, as the command line, file headers and messages give them."""

import math
import re
from decimal import Decimal

from pyfar.errors import PyfarError

SAME_FREQUENCY = 1e-3
"""Frequencies this close, as a share, are one frequency written with few digits."""

UNITS = {
    "frequency": {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12},
    "length": {
        "m": 1.0,
        "cm": 1e-2,
        "mm": 1e-3,
        "um": 1e-6,
        "\N{MICRO SIGN}m": 1e-6,
        "\N{GREEK SMALL LETTER MU}m": 1e-6,
        "nm": 1e-9,
        "in": 0.0254,
        "inch": 0.0254,
        "ft": 0.3048,
        "mil": 2.54e-5,
    },
    "angle": {"deg": math.pi / 180, "\N{DEGREE SIGN}": math.pi / 180, "rad": 1.0},
    "delay": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "\N{MICRO SIGN}s": 1e-6, "ns": 1e-9, "ps": 1e-12},
}
_BARE = {"frequency": "hz", "length": "m", "angle": "deg", "delay": "s"}
_QUANTITY = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(\S*)")


def unit_scale(unit: str, kind: str) -> float:
    """The SI value of a unit, in any letter case, of one `kind`, such as length."""
    try:
        return UNITS[kind][unit.strip().lower()]
    except KeyError:
        known = ", ".join(name for name in UNITS[kind] if name.isascii())
        raise PyfarError(f"{unit!r} is not a unit of {kind}; use one of {known}") from None


def parse_quantity(text: str, kind: str) -> float:
    """Read ``10GHz`` or ``50 mm`` into SI. A bare number is in SI units, or in degrees."""
    match = _QUANTITY.fullmatch(text.strip())
    if match is None:
        raise PyfarError(f"cannot read {text!r} as a {kind}: give a number and its unit")
    # Decimal arithmetic makes 8.2GHz exactly 8.2e9.
    return float(Decimal(match[1]) * Decimal(repr(unit_scale(match[2] or _BARE[kind], kind))))


def format_frequency(frequency: float) -> str:
    """A frequency in Hz as people write it, such as ``15.0133 GHz``."""
    for unit in ("THz", "GHz", "MHz", "kHz"):
        scale = unit_scale(unit, "frequency")
        if frequency >= scale:
            return f"{frequency / scale:.6g} {unit}"
    return f"{frequency:.6g} Hz"


def format_delay(delay: float) -> str:
    """A delay in seconds as people write it, such as ``4.52 ns``."""
    return f"{1e9 * delay:z.6g} ns"


def decibels(ratio: float) -> float:
    """A power ratio in dB; zero is minus infinity."""
    return 10 * math.log10(ratio) if ratio > 0 else -math.inf
