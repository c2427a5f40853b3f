"""The region of a lobe: what can be reached from a maximum without going below a level."""

import math
from typing import Any, TypeAlias

import numpy as np

from pyfar._types import BoolArray, IntArray, RealArray
from pyfar.geometry.arcs import frame_at
from pyfar.geometry.sphere import angles_of
from pyfar.patterns.peak_search.refine import Refiner

Tile: TypeAlias = tuple[int, int]

_TILE = 64
_TILES_A_CALL = 64
# The way to each neighbour, and the samples shared with it in this tile and in that.
_SIDES = (
    (-1, 0, np.s_[0], np.s_[-1]),
    (1, 0, np.s_[-1], np.s_[0]),
    (0, -1, np.s_[:, 0], np.s_[:, -1]),
    (0, 1, np.s_[:, -1], np.s_[:, 0]),
)


class LobeRegion:
    """The connected directions about `start` where the height is from `level` to `ceiling`.

    The region grows a tile at a time, on a grid whose equator passes through the start, so the
    cost follows the region's area. Neighbouring tiles share their outermost samples. The
    refiner's region is no barrier, since a thin one could slip between the samples.
    """

    def __init__(
        self, refiner: Refiner, start: RealArray, level: float, ceiling: float = math.inf
    ) -> None:
        self._refiner, self._level, self._ceiling = refiner, level, ceiling
        self._frame = frame_at(*angles_of(start))[[2, 0, 1]]
        self._rows = 2 * math.ceil(math.pi / refiner.step / _TILE) + 1
        self._pitch = math.pi / (self._rows * _TILE)
        self._labels: dict[Tile, IntArray] = {}
        self._joined: dict[Tile, BoolArray] = {}
        self._look([middle := (self._rows // 2, 0)])
        frontier = self._grow([(middle, self._labels[middle][[_TILE // 2], _TILE // 2])])
        while frontier:
            # One call for the whole frontier: a model is slow on a few directions at a time.
            tiles = list(dict.fromkeys(tile for tile, *_ in frontier))
            for first in range(0, len(tiles), _TILES_A_CALL):
                self._look(tiles[first : first + _TILES_A_CALL])
            frontier = self._grow(
                [(t, self._labels[t][side][joined]) for t, side, joined in frontier]
            )

    def contains(self, vectors: RealArray) -> BoolArray:
        """Whether a sample of the region adjoins each unit vector (n, 3)."""
        theta, phi = angles_of(vectors @ self._frame.T)
        rows = np.minimum(theta / self._pitch, self._rows * _TILE - 1).astype(int)
        columns = np.floor(phi / self._pitch + _TILE // 2).astype(int) % (2 * self._rows * _TILE)
        (down, row), (across, column) = np.divmod(rows, _TILE), np.divmod(columns, _TILE)
        inside = np.zeros(len(vectors), dtype=bool)
        for tile, joined in self._joined.items():
            if len(here := np.flatnonzero((down == tile[0]) & (across == tile[1]))):
                corners = row[here] + [[0], [1], [0], [1]], column[here] + [[0], [0], [1], [1]]
                inside[here] = joined[self._labels[tile][corners]].any(axis=0)
        return inside

    def _grow(self, waiting: list[tuple[Tile, IntArray]]) -> list[tuple[Tile, Any, BoolArray]]:
        """Spread from labels of tiles. Returns the frontier: sides of tiles not yet looked at."""
        frontier = []
        while waiting:
            (row, column), reached = waiting.pop()
            labels, joined = self._labels[row, column], self._joined[row, column]
            fresh = np.zeros_like(joined)
            fresh[reached[reached > 0]] = True
            fresh &= ~joined
            joined |= fresh
            for down, right, ours, theirs in _SIDES if fresh.any() else ():
                if 0 <= row + down < self._rows and (crossing := fresh[labels[ours]]).any():
                    tile = row + down, (column + right) % (2 * self._rows)
                    if tile in self._labels:
                        waiting.append((tile, self._labels[tile][theirs][crossing]))
                    else:
                        frontier.append((tile, theirs, crossing))
        return frontier

    def _look(self, tiles: list[Tile]) -> None:
        """Label the separate parts of each tile that lie between the limits."""
        from scipy.ndimage import label

        for tile, high in zip(tiles, self._between_limits(np.array(tiles)), strict=True):
            self._labels[tile], count = label(high, np.ones((3, 3)))
            self._joined[tile] = np.zeros(count + 1, dtype=bool)

    def _between_limits(self, tiles: IntArray) -> BoolArray:
        """Every second sample decides for its neighbours too, unless a limit is near."""
        steps = np.arange(_TILE + 1)
        theta = self._pitch * (tiles[:, :1] * _TILE + steps)
        phi = self._pitch * (tiles[:, 1:] * _TILE + steps - _TILE // 2)
        rings, turns = (np.stack([np.sin(angle), np.cos(angle)]) for angle in (theta, phi))

        def heights(ring: RealArray, turn: RealArray) -> RealArray:
            parts = np.broadcast_arrays(ring[0] * turn[1], ring[0] * turn[0], ring[1])
            return self._refiner.height(np.stack(parts, axis=-1) @ self._frame)

        level, ceiling = self._level, self._ceiling
        coarse = heights(rings[:, :, ::2, None], turns[:, :, None, ::2])
        # Even the narrowest null or ridge brings a sample beside it to within this margin.
        low, high = coarse <= level / 1.2, (coarse >= 1.2 * level) & (coarse <= ceiling / 1.2)
        inside = _with_neighbours(high)
        doubtful = ~(inside | _with_neighbours(low))
        inside[:, ::2, ::2], doubtful[:, ::2, ::2] = (coarse >= level) & (coarse <= ceiling), False
        tile, row, column = np.nonzero(doubtful)
        fine = heights(rings[:, tile, row], turns[:, tile, column])
        inside[doubtful] = (fine >= level) & (fine <= ceiling)
        return inside


def _with_neighbours(coarse: BoolArray) -> BoolArray:
    """On tiles twice as fine: whether every coarse sample next to each is true."""
    doubled = coarse.repeat(2, axis=1).repeat(2, axis=2)
    rows = doubled[:, :-1] & doubled[:, 1:]
    return np.asarray(rows[:, :, :-1] & rows[:, :, 1:])
