"""What the commands print: results to standard output, warnings and progress to standard error."""

import logging
import math
import sys
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

import typer

from pyfar._messages import spelled
from pyfar._units import format_frequency
from pyfar.cli.forecast import Forecast
from pyfar.cli.streams import require_audience
from pyfar.errors import PyfarWarning
from pyfar.io.text.cells import printable
from pyfar.progress import report, report_progress

if TYPE_CHECKING:
    from rich.progress import Progress

    from pyfar.patterns.analysis.summary import Summary

_QUIET_SECONDS = 1.0
_LOG_SECONDS = 5.0
_BAR_SECONDS = 0.2

_said: ContextVar[set[str]] = ContextVar("pyfar_said")
# The frequencies of the sweep in hand, and the warnings of each that has been begun.
_held: ContextVar[tuple[Sequence[float], list[list[object]]] | None] = ContextVar("pyfar_held")
_meter: ContextVar["_Meter"] = ContextVar("pyfar_meter")


def complain(level: str, message: str) -> None:
    """One line on standard error."""
    sys.stderr.write(f"pyfar: {level}: {printable(message)}\n")


def complain_of(warnings: Iterable[object]) -> None:
    """Those warnings that this command has not yet given. In a sweep they wait for its end."""
    for warning in warnings:
        if (text := spelled(warning)) in _said.get():
            continue
        if (held := _held.get()) is not None:
            held[1][-1].append(warning)
        else:
            _said.get().add(text)
            complain("warning", text)


def _release_warnings() -> None:
    if (held := _held.get()) is not None:
        from pyfar.job.sweep_warnings import gathered

        _held.set(None)
        _said.get().update(spelled(warning) for own in held[1] for warning in own)
        for line in gathered(*held):
            complain("warning", line)


def show(rows: Iterable[tuple[str, str]]) -> None:
    """Labelled values, aligned, on standard output."""
    for label, value in rows:
        typer.echo(f"{label:<18} {printable(value)}")


def show_summary(summary: "Summary") -> None:
    """The figures of one frequency, for a person to read."""
    from pyfar.patterns.analysis.wording import summary_rows

    show([("frequency", format_frequency(summary.frequency_hz)), *summary_rows(summary)])


def show_table(rows: Sequence[Mapping[str, str]]) -> None:
    """Rows of cells by their titles, which may have a second line. Empty columns are left out."""
    titles = dict.fromkeys(title for row in rows for title in row)
    columns = [
        [*title.partition("\n")[::2], *(printable(row.get(title) or "-") for row in rows)]
        for title in titles
        if any(row.get(title) for row in rows)
    ]
    widths = [max(map(len, column)) for column in columns]
    for cells in zip(*columns, strict=True):
        if any(cells):
            typer.echo("  ".join(map(str.rjust, cells, widths)).rstrip())


def counted(sweep: Any, last_stage: str | None = None) -> Iterator[int]:
    """The index of each frequency of a `Sweep`, or of a list of frequencies, timed.

    Nothing long follows a frequency's `last_stage`. The warnings of several frequencies are
    gathered, and given when the command ends.
    """
    ends_with(last_stage)
    _release_warnings()
    warned: list[list[object]] = []
    if len(sweep) > 1:
        _held.set((getattr(sweep, "frequencies", sweep), warned))
    for index in range(len(sweep)):
        require_audience()
        warned.append([])
        _meter.get().forecast.begin_frequency(index, len(sweep), time.monotonic())
        report("frequencies", index, len(sweep))
        yield index
    _meter.get().forecast = Forecast()
    report("frequencies", len(sweep), len(sweep))


def ends_with(stage: str | None) -> None:
    """Say which stage is the command's last long one, so that its end is that of the job."""
    _meter.get().forecast.last_stage = stage


@contextmanager
def reporting() -> Iterator[None]:
    """Within the block, each different warning is one line, and long steps show their progress."""
    _said.set(set())
    _held.set(None)
    meter, log, handler = _Meter(), logging.getLogger("pyfar"), _Complaints(logging.WARNING)
    _meter.set(meter)
    log.addHandler(handler)
    with warnings.catch_warnings(), report_progress(meter.update):
        warnings.simplefilter("always", PyfarWarning)
        warnings.showwarning = lambda message, *_, **__: complain_of([message])
        try:
            yield
        finally:
            meter.close()
            _release_warnings()
            log.removeHandler(handler)


class _Complaints(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.levelname.lower(), record.getMessage())


class _Meter:
    """Progress with the job's time remaining: a bar on a terminal, a line now and then in a log."""

    def __init__(self) -> None:
        self.forecast = Forecast()
        self._started: float | None = None
        self._shown = -math.inf
        self._bar: Progress | None = None

    def update(self, stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        self._started = now if self._started is None else self._started
        self.forecast.hear(stage, done, total, now)
        terminal = sys.stderr.isatty()
        if done >= total:
            # Results may be printed next.
            self.close()
        elif now - self._started > _QUIET_SECONDS and now - self._shown > (
            _BAR_SECONDS if terminal else _LOG_SECONDS
        ):
            self._shown = now
            text = self.forecast.words(now)
            if terminal:
                self._draw(f"{stage}: {text}", self.forecast.share(now))
            else:
                complain(printable(stage), text)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None

    def _draw(self, text: str, share: float | None) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        if self._bar is not None and (self._bar.tasks[0].total is None) != (share is None):
            self.close()
        if self._bar is None:
            self._bar = Progress(
                BarColumn(20),
                TextColumn("{task.description}", markup=False),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=sys.stdout.isatty(),
            )
            # With no total, the bar only pulses.
            self._bar.add_task(printable(text), total=None if share is None else 1.0)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=printable(text), completed=share)
