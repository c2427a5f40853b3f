"""A cluster that fails. It is this test's own, on the loopback address."""

import subprocess
import sys
import threading
from pathlib import Path

import pytest

import pyfar
from pyfar.batch.cluster import ClusterError, dask_workers
from tests.batch.sweeps import write_sweep
from tests.mishaps import ENVIRONMENT

# Each line of its input is a statement to run.
CLUSTER = """
import os, sys, distributed, pyfar._version
private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
cluster = distributed.LocalCluster(
    n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **private
)
print(cluster.scheduler_address, flush=True)
for line in sys.stdin:
    exec(line)
    print(flush=True)
os._exit(0)
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    folder, command = tmp_path_factory.mktemp("cluster"), [sys.executable, "-c", CLUSTER]
    with subprocess.Popen(command, cwd=folder, env=ENVIRONMENT, text=True, **pipes) as process:

        def order(statement):
            process.stdin.write(statement + "\n")
            process.stdin.flush()
            process.stdout.readline()

        yield process.stdout.readline().strip(), order
        process.kill()


def test_another_version_is_refused_and_a_lost_scheduler_ends_the_run(cluster):
    address, order = cluster
    write_sweep("a.h5", 1)
    with dask_workers(address) as (executor, slots):
        assert (executor.submit(abs, -2).result(120), slots) == (2, 1)
        with pytest.raises(FileNotFoundError):
            executor.submit(open, "absent").result(120)
        # As if such a worker had joined later.
        order("pyfar._version.__version__ = '0.1.0'")
        with pytest.raises(ClusterError, match=r"a worker has pyfar 0\.1\.0"):
            executor.submit(abs, -2).result(120)
    with pytest.raises(pyfar.PyfarError, match=r"worker at tcp://127.* has pyfar 0\.1\.0"):
        pyfar.run_batch(["a.h5"], "out", scheduler=address)
    assert not Path("out").exists()

    order(f"pyfar._version.__version__ = {pyfar.__version__!r}")
    # It dies just as a result is fetched.
    order("cluster.scheduler.handlers['gather'] = lambda **_: os._exit(9)")
    errors = []

    def run():
        try:
            pyfar.run_batch(["a.h5"], "out", scheduler=address)
        except pyfar.PyfarError as error:
            errors.append(str(error))

    (thread := threading.Thread(target=run, daemon=True)).start()
    thread.join(120)
    assert len(errors) == 1
    assert f"scheduler at {address} was lost" in errors[0]
