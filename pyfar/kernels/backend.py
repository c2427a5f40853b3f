"""Which implementation of the kernels runs, and the one function that runs them."""

import functools
import importlib
import importlib.util
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

from pyfar._checks import choice
from pyfar.errors import BackendWarning, PyfarError, warn
from pyfar.kernels.threads import run_tasks, thread_count
from pyfar.progress import report

_LEVELS = ("baseline", "avx2", "avx512")


class Backend(NamedTuple):
    """``cpp`` with a SIMD level (``baseline``, ``avx2``, ``avx512``), or ``numba`` with none."""

    name: str
    simd: str | None = None

    def __str__(self) -> str:
        return self.name if self.simd is None else f"{self.name}-{self.simd}"


def available_backends() -> tuple[Backend, ...]:
    """Every backend that this installation and processor can run, the fastest last."""
    return (Backend("numba"), *(Backend("cpp", level) for level in _levels))


def active_backend() -> Backend:
    """The backend in use: from `use_backend`, else the one chosen at import."""
    backend = _override.get() or _default
    if isinstance(backend, PyfarError):
        raise PyfarError(*backend.args)
    return backend


@contextmanager
def use_backend(backend: Backend) -> Iterator[None]:
    """Within the block, kernels run on one of `available_backends`."""
    choice("backend", str(backend), [str(known) for known in available_backends()])
    token = _override.set(next(b for b in available_backends() if str(b) == str(backend)))
    try:
        yield
    finally:
        _override.reset(token)


def run(kernel: str, tasks: int, *arguments: object, stage: str | None = None) -> None:
    """Call ``family.function(task, *arguments)`` for each task number, on threads.

    A kernel is serial, returns nothing and does not check shapes. Its tasks write to separate
    places and do not depend on the thread count, so neither does the result. Ctrl-C is answered
    between tasks, so each should last well under a second. Arrays must be C-contiguous and of
    the exact type. A `stage` names the work for progress reports.
    """
    backend = active_backend()
    function = _lookup(backend, kernel)
    poll = None if stage is None else lambda done: report(stage, done, tasks)
    # Asking the system for its cores takes longer than a small kernel does.
    threads = 1 if tasks == 1 else thread_count()
    if backend.name == "cpp":
        function(tasks, threads, poll, *arguments)
    else:
        run_tasks(tasks, threads, lambda task: function(task, *arguments), poll)
    if poll is not None:
        poll(tasks)


def single_task(kernel: str, *leading: object) -> Callable[..., object]:
    """``run(kernel, 1, *leading, *rest)`` as a function of the rest, on the backend now in use."""
    backend = active_backend()
    head = (1, 1, None) if backend.name == "cpp" else (0,)
    return functools.partial(_lookup(backend, kernel), *head, *leading)


def task_count(items: int, size: int) -> int:
    """How many tasks of `size` items cover `items`."""
    return -(-items // size)


@functools.cache
def _lookup(backend: Backend, kernel: str) -> Any:
    family, name = kernel.split(".")
    if backend.name == "numba":
        return getattr(importlib.import_module(f"pyfar.kernels.numba.{family}"), name)
    extension = importlib.import_module(f"pyfar.kernels._{backend.simd}")
    try:
        return getattr(getattr(extension, family), name)
    except AttributeError:
        raise PyfarError(f"the C++ extension has no kernel {kernel}: rebuild it") from None


def _find_levels() -> tuple[tuple[str, ...], str]:
    """The SIMD levels that are built and can run, or none and the reason."""
    try:
        levels = importlib.import_module("pyfar.kernels._baseline").processor_levels()
    except ImportError as error:
        return (), f"pyfar's C++ extension did not load from {Path(__file__).parent} ({error})"
    return tuple(x for x in levels if importlib.util.find_spec(f"pyfar.kernels._{x}")), ""


def _choose() -> Backend:
    name = os.environ.get("PYFAR_BACKEND", "").strip().lower()
    simd = os.environ.get("PYFAR_SIMD", "").strip().lower()
    if name and choice("PYFAR_BACKEND", name, ("cpp", "numba")) == "numba":
        return Backend("numba")
    if not _levels:
        if name or simd:
            raise PyfarError(f"PYFAR_BACKEND or PYFAR_SIMD asks for C++, but {_why_missing}")
        warn(
            f"{_why_missing}, so the slower Numba kernels serve. In a checkout, run `make build` "
            "or start Python in another folder; PYFAR_BACKEND=numba silences this.",
            BackendWarning,
            "backend",
        )
        return Backend("numba")
    if simd and choice("PYFAR_SIMD", simd, _LEVELS) not in _levels:
        raise PyfarError(f"PYFAR_SIMD is {simd}, but this machine runs only {', '.join(_levels)}")
    return Backend("cpp", simd or _levels[-1])


_override: ContextVar[Backend | None] = ContextVar("pyfar_backend", default=None)
_levels, _why_missing = _find_levels()
_default: Backend | PyfarError
try:
    _default = _choose()
except PyfarError as _error:
    # Raised on first use, where the command line can print it as one line.
    _default = _error
