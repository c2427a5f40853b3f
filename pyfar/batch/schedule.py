"""Feeding the steps of many scans to an executor, and keeping the folder's record as they end."""

import logging
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pyfar._interrupts import uninterrupted
from pyfar._messages import spelled
from pyfar.batch import steps
from pyfar.batch.cluster import ClusterError, DaskWorkers
from pyfar.batch.folder import Entry, Folder
from pyfar.errors import FileError, PyfarError
from pyfar.progress import report

_log = logging.getLogger(__name__)
_POLL_SECONDS = 0.1


@dataclass(eq=False)
class Input:
    """One input during a run. `total` and `done` count the frequencies that this run has to do."""

    entry: Entry
    work: steps.Work
    prepared: steps.Prepared | None = None
    total: int = 0
    done: int = 0
    failure: str | None = None


class Schedule:
    """Runs each scan through prepare, one task a frequency, and assemble.

    At most `window` tasks are out at once, and scans that have started go first, so that the work
    folders of only a few exist at any time.
    """

    def __init__(self, folder: Folder, scans: Sequence[Input], executor: Executor, window: int):
        self._folder, self._scans, self._executor, self._window = folder, scans, executor, window
        self._waiting: deque[tuple[Input, Callable[..., Any], tuple[Any, ...]]] = deque(
            (scan, steps.prepare, (folder.finished_key(scan.entry),)) for scan in scans
        )
        self._running: dict[Future[Any], tuple[Input, Callable[..., Any]]] = {}

    def run(self) -> None:
        """Return when every scan has finished or failed."""
        try:
            while self._waiting or self._running:
                self._submit()
                ended = self._wait()
                for future in ended:
                    scan, step = self._running.pop(future)
                    try:
                        self._advance(scan, step, future.result())
                    except ClusterError:
                        raise
                    except Exception as error:
                        self._fail(scan, error)
                self._report()
        finally:
            for future in self._running:
                future.cancel()

    def _wait(self) -> set[Future[Any]]:
        """The next tasks to end. On Windows, one long wait would be deaf to Ctrl-C."""
        while True:
            # An interrupt within `wait` may leave a task's lock held, and its thread stuck.
            with uninterrupted():
                ended, _ = wait(self._running, _POLL_SECONDS, FIRST_COMPLETED)
            if ended or not self._running:
                return ended
            if isinstance(self._executor, DaskWorkers):
                self._executor.require_scheduler()

    def _submit(self) -> None:
        while self._waiting and len(self._running) < self._window:
            scan, step, arguments = self._waiting.popleft()
            try:
                if scan.failure is None:
                    with uninterrupted():
                        future = self._executor.submit(step, scan.work, *arguments)
                        self._running[future] = scan, step
            except BrokenExecutor as error:
                self._fail(scan, error)

    def _advance(self, scan: Input, step: Callable[..., Any], result: Any) -> None:
        if step is steps.prepare:
            scan.prepared, scan.total = result, len(result.pending)
            if not result.frequencies:
                _log.info("%s is already done", scan.entry.given)
                self._folder.keep(scan.entry)
                return
            tasks = [(scan, steps.transform_one, (result.key, index)) for index in result.pending]
            self._waiting.extendleft(reversed(tasks))
        assert scan.prepared is not None
        key, count, _ = scan.prepared
        if step is steps.assemble:
            self._folder.finish(scan.entry, key, result)
            _log.info("%s is done", scan.entry.given)
            return
        scan.done += step is steps.transform_one
        if scan.done == scan.total:
            self._waiting.appendleft((scan, steps.assemble, (key, count)))

    def _fail(self, scan: Input, error: Exception) -> None:
        if scan.failure is not None:
            return
        given = scan.entry.given
        if isinstance(error, FileError) and error.path == scan.work.source:
            scan.failure = spelled(FileError(given, error.cause, error.line))
        elif isinstance(error, PyfarError):
            scan.failure = f"{given}: {spelled(error)}"
        else:
            scan.failure = f"{given}: {type(error).__name__}: {error}"
        _log.error("%s", scan.failure)
        scan.entry.failed = True
        # On a full disk this fails too, and the next run finds out for itself.
        with suppress(FileError):
            self._folder.save(scan.entry)

    def _report(self) -> None:
        live = [scan for scan in self._scans if scan.failure is None]
        counts = [scan.total for scan in live if scan.total]
        # A scan that has not been opened is taken to be like those that have.
        unopened = sum(scan.prepared is None for scan in live)
        expected = round(unopened * (sum(counts) / len(counts) if counts else 1))
        report("batch", sum(scan.done for scan in live), sum(counts) + expected)
