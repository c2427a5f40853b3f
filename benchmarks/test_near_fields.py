"""Near fields of large sets of currents: the fast paths against the direct sum and fmm3dpy."""

import time
from functools import partial

import numpy as np
import pytest

from benchmarks.conftest import add_row, best_time, in_turns, peak_memory, typical_ratio, with_avx2
from benchmarks.test_radiation import antenna, sphere
from pyfar import Currents, transform
from tests.truth import Z0, residual

# The targets' shell: its diameter in wavelengths, its centre, and its flattening along z.
SHELLS = {
    "separated": (47, 0, 1),
    "separated, no sphere": (47, 0, 0.99),
    "overlapping": (32, 3, 1),
}


def job(rng, count, shell):
    """At the density of 100,000 currents on a sphere 32 wavelengths across."""
    scale, (diameter, centre, flattening) = (count / 100_000) ** 0.5, SHELLS[shell]
    currents = Currents(**vars(antenna(rng, count, 32 * scale)))
    return currents, (sphere(rng, count, diameter * scale) + centre * scale) * [1, 1, flattening]


def error_of(currents, targets):
    expected = currents.fields(targets[:200])
    return lambda fields: max(
        residual(field[:200], true)
        for field, true in zip(fields, expected, strict=True)
        if field is not None
    )


def test_against_the_direct_sum(rng):
    """The direct sum takes the same time wherever the points lie, so it is timed once."""
    jobs = {shell: job(rng, 100_000, shell) for shell in SHELLS}
    currents, targets = jobs["separated"]
    direct = best_time(partial(currents.fields, targets), 1)
    for shell, (currents, targets) in jobs.items():
        fast = partial(currents.fields, targets, eps=1e-4)
        error, seconds = error_of(currents, targets)(fast()), best_time(fast, 1)
        assert error < 1e-4
        held = with_avx2(fast)
        work = f"E and H, 100,000 by 100,000, {shell}, eps 1e-4"
        add_row(
            work,
            seconds,
            "the direct sum",
            direct,
            held and best_time(held, 1),
            [f"error {error:.0e}"],
        )


@pytest.mark.parametrize(
    ("path", "count"), [("direct near field", 4_000), ("multipole near field", 100_000)]
)
def test_single_precision(figure, rng, monkeypatch, path, count):
    currents, targets = job(rng, count, "overlapping")
    if path.startswith("direct"):
        # Points that lie so sparsely gain nothing from boxes.
        targets *= rng.uniform(10, 1000, (count, 1))
    single = partial(currents.fields, targets, eps=1e-4)

    def double():
        with monkeypatch.context() as patch:
            patch.setattr("pyfar.radiation.summation.near_field.SINGLE_EPS", 1.0)
            single()

    assert error_of(currents, targets)(single()) < 1e-4
    ratio = typical_ratio(*in_turns([double, single], seconds=1, rounds=3))
    figure(
        f"{path}, {count:,} by {count:,}, eps 1e-4: double precision over single", ratio, "times"
    )


def test_single_precision_far_field(figure, rng):
    currents, angles = job(rng, 5_000, "separated")[0], rng.uniform(0, np.pi, (2, 7_320))
    double, single = (
        partial(transform(currents, method="direct", eps=eps), *angles) for eps in (1e-8, 1e-4)
    )
    assert residual(single(), double()) < 1e-4
    ratio = typical_ratio(*in_turns([double, single], seconds=1))
    figure(
        "direct far field, 5,000 to 7,320, eps 1e-4: double precision over single", ratio, "times"
    )


def test_against_fmm3dpy(race, rng):
    fmm3dpy = pytest.importorskip("fmm3dpy")
    currents, targets = job(rng, 30_000, "separated, no sphere")

    def peer():
        # As in test_radiation.py, it is spared the charges and judged by H alone.
        result = fmm3dpy.emfmm3d(
            eps=1e-4,
            zk=2 * np.pi,
            sources=currents.points.T,
            h_current=-currents.magnetic.conj().T,
            e_current=2j * np.pi * Z0 * currents.electric.conj().T,
            e_charge=None,
            targets=targets.T,
            ifE=1,
            ifcurlE=1,
        )
        return None, 1j / (2 * np.pi * Z0) * result.curlE.reshape(3, -1).conj().T

    race(
        "E and H, 30,000 by 30,000, separated, no sphere, eps 1e-4",
        lambda: currents.fields(targets, eps=1e-4),
        {"fmm3dpy": peer},
        error_of(currents, targets),
        rounds=1,
    )


@pytest.mark.parametrize("shell", SHELLS)
def test_scaling(rng, shell):
    def fields(currents, targets):
        return lambda: currents.fields(targets, eps=1e-4)

    small, large = job(rng, 100_000, shell), job(rng, 1_000_000, shell)
    start = time.perf_counter()
    found, memory = peak_memory(fields(*large))
    ratio = (time.perf_counter() - start) / best_time(fields(*small), 2)
    assert error_of(*large)(found) < 1e-4
    notes = [f"{memory / 1e9:.1f} GB"]
    add_row(f"near fields, {shell}: a million over 100,000", f"{ratio:.1f} times", notes=notes)
