"""Putting off Ctrl-C for the few steps that an exception would leave in a broken state."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

STOPPING_SIGNALS = tuple(
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A stopping signal that arrives within the block reaches its Python handler at the end."""
    handlers: dict[int, Any] = {}
    arrived: list[int] = []
    holding = True

    def hold(number: int, frame: FrameType | None) -> None:
        if holding:
            arrived.append(number)
        else:
            handlers[number](number, frame)

    try:
        # Python runs handlers on the main thread alone.
        if threading.current_thread() is threading.main_thread():
            for number in STOPPING_SIGNALS:
                if callable(handler := signal.getsignal(number)):
                    handlers[number] = handler
                    signal.signal(number, hold)
        yield
    finally:
        holding = False
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in arrived:
            handlers[number](number, None)
