"""Limits on control groups, laid out as container engines and job schedulers lay them out."""

import os

import pytest

from pyfar import _machine
from pyfar._checks import require_memory
from pyfar.errors import TooLargeError
from pyfar.kernels import thread_count

VERSION_2 = "30 25 0:26 / {}/tree rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
# The process's groups, the mounts, the files, and the cores and gigabytes that these allow.
LAYOUTS = {
    "a container with its own namespace": (
        "0::/",
        VERSION_2,
        {"tree/cpu.max": "250000 100000", "tree/memory.max": "200000000"},
        (3, 0.2),
    ),
    "a task within a job, whose limits are on ancestors": (
        "0::/slurm/job_7/step_0/task_0",
        VERSION_2,
        {
            "tree/slurm/job_7/memory.max": "300000000",
            "tree/slurm/job_7/step_0/cpu.max": "40000 100000",
            "tree/slurm/job_7/step_0/task_0/memory.max": "max",
            "tree/slurm/job_7/step_0/task_0/cpu.max": "max 100000",
            "tree/slurm/job_8/memory.max": "1000",
        },
        (1, 0.3),
    ),
    "version 1, with only the container's part mounted": (
        "5:cpuset:/other\n4:cpu,cpuacct:/docker/ab/inner\n3:memory:/docker/ab\n0::/",
        "31 25 0:27 /docker/ab {0}/cpu\\040time rw - cgroup cgroup rw,cpu,cpuacct\n"
        "32 25 0:28 /docker/ab {0}/memory rw - cgroup cgroup rw,memory",
        {
            "cpu time/cpu.cfs_quota_us": "-1",
            "cpu time/cpu.cfs_period_us": "100000",
            "cpu time/inner/cpu.cfs_quota_us": "200000",
            "cpu time/inner/cpu.cfs_period_us": "50000",
            "memory/memory.limit_in_bytes": "400000000",
        },
        (4, 0.4),
    ),
    "more than the machine has": (
        "0::/a",
        VERSION_2,
        {"tree/a/cpu.max": "9900000 100000", "tree/a/memory.max": "9223372036854771712"},
        (64, 8),
    ),
    "files that say nothing": ("nonsense", "1 2 - cgroup2\n\n", {}, (64, 8)),
}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """One of 64 cores and 8 GB, whose kernel's files are in a scratch folder."""
    monkeypatch.setattr(_machine, "_PROCESS", tmp_path)
    monkeypatch.setattr(_machine, "_physical_memory", lambda: 8e9)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.delenv("PYFAR_THREADS", raising=False)
    caches = _machine.memory_limit, _machine._cpu_quota
    for cached in caches:
        cached.cache_clear()
    yield tmp_path
    for cached in caches:
        cached.cache_clear()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_threads_and_memory_keep_to_the_tightest_limit(machine, layout):
    groups, mounts, files, (cores, gigabytes) = LAYOUTS[layout]
    for name, text in (files | {"cgroup": groups, "mountinfo": mounts.format(machine)}).items():
        (machine / name).parent.mkdir(parents=True, exist_ok=True)
        (machine / name).write_text(text + "\n")
    assert thread_count() == cores
    require_memory(0.99e9 * gigabytes, "a job")
    with pytest.raises(TooLargeError, match=f"has {gigabytes} GB"):
        require_memory(1.01e9 * gigabytes, "a job")
