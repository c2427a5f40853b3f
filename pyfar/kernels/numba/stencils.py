"""Numba fallbacks for cpp/kernels/stencils.hpp."""

from typing import Any

from numpy.typing import NDArray

from pyfar._types import IntArray
from pyfar.kernels.numba import compiled

Numbers = NDArray[Any]


@compiled
def read(
    task: int,
    size: int,
    grids: Numbers,
    corners: IntArray,
    weights: Numbers,
    factors: Numbers,
    out: Numbers,
) -> None:
    for p in range(task * size, min((task + 1) * size, len(out))):
        row, column = divmod(corners[p], grids.shape[2])
        total = 0j
        for layer in range(len(grids)):
            part = 0j
            for i in range(4):
                for j in range(4):
                    part += weights[p, 0, i] * weights[p, 1, j] * grids[layer, row + i, column + j]
            total += factors[p, layer] * part
        out[p] = total


@compiled
def spread(
    task: int,
    values: Numbers,
    corners: IntArray,
    weights: Numbers,
    factors: Numbers,
    grids: Numbers,
) -> None:
    grids[:] = 0
    for p in range(len(values)):
        row, column = divmod(corners[p], grids.shape[2])
        for layer in range(len(grids)):
            value = values[p] * factors[p, layer].conjugate()
            for i in range(4):
                for j in range(4):
                    grids[layer, row + i, column + j] += weights[p, 0, i] * weights[p, 1, j] * value
