"""Interpolation on the flat charts: direction cosines, stereographic and true view."""

import math

import numpy as np

from pyfar._checks import choice, real_array
from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.geometry import axes
from pyfar.geometry.arcs import TURN, Arcs
from pyfar.geometry.directions import GRIDS, from_vectors
from pyfar.geometry.regions import FORWARD, WHOLE_SPHERE, Cone, Intersection, Region
from pyfar.geometry.sphere import unit_vector
from pyfar.patterns.interpolation.base import Interpolant, Table, tabulate
from pyfar.patterns.interpolation.spline import Spline
from pyfar.patterns.samples import RIMS, Samples

_SLACK = 1e-9
# How many nodes deep the pattern is continued past the rim before it is held level.
_CONTINUED = 4
_SWEEPS = 16
# How many steps deep the horizon spoils a grid of direction cosines.
_RIM_CELLS = 2


class ChartWindow(Region, tag="chart_window"):
    """The directions whose coordinates on a flat `chart` lie in `bounds`, shape (2, 2)."""

    chart: str
    bounds: RealArray

    def __post_init__(self) -> None:
        choice("chart", self.chart, GRIDS)
        self._set(bounds=real_array("bounds", self.bounds, (2, 2)))

    def _holds(self, vectors: RealArray) -> BoolArray:
        inside = (vectors[..., 2] >= -1e-12) | (self.chart != "direction_cosines")
        for value, (low, high) in zip(from_vectors(self.chart, vectors), self.bounds, strict=True):
            inside &= (value >= low - _SLACK) & (value <= high + _SLACK)
        return inside

    @property
    def _outlined(self) -> bool:
        return self.chart in ("direction_cosines", "stereographic")

    def _boundary(self) -> Arcs:
        """On both outlined charts, a line of one coordinate is a circle on the sphere."""
        if not self._outlined:
            return super()._boundary()
        limits = (self.bounds * [1, -1]).ravel()
        if self.chart == "direction_cosines":
            cap, half_angles, tilts = FORWARD, np.arccos(np.clip(limits, -1, 1)), 0 * limits
        else:
            corner = np.hypot(*np.abs(self.bounds).max(axis=1))
            cap, tilts = Cone(half_angle=2 * math.atan(1.01 * corner)), np.arctan(limits)
            half_angles = math.pi / 2 - tilts
        sides = [
            Cone(half_angle=half_angle, theta=math.pi / 2 + tilt, phi=math.pi * turn)
            for half_angle, tilt, turn in zip(half_angles, tilts, (0, 1, 0.5, 1.5), strict=True)
        ]
        return Intersection(parts=(*sides, cap))._boundary()


def on_chart(samples: Samples, values: ComplexArray) -> Interpolant | None:
    """The interpolant of Ludwig-3 `values` at the nodes of `samples`, if those make a grid."""
    first, second = samples.coordinates
    rounding = axes.rounding_of(first), axes.rounding_of(second)
    table = tabulate(first, second, values, rounding)
    if table is None:
        return None
    chart = samples.grid.removesuffix("_back")
    radius = np.hypot(table.rows[:, None], table.columns)
    rim = RIMS.get(chart, math.inf)
    if not table.filled[radius < rim - _SLACK].all():
        return None
    known = table.filled & (radius <= rim + _SLACK)
    return _Chart(chart, table, known, samples.has_phase)


class _Chart(Interpolant):
    basis = "ludwig3"

    def __init__(self, chart: str, table: Table, known: BoolArray, smooth: bool) -> None:
        values = _continued(table.values, known)
        self._chart, self._table, self._known = chart, table, known
        self._spline = Spline((table.rows, table.columns), values, smooth=smooth)
        bounds = np.array([table.rows[[0, -1]], table.columns[[0, -1]]])
        if chart == "true_view" and not known.all():
            # Past theta = pi lie the directions across the back pole, which the grid may hold.
            i, j = np.nonzero(~known)
            nodes = np.stack([table.rows[i], table.columns[j]])
            repeats = nodes * (1 - TURN / np.hypot(*nodes))
            held = ((repeats >= bounds[:, :1]) & (repeats <= bounds[:, 1:])).all(axis=0)
            for _ in range(_SWEEPS):
                values[:, i[held], j[held]] = self._spline(*repeats[:, held])
                self._spline = Spline((table.rows, table.columns), values, smooth=smooth)
        self.method = self._spline.describe(("the first axis", "the second axis"))
        self.size, self.mismatch = self._spline.rate, table.mismatch
        self.extent = ChartWindow(chart=chart, bounds=bounds)
        if (bounds * [-1, 1] >= RIMS.get(chart, math.inf) - _SLACK).all():
            self.extent = WHOLE_SPHERE if chart == "true_view" else FORWARD

    def errors(self) -> tuple[float, ...]:
        return self._spline.errors(self._known & ~self._near_horizon(_RIM_CELLS))

    def inside_rim(self, error: float) -> Region | None:
        # The field goes as the root of the distance from the rim, which no spline follows. Its
        # error there is about as large as the last second differences.
        rim, values = self._near_horizon(_RIM_CELLS + 1) & self._known, self._table.values
        worst = 0.0
        for near, lines in ((rim, values), (rim.T, values.swapaxes(1, 2))):
            bends = np.linalg.norm(np.diff(lines, 2), axis=0)
            worst = bends.max(initial=worst, where=near[:, :-2] & near[:, 1:-1] & near[:, 2:])
        if 2 * worst <= error:
            return None
        return Cone(half_angle=math.asin(max(1 - _RIM_CELLS * self._step, 0)))

    @property
    def _step(self) -> float:
        return max(axes.step_of(self._table.rows), axes.step_of(self._table.columns))

    def _near_horizon(self, cells: float) -> BoolArray:
        """The nodes of a grid of direction cosines within so many steps of its rim."""
        radius = np.hypot(self._table.rows[:, None], self._table.columns)
        # A grid with hardly a node clear of the rim is judged as a whole.
        fine = self._chart == "direction_cosines" and (_RIM_CELLS + 1.5) * self._step < 1
        return np.asarray(fine & (radius > 1 - cells * self._step))

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        vectors = unit_vector(theta, phi)
        inside = self.extent._holds(vectors)
        first, second = from_vectors(self._chart, vectors[inside])
        if self._chart == "true_view":
            # The back pole is the whole rim, where the components turn with phi as given.
            rim = np.hypot(first, second) > math.pi - _SLACK
            azimuth = phi[inside][rim]
            first[rim], second[rim] = math.pi * np.cos(azimuth), math.pi * np.sin(azimuth)
        found = self._spline(first, second)
        values = np.zeros((len(found), len(theta)), dtype=complex)
        values[:, inside] = found
        return values


def _continued(values: ComplexArray, known: BoolArray) -> ComplexArray:
    """The values carried smoothly over the unknown nodes, so that no spline rings at the rim."""
    if known.all():
        return values
    from scipy.ndimage import distance_transform_edt

    values, have = np.pad(values, ((0, 0), (3, 3), (3, 3))), np.pad(known, 3)
    unknown = np.pad(~known, 3)
    for _ in range(_CONTINUED):
        i, j = np.nonzero(unknown & ~have)
        total, count = np.zeros((len(values), len(i)), dtype=complex), np.zeros(len(i))
        for di, dj in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            steps = np.arange(1, 4)[:, None]
            rows, columns = i + di * steps, j + dj * steps
            usable = have[rows, columns].all(axis=0)
            near = values[:, rows, columns]
            total += usable * (3 * near[:, 0] - 3 * near[:, 1] + near[:, 2])
            count += usable
        reached = count > 0
        values[:, i[reached], j[reached]] = total[:, reached] / count[reached]
        have[i[reached], j[reached]] = True
    i, j = distance_transform_edt(~have, return_distances=False, return_indices=True)
    return values[:, i[3:-3, 3:-3], j[3:-3, 3:-3]]
