"""How long the exact solution holds when the reflector and the launcher are finite.

Each cause is a shortest path. All are kept as lengths, from the incident wave's passing the vertex.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyfar._record import cached
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.waves.tem.launchers import Launcher
from pyfar.waves.tem.quadric import Quadric
from pyfar.waves.tem.waves import SphericalTEMWave, TEMWave

CAUSES = ("rim", "launcher ends", "echo on launcher")
# Pairs of a place and a generator that are compared at once, so that they stay in the cache.
_PAIRS = 1 << 16


class ClearTime(NamedTuple):
    """When the exact solution stops holding. Times are in seconds, one for each observer.

    Attributes
    ----------
    time, cause
        The earliest of the three times below, and its name: ``"rim"``, ``"launcher ends"`` or
        ``"echo on launcher"``. With no finite size they are infinity and ``"none"``.
    arrival
        When the echo arrives. `window` is the time from then to `time`.
    rim, launcher_ends, echo_on_launcher
        When the first signal arrives from each cause.
    """

    time: RealArray
    cause: NDArray[np.str_]
    arrival: RealArray
    rim: RealArray
    launcher_ends: RealArray
    echo_on_launcher: RealArray

    @property
    def window(self) -> RealArray:
        """How long the echo is exact; zero or less where it never is."""
        return self.time - self.arrival


class RangeSizes(NamedTuple):
    """The least rim radius, and the range of launcher lengths, that give a window; in metres.

    The lengths are `None` where there is no launcher.
    """

    rim_radius: float
    shortest_launcher: float | None
    longest_launcher: float | None


class Paths:
    """The competing paths in one range, to observers (n, 3)."""

    def __init__(
        self, reflector: Quadric, incident: TEMWave, scattered: TEMWave, behind: bool
    ) -> None:
        self.reflector, self.incident, self.scattered = reflector, incident, scattered
        self.launcher: Launcher | None = None
        self._side = -1 if behind else 1
        # The apex of an incoming wave lies beyond the reflector, where no launcher stands.
        outgoing = isinstance(incident, SphericalTEMWave) and not incident.incoming
        if outgoing and isinstance(incident.potential, Launcher):
            assert isinstance(incident, SphericalTEMWave)
            self.launcher, self.apex = incident.potential, np.asarray(incident.apex)
            self.scale = incident.radius

    @property
    def length(self) -> float | None:
        """That of the launcher, if there is one and it ends."""
        return None if self.launcher is None else self.launcher.length

    def depth(self, points: RealArray) -> RealArray:
        """How far points (..., 3) lie on the dark side of the unbounded reflector, along z."""
        return self._side * self.reflector._depth(points)

    def of_causes(self, points: RealArray, part: str) -> RealArray:
        """The path of each of `CAUSES`, shape (3, n), for the part of the field that is used."""
        paths = np.full((3, len(points)), np.inf)
        rim, length = self.reflector.rim_radius, self.length
        if rim and part != "incident":
            paths[0] = self.by_rim(points, rim)
        if length:
            paths[1] = self.by_ends(points, length, reflected=part == "scattered")
            if part != "incident":
                paths[2] = self.by_launcher(points, length)
        return paths

    def by_rim(self, points: RealArray, radius: float) -> RealArray:
        edge = self.reflector.points(radius, np.arctan2(points[:, 1], points[:, 0]))
        path = self.incident._path(edge) + np.linalg.norm(points - edge, axis=-1)
        # Outside the reflected beam there is no exact echo at all.
        missed = self.reflector._specular_radius(points, self.scattered) > radius
        return np.where(missed, self.scattered._path(points), path)

    def by_ends(self, points: RealArray, length: float, reflected: bool) -> RealArray:
        generators, start = self._generators, length - self.scale

        def to_ends(places: RealArray) -> RealArray:
            # The ends lie on a sphere about the apex, so the nearest is the closest in direction.
            offsets = places.reshape(-1, 3) - self.apex
            blocks = np.array_split(offsets, len(offsets) * len(generators) // _PAIRS + 1)
            nearest = np.concatenate([(block @ generators.T).argmax(axis=1) for block in blocks])
            gaps = np.linalg.norm(offsets - length * generators[nearest], axis=-1)
            return np.asarray(gaps.reshape(places.shape[:-1]))

        if not reflected:
            return start + to_ends(points)

        # Search the reflector on a grid that closes in on each observer's best place. No place
        # further out than the path by the vertex can beat that path.
        vertex = self.reflector.vertex
        span = np.linalg.norm(points - vertex, axis=-1) + to_ends(vertex) + length
        limit = self.reflector.rim_radius or np.inf
        span, best = np.minimum(span, limit), np.zeros(len(points), dtype=complex)
        for nodes in (25, *[7] * 14):
            line = np.linspace(-1, 1, nodes)
            trial = best[:, None] + span[:, None] * (line[:, None] + 1j * line).ravel()
            places = self.reflector.points(np.minimum(np.abs(trial), limit), np.angle(trial))
            paths = to_ends(places) + np.linalg.norm(places - points[:, None], axis=-1)
            best = trial[np.arange(len(points)), paths.argmin(axis=1)]
            span = span * 3 / (nodes - 1)
        return np.asarray(start + paths.min(axis=1))

    def by_launcher(self, points: RealArray, length: float) -> RealArray:
        def split(offsets: RealArray) -> tuple[RealArray, RealArray]:
            along = offsets @ self._generators.T
            square = np.sum(offsets**2, axis=-1, keepdims=True) - along**2
            return along, np.sqrt(np.maximum(square, 1e-200))

        # The shortest path meets a generator at equal angles, or else at one of its ends.
        along, across = split(points - self.apex)
        if isinstance(self.scattered, SphericalTEMWave):
            focus_along, focus_across = split(np.asarray(self.scattered.apex) - self.apex)
            best = (along * focus_across + focus_along * across) / (across + focus_across)
        else:
            cosine, sine = split(np.array([0.0, 0.0, self.scattered.facing]))
            best = along - across * cosine / sine
        struck = self.apex + np.clip(best, 0, length)[..., None] * self._generators
        onward = np.linalg.norm(struck - points[:, None], axis=-1)
        return np.asarray((self.scattered._path(struck) + onward).min(axis=1))

    def free_length(self, rim: float | None) -> float:
        """The length at which the launcher would touch a reflector of this rim radius."""
        generators = self._generators
        near, far = np.zeros(len(generators)), np.full(len(generators), 1e6 * self.scale)
        hits = self.depth(self.apex + far[:, None] * generators) > 0
        for _ in range(70):
            middle = (near + far) / 2
            behind = self.depth(self.apex + middle[:, None] * generators) > 0
            near, far = np.where(behind, near, middle), np.where(behind, middle, far)
        hits &= far * np.hypot(generators[:, 0], generators[:, 1]) <= (rim or np.inf)
        return float(far[hits].min(initial=np.inf))

    def sizes_for(self, points: RealArray, window: float, part: str) -> RangeSizes:
        """The sizes for which no cause is within `window` metres of path of the echo."""
        wanted = self.scattered._path(points) + window
        rim = _threshold(lambda radius: bool((self.by_rim(points, radius) >= wanted).all()), window)
        if self.launcher is None:
            return RangeSizes(rim, None, None)
        reflected = part == "scattered"
        free = self.free_length(rim)
        shortest = _threshold(
            lambda s: bool((self.by_ends(points, s, reflected) >= wanted).all()), window
        )
        longest = _threshold(lambda s: bool((self.by_launcher(points, s) < wanted).any()), window)
        if shortest > min(longest, free):
            limit = (
                "the echo from it comes too soon" if longest < free else "it meets the reflector"
            )
            raise PyfarError(
                f"no launcher length gives this window: its ends need {shortest:.4g} m, but "
                f"past {min(longest, free):.4g} m {limit}; move the observer or widen the launcher"
            )
        return RangeSizes(rim, shortest, min(longest, free))

    @cached
    def _generators(self) -> RealArray:
        assert self.launcher is not None
        return np.asarray(self.launcher._generators * [1, 1, self.incident.facing])


def _threshold(holds: Callable[[float], bool], scale: float) -> float:
    """The size from which a condition holds, by bisection on its logarithm; perhaps infinity."""
    low, high = 1e-9 * scale, 1e9 * scale
    if not holds(high):
        return math.inf
    for _ in range(36):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
