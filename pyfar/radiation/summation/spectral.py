"""Near fields by spectra, for points on a lattice or on a sphere. Lengths are in radians.

Both paths have the `forward` and the `adjoint` of `MultipoleSum`.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pyfar._checks import require_memory
from pyfar._record import cached
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.geometry.line_rules import gauss_legendre
from pyfar.geometry.sphere import angles_of
from pyfar.kernels.fourier.fft import fast_length, fft_in_place
from pyfar.kernels.fourier.nufft import Gridder
from pyfar.kernels.sums.multipole import Rings
from pyfar.kernels.sums.near import STAGE, Sums, direct_sums
from pyfar.progress import Steps, in_steps
from pyfar.radiation.summation import costs
from pyfar.radiation.summation.interactions import translation_degree
from pyfar.radiation.summation.multipole import translation_series
from pyfar.radiation.summation.plan import FarPlan
from pyfar.waves.spherical.transforms import adjoint_scalar_synthesis, scalar_synthesis

# The steps of the sources and of the targets may be as two whole numbers up to this.
_MOST_RATIO = 8
_MOST_NODES = 1 << 22
_MOST_DEGREE = 2000
# Six components on the torus, with their copies and their oversampled spectra.
_BYTES_A_SQUARE_DEGREE = 3500.0


class _Axis(NamedTuple):
    """Each point's node, and the offset of a target from a source for each difference of nodes."""

    sources: IntArray
    targets: IntArray
    offsets: RealArray


class LatticeSum:
    """Sources and targets on planes or in blocks of one lattice: the sum is a convolution."""

    def __init__(self, axes: list[_Axis]) -> None:
        self._axes, self._shape = axes, tuple(fast_length(len(axis.offsets)) for axis in axes)
        require_memory(1000.0 * math.prod(self._shape), "the convolution of a near field")
        self.cost = costs.LATTICE_NODE * math.prod(self._shape)
        self._sources = np.ravel_multi_index([axis.sources for axis in axes], self._shape)
        self._targets = np.ravel_multi_index([axis.targets for axis in axes], self._shape)
        self._spectra: dict[int, ComplexArray] = {}

    @classmethod
    def of(
        cls, sources: RealArray, targets: RealArray, eps: float, reach: float
    ) -> "LatticeSum | None":
        """`None` unless the lattice lies along the axes, with no offset shorter than `reach`."""
        # Within a radian of a source its field changes faster than its phase, so the points must
        # lie closer to their nodes.
        scale = 1.0
        while True:
            axes: list[_Axis] = []
            for pair in zip(sources.T, targets.T, strict=True):
                room = _MOST_NODES // math.prod(len(axis.offsets) for axis in axes)
                if (axis := _common_axis(*pair, scale * eps / 100, room)) is None:
                    return None
                axes.append(axis)
            shortest = math.hypot(*(np.abs(axis.offsets).min() for axis in axes))
            if shortest <= max(reach, 0.03):
                return None
            if shortest > scale / 2:
                return cls(axes)
            scale = shortest

    def forward(self, weights: ComplexArray) -> Sums:
        columns = weights.shape[2]
        # Each of the columns of the Green function costs about as much as each later step.
        with in_steps(STAGE, 2 + columns * (columns not in self._spectra)) as steps:
            own, partner = self._green(columns, steps)
            steps.begin(1)
            spectra = self._spread(weights, self._sources)
            steps.begin(1)
            sums = np.einsum("icxyz,scxyz->sixyz", own, spectra)
            sums += np.einsum("icxyz,scxyz->sixyz", partner, spectra[::-1])
            return self._read(sums, self._targets)

    def adjoint(self, weights: ComplexArray) -> Sums:
        with in_steps(STAGE, 2 + 3 * (3 not in self._spectra)) as steps:
            own, partner = self._green(3, steps)
            steps.begin(1)
            spectra = self._spread(weights, self._targets).conj()
            steps.begin(1)
            sums = np.einsum("icxyz,sixyz->scxyz", own, spectra)
            sums += np.einsum("icxyz,sixyz->scxyz", partner, spectra[::-1])
            return self._read(sums.conj(), self._sources)

    def _green(self, columns: int, steps: Steps) -> ComplexArray:
        """The spectra of what a unit weight adds to its own set and to its partner."""
        if columns not in self._spectra:
            offsets = np.stack(np.meshgrid(*(a.offsets for a in self._axes), indexing="ij"), -1)
            green = np.zeros((2, 3, columns, *self._shape), complex)
            nx, ny, nz, _ = offsets.shape
            filled = green[..., :nx, :ny, :nz]
            for column, unit in enumerate(np.eye(2 * columns, dtype=complex)[:columns]):
                steps.begin(0.4)
                weights = unit.reshape(1, 2, columns)
                sums, _ = direct_sums(np.zeros((1, 3)), weights, offsets.reshape(-1, 3))
                filled[:, :, column] = sums.swapaxes(1, 2).reshape(2, 3, nx, ny, nz)
            for part in green.reshape(6, columns, *self._shape):
                steps.begin(0.1 * columns)
                _transformed(part, -1)
            green /= math.prod(self._shape)
            # Another thread may use it as soon as it is here.
            self._spectra[columns] = green
        return self._spectra[columns]

    def _spread(self, weights: ComplexArray, nodes: IntArray) -> ComplexArray:
        grid = np.zeros((*weights.shape[1:], math.prod(self._shape)), complex)
        for place in np.ndindex(weights.shape[1:]):
            np.add.at(grid[place], nodes, weights[(slice(None), *place)])
        return _transformed(grid.reshape(*weights.shape[1:], *self._shape), -1)

    def _read(self, spectra: ComplexArray, nodes: IntArray) -> Sums:
        sums = _transformed(spectra, +1).reshape(len(spectra), 3, -1)[..., nodes]
        return np.ascontiguousarray(sums.swapaxes(1, 2)), np.full(len(nodes), np.inf)


def _transformed(values: ComplexArray, sign: int, axes: int = 3) -> ComplexArray:
    for axis in range(values.ndim - axes, values.ndim):
        if values.shape[axis] > 1:
            fft_in_place(values, axis, sign)
    return values


def _common_axis(sources: RealArray, targets: RealArray, slack: float, room: int) -> _Axis | None:
    """One even axis of at most `room` offsets, if every coordinate is within `slack` of a node."""
    sides = [each - each.min() for each in (sources, targets)]
    gaps = [
        gap.min() for each in sides if len(gap := (g := np.diff(np.unique(each)))[g > 2 * slack])
    ]
    step = 1.0
    if gaps:
        step = (
            min(gaps) / Fraction(max(gaps) / min(gaps)).limit_denominator(_MOST_RATIO).denominator
        )
        widest = max(each.max() for each in sides)
        step = widest / round(widest / step)
    if sum(each.max() for each in sides) / step + 1 > room:
        return None
    nodes = [np.rint(each / step).astype(np.int64) for each in sides]
    if max(np.abs(each - step * n).max() for each, n in zip(sides, nodes, strict=True)) > slack:
        return None
    last = nodes[0].max()
    offsets = targets.min() - sources.min() + step * np.arange(-last, nodes[1].max() + 1)
    return _Axis(nodes[0], nodes[1] + last, offsets)


class SphereSum:
    """Dipoles inside a sphere of targets: their far field, with each degree brought to its radius.

    That is the multipole translation from the centre to every target at once, as a product of
    spherical harmonics.
    """

    def __init__(self, sources: RealArray, targets: RealArray, degree: int, eps: float) -> None:
        require_memory(_BYTES_A_SQUARE_DEGREE * degree**2, "the near field on a sphere")
        nodes, weights = gauss_legendre(degree + 1)
        self._gauss = Rings(np.arccos(-nodes), 2 * fast_length(degree + 1))
        self._weights = weights[:, None] * (math.tau / self._gauss.azimuths)
        self._far = FarPlan(sources, eps / 4, "auto", math.prod(self._gauss.shape))
        self._degree, self._targets, self._eps = degree, targets, eps
        directions = math.prod(self._gauss.shape)
        self._far_costs = self._far.setup_cost, self._far.direction_cost * directions
        self._transforming = costs.SPHERE_SAMPLE * directions + costs.SPHERE_TERM * degree**3
        self._reading = 3 * costs.READ_PATTERN * len(targets)
        self.cost = sum(self._far_costs) + self._transforming + self._reading

    @classmethod
    def of(
        cls, sources: RealArray, targets: RealArray, eps: float, reach: float
    ) -> "SphereSum | None":
        """`None` unless the targets lie on a sphere that is well clear of the sources inside it."""
        some = targets[:: len(targets) // 256 + 1]
        middle = some.mean(axis=0)
        squares = ((some - middle) ** 2).sum(axis=1)
        centre = middle + np.linalg.lstsq(2 * (some - middle), squares - squares.mean())[0]
        radii = np.linalg.norm(targets - centre, axis=1)
        size = float(np.linalg.norm(sources - centre, axis=1).max())
        if np.ptp(radii) > eps / 10 or size > min(radii[0] - reach, _MOST_DEGREE):
            return None
        degree = translation_degree(size, eps)
        return cls(sources - centre, targets - centre, degree, eps) if degree <= radii[0] else None

    def forward(self, weights: ComplexArray) -> Sums:
        with in_steps(STAGE, self.cost) as steps:
            return self._outward(weights, steps)

    def adjoint(self, weights: ComplexArray) -> Sums:
        with in_steps(STAGE, self.cost) as steps:
            return self._inward(weights, steps)

    def _outward(self, weights: ComplexArray, steps: Steps) -> Sums:
        steps.begin(self._far_costs[0], "merging patterns")
        spectra = self._far.spectra(np.hstack([weights[:, 0], -1j * weights[:, -1]]))
        steps.begin(self._far_costs[1], "far field")
        pattern = self._far.evaluate(spectra, *self._directions)
        del spectra
        waves = np.einsum("kcm,cm->km", self._cartesian[: 3 * weights.shape[1]], pattern)
        rings, azimuths = self._degree + 2, self._gauss.azimuths
        torus = np.empty((len(waves), 2 * rings - 2, azimuths), complex)
        for wave, values in zip(waves.reshape(-1, *self._gauss.shape), torus, strict=True):
            steps.begin(self._transforming / len(waves))
            modes = adjoint_scalar_synthesis(wave * self._weights, self._degree, self._gauss.theta)
            values[:rings] = scalar_synthesis(modes * self._radial, rings, azimuths)
            values[rings:] = np.roll(values[rings - 2 : 0 : -1], azimuths // 2, axis=1)
        series = np.fft.fftshift(_transformed(torus, -1, axes=2), axes=(1, 2)) / torus[0].size
        steps.begin(self._reading, "directions")
        sums = self._gridder.interpolate(self._gridder.spectrum(series), *self._angles)
        sums = np.ascontiguousarray(sums.reshape(-1, 3, len(self._targets)).swapaxes(1, 2))
        return sums, np.full(len(self._targets), np.inf)

    def _inward(self, weights: ComplexArray, steps: Steps) -> Sums:
        steps.begin(self._reading, "directions")
        series = self._gridder.adjoint(weights.reshape(len(weights), -1).T, *self._angles)
        torus = _transformed(np.fft.ifftshift(series, axes=(1, 2)) / series[0].size, +1, axes=2)
        rings, azimuths = self._degree + 2, self._gauss.azimuths
        waves = np.empty((len(torus), *self._gauss.shape), complex)
        for wave, values in zip(waves, torus, strict=True):
            steps.begin(self._transforming / len(waves))
            values[rings - 2 : 0 : -1] += np.roll(values[rings:], azimuths // 2, axis=1)
            modes = adjoint_scalar_synthesis(values[:rings], self._degree) * self._radial.conj()
            wave[:] = scalar_synthesis(modes, self._gauss.theta, azimuths) * self._weights
        cartesian = self._cartesian[: len(waves)].conj()
        pattern = np.einsum("kcm,km->cm", cartesian, waves.reshape(len(waves), -1))
        steps.begin(sum(self._far_costs), "merging patterns")
        moments = self._far.adjoint(pattern, *self._directions)
        sums = np.stack([moments[:, :3], 1j * moments[:, 3:]])
        return sums if len(waves) == 6 else sums.sum(0)[None], np.full(len(moments), np.inf)

    @cached
    def _directions(self) -> list[RealArray]:
        grid = np.meshgrid(self._gauss.theta, self._gauss.phi, indexing="ij")
        return [angles.ravel() for angles in grid]

    @cached
    def _cartesian(self) -> ComplexArray:
        """From the pattern V to the components of V and of -ju x V, shape (6, 2, directions)."""
        _, theta, phi = self._gauss.frames()
        return np.stack([np.vstack([theta, -1j * phi]), np.vstack([phi, 1j * theta])], axis=1)

    @cached
    def _radial(self) -> ComplexArray:
        radius = np.linalg.norm(self._targets, axis=1).mean(keepdims=True)
        counts = 2 * np.arange(self._degree + 1)[:, None] + 1
        return np.asarray(-1j * translation_series(radius, self._degree).T / counts)

    @cached
    def _angles(self) -> tuple[RealArray, RealArray]:
        return angles_of(self._targets)

    @cached
    def _gridder(self) -> Gridder:
        shape = 2 * self._degree + 2, self._gauss.azimuths
        return Gridder(shape, max(self._eps / 8, 1e-13), len(self._targets))
