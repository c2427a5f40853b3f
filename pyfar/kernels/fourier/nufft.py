"""A two-dimensional Fourier series at any points, and its adjoint: a non-uniform FFT pair."""

import logging
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pyfar._checks import require_memory, tolerance
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.backend import Backend, active_backend, run, single_task, task_count
from pyfar.kernels.fourier.fft import Numbers, Plan, fft_in_place, plan_for, prepared_fft
from pyfar.kernels.fourier.window import HALO, choose_window
from pyfar.kernels.memory import aligned_empty
from pyfar.kernels.plane.aperture import strongest
from pyfar.progress import report


class Spectrum(NamedTuple):
    """Oversampled grids, of two components each but perhaps the last, in multiples of `unit`."""

    grids: tuple[Numbers, ...]
    unit: float = 1.0


Listing = tuple[IntArray, IntArray]
"""Points in the order of the strips that they fall in, and where each strip starts."""

# With fewer points or nodes than this, a step is too short to report.
_LONG = 1 << 17
# Past this many nodes, the FFT is worth threads, and Python's share no longer shows.
_SMALL = 1 << 14

_log = logging.getLogger(__name__)


class Gridder:
    """f(s, t) = sum a[i, j] exp(+j((i - nx//2) s + (j - ny//2) t)), for a of `shape` (nx, ny).

    Each term is right to `eps` (1e-13 at best) of its size. `points`, about how many points one
    spectrum will be read at, only shifts work between the FFT and the gridding kernel. With
    `single`, the spectrum is in single precision where `eps` allows; `adjoint` is then its adjoint
    only to that precision.
    """

    # The rows of the grid that one task of the adjoint owns.
    _strip = 32

    def __init__(
        self, shape: tuple[int, int], eps: float, points: int = 500_000, *, single: bool = False
    ) -> None:
        require_memory(16 * math.prod(shape), f"a spectrum of {shape[0]} x {shape[1]} samples")
        self.shape = (int(shape[0]), int(shape[1]))
        single = single and active_backend().name == "cpp"
        self._window = choose_window(self.shape, tolerance(eps, floor=1e-13), points, single)
        self._rows = 16 * task_count(1 << 12, self._window.nodes[1])
        _log.debug("%s terms: a window of %d on %s nodes", self.shape, *self._window[:2])

    def spectrum(self, coefficients: Sequence[ComplexArray] | ComplexArray) -> Spectrum:
        """The grids that `interpolate` reads, from one array of `shape` for each component."""
        if any(component.shape != self.shape for component in coefficients):
            raise PyfarError(f"each component must have shape {self.shape}")
        given = [np.ascontiguousarray(component, complex) for component in coefficients]
        pairs = [given[first : first + 2] for first in range(0, len(given), 2)]
        unit, single = 1.0, self._window.single and active_backend().name == "cpp"
        if single:
            # Squares that overflow or underflow give no unit, and double precision then serves.
            unit = math.sqrt(max((strongest(*pair) for pair in pairs), default=0))
            unit, single = (unit, True) if 1e-150 < unit < 1e150 else (1.0, False)
        grids = self._grids(len(given), single)
        kernel, plan = "gridding.place" + "_single" * single, self._plan(single)
        scale_s, scale_t = self._window.scales
        tasks, long = task_count(self.shape[0], self._rows), math.prod(self._window.nodes) >= _LONG
        for index, (pair, grid) in enumerate(zip(pairs, grids, strict=True)):
            run(kernel, tasks, self._rows, *plan, pair[0], pair[-1], scale_s / unit, scale_t, grid)
            if long:
                report("spectrum", 2 * index + 1, 2 * len(grids))
            fft_in_place(grid, 0, +1, self._empty_rows)
            if long:
                report("spectrum", 2 * index + 2, 2 * len(grids))
        return Spectrum(grids, unit)

    def interpolate(self, spectrum: Spectrum, s: RealArray, t: RealArray) -> ComplexArray:
        """The series, shape (components, n), at n points in radians."""
        s, t = _points(s, t)
        out = np.empty((sum(grid.shape[2] for grid in spectrum.grids), len(s)), dtype=complex)
        tasks, size, stage = self._tasks(len(s))
        reading = (spectrum.unit, self._window.width, self._window.polynomials, s, t)
        for pair, grid in enumerate(spectrum.grids):
            if active_backend().name != "cpp":
                grid = grid.astype(complex, copy=False)
            kernel = "gridding.interpolate" + "_single" * (grid.dtype == np.complex64)
            run(kernel, tasks, size, grid, *reading, out[2 * pair : 2 * pair + 2], stage=stage)
        return out

    def adjoint(
        self, values: ComplexArray, s: RealArray, t: RealArray, listing: Listing | None = None
    ) -> ComplexArray:
        """The exact adjoint of both steps: from (components, n) to (components, nx, ny)."""
        s, t = _points(s, t)
        values = np.ascontiguousarray(values, dtype=complex)
        if values.ndim != 2 or values.shape[1] != len(s):
            raise PyfarError(f"values must have shape (components, {len(s)}), not {values.shape}")
        listing = listing or self.listing(s, t)
        out = np.empty((len(values), *self.shape), dtype=complex)
        for pair, grid in enumerate(self._grids(len(values))):
            these = slice(2 * pair, 2 * pair + 2)
            self._spread(values[these], s, t, listing, grid)
            for part, axis in self._adjoint_passes(grid):
                fft_in_place(part, axis, -1)
            arguments = (self._rows, grid, *self._window.scales, out[these])
            run("gridding.gather", task_count(self.shape[0], self._rows), *arguments)
        return out

    def _tasks(self, points: int) -> tuple[int, int, str | None]:
        """The number, size and stage of the tasks that interpolate."""
        # Large tasks sort more points together; a few tasks at least keep the threads busy.
        size = min(max(points // 16, 1 << 10), 1 << 15)
        return task_count(points, size), size, "directions" if points >= _LONG else None

    def listing(self, s: RealArray, t: RealArray) -> Listing:
        """The order in which `adjoint` takes these points, for callers that use them again."""
        width, nodes, *_ = self._window
        strips = task_count(nodes[0], self._strip)
        order, starts = np.empty(len(s), np.int64), np.empty(strips + 1, np.int64)
        run("gridding.sort_points", 1, self._strip, *nodes, width, s, t, order, starts)
        return order, starts

    def _spread(
        self, values: ComplexArray, s: RealArray, t: RealArray, listing: Listing, grid: Numbers
    ) -> None:
        width, _, polynomials, *_ = self._window
        arguments = (self._strip, values, width, polynomials, s, t, *listing, grid)
        stage = "directions" if len(s) >= _LONG else None
        run("gridding.spread", len(listing[1]) - 1, *arguments, stage=stage)

    def _grids(self, components: int, single: bool = False) -> tuple[Numbers, ...]:
        rows, columns = self._window.nodes
        size = (8 if single else 16) * components * rows * (columns + HALO)
        require_memory(size, f"the spectrum of {self.shape[0]} x {self.shape[1]} samples")
        return tuple(
            aligned_empty(
                (rows, columns + HALO, min(components - first, 2)),
                np.complex64 if single else complex,
            )
            for first in range(0, components, 2)
        )

    def _plan(self, single: bool = False) -> Plan:
        plan = plan_for(self._window.nodes[1], +1, single)
        assert plan is not None
        return plan

    @property
    def _empty_rows(self) -> range:
        count = self.shape[0]
        return range(count - count // 2, self._window.nodes[0] - count // 2)

    def _adjoint_passes(self, grid: Numbers) -> list[tuple[Numbers, int]]:
        """The parts of a grid that the adjoint's FFT takes in turn, each with its axis.

        The strided pass is the slower one, so it comes last and skips the columns not wanted.
        """
        count, nodes = self.shape[1], self._window.nodes[1]
        used = [grid[:, : count - count // 2], grid[:, nodes - count // 2 : nodes]]
        return [(grid[:, :nodes], 1), *((part, 0) for part in used if part.size)]


def _points(s: RealArray, t: RealArray) -> tuple[RealArray, RealArray]:
    s, t = np.ascontiguousarray(s, dtype=float), np.ascontiguousarray(t, dtype=float)
    if s.ndim != 1 or s.shape != t.shape:
        raise PyfarError(f"s and t must be vectors of one length, not {s.shape} and {t.shape}")
    return s, t


class _Scratch(NamedTuple):
    """The steps, bound to a grid that serves one call at a time."""

    backend: Backend
    place: Callable[..., object]
    forward: Callable[[], object]
    interpolate: Callable[..., object]
    spread: Callable[[ComplexArray], object]
    backward: list[Callable[[], object]]
    gather: Callable[..., object]


class FixedGridder(Gridder):
    """A `Gridder` of one or two `components`, read at the points (`s`, `t`). Threads may share it.

    Its arguments must be C-contiguous complex128 arrays of the right shapes.
    """

    def __init__(
        self, shape: tuple[int, int], eps: float, s: RealArray, t: RealArray, components: int
    ) -> None:
        super().__init__(shape, eps, len(s))
        self._s, self._t, self._components = s, t, components
        self._small = math.prod(self._window.nodes) <= _SMALL
        self._split = self._tasks(len(s))
        if self._small and self._split[0] == 1:
            self._strip = self._window.nodes[0]
        self._listing = self.listing(s, t)
        self._idle: list[_Scratch] = []

    def forward(self, coefficients: Sequence[ComplexArray] | ComplexArray) -> ComplexArray:
        """The series at the points, shape (components, n)."""
        if not self._small:
            return self.interpolate(self.spectrum(coefficients), self._s, self._t)
        scratch = self._borrow()
        scratch.place(coefficients[0], coefficients[-1])
        scratch.forward()
        out = np.empty((self._components, len(self._s)), complex)
        scratch.interpolate(out)
        self._idle.append(scratch)
        return out

    def backward(self, values: ComplexArray) -> ComplexArray:
        """The exact adjoint of `forward`: shape (components, nx, ny)."""
        if not self._small:
            return self.adjoint(values, self._s, self._t, self._listing)
        scratch = self._borrow()
        scratch.spread(values)
        for step in scratch.backward:
            step()
        out = np.empty((self._components, *self.shape), complex)
        scratch.gather(out)
        self._idle.append(scratch)
        return out

    def _borrow(self) -> _Scratch:
        # Popping from a list is atomic, so there is no lock for a forked child to find held.
        try:
            scratch = self._idle.pop()
        except IndexError:
            return self._new_scratch()
        return scratch if scratch.backend is active_backend() else self._new_scratch()

    def _new_scratch(self) -> _Scratch:
        (spectrum,) = self._grids(self._components)
        forward = prepared_fft(spectrum, 0, +1, self._empty_rows)
        backward = [prepared_fft(part, axis, -1) for part, axis in self._adjoint_passes(spectrum)]
        width, _, polynomials, scales, _ = self._window
        spreading = (width, polynomials, self._s, self._t, *self._listing, spectrum)

        tasks, size, stage = self._split
        reading = (size, spectrum, 1.0, width, polynomials, self._s, self._t)
        if tasks == 1:
            interpolate = single_task("gridding.interpolate", *reading)
            spread = single_task("gridding.spread", self._strip)
        else:
            strips = len(self._listing[1]) - 1
            spread = partial(run, "gridding.spread", strips, self._strip, stage=stage)
            interpolate = partial(run, "gridding.interpolate", tasks, *reading, stage=stage)
        place = single_task("gridding.place", self.shape[0], *self._plan())
        return _Scratch(
            active_backend(),
            lambda first, last: place(first, last, *scales, spectrum),
            forward,
            interpolate,
            lambda values: spread(values, *spreading),
            backward,
            single_task("gridding.gather", self.shape[0], spectrum, *scales),
        )
