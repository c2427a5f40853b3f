"""What Windows does otherwise, played here with its path rules and stand-ins for its calls."""

import errno
import ntpath
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from pyfar._files import path_from
from pyfar.batch import folder
from pyfar.batch.workers import LocalWorkers
from pyfar.cli import main, options
from pyfar.errors import PyfarError
from tests.batch.sweeps import write_sweep
from tests.batch.test_run import run

WINDOWS = SimpleNamespace(platform="win32")


def test_a_path_on_another_drive_stays_absolute(monkeypatch):
    monkeypatch.setattr("pyfar._files.os", SimpleNamespace(path=ntpath, fspath=os.fspath))
    assert path_from(r"C:\out", r"c:\scans\a.csv") == r"..\scans\a.csv"
    assert path_from(r"C:\out", r"D:\a.csv") == r"D:\a.csv"
    assert path_from(r"C:\out", r"\\range\scans\a.csv") == r"\\range\scans\a.csv"


def test_a_batch_resumes_with_its_inputs_on_another_drive(monkeypatch):
    relpath = os.path.relpath

    def across_drives(path, start=None):
        return (
            ntpath.relpath(r"D:\a", "C:\\") if str(path).endswith("a.h5") else relpath(path, start)
        )

    monkeypatch.setattr(os.path, "relpath", across_drives)
    assert [run([write_sweep("a.h5", 1)]).computed, run(["a.h5"]).computed] == [1, 0]


def test_the_lock_is_waited_for_as_long_as_it_takes(monkeypatch, caplog):
    clock = SimpleNamespace(now=0.0)
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)

    def locking(descriptor, mode, size):
        # As Python documents it: LK_LOCK tries for ten seconds, and LK_NBLCK once.
        clock.sleep(10 * (mode == "waits"))
        if clock.now < 600:
            raise OSError(errno.EDEADLK if mode == "waits" else errno.EACCES, "locked")

    msvcrt = SimpleNamespace(locking=locking, LK_LOCK="waits", LK_NBLCK="tries")
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    monkeypatch.setattr(folder, "sys", WINDOWS)
    monkeypatch.setattr(folder, "time", clock)
    with folder.Folder(Path("out")).locked():
        assert clock.now == pytest.approx(600, abs=1)
    assert "waiting for it to end" in caplog.text


def test_a_workers_standard_input_is_not_the_pipe_that_it_waits_on():
    """There, importing scipy hangs while another thread is reading standard input."""
    with LocalWorkers(1, threads=1) as pool:
        assert os.path.samestat(pool.submit(os.fstat, 0).result(), os.stat(os.devnull))


def test_wildcards_are_expanded_in_inputs_alone(monkeypatch):
    seen = []

    def note(*given, **_):
        seen.extend(given)
        raise PyfarError("enough")

    for name in ("b[1].csv", "a[1].csv", "a1.csv", "c.txt"):
        Path(name).touch()
    monkeypatch.setattr(options, "sys", WINDOWS)
    monkeypatch.setattr("pyfar.batch.run_batch", note)
    main(["batch", "*[1].csv", "--json", "?.txt", "none*", "-o", "*.txt"])
    assert seen == [["a[1].csv", "b[1].csv", "c.txt", "none*"], Path("*.txt")]
    seen.clear()
    monkeypatch.setattr("pyfar.job.Job.read", lambda _, files: note(*map(str, files)))
    main(["transform", "*.txt", "--also=a*", "--also", "b*"])
    assert seen == ["c.txt", "a1.csv", "a[1].csv", "b[1].csv"]
