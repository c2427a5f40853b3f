"""Digests that tell whether an input or a setting has changed since a result was made."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from pyfar._record import Record
from pyfar.io import Sweep
from pyfar.io.companions import companions_of

# Reading a larger file twice would cost more than the rare job that a mere touch repeats.
_MOST_HASHED_BYTES = 1 << 28


def fingerprint(*values: object) -> str:
    """A digest of settings by their value, and of each `Path` by what it holds."""
    digest = hashlib.sha256()
    for piece in _pieces(values):
        digest.update(b"%d:%b" % (len(piece), piece))
    return digest.hexdigest()[:24]


def _pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, Path):
        yield from _contents(value)
    elif isinstance(value, Sweep):
        yield from _pieces(tuple(value))
    elif isinstance(value, np.ndarray):
        yield from (f"{value.dtype}{value.shape}".encode(), value.tobytes())
    elif isinstance(value, Record) or dataclasses.is_dataclass(value):
        state = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        yield from _pieces((type(value).__name__, state))
    elif isinstance(value, Mapping):
        yield from _pieces(sorted(item for item in value.items() if item[1] is not None))
    elif isinstance(value, tuple | list):
        yield b"%d parts" % len(value)
        for part in value:
            yield from _pieces(part)
    elif isinstance(value, np.generic):
        yield from _pieces(value.item())
    else:
        yield repr(value).encode()


def _contents(path: Path) -> Iterator[bytes]:
    if path.is_dir():
        files = sorted(file for file in path.iterdir() if file.is_file())
    else:
        files = [path, *companions_of(path)]
    for file in files:
        status = file.stat()
        if status.st_size > _MOST_HASHED_BYTES or not file.is_file():
            yield b"%d %d %d" % (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        else:
            with file.open("rb") as stream:
                yield hashlib.file_digest(stream, "sha256").digest()
