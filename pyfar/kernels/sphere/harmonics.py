"""The two stages of a spherical transform: sums over degree, and Fourier transforms of rings."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels.backend import run, task_count
from pyfar.kernels.fourier.fft import fft_in_place, fft_of_rows
from pyfar.kernels.threads import in_runs, thread_count

_TILE = 24
_RANK_STEP = 12
_NEGLIGIBLE = 1e-15
_ORDERS = 8
# Samples in a task: two threads that meet in one huge page would both clear it.
_TASK = 1 << 17
# Arrays of fewer bytes tend to reuse memory that is already in place.
_FRESH = 30e6


class Rings(NamedTuple):
    """The number of rings, and the four arrays that describe them and their weights."""

    length: int
    pairs: RealArray
    rows: IntArray
    basis: RealArray
    gains: RealArray

    def scaled(self, factor: float) -> "Rings":
        """The same rings with their weights multiplied by `factor`."""
        if factor == 1:
            return self
        return self._replace(
            pairs=self.pairs * [[1], [1], [1], [factor]], gains=factor * self.gains
        )


def to_rings(coefficients: ComplexArray, l: int, rings: Rings, spectrum: ComplexArray) -> None:
    """Put the weighted sums over degree in `spectrum`, shape (sets, rings, at least 2M + 1).

    Columns of higher orders are left as they are. `coefficients` has shape (sets, N + 1, 2M + 1).
    One set is summed with the normalised d(n, m, l). Two have l = -1 and +1, and give theta and phi
    components.
    """
    _claim_pages(spectrum)
    tasks = task_count(coefficients.shape[2] // 2 + 1, _ORDERS)
    arguments = (_ORDERS, l, *rings[1:], coefficients, spectrum)
    run("harmonics.to_rings", tasks, *arguments, stage="spherical synthesis")


def from_rings(
    spectrum: ComplexArray, l: int, rings: Rings, coefficients: ComplexArray, zero: int = 0
) -> None:
    """The adjoint of `to_rings`, for a spectrum whose order 0 is in column `zero`.

    If that is the middle one of 2M + 1, the two arrays may share their rows.
    """
    if not np.may_share_memory(spectrum, coefficients):
        _claim_pages(coefficients)
    tasks = task_count(coefficients.shape[2] // 2 + 1, _ORDERS)
    arguments = (_ORDERS, l, *rings[1:], zero, spectrum, coefficients)
    run("harmonics.from_rings", tasks, *arguments, stage="spherical analysis")


def from_spectrum(field: ComplexArray, helicity: int | None, empty: range) -> None:
    """In place, sum the orders along the last axis of `field`, shape (components, rings, azimuths).

    The `empty` columns are taken as zero. With a helicity, the first component alone is read, as
    the factor of theta^ - j helicity phi^.
    """
    if helicity is None:
        fft_in_place(field, -1, +1, empty)
        return

    def work(rows: slice) -> None:
        fft_in_place(field[0, rows], -1, +1, empty)
        np.multiply(field[0, rows], -1j * helicity, out=field[1, rows])

    _for_blocks(field, work)


def to_spectrum(field: ComplexArray, helicity: int | None, out: ComplexArray) -> None:
    """The adjoint of `from_spectrum`, into `out`, whose columns are the orders from -M to M.

    With a helicity, it has one component.
    """
    orders = np.arange(out.shape[2]) - out.shape[2] // 2
    if helicity is None:
        fft_of_rows(field.reshape(-1, field.shape[2]), -1, orders, out.reshape(-1, len(orders)))
        return

    def work(rows: slice) -> None:
        block = 1j * helicity * field[1, rows]
        block += field[0, rows]
        fft_of_rows(block, -1, orders, out[0, rows])

    _for_blocks(field, work)


def _for_blocks(field: ComplexArray, work: Callable[[slice], None]) -> None:
    _, rings, azimuths = field.shape

    def quietly(rows: slice) -> None:
        # The caller finds values that are not finite in the result.
        with np.errstate(all="ignore"):
            work(rows)

    in_runs(quietly, rings, 8 * task_count(_TASK // 4, 8 * azimuths))


def _claim_pages(fresh: ComplexArray) -> None:
    """Touch fresh memory in separate runs, since the kernels' threads cross its pages in step."""
    if fresh.nbytes < _FRESH or thread_count() == 1:
        return
    pages = fresh.reshape(-1)[::256]
    in_runs(lambda these: pages[these].fill(0), len(pages), 4 * _TASK // 256)


def rings_at(theta: RealArray) -> Rings:
    """Rings of weight 1 at any angles."""
    north = np.argsort(-np.abs(np.sin(theta)), kind="stable")
    rows = np.stack([north, np.full_like(north, -1)])
    return _lay_out(len(theta), np.cos(theta[north]), np.sin(theta[north]), rows)


@functools.lru_cache(maxsize=16)
def equiangular_rings(count: int) -> Rings:
    """Rings of weight 1 at ``linspace(0, pi, count)``. Callers share the arrays."""
    if count == 1:
        return rings_at(np.zeros(1))
    north = np.arange((count + 1) // 2)[::-1]
    rows = np.stack([north, count - 1 - north])
    step = np.pi / (count - 1)
    return _lay_out(count, np.sin(step / 2 * (rows[1] - north)), np.sin(step * north), rows)


@functools.lru_cache(maxsize=8)
def quadrature_rings(count: int) -> Rings:
    """Equiangular rings whose weights give the integral of f g sin(theta).

    The integral is exact for the trigonometric polynomials through the samples of f and g, once
    continued round the full circle. Its matrix is the trapezoidal rule plus a correction for
    aliasing. That is a matrix like 1 / (j + k)^2, whose rank grows only as log(count), so it costs
    far less to apply than the Fourier transforms to a finer grid that it stands for.
    """
    rings = equiangular_rings(count)
    pairs = rings.pairs.copy()
    pairs[3] *= np.pi / (count - 1) * pairs[1]
    basis, gains = _aliasing_correction(count)
    return rings._replace(pairs=pairs, basis=basis, gains=gains)


def _lay_out(count: int, cosine: RealArray, sine: RealArray, rows: IntArray) -> Rings:
    used, padded = len(sine), len(sine) + -len(sine) % _TILE
    pairs, padded_rows = np.zeros((4, padded)), np.full((2, padded), -1, np.int64)
    pairs[0], padded_rows[:, :used] = 1.0, rows
    pairs[:2, :used] = cosine, sine
    # A power of the sine magnifies its rounding, which near the equator the cosine avoids.
    from_cosine = np.log1p(-np.minimum(pairs[0] ** 2, 0.5)) / np.log(4)
    from_sine = np.log2(np.maximum(np.abs(pairs[1]), np.finfo(float).tiny))
    pairs[2] = np.where(pairs[0] ** 2 < 0.5, from_cosine, from_sine)
    # The equator is its own mirror image, and so is visited twice.
    pairs[3, :used] = np.where(rows[0] == rows[1], 0.5, 1.0)
    basis = np.zeros((4, padded // _TILE, 0, _TILE))
    return Rings(count, pairs, padded_rows, basis, np.zeros((4, 0)))


def _aliasing_correction(count: int) -> tuple[RealArray, RealArray]:
    """The exact integral less the trapezoidal rule, as a basis and gains for each symmetry."""
    steps, used = count - 1, (count + 1) // 2
    # What the rule misses of the integral of cos(p theta) sin(theta), for p = 0, 2, 4, ...
    p, half_step = np.arange(0, 2 * steps + 1, 2.0), np.pi / (2 * steps)
    alias = np.minimum(p, 2 * steps - p)
    rule = half_step / np.tan(half_step * (1 + alias)) + half_step / np.tan(half_step * (1 - alias))
    missed = 2 / (1 - p**2) - rule
    share = np.where(2 * np.arange(used) % steps == 0, 2.0, 4.0) / steps

    factors = []
    for sines, odd in np.ndindex(2, 2):
        k = np.arange((sines + odd) % 2, steps + 1, 2)
        k = k[(k > 0) & (k < steps)] if sines else k
        vectors, pivots = _factorise(missed, k, -1 if sines else 1)
        series = np.zeros((len(pivots), steps + 1))
        series[:, k] = vectors * np.where(k % steps == 0, 0.5, 1.0)
        samples = np.fft.rfft(series, 2 * steps)[:, :used]
        factors.append(((samples.imag if sines else samples.real) * share, pivots / 4))
    rank = max(len(pivots) for _, pivots in factors)
    rank, padded = rank + -rank % _RANK_STEP, used + -used % _TILE
    basis, gains = np.zeros((4, rank, padded)), np.zeros((4, rank))
    for symmetry, (vectors, pivots) in enumerate(factors):
        basis[symmetry, : len(pivots), :used] = vectors[:, ::-1]
        gains[symmetry, : len(pivots)] = pivots
    return basis.reshape(4, rank, padded // _TILE, _TILE).swapaxes(1, 2).copy(), gains


def _factorise(missed: RealArray, k: IntArray, sign: int) -> tuple[RealArray, RealArray]:
    """V and g with V^T diag(g) V = missed(k - k') + sign missed(k + k'), by Cholesky's method.

    The matrix is definite but for its corner, which is the largest entry and so the first pivot.
    """
    vectors, pivots = np.zeros((0, len(k))), np.zeros(0)
    diagonal = missed[0] + sign * missed[k]
    while np.abs(diagonal).max(initial=0) > _NEGLIGIBLE:
        i = np.argmax(np.abs(diagonal))
        column = missed[np.abs(k - k[i]) // 2] + sign * missed[(k + k[i]) // 2]
        column -= np.einsum("r,rk->k", pivots * vectors[:, i], vectors)
        vectors = np.vstack([vectors, column / diagonal[i]])
        pivots = np.append(pivots, diagonal[i])
        diagonal -= column * vectors[-1]
        diagonal[i] = 0
    return vectors, pivots
