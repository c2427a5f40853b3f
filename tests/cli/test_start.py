"""What the quick jobs may not import. Their time is nearly all imports."""

import subprocess
import sys

import numpy as np
import pytest

import pyfar
from pyfar.cli.commands import COMMANDS

HEAVY = ("scipy", "h5py", "matplotlib", "numba", "rich", "xarray", "dask", "plotly")


def imported(folder, *arguments):
    program = "import sys, pyfar.cli; s = pyfar.cli.main(); print(*sys.modules); sys.exit(s)"
    command = [sys.executable, "-c", program, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_the_help_imports_no_library(tmp_path, flag):
    assert not imported(tmp_path, flag) & {*HEAVY, "numpy", "typer", "pyfar.cli.app"}


@pytest.mark.parametrize("command", ["transform", "batch"])
def test_a_commands_help_imports_none_of_its_work(tmp_path, command):
    assert not imported(tmp_path, command, "--help") & {*HEAVY, "pyfar.job", "pyfar.patterns"}


@pytest.mark.parametrize("report", [False, True])
def test_a_small_plane_imports_only_numpy(tmp_path, report):
    if pyfar.kernels.active_backend().name != "cpp":
        pytest.skip("the fallbacks need Numba and scipy")
    x = np.linspace(-0.1, 0.1, 21)
    ex = np.outer(*[np.exp(-(400 + 300j) * x**2)] * 2)
    # At this frequency the step is above half a wavelength, which takes the longer way.
    pyfar.write(tmp_path / "scan.csv", pyfar.PlanarScan(x=x, y=x, z=0.09, ex=ex, frequency=18e9))
    unused = {"numpy.ma", "pyfar.plot", "pyfar.batch", "pyfar.patterns.limits.spec"}
    found = imported(tmp_path, "transform", "scan.csv", *["--report", "far.html"] * report)
    assert "pyfar.waves.planar" in found
    assert not found & {*HEAVY, *(() if report else unused)}


def test_the_quick_help_is_that_which_typer_would_give(cli):
    quick, slow = cli("--help").out, cli("--help", "--help").out
    assert quick.split() == slow.split()
    assert all(text in quick for text in COMMANDS.values())
