"""The optional hook by which a model samples itself faster than evaluation would."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from pyfar._types import RealArray
from pyfar.geometry.regions import Turned, WholeSphere
from pyfar.patterns.base import Pattern
from pyfar.patterns.models.operations import Confined, Rotated, Superposition

Components = tuple[NDArray[Any], ...]


@dataclass(frozen=True)
class Patch:
    """Part of a coarse grid: a 2D grid whose outermost samples only serve as neighbours.

    `vectors` and `field` are the x, y and z components of the directions and of F / `scale`,
    whose phase is about the middle of the sources.
    Those of `vectors` need only broadcast to the grid, and may have any length near one.
    """

    vectors: Components
    field: Components
    scale: float = 1.0

    @classmethod
    def of_rings(
        cls,
        theta: RealArray,
        phi: RealArray,
        along_theta: NDArray[Any],
        along_phi: NDArray[Any],
        scale: float = 1.0,
    ) -> "Patch":
        """From spherical components, in either precision, at a column and a row of angles."""
        sine, cosine, x, y = (
            part.astype(along_phi.real.dtype)
            for part in (np.sin(theta), np.cos(theta), np.cos(phi), np.sin(phi))
        )
        outward = along_theta * cosine
        field = outward * x - along_phi * y, outward * y + along_phi * x, along_theta * -sine
        return cls((sine * x, sine * y, cosine), field, scale)

    def squared(self) -> NDArray[Any]:
        """|F / scale|^2."""
        # Real and imaginary parts in turn keep the loops contiguous.
        x, y, z = (np.square(np.ascontiguousarray(f).view(f.real.dtype)) for f in self.field)
        x += y
        x += z
        return np.asarray(x[:, ::2] + x[:, 1::2])


@dataclass(frozen=True)
class Sampler:
    """A model's own coarse grid and power, found faster than by evaluating it.

    Attributes
    ----------
    patches
        Each makes one patch. Together they cover the model's directions, at least twice across
        every lobe.
    integral
        Gives the integral of |F|^2 over the pattern's extent.
    threads
        How many patches may be made at once.
    """

    patches: Sequence[Callable[[], Patch]]
    integral: Callable[[], float]
    threads: int


@runtime_checkable
class SelfSampling(Protocol):
    """A model that has a fast way to a `Sampler`."""

    def sampler(self, far: Pattern) -> Sampler | None:
        """The sampler of `far`, which wraps this model; `None` if plain sampling is better."""


def searched(far: Pattern) -> Pattern:
    """The pattern, with its model in the form that is quickest over many calls."""
    model = far.model.for_search()
    return far if model is far.model else replace(far, model=model)


def sampler_of(far: Pattern) -> Sampler | None:
    """The sampler that the pattern's model offers, also once it is turned, scaled or moved."""
    model, extent = far.model, far.extent
    if isinstance(model, SelfSampling):
        return model.sampler(far)
    if isinstance(model, Superposition) and len(model.parts) == 1 and model.weights[0]:
        return _changed(replace(far, model=model.parts[0]), float(abs(model.weights[0])), None)
    if isinstance(model, Confined) and model.region is extent:
        return sampler_of(replace(far, model=model.model))
    if isinstance(model, Rotated) and isinstance(extent, WholeSphere):
        return _changed(replace(far, model=model.model), 1.0, model.matrix)
    if (
        isinstance(model, Rotated)
        and isinstance(extent, Turned)
        and np.array_equal(model.matrix, extent.matrix)
    ):
        return _changed(replace(far, model=model.model, extent=extent.region), 1.0, model.matrix)
    return None


def _dot(vector: NDArray[Any], components: Components) -> NDArray[Any]:
    """The unconjugated product of one vector (3,) with many."""
    # Python's scalars leave a single-precision patch in single precision.
    x, y, z = vector.tolist()
    return np.asarray(x * components[0] + y * components[1] + z * components[2])


def _changed(original: Pattern, factor: float, matrix: RealArray | None) -> Sampler | None:
    if (inner := sampler_of(original)) is None:
        return None

    def change(make: Callable[[], Patch]) -> Patch:
        patch = make()
        vectors, field = (
            parts if matrix is None else tuple(_dot(row, parts) for row in matrix)
            for parts in (patch.vectors, patch.field)
        )
        return Patch(vectors, field, factor * patch.scale)

    patches = [functools.partial(change, make) for make in inner.patches]
    return Sampler(patches, lambda: factor**2 * inner.integral(), inner.threads)
