"""The main figures of a pattern, in one record."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyfar._messages import spelled
from pyfar._shown import Shown
from pyfar._types import RealArray
from pyfar._units import decibels
from pyfar.errors import Notice
from pyfar.geometry.directions import from_vectors
from pyfar.geometry.regions import is_whole
from pyfar.geometry.sphere import angles_of
from pyfar.patterns.analysis.cross_polar import cross_polar_ratio
from pyfar.patterns.analysis.power import integral, stated_power
from pyfar.patterns.analysis.widths import Ending, half_power_widths, near_horizon
from pyfar.patterns.base import Pattern
from pyfar.patterns.peak_search.search import LEVEL_PRECISION, Search
from pyfar.progress import Steps, in_steps


@dataclass(frozen=True, kw_only=True)
class Summary(Shown):
    """The main figures of a pattern. Each name ends in its unit; `None` means it does not exist.

    Attributes
    ----------
    peak_theta_deg, peak_phi_deg
        The direction of the highest total intensity in the valid region; phi is in [0, 360).
    peak_field_v
        |F| there, in peak volts.
    directivity_dbi, radiated_power_w
        From the power in the pattern's extent: for a planar scan, the forward hemisphere. A
        pattern of part of the sphere that knows its `total_power` uses that.
    gain_dbi, realized_gain_dbi
        Where the accepted power, or the incident power, is known.
    hpbw_h_deg, hpbw_v_deg
        Half-power widths on the great circles that leave the peak along Ludwig-3 h and v. A width
        that does not end within the valid region is `None`.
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
    hpbw_azimuth_deg, hpbw_elevation_deg
        Half-power widths in phi on the cone about z through the peak, and on its meridian. `None`
        within 45 degrees of a pole.
    hpbw_min_deg, hpbw_max_deg
        The least and the greatest half-power width of all great circles through the peak.
    peak_azimuth_deg, peak_elevation_deg
        The peak of an antenna with +z up: phi, from -180 to 180, and the angle above the horizon.
        `None` within 45 degrees of a pole.
    peak_az_deg, peak_el_deg
        The peak of an antenna that faces +z with +y up, as on a range: its Az/El coordinates.
    sidelobe_theta_deg, sidelobe_phi_deg
        The direction of that sidelobe. Of equal ones, the least theta, and then the least phi.
    sidelobe_cut_off
        Whether that direction is on the edge of the valid region, so that the lobe may be higher.
    directivity_partial
        Whether the directivity comes from a pattern that is known, or valid, in only part of the
        sphere. Power that is missing makes it too high.
    valid_assumption
        What set the valid region, in words.
    not_measured
        The keys that are `None` because the data do not reach them, though the antenna may have
        such a figure.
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
    hpbw_azimuth_deg: float | None = None
    hpbw_elevation_deg: float | None = None
    hpbw_min_deg: float | None = None
    hpbw_max_deg: float | None = None
    peak_azimuth_deg: float | None = None
    peak_elevation_deg: float | None = None
    peak_az_deg: float | None = None
    peak_el_deg: float | None = None
    sidelobe_theta_deg: float | None = None
    sidelobe_phi_deg: float | None = None
    sidelobe_cut_off: bool | None = None
    directivity_partial: bool | None = None
    valid_assumption: str | None = None
    not_measured: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        """The figures as plain values, ready for `json.dumps`, with the ``warning_codes``."""
        lists = {"not_measured": list(self.not_measured), **listed_warnings(self.warnings)}
        return {each.name: getattr(self, each.name) for each in dataclasses.fields(self)} | lists


def listed_warnings(warnings: Sequence[Notice]) -> dict[str, list[str]]:
    """The two entries of `Summary.as_dict` that hold the warnings."""
    return {"warnings": [*map(spelled, warnings)], "warning_codes": [w.code for w in warnings]}


def summarize(far: Pattern) -> Summary:
    """The peak, directivity, beamwidths, sidelobe and cross-polar level of a pattern."""
    # The costs are in searches of the whole pattern, as measured on large sets of currents.
    with in_steps("figures", 2.3) as steps:
        return _summarize(far, steps)


def _summarize(far: Pattern, steps: Steps) -> Summary:
    steps.begin(1.0, "peak search")
    search = Search(far)
    angle = far.valid_angle
    known = Summary(
        frequency_hz=far.frequency,
        valid_angle_deg=None if angle is None else math.degrees(angle),
        valid_assumption=far.valid_assumption,
        warnings=far.warnings,
    )
    if not search.peak:
        return known
    watts = 1 / (2 * far.medium.impedance)
    eirp = 4 * math.pi * watts * search.height
    power = stated_power(far)
    partial = power is None and not is_whole(search.region)
    steps.begin(0.35, "radiated power")
    if power is None and search.cuts is None:
        sampler = search.sampler
        power = watts * (sampler.integral() if sampler else integral(search.quick, far.extent))
    steps.begin(0.9, "peak search")
    polarization, cross = cross_polar_ratio(search)
    steps.begin(0.05)
    widths = half_power_widths(search)
    missing = [f"hpbw_{name}_deg" for name, each in widths.items() if each.ending == Ending.LEAVES]
    missing += ["directivity_dbi", "radiated_power_w"] * (not power)
    missing += ["polarization", "cross_polar_db"] * (polarization is None)
    sidelobe = _sidelobe(search)
    if not sidelobe and not is_whole(search.region):
        missing.append("sidelobe_db")
    figures: dict[str, Any] = {f"hpbw_{name}_deg": each.degrees for name, each in widths.items()}
    return dataclasses.replace(
        known,
        **_pointing(search.axis),
        **figures,
        **sidelobe,
        peak_field_v=math.sqrt(search.height),
        directivity_dbi=_ratio_db(eirp, power),
        directivity_partial=partial if power else None,
        radiated_power_w=power or None,
        gain_dbi=_ratio_db(eirp, far.accepted_power),
        realized_gain_dbi=_ratio_db(eirp, far.incident_power),
        polarization=polarization,
        cross_polar_db=_ratio_db(cross, 1.0),
        not_measured=tuple(missing),
        warnings=far.warnings + _stray_beam(search),
    )


def _direction(name: str, vector: RealArray) -> dict[str, Any]:
    theta, phi = (math.degrees(angle) for angle in angles_of(vector))
    return {f"{name}_theta_deg": theta, f"{name}_phi_deg": phi % 360}


def _pointing(axis: RealArray) -> dict[str, Any]:
    """The peak's direction in each convention."""
    az, el = (math.degrees(angle) for angle in from_vectors("az_el", axis))
    figures = _direction("peak", axis) | {"peak_az_deg": az, "peak_el_deg": el}
    if near_horizon(axis):
        theta, phi = (math.degrees(angle) for angle in angles_of(axis))
        figures |= {"peak_azimuth_deg": phi, "peak_elevation_deg": 90 - theta}
    return figures


def _sidelobe(search: Search) -> dict[str, Any]:
    """The level and direction of the highest sidelobe, if there is one."""
    if not (lobe := search.highest_sidelobe()):
        return {}
    vector, precision = lobe.vectors[0], LEVEL_PRECISION * search.refiner.step
    cut_off = search.is_on_edge(vector)
    # A lobe at phi = 0 should not read as a full turn, nor one on a pole have any phi.
    if abs(vector[1]) < precision:
        vector = vector * [abs(vector[0]) >= precision, 0, 1] + 0.0
    level = decibels(float(lobe.heights[0]) / search.height)
    return _direction("sidelobe", vector) | {"sidelobe_db": level, "sidelobe_cut_off": cut_off}


def _stray_beam(search: Search) -> tuple[Notice, ...]:
    if search.far.valid is not search.far.extent and search.coarse_grid.top > 1.01 * search.height:
        text = "the pattern is stronger outside its valid region than at the peak reported here"
    elif search.rises_past_edge():
        text = (
            "the pattern still rises at the edge of its valid region, so its true peak lies "
            "outside; cover the directions beyond the peak reported here"
        )
    else:
        return ()
    return (Notice(text, "beam_outside_valid"),)


def _ratio_db(value: float | None, reference: float | None) -> float | None:
    return decibels(value / reference) if value and reference and reference > 0 else None
