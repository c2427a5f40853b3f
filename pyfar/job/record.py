"""A job as TOML: how a report or a native file records it, and how it is read back."""

import cmath
import html
import json
import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pyfar._files import path_from
from pyfar._version import __version__
from pyfar.errors import FileError, with_path
from pyfar.io.hints import Hints
from pyfar.scans.options import OPTIONS

JOB = "job"
"""The key of the TOML among a result's settings, and its id in a report."""

_HDF5 = b"\x89HDF\r\n\x1a\n"
_PAGE = b"<!DOCTYPE html>"
_LISTED = re.compile(rb'<pre id="%b">([^<]*)</pre>' % JOB.encode())
_MOST_PAGE_BYTES = 1 << 30
# The hints that Python takes in radians, and the command line in degrees.
_ANGLE_HINTS = ("copolar", "turn")
_GRID_ANGLES = ("theta", "phi", "azimuth", "elevation", "pol")


def job_text(command: str, flags: Mapping[str, Any], folder: Path) -> str:
    """The job file for these flags, with each `Path` named from `folder`.

    A value of `None` is one that no flag can give. Its key is left empty, so that the job is
    refused until it is filled in.
    """
    lines = [f"# pyfar {__version__}: pyfar {command} --config THIS_FILE"]
    for name, value in flags.items():
        if value is None:
            lines.append(f"{name} =  # It was an object in Python: write it to a file, and name it")
        else:
            lines.append(f"{name} = {_toml(value, folder)}")
    return "\n".join(lines) + "\n"


def _toml(value: Any, folder: Path) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(_toml(each, folder) for each in value)}]"
    if isinstance(value, bool | int | float):
        return repr(value).lower()
    if isinstance(value, Path):
        place = value.absolute().parent.resolve() / value.name
        value = Path(path_from(folder.resolve(), place)).as_posix()
    return '"' + "".join(map(_character, str(value))) + '"'


def _character(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    if "\ud800" <= character <= "\udfff":
        return "\N{REPLACEMENT CHARACTER}"
    return character if character.isprintable() else f"\\U{ord(character):08X}"


def as_flags(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The hints and options that Python gave, as `job_text` takes them."""
    hints = {hint.name: hint.kind for hint in Hints.describe()}
    return {
        name: _as_flag(name, OPTIONS[name].kind if name in OPTIONS else hints.get(name, ""), value)
        for name, value in settings.items()
        if value is not None
    }


def _as_flag(name: str, kind: str, value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, os.PathLike):
        return Path(value)
    if isinstance(value, str):
        return Path(value) if "FILE" in kind and os.path.exists(value) else value
    if name == "rotate":
        # These three turns can be found for any rotation, though not always in one way alone.
        from scipy.spatial.transform import Rotation

        x, y, z = Rotation.from_matrix(value).apply([0, 0, 1]).tolist()
        tilt, heading = math.atan2(math.hypot(x, y), z), math.atan2(y, x)
        rest = Rotation.from_euler("yz", [tilt, heading]).inv() * Rotation.from_matrix(value)
        return f"z={float(rest.as_rotvec()[2])!r}rad,y={tilt!r}rad,z={heading!r}rad"
    if name == "balance":
        return f"{20 * math.log10(abs(value))!r}dB,{cmath.phase(value)!r}rad"
    if name == "gate":
        return "{!r}s:{!r}s".format(*value)
    if name == "grid" and isinstance(value, Mapping):
        return ",".join(f"{axis}={_axis(axis, entry)}" for axis, entry in value.items())
    if isinstance(value, Mapping) and name != "limits":
        return [f"{key}={entry}" if key else str(entry) for key, entry in value.items()]
    if isinstance(value, int | float):
        return f"{value!r}rad" if kind == "ANGLE" or name in _ANGLE_HINTS else value
    if isinstance(value, list | tuple) and "FILE" not in kind:
        return list(value) if all(isinstance(v, str | int | float) for v in value) else None
    return None


def _axis(name: str, entry: Any) -> str:
    """One axis of the `grid` hint: a step, or evenly spaced values."""
    if isinstance(entry, str):
        return entry
    unit = "rad" * (name.lower() in _GRID_ANGLES)
    if not isinstance(entry, list | tuple | np.ndarray):
        return f"{float(entry)!r}{unit}"
    first, last = (
        e if isinstance(e, str) else f"{float(e)!r}{unit}" for e in (entry[0], entry[-1])
    )
    return f"{first}:{last}:{len(entry)}"


def recorded_job(path: Path) -> str | None:
    """The job that a report or a native file records; `None` for any other kind of file."""
    if not path.is_file():
        # A pipe can be read but once.
        return None
    with with_path(path), path.open("rb") as stream:
        start = stream.read(len(_PAGE))
        page = stream.read(_MOST_PAGE_BYTES) if start == _PAGE else None
    if page is not None:
        found = _LISTED.search(page)
        text = html.unescape(found[1].decode(errors="replace")) if found else None
    elif start.startswith(_HDF5):
        text = native_settings(path).get(JOB)
    else:
        return None
    if not isinstance(text, str):
        raise FileError(path, "it records no job, as only a command or a batch writes one")
    return text


def is_report(path: Path) -> bool:
    """Whether a file is a page, as a report is."""
    if not path.is_file():
        return False
    with with_path(path), path.open("rb") as stream:
        return stream.read(len(_PAGE)) == _PAGE


def native_settings(path: Path) -> dict[str, Any]:
    """The settings that a native file keeps."""
    from pyfar.io.formats.native.files import provenance

    try:
        settings = json.loads(provenance(path).get("settings", "{}"))
    except (json.JSONDecodeError, RecursionError):
        return {}
    return settings if isinstance(settings, dict) else {}
