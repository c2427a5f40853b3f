"""What a laboratory states of its range, checked."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyfar._checks import finite, integer, real_array
from pyfar._units import SAME_FREQUENCY, format_frequency
from pyfar.errors import PyfarError
from pyfar.scans.base import Scan, checked_scan

SECOND_SCANS = ("repeat_scan", "shifted_scan", "leakage_scan")

# The least and the greatest value that a working range could have, and the unit.
_RANGES = {
    "noise_db": (-300, 0, "dB"),
    "probe_polarization_db": (-300, -10, "dB"),
    "probe_gain_error_db": (0, 3, "dB"),
    "normalization_error_db": (0, 3, "dB"),
    "mismatch_error_db": (0, 3, "dB"),
    "drift_db": (0, 3, "dB"),
    "nonlinearity_db": (0, 1, "dB"),
    "probe_alignment": (0, math.radians(10), "rad"),
    "antenna_alignment": (0, math.radians(10), "rad"),
    "phase_error": (0, math.radians(45), "rad"),
    "drift_phase": (0, math.radians(45), "rad"),
    "position_correlation": (0, 1e6, "m"),
}
_MOST_TRIALS = 10_000


@dataclass(frozen=True, kw_only=True)
class Stated:
    """The keywords of `pyfar.uncertainty`, which describes them. `None` is "not known"."""

    noise_db: float | None = None
    position_error: Any = None
    position_correlation: float | None = None
    other_probe: object = None
    probe_polarization_db: float | None = None
    probe_gain_error_db: float | None = None
    probe_alignment: float | None = None
    normalization_error_db: float | None = None
    mismatch_error_db: float | None = None
    antenna_alignment: float | None = None
    nonlinearity_db: float | None = None
    phase_error: float | None = None
    drift_db: float | None = None
    drift_phase: float | None = None
    repeat_scan: Any = None
    shifted_scan: Any = None
    leakage_scan: Any = None
    trials: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        for name, (low, high, unit) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not low <= finite(f"`{name}`", value) <= high:
                if unit == "rad":
                    value, high, unit = math.degrees(value), math.degrees(high), "degrees"
                raise PyfarError(f"`{name}` must be from {low} to {high:g} {unit}, not {value:g}")
        integer("`seed`", self.seed, 0)
        if self.trials is not None and integer("`trials`", self.trials, 8) > _MOST_TRIALS:
            raise PyfarError(f"`trials` must be at most {_MOST_TRIALS:,}, not {self.trials:,}")
        is_rms = False
        if self.position_error is not None:
            errors = real_array("`position_error`", self.position_error)
            is_rms = errors.shape in ((), (3,))
            if is_rms and (errors < 0).any():
                raise PyfarError("`position_error` is an rms length, and cannot be negative")
        if self.position_correlation is not None and not is_rms:
            raise PyfarError("`position_correlation` needs an rms `position_error`")

    def check_against(self, scan: Scan) -> None:
        """Refuse what cannot belong to this scan."""
        wavelength = scan.medium.wavelength(scan.frequency)
        if self.position_error is not None:
            errors, shape = np.asarray(self.position_error, float), scan.positions.shape
            if errors.shape not in ((), (3,), shape, shape[:-1]):
                raise PyfarError(
                    f"`position_error` must be one length, three, or a map of shape {shape} or "
                    f"{shape[:-1]}; not of shape {errors.shape}"
                )
            if (worst := np.abs(errors).max() / wavelength) > 0.25:
                raise PyfarError(
                    f"`position_error` reaches {worst:.3g} wavelengths, and past a quarter no "
                    "pattern is left; check its unit"
                )
        for name in SECOND_SCANS:
            if (other := getattr(self, name)) is not None:
                _check_grid(name, scan, checked_scan(other), wavelength)


def _check_grid(name: str, scan: Scan, other: Scan, wavelength: float) -> None:
    if not math.isclose(scan.frequency, other.frequency, rel_tol=SAME_FREQUENCY):
        raise PyfarError(
            f"`{name}` is at {format_frequency(other.frequency)}, but the scan at "
            f"{format_frequency(scan.frequency)}"
        )
    alike = type(other) is type(scan) and other.positions.shape == scan.positions.shape
    if not alike or other.components.keys() != scan.components.keys():
        raise PyfarError(f"`{name}` is on another grid: it needs the scan's points and components")
    apart = np.linalg.norm(other.positions - scan.positions, axis=-1) / wavelength
    if name != "shifted_scan":
        if apart.max() > 0.02:
            raise PyfarError(
                f"`{name}` is on another grid: its points are up to {apart.max():.3g} wavelengths "
                "from the scan's"
            )
        return
    sideways = 0.0
    if scan.poses is not None:
        moved = np.einsum("...ij,...j->...i", scan.poses, other.positions - scan.positions)
        sideways = np.abs(moved[..., :2]).max() / wavelength
    if sideways > 0.02 or np.ptp(apart) > 0.1:
        raise PyfarError("`shifted_scan` is on another grid: only its distance may differ")
    if abs(math.sin(math.tau * apart.mean())) < 0.5:
        raise PyfarError(
            f"`shifted_scan` is {apart.mean():.3g} wavelengths from the scan, where reflections "
            "return in the same phase; it must be about a quarter of a wavelength away"
        )
