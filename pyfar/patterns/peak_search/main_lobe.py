"""Which directions can be reached from a maximum without going below a level."""

import math
from typing import Any, TypeAlias

import numpy as np

from pyfar._types import BoolArray, IntArray, RealArray
from pyfar.geometry.arcs import frame_at
from pyfar.geometry.sphere import angles_of
from pyfar.patterns.peak_search.refine import Terrain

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


class Plateau:
    """The connected directions about `start` where the height is from `level` to `ceiling`.

    They are flooded a tile at a time, on a grid whose equator passes through the start, so the
    cost follows the plateau's area. Neighbouring tiles share their outermost samples. The
    terrain's region is no barrier, since a thin one could slip between the samples.
    """

    def __init__(
        self, terrain: Terrain, start: RealArray, level: float, ceiling: float = math.inf
    ) -> None:
        self._terrain, self._level, self._ceiling = terrain, level, ceiling
        self._frame = frame_at(*angles_of(start))[[2, 0, 1]]
        self._rows = 2 * math.ceil(math.pi / terrain.step / _TILE) + 1
        self._pitch = math.pi / (self._rows * _TILE)
        self._labels: dict[Tile, IntArray] = {}
        self._wet: dict[Tile, BoolArray] = {}
        self._look([middle := (self._rows // 2, 0)])
        shore = self._flood([(middle, self._labels[middle][[_TILE // 2], _TILE // 2])])
        while shore:
            # One call for the whole shore: a model is slow on a few directions at a time.
            tiles = list(dict.fromkeys(tile for tile, *_ in shore))
            for first in range(0, len(tiles), _TILES_A_CALL):
                self._look(tiles[first : first + _TILES_A_CALL])
            shore = self._flood([(t, self._labels[t][side][wet]) for t, side, wet in shore])

    def contains(self, vectors: RealArray) -> BoolArray:
        """Whether a flooded sample adjoins each unit vector (n, 3)."""
        theta, phi = angles_of(vectors @ self._frame.T)
        rows = np.minimum(theta / self._pitch, self._rows * _TILE - 1).astype(int)
        columns = np.floor(phi / self._pitch + _TILE // 2).astype(int) % (2 * self._rows * _TILE)
        (down, row), (across, column) = np.divmod(rows, _TILE), np.divmod(columns, _TILE)
        inside = np.zeros(len(vectors), dtype=bool)
        for tile, wet in self._wet.items():
            if len(here := np.flatnonzero((down == tile[0]) & (across == tile[1]))):
                corners = row[here] + [[0], [1], [0], [1]], column[here] + [[0], [0], [1], [1]]
                inside[here] = wet[self._labels[tile][corners]].any(axis=0)
        return inside

    def _flood(self, waiting: list[tuple[Tile, IntArray]]) -> list[tuple[Tile, Any, BoolArray]]:
        """Spread from labels of tiles. Returns the wet sides of the tiles not yet looked at."""
        shore = []
        while waiting:
            (row, column), reached = waiting.pop()
            labels, wet = self._labels[row, column], self._wet[row, column]
            fresh = np.zeros_like(wet)
            fresh[reached[reached > 0]] = True
            fresh &= ~wet
            wet |= fresh
            for down, right, ours, theirs in _SIDES if fresh.any() else ():
                if 0 <= row + down < self._rows and (spill := fresh[labels[ours]]).any():
                    tile = row + down, (column + right) % (2 * self._rows)
                    if tile in self._labels:
                        waiting.append((tile, self._labels[tile][theirs][spill]))
                    else:
                        shore.append((tile, theirs, spill))
        return shore

    def _look(self, tiles: list[Tile]) -> None:
        """Label the separate parts of each tile that lie between the limits."""
        from scipy.ndimage import label

        for tile, high in zip(tiles, self._between_limits(np.array(tiles)), strict=True):
            self._labels[tile], count = label(high, np.ones((3, 3)))
            self._wet[tile] = np.zeros(count + 1, dtype=bool)

    def _between_limits(self, tiles: IntArray) -> BoolArray:
        """Every second sample decides for its neighbours too, unless a limit is near."""
        steps = np.arange(_TILE + 1)
        theta = self._pitch * (tiles[:, :1] * _TILE + steps)
        phi = self._pitch * (tiles[:, 1:] * _TILE + steps - _TILE // 2)
        rings, turns = (np.stack([np.sin(angle), np.cos(angle)]) for angle in (theta, phi))

        def heights(ring: RealArray, turn: RealArray) -> RealArray:
            parts = np.broadcast_arrays(ring[0] * turn[1], ring[0] * turn[0], ring[1])
            return self._terrain.height(np.stack(parts, axis=-1) @ self._frame)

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
