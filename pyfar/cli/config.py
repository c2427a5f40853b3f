"""A job's file: TOML that holds any flag of a command under its Python name."""

import difflib
import os
import re
from collections.abc import Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any

import typer

from pyfar._files import read_toml
from pyfar._messages import literal
from pyfar.cli.flags import LOOK, NATIVE
from pyfar.errors import FileError
from pyfar.scans.options import BUDGET_OPTIONS, FIGURE_OPTIONS

_WRITTEN = ("output", "report", "picture")
# These say where the results go and how they are computed, and change no figure.
_UNRECORDED = (*_WRITTEN, "config", "json", "interactive", "threads", "workers", "scheduler")
_INPUT = "input"

_running: ContextVar[typer.Context | None] = ContextVar("pyfar_command", default=None)


def _parameters(context: typer.Context) -> dict[str, Any]:
    """A command's parameters by their keys in a job's file. Its first argument is the input."""
    arguments = [each for each in context.command.params if each.param_type_name == "argument"]
    named = {str(each.name): each for each in arguments[1:]}
    flags = {
        max(each.opts, key=len).removeprefix("--").replace("-", "_"): each
        for each in context.command.params
        if each.param_type_name == "option" and each.name != "config"
    }
    return dict(zip([_INPUT], arguments, strict=False)) | named | flags


def _load(context: typer.Context, path: Path | None) -> Path | None:
    """Make the file's values the defaults of the flags, so that a flag overrides them."""
    _running.set(context)
    context.call_on_close(lambda: _running.set(None))
    if path is None:
        return None
    from pyfar.job.record import recorded_job

    flags, recorded = _parameters(context), recorded_job(path)
    if empty := re.search(r"^(\w+) = +#", recorded or "", flags=re.M):
        cause = f"its job lacks the {empty[1]}: print it with pyfar info --job, and fill that in"
        raise FileError(path, cause)
    defaults: dict[str, Any] = {}
    for key, value in read_toml(path, "job's file", recorded).items():
        if key in flags:
            defaults[str(flags[key].name)] = _as_typed(path, key, value, flags[key])
        elif recorded is not None and _changes_no_pattern(key):
            continue
        else:
            close = difflib.get_close_matches(key, flags, 1)
            advice = f"; did you mean {close[0]}?" if close else "; see --help"
            raise FileError(path, f"{literal(key)} is no flag of this command{advice}")
    context.default_map = defaults
    return path


def _changes_no_pattern(key: str) -> bool:
    """Whether a command that has no such flag may pass over this part of a recorded job."""
    return key in (option.name for option in BUDGET_OPTIONS + FIGURE_OPTIONS + LOOK.flags)


def is_from_job(name: str) -> bool:
    """Whether a flag of the command in hand has its value from the job's file."""
    context = _running.get()
    source = None if context is None else context.get_parameter_source(name)
    return source is not None and source.name == "DEFAULT_MAP"


def _names_a_file(key: str, flag: Any, text: str, folder: Path) -> bool:
    """Some flags take either a file or a word, such as a probe's model."""
    if key in _WRITTEN or flag.param_type_name == "argument":
        return True
    kind = flag.metavar or ""
    if kind.endswith(".toml") or (kind == "FILE" and key != "positions"):
        return True
    return "FILE" in kind and text not in kind.split("|") and os.path.exists(folder / text)


def _as_typed(path: Path, key: str, value: object, flag: Any) -> object:
    """A value as it would be given on the command line."""
    if getattr(flag, "is_flag", False):
        if not isinstance(value, bool):
            raise FileError(path, f"{key} must be true or false")
        return value
    parts = value if isinstance(value, list) else [value]
    if not parts or any(type(part) not in (str, int, float) for part in parts):
        raise FileError(path, f"{key} must be a number, a text in quotes, or a list of them")
    # Files are named from the job's own folder.
    texts = [
        str(path.parent / text) if _names_a_file(key, flag, text, path.parent) else text
        for text in map(str, parts)
    ]
    return texts if flag.multiple or flag.nargs != 1 else ",".join(texts)


def with_job(settings: Mapping[str, Any], kept_in: Path) -> dict[str, Any]:
    """The settings of a result, with the job file that runs the command in hand again."""
    from pyfar.job.record import JOB, job_text

    if (context := _running.get()) is None:
        return dict(settings)
    given: dict[str, Any] = {}
    for key, flag in _parameters(context).items():
        value = context.params.get(flag.name)
        writes = getattr(flag, "rich_help_panel", None) == NATIVE.title
        if key in _UNRECORDED or writes or value in (None, (), []) or value == flag.default:
            continue
        parts = [
            Path(part) if _names_a_file(key, flag, str(part), Path()) else part
            for part in (value if isinstance(value, list | tuple) else [value])
        ]
        given[key] = parts if isinstance(value, list | tuple) else parts[0]
    return {**settings, JOB: job_text(str(context.info_name), given, kept_in.parent)}


Config = Annotated[
    Path | None,
    typer.Option(
        metavar="JOB.toml",
        is_eager=True,
        callback=_load,
        help='Any of these flags, as in antenna_size = "0.2m"; or a report or a native file, to '
        "run its job again. A flag overrides it.",
    ),
]
"""The flag that names a job's file."""
