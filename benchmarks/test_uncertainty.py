"""The default uncertainty budget of a planar scan, against its transform and summary."""

import time

import numpy as np
import pytest

import pyfar
from tests.truth import C0, complex_normal

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")


def process_time(function, rounds):
    times = []
    for _ in range(rounds):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return min(times)


def test_the_default_budget_costs_at_most_40_transforms_and_summaries(figure):
    x = 0.45 * (np.arange(257) - 128)
    taper = np.exp(-((x / 20) ** 4))
    beam = np.outer(taper, taper * np.exp(0.3j * x))
    ex, ey = beam * np.array([1, 0.1j])[:, None, None] + 1e-3 * complex_normal(
        np.random.default_rng(0), 2, 257, 257
    )
    scan = pyfar.PlanarScan(x=x, y=x, z=3.0, ex=ex, ey=ey, frequency=C0)
    plain = process_time(lambda: pyfar.transform(scan).summary(), 3)
    budget = process_time(lambda: pyfar.uncertainty(scan), 1)
    figure(
        "the default budget of 257 x 257 over its transform and summary", budget / plain, "times"
    )
    assert budget <= 40 * plain
