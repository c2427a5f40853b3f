"""Numba fallbacks: one module for each family of C++ kernels, with the same names and arguments."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile a serial function that releases the GIL and keeps the order of its sums."""
    return _compile(function, {"contract"})


def compiled_reordering(function: F) -> F:
    """As `compiled`, but sums may be reordered, which lets a reduction use vector lanes."""
    return _compile(function, {"contract", "reassoc", "nsz"})


def _compile(function: F, fastmath: set[str]) -> F:
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # No folder for the cache is writable.
        return cast(F, numba.njit(**options)(function))
