"""Interpolation of samples laid out by a polar angle and an azimuth: spheres, sectors and cuts."""

import functools
import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.geometry import axes
from pyfar.geometry.arcs import TURN
from pyfar.geometry.regions import WHOLE_SPHERE
from pyfar.kernels.fourier.series import centred_coefficients, sum_series
from pyfar.kernels.sphere.poles import through_poles
from pyfar.patterns.interpolation.base import Interpolant, Table, tabulate
from pyfar.patterns.interpolation.error import largest_part, series_error, typical_lines
from pyfar.patterns.interpolation.patches import Patch, Patches, about_pole
from pyfar.patterns.interpolation.spline import MARGIN, Spline, rate_of
from pyfar.patterns.models.sphere_series import SphereSeries

# Cuts are few, and are customarily 45 or 90 degrees apart.
_MOST_CUTS = 8
_CUT_SPACING = math.radians(44)
_SHORTEST_CUT = 8
# Azimuthal orders this far below the strongest show that there are enough azimuths.
_RESOLVED = 1e-4


def on_polar_grid(
    theta: RealArray,
    phi: RealArray,
    values: ComplexArray,
    *,
    vector: bool,
    cuts: bool | None,
    eps: float,
) -> Interpolant | None:
    """The interpolant of samples on a grid or on cuts; `None` if they are on neither.

    `values` are spherical components if `vector`, and otherwise magnitudes.
    """
    rounding = axes.rounding_of(theta), axes.rounding_of(phi)
    table = None if cuts else _folded(theta, phi, values, rounding, vector)
    if table is not None and axes.arcs(table.columns)[1] and len(table.rows) > 1:
        apart = _are_cuts(table.rows, table.columns) or _are_meridians(table)
        if cuts is False or not apart:
            series = _series(table, eps) if vector else None
            if series is not None:
                return _BandLimited(series, table, _mismatch(table, vector))
            return Patches([_belt(table, vector)], vector, _mismatch(table, vector))
    theta = axes.wrapped(theta, theta.min(), rounding[0])
    phi = axes.wrapped(phi, phi.min(), rounding[1])
    table = tabulate(theta, phi, values, rounding)
    if table is not None and table.filled.all():
        return Patches(_pieces(table, vector, cuts), vector, _mismatch(table, vector))
    lines = _lines(theta, phi, values, rounding, cuts)
    if not lines:
        return None
    patches = [patch for line in lines for patch in _pieces(line, vector, True)]
    return Patches(patches, vector, max(line.mismatch for line in lines))


def _folded(
    theta: RealArray,
    phi: RealArray,
    values: ComplexArray,
    rounding: tuple[float, float],
    vector: bool,
) -> Table | None:
    """The full table with theta in [0, pi], if the samples make one."""
    theta = np.where(np.abs(theta) > math.pi, (theta + math.pi) % TURN - math.pi, theta)
    theta = np.where(np.abs(theta) <= rounding[0], 0.0, theta)
    theta = np.where(np.abs(theta) >= math.pi - rounding[0], math.pi, theta)
    behind = theta < 0
    start = phi.min()
    if behind.any():
        phi, values = phi + math.pi * behind, values * np.where(behind & vector, -1, 1)
    table = tabulate(np.abs(theta), axes.wrapped(phi, start, rounding[1]), values, rounding)
    if table is None:
        return None
    for row in np.flatnonzero((table.rows == 0) | (table.rows == math.pi)):
        # One sample fixes a pole. That of the same cut, half a turn away, is the best to use.
        known, missing = np.flatnonzero(table.filled[row]), np.flatnonzero(~table.filled[row])
        opposite = axes.wrapped(table.columns[missing] + math.pi, start, rounding[1])
        place = np.searchsorted(table.columns[known], opposite - rounding[1]) % len(known)
        pole = table.values[:, row, known[place]]
        turn = table.columns[missing] - table.columns[known[place]]
        table.values[:, row, missing] = about_pole(pole, table.rows[row], turn) if vector else pole
        table.filled[row] = True
    return table if table.filled.all() else None


def _mismatch(table: Table, vector: bool) -> float:
    """How far samples of one direction differ, over the peak: repeats, and those of a pole."""
    worst = 0.0
    poles = np.abs(np.sin(table.rows)) < 1e-9
    # One component alone, as a range of one polarization gives it, is no vector at a pole.
    complete = table.values[:, ~poles].any(axis=(1, 2)).all()
    for row in np.flatnonzero(complete & poles):
        pole = table.values[:, row]
        if vector:
            pole = about_pole(pole, table.rows[row], -table.columns)
        else:
            pole = np.linalg.norm(pole, axis=0, keepdims=True)
        worst = max(worst, 2 * np.abs(pole - pole.mean(axis=1, keepdims=True)).max())
    if worst <= 1e-9 * largest_part(table.values):
        return table.mismatch
    share = float(worst / np.abs(table.values).max())
    return max(table.mismatch, share)


def _are_cuts(axis: RealArray, along: RealArray) -> bool:
    """Whether the lines at `axis` are too few and far apart to say what lies between them."""
    spacing = axes.step_of(axis)
    few = len(axis) <= 3 or (len(axis) <= _MOST_CUTS and spacing >= _CUT_SPACING)
    return few and spacing > 2.01 * axes.step_of(along)


def _are_meridians(table: Table) -> bool:
    """As `_are_cuts`, for columns that go all round."""
    count = len(table.columns)
    if not _are_cuts(table.columns, table.rows):
        return False
    if count < 5 or not axes.divides_circle(table.columns):
        return True
    if count % 2:
        # Cuts through the pole come in pairs of columns.
        return False
    orders = np.abs(centred_coefficients(table.values, 2))
    return bool(orders[..., [0, 1, -2, -1]].max() > _RESOLVED * orders.max())


def _series(table: Table, eps: float) -> SphereSeries | None:
    """The Fourier series, if the rings and their images past the poles divide the circle."""
    rows, values, count = table.rows, table.values, len(table.columns)
    images = _images(rows)
    circle = np.concatenate([rows, TURN - rows[images]])
    step = TURN / len(circle)
    start = step / 2 if rows[0] else 0.0
    if not (axes.divides_circle(table.columns) and axes.fits(circle, start, step)):
        return None
    first_azimuth = table.columns[0]
    shift = round(first_azimuth * count / TURN)
    from_zero = axes.fits(table.columns, shift * TURN / count, TURN / count)
    if rows[0] == 0 and rows[-1] == math.pi and from_zero:
        return SphereSeries(values=np.roll(values, shift, axis=2), eps=eps)
    # Resampled a little finer, the same series has nodes on both poles and on phi = 0.
    orders = through_poles(centred_coefficients(values, 2), images)
    theta = np.linspace(0, math.pi, len(circle) // 2 + 2)
    phi = np.linspace(0, TURN, count + 2, endpoint=False)
    rings = sum_series(centred_coefficients(orders, 1), theta - start, 1)
    return SphereSeries(values=sum_series(rings, phi - first_azimuth, 2), eps=eps)


def _images(rows: RealArray) -> IntArray:
    """The rings that a meridian meets again past the far pole, in that order."""
    return np.flatnonzero((rows > 0) & (rows < math.pi))[::-1]


class _BandLimited(Interpolant):
    method = "band-limited"
    basis = "spherical"
    extent = WHOLE_SPHERE
    series: SphereSeries

    def __init__(self, series: SphereSeries, table: Table, mismatch: float) -> None:
        self.series, self.size, self.mismatch = series, series.size, mismatch
        self._table = table

    def errors(self) -> tuple[float, ...]:
        values, count = self._table.values, len(self._table.columns)
        levels = np.abs(values).max(axis=0)
        cuts = typical_lines(levels.max(axis=0))
        if count % 2:
            turned = TURN * cuts / count + math.pi
            opposite = sum_series(centred_coefficients(values, 2), turned, 2)
        else:
            opposite = values[..., (cuts + count // 2) % count]
        circles = np.hstack([values[..., cuts], -opposite[:, _images(self._table.rows)]])
        rings = values[:, typical_lines(levels.max(axis=1))]
        return series_error(circles.swapaxes(1, 2)), series_error(rings)

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        return self.series.evaluate(theta, phi)


def _belt(table: Table, vector: bool) -> Patch:
    """Rings that go all round, continued through each pole that they reach."""
    rows, columns, values = table.rows, table.columns, table.values
    low, high = rows[0], rows[-1]
    north = low <= 0.75 * (rows[1] - low)
    south = math.pi - high <= 0.75 * (high - rows[-2])
    above = np.flatnonzero((rows > 0) & north)[:MARGIN][::-1]
    below = np.flatnonzero((rows < math.pi) & south)[::-1][:MARGIN]
    opposite = axes.wrapped(columns + math.pi, columns[0], 0.0)

    @functools.cache
    def rings() -> Spline:
        return Spline((rows, columns), values, closed=(False, True), smooth=vector)

    def image(places: IntArray) -> ComplexArray:
        if len(columns) % 2 == 0 and axes.divides_circle(columns):
            turned = np.roll(values[:, places], len(columns) // 2, axis=2)
        else:
            turned = rings()(np.repeat(rows[places], len(columns)), np.tile(opposite, len(places)))
        return (-turned if vector else turned).reshape(len(values), len(places), len(columns))

    if not (north or south):
        spline = rings()
    else:
        nodes = np.concatenate([-rows[above], rows, TURN - rows[below]])
        continued = np.concatenate([image(above), values, image(below)], axis=1)
        rate = rate_of((rows, columns), values)
        spline = Spline((nodes, columns), continued, closed=(False, True), smooth=vector, rate=rate)
    theta = (0.0 if north else low, math.pi if south else high)
    return Patch(spline, theta, (columns[0], columns[0] + TURN), len(values))


def _pieces(table: Table, vector: bool, cuts: bool | None) -> list[Patch]:
    """The patches and cuts of a full table, in its coordinates as given."""
    runs = []
    for axis, along in ((table.rows, table.columns), (table.columns, table.rows)):
        sparser = axes.step_of(axis) > axes.step_of(along) or (
            axis is table.columns and axes.step_of(axis) == axes.step_of(along)
        )
        if _are_cuts(axis, along) if cuts is None else cuts and sparser:
            runs.append(([(np.array([i]), axis[i : i + 1]) for i in range(len(axis))], False))
        else:
            runs.append(axes.arcs(axis))
    (row_runs, rows_close), (column_runs, columns_close) = runs
    return [
        Patch(
            Spline(
                (theta, phi),
                table.values[:, rows[:, None], columns],
                closed=(rows_close, columns_close),
                smooth=vector,
            ),
            (theta[0], theta[0] + TURN if rows_close else theta[-1]),
            (phi[0], phi[0] + TURN if columns_close else phi[-1]),
            len(table.values),
        )
        for rows, theta in row_runs
        for columns, phi in column_runs
    ]


def _lines(
    theta: RealArray,
    phi: RealArray,
    values: ComplexArray,
    rounding: tuple[float, float],
    cuts: bool | None,
) -> list[Table]:
    """The polar and conical cuts that hold every sample of a list, or nothing."""
    if cuts is False or values.ndim != 2:
        return []
    members = []
    for coordinate, slack in zip((theta, phi), rounding, strict=True):
        place = axes.grid_lines(coordinate, slack)[1]
        counts = np.bincount(place)
        members += [(counts[i], place, i) for i in np.flatnonzero(counts >= _SHORTEST_CUT)]
    covered = np.zeros(len(theta), dtype=bool)
    lines: list[Table] = []
    for _, place, index in sorted(members, key=lambda member: -member[0]):
        on = place == index
        if covered[on].all():
            continue
        covered |= on
        line = tabulate(theta[on], phi[on], values[:, on], rounding)
        if line is None or (len(lines) == _MOST_CUTS and not cuts):
            return []
        lines.append(line)
    return lines if covered.all() else []
