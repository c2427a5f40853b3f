"""The kernels and transfer functions that carry a field from one plane to another.

Lengths are times the wavenumber.
"""

import cmath
from enum import IntEnum

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.backend import run, task_count


class Law(IntEnum):
    """A convolution kernel over a distance d > 0, with R the path and r the offset.

    ========  ====================================  =========================
    law       kernel                                Fourier transform
    ========  ====================================  =========================
    EXACT     d (j + 1/R) exp(-jR) / (2 pi R^2)     exp(-j kz d)
    GREEN     j exp(-jR) / (2 pi R)                 exp(-j kz d) / kz
    PARAXIAL  j exp(-j(d + r^2/2d)) / (2 pi d)      exp(-j (1 - kr^2/2) d)
    ========  ====================================  =========================
    """

    EXACT = 0
    GREEN = 1
    PARAXIAL = 2


def tabulate(
    law: Law,
    distance: float,
    rows: RealArray,
    columns: RealArray,
    weights: tuple[RealArray, RealArray] | None = None,
    *,
    spectrum: bool = False,
) -> ComplexArray:
    """The kernel on a grid of offsets, times the `weights` of each row and each column.

    With `spectrum`, its Fourier transform on a grid of wavenumbers, which must all propagate
    unless the law is paraxial.
    """
    first, second = weights or (np.ones(len(rows)), np.ones(len(columns)))
    if (first.shape, second.shape) != (rows.shape, columns.shape):
        raise PyfarError("there must be one weight for each row and each column")
    require_memory(32.0 * len(rows) * len(columns), f"a kernel of {len(rows)} x {len(columns)}")
    out = np.empty((len(rows), len(columns)), dtype=complex)
    size = 1 + (1 << 15) // max(len(columns), 1)
    rows, columns, second = map(np.ascontiguousarray, (rows, columns, second))
    arguments = (rows, columns, first * cmath.exp(-1j * distance), second, out)
    tasks = task_count(len(rows), size)
    run("propagation.tabulate", tasks, size, int(law) + 3 * spectrum, float(distance), *arguments)
    return out


def direct_sum(
    law: Law,
    distance: float,
    source: tuple[RealArray, RealArray],
    fields: ComplexArray,
    target: tuple[RealArray, RealArray],
) -> ComplexArray:
    """The kernel summed over `fields` (components, nx, ny), from one grid (x, y) to another.

    The kernel is even, so the transpose is the same sum with the grids swapped.
    """
    x, y, x_out, y_out = map(np.ascontiguousarray, (*source, *target))
    if fields.shape[1:] != (len(x), len(y)):
        raise PyfarError(f"fields must have shape (n, {len(x)}, {len(y)}), not {fields.shape}")
    fields = np.ascontiguousarray(fields, dtype=complex)
    out = np.empty((len(fields), len(x_out), len(y_out)), dtype=complex)
    size = 1 + (1 << 21) // max(len(x) * len(y), 1)
    tasks = task_count(len(x_out) * len(y_out), size)
    for first in range(0, len(fields), 2):
        pair = slice(first, first + 2)
        arguments = (int(law), float(distance), x, y, fields[pair], x_out, y_out, out[pair])
        run("propagation.direct_sum", tasks, size, *arguments, stage="propagation")
    out *= cmath.exp(-1j * distance)
    return out
