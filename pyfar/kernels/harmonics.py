"""The two stages of a spherical transform: sums over degree, and Fourier transforms of rings."""

from collections.abc import Callable

import numpy as np

from pyfar._types import ComplexArray
from pyfar.kernels.backend import run, task_count
from pyfar.kernels.fft import fft_in_place
from pyfar.kernels.rings import Rings
from pyfar.kernels.threads import in_runs, thread_count

_ORDERS = 8
# Samples in a task: two threads that meet in one huge page would both clear it.
_TASK = 1 << 17
# Arrays of fewer bytes tend to reuse memory that is already in place.
_FRESH = 30e6


def to_rings(coefficients: ComplexArray, l: int, rings: Rings, spectrum: ComplexArray) -> None:
    """Put the weighted sums over degree in `spectrum`: zeros, shape (sets, rings, at least 2M + 1).

    `coefficients` has shape (sets, N + 1, 2M + 1). One set is summed with the normalised
    d(n, m, l). Two have l = -1 and +1, and give theta and phi components.
    """
    _claim_pages(spectrum)
    tasks = task_count(coefficients.shape[2] // 2 + 1, _ORDERS)
    arguments = (_ORDERS, l, *rings[1:], coefficients, spectrum)
    run("harmonics.to_rings", tasks, *arguments, stage="spherical synthesis")


def from_rings(spectrum: ComplexArray, l: int, rings: Rings, coefficients: ComplexArray) -> None:
    """The adjoint of `to_rings`, into `coefficients` that are zeros."""
    _claim_pages(coefficients)
    tasks = task_count(coefficients.shape[2] // 2 + 1, _ORDERS)
    arguments = (_ORDERS, l, *rings[1:], spectrum, coefficients)
    run("harmonics.from_rings", tasks, *arguments, stage="spherical analysis")


def from_spectrum(field: ComplexArray, helicity: int | None) -> None:
    """In place, sum the orders along the last axis of `field`, shape (components, rings, azimuths).

    With a helicity, the first component alone is read, as the factor of theta^ - j helicity phi^.
    """
    if helicity is None:
        fft_in_place(field, -1, +1)
        return

    def work(rows: slice) -> None:
        fft_in_place(field[0, rows], -1, +1)
        np.multiply(field[0, rows], -1j * helicity, out=field[1, rows])

    _for_blocks(field, work)


def to_spectrum(field: ComplexArray, helicity: int | None) -> ComplexArray:
    """The adjoint of `from_spectrum`. With a helicity, the result has one component."""
    spectrum = np.empty_like(field if helicity is None else field[:1])

    def work(rows: slice) -> None:
        for index, block in enumerate(spectrum[:, rows]):
            if helicity is None:
                block[...] = field[index, rows]
            else:
                np.multiply(field[1, rows], 1j * helicity, out=block)
                block += field[0, rows]
            fft_in_place(block, -1, -1)

    _for_blocks(field, work)
    return spectrum


def _for_blocks(field: ComplexArray, work: Callable[[slice], None]) -> None:
    _, rings, azimuths = field.shape

    def quietly(rows: slice) -> None:
        # The caller finds values that are not finite in the result.
        with np.errstate(all="ignore"):
            work(rows)

    in_runs(quietly, rings, 2 * task_count(_TASK, 2 * azimuths))


def _claim_pages(zeros: ComplexArray) -> None:
    """Touch fresh memory in separate runs, since the kernels' threads cross its pages in step."""
    if zeros.nbytes < _FRESH or thread_count() == 1:
        return
    pages = zeros.reshape(-1)[::256]
    in_runs(lambda these: pages[these].fill(0), len(pages), 4 * _TASK // 256)
