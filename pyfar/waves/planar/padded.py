"""The FFT of a zero-padded field, and the way back to any window, a block of rows at a time.

The padding is never transformed along the first axis or stored along the second, and each block
is multiplied and sent back while it is in the cache.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy.fft

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.fourier.fft import ChirpTransform, fft_in_place
from pyfar.kernels.threads import in_runs

_BLOCK = 1 << 16
# Up to this many outputs, plain sums are cheaper than a chirp transform.
_FEW = 4

Filter = Callable[[ComplexArray, slice], ComplexArray]
"""From a block of spectra (components, ky, kx), which it may use up, and its rows, to another."""


class Window(NamedTuple):
    """Evenly spaced positions along one axis."""

    start: float
    step: float
    length: int

    @property
    def positions(self) -> RealArray:
        return self.start + self.step * np.arange(self.length, dtype=float)


class PaddedSpectrum:
    """The spectra of fields (nx, ny) on `source`, ready to be filtered onto `target`.

    `periods` are the least padded sizes. Unless `reused`, `filtered` may be called only once.
    """

    def __init__(
        self,
        fields: Sequence[ComplexArray],
        source: Sequence[Window],
        target: Sequence[Window],
        periods: Sequence[float],
        *,
        reused: bool,
    ) -> None:
        least = [max(period, old.length) for period, old in zip(periods, source, strict=True)]
        require_memory(
            16 * (len(fields) * (1 + reused) + 1) * math.prod(least),
            f"propagation to this window, on a padded grid of {least[0]:.0f} x {least[1]:.0f},",
        )
        size_x, size_y = map(quick_length, least)
        self.sizes = size_x, size_y
        self._back_x, self._back_y = map(_way_back, source, target, self.sizes)
        self._length = target[0].length
        self._half = np.empty((len(fields), source[0].length, size_y), dtype=complex)

        def along_y(rows: slice) -> None:
            for field, half in zip(fields, self._half, strict=True):
                block, length = half[rows], source[1].length
                block[:, :length], block[:, length:] = field[rows], 0
                fft_in_place(block, 1, -1)

        in_blocks(along_y, source[0].length, size_y)
        self._whole: ComplexArray | None = None
        if reused:
            whole = np.empty((len(fields), size_y, size_x), dtype=complex)
            in_blocks(lambda rows: np.copyto(whole[:, rows], self._block(rows)), size_y, size_x)
            self._whole = whole

    def filtered(self, apply: Filter, out: ComplexArray) -> None:
        """Fill `out` (components, x, y) with the fields whose spectra `apply` gives."""
        size_x, size_y = self.sizes
        shape = (len(out), self._length, size_y)
        # Each block is read before it is written, so the input's own storage can serve.
        half = self._half if self._half.shape == shape else np.empty(shape, dtype=complex)

        def along_x(rows: slice) -> None:
            half[..., rows] = self._back_x(apply(self._block(rows), rows)).swapaxes(1, 2)

        def along_y(rows: slice) -> None:
            out[:, rows] = self._back_y(half[:, rows])

        in_blocks(along_x, size_y, size_x)
        in_blocks(along_y, self._length, size_y)

    def _block(self, rows: slice) -> ComplexArray:
        if self._whole is not None:
            return self._whole[:, rows].copy()
        columns = self._half[..., rows].swapaxes(1, 2)
        block = np.empty((*columns.shape[:2], self.sizes[0]), dtype=complex)
        block[..., : columns.shape[2]], block[..., columns.shape[2] :] = columns, 0
        spectra: ComplexArray = scipy.fft.fft(block, overwrite_x=True)
        return spectra


def quick_length(least: float) -> int:
    """A length from `least` up with a quick FFT: a multiple of 8, with no factor above 7."""
    eighth = int(scipy.fft.next_fast_len(math.ceil(least / 8)))
    return quick_length(8 * eighth + 1) if eighth % 11 == 0 else 8 * eighth


def in_blocks(work: Callable[[slice], None], count: int, length: int) -> None:
    """On threads, call `work` with runs of `count` rows of `length` that fit the cache."""
    in_runs(work, count, 8 * max(_BLOCK // (8 * length), 1))


def _way_back(source: Window, target: Window, size: int) -> Callable[[ComplexArray], ComplexArray]:
    """The inverse FFT along the last axis, read at the target's positions. It uses up its input."""
    turn = 2 * math.pi / (size * source.step)
    start, harmonics = turn * (target.start - source.start), np.fft.fftfreq(size, 1 / size)
    if target.length <= _FEW:
        angles = start + turn * target.step * np.arange(target.length)
        terms = np.exp(1j * np.outer(angles, harmonics)) / size
        return lambda spectra: np.einsum("...k,pk->...p", spectra, terms)
    if target.length > size or not math.isclose(target.step, source.step, rel_tol=1e-13):
        chirp = ChirpTransform(size, start, turn * target.step, target.length)
        return lambda spectra: chirp(np.fft.fftshift(spectra, axes=-1)) / size
    shift = np.exp(1j * start * harmonics)

    def crop(spectra: ComplexArray) -> ComplexArray:
        if start:
            spectra *= shift
        samples: ComplexArray = scipy.fft.ifft(spectra, overwrite_x=True)
        return samples[..., : target.length]

    return crop
