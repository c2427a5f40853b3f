"""The radiation integral of fixed points as a linear operator, by the cheapest mix of paths."""

import math
from typing import NamedTuple

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.geometry.sphere import tangent_vectors, unit_vector
from pyfar.kernels.fourier.fft import fft_in_place
from pyfar.kernels.fourier.nufft import Gridder, Spectrum
from pyfar.kernels.sphere.poles import through_poles, through_poles_adjoint
from pyfar.kernels.sums.far import radiate, radiate_adjoint
from pyfar.patterns.models.base import phase_factor
from pyfar.radiation.summation.multilevel import (
    group_patterns,
    group_patterns_adjoint,
    small_branches,
)
from pyfar.radiation.summation.shares import METHODS, share_sources

_GRIDDING_FLOOR = 1e-13
# Directions taken at once from the faces, which bounds their working space.
_CHUNK = 1 << 17


class Spectra(NamedTuple):
    """All that `FarPlan.evaluate` needs of one set of moments."""

    loose: ComplexArray
    groups: list[Spectrum]
    faces: list[tuple[IntArray, Spectrum]]


class FarPlan:
    """From moments (n, 6), as `far_moments` makes them, to (F_theta, F_phi); and the adjoint.

    Each source belongs to a flat face, to a multilevel group, or to the direct sum.

    Parameters
    ----------
    points
        Shape (n, 3), times the wavenumber.
    eps
        The error allowed, relative to the root of the sum of the squared moments.
    method
        One of `METHODS`.
    directions
        About how many directions will be wanted of each set of moments.

    Attributes
    ----------
    setup_cost, direction_cost
        Of `spectra`, and of `evaluate` for each direction, by the cost model.
    """

    def __init__(self, points: RealArray, eps: float, method: str, directions: int) -> None:
        self._count, self._directions = len(points), directions
        shares = share_sources(points, eps, method, directions)
        self._faces, self._groups, self._loose = shares.faces, shares.groups, shares.loose
        self._sorted, self._order = shares.sorted_points, shares.order
        self._loose_points = points[self._loose] / math.pi
        self.setup_cost, self.direction_cost = shares.setup_cost, shares.direction_cost
        samples = sum(2 * math.prod(group.grid) for group in self._groups)
        require_memory(160 * samples, f"the far field of {len(points)} sources")
        self._branches = small_branches(self._groups, self._sorted, self._order)
        self._group_gridders = [
            self._gridder((2 * group.grid[0] - 2, group.grid[1]), eps / 4) for group in self._groups
        ]
        # On a lattice, the errors of all sources can add in phase.
        self._face_gridders = [
            self._gridder(face.shape, eps / math.sqrt(math.prod(face.shape)))
            for face in self._faces
        ]

    @property
    def paths(self) -> tuple[str, ...]:
        """The methods that have a share of the sources."""
        shares = len(self._loose), len(self._groups), len(self._faces)
        return tuple(name for name, share in zip(METHODS[1:], shares, strict=True) if share)

    def spectra(self, moments: ComplexArray) -> Spectra:
        """Do the work that does not depend on the directions."""
        groups, faces = [], []
        if self._groups:
            patterns = group_patterns(self._groups, self._branches, np.ascontiguousarray(moments))
            for gridder in self._group_gridders:
                groups.append(gridder.spectrum(_torus_series(patterns.pop(0))))
        for face, gridder in zip(self._faces, self._face_gridders, strict=True):
            samples = moments[face.sources].T
            used = np.flatnonzero(samples.any(axis=1))
            faces.append((used, gridder.spectrum([samples[c].reshape(face.shape) for c in used])))
        return Spectra(moments[self._loose], groups, faces)

    def evaluate(self, spectra: Spectra, theta: RealArray, phi: RealArray) -> ComplexArray:
        """(F_theta, F_phi), shape (2, m), toward m directions."""
        total = np.zeros((2, len(theta)), complex)
        if len(self._loose):
            total += radiate(self._loose_points, spectra.loose, theta, phi)[0]
        for group, gridder, spectrum in zip(
            self._groups, self._group_gridders, spectra.groups, strict=True
        ):
            values = gridder.interpolate(spectrum, theta, phi)
            values *= phase_factor(math.pi * group.centre, theta, phi)
            total += values
        for first in range(0, len(theta) if self._faces else 0, _CHUNK):
            these = slice(first, first + _CHUNK)
            total[:, these] += self._face_fields(spectra, theta[these], phi[these])
        return total

    def adjoint(self, fields: ComplexArray, theta: RealArray, phi: RealArray) -> ComplexArray:
        """The exact adjoint of `spectra` then `evaluate`: moments (n, 6) from fields (2, m)."""
        moments = np.zeros((self._count, 6), complex)
        if self._groups:
            patterns = []
            for group, gridder in zip(self._groups, self._group_gridders, strict=True):
                values = fields * phase_factor(-math.pi * group.centre, theta, phi)
                patterns.append(_torus_series_adjoint(gridder.adjoint(values, theta, phi)))
            moments[self._order] = group_patterns_adjoint(self._groups, self._sorted, patterns)
        if len(self._loose):
            moments[self._loose] = radiate_adjoint(self._loose_points, fields[None], theta, phi)
        if self._faces:
            sums = np.einsum("fcm,fm->cm", _projection(theta, phi), fields)
            toward = unit_vector(theta, phi)
            for face, gridder in zip(self._faces, self._face_gridders, strict=True):
                values = sums * phase_factor(-face.centre, theta, phi)
                samples = gridder.adjoint(values, *np.einsum("sc,mc->sm", face.steps, toward))
                moments[face.sources] = samples.reshape(6, -1).T
        return moments

    def _gridder(self, shape: tuple[int, int], eps: float) -> Gridder:
        return Gridder(shape, max(eps, _GRIDDING_FLOOR), self._directions)

    def _face_fields(self, spectra: Spectra, theta: RealArray, phi: RealArray) -> ComplexArray:
        sums, toward = np.zeros((6, len(theta)), complex), unit_vector(theta, phi)
        for face, gridder, (used, spectrum) in zip(
            self._faces, self._face_gridders, spectra.faces, strict=True
        ):
            values = gridder.interpolate(spectrum, *np.einsum("sc,mc->sm", face.steps, toward))
            values *= phase_factor(face.centre, theta, phi)
            for column, row in zip(used, values, strict=True):
                sums[column] += row
        return np.asarray(np.einsum("fcm,cm->fm", _projection(theta, phi), sums))


def _projection(theta: RealArray, phi: RealArray) -> RealArray:
    """The matrices (2, 6, m) from (N, L) to (F_theta, F_phi)."""
    first, second = (vector.T for vector in tangent_vectors(theta, phi))
    return np.concatenate([first, -second, second, first]).reshape(2, 6, -1)


def _torus_series(pattern: ComplexArray) -> ComplexArray:
    """The centred Fourier coefficients of a pattern, continued through the poles.

    The highest orders are negligible here, so unlike `torus_series` this needs only one array.
    """
    _, rings, azimuths = pattern.shape
    torus = np.empty((2, 2 * rings - 2, azimuths), complex)
    orders = torus[:, :rings]
    np.multiply(pattern, _centring(rings, azimuths), out=orders)
    fft_in_place(orders, 2, -1)
    fft_in_place(through_poles(orders, out=torus), 1, -1)
    return torus


def _torus_series_adjoint(series: ComplexArray) -> ComplexArray:
    fft_in_place(series, 1, +1)
    orders = through_poles_adjoint(series)
    fft_in_place(orders, 2, +1)
    return orders * _centring(*orders.shape[1:])


def _centring(rings: int, azimuths: int) -> RealArray:
    """Scales an FFT to Fourier coefficients; the alternating signs put order zero in the middle."""
    down, across = (1.0 - 2 * (np.arange(count) % 2) for count in (rings, azimuths))
    return np.outer(down / ((2 * rings - 2) * azimuths), across)
