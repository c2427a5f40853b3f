"""How many threads to use, and the pool that runs the Numba fallbacks."""

import os
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from typing import TypeVar

from pyfar._checks import integer
from pyfar._interrupts import uninterrupted
from pyfar._machine import usable_cores
from pyfar.errors import PyfarError
from pyfar.progress import cancelled_by, unwatched

Job = TypeVar("Job")
Result = TypeVar("Result")

_MOST_THREADS = 1024
_POLL_SECONDS = 0.05
_threads: ContextVar[int | None] = ContextVar("pyfar_threads", default=None)


def thread_count() -> int:
    """The threads in use: from `use_threads`, else ``PYFAR_THREADS``, else one a usable core."""
    count = _threads.get()
    if count is None and (text := os.environ.get("PYFAR_THREADS", "").strip()):
        if not text.isdecimal() or int(text) < 1:
            raise PyfarError(f"PYFAR_THREADS must be a whole number above zero, not {text!r}")
        count = int(text)
    if count is None:
        count = usable_cores()
    return min(count, _MOST_THREADS)


@contextmanager
def use_threads(threads: int | None) -> Iterator[None]:
    """Within the block, kernels and FFTs use this many threads. `None` changes nothing."""
    token = _threads.set(_threads.get() if threads is None else integer("threads", threads, 1))
    try:
        yield
    finally:
        _threads.reset(token)


def run_tasks(
    tasks: int, threads: int, work: Callable[[int], object], poll: Callable[[int], None] | None
) -> None:
    """The Python form of cpp/core/threads.hpp, for work that releases the GIL."""
    pending = iter(range(tasks))
    failures: list[BaseException] = []

    def drain(poll: Callable[[int], None] | None) -> None:
        polled = time.monotonic()
        try:
            for task in pending:
                if failures:
                    return
                work(task)
                if poll is not None and time.monotonic() - polled > _POLL_SECONDS:
                    poll(task)
                    polled = time.monotonic()
        except Exception as error:
            failures.append(error)
        except BaseException as interrupt:
            failures.insert(0, interrupt)

    if min(threads, tasks) > 1:
        _drain_together(drain, poll, min(threads, tasks) - 1, failures)
    else:
        drain(poll)
    if failures:
        try:
            raise failures[0]
        finally:
            # The traceback holds this frame, so the error would otherwise outlive its handling.
            failures.clear()


def _drain_together(
    drain: Callable[[Callable[[int], None] | None], None],
    poll: Callable[[int], None] | None,
    others: int,
    failures: list[BaseException],
) -> None:
    """Drain on this thread and on `others`, none of which outlives the call.

    A thread that is still in a kernel when Python exits aborts the process. And `Thread.join`, if
    it is interrupted, may take a running thread for ended.
    """
    ended: queue.SimpleQueue[None] = queue.SimpleQueue()
    workers: list[threading.Thread] = []

    def assist() -> None:
        # The other threads follow the caller's settings, but only the caller reports progress.
        with unwatched(), cancelled_by(failures):
            drain(None)
        ended.put(None)

    try:
        # If the system has no more threads to give, those that started do all the work.
        with uninterrupted(), suppress(RuntimeError):
            for _ in range(others):
                worker = threading.Thread(target=copy_context().run, args=(assist,))
                worker.start()
                workers.append(worker)
        with cancelled_by(failures):
            drain(poll)
        running = len(workers)
        while running and not failures:
            # On Windows, a wait with no end is deaf to Ctrl-C.
            with suppress(queue.Empty):
                ended.get(timeout=_POLL_SECONDS)
                running -= 1
    except BaseException as error:
        failures.insert(0, error)
    finally:
        with uninterrupted():
            for worker in workers:
                worker.join()


def each(
    work: Callable[[Job], Result],
    jobs: Sequence[Job],
    threads: int,
    poll: Callable[[int], None] | None = None,
) -> list[Result]:
    """The results of `work` on each job, in order, from `threads` that take them one at a time."""
    results: dict[int, Result] = {}
    run_tasks(len(jobs), threads, lambda index: results.update({index: work(jobs[index])}), poll)
    return [results[index] for index in range(len(jobs))]


def in_runs(work: Callable[[slice], Result], count: int, size: int) -> list[Result]:
    """`work` on runs of `size` that cover `count` items, each run on one thread."""
    runs = [slice(first, min(first + size, count)) for first in range(0, count, size)]
    threads = thread_count()
    with use_threads(1):
        return each(work, runs, threads)


def side_by_side(work: Callable[[Job], Result], jobs: Sequence[Job]) -> Iterator[Result]:
    """`work` on each job, in order, a few at once with the threads shared out between them.

    This also spreads the NumPy steps between a job's kernels, which would otherwise be serial.
    """
    threads = thread_count()
    for first in range(0, len(jobs), threads):
        batch = jobs[first : first + threads]
        with use_threads(threads // len(batch)), unwatched():
            results = each(work, batch, threads)
        yield from results
        del results
