"""Sorts sources into nested groups, and finds the cheapest way to merge their patterns."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import jv

from pyfar._types import IntArray, RealArray
from pyfar.kernels.fourier.fft import fast_length
from pyfar.kernels.sums.multilevel import DENSE_LIMIT, Group, bisect
from pyfar.patterns.models.base import degree_for
from pyfar.radiation.summation import costs

# Groups below these are never worth halving: a count, and a radius in half wavelengths.
_FEWEST = 128
_SMALLEST = 0.3
# A group takes in its halves, quarters, eighths or sixteenths.
_MOST_HALVINGS = 4
# One pattern's samples; with its oversampled spectrum it then stays under about 2 GB.
_MOST_SAMPLES = 1 << 23
# Sources spread over more scales than this are left to the direct sum.
_DEEPEST = 120


class SourceTree:
    """Points (n, 3), in half wavelengths, halved again and again across their longest side.

    `points` holds them sorted, and `order` their former places. Nodes are numbered from the root
    down, a level at a time.
    """

    def __init__(self, points: RealArray, eps: float) -> None:
        self.points, self.order = points.copy(), np.arange(len(points))
        ranges, count = np.array([[0, len(points)]]), 0
        levels: list[tuple[IntArray, RealArray, IntArray]] = []
        self._levels = []
        while len(ranges):
            spheres, middles = bisect(ranges, self.points, self.order)
            begin, end = ranges.T
            split = (end - begin > _FEWEST) & (spheres[:, 3] > _SMALLEST) & (middles > begin)
            split &= len(levels) < _DEEPEST
            self._levels.append(count + np.flatnonzero(split))
            count += len(ranges)
            levels.append((ranges, spheres, np.where(split, count + 2 * split.cumsum() - 2, 0)))
            ranges = np.stack([begin, middles, middles, end], axis=1)[split].reshape(-1, 2)
        # A node's halves are nodes _first and _first + 1; zero marks one that has none.
        self._ranges, self._spheres, self._first = map(np.concatenate, zip(*levels, strict=True))
        self._counts = self._ranges[:, 1] - self._ranges[:, 0]
        self._grids = self._choose_grids(eps)
        self._samples = self._grids.prod(axis=1, dtype=float)
        self._costs, self._halvings = self._choose_merges()

    def cut(self, directions: float, eager: bool) -> tuple[list[Group], IntArray]:
        """The groups best read as patterns of their own, and the places of the other sources.

        One pattern serves a compact body. Long or scattered ones do better with several, and
        stragglers with the direct sum. If `eager`, that is left only what would cost far more
        as a pattern.
        """
        direct = costs.PAIR * directions * self._counts
        if eager:
            direct = 10 * direct + 2 * costs.READ_PATTERN * directions
        whole = self._costs + costs.PART + costs.SPECTRUM * self._samples
        whole += costs.READ_PATTERN * directions
        whole[self._samples > _MOST_SAMPLES] = np.inf
        best = np.minimum(direct, whole)
        for nodes in reversed(self._levels):
            best[nodes] = np.minimum(best[nodes], sum(self._of_halves(best, nodes)))
        groups, loose, pending = [], np.zeros(len(self.order), bool), [0]
        while pending:
            node = pending.pop()
            if direct[node] <= best[node] * (1 + 1e-9):
                loose[slice(*self._ranges[node])] = True
            elif whole[node] == best[node]:
                groups.append(self._group(node))
            else:
                pending += [self._first[node] + 1, self._first[node]]
        return groups, self.order[loose]

    def _choose_grids(self, eps: float) -> IntArray:
        # Rounding the sizes up, by 1 % at most, leaves few different ones.
        sizes = np.clip(math.pi * self._spheres[:, 3:], 1e-3, _MOST_SAMPLES)
        steps, places = np.unique(np.ceil(100 * np.log(sizes)), return_inverse=True)
        degrees = _degrees(np.exp(steps / 100), eps)
        rings = np.array([fast_length(degree) + 1 for degree in degrees])
        azimuths = np.array([4 * fast_length((degree + 1) // 2) for degree in degrees])
        places = places.reshape(-1, 2)
        grids = np.stack([rings[places[:, 0]], azimuths[places[:, 1]]], axis=1)
        for nodes in reversed(self._levels):
            grids[nodes] = np.maximum(grids[nodes], np.maximum(*self._of_halves(grids, nodes)))
        return grids

    def _choose_merges(self) -> tuple[RealArray, IntArray]:
        """The least cost of each node's pattern, and how many levels down its children lie."""
        own = costs.GROUP + costs.OWN_SAMPLE * self._samples
        best = own + costs.PAIR * self._counts * self._samples / 2
        halvings = np.zeros(len(best), np.int64)
        # Column d sums over the nodes d levels down, or as far as there are any: their costs, and
        # what merging them costs for each sample.
        below = np.repeat(best[:, None], _MOST_HALVINGS + 1, axis=1)
        lines = np.minimum(self._grids.sum(axis=1), DENSE_LIMIT)
        rates = np.zeros_like(below) + (costs.PARENT_SAMPLE + costs.REFINEMENT * lines)[:, None]
        for nodes in reversed(self._levels):
            below[nodes, 1:] = np.add(*self._of_halves(below, nodes))[:, :-1]
            rates[nodes, 1:] = np.add(*self._of_halves(rates, nodes))[:, :-1]
            merging = self._samples[nodes, None] * rates[nodes]
            options = below[nodes] + merging + own[nodes, None]
            options[:, 0] = best[nodes]
            halvings[nodes] = options.argmin(axis=1)
            below[nodes, 0] = best[nodes] = options.min(axis=1)
        return best, halvings

    def _of_halves(self, values: np.ndarray, nodes: IntArray) -> tuple[np.ndarray, np.ndarray]:
        return values[self._first[nodes]], values[self._first[nodes] + 1]

    def _group(self, node: int) -> Group:
        halvings = self._halvings[node]
        rings, azimuths = self._grids[node].tolist()
        return Group(
            sources=slice(*self._ranges[node].tolist()),
            centre=self._spheres[node, :3],
            grid=(rings, azimuths),
            children=tuple(map(self._group, self._below(node, halvings))) if halvings else (),
            cost=float(self._costs[node]),
        )

    def _below(self, node: int, levels: int) -> Iterator[int]:
        if levels and (first := self._first[node]):
            yield from self._below(first, levels - 1)
            yield from self._below(first + 1, levels - 1)
        else:
            yield node


def _degrees(sizes: RealArray, eps: float) -> list[int]:
    """For sources within each kr, the first Fourier order round a circle that can be dropped.

    Order m has the weight J_m(kr), or J_(m-1) for a vector. Samples go as the square of the degree,
    so the general rule's margin is trimmed to that.
    """
    safe = np.array([degree_for(size, eps) for size in sizes])
    orders = safe[:, None] - np.arange(2, 8)
    spare = (orders > sizes[:, None]) & (jv(orders, sizes[:, None]) < eps / 3)
    return list((safe - spare.sum(axis=1)).tolist())
