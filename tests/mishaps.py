"""Interrupts and full disks at seeded moments of real commands. Linux only.

    python -m tests.mishaps --interrupts 200 --full-disks 50 --seed 1

Each trial starts from a folder with older results. Afterwards every file must be, byte for byte,
the old one or that of an undisturbed run, and there must be no other.
"""

import argparse
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir, suppress
from dataclasses import replace
from pathlib import Path

import pyfar
from tests.batch.sweeps import write_sweep

JOBS = {
    "transform to .h5": "transform a.csv -o out.h5 --threads 2",
    "convert to .h5": "convert long.h5 out.h5",
    "batch": "batch a.csv b.h5 -o results --workers 1 --step 5",
    "transform to .csv": "transform b.h5 -o out.csv --step 2 --threads 2",
    "convert to .csv.gz": "convert long.h5 out.csv.gz",
}
SIGNALS = {
    "Ctrl-C": [signal.SIGINT],
    "repeated Ctrl-C": [signal.SIGINT] * 200,
    "SIGTERM": [signal.SIGTERM],
    "SIGHUP": [signal.SIGHUP],
}
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(pyfar.__file__).parent.parent)}
_PATIENCE = 300


def start(arguments, folder, most_bytes=None, **streams):
    """A Python process that hears every signal, even if this one runs in the background."""

    def prepare():
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)
        if most_bytes is not None:
            resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE} | streams
    # Under a limit on the size of files, Python would leave its own compiled modules cut short.
    environment = ENVIRONMENT | ({} if most_bytes is None else {"PYTHONDONTWRITEBYTECODE": "1"})
    command = [sys.executable, *arguments]
    return subprocess.Popen(
        command, cwd=folder, env=environment, preexec_fn=prepare, text=True, **streams
    )


def ending(process):
    """Its status and standard error. That closes only when its workers have ended too."""
    try:
        errors = process.communicate(timeout=_PATIENCE)[1]
    finally:
        process.kill()
    return process.returncode, errors


class Job:
    """One command in a folder of its own, with what an undisturbed run makes of it."""

    def __init__(self, name, root):
        self.name, self.folder, self._saved = name, Path(root, "now"), Path(root, "before")
        self.folder.mkdir(parents=True)
        write_sweep(self.folder / "a.csv", 3)
        write_sweep(self.folder / "b.h5", 2, -0.3)
        scan = pyfar.read_sweep(self.folder / "b.h5")[0]
        pyfar.write(self.folder / "long.h5", (replace(scan, frequency=n) for n in range(1, 41)))
        if name == "batch":
            with chdir(self.folder), ThreadPoolExecutor(1) as executor:
                pyfar.run_batch(["a.csv", "b.h5"], "results", executor=executor, step="10deg")
        else:
            output = next(word for word in JOBS[name].split() if word.startswith("out."))
            (self.folder / output).write_text("an older result")
        self._old = self._files()
        shutil.copytree(self.folder, self._saved)
        process = self._start()
        self._await_entry(process)
        begun = time.monotonic()
        self._await_writing(process)
        writing = time.monotonic()
        status, errors = ending(process)
        assert status == 0, errors
        self._seconds = {False: time.monotonic() - begun, True: time.monotonic() - writing}
        self._new = self._files()

    def interrupted(self, kind, draw):
        """The faults of one trial. A job that ends before its signal is tried again."""
        while True:
            self._reset()
            process = self._start()
            self._await_entry(process)
            # Imports take most of a small job's time, so half of the trials wait for the writing.
            if late := draw.random() < 0.5:
                self._await_writing(process)
            begun = time.monotonic()
            with suppress(subprocess.TimeoutExpired):
                process.wait(draw.uniform(0, self._seconds[late]))
            if _frozen(process):
                break
            # The machine may be less busy than when the job was first timed.
            self._seconds[late] = time.monotonic() - begun
            ending(process)
        first, *more = SIGNALS[kind]
        os.kill(process.pid, first)
        os.kill(process.pid, signal.SIGCONT)
        for number in more:
            time.sleep(draw.uniform(0, 0.002))
            process.send_signal(number)
        status, errors = ending(process)
        # A shell shows death by SIGINT as 130 too.
        faults = [] if status in (-first, 128 + first) else [f"status {status}"]
        return faults + _complaints(errors, "pyfar: error") + self._damage()

    def out_of_room(self, draw):
        """The faults of a trial in which no file may pass a size that the largest needs."""
        self._reset()
        largest = max(len(data) for name, data in self._new.items() if self._old.get(name) != data)
        share = draw.random()
        status, errors = ending(self._start(most_bytes=int(largest * share**2)))
        faults = [] if status == 2 or (self.name, status) == ("batch", 1) else [f"status {status}"]
        faults += [f"no cause in {errors!r}"] * ("cannot write: File too large" not in errors)
        return faults + _complaints(errors, "cannot read") + self._damage()

    def _start(self, most_bytes=None):
        return start(["-m", "pyfar", *JOBS[self.name].split()], self.folder, most_bytes)

    def _reset(self):
        shutil.rmtree(self.folder)
        shutil.copytree(self._saved, self.folder)

    def _await_entry(self, process):
        """Until our entry point has taken SIGTERM, only Python itself is starting."""
        while process.poll() is None:
            caught = Path(f"/proc/{process.pid}/status").read_text().partition("SigCgt:")[2]
            if int(caught.split()[0], 16) >> (signal.SIGTERM - 1) & 1:
                return
            time.sleep(0.005)

    def _await_writing(self, process):
        while process.poll() is None:
            if any(self.folder.glob(".pyfar-*")) or any(self.folder.glob("*/.pyfar/work/*")):
                return
            time.sleep(0.005)

    def _files(self):
        """All but a batch's own state, in which a run that was stopped keeps what it had done."""
        paths = [path.relative_to(self.folder) for path in self.folder.rglob("*") if path.is_file()]
        kept = [p for p in paths if ".pyfar" not in p.parts or p.name.startswith(".pyfar-")]
        return {str(path): (self.folder / path).read_bytes() for path in kept}

    def _damage(self):
        now = self._files()
        faults = [f"{name} is gone" for name in self._old.keys() - now.keys()]
        for name, data in now.items():
            if name not in self._new:
                faults.append(f"stray file {name}")
            elif name.endswith("summary.csv"):
                # It lists what is finished so far, whether old or new.
                lines = {*self._old[name].splitlines(True), *self._new[name].splitlines(True)}
                if not data or {*data.splitlines(True)} - lines:
                    faults.append(f"{name} is damaged")
            elif name.endswith("summary.png"):
                faults += [f"{name} is cut short"] * (data[-8:] != self._new[name][-8:])
            elif data not in (self._old.get(name), self._new[name]):
                faults.append(f"{name} is damaged")
        return faults


def _frozen(process):
    """Stop a process where it is. If it can be stopped, a signal still has to end it."""
    if process.poll() is not None:
        return False
    os.kill(process.pid, signal.SIGSTOP)
    found = os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
    return found.si_code == os.CLD_STOPPED


def _complaints(errors, *also):
    signs = ("Traceback", "Exception ignored", "terminate called", "Fatal", "HDF5", *also)
    return [errors] if any(sign in errors for sign in signs) else []


def trials(root, interrupts, full_disks, seed, names=tuple(JOBS)):
    """The job, the mishap and the faults of each trial."""
    for place, name in enumerate(names):
        job, draw = Job(name, Path(root, str(place))), random.Random(f"{seed} {name}")
        for index in range(place, interrupts, len(names)):
            kind = [*SIGNALS][(place + index // len(names)) % len(SIGNALS)]
            yield name, kind, job.interrupted(kind, draw)
        for _ in range(place, full_disks, len(names)):
            yield name, "full disk", job.out_of_room(draw)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--interrupts", type=int, default=200)
    parser.add_argument("--full-disks", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    asked, tried, failed = parser.parse_args(), Counter(), Counter()
    with tempfile.TemporaryDirectory() as root:
        for name, kind, faults in trials(root, asked.interrupts, asked.full_disks, asked.seed):
            tried[name, kind] += 1
            failed[name, kind] += bool(faults)
            sys.stdout.writelines(f"{name}, {kind}: {fault}\n" for fault in faults)
            sys.stdout.flush()
    sys.stdout.writelines(f"{', '.join(k)}: {failed[k]} of {n} failed\n" for k, n in tried.items())
    sys.stdout.write(f"in all: {failed.total()} of {tried.total()} failed\n")
    return int(failed.total() > 0)


if __name__ == "__main__":
    sys.exit(main())
