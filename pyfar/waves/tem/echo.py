"""A TEM wave and its exact echo."""

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import choice, point_array, positive, real_array
from pyfar._record import Record, cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, TruncationWarning, warn
from pyfar.waves.tem.clear_time import CAUSES, ClearTime, Paths, RangeSizes
from pyfar.waves.tem.quadric import Quadric
from pyfar.waves.tem.waves import TEMWave

_PARTS = ("total", "incident", "scattered")
_BLOCK = 64
# How many observers at a time are checked for lateness; each that is clear vouches for others.
_SAMPLES = 16


class Echo(Record):
    """A TEM wave and its exact echo from a reflector, as `scatter` gives them.

    Points have shape (..., 3), in metres, and lie on the reflector or on its lit side: that of +z,
    unless the waves are `behind` it. Times are in seconds from the incident wave's reaching the
    vertex. A field has the shape of `t` followed by that of the points. `part` is ``"total"``,
    ``"incident"`` or ``"scattered"``; the last is what remains after subtracting a record taken
    with no reflector.
    """

    reflector: Quadric
    incident_wave: TEMWave
    scattered_wave: TEMWave
    behind: bool = False

    def __post_init__(self) -> None:
        if (length := self._paths.length) is None:
            return
        free = self._paths.free_length(self.reflector.rim_radius)
        if length > free * (1 + 1e-9):
            raise PyfarError(
                f"the launcher is {length:g} m long, but meets the reflector after {free:.4g} m"
            )

    def incident(self, points: ArrayLike, t: ArrayLike) -> RealArray:
        """E of the incident wave, in V/m."""
        return self.fields(points, t, "incident")[0]

    def scattered(self, points: ArrayLike, t: ArrayLike) -> RealArray:
        """E of the scattered wave, in V/m."""
        return self.fields(points, t, "scattered")[0]

    def fields(
        self, points: ArrayLike, t: ArrayLike, part: str = "total"
    ) -> tuple[RealArray, RealArray]:
        """E in V/m and H in A/m. Asking past the clear time warns."""
        points, t = self._observers(points), real_array("t", t)
        e, h = np.sum([wave.fields(points, t) for wave in self._waves(part)], axis=0)
        self._warn_if_late(points.reshape(-1, 3), float(t.max(initial=-np.inf)), part)
        return e, h

    def phasors(
        self, points: ArrayLike, frequency: float, part: str = "total"
    ) -> tuple[ComplexArray, ComplexArray]:
        """E and H of the unbounded range for one volt of exp(jwt), at a frequency in Hz."""
        points = self._observers(points)
        e, h = np.sum([wave.phasors(points, frequency) for wave in self._waves(part)], axis=0)
        return e, h

    def clear_time(self, points: ArrayLike, part: str = "total") -> ClearTime:
        """When, and why, this part of the field stops being exact at each observer.

        The times are for a waveform that starts at t = 0.
        """
        points, part = self._observers(points), choice("part", part, _PARTS)
        rows, speed = points.reshape(-1, 3), self.incident_wave.medium.speed
        blocks = np.array_split(rows, len(rows) // _BLOCK + 1)
        times = np.hstack([self._paths.of_causes(block, part) for block in blocks]) / speed
        times = times.reshape(3, *points.shape[:-1])
        first = times.min(axis=0)
        cause = np.array([*CAUSES, "none"])[np.where(np.isinf(first), -1, times.argmin(axis=0))]
        return ClearTime(first, cause, self.scattered_wave._path(points) / speed, *times)

    def sizes_for(self, points: ArrayLike, window: float, part: str = "total") -> RangeSizes:
        """The sizes that keep the echo exact for `window` seconds at every one of the points."""
        path = positive("window", window) * self.incident_wave.medium.speed
        part = choice("part", part, ("total", "scattered"))
        observers = self._observers(points).reshape(-1, 3)
        if not len(observers):
            raise PyfarError("points must hold at least one observer")
        return self._paths.sizes_for(observers, path, part)

    @cached
    def _paths(self) -> Paths:
        return Paths(self.reflector, self.incident_wave, self.scattered_wave, self.behind)

    def _waves(self, part: str) -> list[TEMWave]:
        waves = {"incident": self.incident_wave, "scattered": self.scattered_wave}
        return list(waves.values()) if choice("part", part, _PARTS) == "total" else [waves[part]]

    def _observers(self, points: ArrayLike) -> RealArray:
        points = point_array(points)
        depth = self._paths.depth(points)
        size = np.abs(points).max(axis=-1) + np.abs(self.incident_wave._path(np.zeros(3))) + 1e-3
        if (behind := depth > 1e-9 * size).any():
            raise PyfarError(
                f"the observer at {points[behind][0].tolist()} is behind the scatterer, by "
                f"{depth[behind][0]:.3g} m, where the solution does not apply"
            )
        return points

    def _warn_if_late(self, points: RealArray, t: float, part: str) -> None:
        if self.reflector.rim_radius is None and self._paths.length is None:
            return
        # No disturbance outruns the wave that causes it.
        first = self._waves(part)[0]
        doubtful = points[first._path(points) < t * first.medium.speed]
        while len(doubtful):
            some = doubtful[:: len(doubtful) // _SAMPLES + 1]
            clear = self.clear_time(some, part)
            if t > clear.time[worst := clear.time.argmin()]:
                message = (
                    f"t = {t:.4g} s is past the clear time, {clear.time[worst]:.4g} s at "
                    f"{some[worst].tolist()}, which is set by the {clear.cause[worst]}"
                )
                warn(message, TruncationWarning, "clear_time")
                return
            # Nor does it reach a neighbour sooner than by the time it takes to cross between them.
            for point, reach in zip(some, (clear.time - t) * first.medium.speed, strict=True):
                doubtful = doubtful[np.linalg.norm(doubtful - point, axis=-1) > reach]
