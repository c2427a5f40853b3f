"""The frequencies of a long sweep, side by side.

A small scan's job is mostly Python, which threads cannot share, so processes take its frequencies.
What they find is handed on in order, and the command prints just what it would have alone.
"""

import functools
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from pyfar._messages import spelling_flags
from pyfar._types import FilePath
from pyfar.errors import Notice, PyfarWarning, collecting, warn_again
from pyfar.io.sweep import Item, Sweep
from pyfar.job import Job, Outcome
from pyfar.kernels import thread_count, use_threads

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

# A frequency that takes longer keeps the threads busy, shows its own progress, and needs memory.
_SHORT_SECONDS = 0.25
# Starting the processes takes about a quarter of this.
_WORTHWHILE_SECONDS = 3.0
# The command itself reads and prints every frequency, and cannot feed more.
_MOST_PROCESSES = 6


@contextmanager
def side_by_side(job: Job, sweep: Sweep) -> Iterator[Callable[[int], Outcome]]:
    """Within the block, a function that gives ``job.run`` of each index of the sweep in turn."""
    with ExitStack() as stack:
        yield _Frequencies(job, sweep, stack).outcome_at


class _Begun(NamedTuple):
    source: Item
    read_with: list[Notice]
    result: "Future[tuple[Outcome, list[Warning]]]"


class _Frequencies:
    """Runs the first frequencies here. Their time tells whether the rest are worth sharing out."""

    def __init__(self, job: Job, sweep: Sweep, stack: ExitStack) -> None:
        self._job, self._sweep, self._stack = job, sweep, stack
        with use_threads(job.options.get("threads")):
            self._processes = min(thread_count(), _MOST_PROCESSES)
        self._workers: Executor | None = None
        self._begun: dict[int, _Begun] = {}
        self._seconds, self._timed = 0.0, 0

    def outcome_at(self, index: int) -> Outcome:
        if self._workers is not None or self._is_worthwhile(len(self._sweep) - index):
            with suppress(Exception):
                self._begin(index)
            if (outcome := self._collected(index)) is not None:
                return outcome
            # Whatever went wrong, it is now done here, and so fails in its turn if it must.
            self._stack.close()
            self._workers, self._processes, self._begun = None, 1, {}
        start = time.perf_counter()
        outcome = self._job.run(self._sweep[index], self._sweep.path)
        # The first also pays for imports and for the probe's file.
        if index:
            self._seconds += time.perf_counter() - start
            self._timed += 1
        return outcome

    def _is_worthwhile(self, left: int) -> bool:
        if self._processes < 2 or self._timed < 2:
            return False
        each = self._seconds / self._timed
        return each < _SHORT_SECONDS and each * left > _WORTHWHILE_SECONDS

    def _begin(self, first: int) -> None:
        """Keep every process at work, with a frequency or two waiting."""
        from pyfar.batch.workers import LocalWorkers

        if self._workers is None:
            self._workers = self._stack.enter_context(LocalWorkers(self._processes, 1))
        for index in range(first, min(first + 3 * self._processes, len(self._sweep))):
            if index not in self._begun:
                with collecting() as issued:
                    source = self._sweep[index]
                result = self._workers.submit(_run, self._packed_job, source, self._sweep.path)
                self._begun[index] = _Begun(source, issued, result)

    @functools.cached_property
    def _packed_job(self) -> bytes:
        """A copy, which has none of the files that this one holds open."""
        return pickle.dumps(replace(self._job))

    def _collected(self, index: int) -> Outcome | None:
        begun = self._begun.pop(index, None)
        if begun is None or begun.result.exception() is not None:
            return None
        outcome, issued = begun.result.result()
        warn_again(begun.read_with)
        for warning in issued:
            warnings.warn(warning, stacklevel=1)
        return outcome._replace(source=begun.source)


def _run(job: bytes, source: Item, path: FilePath) -> tuple[Outcome, list[Warning]]:
    """In a process: one frequency's outcome, and the warnings that it gave."""
    with spelling_flags(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PyfarWarning)
        outcome = _unpacked(job).run(source, path)
    return outcome, [each.message for each in caught if isinstance(each.message, Warning)]


@functools.lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Job:
    """The same job each time, so that it reads a gain standard's file once."""
    job: Job = pickle.loads(packed)
    return job
