"""The steps of the multilevel fast multipole method; cpp/kernels/multipole.hpp defines each.

The patterns of a level's boxes are one array (boxes, 2, rings, azimuths). Every step but
`translate` adds to its output. Each has an exact adjoint, except in `single` precision.
"""

import math
from typing import NamedTuple

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.backend import run, task_count
from pyfar.kernels.sums.multilevel import azimuth_matrices, polar_matrices_at
from pyfar.kernels.sums.near import STAGE
from pyfar.kernels.sums.precision import in_precision

# Nanoseconds of translation in one task, at about one for each direction of a pair of boxes.
_TASK = 20_000_000


class Rings(NamedTuple):
    """Directions on rings at `theta`, which mirror in the equator, of a multiple of 4 azimuths."""

    theta: RealArray
    azimuths: int

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.theta), self.azimuths

    @property
    def phi(self) -> RealArray:
        return np.arange(self.azimuths, dtype=float) * (math.tau / self.azimuths)

    def zeros(self, boxes: int) -> ComplexArray:
        """Empty patterns."""
        return np.zeros((boxes, 2, *self.shape), complex)

    def frames(self) -> RealArray:
        """r^, theta^ and phi^ of every direction, shape (3, 3, rings * azimuths)."""
        theta, phi = (a.ravel() for a in np.meshgrid(self.theta, self.phi, indexing="ij"))
        outward = np.stack([np.cos(phi), np.sin(phi), 0 * phi])
        up, around = np.eye(3)[2, :, None], np.stack([-np.sin(phi), np.cos(phi), 0 * phi])
        sine, cosine = np.sin(theta), np.cos(theta)
        return np.stack([sine * outward + cosine * up, cosine * outward - sine * up, around])


class Leaves:
    """Between the points of boxes and their patterns.

    Box b holds the `points` from ``bounds[b]`` to ``bounds[b + 1]``. `projection`, of shape
    (2, 6, directions), makes the two channels from the plane-wave sums of six weights.
    """

    def __init__(
        self,
        points: RealArray,
        bounds: IntArray,
        centres: RealArray,
        grid: Rings,
        projection: ComplexArray,
        single: bool = False,
    ) -> None:
        if centres.shape != (len(bounds) - 1, 3) or points.shape != (bounds[-1], 3):
            raise PyfarError("each box needs a centre and its points")
        index = np.arange(math.prod(grid.shape)).reshape(grid.shape)
        half = grid.azimuths // 2
        places = np.stack([index[:, :half].ravel(), index[::-1, half:].ravel()])
        directions = np.ascontiguousarray(grid.frames()[0][:, places[0]])
        sides = np.ascontiguousarray(projection[:, :, places].transpose(2, 0, 1, 3), complex)
        self._arguments = points, bounds, centres, directions, sides, places
        self._single = single
        self._shapes = (len(points), 6), (len(centres), 2, *grid.shape)

    def radiate(self, weights: ComplexArray, patterns: ComplexArray) -> None:
        flat = self._flat(weights, patterns)
        kernel = in_precision("multipole.radiate", self._single)
        run(kernel, len(flat), *self._arguments, weights, flat, stage=STAGE)

    def receive(self, patterns: ComplexArray, weights: ComplexArray) -> None:
        flat = self._flat(weights, patterns)
        kernel = in_precision("multipole.receive", self._single)
        run(kernel, len(flat), *self._arguments, flat, weights, stage=STAGE)

    def _flat(self, weights: ComplexArray, patterns: ComplexArray) -> ComplexArray:
        if (weights.shape, patterns.shape) != self._shapes:
            raise PyfarError("each point needs 6 weights, and each box a pattern")
        return patterns.reshape(len(patterns), 2, -1)


class Interpolation:
    """From patterns on an equiangular `lower` grid to those of their parents on any `upper` one.

    Parent p takes ``children[bounds[p]:bounds[p + 1]]``, each moved by its row of `shifts`. The
    channels are components along theta^ and phi^ or, if `scalar`, two scalars.
    """

    def __init__(
        self,
        lower: Rings,
        upper: Rings,
        bounds: IntArray,
        children: IntArray,
        shifts: RealArray,
        scalar: bool,
    ) -> None:
        if shifts.shape != (len(children), 3) or bounds[-1] > len(children):
            raise PyfarError("each child needs a shift")
        self._grids, self._tree = (lower, upper), (bounds, children, shifts)
        self._polar = polar_matrices_at(len(lower.theta), upper.theta)[:: -1 if scalar else 1]
        self._angles = [np.stack([np.cos(a), np.sin(a)]) for a in (upper.theta, upper.phi)]

    def merge(self, lower: ComplexArray, upper: ComplexArray) -> None:
        azimuth = azimuth_matrices(*self._azimuths(lower, upper), False)
        matrices = np.ascontiguousarray(self._polar), azimuth
        arguments = *self._tree, *matrices, *self._angles, lower, upper
        run("multipole.merge", len(upper), *arguments, stage=STAGE)

    def split(self, upper: ComplexArray, lower: ComplexArray) -> None:
        azimuth = azimuth_matrices(*self._azimuths(lower, upper)[::-1], True)
        matrices = np.ascontiguousarray(self._polar.swapaxes(1, 2)), azimuth
        arguments = *self._tree, *matrices, *self._angles, upper, lower
        run("multipole.split", len(upper), *arguments, stage=STAGE)

    def _azimuths(self, lower: ComplexArray, upper: ComplexArray) -> tuple[int, int]:
        (bounds, children, _), (small, large) = self._tree, self._grids
        fits = lower.shape[1:] == (2, *small.shape) and children.max(initial=-1) < len(lower)
        if not fits or upper.shape != (len(bounds) - 1, 2, *large.shape):
            raise PyfarError("each box needs a pattern on its level's grid")
        return small.azimuths, large.azimuths


class Operators(NamedTuple):
    """Translation operators: about each of `axes`, the Chebyshev series ``series[kinds[o]]``."""

    axes: RealArray
    kinds: IntArray
    series: ComplexArray


def translate(
    grid: Rings,
    ring_weights: RealArray,
    operators: Operators,
    bounds: IntArray,
    pairs: IntArray,
    outgoing: ComplexArray,
    single: bool = False,
) -> ComplexArray:
    """For each box t, the sum of the translated patterns in ``pairs[bounds[t]:bounds[t + 1]]``.

    A pair is a box of `outgoing` and an operator. Each ring has its weight in the quadrature.
    """
    if outgoing.shape[1:] != (2, *grid.shape):
        raise PyfarError("each box needs a pattern on the grid of the translation")
    if (pairs.max(axis=0, initial=0) >= (len(outgoing), len(operators.axes))).any():
        raise PyfarError("a pair names a box or an operator that is not there")
    count, incoming = math.prod(grid.shape), np.empty((len(bounds) - 1, 2, *grid.shape), complex)
    # The kernel works out every operator that it is given, so it gets only those that it needs.
    pairs, used = pairs[bounds[0] : bounds[-1]].copy(), np.zeros(len(operators.axes), bool)
    used[pairs[:, 1]] = True
    pairs[:, 1] = (used.cumsum() - 1)[pairs[:, 1]]
    axes, series = operators.axes[used], operators.series
    work = len(pairs) + axes.size * series.shape[1] // 8
    # The kernel is fastest with 64 directions at a time, but a task must not last too long.
    least = 64 if 64 * work < 10 * _TASK else 16
    size = least * max(min(_TASK // (least * work + 1), count // (8 * least)), 1)
    run(
        in_precision("multipole.translate", single),
        task_count(count, size),
        size,
        np.ascontiguousarray(grid.frames()[0]),
        ring_weights.repeat(grid.azimuths),
        axes,
        operators.kinds[used],
        series.view(float).reshape(*series.shape, 2),
        bounds - bounds[0],
        pairs,
        outgoing.reshape(len(outgoing), 2, count),
        incoming.reshape(len(incoming), 2, count),
        stage=STAGE,
    )
    return incoming


def sum_neighbours(
    tasks: IntArray,
    ranges: IntArray,
    points: RealArray,
    weights: ComplexArray,
    targets: RealArray,
    out: ComplexArray,
    single: bool = False,
) -> RealArray:
    """Add the direct sums, with lengths in radians. The result is as in `near.Sums`."""
    fits = len(weights) == len(points) >= ranges.max(initial=0) and weights.shape[2] in (3, 4)
    if not fits or out.shape != (weights.shape[1], len(targets), 3):
        raise PyfarError("each point needs its weights, and each target its sums")
    nearest = np.full(len(targets), np.inf)
    run(
        in_precision("multipole.sum_neighbours", single),
        len(tasks),
        tasks,
        ranges,
        points,
        weights,
        targets,
        out,
        nearest,
        stage=STAGE,
    )
    return nearest
