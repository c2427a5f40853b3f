"""Integration over any region of the sphere, with the rule fitted to the region's edge."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pyfar._types import BoolArray, IntArray, RealArray
from pyfar.geometry.arcs import TURN, Arcs
from pyfar.geometry.line_rules import gauss_legendre
from pyfar.geometry.regions import Region, checked_region
from pyfar.geometry.sphere import angles_of, unit_vector

_BLOCK = 1 << 18
# The most radians of phase that one Gauss-Legendre panel takes on either side of its middle.
_PANEL_PHASE = 300.0
# Bands and arcs thinner than this are the slack of a boundary, not area.
_THIN = 1e-11
# The fewest trial points round a parallel when an edge has to be traced.
_TRACING = 361
_POLE = np.array([[0.0, 0.0, 1.0]])


@dataclass(frozen=True)
class Nodes:
    """Directions and their solid angles. The angles broadcast to the shape of `weights`."""

    theta: RealArray
    phi: RealArray
    weights: RealArray


def quadrature(region: Region, degree: int) -> Iterator[Nodes]:
    """Blocks of nodes that integrate, over `region`, any function of spherical `degree`.

    The region is cut into bands at its corners and wherever its edge touches a parallel. Inside
    a band each parallel meets the region in arcs whose ends move smoothly, so the rule converges
    as fast as it does on a whole sphere.
    """
    parallels = _Parallels(region, degree)
    upright = np.allclose(parallels.frame, np.eye(3), rtol=0, atol=1e-15)
    for low, high in pairwise(_band_limits(parallels.edge)):
        for nodes in _band(parallels, low, high, degree):
            if upright:
                yield nodes
            else:
                vectors = unit_vector(nodes.theta, nodes.phi) @ parallels.frame
                yield Nodes(*angles_of(vectors), nodes.weights)


def solid_angle(region: Region) -> float:
    """The area of a region, in steradians."""
    return float(sum(nodes.weights.sum() for nodes in quadrature(checked_region(region), 0)))


def theta_range(region: Region) -> tuple[float, float]:
    """Bounds on theta in a region; tight ones if it is outlined."""
    edge = region._boundary()
    if not (edge and region._outlined):
        return 0.0, math.pi
    theta = _turning_points(edge)
    north, south = region._holds(np.vstack([_POLE, -_POLE]))
    return 0.0 if north else float(theta.min()), math.pi if south else float(theta.max())


class _Parallels:
    """Where the parallels of a region's own frame lie inside it."""

    def __init__(self, region: Region, degree: int) -> None:
        self.region, self.frame = region, region._frame()
        self.edge = region._boundary().turned(self.frame)
        self._tracing_count = max(_TRACING, degree)

    def spans(self, theta: RealArray) -> tuple[IntArray, RealArray]:
        """For each arc inside: its parallel's index (n,), and its range of phi (n, 2)."""
        along = self.edge.crossings(np.repeat(_POLE, len(theta), axis=0), theta)
        side, ring, arc = np.nonzero(~np.isnan(along))
        phi = angles_of(self.edge.take(arc).points(along[side, ring, arc]))[1] % TURN
        every = np.arange(len(theta))
        ring = np.concatenate([every, every, ring])
        phi = np.concatenate([np.repeat([0.0, TURN], len(theta)), phi])
        if not self.region._outlined:
            ring, phi = self._traced(theta, ring, phi)
        ring, spans = _neighbours(ring, phi)
        inside = self._holds(theta[ring], spans.mean(axis=1))
        return ring[inside], spans[inside]

    def _holds(self, theta: RealArray, phi: RealArray) -> BoolArray:
        return self.region._holds(unit_vector(theta, phi) @ self.frame)

    def _traced(
        self, theta: RealArray, ring: IntArray, phi: RealArray
    ) -> tuple[IntArray, RealArray]:
        """The known cuts, and those that bisection finds between trial points."""
        known, spans = _neighbours(ring, phi)
        trials = np.linspace(0, TURN, self._tracing_count)
        rings = np.concatenate([known, np.repeat(np.arange(len(theta)), len(trials))])
        places = np.concatenate([spans.mean(axis=1), np.tile(trials, len(theta))])
        order = np.lexsort((places, rings))
        rings, places = rings[order], places[order]
        inside = self._holds(theta[rings], places)
        at = np.flatnonzero((inside[1:] != inside[:-1]) & (rings[1:] == rings[:-1]))
        low, high = places[at], places[at + 1]
        for _ in range(24 if len(at) else 0):
            middle = (low + high) / 2
            same = self._holds(theta[rings[at]], middle) == inside[at]
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        return np.concatenate([ring, rings[at]]), np.concatenate([phi, low])


def _neighbours(ring: IntArray, phi: RealArray) -> tuple[IntArray, RealArray]:
    """The ranges between successive cuts of each ring."""
    order = np.lexsort((phi, ring))
    ring, phi = ring[order], phi[order]
    at = np.flatnonzero(np.diff(phi) > _THIN)
    return ring[at], np.column_stack([phi[at], phi[at + 1]])


def _turning_points(edge: Arcs) -> RealArray:
    along = np.vstack([edge.closest_angles(np.vstack([_POLE, -_POLE])), 0 * edge.spans, edge.spans])
    return angles_of(edge.points(along))[0].ravel()


def _band_limits(edge: Arcs) -> RealArray:
    limits = np.sort(np.concatenate([[0.0, math.pi], _turning_points(edge)]))
    return np.asarray(limits[np.diff(limits, prepend=-1.0) > _THIN])


def _band(parallels: _Parallels, low: float, high: float, degree: int) -> Iterator[Nodes]:
    if not parallels.region._outlined:
        # Corners that no band limit marks slow the convergence, so more rings make up for it.
        return _ragged(parallels, low, high, degree, _TRACING)
    ring, spans = parallels.spans(low + np.array([0.21, 0.47, 0.83]) * (high - low))
    first, *others = (spans[ring == index] for index in range(3))
    if all(s.shape == first.shape and np.allclose(s, first, rtol=0, atol=_THIN) for s in others):
        return _straight(first, low, high, degree)
    return _ragged(parallels, low, high, degree, 40)


def _straight(spans: RealArray, low: float, high: float, degree: int) -> Iterator[Nodes]:
    """A band whose parallels all have the same spans: a grid, which models evaluate fastest."""
    if not len(spans):
        return
    theta, down = _gauss(low, high, degree + 1)
    down = down * np.sin(theta)
    order = _order(degree, theta)
    if np.sum(np.diff(spans)) > TURN - _THIN:
        phi = np.linspace(0, TURN, order + 1, endpoint=False)
        across = np.full(order + 1, TURN / (order + 1))
    else:
        phi, across = np.hstack([_gauss(start, stop, order) for start, stop in spans])
    rows = max(1, _BLOCK // len(phi))
    for first in range(0, len(theta), rows):
        part = slice(first, first + rows)
        yield Nodes(theta[part, None], phi, np.outer(down[part], across))


def _ragged(
    parallels: _Parallels, low: float, high: float, degree: int, extra: int
) -> Iterator[Nodes]:
    # An arc's length goes as a square root where the edge touches a parallel; in this variable
    # it is smooth. The rate allows for an edge that runs nearly along the parallels.
    edge = parallels.edge
    sweep = float(np.max(edge.spans * np.sin(edge.radii), initial=0.0).clip(max=math.pi))
    angle, down = _gauss(0.0, math.pi, degree * max(high - low, sweep) / 2 + extra)
    theta = low + (high - low) * np.sin(angle / 2) ** 2
    down = down * (high - low) / 2 * np.sin(angle) * np.sin(theta)
    rows = max(1, _BLOCK // (2 * degree + 8 * len(edge) + 8))
    for first in range(0, len(theta), rows):
        ring, spans = parallels.spans(theta[first : first + rows])
        if len(ring):
            ring, lengths = ring + first, np.diff(spans)
            share, across = _gauss(0.0, 1.0, _order(degree, theta[ring]) * lengths.max())
            weights = down[ring, None] * lengths * across
            yield Nodes(theta[ring, None], spans[:, :1] + lengths * share, weights)


def _order(degree: int, theta: RealArray) -> int:
    """The highest order in phi that matters: near a pole the others have died away."""
    reach = degree * float(np.sin(theta).max())
    return min(degree, math.ceil(reach + 8 * math.cbrt(reach)) + 12)


def _gauss(low: float, high: float, rate: float) -> tuple[RealArray, RealArray]:
    """A rule for functions whose phase turns by at most `rate` radians a radian."""
    phase = rate * (high - low) / 2
    panels = max(1, math.ceil(phase / _PANEL_PHASE))
    nodes, weights = gauss_legendre(
        math.ceil(phase / panels / 2 + 4 * math.cbrt(phase / panels)) + 3
    )
    half = (high - low) / panels / 2
    middles = low + half * (2 * np.arange(panels) + 1)
    return (middles[:, None] + half * nodes).ravel(), np.tile(half * weights, panels)
