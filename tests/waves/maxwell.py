"""Derivatives by finite differences, to hold fields against Maxwell's equations."""

import numpy as np


def curl(field, points, step=1e-3):
    """The curl of field(points), shape (n, 3), to fourth order in the step."""
    slopes = [
        (
            8 * (field(points + d) - field(points - d))
            - field(points + 2 * d)
            + field(points - 2 * d)
        )
        / (12 * step)
        for d in step * np.eye(3)
    ]
    return sum(np.cross(axis, slope) for axis, slope in zip(np.eye(3), slopes, strict=True))
