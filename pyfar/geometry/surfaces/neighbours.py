"""What bare samples tell of their surface: closure, the sense of the normals, the step."""

from typing import NamedTuple

import numpy as np

from pyfar._interrupts import uninterrupted
from pyfar._types import RealArray
from pyfar.kernels.threads import thread_count

_MOST_PROBES = 20_000
_NEIGHBOURS = 8


class Neighbourhood(NamedTuple):
    """The coarser step between samples, and whether adjacent normals ever oppose each other."""

    spacing: float
    opposed: bool


def enclosed_volume(offsets: RealArray, normals: RealArray, weights: RealArray) -> float:
    """The volume inside, negative if the normals point inward; zero if the surface is open.

    Over a closed surface the normal integrates to zero, and its outer product with the position
    to the volume times the identity. The second test is loose, because the faces of a solver's
    box often overhang one another by a cell.
    """
    areas = normals * weights[:, None]
    moments = offsets.T @ areas
    volume = float(np.trace(moments)) / 3
    area = weights.sum()
    closed = (
        np.linalg.norm(weights @ normals) < 0.01 * area
        and abs(volume) > 1e-9 * area**1.5
        and np.abs(moments - volume * np.eye(3)).max() < 0.2 * abs(volume)
    )
    return volume if closed else 0.0


def closes_when_turned_outward(offsets: RealArray, normals: RealArray, weights: RealArray) -> bool:
    """Whether the surface closes once all its normals are turned away from its centre.

    This finds a whole face reversed, which neighbours across a sharp edge cannot show.
    """
    outward = np.sign(np.einsum("ij,ij->i", offsets, normals))[:, None]
    return enclosed_volume(offsets, outward * normals, weights) > 0


def neighbourhood(points: RealArray, normals: RealArray, weights: RealArray) -> Neighbourhood:
    """Compare samples with their nearest neighbours; on a large surface, a fixed selection."""
    from scipy.spatial import KDTree

    count = len(points)
    if count == 1:
        return Neighbourhood(float(np.sqrt(weights[0])), False)
    probes = np.arange(count)
    if count > _MOST_PROBES:
        probes = np.sort(np.random.default_rng(0).choice(count, _MOST_PROBES, replace=False))
    tree = KDTree(points, leafsize=64, balanced_tree=False, compact_nodes=False)
    workers = thread_count() if count > _MOST_PROBES else 1
    # An interrupt would leave scipy's threads running, and Python would abort when it exits.
    with uninterrupted():
        distances, others = tree.query(points[probes], min(count, _NEIGHBOURS + 1), workers=workers)
    own, theirs = normals[probes, None], normals[others]
    alignment = _dot(own, theirs)
    sides = np.sqrt(weights[probes])
    # Samples repeat along seams and at poles, up to rounding.
    apart = distances > 1e-3 * sides[:, None]
    moves = points[others] - points[probes, None]

    # The two walls of a thin body also oppose each other, but do not lie in one sheet.
    rise = np.abs(_dot(moves, own - theirs)) / 2
    reversed_here = apart & (alignment < -0.9) & (rise < 0.01 * distances)
    # Nor is it a fault if a sheet is sampled on both sides.
    reversed_here[(~apart & (alignment < -0.9)).any(axis=1)] = False

    # A cell's shorter side is the mean step to the nearest sample and to the one facing that.
    # Its area over that side is its longer side.
    ranges = np.where(apart & (alignment > 0.7), distances, np.inf)
    nearest = np.take_along_axis(moves, ranges.argmin(axis=1)[:, None, None], axis=1)
    shortest = ranges.min(axis=1)
    facing = _dot(moves, nearest) < -0.5 * distances * np.linalg.norm(nearest, axis=-1)
    opposite = np.minimum(np.where(facing, ranges, np.inf).min(axis=1), 3 * shortest)
    steps = np.maximum(sides, 2 * weights[probes] / (shortest + opposite))
    order = np.argsort(steps)
    covered = np.cumsum(weights[probes][order])
    spacing = steps[order][np.searchsorted(covered, 0.95 * covered[-1])]
    return Neighbourhood(float(spacing), bool(reversed_here.any()))


def _dot(first: RealArray, second: RealArray) -> RealArray:
    return np.asarray(np.einsum("...c,...c", first, second))
