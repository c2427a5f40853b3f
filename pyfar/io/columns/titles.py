"""What a column's title means: a quantity, the part of it, and its unit."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from pyfar._units import UNITS, parse_quantity
from pyfar.errors import PyfarError
from pyfar.io.hints import Hints
from pyfar.io.text.cells import quoted, to_number


class Column(NamedTuple):
    """A parsed title.

    `part` is ``re``, ``im``, ``mag``, ``db``, ``phase``, or `None` for a whole quantity. `scale`
    takes the unit to SI, and is `None` if the title has no unit. `far` is set by a title such as
    ``rETheta``, which only a far field has. Some titles name their `frequency`, and some
    the coordinates that the whole column is `at`, each as a column and a number in its unit.
    """

    title: str
    quantity: str
    part: str | None = None
    scale: float | None = None
    far: bool = False
    frequency: float | None = None
    at: tuple[tuple["Column", float], ...] = ()


BORESIGHT = tuple(f"boresight_{axis}" for axis in "xyz")
"""The direction in which the probe pointed."""

REAL_QUANTITIES = {
    **dict.fromkeys(("x", "y", "z", "radius", "spacing"), "length"),
    **dict.fromkeys(("theta", "phi", "pol", "azimuth", "elevation", "step", "scan"), "angle"),
    "frequency": "frequency",
    "weight": "area",
    **dict.fromkeys(("accepted_power", "incident_power", "total_power"), "power"),
    **dict.fromkeys(("nx", "ny", "nz", "relative_permittivity", "relative_permeability"), "ratio"),
    **dict.fromkeys(BORESIGHT, "ratio"),
}
"""The real quantities, each with the kind of its unit."""

VECTORS = tuple(f"{vector}{axis}" for vector in ("p", "p2") for axis in "xyz")
"""The vectors that `value` and `value2` were taken along; they may be real or complex."""

PAIRS = (
    *(("e_theta", "e_phi"), ("e_h", "e_v"), ("e_right", "e_left"), ("e_az", "e_el")),
    *(("e_alpha", "e_epsilon"), ("e_co", "e_cross"), ("ex", "ey")),
)
"""The two components of each basis."""

POWERS = {"directivity": "total_power", "gain": "accepted_power", "realized_gain": "incident_power"}
"""The levels that are ratios to an isotropic antenna, each with the power that it refers to."""

LEVELS = {
    level if name == "value" else f"{level}_{name[1:].lstrip('_')}": (level, name)
    for level in (*POWERS, "eirp", "power")
    for name in ("value", "e_total", *(name for pair in PAIRS for name in pair))
}
"""Squares of the field, such as ``gain_theta``, each with its kind and the field's component."""

FIELDS = frozenset(
    (
        *(f"{field}{axis}" for field in "ehjm" for axis in "xyz"),
        *(f"{field}_{axis}" for field in "eh" for axis in ("theta", "phi", "r")),
        *(name for pair in PAIRS for name in pair),
        *("e_total", "value", "value2", *VECTORS, *LEVELS),
    )
)
"""The quantities that are not coordinates. All but `LEVELS` and ``e_total`` are complex."""

_SYNONYMS = {
    "radius": "r rho",
    "theta": "th",
    "phi": "ph",
    "pol": "polarization polarisation chi",
    "frequency": "f freq",
    "azimuth": "az azim",
    "elevation": "el elev",
    "step": "stepaxis",
    "scan": "scanaxis",
    "weight": "area",
    "e_total": "total norme",
    "e_co": "co copol copolar ecopol ecopolar",
    "e_cross": "cross crosspol crosspolar xpol cx ecx expol ecrosspol ecrosspolar",
    "e_theta": "eth et ftheta",
    "e_phi": "eph ep fphi",
    "e_r": "erho",
    "e_h": "el3x ehoriz",
    "e_v": "el3y everti",
    "e_right": "erhcp rhcp",
    "e_left": "elhcp lhcp",
    "value": "value1 e field signal s21 s12",
    **{f"p{axis}": f"p1{axis}" for axis in "xyz"},
    **{axis: f"{axis}pos pos{axis} {axis}position position{axis}" for axis in "xyz"},
}
_NAMES = {name.replace("_", ""): name for name in (*REAL_QUANTITIES, *FIELDS - LEVELS.keys())} | {
    word: name for name, words in _SYNONYMS.items() for word in words.split()
}
_PARTS = {
    word: part
    for part, words in {
        "re": "re real",
        "im": "im imag imaginary",
        "mag": "mag magnitude abs amp ampl amplitude",
        "db": "db db20 logmag",
        "phase": "phase pha ang angle arg cang",
    }.items()
    for word in words.split()
}
_ANGLES = {**UNITS["angle"], "radian": 1.0, "radians": 1.0} | dict.fromkeys(
    ("degree", "degrees", "degs"), UNITS["angle"]["deg"]
)
_LENGTHS = {**UNITS["length"], "inches": 0.0254} | {
    prefix + word: scale
    for prefix, scale in (("", 1.0), ("centi", 1e-2), ("milli", 1e-3))
    for word in ("metre", "metres", "meter", "meters")
}
_UNITS = {
    "length": _LENGTHS,
    "angle": _ANGLES,
    "frequency": UNITS["frequency"],
    "area": {f"{unit}2": scale**2 for unit, scale in _LENGTHS.items()},
    "power": {"w": 1.0, "mw": 1e-3, "kw": 1e3},
    "ratio": {},
}
# V, V/m, V m and the same with A; the slash is gone by the time these are looked up.
_AMPLITUDES = {"lin": 1.0, "linear": 1.0} | {
    prefix + unit: scale
    for prefix, scale in (("", 1.0), ("k", 1e3), ("m", 1e-3), ("u", 1e-6))
    for unit in ("v", "vm", "vperm", "vpermeter", "a", "am", "aperm", "apermeter")
}
# The words in the title of a level: its kind, its component, its unit, and those that add nothing.
_LEVEL_WORDS = {
    word: (role, meaning)
    for role, meanings in {
        "kind": {
            "gain": "gain",
            "realized_gain": "realizedgain realisedgain realized realised rlzd",
            "directivity": "directivity dir",
            "eirp": "eirp",
            "power": "power pwr normalize normalized normalised norm relative",
        },
        "component": {
            **{name: name for name in ("az", "el", "alpha", "epsilon", "x", "y")},
            "total": "total tot",
            "theta": "theta th vertical vert",
            "phi": "phi ph horizontal hor",
            "h": "h l3x",
            "v": "v l3y",
            "right": "right rhcp rh",
            "left": "left lhcp lh",
            "co": "co",
            "cross": "cross xpol cx",
        },
        "unit": {name: name for name in ("dbi", "dbic", "dbd", "dbm", "dbw", "w", "mw", "uw")},
        "part": {"db": "db db10", "mag": "lin linear abs mag"},
        "": {"": "e g d pol polar amp amplitude magnitude level received 1 2 3 4 5 6 7 8 9"},
    }.items()
    for meaning, words in meanings.items()
    for word in words.split()
}
_LEVEL_WORD = re.compile("|".join(sorted(_LEVEL_WORDS, key=len, reverse=True)))
# The level that each unit implies, and its size as a ratio or in watts. A dipole has 2.15 dBi.
_LEVEL_UNITS = {
    **dict.fromkeys(("dbi", "dbic"), ("gain", 1.0)),
    "dbd": ("gain", 10**0.215),
    "dbm": ("power", 1e-3),
    "dbw": ("power", 1.0),
    **{f"{prefix}w": ("", size) for prefix, size in (("", 1.0), ("m", 1e-3), ("u", 1e-6))},
}
_SYMBOLS = str.maketrans(
    {
        "\N{GREEK SMALL LETTER THETA}": "theta",
        "\N{GREEK SMALL LETTER PHI}": "phi",
        "\N{GREEK SMALL LETTER MU}": "u",
        "\N{DEGREE SIGN}": " deg ",
        "|": " abs ",
    }
)
_FREQUENCY = re.compile(r"(?:freq\w*\W+)?(?<![a-z0-9.])(\d+(?:\.\d+)?\s?[kmgt]?hz)")
_LABEL = re.compile(r"(_|index|idx|[inj]|no|nr|id|row|points?|sample|label|name|time|date|\W*)")
# HFSS names the variation that a column belongs to: " - Freq='10GHz' Phi='0deg'".
_VARIATION = re.compile(r"(?<![\w$])([$\w]{1,40}) ?= ?(?:'([^']{0,40})'|(-?[\d.]+ ?(?:deg|°)))")
_LONGEST_TITLE = 200
LONGEST_VARIED_TITLE = 10 * _LONGEST_TITLE
MOST_COLUMNS = 200_000


def is_label(title: str) -> bool:
    """Whether a title marks a column that is plainly no data, such as a row number."""
    return _LABEL.fullmatch(re.sub(r"^unnamed: \d+$", "", title.strip().lower())) is not None


def parse_title(title: str) -> Column | None:
    """The meaning of ``x_mm``, ``Theta[deg]`` or ``dB(NearEPhi)``, in any letter case.

    It is `None` if the title names no quantity that we know. An unknown unit is an error.
    """
    if "=" not in title or len(title) > LONGEST_VARIED_TITLE:
        return _plain_title(title)
    column = _plain_title(_VARIATION.sub("", title))
    if column is None:
        return None
    places = [fixed_at(name, first or second) for name, first, second in _VARIATION.findall(title)]
    at = tuple(place for place in places if place and column.quantity in FIELDS)
    return column._replace(title=title, at=at)


def known_title(title: str) -> Column | None:
    """As `parse_title`, for text that need not be a title: an unknown unit is no error."""
    with suppress(PyfarError):
        return parse_title(title)
    return None


def fixed_at(name: str, value: str) -> tuple[Column, float] | None:
    """The angle or the frequency that ``Phi`` and ``90deg`` give, if they give one."""
    match = re.fullmatch(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?) ?(\D*)", value.strip())
    if match is None or _NAMES.get(name.lower()) not in ("theta", "phi", "frequency"):
        return None
    column, number = _plain_title(f"{name} [{match[2]}]"), to_number(match[1])
    return None if column is None or number is None else (column, number)


def without_extras(columns: Sequence[Column | None]) -> list[Column | None]:
    """The columns, with `None` for those that mean something only where better ones are absent.

    A scan may list the receiver's gain, or a positioner's azimuth, beside its field.
    """
    names = {column.quantity for column in columns if column}
    extras: set[str] = set()
    if {"x", "y"} <= names or {"theta", "phi"} <= names or {"phi", "z"} <= names:
        extras |= {"azimuth", "elevation", "step", "scan"}
    if not {"step", "scan"} <= names:
        extras |= {"step", "scan"}
    sized = {column.quantity for column in columns if column and column.part != "phase"}
    if fields := sized & FIELDS - LEVELS.keys() - {"e_total", "e_co", "e_cross"}:
        extras |= {"e_co", "e_cross"} if fields != {"value"} else set()
        extras |= {n for n, (level, _) in LEVELS.items() if level == "power" or "x" in names}
    return [None if column is None or column.quantity in extras else column for column in columns]


def _plain_title(title: str) -> Column | None:
    if len(title) > _LONGEST_TITLE:
        return None
    text, far = re.subn(r"(?<![A-Za-z])rE(?=_?[A-Za-z])", "E", title)
    text = unicodedata.normalize("NFKC", text).lower().translate(_SYMBOLS)
    text, more = re.subn(r"(?<![a-z])re(?=theta|phi)(?=.*\))|(?<=\()re(?=theta|phi)", "e", text)
    found = _FREQUENCY.search(text)
    frequency = parse_quantity(found[1], "frequency") if found else None
    words = re.findall(r"[^\W_]+", re.sub(r"\bnear|\bpart\b", "", _FREQUENCY.sub("", text)))
    # That is the name of the power radiated, in the tables that pyfar writes.
    if not re.fullmatch(r"total_power\W*_?[mk]?w?\W*", text) and (level := _level(title, words)):
        return level._replace(frequency=frequency)
    parts = {_PARTS[word] for word in words if word in _PARTS}
    rest = [word for word in words if word not in _PARTS]
    if parts:
        rest = [word for word in rest if word not in ("val", "measure", "measured")]
    if parts and len(rest) > 1 and rest[0] in _ANGLES:
        # As in ang_deg(Ex).
        rest.append(rest.pop(0))
    if not parts and rest and rest[0] not in _NAMES and (glued := _unglue(rest[0])):
        parts, rest[0] = {glued[0]}, glued[1]

    for count in range(len(rest), -1, -1):
        name = _NAMES.get("".join(rest[:count])) if count else "value" if parts else None
        if name is None:
            continue
        unit = "".join(dict.fromkeys(rest[count:]))
        if REAL_QUANTITIES.get(name) == "angle" and "angle" in words:
            parts = set()
        if parts and name in ("x", "y", "z", "theta", "phi", "azimuth", "elevation"):
            name = _NAMES[f"e{name if name in ('theta', 'phi') else name[:2]}"]
        if name in ("step", "scan") and unit not in _ANGLES:
            return None
        if name in FIELDS:
            meaning = _field_part(parts, unit)
            if name == "e_total" and (meaning is None or meaning[0] not in ("mag", "db")):
                return None
            if meaning is not None:
                return Column(title, name, *meaning, bool(far + more), frequency)
        elif not parts:
            units = _UNITS[REAL_QUANTITIES[name]]
            # As in "x in mm".
            scale = units.get(unit) or units.get(unit.removeprefix("in"))
            if scale or not unit:
                return Column(title, name, None, scale)
        if count == len(rest) - 1 > 0 and re.search(rf"[(\[]\W*{re.escape(unit)}\W*[)\]]", text):
            raise PyfarError(f"the unit in the title {quoted(title)} is not known")
    return None


def _level(title: str, words: list[str]) -> Column | None:
    """A title such as ``dB(RealizedGainLHCP)``, ``EIRP (dBm)`` or ``gain_theta_dbi``.

    The scale is that of the level's square root. The part is `None` if nothing says whether the
    numbers are in dB.
    """
    said: dict[str, list[str]] = {"kind": [], "component": [], "unit": [], "part": [], "": []}
    for word in words:
        if "".join(pieces := _LEVEL_WORD.findall(word)) != word:
            return None
        for role, meaning in map(_LEVEL_WORDS.__getitem__, pieces):
            said[role] += [meaning] * (meaning not in said[role])
    if len(said["component"]) > 1 or len(said["unit"]) > 1:
        return None
    unit = "".join(said["unit"])
    implied, size = _LEVEL_UNITS.get(unit, ("", 1.0))
    stated = bool(implied) or any(re.search("gain|dir|eirp|power|pwr", word) for word in words)
    if not stated:
        return None
    # A gain that has been normalized is a power with no level; "realized" comes before "gain".
    kind = "power" if "power" in said["kind"] else max(said["kind"], default=implied)
    in_db = unit.startswith("db") or "db" in said["part"]
    # HFSS marks a pure number with empty brackets.
    part = "db" if in_db else "mag" if unit or said["part"] or "[]" in title else None
    return Column(title, "_".join([kind, *said["component"]]), part, size**0.5, kind != "power")


def hinted_columns(hints: Hints) -> list[list[Column | None]]:
    """The ways to read the `columns` hint, the likeliest first; `None` is a column to skip.

    The field's columns may repeat for each of the `frequencies`. In the last way they do not.
    """
    columns: list[Column | None] = []
    for name in hints.columns or ():
        columns.append(None if name == "_" else parse_title(name))
        if columns[-1] is None and name != "_":
            raise PyfarError(
                f"{quoted(name)} in the `columns` hint is not a known column; use names such as "
                "x_mm, theta_deg, ex_re, ex_im, e_phi_db, e_phi_deg, and _ to skip one"
            )
    return repeated(columns, len(hints.frequencies or ()))


def repeated(columns: list[Column | None], times: int) -> list[list[Column | None]]:
    """The ways for the field's columns to come once for each frequency; last, `columns` itself."""
    fields = [i for i, column in enumerate(columns) if column and column.quantity in FIELDS]
    if times < 2 or not fields or any(c and c.quantity == "frequency" for c in columns):
        return [columns]
    if times * len(fields) > MOST_COLUMNS:
        raise PyfarError(f"a table may have at most {MOST_COLUMNS:,} columns")
    start, ends = fields[0], [fields[-1] + 1]
    if columns[ends[0] :] and not any(columns[ends[0] :]):
        ends.append(len(columns))
    wide = [columns[:start] + columns[start:end] * times + columns[end:] for end in ends]
    return [*wide, columns]


def _unglue(word: str) -> tuple[str, str] | None:
    """The part and the field of a title such as ``ExRe`` or ``imEy``."""
    for spelling, part in (*_PARTS.items(), ("deg", "phase")):
        for name in (word.removesuffix(spelling), word.removeprefix(spelling)):
            if _NAMES.get(name) in FIELDS and len(name) > 1 and name not in ("co", "cx"):
                return part, name
    return None


def _field_part(parts: set[str], unit: str) -> tuple[str | None, float | None] | None:
    """A field column's part and scale, or `None` if its words do not go together."""
    if unit in _ANGLES:
        return ("phase", _ANGLES[unit]) if parts <= {"phase"} else None
    if unit.startswith("db"):
        parts, unit = parts | {"db"}, unit[2:].removeprefix("i")
    if "db" in parts:
        parts = parts - {"mag"}
    if len(parts) > 1 or (unit and (unit not in _AMPLITUDES or "phase" in parts)):
        return None
    return next(iter(parts), None), _AMPLITUDES.get(unit)
