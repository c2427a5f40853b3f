"""Transfer functions on a padded grid that let nothing wrap round.

Lengths are times the wavenumber. Sampling exp(-j kz d) makes the convolution kernel periodic, so
it serves only when no wave that the grid holds can travel as far sideways as the padding is wide.
Otherwise the kernel itself is cut off smoothly, just past the largest offset from an input to an
output sample, and transformed from samples fine enough not to alias. Its period then depends on
the two windows alone, whatever the distance. Close to the plane the kernel has a peak that no
grid resolves; that part is split off and transformed by quadrature along the radius.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.polynomial import chebyshev
from scipy import special

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.plane.propagation import Law, tabulate
from pyfar.waves.planar.padded import in_blocks, quick_length

# The bandwidth that a smooth cut-off adds, as a share of the Nyquist wavenumber. More would
# shorten the padding but call for finer samples of the kernel.
_SPREAD = 0.5
_PANEL = special.roots_sh_legendre(16)


class Axis(NamedTuple):
    """The step of the input, and the range of the offsets from it to the output."""

    step: float
    low: float
    high: float
    eps: float

    @property
    def nyquist(self) -> float:
        return math.pi / self.step

    @property
    def margin(self) -> float:
        """The width of a smooth cut-off."""
        return -4 * math.log(self.eps) / (_SPREAD * self.nyquist)

    @property
    def nearest(self) -> float:
        return max(self.low, -self.high, 0.0)

    @property
    def furthest(self) -> float:
        return max(self.high, -self.low)

    @property
    def centred(self) -> bool:
        """Whether the kernel may as well be taken as even, which halves the work."""
        return abs(self.low + self.high) <= 0.1 * (self.high - self.low) + self.step

    @property
    def limits(self) -> tuple[float, float]:
        """The offsets between which the cut-off kernel is not zero."""
        low, high = (-self.furthest, self.furthest) if self.centred else (self.low, self.high)
        return low - self.margin, high + self.margin

    def wavenumbers(self, size: int) -> RealArray:
        """Those of an FFT of `size` samples."""
        return np.asarray(2 * np.pi * np.fft.fftfreq(size, self.step), dtype=float)

    def ramp(self, position: RealArray) -> RealArray:
        """A smooth step from 0 at `position` 0 to 1 at `margin`."""
        depth = math.sqrt(-math.log(self.eps))
        inside = np.clip(2 * position / self.margin - 1, -1, 1)
        ramp: RealArray = (1 + special.erf(depth * inside) / math.erf(depth)) / 2
        return ramp


Axes = tuple[Axis, Axis]


class Table(NamedTuple):
    """A transfer function, `values[rows[j], columns[i]]` at the FFT's ky[j] and kx[i]."""

    values: ComplexArray
    rows: IntArray
    columns: IntArray

    def block(self, rows: slice) -> ComplexArray:
        return self.values[self.rows[rows]].take(self.columns, axis=1)


class Transfer:
    """The transfer function of one `law` over one `distance` >= 0, between two windows.

    Attributes
    ----------
    periods
        The fewest samples along x and y that the padded grid may have.
    cost
        The work of one propagation, in samples of the padded grid.
    """

    def __init__(self, law: Law, distance: float, axes: Axes) -> None:
        self._law, self._axes = law, axes
        self._fine = min(axes, key=lambda axis: axis.step)
        self._identity = law != Law.GREEN and distance < 1e-14 * self._fine.step
        self._distance = max(distance, 1e-14 * self._fine.step)

        travel = [self._travel(axis) + axis.margin for axis in axes]
        self._dark = any(axis.nearest > far for axis, far in zip(axes, travel, strict=True))
        sampled = [(a.furthest + far) / a.step for a, far in zip(axes, travel, strict=True)]
        cut = [self._cut_period(axis) / axis.step for axis in axes]
        fineness = math.prod(self._fineness(axis) / (1 + axis.centred) for axis in axes)
        cut_cost = math.prod(cut) * (1 + fineness / 2)
        self._sampled = self._identity or math.prod(sampled) <= cut_cost
        self.periods = [1.0, 1.0] if self._dark else sampled if self._sampled else cut
        self.cost = math.prod(self.periods) if self._dark or self._sampled else cut_cost

    @property
    def summable(self) -> bool:
        """Whether the input's own samples resolve the kernel, so that a plain sum is right."""
        return all(
            self._distance > axis.margin and self._slope(axis.furthest) <= axis.nyquist
            for axis in self._axes
        )

    def table(self, sizes: tuple[int, int]) -> Table:
        """The transfer function on a grid of `sizes`, each at least its period."""
        if self._dark or self._identity:
            value = np.full((1, 1), 0j if self._dark else 1 + 0j)
            return Table(value, np.zeros(sizes[1], np.int64), np.zeros(sizes[0], np.int64))
        even = [self._sampled or axis.centred for axis in self._axes]
        (kx, columns), (ky, rows) = map(_distinct, self._axes, sizes, even)
        if self._sampled:
            return Table(tabulate(self._law, self._distance, ky, kx, spectrum=True), rows, columns)

        (x, x_weights), (y, y_weights) = map(self._nodes, self._axes, sizes)
        kernel = tabulate(self._law, self._distance, x, y, (x_weights, y_weights))
        if self._peaked:
            near_x, near_y = (np.flatnonzero(np.abs(v) < self._fine.margin) for v in (x, y))
            radius = np.hypot(x[near_x, None], y[near_y])
            kernel[np.ix_(near_x, near_y)] *= self._fine.ramp(radius)
        values = (
            self._peak_spectrum(ky, kx) if self._peaked else np.zeros((len(ky), len(kx)), complex)
        )

        def along_y(block: slice) -> None:
            kernel[block, : len(ky)] = _transform(kernel[block], y, ky, even[1])

        def along_x(block: slice) -> None:
            values[block] += _transform(kernel[:, : len(ky)][:, block].T.copy(), x, kx, even[0])

        in_blocks(along_y, len(x), len(y))
        in_blocks(along_x, len(ky), len(x))
        return Table(values, rows, columns)

    @property
    def _peaked(self) -> bool:
        radius = self._fine.margin
        return self._distance < radius / 3 and all(
            a.nearest < a.margin + radius for a in self._axes
        )

    def _travel(self, axis: Axis) -> float:
        """How far along the axis a wave that the grid holds can go."""
        if self._identity:
            return 0.0
        sine = axis.nyquist * (1 + _SPREAD / 2)
        if self._law == Law.PARAXIAL:
            return self._distance * sine
        steepest = math.hypot(*(a.nyquist for a in self._axes)) * (1 + _SPREAD / 2)
        return self._distance * sine / math.sqrt(1 - steepest**2) if steepest < 1 else math.inf

    def _slope(self, offset: float) -> float:
        """The most that the kernel's phase changes over unit length, out to an offset."""
        if self._law == Law.PARAXIAL:
            return offset / self._distance
        return offset / math.hypot(offset, self._distance)

    def _cut_period(self, axis: Axis) -> float:
        low, high = axis.limits
        return max(high - low, axis.furthest + self._fine.margin if self._peaked else 0.0)

    def _fineness(self, axis: Axis) -> float:
        """Samples of the kernel to one of the input, so that no alias lands in the band."""
        # The kernel's middle varies over the distance or, if that is split off, over the split.
        smooth = min(axis.margin, max(3 * self._distance, self._fine.margin))
        spread = _SPREAD * axis.margin / smooth
        band = self._slope(axis.furthest + axis.margin) / axis.nyquist + spread
        return max(1.0, (1 + band) / 2)

    def _nodes(self, axis: Axis, size: int) -> tuple[RealArray, RealArray]:
        """Offsets over one period, or its positive half, and their weights with the cut-off."""
        low, high = axis.limits
        least = size * self._fineness(axis)
        require_memory(64 * least, "the propagation kernel between these windows")
        if axis.centred:
            count = quick_length(least / 2 + 1)
            spacing, first = size * axis.step / (2 * count), 0.0
        else:
            count = quick_length(least)
            spacing, first = size * axis.step / count, low
        nodes = first + spacing * (np.arange(count) + 0.5)
        return nodes, spacing * axis.ramp(nodes - low) * axis.ramp(high - nodes)

    def _peak_spectrum(self, ky: RealArray, kx: RealArray) -> ComplexArray:
        """The Fourier transform of the kernel's part near zero offset."""
        reach, top = self._fine.margin, math.hypot(*(axis.nyquist for axis in self._axes))
        # Panels grow from the width of the peak to a few radians of the fastest oscillation.
        width = 8 / (top + self._slope(reach))
        doublings = max(math.ceil(math.log2(width / self._distance)), 0)
        edges = np.concatenate(
            [
                [0.0],
                width * 2.0 ** np.arange(-doublings, 0),
                width * np.arange(1, math.ceil(reach / width) + 1),
            ]
        )
        radius = (edges[:-1, None] + np.outer(np.diff(edges), _PANEL[0])).ravel()
        weights = 2 * np.pi * radius * np.outer(np.diff(edges), _PANEL[1]).ravel()
        weights *= 1 - self._fine.ramp(radius)
        kernel = weights * tabulate(self._law, self._distance, np.zeros(1), radius)[0]

        # The transform is smooth in kr, so a few values of it, then a coarse grid, fix it all.
        samples, to_series = _even_chebyshev(top, reach)
        values = np.einsum("kr,r->k", special.j0(np.outer(samples, radius)), kernel)
        series = np.einsum("nk,k->n", to_series, values)
        (y, along_y), (x, along_x) = (_even_interpolation(k, reach) for k in (ky, kx))
        coarse = chebyshev.chebval(2 * (y[:, None] ** 2 + x**2) / top**2 - 1, series)
        columns = _product(along_x, np.ascontiguousarray(coarse.T).view(float)).view(complex)
        return _product(along_y, np.ascontiguousarray(columns.T).view(float)).view(complex)


def _product(left: RealArray, right: RealArray) -> RealArray:
    """left @ right, in tiles too small to wake BLAS's threads, whose spinning slows the FFTs."""
    out = np.empty((len(left), right.shape[1]))

    def tiles(rows: slice) -> None:
        for first in range(0, right.shape[1], 64):
            columns = slice(first, first + 64)
            np.matmul(left[rows], right[:, columns], out=out[rows, columns])

    in_blocks(tiles, len(left), 2048)
    return out


def _distinct(axis: Axis, size: int, even: bool) -> tuple[RealArray, IntArray]:
    """The wavenumbers that a table needs, and the place of each of the FFT's among them."""
    index, wavenumbers = np.arange(size), axis.wavenumbers(size)
    if even:
        return np.abs(wavenumbers[: size // 2 + 1]), np.minimum(index, size - index)
    return wavenumbers, index


def _transform(
    values: ComplexArray, nodes: RealArray, wavenumbers: RealArray, even: bool
) -> ComplexArray:
    """The sums of values exp(-j wavenumber node) along each row, using `values` up."""
    if even:
        parts = scipy.fft.dct(
            values.view(float).reshape(len(values), -1, 2), axis=1, overwrite_x=True
        )
        sums: ComplexArray = parts.view(complex)[:, : len(wavenumbers), 0]
        return sums
    harmonics = np.rint(wavenumbers / abs(wavenumbers[1])).astype(int)
    sums = scipy.fft.fft(values, overwrite_x=True).take(harmonics, axis=1)
    sums *= np.exp(-1j * wavenumbers * nodes[0])
    return sums


def _even_chebyshev(top: float, reach: float) -> tuple[RealArray, RealArray]:
    """Wavenumbers up to `top` that fix the transform of an even function within `reach`.

    The matrix takes the values there to a Chebyshev series in 2 (k/top)^2 - 1.
    """
    count = math.ceil(top * reach / 2) + 12
    points = chebyshev.chebpts1(count)
    to_series = chebyshev.chebvander(points, count - 1).T.astype(np.float64) * (2 / count)
    to_series[0] /= 2
    return top * np.sqrt((1 + points) / 2), to_series


def _even_interpolation(wavenumbers: RealArray, reach: float) -> tuple[RealArray, RealArray]:
    """Such wavenumbers, and the matrix that takes the values there to the given ones."""
    top = float(np.abs(wavenumbers).max())
    samples, to_series = _even_chebyshev(top, reach)
    terms = chebyshev.chebvander(2 * (wavenumbers / top) ** 2 - 1, len(samples) - 1)
    return samples, _product(np.ascontiguousarray(terms, dtype=np.float64), to_series)
