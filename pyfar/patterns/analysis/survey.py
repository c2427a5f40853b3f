"""A look at every lobe of a pattern, on a grid dense enough to miss none."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from pyfar._types import RealArray
from pyfar.errors import TooLargeError
from pyfar.geometry.quadrature import theta_range
from pyfar.geometry.regions import Region
from pyfar.patterns.analysis.sampling import step_of
from pyfar.patterns.far_field import FarField
from pyfar.progress import report

Triple = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]

WORST_SAMPLE = 0.19
"""The least share of a lobe's height that the nearest sample of a survey can show."""

_PATCH = 1 << 17
_KEPT_DIRECTIONS = 1 << 21
_MOST_DIRECTIONS = 4e9


@dataclass(frozen=True)
class Patch:
    """Part of a survey: a 2D grid whose outermost samples only serve as neighbours.

    `vectors` and `field` are the x, y and z components of the directions and of F / `scale`.
    Those of `vectors` need only broadcast to the grid, and may have any length near one.
    """

    vectors: Triple
    field: Triple
    scale: float = 1.0

    def squared(self) -> NDArray[Any]:
        """|F / scale|^2."""
        x, y, z = (part.real**2 + part.imag**2 for part in self.field)
        return np.asarray(x + y + z)


@dataclass(frozen=True)
class Overview:
    """What a model knows of itself faster than sampling would find it.

    Attributes
    ----------
    patches
        Each makes one patch. Together they cover the model's directions, at least twice across
        every lobe.
    integral
        Gives the integral of |F|^2 over all directions.
    """

    patches: Sequence[Callable[[], Patch]]
    integral: Callable[[], float]


@runtime_checkable
class SelfSurveying(Protocol):
    """A model that has a fast way to an `Overview`."""

    def overview(self, extent: Region) -> Overview | None:
        """The overview within `extent`, or `None` where plain sampling serves better."""


def overview_of(far: FarField) -> Overview | None:
    """The overview that the pattern's model offers, if any."""
    return far.model.overview(far.extent) if isinstance(far.model, SelfSurveying) else None


@dataclass(frozen=True)
class Seeds:
    """Unit vectors (n, 3) near local maxima, and the heights (n,) seen there."""

    vectors: RealArray
    heights: RealArray

    @classmethod
    def joined(cls, parts: Sequence["Seeds"]) -> "Seeds":
        """All of `parts`, highest first."""
        heights = np.concatenate([np.empty(0), *(part.heights for part in parts)])
        vectors = np.concatenate([np.empty((0, 3)), *(part.vectors for part in parts)])
        return cls(vectors, heights)[np.argsort(-heights, kind="stable")]

    def __len__(self) -> int:
        return len(self.heights)

    def __getitem__(self, which: Any) -> "Seeds":
        return Seeds(self.vectors[which], self.heights[which])


class Survey:
    """The patches that cover a region of a pattern."""

    def __init__(self, far: FarField, region: Region, overview: Overview | None) -> None:
        self._patches = overview.patches if overview else _bands(far, region)
        self._tops = np.full(len(self._patches), np.inf)

    @property
    def top(self) -> float:
        """The highest |F|^2 that `seeds` met, in the region or not."""
        return float(self._tops.max(initial=0.0))

    def seeds(self, floor: float) -> Seeds:
        """The grid's local maxima of |F|^2, down to the share `floor` of the highest."""
        found = []
        for index, make in enumerate(self._patches):
            patch = make()
            values = patch.squared()
            self._tops[index] = float(values.max()) * patch.scale**2
            found.append(_maxima(patch, values, floor * self._tops[: index + 1].max()))
            report("pattern survey", index + 1, len(self._patches))
        return Seeds.joined(found)

    def highest_seeds(
        self, part: Callable[[Patch], NDArray[Any]], region: Region, floor: float
    ) -> Seeds:
        """The maxima that may be the highest in `region` of a `part` of |F / scale|^2."""
        found = []
        for index in np.argsort(-self._tops):
            if self._tops[index] <= WORST_SAMPLE * floor:
                break
            patch = self._patches[index]()
            seeds = _maxima(patch, part(patch), WORST_SAMPLE * floor)
            found.append(seeds[region.contains_vectors(seeds.vectors)])
            floor = found[-1].heights.max(initial=floor)
        return Seeds.joined(found)


def _maxima(patch: Patch, values: NDArray[Any], floor: float) -> Seeds:
    across = np.maximum(np.maximum(values[:, :-2], values[:, 2:]), values[:, 1:-1])
    highest = np.maximum(np.maximum(across[:-2], across[2:]), across[1:-1])
    inner = values[1:-1, 1:-1]
    # Beyond a pole the neighbours are the same ring again, equal but for rounding.
    highest *= 1 - 1e-10
    found = np.flatnonzero((inner >= highest) & (inner > float(floor) / patch.scale**2))
    row, column = (index + 1 for index in np.divmod(found, inner.shape[1]))
    vectors = np.stack([np.broadcast_to(v, values.shape)[row, column] for v in patch.vectors], -1)
    vectors = vectors.astype(float)
    vectors /= np.sqrt(np.einsum("ni,ni->n", vectors, vectors))[:, None]
    return Seeds(vectors, values[row, column].astype(float) * patch.scale**2)


def _bands(far: FarField, region: Region) -> list[Callable[[], Patch]]:
    low, high = theta_range(region)
    step = step_of(far)
    rings, columns = max(1, math.ceil((high - low) / step)), 4 * math.ceil(math.pi / 2 / step)
    if rings * columns > _MOST_DIRECTIONS:
        raise TooLargeError(
            f"sources {far.model.size / math.pi:.3g} wavelengths across need a search of "
            f"{rings * columns:.2g} directions, and the limit is {_MOST_DIRECTIONS:.0g}"
        )
    # The rings straddle the poles, where a whole ring would be one direction.
    theta = low + np.arange(-0.5, rings + 1, dtype=float) * max((high - low) / rings, step / 2)
    phi = np.arange(-1.0, columns + 1, dtype=float) * (2 * math.pi / columns)
    rows = max(32, _PATCH // columns)
    bands = [
        functools.partial(_band, far, theta[start : start + rows + 2], phi)
        for start in range(0, rings, rows)
    ]
    return [functools.cache(b) if rings * columns <= _KEPT_DIRECTIONS else b for b in bands]


def _band(far: FarField, theta: RealArray, phi: RealArray) -> Patch:
    along_theta, along_phi = far(theta[:, None], phi)
    sine, cosine = np.sin(theta)[:, None], np.cos(theta)[:, None]
    x, y = np.cos(phi), np.sin(phi)
    outward = along_theta * cosine
    return Patch(
        (sine * x, sine * y, cosine),
        (outward * x - along_phi * y, outward * y + along_phi * x, along_theta * -sine),
    )
