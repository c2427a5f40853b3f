from functools import partial

import numpy as np
import pytest

from pyfar import PyfarError
from pyfar.waves.spherical import spherical_wave
from tests.maxwell import curl
from tests.truth import C0, frame, residual

K = 2 * np.pi
POINTS = np.array([[0.7, -0.4, 0.5], [0, 0, 0.9], [0, 0, -1.1], [-0.3, 1.2, 0.0]])


def wave(s, n, m, kind="outgoing"):
    return partial(spherical_wave, frequency=C0, helicity=s, degree=n, order=m, kind=kind)


@pytest.mark.parametrize("kind", ["outgoing", "incoming", "regular"])
@pytest.mark.parametrize("index", [(1, 1, 0), (-1, 1, 1), (1, 4, -1), (-1, 5, 3), (1, 3, -3)])
def test_each_wave_is_its_own_curl(kind, index):
    field = wave(*index, kind=kind)
    assert residual(curl(field, POINTS), index[0] * K * field(POINTS)) < 1e-8


def test_a_regular_wave_is_half_outgoing_and_half_incoming():
    halves = wave(-1, 3, 2)(POINTS) + wave(-1, 3, 2, kind="incoming")(POINTS)
    assert residual(halves / 2, wave(-1, 3, 2, kind="regular")(POINTS)) < 1e-13


@pytest.mark.parametrize("order", [-1, 0, 1])
def test_regular_waves_are_smooth_through_the_centre(order):
    values = wave(1, 1, order, kind="regular")(np.vstack([np.zeros(3), 1e-10 * POINTS]))
    assert residual(values[1:], values[0]) < 1e-8


def test_the_first_wave_is_a_right_handed_doughnut_far_away():
    radial, along_theta, along_phi = frame(0.8, 2.0)
    right = (along_theta - 1j * along_phi) / np.sqrt(2)
    # d(1, 0, -1) is -sin(theta) / sqrt 2, and a whole number of wavelengths adds no phase.
    expected = -np.sqrt(3 / (8 * np.pi)) * np.sin(0.8) * right
    assert residual(1e7 * wave(1, 1, 0)(1e7 * radial), expected) < 1e-7


@pytest.mark.parametrize(
    ("index", "cause"), [((0, 1, 0), "helicity"), ((1, 0, 0), "degree"), ((1, 2, 3), "orders")]
)
def test_a_wave_that_does_not_exist_is_refused(index, cause):
    with pytest.raises(PyfarError, match=cause):
        wave(*index)(POINTS)
