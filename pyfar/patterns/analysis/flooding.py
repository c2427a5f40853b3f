"""Which directions can be reached from a maximum without going below a level."""

import math

import numpy as np

from pyfar._types import BoolArray, RealArray
from pyfar.geometry.arcs import frame_at
from pyfar.geometry.sphere import angles_of, unit_vector
from pyfar.patterns.analysis.climbing import Terrain

_TILE = 64


class Plateau:
    """The connected directions about `start` where the height is from `level` to `ceiling`.

    They are flooded a tile at a time, on a grid whose equator passes through the start, so the
    cost follows the plateau's area. Neighbouring tiles share their outermost samples. The
    terrain's region is no barrier, since a thin one could slip between the samples.
    """

    def __init__(
        self, terrain: Terrain, start: RealArray, level: float, ceiling: float = math.inf
    ) -> None:
        from scipy.ndimage import label

        self._frame = frame_at(*angles_of(start))[[2, 0, 1]]
        self._rows = 2 * math.ceil(math.pi / terrain.step / _TILE) + 1
        self._pitch = math.pi / (self._rows * _TILE)
        self._wet: dict[tuple[int, int], BoolArray] = {}
        labels = {}
        seed = np.zeros((_TILE + 1, _TILE + 1), dtype=bool)
        seed[_TILE // 2, _TILE // 2] = True
        waiting = [((self._rows // 2, 0), seed)]
        while waiting:
            tile, seed = waiting.pop()
            if tile not in labels:
                heights = self._heights(terrain, *tile, level, ceiling)
                high = (heights >= level) & (heights <= ceiling)
                labels[tile] = label(high, np.ones((3, 3)))[0]
                self._wet[tile] = np.zeros_like(high)
            reached = labels[tile][seed & ~self._wet[tile]]
            fresh = np.isin(labels[tile], reached[reached > 0])
            self._wet[tile] |= fresh
            waiting += self._spills(*tile, fresh)

    def contains(self, vectors: RealArray) -> BoolArray:
        """Whether a flooded sample adjoins each unit vector (n, 3)."""
        theta, phi = angles_of(vectors @ self._frame.T)
        rows = np.minimum(theta / self._pitch, self._rows * _TILE - 1).astype(int)
        columns = np.floor(phi / self._pitch + _TILE // 2).astype(int) % (2 * self._rows * _TILE)
        inside = np.zeros(len(vectors), dtype=bool)
        for (row, column), wet in self._wet.items():
            here = np.flatnonzero((rows // _TILE == row) & (columns // _TILE == column))
            cells = wet[:-1, :-1] | wet[1:, :-1] | wet[:-1, 1:] | wet[1:, 1:]
            inside[here] = cells[rows[here] % _TILE, columns[here] % _TILE]
        return inside

    def _heights(
        self, terrain: Terrain, row: int, column: int, level: float, ceiling: float
    ) -> RealArray:
        """A tile's heights; rough ones where every second sample shows that no limit is near."""
        steps = np.arange(_TILE + 1, dtype=float)
        theta, phi = row * _TILE + steps, column * _TILE + steps - _TILE // 2
        vectors = unit_vector(self._pitch * theta[:, None], self._pitch * phi) @ self._frame
        coarse = terrain.height(vectors[::2, ::2])
        before, after = np.arange(_TILE + 1) // 2, np.arange(1, _TILE + 2) // 2
        around = np.array([coarse[i][:, j] for i in (before, after) for j in (before, after)])
        least, most = around.min(axis=0), around.max(axis=0)
        # Even the narrowest null or ridge brings a sample beside it to within this margin.
        doubtful = (most > level / 1.2) & ((least < 1.2 * level) | (most > ceiling / 1.2))
        doubtful[::2, ::2] = False
        least[doubtful] = terrain.height(vectors[doubtful])
        return np.asarray(least)

    def _spills(
        self, row: int, column: int, fresh: BoolArray
    ) -> list[tuple[tuple[int, int], BoolArray]]:
        spills = []
        for down, right, ours, theirs in (
            (-1, 0, np.s_[0], np.s_[-1]),
            (1, 0, np.s_[-1], np.s_[0]),
            (0, -1, np.s_[:, 0], np.s_[:, -1]),
            (0, 1, np.s_[:, -1], np.s_[:, 0]),
        ):
            if fresh[ours].any() and 0 <= row + down < self._rows:
                seed = np.zeros_like(fresh)
                seed[theirs] = fresh[ours]
                spills.append(((row + down, (column + right) % (2 * self._rows)), seed))
        return spills
