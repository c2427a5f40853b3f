"""The array factor: the sum of the excitations, each with the phase of its place."""

import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.geometry.sphere import unit_vector
from pyfar.kernels.fourier.nufft import Gridder
from pyfar.radiation.summation.plan import FarPlan
from pyfar.scans.inverse.operators import Operator

# A lattice through the elements may have this many nodes for each of them.
_NODES_AN_ELEMENT = 8
# A^H A has the square of the range of A, so its sums need this share of the error.
_FINER = 1e-7


def array_factor(points: RealArray, theta: RealArray, phi: RealArray, eps: float) -> Operator:
    """From excitations at `points` (n, 3), in radians, to their sums toward (m,) directions."""
    steps = np.zeros(3)
    offsets = points - points.min(axis=0)
    for axis, each in enumerate(offsets.T):
        gaps = np.diff(np.sort(each))
        if len(gaps := gaps[gaps > 100 * eps]):
            steps[axis] = each.max() / round(each.max() / gaps.min())
    nodes = np.rint(offsets / np.where(steps, steps, np.inf))
    fits = np.abs(offsets - nodes * steps).max() <= eps
    if (
        fits
        and not steps.all()
        and np.prod(nodes.max(axis=0) + 1) <= _NODES_AN_ELEMENT * len(nodes)
    ):
        first, toward = points.min(axis=0), unit_vector(theta, phi)
        return OnALattice(nodes.astype(np.int64), first, steps, toward, eps)
    return _Anywhere(points, theta, phi, eps)


class OnALattice(Operator):
    """A Fourier series, for elements at ``first + nodes * steps`` with one of the steps zero."""

    def __init__(
        self, nodes: IntArray, first: RealArray, steps: RealArray, toward: RealArray, eps: float
    ) -> None:
        self.input_shape, self.output_shape = (len(nodes),), (len(toward),)
        counts, axes = nodes.max(axis=0) + 1, np.argsort(-steps)[:2]
        self._nodes, self._eps = tuple(nodes.T[axes]), eps
        self._gridder = Gridder(tuple(counts[axes]), eps, len(toward))
        s, t = (toward[:, axis] * steps[axis] % math.tau for axis in axes)
        self._places, self._listing = (s, t), self._gridder.listing(s, t)
        self._middle = np.exp(1j * (toward @ (first + counts // 2 * steps)))

    def forward(self, excitations: ComplexArray) -> ComplexArray:
        grid = np.zeros(self._gridder.shape, complex)
        np.add.at(grid, self._nodes, excitations)
        sums = self._gridder.interpolate(self._gridder.spectrum([grid]), *self._places)
        return np.asarray(self._middle * sums[0])

    def adjoint(self, sums: ComplexArray) -> ComplexArray:
        centred = (self._middle.conj() * sums)[None]
        return np.asarray(
            self._gridder.adjoint(centred, *self._places, self._listing)[0][self._nodes]
        )

    def gram(self, weights: RealArray) -> ComplexArray:
        """A^H W A, whose entries depend only on the steps between two elements."""
        columns, rows = (2 * count - 1 for count in self._gridder.shape)
        gridder = Gridder((columns, rows), self._eps * _FINER, len(weights))
        sums = gridder.adjoint(weights[None].astype(complex), *self._places).ravel()
        places = self._nodes[0] * rows + self._nodes[1]
        return np.asarray(sums[np.subtract.outer(places + len(sums) // 2, places)])


class _Anywhere(Operator):
    """The phi component of the moment y - jx is exp(j phi) toward every theta."""

    _MOMENT = np.array([-1j, 1, 0, 0, 0, 0])

    def __init__(self, points: RealArray, theta: RealArray, phi: RealArray, eps: float) -> None:
        self.input_shape, self.output_shape = (len(points),), (len(theta),)
        self._plan, self._angles = FarPlan(points, eps, "auto", len(theta)), (theta, phi)
        self._turn = np.exp(1j * phi)

    def forward(self, excitations: ComplexArray) -> ComplexArray:
        spectra = self._plan.spectra(np.outer(excitations, self._MOMENT))
        return np.asarray(self._plan.evaluate(spectra, *self._angles)[1] * self._turn.conj())

    def adjoint(self, sums: ComplexArray) -> ComplexArray:
        fields = np.stack([0 * sums, sums * self._turn])
        return np.asarray(self._plan.adjoint(fields, *self._angles) @ self._MOMENT.conj())
