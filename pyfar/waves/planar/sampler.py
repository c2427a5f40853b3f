"""The lobes and the power of a sampled aperture, straight from an FFT padded to twice its size."""

import functools
import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from pyfar._record import cached
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.fourier.fft import fast_length, fft_in_place
from pyfar.kernels.memory import keep_freed_memory
from pyfar.kernels.peaks import Numbers, aperture_field, lag_weights, weighted_power
from pyfar.kernels.plane.aperture import strongest
from pyfar.kernels.threads import in_runs, thread_count, use_threads
from pyfar.patterns.peak_search.coarse_grid import require_searchable
from pyfar.patterns.peak_search.sampler import Patch, Sampler

_BLOCK = 1 << 16
_FEWEST_ROWS = 32
# Above this many samples, single precision halves the time and memory; power is then good to 1e-6.
_DOUBLE_SAMPLES = 1 << 18
# Up to this many nodes, about 100 MB, the whole spectrum is kept.
_KEPT_NODES = 6 << 20
# One direction of a plain coarse grid costs about as much as this many nodes of the FFT.
_NODES_A_DIRECTION = 4
# Up to this many weights, importing scipy takes longer than its transforms would save.
_FEW_WEIGHTS = 1 << 17


class ApertureSampler:
    """The spectrum of samples `ex` and `ey`, whose `steps` (2,) are times the wavenumber.

    Of a large scan only the FFT along x is kept, which halves the memory. The other is then
    repeated for each block of rows.
    """

    def __init__(
        self,
        ex: ComplexArray | None,
        ey: ComplexArray | None,
        steps: RealArray,
        wavenumber: float,
        threads: int | None,
    ) -> None:
        self._fields = {axis: field for axis, field in enumerate((ex, ey)) if field is not None}
        self._shape = next(iter(self._fields.values())).shape
        self._steps = steps
        self._gain = abs(float(steps.prod())) / (2 * math.pi * wavenumber)
        self._real: Any = np.float64 if math.prod(self._shape) <= _DOUBLE_SAMPLES else np.float32
        # Twice the samples hold their autocorrelation; the rest resolves the obliquity factor.
        self._nodes = [
            2 * fast_length(count + math.ceil(16 / abs(step)))
            for count, step in zip(self._shape, steps, strict=True)
        ]
        self._pitch = [
            2 * math.pi / float(n * step) for n, step in zip(self._nodes, steps, strict=True)
        ]
        self._kept = math.prod(self._nodes) <= _KEPT_NODES
        self._starting = threading.Lock()
        keep_freed_memory()
        with use_threads(threads):
            self._workers = thread_count()

    def sampler(self, size: float, band: RealArray | None = None) -> Sampler | None:
        """The sampler, unless so much of the spectrum is evanescent that it would be slower.

        A `band` (2, 2) holds the least and the greatest u, and v, outside which the field is zero.
        """
        if math.prod(self._nodes) > _NODES_A_DIRECTION * (2 * size + 16) ** 2:
            return None
        limits = np.clip([[-1, 1], [-1, 1]] if band is None else band, -1, 1)
        nodes = np.sort(limits / np.array(self._pitch)[:, None])
        (first, last), along = ((math.floor(a) - 1, math.ceil(b) + 1) for a, b in nodes.tolist())
        require_searchable(float(last - first) * (along[1] - along[0]), size)
        rows = max(_FEWEST_ROWS, _BLOCK // (along[1] - along[0]))
        patches: list[Callable[[], Patch]] = [
            functools.partial(
                self._patch, np.arange(start, min(start + rows + 2, last + 1)), along, band
            )
            for start in range(first, last - 1, rows)
        ]
        if len(patches) == 1:
            patches = [functools.cache(patches[0])]
        integral = self._integral if band is None else functools.partial(self._sum, patches)
        return Sampler(patches, integral, self._workers)

    @cached
    def _unit(self) -> float:
        """A size of the samples, so that single precision neither overflows nor underflows."""
        with use_threads(self._workers):
            return math.sqrt(strongest(*self._fields.values())) or 1.0

    @cached
    def _transformed(self) -> Numbers:
        """The FFT along x, and along y too if the whole spectrum is kept."""
        padded = np.zeros(
            (2, self._nodes[0], self._nodes[1] if self._kept else self._shape[1]),
            np.result_type(self._real, 1j),
        )
        with use_threads(self._workers):
            for placed, given in self._halves(1):
                part = padded[:, :, placed if self._kept else given]
                for axis, field in self._fields.items():
                    for nodes, rows in self._halves(0):
                        scaled = part[axis, nodes]
                        np.multiply(field[rows, given], 1 / self._unit, scaled, casting="same_kind")
                fft_in_place(part, 1, +1)
            if self._kept:
                fft_in_place(padded, 2, +1)
        return padded

    def _halves(self, axis: int) -> list[tuple[slice, slice]]:
        """Runs of nodes, with their samples, that put the middle sample on node zero."""
        count, nodes = self._shape[axis], self._nodes[axis]
        below = slice(nodes - count // 2, nodes), slice(0, count // 2)
        return [(slice(0, count - count // 2), slice(count // 2, count)), below][:count]

    def _spectrum(self, rows: IntArray) -> tuple[Numbers, IntArray]:
        """(fx, fy) over a whole period in v, and where in it the given nodes in u are."""
        with self._starting:
            transformed = self._transformed
        if self._kept:
            return transformed, rows
        block = np.zeros((2, len(rows), self._nodes[1]), transformed.dtype)
        for placed, given in self._halves(1):
            block[:, :, placed] = transformed[:, rows % self._nodes[0], given]
        with use_threads(1):
            fft_in_place(block, 2, +1)
        return block, np.arange(len(rows))

    def _patch(self, rows: IntArray, columns: tuple[int, int], band: RealArray | None) -> Patch:
        u = (rows * self._pitch[0]).astype(self._real)
        chord = math.sqrt(max(1 - float(np.abs(u).min()) ** 2, 0))
        along = math.ceil(chord / abs(self._pitch[1])) + 1
        first, last = columns if band is not None else (-along, along)
        v = (np.arange(first, last + 1) * self._pitch[1]).astype(self._real)
        w, field = aperture_field(*self._spectrum(rows), first, u, v)
        if band is not None:
            # Both ends of a period hold the same node, which must count once.
            low, high = band.T - 1e-3 * np.abs(self._pitch)
            field[:, (u < low[0]) | (u >= high[0])] = 0
            field[:, :, (v < low[1]) | (v >= high[1])] = 0
        return Patch((u[:, None], v, w), tuple(field), self._gain * self._unit)

    def _sum(self, patches: list[Callable[[], Patch]]) -> float:
        """The integral over a band that is clear of the horizon, where dOmega is du dv / w."""
        sums = (
            (patch.squared() / np.maximum(patch.vectors[2], 0.1))[1:-1].sum(dtype=float)
            for patch in (make() for make in patches)
        )
        return math.fsum(sums) * abs(math.prod(self._pitch)) * (self._gain * self._unit) ** 2

    def _integral(self) -> float:
        """The hemisphere's integral in closed form, lag by lag, summed by Parseval's theorem."""
        weights, count = self._weights(), self._nodes[0] if self._kept else _FEWEST_ROWS

        def power(rows: slice) -> float:
            spectrum, _ = self._spectrum(np.arange(rows.start, rows.stop))
            return weighted_power(spectrum, rows.start, weights)

        with use_threads(self._workers):
            mean = math.fsum(in_runs(power, self._nodes[0], count)) / math.prod(self._nodes)
        return 2 * math.pi * mean * (self._gain * self._unit) ** 2

    def _weights(self) -> Numbers:
        """A quadrant of the DFTs, over lags d, of the means of (1 - v^2, 1 - u^2, uv) e^(jk.d)."""
        kernels = np.zeros((3, self._nodes[0] // 2 + 1, self._nodes[1] // 2 + 1), self._real)
        with use_threads(self._workers):
            lag_weights(self._shape, self._steps, kernels)
        if kernels.size <= _FEW_WEIGHTS:
            return _mirrored_sums(kernels)
        import scipy.fft

        options = {"overwrite_x": True, "workers": self._workers}
        for even in kernels[:2]:
            even[...] = scipy.fft.dctn(even, 1, **options)
        odd = kernels[2, 1:-1, 1:-1]
        odd[...] = scipy.fft.dstn(odd, 1, **options)
        return kernels


def _mirrored_sums(kernels: Numbers) -> Numbers:
    """The cosine transforms of the first two grids, and the sine transform of the third."""
    _, rows, columns = kernels.shape
    even, odd = kernels[0] + 1j * kernels[1], kernels[2]
    # One FFT serves all three: its real part holds the first and, changing sign with v, the third.
    grid = np.empty((2 * rows - 2, 2 * columns - 2), complex)
    grid[:rows, :columns], grid[:rows, columns:] = even + odd, (even - odd)[:, -2:0:-1]
    grid[rows:, 0], grid[rows:, 1:] = grid[rows - 2 : 0 : -1, 0], grid[rows - 2 : 0 : -1, :0:-1]
    fft_in_place(grid, 1, +1)
    fft_in_place(grid, 0, +1)
    ahead, behind = grid[:rows, :columns], grid[:rows].real.take(-np.arange(columns), axis=1)
    kernels[0], kernels[1] = (behind + ahead.real) / 2, ahead.imag
    kernels[2] = (behind - ahead.real) / 2
    return kernels
