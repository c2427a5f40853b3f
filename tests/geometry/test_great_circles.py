import numpy as np
import pytest

from pyfar import PyfarError
from pyfar.errors import TooLargeError
from pyfar.geometry.great_circles import great_circle
from tests.truth import frame


@pytest.mark.parametrize(
    "shapes",
    [
        [(), (), (), ()],
        [(), (), (), (40,)],
        [(), (), (40,), ()],
        [(3, 1, 1), (), (4, 1), (40,)],
        [(3, 1, 1), (), (), (4, 40)],
        [(40,), (40,), (40,), (2, 1)],
        [(0, 1), (), (), (40,)],
        [(), (), (), (0,)],
    ],
)
def test_arguments_broadcast(rng, shapes):
    theta, phi, heading, distance = (rng.uniform(-4, 4, shape) for shape in shapes)
    start, down, across = frame(theta, phi)
    turn, along = heading[..., None], distance[..., None]
    expected = start * np.cos(along) + (down * np.cos(turn) + across * np.sin(turn)) * np.sin(along)
    found = great_circle(theta, phi, heading, distance)
    assert found[0].shape == np.broadcast_shapes(*shapes)
    np.testing.assert_allclose(frame(*found)[0], expected, rtol=0, atol=4e-15)


def test_headings_follow_the_meridian_and_the_equator():
    assert great_circle(0.5, 1.0, 0, 0.25) == pytest.approx((0.75, 1.0))
    assert great_circle(np.pi / 2, 1.0, np.pi / 2, 0.25) == pytest.approx((np.pi / 2, 1.25))


def test_bad_input_is_refused():
    with pytest.raises(PyfarError, match="heading is NaN"):
        great_circle(0, 0, np.nan, 1)
    with pytest.raises(TooLargeError):
        great_circle(0, 0, np.zeros((10**6, 1)), np.zeros(10**6))
