"""The batched FFT, against the matrix of the discrete Fourier transform."""

import numpy as np
import pytest

from pyfar.kernels import use_threads
from pyfar.kernels.fourier.fft import fft_in_place, fft_of_rows, prepared_fft
from tests.truth import complex_normal, residual

# Each radix alone and mixed, a prime that is left to scipy, and lines longer than the first cache.
LENGTHS = [*range(1, 18), 24, 32, 49, 64, 90, 128, 143, 360, 1000]
# From a length to the shape of an array, the part of it that is transformed, and the axis.
LAYOUTS = {
    "rows": lambda n: ((19, n), np.s_[:], 1),
    "columns": lambda n: ((n, 37), np.s_[:], 0),
    "rows of two components": lambda n: ((9, n + 3, 2), np.s_[1:, 1 : n + 1], 1),
    "some columns of a stack": lambda n: ((3, n, 11), np.s_[:, :, 2:7], 1),
    "every other row of a stack": lambda n: ((3, 6, n + 1), np.s_[:, ::2, :n], -1),
    "every other term": lambda n: ((5, 2 * n), np.s_[:, ::2], 1),
    "rows backward": lambda n: ((5, n), np.s_[::-1], 1),
    "one line": lambda n: ((n,), np.s_[:], 0),
}


def dft(values, axis, sign):
    k = np.arange(values.shape[axis])
    matrix = np.exp(2j * np.pi * sign * (np.outer(k, k) % len(k)) / len(k))
    return np.moveaxis(np.moveaxis(values, axis, -1) @ matrix, -1, axis)


@pytest.mark.parametrize(("kind", "rounding"), [(complex, 5e-15), (np.complex64, 5e-7)])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_view_is_transformed_and_the_rest_is_left(backend, rng, layout, kind, rounding):
    for length in LENGTHS[: None if layout in ("rows", "columns") else -1]:
        shape, part, axis = LAYOUTS[layout](length)
        values, sign = complex_normal(rng, *shape).astype(kind), rng.choice([-1, 1])
        expected = values.astype(complex)
        expected[part] = dft(expected[part], axis, sign)
        fft_in_place(values[part], axis, sign)
        assert residual(values, expected) < rounding, length


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("empty", [range(7, 22), range(5), range(29, 30)])
def test_empty_terms_are_not_read(backend, rng, layout, empty):
    shape, part, axis = LAYOUTS[layout](30)
    values = complex_normal(rng, *shape)[part]
    terms = np.moveaxis(values, axis, 0)
    terms[empty] = 0
    expected = dft(values, axis, +1)
    terms[empty] = np.nan
    prepared_fft(values, axis, +1, empty)()
    assert residual(values, expected) < 5e-15


@pytest.mark.parametrize("shape", [(1, 12), (21, 1), (21, 17), (21, 40), (300, 128)])
def test_terms_of_rows_come_in_any_order_and_repeat(backend, rng, shape):
    values, terms = complex_normal(rng, *shape), rng.integers(-90, 90, 45)
    out, given = np.empty((len(values), len(terms)), complex), values.copy()
    fft_of_rows(given, -1, terms, out)
    assert residual(out, dft(values, 1, -1)[:, terms % shape[1]]) < 5e-15
    assert np.array_equal(given, values)


@pytest.mark.parametrize("axis", [0, 1])
def test_the_thread_count_changes_no_bit(backend, rng, axis):
    values, results = complex_normal(rng, 315, 330), set()
    for threads in (1, 3):
        with use_threads(threads):
            fft_in_place(result := values.copy(), axis, -1)
        results.add(result.tobytes())
    assert len(results) == 1
    assert residual(result, dft(values, axis, -1)) < 5e-15
