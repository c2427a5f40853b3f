import numpy as np
import pytest

import pyfar
from pyfar.kernels.climbing import Climb
from pyfar.patterns.peak_search.intensity import cartesian, polarized, total
from tests.truth import complex_normal

pytestmark = pytest.mark.usefixtures("backend")


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def hills(tops, heights):
    """Lobes that are three times as wide along y as along x, with no edge."""

    def held(vectors):
        apart = (vectors[..., None, :] - tops) * [30, 10, 20]
        values = (heights * np.exp(-(apart**2).sum(axis=-1))).sum(axis=-1)
        return vectors, values, np.zeros(values.shape, bool)

    return held


@pytest.mark.parametrize("count", [0, 1, 3])
def test_each_point_climbs_to_its_own_top(count):
    tops, heights = unit(np.array([[0.01, 0.02, 1], [1, -2, 0.5], [0, 0, -1]])), np.array([1, 3, 2])
    held = hills(tops, heights)
    # The first starts on a pole.
    starts = unit(tops + np.array([[-0.01, -0.02, 0], [0.02, 0.03, 0], [0.03, 0, 0]]))[:count]
    climb = Climb(held, starts, held(starts)[1], 0.02)
    climb.run(30, 0.06, 1 + 1e-13, 1e-6)
    np.testing.assert_allclose(climb.points, tops[:count], atol=1e-7)
    np.testing.assert_allclose(climb.heights, heights[:count], rtol=1e-11)


@pytest.mark.parametrize("bar", [{"share": 0.9}, {"floor": 2.5}])
def test_a_point_that_cannot_reach_the_bar_is_dropped(bar):
    tops = unit(np.array([[1.0, 0, 1], [0, 1, 1]]))
    held, starts = hills(tops, np.array([3, 1])), unit(tops + 0.01)
    climb = Climb(held, starts, held(starts)[1], 0.02)
    climb.run(30, 0.06, 1 + 1e-13, 1e-6, **bar)
    np.testing.assert_allclose(climb.heights, [3, 0])


@pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")
@pytest.mark.parametrize("names", [["ex", "ey"], ["ex"], ["ey"]], ids="+".join)
@pytest.mark.parametrize(("step", "eps"), [(0.012, 1e-3), (-0.022, 1e-9)])
def test_a_plane_read_by_vectors_is_the_same_as_by_angles(rng, names, step, eps):
    x, y = step * np.arange(-4, 5), 0.013 * np.arange(-3, 9)
    fields = {name: complex_normal(rng, 9, 12) for name in names}
    far = pyfar.transform(pyfar.PlanarScan(x=x, y=y, z=0.05, frequency=1e10, **fields), eps=eps)
    # More than one task, and half of them behind the plane.
    vectors = unit(rng.normal(size=(7, 601, 3)))
    angles = np.arccos(vectors[..., 2]), np.arctan2(vectors[..., 1], vectors[..., 0])
    for each in (far, far.rotated([[0, 0, 1], [1, 0, 0], [0, 1, 0]])):
        expected, field = cartesian(each, *angles), polarized(each, vectors)
        squares = (abs(expected) ** 2).sum(axis=-1)
        error = max(eps / 100, 1e-10) * squares.max()
        np.testing.assert_allclose(total(each)(vectors), squares, atol=error)
        # These products hold all of the field but its phase.
        np.testing.assert_allclose(
            np.einsum("iab,jab->abij", field, field.conj()),
            np.einsum("abi,abj->abij", expected, expected.conj()),
            atol=error,
        )
