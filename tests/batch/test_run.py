import csv
import errno
import multiprocessing
import os
import shutil
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest
from matplotlib.image import imread

import pyfar
from pyfar.batch import steps, summary
from pyfar.batch.fingerprint import fingerprint
from pyfar.io.formats.table import reader as table
from tests.batch.sweeps import write_sweep
from tests.truth import C0


def run(inputs, output="out", **options):
    with ThreadPoolExecutor(2) as executor:
        return pyfar.run_batch(inputs, output, executor=executor, **{"step": "30deg", **options})


def summary_rows(folder="out"):
    with open(f"{folder}/summary.csv", newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")
def test_a_batch_equals_its_frequencies_done_one_by_one(monkeypatch):
    inputs, calls, parse = [write_sweep("a.csv"), write_sweep("b.h5", 2, -0.3)], [], table.read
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


def test_the_picture_draws_the_rows_of_the_summary(monkeypatch):
    drawn, save = [], summary.save
    monkeypatch.setattr(
        summary, "save", lambda figure, *to, **how: drawn.append(figure) or save(figure, *to, **how)
    )
    inputs = [write_sweep("a.csv"), write_sweep("b.h5", 2, -0.3)]
    run(inputs)
    (figure,) = drawn
    (panel,) = (ax for ax in figure.axes if ax.get_ylabel() == "half-power width, h (deg)")
    for name, line in zip(inputs, panel.lines, strict=True):
        rows = [row for row in summary_rows() if row["file"] == name]
        points = [(float(row["frequency_hz"]) / 1e6, float(row["hpbw_h_deg"])) for row in rows]
        np.testing.assert_allclose(line.get_xydata(), points)
    assert imread("out/summary.png")[..., :3].std() > 0.05


def test_only_what_changed_is_done_again():
    inputs = [write_sweep("a.csv", 2), write_sweep("b.csv", 1)]
    first = run(inputs, distance="1m")
    os.utime("a.csv")
    again = run(inputs, distance="100cm", threads=2)
    assert (again.computed, again.rows) == (0, first.rows)
    stamp = os.stat("b.csv")
    write_sweep("b.csv", 1, steer=0.3)
    os.utime("b.csv", ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert run(inputs, distance="1m").computed == 1
    os.truncate("out/a.h5", 100)
    assert run(inputs, distance="1m").computed == 2
    shutil.move("out", "moved")
    assert run(inputs, "moved", distance="1m").computed == 0
    assert run(inputs, "moved", distance="1m", eps=1e-6).computed == 3


def test_a_bad_file_fails_alone_and_its_old_figures_go():
    inputs = [write_sweep("good.csv", 1), write_sweep("bad.csv", 1)]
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


def test_names_never_collide_within_a_run_or_between_runs():
    Path("out").mkdir()
    Path("out/scan.h5").write_text("the user's own file")
    first = run(
        [write_sweep("one/scan.csv", 1), write_sweep("two/SCAN.csv", 1, -0.3), "./one/scan.csv"]
    )
    second = run([write_sweep("three/scan.csv", 1, 0.0)])
    names = [path.name for path in (*first.outputs.values(), *second.outputs.values())]
    assert names == ["scan-2.h5", "SCAN-3.h5", "scan-4.h5"]
    assert Path("out/scan.h5").read_text() == "the user's own file"
    assert len({row["peak_theta_deg"] for row in summary_rows()}) == 3
    with pytest.raises(pyfar.FileError, match="cannot also be the inputs"):
        run(["out/scan-2.h5"])
    Path("one/summary.csv").write_text("notes")
    with pytest.raises(pyfar.FileError, match="no batch wrote it"):
        run(["one/scan.csv"], "one")


def test_a_second_run_waits_for_the_first(caplog):
    other = threading.Thread(target=run, args=([write_sweep("b/scan.csv", 1, -0.3)],))

    def start_the_other(*_):
        if other.ident is None:
            other.start()
            while "waiting for it to end" not in caplog.text and other.is_alive():
                other.join(0.01)

    run([write_sweep("a/scan.csv", 1)], progress=start_the_other)
    other.join()
    assert "waiting for it to end" in caplog.text
    assert [row["output"] for row in summary_rows()] == ["scan.h5", "scan-2.h5"]


@pytest.mark.parametrize("writes", range(13))
def test_a_disk_that_fills_at_any_write_loses_nothing(monkeypatch, writes):
    inputs, room, sync = [write_sweep("a.csv", 2)], iter(range(writes)), os.fsync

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
    finished = 2 if (steps.load_json(Path("out/.pyfar/a.json")) or {}).get("key") else finished
    result = run(inputs)
    assert (result.computed, len(result.rows), result.failures) == (2 - finished, 2, {})
    assert sorted(os.listdir("out")) == [".pyfar", "a.h5", "summary.csv", "summary.png"]


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_pool_that_forks_during_a_run_does_not_keep_its_lock():
    fcntl = pytest.importorskip("fcntl")
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        result = pyfar.run_batch(write_sweep("a.csv", 1), "out", executor=pool, preview=False)
        with open("out/.pyfar/lock") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    assert result.rows == run(["a.csv"], "other").rows


def test_a_wildcard_that_takes_in_the_results_still_resumes(caplog):
    write_sweep("a.h5", 1)
    first = run(sorted(Path().glob("*.*")), ".")
    again = run(sorted(Path().glob("[!.]*")), ".")
    assert (again.computed, again.failures, again.rows) == (0, {}, first.rows)
    assert "summary.csv is a result" in caplog.text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"antena_size": 1}, "did you mean antenna_size"),
        ({"lenght_unit": "mm"}, "did you mean length_unit"),
        ({"probe": "absent.cut"}, "neither a file nor"),
        ({"step": 5}, "give degrees as text"),
    ],
)
def test_a_mistaken_option_fails_before_any_file_is_read(options, cause):
    with pytest.raises(pyfar.PyfarError, match=cause):
        run(["a.csv"], **options)
    assert not Path("out").exists()


def test_the_samples_for_other_readers_follow_the_options():
    run([write_sweep("a.csv", 1)], step="10deg")
    with h5py.File("out/a.h5") as file:
        # Theta from 0 to 90 and phi from 0 to 350 degrees.
        assert file["patterns/0/e_phi"].shape == (10, 36)
    assert run(["a.csv"], preview=False).computed == 1
    with h5py.File("out/a.h5") as file:
        assert "patterns" not in file


def test_work_that_was_tidied_away_is_done_again():
    def interrupt(_, done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run([write_sweep("a.csv", 2)], progress=interrupt)
    for name in ("scan.h5", "1.h5"):
        next(Path("out").glob(f".pyfar/work/*/*/{name}")).unlink()
    result = run(["a.csv"])
    assert (result.computed, len(result.rows)) == (1, 2)


def test_a_companion_file_counts_as_part_of_the_input(tmp_path):
    prints = set()
    (tmp_path / "a.efe.gz").write_text("E")
    for text in ("H", "another H"):
        (tmp_path / "a.hfe.gz").write_text(text)
        prints.add(fingerprint(tmp_path / "a.efe.gz"))
    assert len(prints) == 2


def test_odd_names_get_results_that_can_be_seen():
    names = [
        "\N{CJK UNIFIED IDEOGRAPH-5929}" * 83 + "ab.csv",
        ".pyfar-1.csv",
        os.fsdecode(b"\xe9.csv"),
    ]
    write_sweep("a.csv", 1)
    for name in names:
        shutil.copy("a.csv", name)
    result = run(names, preview=False)
    assert (result.failures, len(list(Path("out").glob("[!.]*.h5")))) == ({}, 3)
    assert run(names, preview=False).computed == 0


def test_a_name_is_no_formula():
    run([write_sweep('=1+1,"x".csv', 1)])
    assert summary_rows()[0]["file"] == '\'=1+1,"x".csv'


def test_a_changed_probe_file_is_a_changed_setting():
    def save_probe(moment):
        dipole = pyfar.Currents(points=[[0, 0, 0]], electric=[[0, moment, 0]], frequency=0.9 * C0)
        pyfar.write("probe.h5", pyfar.transform(dipole), preview=False)

    save_probe(1)
    first = run([write_sweep("a.csv", 1)], probe="probe.h5")
    assert (first.failures, run(["a.csv"], probe=Path("probe.h5").resolve()).computed) == ({}, 0)
    save_probe(2)
    assert run(["a.csv"], probe="probe.h5").computed == 1
