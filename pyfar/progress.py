"""Progress of long computations, reported to a caller's function."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

from pyfar.errors import PyfarError

Callback: TypeAlias = Callable[[str, int, int], object]

_callback: ContextVar[Callback | None] = ContextVar("pyfar_progress", default=None)


@contextmanager
def report_progress(callback: Callback | None) -> Iterator[None]:
    """Within the block, long steps call ``callback(stage, done, total)`` on the calling thread.

    An exception from the callback cancels the work. `None` leaves the setting as it is.
    """
    if callback is not None and not callable(callback):
        raise PyfarError(f"progress is reported to a function, not a {type(callback).__name__}")
    token = _callback.set(callback or _callback.get())
    try:
        yield
    finally:
        _callback.reset(token)


def watched() -> bool:
    """Whether a caller has asked for progress."""
    return _callback.get() is not None


def report(stage: str, done: int, total: int) -> None:
    """Tell the caller's callback, if there is one, how far `stage` has come."""
    callback = _callback.get()
    if callback is not None:
        callback(stage, done, total)


@contextmanager
def unwatched() -> Iterator[None]:
    """Within the block nothing is reported, as is right for work on another thread."""
    token = _callback.set(None)
    try:
        yield
    finally:
        _callback.reset(token)
