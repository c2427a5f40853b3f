"""A specification as the user writes it, checked whole before any pattern is."""

import dataclasses
import difflib
import math
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyfar._checks import finite
from pyfar._files import read_toml
from pyfar._messages import literal
from pyfar._types import RealArray
from pyfar._units import format_frequency, parse_quantity
from pyfar.errors import PyfarError, with_path
from pyfar.patterns.analysis.further import FURTHER_KEYS
from pyfar.patterns.analysis.levels import UNITS
from pyfar.patterns.analysis.summary import Summary

FIGURES = (
    *(each.name for each in dataclasses.fields(Summary) if each.type in (float, float | None)),
    *FURTHER_KEYS,
)
"""The figures that can be bounded."""

_POLARIZATIONS = ("linear", "right", "left")
_CUTS = ("h", "v", "E", "H", "azimuth", "elevation")
_MASK_KEYS = (
    *("name", "max", "min", "component", "level", "cuts"),
    *("about", "polarization", "log_angle", "band"),
)
# A band's end holds a frequency that a file has rounded by this share.
_ROUNDING = 1e-6
_MOST_DB = 300.0
_MOST_LIMITS, _MOST_CORNERS, _MOST_CUTS = 200, 2000, 72


@dataclass(frozen=True, kw_only=True)
class Limit:
    """One requirement, which holds within a `band` of frequencies in Hz, or at all."""

    name: str
    band: tuple[float, float] | None = None

    def applies(self, frequency: float) -> bool:
        """Whether a frequency is in the band."""
        low, high = self.band or (0.0, math.inf)
        return low * (1 - _ROUNDING) <= frequency <= high * (1 + _ROUNDING)


@dataclass(frozen=True, kw_only=True)
class Bound(Limit):
    """The range that the figure `key` must lie in; or, of the polarization, what it `equals`."""

    key: str
    low: float | None = None
    high: float | None = None
    equals: str | None = None


@dataclass(frozen=True)
class Envelope:
    """Levels in dB at rising angles in radians, joined by lines. A repeated angle is a step.

    The `sign` is +1 for the most that the level may be, and -1 for the least.
    """

    angles: tuple[float, ...]
    levels: tuple[float, ...]
    sign: int
    log_angle: bool = False

    @property
    def is_signed(self) -> bool:
        """Whether it tells the two sides of a cut apart. If not, it holds on both."""
        return self.angles[0] < 0

    def __call__(self, angles: RealArray) -> RealArray:
        """The limit at angles within the corners; on a step, the stricter side."""
        corners = np.array(self.angles)
        angles = angles if self.is_signed else np.abs(angles)
        if self.log_angle:
            corners, angles = np.log(corners), np.log(np.maximum(angles, corners[0]))
        sides = [np.interp(angles + nudge, corners, self.levels) for nudge in (-1e-12, 1e-12)]
        return np.asarray(np.minimum(*sides) if self.sign > 0 else np.maximum(*sides))


@dataclass(frozen=True, kw_only=True)
class LevelMask(Limit):
    """Envelopes of level against angle. docs/limits.md has the fields; angles are in radians.

    With no `cuts` it holds all round its axis.
    """

    envelopes: tuple[Envelope, ...]
    component: str
    level: str
    cuts: tuple[str | float, ...]
    about: tuple[float, float] | None
    polarization: str | float | None


@dataclass(frozen=True)
class Spec:
    """The limits of a specification, in its own order."""

    limits: tuple[Limit, ...]

    @property
    def needs_further(self) -> bool:
        """Whether it bounds a figure that the summary does not have."""
        return any(isinstance(each, Bound) and each.key in FURTHER_KEYS for each in self.limits)


def checked_spec(given: object) -> Spec:
    """A specification from the path of its TOML file, or from the same as a dictionary."""
    if isinstance(given, Spec):
        return given
    if isinstance(given, Mapping):
        return _spec(given)
    if not isinstance(given, str | os.PathLike):
        kind = type(given).__name__
        raise PyfarError(f"`limits` must be a TOML file's path or a dictionary, not a {kind}")
    with with_path(given):
        return _spec(read_toml(given, "specification"))


def band_text(band: tuple[float, float]) -> str:
    """A band as people write it."""
    return " to ".join(dict.fromkeys(map(format_frequency, band)))


def _spec(table: Mapping[Any, Any]) -> Spec:
    _refuse_unknown(table, (*FIGURES, "polarization", "mask"), "a figure")
    limits: list[Limit] = []
    for key, value in table.items():
        entries = value if isinstance(value, list | tuple) else [value]
        if not entries:
            raise PyfarError(f"{key} is empty")
        for number, entry in enumerate(entries, 1):
            with _within(f"mask {number}" if key == "mask" else key):
                limits.append(_mask(entry, number) if key == "mask" else _bound(key, entry))
    if not limits:
        raise PyfarError("it sets no limit; write one as in directivity_dbi = { min = 20 }")
    if len(limits) > _MOST_LIMITS:
        raise PyfarError(f"it sets {len(limits)} limits, and the most is {_MOST_LIMITS}")
    names = [each.name for each in limits]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise PyfarError(f"two limits are named {literal(repr(twice))}; join them, or rename one")
    return Spec(tuple(limits))


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except PyfarError as error:
        raise PyfarError(f"{place}: {error.template}") from None


def _shown(value: object) -> str:
    return literal(" ".join(repr(value).split())[:60])


def _refuse_unknown(table: Mapping[Any, Any], known: Collection[str], what: str) -> None:
    for key in (key for key in table if key not in known):
        close = difflib.get_close_matches(str(key)[:60].lower(), known, 1)
        advice = f"did you mean {close[0]}?" if close else f"use one of {', '.join(known)}"
        if key in FIGURES:
            advice = "a figure's limits go above the first table in brackets"
        raise PyfarError(f"{_shown(key)} is not {what}; {advice}")


def _number(name: str, value: object) -> float:
    if isinstance(value, bool):
        raise PyfarError(f"{name} must be a number, not {str(value).lower()}")
    if isinstance(value, str | Mapping):
        raise PyfarError(f"{name} must be a plain number, not {_shown(value)}")
    return finite(name, value)


def _one_of(name: str, value: object, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise PyfarError(f"{name} must be one of {', '.join(allowed)}, not {_shown(value)}")
    return value


def _pair(name: str, value: Any, example: str) -> tuple[Any, Any]:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise PyfarError(f"{name} must be a pair, as in {example}, not {_shown(value)}")
    return value[0], value[1]


def _band(table: Mapping[Any, Any]) -> tuple[float, float] | None:
    if "band" not in table:
        return None
    low, high = (
        _number("band", parse_quantity(end, "frequency") if isinstance(end, str) else end)
        for end in _pair("band", table["band"], '["12GHz", "14GHz"]')
    )
    if not 0 <= low <= high:
        raise PyfarError("band must be two frequencies, the lower first")
    if high < 1e3:
        raise PyfarError(f'band ends at {high:g} Hz; give its unit, as in "{high:g}GHz"')
    return low, high


def _bound(key: str, table: object) -> Bound:
    if key == "polarization":
        return Bound(name=key, key=key, equals=_one_of("it", table, _POLARIZATIONS))
    if not isinstance(table, Mapping):
        raise PyfarError(f"give its limits as in {{ min = 20, max = 25 }}, not {_shown(table)}")
    _refuse_unknown(table, ("min", "max", "band"), "a key of a limit")
    low, high = (_number(end, table[end]) if end in table else None for end in ("min", "max"))
    if low is None and high is None:
        raise PyfarError("it needs a min, a max or both")
    if low is not None and high is not None and low > high:
        raise PyfarError(f"min ({low:g}) is above max ({high:g})")
    if key == "beam_efficiency" and max(low or 0, high or 0) > 1:
        raise PyfarError("it is a share from 0 to 1, not a percentage")
    band = _band(table)
    name = key if band is None else f"{key}, {band_text(band)}"
    return Bound(name=name, band=band, key=key, low=low, high=high)


def _mask(table: object, number: int) -> LevelMask:
    if not isinstance(table, Mapping):
        raise PyfarError(f"it must be a table under [[mask]], not {_shown(table)}")
    _refuse_unknown(table, _MASK_KEYS, "a key of a mask")
    name, log_angle = table.get("name", f"mask {number}"), table.get("log_angle", False)
    if not isinstance(name, str) or not name.strip() or len(name) > 200:
        raise PyfarError("name must be a text in quotes, of 1 to 200 characters")
    if not isinstance(log_angle, bool):
        raise PyfarError("log_angle must be true or false")
    ends = {end: sign for end, sign in (("max", 1), ("min", -1)) if end in table}
    envelopes = tuple(_envelope(end, table[end], sign, log_angle) for end, sign in ends.items())
    if not envelopes:
        raise PyfarError("it needs corners, as in max = [[10, -20], [60, -30]]")
    if len(envelopes) == 2:
        _refuse_crossing(*envelopes)
    cuts = _cuts(table.get("cuts", "all"))
    if not cuts and any(each.is_signed for each in envelopes):
        raise PyfarError('negative angles need named cuts, as in cuts = ["h"]')
    return LevelMask(
        name=name,
        band=_band(table),
        envelopes=envelopes,
        component=_one_of("component", table.get("component", "co"), ("co", "cross", "total")),
        level=_one_of("level", table.get("level", "relative"), ("relative", "dBi", *UNITS)),
        cuts=cuts,
        about=_about(table.get("about", "peak")),
        polarization=_polarization(table.get("polarization")),
    )


def _envelope(end: str, corners: Any, sign: int, log_angle: bool) -> Envelope:
    corners = corners.tolist() if isinstance(corners, np.ndarray) else corners
    if not isinstance(corners, list | tuple) or not 2 <= len(corners) <= _MOST_CORNERS:
        raise PyfarError(
            f"{end} must list 2 to {_MOST_CORNERS} corners, as in [[10, -20], [60, -30]]"
        )
    pairs = [_pair(f"each corner of {end}", corner, "[10, -20]") for corner in corners]
    angles = np.array([_number(f"an angle of {end}", angle) for angle, _ in pairs])
    levels = tuple(_number(f"a level of {end}", level) for _, level in pairs)
    if np.abs(angles).max() > 180:
        raise PyfarError(f"the angles of {end} must be within 180 degrees of the axis")
    if (np.diff(angles) < 0).any() or angles[0] == angles[-1]:
        raise PyfarError(f"the angles of {end} must rise; each corner is [degrees, dB]")
    if (angles[2:] == angles[:-2]).any():
        raise PyfarError(f"{end} has three corners at one angle, and a step needs two")
    if max(map(abs, levels)) > _MOST_DB:
        raise PyfarError(f"the levels of {end} are in dB, and must be within {_MOST_DB:g} of zero")
    if log_angle and angles[0] <= 0:
        raise PyfarError("with log_angle, every angle must be above zero")
    return Envelope(tuple(np.radians(angles).tolist()), levels, sign, log_angle)


def _refuse_crossing(upper: Envelope, lower: Envelope) -> None:
    corners = np.array([*upper.angles, *lower.angles])
    angles = np.concatenate([corners, -corners])
    for each in (upper, lower):
        own = angles if each.is_signed else np.abs(angles)
        angles = angles[(own >= each.angles[0]) & (own <= each.angles[-1])]
    # Steps of the two at one angle may overlap, so each side of a corner is looked at alone.
    angles = np.concatenate([angles - 1e-9, angles + 1e-9])
    if (crossed := lower(angles) > upper(angles) + 1e-3).any():
        raise PyfarError(f"min is above max at {math.degrees(angles[crossed][0]):z.4f} degrees")


def _cuts(given: object) -> tuple[str | float, ...]:
    if isinstance(given, str) and given == "all":
        return ()
    cuts = given if isinstance(given, list | tuple) else [given]
    if not 1 <= len(cuts) <= _MOST_CUTS:
        raise PyfarError(f'cuts must be "all", or list 1 to {_MOST_CUTS} cuts')
    return tuple(
        _one_of("a cut that is not a number of degrees", cut, _CUTS)
        if isinstance(cut, str)
        else math.radians(_number("a cut", cut))
        for cut in cuts
    )


def _about(given: object) -> tuple[float, float] | None:
    if isinstance(given, str) and given == "peak":
        return None
    pair = _pair('about, unless it is "peak",', given, "[0, 0] for theta and phi")
    theta, phi = (_number("about", angle) for angle in pair)
    if not 0 <= theta <= 180:
        raise PyfarError(f"the theta of about must be 0 to 180 degrees, not {theta:g}")
    return math.radians(theta), math.radians(phi)


def _polarization(given: object) -> str | float | None:
    if isinstance(given, str):
        return _one_of("a polarization that is not a number of degrees", given, _POLARIZATIONS[1:])
    return None if given is None else math.radians(_number("polarization", given))
