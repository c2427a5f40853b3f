"""Standard output and error that cannot be written."""

import io
import os
import sys

import pytest

import pyfar
from pyfar.cli import main
from pyfar.job import Job
from tests.batch.sweeps import write_sweep

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs /dev/full")


@pytest.fixture
def broken(request):
    if request.param == "closed":
        yield None
        return
    if request.param == "pipe":
        reading, target = os.pipe()
        os.close(reading)
    with open(target if request.param == "pipe" else "/dev/full", "w") as stream:
        yield stream


@pytest.mark.parametrize(
    ("broken", "status", "cause"),
    [("pipe", 141, None), ("full", 2, "No space left on device"), ("closed", 2, "it is closed")],
    indirect=["broken"],
)
def test_lost_printing_costs_no_file_and_blames_none(cli, monkeypatch, broken, status, cause):
    write_sweep("a.h5", 2)
    monkeypatch.setattr(sys, "stdout", broken)
    found = cli("transform", "a.h5", "--json", "-o", "b.h5", "--no-preview")
    errors = [line for line in found.err.splitlines() if "warning" not in line]
    assert errors == [f"pyfar: error: cannot write to standard output: {cause}"] * bool(cause)
    assert (found.status, len(pyfar.read_sweep("b.h5"))) == (status, 2)


@pytest.mark.parametrize("broken", ["pipe"], indirect=True)
def test_a_sweep_that_only_prints_stops_when_nobody_reads(cli, monkeypatch, broken):
    calls, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda *given: calls.append(1) or run(*given))
    monkeypatch.setattr(sys, "stdout", broken)
    assert (cli("transform", write_sweep("a.h5"), "--json").status, calls) == (141, [1])


@pytest.mark.parametrize("broken", ["pipe", "full", "closed"], indirect=True)
def test_lost_warnings_and_errors_change_no_outcome(cli, monkeypatch, broken):
    write_sweep("a.h5", 1)
    monkeypatch.setattr(sys, "stderr", broken)
    # The hint does not apply to a native file, and is warned of.
    assert cli("convert", "a.h5", "b.h5", "--length-unit", "mm")[:2] == (0, f"{'wrote':19}b.h5\n")
    assert cli("convert", "absent.h5", "b.h5").status == 2


def test_a_name_outside_the_code_page_is_printed(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["convert", write_sweep("a.h5", 1), "\u03b8.h5"]) == 0
    assert stream.buffer.getvalue().split() == [b"wrote", rb"\u03b8.h5"]
