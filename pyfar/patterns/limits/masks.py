"""The search for the place where a pattern comes closest to a mask, or breaks it by the most."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyfar._types import BoolArray, RealArray
from pyfar.patterns.limits.levels import MaskedLevel, Path, Points
from pyfar.patterns.limits.spec import Envelope
from pyfar.patterns.peak_search.coarse_grid import require_searchable
from pyfar.patterns.peak_search.intensity import step_of
from pyfar.progress import report

# Samples in a step, which is half of the narrowest ordinary lobe: along a line, and all round.
_ON_LINES, _ALL_ROUND = 16, 2
# A deep taper makes the first sidelobes narrower, so within these steps of the axis the rings
# are four times as close.
_NEAR_STEPS = 32
_BLOCK = 1 << 17
# Four samples across a lobe, both ways, miss its top by 1.4 dB at most.
_WINDOW_DB = 6.0
_MOST_REFINED, _FEWEST_REFINED = 20_000, 256
_ROUNDS = 24
_COMPASS = np.array([(a, b) for a in (0, -1, 1) for b in (0, -1, 1)], dtype=float)

_Locate = Callable[[RealArray, RealArray], Points]


class Worst(NamedTuple):
    """By how many dB the `level` passes its `limit`, at an `angle` along a `path`."""

    excess: float
    level: float
    limit: float
    is_upper: bool
    angle: float
    path: Path


@dataclass
class Finding:
    """The worst place of a mask, and the angle or solid angle that was and was not tested."""

    worst: Worst | None = None
    tested: float = 0.0
    not_valid: float = 0.0
    too_low: float = 0.0


def examine(level: MaskedLevel) -> Finding:
    """Hold a level to each envelope of its mask, on every cut or all round."""
    finding, paths = Finding(), [level.path(cut) for cut in level.mask.cuts]
    for envelope in level.mask.envelopes:
        search = _EnvelopeSearch(level, envelope, finding)
        for path in paths:
            search.along(path)
        if not paths:
            search.all_round()
    return finding


class _EnvelopeSearch:
    """Samples the excess over one envelope, then climbs from its local maxima."""

    def __init__(self, level: MaskedLevel, envelope: Envelope, finding: Finding) -> None:
        self._level, self._envelope, self._finding = level, envelope, finding
        self._step = step_of(level.far)
        self._ends = envelope.angles[0], envelope.angles[-1]

    def along(self, path: Path) -> None:
        """Both sides of a cut, or the stretch that signed corners give."""
        spacing = self._step / _ON_LINES
        angles = self._angles(spacing)
        for side in (1.0,) if self._envelope.is_signed else (1.0, -1.0):

            def locate(angles: RealArray, _: RealArray, side: float = side) -> Points:
                return path.points(side * angles)

            excess = self._tallied(locate(angles, angles), angles, np.gradient(angles))
            tops = _local_maxima(excess[:, None])[:, 0]
            places = np.column_stack([angles[tops], np.zeros(tops.sum())])
            top = self._climb(locate, places, excess[tops], spacing, _COMPASS[::3])
            if top is not None:
                self._keep(path, side * top[0])

    def all_round(self) -> None:
        """Rings about the axis, and the edge of the valid region, which may cut a lobe off."""
        level, spacing = self._level, self._step / _ALL_ROUND
        places, heights = np.empty((0, 2)), np.empty(0)
        for more_places, more in (*self._on_edge(), *self._on_rings(spacing)):
            places, heights = np.vstack([places, more_places]), np.append(heights, more)
        # Off its cuts a pattern is not valid, so there the samples of the edge have to serve.
        moves = _COMPASS[:1] if level.only_cuts else _COMPASS
        if (top := self._climb(level.around, places, heights, spacing, moves)) is not None:
            self._keep(level.path(float(top[1]) % (2 * math.pi)), top[0])

    def _angles(self, spacing: float, near: float = 0.0) -> RealArray:
        """Angles at most `spacing` apart, and a quarter of that up to `near`, with every corner."""
        first, last = self._ends
        spans = [(last, spacing), (min(max(near, first), last), spacing / 4)]
        require_searchable(100 * (last - first) / spacing, self._level.far.model.size)
        even = [np.linspace(first, end, math.ceil((end - first) / gap) + 1) for end, gap in spans]
        return np.unique(np.concatenate([*even, self._envelope.angles]))

    def _on_rings(self, spacing: float) -> Iterator[tuple[RealArray, RealArray]]:
        angles = self._angles(spacing, _NEAR_STEPS * self._step)
        widths, radii = np.gradient(angles), np.maximum(np.sin(angles), spacing / 8)
        require_searchable(radii.sum() * 2 * math.pi / spacing, self._level.far.model.size)
        count = max(8, int(_BLOCK * spacing / (2 * math.pi)))
        for start in range(0, len(angles), count):
            report("mask", start, len(angles))
            rows = slice(start, start + count)
            columns = max(64, math.ceil(2 * math.pi * radii[rows].max() / spacing))
            headings = (np.arange(columns, dtype=float) + 0.37) * (2 * math.pi / columns)
            ring = angles[rows, None]
            weights = (widths * radii)[rows, None] / columns
            excess = self._tallied(self._level.around(ring, headings), ring, weights)
            row, column = np.nonzero(_local_maxima(excess))
            best = self._promising(excess[row, column], _WINDOW_DB, _MOST_REFINED)
            row, column = row[best], column[best]
            yield np.column_stack([ring[row, 0], headings[column]]), excess[row, column]
        report("mask", len(angles), len(angles))

    def _on_edge(self) -> Iterator[tuple[RealArray, RealArray]]:
        if not (arcs := list(self._level.region._boundary().sampled(self._step / _ON_LINES))):
            return
        angles, headings = self._level.polar(np.concatenate(arcs))
        # Just past a corner, a sample moves back along its heading, and so stays on a cut.
        near = np.abs(np.clip(angles, *self._ends) - angles) < self._step / _ON_LINES
        angles, headings = np.clip(angles[near], *self._ends), headings[near]
        if near.any():
            excess = self._excess(self._level.around(angles, headings), angles)[0]
            tops = _local_maxima(excess[:, None])[:, 0]
            yield np.column_stack([angles, headings])[tops], excess[tops]

    def _excess(self, points: Points, angles: RealArray) -> tuple[RealArray, BoolArray]:
        """The dB by which the limit is broken, or -inf where that is not known; and validity."""
        levels, limits = self._level(points), self._envelope(angles)
        known = np.maximum(levels, limits) > self._level.floor_db
        return np.where(known, self._envelope.sign * (levels - limits), -np.inf), ~np.isnan(levels)

    def _tallied(self, points: Points, angles: RealArray, weights: RealArray) -> RealArray:
        excess, valid = self._excess(points, angles)
        known, finding = np.isfinite(excess), self._finding
        finding.tested += float((weights * known).sum())
        finding.not_valid += float((weights * ~valid).sum())
        finding.too_low += float((weights * (valid & ~known)).sum())
        return excess

    def _promising(self, heights: RealArray, window: float, most: int) -> list[int]:
        """The indices of those that may end highest. Samples do not show how deep a null is."""
        order = np.argsort(-heights, kind="stable")
        near = np.count_nonzero(heights >= heights.max(initial=-np.inf) - window)
        count = max(int(near), _FEWEST_REFINED) if self._envelope.sign > 0 else len(order)
        return list(order[: min(count, most)].tolist())

    def _climb(
        self, locate: _Locate, places: RealArray, heights: RealArray, size: float, moves: RealArray
    ) -> RealArray | None:
        """The highest (angle, heading) that a compass search reaches from `places`, (n, 2)."""
        sizes = np.full(len(places), size / 2)
        for turn in range(_ROUNDS if len(places) else 0):
            most = max(_MOST_REFINED >> max(turn - 2, 0), _FEWEST_REFINED)
            kept = self._promising(heights, _WINDOW_DB / (1 + turn), most)
            places, sizes = places[kept], sizes[kept]
            strides = np.column_stack([sizes, sizes / np.maximum(np.sin(places[:, 0]), sizes)])
            trials = places[:, None] + moves * strides[:, None]
            angles = trials[..., 0] = np.clip(trials[..., 0], *self._ends)
            excess = self._excess(locate(angles, trials[..., 1]), angles)[0]
            best = np.arange(len(places)), excess.argmax(axis=1)
            gained = excess[best] > excess[:, 0] + 1e-4
            places, heights, sizes = trials[best], excess[best], np.where(gained, sizes, sizes / 3)
            if sizes.max() < 1e-3 * size:
                break
        return places[heights.argmax()] if len(places) else None

    def _keep(self, path: Path, angle: float) -> None:
        at, worst = np.array([angle]), self._finding.worst
        level, limit = float(self._level(path.points(at))[0]), float(self._envelope(at)[0])
        if self._envelope.sign > 0:
            # No margin can be claimed below the numerical error.
            level = max(level, min(self._level.floor_db, limit))
        excess = self._envelope.sign * (level - limit)
        if not math.isnan(excess) and (worst is None or excess > worst.excess):
            self._finding.worst = Worst(
                excess, level, limit, self._envelope.sign > 0, float(angle), path
            )


def _local_maxima(values: RealArray) -> BoolArray:
    """The finite entries that no neighbour in their row or column passes. The rows wrap round."""
    padded = np.pad(values, ((1, 1), (0, 0)), constant_values=-np.inf)
    neighbours = padded[:-2], padded[2:], np.roll(values, 1, axis=1), np.roll(values, -1, axis=1)
    return np.asarray(np.isfinite(values) & (values >= np.maximum.reduce(neighbours)))
