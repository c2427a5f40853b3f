"""Two patterns side by side: how far apart they are, their figures, and the words for both."""

import cmath
import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pyfar._messages import Message, spelled
from pyfar._units import decibels, format_frequency
from pyfar.errors import PyfarError
from pyfar.geometry.regions import Region
from pyfar.patterns.analysis.centre import phase_centre
from pyfar.patterns.analysis.summary import Summary
from pyfar.patterns.analysis.wording import figure_text, is_near_horizon
from pyfar.patterns.comparison import Comparison
from pyfar.patterns.far_field import FarField

# JSON has no infinity, so equal patterns are this many dB apart.
_EQUAL_DB = -300.0
# A residual above the first is worth explaining, by a cause that accounts for the second.
_POOR_DB, _EXPLAINS_DB = -25.0, 6.0
_FIGURES = {
    "peak_theta_deg": "peak theta (deg)",
    "peak_phi_deg": "peak phi (deg)",
    "peak_az_deg": "peak Az (deg)",
    "peak_el_deg": "peak El (deg)",
    "directivity_dbi": "directivity (dBi)",
    "gain_dbi": "gain (dBi)",
    "realized_gain_dbi": "realized gain (dBi)",
    "hpbw_h_deg": "beamwidth h (deg)",
    "hpbw_v_deg": "beamwidth v (deg)",
    "hpbw_azimuth_deg": "beamwidth in azimuth (deg)",
    "hpbw_elevation_deg": "beamwidth in elevation (deg)",
    "sidelobe_db": "sidelobe (dB)",
    "cross_polar_db": "cross-polar (dB)",
    "polarization": "polarization",
    "valid_angle_deg": "valid angle (deg)",
}
_NOT_AT_HORIZON = ("peak_az_deg", "peak_el_deg", "hpbw_h_deg", "hpbw_v_deg")


@dataclass(frozen=True)
class Agreement:
    """Pattern A against the reference B, with a `note` on what may set them apart."""

    comparison: Comparison
    a: Summary
    b: Summary
    fitted: bool
    has_phase: bool
    note: Message | None

    def as_dict(self) -> dict[str, Any]:
        """Plain values, ready for `json.dumps`."""
        found = self.comparison
        levels = ("residual_db", "rms_db", "stray_db", "stray_rms_db")
        return {
            "frequency_hz": self.b.frequency_hz,
            **{key: max(getattr(found, key), _EQUAL_DB) for key in levels},
            "worst_theta_deg": math.degrees(found.theta),
            "worst_phi_deg": math.degrees(found.phi) % 360,
            "scale_db": max(2 * decibels(abs(found.scale)), _EQUAL_DB),
            "scale_phase_deg": math.degrees(cmath.phase(found.scale)),
            "directions": found.count,
            "has_phase": self.has_phase,
            "note": self.note and spelled(self.note),
            "a": self.a.as_dict(),
            "b": self.b.as_dict(),
            "differences": {key: self._difference(key) for key in _FIGURES if "_d" in key},
        }

    def rows(self) -> list[tuple[str, str]]:
        """How far apart the two are, in labelled lines."""
        found = self.as_dict()
        lines = {
            "residual": "{residual_db:.1f} dB of B's peak, at theta {worst_theta_deg:z.2f} deg, "
            "phi {worst_phi_deg:.2f} deg",
            "rms": "{rms_db:.1f} dB of B's power",
            "stray signal": "{stray_db:.1f} dB at most, {stray_rms_db:.1f} dB rms, by amplitudes",
            "scale of A": "{scale_db:+z.2f} dB, {scale_phase_deg:+z.1f} deg" * self.fitted,
            "compared": "{directions} directions in which both are valid",
        }
        rows = [(label, line.format(**found)) for label, line in lines.items() if line]
        return [("frequency", format_frequency(self.b.frequency_hz)), *rows, *self.notes()]

    def notes(self) -> list[tuple[str, str]]:
        """What a reader of the residual should know, in labelled lines."""
        notes = ["only amplitudes are compared, as a pattern has no phase"] * (not self.has_phase)
        return [("note", spelled(each)) for each in (*notes, self.note) if each]

    def figures(self) -> list[tuple[str, str, str, str]]:
        """Each figure that either has: its name, that of A, that of B, and A less B."""
        upright = is_near_horizon(self.a) and is_near_horizon(self.b)
        rows = []
        for key, name in _FIGURES.items():
            known = getattr(self.a, key) is not None or getattr(self.b, key) is not None
            if known and not (upright and key in _NOT_AT_HORIZON):
                apart = "" if (value := self._difference(key)) is None else f"{value:+z.2f}"
                rows.append((name, figure_text(self.a, key), figure_text(self.b, key), apart))
        return rows

    def cells(self) -> dict[str, str]:
        """A row of a sweep's table, by titles of two lines."""
        found = self.as_dict()
        widths = ("azimuth", "elevation") if is_near_horizon(self.b) else "hv"
        numbers = {
            "residual\ndB": found["residual_db"],
            "rms\ndB": found["rms_db"],
            "stray\ndB": found["stray_db"],
            "scale\ndB": found["scale_db"] if self.fitted else None,
            "directivity A\ndBi": self.a.directivity_dbi,
            "directivity B\ndBi": self.b.directivity_dbi,
            "gain\nA - B": self._difference("gain_dbi"),
            **{f"width {w[:2]}\nA - B": self._difference(f"hpbw_{w}_deg") for w in widths},
            "sidelobe\nA - B": self._difference("sidelobe_db"),
        }
        cells = {title: "" if x is None else f"{x:z.2f}" for title, x in numbers.items()}
        return {"frequency\n": format_frequency(self.b.frequency_hz), **cells}

    def _difference(self, key: str) -> float | None:
        a, b = getattr(self.a, key), getattr(self.b, key)
        if not (isinstance(a, float) and isinstance(b, float)):
            return None
        return (a - b + 180) % 360 - 180 if key in ("peak_phi_deg", "peak_az_deg") else a - b


def agreement(a: FarField, b: FarField, fit_scale: bool, region: Region) -> Agreement:
    """Compare `a` with the reference `b` in a region, where both are valid."""
    found, note = a.compare(b, fit_scale=fit_scale, region=region), None
    if found.residual_db > _POOR_DB:
        best = found if fit_scale else a.compare(b, fit_scale=True, region=region)
        causes = []
        if best.residual_db < found.residual_db - _EXPLAINS_DB:
            causes.append("A and B differ largely by one factor, which `fit_scale=True` takes out")
        if best.residual_db > max(_POOR_DB, best.stray_db + 2 * _EXPLAINS_DB):
            causes.append(_phase_cause(a, b, region, best.residual_db - _EXPLAINS_DB))
        note = Message("; ".join(causes)) if causes else None
    return Agreement(found, a.summary(), b.summary(), fit_scale, a.has_phase and b.has_phase, note)


def _phase_cause(a: FarField, b: FarField, region: Region, bar_db: float) -> str:
    """Why amplitudes agree though vectors do not. A remedy is named only if it reaches the bar."""

    def residual(changed: FarField) -> float:
        return max(changed.compare(b, fit_scale=True, region=region).residual_db, _EQUAL_DB)

    # A pattern of cuts has no phase centre.
    with suppress(PyfarError):
        shift = phase_centre(a).position - phase_centre(b).position
        digits = max(0, math.ceil(math.log10(a.wavenumber)))
        shift = shift.round(digits + 3)
        if (left := residual(a.with_origin(shift))) < bar_db:
            point = ",".join(f"{1e3 * part:z.{digits}f}mm" for part in shift)
            return (
                f"the phase origins differ: moving A's by {point}, as with `for_a=origin={point}`, "
                f"leaves {left:.0f} dB after a fitted scale"
            )
    if (left := residual(a.conjugated())) < bar_db:
        return (
            f"the conjugate of A leaves {left:.0f} dB after a fitted scale, so one of the two has "
            "the other `time_convention`"
        )
    return (
        "the amplitudes agree far better than the phases or polarizations: check that A and B "
        "share their phase origin, time convention and axes"
    )
