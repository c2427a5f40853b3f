"""The non-uniform FFT pair at points that never change, with as little Python as can be."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.backend import Backend, active_backend, run, single_task
from pyfar.kernels.fft import prepared_fft
from pyfar.kernels.fourier import Gridder

# Past this many nodes, the FFT is worth threads, and Python's share no longer shows.
_SMALL = 1 << 14


class _Scratch(NamedTuple):
    """The steps, bound to a grid that serves one call at a time."""

    backend: Backend
    place: Callable[..., object]
    forward: list[Callable[[], object]]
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
        for step in scratch.forward:
            step()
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
        passes = self._passes(spectrum)
        forward = [prepared_fft(part, axis, +1) for part, axis in passes]
        forward += [single_task("gridding.fill_halo", len(spectrum), spectrum)]
        backward = [prepared_fft(part, axis, -1) for part, axis in reversed(passes)]
        width, _, polynomials, scales = self._window
        spreading = (width, polynomials, self._s, self._t, *self._listing, spectrum)

        tasks, size, stage = self._split
        reading = (size, spectrum, width, polynomials, self._s, self._t)
        if tasks == 1:
            interpolate = single_task("gridding.interpolate", *reading)
            spread = single_task("gridding.spread", self._strip)
        else:
            strips = len(self._listing[1]) - 1
            spread = partial(run, "gridding.spread", strips, self._strip, stage=stage)
            interpolate = partial(run, "gridding.interpolate", tasks, *reading, stage=stage)
        place = single_task("gridding.place", len(spectrum))
        return _Scratch(
            active_backend(),
            lambda first, last: place(first, last, *scales, spectrum),
            forward,
            interpolate,
            lambda values: spread(values, *spreading),
            backward,
            single_task("gridding.gather", self.shape[0], spectrum, *scales),
        )
