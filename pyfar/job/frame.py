"""A job's new origin and rotation of the pattern."""

from typing import Any

import numpy as np

from pyfar._checks import real_array
from pyfar._messages import literal
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.rigid import rotation_matrix
from pyfar.io.hints import pairs, quantity


def checked_origin(origin: Any) -> RealArray:
    """A caller's point, in metres."""
    return real_array("`origin`", origin, (3,))


def checked_rotation(rotate: Any) -> RealArray:
    """The matrix of a rotation, or of text such as ``z=90,x=-10``: turns about the fixed axes."""
    if not isinstance(rotate, str):
        return rotation_matrix(rotate)
    matrix = np.eye(3)
    for axis, text in pairs("`rotate`", rotate) if rotate.strip(", ") else [("", "")]:
        if axis.lower() not in ("x", "y", "z"):
            raise PyfarError(
                "`rotate` takes turns about x, y or z in degrees, such as z=90,x=-10, not "
                + literal(repr(rotate))
            )
        angle, own = quantity("`rotate`", text, "angle"), "xyz".index(axis.lower())
        plane = [(own + 1) % 3, (own + 2) % 3]
        turn = np.eye(3)
        turn[np.ix_(plane, plane)] = [
            [np.cos(angle), -np.sin(angle)],
            [np.sin(angle), np.cos(angle)],
        ]
        matrix = turn @ matrix
    return matrix
