"""A slice of the jobs without phase, held to the figures of docs/phaseless.md."""

import pytest

from tests.accuracy.phaseless import judge, planes, spheres


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "seed"), [(planes, 100), (spheres, 100)])
def test_a_steered_noisy_job_reaches_minus_25_db(kind, seed):
    assert judge(seed, *kind(seed)).error_db < -25
