"""The front door of a batch job."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pyfar._checks import flag, integer
from pyfar._types import FilePath
from pyfar._version import __version__
from pyfar.batch import summary
from pyfar.batch.cluster import dask_workers
from pyfar.batch.fingerprint import fingerprint
from pyfar.batch.folder import Folder
from pyfar.batch.schedule import Input, Schedule
from pyfar.batch.steps import Work
from pyfar.batch.workers import LocalWorkers
from pyfar.errors import FileError, PyfarError
from pyfar.io.hints import Hints
from pyfar.io.pattern_writing import checked_layout
from pyfar.job import Job
from pyfar.job.corrections import REPEATS
from pyfar.job.record import as_flags, job_text
from pyfar.kernels import thread_count
from pyfar.progress import Callback, report_progress
from pyfar.scans.budget.stated import SECOND_SCANS
from pyfar.scans.probes.probe import Probe, resolve_probe
from pyfar.scans.stated import is_no_probe


@dataclass(frozen=True, kw_only=True)
class BatchResult:
    """What became of a run's inputs. The keys are the inputs' paths, as they were given.

    Attributes
    ----------
    rows
        The figures of each finished input and frequency, with its ``file`` and ``output``.
    outputs
        The native file of each finished input.
    failures
        One line for each input that failed, naming it and the cause.
    computed
        How many frequencies this run had to transform.
    """

    rows: tuple[dict[str, Any], ...]
    outputs: dict[str, Path]
    failures: dict[str, str]
    computed: int


def run_batch(
    inputs: FilePath | Iterable[FilePath],
    output: FilePath,
    *,
    executor: Executor | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
    theta: Any = None,
    phi: Any = None,
    step: Any = None,
    preview: bool = True,
    **options: Any,
) -> BatchResult:
    """Transform every frequency of many files into a folder, doing only what is not yet done.

    Parameters
    ----------
    inputs, output
        The files, and the folder for one native file each, ``summary.csv`` and ``summary.png``.
    executor, scheduler
        Any `concurrent.futures` executor, or the address of a Dask scheduler. With neither,
        processes are started on this machine.
    workers, threads
        How many tasks run at once, and the threads of each. Here they share the cores between
        them; on an executor or a cluster a task has one thread.
    progress
        Called as ``progress("batch", done, total)``, in frequencies. The total is an estimate
        until every file has been opened.
    theta, phi, step, preview
        As in `pyfar.write`: the samples that each native file holds for other readers.
    **options
        The hints of `pyfar.read` and the keywords of `pyfar.transform`. With
        ``uncertainty=True``, those of `pyfar.uncertainty` too. ``gate`` is ``"auto"`` or two
        delays in seconds, and ``drift`` is ``"repeats"`` or a file of ties. ``limits`` and the
        other keywords of `pyfar.patterns.check_limits` add verdicts to each row, and
        ``further_figures=True`` adds those.
    """
    given = [os.fspath(p) for p in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
    if not given:
        raise PyfarError("a batch needs at least one input")
    asked = dict(options)
    for port in {"probe", "second_port", "other_probe"} & options.keys():
        options[port] = _with_absolute_paths(options[port])
    if options.get("positions") and os.path.exists(options["positions"]):
        options["positions"] = os.path.abspath(options["positions"])
    for name in (*SECOND_SCANS, "drift", "standard", "standard_gain_dbi"):
        second = options.get(name)
        if isinstance(second, str | os.PathLike) and second not in REPEATS:
            if len(given) > 1 and not name.startswith("standard"):
                raise PyfarError(f"`{name}` belongs to one scan, so the batch takes one input")
            if not os.path.exists(second):
                raise FileError(second, f"the file of `{name}` does not exist")
            options[name] = Path(second).resolve()
    job = Job.of(**{"eps": 1e-8} | {k: v for k, v in options.items() if v is not None})
    layout: dict[str, Any] = dict(
        zip(("theta", "phi", "step"), checked_layout(theta, phi, step), strict=True)
    )
    layout["preview"] = flag("preview", preview)
    recipe = fingerprint(__version__, Hints.parse(**job.hints), job.options, layout)
    if job.stated is not None:
        recipe = fingerprint(recipe, job.stated)
    if job.asked:
        recipe = fingerprint(recipe, job.requests)
    if job.corrections.given():
        recipe = fingerprint(recipe, job.corrections.given())
    folder = Folder(Path(output).resolve())
    if asked.get("rotate") is not None:
        asked["rotate"] = job.options["rotate"]
    flags = as_flags(asked)
    with (
        _pool(executor, scheduler, workers, threads) as (pool, window, threads),
        folder.locked(),
        report_progress(progress),
    ):
        entries = folder.entries_for(given)
        folder.refuse_replacing(entries, job.files())
        scans = [
            Input(e, Work(Path(e.absolute), folder.work(e), job, layout, recipe, threads, text))
            for e in entries
            for text in [job_text("transform", {"input": Path(e.absolute)} | flags, folder.path)]
        ]
        for entry in entries:
            folder.save(entry)
        try:
            Schedule(folder, scans, pool, window).run()
        except BaseException:
            if isinstance(pool, LocalWorkers) and executor is None:
                pool.shutdown()
                folder.tidy()
            with suppress(FileError):
                summary.write_table(folder)
            raise
        summary.write_table(folder)
        summary.write_picture(folder)
    finished = [scan.entry for scan in scans if scan.failure is None]
    return BatchResult(
        rows=tuple(row for entry in finished for row in summary.rows_of(folder, entry)),
        outputs={entry.given: folder.output(entry) for entry in finished},
        failures={scan.entry.given: scan.failure for scan in scans if scan.failure},
        computed=sum(scan.done for scan in scans),
    )


def _with_absolute_paths(probe: Any) -> Any:
    """A probe whose files workers can find, and whose fingerprint is that of their contents."""
    if isinstance(probe, Probe):
        first, second = _with_absolute_paths([probe.pattern, probe.second])
        return replace(probe, pattern=first, second=second)
    if isinstance(probe, tuple | list):
        return [_with_absolute_paths(port) for port in probe]
    if isinstance(probe, str | os.PathLike) and not is_no_probe(probe):
        if os.path.exists(probe):
            return Path(probe).resolve()
        # A model's name passes, and a missing file is refused before any scan is read.
        return resolve_probe(os.fspath(probe), 1.0)
    return probe


@contextmanager
def _pool(
    executor: Executor | None, scheduler: str | None, workers: int | None, threads: int | None
) -> Iterator[tuple[Executor, int, int]]:
    """The executor, how many tasks to keep out, and the threads of each task."""
    workers = None if workers is None else integer("workers", workers, 1)
    threads = None if threads is None else integer("threads", threads, 1)
    if executor is not None and scheduler is not None:
        raise PyfarError("give an executor or a scheduler, not both")
    with ExitStack() as stack:
        if scheduler is not None:
            executor, slots = stack.enter_context(dask_workers(scheduler))
            # More workers may join later.
            workers = workers or max(slots, 32)
        if executor is None:
            workers = workers or max(thread_count() // (threads or 1), 1)
            threads = threads or max(thread_count() // workers, 1)
            executor = stack.enter_context(LocalWorkers(workers, threads))
        yield executor, 2 * (workers or 32), threads or 1
