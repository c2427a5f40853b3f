"""The figures beyond the summary: polarization, back level, phase centre and radiated powers."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any

from pyfar._checks import positive
from pyfar._messages import Message, spelled
from pyfar._units import decibels
from pyfar.errors import PyfarError
from pyfar.geometry.polarization_state import polarization_ellipse
from pyfar.geometry.quadrature import solid_angle
from pyfar.geometry.regions import (
    FORWARD,
    WHOLE_SPHERE,
    Region,
    Sector,
    cone_about,
    overlap,
)
from pyfar.geometry.sphere import angles_of
from pyfar.patterns.analysis.centre import phase_centre
from pyfar.patterns.analysis.levels import Drive
from pyfar.patterns.analysis.power import radiated_power, stated_power
from pyfar.patterns.analysis.summary import Summary, summarize
from pyfar.patterns.analysis.widths import near_horizon
from pyfar.patterns.base import Pattern, checked_pattern
from pyfar.patterns.peak_search.intensity import noise_floor
from pyfar.patterns.peak_search.search import Search
from pyfar.patterns.result import ONE_POLARIZATION

# The main beam is commonly taken as a cone 2.5 half-power widths across.
_BEAM_WIDTHS = 1.25
# A share of a region this small is the rounding of its edge.
_SLIVER = 1e-6
_ZONES = {
    "trp_upper_dbm": FORWARD,
    "trp_horizon_45_dbm": Sector(theta_min=math.pi / 4, theta_max=3 * math.pi / 4),
    "trp_horizon_30_dbm": Sector(theta_min=math.pi / 3, theta_max=2 * math.pi / 3),
}
_ELLIPSE = ("axial_ratio_db", "tilt_deg", "tilt_from_theta_deg")
_CENTRE = (*(f"phase_centre_{axis}_m" for axis in "xyz"), "phase_centre_residual_deg")
_POWERS = ("input_power_w", "eirp_dbm", "trp_dbm", "trp_valid_dbm", "trp_beam_dbm", *_ZONES)
_NO_PHASE = "the pattern has no phase"
_ONLY_CUTS = "the pattern is known only along cuts"


@dataclass(frozen=True, kw_only=True)
class FurtherFigures:
    """The figures that `further_figures` adds to the summary. Each name ends in its unit.

    Attributes
    ----------
    axial_ratio_db
        Of the polarization ellipse at the peak; 0 is circular.
    tilt_deg
        The angle of its major axis from Ludwig-3 h toward v, from -90 to 90.
    tilt_from_theta_deg
        The same from theta^ toward phi^, for a beam within 45 degrees of the horizon.
    front_to_back_db
        The peak over the level in the opposite direction.
    phase_centre_x_m, phase_centre_y_m, phase_centre_z_m, phase_centre_residual_deg
        As `phase_centre` fits it over the -10 dB beam, and the rms phase that is left.
    beam_efficiency, beam_half_angle_deg
        The share of the summary's radiated power in a cone about the peak, and that cone.
    eirp_dbm, input_power_w
        The equivalent isotropically radiated power at the peak, and the power at the port that
        it and the radiated powers are for.
    trp_dbm
        The total radiated power, in the whole sphere.
    trp_valid_dbm, trp_beam_dbm, trp_upper_dbm, trp_horizon_45_dbm, trp_horizon_30_dbm
        The partial TRP in the valid region, in the beam's cone, at theta up to 90 degrees, and
        within 45 and 30 degrees of the horizon.
    at_least
        The keys whose true value may be higher, since numerical error hides the weaker field.
    reasons
        For each key that is `None`, why.
    """

    axial_ratio_db: float | None = None
    tilt_deg: float | None = None
    tilt_from_theta_deg: float | None = None
    front_to_back_db: float | None = None
    phase_centre_x_m: float | None = None
    phase_centre_y_m: float | None = None
    phase_centre_z_m: float | None = None
    phase_centre_residual_deg: float | None = None
    beam_efficiency: float | None = None
    beam_half_angle_deg: float | None = None
    eirp_dbm: float | None = None
    input_power_w: float | None = None
    trp_dbm: float | None = None
    trp_valid_dbm: float | None = None
    trp_beam_dbm: float | None = None
    trp_upper_dbm: float | None = None
    trp_horizon_45_dbm: float | None = None
    trp_horizon_30_dbm: float | None = None
    at_least: tuple[str, ...] = ()
    reasons: dict[str, str] = field(default_factory=dict)

    def as_dict(self) -> dict[str, Any]:
        """The figures as plain values, ready for `json.dumps`."""
        reasons = {key: spelled(reason) for key, reason in self.reasons.items()}
        figures = {key: getattr(self, key) for key in FURTHER_KEYS}
        return figures | {"at_least": list(self.at_least), "reasons": reasons}


FURTHER_KEYS = tuple(each.name for each in dataclasses.fields(FurtherFigures))[:-2]
"""The names of the figures."""

# Each figure is a number, or the reason why there is none.
_Found = dict[str, float | str]


def further_figures(
    far: Pattern,
    *,
    beam_half_angle: float | None = None,
    transmit_power: float | None = None,
    calibrated: bool = False,
) -> FurtherFigures:
    """Axial ratio and tilt, front to back, phase centre, beam efficiency, EIRP and TRP.

    A figure that the valid region or an unknown absolute level does not support is `None`, and
    ``reasons`` says why.

    Parameters
    ----------
    far
        The pattern.
    beam_half_angle
        The cone about the peak that counts as the main beam, in radians. By default it is 1.25
        times the greatest half-power width.
    transmit_power
        The watts at the antenna's port, for the EIRP and TRP of a pattern that knows its gain.
        By default they are for the pattern's own incident power, or else its accepted power.
    calibrated
        Whether the field is in true volts though its gain is not known, as that of a simulation
        is. A scan's receiver readings are not. A pattern from a column of EIRP knows it already.

    Returns
    -------
    FurtherFigures

    Examples
    --------
    >>> import pyfar
    >>> turnstile = pyfar.Currents(points=[[0, 0, 0]], electric=[[1, -0.5j, 0]], frequency=1e9)
    >>> found = pyfar.patterns.further_figures(pyfar.transform(turnstile))
    >>> round(found.axial_ratio_db, 2), found.eirp_dbm
    (6.02, None)
    """
    drive, half_angle = Drive(transmit_power, calibrated), checked_half_angle(beam_half_angle)
    return beyond_summary(far, summarize(checked_pattern(far)), half_angle, drive)


def checked_half_angle(half_angle: float | None) -> float | None:
    """A caller's cone of the main beam."""
    if half_angle is not None and positive("`beam_half_angle`", half_angle) > math.pi:
        raise PyfarError("`beam_half_angle` can be at most 180 degrees, which is pi radians")
    return half_angle


def beyond_summary(
    far: Pattern, summary: Summary, half_angle: float | None, drive: Drive
) -> FurtherFigures:
    """`further_figures` of a pattern whose summary is known."""
    search = Search(far)
    found: _Found = dict.fromkeys(FURTHER_KEYS, "no valid direction holds any field")
    if search.peak:
        beam = _beam(search, summary, half_angle)
        found = _ellipse(search) | _back(search) | _centre(search, summary) | beam
        found |= _powers(search, summary, drive, beam["beam_efficiency"])
    numbers: dict[str, Any] = {k: v for k, v in found.items() if not isinstance(v, str)}
    deepest = -decibels(noise_floor(far))
    hidden = [k for k in ("axial_ratio_db", "front_to_back_db") if numbers.get(k, 0) > deepest]
    return FurtherFigures(
        **numbers | dict.fromkeys(hidden, deepest),
        at_least=tuple(hidden),
        reasons={key: why for key in FURTHER_KEYS if isinstance(why := found[key], str)},
    )


def _is_valid_in(far: Pattern, region: Region) -> bool:
    trusted = far.valid & far.extent
    if overlap(region, trusted) is region:
        return True
    return solid_angle(region & trusted) >= (1 - _SLIVER) * solid_angle(region)


def _ellipse(search: Search) -> _Found:
    far = search.far
    if any(warning.code == ONE_POLARIZATION for warning in far.warnings):
        return dict.fromkeys(_ELLIPSE, "only one polarization, or the total, is known")
    if not far.has_polarization_phase:
        return dict.fromkeys(_ELLIPSE, "the phase between the polarizations is not known")
    if not far.has_phase:
        return dict.fromkeys(_ELLIPSE, _NO_PHASE)
    by_h, by_theta = (
        polarization_ellipse(*far(*angles_of(search.axis), basis))
        for basis in ("ludwig3", "spherical")
    )
    found: _Found = {"axial_ratio_db": float(by_h.axial_ratio_db)}
    if by_h.major - by_h.minor < math.sqrt(search.floor):
        return found | dict.fromkeys(_ELLIPSE[1:], "the polarization is circular")
    upright = near_horizon(search.axis)
    return found | {
        "tilt_deg": math.degrees(by_h.tilt),
        "tilt_from_theta_deg": math.degrees(by_theta.tilt)
        if upright
        else "the peak is within 45 degrees of a pole",
    }


def _back(search: Search) -> _Found:
    # A peak seldom lies just where two cuts cross, and its opposite may then be on neither.
    crossing = None if search.cuts is None else search.cuts.crossing()
    for axis in (search.axis, crossing):
        if axis is not None and search.region._holds(-axis):
            back = float(search.refiner.height(-axis))
            return {"front_to_back_db": 0.0 - decibels(back / search.height)}
    return {"front_to_back_db": "the direction opposite the peak is outside the valid region"}


def _centre(search: Search, summary: Summary) -> _Found:
    if not search.far.has_phase:
        return dict.fromkeys(_CENTRE, _NO_PHASE)
    if search.cuts is not None:
        return dict.fromkeys(_CENTRE, _ONLY_CUTS)
    if {"hpbw_h_deg", "hpbw_v_deg"} & set(summary.not_measured):
        return dict.fromkeys(_CENTRE, "the half-power beam reaches outside the valid region")
    try:
        centre = phase_centre(search.far)
    except PyfarError:
        return dict.fromkeys(_CENTRE, "the pattern is valid in no solid angle round its peak")
    values = *centre.position.tolist(), math.degrees(centre.residual)
    return dict(zip(_CENTRE, values, strict=True))


def _beam(search: Search, summary: Summary, half_angle: float | None) -> _Found:
    keys = ("beam_efficiency", "beam_half_angle_deg")
    if search.cuts is not None or not summary.radiated_power_w:
        return dict.fromkeys(keys, _ONLY_CUTS)
    if half_angle is None:
        if summary.hpbw_max_deg is None:
            why = "the beam has no half-power width in some plane: give `beam_half_angle`"
            return dict.fromkeys(keys, Message(why))
        half_angle = min(_BEAM_WIDTHS * math.radians(summary.hpbw_max_deg), math.pi)
    cone, degrees = cone_about(search.axis, half_angle), math.degrees(half_angle)
    share: float | str = Message(
        "the beam's cone reaches outside the valid region: give a smaller `beam_half_angle`"
    )
    if _is_valid_in(search.far, cone):
        share = min(radiated_power(search.far, cone) / summary.radiated_power_w, 1.0)
    return {"beam_efficiency": share, "beam_half_angle_deg": degrees}


def _powers(search: Search, summary: Summary, drive: Drive, in_beam: float | str) -> _Found:
    far, total = search.far, summary.radiated_power_w or 0.0
    if (scale := drive.watts(far)) is None:
        return dict.fromkeys(_POWERS, drive.lack("eirp"))

    def dbm(watts: float) -> float | str:
        return decibels(1e3 * scale * watts) if watts > 0 else "no power is radiated there"

    def within(region: Region) -> float | str:
        if search.cuts is not None:
            return _ONLY_CUTS
        if not _is_valid_in(far, region):
            return "part of its zone is outside the valid region"
        return dbm(radiated_power(far, region))

    whole = _is_valid_in(far, WHOLE_SPHERE)
    return {
        "input_power_w": drive.input_power(far) or "the gain is not known",
        "eirp_dbm": dbm(2 * math.pi * search.height / far.medium.impedance),
        "trp_dbm": dbm(total)
        if whole or stated_power(far)
        else "the pattern is valid in only part of the sphere",
        "trp_valid_dbm": dbm(total) if whole else within(search.region),
        "trp_beam_dbm": in_beam if isinstance(in_beam, str) else dbm(in_beam * total),
        **{key: within(zone) for key, zone in _ZONES.items()},
    }
