"""The terms that need a stated value, a second model of the probe, or a second scan."""

import cmath
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.sphere import angles_of
from pyfar.patterns.far_field import FarField
from pyfar.patterns.peak_search.search import Search
from pyfar.radiation.currents import Currents
from pyfar.scans.base import GridScan
from pyfar.scans.budget import spectra
from pyfar.scans.budget.change import Change, Term
from pyfar.scans.budget.trials import Trials
from pyfar.scans.probes.probe import as_probe
from pyfar.scans.probes.response import ProbeResponse
from pyfar.scans.scattered import layout
from pyfar.scans.stated import is_no_probe

# A bound over these is a standard deviation: of any value within it, and of a ripple.
RECTANGULAR, U_SHAPED = math.sqrt(3), math.sqrt(2)
_NEPERS = math.log(10) / 20
_WAVES = 32
_WALLS = 1.1


def scale(trials: Trials, bound_db: float | None, divisor: float = RECTANGULAR) -> Term | None:
    """An error of the whole pattern's level."""
    if bound_db is None:
        return None
    share = _NEPERS * bound_db / divisor
    return Term([Change(trials.far, weight=share, power=2 * share)])


def normalization(trials: Trials) -> Term | None:
    """The reference level, and its drift during the scan."""
    fixed, drift = scale(trials, trials.stated.normalization_error_db), trials.stated.drift_db
    if drift is None:
        return fixed
    return Term([*(fixed.changes if fixed else ()), *_drift(trials, _NEPERS * drift)])


def system_phase(trials: Trials) -> Term | None:
    """A phase that varies smoothly over the scan as cables flex, and one that drifts."""
    rms, drift = trials.stated.phase_error, trials.stated.drift_phase
    if rms is None and drift is None:
        return None
    changes = _drift(trials, 1j * drift) if drift else []
    if rms:
        rng, points = trials.generator("phase"), trials.scan.positions
        length = float(np.ptp(points.reshape(-1, 3), axis=0).max()) / 4
        changes += trials.drawn(
            1j * rms * _smooth(rng, points, length) * trials.fields for _ in range(trials.draws)
        )
    return Term(changes)


def _drift(trials: Trials, bound: complex) -> list[Change]:
    """A steady change from the first sample to the last. Either axis may be the slow one."""
    shape = trials.fields.shape[1:]
    times = [index / (count - 1) for index, count in zip(np.indices(shape), shape, strict=True)]
    errors = (bound / RECTANGULAR * (time - 0.5) * trials.fields for time in times)
    return [_linear(trials, error) for error in errors]


def _linear(trials: Trials, error: ComplexArray) -> Change:
    """The first-order effect of an error that follows the field."""
    return trials.change(trials.disturbed(error / 10), 10.0)


def nonlinearity(trials: Trials) -> Term | None:
    """A receiver whose error in dB grows steadily as the signal falls."""
    if (bound := trials.stated.nonlinearity_db) is None:
        return None
    levels = np.maximum(np.abs(trials.fields) / np.abs(trials.fields).max(), 1e-15)
    return Term([_linear(trials, bound / 10 / RECTANGULAR * np.log(levels) * trials.fields)])


def _smooth(rng: np.random.Generator, points: RealArray, length: float) -> RealArray:
    """Random values of unit variance, whose correlation is exp(-(distance / length)^2)."""
    waves = rng.normal(0, math.sqrt(2) / length, (_WAVES, 3))
    total = np.zeros(points.shape[:-1])
    for wave, phase in zip(waves, rng.uniform(0, math.tau, _WAVES), strict=True):
        total += np.cos((points * wave).sum(axis=-1) + phase)
    return total * math.sqrt(2 / _WAVES)


class Positions:
    """The errors of the samples that come from those of the probe's place, to first order."""

    def __init__(self, trials: Trials) -> None:
        self._trials, scan = trials, trials.scan
        self._stated = np.asarray(trials.stated.position_error, float)
        self._is_map = self._stated.shape not in ((), (3,))
        self._points = points = scan.positions
        if isinstance(scan, GridScan):
            self._normal, slopes = scan.poses[..., 2, :], spectra.gradient(scan, trials.fields)
            self._place: IntArray = np.arange(trials.fields[0].size).reshape(points.shape[:-1])
        else:
            # With no grid to take slopes on, the field is taken to run along rays from the origin.
            rays = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-300)
            self._normal = rays
            plane = layout.nearest_plane(points, trials.wavelength)
            if layout.lies_on_plane(plane, layout.nearest_sphere(points, trials.wavelength)):
                normal = np.eye(3)[2] if plane.axes is None else plane.axes[2]
                self._normal = np.broadcast_to(normal, points.shape)
                rays = rays if (points @ normal).mean() > trials.wavelength else self._normal
            slopes = -1j * scan.wavenumber * trials.fields[..., None] * rays
            # Both polarizations at one point share its error.
            self._place = np.unique(points, axis=0, return_inverse=True)[1].ravel()
        outward = (slopes * self._normal).sum(axis=-1, keepdims=True) * self._normal
        self._slopes = {"xy_position": slopes - outward, "z_position": outward}

    def term(self, name: str) -> Term | None:
        """The errors within the scan's surface, or those across it."""
        trials, slopes = self._trials, self._slopes[name]
        if self._stated.shape == self._points.shape[:-1] and name == "xy_position":
            return None
        if not self._is_map and not (slopes * self._stated).any():
            return Term()
        errors = ((slopes * move).sum(axis=-1) for move in self._moves(name))
        if self._is_map:
            return Term([trials.change(trials.disturbed(next(errors)))])
        return Term(trials.drawn(errors))

    def example(self) -> ComplexArray:
        """One draw of both together."""
        move = next(self._moves("example"))
        return np.asarray(sum((slopes * move).sum(axis=-1) for slopes in self._slopes.values()))

    def _moves(self, stream: str) -> Iterator[RealArray]:
        if self._is_map:
            whole = self._stated.shape == self._points.shape
            yield self._stated if whole else self._stated[..., None] * self._normal
            return
        rng, length = self._trials.generator(stream), self._trials.stated.position_correlation
        for _ in range(self._trials.draws):
            if length:
                unit = np.stack([_smooth(rng, self._points, length) for _ in range(3)], axis=-1)
            else:
                unit = rng.normal(size=(self._place.size, 3))[self._place]
            yield self._stated * unit


def probe_polarization(trials: Trials) -> Term | None:
    """A cross-polar response of unknown phase that the correction leaves in."""
    if (level := trials.stated.probe_polarization_db) is None:
        return None
    return Term([Change(trials.far, weight=10 ** (level / 20), any_phase=True, crossed=True)])


def _probe(trials: Trials) -> object:
    probe = trials.option("probe")
    return None if is_no_probe(probe) else probe


def _pattern_of(trials: Trials, probe: object) -> FarField:
    """A probe's first port. An ideal one is a short dipole."""
    scan = trials.scan
    if probe is None:
        probe = Currents(
            points=np.zeros((1, 3)),
            electric=np.eye(1, 3, dtype=complex),
            frequency=scan.frequency,
            medium=scan.medium,
        )
    return ProbeResponse(probe, scan.frequency, scan.medium).pattern


def probe_alignment(trials: Trials) -> Term | None:
    """The probe turned about its own axis, and tilted about the two others."""
    if (bound := trials.stated.probe_alignment) is None:
        return None
    angle = bound / RECTANGULAR
    changes = [Change(trials.far, weight=angle, crossed=True)]
    pattern = _pattern_of(trials, _probe(trials))
    # Samples on no plane or grid take no probe, so there only the turn is counted.
    with suppress(PyfarError):
        upright, *tilted = (
            trials.transform(trials.scan, probe=pattern.rotated(_rotation(turn)))
            for turn in angle * np.eye(3, k=-1)
        )
        ratio = abs(_ratio_at_peak(trials, upright))
        start = trials.change(upright * ratio)
        for far in tilted:
            change = trials.change(far * ratio)
            changes.append(replace(change, base=start.far, power=change.power - start.power))
    return Term(changes)


def antenna_alignment(trials: Trials) -> Term | None:
    """The antenna turned about each axis."""
    if (bound := trials.stated.antenna_alignment) is None:
        return None
    far = trials.far
    small = 1e-3 / max(far.model.size + float(np.linalg.norm(far.model.offset)), 1.0)
    turned = (far.rotated(_rotation(turn)) for turn in small * np.eye(3))
    return Term([Change(each, far, bound / RECTANGULAR / small) for each in turned])


def probe_pattern(trials: Trials) -> Term | None:
    """The difference that a second model of the probe makes, at the same gain on its axis."""
    probe, other = _probe(trials), trials.stated.other_probe
    if other is None and probe is not None and (guide := as_probe(probe)._model()):
        # What a guide's model knows least is how far the currents on its walls widen its mouth.
        larger = replace(guide, **{name: _WALLS * side for name, side in vars(guide).items()})
        other = replace(as_probe(probe), pattern=larger)
    if other is None:
        return None
    far = trials.transform(trials.scan, probe=other)
    factor = cmath.exp(1j * cmath.phase(_ratio_at_peak(trials, far)))
    if trials.options.get("probe_gain_dbi") is None:
        first, second = (np.linalg.norm(_pattern_of(trials, p)(0.0, 0.0)) for p in (probe, other))
        factor *= float(second / first)
    return Term([_scaled_change(trials, far, factor, 1.0, any_phase=False)])


def _ratio_at_peak(trials: Trials, far: FarField) -> complex:
    """The factor that brings a pattern nearest to the measured one at its peak."""
    peak = angles_of(Search(trials.far).axis)
    measured, other = np.stack(trials.far(*peak)), np.stack(far(*peak))
    return complex(np.vdot(other, measured) / (np.vdot(other, other).real or 1.0))


def _scaled_change(
    trials: Trials, far: FarField, factor: complex, weight: float, *, any_phase: bool = True
) -> Change:
    power = (1 + trials.change(far).power) * abs(factor) ** 2 - 1
    return Change(far * factor, trials.far, weight, weight * power, any_phase)


def _compared(trials: Trials, far: FarField, weight: float) -> Change:
    """Against a second scan, whose phase reference need not be the first's."""
    turn = cmath.exp(1j * cmath.phase(_ratio_at_peak(trials, far)))
    return _scaled_change(trials, far, turn, weight)


def multiple_reflections(trials: Trials) -> Term | None:
    """A wave that crosses the gap twice more changes sign when the gap grows by a quarter wave."""
    if (other := trials.stated.shifted_scan) is None:
        return None
    gap = np.linalg.norm(other.positions - trials.scan.positions, axis=-1).mean()
    weight = 1 / abs(2 * math.sin(trials.scan.wavenumber * gap))
    both = ("dynamic_range", "xy_position", "z_position", "truncation", "random_errors")
    change = _compared(trials, trials.transform(other), weight)
    return Term([change], holds=dict.fromkeys(both, 2 * weight**2))


def leakage(trials: Trials) -> Term | None:
    """What the receiver reads with a port terminated is in the scan too."""
    if (other := trials.stated.leakage_scan) is None:
        return None
    change = trials.change(trials.disturbed(-trials.fields_of(other)), any_phase=True)
    return Term([change], holds={"dynamic_range": 1.0})


def random_errors(trials: Trials) -> Term | None:
    """Each of two like scans has half the variance of their difference."""
    if (other := trials.stated.repeat_scan) is None:
        return None
    change = _compared(trials, trials.transform(other), math.sqrt(0.5))
    return Term([change], holds={"dynamic_range": 1.0})


ASSESSORS: dict[str, Callable[[Trials], Term | None]] = {
    "probe_pattern": probe_pattern,
    "probe_polarization": probe_polarization,
    "probe_gain": lambda trials: scale(trials, trials.stated.probe_gain_error_db),
    "probe_alignment": probe_alignment,
    "normalization": normalization,
    "mismatch": lambda trials: scale(trials, trials.stated.mismatch_error_db, U_SHAPED),
    "antenna_alignment": antenna_alignment,
    "amplitude_nonlinearity": nonlinearity,
    "system_phase": system_phase,
    "random_errors": random_errors,
    "multiple_reflections": multiple_reflections,
    "leakage": leakage,
}
"""All these terms but the positions'. A term comes after any that it holds a share of."""


def _rotation(turn: RealArray) -> RealArray:
    """The matrix of a turn about a vector, by its length in radians."""
    from scipy.spatial.transform import Rotation

    return np.asarray(Rotation.from_rotvec(turn).as_matrix())
