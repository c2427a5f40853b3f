"""A far field as analysis reads it: by unit vectors, free of any pole."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.sphere import angles_of, tangent_vectors
from pyfar.patterns.base import Pattern
from pyfar.patterns.models.operations import Conjugated, Superposition
from pyfar.patterns.models.sampled import Sampled

Height: TypeAlias = Callable[[RealArray], RealArray]
"""A squared magnitude as a function of unit vectors (..., 3)."""


def step_of(far: Pattern) -> float:
    """Half the width, null to null, of the narrowest lobe that the sources can make."""
    return math.pi / (2 * far.model.size + 16)


def noise_floor(far: Pattern) -> float:
    """The share of the peak intensity below which a lobe may be only numerical error."""
    return min(max(3 * far.eps, 1e-6), 1e-2) ** 2


def squared(far: Pattern, theta: RealArray, phi: RealArray) -> RealArray:
    """|F|^2 at angles that broadcast."""
    first, second = far(theta, phi)
    return np.asarray(first.real**2 + first.imag**2 + second.real**2 + second.imag**2)


def total(far: Pattern) -> Height:
    """|F|^2 as a function of unit vectors."""
    return lambda vectors: squared(far, *angles_of(vectors))


def cartesian(far: Pattern, theta: RealArray, phi: RealArray) -> ComplexArray:
    """F as vectors (..., 3), at angles that broadcast."""
    first, second = far(theta, phi)
    along_theta, along_phi = tangent_vectors(theta, phi)
    return np.asarray(first[..., None] * along_theta + second[..., None] * along_phi)


def magnitude_basis(far: Pattern) -> tuple[str, float] | None:
    """For a pattern with no phase: the basis and reference angle of the two known magnitudes.

    Components in any other basis mean nothing. `None` if only the total is left, as after a turn.
    """
    model = far.model
    while isinstance(model, Superposition | Conjugated):
        model = model.parts[0] if isinstance(model, Superposition) else model.model
    if not isinstance(model, Sampled) or model.samples.basis == "ludwig1":
        return None
    return model.samples.basis, model.samples.reference
