"""How many threads to use, and the pool that runs the Numba fallbacks."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

from pyfar._checks import integer
from pyfar.errors import PyfarError
from pyfar.progress import unwatched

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
        count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(count or 1, _MOST_THREADS)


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
        except BaseException as error:
            failures.append(error)

    workers = []
    if min(threads, tasks) > 1:
        # The other threads follow the caller's settings, but only the caller reports progress.
        with unwatched():
            contexts = [copy_context() for _ in range(min(threads, tasks) - 1)]
        workers = [threading.Thread(target=copy.run, args=(drain, None)) for copy in contexts]
    for worker in workers:
        worker.start()
    drain(poll)
    for worker in workers:
        worker.join()
    if failures:
        raise failures[0]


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
