"""The hot loops: C++ kernels, their Numba fallbacks, and the choice between them."""

from pyfar._lazy import exports

__all__, __getattr__, __dir__ = exports(__name__)
