"""A far field as analysis reads it: by unit vectors, free of any pole."""

import math
from collections.abc import Callable
from typing import TypeAlias, TypeVar

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.sphere import angles_of, tangent_vectors
from pyfar.kernels.threads import use_threads
from pyfar.patterns.base import Pattern
from pyfar.patterns.models.operations import Conjugated, Superposition
from pyfar.patterns.models.sampled import Sampled

Height: TypeAlias = Callable[[RealArray], RealArray]
"""A squared magnitude as a function of unit vectors (..., 3)."""

T = TypeVar("T")

# So few directions go straight to the model, as checking them would take most of the time.
_FEW = 1 << 14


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

    def height(vectors: RealArray) -> RealArray:
        if not 0 < vectors.size <= 3 * _FEW:
            return squared(far, *angles_of(vectors))
        return _read(far, far.model.squared_at, vectors).reshape(vectors.shape[:-1])

    return height


def polarized(far: Pattern, vectors: RealArray) -> ComplexArray:
    """The x, y and z parts (3, ...) of F at unit vectors (..., 3), but for a phase at each."""
    if not 0 < vectors.size <= 3 * _FEW:
        return np.moveaxis(cartesian(far, *angles_of(vectors)), -1, 0)
    return _read(far, far.model.polarized_at, vectors).reshape(3, *vectors.shape[:-1])


def _read(far: Pattern, method: Callable[[RealArray], T], vectors: RealArray) -> T:
    if far.threads is None:
        return method(vectors.reshape(-1, 3))
    with use_threads(far.threads):
        return method(vectors.reshape(-1, 3))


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
