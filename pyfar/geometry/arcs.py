"""Arcs of circles on the unit sphere, which bound every region."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyfar._types import IntArray, RealArray
from pyfar.geometry.sphere import angle_between, angles_of, unit_vector

TURN = 2 * math.pi

# Pairs of a point and an arc that are worked on at once.
_PAIRS = 1 << 18


def frame_at(theta: RealArray | float, phi: RealArray | float) -> RealArray:
    """The rows theta^, phi^, r^, shape (..., 3, 3): a right-handed frame about a direction."""
    cos_theta, sin_theta, cos_phi, sin_phi = np.cos(theta), np.sin(theta), np.cos(phi), np.sin(phi)
    out = np.empty((*np.broadcast(theta, phi).shape, 3, 3))
    for row, (radial, axial) in ((0, (cos_theta, -sin_theta)), (2, (sin_theta, cos_theta))):
        out[..., row, 0], out[..., row, 1] = radial * cos_phi, radial * sin_phi
        out[..., row, 2] = axial
    out[..., 1, 0], out[..., 1, 1], out[..., 1, 2] = -sin_phi, cos_phi, 0.0
    return out


def circle_about(axis: RealArray, radius: RealArray | float, turns: RealArray) -> RealArray:
    """Unit vectors (..., 3) at the angle `radius` from `axis`, turned from theta^ toward phi^."""
    return unit_vector(radius, turns) @ frame_at(*angles_of(axis))


@dataclass(frozen=True)
class Arcs:
    """n arcs. Each keeps the angle `radii` from the last row of its frame (n, 3, 3).

    It starts toward the first row, and turns toward the second through the angle `spans`.
    """

    frames: RealArray
    radii: RealArray
    spans: RealArray

    @classmethod
    def joined(cls, parts: Sequence["Arcs"]) -> "Arcs":
        """All the arcs of `parts`, of which there may be none."""
        return cls(
            np.concatenate([np.empty((0, 3, 3)), *(part.frames for part in parts)]),
            np.concatenate([np.empty(0), *(part.radii for part in parts)]),
            np.concatenate([np.empty(0), *(part.spans for part in parts)]),
        )

    @classmethod
    def parallels(cls, theta: RealArray, start: RealArray, stop: RealArray) -> "Arcs":
        """Arcs of constant theta, between two values of phi."""
        return cls(frame_at(0.0, start), theta, stop - start)

    @classmethod
    def meridians(cls, phi: RealArray, start: RealArray, stop: RealArray) -> "Arcs":
        """Arcs of constant phi, between two values of theta."""
        return cls(frame_at(start, phi)[:, [2, 0, 1]], np.full(len(phi), math.pi / 2), stop - start)

    @classmethod
    def between(cls, starts: RealArray, ends: RealArray) -> "Arcs":
        """The shorter great-circle arcs between unit vectors (n, 3), never equal or opposite."""
        axes = np.cross(starts, ends - starts)
        axes /= np.linalg.norm(axes, axis=-1, keepdims=True)
        frames = np.stack([starts, np.cross(axes, starts), axes], axis=1)
        return cls(frames, np.full(len(axes), math.pi / 2), angle_between(starts, ends))

    def __len__(self) -> int:
        return len(self.radii)

    def take(self, which: IntArray) -> "Arcs":
        """The arcs with the given indices."""
        return Arcs(self.frames[which], self.radii[which], self.spans[which])

    def turned(self, matrix: RealArray) -> "Arcs":
        """The images under an orthogonal matrix."""
        return Arcs(self.frames @ matrix.T, self.radii, self.spans)

    def points(self, along: RealArray) -> RealArray:
        """Unit vectors (..., n, 3) at the angles `along` (..., n) from each arc's start."""
        return np.asarray(
            np.einsum("...ni,nij->...nj", unit_vector(self.radii, along), self.frames)
        )

    def sampled(self, step: float) -> Iterator[RealArray]:
        """Each arc as unit vectors (m, 3) at most `step` apart, with both ends."""
        for frame, radius, span in zip(self.frames, self.radii, self.spans, strict=True):
            count = math.ceil(span * math.sin(radius) / step) + 2
            yield unit_vector(radius, np.linspace(0, span, count)) @ frame

    def nearest(self, vectors: RealArray) -> RealArray:
        """The point of any arc that is closest to each unit vector (m, 3)."""
        if len(self) == 1:
            return self.points(self.closest_angles(vectors))[:, 0]
        result = np.empty_like(vectors)
        count = max(1, _PAIRS // len(self))
        for start in range(0, len(vectors), count):
            block = vectors[start : start + count]
            points = self.points(self.closest_angles(block))
            best = np.argmin(np.sum((points - block[:, None]) ** 2, axis=-1), axis=1)
            result[start : start + count] = points[np.arange(len(block)), best]
        return result

    def closest_angles(self, vectors: RealArray) -> RealArray:
        """How far along each arc, shape (m, n), it comes closest to unit vectors (m, 3)."""
        x, y = np.einsum("mj,nij->imn", vectors, self.frames[:, :2]) + 0.0
        half = self.spans / 2
        beyond = (np.arctan2(y, x) - half + math.pi) % TURN - math.pi
        return np.asarray(half + np.minimum(np.maximum(beyond, -half), half))

    def crossings(self, axes: RealArray, radii: RealArray) -> RealArray:
        """Where the arcs meet m whole circles about `axes` (m, 3): angles along, (2, m, n).

        NaN marks a crossing that does not exist.
        """
        apart, toward = angles_of(np.einsum("mj,nij->mni", axes, self.frames))
        own, other = self.radii, radii[:, None]
        # The half-angle formula of the triangle keeps its accuracy for tiny circles.
        half = (apart + own + other) / 2
        above = np.sin(half - apart) * np.sin(half - own)
        below = np.sin(half) * np.sin(half - other)
        meets = (above >= 0) & (below >= 0) & (np.sin(apart) * np.sin(own) > 1e-15)
        turn = 2 * np.arctan2(np.sqrt(np.abs(above)), np.sqrt(np.abs(below)))
        along = np.stack([toward - turn, toward + turn]) % TURN
        return np.where(meets & (along <= self.spans), along, np.nan)

    def split(self, others: "Arcs") -> "Arcs":
        """The same curves, in pieces that no circle of `others` crosses."""
        cuts = self.crossings(others.frames[:, 2], others.radii).reshape(2 * len(others), len(self))
        cuts = np.sort(np.vstack([np.zeros(len(self)), cuts, self.spans]), axis=0)
        piece, arc = np.nonzero((np.diff(cuts, axis=0) > 0) | (cuts[1:] + self.spans == 0))
        start, stop = cuts[piece, arc], cuts[piece + 1, arc]
        return Arcs(frame_at(0.0, start) @ self.frames[arc], self.radii[arc], stop - start)
