"""What a reused plan costs beyond its compiled kernels, and beside a transform made afresh."""

from functools import partial

import numpy as np
import pytest

import pyfar
from benchmarks.conftest import best_time
from pyfar.kernels import backend
from pyfar.scans.plans.planar import PlanarPlan
from tests.truth import C0, complex_normal

AXIS = 0.5 * (np.arange(64) - 31.5)
DIRECTIONS = np.linspace(0, np.pi / 2, 32)[:, None], np.linspace(0, 2 * np.pi, 32, endpoint=False)
GEOMETRY = {"x": AXIS, "y": AXIS, "z": 3.0, "frequency": C0}
FIELDS = complex_normal(np.random.default_rng(1), 2, 64, 64) * np.outer(*[np.hanning(64) ** 2] * 2)


@pytest.mark.parametrize("way", ["forward", "adjoint"])
def test_what_a_reused_plan_adds_to_its_kernels(figure, monkeypatch, way):
    """The kernels' time is that of the same calls of C++, replayed bare."""
    calls = []

    def one_call():
        plan = PlanarPlan(directions=DIRECTIONS, **GEOMETRY)
        return partial(plan, *FIELDS) if way == "forward" else partial(plan.adjoint, *plan(*FIELDS))

    def replay():
        for function, arguments in calls:
            function(*arguments)

    def recorded(function):
        def run(*arguments):
            calls.append((function, arguments))
            return function(*arguments)

        return run

    lookup = backend._lookup
    with monkeypatch.context() as patch:
        patch.setattr(backend, "_lookup", lambda *key: recorded(lookup(*key)))
        spied = one_call()
        calls.clear()
        spied()
    call = one_call()
    times = np.array([(best_time(call, 5), best_time(replay, 5)) for _ in range(200)])
    added, kernels = 1e6 * np.median(times[:, 0] - times[:, 1]), 1e6 * np.median(times[:, 1])
    work = f"planar plan, 64 x 64 to 1024 directions, {way}"
    figure(f"{work}: in its kernels", kernels, "microseconds")
    figure(f"{work}: added to them", added, "microseconds")


def test_a_plan_beside_a_fresh_transform(race):
    plan = PlanarPlan(directions=DIRECTIONS, **GEOMETRY)
    ex, ey = FIELDS

    def afresh():
        return pyfar.transform(pyfar.PlanarScan(ex=ex, ey=ey, **GEOMETRY))(*DIRECTIONS)

    race("planar plan, 64 x 64", lambda: plan(ex, ey), {"pyfar.transform": afresh}, rounds=30)
