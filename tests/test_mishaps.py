"""Signals and full disks, in real processes and in this one."""

import errno
import io
import os
import resource
import signal
import sys
import threading
import time
from contextlib import contextmanager

import h5py
import numpy as np
import pytest
from matplotlib.figure import Figure

import pyfar
from pyfar._interrupts import uninterrupted
from pyfar.io.formats.native import storage
from pyfar.kernels.threads import each
from pyfar.plot.figures import save
from pyfar.progress import report
from tests import mishaps
from tests.batch.sweeps import write_sweep

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's signals")


@pytest.fixture
def ctrl_c():
    """Sends it to the main thread, even in a background job, which would ignore it."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    signal.signal(signal.SIGINT, previous)


@contextmanager
def room_for(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    written, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        sys.dont_write_bytecode = written


@pytest.mark.slow
def test_a_slice_of_the_seeded_mishaps(tmp_path):
    names = ("transform to .h5", "convert to .h5", "batch")
    found = list(mishaps.trials(tmp_path, 3, 3, seed=0, names=names))
    assert (len(found), [trial for trial in found if trial[2]]) == (6, [])


@pytest.mark.parametrize("name", ["a.h5", "a.csv", "a.csv.gz", "a.png", "a.jpg", "a.svg"])
def test_a_disk_that_fills_at_any_byte_leaves_the_old_file(tmp_path, name):
    scans = list(pyfar.read_sweep(write_sweep(tmp_path / "in" / "a.h5", 2)))
    path = tmp_path / name

    def write():
        if name.startswith(("a.h5", "a.csv")):
            pyfar.write(path, scans)
        else:
            save(Figure((1, 1)), path)

    write()
    before = path.read_bytes()
    for size in np.linspace(0, len(before) - 20, 12 if name == "a.h5" else 3).astype(int):
        with pytest.raises(pyfar.FileError, match="cannot write: File too large"), room_for(size):
            write()
        assert (path.read_bytes(), sorted(os.listdir(tmp_path))) == (before, [name, "in"])


def test_hdf5_reads_back_what_a_full_disk_refused(tmp_path):
    class Full(io.FileIO):
        def write(self, data):
            if self.tell() + len(data) > 3000:
                raise OSError(errno.ENOSPC, "full")
            return super().write(data)

    with Full(tmp_path / "a.h5", "w+") as disk:
        stream = storage._UnfailingStream(disk)
        with h5py.File(stream, "w") as file:
            file["x"] = np.arange(5000)
        with h5py.File(stream, "r") as file:
            assert file["x"][()].tolist() == list(range(5000))
    assert stream.failure.errno == errno.ENOSPC


def test_ctrl_c_within_any_of_hdf5s_writes_is_raised(tmp_path, monkeypatch, ctrl_c):
    scan, write = pyfar.read(write_sweep(tmp_path / "a.h5", 1)), storage._UnfailingStream.write
    calls, first = [], np.inf

    def interrupted(self, data):
        calls.append(len(data))
        if len(calls) > first:
            ctrl_c()
        return write(self, data)

    monkeypatch.setattr(storage._UnfailingStream, "write", interrupted)
    pyfar.write(tmp_path / "a.h5", scan)
    assert len(calls) > 5
    for first in range(len(calls)):  # noqa: B007
        calls.clear()
        with pytest.raises(KeyboardInterrupt):
            pyfar.write(tmp_path / "b.h5", scan)
        assert os.listdir(tmp_path) == ["a.h5"]


def test_an_interrupt_is_put_off_to_the_end_of_the_outermost_block(ctrl_c):
    done = []

    def work():
        with uninterrupted():
            with uninterrupted():
                ctrl_c()
            done.append(True)

    with pytest.raises(KeyboardInterrupt):
        work()
    assert (done, signal.getsignal(signal.SIGINT)) == ([True], signal.default_int_handler)


def test_ctrl_c_while_waiting_for_other_threads_cancels_and_outlasts_them(ctrl_c):
    """A thread that was left in a kernel aborted the process when Python exited."""
    both, ends = threading.Barrier(2), []

    def work(_):
        both.wait(60)
        if threading.current_thread() is threading.main_thread():
            return
        time.sleep(0.05)
        ctrl_c()
        try:
            for done in range(6000):
                report("work", done, 6000)
                time.sleep(0.01)
        finally:
            time.sleep(0.05)
            ends.append(done)

    with pytest.raises(KeyboardInterrupt):
        each(work, "ab", 2)
    assert len(ends) == 1
    assert ends[0] < 5999


PROGRAM = """
import signal, sys, time, types
from pyfar.cli import main, program
from pyfar._scratch import begin_scratch_file
assert "numpy" not in sys.modules and "typer" not in sys.modules

class Finalised:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

def run(arguments):
    begin_scratch_file("out.txt")
{}
    for _ in range(6000):
        time.sleep(0.01)
    print("it ran to its end", file=sys.stderr)

sys.modules["pyfar.cli.app"] = types.SimpleNamespace(run=run)
sys.exit(main())
"""
SWALLOWED = "try: signal.raise_signal(signal.SIGINT)\nexcept BaseException{}"


@pytest.mark.parametrize(
    ("code", "status"),
    [
        ("Finalised()", 130),
        (SWALLOWED.format(": pass"), 130),
        (SWALLOWED.format(": raise ImportError"), 130),
        ("program._GRACE_SECONDS = 0.1\n" + SWALLOWED.format(" as error: kept = error"), 130),
        ("signal.raise_signal(signal.SIGTERM)", -signal.SIGTERM),
        ("signal.raise_signal(signal.SIGHUP)", -signal.SIGHUP),
    ],
)
def test_the_program_ends_whatever_becomes_of_its_interrupt(tmp_path, code, status):
    body = "\n".join(4 * " " + line for line in code.splitlines())
    process = mishaps.start(["-c", PROGRAM.format(body), "transform"], tmp_path)
    assert (*mishaps.ending(process), os.listdir(tmp_path)) == (status, "", [])
