"""Times pyfar beside its peers in one run, and gathers the table of docs/performance.md."""

import ctypes
import gc
import re
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from benchmarks.releases import TREE, Worker, built_release
from pyfar.kernels import Backend, active_backend, use_backend

TABLE = TREE / "build/performance.md"
TITLES = ("job", "pyfar", "beside", "its time", "ratio", "with AVX2", "notes")
AVX2 = Backend("cpp", "avx2")
# A peer has no further turn once its turns add up to this many seconds.
LONGEST_RACE = 20.0

_rows = []


def add_row(job, ours, peer="", theirs=None, held=None, notes=()):
    """`ours`, `theirs` and `held` (to AVX2) are seconds; with no peer, `ours` may be any text."""
    ratios = [f"{theirs / each:.3g}" if theirs and each else "" for each in (ours, held)]
    cells = [job, _duration(ours), peer, _duration(theirs), *ratios, "; ".join(notes)]
    _rows.append(cells)
    # Written as it grows, so that a run that is stopped keeps what it has measured.
    lines = [f"| {' | '.join(row)} |\n" for row in (TITLES, ["---"] * len(TITLES), *_rows)]
    TABLE.parent.mkdir(exist_ok=True)
    TABLE.write_text("".join(lines))


def _duration(seconds):
    if not isinstance(seconds, float):
        return seconds or ""
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1e3 * seconds:.3g} ms"


def with_avx2(function):
    """The function with pyfar held to AVX2, on a processor that has more; otherwise `None`."""

    def held():
        with use_backend(AVX2):
            return function()

    return held if active_backend().simd == "avx512" else None


def _status_bytes(key):
    return 1024 * int(re.search(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def peak_memory(function):
    """The result of a call and the most resident memory it added, in bytes (NaN off Linux)."""
    gc.collect()
    with suppress(OSError, AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return function(), float("nan")
    before = _status_bytes("VmRSS")
    result = function()
    return result, _status_bytes("VmHWM") - before


def best_time(function, rounds=3):
    """The shortest of several calls, in seconds."""
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(functions, seconds=4.0, rounds=7):
    """The times (functions, rounds) of turns taken for at least that long and that often."""
    for function in functions:
        function()
    times, start = [], time.perf_counter()
    while len(times) < rounds or time.perf_counter() - start < seconds:
        times.append([best_time(function, 1) for function in functions])
    return np.transpose(times)


def typical_ratio(first, second):
    """The median over the rounds of `in_turns`, so that the machine's drift cancels."""
    return float(np.median(first / second))


@pytest.fixture
def race(benchmark):
    """race(work, ours, {peer name: function}, error=, rounds=) adds a row for each peer.

    Each function does the same whole job and returns its result; error(result) measures it.
    The first call, which gives the error and the memory, is not timed unless it is very long. The
    contestants then take turns, so that a drift of the machine touches all alike, and each keeps
    its best time.
    """

    def run(work, ours, peers, error=None, rounds=5):
        times, errors, held = {name: [] for name in (*peers, AVX2)}, {}, with_avx2(ours)
        for name, function in {None: ours, **peers}.items():
            start = time.perf_counter()
            result, memory = peak_memory(function)
            seconds = time.perf_counter() - start
            errors[name] = error and float(error(result))
            del result
            if name is None:
                notes = [f"{memory / 1e6:.0f} MB"] * (memory > 1e7)
            elif seconds > LONGEST_RACE:
                times[name].append(seconds)

        def time_the_others():
            for name, peer in peers.items():
                if sum(times[name]) < LONGEST_RACE:
                    times[name].append(best_time(peer, 1))
            # OpenMP's idle threads spin for a moment, and would take a core from the next run.
            time.sleep(0.05)
            if held:
                times[AVX2].append(best_time(held, 1))

        benchmark.pedantic(ours, setup=time_the_others, rounds=rounds)
        best = {name: min(each, default=None) for name, each in times.items()}
        for index, name in enumerate(peers):
            compared = [f"errors {errors[None]:.0e} and {errors[name]:.0e}"] if error else []
            seconds = benchmark.stats.stats.min
            add_row(work, seconds, name, best[name], best[AVX2], compared + notes * (index == 0))

    return run


@pytest.fixture(scope="session")
def release():
    """release(work, job, *arguments, rounds=) adds a row that sets this tree beside release 1.

    In a process of each version, `job(*arguments)` sets up and returns the function to time.
    The job sees only `np`, `pyfar` and what it imports; arguments and results are plain values.
    The versions take turns and keep their best times, but a call of over 5 s in release 1 is
    not repeated. The memory is the whole process's, up to the end of the first call.
    Returns the results: ours, and release 1's.
    """
    folder = built_release()

    def run(work, job, *arguments, rounds=3):
        with Worker(TREE, job, arguments) as ours:
            now, memory, result = ours.run()
            with Worker(folder, job, arguments) as old:
                then, old_memory, old_result = old.run()
                for _ in range(rounds):
                    now = min(now, ours.run()[0])
                    if then < 5:
                        then = min(then, old.run()[0])
        held = None
        if with_avx2(job):
            with Worker(TREE, job, arguments, PYFAR_SIMD="avx2") as ours:
                held = min(ours.run()[0] for _ in range(1 + rounds * (now < 2)))
        memories = f"{memory / 1e6:.0f} and {old_memory / 1e6:.0f} MB"
        add_row(work, now, "release 0.1", then, held, [memories])
        return result, old_result

    return run


@pytest.fixture
def figure():
    """figure(what, value, unit) adds a measured figure that has no peer."""
    return lambda what, value, unit: add_row(what, f"{float(f'{value:.3g}'):g} {unit}".strip())


def pytest_terminal_summary(terminalreporter):
    if _rows:
        terminalreporter.write_line(f"\n{TABLE.read_text()}\nThis table is in {TABLE}.")
