"""Where an antenna's sources lie, from samples that are too few to image it directly.

Each cell of a lattice is given the power that a source in it is expected to have. Those powers fix
how the field at two places is correlated. A cell gains power where the samples lean on it more than
its power explains, and loses it elsewhere, until the samples predict each other no better. The
method is known as sparse Bayesian learning. Here each Cartesian component is a scalar wave, which
is close enough to find the sources. Lengths are in wavelengths.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyfar import progress
from pyfar._types import BoolArray, ComplexArray, IntArray, RealArray
from pyfar.scans.inverse.solver import norm

CELL = 0.42
"""The lattice's step. At half a wavelength, waves along opposite axes would look the same."""

# The cells' powers change by at most this factor a round, before it is raised to `_HASTE`.
_MOST_GAIN, _HASTE = 6.0, 1.5
# The widths, in cells, over which the evidence for a cell is pooled: its own, and its district's.
_POOLS = (0.8, 2.0)
_ROUNDS = 16
# The search ends when two rounds leave this share of the error; early, if it is still `_LOST`.
_STALLED, _LOST = 0.93, 0.7
# The share of the error of prediction, in power, that is taken for noise; and its floor.
_NOISE, _LEAST_NOISE = 0.1, 1e-6
# So many sources for each sampled point stand for all cells, within these bounds.
_SOURCES, _FEWEST, _MOST = 6, 2000, 6000
# The envelope follows the samples' level to this power, over so many spacings.
_EVENING, _SMOOTH = 0.8, 1.3
# Below an error of `_CLEAR`, the envelope is dropped unless it predicts `_PLAINER` times better.
_CLEAR, _PLAINER = 0.25, 1.1
# A cell is given up below this share of the mean power, times the square of the error.
_FADED = 0.1
# The pairs of a point and a source that are held at once: few enough for the cache.
_BLOCK = 1 << 17


class Rows(NamedTuple):
    """Row i is ``vectors[i]`` times a field at ``points[where[i]]``, in each column of `values`."""

    points: RealArray
    where: IntArray
    vectors: ComplexArray
    values: ComplexArray

    def some(self, kept: BoolArray) -> "Rows":
        """The rows at the `kept` points."""
        rows = kept[self.where]
        index = (np.cumsum(kept) - 1)[self.where[rows]]
        return Rows(self.points[kept], index, self.vectors[rows], self.values[rows])

    def summed(self, terms: ComplexArray) -> ComplexArray:
        """The sums over each point's rows."""
        from scipy.sparse import csr_array

        count = len(self.where)
        return np.asarray(csr_array((np.ones(count), (self.where, np.arange(count)))) @ terms)


class Envelope:
    """A smooth level that follows the samples' own.

    With it divided out, the sidelobes count as much as the beam, and they show the antenna's edges.
    """

    def __init__(self, rows: Rows) -> None:
        from scipy.spatial import KDTree

        self._points = rows.points
        spacings = KDTree(rows.points).query(rows.points, [5])[0][:, 0]
        self._widths = _SMOOTH * np.maximum(spacings, np.median(spacings)) + CELL
        power = np.bincount(rows.where, (np.abs(rows.values) ** 2).sum(axis=1))
        self._power = power / power.max() + 1e-6

    def __call__(self, points: RealArray) -> RealArray:
        from scipy.spatial.distance import cdist
        from scipy.special import softmax

        levels = [
            softmax(-((cdist(some, self._points) / self._widths) ** 2) / 2, axis=1) @ self._power
            for some in _blocks(points, len(self._points))
        ]
        return np.asarray(np.concatenate(levels) ** (_EVENING / 2))


class Support(NamedTuple):
    """Sources (s, 3), their expected `powers` (s,), and an envelope over their field, if it helps.

    `error` is the rms error with which the other points predict each one, over the rms sample.
    """

    sources: RealArray
    powers: RealArray
    envelope: Envelope | None
    error: float

    def levels(self, points: RealArray) -> RealArray:
        """The envelope at these points."""
        return np.ones(len(points)) if self.envelope is None else self.envelope(points)

    def waves(self, points: RealArray) -> ComplexArray:
        """The field (points, sources) of each source at its expected strength."""
        return _waves(points, self.sources) * np.sqrt(self.powers).astype(np.float32)


class Prediction:
    """What the `rows` say of the field, if it comes from this `support`."""

    def __init__(self, support: Support, rows: Rows, gram: ComplexArray | None = None) -> None:
        from scipy.linalg import lapack

        self._support, self._rows = support, rows
        gram = _gram(support.waves(rows.points)) if gram is None else gram
        self.vectors = rows.vectors * support.levels(rows.points)[rows.where, None]
        self.products = self.vectors @ self.vectors.conj().T
        covariance = gram[np.ix_(rows.where, rows.where)] * self.products
        share = _NOISE * support.error**2 + _LEAST_NOISE
        self._noise = share * covariance.diagonal().real.mean()
        while True:
            factor, failed = lapack.zpotrf(covariance + self._noise * np.eye(len(covariance)), 1)
            if not failed:
                break
            self._noise *= 10
        lower = np.tril(lapack.zpotri(factor, 1)[0])
        self.inverse = lower + np.tril(lower, -1).conj().T
        self.weights = self.inverse @ rows.values
        self._left_out = self.weights / self.inverse.diagonal().real[:, None]
        self.error = min(norm(self._left_out) / norm(rows.values), 1.0)

    def score(self, levels: RealArray) -> float:
        """The `error` again, but with weak rows counted too, so that no one sample decides it."""
        evened = norm(self._left_out / levels) / norm(self._rows.values / levels)
        return math.sqrt(self.error * evened)

    def variances(self, points: RealArray, vectors: ComplexArray) -> RealArray:
        """How far new rows, one at each point, may be from their prediction; in one common unit."""
        waves = self._support.waves(points)
        vectors = vectors * self._support.levels(points)[:, None]
        shared = (self._support.waves(self._rows.points) @ waves.conj().T)[self._rows.where]
        shared = shared * (self.vectors @ vectors.conj().T)
        own = (np.abs(waves) ** 2).sum(axis=1, dtype=float) * (np.abs(vectors) ** 2).sum(axis=1)
        known = np.einsum("ij,ij->j", shared.conj(), self.inverse @ shared).real
        return np.asarray(np.maximum(own - known, 0) + self._noise)


class Finder:
    """The search for the sources among `cells` (x, y, z, 3) that start with these `powers`.

    An envelope always leads the way, but the support has one only if it `may_keep` it.
    """

    def __init__(self, cells: RealArray, powers: RealArray, may_keep: bool) -> None:
        self._cells, self._powers, self._may_keep = cells, powers, may_keep
        self._chance = np.random.default_rng(0).random(powers.shape)
        self._evened, self._error = True, 1.0

    def find(self, rows: Rows, rounds: int = _ROUNDS) -> Support:
        """The support that predicts the rows best. A later call, with more, goes on from it."""
        envelope = Envelope(rows)
        levels = envelope(rows.points)[rows.where, None]
        most = int(np.clip(_SOURCES * len(rows.points), _FEWEST, _MOST))
        powers, error, evened = self._powers, self._error, self._evened
        scores: list[float] = []
        best: tuple[float, Support] | None = None
        for done in range(rounds):
            progress.report("finding the antenna", done, rounds)
            powers = powers / powers.sum()
            least = _least_power(powers, most, error)
            # A weak cell is drawn by chance, and then stands for its like.
            drawn = self._chance * least < powers
            strengths = np.maximum(powers[drawn], least)
            support = Support(self._cells[drawn], strengths, envelope if evened else None, error)
            waves = support.waves(rows.points)
            gram = _gram(waves)
            found = Prediction(support, rows, gram)
            score = found.score(levels)
            stalled = len(scores) > 3 and min(score, scores[-1]) > _STALLED * min(scores[:-1])
            if evened and (stalled or score < _CLEAR or done >= rounds - 2):
                bare = support._replace(envelope=None)
                plain = Prediction(bare, rows, gram)
                if plain.score(levels) < _PLAINER * score or not self._may_keep:
                    support, found, evened, stalled = bare, plain, False, False
                    score, scores = plain.score(levels), scores[-1:]
            error = found.error
            scores.append(score)
            if (self._may_keep or not evened) and (best is None or score < best[0]):
                best = score, support._replace(error=error)
                self._powers, self._error, self._evened = powers, error, evened
            if stalled or done == rounds - 1 or (done >= 4 and min(scores) > _LOST):
                break
            # Cells that all together hold far less than is unexplained are given up.
            alive = powers * np.count_nonzero(powers) > _FADED * error**2
            powers = powers * _gains(found, rows, self._cells, alive, drawn, waves, strengths)
        progress.report("finding the antenna", rounds, rounds)
        return support._replace(envelope=None) if best is None else best[1]


def brightness(rows: Rows, cells: RealArray, allowed: BoolArray) -> RealArray:
    """How much the waves, traced back, crowd round each of the `cells` (x, y, z, 3)."""
    from scipy.ndimage import gaussian_filter

    even = rows.values / Envelope(rows)(rows.points)[rows.where, None]
    image = np.zeros(allowed.shape)
    image[allowed] = _traced_back(rows, rows.vectors, even, cells[allowed], spreading=False)
    return np.asarray(gaussian_filter(image, 1.0))


def _least_power(powers: RealArray, most: int, error: float) -> float:
    """The power below which cells are drawn by chance, so that there are at `most` so many."""
    least, floor = 1 / most, 1e-5 * error
    for _ in range(8):
        least = max(least * float(np.minimum(powers[powers > 0] / least, 1).sum()) / most, floor)
    return least


def _gains(
    found: Prediction,
    rows: Rows,
    cells: RealArray,
    alive: BoolArray,
    drawn: BoolArray,
    waves: ComplexArray,
    strengths: RealArray,
) -> RealArray:
    """How much the samples lean on each cell, over how much they would if its power were right."""
    from scipy.ndimage import gaussian_filter

    seen, expected = np.zeros((2, *alive.shape))
    seen[alive] = _traced_back(rows, found.vectors, found.weights, cells[alive])
    seen /= np.vdot(rows.values, found.weights).real / len(rows.values)
    inverse = rows.summed(rows.summed(found.inverse * found.products.conj()).T).T
    image = inverse.astype(np.complex64) @ waves
    expected[drawn] = np.maximum(np.einsum("is,is->s", waves.conj(), image).real, 0) / strengths
    # It changes slowly where cells are weak, so those that were not drawn take their neighbours'.
    near = gaussian_filter(drawn.astype(float), 1.0)
    guess = gaussian_filter(expected, 1.0) / np.maximum(near, 1e-3)
    guess[near < 1e-3] = np.quantile(expected[drawn], 0.95)
    expected = np.where(drawn, expected, guess) * alive
    gains = alive.astype(float)
    for width, haste in zip(_POOLS, (_HASTE, _HASTE / 3), strict=True):
        ratio = gaussian_filter(seen, width) / (gaussian_filter(expected, width) + 1e-300)
        gains *= np.minimum(ratio, _MOST_GAIN) ** haste
    return gains


def _traced_back(
    rows: Rows,
    vectors: ComplexArray,
    values: ComplexArray,
    places: RealArray,
    spreading: bool = True,
) -> RealArray:
    """The power at `places` of waves sent back from the rows with these `values`."""
    terms = (values.conj()[:, :, None] * vectors[:, None]).reshape(len(values), -1)
    sent = rows.summed(terms).T.astype(np.complex64)
    images = [
        (np.abs(sent @ _waves(rows.points, some, spreading)) ** 2).sum(axis=0)
        for some in _blocks(places, len(rows.points))
    ]
    return np.concatenate(images)


def _waves(points: RealArray, sources: RealArray, spreading: bool = True) -> ComplexArray:
    """Scalar spherical waves (points, sources), in single precision."""
    middle = sources.mean(axis=0)
    points, sources = points - middle, sources - middle
    # The squared distances as one product, which is far quicker than their differences.
    left = np.column_stack([-2 * points, (points**2).sum(axis=1), np.ones(len(points))])
    right = np.vstack([sources.T, np.ones(len(sources)), (sources**2).sum(axis=1)])
    distances = left.astype(np.float32) @ right.astype(np.float32)
    np.sqrt(distances, out=distances)
    phases = np.float32(-math.tau) * distances
    waves: NDArray[Any] = np.empty(distances.shape, np.complex64)
    sizes = 1 / distances if spreading else np.float32(1)
    np.multiply(np.cos(phases), sizes, out=waves.real)
    np.multiply(np.sin(phases), sizes, out=waves.imag)
    return waves


def _gram(waves: ComplexArray) -> ComplexArray:
    from scipy.linalg import blas

    upper = np.triu(blas.cherk(1.0, waves.T, trans=2)).conj()
    return np.asarray(upper + np.triu(upper, 1).conj().T)


def _blocks(points: RealArray, partners: int) -> Iterator[RealArray]:
    count = _BLOCK // partners + 1
    return (points[start : start + count] for start in range(0, len(points), count))
