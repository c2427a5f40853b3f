"""A Fourier series on any evenly spaced points, by Bluestein's chirp convolution."""

import numpy as np
import scipy.fft

from pyfar._types import ComplexArray


class ChirpTransform:
    """out[..., p] = sum_i values[..., i] exp(j (i - length//2) (start + p step)), p < count."""

    def __init__(self, length: int, start: float, step: float, count: int) -> None:
        self._size = scipy.fft.next_fast_len(length + count - 1)
        # i p = (i^2 + p^2 - (p - i)^2) / 2 turns the sum into a convolution.
        i, p = np.arange(length) - length // 2, np.arange(count)
        self._before = np.exp(1j * i * (start + step / 2 * i))
        self._after = np.exp(0.5j * step * p**2)
        lags = np.arange(-i[-1], count - i[0])
        self._chirp = scipy.fft.fft(np.exp(-0.5j * step * lags**2), self._size)
        self._kept = slice(length - 1, length - 1 + count)

    def __call__(self, values: ComplexArray) -> ComplexArray:
        spectrum = scipy.fft.fft(values * self._before, self._size)
        spectrum *= self._chirp
        sums: ComplexArray = (
            scipy.fft.ifft(spectrum, overwrite_x=True)[..., self._kept] * self._after
        )
        return sums
