"""A job's file: TOML that holds any flag of a command under its Python name."""

import difflib
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from pyfar._messages import literal
from pyfar.errors import FileError, with_path

_MOST_BYTES = 1 << 20
_WRITTEN = ("output", "report")


def _load(context: typer.Context, path: Path | None) -> Path | None:
    """Make the file's values the defaults of the flags, so that a flag overrides them."""
    if path is None:
        return None
    flags = {
        max(each.opts, key=len).removeprefix("--").replace("-", "_"): each
        for each in context.command.params
        if each.param_type_name == "option" and each.name != "config"
    }
    defaults: dict[str, Any] = {}
    for key, value in _table(path).items():
        if key not in flags:
            close = difflib.get_close_matches(key, flags, 1)
            advice = f"; did you mean {close[0]}?" if close else "; see --help"
            raise FileError(path, f"{literal(key)} is no flag of this command{advice}")
        defaults[str(flags[key].name)] = _as_typed(path, key, value, flags[key])
    context.default_map = defaults
    return path


def _table(path: Path) -> dict[str, Any]:
    with with_path(path), path.open("rb") as stream:
        data = stream.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise FileError(path, "it is over a megabyte, and so no job's file")
    try:
        return tomllib.loads(data.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise FileError(path, "a job's file is TOML, and must be saved as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise FileError(path, f"it is not valid TOML: {literal(error)}") from None


def _as_typed(path: Path, key: str, value: object, flag: Any) -> object:
    """A value as it would be given on the command line."""
    if flag.is_flag:
        if not isinstance(value, bool):
            raise FileError(path, f"{key} must be true or false")
        return value
    parts = value if isinstance(value, list) else [value]
    if not parts or any(type(part) not in (str, int, float) for part in parts):
        raise FileError(path, f"{key} must be a number, a text in quotes, or a list of them")
    texts = [str(part) for part in parts]
    # Files are named from the job's own folder.
    if flag.metavar == "FILE" or key in _WRITTEN:
        texts = [str(path.parent / text) for text in texts]
    elif "FILE" in (flag.metavar or ""):
        texts = [str(path.parent / t) if (path.parent / t).exists() else t for t in texts]
    return texts if flag.multiple else ",".join(texts)


Config = Annotated[
    Path | None,
    typer.Option(
        metavar="JOB.toml",
        is_eager=True,
        callback=_load,
        help='Any of these flags, as in antenna_size = "0.2m". A flag overrides it.',
    ),
]
"""The flag that names a job's file."""
