"""The one family of exceptions and the one family of warnings."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

from pyfar._types import FilePath


class PyfarError(ValueError):
    """Input that pyfar cannot use. The message is one line that names the cause."""


class FileError(PyfarError):
    """A file that cannot be read or written, with the `line` at fault where there is one."""

    path: FilePath
    cause: str
    line: int | None

    def __init__(self, path: FilePath, cause: str, line: int | None = None) -> None:
        super().__init__(path, cause, line)
        self.path = path
        self.cause = cause
        self.line = line

    def __str__(self) -> str:
        place = f"{self.path}" if self.line is None else f"{self.path}, line {self.line}"
        return f"{place}: {self.cause}"


class TooLargeError(PyfarError, MemoryError):
    """A request that cannot fit in memory, refused before anything is allocated."""


class PyfarWarning(UserWarning):
    """A result was computed, but something limits how far it can be trusted."""


class SamplingWarning(PyfarWarning):
    """The samples are too far apart, or too few, for the field."""


class TruncationWarning(PyfarWarning):
    """Part of the field is missing: past a scan's edge, a mode limit or a time window."""


class AccuracyWarning(PyfarWarning):
    """The problem is ill-conditioned where it was asked, or a solver did not converge."""


class BackendWarning(PyfarWarning):
    """The C++ kernels are missing, so the slower Numba fallbacks serve."""


@contextmanager
def with_path(path: FilePath) -> Iterator[None]:
    """Within the block, an error of ours or of the system names the file being read."""
    try:
        yield
    except (FileError, TooLargeError):
        raise
    except PyfarError as error:
        raise FileError(path, str(error)) from error
    except OSError as error:
        raise FileError(path, f"cannot read: {error.strerror or error}") from error


_collected: ContextVar[list[str] | None] = ContextVar("pyfar_warnings", default=None)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Within the block, this thread's warnings go to a list instead of to `warnings`."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def warn(message: str, category: type[PyfarWarning]) -> str:
    """Warn at the first caller outside pyfar, and return the message for a result's record."""
    if (messages := _collected.get()) is not None:
        messages.append(message)
        return message
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "pyfar":
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
    return message
