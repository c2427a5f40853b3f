"""A sweep far larger than the memory that it may use, on one worker and on two."""

import shutil
import sys
import time

import numpy as np
import psutil

import pyfar


def write_sweep(path, size, count):
    x = 0.012 * (np.arange(size) - size // 2)
    ex = np.outer(*[np.cos(np.pi * x / np.ptp(x)) * np.exp(-20j * x)] * 2)
    grid = {"x": x, "y": x, "z": 0.1, "ex": ex, "ey": 0.02j * ex}
    pyfar.write(
        path, (pyfar.PlanarScan(**grid, frequency=f) for f in np.linspace(8e9, 12e9, count))
    )


def run(inputs, output, workers):
    """The time of the whole command, and the most memory that its processes held together."""
    flags = ["-o", output, "--workers", str(workers), "--threads", "1"]
    start, memory = time.perf_counter(), 0
    with psutil.Popen([sys.executable, "-m", "pyfar", "batch", *inputs, *flags]) as process:
        while process.poll() is None:
            try:
                memory = max(
                    memory, sum(p.memory_info().rss for p in (process, *process.children()))
                )
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.1)
    elapsed = time.perf_counter() - start
    assert process.returncode == 0
    shutil.rmtree(output)
    return elapsed, memory


def test_batch_memory(figure, tmp_path):
    sweep = tmp_path / "sweep.h5"
    write_sweep(sweep, 1025, 120)
    size = sweep.stat().st_size
    _, memory = run([sweep], tmp_path / "out", 2)
    sweep.unlink()
    figure(f"batch, a sweep of {size / 1e9:.2f} GB on two workers: memory", memory / 1e9, "GB")


def test_batch_workers(figure, tmp_path):
    inputs = [tmp_path / f"{name}.h5" for name in "abcd"]
    for path in inputs:
        write_sweep(path, 257, 60)
    one, two = (run(inputs, tmp_path / "out", workers)[0] for workers in (1, 2))
    figure(
        "batch, 4 scans of 257 x 257 at 60 frequencies: two workers against one", one / two, "times"
    )
