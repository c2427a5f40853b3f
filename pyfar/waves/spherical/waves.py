"""Single spherical waves."""

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import integer, require_memory
from pyfar._types import ComplexArray
from pyfar.errors import PyfarError
from pyfar.medium import VACUUM, Medium
from pyfar.waves.spherical.coefficients import helicity_index
from pyfar.waves.spherical.expansion import SphericalExpansion


def spherical_wave(
    points: ArrayLike,
    *,
    frequency: float,
    degree: int,
    order: int,
    helicity: int,
    kind: str = "outgoing",
    medium: Medium = VACUUM,
) -> ComplexArray:
    """One spherical wave W(s, n, m), which obeys curl W = s k W, in 1/m.

    Parameters
    ----------
    points
        Shape (..., 3), in metres. The result has the same shape, in Cartesian components.
    frequency
        In Hz.
    degree, order, helicity
        n >= 1, m from -n to n, and s = +1 or -1.
    kind
        "outgoing", "incoming" or "regular".
    """
    index = helicity_index(helicity)
    degree, order = integer("degree", degree, 1), integer("order", order)
    if abs(order) > degree:
        raise PyfarError(f"a wave of degree {degree} has orders -{degree} to {degree}, not {order}")
    require_memory(100.0 * degree * (2 * abs(order) + 1), f"a wave of degree {degree}")
    coefficients = np.zeros((2, degree + 1, 2 * abs(order) + 1), dtype=complex)
    coefficients[index, degree, abs(order) + order] = 1
    wave = SphericalExpansion(
        coefficients=coefficients, frequency=frequency, medium=medium, kind=kind
    )
    return wave.helicity_fields(points)[index]
