"""The sums over degree in a spherical transform, and the step to and from one helical component."""

# ruff: noqa: E741

import numpy as np

from pyfar._types import ComplexArray
from pyfar.kernels.backend import run, task_count
from pyfar.kernels.rings import Rings

_ORDERS = 8
_SAMPLES = 1 << 17


def to_rings(coefficients: ComplexArray, l: int, rings: Rings, spectrum: ComplexArray) -> None:
    """Add the weighted sums over degree to `spectrum`, shape (sets, rings, at least 2M + 1).

    `coefficients` has shape (sets, N + 1, 2M + 1). One set is summed with the normalised
    d(n, m, l). Two have l = -1 and +1, and give theta and phi components.
    """
    tasks = task_count(coefficients.shape[2] // 2 + 1, _ORDERS)
    arguments = (_ORDERS, l, *rings[1:], coefficients, spectrum)
    run("harmonics.to_rings", tasks, *arguments, stage="spherical synthesis")


def from_rings(spectrum: ComplexArray, l: int, rings: Rings, coefficients: ComplexArray) -> None:
    """The adjoint of `to_rings`. Coefficients that do not exist are left as they are."""
    tasks = task_count(coefficients.shape[2] // 2 + 1, _ORDERS)
    arguments = (_ORDERS, l, *rings[1:], spectrum, coefficients)
    run("harmonics.from_rings", tasks, *arguments, stage="spherical analysis")


def from_helical(field: ComplexArray, helicity: int) -> None:
    """In place, turn the helical component in ``field[0]`` into theta and phi components."""
    tasks = task_count(field[0].size, _SAMPLES)
    run("harmonics.from_helical", tasks, _SAMPLES, float(helicity), field.reshape(2, -1))


def to_helical(field: ComplexArray, helicity: int) -> ComplexArray:
    """One helical component, shape (1, ...), of theta and phi components, shape (2, ...)."""
    out = np.empty_like(field[:1])
    arguments = (_SAMPLES, float(helicity), field.reshape(2, -1), out.reshape(-1))
    run("harmonics.to_helical", task_count(out.size, _SAMPLES), *arguments)
    return out
