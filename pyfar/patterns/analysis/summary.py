"""The main figures of a pattern, in one record."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyfar._messages import spelled
from pyfar._units import decibels
from pyfar.errors import Notice
from pyfar.geometry.sphere import angles_of
from pyfar.patterns.analysis.beam import CircleCut
from pyfar.patterns.analysis.cross_polar import cross_polar_ratio
from pyfar.patterns.analysis.power import integral, stated_power
from pyfar.patterns.base import Pattern
from pyfar.patterns.peak_search.search import Search


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The main figures of a pattern. Each name ends in its unit; `None` means it does not exist.

    Attributes
    ----------
    peak_theta_deg, peak_phi_deg
        The direction of the highest total intensity in the valid region; phi is in [0, 360).
    peak_field_v
        |F| there, in peak volts.
    directivity_dbi, radiated_power_w
        From the power in the pattern's extent: for a planar scan, the forward hemisphere.
    gain_dbi, realized_gain_dbi
        Where the accepted power, or the incident power, is known.
    hpbw_h_deg, hpbw_v_deg
        Half-power widths on the great circles that leave the peak along Ludwig-3 h and v.
    sidelobe_db
        The highest maximum of the valid region outside the main lobe, relative to the peak.
    polarization
        ``"linear"``, ``"right"`` or ``"left"``: the pure state nearest to the field at the peak.
    cross_polar_db
        The highest level of the orthogonal state within 90 degrees of the peak, relative to
        the co-polar level at the peak. A scan of one polarization has neither figure. A pattern
        with no phase has them only in the basis of its samples.
    valid_angle_deg
        The angle out to which a scan can be trusted, from its own axis, which turns with it.
    warnings
        What was warned of while the pattern was made, and whether the beam lies outside the
        valid region.
    """

    frequency_hz: float
    peak_theta_deg: float | None = None
    peak_phi_deg: float | None = None
    peak_field_v: float | None = None
    directivity_dbi: float | None = None
    radiated_power_w: float | None = None
    gain_dbi: float | None = None
    realized_gain_dbi: float | None = None
    hpbw_h_deg: float | None = None
    hpbw_v_deg: float | None = None
    sidelobe_db: float | None = None
    polarization: str | None = None
    cross_polar_db: float | None = None
    valid_angle_deg: float | None = None
    warnings: tuple[Notice, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        """The figures as plain values, ready for `json.dumps`, with the ``warning_codes``."""
        return dataclasses.asdict(self) | listed_warnings(self.warnings)


def listed_warnings(warnings: Sequence[Notice]) -> dict[str, list[str]]:
    """The two entries of `Summary.as_dict` that hold the warnings."""
    return {"warnings": [*map(spelled, warnings)], "warning_codes": [w.code for w in warnings]}


def summarize(far: Pattern) -> Summary:
    """The peak, directivity, beamwidths, sidelobe and cross-polar level of a pattern."""
    search = Search(far)
    angle = far.valid_angle
    known = Summary(
        frequency_hz=far.frequency,
        valid_angle_deg=None if angle is None else math.degrees(angle),
        warnings=far.warnings,
    )
    if not search.peak:
        return known
    theta, phi = map(float, angles_of(search.axis))
    watts = 1 / (2 * far.medium.impedance)
    power = stated_power(far) or watts * (
        search.sampler.integral() if search.sampler else integral(far, far.extent)
    )
    eirp = 4 * math.pi * watts * search.height
    h, v = (CircleCut(far, search.axis, heading).width(search.height / 2) for heading in "hv")
    polarization, cross = cross_polar_ratio(search)
    return dataclasses.replace(
        known,
        peak_theta_deg=math.degrees(theta),
        peak_phi_deg=math.degrees(phi) % 360,
        peak_field_v=math.sqrt(search.height),
        directivity_dbi=_ratio_db(eirp, power),
        radiated_power_w=power or None,
        gain_dbi=_ratio_db(eirp, far.accepted_power),
        realized_gain_dbi=_ratio_db(eirp, far.incident_power),
        hpbw_h_deg=h and math.degrees(h),
        hpbw_v_deg=v and math.degrees(v),
        sidelobe_db=_ratio_db(search.highest_sidelobe(), search.height),
        polarization=polarization,
        cross_polar_db=_ratio_db(cross, 1.0),
        warnings=far.warnings + _stray_beam(search),
    )


def _stray_beam(search: Search) -> tuple[Notice, ...]:
    if search.far.valid is search.far.extent or search.coarse_grid.top <= 1.01 * search.height:
        return ()
    text = "the pattern is stronger outside its valid region than at the peak reported here"
    return (Notice(text, "beam_outside_valid"),)


def _ratio_db(value: float | None, reference: float | None) -> float | None:
    return decibels(value / reference) if value and reference and reference > 0 else None
