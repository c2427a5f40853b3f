import numpy as np
import pytest
from scipy import special

from pyfar.kernels import use_threads
from pyfar.kernels.cylinder import reciprocal_hankels

pytestmark = pytest.mark.usefixtures("backend")


@pytest.mark.parametrize(("count", "order"), [(0, 3), (1, 0), (7, 1), (37, 30)])
def test_reciprocals_match_scipy(count, order):
    x, m = np.geomspace(0.1, 3000, count), np.arange(order + 1)[:, None]
    expected = 1j ** (m % 4) / np.stack([special.hankel2(m, x), special.h2vp(m, x)])
    np.testing.assert_allclose(reciprocal_hankels(x, order), expected, rtol=1e-11)


def test_high_orders_fade_to_zero_and_never_overflow():
    values = reciprocal_hankels(np.array([1e-60, 1e-8, 1.0, 2000.0]), 5000)
    assert np.isfinite(values).all()
    assert not values[:, -1].any()
    assert values[0, 1, 0] == pytest.approx(np.pi / 2 * 1e-60, rel=1e-12, abs=0)
    assert values[0, 2100, 3] == pytest.approx(1 / special.hankel2(2100, 2000), rel=1e-10, abs=0)


def test_the_result_is_the_same_on_any_threads(rng):
    x = rng.uniform(0.1, 300, 1001)
    with use_threads(1):
        alone = reciprocal_hankels(x, 200)
    with use_threads(3):
        np.testing.assert_array_equal(reciprocal_hankels(x, 200), alone)
