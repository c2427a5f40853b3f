"""Whole commands on small scans, whose time is mostly start-up and Python, and long sweeps."""

import json
import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest

import pyfar
from benchmarks.conftest import add_row, with_avx2
from benchmarks.releases import TREE, Worker, built_release

IMPORT = "importing numpy and scipy.fft"


def timed(folder, *arguments, **variables):
    """The seconds that Python takes with the pyfar of a folder, and what it prints."""
    environment = os.environ | {"PYTHONPATH": str(folder)} | variables
    # An installed package has its bytecode.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, check=True, capture_output=True
    )
    return time.perf_counter() - start, done.stdout


def compare(work, *arguments, peer="release 0.1", rounds=3, before=lambda: None):
    """Adds a command's row, and returns what it and its peer printed. They take turns."""
    command = ["-m", "pyfar", *arguments]
    other = (
        [TREE, "-c", "import numpy, scipy.fft"] if peer == IMPORT else [built_release(), *command]
    )
    contestants = [([TREE, *command], {}), (other, {})]
    if with_avx2(compare):
        contestants.append(([TREE, *command], {"PYFAR_SIMD": "avx2"}))
    runs = [[] for _ in contestants]
    for _ in range(rounds):
        for own, (given, variables) in zip(runs, contestants, strict=True):
            before()
            own.append(timed(*given, **variables))
    ours, theirs, *held = (min(own) for own in runs)
    add_row(work, ours[0], peer, theirs[0], held[0][0] if held else None)
    return ours[1], theirs[1]


def write_small(path, count):
    """A Ku-band plane, whose step is above half a wavelength at the upper frequencies."""
    x = np.linspace(-0.1, 0.1, 21)
    ex = np.outer(*[np.exp(-(400 + 300j) * x**2)] * 2)
    frequencies = np.linspace(12.4e9, 18e9, count) if count > 1 else [15e9]
    pyfar.write(path, [pyfar.PlanarScan(x=x, y=x, z=0.09, ex=ex, frequency=f) for f in frequencies])
    return path


def test_start(tmp_path):
    scan = write_small(tmp_path / "scan.csv", 1)
    compare("`pyfar --help`", "--help", peer=IMPORT, rounds=7)
    compare("`pyfar transform --help`", "transform", "--help", peer=IMPORT, rounds=7)
    compare("the command on 21 x 21: figures", "transform", scan, peer=IMPORT, rounds=9)


@pytest.mark.parametrize("count", [1, 31])
def test_report(tmp_path, count):
    scan, page = write_small(tmp_path / "scan.csv", count), tmp_path / "far.html"
    work = "the command on 21 x 21: a report" + f" of {count} frequencies" * (count > 1)
    compare(work, "transform", scan, "--report", page, rounds=3 if count == 1 else 2)


def test_many_small_inputs(tmp_path):
    scans, out = [write_small(tmp_path / f"{i}.csv", 1) for i in range(40)], tmp_path / "out"
    compare(
        "`pyfar batch` of 40 scans of 21 x 21",
        *("batch", *scans, "-o", out),
        rounds=1,
        before=lambda: shutil.rmtree(out, ignore_errors=True),
    )


def sweep(count, path=None):
    """A steered 8 x 8 array on a plane of 64 x 64, from 8 to 12 GHz: written, or summarised."""
    x, places = np.linspace(-0.378, 0.378, 64), np.arange(8) - 3.5
    apart = (x - 0.013 * places[:, None]) ** 2
    distances = np.sqrt(apart[:, None, :, None] + apart[None, :, None, :] + 0.09**2)
    weights = np.outer(np.cos(places / 3), np.cos(places / 3.5))[:, :, None, None] / distances**2
    paths, scans = distances + 0.0013 * places[:, None, None, None], []
    for frequency in np.linspace(8e9, 12e9, count):
        ex = (weights * np.exp(-2j * np.pi * frequency / 299792458 * paths)).sum(axis=(0, 1))
        fields = {"ex": ex, "ey": 0.08j * x * ex}
        scans.append(pyfar.PlanarScan(x=x, y=x, z=0.09, frequency=frequency, **fields))
    if path is not None:
        return lambda: pyfar.write(path, scans)
    return lambda: [pyfar.transform(scan).summary().sidelobe_db for scan in scans]


def test_sweep_by_the_command(tmp_path):
    path = str(tmp_path / "sweep.h5")
    # Both versions read what the older one writes.
    with Worker(built_release(), sweep, (1000, path)) as writer:
        writer.run()
    work = "the command on 1,000 frequencies of 64 x 64: figures"
    printed = compare(work, "transform", path, "--json", rounds=1)
    ours, old = ([json.loads(line)["sidelobe_db"] for line in out.splitlines()] for out in printed)
    np.testing.assert_allclose(ours, old, atol=0.01)


def test_sweep_by_a_loop(release):
    work = "`transform(scan).summary()` in a loop, 200 frequencies of 64 x 64"
    np.testing.assert_allclose(*release(work, sweep, 200, rounds=2), atol=0.01)
