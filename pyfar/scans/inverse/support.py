"""Sources on the antenna's aperture, the samples that they give on a plane, and their far field.

The sources are samples of the tangential E in the aperture's plane, and radiate toward +z. A scan
that faces -z is `turned_over` first. Lengths are in metres.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from pyfar._checks import regular_step, require_memory
from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.regions import FORWARD
from pyfar.kernels.fourier.fft import fast_length, fft_in_place
from pyfar.kernels.sums.near import dipole_fields
from pyfar.medium import Medium
from pyfar.patterns.far_field import FarField
from pyfar.scans.inverse.operators import Operator
from pyfar.scans.probes.dipoles import sensors
from pyfar.scans.probes.response import ProbeResponse
from pyfar.waves.planar.aperture import ApertureSpectrum

COMPONENTS = ("ex", "ey")
"""What the first axis of the sources, and of the samples, may hold."""

# Kaiser's window of this half-width and shape interpolates to 1e-6 at four samples a wavelength.
_TAPS, _KAISER = 9, 13.5
# A sample may miss its place on a lattice by this share of a step.
_ON_LATTICE = 1e-6


class Support(NamedTuple):
    """The places of the sources: the points of the grid (`x`, `y`) in the plane `z` with `mask`."""

    x: RealArray
    y: RealArray
    z: float
    mask: BoolArray

    @classmethod
    def within(
        cls,
        sizes: Sequence[float],
        wavelength: float,
        scan_steps: Sequence[float],
        *,
        centre: Sequence[float] = (0.0, 0.0, 0.0),
        disc: bool = False,
    ) -> "Support":
        """A rectangle of these `sizes` along x and y, or with `disc` the ellipse within it.

        The sources reach its rim, or pass it by less than half a step. They lie a third to a half
        of a wavelength apart, at a simple ratio to `scan_steps`, which spares interpolation.
        """
        axes, reaches = [], []
        for size, scan_step in zip(sizes, scan_steps, strict=True):
            step = source_step(abs(scan_step), wavelength)
            count = max(math.ceil(size / step - 1e-6), 1) + 1
            axes.append(step * (np.arange(count) - (count - 1) / 2))
            reaches.append((size + step) / 2)
        require_memory(64.0 * len(axes[0]) * len(axes[1]), "sources on so large an antenna")
        squares = (axes[0][:, None] / reaches[0]) ** 2 + (axes[1] / reaches[1]) ** 2
        mask = squares <= (max(1.0, squares.min()) if disc else 2.0)
        return cls(axes[0] + centre[0], axes[1] + centre[1], centre[2], mask)

    @property
    def steps(self) -> tuple[float, float]:
        """Between the sources, along x and y."""
        return regular_step("x", self.x), regular_step("y", self.y)

    def spectrum(
        self, sources: ComplexArray, k: float, components: Sequence[str], eps: float
    ) -> ApertureSpectrum:
        """The model of the far field of `sources`, shape (len(components), len(x), len(y))."""
        fields = dict(zip(components, sources * self.mask, strict=True))
        return ApertureSpectrum(
            ex=fields.get("ex"),
            ey=fields.get("ey"),
            corner=k * np.array([self.x[0], self.y[0], self.z]),
            steps=k * np.array(self.steps),
            wavenumber=k,
            eps=eps,
        )

    def far_field(
        self,
        sources: ComplexArray,
        frequency: float,
        medium: Medium,
        components: Sequence[str] = COMPONENTS,
        eps: float = 1e-8,
        **stated: Any,
    ) -> FarField:
        """The far field of `sources`. The caller states `valid`, `details` and the like."""
        model = self.spectrum(sources, medium.wavenumber(frequency), components, eps)
        return FarField(
            model=model, frequency=frequency, medium=medium, extent=FORWARD, eps=eps, **stated
        )


def source_step(scan_step: float, wavelength: float) -> float:
    """A step of at most half a wavelength, at a simple ratio to the scan's."""
    half = wavelength / 2 * (1 + 1e-6)
    if scan_step <= half:
        multiple = scan_step * math.floor(half / scan_step)
        return multiple if multiple > wavelength / 3.01 else 1.5 * multiple
    return 2 * scan_step / math.ceil(2 * scan_step / half)


class SupportToPlane(Operator):
    """From sources (components, *mask.shape) to samples (components, len(x), len(y)), both in V/m.

    It is a convolution with the exact field of one source, by FFT, so its memory is in proportion
    to the plane's area. Without a probe each component gives only itself, and the norm is about
    the root of a source's area over a sample's.

    Parameters
    ----------
    support
        Where the sources are. Those outside its mask give nothing, and the adjoint leaves them 0.
    x, y, z
        The plane: any two even axes, rising or falling, and a height above the support's.
    k
        The wavenumber in rad/m.
    components
        Those of `COMPONENTS` that the sources have and the samples hold.
    probe
        With one, the samples are the signals of its ports, and no longer in V/m.
    """

    def __init__(
        self,
        support: Support,
        x: RealArray,
        y: RealArray,
        z: float,
        k: float,
        components: Sequence[str] = COMPONENTS,
        probe: ProbeResponse | None = None,
    ) -> None:
        if z <= support.z:
            raise PyfarError(
                "the scan must lie in front of the antenna; give its `distance` from the aperture"
            )
        self._mask = support.mask
        self._x, self._y = (
            ConvolutionAxis(support.x, x, math.tau / k),
            ConvolutionAxis(support.y, y, math.tau / k),
        )
        self.input_shape = (len(components), *support.mask.shape)
        self.output_shape = (len(components), len(x), len(y))
        cells = len(self._x.offsets) * len(self._y.offsets)
        require_memory((96.0 if probe is None else 400.0) * cells, "the field of the aperture")
        offsets = np.broadcast_arrays(self._x.offsets[:, None], self._y.offsets, z - support.z)
        if probe is None:
            kernel = _field(offsets, k)
        else:
            chosen = [COMPONENTS.index(name) for name in components]
            kernel = _signals(np.stack(offsets, -1), probe)[np.ix_(chosen, chosen)]
        self._kernel = fft.fft2(kernel, norm="forward") * math.prod(support.steps)

    def forward(self, sources: ComplexArray) -> ComplexArray:
        return self._convolved(sources * self._mask, adjoint=False)

    def adjoint(self, samples: ComplexArray) -> ComplexArray:
        return self._convolved(samples, adjoint=True) * self._mask

    def _convolved(self, values: ComplexArray, *, adjoint: bool) -> ComplexArray:
        # Each axis is padded just before its own FFT and cut just after, which spares empty rows.
        for axis, each in ((1, self._x), (2, self._y)):
            values = each.spread(values, axis, samples=adjoint)
            fft_in_place(values, axis, -1)
        kernel = self._kernel.conj() if adjoint else self._kernel
        if kernel.ndim == 2:
            values *= kernel
        else:
            values = np.einsum("baxy,bxy->axy" if adjoint else "abxy,bxy->axy", kernel, values)
        for axis, each in ((2, self._y), (1, self._x)):
            fft_in_place(values, axis, 1)
            values = each.gathered(values, axis, samples=not adjoint)
        return values


class ConvolutionAxis:
    """One axis of the convolution: a periodic lattice that holds the sources and the samples.

    Samples that fit no lattice with the sources are interpolated from a finer one.
    """

    def __init__(self, sources: RealArray, samples: RealArray, wavelength: float) -> None:
        step, wanted = regular_step("x", sources), regular_step("x", samples)
        ratio = Fraction(abs(wanted) / step).limit_denominator(max(3, round(step / abs(wanted))))
        start = float(samples.min())
        self._matrix: Any = None
        if abs(float(ratio) * step - abs(wanted)) * len(samples) <= _ON_LATTICE * step:
            parts, count = ratio.denominator, ratio.numerator * (len(samples) - 1) + 1
            stride = ratio.numerator
            self._samples = (
                slice(0, count, stride) if wanted > 0 else slice(count - 1, None, -stride)
            )
        else:
            parts = math.ceil(4 * step / wavelength - 1e-3)
            start -= _TAPS * step / parts
            places = (np.linspace(samples[0], samples[-1], len(samples)) - start) * parts / step
            count = int(places.max()) + _TAPS + 1
            self._matrix = _interpolation(places, count)
            self._samples = slice(0, count)
        span = parts * (len(sources) - 1)
        self._sources, self._count = slice(0, span + 1, parts), count
        lags = np.arange(fast_length(count + span))
        lags = np.where(lags < count, lags, lags - len(lags))
        self.offsets: RealArray = start - sources[0] + lags * (step / parts)

    def spread(self, values: ComplexArray, axis: int, *, samples: bool) -> ComplexArray:
        """The samples or the sources on the whole lattice, with zeros between."""
        if samples and self._matrix is not None:
            values = _along(self._matrix.T, values, axis)
        shape = list(values.shape)
        shape[axis] = len(self.offsets)
        padded = np.zeros(shape, complex)
        padded[self._index(axis, samples)] = values
        return padded

    def gathered(self, values: ComplexArray, axis: int, *, samples: bool) -> ComplexArray:
        """The transpose of `spread`."""
        values = values[self._index(axis, samples)]
        if samples and self._matrix is not None:
            values = _along(self._matrix, values, axis)
        return np.ascontiguousarray(values)

    def _index(self, axis: int, samples: bool) -> tuple[slice, ...]:
        return (*[slice(None)] * axis, self._samples if samples else self._sources)


def _interpolation(places: RealArray, count: int) -> Any:
    """The sparse matrix from `count` values at whole numbers to those at `places`."""
    from scipy.sparse import csr_array

    columns = np.maximum(places.astype(int), _TAPS - 1)[:, None] + np.arange(1 - _TAPS, _TAPS + 1)
    gaps = places[:, None] - columns
    window = np.i0(_KAISER * np.sqrt(np.maximum(1 - (gaps / _TAPS) ** 2, 0))) / np.i0(_KAISER)
    starts = 2 * _TAPS * np.arange(len(places) + 1)
    entries = (np.sinc(gaps) * window).ravel(), columns.ravel(), starts
    return csr_array(entries, shape=(len(places), count))


def _along(matrix: Any, values: ComplexArray, axis: int) -> ComplexArray:
    moved = np.moveaxis(values, axis, 0)
    product = matrix @ moved.reshape(len(moved), -1)
    return np.asarray(np.moveaxis(product.reshape(-1, *moved.shape[1:]), 0, axis))


def _field(offsets: Sequence[RealArray], k: float) -> ComplexArray:
    """Rayleigh and Sommerfeld's kernel: the tangential E of a unit area of the aperture."""
    x, y, z = offsets
    distance = np.sqrt(x * x + y * y + z * z)
    spread = z / (math.tau * distance**2) * (1j * k + 1 / distance)
    return np.asarray(spread * np.exp(-1j * k * distance))


def _signals(offsets: RealArray, probe: ProbeResponse) -> ComplexArray:
    """Shape (port, component, ...): the signals from a unit area, for a probe at these `offsets`.

    The area is a magnetic current 2 E x z, so by reciprocity it needs only the probe's own H.
    """
    targets, ports = -offsets.reshape(-1, 3), []
    for sensor in sensors(probe):
        for moments in zip(sensor.electric, sensor.magnetic, strict=True):
            _, h, _ = dipole_fields(
                sensor.points, *moments, targets, probe.wavenumber, probe.impedance
            )
            ports.append([2 * h[:, 1], -2 * h[:, 0]])
    return np.reshape(ports, (2, 2, *offsets.shape[:-1]))
