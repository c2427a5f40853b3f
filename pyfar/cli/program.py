"""The life of the process: its entry point, and how a signal ends it.

This module imports little, so that Ctrl-C is in hand while the rest is still being imported.
"""

import _thread
import gc
import os
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from types import FrameType
from typing import NoReturn

from pyfar._interrupts import STOPPING_SIGNALS
from pyfar._scratch import abandon_scratch_files
from pyfar.cli.commands import ANSWERS

# How long a stopped command may take to tidy up, and to show what it has finished.
_GRACE_SECONDS = 5.0
_TICK_SECONDS = 0.02
# New objects between two searches for garbage. Imports make very many, and leave none.
_WHILE_STARTING, _WHILE_WORKING = 10**7, gc.get_threshold()[0]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status.

    That is 0, 1 for a failed batch item, 2 for bad input, 3 for a broken limit, or 130 for Ctrl-C.
    With no `arguments` this is the program itself, which reads `sys.argv` and handles signals.
    """
    if arguments is not None:
        return _run(arguments)
    try:
        try:
            _stop.listen()
            _fill_closed_descriptors()
            gc.set_threshold(_WHILE_STARTING)
            return _run(sys.argv[1:])
        finally:
            _stop.ending = True
    finally:
        # Libraries turn an interrupt into all kinds of errors, so none counts after a signal.
        _stop.end()


def require_running() -> None:
    """Call this before an error is reported: it may be only what became of an interrupt."""
    if _stop.number is not None:
        raise _Stopped


def finish_starting() -> None:
    """Call this once a command is imported: what exists is never again searched for garbage."""
    if gc.get_threshold()[0] == _WHILE_STARTING:
        gc.freeze()
        gc.set_threshold(_WHILE_WORKING)


def _run(arguments: Sequence[str]) -> int:
    if (answer := ANSWERS.get(tuple(arguments))) and sys.stdout is not None:
        # If this fails, the long way fails too, and says why.
        with suppress(OSError):
            print(answer, end="", flush=True)  # noqa: T201
            return 0
    from pyfar.cli.app import run

    return run(arguments)


class _Stopped(BaseException):
    """Unwinds a command after a signal."""

    def __del__(self) -> None:
        # Something has swallowed it, as Python does in a finaliser or a weak reference's callback.
        _stop.unwinding = False


class _Stop:
    """The first signal unwinds the command. Later ones do not disturb its tidying up."""

    def __init__(self) -> None:
        self.number: int | None = None
        self.unwinding = self.ending = False
        self._handled: list[int] = []

    def listen(self) -> None:
        """Take those signals that the caller, such as nohup, has not asked to be ignored."""
        for number in STOPPING_SIGNALS:
            if signal.getsignal(number) is not signal.SIG_IGN:
                self._handled.append(number)
                signal.signal(number, self._handle)

    def end(self) -> None:
        """End the process if a signal has come. From here on there is nothing to tidy."""
        if self.number is None:
            for number in self._handled:
                signal.signal(number, signal.SIG_DFL)
        if self.number is None:
            return
        for stream in filter(None, (sys.stdout, sys.stderr)):
            with suppress(OSError, ValueError):
                stream.flush()
        abandon_scratch_files()
        if self.number != signal.SIGINT:
            # Whoever sent it expects to see the process die of it.
            signal.signal(self.number, signal.SIG_DFL)
            signal.raise_signal(self.number)
        _leave(self.number)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self.number is None:
            self.number = number
            sys.unraisablehook = lambda _: None
            # `threading` takes locks, which the interrupted code may hold.
            with suppress(RuntimeError):
                _thread.start_new_thread(self._insist, (number,))
        if not self.unwinding and not self.ending:
            self.unwinding = True
            raise _Stopped

    def _insist(self, number: int) -> None:
        """Interrupt again if need be, and end the process if it takes too long."""
        deadline = time.monotonic() + _GRACE_SECONDS
        while time.monotonic() < deadline:
            time.sleep(_TICK_SECONDS)
            if not self.unwinding and not self.ending:
                _thread.interrupt_main(signal.Signals(number))
        abandon_scratch_files()
        _leave(number)


_stop = _Stop()


def _leave(number: int) -> NoReturn:
    """Python's own shutdown aborts the process if a library's thread is still in C++ code."""
    os._exit(128 + number)


def _fill_closed_descriptors() -> None:
    """After ``>&-`` the next file to be opened would take the place of standard output."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
