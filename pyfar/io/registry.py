"""The formats, and how a file's own is recognised.

A format is one entry of `FORMATS` and one module, imported when it is first used, which has:

``read(path, hints) -> Contents``
    Its errors need not name the file. The registry chooses among the frequencies.
``describe(path, hints) -> Description``
    Optional: what ``pyfar info`` shows of a file that `read` refuses.
``write(path, items, *, options...)``
    If the entry has `options`. `items` is an iterator of at least one item. Just the options
    that the caller gave are passed, and those of `GRID` and `digits` have been checked.
"""

import importlib
import re
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from pyfar._checks import choice
from pyfar._types import FilePath
from pyfar.errors import FileError
from pyfar.io.hints import MEDIUM
from pyfar.io.text.decoding import first_bytes


class Format(NamedTuple):
    """A file format.

    Attributes
    ----------
    name
        What the `format` hint takes.
    module
        The module of `pyfar.io.formats` that reads it.
    suffixes
        In lower case. For writing, a suffix belongs to the first format that lists it.
    signature
        A regular expression that the start of such a file matches somewhere, and no other file.
        It sees the bytes unpacked, and text as UTF-8 with LF line ends.
    hints
        Those that it takes, besides `frequency`, `frequencies` and `format`.
    options
        Those that its writer takes; `None` if it cannot be written.
    folder
        Whether it is a folder of files. One that holds no file with its `suffixes` is taken for
        the first such format.
    """

    name: str
    module: str
    suffixes: tuple[str, ...] = ()
    signature: bytes | None = None
    hints: tuple[str, ...] = ()
    options: tuple[str, ...] | None = None
    folder: bool = False


GRID = ("theta", "phi", "step")
"""The options that choose the directions of a pattern. A writer passes them on as ``**grid``."""

_TEXT = (*GRID, "digits", "comment")
_SOLVER_FIELDS = ("distance", "kind", "time_convention")
_NEAR = (*_SOLVER_FIELDS, "plane", "facing", *MEDIUM)
_RANGE = ("kind", "radius", "power", "theta_sign", "time_convention")
_GRASP = (*_SOLVER_FIELDS, "radius", "length_unit")
_COLUMNS: tuple[str, ...] = (*_GRASP, "angle_unit", "columns", "grid", "theta_sign", *MEDIUM)
_COLUMNS += ("power", "plane", "facing", "zenith", "copolar")
_TABLE = (*_COLUMNS, "decimal", "header_lines")
_ARRAYS = (*_COLUMNS, "variables", "axis_order")


def _lines(*lines: str) -> bytes:
    """A signature of whole lines, where N is a number, I a whole one, and a blank any separator."""
    cells = {"N": r"[-+.\d][-+.,\dEeDd]{0,30}", "I": r"-?\d{1,18}", " ": r"[ \t;]+"}
    rows = ("".join(cells.get(character, character) for character in line) for line in lines)
    return "".join(rf"[ \t]*{row}[ \t;]*\n" for row in rows).encode()


FORMATS = (
    Format(
        "table",
        "table.reader",
        suffixes=(".csv", ".tsv", ".txt", ".dat"),
        hints=_TABLE,
        options=(*_TEXT, "basis", "copolar", "level", "cuts"),
    ),
    Format(
        "mat",
        "arrays.reader",
        suffixes=(".mat",),
        signature=rb"\AMATLAB \d\.\d MAT-file",
        hints=_ARRAYS,
    ),
    Format(
        "npz",
        "arrays.reader",
        suffixes=(".npz", ".npy"),
        signature=rb"(?s)\A\x93NUMPY|\APK\x03\x04.{26}[^\0]{1,200}\.npy",
        hints=_ARRAYS,
    ),
    Format(
        "native",
        "native.files",
        suffixes=(".h5", ".hdf5"),
        signature=rb"\A\x89HDF\r\n\x1a\n",
        options=(*GRID, "preview", "settings", "comment"),
    ),
    Format("hdf5", "arrays.reader", hints=_ARRAYS),
    Format(
        "json",
        "arrays.reader",
        suffixes=(".json",),
        signature=rb'\A\s*(?:\[\s*)*\{\s*"[^"\n]*"\s*:',
        hints=_ARRAYS,
    ),
    Format(
        "xlsx",
        "workbook",
        suffixes=(".xlsx", ".xlsm"),
        signature=rb"(?s)\APK\x03\x04.*xl/(?:workbook|worksheets|theme|_rels)",
        hints=(*_TABLE, "sheet"),
    ),
    Format(
        "comsol",
        "comsol",
        signature=rb'(?im)^[ \t"]*% ?Nodes\W+\d.*\n(?:.*\n){0,4}[ \t"]*% ?Expressions\W+\d',
        hints=_TABLE,
    ),
    Format("openems", "openems.dumps", hints=("symmetry", *MEDIUM), folder=True),
    Format(
        "nsi",
        "nsi.reader",
        signature=(
            rb"(?im)^\W{0,40}NSI\W?2000\W+V\d.{0,20}Filename"
            rb"|Amp.{1,40}pol\b.{1,9}Data\W+starts\W+on\W+next\W+line"
        ),
        hints=(*_RANGE, "distance"),
    ),
    Format(
        "trx", "mvg.trx", suffixes=(".trx",), signature=rb'(?m)^[ \t"]*TRXV\d\W*$', hints=_RANGE
    ),
    Format(
        "satenv",
        "mvg.text",
        signature=(
            rb'(?im)^(?=(?:.{0,999}[ \t,;"])?(?:Phi|Theta|Azimuth|Elevation)[\s,;"(]).{0,999}?'
            rb"(?:(?:E\((?:Phi|Theta)\)|Gain|ETotal|Polar [LR]C)\W{0,2}\.\W{1,2}"
            rb"(?:Re|Im|Amp|dB|Lin)"
            rb"|Polar [HV12] (?:Real|Imag|Magn))"
        ),
        hints=(*_RANGE, "angle_unit", "grid"),
    ),
    Format(
        "cut",
        "grasp.cut",
        suffixes=(".cut",),
        signature=rb"\A(?:.*\n){1,3}(?:%b|%b)"
        % (
            _lines("N N I N I [12] [23]", "N N N N(?: N N)?"),
            _lines("N N I N [123](?: [12])?", "N N N N", "N N N N"),
        ),
        hints=_GRASP,
        options=(*_TEXT, "basis", "level", "cuts"),
    ),
    Format(
        "grd",
        "grasp.grid",
        suffixes=(".grd",),
        signature=rb"(?m)^\+{4}.{0,200}\n" + _lines("I", "I I [23] I"),
        hints=_GRASP,
        options=(*_TEXT, "basis", "level"),
    ),
    Format(
        "sph",
        "sph",
        suffixes=(".sph", ".swef"),
        signature=rb"\A.*\n.*\n" + _lines("I I I I(?: I)?") + rb"(?:.*\n){5,6}" + _lines("0 N"),
        options=("degree", "order", "digits", "comment"),
    ),
    Format(
        "ffe",
        "feko.far",
        suffixes=(".ffe",),
        signature=rb"(?im)^## ?File Type: *Far ?Field",
        hints=("request", "time_convention"),
        options=_TEXT,
    ),
    Format(
        "efe",
        "feko.near",
        suffixes=(".efe", ".hfe"),
        signature=rb"(?im)^## ?File Type: *(?:Electric|Magnetic) Near ?Field",
        hints=("request", *_NEAR),
    ),
    Format(
        "ffs",
        "cst.source",
        suffixes=(".ffs",),
        signature=rb"(?im)^// *CST Farfield Source",
        hints=("phase_origin", "time_convention"),
        options=_TEXT,
    ),
    Format(
        "cst",
        "cst.text",
        signature=(
            rb'(?im)^[ \t"]*(?:Theta|Phi|Elev|Azim|Alpha|Epsi)[a-z. ]{0,12}\[.{1,60}?Abs\('
            rb".{1,60}?Abs\(.{1,60}?Phase\("
        ),
        hints=("radius", "power", "basis", "time_convention"),
    ),
    Format(
        "ffd",
        "hfss.far",
        suffixes=(".ffd",),
        signature=rb"(?i)\A\n*" + _lines("N N I", "N N I", "(?:freq[a-z]* N|N,? N,? N,? N)"),
        hints=("time_convention",),
        options=(*GRID, "digits"),
    ),
    Format(
        "nfd",
        "hfss.near",
        suffixes=(".nfd",),
        signature=rb"(?i)\A\s*# ?Index, *X, *Y, *Z, *Ex\(.*\n+ *Frequenc",
        hints=("length_unit", *_NEAR),
    ),
    Format(
        "fld",
        "hfss.calculator",
        suffixes=(".fld",),
        signature=rb'(?i)\A(?:.*\n){0,8}.{0,40}(?:Vector|Scalar)\W{1,3}data[ \t,;]+"',
        hints=("length_unit", *_NEAR),
    ),
    Format(
        "nec",
        "nec.reader",
        signature=(
            rb"(?i)NUMERICAL\W{1,3}ELECTROMAGNETICS\W{1,3}CODE[\s\S]*"
            rb"-\W{1,3}STRUCTURE\W{1,3}SPECIFICATION|-\W{1,3}RADIATION\W{1,3}PATTERNS\W{1,3}-"
            rb"[\s\S]{1,400}E\(THETA\)"
        ),
        hints=("request", "plane", "facing", *_SOLVER_FIELDS),
    ),
    Format(
        "uan",
        "uan",
        suffixes=(".uan",),
        signature=rb'(?im)^[ \t"]*begin_<parameters>',
        hints=("power", "time_convention"),
    ),
    Format(
        "touchstone",
        "touchstone.reader",
        suffixes=(*(f".s{ports}p" for ports in range(1, 10)), ".ts"),
        signature=rb"(?im)^[ \t]*# *[kMG]?Hz[ \t]+S[ \t]+(?:RI|MA|DB)[ \t]+R[ \t]+\d",
        hints=("positions", "s_parameter", "columns", "angle_unit", *_GRASP, *MEDIUM),
        folder=True,
    ),
    Format(
        "msi",
        "msi",
        suffixes=(".msi", ".pln"),
        signature=rb"(?im)^" + _lines("horizontal I", "N N"),
        hints=("azimuth_sense", "power"),
        options=("boresight", "azimuth_sense", "name", "comment"),
    ),
)


def implementation(format: Format) -> ModuleType:
    """The module that reads and writes a format."""
    return importlib.import_module(f"pyfar.io.formats.{format.module}")


def suffix_of(path: FilePath) -> str:
    """A file's suffix in lower case, not counting ``.gz``."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def format_to_read(path: FilePath, name: str | None = None) -> Format:
    """The format named, else the one that the content shows, else the suffix's, else a table."""
    if name is not None:
        return _named(name, FORMATS)
    if Path(path).is_dir():
        held = {suffix_of(file) for file in Path(path).iterdir()}
        folders = [format for format in FORMATS if format.folder]
        return next((format for format in folders if held & {*format.suffixes}), folders[0])
    start = first_bytes(path)
    # No signature comes after this many rows with commas, and searching them all takes long.
    if rows := re.search(rb"\n(?:[-+\d.eE]++,[-+\d.eE,]++\n){50}", start):
        start = start[: rows.end()]
    by_suffix = [format for format in FORMATS if suffix_of(path) in format.suffixes]
    for format in (*by_suffix, *FORMATS):
        if format.signature is not None and re.search(format.signature, start):
            foreign = format.name == "native" and _is_foreign_hdf5(path)
            return _named("hdf5", FORMATS) if foreign else format
    return by_suffix[0] if by_suffix else _named("table", FORMATS)


def _is_foreign_hdf5(path: FilePath) -> bool:
    """Whether neither pyfar nor openEMS wrote it; the native reader answers for those."""
    import h5py

    try:
        with open(path, "rb") as stream, h5py.File(stream, "r") as file:
            is_dump = "Mesh" in file and "FieldData" in file
            return not is_dump and "pyfar" not in str([*file.attrs, file.attrs.get("format")])
    except (OSError, RuntimeError, LookupError, TypeError, ValueError):
        return False


def format_to_write(path: FilePath, name: str | None = None) -> Format:
    """The format named, else the suffix's."""
    writable = tuple(format for format in FORMATS if format.options is not None)
    if name is not None:
        return _named(name, writable)
    for format in writable:
        if suffix_of(path) in format.suffixes:
            return format
    suffixes = dict.fromkeys(suffix for format in writable for suffix in format.suffixes)
    raise FileError(path, f"cannot write a file with this suffix; use {', '.join(suffixes)}")


def _named(name: str, formats: tuple[Format, ...]) -> Format:
    by_name = {format.name: format for format in formats}
    return by_name[choice("format", name, by_name)]
