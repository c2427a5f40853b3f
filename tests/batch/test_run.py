import csv
import errno
import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import pyfar
from pyfar.batch import steps
from pyfar.io import table

pytestmark = pytest.mark.usefixtures("no_picture")


def run(inputs, output="out", **options):
    with ThreadPoolExecutor(2) as executor:
        return pyfar.run_batch(inputs, output, executor=executor, **options)


def summary_rows(folder="out"):
    with open(f"{folder}/summary.csv", newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")
def test_a_batch_equals_its_frequencies_done_one_by_one(make_sweep, monkeypatch):
    inputs, calls, parse = [make_sweep("a.csv"), make_sweep("b.h5", 2, -0.3)], [], table.read
    monkeypatch.setattr(table, "read", lambda *given: calls.append(given) or parse(*given))
    seen = []
    result = run(inputs, taper=0.2, progress=lambda *step: seen.append(step))
    assert (len(calls), result.computed, seen[-1]) == (1, 5, ("batch", 5, 5))
    rows = iter(summary_rows())
    for name in inputs:
        stored = pyfar.read_sweep(result.outputs[name])
        for scan, far in zip(pyfar.read_sweep(name), stored, strict=True):
            alone, row = pyfar.transform(scan, taper=0.2), next(rows)
            assert far(0.3, 0.4) == alone(0.3, 0.4)
            assert (row["file"], row["gain_dbi"]) == (name, "")
            assert float(row["hpbw_h_deg"]) == alone.summary().hpbw_h_deg
    assert not list(Path("out/.pyfar/work").iterdir())


def test_only_what_changed_is_done_again(make_sweep):
    inputs = [make_sweep("a.csv", 2), make_sweep("b.csv", 1)]
    first = run(inputs, distance="1m")
    os.utime("a.csv")
    again = run(inputs, distance="100cm", threads=2)
    assert (again.computed, again.rows) == (0, first.rows)
    stamp = os.stat("b.csv")
    make_sweep("b.csv", 1, steer=0.3)
    os.utime("b.csv", ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert run(inputs, distance="1m").computed == 1
    os.truncate("out/a.h5", 100)
    assert run(inputs, distance="1m").computed == 2
    shutil.move("out", "moved")
    assert run(inputs, "moved", distance="1m").computed == 0
    assert run(inputs, "moved", distance="1m", eps=1e-6).computed == 3


def test_a_bad_file_fails_alone_and_its_old_figures_go(make_sweep):
    inputs = [make_sweep("good.csv", 1), make_sweep("bad.csv", 1)]
    run(inputs)
    whole = Path("bad.csv").read_text()
    Path("bad.csv").write_text(whole[:5000])
    result = run([*inputs, "absent.csv"])
    assert list(result.outputs) == ["good.csv"]
    assert result.failures["bad.csv"].startswith("bad.csv, line ")
    assert result.failures["absent.csv"] == "absent.csv: cannot read: No such file or directory"
    assert [row["file"] for row in summary_rows()] == ["good.csv"]
    Path("bad.csv").write_text(whole)
    assert (run(inputs).computed, len(summary_rows())) == (0, 2)


def test_names_never_collide_within_a_run_or_between_runs(make_sweep):
    Path("out").mkdir()
    Path("out/scan.h5").write_text("the user's own file")
    first = run(
        [make_sweep("one/scan.csv", 1), make_sweep("two/SCAN.csv", 1, -0.3), "./one/scan.csv"]
    )
    second = run([make_sweep("three/scan.csv", 1, 0.0)])
    names = [path.name for path in (*first.outputs.values(), *second.outputs.values())]
    assert names == ["scan-2.h5", "SCAN-3.h5", "scan-4.h5"]
    assert Path("out/scan.h5").read_text() == "the user's own file"
    assert len({row["peak_theta_deg"] for row in summary_rows()}) == 3
    with pytest.raises(pyfar.FileError, match="cannot also be an input"):
        run(["out/scan-2.h5"])
    Path("one/summary.csv").write_text("notes")
    with pytest.raises(pyfar.FileError, match="no batch wrote it"):
        run(["one/scan.csv"], "one")


def test_a_second_run_waits_for_the_first(make_sweep, caplog):
    other = threading.Thread(target=run, args=([make_sweep("b/scan.csv", 1, -0.3)],))

    def start_the_other(*_):
        if other.ident is None:
            other.start()
            while "waiting for it to end" not in caplog.text and other.is_alive():
                other.join(0.01)

    run([make_sweep("a/scan.csv", 1)], progress=start_the_other)
    other.join()
    assert "waiting for it to end" in caplog.text
    assert [row["output"] for row in summary_rows()] == ["scan.h5", "scan-2.h5"]


@pytest.mark.parametrize("writes", range(15))
def test_a_disk_that_fills_at_any_write_loses_nothing(make_sweep, monkeypatch, writes):
    inputs, room, sync = [make_sweep("a.csv", 3)], iter(range(writes)), os.fsync

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "")
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        try:
            assert all("No space left" in cause for cause in run(inputs).failures.values())
        except pyfar.FileError as error:
            assert "No space left" in str(error)  # noqa: PT017 - either outcome must name the cause
    finished = len(list(Path("out").glob(".pyfar/work/*/*/[0-9].json")))
    finished = 3 if (steps.load_json(Path("out/.pyfar/a.json")) or {}).get("key") else finished
    result = run(inputs)
    assert (result.computed, len(result.rows), result.failures) == (3 - finished, 3, {})
    assert sorted(os.listdir("out")) == [".pyfar", "a.h5", "summary.csv"]


def test_a_name_is_no_formula(make_sweep):
    run([make_sweep('=1+1,"x".csv', 1)])
    assert summary_rows()[0]["file"] == '\'=1+1,"x".csv'
