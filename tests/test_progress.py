import numpy as np
import pytest

import pyfar
from pyfar.geometry.regions import WHOLE_SPHERE
from pyfar.patterns.peak_search.coarse_grid import CoarseGrid
from pyfar.patterns.peak_search.sampler import Patch
from pyfar.progress import in_steps, one_stage, report
from tests.truth import random_dipoles


def heard(work):
    calls = []
    with pyfar.report_progress(lambda stage, done, total: calls.append((stage, done / total))):
        work()
    return calls


def test_an_inner_step_moves_the_whole_by_its_share():
    def work():
        with in_steps("job", 4) as outer:
            outer.begin(1, "kernel")
            report("kernel", 1, 2)
            report("kernel", 0, 2)
            report("other", 1, 1)
            outer.begin(3, "part")
            with in_steps("part", 2) as inner:
                inner.begin(1)
                inner.begin(1)

    stages, shares = zip(*heard(work), strict=True)
    assert set(stages) == {"job"}
    assert shares == pytest.approx([0, 1 / 8, 1 / 8, 1 / 8, 1 / 4, 1 / 4, 5 / 8, 1, 1], abs=2e-4)
    assert shares[-2] < shares[-1] == 1


def test_an_iteration_hides_its_operator_but_can_be_cancelled_in_it():
    @one_stage()
    def work():
        for done in range(2):
            report("fit", done, 2)
            report("kernel", 1, 1)

    assert heard(work) == [("fit", 0), ("fit", 0), ("fit", 0.5), ("fit", 0.5)]


def test_the_figures_of_a_pattern_are_one_stage(rng):
    far = pyfar.transform(pyfar.Currents(**vars(random_dipoles(rng, spread=3))))
    stages, shares = zip(*heard(far.summary), strict=True)
    assert set(stages) == {"figures"}
    assert (np.diff(shares) >= 0).all()
    assert len(set(shares)) > 4
    assert shares[-1] == 1


def test_the_search_moves_within_one_patch_of_a_large_pattern():
    def patch():
        report("far field", 1, 2)
        report("another sum", 0, 2)
        zero = np.zeros((3, 3))
        return Patch((zero, zero, zero + 1), (zero + 0j,) * 3)

    calls = heard(lambda: CoarseGrid([patch, patch], WHOLE_SPHERE).candidates(0.0))
    shares = [share for stage, share in calls if stage == "peak search"]
    assert shares == sorted(shares)
    assert {0.25, 0.75} <= {round(share, 2) for share in shares}
