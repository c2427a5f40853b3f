"""Folds the angles that ranges take onto those that the transforms need: a turn, and a sphere.

The standard sphere has theta = linspace(0, pi, rings) and azimuths evenly spaced round the turn.
"""

import math
from typing import Any

import numpy as np

from pyfar._checks import GRID_TOLERANCE, regular_step, require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.arcs import TURN
from pyfar.geometry.axes import misfit
from pyfar.kernels.sphere.poles import across_pole
from pyfar.scans.inverse.operators import Sparse

_SLACK = 2 * GRID_TOLERANCE


class TurnFold:
    """From values at `angles`, about `step` apart, to `count` even steps round a turn from zero.

    Repeats are averaged. A gap of one sample is bridged if `bridge` is set, and any other is filled
    with zeros. Only the first `kept` steps are returned. A call takes the values and the axis of
    the angles, -1 or -2.

    Attributes
    ----------
    known
        Which of the steps lie in no gap.
    harmonic
        The highest that the samples fix.
    matrix
        The Fourier fit, where samples do not lie on the steps; otherwise `None`.
    """

    def __init__(
        self, angles: RealArray, step: float, count: int, kept: int = 0, bridge: bool = True
    ) -> None:
        spacing, kept = TURN / count, kept or count
        starts = np.sort(angles % TURN)
        widths = np.diff(starts, append=starts[0] + TURN)
        wide = widths > (2 + _SLACK if bridge else 1.5) * step
        known, zeros = np.ones(count, dtype=bool), np.empty(0)
        for start, width in zip(starts[wide], widths[wide], strict=True):
            past = (spacing * np.arange(count) - start) % TURN
            known &= (past < _SLACK * step) | (past > width - _SLACK * step)
            zeros = np.r_[zeros, np.linspace(start, start + width, round(width / step) + 1)[1:-1]]
        self.known, self.harmonic = known[:kept], (count - 1) // 2
        self.matrix: RealArray | None = None
        places = np.rint(angles / spacing).astype(int) % count
        repeats = np.bincount(places, minlength=count)
        if not _is_lattice(angles, spacing) or (bridge and not repeats[known].all()):
            require_memory(64.0 * len(angles) * count, f"a fit to {len(angles)} uneven angles")
            distinct = int(np.count_nonzero(widths > step / 4)) + len(zeros)
            self.harmonic = (min(distinct, count) - 1) // 2
            fit = _resampling(np.r_[angles, zeros], self.harmonic, count)
            self.matrix = fit[:kept, : len(angles)]
        self._plain = np.array_equal(places, np.arange(kept))
        # Row r holds the r-th sample of each step; it has no weight where the step has fewer.
        ranks, repeats = np.arange(repeats.max())[:, None], repeats[:kept]
        self._sources = np.argsort(places).take(np.cumsum(repeats) - repeats + ranks, mode="clip")
        self._weights = (ranks < repeats) / np.maximum(repeats, 1)

    def __call__(self, values: Any, axis: int) -> Any:
        if self.matrix is not None:
            return values @ self.matrix.T if axis == -1 else self.matrix @ values
        if self._plain:
            return values
        weights = self._weights if axis == -1 else self._weights[..., None]
        total = values.take(self._sources[0], axis)
        total *= weights[0]
        for row, weight in zip(self._sources[1:], weights[1:], strict=True):
            used = np.flatnonzero(weight)
            where = (..., used) if axis == -1 else (..., used, slice(None))
            total[where] += values.take(row[used], axis) * weight[used]
        return total

    def sparse(self, inputs: int, first: int = 0) -> Any:
        """The fold as a sparse matrix, if it is no fit, on `inputs` values from `first` on."""
        from scipy.sparse import csr_array

        used = np.nonzero(self._weights)
        entries = self._weights[used], (used[1], first + self._sources[used])
        return csr_array(entries, shape=(len(self.known), inputs))


class SphereFold:
    """From tangential `components` on a range's grid to those on the standard sphere.

    A sample at (theta, phi) is also one at (-theta, phi + pi), so each meridian is a turn of its
    own. What the range did not reach is zero; `bridge` is as for a `TurnFold`.

    Attributes
    ----------
    shape, first_azimuth
        The standard sphere's rings and azimuths, and phi of its column 0.
    around
        The fold of phi.
    whole, wedge
        Whether the range covers the sphere; whether phi leaves a gap that no negative theta fills.
    fitted
        Whether some samples lie between the standard angles, so that a series is fitted to them.
    mirrored
        Whether some samples serve the opposite azimuth.
    rings
        The indices of the rings that are known at every azimuth, or at all of a wedge's.
    degree, order
        The highest that the samples fix.
    """

    def __init__(
        self, theta: RealArray, phi: RealArray, components: int = 2, bridge: bool = True
    ) -> None:
        step, phi_step = abs(regular_step("theta", theta)), abs(regular_step("phi", phi))
        steps, azimuths = _steps_in(math.pi, step, theta), _steps_in(TURN, phi_step, phi)
        if steps < 2:
            raise PyfarError(
                f"a theta step of {math.degrees(step):.4g} degrees is too coarse for any wave; "
                "even a dipole needs 90 degrees or less"
            )
        what = f"a whole sphere of {steps + 1} x {azimuths} samples"
        require_memory(64.0 * components * steps * azimuths, what)
        self._given, self.shape = (len(theta), len(phi)), (steps + 1, azimuths)
        self.first_azimuth = _snapped(float(phi.min()), math.pi / azimuths)
        self.around = TurnFold(phi - self.first_azimuth, phi_step, azimuths, bridge=bridge)
        signed = bool((np.sin(theta) < -_SLACK * step).any())
        self.wedge = not signed and not self.around.known.all()
        scanned = self.around.known | self.wedge
        order = self.around.harmonic if scanned.all() else (azimuths - 1) // 2
        turned = phi - self.first_azimuth
        if not scanned.all() and (azimuths % 2 or not _is_lattice(turned, TURN / azimuths)):
            raise PyfarError(
                "theta passes through a pole, so the phi step must divide 180 degrees, but it is "
                f"{math.degrees(phi_step):.6g}; a ScatteredScan takes samples at any positions"
            )
        # A meridian has samples of its own, those of the opposite azimuth, or both.
        opposite = np.roll(scanned, azimuths // 2)
        if len(theta) == steps + 1 and abs(theta[0]) + abs(theta[-1] - math.pi) < 1e-9:
            opposite[:] = False
        angles, self._meridians = np.r_[theta, -theta], []
        known, self.degree = np.full(steps + 1, (scanned | opposite).all()), steps - 1
        for columns, rows in (
            (scanned & ~opposite, slice(len(theta))),
            (opposite & ~scanned, slice(len(theta), None)),
            (scanned & opposite, slice(None)),
        ):
            if columns.any():
                down = TurnFold(angles[rows], step, 2 * steps, steps + 1, bridge)
                self._meridians.append((rows, slice(None) if columns.all() else columns, down))
                known &= down.known
                self.degree = min(self.degree, down.harmonic)
        folds = [self.around, *(down for _, _, down in self._meridians)]
        between = signed and azimuths % 2 == 1
        self.fitted = between or any(fold.matrix is not None for fold in folds)
        self.mirrored = bool(opposite.any())
        self.rings, self.order = np.flatnonzero(known), min(order, self.degree)
        self.whole = bool(known.all()) and not self.wedge

    def __call__(self, values: ComplexArray) -> ComplexArray:
        rings: ComplexArray = self.around(values, -1)
        if not self.mirrored:
            return rings
        both = np.concatenate([rings, across_pole(rings)], axis=1)
        sphere = np.zeros((len(values), *self.shape), complex)
        for rows, columns, down in self._meridians:
            sphere[..., columns] = down(both[:, rows, columns], -2)
        return sphere

    def operator(self, slots: list[int]) -> Sparse:
        """The same fold of the components in `slots` of a pair, as a matrix with its adjoint.

        It is the quicker to apply many times. The fold must not be `fitted`.
        """
        from scipy.sparse import csr_array, kron

        count, places = self._given[0], np.arange(self.shape[1])
        own = self.around.sparse(self._given[1])
        opposite = -own[np.roll(places, len(places) // 2)]
        if len(places) % 2 and self.mirrored:
            opposite = csr_array(across_pole(own.toarray() + 0j, 0).real)
        parts = []
        for rows, columns, down in self._meridians:
            rings = down.sparse(2 * count, rows.start or 0)
            chosen = np.isin(places, places[columns])[:, None]
            for side, turn in ((rings[:, :count], own), (rings[:, count:], opposite)):
                parts.append(kron(side, csr_array(turn.multiply(chosen)), format="csr"))
        matrix = kron(csr_array(np.eye(2)[:, slots]), sum(parts), format="csr")
        return Sparse(matrix, (len(slots), *self._given), (2, *self.shape))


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
    return misfit(angles, 0, spacing) < _SLACK * spacing


def _snapped(angle: float, spacing: float) -> float:
    """The multiple of `spacing` that `angle` is a rounded form of, or else `angle` itself."""
    nearest = round(angle / spacing) * spacing
    return nearest if abs(angle - nearest) < _SLACK * spacing else angle
