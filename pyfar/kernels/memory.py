"""Working arrays for kernels."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

_CACHE_LINE = 64


def aligned_empty(shape: tuple[int, ...], dtype: type = float) -> NDArray[Any]:
    """An array that starts on a cache line, so that fewer vector loads straddle two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    first = -memory.__array_interface__["data"][0] % _CACHE_LINE
    return memory[first : first + size].view(dtype).reshape(shape)


@functools.cache
def keep_freed_memory() -> None:
    """Spare the next small job the page faults of its working arrays, an eighth of its time.

    glibc gives free memory back to the system, but for twice the largest block yet freed. This
    block is never touched, so it costs nothing.
    """
    np.empty(8 << 20, np.uint8)
