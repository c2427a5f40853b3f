"""The lobes and the power of a sampled aperture, straight from an FFT padded to twice its size."""

import functools
import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from pyfar._record import cached
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.backend import task_count
from pyfar.kernels.fft import fast_length
from pyfar.kernels.threads import run_tasks, thread_count, use_threads
from pyfar.patterns.analysis.overview import Overview, Patch
from pyfar.patterns.analysis.survey import require_surveyable

_BLOCK = 1 << 16
# Above this many samples, single precision halves the time and memory; power is then good to 1e-6.
_DOUBLE_SAMPLES = 1 << 18
# Up to this many nodes, about 150 MB, patches are kept for the search for the cross-polar peak.
_KEPT_NODES = 6 << 20
# One direction of a plain survey costs about as much as this many nodes of the FFT.
_NODES_A_DIRECTION = 4


class ApertureSurvey:
    """The spectrum of samples `ex` and `ey`, whose `steps` (2,) are times the wavenumber.

    Only the FFT along x is kept. The other is repeated for each block of rows, which is about as
    fast as reading it back and needs half the memory.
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
        self._starting = threading.Lock()
        with use_threads(threads):
            self._workers = thread_count()

    def overview(self, size: float) -> Overview | None:
        """The overview, unless so much of the spectrum is evanescent that it would be slower."""
        if math.prod(self._nodes) > _NODES_A_DIRECTION * (2 * size + 16) ** 2:
            return None
        across, along = (math.ceil(1 / abs(pitch)) + 1 for pitch in self._pitch)
        require_surveyable(4.0 * across * along, size)
        rows = max(32, _BLOCK // (2 * along))
        patches: list[Callable[[], Patch]] = [
            functools.partial(self._patch, np.arange(start, min(start + rows + 2, across + 1)))
            for start in range(-across, across - 1, rows)
        ]
        if 4 * across * along <= _KEPT_NODES:
            patches = [functools.cache(patch) for patch in patches]
        return Overview(patches, self._integral, self._workers)

    @cached
    def _unit(self) -> float:
        """A size of the samples, so that single precision neither overflows nor underflows."""
        parts = [part for field in self._fields.values() for part in (field.real, field.imag)]
        return float(max(max(part.max(), -part.min()) for part in parts)) or 1.0

    @cached
    def _half_done(self) -> NDArray[Any]:
        padded = np.zeros((2, self._nodes[0], self._shape[1]), np.result_type(self._real, 1j))
        for axis, field in self._fields.items():
            np.multiply(field, 1 / self._unit, out=padded[axis, : len(field)], casting="same_kind")
        options = {"norm": "forward", "overwrite_x": True, "workers": self._workers}
        return np.asarray(scipy.fft.ifft(padded, axis=1, **options))

    def _spectrum(self, rows: IntArray) -> NDArray[Any]:
        """(fx, fy) over a whole period in v, at the given nodes in u."""
        with self._starting:
            half_done = self._half_done
        block = half_done.take(rows, axis=1, mode="wrap")
        return np.asarray(scipy.fft.ifft(block, self._nodes[1], axis=2, norm="forward"))

    def _patch(self, rows: IntArray) -> Patch:
        u = (rows * self._pitch[0]).astype(self._real)[:, None]
        chord = math.sqrt(max(1 - float(np.abs(u).min()) ** 2, 0))
        along = math.ceil(chord / abs(self._pitch[1])) + 1
        columns = np.arange(-along, along + 1)
        v = (columns * self._pitch[1]).astype(self._real)
        fx, fy = self._spectrum(rows).take(columns, axis=2, mode="wrap")
        height = (1 - u * u) - v * v
        hidden = height < 0
        fx[hidden] = fy[hidden] = 0
        w = np.sqrt(np.maximum(height, 0))
        return Patch((u, v, w), (w * fx, w * fy, -u * fx - v * fy), self._gain * self._unit)

    def _integral(self) -> float:
        """The hemisphere's integral in closed form, lag by lag, summed by Parseval's theorem."""
        xx, yy, xy = self._weights()
        columns = np.arange(self._nodes[1])
        folded, sign = _folded(columns, self._nodes[1])
        count = max(8, _BLOCK // self._nodes[1])
        totals = np.zeros(task_count(self._nodes[0], count))

        def add_block(task: int) -> None:
            rows = np.arange(task * count, min((task + 1) * count, self._nodes[0]))
            fx, fy = self._spectrum(rows)
            index, row_sign = _folded(rows, self._nodes[0])
            mixed = (fx * fy.conj()).real * xy[index].take(folded, axis=1)
            mixed *= (2 * row_sign[:, None]).astype(self._real) * sign.astype(self._real)
            for field, weights in ((fx, xx), (fy, yy)):
                mixed += (field * field.conj()).real * weights[index].take(folded, axis=1)
            totals[task] = mixed.sum(axis=1).sum(dtype=float)

        run_tasks(len(totals), self._workers, add_block, None)
        mean = float(totals.sum()) / math.prod(self._nodes)
        return 2 * math.pi * mean * (self._gain * self._unit) ** 2

    def _weights(self) -> NDArray[Any]:
        """A quadrant of the DFTs, over lags d, of the means of (1 - v^2, 1 - u^2, uv) e^(jk.d)."""
        (nx, ny), (dx, dy) = self._shape, self._steps
        kernels = np.zeros((3, self._nodes[0] // 2 + 1, self._nodes[1] // 2 + 1), self._real)
        y, count = dy * np.arange(ny), max(1, _BLOCK // 4 // ny)

        def fill_block(task: int) -> None:
            start = task * count
            x = dx * np.arange(start, min(start + count, nx))[:, None]
            squared = np.maximum(x * x + y * y, 1e-30)
            distance = np.sqrt(squared)
            j0 = np.sin(distance) / distance
            j1_over = (j0 - np.cos(distance)) / squared
            j2_over = (3 * j1_over - j0) / squared
            block = kernels[:, start : start + len(x), :ny]
            block[0], block[1] = (j0 - j1_over + j2_over * side**2 for side in (y, x))
            block[2] = j2_over * x * y

        run_tasks(task_count(nx, count), self._workers, fill_block, None)
        kernels[:, 0, 0] = 2 / 3, 2 / 3, 0
        for even in kernels[:2]:
            even[...] = scipy.fft.dctn(even, 1, overwrite_x=True, workers=self._workers)
        odd = kernels[2, 1:-1, 1:-1]
        odd[...] = scipy.fft.dstn(odd, 1, workers=self._workers)
        return kernels


def _folded(nodes: IntArray, period: int) -> tuple[IntArray, IntArray]:
    """Each node's distance from zero, round the period, and the side it lies on."""
    return np.minimum(nodes, period - nodes), np.where(2 * nodes > period, -1, 1)
