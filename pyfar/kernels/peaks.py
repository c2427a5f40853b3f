"""The passes over every sample in a search for lobes, in single or in double precision.

Those that take one patch are serial, since patches are already shared among the threads.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.backend import run, task_count

Numbers: TypeAlias = NDArray[Any]

_ROWS = 32


def aperture_field(
    spectrum: Numbers, rows: IntArray, first: int, u: Numbers, v: Numbers
) -> tuple[Numbers, Numbers]:
    """w and (w fx, w fy, -u fx - v fy) on the grid `u` by `v`; zeros outside the unit circle.

    (fx, fy) is the periodic `spectrum` (2, m, n) at `rows`, and at the columns from `first` on.
    """
    if spectrum.ndim != 3 or len(spectrum) != 2 or 0 in spectrum.shape or len(rows) != len(u):
        raise PyfarError(f"a spectrum {spectrum.shape} must have two parts and a row for each u")
    w, field = np.empty((len(u), len(v)), u.dtype), np.empty((3, len(u), len(v)), spectrum.dtype)
    places = rows % spectrum.shape[1], first % spectrum.shape[2]
    run("peaks.aperture_field", 1, spectrum, *places, u, v, w, field)
    return w, field


def carried(
    reference: ComplexArray, axis: RealArray, vectors: Sequence[Numbers], field: Sequence[Numbers]
) -> Numbers:
    """field . reference, with the reference carried from `axis` along great circles.

    `vectors` and `field` are the x, y and z parts of the unit vectors and of the field there.
    The result means nothing more than 120 degrees from the axis, but stays finite.
    """
    out = np.empty(field[0].shape, np.result_type(field[0], np.complex64))
    directions = np.empty((3, *out.shape), out.real.dtype)
    directions[0], directions[1], directions[2] = vectors
    x, y, z = (np.ascontiguousarray(part, out.dtype).reshape(out.size) for part in field)
    frame = reference.reshape(3).astype(out.dtype), axis.reshape(3).astype(directions.dtype)
    run("peaks.carried", 1, *frame, directions.reshape(3, out.size), x, y, z, out.reshape(-1))
    return out


def maxima(
    values: Numbers, floor: float, field: Sequence[Numbers] | None = None
) -> tuple[IntArray, IntArray]:
    """The rows and columns of the inner samples above `floor` that no neighbour passes.

    Given the x, y and z parts of a `field`, the neighbours on a side where it reverses do not
    count: a null lies between. Nor does a corner that is parted from the neighbour in its column.
    """
    parted = np.zeros((2, *values.shape), np.uint8)
    if field is not None:
        parts = (np.ascontiguousarray(part).reshape(values.shape) for part in field)
        run("peaks.reversals", 1, *parts, parted)
    found = np.empty(np.maximum(np.array(values.shape) - 2, 0), np.uint8)
    # Beyond a pole the neighbours are the same ring again, equal but for rounding.
    run("peaks.maxima", 1, np.ascontiguousarray(values), parted, float(floor), 1 - 1e-10, found)
    row, column = np.divmod(np.flatnonzero(found.view(bool)), found.shape[1])
    return row + 1, column + 1


def weighted_power(spectrum: Numbers, first: int, weights: Numbers) -> float:
    """The sum of xx |fx|^2 + yy |fy|^2 + 2 xy Re(fx conj fy) over rows of a periodic spectrum.

    `spectrum` (2, m, n) starts at the row `first` of the period. `weights` holds the first
    quadrant of (xx, yy, xy), ends included; xy is odd along both axes, and the others are even.
    """
    rows, columns = (2 * (count - 1) for count in weights.shape[1:])
    if spectrum.shape[::2] != (2, columns) or not 0 <= first <= rows - spectrum.shape[1]:
        raise PyfarError(f"a spectrum {spectrum.shape} does not fit the weights {weights.shape}")
    out = np.empty(spectrum.shape[1])
    run("peaks.weighted_power", task_count(len(out), _ROWS), _ROWS, spectrum, first, weights, out)
    return float(out.sum())


def lag_weights(shape: tuple[int, ...], steps: RealArray, out: Numbers) -> None:
    """The sphere's means of (1 - v^2, 1 - u^2, -uv) exp(j(u x + v y)), into the corner of `out`.

    (x, y) runs from zero over a grid of `shape`, whose `steps` (2,) are in radians.
    """
    if len(out) != 3 or np.greater(shape, out.shape[1:]).any():
        raise PyfarError(f"three grids of {shape} do not fit in {out.shape}")
    run("peaks.lag_weights", task_count(shape[0], _ROWS), _ROWS, *shape, *steps.tolist(), out)
