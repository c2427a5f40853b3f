"""What a caller says of a file that the file does not say itself."""

import difflib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np

from pyfar._checks import choice, finite, integer, positive, real_array
from pyfar._messages import literal
from pyfar._types import RealArray
from pyfar._units import parse_quantity, unit_scale
from pyfar.errors import PyfarError
from pyfar.io.text.cells import quoted, to_number
from pyfar.medium import Medium

KINDS = ("planar", "cylindrical", "spherical", "scattered", "far-field", "surface", "currents")
# No antenna is measured below this, so a smaller bare number is in some larger unit.
LOWEST_BARE_FREQUENCY = 1e5
_AXES = dict.fromkeys("xyz", "length") | dict.fromkeys(
    ("theta", "phi", "azimuth", "elevation"), "angle"
)
_MOST_STEPS = 1_000_000
MEDIUM = ("relative_permittivity", "relative_permeability")
SENSES = ("clockwise", "anticlockwise")
LINEAR_BASES = ("spherical", "ludwig3", "az_el", "el_az")


class Axis(NamedTuple):
    """One axis of the `grid` hint: its values, or a step about zero if the data give the count."""

    name: str
    values: RealArray | None
    step: float = 0.0

    def of_length(self, count: int) -> RealArray:
        """The coordinates, for data that have `count` samples along the axis."""
        centred = self.step * (np.arange(count) - (count - 1) / 2)
        return centred if self.values is None else self.values


class Nearest(float):
    """A frequency that stands for the nearest one that a file holds."""

    def __repr__(self) -> str:
        return f"nearest:{float(self)!r}Hz"


def quantity(name: str, value: Any, kind: str) -> float:
    """A number in SI units, or text with a unit, as a frequency, length or angle."""
    if not isinstance(value, str):
        return finite(name, value)
    try:
        number = finite(name, parse_quantity(value, kind))
    except PyfarError as error:
        raise PyfarError(f"{name}: {error.template}") from None
    if kind == "frequency" and 0 < number < LOWEST_BARE_FREQUENCY and "hz" not in value.lower():
        raise PyfarError(f"{name}: {quoted(value)} is too low to be in Hz: add a unit, as in 10GHz")
    return number


def quantities(name: str, value: Any, kind: str) -> RealArray:
    """``START:STOP:COUNT``, a list with commas, or a sequence of what `quantity` takes."""
    if isinstance(value, str) and ":" in value:
        *ends, count = value.split(":")
        if len(ends) != 2:
            raise PyfarError(f"{name} must be START:STOP:COUNT or a list, not {quoted(value)}")
        start, stop = (quantity(name, end, kind) for end in ends)
        steps = _count(name, count)
        if (steps == 1) != (start == stop):
            raise PyfarError(
                f"{name}: {quoted(value)} is START:STOP:COUNT, so it ends in the number of values, "
                "which is 1 just if its ends are equal"
            )
        return np.linspace(start, stop, steps)
    if isinstance(value, np.ndarray) and value.dtype.kind != "U":
        numbers = real_array(name, np.atleast_1d(value), (None,))
    else:
        numbers = np.array([quantity(name, entry, kind) for entry in _listed(value)])
    if not len(numbers):
        raise PyfarError(f"{name} is empty")
    return numbers


def kind_named(name: str, value: Any) -> str:
    """One of `KINDS`, however it is spaced: ``far field``, ``Planar scan``."""
    if isinstance(value, str):
        word = re.sub(r"[\s_-]+", "", value.lower()).removesuffix("scan").replace("nearfield", "")
        value = {"farfield": "far-field", "surfacefield": "surface"}.get(word, word)
    return choice(name, value, KINDS)


def time_sign(name: str, value: Any) -> str:
    """``+jwt`` or ``-iwt``, from any usual spelling of the time factor."""
    text = re.sub(r"exp|e\^|[\s(){}*]", "", str(value).lower())
    match = re.fullmatch(r"([-+]?)[ij](?:w|omega|\N{GREEK SMALL LETTER OMEGA})t", text)
    if match is None:
        raise PyfarError(f"{name} must be +jwt or -iwt, not {quoted(str(value))}")
    return "-iwt" if match[1] == "-" else "+jwt"


def _count(name: str, text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text.strip()) or not 1 <= int(text) <= _MOST_STEPS:
        raise PyfarError(f"{name}: the count must be from 1 to {_MOST_STEPS:,}, not {quoted(text)}")
    return int(text)


def _listed(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [entry.strip() for entry in value.split(",")]
    return list(value) if np.iterable(value) else [value]


def name_list(name: str, value: Any) -> tuple[str, ...]:
    """Names, as a sequence or as text with commas."""
    names = _listed(value)
    if not names or not all(isinstance(entry, str) and entry for entry in names):
        raise PyfarError(f"{name} must be a list of names, such as x,y,ex_re,ex_im")
    return tuple(names)


def pairs(name: str, value: Any) -> tuple[tuple[str, Any], ...]:
    """``a=b,c=d`` or a mapping. An entry with no ``=`` has an empty key."""
    if isinstance(value, Mapping):
        return tuple((str(key), entry) for key, entry in value.items())
    parts = (entry.rpartition("=") for entry in name_list(name, value))
    return tuple((key.strip(), entry.strip()) for key, _, entry in parts)


def frequency_list(name: str, value: Any) -> tuple[float, ...]:
    """Frequencies in Hz, from what `quantities` takes."""
    return tuple(positive(name, entry) for entry in quantities(name, value, "frequency").tolist())


def grid_axes(name: str, value: Any) -> tuple[Axis, ...]:
    """The axes of the `grid` hint, the slowest first."""
    axes: list[Axis] = []
    for key, entry in pairs(name, value):
        key = key.lower()
        if key not in (*_AXES, "pol") or key in (axis.name for axis in axes):
            raise PyfarError(
                f"the {name} hint names each of its axes ({', '.join(_AXES)}, pol) once, "
                "as in y=-1m:1m:51,x=20mm:35"
            )
        kind, label = _AXES.get(key, "angle"), f"{name} axis {key}"
        if isinstance(entry, str) and entry.count(":") == 1:
            step, count = entry.split(":")
            axis = Axis(key, None, quantity(label, step, kind))
            axis = axis._replace(values=axis.of_length(_count(label, count)))
        elif ":" in entry if isinstance(entry, str) else np.iterable(entry):
            axis = Axis(key, quantities(label, entry, kind))
        else:
            axis = Axis(key, None, quantity(label, entry, kind))
        axes.append(axis)
    return tuple(axes)


def plane_at(name: str, value: Any) -> tuple[str | None, float]:
    """The axis, if one is named, and the level of ``30mm``, ``y=30mm`` or a number in metres."""
    axis, _, level = value.rpartition("=") if isinstance(value, str) else ("", "", value)
    known = choice(f"the axis of {name}", axis.strip().lower(), tuple("xyz")) if axis else None
    return known, quantity(name, level, "length")


def direction(name: str, value: Any) -> str:
    """One of ``+x`` to ``-z``. The numbers 1 and -1 are along z, as in a `PlanarScan`."""
    text = str(value).strip().lower().replace("1", "z")
    allowed = tuple(sign + axis for axis in "zxy" for sign in "+-")
    return choice(name, f"+{text}" if len(text) == 1 else text, allowed)


def copolar_state(name: str, value: Any) -> str | float:
    """``right``, ``left``, or the angle from x toward y in radians; x and y are angles too."""
    named: dict[str, str | float] = {"right": "right", "left": "left", "x": 0.0, "y": np.pi / 2}
    if isinstance(value, str) and value.lower() in named:
        return named[value.lower()]
    try:
        return quantity(name, value, "angle")
    except PyfarError:
        raise PyfarError(f"{name} must be right, left, x, y, or an angle such as 45deg") from None


def axis_names(name: str, value: Any) -> tuple[str, ...]:
    """The names of an array's dimensions, each once."""
    allowed = (*_AXES, "pol", "frequency")
    names = tuple(choice(name, entry.lower(), allowed) for entry in name_list(name, value))
    if len(set(names)) < len(names):
        raise PyfarError(f"{name} names each axis once, as in y,x")
    return names


def unit(kind: str) -> Callable[[str, Any], float]:
    """The parser of a unit's name, to its size in SI units."""
    return lambda _, value: unit_scale(str(value), kind)


def above_zero(kind: str) -> Callable[[str, Any], float]:
    """The parser of a positive `quantity`."""
    return lambda name, value: positive(name, quantity(name, value, kind))


def frequency_wanted(name: str, value: Any) -> float:
    """A frequency in Hz; a `Nearest` for text such as ``nearest:10GHz``."""
    if isinstance(value, str) and value.strip().lower().startswith("nearest:"):
        return Nearest(above_zero("frequency")(name, value.partition(":")[2]))
    return above_zero("frequency")(name, value)


def one_of(allowed: tuple[str, ...]) -> Callable[[str, Any], str]:
    """The parser of a word, in any letter case."""
    return lambda name, value: choice(name, str(value).lower(), allowed)


def watts(name: str, value: Any) -> float:
    """A power, in W or mW."""
    match = re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(m?)W?", str(value).strip())
    if match is None:
        raise PyfarError(
            f"{name} must be a number of watts, such as 0.5 or 10mW, not {quoted(str(value))}"
        )
    return positive(name, float(match[1]) / (1000 if match[2] else 1))


def ratio(name: str, value: Any) -> float:
    """A positive number with no unit."""
    number = to_number(value) if isinstance(value, str) else value
    if number is None:
        raise PyfarError(f"{name} must be a real number, such as 2.25, not {quoted(value)}")
    return positive(name, number)


def s_parameter_named(name: str, value: Any) -> str:
    """An S-parameter's name, in capitals."""
    if not re.fullmatch(r"[Ss][1-9]{2}", str(value)):
        raise PyfarError(f"{name} must be an S-parameter, such as S21, not {quoted(str(value))}")
    return str(value).upper()


def whole_number(name: str, value: Any) -> int:
    """A count from zero up."""
    return integer(name, int(value) if re.fullmatch(r"[0-9]{1,9}", str(value)) else value, 0)


def decimal_mark(name: str, value: Any) -> str:
    """A point or a comma, as itself or by name."""
    marks = {"point": ".", "comma": ",", ".": ".", ",": ","}
    return marks[choice(name, value, marks)]


def symmetry_walls(name: str, value: Any) -> tuple[tuple[str, str], ...]:
    """Each axis that a plane of symmetry lies across, with that wall's kind."""
    kinds = {"pec": "electric", "pmc": "magnetic", "electric": "electric", "magnetic": "magnetic"}
    walls = [(axis.lower(), str(kind).lower()) for axis, kind in pairs(name, value)]
    if len(dict(walls)) < len(walls) or not dict(walls).keys() <= set("xyz"):
        raise PyfarError(
            f"the {name} hint names each of x, y and z at most once, as in x=magnetic,y=electric"
        )
    return tuple(
        (axis, kinds[choice(f"{name} across {axis}", kind, kinds)]) for axis, kind in walls
    )


def turn_named(name: str, value: Any) -> str | float:
    """``probe``, ``none``, or the azimuth in radians of an axis, which may be given as x or y."""
    named: dict[str, str | float] = {"x": 0.0, "y": np.pi / 2, "probe": "probe", "none": "none"}
    if isinstance(value, str) and not re.search(r"\d", value):
        return named[choice(name, value.lower(), named)]
    return quantity(name, value, "angle")


class Hint(NamedTuple):
    """One hint: its keyword, the kind of value (such as ``LENGTH``), and a line of help."""

    name: str
    kind: str
    help: str


def _hint(kind: str, parse: Callable[[str, Any], object], text: str) -> Any:
    return field(default=None, metadata={"kind": kind, "parse": parse, "help": text})


@dataclass(frozen=True, kw_only=True)
class Hints:
    """The hints of `pyfar.read`, checked and in SI units; `None` where one was not given.

    A unit is held as its size in metres or radians. `describe` lists the hints.
    """

    frequency: float | None = _hint(
        "FREQUENCY",
        frequency_wanted,
        "Choose the frequency within 0.1 % of this, or give one that the file does not store. "
        "nearest:10GHz chooses the nearest.",
    )
    frequencies: tuple[float, ...] | None = _hint(
        "START:STOP:COUNT",
        frequency_list,
        "The frequencies of a file that does not store them; a list with commas also serves.",
    )
    columns: tuple[str, ...] | None = _hint(
        "NAMES",
        name_list,
        "The columns, as in _,x,y,z,ex_re,ex_im; _ skips one. With several frequencies, "
        "the field columns repeat for each.",
    )
    length_unit: float | None = _hint(
        "UNIT", unit("length"), "The unit of lengths that have none: m, mm, in."
    )
    angle_unit: float | None = _hint(
        "UNIT", unit("angle"), "The unit of angles that have none: deg or rad."
    )
    distance: float | None = _hint(
        "LENGTH",
        lambda name, value: quantity(name, value, "length"),
        "Added to z: how far the antenna is behind the file's z = 0.",
    )
    radius: float | None = _hint(
        "LENGTH", above_zero("length"), "The radius of a spherical or cylindrical scan."
    )
    plane: tuple[str | None, float] | None = _hint(
        "[AXIS=]LENGTH", plane_at, "The plane to read, of several in the file: 30mm, or y=30mm."
    )
    facing: str | None = _hint(
        "AXIS",
        direction,
        "The way that waves cross a plane, such as +z or -y; else as H shows, or away from "
        "the origin.",
    )
    copolar: str | float | None = _hint(
        "STATE",
        copolar_state,
        "What a pattern's co-polar column is: x, y, an angle from x, right or left.",
    )
    zenith: str | None = _hint(
        "AXIS",
        one_of(("y", "z")),
        "Where a table's elevation is 90 degrees: y (the front is +z), or z (the front is +x).",
    )
    relative_permittivity: float | None = _hint(
        "RATIO", ratio, "The relative permittivity of the medium round the antenna; else 1."
    )
    relative_permeability: float | None = _hint(
        "RATIO", ratio, "The relative permeability of the medium round the antenna; else 1."
    )
    kind: str | None = _hint("KIND", kind_named, f"What the file holds: {', '.join(KINDS)}.")
    time_convention: str | None = _hint(
        "SIGN", time_sign, "The file's time factor: +jwt, or -iwt to have it conjugated."
    )
    theta_sign: str | None = _hint(
        "SIGN",
        one_of(("signed", "folded", "pole")),
        "Spherical components at theta <= 0: signed (smooth through the pole), folded (reversed), "
        "or pole (reversed at theta = 0 alone). By default, found from continuity.",
    )
    grid: tuple[Axis, ...] | None = _hint(
        "AXES",
        grid_axes,
        "Coordinates for data that have none, slowest axis first: y=START:STOP:COUNT, or "
        "x=STEP:COUNT centred on zero. For arrays, x=STEP is enough.",
    )
    variables: tuple[tuple[str, str], ...] | None = _hint(
        "NAMES",
        lambda name, value: tuple((key, str(entry)) for key, entry in pairs(name, value)),
        "The arrays of a MATLAB, NumPy, HDF5 or JSON file, as in x=xs,y=ys,ex=Ex. Bare names are "
        "matrices whose columns --columns names.",
    )
    axis_order: tuple[str, ...] | None = _hint(
        "NAMES", axis_names, "The order of a square array's dimensions: x,y, or y,x for meshgrid."
    )
    sheet: str | None = _hint(
        "NAME", lambda _, value: str(value), "The sheet to read, of several in a workbook."
    )
    decimal: str | None = _hint(
        "MARK",
        decimal_mark,
        "A table's decimal mark, point or comma, where its numbers leave that open.",
    )
    header_lines: int | None = _hint(
        "COUNT",
        whole_number,
        "The number of lines above a table's first row, where they look like rows.",
    )
    request: str | None = _hint(
        "NAME",
        lambda _, value: str(value),
        "Which of several to read: a FEKO request or configuration, or a NEC table's number.",
    )
    positions: str | None = _hint(
        "FILE", lambda _, value: str(value), "The list of positions of a scan in Touchstone files."
    )
    s_parameter: str | None = _hint(
        "NAME",
        s_parameter_named,
        "The S-parameter of Touchstone files that is the field; else S21.",
    )
    power: float | None = _hint(
        "WATTS",
        watts,
        "The power that a file of gains or directivities refers to; else 1 W.",
    )
    basis: str | None = _hint(
        "BASIS",
        one_of(LINEAR_BASES),
        f"The basis that CST's Left and Right are built on: {', '.join(LINEAR_BASES)}.",
    )
    phase_origin: str | None = _hint(
        "POINT",
        one_of(("position", "origin")),
        "What the phase in a CST .ffs file refers to: its position, or the origin.",
    )
    azimuth_sense: str | None = _hint(
        "SENSE",
        one_of(SENSES),
        "How an MSI file's horizontal angle runs, from above: clockwise (default) or "
        "anticlockwise.",
    )
    symmetry: tuple[tuple[str, str], ...] | None = _hint(
        "WALLS",
        symmetry_walls,
        "Mirror an openEMS box in the planes of symmetry on its open sides, as in "
        "x=magnetic,y=electric.",
    )
    turn: str | float | None = _hint(
        "TURN",
        turn_named,
        "What was turned for a second file: the antenna, over about x, y or the axis at an azimuth "
        "(by default, found from the overlap); the probe, by 90 degrees; or none.",
    )
    format: str | None = _hint(
        "FORMAT",
        lambda _, value: str(value).lower(),
        "The file's format, where neither its suffix nor its content tells.",
    )

    @classmethod
    def describe(cls) -> tuple[Hint, ...]:
        """Every hint. Each takes text, as typed on a command line."""
        return tuple(Hint(f.name, f.metadata["kind"], f.metadata["help"]) for f in fields(cls))

    @classmethod
    def parse(cls, **given: Any) -> "Hints":
        """Check hints given as numbers in SI units or as text. `None` is no hint."""
        parsers = {f.name: f.metadata["parse"] for f in fields(cls)}
        for name in given:
            if name not in parsers:
                close = difflib.get_close_matches(name, parsers, n=1)
                advice = f"did you mean {close[0]}?" if close else f"use {', '.join(parsers)}"
                raise PyfarError(f"{literal(name)} is not a hint; {advice}")
        return cls(**{k: parsers[k](f"`{k}`", v) for k, v in given.items() if v is not None})

    def medium(self, **stored: float) -> Medium:
        """The medium, from the hints of `MEDIUM`; they overrule what a file has `stored`."""
        hinted = {name: value for name in MEDIUM if (value := getattr(self, name)) is not None}
        return Medium(**stored | hinted)

    def given(self) -> list[str]:
        """The names of the hints that were given."""
        return [f.name for f in fields(self) if getattr(self, f.name) is not None]
