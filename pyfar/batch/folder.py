"""An output folder: who may write to it, which input owns each name, and what is finished."""

import logging
import os
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO, Any

from pyfar._files import identity, note_output, path_from, writing_to
from pyfar._scratch import SCRATCH_PREFIX
from pyfar._types import FilePath
from pyfar.batch.steps import load_json, save_json
from pyfar.errors import FileError, PyfarWarning, warn, with_path

_log = logging.getLogger(__name__)
SUMMARIES = ("summary.csv", "summary.png")
# With the endings that a name gets, this stays within any file system's limit.
_NAME_BYTES = 100
_LOCK_POLL_SECONDS = 0.2

_locks: set[IO[bytes]] = set()


def _drop_locks() -> None:
    """A forked child, such as a `ProcessPoolExecutor`'s, would hold them after the run ends."""
    while _locks:
        _locks.pop().close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_drop_locks)


@dataclass
class Entry:
    """What the folder knows of one input.

    Both forms of its path are kept, so that the entry survives moving the folder alone, or moving
    it together with the inputs.
    """

    name: str
    given: str
    absolute: str
    relative: str
    key: str | None = None
    size: int = 0
    failed: bool = False
    rows: list[dict[str, Any]] = field(default_factory=list)


class Folder:
    """The state of an output folder, in its ``.pyfar`` subfolder. Use it while it is `locked`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.state = path / ".pyfar"
        self.entries: list[Entry] = []
        self._by_absolute: dict[str, Entry] = {}
        self._by_relative: dict[str, Entry] = {}
        self._taken: set[str] = set()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder against other runs. The system lets go if this process is killed."""
        for name in SUMMARIES:
            if (self.path / name).exists() and not self.state.exists():
                raise FileError(
                    self.path / name, "no batch wrote it: move it, or use another folder"
                )
        with writing_to(self.path):
            (self.state / "work").mkdir(parents=True, exist_ok=True)
            lock = (self.state / "lock").open("ab", buffering=0)
        with lock, ExitStack() as stack:
            _locks.add(lock)
            stack.callback(_locks.discard, lock)
            self._acquire(lock)
            self.tidy()
            with with_path(self.path):
                self._taken = {file.name.casefold() for file in self.path.iterdir()}
            for file in sorted(self.state.glob("*.json")):
                try:
                    self._add(Entry(**{**load_json(file), "name": file.stem}))
                except TypeError:
                    _log.warning("%s is damaged, so its scan is done again", file)
            yield

    def tidy(self) -> None:
        """Remove what a process was writing when it was killed."""
        for scratch in [*self.state.rglob(f"{SCRATCH_PREFIX}*")]:
            with suppress(OSError):
                scratch.unlink()

    def refuse_replacing(self, entries: Iterable[Entry], files: Iterable[FilePath]) -> None:
        """Stop a run whose results would replace any of the `files` that its settings name."""
        read = {identity(file) for file in files}
        for path in (*map(self.output, entries), *(self.path / name for name in SUMMARIES)):
            if identity(path) in read:
                raise FileError(path, "cannot write: it would replace a file that the job reads")
            note_output(path)

    def entries_for(self, inputs: Iterable[str]) -> list[Entry]:
        """One entry for each different input.

        The folder's own files are left out, since a wildcard takes them in on a second run.
        """
        own = {*map(self.output, self.entries), *(self.path / name for name in SUMMARIES)}
        found = {}
        for given in inputs:
            if (source := Path(os.path.realpath(given))) in own:
                _log.warning("%s is a result in this folder, and is left out of the inputs", given)
            else:
                entry = self._entry_for(given, source)
                found[entry.name] = entry
        if not found:
            raise FileError(self.path, "its own results cannot also be the inputs")
        return list(found.values())

    def _entry_for(self, given: str, source: Path) -> Entry:
        """A new input gets a name that no other input or file has."""
        entry = self._by_absolute.get(str(source))
        relative = path_from(self.path, source)
        if entry is None and (moved := self._by_relative.get(relative)):
            entry = None if os.path.lexists(moved.absolute) else moved
        if entry is None:
            stem = Path(Path(os.path.abspath(given)).name.removesuffix(".gz")).stem.lstrip(".")
            stem = stem.encode(errors="ignore")[:_NAME_BYTES].decode(errors="ignore") or "scan"
            name, number = stem, 1
            while f"{name}.h5".casefold() in self._taken:
                number += 1
                name = f"{stem}-{number}"
            entry = Entry(name, given, str(source), relative)
            self._add(entry)
        entry.given, entry.absolute, entry.relative = given, str(source), relative
        return entry

    def output(self, entry: Entry) -> Path:
        """The input's native file."""
        return self.path / f"{entry.name}.h5"

    def work(self, entry: Entry) -> Path:
        """Where its unfinished work is kept."""
        return self.state / "work" / f"{entry.name}.parts"

    def finished_key(self, entry: Entry) -> str | None:
        """The fingerprint of its result, if that is still there in full."""
        output = self.output(entry)
        return entry.key if output.is_file() and output.stat().st_size == entry.size else None

    def save(self, entry: Entry) -> None:
        """Record an entry as it now stands."""
        save_json(self.state / f"{entry.name}.json", asdict(entry))

    def finish(self, entry: Entry, key: str, rows: list[dict[str, Any]]) -> None:
        """Put an assembled result in place. The order leaves no moment with a false record."""
        entry.key, entry.rows = None, []
        self.save(entry)
        with writing_to(self.output(entry)):
            (self.work(entry) / key / "result.h5").replace(self.output(entry))
            entry.key, entry.rows, entry.size = key, rows, self.output(entry).stat().st_size
        self.keep(entry)

    def keep(self, entry: Entry) -> None:
        """Note that its result is current, and drop its unfinished work."""
        entry.failed = False
        self.save(entry)
        shutil.rmtree(self.work(entry), ignore_errors=True)

    def _add(self, entry: Entry) -> None:
        self.entries.append(entry)
        self._by_absolute[entry.absolute] = self._by_relative[entry.relative] = entry
        self._taken.add(f"{entry.name}.h5".casefold())

    def _acquire(self, lock: IO[bytes]) -> None:
        try:
            try:
                _lock(lock, wait=False)
            except (BlockingIOError, PermissionError):
                _log.warning("another run is using %s; waiting for it to end", self.path)
                _lock(lock, wait=True)
        except OSError as error:
            message = f"{self.path} cannot be locked ({error.strerror}): start no other run there"
            warn(message, PyfarWarning, "lock")


def _lock(stream: IO[bytes], wait: bool) -> None:
    if sys.platform == "win32":
        import msvcrt

        # Windows' own way of waiting gives up after ten seconds.
        while True:
            try:
                return msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
            except PermissionError:
                if not wait:
                    raise
                time.sleep(_LOCK_POLL_SECONDS)
    else:
        import fcntl

        fcntl.flock(stream, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
