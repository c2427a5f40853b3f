"""What a column's title means: a quantity, the part of it, and its unit."""

import re
import unicodedata
from typing import NamedTuple

from pyfar._units import UNITS, parse_quantity
from pyfar.errors import PyfarError
from pyfar.io.hints import Hints
from pyfar.io.text.cells import quoted


class Column(NamedTuple):
    """A parsed title.

    `part` is ``re``, ``im``, ``mag``, ``db``, ``phase``, or `None` for a whole quantity. `scale`
    takes the unit to SI, and is `None` if the title has no unit. `far` is set by a title such as
    ``rETheta``, which only a far field has. Some titles name their `frequency`.
    """

    title: str
    quantity: str
    part: str | None = None
    scale: float | None = None
    far: bool = False
    frequency: float | None = None


REAL_QUANTITIES = {
    **dict.fromkeys(("x", "y", "z", "radius", "spacing"), "length"),
    **dict.fromkeys(("theta", "phi", "pol"), "angle"),
    "frequency": "frequency",
    "weight": "area",
    **dict.fromkeys(("accepted_power", "incident_power"), "power"),
    **dict.fromkeys(("nx", "ny", "nz", "relative_permittivity", "relative_permeability"), "ratio"),
}
"""The real quantities, each with the kind of its unit."""

VECTORS = tuple(f"{vector}{axis}" for vector in ("p", "p2") for axis in "xyz")
"""The vectors that `value` and `value2` were taken along; they may be real or complex."""

FIELDS = (
    *(f"{field}{axis}" for field in "ehjm" for axis in "xyz"),
    *(f"{field}_{axis}" for field in "eh" for axis in ("theta", "phi", "r")),
    *("e_h", "e_v", "e_right", "e_left", "e_az", "e_el", "e_alpha", "e_epsilon"),
    *("value", "value2", *VECTORS),
)
"""The complex quantities."""

_SYNONYMS = {
    "radius": "r rho",
    "theta": "th",
    "phi": "ph",
    "pol": "polarization polarisation chi",
    "frequency": "f freq",
    "weight": "area",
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
_NAMES = {name.replace("_", ""): name for name in (*REAL_QUANTITIES, *FIELDS)} | {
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
_LEVELS = {"lin": 1.0, "linear": 1.0} | {
    prefix + unit: scale
    for prefix, scale in (("", 1.0), ("k", 1e3), ("m", 1e-3), ("u", 1e-6))
    for unit in ("v", "vm", "vperm", "a", "am", "aperm")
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
_LONGEST_TITLE = 200
MOST_COLUMNS = 200_000


def is_label(title: str) -> bool:
    """Whether a title marks a column that is plainly no data, such as a row number."""
    return _LABEL.fullmatch(re.sub(r"^unnamed: \d+$", "", title.strip().lower())) is not None


def parse_title(title: str) -> Column | None:
    """The meaning of ``x_mm``, ``Theta[deg]`` or ``dB(NearEPhi)``, in any letter case.

    It is `None` if the title names no quantity that we know. An unknown unit is an error.
    """
    if len(title) > _LONGEST_TITLE:
        return None
    text, far = re.subn(r"(?<![A-Za-z])rE(?=_?[A-Za-z])", "E", title)
    text = unicodedata.normalize("NFKC", text).lower().translate(_SYMBOLS)
    text, more = re.subn(r"(?<![a-z])re(?=theta|phi)(?=.*\))|(?<=\()re(?=theta|phi)", "e", text)
    found = _FREQUENCY.search(text)
    frequency = parse_quantity(found[1], "frequency") if found else None
    words = re.findall(r"[^\W_]+", re.sub(r"\bnear|\bpart\b", "", _FREQUENCY.sub("", text)))
    parts = {_PARTS[word] for word in words if word in _PARTS}
    rest = [word for word in words if word not in _PARTS]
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
        if name in ("theta", "phi", "pol") and "angle" in words:
            parts = set()
        if parts and name in ("x", "y", "z", "theta", "phi"):
            name = _NAMES[f"e{name}"]
        if name in FIELDS:
            if (meaning := _field_part(parts, unit)) is not None:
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
    fields = [i for i, column in enumerate(columns) if column and column.quantity in FIELDS]
    times = len(hints.frequencies or ())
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
            if _NAMES.get(name) in FIELDS and len(name) > 1:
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
    if len(parts) > 1 or (unit and (unit not in _LEVELS or "phase" in parts)):
        return None
    return next(iter(parts), None), _LEVELS.get(unit)
