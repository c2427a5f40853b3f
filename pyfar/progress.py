"""Progress of long computations, reported to a caller's function."""

from collections.abc import Callable, Iterator, Sized
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeAlias

from pyfar.errors import PyfarError

Callback: TypeAlias = Callable[[str, int, int], object]

# A stage that is made of steps counts in this many parts.
_PARTS = 10_000

_callback: ContextVar[Callback | None] = ContextVar("pyfar_progress", default=None)
_failures: ContextVar[tuple[Sized, ...]] = ContextVar("pyfar_failures", default=())


@contextmanager
def report_progress(callback: Callback | None) -> Iterator[None]:
    """Within the block, long steps call ``callback(stage, done, total)`` on the calling thread.

    An exception from the callback cancels the work. `None` leaves the setting as it is.
    """
    if callback is not None and not callable(callback):
        raise PyfarError(f"progress is reported to a function, not a {type(callback).__name__}")
    with _reporting_to(callback or _callback.get()):
        yield


def watched() -> bool:
    """Whether a caller has asked for progress."""
    return _callback.get() is not None


def report(stage: str, done: int, total: int) -> None:
    """Tell the caller's callback, if there is one, how far `stage` has come."""
    if any(_failures.get()):
        raise _CancelledError
    callback = _callback.get()
    if callback is not None:
        callback(stage, done, total)


def unwatched() -> AbstractContextManager[None]:
    """Within the block nothing is reported, as is right for work on another thread."""
    return _reporting_to(None)


class _CancelledError(Exception):
    """Ends a thread's share of some work. The caller is given the cause instead."""


@contextmanager
def cancelled_by(failures: Sized) -> Iterator[None]:
    """Within the block, the next report ends the work once another thread has any `failures`."""
    token = _failures.set((*_failures.get(), failures))
    try:
        yield
    finally:
        _failures.reset(token)


class Steps:
    """One stage made of steps, whose costs in any one unit add up to `total`. See `in_steps`."""

    def __init__(self, stage: str, total: float) -> None:
        self._stage, self._total, self._outer = stage, total, _callback.get()
        self._start = self._cost = self._reached = 0.0
        self._follows = stage

    def begin(self, cost: float, follows: str | None = None) -> None:
        """End the last step and begin the next.

        Reports of the stage that it `follows`, by default the whole's own, move through its share.
        Any other report moves nothing, but still lets the caller cancel.
        """
        self._start += self._cost
        self._cost, self._follows = cost, follows or self._stage
        self._inner(self._follows, 0, 1)

    def _inner(self, stage: str, done: int, total: int) -> None:
        if stage == self._follows and total:
            self._reached = max(self._reached, self._start + self._cost * done / total)
        if self._outer is not None:
            parts = int(_PARTS * self._reached / (self._total or 1))
            self._outer(self._stage, min(parts, _PARTS - 1), _PARTS)


@contextmanager
def in_steps(stage: str, total: float) -> Iterator[Steps]:
    """Within the block, all that is reported becomes one `stage` that never goes back.

    A step may itself be in steps, so a kernel moves the outermost stage by its share of the work.
    """
    steps = Steps(stage, total)
    with _reporting_to(steps._inner if watched() else None):
        yield steps
    report(stage, _PARTS, _PARTS)


@contextmanager
def one_of(stage: str, done: int, total: int) -> Iterator[None]:
    """Within the block, every report moves `stage` through the next of its `total` parts."""
    outer, reached = _callback.get(), 0

    def inner(_: str, part: int, whole: int) -> None:
        nonlocal reached
        reached = max(reached, (_PARTS - 1) * part // (whole or 1))
        if outer is not None:
            outer(stage, _PARTS * done + reached, _PARTS * total)

    with _reporting_to(inner if watched() else None):
        yield


@contextmanager
def one_stage() -> Iterator[None]:
    """Within the block only the stage reported first is passed on, as suits an iteration.

    A report of any other repeats the last of that stage, so that the caller can still cancel.
    """
    outer = _callback.get()
    last: tuple[str, int, int] | None = None

    def inner(stage: str, done: int, total: int) -> None:
        nonlocal last
        if last is None or stage == last[0]:
            last = stage, done, total
        if outer is not None:
            outer(*last)

    with _reporting_to(inner if watched() else None):
        yield


@contextmanager
def _reporting_to(callback: Callback | None) -> Iterator[None]:
    token = _callback.set(callback)
    try:
        yield
    finally:
        _callback.reset(token)
