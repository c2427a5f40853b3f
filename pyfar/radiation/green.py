"""Green functions of a homogeneous medium.

Each takes the `separation` R from the source to the observer, shape (..., 3), in metres.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import choice, real_array, require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.medium import VACUUM, Medium, checked_medium

# The weights of the terms that fall as 1/R, 1/R^2 and 1/R^3.
_PARTS = {"whole": (1, 1, 1), "far": (1, 0, 0), "intermediate": (0, 1, 0), "near": (0, 0, 1)}


def scalar_green(
    separation: ArrayLike, *, frequency: float, medium: Medium = VACUUM
) -> ComplexArray:
    """The scalar Green function g = exp(-jkR) / (4 pi R), shape (...), in 1/m."""
    return scalar_wave(separation, checked_medium(medium).wavenumber(frequency))[0]


def green_gradient(
    separation: ArrayLike, *, frequency: float, medium: Medium = VACUUM, part: str = "whole"
) -> ComplexArray:
    """The gradient of `scalar_green` at the observer, shape (..., 3), in 1/m^2.

    `part` is as in `magnetic_green`.
    """
    far, intermediate, _ = _PARTS[choice("part", part, _PARTS)]
    k = checked_medium(medium).wavenumber(frequency)
    g, phase, unit = scalar_wave(separation, k)
    slope = -k * g * (1j * far + intermediate / phase)
    return np.asarray(slope[..., None] * unit, dtype=complex)


def electric_green(
    separation: ArrayLike, *, frequency: float, medium: Medium = VACUUM, part: str = "whole"
) -> ComplexArray:
    """The dyadic G = (I + grad grad / k^2) g, shape (..., 3, 3), in 1/m.

    Moments J and M make ``E = -jkZ G @ J`` and ``H = -(jk/Z) G @ M``. `part` is "whole", or one
    of its three terms: "far" (1/R), "intermediate" (1/R^2) or "near" (1/R^3).
    """
    far, intermediate, near = _PARTS[choice("part", part, _PARTS)]
    g, phase, unit = scalar_wave(separation, checked_medium(medium).wavenumber(frequency))
    reactive = 1j * intermediate / phase + near / phase**2
    across, along = g * (far - reactive), g * (3 * reactive - far)
    outer = unit[..., :, None] * unit[..., None, :]
    dyadic: ComplexArray = across[..., None, None] * np.eye(3) + along[..., None, None] * outer
    return dyadic


def magnetic_green(
    separation: ArrayLike, *, frequency: float, medium: Medium = VACUUM, part: str = "whole"
) -> ComplexArray:
    """The dyadic K = curl G, which takes the cross product with grad g; (..., 3, 3), in 1/m^2.

    Moments J and M make ``H = K @ J`` and ``E = -K @ M``. `part` is "whole", "far" (1/R) or
    "intermediate" (1/R^2); its "near" part is zero.
    """
    gradient = green_gradient(separation, frequency=frequency, medium=medium, part=part)
    return np.cross(np.eye(3), gradient[..., None, :])


def scalar_wave(separation: ArrayLike, k: float) -> tuple[ComplexArray, RealArray, RealArray]:
    """g, kR and the unit vector along R."""
    vectors = real_array("separation", separation, (..., 3), copy=False)
    require_memory(150 * vectors.size, f"a Green function at {vectors.size // 3} separations")
    distance = np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
    if not distance.all():
        raise PyfarError("a point lies on a source, where the field is infinite")
    phase = k * distance
    return np.exp(-1j * phase) / (4 * math.pi * distance), phase, vectors / distance[..., None]
