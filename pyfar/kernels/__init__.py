"""The hot loops: C++ kernels, their Numba fallbacks, and the choice between them."""

from pyfar.kernels.backend import Backend, active_backend, available_backends, use_backend
from pyfar.kernels.threads import thread_count, use_threads

__all__ = [
    "Backend",
    "active_backend",
    "available_backends",
    "thread_count",
    "use_backend",
    "use_threads",
]
