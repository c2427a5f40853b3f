"""Numba fallbacks: one module for each family of C++ kernels, with the same names and arguments."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from pyfar._version import __version__

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile a serial function that releases the GIL and keeps the order of its sums."""
    return _compile(function, {"contract"})


def compiled_reordering(function: F) -> F:
    """As `compiled`, but sums may be reordered, which lets a reduction use vector lanes."""
    return _compile(function, {"contract", "reassoc", "nsz"})


def _compile(function: F, fastmath: set[str]) -> F:
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    # Numba renews a cached function only when its own file changes, though it holds the code and
    # the constants of others. The cache's files are named after the function.
    function.__qualname__ += f"_{_fingerprint()}"
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # No folder for the cache is writable.
        return cast(F, numba.njit(**options)(function))


@functools.cache
def _fingerprint() -> str:
    """Of all the source that a fallback can draw on."""
    digest = hashlib.sha256(__version__.encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:10]
