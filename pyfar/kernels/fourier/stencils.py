"""A rough non-uniform FFT pair for fits, which read the same points many times."""

import math

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.backend import run, task_count
from pyfar.kernels.fourier.fft import Numbers, fft_in_place
from pyfar.kernels.fourier.window import choose_window

# The error of the outermost terms. It is the least that leaves the grid almost as small as can be.
_EPS = 0.21
_WIDTH = 4
_TASK = 1 << 15


class Stencils:
    """f[p] = sum over layers l of `factors`[l, p] times the series of `waves`[l] a at point p.

    The series are those of a `Gridder`, and a has the shape (nx, ny) of each of the `waves`.
    Each point keeps its window, and all is in single precision. The outermost terms are right to
    a fifth of their size, and most to a few hundredths. The points (`s`, `t`), in radians, must
    keep two of the series' nodes away from -pi and pi.
    """

    def __init__(
        self, waves: ComplexArray, factors: ComplexArray, s: RealArray, t: RealArray
    ) -> None:
        _, rows, columns = waves.shape
        # So many points make the narrowest window the cheapest.
        window = choose_window((rows, columns), _EPS, 1 << 60)
        self._nodes, self._weights = window.nodes, np.empty((len(s), 2, _WIDTH), np.float32)
        firsts, scales = [], []
        for axis, (angles, nodes) in enumerate(zip((s, t), window.nodes, strict=True)):
            # With zero in the middle of the grid, no window wraps round.
            whole, part = np.divmod(angles * (nodes / math.tau) + nodes // 2, 1)
            if not (whole.min() >= 1 and whole.max() < nodes - 2):
                raise PyfarError("the points lie too near the ends of the series' period")
            firsts.append(whole.astype(np.int64) - 1)
            x = (2 * part - 1).astype(np.float32)
            for place, polynomial in enumerate(window.polynomials.T[:2].astype(np.float32)):
                self._weights[:, axis, place] = np.polyval(polynomial, x)
                self._weights[:, axis, -1 - place] = np.polyval(polynomial, -x)
            orders = np.arange(waves.shape[1 + axis]) - waves.shape[1 + axis] // 2
            scales.append(
                window.scales[axis] * np.exp(-1j * math.tau * (nodes // 2) / nodes * orders)
            )
        self._corners = firsts[0] * window.nodes[1] + firsts[1]
        self._factors = np.ascontiguousarray(factors.T, np.complex64)
        self._waves = (waves * np.outer(*scales)).astype(np.complex64)
        self._conjugates = self._waves.conj()
        down, across = _halves(rows, window.nodes[0]), _halves(columns, window.nodes[1])
        self._quarters = [((a, c), (b, d)) for a, b in down for c, d in across]
        self._idle: list[Numbers] = []
        self._used = [nodes for _, nodes in down]
        self._empty = [range(half[0][1].stop, half[1][1].start) for half in (down, across)]

    def forward(self, amplitudes: Numbers, out: Numbers) -> None:
        """Put the sums in `out`, which is contiguous. Both arrays are in single precision."""
        grids = self._grids()
        for waves, grid in zip(self._waves, grids, strict=True):
            for terms, nodes in self._quarters:
                np.multiply(waves[terms], amplitudes[terms], out=grid[nodes])
            for rows in self._used:
                fft_in_place(grid[rows], 1, +1, self._empty[1])
            fft_in_place(grid, 0, +1, self._empty[0])
        points = (self._corners, self._weights, self._factors)
        count = len(self._corners)
        run("stencils.read", task_count(count, _TASK), _TASK, grids, *points, out.reshape(count))
        self._idle.append(grids)

    def adjoint(self, values: Numbers, out: Numbers) -> None:
        """Put in `out` (nx, ny) the adjoint of `forward`."""
        grids, values = self._grids(), values.reshape(len(self._corners))
        run("stencils.spread", 1, values, self._corners, self._weights, self._factors, grids)
        for layer, (waves, grid) in enumerate(zip(self._conjugates, grids, strict=True)):
            fft_in_place(grid, 0, -1)
            for rows in self._used:
                fft_in_place(grid[rows], 1, -1)
            for terms, nodes in self._quarters:
                if layer:
                    out[terms] += np.multiply(waves[terms], grid[nodes], out=grid[nodes])
                else:
                    np.multiply(waves[terms], grid[nodes], out=out[terms])
        self._idle.append(grids)

    def _grids(self) -> Numbers:
        try:
            return self._idle.pop()
        except IndexError:
            return np.empty((len(self._waves), *self._nodes), np.complex64)


def _halves(count: int, nodes: int) -> list[tuple[slice, slice]]:
    """The terms from order zero up, and those below it, each with their nodes."""
    below = count // 2
    return [
        (slice(below, count), slice(0, count - below)),
        (slice(0, below), slice(nodes - below, nodes)),
    ]
