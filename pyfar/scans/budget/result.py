"""The budget: its terms put together, as intervals and shares."""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import choice, real_arrays
from pyfar._shown import Shown
from pyfar._types import RealArray
from pyfar.errors import PyfarError, collecting
from pyfar.patterns.analysis.lobes import sidelobes
from pyfar.patterns.analysis.summary import Summary
from pyfar.patterns.far_field import FarField
from pyfar.progress import report
from pyfar.scans.base import Scan
from pyfar.scans.budget import revealed, told
from pyfar.scans.budget.change import Reader, Term, counted_once
from pyfar.scans.budget.gauge import AMPLITUDES, LOBES, Gauge
from pyfar.scans.budget.stated import Stated
from pyfar.scans.budget.trials import Transform, Trials

NOT_ASSESSED = "not assessed"

TERMS = {
    "probe_pattern": ("give `other_probe`", "calibrate the probe's pattern"),
    "probe_polarization": ("give `probe_polarization_db`", "calibrate the probe's polarization"),
    "probe_gain": ("give `probe_gain_error_db`", "calibrate the gain of the probe or standard"),
    "probe_alignment": ("give `probe_alignment`", "align the probe with the scanner's axes"),
    "normalization": (
        "give `normalization_error_db` or `drift_db`",
        "read the reference more often, and correct the drift",
    ),
    "mismatch": ("give `mismatch_error_db`", "measure the reflections, or add attenuators"),
    "antenna_alignment": ("give `antenna_alignment`", "align the antenna with the scanner's axes"),
    "sample_spacing": ("it needs a regular grid", "scan with a shorter step"),
    "truncation": ("it needs a larger scan", "scan a larger area, or closer to the antenna"),
    "xy_position": ("give `position_error`", "measure the probe's true positions, and fit those"),
    "z_position": ("give `position_error`", "measure the probe's true positions, and fit those"),
    "multiple_reflections": (
        "give `shifted_scan`",
        "scan further away, or average scans a quarter of a wavelength apart",
    ),
    "amplitude_nonlinearity": (
        "give `nonlinearity_db`",
        "lower the signal, or calibrate the receiver",
    ),
    "system_phase": (
        "give `phase_error` or `drift_phase`",
        "use steadier cables, and correct the drift",
    ),
    "dynamic_range": ("give `noise_db`", "average more readings, or raise the signal"),
    "room_scattering": ("the scan is too large to filter", "add absorber, or suppress the echoes"),
    "leakage": ("give `leakage_scan`", "shield the cables and joints, or subtract the leakage"),
    "random_errors": ("give `repeat_scan`", "average repeated scans"),
}
"""The 18 terms in their usual order: what each needs if it is not assessed, and what reduces it."""

_UNITS = ("_hz", "_deg", "_v", "_dbi", "_w", "_db")
NUMERIC = tuple(field.name for field in fields(Summary) if field.name.endswith(_UNITS))
EXACT = ("frequency_hz", "valid_angle_deg")
"""The keys of the summary's numbers, and those among them that are settings of the job."""

# Standard deviations in half of a 95 % interval.
_COVERAGE = 2.0
# The highest of many lobes of an error reaches this many times its rms.
_CREST = 3.0
_HEADLINE = ("peak_field_v", "directivity_dbi", "hpbw_h_deg", "hpbw_v_deg", *LOBES)

Where = str | tuple[float, float]


class Budget(Shown):
    """The uncertainty of a scan's far field. One comes from `pyfar.uncertainty`.

    Attributes
    ----------
    far, summary
        The pattern and its figures, as `transform` gives them.
    terms
        Each of the 18 terms by name: its share of the variance, or ``"not assessed"``. The share
        is the mean over the peak field, directivity, h and v widths, sidelobe and cross-polar
        level.
    partial
        Whether any term is not assessed. The true intervals may then be wider.
    largest, advice
        The name of the term with the greatest share, and what would reduce it.
    """

    def __init__(self, far: FarField, summary: Summary, terms: Mapping[str, Term]) -> None:
        self.far, self.summary = far, summary
        self._variances: dict[str, dict[str, float]] = {}
        self._strays: dict[str, float] = {}
        if terms:
            self._weigh(terms)
        self._terms = {
            name: term if term.exact is None else replace(term, changes=term.exact)
            for name, term in terms.items()
        }
        shares = [self.shares(key) for key in _HEADLINE if self._variance(key)]
        self.terms = _as_shares({name: sum(float(s[name]) for s in shares) for name in terms})
        self.partial = len(terms) < len(TERMS)
        self.largest = max(terms, key=lambda name: float(self.terms[name])) if shares else None
        self.advice = None if self.largest is None else TERMS[self.largest][1]

    def __repr__(self) -> str:
        return (
            f"Budget({len(self._terms)} of {len(TERMS)} terms assessed, largest={self.largest!r})"
        )

    def _weigh(self, terms: Mapping[str, Term]) -> None:
        gauge = Gauge(self.far, self.summary)
        count = len(gauge.keys)
        nothing = np.zeros(count + gauge.reader.nominal.shape[1])
        sums = {name: sum(map(gauge.variances, t.changes), nothing) for name, t in terms.items()}
        for name, term in terms.items():
            if term.exact is not None:
                sums[name][count:] = sum(map(gauge.variances, term.exact), nothing)[count:]
        own = counted_once(terms, sums)
        errors = sum(own.values(), nothing)[count:]
        for index, key in enumerate(gauge.keys):
            self._variances[key] = {name: float(each[index]) for name, each in own.items()}
            self._strays[key] = math.sqrt(errors[gauge.places[key]].mean())

    def _variance(self, key: str) -> float:
        return sum(self._variances.get(key, {}).values())

    def _value(self, key: str) -> float:
        value = getattr(self.summary, choice("the figure", key, NUMERIC))
        if value is None:
            raise PyfarError(f"this pattern has no {key}, and so no uncertainty of it")
        return float(value)

    def interval(self, key: str) -> tuple[float, float]:
        """The 95 % interval of a numeric figure of the summary, such as ``"directivity_dbi"``.

        It is in the figure's unit. A lobe that the errors alone could have made has no lower
        bound, which reads as minus infinity. An interval of phi may run past 0 or 360.
        """
        value = self._value(key)
        half = _COVERAGE * math.sqrt(self._variance(key))
        if key in ("peak_field_v", "radiated_power_w"):
            return value * max(1 - half, 0.0), value * (1 + half)
        if key in AMPLITUDES or key in LOBES:
            lost = key in LOBES and self._is_lost(key)
            if lost:
                half = max(half, self._strays[key] / self._amplitude(key))
            return value + _db(0.0 if lost else 1 - half), value + _db(1 + half)
        if key.startswith("sidelobe"):
            return self._sidelobe_direction(key, value, half)
        if key.endswith(("phi_deg", "azimuth_deg", "az_deg")) and not key.startswith("hpbw"):
            # Round a pole, every phi is within reach.
            half = 180.0 if half > math.degrees(2 / _CREST) else half
            return value - half, value + half
        if key.endswith("theta_deg"):
            reach = _CREST / _COVERAGE * half
            return value - half if value > reach else 0.0, (
                value + half if 180 - value > reach else 180.0
            )
        if key.startswith("hpbw"):
            return max(value - half, 0.0), min(value + half, 360.0)
        return (value, value) if key in EXACT else (max(value - half, -90), min(value + half, 90))

    def _amplitude(self, key: str) -> float:
        return float(self._value("peak_field_v") * 10 ** (self._value(key) / 20))

    def _is_lost(self, key: str) -> bool:
        return self._amplitude(key) < _CREST * self._strays[key]

    def _sidelobe_direction(self, key: str, value: float, half: float) -> tuple[float, float]:
        """Any lobe that could be the highest lies within the interval."""
        is_phi = key == "sidelobe_phi_deg"
        low, high = self.interval("sidelobe_db")
        offsets = [-180.0, 180.0]
        if high - low < 6:
            level = self._value("sidelobe_db")
            rivals = sidelobes(self.far, above_db=min(level - (level - low) * math.sqrt(2), 0))
            angles = [math.degrees(lobe.phi if is_phi else lobe.theta) for lobe in rivals]
            offsets = [0.0, *((angle - value + 180) % 360 - 180 for angle in angles)]
        low, high = max(min(offsets) - half, -180), min(max(offsets) + half, 180)
        if is_phi:
            return value + low, value + high
        return max(value + low, 0.0), min(value + high, 180.0)

    def shares(self, where: Where) -> dict[str, float | str]:
        """As `terms`, for one figure's key, or for the field in one direction (theta, phi)."""
        if isinstance(where, str):
            self._value(where)
            return _as_shares(self._variances.get(where, dict.fromkeys(self._terms, 0.0)))
        variances = self._field_variances(*_direction(where))[1]
        return _as_shares({name: float(each[0]) for name, each in variances.items()})

    def stray_db(self, where: Where) -> float:
        """The equivalent stray signal: the rms error of the field, in dB from the peak.

        It is that in one direction (theta, phi), or in those that a figure's key is read from.
        """
        peak = self._value("peak_field_v")
        if isinstance(where, str):
            self._value(where)
            return _db(self._strays.get(where, 0.0) / peak)
        return _db(float(self.pattern_error(*_direction(where))) / peak)

    def pattern_error(self, theta: ArrayLike, phi: ArrayLike) -> RealArray:
        """The standard error of the vector F in volts, at directions in radians that broadcast.

        Outside the pattern's valid region the true error may be far greater.
        """
        level, variances = self._field_variances(theta, phi)
        return np.sqrt(sum((each[0] for each in variances.values()), 0 * level))

    def level_interval(self, theta: ArrayLike, phi: ArrayLike) -> tuple[RealArray, RealArray]:
        """The 95 % interval of the level 20 log |F|, in dBV, at directions that broadcast.

        Near a null the lower end is minus infinity. Outside the valid region there is no bound
        at either end.
        """
        level, variances = self._field_variances(theta, phi)
        whole, along = sum(variances.values(), np.zeros((2, *level.shape)))
        half = _COVERAGE * np.sqrt(along)
        # The part of the error in quadrature, or in the other polarization, counts only in a null.
        across = np.maximum(whole - along, 0)
        low = np.sqrt(np.maximum(np.maximum(level - half, 0) ** 2 - _COVERAGE * across, 0))
        high = np.sqrt((level + half) ** 2 + across)
        valid = self.far.valid.contains(theta, phi)
        with np.errstate(divide="ignore"):
            return 20 * np.log10(low * valid), np.where(valid, 20 * np.log10(high), np.inf)

    def _field_variances(
        self, theta: ArrayLike, phi: ArrayLike
    ) -> tuple[RealArray, dict[str, RealArray]]:
        """|F|, and each term's variances: of the vector, and of its part that changes |F|."""
        self._value("peak_field_v")
        reader = Reader(self.far, *real_arrays(theta=theta, phi=phi))
        level = np.linalg.norm(reader.nominal, axis=0)
        unit = reader.nominal.conj() / np.where(level > 0, level, 1)
        sums = {name: np.zeros((2, *level.shape)) for name in self._terms}
        for name, term in self._terms.items():
            for change in term.changes:
                error = reader(change)
                along = (unit * error).sum(axis=0)
                sums[name][0] += (np.abs(error) ** 2).sum(axis=0)
                sums[name][1] += np.abs(along) ** 2 / 2 if change.any_phase else along.real**2
        return level, counted_once(self._terms, sums)

    def as_dict(self) -> dict[str, Any]:
        """The budget as plain values, ready for `json.dumps`. An open end is `None`."""
        figures = {}
        for key in self._variances:
            low, high, stray = (
                each if math.isfinite(each) else None
                for each in (*self.interval(key), self.stray_db(key))
            )
            shares = {n: s for n, s in self.shares(key).items() if s != NOT_ASSESSED}
            figures[key] = {"value": self._value(key), "low": low, "high": high}
            figures[key] |= {"stray_db": stray, "shares": shares}  # type: ignore[dict-item]
        verdict = {"partial": self.partial, "largest": self.largest, "advice": self.advice}
        return verdict | {"terms": dict(self.terms), "figures": figures}


def _direction(where: Any) -> list[float]:
    (pair,) = real_arrays(where=where)
    if pair.shape != (2,):
        raise PyfarError("give the key of a figure, or one direction (theta, phi)")
    return list(pair.tolist())


def _db(amplitude: float) -> float:
    return 20 * math.log10(amplitude) if amplitude > 0 else -math.inf


def _as_shares(variances: Mapping[str, float]) -> dict[str, float | str]:
    total = sum(variances.values()) or 1.0
    return {name: variances[name] / total if name in variances else NOT_ASSESSED for name in TERMS}


def assess(
    scan: Scan,
    far: FarField,
    summary: Summary,
    transform: Transform,
    options: Mapping[str, Any],
    stated: Stated,
) -> Budget:
    """The budget of a scan whose `transform`, with these `options`, gave `far`."""
    if summary.peak_field_v is None:
        return Budget(far, summary, {})
    found: dict[str, Term | None] = {}

    def add(name: str, term: Term | None) -> None:
        found[name] = term
        report("uncertainty", len(found), len(TERMS))

    # The trials' warnings are those of the pattern, or of errors that were put in on purpose.
    with collecting():
        trials = Trials(scan, far, transform, options, stated)
        positions = None if stated.position_error is None else told.Positions(trials)
        noise = revealed.noise_variance(trials, positions.example() if positions else None)
        add("dynamic_range", None if noise is None else revealed.dynamic_range(trials, noise))
        for name in ("xy_position", "z_position"):
            add(name, positions.term(name) if positions else None)
        floor = revealed.noise_variance(trials, None) if positions and not trials.is_fit else noise
        add("sample_spacing", revealed.sample_spacing(trials, floor or 0.0))
        add("truncation", revealed.truncation(trials))
        add("room_scattering", revealed.room_scattering(trials))
        for name, assessor in told.ASSESSORS.items():
            add(name, assessor(trials))
        return Budget(far, summary, {name: term for name, term in found.items() if term})
