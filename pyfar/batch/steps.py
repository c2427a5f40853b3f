"""The three steps that workers run for a scan. Each leaves its result in the scan's work folder.

A file there appears whole or not at all, and a step writes its JSON file last. So a step is
finished just when that file exists, and running one twice, even at once, does no harm.
"""

import json
import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from pyfar._files import replacing, writing_to
from pyfar._units import format_frequency
from pyfar.batch.fingerprint import fingerprint
from pyfar.errors import FileError, collecting, with_path
from pyfar.io import read_sweep, write
from pyfar.io.companions import hinted_files
from pyfar.io.hints import Hints
from pyfar.job import Job
from pyfar.job.record import JOB
from pyfar.kernels import use_threads


@dataclass(frozen=True)
class Work:
    """One scan's work. `recipe` is the fingerprint of all but the scan itself.

    `record` is the job file that does this scan again.
    """

    source: Path
    folder: Path
    job: Job
    layout: dict[str, Any]
    recipe: str
    threads: int
    record: str = ""


class Prepared(NamedTuple):
    """A scan's fingerprint, its count of frequencies, and which of them are still to do."""

    key: str
    frequencies: int = 0
    pending: tuple[int, ...] = ()


def prepare(work: Work, finished_key: str | None) -> Prepared:
    """Unless the finished result is current, parse the scan once into a file that slices.

    The corrections, which may need all frequencies at once, are made here.
    """
    with with_path(work.source):
        hinted = hinted_files(work.source, Hints.parse(**work.job.hints))
        key = fingerprint(work.source, work.recipe, *hinted)
    if key == finished_key:
        return Prepared(key)
    folder = work.folder / key
    staged = folder / "scan.h5"
    with writing_to(folder):
        for outdated in set(work.folder.glob("*")) - {folder}:
            shutil.rmtree(outdated)
        folder.mkdir(parents=True, exist_ok=True)
    plan = load_json(folder / "plan.json")
    if plan is None or (plan["staged"] and _pending(folder, plan) and not staged.exists()):
        with use_threads(work.threads), collecting():
            sweep = work.job.read(work.source)
            plan = {"count": len(sweep), "staged": sweep.format != "native"}
            plan["staged"] |= bool(work.job.corrections.given())
            if isinstance(standard := work.job.options.get("standard"), Path):
                write(folder / "standard.h5", work.job.read_beside(standard), preview=False)
            if plan["staged"]:
                write(staged, sweep, preview=False)
        save_json(folder / "plan.json", plan)
    return Prepared(key, plan["count"], _pending(folder, plan))


def transform_one(work: Work, key: str, index: int) -> None:
    """Read one frequency, and store its far field and its figures."""
    folder = work.folder / key
    plan = _required_json(folder / "plan.json")
    with use_threads(work.threads), collecting():
        if plan["staged"]:
            item = read_sweep(folder / "scan.h5")[index]
        else:
            item = work.job.read(work.source)[index]
        job = work.job
        if isinstance(path := job.options.get("standard"), Path):
            standard = read_sweep(folder / "standard.h5")
            standard.path = path
            job = replace(job, options={**job.options, "standard": standard})
        try:
            outcome = job.run(item, work.source)
        except FileError as error:
            cause = f"at {format_frequency(item.frequency)}: {error.cause.template}"
            raise FileError(error.path, cause, error.line) from None
        templates = [each.template for each in outcome.summary.warnings]
        figures = outcome.figures() | outcome.answers.as_templates() | {"warnings": templates}
        write(folder / f"{index}.h5", outcome.far, **work.layout)
    save_json(folder / f"{index}.json", figures)


def assemble(work: Work, key: str, count: int) -> list[dict[str, Any]]:
    """Join the frequencies into ``result.h5``, and return their figures."""
    from pyfar.io.formats.native.files import join

    folder = work.folder / key
    settings = work.job.record(work.source.name) | {JOB: work.record}
    with writing_to(folder):
        (folder / "scan.h5").unlink(missing_ok=True)
    join(folder / "result.h5", [folder / f"{index}.h5" for index in range(count)], settings)
    return [_required_json(folder / f"{index}.json") for index in range(count)]


def load_json(path: Path) -> Any:
    """A file's contents, or `None` if it is missing or damaged."""
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None


def save_json(path: Path, value: object) -> None:
    """Write a file whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(value))


def _pending(folder: Path, plan: dict[str, Any]) -> tuple[int, ...]:
    return tuple(
        index
        for index in range(plan["count"])
        if load_json(folder / f"{index}.json") is None or not (folder / f"{index}.h5").exists()
    )


def _required_json(path: Path) -> Any:
    if (value := load_json(path)) is None:
        raise FileError(path, "a worker cannot read it: all must see the folder at this path")
    return value
