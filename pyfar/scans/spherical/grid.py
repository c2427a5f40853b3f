"""Brings the grids that ranges take onto the one that the spherical transform needs.

That one has theta = linspace(0, pi, rings) and azimuths evenly spaced round the whole turn.
"""

import math
from dataclasses import dataclass

import numpy as np

from pyfar._checks import GRID_TOLERANCE, regular_step, require_memory
from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.arcs import TURN
from pyfar.geometry.regions import Sector
from pyfar.kernels.fourier.fft import fft_in_place

_SLACK = 2 * GRID_TOLERANCE


@dataclass(frozen=True)
class SphereSamples:
    """Samples on the whole sphere, zero where the scan did not reach.

    Attributes
    ----------
    values
        Shape (components, rings, azimuths).
    first_azimuth
        phi of column 0.
    degree, order
        The highest that the samples fix.
    coverage
        What was scanned; `None` if that is the whole sphere.
    edge
        The greatest magnitude of the first two components along the edge of `coverage`, as a
        share of their peak.
    """

    values: ComplexArray
    first_azimuth: float
    degree: int
    order: int
    coverage: Sector | None
    edge: float


@dataclass(frozen=True)
class _Circle:
    """Values at even steps round a circle, along axis 0, and the highest harmonic they fix."""

    values: ComplexArray
    known: BoolArray
    harmonic: int


def sphere_samples(theta: RealArray, phi: RealArray, values: ComplexArray) -> SphereSamples:
    """Fold tangential components, shape (components, len(theta), len(phi)), onto the sphere."""
    theta_step, phi_step = abs(regular_step("theta", theta)), abs(regular_step("phi", phi))
    steps, azimuths = _steps_in(math.pi, theta_step, theta), _steps_in(TURN, phi_step, phi)
    if steps < 2:
        raise PyfarError(
            f"a theta step of {math.degrees(theta_step):.4g} degrees is too coarse for any wave; "
            "even a dipole needs 90 degrees or less"
        )
    require_memory(
        64.0 * len(values) * steps * azimuths, f"a whole sphere of {steps + 1} x {azimuths} samples"
    )
    first = _snapped(float(phi.min()), math.pi / azimuths)
    around = _on_circle(values.transpose(2, 1, 0), phi - first, phi_step, azimuths)
    rows = around.values.transpose(1, 0, 2)
    signed = bool((np.sin(theta) < -_SLACK * theta_step).any())
    if signed and not around.known.all():
        if azimuths % 2 or not _is_lattice(phi - first, TURN / azimuths):
            raise PyfarError(
                "theta passes through a pole, so the phi step must divide 180 degrees, but it is "
                f"{math.degrees(phi_step):.6g}; a ScatteredScan takes samples at any positions"
            )
        down = _join_halves(rows, around.known, theta, theta_step, steps)
    else:
        down = _whole_rings(rows, theta, theta_step, steps, signed)
    rings = np.flatnonzero(down.known)
    if len(rings) < 2 or np.ptp(rings) >= len(rings):
        raise PyfarError(
            "theta passes through a pole, so phi must cover half a turn, with theta on both "
            "sides of that pole; a ScatteredScan takes samples at any positions"
        )
    sphere = np.ascontiguousarray(down.values.transpose(2, 0, 1))
    wedge = not signed and not around.known.all()
    coverage, edge = None, 0.0
    if wedge or len(rings) <= steps:
        coverage = Sector(
            theta_min=math.pi * rings[0] / steps,
            theta_max=math.pi * (rings[-1] / steps),
            phi_min=first if wedge else 0.0,
            phi_max=float(phi.max()) if wedge else TURN,
        )
        level = np.hypot(np.abs(sphere[0]), np.abs(sphere[1]))
        rims = [level[ring] for ring in rings[[0, -1]] if 0 < ring < steps]
        rims += [level[:, 0], level[:, np.flatnonzero(around.known)[-1]]] if wedge else []
        edge = float(max(rim.max() for rim in rims) / (level.max() or 1))
    order = (azimuths - 1) // 2 if signed and not around.known.all() else around.harmonic
    return SphereSamples(sphere, first, down.harmonic, min(order, down.harmonic), coverage, edge)


def _whole_rings(
    rows: ComplexArray, theta: RealArray, step: float, steps: int, signed: bool
) -> _Circle:
    """The meridian from pole to pole, of rows (theta, azimuths, components) of a whole turn."""
    if not signed and len(theta) == steps + 1 and abs(theta[0]) + abs(theta[-1] - math.pi) < 1e-9:
        return _Circle(rows, np.ones(steps + 1, dtype=bool), steps - 1)
    both = np.concatenate([rows, _across_pole(rows)])
    circle = _on_circle(both, np.concatenate([theta, -theta]), step, 2 * steps)
    return _Circle(circle.values[: steps + 1], circle.known[: steps + 1], circle.harmonic)


def _join_halves(
    rows: ComplexArray, scanned: BoolArray, theta: RealArray, step: float, steps: int
) -> _Circle:
    """The same, where each `scanned` azimuth also gives the opposite one by its negative theta."""
    opposite = np.roll(scanned, len(scanned) // 2)
    sides = ((rows, theta), (_across_pole(rows), -theta))
    values = np.zeros((steps + 1, *rows.shape[1:]), dtype=complex)
    known, harmonic = np.full(steps + 1, (scanned | opposite).all()), steps - 1
    for columns, parts in (
        (scanned & ~opposite, sides[:1]),
        (opposite & ~scanned, sides[1:]),
        (scanned & opposite, sides),
    ):
        if columns.any():
            cuts = np.concatenate([part[:, columns] for part, _ in parts])
            circle = _on_circle(cuts, np.concatenate([at for _, at in parts]), step, 2 * steps)
            values[:, columns] = circle.values[: steps + 1]
            known &= circle.known[: steps + 1]
            harmonic = min(harmonic, circle.harmonic)
    return _Circle(values, known, harmonic)


def _across_pole(rows: ComplexArray) -> ComplexArray:
    """The samples at -theta: those half a turn away, with both unit vectors reversed."""
    count = rows.shape[1]
    if count % 2 == 0:
        opposite: ComplexArray = -np.roll(rows, count // 2, axis=1)
        return opposite
    orders: ComplexArray = rows / count
    fft_in_place(orders, 1, -1)
    orders[:, np.rint(np.fft.fftfreq(count) * count) % 2 == 0] *= -1
    fft_in_place(orders, 1, +1)
    return orders


def _on_circle(values: ComplexArray, angles: RealArray, step: float, count: int) -> _Circle:
    """Values at `count` even steps from zero, from those at `angles` about `step` apart.

    Repeats are averaged. A gap of one sample is bridged, and a wider one filled with zeros.
    """
    spacing = TURN / count
    starts = np.sort(angles % TURN)
    widths = np.diff(starts, append=starts[0] + TURN)
    wide = widths > (2 + _SLACK) * step
    known = np.ones(count, dtype=bool)
    zeros = [np.empty(0)]
    for start, width in zip(starts[wide], widths[wide], strict=True):
        past = (spacing * np.arange(count) - start) % TURN
        known &= (past < _SLACK * step) | (past > width - _SLACK * step)
        zeros.append(np.linspace(start, start + width, round(width / step) + 1)[1:-1])
    if _is_lattice(angles, spacing):
        places = np.rint(angles / spacing).astype(int) % count
        if np.array_equal(places, np.arange(count)):
            return _Circle(values, known, (count - 1) // 2)
        repeats = np.bincount(places, minlength=count)
        if repeats[known].all():
            sums = np.zeros((count, *values.shape[1:]), dtype=complex)
            for place, row in zip(places, values, strict=True):
                sums[place] += row if repeats[place] == 1 else row / repeats[place]
            return _Circle(sums, known, (count - 1) // 2)
    filler = np.concatenate(zeros)
    distinct = np.count_nonzero(widths > step / 4) + len(filler)
    harmonic = (min(int(distinct), count) - 1) // 2
    matrix = _resampling(np.concatenate([angles, filler]), harmonic, count)[:, : len(angles)]
    return _Circle(np.tensordot(matrix, values, axes=1), known, harmonic)


def _resampling(angles: RealArray, harmonic: int, count: int) -> RealArray:
    """The matrix that fits a Fourier series at `angles` and sums it at `count` even steps."""

    def basis(at: RealArray) -> RealArray:
        phases = np.outer(at, np.arange(harmonic + 1))
        return np.hstack([np.cos(phases), np.sin(phases[:, 1:])])

    given = basis(angles)
    fit = np.linalg.solve(given.T @ given, given.T)
    return np.asarray(basis(np.linspace(0, TURN, count, endpoint=False)) @ fit)


def _steps_in(span: float, step: float, angles: RealArray) -> int:
    """How many steps make up `span`, rounded up unless they fit it as well as the angles tell."""
    nearest = max(round(span / step), 1)
    fits = abs(step * nearest / span - 1) * (len(angles) - 1) < _SLACK
    return nearest if fits else math.ceil(span / step)


def _is_lattice(angles: RealArray, spacing: float) -> bool:
    return bool(np.abs(angles / spacing - np.rint(angles / spacing)).max() < _SLACK)


def _snapped(angle: float, spacing: float) -> float:
    """The multiple of `spacing` that `angle` is a rounded form of, or else `angle` itself."""
    nearest = round(angle / spacing) * spacing
    return nearest if abs(angle - nearest) < _SLACK * spacing else angle
