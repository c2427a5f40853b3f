"""Uniform Fourier sums: scipy's FFT on pyfar's threads, and Bluestein's chirp convolution."""

import functools
import importlib
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.fft

from pyfar._types import ComplexArray
from pyfar.kernels.threads import thread_count

# Below this many elements, waking the FFT's threads costs more than it saves.
_THREADED_SIZE = 1 << 15


def fft_in_place(values: ComplexArray, axis: int, sign: int) -> None:
    """Replace `values`, which may be a strided view, by its sums with exp(sign 2 pi j mn/N).

    Neither direction is scaled.
    """
    transform, norm = (scipy.fft.fft, "backward") if sign < 0 else (scipy.fft.ifft, "forward")
    workers = thread_count() if values.size >= _THREADED_SIZE else 1
    result = transform(values, axis=axis, norm=norm, overwrite_x=True, workers=workers)
    if result.__array_interface__["data"] != values.__array_interface__["data"]:
        values[...] = result


def prepared_fft(values: ComplexArray, axis: int, sign: int) -> Callable[[], object]:
    """`fft_in_place` with its arguments bound.

    It is for small arrays, where the checks of scipy's front end take as long as the FFT.
    """
    if _compiled is None:
        return functools.partial(fft_in_place, values, axis, sign)
    return functools.partial(_compiled, values, (axis,), sign < 0, 0, values, 1)


def fast_length(minimum: int) -> int:
    """The smallest length from `minimum` up with no prime factor above 5."""
    return int(scipy.fft.next_fast_len(minimum, real=True))


def _find_compiled() -> Any:
    """The function behind scipy's front end. It is not public, so it must pass a trial."""
    values, out = np.array([0, 1, 0, 0], complex), np.zeros(4, complex)
    try:
        function = importlib.import_module("scipy.fft._pocketfft.pypocketfft").c2c
        function(values, (0,), False, 0, out, 1)
    except (ImportError, AttributeError, TypeError):
        return None
    return function if out.tolist() == [1, 1j, -1, -1j] else None


_compiled = _find_compiled()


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
