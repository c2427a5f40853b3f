"""The point about which the phase of a pattern's samples turns least, however it is aliased.

An antenna at c / k multiplies its pattern by exp(j r^.c). Between neighbouring samples that turns
the phase by c.d, where d is the chord between them. A turn is known only to a multiple of 2 pi,
but the chords point many ways, and only the true c explains them all.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.geometry.polarization import from_spherical
from pyfar.geometry.sphere import unit_vector
from pyfar.patterns.samples import FRAMES, Samples

# The search reaches this many radians of phase from one sample to the next, in steps of _PITCH.
_REACH = 42.0
_PITCH = 1.5
_SEARCHED_PAIRS = 400
_FITTED_PAIRS = 8000
_NEIGHBOURS = 8
_STARTS = 6
_ROUNDS = 12
# Of centres that explain the samples equally, as on a single cut, the nearest wins by this share.
_NEARER = 0.01
# The turn that counts is one that this share of the power stays within.
_MOST_PAIRS = 0.98
_FAST_TURN = 0.85 * math.pi


class Centre(NamedTuple):
    """k times the `position`, and the `turn` in radians that it causes between strong samples."""

    position: RealArray
    turn: float

    @property
    def may_alias(self) -> bool:
        """Whether the phase turns so fast that the samples may have aliased it."""
        return self.turn >= _FAST_TURN


class _Pairs(NamedTuple):
    """The directions (2, n, 3) of neighbours, the turns between them, and weights that add to 1."""

    ends: RealArray
    turns: RealArray
    weights: RealArray

    @property
    def chords(self) -> RealArray:
        return np.asarray(self.ends[0] - self.ends[1])

    def drawn(self, draws: IntArray) -> "_Pairs":
        """Those with these indices. On a coarse grid each comes many times, but is summed once."""
        kept, counts = np.unique(draws, return_counts=True)
        return _Pairs(self.ends[:, kept], self.turns[kept], counts / len(draws))


def find_centre(samples: Samples, radius: float = math.inf) -> Centre | None:
    """The centre of samples with phase; `None` if no two neighbours hold any field.

    `radius` is k times that of the sphere on which they were taken, if that is not the far field.
    """
    if (found := _pairs(samples)) is None:
        return None
    pairs, draws = found
    chords, few = pairs.chords[draws], pairs.drawn(draws[:_SEARCHED_PAIRS])
    lengths = np.linalg.norm(chords, axis=1)
    *shorter, usual = np.quantile(lengths, [0.1, 0.4, 0.8]).tolist()
    # The shortest chords are the last to alias, so they lead the way from the origin.
    near = np.zeros((1, 3))
    for length in shorter:
        near = _fitted(near, pairs.drawn(draws[lengths <= length]))
    centres = _fitted(np.vstack([np.zeros(3), near, _searched(few, usual)]), pairs)
    if radius < math.inf:
        merits, centres = _on_sphere(centres, few._replace(ends=radius * few.ends))
    else:
        merits = np.cos(pairs.turns - centres @ pairs.chords.T) @ pairs.weights
        merits -= _NEARER * np.linalg.norm(centres, axis=1) * usual / (2 * math.pi)
    best = centres[merits.argmax()]
    # A list's neighbours lie several deep, and only the nearer ones tell its step.
    adjacent = samples.is_grid | (lengths <= np.median(lengths))
    return Centre(best, float(np.quantile(np.abs(chords[adjacent] @ best), _MOST_PAIRS)))


def place_text(position: RealArray) -> str:
    """A point in metres, to four digits of its largest coordinate."""
    digits = max(0, 3 - math.floor(math.log10(np.abs(position).max() or 1)))
    return f"({', '.join(f'{length:z.{digits}f}' for length in position)}) m"


def _pairs(samples: Samples) -> tuple[_Pairs, IntArray] | None:
    """Neighbours drawn in proportion to their power, and which of them each draw gave."""
    theta, phi = samples._own_angles
    along_theta, along_phi = samples._decode(samples.values)
    field = np.stack(from_spherical("ludwig1", along_theta, along_phi, theta, phi)).reshape(3, -1)
    field /= np.abs(field).max()
    vectors = unit_vector(theta, phi).reshape(-1, 3) @ FRAMES.get(samples.grid, np.eye(3)).T
    first, second = _neighbours(samples, vectors)
    products: ComplexArray = np.einsum("in,in->n", field[:, first], field[:, second].conj())
    chords = vectors[first] - vectors[second]
    power = np.cumsum(np.abs(products) * (np.abs(chords).max(axis=1) > 1e-7))
    if not len(power) or power[-1] == 0:
        return None
    # Multiples of the golden ratio spread evenly, and so does any run of them.
    shares = (np.arange(1, _FITTED_PAIRS + 1) * (math.sqrt(5) - 1) / 2) % 1
    kept, draws = np.unique(np.searchsorted(power, shares * power[-1]), return_inverse=True)
    ends = vectors[np.stack([first[kept], second[kept]])]
    return _Pairs(ends, np.angle(products[kept]), np.bincount(draws) / len(draws)), draws


def _neighbours(samples: Samples, vectors: RealArray) -> tuple[IntArray, IntArray]:
    """Pairs of places among the flattened samples."""
    places = np.arange(len(vectors))
    if samples.is_grid:
        order = np.ix_(np.argsort(samples.first_axis), np.argsort(samples.second_axis))
        table = places.reshape(samples.values.shape[1:])[order]
        return np.append(table[1:], table[:, 1:]), np.append(table[:-1], table[:, :-1])
    from scipy.spatial import KDTree

    count = min(_NEIGHBOURS + 1, len(places))
    nearest = KDTree(vectors).query(vectors, count)[1]
    return np.repeat(places, count), np.ravel(nearest)


def _searched(pairs: _Pairs, usual: float) -> RealArray:
    """The nodes (n, 3) of a cubic grid of centres that agree best, for chords of this length."""
    axis, costs = _search_grid()
    phases = (pairs.chords / usual).T[:, None] * axis[:, None]
    x, y, z = np.exp(-1j * phases).astype(np.complex64, order="C")
    x *= np.exp(1j * pairs.turns) * pairs.weights
    # Only the real part of the sums is wanted.
    rows = (x[:, None] * y).reshape(-1, x.shape[1]).view(np.float32)
    misfit = costs - (rows @ z.conj().view(np.float32).T).ravel()
    nodes = np.unravel_index(np.argpartition(misfit, _STARTS)[:_STARTS], [len(axis)] * 3)
    return np.asarray(axis[np.transpose(nodes)] / usual)


@functools.cache
def _search_grid() -> tuple[RealArray, RealArray]:
    """The places along each axis, and what its distance counts against each node."""
    axis = np.arange(-_REACH, _REACH + _PITCH / 2, _PITCH)
    distances = np.sqrt(np.add.outer(np.add.outer(axis**2, axis**2), axis**2)).ravel()
    return axis, 3 * _NEARER * distances / (2 * math.pi)


def _fitted(centres: RealArray, pairs: _Pairs) -> RealArray:
    """The nearest maxima of the mean of cos(turn - c.d), which the jumps at nulls do not pull."""
    chords = pairs.chords
    weighted = chords * pairs.weights[:, None]
    solver = weighted @ np.linalg.pinv(chords.T @ weighted, rcond=1e-6, hermitian=True)
    for _ in range(_ROUNDS):
        centres = centres + np.sin(pairs.turns - centres @ chords.T) @ solver
    return centres


def _on_sphere(centres: RealArray, pairs: _Pairs) -> tuple[RealArray, RealArray]:
    """Those means and their nearest maxima (m, 3), for pairs of points at a finite distance."""
    for _ in range(_ROUNDS):
        rays = pairs.ends[:, None] - centres[:, None]
        distances = np.sqrt(np.einsum("...i,...i", rays, rays))
        left = pairs.turns + distances[0] - distances[1]
        slopes = np.subtract(*(rays / distances[..., None]))
        weighted = slopes.swapaxes(1, 2) * pairs.weights
        inverse = np.linalg.pinv(weighted @ slopes, rcond=1e-6, hermitian=True)
        centres = centres + (inverse @ (weighted @ np.sin(left)[..., None]))[..., 0]
    return np.cos(left) @ pairs.weights, centres
