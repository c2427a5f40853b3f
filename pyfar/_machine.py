"""The cores and the memory that this process may use, within its container's or its job's limits.

Docker, Kubernetes, systemd and Slurm set those limits on a Linux control group, or on any of its
ancestors, in either version of that interface.
"""

import functools
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")
# For a system that does not tell.
_MOST_BYTES = 2.0**46


def usable_cores() -> int:
    """The cores that the process may run on, or fewer if its quota would not keep them busy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, _cpu_quota()))


@functools.cache
def memory_limit() -> float:
    """In bytes: the machine's memory, or the tightest limit on the process's control groups."""
    names = ("memory.max", "memory.limit_in_bytes")
    limits = [size for group in _groups("memory") for name in names for size in _read(group / name)]
    return min([_physical_memory(), *limits])


@functools.cache
def _cpu_quota() -> float:
    """In cores."""
    quotas = [math.inf]
    for group in _groups("cpu"):
        older = _read(group / "cpu.cfs_quota_us") + _read(group / "cpu.cfs_period_us")
        quotas += [
            pair[0] / pair[1] for pair in (_read(group / "cpu.max"), older) if len(pair) == 2
        ]
    return min(quotas)


def _groups(controller: str) -> Iterator[Path]:
    """The folders of the process's group and of all its ancestors that can be seen."""
    # Version 2 has one tree, which lists no controllers; version 1 has a tree for each.
    own = {
        "cgroup" if fields[1] else "cgroup2": PurePosixPath(fields[2])
        for fields in (line.split(":", 2) for line in _text(_PROCESS / "cgroup").splitlines())
        if len(fields) == 3 and (not fields[1] or controller in fields[1].split(","))
    }
    for line in _text(_PROCESS / "mountinfo").splitlines():
        mount, _, system = (part.split() for part in line.partition(" - "))
        if len(mount) < 5 or len(system) < 3 or system[0] not in own:
            continue
        if system[0] == "cgroup2" or controller in system[2].split(","):
            group, root, folder = own[system[0]], _unescaped(mount[3]), Path(_unescaped(mount[4]))
            # A container may have just its own part of the tree mounted.
            inside = group.is_relative_to(root) and ".." not in group.parts
            below = group.relative_to(root) if inside else PurePosixPath()
            yield from (folder / part for part in (below, *below.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _read(path: Path) -> list[float]:
    """The positive numbers in a file. No limit is written as "max" or as -1."""
    return [float(word) for word in _text(path).split() if word.isdecimal() and int(word)]


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


def _physical_memory() -> float:
    if sys.platform == "win32":
        import ctypes

        kilobytes = ctypes.c_ulonglong()
        known = ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return 1024.0 * kilobytes.value if known else _MOST_BYTES
    try:
        size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (ValueError, OSError):
        return _MOST_BYTES
    return size if size > 0 else _MOST_BYTES
