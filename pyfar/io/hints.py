"""What a caller says of a file that the file does not say itself."""

import difflib
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from pyfar.errors import PyfarError
from pyfar.io import values

SENSES = ("clockwise", "anticlockwise")
LINEAR_BASES = ("spherical", "ludwig3", "az_el", "el_az")


class Hint(NamedTuple):
    """One hint: its keyword, the kind of value (such as ``LENGTH``), and a line of help."""

    name: str
    kind: str
    help: str


def as_flag(name: str) -> str:
    """A hint's name as the command line spells it."""
    return "--" + name.replace("_", "-")


def _hint(kind: str, parse: Callable[[str, Any], object], text: str) -> Any:
    return field(default=None, metadata={"kind": kind, "parse": parse, "help": text})


@dataclass(frozen=True, kw_only=True)
class Hints:
    """The hints of `pyfar.read`, checked and in SI units; `None` where one was not given.

    A unit is held as its size in metres or radians. `describe` lists the hints.
    """

    frequency: float | None = _hint(
        "FREQUENCY",
        values.above_zero("frequency"),
        "Choose the frequency within 0.1 % of this, or give one that the file does not store.",
    )
    frequencies: tuple[float, ...] | None = _hint(
        "START:STOP:COUNT",
        values.frequency_list,
        "The frequencies of a file that does not store them; a list with commas also serves.",
    )
    columns: tuple[str, ...] | None = _hint(
        "NAMES",
        values.name_list,
        "The columns, as in _,x,y,z,ex_re,ex_im; _ skips one. With several frequencies, "
        "the field columns repeat for each.",
    )
    length_unit: float | None = _hint(
        "UNIT", values.unit("length"), "The unit of lengths that have none: m, mm, in."
    )
    angle_unit: float | None = _hint(
        "UNIT", values.unit("angle"), "The unit of angles that have none: deg or rad."
    )
    distance: float | None = _hint(
        "LENGTH",
        lambda name, value: values.quantity(name, value, "length"),
        "Added to z: how far the antenna is behind the file's z = 0.",
    )
    radius: float | None = _hint(
        "LENGTH", values.above_zero("length"), "The radius of a spherical or cylindrical scan."
    )
    kind: str | None = _hint(
        "KIND", values.kind_named, f"What the file holds: {', '.join(values.KINDS)}."
    )
    time_convention: str | None = _hint(
        "SIGN", values.time_sign, "The file's time factor: +jwt, or -iwt to have it conjugated."
    )
    grid: tuple[values.Axis, ...] | None = _hint(
        "AXES",
        values.grid_axes,
        "Coordinates for data that have none, slowest axis first: y=START:STOP:COUNT, or "
        "x=STEP:COUNT centred on zero. For arrays, x=STEP is enough.",
    )
    variables: tuple[tuple[str, str], ...] | None = _hint(
        "NAMES",
        lambda name, value: tuple((key, str(entry)) for key, entry in values.pairs(name, value)),
        "The arrays of a .mat or .npz file, as in x=xs,y=ys,ex=Ex. Bare names are matrices "
        "whose columns --columns names.",
    )
    decimal: str | None = _hint(
        "MARK",
        values.decimal_mark,
        "A table's decimal mark, point or comma, where its numbers leave that open.",
    )
    header_lines: int | None = _hint(
        "COUNT",
        values.whole_number,
        "The number of lines above a table's first row, where they look like rows.",
    )
    request: str | None = _hint(
        "NAME", lambda _, value: str(value), "The request to read, of several in a FEKO file."
    )
    power: float | None = _hint(
        "WATTS",
        values.watts,
        "The power that a file of gains or directivities refers to; else 1 W.",
    )
    basis: str | None = _hint(
        "BASIS",
        values.one_of(LINEAR_BASES),
        f"The basis that CST's Left and Right are built on: {', '.join(LINEAR_BASES)}.",
    )
    phase_origin: str | None = _hint(
        "POINT",
        values.one_of(("position", "origin")),
        "What the phase in a CST .ffs file refers to: its position, or the origin.",
    )
    azimuth_sense: str | None = _hint(
        "SENSE",
        values.one_of(SENSES),
        "How an MSI file's horizontal angle runs, from above: clockwise (default) or "
        "anticlockwise.",
    )
    symmetry: tuple[tuple[str, str], ...] | None = _hint(
        "WALLS",
        values.symmetry_walls,
        "Mirror an openEMS box in the planes of symmetry on its open sides, as in "
        "x=magnetic,y=electric.",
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
                raise PyfarError(f"{name} is not a hint; {advice}")
        return cls(**{k: parsers[k](k, v) for k, v in given.items() if v is not None})

    def given(self) -> list[str]:
        """The names of the hints that were given."""
        return [f.name for f in fields(self) if getattr(self, f.name) is not None]
