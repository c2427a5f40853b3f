"""Uniform Fourier sums: batches of FFTs on pyfar's threads, and Bluestein's chirp convolution."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from pyfar._types import ComplexArray, IntArray
from pyfar.kernels.backend import active_backend, run, single_task, task_count
from pyfar.kernels.threads import in_runs, thread_count

Numbers = NDArray[np.complexfloating[Any, Any]]
"""Complex numbers in single or double precision."""

# Below this many elements, starting threads costs more than it saves.
_THREADED_SIZE = 1 << 15
_RADICES = (8, 4, 2, 3, 5, 7, 11, 13)
# The kernel has a line in each lane. Fewer lines leave most lanes idle, and longer ones overflow
# the cache.
_FEWEST_LINES = 4
_LONGEST = 1 << 14
# A multiple of the lines that the kernel takes together, at any SIMD level.
_GROUP = 32


class Plan(NamedTuple):
    """The tables of one length and sign, as cpp/kernels/fourier.hpp describes them."""

    radices: IntArray
    twiddles: Numbers
    places: IntArray


class _Batch(NamedTuple):
    """The kernel's work on arrays of one shape and layout, which `span` that many elements."""

    kernel: str
    tasks: int
    arguments: tuple[object, ...]
    span: int


def fft_in_place(values: Numbers, axis: int, sign: int, empty: range = range(0)) -> None:
    """Replace `values`, which may be a strided view, by its sums with exp(sign 2 pi j mn/N).

    Neither direction is scaled. The `empty` terms along the axis are taken as zero, whatever they
    hold. scipy serves where the kernel does not: without C++, and for odd lengths and layouts.
    """
    batch = _batch_for(values, axis, sign, empty)
    if batch is not None:
        run(batch.kernel, batch.tasks, *batch.arguments, _memory_of(values, batch.span))
        return
    import scipy.fft

    if empty:
        np.moveaxis(values, axis, 0)[empty.start : empty.stop] = 0
    transform, norm = (scipy.fft.fft, "backward") if sign < 0 else (scipy.fft.ifft, "forward")
    workers = thread_count() if values.size >= _THREADED_SIZE else 1
    result = transform(values, axis=axis, norm=norm, overwrite_x=True, workers=workers)
    if result.__array_interface__["data"] != values.__array_interface__["data"]:
        values[...] = result


def fft_of_rows(values: ComplexArray, sign: int, terms: IntArray, out: ComplexArray) -> None:
    """Put in `out` the chosen `terms` of each row's FFT. Both arrays are C-contiguous matrices."""
    count, length = values.shape
    fits = active_backend().name == "cpp" and 1 < length <= _LONGEST and count >= _FEWEST_LINES
    if fits and (plan := plan_for(length, sign)) is not None:
        size = count if values.size < _THREADED_SIZE else _lines_a_task(length)
        tables = plan._replace(places=plan.places[terms % length])
        run("fourier.rows", task_count(count, size), size, *tables, values, out)
        return

    def work(rows: slice) -> None:
        block = values[rows].copy()
        fft_in_place(block, 1, sign)
        block.take(terms % length, 1, out[rows], "clip")

    in_runs(work, count, _lines_a_task(length))


def prepared_fft(
    values: Numbers, axis: int, sign: int, empty: range = range(0)
) -> Callable[[], object]:
    """`fft_in_place` with its arguments bound, for arrays so small that Python's share shows."""
    batch = _batch_for(values, axis, sign, empty)
    if batch is None or batch.tasks > 1:
        return functools.partial(fft_in_place, values, axis, sign, empty)
    return single_task(batch.kernel, *batch.arguments, _memory_of(values, batch.span))


@functools.lru_cache(maxsize=128)
def plan_for(length: int, sign: int, single: bool = False) -> Plan | None:
    """The kernel's tables, unless the length has a prime factor above 13."""
    radices, rest = [], length
    for radix in _RADICES:
        # Two passes of 4 are quicker than one of 8 and one of 2.
        while rest % radix == 0 and (radix != 8 or rest % 32 != 16):
            radices.append(radix)
            rest //= radix
    if rest != 1:
        return None
    turns, digits = [np.zeros(0)], np.arange(length) * -sign % length
    places, step = np.zeros(length, np.int64), length
    for radix in radices:
        turns.append(np.outer(np.arange(1, step // radix), np.arange(1, radix)).ravel() / step)
        step //= radix
        digits, digit = np.divmod(digits, radix)
        places += step * digit
    twiddles = _phasors(-np.concatenate(turns)).astype(np.complex64 if single else complex)
    return Plan(np.array(radices, np.int64), twiddles, places)


def _phasors(turns: NDArray[np.float64]) -> ComplexArray:
    """exp(2 pi j turns), with whole quarters taken out first, so that their angle adds no error."""
    quarters = np.rint(4 * turns)
    exact = np.array([1, 1j, -1, -1j])[quarters.astype(int) % 4]
    return np.asarray(exact * np.exp(2j * np.pi * (turns - quarters / 4)))


def _batch_for(values: Numbers, axis: int, sign: int, empty: range) -> _Batch | None:
    if active_backend().name != "cpp" or not values.flags.aligned:
        return None
    return _batch(values.shape, values.strides, values.dtype, axis % values.ndim, sign, empty)


@functools.lru_cache(maxsize=256)
def _batch(
    shape: tuple[int, ...],
    strides: tuple[int, ...],
    dtype: np.dtype[Any],
    axis: int,
    sign: int,
    empty: range,
) -> _Batch | None:
    length, size, single = shape[axis], math.prod(shape), dtype == np.complex64
    if (
        not (single or dtype == np.complex128)
        or not 1 < length <= _LONGEST
        or size < _FEWEST_LINES * length
        or any(
            n > 1 and (s <= 0 or s % dtype.itemsize) for n, s in zip(shape, strides, strict=True)
        )
        or (plan := plan_for(length, sign, single)) is None
    ):
        return None
    steps = [stride // dtype.itemsize for stride in strides]
    # The other axes, from the fastest: first those that make one run in memory.
    inner, starts = 1, np.zeros(1, np.int64)
    for other in sorted(set(range(len(shape))) - {axis}, key=lambda each: steps[each]):
        if steps[other] == inner and len(starts) == 1:
            inner *= shape[other]
        else:
            starts = (steps[other] * np.arange(shape[other])[:, None] + starts).ravel()
    if inner < _FEWEST_LINES and not steps[axis] == inner <= 2:
        return None
    lines = size // length if size < _THREADED_SIZE else _lines_a_task(length)
    width = min(inner, lines)
    count = task_count(lines, width)
    return _Batch(
        "fourier.lines_single" if single else "fourier.lines",
        task_count(len(starts), count) * task_count(inner, width),
        (count, width, *plan, starts, inner, steps[axis], empty.start, empty.stop),
        int(starts.max()) + inner + (length - 1) * steps[axis],
    )


def _lines_a_task(length: int) -> int:
    return _GROUP * task_count(_THREADED_SIZE // 2, _GROUP * length)


def _memory_of(values: Numbers, span: int) -> Numbers:
    """All the memory from the first element of a view to its last."""
    if values.flags.c_contiguous:
        return values.reshape(-1)
    return as_strided(values, (span,), (values.itemsize,))


@functools.lru_cache(maxsize=256)
def fast_length(minimum: int, largest_prime: int = 5) -> int:
    """The smallest length from `minimum` up with no prime factor above 5, or 7 or 11."""
    minimum, odd = max(int(minimum), 1), [1]
    for prime in (3, 5, 7, 11):
        for length in odd if prime <= largest_prime else ():
            # The list grows as it is read, and so takes in each power of the prime.
            if length * prime < 2 * minimum:
                odd.append(length * prime)
    return min(length << (task_count(minimum, length) - 1).bit_length() for length in odd)


class ChirpTransform:
    """out[..., p] = sum_i values[..., i] exp(j (i - length//2) (start + p step)), p < count."""

    def __init__(self, length: int, start: float, step: float, count: int) -> None:
        self._size = fast_length(length + count - 1, 11)
        # i p = (i^2 + p^2 - (p - i)^2) / 2 turns the sum into a convolution.
        i, p = np.arange(length) - length // 2, np.arange(count)
        self._before = np.exp(1j * i * (start + step / 2 * i))
        self._after = np.exp(0.5j * step * p**2)
        lags = np.arange(-i[-1], count - i[0])
        self._chirp = np.fft.fft(np.exp(-0.5j * step * lags**2), self._size)
        self._kept = slice(length - 1, length - 1 + count)

    def __call__(self, values: ComplexArray) -> ComplexArray:
        import scipy.fft

        spectrum = scipy.fft.fft(values * self._before, self._size)
        spectrum *= self._chirp
        sums: ComplexArray = (
            scipy.fft.ifft(spectrum, overwrite_x=True)[..., self._kept] * self._after
        )
        return sums
