"""Writing a file whole or not at all, never over an input; and reading a small one of settings."""

import os
import shutil
import tomllib
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

from pyfar._messages import literal
from pyfar._scratch import SCRATCH_PREFIX, begin_scratch_file, drop_scratch_file
from pyfar._types import FilePath
from pyfar.errors import FileError, with_path

_MOST_BYTES = 1 << 20


class _Ledger(NamedTuple):
    """The files that a command has read, and those that it means to write, by their identity."""

    inputs: set[object]
    outputs: dict[object, FilePath]


_ledger: ContextVar[_Ledger | None] = ContextVar("pyfar_files", default=None)


@contextmanager
def sparing_inputs() -> Iterator[None]:
    """Within the block, no file that is read may be replaced."""
    token = _ledger.set(_Ledger(set(), {}))
    try:
        yield
    finally:
        _ledger.reset(token)


def note_input(path: FilePath) -> None:
    """Say that a file is being read. Whatever opens a user's file calls this."""
    if (ledger := _ledger.get()) is not None:
        ledger.inputs.add(key := identity(path))
        if key in ledger.outputs and os.path.exists(path):
            _refuse_input(ledger.outputs[key])


def note_output(path: FilePath) -> None:
    """Say that a file will be written, so that a clash shows before the work is done."""
    if (ledger := _ledger.get()) is not None:
        _refuse_input(path)
        ledger.outputs[identity(path)] = path


def has_outputs() -> bool:
    """Whether the command in hand means to write any file."""
    return (ledger := _ledger.get()) is not None and bool(ledger.outputs)


def identity(path: FilePath) -> object:
    """What all the names of one file share, through links and in any letter case."""
    try:
        status = os.stat(path)
    except OSError:
        status = None
    # Some network drives number no file.
    if status is None or not status.st_ino:
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def _refuse_input(output: FilePath) -> None:
    ledger = _ledger.get()
    if ledger is not None and os.path.exists(output) and identity(output) in ledger.inputs:
        raise FileError(output, "cannot write: it would replace a file that the job reads")


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Give a scratch path with the same suffix; it replaces `path` if the block completes."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f"{SCRATCH_PREFIX}{uuid.uuid4().hex}{target.suffix}")
    with writing_to(path):
        if target.exists() and not target.is_file():
            raise FileError(path, "cannot write: it exists and is not a regular file")
        _refuse_input(path)
        try:
            begin_scratch_file(str(scratch))
            yield scratch
            with scratch.open("rb+") as stream:
                os.fsync(stream.fileno())
            # A sweep is read while it is written.
            _refuse_input(path)
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            drop_scratch_file(str(scratch))


@contextmanager
def writing_to(path: FilePath) -> Iterator[None]:
    """Within the block, an error of the system names the file or the folder being written."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise FileError(path, f"cannot write: {cause}") from error


def path_from(folder: FilePath, path: FilePath) -> str:
    """An absolute `path` as seen from a `folder`. One on another drive stays as it is."""
    try:
        return os.path.relpath(path, folder)
    except ValueError:
        return os.fspath(path)


def read_toml(path: FilePath, kind: str, text: str | None = None) -> dict[str, Any]:
    """The table in a TOML file, or in a `text` taken from it. Errors call it by its `kind`."""
    data = b""
    note_input(path)
    if text is None:
        with with_path(path), open(path, "rb") as stream:
            data = stream.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise FileError(path, f"it is over a megabyte, and so no {kind}")
    try:
        return tomllib.loads(text or data.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise FileError(path, f"a {kind} is TOML, and must be saved as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise FileError(path, f"it is not valid TOML: {literal(error)}") from None
