"""Real processes, killed. The Dask cluster is this test's own, on the loopback address."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import pyfar
from pyfar.batch.workers import LocalWorkers
from pyfar.cli import main
from tests.batch.sweeps import write_sweep
from tests.cli.test_transform import LENS, LENS_FIGURES
from tests.manual import cluster_example, words

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(pyfar.__file__).parent.parent)}


def start(stack, *arguments):
    command = [sys.executable, "-m", *map(str, arguments)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = stack.enter_context(subprocess.Popen(command, env=ENVIRONMENT, **quiet))
    stack.callback(process.kill)
    return process


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def finished_pieces(name="a"):
    return len(list(Path("out").glob(f".pyfar/work/{name}.parts/*/[0-9]*.json")))


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    """The inputs that both kinds of run are given, and the results of an undisturbed one."""
    folder = tmp_path_factory.mktemp("shared")
    inputs = [write_sweep(folder / "a.csv", 24), write_sweep(folder / "b.h5", 2, -0.3)]
    with ThreadPoolExecutor(1) as executor:
        return pyfar.run_batch(inputs, folder / "reference", executor=executor, preview=False)


def assert_same_results(result, expected):
    assert (result.rows, result.failures) == (expected.rows, {})
    for name, path in result.outputs.items():
        pairs = zip(pyfar.read_sweep(path), pyfar.read_sweep(expected.outputs[name]), strict=True)
        assert all(ours(0.2, 1.0) == theirs(0.2, 1.0) for ours, theirs in pairs)
        pictures = (
            imread(run.outputs[name].with_name("summary.png")) for run in (result, expected)
        )
        np.testing.assert_array_equal(*pictures)


def test_a_run_killed_at_several_moments_resumes_to_the_same_results(expected):
    inputs = list(expected.outputs)
    moments = [
        (signal.SIGKILL, lambda: Path("out/.pyfar/a.json").exists()),
        (signal.SIGKILL, lambda: finished_pieces() >= 2),
        (signal.SIGINT, lambda: finished_pieces() >= 8),
    ]
    for stop, reached in moments:
        with ExitStack() as stack:
            # A background job ignores Ctrl-C, and its children would inherit that.
            previous = signal.signal(signal.SIGINT, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGINT, previous)
            process = start(
                stack, "pyfar", "batch", *inputs, "-o", "out", "--workers", 1, "--no-preview"
            )
            wait_for(reached)
            process.send_signal(stop)
            # A shell reports Ctrl-C as 128 + SIGINT.
            assert process.wait() == (130 if stop == signal.SIGINT else -stop)
    b_is_whole = json.loads(Path("out/.pyfar/b.json").read_text())["key"]
    left = 24 - finished_pieces() + (0 if b_is_whole else 2 - finished_pieces("b"))
    result = pyfar.run_batch(inputs, "out", workers=1, preview=False)
    assert 0 < result.computed == left
    assert_same_results(result, expected)


def test_the_manuals_cluster_gives_the_same_numbers_when_a_worker_is_killed(expected):
    inputs, address = list(expected.outputs), ""

    def here(line):
        line = line.replace("tcp://HEAD:8786", address).replace("HEAD", "127.0.0.1")
        return words(line.replace("/shared/", ""))

    scheduler, worker, batch = cluster_example()
    with ExitStack() as stack:
        # Added flags win: free ports on the loopback address, and one process a worker.
        private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        start(stack, *here(scheduler), *private, "--port", 0, "--scheduler-file", "scheduler.json")
        wait_for(lambda: os.path.exists("scheduler.json") and os.path.getsize("scheduler.json"))
        address = json.loads(Path("scheduler.json").read_text())["address"]
        workers = [
            start(stack, *here(worker), *private, "--nworkers", 1, "--no-nanny") for _ in "ab"
        ]
        with pytest.importorskip("distributed").Client(address) as client:
            client.wait_for_workers(2, timeout=120)

        def kill_one_midway(stage, done, total):
            if done >= 4:
                workers[0].kill()

        result = pyfar.run_batch(
            inputs, "out", scheduler=address, progress=kill_one_midway, preview=False
        )
        assert (workers[0].wait(5), workers[1].poll()) == (-signal.SIGKILL, None)

        write_sweep("scans/c.csv", 1)
        program, *arguments = here(batch)
        assert (program, main(arguments)) == ("pyfar", 0)
        assert len(pyfar.read_sweep("results/c.h5")) == 1
    assert_same_results(result, expected)


def test_a_task_that_kills_its_worker_fails_alone():
    with LocalWorkers(1, threads=3) as pool:
        with pytest.raises(pyfar.PyfarError, match=r"died twice \(status 9\)"):
            pool.submit(os._exit, 9).result()
        assert pool.submit(pyfar.kernels.thread_count).result() == 3


def test_four_measured_planes_go_through_one_command(data, tmp_path, capsys):
    planes = sorted(map(str, (data / "inpe-lens-horns").glob("*.txt")))
    status = main(
        ["batch", *planes, str(tmp_path / "absent.txt"), "-o", str(tmp_path), *LENS, "--no-preview"]
    )
    out, err = capsys.readouterr()
    rows = [json.loads(line) for line in out.splitlines()]
    assert (status, len(rows)) == (1, 4 * 31)
    assert "absent.txt: cannot read" in err
    widths = [row["hpbw_h_deg"] for row in rows if abs(row["frequency_hz"] - 15.013e9) < 1e6]
    assert widths == pytest.approx([h for _, h, _ in LENS_FIGURES.values()], abs=0.02)
    assert len((tmp_path / "summary.csv").read_text().splitlines()) == 1 + 4 * 31
    assert imread(tmp_path / "summary.png")[..., :3].std() > 0.05
