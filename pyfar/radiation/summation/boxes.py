"""Points sorted into an octree of equal boxes. Lengths are in radians: metres times k."""

from typing import NamedTuple

import numpy as np

from pyfar._types import IntArray, RealArray

DEEPEST = 20
"""Three coordinates of so many bits make one key."""


class Level(NamedTuple):
    """The boxes of one size that hold points.

    Attributes
    ----------
    bounds
        Box b holds the sorted points from ``bounds[b]`` to ``bounds[b + 1]``.
    cells
        Each box's place in the lattice, shape (boxes, 3).
    origin, side
        The centre of cell (0, 0, 0), and the lattice's step.
    radius
        Of the sphere round a box's centre that holds its points.
    """

    bounds: IntArray
    cells: IntArray
    origin: RealArray
    side: float
    radius: float

    @property
    def centres(self) -> RealArray:
        return self.origin + self.side * self.cells

    @property
    def counts(self) -> IntArray:
        return np.diff(self.bounds)


class Octree:
    """`points` (n, 3) in a cube of this `side`, halved `depth` times.

    `points` holds them sorted, so that those of any box are together, and `order` their former
    places.
    """

    def __init__(self, points: RealArray, side: float, depth: int) -> None:
        self._low = points.min(axis=0)
        self._extent = points.max(axis=0) - self._low
        self._side, self._depth = side, depth
        cells = np.minimum((points - self._low) * (2**depth / side), 2**depth - 1).astype(np.int64)
        keys = _spread(cells[:, 0]) << 2 | _spread(cells[:, 1]) << 1 | _spread(cells[:, 2])
        self.order = np.argsort(keys, kind="stable")
        self.points: RealArray = points[self.order]
        self._cells, self._keys = cells[self.order], keys[self.order]
        self._levels: dict[int, Level] = {}

    def __getitem__(self, halvings: int) -> Level:
        if halvings not in self._levels:
            finer, side = self._depth - halvings, self._side / 2**halvings
            starts = np.flatnonzero(np.diff(self._keys >> 3 * finer, prepend=-1))
            # Across a flat or thin set, a box need be no wider than the set.
            half = np.minimum(self._extent, side) / 2
            self._levels[halvings] = Level(
                bounds=np.append(starts, len(self.order)),
                cells=self._cells[starts] >> finer,
                origin=self._low + half,
                side=side,
                radius=float(np.linalg.norm(half)),
            )
        return self._levels[halvings]

    def children(self, halvings: int) -> IntArray:
        """Box b of a level holds those of the next from entry b to entry b + 1."""
        return np.searchsorted(self[halvings + 1].bounds, self[halvings].bounds)


def runs(starts: IntArray, counts: IntArray) -> IntArray:
    """The ranges of `counts` numbers from each of `starts`, one after another."""
    offsets = np.repeat(starts - counts.cumsum() + counts, counts)
    return np.asarray(offsets + np.arange(len(offsets)))


def _spread(values: IntArray) -> IntArray:
    """Each bit moved to three times its place."""
    for shift, mask in (
        (32, 0x1F00000000FFFF),
        (16, 0x1F0000FF0000FF),
        (8, 0x100F00F00F00F00F),
        (4, 0x10C30C30C30C30C3),
        (2, 0x1249249249249249),
    ):
        values = (values | values << shift) & mask
    return values
