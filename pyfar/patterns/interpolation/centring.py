"""The point about which the phase of a pattern's samples turns least, however it is aliased.

An antenna at c / k multiplies its pattern by exp(j r^.c). Between neighbouring samples that turns
the phase by c.d, where d is the chord between them. A turn is known only to a multiple of 2 pi,
but the chords point many ways, and only the true c explains them all.
"""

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


def find_centre(samples: Samples, radius: float = math.inf) -> Centre | None:
    """The centre of samples with phase; `None` if no two neighbours hold any field.

    `radius` is k times that of the sphere on which they were taken, if that is not the far field.
    """
    ends, turns = _pairs(samples)
    chords = ends[0] - ends[1]
    if not len(turns):
        return None
    lengths = np.linalg.norm(chords, axis=1)
    usual = float(np.quantile(lengths, 0.8))
    # The shortest chords are the last to alias, so they lead the way from the origin.
    near = np.zeros(3)
    for share in (0.1, 0.4):
        short = lengths <= np.quantile(lengths, share)
        near = _fitted(near, chords[short], turns[short])
    starts = [np.zeros(3), near, *_searched(chords / usual, turns) / usual]
    found = [_fitted(start, chords, turns) for start in starts]

    def merit(centre: RealArray) -> float:
        agreement = float(np.cos(turns - chords @ centre).mean())
        return agreement - _NEARER * float(np.linalg.norm(centre)) * usual / (2 * math.pi)

    best = max(found, key=merit)
    if radius < math.inf:
        best = max((_on_sphere(each, radius * ends, turns) for each in found), key=lambda c: c[0])[
            1
        ]
    # A list's neighbours lie several deep, and only the nearer ones tell its step.
    adjacent = samples.is_grid | (lengths <= np.median(lengths))
    return Centre(best, float(np.quantile(np.abs(chords[adjacent] @ best), _MOST_PAIRS)))


def place_text(position: RealArray) -> str:
    """A point in metres, to four digits of its largest coordinate."""
    digits = max(0, 3 - math.floor(math.log10(np.abs(position).max() or 1)))
    return f"({', '.join(f'{length:z.{digits}f}' for length in position)}) m"


def _pairs(samples: Samples) -> tuple[RealArray, RealArray]:
    """The directions (2, n, 3) of neighbours, drawn in proportion to their power, and the turns."""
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
        return np.empty((2, 0, 3)), np.empty(0)
    # Multiples of the golden ratio spread evenly, and so does any run of them.
    shares = (np.arange(1, _FITTED_PAIRS + 1) * (math.sqrt(5) - 1) / 2) % 1
    drawn = np.searchsorted(power, shares * power[-1])
    return vectors[np.stack([first[drawn], second[drawn]])], np.angle(products[drawn])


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


def _searched(chords: RealArray, turns: RealArray) -> RealArray:
    """The nodes (n, 3) of a cubic grid of centres that agree best with the turns."""
    axis = np.arange(-_REACH, _REACH + _PITCH / 2, _PITCH)
    x, y, z = np.exp(-1j * chords[:_SEARCHED_PAIRS].T[:, None] * axis[:, None]).astype(np.complex64)
    x *= np.exp(1j * turns[:_SEARCHED_PAIRS]) / _SEARCHED_PAIRS
    agreement = ((x[:, None] * y).reshape(-1, x.shape[1]) @ z.T).real.ravel()
    nodes = np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), axis=-1).reshape(-1, 3)
    merit = agreement - 3 * _NEARER * np.linalg.norm(nodes, axis=1) / (2 * math.pi)
    return np.asarray(nodes[np.argpartition(-merit, _STARTS)[:_STARTS]])


def _fitted(centre: RealArray, chords: RealArray, turns: RealArray) -> RealArray:
    """The nearest maximum of the mean of cos(turn - c.d), which the jumps at nulls do not pull."""
    inverse = np.linalg.pinv(chords.T @ chords, rcond=1e-6, hermitian=True)
    for _ in range(_ROUNDS):
        centre = centre + inverse @ (np.sin(turns - chords @ centre) @ chords)
    return centre


def _on_sphere(centre: RealArray, ends: RealArray, turns: RealArray) -> tuple[float, RealArray]:
    """That mean and its nearest maximum, for pairs of points (2, n, 3) at a finite distance."""
    ends, turns = ends[:, :_SEARCHED_PAIRS], turns[:_SEARCHED_PAIRS]
    for _ in range(_ROUNDS):
        rays = ends - centre
        distances = np.linalg.norm(rays, axis=-1)
        left = turns + distances[0] - distances[1]
        slopes = np.subtract(*(rays / distances[..., None]))
        centre = centre + np.linalg.lstsq(slopes, np.sin(left), rcond=1e-3)[0]
    return float(np.cos(left).mean()), centre
