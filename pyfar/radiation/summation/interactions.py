"""Which boxes of sources and of targets interact by plane waves, and at what cost.

Lengths are in radians: metres times k. Two boxes are far apart when the distance of their centres
is at least the degree of the translation between them. Its Hankel functions then amplify nothing,
so the method is stable at any accuracy; finer boxes gain nothing below a wavelength or so.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import jv

from pyfar._checks import require_memory
from pyfar._types import IntArray, RealArray
from pyfar.radiation.summation import costs
from pyfar.radiation.summation.boxes import DEEPEST, Octree, runs

_SMALLEST_SIDE = math.pi / 2
_MOST_DEGREE = 700
# Boxes larger than this are never translated, so any great degree will do for them.
_NEVER_USED = 1e4
_MOST_PAIRS = 30_000_000
_PAIR_BYTES = 64.0
POINT_BYTES = 400.0
"""What the sum keeps of each source or target."""
BATCH_BYTES = 1 << 29
"""The patterns of the boxes that take in plane waves are made this many bytes at a time."""
_PLANNING = "planning the fast multipole sum"


class Pairs(NamedTuple):
    """Boxes of targets, and the box of sources that each is paired with."""

    targets: IntArray
    sources: IntArray

    def where(self, chosen: np.ndarray) -> "Pairs":
        return Pairs(self.targets[chosen], self.sources[chosen])


class Interactions:
    """The cheapest levels for summing `sources` at `targets`, each (n, 3), to an error `eps`.

    Boxes whose points may come within `reach` of each other are always summed directly.

    Attributes
    ----------
    cost
        In the unit of `costs`; infinite if no two boxes are far apart.
    top, bottom
        The halvings of the largest and of the smallest boxes that may be translated.
    """

    def __init__(self, sources: RealArray, targets: RealArray, eps: float, reach: float) -> None:
        require_memory(POINT_BYTES * (len(sources) + len(targets)), "the fast multipole sum")
        side = max(float(np.ptp(each, axis=0).max()) for each in (sources, targets))
        side = max(side, _SMALLEST_SIDE)
        self.depth = min(int(math.log2(side / _SMALLEST_SIDE)), DEEPEST)
        self.sources, self.targets = (Octree(each, side, self.depth) for each in (sources, targets))
        self._eps, self._reach = eps, reach
        self.cost, self.top, self.bottom = min(self._choices(), default=(math.inf, 0, 0))

    def degree(self, halvings: int) -> int:
        """Of the translation between two boxes."""
        return translation_degree(
            self.sources[halvings].radius + self.targets[halvings].radius, self._eps
        )

    def grid(self, tree: Octree, halvings: int) -> tuple[int, int]:
        """The rings and azimuths of an equiangular grid that holds the pattern of a box."""
        order = _pattern_order(tree[halvings].radius, self._eps)
        return order + 1, 4 * math.ceil(order / 2)

    def translation_grid(self, halvings: int) -> tuple[int, int]:
        """Gauss rings and azimuths that integrate the product of two patterns and an operator."""
        rings = self.degree(halvings) + 1
        own = (self.grid(tree, halvings)[1] for tree in (self.sources, self.targets))
        return rings, max(4 * math.ceil(rings / 2), *own)

    def pairs(self, top: int) -> Iterator[tuple[Pairs, Pairs]]:
        """For each level from `top` down, its pairs that are far apart and those that are not."""
        counts = [len(tree[top].cells) for tree in (self.targets, self.sources)]
        require_memory(_PAIR_BYTES * math.prod(counts), _PLANNING)
        pairs = Pairs(*np.indices(counts).reshape(2, -1))
        for halvings in range(top, self.depth + 1):
            targets, sources = self.targets[halvings], self.sources[halvings]
            squares = sum(
                (to[pairs.targets] - start[pairs.sources]) ** 2
                for to, start in zip(targets.centres.T, sources.centres.T, strict=True)
            )
            least = max(self.degree(halvings), targets.radius + sources.radius + self._reach)
            near = np.asarray(squares < least**2) | (self.degree(halvings) > _MOST_DEGREE)
            far, pairs = pairs.where(~near), pairs.where(near)
            yield far, pairs
            if halvings == self.depth:
                return
            below = [tree.children(halvings) for tree in (self.targets, self.sources)]
            across, down = (np.diff(b)[boxes] for b, boxes in zip(below, pairs, strict=True))
            if across @ down > _MOST_PAIRS:
                return
            require_memory(_PAIR_BYTES * float(across @ down), _PLANNING)
            down = down.repeat(across)
            pairs = Pairs(
                runs(below[0][pairs.targets], across).repeat(down),
                runs(below[1][pairs.sources].repeat(across), down),
            )

    def offsets(self, halvings: int, pairs: Pairs) -> IntArray:
        """A key for each pair, the same for those that share a translation operator."""
        strides = (2 << halvings) ** np.arange(3)
        to, start = (tree[halvings].cells @ strides for tree in (self.targets, self.sources))
        return np.asarray(to[pairs.targets] - start[pairs.sources])

    def first_merged(self, tree: Octree, top: int, bottom: int) -> tuple[float, dict[int, bool]]:
        """The cost of one side's patterns, and for each level used, whether it merges the next.

        Otherwise a level's patterns come straight from its points.
        """
        merged: dict[int, bool] = {}

        def alone(halvings: int) -> float:
            direct = self._from_points(tree, halvings)
            merged[halvings] = False
            if halvings == self.depth or (merging := self._from_children(tree, halvings)) > direct:
                return direct
            merging += alone(halvings + 1)
            merged[halvings] = merging < direct
            return min(merging, direct)

        cost = alone(bottom)
        for halvings in range(top, bottom):
            options = self._from_points(tree, halvings), self._from_children(tree, halvings)
            merged[halvings], cost = options[1] < options[0], cost + min(options)
        last = next(level for level in range(bottom, self.depth + 1) if not merged[level])
        return cost, {level: merged[level] for level in range(top, last + 1)}

    def _choices(self) -> Iterator[tuple[float, int, int]]:
        """The cost, top and bottom of each span of levels that may be the best."""
        above: list[float] = []
        last, operators = math.inf, 0
        for bottom, (far, near) in enumerate(self.pairs(0)):
            targets, sources = self.targets[bottom], self.sources[bottom]
            offsets = len(np.unique(self.offsets(bottom, far)))
            own = self.translating(bottom, len(far[0]), offsets, *(len(np.unique(b)) for b in far))
            boxes = len(targets.cells), len(sources.cells)
            # With this level at the top, it takes all that the larger boxes would have.
            everything = math.prod(boxes) - len(near.targets)
            usable = 0 < everything <= _MOST_PAIRS and self.degree(bottom) <= _MOST_DEGREE
            above = [cost + own for cost in above]
            # Each of their offsets becomes up to eight.
            spans = np.ptp(targets.cells, axis=0) + np.ptp(sources.cells, axis=0) + 1
            operators = min(8 * operators + offsets, everything, math.prod(spans.tolist()))
            above.append(
                self.translating(bottom, everything, operators, *boxes) if usable else math.inf
            )
            direct = self.summing(bottom, near)
            best = math.inf
            for top, cost in enumerate(above):
                if cost < math.inf:
                    for tree in (self.sources, self.targets):
                        cost += self.first_merged(tree, top, bottom)[0]
                    best = min(best, cost + direct)
                    yield cost + direct, top, bottom
            spent = costs.HALVED_PAIR * len(near.targets) > direct
            if spent or best > last or (best < math.inf and direct < best / 4):
                return
            last = best

    def summing(self, halvings: int, near: Pairs) -> float:
        """The cost of summing these pairs of boxes directly."""
        # The kernel takes eight targets at a time.
        filled = 8 * -(-self.targets[halvings].counts[near.targets] // 8)
        sources = self.sources[halvings].counts[near.sources]
        return costs.NEAR_PAIR * float(filled @ sources.astype(float))

    def patterns(self, tree: Octree, halvings: int, merged: bool) -> float:
        """The cost of a level's patterns, `merged` from the next or made from its points."""
        return (self._from_children if merged else self._from_points)(tree, halvings)

    def to_translation_grid(self, tree: Octree, halvings: int) -> float:
        """The cost of bringing one box's pattern there."""
        return _interpolating(self.grid(tree, halvings), self.translation_grid(halvings))

    def _from_points(self, tree: Octree, halvings: int) -> float:
        work = len(tree.points) + costs.BOX_AS_POINTS * len(tree[halvings].cells)
        return costs.PAIR * work * math.prod(self.grid(tree, halvings)) / 2

    def _from_children(self, tree: Octree, halvings: int) -> float:
        grids = self.grid(tree, halvings + 1), self.grid(tree, halvings)
        return len(tree[halvings + 1].cells) * _interpolating(*grids)

    def translating(
        self, halvings: int, pairs: int, operators: int, targets: int, sources: int
    ) -> float:
        """The cost of so many `pairs` and `operators`, among so many boxes on each side."""
        grid, cost = self.translation_grid(halvings), 0.0
        for tree, boxes in ((self.targets, targets), (self.sources, sources)):
            cost += boxes * self.to_translation_grid(tree, halvings)
        # Each batch of targets works out the operators anew, but needs only some of them.
        batches = math.ceil(32 * targets * math.prod(grid) / BATCH_BYTES)
        terms = min(operators * batches**0.6, pairs) * grid[0]
        each = costs.TRANSLATION * pairs + costs.OPERATOR_TERM * terms
        return float(cost + (each + costs.TRANSLATED_BOX * (targets + sources)) * math.prod(grid))


def _interpolating(lower: tuple[int, int], upper: tuple[int, int]) -> float:
    products = lower[1] * upper[0] * (2 * lower[0] + upper[1])
    return costs.BOX + costs.INTERPOLATION * products + costs.MERGED_SAMPLE * math.prod(upper)


@functools.lru_cache(maxsize=1024)
def translation_degree(size: float, eps: float) -> int:
    """Past this degree, the addition theorem's terms sum to under `eps` for points `size` apart.

    The vector patterns at the two ends each reach one degree further than a scalar.
    """
    size = max(size, 1e-3)
    if size > _NEVER_USED:
        return int(2 * min(size, 1e9))
    n = int(size) + np.arange(int(10 * size ** (1 / 3)) + 16)
    terms = (2 * n + 1) * np.abs(jv(n + 0.5, size)) * math.sqrt(math.pi / (2 * size))
    return int(n[np.argmax(terms[::-1].cumsum()[::-1] < eps / 2)]) + 1


@functools.lru_cache(maxsize=1024)
def _pattern_order(radius: float, eps: float) -> int:
    """The first Fourier order round a circle that the pattern of a box can do without."""
    if radius > _NEVER_USED:
        return int(2 * min(radius, 1e9))
    n = int(radius) + 1 + np.arange(int(10 * radius ** (1 / 3)) + 16)
    return max(int(n[np.argmax(np.abs(jv(n, radius)) < eps / 4)]) + 1, 3)
