"""A look at every lobe of a pattern, on a grid dense enough to miss none."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyfar._types import IntArray, RealArray
from pyfar.errors import TooLargeError
from pyfar.geometry.quadrature import theta_range
from pyfar.geometry.regions import Region
from pyfar.kernels.peaks import maxima
from pyfar.kernels.threads import each
from pyfar.patterns.base import Pattern
from pyfar.patterns.models.base import phase_factor
from pyfar.patterns.peak_search.intensity import step_of
from pyfar.patterns.peak_search.sampler import Components, Patch
from pyfar.progress import one_of, report

WORST_SAMPLE = 0.19
"""The least share of a lobe's height that the nearest sample of the grid can show."""

_STAGE = "peak search"
# Patches looked at together. It is fixed, so that no result depends on the thread count.
_GROUP = 8
_PATCH = 1 << 17
_KEPT_DIRECTIONS = 1 << 21
_MOST_DIRECTIONS = 4e8
# In hours of one core. A summary costs as much as two or three searches.
_LONGEST_SEARCH = 0.4


@dataclass(frozen=True)
class Candidates:
    """Unit vectors (n, 3) near local maxima, and the heights (n,) seen there."""

    vectors: RealArray
    heights: RealArray

    @classmethod
    def joined(cls, parts: Sequence["Candidates"], most: int | None = None) -> "Candidates":
        """All of `parts`, or the `most` highest, highest first."""
        if not (parts := [part for part in parts if len(part.heights)]):
            return cls(np.empty((0, 3)), np.empty(0))
        heights = np.concatenate([part.heights for part in parts], dtype=float)
        vectors = np.concatenate([part.vectors for part in parts], dtype=float)
        kept = np.arange(len(heights))
        if most is not None and len(heights) > most:
            kept = np.flatnonzero(heights >= np.partition(heights, -most)[-most])
        kept = kept[np.argsort(-heights[kept], kind="stable")][:most]
        return cls(vectors.take(kept, axis=0), heights[kept])

    @property
    def arrays(self) -> tuple[RealArray, RealArray]:
        """(vectors, heights)."""
        return self.vectors, self.heights

    def __len__(self) -> int:
        return len(self.heights)

    def __getitem__(self, which: Any) -> "Candidates":
        return Candidates(self.vectors[which], self.heights[which])


class CoarseGrid:
    """Finds the local maxima that patches show in a region, on a number of `threads`."""

    def __init__(
        self, patches: Sequence[Callable[[], Patch]], region: Region, threads: int = 1
    ) -> None:
        self._patches, self._region, self._threads = patches, region, threads
        self._highest = np.full(len(patches), np.inf)

    @property
    def top(self) -> float:
        """The highest |F|^2 that `candidates` met, in the region or not."""
        return float(self._highest.max(initial=0.0))

    def candidates(self, floor: float, most: float = math.inf) -> Candidates:
        """The `most` highest maxima of |F|^2 on the grid that lie in the region.

        Those below the share `floor` of the highest are left out.
        """

        def look(index: int) -> Candidates:
            patch = self._patches[index]()
            values = patch.squared()
            self._highest[index] = float(values.max()) * patch.scale**2
            if self._highest[index] <= bar:
                return Candidates.joined([])
            # Two samples a lobe can fall steadily over a whole row of lobes. Only the field's
            # reversals then show the nulls between them.
            return _maxima(patch, values, bar, self._region, patch.field)

        # A scattered order meets high lobes early, and they rule out most of the low ones.
        order = np.argsort((np.arange(len(self._patches)) * 0.618034 + 0.7) % 1)
        found, bar = [Candidates.joined([])], 0.0
        for start in range(0, len(order), _GROUP):
            found += self._look_at(look, order[start:], start)
            bar = max(bar, *(floor * part.heights.max(initial=0) for part in found[-_GROUP:]))
            if sum(map(len, found)) > 2 * most:
                found = [Candidates.joined(found, int(most))]
                bar = max(bar, found[0].heights[-1])
        report(_STAGE, len(order), len(order))
        candidates = Candidates.joined(found)
        return candidates[candidates.heights >= bar]

    def highest_candidates(
        self, part: Callable[[Patch], NDArray[Any]], region: Region, floor: float, most: int
    ) -> Candidates:
        """Up to `most` maxima that may be the highest in `region` of a `part` of |F / scale|^2."""

        def look(index: int) -> Candidates:
            patch = self._patches[index]()
            return _maxima(patch, part(patch), bar, region)

        found, order, bar = Candidates.joined([]), np.argsort(-self._highest), WORST_SAMPLE * floor
        looked = 0
        while len(order := order[self._highest[order] > bar]):
            found = Candidates.joined([found, *self._look_at(look, order, looked)], most)
            looked += len(order[:_GROUP])
            full = found.heights[most - 1 :].max(initial=bar)
            bar, order = max(full, WORST_SAMPLE * found.heights.max(initial=0)), order[_GROUP:]
        report(_STAGE, 1, 1)
        return found

    def _look_at(
        self, look: Callable[[int], Candidates], waiting: IntArray, done: int
    ) -> list[Candidates]:
        """The next group of the `waiting` patches, after so many are `done`."""
        total = done + len(waiting)
        report(_STAGE, done, total)
        group = waiting[:_GROUP].tolist()

        def look_at(place: int) -> Candidates:
            # One patch of a large antenna takes many seconds.
            with one_of(_STAGE, done + place, total):
                return look(group[place])

        places = range(len(group))
        return each(look_at, places, self._threads, lambda at: report(_STAGE, done + at + 1, total))


def require_searchable(directions: float, size: float, effort: float = 0.0) -> None:
    """Refuse a search that would take many minutes, which most often means a wrong unit.

    `effort` is that of the model.
    """
    if directions > _MOST_DIRECTIONS:
        raise TooLargeError(
            f"sources {size / math.pi:.3g} wavelengths across need a search of {directions:.2g} "
            f"directions, and the limit is {_MOST_DIRECTIONS:.0g}: check the units of length "
            "and frequency"
        )
    if (hours := directions * effort / 3.6e12) > _LONGEST_SEARCH:
        raise TooLargeError(
            f"sources scattered over {size / math.pi:.4g} wavelengths need a search of "
            f"{directions:.2g} directions, about {60 * hours:.0f} minutes for each figure: check "
            "the units of length and frequency, or sample a smaller surface round the antenna; "
            "in Python, cuts and the peak of a narrow region= are still quick"
        )


def _maxima(
    patch: Patch,
    values: NDArray[Any],
    floor: float,
    region: Region,
    field: Components | None = None,
) -> Candidates:
    """A patch's maxima that are above `floor` and in `region`."""
    row, column = maxima(values, floor / patch.scale**2, field)
    vectors = np.stack([np.broadcast_to(v, values.shape)[row, column] for v in patch.vectors], -1)
    vectors = vectors.astype(float)
    vectors /= np.sqrt(np.einsum("ni,ni->n", vectors, vectors))[:, None]
    candidates = Candidates(vectors, values[row, column].astype(float) * patch.scale**2)
    return candidates[region._holds(vectors)]


def bands(far: Pattern, region: Region) -> list[Callable[[], Patch]]:
    """Patches of a grid in theta and phi that cover a region."""
    low, high = theta_range(region)
    step = step_of(far)
    rings, columns = max(1, math.ceil((high - low) / step)), 4 * math.ceil(math.pi / 2 / step)
    require_searchable(rings * columns, far.model.size, far.model.effort)
    # The rings straddle the poles, where a whole ring would be one direction.
    theta = low + np.arange(-0.5, rings + 1, dtype=float) * max((high - low) / rings, step / 2)
    phi = np.arange(-1.0, columns + 1, dtype=float) * (2 * math.pi / columns)
    rows = max(32, _PATCH // columns)
    makers = [
        functools.partial(_band, far, theta[start : start + rows + 2], phi)
        for start in range(0, rings, rows)
    ]
    return [functools.cache(b) if rings * columns <= _KEPT_DIRECTIONS else b for b in makers]


def _band(far: Pattern, theta: RealArray, phi: RealArray) -> Patch:
    along_theta, along_phi = far(theta[:, None], phi)
    # A small turn of the phase from one sample to the next hides no reversal.
    if np.linalg.norm(far.model.offset) * step_of(far) > 0.2:
        centring = phase_factor(-far.model.offset, theta[:, None], phi)
        along_theta, along_phi = along_theta * centring, along_phi * centring
    return Patch.of_rings(theta[:, None], phi, along_theta, along_phi)
