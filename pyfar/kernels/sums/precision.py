"""What a sum in single precision can be trusted with.

Lengths, phases and running totals stay in double precision, and weights are counted in a power of
two near the largest of their block. Only the terms are floats, summed 64 or fewer at a time. So the
error depends neither on the sources' distance nor on the size of their fields, and it does not grow
with their number. Numba's fallbacks always work in double precision.
"""

import numpy as np

from pyfar._types import RealArray
from pyfar.kernels.backend import active_backend

SINGLE_ERROR = 2.0**-20
"""The error of such a sum, over the sum of its terms' magnitudes.

In units of 2^-24, a phasor is within 5 and a weight within 1. The 64 additions of a block leave
about 10 at most, when its terms are equal and all round the same way.
"""

# In radians or in half wavelengths, no phase between such points reaches the kernels' 2^20 pi.
_LONGEST = 5e5


def phases_fit(*points: RealArray) -> bool:
    """Whether these coordinates are short enough for the phasors of single precision."""
    return all(max(np.max(each, initial=0), -np.min(each, initial=0)) < _LONGEST for each in points)


def has_single() -> bool:
    """Whether the backend in use can sum in single precision."""
    return active_backend().name == "cpp"


def in_precision(kernel: str, single: bool) -> str:
    """The name of a kernel's form in single precision, if that is wanted and there is one."""
    return f"{kernel}_single" if single and has_single() else kernel
