"""A planar far field at unit vectors, in one call: a search asks for a few at a time."""

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.backend import active_backend, run, task_count
from pyfar.kernels.fourier.nufft import Gridder, Spectrum

# Fewer directions than this take less time than starting a thread saves.
_TASK = 1 << 12
_NO_FIELD = np.empty((3, 0), complex)


class Reading:
    """gain (w fx, w fy, -u fx - v fy) at unit vectors (u, v, w), shape (n, 3).

    (fx, fy) is the `spectrum` at (u, v) times `steps` (2,); it may hold only the one whose axis is
    `first`. The field is zero behind the plane, and outside a `band` (2, 2): the least and the
    greatest u, and v.
    """

    def __init__(
        self,
        gridder: Gridder,
        spectrum: Spectrum,
        steps: RealArray,
        first: int,
        band: RealArray,
        gain: float,
    ) -> None:
        (self._grid,) = spectrum.grids
        if (steps.shape, band.shape) != ((2,), (2, 2)) or not 0 <= first <= 2 - self._grid.shape[2]:
            raise PyfarError("a plane's spectrum has two steps, two bands and at most two parts")
        window = gridder._window
        self._tables = gain * spectrum.unit, window.width, window.polynomials, steps, first, band

    def squares(self, vectors: RealArray, field: ComplexArray = _NO_FIELD) -> RealArray:
        """The squared magnitudes (n,)."""
        count, grid = len(vectors), self._grid
        vectors, squares = np.ascontiguousarray(vectors, float).reshape(count, 3), np.empty(count)
        if grid.itemsize == 8 and active_backend().name != "cpp":
            grid = grid.astype(complex)
        kernel = "aperture.read_single" if grid.itemsize == 8 else "aperture.read"
        run(kernel, task_count(count, _TASK), _TASK, grid, *self._tables, vectors, field, squares)
        return squares

    def field(self, vectors: RealArray) -> ComplexArray:
        """The x, y and z parts (3, n)."""
        field = np.empty((3, len(vectors)), complex)
        self.squares(vectors, field)
        return field
