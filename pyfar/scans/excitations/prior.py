"""What is assumed of the excitations where the samples say nothing.

Even at half-wave spacing, a fifth of a square array's excitation patterns radiate no wave, and a
finite scan misses more. Least squares leaves that part out, which spreads each fault over its
neighbours. So the excitations are written as

    trend + scatter + a few outliers

where the trend is the intended weights, or a steered beam, times a smooth taper. The part that was
measured shows how large the scatter is and which elements are outliers. The model is then linear
and Gaussian, and its posterior gives both the unseen part and the error bars.

Variances here are in units of one sample's noise.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.geometry.sphere import unit_vector
from pyfar.kernels.sums.far import radiate

# The highest degree of the taper on a steered beam, and on intended weights.
_FREE_DEGREE, _GIVEN_DEGREE = 10, 2
_ELEMENTS_A_TERM = 8
_MOST_RINGS, _STRIP = 300, 16
# Scores of ordinary elements are exponential, so the greatest of n is near log n. An element is
# tried as an outlier, and is kept as one, this far above that.
_TRIED, _KEPT = 0.5, 3.0
# The mean score that noise alone gives when the scatter is at its floor.
_NOISE_SCORE = 0.15
# A fault could hide behind the outliers if they leave an element this share of its precision.
_MASKED = 0.3


def trend(points: RealArray, intended: ComplexArray | None, rough: ComplexArray) -> ComplexArray:
    """Orthonormal columns for the smooth part of `rough` excitations at k times `points`."""
    points = points - points.mean(axis=0)
    carrier = _steering(points, rough) if intended is None else intended
    spans = np.linalg.svd(points, full_matrices=False)[2] @ points.T
    reach = np.abs(spans).max(axis=1)
    axes = [
        span / each for span, each in zip(spans, reach, strict=True) if each > 0.1 * reach.max()
    ]
    degree = _FREE_DEGREE if intended is None else _GIVEN_DEGREE
    while degree and math.comb(degree + len(axes), degree) > len(points) / _ELEMENTS_A_TERM:
        degree -= 1
    polynomials = [legendre.legvander(axis, degree).T for axis in axes]
    terms = [
        math.prod((each[n] for each, n in zip(polynomials, orders, strict=True)), start=carrier)
        for orders in itertools.product(range(degree + 1), repeat=len(axes))
        if sum(orders) <= degree
    ]
    basis, sizes, _ = np.linalg.svd(np.transpose(terms), full_matrices=False)
    return np.asarray(basis[:, sizes > 1e-6 * sizes[0]])


def _steering(points: RealArray, excitations: ComplexArray) -> ComplexArray:
    """The phases of the plane wave that is most like the excitations."""
    rings = min(math.ceil(np.linalg.norm(points, axis=1).max()) + 8, _MOST_RINGS)
    steps = (np.arange(2 * rings) + 0.5) * math.pi / rings
    theta, phi = (each.ravel() for each in np.meshgrid(steps[: (rings + 1) // 2], steps))
    # The phi component of these moments has the same size in every direction.
    moments = np.outer(excitations, [-1j, 1, 0, 0, 0, 0])
    sums = np.abs(radiate(points / math.pi, moments, theta, phi, opposite=True)[:, 1])
    side, best = np.unravel_index(sums.argmax(), sums.shape)
    phases = (2 * side - 1) * (points @ unit_vector(theta[best], phi[best]))
    roots, plane = np.abs(excitations), np.column_stack([points, np.ones(len(points))])
    for _ in range(3):
        left = excitations * np.exp(-1j * phases)
        left = np.angle(left * left.sum().conj())
        phases = phases + plane @ np.linalg.lstsq(roots[:, None] * plane, roots * left, 1e-6)[0]
    return np.asarray(np.exp(1j * phases))


class Scatter:
    """The posterior of excitations that scatter about zero with these `variances` (n,).

    Attributes
    ----------
    factor
        Upper triangular; times its conjugate transpose it is the `covariance`.
    seen
        The share of each element's variance that the samples take away.
    """

    def __init__(self, gram: ComplexArray, variances: RealArray) -> None:
        from scipy.linalg import get_lapack_funcs

        cholesky, invert, square = get_lapack_funcs(("potrf", "trtri", "lauum"), (gram,))
        roots = np.sqrt(variances).astype(gram.real.dtype)
        precision = gram * np.outer(roots, roots)
        precision[np.diag_indices(len(gram))] += 1
        # LAPACK works on the transposes, which lie in memory as it wants them.
        lower = cholesky(precision.T, lower=1, overwrite_a=True)[0]
        self.factor = invert(lower, lower=1, overwrite_c=True)[0].T
        self.factor *= roots[:, None]
        self.covariance = _hermitian(square(self.factor.T, lower=1)[0].T)
        self.variances = variances
        self._pulled: tuple[ComplexArray, ComplexArray] | None = None
        self.seen: RealArray = np.maximum(1 - self.covariance.diagonal().real / variances, 1e-12)

    def pull(self, means: ComplexArray) -> ComplexArray:
        """How far the posterior follows each column of `means` (n, p) that the prior is given."""
        if self._pulled is None or self._pulled[0] is not means:
            self._pulled = means, self.covariance @ (means / self.variances[:, None])
        return self._pulled[1]

    def likeness(self) -> RealArray:
        """For each element, how like some other's its samples are: 1 if they are the same."""
        roots = np.sqrt(self.seen * self.variances)
        cosines = np.abs(self.covariance)
        cosines /= roots
        np.fill_diagonal(cosines, 0)
        return np.asarray(cosines.max(axis=1) / roots)


def _hermitian(upper: ComplexArray) -> ComplexArray:
    """The whole matrix from its upper triangle, in strips that suit the cache."""
    whole = upper.astype(complex)
    for start in range(0, len(upper), _STRIP):
        rows = slice(start, start + _STRIP)
        whole[rows.stop :, rows] = upper[rows, rows.stop :].conj().T
        whole[rows, rows] += np.triu(upper[rows, rows], 1).conj().T
    return whole


class Posterior(NamedTuple):
    """The excitations that the samples and the model give together.

    Attributes
    ----------
    mean, variances
        Of each excitation.
    terms, widths, amounts
        The columns of the trend and the outliers, their prior variances, and their best amounts.
    factor, pulled
        A square root of the amounts' covariance; and how the mean follows each term.
    scatter
        The mean less the terms.
    freedom
        The degrees of freedom that the scatter takes from the samples.
    """

    mean: ComplexArray
    variances: RealArray
    terms: ComplexArray
    widths: RealArray
    amounts: ComplexArray
    factor: ComplexArray
    pulled: ComplexArray
    scatter: ComplexArray
    freedom: float


def infer(
    scatter: Scatter, smooth: ComplexArray, guess: ComplexArray, gradient: ComplexArray, wide: float
) -> Posterior:
    """Choose the outliers, and update a `guess` whose misfit has this `gradient`.

    `smooth` is the trend, and `wide` the variance of an element of which nothing is known.
    """
    count, variances = len(guess), scatter.variances
    follows, step = (
        scatter.pull(smooth),
        guess + scatter.covariance @ (gradient - guess / variances),
    )
    # With the scatter integrated out, the terms are a regression with the precision
    # (1 - pull) / variances, whose right-hand side is step / variances.
    crossed = (smooth - follows) / variances[:, None]
    outliers = _outliers(scatter, smooth, crossed, step / variances, wide)
    spikes = np.zeros((count, len(outliers)))
    spikes[outliers, np.arange(len(outliers))] = 1
    terms = np.hstack([smooth, spikes])
    follows = np.hstack([follows, scatter.covariance[:, outliers] / variances[outliers]])
    widths = np.repeat([count * wide, wide], [smooth.shape[1], len(outliers)])
    factor = _root_of_inverse(terms.conj().T @ ((terms - follows) / variances[:, None]), widths)
    amounts = factor @ (factor.conj().T @ (terms.conj().T @ (step / variances)))
    mean = step + follows @ amounts
    spread = scatter.covariance.diagonal().real + (np.abs(follows @ factor) ** 2).sum(axis=1)
    freedom = max(scatter.seen.sum() - len(widths) * scatter.seen.mean(), 0.5)
    left = mean - terms @ amounts
    return Posterior(mean, spread, terms, widths, amounts, factor, follows, left, float(freedom))


def _root_of_inverse(precision: ComplexArray, widths: RealArray) -> ComplexArray:
    """R with R R^H the inverse of `precision` + 1 / `widths`, even if rounding has marred it."""
    roots = np.sqrt(widths)
    sizes, vectors = np.linalg.eigh(precision * np.outer(roots, roots))
    return np.asarray(roots[:, None] * vectors / np.sqrt(np.abs(sizes) + 1))


def _outliers(
    scatter: Scatter, smooth: ComplexArray, crossed: ComplexArray, side: ComplexArray, wide: float
) -> IntArray:
    """The elements that stand out from the trend, picked one by one for what each explains."""
    count, variances, terms = len(side), scatter.variances, smooth.shape[1]
    most = int(scatter.seen.sum() / 3)
    root = _root_of_inverse(smooth.conj().T @ crossed, np.full(terms, count * wide))
    # The precision that is left is the whole, less the square of these rows.
    taken = np.empty((terms + most, count), complex)
    taken[:terms] = (crossed @ root).T
    side = side - (root.conj().T @ (smooth.conj().T @ side)) @ taken[:terms]
    whole = np.maximum(scatter.seen / variances - (np.abs(taken[:terms]) ** 2).sum(axis=0), 0)

    chosen, left, precision = list[int](), side.copy(), whole
    while True:
        scores = np.abs(left) ** 2 / (precision + 1 / wide)
        scores[chosen] = 0
        middle = (count + len(chosen)) // 2
        level = max(float(np.partition(scores, middle)[middle]) / math.log(2), _NOISE_SCORE)
        best, used = int(scores.argmax()), terms + len(chosen)
        if len(chosen) == most or scores[best] <= level * (math.log(count) + _TRIED):
            break
        column = -scatter.covariance[best].conj() / (variances * variances[best])
        column[best] += 1 / variances[best]
        pivot = math.sqrt(precision[best] + 1 / wide)
        taken[used] = (column - taken[:used, best].conj() @ taken[:used]) / pivot
        left -= taken[used] * left[best] / pivot
        precision = np.maximum(precision - np.abs(taken[used]) ** 2, 0)
        taken[used, best] = pivot
        chosen.append(best)
    if not chosen:
        return np.zeros(0, np.int64)
    # An early choice that later ones explain, and one that chance put forward, are dropped.
    lower = np.tril(taken[terms:used, chosen].T)
    covariance = np.linalg.inv(lower @ lower.conj().T)
    amounts = covariance @ side[chosen]
    kept = np.ones(len(chosen), bool)
    while kept.any():
        scores = np.abs(amounts[kept]) ** 2 / np.abs(covariance.diagonal()[kept])
        if scores.min() > level * (math.log(count) + _KEPT):
            break
        worst = np.flatnonzero(kept)[scores.argmin()]
        share = covariance[:, worst] / covariance[worst, worst]
        amounts = amounts - share * amounts[worst]
        covariance = covariance - np.outer(share, covariance[worst])
        kept[worst] = False
    masked = precision < _MASKED * whole
    masked[chosen] = kept
    return np.flatnonzero(masked)
