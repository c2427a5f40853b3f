import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import pyfar
from pyfar.kernels import (
    Backend,
    active_backend,
    available_backends,
    thread_count,
    use_backend,
    use_threads,
)
from pyfar.kernels.backend import run
from pyfar.kernels.fourier.nufft import Gridder
from pyfar.kernels.threads import side_by_side

SHOW = "import pyfar.kernels as k; print(k.active_backend())"


def python(code, folder=None, **variables):
    clean = {k: v for k, v in os.environ.items() if not k.startswith("PYFAR_")}
    folder = folder or Path(pyfar.__file__).parent.parent
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, cwd=folder, env=clean | variables, capture_output=True, text=True
    )


def threaded_job():
    gridder, s = Gridder((200, 200), 1e-6), np.linspace(0, 6, 20_000)
    with use_threads(3):
        return gridder.interpolate(gridder.spectrum(np.eye(200)[None] + 0j), s, s).sum()


def endless_kernel():
    """Hours of work in tasks of microseconds; those past the first have no points to write."""
    angles = np.zeros(64)
    arguments = (64, angles, angles, 1.0, 1.0, np.empty((2, 64)))
    run("aperture.phase_steps", 10**12, *arguments, stage="endless")


@pytest.mark.skipif(not os.environ.get("PYFAR_REQUIRE_EXTENSION"), reason="it is optional here")
def test_the_extension_is_built():
    assert Backend("cpp", "baseline") in available_backends()


def test_the_fastest_level_is_chosen_unless_the_environment_says_otherwise():
    assert python(SHOW).stdout.strip() == str(available_backends()[-1])
    assert python(SHOW, PYFAR_BACKEND="numba").stdout.strip() == "numba"
    assert "PYFAR_BACKEND must be one of" in python(SHOW, PYFAR_BACKEND="cuda").stderr
    if len(available_backends()) > 1:
        assert python(SHOW, PYFAR_SIMD="baseline").stdout.strip() == "cpp-baseline"


def test_a_checkout_with_no_extension_warns_once(tmp_path):
    unbuilt = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree(Path(pyfar.__file__).parent, tmp_path / "pyfar", ignore=unbuilt)
    # An editable install would find the built extension from here too.
    code = "import sys; sys.meta_path[:] = [f for f in sys.meta_path if 'ditable' not in str(f)]\n"
    code += SHOW
    result = python(code, tmp_path)
    assert result.stdout.strip() == "numba"
    assert result.stderr.count("BackendWarning") == 1
    assert "asks for C++" in python(code, tmp_path, PYFAR_BACKEND="cpp").stderr


def test_the_thread_count_follows_the_block_then_the_environment(monkeypatch):
    monkeypatch.setenv("PYFAR_THREADS", "5")
    with use_threads(2), use_threads(None):
        assert thread_count() == 2
    assert thread_count() == 5
    monkeypatch.setenv("PYFAR_THREADS", "many")
    with pytest.raises(pyfar.PyfarError, match="PYFAR_THREADS"):
        thread_count()


def test_a_backend_that_cannot_run_is_refused():
    with (
        pytest.raises(pyfar.PyfarError, match="backend must be"),
        use_backend(Backend("cpp", "vax")),
    ):
        pass


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_threads_work_in_a_child_forked_after_a_threaded_call(backend):
    expected = threaded_job()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(threaded_job).get(timeout=120) == expected


def test_ctrl_c_stops_a_kernel(backend):
    threaded_job()
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        with pytest.raises(KeyboardInterrupt), use_threads(2):
            endless_kernel()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def test_a_progress_callback_can_cancel(backend):
    def cancel(stage, done, total):
        raise RuntimeError(f"{stage} {0 < done < total}")

    with pytest.raises(RuntimeError, match="endless True"), pyfar.report_progress(cancel):
        endless_kernel()


def test_the_binding_never_copies_an_output_in_silence():
    for backend in available_backends()[1:]:
        angles = np.zeros(4)
        with use_backend(backend), pytest.raises(TypeError):
            run("aperture.phase_steps", 1, 4, angles, angles, 1.0, 1.0, np.empty((4, 2)).T)


def test_every_thread_of_a_pool_follows_the_callers_backend():
    both = threading.Barrier(2, timeout=60)
    with use_backend(Backend("numba")), use_threads(2):
        seen = list(
            side_by_side(lambda _: (both.wait(), active_backend(), thread_count())[1:], "ab")
        )
    assert seen == [(Backend("numba"), 1)] * 2


@pytest.mark.slow
def test_numba_compiles_again_when_only_a_shared_helper_changes(tmp_path):
    ignored = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree(Path(pyfar.__file__).parent, tmp_path / "pyfar", ignore=ignored)
    folder = tmp_path / "pyfar/kernels/numba"
    (folder / "kernel.py").write_text(
        "from pyfar.kernels.numba import compiled, helper\n"
        "@compiled\ndef scaled(x): return helper.FACTOR * x\n"
    )
    code = (
        "from pyfar.kernels.numba.kernel import scaled\n"
        "print(scaled(2), sum(scaled.stats.cache_hits.values()))"
    )
    printed = []
    for factor in (3, 3, 50):
        (folder / "helper.py").write_text(f"FACTOR = {factor}\n")
        printed += python(code, tmp_path, PYFAR_BACKEND="numba").stdout.split()
    # The second run finds the first one's code, and the third must not.
    assert printed == ["6", "0", "6", "1", "100", "0"]
