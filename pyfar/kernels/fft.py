"""scipy's FFT on pyfar's threads."""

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


def fast_length(minimum: int) -> int:
    """The smallest length from `minimum` up with no prime factor above 5."""
    return int(scipy.fft.next_fast_len(minimum, real=True))
