"""Near fields in N log N: the multilevel fast multipole method. Lengths are in radians.

With g = exp(-jx)/x, and s and t measured from the centres of two boxes a distance D apart,

    g = (-j / 4 pi) integral exp(-j u.t) T(u) exp(j u.s) dOmega,
    T(u) = sum (-j)^l (2l + 1) h2_l(D) P_l(u.D^).

So the sources of a box make a pattern, T turns that into plane waves arriving at the other box, and
the adjoint of the first step evaluates them at its targets. A gradient is -ju on each wave.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.geometry.line_rules import gauss_legendre
from pyfar.kernels.sums import multipole as steps
from pyfar.kernels.sums.multipole import Interpolation, Leaves, Operators, Rings
from pyfar.kernels.sums.near import STAGE
from pyfar.progress import Steps, in_steps
from pyfar.radiation.summation.boxes import Octree, runs
from pyfar.radiation.summation.interactions import BATCH_BYTES, POINT_BYTES, Interactions, Pairs
from pyfar.waves.spherical.coefficients import powers_of_j
from pyfar.waves.spherical.radial import radial_functions

Projection = Callable[[RealArray], ComplexArray]
"""From r^, theta^ and phi^, shape (3, 3, n), to the map (2, 6, n) from six sums to two channels."""

_PAIRS_A_TASK = 1 << 21
_PAIR_BYTES = 64.0


class _Translation(NamedTuple):
    """One level's pairs of boxes that are far apart, with the operator of each pair."""

    pairs: Pairs
    which: IntArray
    operators: Operators
    grid: Rings
    ring_weights: RealArray


class MultipoleSum:
    """The sums of `pyfar.kernels.sums.near` for fixed points, as `interactions` plans them.

    With `single`, the leaves, the translations and the neighbours are summed in single precision,
    and `adjoint` is no longer exact. A translation does not amplify that rounding: its series stops
    before the Hankel functions grow, and the errors of its many directions are independent.
    """

    def __init__(self, interactions: Interactions, single: bool = False) -> None:
        self.single = single
        self._plan = plan = interactions
        self._far: dict[int, Pairs] = {}
        levels = range(plan.top, plan.bottom + 1)
        for halvings, (far, self._near) in zip(levels, plan.pairs(plan.top), strict=False):
            if len(far.targets):
                self._far[halvings] = far
        self._merged = {
            tree: plan.first_merged(tree, min(self._far), max(self._far))[1]
            for tree in (plan.sources, plan.targets)
        }
        require_memory(self.memory, "the fast multipole sum")
        self._translations = {h: self._translation(h, far) for h, far in self._far.items()}
        self._crossing = {
            halvings: plan.translating(
                halvings,
                len(each.which),
                len(each.operators.axes),
                *(len(np.unique(boxes)) for boxes in each.pairs),
            )
            for halvings, each in self._translations.items()
        }

    @property
    def memory(self) -> float:
        """About the most bytes that a sum needs, beside its input."""
        plan = self._plan
        own = sum(
            32.0 * len(tree[halvings].cells) * math.prod(plan.grid(tree, halvings))
            for tree, levels in self._merged.items()
            for halvings in levels
        )
        sent = max(
            32.0 * len(plan.sources[halvings].cells) * math.prod(plan.translation_grid(halvings))
            for halvings in self._far
        )
        listed = _PAIR_BYTES * sum(len(each.targets) for each in (*self._far.values(), self._near))
        points = len(plan.sources.points) + len(plan.targets.points)
        return own + sent + listed + POINT_BYTES * points

    def forward(self, weights: ComplexArray) -> tuple[ComplexArray, RealArray]:
        """The sums (sets, targets, 3) of weights (points, sets, 3 or 4).

        With them comes the square of each target's distance from the nearest point that was summed
        directly.
        """
        return self._sum(weights, adjoint=False)

    def adjoint(self, weights: ComplexArray) -> tuple[ComplexArray, RealArray]:
        """The exact adjoint for dipoles: (sets, points, 3) from weights (targets, sets, 3)."""
        return self._sum(weights, adjoint=True)

    def _sum(self, weights: ComplexArray, adjoint: bool) -> tuple[ComplexArray, RealArray]:
        plan, sets, charges = self._plan, weights.shape[1], weights.shape[2] == 4
        total = plan.summing(plan.bottom, self._near) + (1 + charges) * sum(self._crossing.values())
        for tree, levels in self._merged.items():
            for halvings, merged in levels.items():
                # The charges of each set make their patterns apart.
                again = sets if tree is plan.sources and not merged else 1
                total += (1 + charges * again) * plan.patterns(tree, halvings, merged)
        with in_steps(STAGE, total) as progress:
            return self._sum_in_steps(weights, adjoint, progress)

    def _sum_in_steps(
        self, weights: ComplexArray, adjoint: bool, progress: Steps
    ) -> tuple[ComplexArray, RealArray]:
        start, end = (self._plan.sources, self._plan.targets)[:: -1 if adjoint else 1]
        weights, sets = weights[start.order], weights.shape[1]
        found = np.zeros((len(end.points), 6), complex)
        columns = np.zeros((len(weights), 2, 3), complex)
        columns[:, :sets] = weights[:, :, :3]
        sent: list[tuple[ComplexArray, Projection]]
        sent = [(columns.reshape(-1, 6), _transverse if sets == 2 else _one_helicity)]
        self._far_part(sent, _transverse, found, adjoint, progress, scalar=False)
        del sent, columns
        if weights.shape[2] == 4:
            # The Stratton-Chu sum is that of the dipoles, less the gradient of a scalar.
            padded = np.pad(weights, ((0, 0), (0, 0), (0, 2)))
            sent = [(padded[:, s].copy(), _charges(s)) for s in range(sets)]
            self._far_part(sent, _gradients, found, adjoint, progress, scalar=True)

        out = np.ascontiguousarray(found.reshape(-1, 2, 3).swapaxes(0, 1)[:sets])
        if adjoint:
            # By reciprocity, the transpose of a direct sum is that from the targets to the points.
            weights, out = weights.conj(), out.conj()
        near = Pairs(*self._near[:: -1 if adjoint else 1])
        lists = _neighbour_lists(
            near, start[self._plan.bottom].bounds, end[self._plan.bottom].bounds
        )
        progress.begin(self._plan.summing(self._plan.bottom, self._near))
        nearest = steps.sum_neighbours(*lists, start.points, weights, end.points, out, self.single)
        places = np.empty_like(end.order)
        places[end.order] = np.arange(len(places))
        return (out.conj() if adjoint else out).take(places, axis=1), nearest[places]

    def _far_part(
        self,
        sent: list[tuple[ComplexArray, Projection]],
        received: Projection,
        found: ComplexArray,
        adjoint: bool,
        progress: Steps,
        scalar: bool,
    ) -> None:
        """Up one tree, across at each level, and down the other."""
        start, end = (self._plan.sources, self._plan.targets)[:: -1 if adjoint else 1]
        incoming: dict[int, ComplexArray] = {}
        below = np.empty(0, complex)
        for halvings, merged in reversed(self._merged[start].items()):
            cost = self._plan.patterns(start, halvings, merged)
            patterns = self._grid(start, halvings).zeros(len(start[halvings].cells))
            if merged:
                progress.begin(cost)
                self._to_parents(start, halvings, scalar).merge(below, patterns)
            for weights, projection in () if merged else sent:
                progress.begin(cost)
                self._leaves(start, halvings, projection).radiate(weights, patterns)
            below = patterns
            if halvings in self._translations:
                incoming[halvings] = self._across(halvings, patterns, adjoint, progress, scalar)
        del below, patterns
        for halvings, merged in self._merged[end].items():
            progress.begin(self._plan.patterns(end, halvings, merged))
            patterns = incoming.pop(halvings, self._grid(end, halvings).zeros(0))
            if len(patterns) and merged:
                if halvings + 1 not in incoming:
                    boxes = len(end[halvings + 1].cells)
                    incoming[halvings + 1] = self._grid(end, halvings + 1).zeros(boxes)
                self._to_parents(end, halvings, scalar).split(patterns, incoming[halvings + 1])
            elif len(patterns):
                self._leaves(end, halvings, received).receive(patterns, found)

    def _across(
        self, halvings: int, patterns: ComplexArray, adjoint: bool, progress: Steps, scalar: bool
    ) -> ComplexArray:
        """The plane waves that arrive at a level's boxes from the other side's `patterns`."""
        start, end = (self._plan.sources, self._plan.targets)[:: -1 if adjoint else 1]
        pairs, which, operators, grid, ring_weights = self._translations[halvings]
        if adjoint:
            pairs, operators = (
                Pairs(*pairs[::-1]),
                operators._replace(series=operators.series.conj()),
            )

        def to_gauss_rings(tree: Octree, boxes: IntArray) -> Interpolation:
            alone, unmoved = np.arange(len(boxes) + 1), np.zeros((len(boxes), 3))
            return Interpolation(self._grid(tree, halvings), grid, alone, boxes, unmoved, scalar)

        senders, rows = np.unique(pairs.sources, return_inverse=True)
        outgoing = grid.zeros(len(senders))
        sending, taking = (self._plan.to_translation_grid(tree, halvings) for tree in (start, end))
        progress.begin(sending * len(senders))
        to_gauss_rings(start, senders).merge(patterns, outgoing)
        order = np.argsort(pairs.targets, kind="stable")
        listed = np.stack([rows[order], which[order]], axis=1)
        takers, bounds = np.unique(pairs.targets[order], return_index=True)
        bounds = np.append(bounds, len(order))
        result = self._grid(end, halvings).zeros(len(end[halvings].cells))
        size = math.ceil(len(takers) / math.ceil(len(takers) * outgoing[0].nbytes / BATCH_BYTES))
        crossing = self._crossing[halvings] - sending * len(senders) - taking * len(takers)
        for first in range(0, len(takers), size):
            boxes = takers[first : first + size]
            own = bounds[first : first + size + 1]
            progress.begin(crossing * float(own[-1] - own[0]) / len(order))
            incoming = steps.translate(
                grid, ring_weights, operators, own, listed, outgoing, self.single
            )
            progress.begin(taking * len(boxes))
            to_gauss_rings(end, boxes).split(incoming, result)
            del incoming
        return result

    def _translation(self, halvings: int, pairs: Pairs) -> _Translation:
        targets, sources = self._plan.targets[halvings], self._plan.sources[halvings]
        keys = self._plan.offsets(halvings, pairs)
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        cells = targets.cells[pairs.targets[first]] - sources.cells[pairs.sources[first]]
        offsets = targets.origin - sources.origin + targets.side * cells
        lengths = np.linalg.norm(offsets, axis=1)
        distances, kinds = np.unique(lengths, return_inverse=True)
        rings, azimuths = self._plan.translation_grid(halvings)
        series = _as_chebyshev(translation_series(distances, rings - 1)) * (-1j / (4 * math.pi))
        nodes, weights = gauss_legendre(rings)
        return _Translation(
            pairs,
            which,
            Operators(offsets / lengths[:, None], kinds, series),
            Rings(np.arccos(-nodes), azimuths),
            weights * (math.tau / azimuths),
        )

    def _grid(self, tree: Octree, halvings: int) -> Rings:
        rings, azimuths = self._plan.grid(tree, halvings)
        return Rings(np.linspace(0, math.pi, rings), azimuths)

    def _leaves(self, tree: Octree, halvings: int, projection: Projection) -> Leaves:
        level, grid = tree[halvings], self._grid(tree, halvings)
        places = tree.points / math.pi, level.bounds, level.centres / math.pi
        return Leaves(*places, grid, projection(grid.frames()), self.single)

    def _to_parents(self, tree: Octree, halvings: int, scalar: bool) -> Interpolation:
        bounds, children = tree.children(halvings), tree[halvings + 1].centres
        shifts = (children - tree[halvings].centres.repeat(np.diff(bounds), axis=0)) / math.pi
        grids = self._grid(tree, halvings + 1), self._grid(tree, halvings)
        return Interpolation(*grids, bounds, np.arange(len(children)), shifts, scalar)


def translation_series(distances: RealArray, degree: int) -> ComplexArray:
    """(-j)^l (2l + 1) h2_l(kd) for l up to `degree`, shape (len(distances), degree + 1)."""
    hankel, _ = radial_functions("outgoing", degree, distances)
    return np.ascontiguousarray(hankel.T * (2 * np.arange(degree + 1) + 1) / powers_of_j(degree))


def _as_chebyshev(legendre: ComplexArray) -> ComplexArray:
    """Each row's series in Chebyshev's polynomials, whose recurrence is the shorter.

    P_l(cos t) is the sum of g_k g_(l-k) cos((l - 2k) t), where g_k = (2k choose k) / 4^k.
    """
    n = np.arange(legendre.shape[1])
    g = np.append(1.0, np.cumprod(1 - 0.5 / n[1:]))
    total, difference = n[:, None] + n, n[:, None] - n
    present = (difference >= 0) & (difference % 2 == 0)
    matrix = present * g[total // 2] * g[difference // 2] * np.where(n, 2, 1)
    # Unlike a matrix product, this sums in one order however many threads there are.
    parts = (np.ascontiguousarray(part) for part in (legendre.real, legendre.imag))
    real, imaginary = (np.einsum("kl,ln->kn", part, matrix) for part in parts)
    return np.asarray(real + 1j * imaginary)


def _neighbour_lists(
    near: Pairs, sources: IntArray, targets: IntArray
) -> tuple[IntArray, IntArray]:
    """The tasks and ranges of `sum_neighbours`, from the bounds of the boxes on each side."""
    order = np.lexsort(near[::-1])
    boxes, first = np.unique(near.targets[order], return_index=True)
    ranges = np.stack([sources[near.sources[order]], sources[near.sources[order] + 1]], axis=1)
    spans = np.append(first, len(order))
    work = np.diff(np.append(0, np.diff(ranges).cumsum())[spans])
    # A crowded box is shared among several tasks.
    size = 64 * np.maximum(_PAIRS_A_TASK // (64 * work), 2)
    pieces = -(-np.diff(targets)[boxes] // size)
    owner = np.arange(len(boxes)).repeat(pieces)
    begin = targets[boxes[owner]] + runs(0 * pieces, pieces) * size[owner]
    end = np.minimum(begin + size[owner], targets[boxes[owner] + 1])
    return np.stack([begin, end, spans[owner], spans[owner + 1]], axis=1), ranges


def _transverse(frames: RealArray) -> ComplexArray:
    """The theta and phi components of w - ju x partner."""
    _, theta, phi = frames
    return np.array([[*theta, *(1j * phi)], [*phi, *(-1j * theta)]])


def _one_helicity(frames: RealArray) -> ComplexArray:
    """The same where the first three weights are their own partners."""
    both = _transverse(frames)
    return np.concatenate([both[:, :3] + both[:, 3:], 0 * both[:, 3:]], axis=1)


def _charges(channel: int) -> Projection:
    """q - ju.w in one channel: the waves of the scalar whose gradient Stratton-Chu subtracts."""

    def projection(frames: RealArray) -> ComplexArray:
        result = np.zeros((2, 6, frames.shape[2]), complex)
        result[channel, :3], result[channel, 3] = -1j * frames[0], 1
        return result

    return projection


def _gradients(frames: RealArray) -> ComplexArray:
    """Its conjugate, ju, gives minus the gradient of each channel."""
    result = np.zeros((2, 6, frames.shape[2]), complex)
    result[0, :3] = result[1, 3:] = -1j * frames[0]
    return result
