"""Times pyfar beside its peers in one run, and prints the tables at the end."""

import ctypes
import gc
import re
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from benchmarks.releases import TREE, Worker, built_release

RACES, KERNELS, FIGURES, RELEASES = [], [], [], []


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
    The first call, which gives the error and the memory, is not timed. The contestants then
    take turns, so that a drift of the machine touches all alike, and each keeps its best time.
    """

    def run(work, ours, peers, error=None, rounds=5):
        def inspect(function):
            result, memory = peak_memory(function)
            return (float(error(result)) if error else float("nan")), memory

        our_error, memory = inspect(ours)
        errors = {name: inspect(peer)[0] for name, peer in peers.items()}
        times = dict.fromkeys(peers, float("inf"))

        def time_peers():
            for name, peer in peers.items():
                times[name] = min(times[name], best_time(peer, 1))
            # OpenMP's idle threads spin for a moment, and would take a core from the next run.
            time.sleep(0.05)

        benchmark.pedantic(ours, setup=time_peers, rounds=rounds)
        our_time = benchmark.stats.stats.min
        benchmark.extra_info.update(error=our_error, peer_errors=errors, peer_seconds=times)
        RACES.extend(
            f"| {work} | {name} | {our_time:.3g} | {times[name]:.3g} | {times[name] / our_time:.2f}"
            f" | {our_error:.1e} | {errors[name]:.1e} | {memory / 1e6:.0f} |".replace(
                "| nan", "| -"
            )
            for name in peers
        )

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
        RELEASES.append(
            f"| {work} | {now:.3g} | {then:.3g} | {then / now:.1f}"
            f" | {memory / 1e6:.0f} | {old_memory / 1e6:.0f} |"
        )
        return result, old_result

    return run


@pytest.fixture
def figure():
    """figure(what, value, unit) adds a measured figure that has no peer."""
    return lambda what, value, unit: FIGURES.append(f"| {what} | {value:.3g} {unit} |")


def pytest_terminal_summary(terminalreporter):
    titles = "| work | peer | pyfar, s | peer, s | ratio | pyfar's error | peer's error | peak MB |"
    limits = "| work | ms | share of the FMA peak | two threads over one | Numba over C++ |"
    gains = "| work | pyfar, s | release 1, s | ratio | peak MB | release 1's peak MB |"
    tables = {titles: RACES, gains: RELEASES, limits: KERNELS, "| figure | value |": FIGURES}
    for head, rows in tables.items():
        if rows:
            rule = "|---" * (head.count("|") - 1) + "|"
            terminalreporter.write_line("\n".join(["", head, rule, *rows]))
