"""From the faces that openEMS dumped to a closed surface: its walls, and gaps at its edges."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyfar._types import ComplexArray, FilePath, RealArray
from pyfar.errors import PyfarError, SamplingWarning, warn_of_file
from pyfar.geometry.surfaces import Surface, rectilinear
from pyfar.geometry.surfaces.surface import join
from pyfar.medium import Medium
from pyfar.radiation import SurfaceField, Wall

# Mesh lines are stored in single precision.
_ROUNDING = 1e-5
# On an electric wall the normal E is about that of the next line; on a magnetic one it is zero.
_NO_FIELD = 1e-3


class _Side(NamedTuple):
    """A side of the box: across an `axis`, at its low `end` (0) or its high one (-1)."""

    axis: int
    end: int

    @property
    def inward(self) -> int:
        """The step in index, and the sign of the direction, that lead into the box."""
        return -1 if self.end else 1


class _Face(NamedTuple):
    """Rising lines, and E and H on them, shape (2, len(x), len(y), len(z), 3)."""

    lines: list[RealArray]
    fields: ComplexArray

    def layer(self, side: _Side, depth: int) -> tuple[float, ComplexArray]:
        """The place of the line that is `depth` from a side, and a view of the fields on it."""
        index = side.end + depth * side.inward
        along = np.moveaxis(self.fields, side.axis + 1, 0)
        return float(self.lines[side.axis][index]), along[index]

    def with_layer(self, side: _Side, place: float, fields: ComplexArray) -> "_Face":
        """The face with one more line, beyond a side."""
        at = len(self.lines[side.axis]) if side.end else 0
        lines = [*self.lines]
        lines[side.axis] = np.insert(lines[side.axis], at, place)
        return _Face(lines, np.insert(self.fields, at, fields, axis=side.axis + 1))

    def without_layer(self, side: _Side) -> "_Face":
        """The face without its outermost line."""
        lines = [*self.lines]
        lines[side.axis] = np.delete(lines[side.axis], side.end)
        return _Face(lines, np.delete(self.fields, side.end, axis=side.axis + 1))


class Box:
    """The faces of an nf2ff box, each by its `lines`, and the walls of the `symmetry` hint."""

    def __init__(
        self, path: FilePath, lines: list[list[RealArray]], symmetry: dict[str, str]
    ) -> None:
        self.path, self.lines = path, lines
        self.symmetry = {"xyz".index(axis): kind for axis, kind in symmetry.items()}
        every = [np.concatenate(axis) for axis in zip(*lines, strict=True)]
        self.bounds = np.array([[axis.min(), axis.max()] for axis in every])
        self.slack = _ROUNDING * float(np.ptp(self.bounds, axis=1).max())
        # openEMS puts the antenna at the origin unless told otherwise.
        self.inside = self.bounds.mean(axis=1) if len(lines) > 1 else np.zeros(3)
        # The faces' numbers do not tell their sides, as any may be left out.
        self.sides = [self._side_of(face) for face in lines]
        self.open = [_Side(a, e) for a in range(3) for e in (0, -1) if (a, e) not in self.sides]
        for axis in self.symmetry:
            if (count := sum(side.axis == axis for side in self.open)) != 1:
                raise PyfarError(
                    f"the `symmetry` hint needs one open side across {'xyz'[axis]}, but both are "
                    f"{'open' if count else 'closed'}"
                )
        self._surface: tuple[list[bytes], Surface] | None = None

    def field(self, fields: list[ComplexArray], frequency: float, medium: Medium) -> SurfaceField:
        """The surface field, from each face's E and H, shape (2, n, 3) with x the slowest."""
        faces = [_rising(*each) for each in zip(self.lines, fields, strict=True)]
        kinds = {side: self._wall_shown(faces, side) for side in self.open}
        edges, walls = self.bounds.copy(), []
        # A magnetic wall's line of zeros must go before an electric wall is mended across it.
        for side in sorted(self.open, key=lambda side: kinds[side] != "magnetic"):
            if kinds[side] == "magnetic":
                first = next(face for face in faces if self._reaches(face, side))
                edges[side] = (first.layer(side, 0)[0] + first.layer(side, 1)[0]) / 2
                faces = [f.without_layer(side) if self._reaches(f, side) else f for f in faces]
            elif kinds[side] == "electric":
                for face in faces:
                    if self._reaches(face, side):
                        _mend_h(face, side)
            if kind := self.symmetry.get(side.axis):
                walls.append(self._wall(side, kind, kinds[side], edges[side]))
        if gaps := self._gaps(faces):
            faces = [_extended(f, gaps.get(i, []), edges) for i, f in enumerate(faces)]
            cause = (
                "its faces do not meet, as happens when a dump is sub-sampled, so the field is "
                "extrapolated to the edges; dump every line for full accuracy"
            )
            warn_of_file(self.path, cause, "surface_gap", SamplingWarning)
        e, h = np.concatenate([face.fields.reshape(2, -1, 3) for face in faces], axis=1)
        surface = self._joined(faces, edges, [s for s in self.open if kinds[s] == "magnetic"])
        whole = SurfaceField.on(surface, e, h, frequency=frequency, medium=medium)
        return whole.mirrored(*walls) if walls else whole

    def _side_of(self, lines: list[RealArray]) -> _Side:
        axis = [len(line) for line in lines].index(1)
        return _Side(axis, 0 if lines[axis][0] < self.inside[axis] else -1)

    def _reaches(self, face: _Face, side: _Side) -> bool:
        line = face.lines[side.axis]
        return len(line) > 2 and abs(line[side.end] - self.bounds[side]) <= self.slack

    def _wall_shown(self, faces: list[_Face], side: _Side) -> str | None:
        """The kind of wall on an open side, if the dumps reach the last line of the mesh there.

        openEMS writes zero for the tangential H on that line, whatever the wall.
        """
        reaching = [face for face in faces if self._reaches(face, side)]
        if not reaching:
            return None
        last, inner = (
            np.max([np.abs(f.layer(side, depth)[1]).max(axis=(1, 2)) for f in reaching], axis=0)
            for depth in (0, 1)
        )
        if np.delete(last[1], side.axis).any() or not inner.any():
            return None
        return "electric" if last[0, side.axis] > _NO_FIELD * inner[0, side.axis] else "magnetic"

    def _wall(self, side: _Side, kind: str, shown: str | None, place: float) -> Wall:
        if shown not in (None, kind):
            cause = (
                f"the field shows {'an' if shown == 'electric' else 'a'} {shown} wall across "
                f"{'xyz'[side.axis]}, but the `symmetry` hint, which was followed, says {kind}"
            )
            warn_of_file(self.path, cause, "hint_overrules")
        along = np.eye(3)[side.axis]
        return Wall(kind=kind, normal=side.inward * along, point=place * along)

    def _gaps(self, faces: list[_Face]) -> dict[int, list[_Side]]:
        """By a face's index, the closed sides that it stops short of."""
        found: dict[int, list[_Side]] = {}
        for index, face in enumerate(faces):
            for side in self.sides:
                line = face.lines[side.axis]
                if len(line) > 1 and abs(line[side.end] - self.bounds[side]) > self.slack:
                    found.setdefault(index, []).append(side)
        return found

    def _joined(self, faces: list[_Face], edges: RealArray, magnetic: list[_Side]) -> Surface:
        """The geometry. The frequencies of a sweep share it, and with it its checks."""
        key = [line.tobytes() for face in faces for line in face.lines]
        if self._surface is None or self._surface[0] != key:
            parts = []
            for face, side in zip(faces, self.sides, strict=True):
                part = rectilinear(*face.lines)
                if magnetic:
                    part = replace(part, weights=_areas(face.lines, edges, magnetic))
                parts.append(part if side.end else part.flipped())
            self._surface = key, join(parts)
        return self._surface[1]


def _rising(lines: list[RealArray], fields: ComplexArray) -> _Face:
    falling = tuple(axis + 1 for axis, line in enumerate(lines) if line[0] > line[-1])
    return _Face([*map(np.sort, lines)], np.flip(fields.reshape(2, *map(len, lines), 3), falling))


def _mend_h(face: _Face, side: _Side) -> None:
    """Fill in the tangential H on an electric wall, about which it is even."""
    (wall, fields), (near, first), (far, second) = (face.layer(side, depth) for depth in range(3))
    a, b = (near - wall) ** 2, (far - wall) ** 2
    fields[1] = (b * first[1] - a * second[1]) / (b - a)
    fields[1, ..., side.axis] = 0


def _extended(face: _Face, sides: list[_Side], edges: RealArray) -> _Face:
    """The face out to the edges on these sides, continued by a parabola through its last lines."""
    for side in sides:
        layers = [face.layer(side, depth) for depth in range(min(3, len(face.lines[side.axis])))]
        places = np.array([place for place, _ in layers]) - edges[side]
        shares = np.linalg.inv(np.vander(places / places[-1]))[-1]
        fields = np.tensordot(shares, [values for _, values in layers], 1)
        face = face.with_layer(side, edges[side], fields)
    return face


def _areas(lines: list[RealArray], edges: RealArray, magnetic: list[_Side]) -> RealArray:
    """Trapezoid weights; the line next to a magnetic wall also stands for the strip up to it."""
    widths = []
    for axis, line in enumerate(lines):
        ends = [edges[axis, end] if (axis, end) in magnetic else line[end] for end in (0, -1)]
        borders = np.concatenate([ends[:1], (line[1:] + line[:-1]) / 2, ends[1:]])
        widths.append(np.diff(borders) if len(line) > 1 else np.ones(1))
    return np.asarray(np.einsum("i,j,k->ijk", *widths).ravel())
