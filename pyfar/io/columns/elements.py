"""A small table with a row for each element of an array: its place, its weight, its name."""

import re
from typing import NamedTuple

import numpy as np

from pyfar._types import ComplexArray, FilePath, RealArray
from pyfar._units import UNITS, unit_scale
from pyfar.errors import FileError, PyfarError, with_path
from pyfar.io.text.cells import quoted, split_cells, to_complex, to_number
from pyfar.io.text.lines import open_text
from pyfar.scans.excitations.elements import MOST_ELEMENTS

_NAMES = {
    "label": "label name id element port channel no number index n",
    "pattern": "pattern file",
    "x": "x",
    "y": "y",
    "z": "z",
    "amplitude": "amplitude amp magnitude mag level gain weight",
    "attenuation": "attenuation atten att",
    "phase": "phase ph pha arg",
    "re": "re real",
    "im": "im imag imaginary",
    "theta": "theta",
    "phi": "phi",
    "roll": "roll",
}
_COLUMNS = {word: name for name, words in _NAMES.items() for word in words.split()}
_TEXTS, _ANGLES = ("label", "pattern"), ("phase", "theta", "phi", "roll")
_FILLERS = {"element", "weight", "intended", "position", "pos", "linear", "lin"}
_WAVELENGTHS = ("wavelength", "wavelengths", "lambda", "wl", "\N{GREEK SMALL LETTER LAMDA}")
_SPELLED = {"degree": "deg", "degrees": "deg", "radian": "rad", "radians": "rad"}
_UNITS = {"", "db", "v", *UNITS["length"], *UNITS["angle"], *_WAVELENGTHS, *_SPELLED}
# A spreadsheet's last row.
_TOTAL = re.compile(r'[\s,;"]*(total|sum|mean|average)[\s,;:|"]', re.IGNORECASE)
_MOST_PREAMBLE = 100


class _Column(NamedTuple):
    title: str
    unit: str
    cells: list[str]


class ElementTable:
    """The columns of a file, known by their titles. With none, they are x, y and perhaps z."""

    def __init__(self, path: FilePath) -> None:
        self.path = path
        with with_path(path):
            titles, rows = _read(path)
        self._lines = list(rows)
        self._columns: dict[str, _Column] = {}
        for place, title in enumerate(titles):
            if (parsed := _parsed(title)) is None:
                continue
            name, unit = parsed
            if name in self._columns and name != "label":
                raise FileError(path, f"two columns give {name}; the second is {quoted(title)}")
            cells = [row[place] if place < len(row) else "" for row in rows.values()]
            self._columns[name] = _Column(title, unit, cells)

    def __len__(self) -> int:
        return len(self._lines)

    def texts(self, name: str) -> list[str] | None:
        """Each element's ``label``, or the file of its ``pattern``."""
        return self._columns[name].cells if name in self._columns else None

    def positions(self, unit: str | None, wavelength: float) -> RealArray:
        """Shape (n, 3), in metres. `unit` serves where a title has none."""
        if not self._columns.keys() & set("xyz"):
            raise FileError(self.path, "there is no column of positions, such as x_mm or y (m)")
        places = np.zeros((len(self), 3))
        own = {self._columns[axis].unit for axis in "xyz" if axis in self._columns} - {""}
        for axis, name in enumerate("xyz"):
            if (column := self._columns.get(name)) is None:
                continue
            given = (column.unit or unit or (min(own) if len(own) == 1 else "")).lower()
            if not given:
                cause = f"column {name} has no unit: title it as {name}_mm, or give `array_unit`"
                raise FileError(self.path, cause)
            with with_path(self.path):
                scale = wavelength if given in _WAVELENGTHS else unit_scale(given, "length")
            places[:, axis] = scale * self._numbers(name).real
        return places

    def weights(self) -> ComplexArray | None:
        """From amplitude and phase, either of which may be left out; or from re and im."""
        given = self._columns.keys()
        if given & {"re", "im"}:
            return self._numbers("re") + 1j * self._numbers("im")
        if not given & {"amplitude", "attenuation", "phase"}:
            return None
        weights = 10 ** (-self._numbers("attenuation").real / 20) * np.exp(
            1j * self._angle("phase")
        )
        if "amplitude" in given:
            sizes, column = self._numbers("amplitude"), self._columns["amplitude"]
            if column.unit not in ("", "db", "v"):
                raise FileError(self.path, f"{quoted(column.title)} must be linear, or in dB")
            if not column.unit and "phase" in given and (sizes.real < 0).any():
                cause = f"{quoted(column.title)} is negative: if it is in dB, title it amplitude_db"
                raise FileError(self.path, cause)
            weights = weights * (10 ** (sizes.real / 20) if column.unit == "db" else sizes)
        return np.asarray(weights)

    def orientations(self) -> RealArray | None:
        """Rotations (n, 3, 3): about z by roll, then so that +z points toward theta and phi."""
        from scipy.spatial.transform import Rotation

        if not self._columns.keys() & {"theta", "phi", "roll"}:
            return None
        angles = np.column_stack([self._angle(name) for name in ("phi", "theta", "roll")])
        return np.asarray(Rotation.from_euler("ZYZ", angles).as_matrix())

    def _angle(self, name: str) -> RealArray:
        unit = self._columns[name].unit if name in self._columns else ""
        with with_path(self.path):
            return np.asarray(unit_scale(unit or "deg", "angle") * self._numbers(name).real)

    def _numbers(self, name: str) -> ComplexArray:
        """Zeros for a column that is not there."""
        values = np.zeros(len(self), complex)
        column = self._columns.get(name, _Column("", "", []))
        for row, cell in enumerate(column.cells):
            plain = cell.replace("\N{MINUS SIGN}", "-").strip()
            value: complex | None = to_number(plain)
            if value is None and name == "amplitude" and not column.unit:
                value = to_complex(plain)
            # An element that is switched off may be written as -inf dB.
            if value is None or not (
                np.isfinite(value) or (value == -np.inf and column.unit == "db")
            ):
                cause = f"{quoted(cell)} in column {quoted(column.title)} is not a finite number"
                raise FileError(self.path, cause, self._lines[row])
            values[row] = value
        return values


def _parsed(title: str) -> tuple[str, str] | None:
    """What a title such as ``X (mm)`` or ``weight_db`` names, and its unit."""
    words = re.findall(r"[^\W_]+|\N{DEGREE SIGN}", title.lower())
    # A row of units may repeat what the title says.
    words = list(dict.fromkeys(words))
    while len(words) > 1 and words[0] in _FILLERS and words[1] in _COLUMNS.keys() | _FILLERS:
        del words[0]
    if not words or words[0] not in _COLUMNS:
        return None
    name, rest = _COLUMNS[words[0]], [word for word in words[1:] if word not in _FILLERS]
    if len(rest) > 1 and rest[0] == "in":
        del rest[0]
    unit = " ".join(_SPELLED.get(word, word) for word in rest)
    if name in _TEXTS:
        return name, ""
    # A title such as "x index" or "phase state" names something else.
    if unit not in _UNITS and name not in ("x", "y", "z", "amplitude", *_ANGLES):
        return None
    return None if unit in ("index", "state", "code") else (name, unit)


def _read(path: FilePath) -> tuple[list[str], dict[int, list[str]]]:
    """The titles, and the cells of each row by its line."""
    lines: dict[int, str] = {}
    with open_text(path) as text:
        while (line := text.read_line()) is not None:
            if line.strip(' \t,;"\x1a\N{NO-BREAK SPACE}'):
                lines[text.line] = line.replace("\N{NO-BREAK SPACE}", " ")
            if len(lines) > MOST_ELEMENTS + _MOST_PREAMBLE:
                raise PyfarError(f"an array may have {MOST_ELEMENTS} elements at most")
    titles, separator, start = list[str](), "", 0
    for number, line in list(lines.items())[:_MOST_PREAMBLE]:
        mark = _separator(line)
        bare = line.lstrip("#%! ")
        cells = split_cells(re.sub(r" +(?=[(\[])", "", bare) if mark == " " else bare, mark)
        if any(to_number(cell) is not None for cell in cells):
            if line[0] in "#%!" or (not titles and any(to_number(cell) is None for cell in cells)):
                continue
            separator = separator or mark
            break
        named = [each for cell in cells if (each := _parsed(cell)) and each[0] not in _TEXTS]
        if named and (line[0] not in "#%!" or 2 * len(named) >= len(cells)):
            titles, separator, start = cells, mark, number
        elif titles and mark == separator and set(map(_bare, cells)) <= _UNITS:
            units = cells + [""] * len(titles)
            titles = [f"{title} {unit}" for title, unit in zip(titles, units, strict=False)]
            start = number
        elif not titles and line[0] not in "#%!":
            start = -number
    rows = {
        number: split_cells(line, separator or " ")
        for number, line in lines.items()
        if number > abs(start) and line[0] not in "#%!" and not _TOTAL.match(line)
    }
    if not rows:
        raise PyfarError("there is no row of numbers; an array's table has one for each element")
    if not titles:
        if start or len(next(iter(rows.values()))) not in (2, 3):
            raise PyfarError("title the columns, as in: label, x_mm, y_mm, amplitude_db, phase_deg")
        titles = list("xyz")[: len(next(iter(rows.values())))]
    for number, row in rows.items():
        if len(row) > len(titles):
            raise FileError(path, f"the row has {len(row)} values, not {len(titles)}", number)
    return titles, rows


def _bare(unit: str) -> str:
    return unit.strip("()[]- ").lower()


def _separator(line: str) -> str:
    return next((mark for mark in "\t;|," if mark in line.strip()), " ")
