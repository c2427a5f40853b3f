"""Tells the user of a truncated scan that it can be extrapolated."""

from collections.abc import Iterator
from contextlib import contextmanager

from pyfar.errors import TruncationWarning, collecting, warn, warn_again

# No sources fit samples with these faults.
_UNFIT = {"step", "close_scan", "wrong_scale", "fast_variation", "time_convention", "facing"}


@contextmanager
def advising_extrapolation(*, possible: bool = True) -> Iterator[None]:
    """Within the block, a warning of a strong edge also names `extrapolate`, if that can help."""
    try:
        with collecting() as issued:
            yield
    finally:
        possible &= _UNFIT.isdisjoint(notice.code for notice in issued)
        for notice in issued:
            if possible and notice.code == "edge":
                warn(f"{notice.template}, or try `extrapolate=True`", TruncationWarning, "edge")
            else:
                warn_again([notice])
