"""Directions along great circles."""

import numpy as np

from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.backend import run, task_count

# A task fills whole huge pages, so that two threads seldom wait for the same one to be cleared.
_TASK = 1 << 18


def trace(circles: RealArray, distances: RealArray) -> RealArray:
    """theta and phi, shape (2, rows, columns), along great circles.

    `circles` holds the theta, phi and heading of their starts, shape (3, rows, 1 or columns).
    `distances` holds the angles along them, shape (1 or rows, columns).
    """
    (parts, rows, width), (height, columns) = circles.shape, distances.shape
    if parts != 3 or width not in (1, columns) or height not in (1, rows):
        raise PyfarError(f"circles {circles.shape} and distances {distances.shape} do not match")
    out = np.empty((2, rows, columns))
    run("great_circles.trace", task_count(rows * columns, _TASK), _TASK, circles, distances, out)
    return out
