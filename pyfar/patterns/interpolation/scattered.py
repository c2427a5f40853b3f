"""Interpolation between directions that lie on no grid."""

import itertools
import math
from typing import Any

import numpy as np

from pyfar._checks import positive, real_array
from pyfar._record import cached
from pyfar._types import BoolArray, ComplexArray, IntArray, RealArray
from pyfar.geometry.regions import WHOLE_SPHERE, Region, cone_about
from pyfar.geometry.sphere import unit_vector
from pyfar.patterns.interpolation.base import Interpolant

# Directions this close, in radians, are one.
_SAME = 1e-7
# One spline serves about _CELL samples, and is fitted to _STENCIL or more round them.
_CELL = 24
_STENCIL = 160
# A gap this many times wider than most is a hole; random directions leave up to about 3.
_HOLE = 4.0
_WIDEST_GAP = math.radians(60)
_BLOCK = 4096
# The cells whose samples are predicted from the others, besides as many of the strongest.
_CHECKED_CELLS = 8
# Leaving a sample out makes a wider gap than any that is there, and at least doubles the error.
_LEFT_OUT = 0.5


class NearSamples(Region, tag="near_samples"):
    """The directions within the chord `reach` of any of the unit vectors `points` (n, 3)."""

    points: RealArray
    reach: float

    def __post_init__(self) -> None:
        points = real_array("points", self.points, (None, 3))
        self._set(points=points, reach=positive("reach", self.reach))

    def _holds(self, vectors: RealArray) -> BoolArray:
        distance = self._tree.query(vectors, distance_upper_bound=self.reach)[0]
        return np.asarray(np.isfinite(distance))

    @cached
    def _tree(self) -> Any:
        return _tree_of(self.points)


class Scattered(Interpolant):
    """Local polyharmonic splines of values (components, n) at unit vectors (n, 3).

    They work on distances in space, so no direction is special.
    """

    method = "local polyharmonic spline"
    basis = "ludwig1"

    def __init__(self, points: RealArray, values: ComplexArray) -> None:
        self._points, self._values, self.mismatch = _merged(points, values)
        self._tree = _tree_of(self._points)
        self.extent, spacing = _coverage(self._points)
        self.size = math.pi / spacing
        # The tree's order keeps neighbours together, so a stride through it follows the density.
        stride = _CELL if len(self._points) > _STENCIL else _STENCIL
        self._anchors = _tree_of(self._points[self._tree.indices[::stride]])
        self._members = _groups(self._anchors.query(self._points)[1])
        self._splines: dict[int, _LocalSpline] = {}

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        vectors = unit_vector(theta, phi)
        inside = np.flatnonzero(self.extent._holds(vectors))
        values = np.zeros((len(self._values), len(theta)), dtype=complex)
        for cell, places in _groups(self._anchors.query(vectors[inside])[1]).items():
            spline = self._spline(cell)
            for start in range(0, len(places), _BLOCK):
                block = inside[places[start : start + _BLOCK]]
                values[:, block] = spline(vectors[block])
        return values

    def errors(self) -> tuple[float, ...]:
        """How far samples are from what the others predict."""
        if isinstance(self.extent, NearSamples):
            return (0.0,)
        levels = np.linalg.norm(self._values, axis=0)
        cells = sorted(self._members, key=lambda cell: -levels[self._members[cell]].max())
        worst = 0.0
        for cell in {*cells[:_CHECKED_CELLS], *cells[:: math.ceil(len(cells) / _CHECKED_CELLS)]}:
            own = np.isin(self._stencil(cell), self._members[cell])
            worst = max(worst, float(self._spline(cell).left_out()[own].max()))
        return (_LEFT_OUT * worst,)

    def _stencil(self, cell: int) -> IntArray:
        nearest = self._tree.query(self._anchors.data[cell], min(_STENCIL, len(self._points)))[1]
        return np.union1d(nearest, self._members[cell])

    def _spline(self, cell: int) -> "_LocalSpline":
        if cell not in self._splines:
            used = self._stencil(cell)
            self._splines[cell] = _LocalSpline(self._points[used], self._values[:, used])
        return self._splines[cell]


class _LocalSpline:
    """The sum of r^5 terms and a quadratic that passes through every sample."""

    def __init__(self, points: RealArray, values: ComplexArray) -> None:
        self._centre = points.mean(axis=0)
        self._scale = np.abs(points - self._centre).max() or 1.0
        self._nodes = (points - self._centre) / self._scale
        self._points = points
        system, quadratics = self._system()
        rank = quadratics.shape[1]
        parts = np.ascontiguousarray(values.T).view(np.float64)
        solution = np.linalg.solve(system, np.pad(parts, ((0, rank), (0, 0))))
        self._weights = solution[:-rank]
        self._polynomial = quadratics @ solution[-rank:]

    def left_out(self) -> RealArray:
        """For each sample, its distance from the spline through the others (Rippa's formula)."""
        diagonal = np.abs(np.linalg.inv(self._system()[0]).diagonal()[: len(self._weights)])
        return np.asarray(np.linalg.norm(self._weights, axis=1) / np.maximum(diagonal, 1e-300))

    def _system(self) -> tuple[RealArray, RealArray]:
        """The matrix of the fit, and the independent quadratics in it, as columns."""
        radial, monomials = self._terms(self._points)
        # On a sphere, and more so on one circle, some quadratics vanish.
        left, singular, right = np.linalg.svd(monomials, full_matrices=False)
        keep = singular > 1e-8 * singular[0]
        basis, rank = left[:, keep], int(keep.sum())
        system = np.block([[radial, basis], [basis.T, np.zeros((rank, rank))]])
        return system, right[keep].T / singular[keep]

    def __call__(self, points: RealArray) -> ComplexArray:
        radial, monomials = self._terms(points)
        parts: RealArray = radial @ self._weights + monomials @ self._polynomial
        return parts.view(np.complex128).T

    def _terms(self, points: RealArray) -> tuple[RealArray, RealArray]:
        from scipy.spatial.distance import cdist

        local = (points - self._centre) / self._scale
        square = cdist(local, self._nodes, "sqeuclidean")
        factors = [np.ones(len(local)), *local.T]
        monomials = [a * b for a, b in itertools.combinations_with_replacement(factors, 2)]
        return square * square * np.sqrt(square), np.stack(monomials, axis=1)


def _tree_of(points: RealArray) -> Any:
    from scipy.spatial import KDTree

    return KDTree(points)


def _groups(labels: IntArray) -> dict[int, IntArray]:
    order = np.argsort(labels, kind="stable")
    names, starts = np.unique(labels[order], return_index=True)
    return dict(zip(names.tolist(), np.split(order, starts)[1:], strict=True))


def _merged(points: RealArray, values: ComplexArray) -> tuple[RealArray, ComplexArray, float]:
    """Each direction once with its mean value, and how far repeats differed."""
    first = np.arange(len(points))
    pairs = _tree_of(points).query_pairs(_SAME, output_type="ndarray")
    np.minimum.at(first, pairs[:, 1], pairs[:, 0])
    kept, place, counts = np.unique(first, return_inverse=True, return_counts=True)
    means = np.zeros((len(kept), len(values)), dtype=complex)
    np.add.at(means, place, values.T)
    means /= counts[:, None]
    spread = np.abs(values.T - means[place]).max()
    return points[kept], means.T, float(2 * spread / np.abs(values).max()) if spread else 0.0


def _coverage(points: RealArray) -> tuple[Region, float]:
    """The region that the points cover, and their typical spacing in radians.

    Each face of their convex hull cuts off a cap that holds no point.
    """
    from scipy.spatial import ConvexHull, QhullError

    try:
        faces = ConvexHull(points).equations
    except QhullError:
        faces = np.empty((0, 4))
    radii = np.arccos(np.clip(-faces[:, 3], -1, 1))
    narrow = radii[radii <= _WIDEST_GAP]
    if len(narrow) == 0:
        return NearSamples(points=points, reach=_SAME), math.pi
    gaps = narrow[narrow <= _HOLE * np.quantile(narrow, 0.75)]
    spacing = max(float(np.median(gaps)), _SAME)
    if len(gaps) == len(radii):
        return WHOLE_SPHERE, spacing
    widest = np.argmax(radii)
    cone = cone_about(-faces[widest, :3], math.pi - radii[widest] + _SAME)
    return cone & NearSamples(points=points, reach=max(gaps.max(), _SAME)), spacing
