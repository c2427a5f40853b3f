import numpy as np
import pytest

from pyfar import PyfarError
from pyfar.kernels.sums.far import far_moments
from pyfar.kernels.sums.multilevel import (
    Branches,
    Group,
    add_shifted,
    bisect,
    grid_angles,
    refine,
    refine_adjoint,
)
from tests.truth import Z0, complex_normal, frame, random_dipoles, residual


def pattern(truth, grid):
    theta, phi = grid_angles(grid)
    return truth.far(theta[:, None], phi)


@pytest.mark.usefixtures("backend")
def test_bisection_measures_and_parts_each_group(rng):
    given = rng.normal(size=(60, 3)) * [1, 9, 2]
    points, order, ranges = given.copy(), np.arange(60), np.array([[0, 1], [3, 40], [40, 60]])
    spheres, middles = bisect(ranges, points, order)
    np.testing.assert_array_equal(points, given[order])
    for (begin, end), sphere, middle in zip(ranges, spheres, middles, strict=True):
        group = given[begin:end]
        centre = (group.min(0) + group.max(0)) / 2
        radii = [np.linalg.norm((group - centre)[:, :axes], axis=1).max() for axes in (3, 2)]
        np.testing.assert_allclose(sphere, [*centre, *radii], rtol=1e-14)
        assert (points[begin:middle, 1] < centre[1]).all()
        assert (points[middle:end, 1] >= centre[1]).all()
    assert not len(bisect(ranges[:0], points, order)[0])


@pytest.mark.usefixtures("backend")
@pytest.mark.parametrize("grid", [(2, 4), (7, 12), (301, 132)])
def test_shifting_multiplies_by_the_phase_of_the_move(rng, grid):
    (total, values), shift = complex_normal(rng, 2, 2, *grid), np.array([3.0, -1.0, 0.4])
    theta, phi = grid_angles(grid)
    expected = total + values * np.exp(1j * np.pi * frame(theta[:, None], phi)[0] @ shift)
    add_shifted(total, values, shift)
    assert residual(total, expected) < 1e-14


@pytest.mark.usefixtures("backend")
@pytest.mark.parametrize("dense_limit", [0, 100])
@pytest.mark.parametrize("fine", [(31, 60), (31, 64), (131, 100)])
def test_refining_is_exact_and_has_its_adjoint(rng, monkeypatch, fine, dense_limit):
    monkeypatch.setattr("pyfar.kernels.sums.multilevel.DENSE_LIMIT", dense_limit)
    truth, coarse = random_dipoles(rng, spread=0.3), (31, 60)
    assert residual(refine(pattern(truth, coarse), fine), pattern(truth, fine)) < 1e-13
    x, y = complex_normal(rng, 2, *coarse), complex_normal(rng, 2, *fine)
    forward, backward = refine(x.copy(), fine), refine_adjoint(y.copy(), coarse)
    assert np.vdot(y, forward) == pytest.approx(np.vdot(backward, x), rel=1e-12)


def group(begin, end, centre, grid, *children):
    return Group(slice(begin, end), np.array(centre, float), grid, children, 0.0)


@pytest.mark.usefixtures("backend")
def test_a_branch_merges_into_the_pattern_of_its_sources(rng):
    truth, order = random_dipoles(rng, 70, 0.3, (0, 0, 0)), rng.permutation(70)
    first, empty = group(0, 1, (0.1, 0, 0), (26, 52)), group(1, 1, (0, 0, 0), (2, 4))
    pair = group(0, 68, (0, 0.1, -0.1), (27, 52), first, empty, group(1, 68, (0, 0, 0), (26, 52)))
    tree = group(0, 70, (0, 0, 0), (31, 60), pair, group(68, 70, (0, 0, 0.1), (31, 56)))
    leaf = group(0, 70, (0, 0, 0), (5, 12))
    branches = Branches([tree, leaf], 2 * truth.points[order], order)
    moments = far_moments(truth.electric, truth.magnetic, truth.k, Z0)
    for root in (tree, leaf):
        assert residual(branches.pattern(root, moments), pattern(truth, root.grid)) < 1e-13
    with pytest.raises(PyfarError, match="6 moments"):
        branches.pattern(tree, moments[1:])


@pytest.mark.parametrize(
    "root",
    [
        group(0, 4, (0, 0, 0), (3, 4)),
        group(0, 3, (0, 0, 0), (3, 6)),
        group(0, 3, (0, 0, 0), (3, 4), group(0, 3, (0, 0, 0), (3, 8))),
    ],
)
def test_a_branch_that_would_overrun_its_arrays_is_refused(root):
    with pytest.raises(PyfarError, match="a group"):
        Branches([root], np.zeros((3, 3)), np.arange(3))
