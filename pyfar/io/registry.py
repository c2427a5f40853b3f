"""The formats, and how a file's own is recognised.

A format is one entry of `FORMATS` and one module, imported when it is first used, which has:

``read(path, hints) -> Contents``
    Its errors need not name the file. The registry chooses among the frequencies.
``write(path, items, *, options...)``
    If the entry `writes`. `items` is an iterator of at least one item.
"""

import importlib
import re
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from pyfar._checks import choice
from pyfar._types import FilePath
from pyfar.errors import FileError
from pyfar.io.decoding import first_bytes

__all__ = ["FORMATS", "Format"]


class Format(NamedTuple):
    """A file format.

    Attributes
    ----------
    name, description
        The name is what the `format` hint takes.
    module
        The module of `pyfar.io` that reads it.
    suffixes
        In lower case. For writing, a suffix belongs to the first format that lists it.
    signature
        A regular expression that the start of such a file matches somewhere, and no other file.
        It sees the bytes unpacked, and text as UTF-8 with LF line ends.
    hints
        Those that it takes, besides `frequency`, `frequencies` and `format`.
    writes, folder
        Whether it can be written, and whether it is a folder of files.
    """

    name: str
    description: str
    module: str
    suffixes: tuple[str, ...] = ()
    signature: bytes | None = None
    hints: tuple[str, ...] = ()
    writes: bool = False
    folder: bool = False


_SAMPLES = ("length_unit", "angle_unit", "distance", "radius", "kind", "time_convention")

FORMATS = (
    Format(
        "table",
        "rows of numbers in named columns",
        "table",
        suffixes=(".csv", ".tsv", ".txt", ".dat"),
        hints=(*_SAMPLES, "columns", "grid", "decimal", "header_lines"),
        writes=True,
    ),
    Format(
        "mat",
        "MATLAB arrays",
        "arrays",
        suffixes=(".mat",),
        signature=rb"\AMATLAB \d\.\d MAT-file",
        hints=(*_SAMPLES, "columns", "grid", "variables"),
    ),
    Format(
        "npz",
        "NumPy arrays",
        "arrays",
        suffixes=(".npz", ".npy"),
        signature=rb"(?s)\A\x93NUMPY|\APK\x03\x04.{26}[^\0]{1,200}\.npy",
        hints=(*_SAMPLES, "columns", "grid", "variables"),
    ),
    Format("openems", "a folder of openEMS near-field dumps", "openems", folder=True),
)


def implementation(format: Format) -> ModuleType:
    """The module that reads and writes a format."""
    return importlib.import_module(f"pyfar.io.{format.module}")


def suffix_of(path: FilePath) -> str:
    """A file's suffix in lower case, not counting ``.gz``."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def format_to_read(path: FilePath, name: str | None = None) -> Format:
    """The format named, else the one that the content shows, else the suffix's, else a table."""
    if name is not None:
        return _named(name, FORMATS)
    if Path(path).is_dir():
        for format in FORMATS:
            if format.folder:
                return format
        raise FileError(path, "cannot read: it is a folder")
    start = first_bytes(path)
    by_suffix = [format for format in FORMATS if suffix_of(path) in format.suffixes]
    for format in (*by_suffix, *FORMATS):
        if format.signature is not None and re.search(format.signature, start):
            return format
    return by_suffix[0] if by_suffix else _named("table", FORMATS)


def format_to_write(path: FilePath, name: str | None = None) -> Format:
    """The format named, else the suffix's."""
    writable = tuple(format for format in FORMATS if format.writes)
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
