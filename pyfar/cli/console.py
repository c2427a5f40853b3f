"""What the commands print: results to standard output, warnings and progress to standard error."""

import logging
import sys
import time
import warnings
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

import typer

from pyfar._messages import spelled
from pyfar._units import format_frequency
from pyfar.errors import PyfarWarning
from pyfar.io.text.cells import printable
from pyfar.progress import report, report_progress

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

    from pyfar.patterns.analysis.summary import Summary

_QUIET_SECONDS = 1.0
_LOG_SECONDS = 5.0

_said: ContextVar[set[str]] = ContextVar("pyfar_said")


def complain(level: str, message: str) -> None:
    """One line on standard error."""
    sys.stderr.write(f"pyfar: {level}: {printable(message)}\n")


def complain_of(warnings: Iterable[object]) -> None:
    """Those warnings that this command has not yet given."""
    for text in map(spelled, warnings):
        if text not in _said.get():
            _said.get().add(text)
            complain("warning", text)


def show(rows: Iterable[tuple[str, str]]) -> None:
    """Labelled values, aligned, on standard output."""
    for label, value in rows:
        typer.echo(f"{label:<18} {printable(value)}")


def show_summary(summary: "Summary") -> None:
    """The figures of one frequency, for a person to read."""
    from pyfar.patterns.analysis.wording import summary_rows

    show([("frequency", format_frequency(summary.frequency_hz)), *summary_rows(summary)])
    show(("warning", spelled(warning)) for warning in summary.warnings)


def counted(sweep: Sized) -> Iterator[int]:
    """The index of each frequency, with the progress through them reported."""
    for index in range(len(sweep)):
        report("frequencies", index, len(sweep))
        yield index
    report("frequencies", len(sweep), len(sweep))


@contextmanager
def reporting() -> Iterator[None]:
    """Within the block, each different warning is one line, and long steps show their progress."""
    _said.set(set())
    meter, log, handler = _Meter(), logging.getLogger("pyfar"), _Complaints(logging.WARNING)
    log.addHandler(handler)
    with warnings.catch_warnings(), report_progress(meter.update):
        warnings.simplefilter("always", PyfarWarning)
        warnings.showwarning = lambda message, *_, **__: complain_of([message])
        try:
            yield
        finally:
            meter.close()
            log.removeHandler(handler)


class _Complaints(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.levelname.lower(), record.getMessage())


class _Meter:
    """Progress with the time remaining: bars on a terminal, a line now and then in a log."""

    def __init__(self) -> None:
        self._started: dict[str, float] = {}
        self._logged = 0.0
        self._bars: Progress | None = None
        self._tasks: dict[str, TaskID] = {}

    def update(self, stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        elapsed = now - self._started.setdefault(stage, now)
        if done >= total:
            del self._started[stage]
            if self._bars is not None and stage in self._tasks:
                self._bars.remove_task(self._tasks.pop(stage))
            if not self._tasks:
                self.close()
        elif elapsed > _QUIET_SECONDS and sys.stderr.isatty():
            self._draw(stage, done, total)
        elif elapsed > _QUIET_SECONDS and done and now - self._logged > _LOG_SECONDS:
            self._logged = now
            remaining = elapsed * (total - done) / done
            complain(stage, f"{done} of {total}, about {remaining:.0f} s remaining")

    def close(self) -> None:
        if self._bars is not None:
            self._bars.stop()
            self._bars = None

    def _draw(self, stage: str, done: int, total: int) -> None:
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        if self._bars is None:
            console = Console(stderr=True)
            self._bars = Progress(
                console=console, transient=True, redirect_stdout=sys.stdout.isatty()
            )
            self._bars.start()
        if stage not in self._tasks:
            self._tasks[stage] = self._bars.add_task(escape(printable(stage)))
        self._bars.update(self._tasks[stage], completed=done, total=total)
