"""The files that this process has begun to write, so that none stays if it must end at once."""

import os
import threading
from contextlib import suppress

SCRATCH_PREFIX = ".pyfar-"

_begun: set[str] = set()
_abandoned = threading.Event()


def begin_scratch_file(path: str) -> None:
    """Make an empty file."""
    _begun.add(path)
    open(path, "xb").close()
    if _abandoned.is_set():
        drop_scratch_file(path)
        raise InterruptedError("the process is ending")


def drop_scratch_file(path: str) -> None:
    """Remove the file, if it is still there."""
    with suppress(OSError):
        os.unlink(path)
    _begun.discard(path)


def abandon_scratch_files() -> None:
    """Remove them all, and allow no more. Any thread may call this."""
    _abandoned.set()
    for path in _begun.copy():
        drop_scratch_file(path)
