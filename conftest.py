"""Fixtures shared by the tests, the documentation's examples and the benchmarks."""

import gc
import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import settings

from pyfar.cli import console
from pyfar.kernels import available_backends, use_backend

os.environ["MPLBACKEND"] = "Agg"
# With every library loaded, searching for cycles as often as usual takes 3 % of the time.
gc.set_threshold(5000)
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")

NAMED_DATA = os.environ.get("PYFAR_TEST_DATA")
DATA = Path(NAMED_DATA or Path(__file__).parent.parent / "shared/data").resolve()

# Whole jobs, iterative fits, makers' formats, pictures and other processes. A single slow test
# elsewhere has `pytest.mark.slow`.
SLOW = (
    *("docs/", "README.md", "tests/batch/", "tests/cli/", "tests/examples/", "tests/plot/"),
    *("tests/test_contract", "tests/test_manual", "tests/test_embedding", "tests/test_wrong_arg"),
    *("tests/io/test_out_of_core", "tests/io/test_damage", "tests/kernels/test_backend"),
    *("tests/io/formats/", "tests/io/test_native", "tests/radiation/summation/test_near_field"),
    *("tests/scans/phaseless/", "tests/scans/extrapolation/"),
    *(f"tests/scans/{folder}/" for folder in ("scattered", "budget", "probes", "measurement")),
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Also slow: tests on outside data, and those for which Numba has to compile."""
    for item in items:
        outside = "data" in getattr(item, "fixturenames", ())
        if item.nodeid.startswith(SLOW) or outside or "numba" in item.name:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def data():
    """The folder of measurements and solver output from outside the project."""
    if not DATA.is_dir():
        if NAMED_DATA:
            pytest.fail(f"PYFAR_TEST_DATA names {DATA}, which is not a folder")
        pytest.skip("no outside data: set PYFAR_TEST_DATA")
    return DATA


@pytest.fixture(params=available_backends(), ids=str)
def backend(request):
    """Runs a test on every backend and SIMD level that the machine has."""
    with use_backend(request.param):
        yield request.param


@pytest.fixture
def rng():
    return np.random.default_rng(20261220)


@pytest.fixture(scope="session", autouse=True)
def _commands_take_no_time():
    """A command tells its progress after some seconds. No test may depend on the machine's pace."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(console, "time", SimpleNamespace(monotonic=lambda: 0.0))
        yield


@pytest.fixture(autouse=True)
def _examples_write_to_a_scratch_folder(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
