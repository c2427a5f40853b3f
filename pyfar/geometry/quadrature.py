"""Integration over any region of the sphere, with the rule fitted to the region's edge."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pyfar._types import RealArray
from pyfar.geometry.arcs import TURN, Arcs
from pyfar.geometry.regions import Region, WholeSphere
from pyfar.geometry.sphere import angles_of, unit_vector

_BLOCK = 1 << 18
# The most radians of phase that one Gauss-Legendre panel takes on either side of its middle.
_PANEL_PHASE = 300.0
# Bands and arcs thinner than this are the slack of a boundary, not area.
_THIN = 1e-11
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
    frame = region.frame()
    edge = region.boundary().turned(frame)
    upright = np.allclose(frame, np.eye(3), rtol=0, atol=1e-15)
    for low, high in pairwise(_band_limits(edge)):
        for nodes in _band(region, frame, edge, low, high, degree):
            theta, phi = nodes.theta, nodes.phi
            if not upright:
                theta, phi = angles_of(unit_vector(theta, phi) @ frame)
            known = bool(edge) or isinstance(region, WholeSphere)
            weights = nodes.weights if known else nodes.weights * region.contains(theta, phi)
            yield Nodes(theta, phi, weights)


def theta_range(region: Region) -> tuple[float, float]:
    """The least and the greatest theta in a region."""
    edge = region.boundary()
    if not edge:
        return 0.0, math.pi
    theta = _turning_points(edge)
    north, south = region.contains_vectors(np.vstack([_POLE, -_POLE]))
    return 0.0 if north else float(theta.min()), math.pi if south else float(theta.max())


def _turning_points(edge: Arcs) -> RealArray:
    along = np.vstack([edge.closest_angles(np.vstack([_POLE, -_POLE])), 0 * edge.spans, edge.spans])
    return angles_of(edge.points(along))[0].ravel()


def _band_limits(edge: Arcs) -> RealArray:
    limits = np.sort(np.concatenate([[0.0, math.pi], _turning_points(edge)]))
    return np.asarray(limits[np.diff(limits, prepend=-1.0) > _THIN])


def _band(
    region: Region, frame: RealArray, edge: Arcs, low: float, high: float, degree: int
) -> Iterator[Nodes]:
    def spans(theta: float) -> RealArray:
        return _spans(region, frame, edge, theta) if edge else np.array([[0.0, TURN]])

    probes = [spans(low + share * (high - low)) for share in (0.21, 0.47, 0.83)]
    first = probes[0]
    if all(p.shape == first.shape and np.allclose(p, first, rtol=0, atol=_THIN) for p in probes):
        if len(first):
            theta, down = _gauss(low, high, degree + 1)
            down = down * np.sin(theta)
            phi, across = _round(first, degree, np.sin(theta).max())
            rows = max(1, _BLOCK // len(phi))
            for start in range(0, len(theta), rows):
                part = slice(start, start + rows)
                yield Nodes(theta[part, None], phi, np.outer(down[part], across))
        return
    # An arc's length goes as a square root where the edge touches a parallel; in this variable
    # it is smooth. The extra nodes follow an edge that runs nearly along the parallels.
    sweep = float(np.sum(edge.spans * np.sin(edge.radii)).clip(max=math.pi))
    angle, down = _gauss(0.0, math.pi, degree * max(high - low, sweep) / 2 + 40)
    theta = low + (high - low) * np.sin(angle / 2) ** 2
    down = down * (high - low) / 2 * np.sin(angle) * np.sin(theta)
    rings: list[RealArray] = []
    for index, (ring, weight) in enumerate(zip(theta, down, strict=True)):
        phi, across = _round(spans(ring), degree, math.sin(ring))
        rings.append(np.stack([np.full_like(phi, ring), phi, weight * across]))
        if index == len(theta) - 1 or len(rings) * len(phi) > _BLOCK:
            yield Nodes(*np.hstack(rings))
            rings = []


def _spans(region: Region, frame: RealArray, edge: Arcs, theta: float) -> RealArray:
    """The ranges of phi, shape (n, 2), in which a parallel of `frame` lies in the region."""
    along = edge.crossings(_POLE, np.array([theta]))[:, 0]
    side, arc = np.nonzero(~np.isnan(along))
    cuts = np.sort(angles_of(edge.take(arc).points(along[side, arc]))[1]) if len(arc) else [0.0]
    spans = np.column_stack([cuts, np.append(cuts[1:], cuts[0] + TURN)])
    spans = spans[spans[:, 1] - spans[:, 0] > _THIN]
    return np.asarray(spans[region.contains_vectors(unit_vector(theta, spans.mean(1)) @ frame)])


def _round(spans: RealArray, degree: int, sine: float) -> tuple[RealArray, RealArray]:
    """Nodes and weights in phi. Near a pole the high orders have died away."""
    order = min(degree, math.ceil(degree * sine + 8 * math.cbrt(degree * sine)) + 12)
    if np.sum(np.diff(spans)) > TURN - _THIN:
        return TURN * np.arange(order + 1) / (order + 1), np.full(order + 1, TURN / (order + 1))
    phi, weights = np.hstack([np.empty((2, 0)), *(_gauss(a, b, order) for a, b in spans)])
    return phi, weights


def _gauss(low: float, high: float, rate: float) -> tuple[RealArray, RealArray]:
    """A rule for functions whose phase turns by at most `rate` radians a radian."""
    phase = rate * (high - low) / 2
    panels = max(1, math.ceil(phase / _PANEL_PHASE))
    nodes, weights = _legendre(math.ceil(phase / panels / 2 + 4 * math.cbrt(phase / panels)) + 3)
    half = (high - low) / panels / 2
    middles = low + half * (2 * np.arange(panels) + 1)
    return (middles[:, None] + half * nodes).ravel(), np.tile(half * weights, panels)


@functools.cache
def _legendre(count: int) -> tuple[RealArray, RealArray]:
    from scipy.special import roots_legendre

    nodes, weights = roots_legendre(count)
    return nodes, weights
