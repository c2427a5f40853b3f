"""A slice of the jobs without phase, held to the figures of docs/phaseless.md."""

import pytest

from tests.accuracy.phaseless import judge, planes, spheres


@pytest.mark.slow
def test_a_steered_noisy_job_reaches_minus_25_db():
    verdict = judge(117, *planes(117))
    assert verdict.error_db < -25
    assert not verdict.codes


@pytest.mark.slow
def test_spheres_whose_starts_share_an_error_are_right_or_flagged():
    verdict = judge(209, *spheres(209))
    assert verdict.error_db < (-20 if verdict.codes else -25)
