import numpy as np
import pytest

from pyfar import PyfarError, use_threads
from pyfar.kernels.sphere.great_circles import trace
from tests.truth import frame

pytestmark = pytest.mark.usefixtures("backend")


@pytest.mark.parametrize(("rows", "columns"), [(0, 3), (3, 0), (1, 1), (3, 7), (5, 1027)])
@pytest.mark.parametrize("one_circle_a_row", [True, False])
@pytest.mark.parametrize("shared_distances", [True, False])
def test_points_lie_along_their_circles(rng, rows, columns, one_circle_a_row, shared_distances):
    circles = rng.uniform(-7, 7, (3, rows, 1 if one_circle_a_row else columns))
    distances = rng.uniform(-7, 7, (1 if shared_distances else rows, columns))
    start, down, across = frame(*circles[:2])
    heading, along = circles[2, ..., None], distances[..., None]
    tangent = down * np.cos(heading) + across * np.sin(heading)
    theta, phi = trace(circles, distances)
    expected = start * np.cos(along) + tangent * np.sin(along)
    np.testing.assert_allclose(frame(theta, phi)[0], expected, rtol=0, atol=4e-15)
    assert ((theta >= 0) & (theta <= np.pi) & (np.abs(phi) <= np.pi)).all()


def test_poles_and_tiny_angles_keep_their_accuracy():
    distances = np.array([[0, 1e-13, 1e-9, 1e-5, np.pi]])
    theta, phi = trace(np.array([0.0, 0.0, 2.0]).reshape(3, 1, 1), distances)
    np.testing.assert_allclose(theta, distances, rtol=1e-15)
    np.testing.assert_allclose(phi, [[0, 2, 2, 2, 0]], rtol=1e-15)


def test_tasks_that_split_rows_agree_for_any_thread_count(rng):
    circles, distances = rng.uniform(-3, 3, (3, 3, 1)), rng.uniform(-3, 3, (1, 100_003))
    with use_threads(3):
        threaded = trace(circles, distances)
    with use_threads(1):
        np.testing.assert_array_equal(trace(circles, distances), threaded)
    alone = trace(circles[:, 2:].copy(), distances)
    np.testing.assert_allclose(threaded[:, 2:], alone, rtol=0, atol=1e-13)


def test_mismatched_shapes_are_refused():
    with pytest.raises(PyfarError, match="do not match"):
        trace(np.zeros((3, 2, 2)), np.zeros((2, 3)))
