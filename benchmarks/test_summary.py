"""What `summary` costs, against the transform of the same scan."""

import numpy as np
import pytest

import pyfar
from benchmarks.conftest import best_time, in_turns, typical_ratio
from benchmarks.test_planar import PHI, STEP, THETA, make_scan
from tests.truth import complex_normal, random_dipoles

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.errors.TruncationWarning")


def samples(kind, rng, count):
    x = STEP * (np.arange(count) - count // 2)
    if kind == "noise":
        return complex_normal(rng, 2, count, count)
    if kind == "small antenna":
        points = np.stack(np.broadcast_arrays(x[:, None], x, 3.0), axis=-1)
        return np.moveaxis(random_dipoles(rng, 2).fields(points)[0], -1, 0)[:2]
    return np.multiply.outer([1, 0.1j], np.outer(np.exp(-1j * x), np.exp(0.5j * x)))


@pytest.mark.parametrize("kind", ["steered aperture", "small antenna", "noise"])
def test_summary_of_a_large_scan(figure, rng, kind):
    scan = make_scan(samples(kind, rng, 1025))
    # A new far field each time, so that the time includes its spectrum and nothing is remembered.
    jobs = [lambda: pyfar.transform(scan).summary(), lambda: pyfar.transform(scan)(THETA, PHI)]
    ratio = typical_ratio(*in_turns(jobs, rounds=3))
    figure(f"summary of 1025 x 1025 over its transform to 361 x 1440, {kind}", ratio, "times")
    assert ratio <= 10


def test_summary_of_a_small_scan(figure, rng):
    scan = make_scan(samples("steered aperture", rng, 41))
    figure("summary of 41 x 41", 1e3 * best_time(lambda: pyfar.transform(scan).summary(), 5), "ms")
