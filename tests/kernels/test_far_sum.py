import numpy as np
import pytest

from pyfar.kernels import use_threads
from pyfar.kernels.sums.far import far_moments, radiate, radiate_adjoint, radiate_groups
from tests.truth import Z0, Dipoles, complex_normal, random_dipoles, residual

pytestmark = pytest.mark.usefixtures("backend")


def sources(truth):
    return 2 * truth.points, far_moments(truth.electric, truth.magnetic, truth.k, Z0)


@pytest.mark.parametrize(("count", "directions"), [(1, 1), (3, 7), (67, 4099), (33001, 3)])
def test_both_sides_are_the_closed_form(rng, count, directions):
    truth = random_dipoles(rng, count, spread=2.0)
    theta, phi = rng.uniform(-7, 7, (2, directions))
    front, back = radiate(*sources(truth), theta, phi, opposite=True)
    assert residual(front, truth.far(theta, phi)) < 3e-14
    assert residual(back * [[1], [-1]], truth.far(np.pi - theta, phi + np.pi)) < 3e-14
    np.testing.assert_array_equal(radiate(*sources(truth), theta, phi)[0], front)


@pytest.mark.parametrize("kind", ["electric", "magnetic"])
def test_a_kind_of_current_may_be_zero_in_part_or_throughout(rng, kind):
    truth, angles = random_dipoles(rng, 500), rng.uniform(-7, 7, (2, 11))
    for end in (447, 500):
        getattr(truth, kind)[:end] = 0
        assert residual(radiate(*sources(truth), *angles)[0], truth.far(*angles)) < 3e-14


def test_groups_have_their_own_phase_centres(rng):
    truth, centres = random_dipoles(rng, 80), rng.normal(size=(3, 3))
    theta, phi = rng.uniform(-7, 7, (2, 13))
    bounds = np.array([0, 9, 9, 80])
    fields = radiate_groups(*sources(truth), bounds, 2 * centres, theta, phi, False)
    assert not fields[1].any()
    last = Dipoles(truth.points[9:] - centres[2], truth.electric[9:], truth.magnetic[9:])
    assert residual(fields[2, 0], last.far(theta, phi)) < 1e-14


@pytest.mark.parametrize(("count", "directions"), [(0, 3), (3, 0), (1, 1), (71, 261)])
@pytest.mark.parametrize("opposite", [False, True])
def test_the_sum_has_its_adjoint(rng, count, directions, opposite):
    points, moments = rng.normal(size=(count, 3)), complex_normal(rng, count, 6)
    theta, phi = rng.uniform(-7, 7, (2, directions))
    fields = complex_normal(rng, 1 + opposite, 2, directions)
    forward = radiate(points, moments, theta, phi, opposite=opposite)
    backward = radiate_adjoint(points, fields, theta, phi)
    assert np.vdot(fields, forward) == pytest.approx(np.vdot(backward, moments), rel=1e-13)
    assert count * directions or not (forward.any() or backward.any())


@pytest.mark.parametrize(("count", "directions"), [(50000, 5), (20, 9000)])
def test_threads_change_nothing(rng, count, directions):
    arguments = *sources(random_dipoles(rng, count)), *rng.uniform(-7, 7, (2, directions))
    with use_threads(1):
        alone = radiate(*arguments)
    with use_threads(3):
        np.testing.assert_array_equal(radiate(*arguments), alone)
