"""Writing a file whole or not at all, and reading a small one of settings."""

import os
import shutil
import tomllib
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pyfar._messages import literal
from pyfar._types import FilePath
from pyfar.errors import FileError, with_path

_MOST_BYTES = 1 << 20


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Give a scratch path with the same suffix; it replaces `path` if the block completes."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".pyfar-{uuid.uuid4().hex}{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise FileError(path, "cannot write: it exists and is not a regular file")
        scratch.touch(exist_ok=False)
        try:
            yield scratch
            with scratch.open("rb+") as stream:
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise FileError(path, f"cannot write: {cause}") from error


def read_toml(path: FilePath, kind: str, text: str | None = None) -> dict[str, Any]:
    """The table in a TOML file, or in a `text` taken from it. Errors call it by its `kind`."""
    data = b""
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
