"""The covariance between evenly spaced frequencies, which is a Hermitian Toeplitz matrix."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import fft, linalg

from pyfar._types import ComplexArray, RealArray

# Below this size, or with more than one column for so many rows, a dense factor is the cheaper.
_SMALL, _ROWS_A_COLUMN = 128, 16
_CORRECTIONS = 6
# The residual, against the matrix's norm times the solution's, that a dense factor would leave.
_ROUNDING = 1e-15


class Covariance:
    """That of `count` frequencies, for unrelated arrivals of these `powers` over one period."""

    def __init__(self, powers: RealArray, count: int) -> None:
        self.count, self._delays = count, len(powers)
        self.lags: ComplexArray = fft.fft(powers)[:count]
        self._length = fft.next_fast_len(2 * count - 1)
        circle = np.zeros(self._length, complex)
        circle[:count], circle[:-count:-1] = self.lags, self.lags[1:].conj()
        self._spectrum = fft.fft(circle)

    def columns(self, indices: Any) -> ComplexArray:
        """Some columns of the matrix, shape (count, len(indices))."""
        lags = np.arange(self.count)[:, None] - indices
        values = self.lags[np.abs(lags)]
        return np.asarray(np.where(lags < 0, values.conj(), values))

    def times(self, columns: ComplexArray) -> ComplexArray:
        """The matrix times `columns`, shape (count, n)."""
        return self._convolved(self._spectrum, columns)

    def solve(self, columns: ComplexArray) -> ComplexArray:
        """Its inverse times `columns`. A few of them cost O(count^2), in place of O(count^3)."""
        if self.count > max(_SMALL, _ROWS_A_COLUMN * columns.shape[1]):
            solution, residual = np.zeros_like(columns), columns
            norm = np.abs(self._spectrum).max()
            # The quick inverse loses digits to strong, clean arrivals. Corrections win them back.
            for _ in range(_CORRECTIONS):
                solution = solution + self._quick_inverse(residual)
                residual = columns - self.times(solution)
                if np.abs(residual).max() <= _ROUNDING * norm * np.abs(solution).max():
                    return solution
        return np.asarray(linalg.lu_solve(self._factors, columns))

    def inverse_by_delay(self) -> RealArray:
        """a^H (its inverse) a, for the sweep a of a unit arrival at each delay."""
        first = self.solve(np.eye(self.count, 1, dtype=complex))[:, 0]
        weights = self.count - 2 * np.arange(self.count)
        plain, weighted = fft.ifft([first, weights * first], self._delays, norm="forward")
        return np.asarray((plain.conj() * weighted).real / first[0].real)

    @cached_property
    def _factors(self) -> Any:
        return linalg.lu_factor(linalg.toeplitz(self.lags), overwrite_a=True)

    @cached_property
    def _generators(self) -> ComplexArray:
        """The spectra of the two triangular factors in the formula of Gohberg and Semencul."""
        first = linalg.solve_toeplitz(self.lags, np.eye(1, self.count, dtype=complex)[0])
        second = np.concatenate([[0], first[:0:-1].conj()])
        return np.asarray(fft.fft([first, second], self._length) / np.sqrt(abs(first[0])))

    def _quick_inverse(self, columns: ComplexArray) -> ComplexArray:
        first, second = (
            self._convolved(each, self._convolved(each.conj(), columns))
            for each in self._generators
        )
        return first - second

    def _convolved(self, spectrum: ComplexArray, columns: ComplexArray) -> ComplexArray:
        product = spectrum[:, None] * fft.fft(columns, self._length, axis=0)
        return np.asarray(fft.ifft(product, axis=0)[: self.count])
