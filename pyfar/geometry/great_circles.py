"""Great circles through any point, at any heading."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import broadcast_shape, real_array, require_memory
from pyfar._types import RealArray
from pyfar.kernels.sphere.great_circles import trace

# Shorter rows than this would leave the kernel's vector lanes empty.
_SHORTEST_ROW = 16


def great_circle(
    theta: ArrayLike, phi: ArrayLike, heading: ArrayLike, distance: ArrayLike
) -> tuple[RealArray, RealArray]:
    """The directions at some distance along great circles. All four arguments broadcast.

    Parameters
    ----------
    theta, phi
        Where each circle starts, in radians. At a pole, phi sets which way theta^ points.
    heading
        In radians from theta^ toward phi^: 0 follows the meridian, and pi/2 crosses it.
    distance
        The angle along the circle, in radians, of either sign.

    Returns
    -------
    theta, phi
        In [0, pi] and [-pi, pi]. At a pole phi is zero.
    """
    given = {"theta": theta, "phi": phi, "heading": heading, "distance": distance}
    arrays = {name: real_array(name, value, copy=False) for name, value in given.items()}
    shape = broadcast_shape(**arrays)
    count = math.prod(shape)
    require_memory(16.0 * count, f"great circles of {count:.3g} points")
    *starts, along = arrays.values()
    columns = shape[-1] if shape else 1
    if columns >= _SHORTEST_ROW and all(start.shape[-1:] in ((), (1,)) for start in starts):
        circles = np.stack([np.broadcast_to(start, (*shape[:-1], 1)) for start in starts])
        circles = circles.reshape(3, -1, 1)
        if along.shape[-1] != along.size:
            along = np.broadcast_to(along, shape)
        along = along.reshape(-1, columns)
    else:
        require_memory(48.0 * count, f"{count:.3g} great circles")
        circles = np.stack([np.broadcast_to(start, shape) for start in starts]).reshape(3, 1, count)
        along = np.broadcast_to(along, shape).reshape(1, count)
    out = trace(np.ascontiguousarray(circles), np.ascontiguousarray(along)).reshape(2, *shape)
    return out[0], out[1]
