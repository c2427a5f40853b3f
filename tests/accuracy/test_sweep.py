"""A slice of the sweep, held to the bars of docs/accuracy.md."""

import functools

import pytest

from tests.accuracy.jobs import KINDS
from tests.accuracy.sweep import judge

pytestmark = pytest.mark.slow
SEEDS = range(5000, 5040)


@functools.cache
def verdicts(kind):
    return [judge(kind, seed) for seed in SEEDS]


def everything():
    return [each for kind in KINDS for each in verdicts(kind)]


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_has_jobs_that_go_well_and_jobs_that_are_flagged(kind):
    assert any(each.good and not each.codes for each in verdicts(kind))
    assert any(each.codes and not each.good for each in verdicts(kind))


def test_at_most_one_job_in_200_is_wrong_without_a_warning():
    missed = [each for each in everything() if each.missed]
    assert len(missed) <= len(everything()) / 200, missed


def test_a_fifth_of_the_jobs_are_good_and_at_most_a_tenth_of_those_warn():
    good = [each for each in everything() if each.good]
    assert len(good) >= len(everything()) / 5
    assert sum(each.false_alarm for each in good) <= len(good) / 10
    # A sliver of the sphere would be easy to get right. A cone of 25 degrees is a twentieth of it.
    assert sum(each.valid_share > 0.05 for each in good) >= 0.9 * len(good)
