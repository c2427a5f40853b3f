"""The whole command with a report, on a scan so small that the report could be most of the job."""

import subprocess
import sys

import numpy as np
import pytest

import pyfar
from benchmarks.conftest import best_time


@pytest.mark.parametrize("count", [1, 31])
def test_report(figure, tmp_path, count):
    x = np.linspace(-0.1, 0.1, 21)
    ex = np.outer(*[np.exp(-(400 + 300j) * x**2)] * 2)
    frequencies = np.linspace(15e9, 12.4e9, count)
    scans = [pyfar.PlanarScan(x=x, y=x, z=0.09, ex=ex, frequency=f) for f in frequencies]
    pyfar.write(tmp_path / "scan.csv", scans)

    def seconds(*flags):
        command = [sys.executable, "-m", "pyfar", "transform", tmp_path / "scan.csv", *flags]
        return best_time(lambda: subprocess.run(command, check=True, capture_output=True))

    job = f"the command on 21 x 21 at {count} frequencies"
    figure(f"{job}: figures", seconds(), "s")
    figure(f"{job}: figures and report", seconds("--report", tmp_path / "far.html"), "s")
