"""Runs a job on release 1 and on this tree, each in a process of its own."""

import inspect
import os
import pickle
import subprocess
import sys
import tarfile
import textwrap
from pathlib import Path

COMMIT = "5d26582"
TREE = Path(__file__).resolve().parents[1]

# Answers each request with (seconds, peak memory, result) of one call.
_WORKER = """
import os, pickle, sys, time, warnings
import numpy as np
import pyfar

assert os.path.samefile(os.path.dirname(pyfar.__path__[0]), "."), pyfar.__path__
warnings.simplefilter("ignore")
answers, sys.stdout = sys.stdout.buffer, sys.stderr
source, name, arguments = pickle.load(sys.stdin.buffer)
names = {"np": np, "pyfar": pyfar}
exec(source, names)
work = names[name](*arguments)
while sys.stdin.buffer.read(1):
    start = time.perf_counter()
    result = work()
    seconds, memory = time.perf_counter() - start, float("nan")
    if sys.platform == "linux":
        with open("/proc/self/status") as status:
            memory = 1024 * int(status.read().partition("VmHWM:")[2].split()[0])
    pickle.dump((seconds, memory, result), answers)
    answers.flush()
"""


def built_release():
    """The folder of release 1 with its kernels: PYFAR_RELEASE, or one built from git's history."""
    if named := os.environ.get("PYFAR_RELEASE"):
        return Path(named).resolve()
    folder = TREE / "build" / f"release-{COMMIT}"
    if not (folder / "built").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = folder / "source.tar"
        subprocess.run(["git", "archive", "-o", archive, COMMIT], cwd=TREE, check=True)
        with tarfile.open(archive) as source:
            source.extractall(folder, filter="data")
        build = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
        required = os.environ | {"PYFAR_REQUIRE_EXTENSION": "1"}
        subprocess.run(build, cwd=folder, env=required, check=True)
        (folder / "built").touch()
    return folder


def inside(folder, **variables):
    """The keywords of `subprocess.run` with which Python imports the pyfar in a folder."""
    return {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder)} | variables}


class Worker(subprocess.Popen):
    """A process that holds a job's inputs, and does its work when asked."""

    def __init__(self, folder, job, arguments, **variables):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        super().__init__([sys.executable, "-c", _WORKER], **pipes, **inside(folder, **variables))
        pickle.dump((textwrap.dedent(inspect.getsource(job)), job.__name__, arguments), self.stdin)

    def run(self):
        """The seconds of one call, the most memory that the process has held, and the result."""
        self.stdin.write(b".")
        self.stdin.flush()
        return pickle.load(self.stdout)
