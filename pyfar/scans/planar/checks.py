"""Where a plane's far field is valid, and warnings of what its samples show to be wrong there."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pyfar._checks import positive, real_array
from pyfar._types import ComplexArray, RealArray
from pyfar._units import decibels
from pyfar.errors import AccuracyWarning, PyfarError, SamplingWarning, TruncationWarning, warn
from pyfar.geometry.regions import FORWARD, Cone, Region
from pyfar.scans.diagnostics import (
    BEAM_SKIRT,
    ERROR_LIMIT,
    HARMLESS_OVERLAP,
    check_edge,
    edge_level_db,
    evanescent_alias,
    level_of,
    step_for_gap,
)
from pyfar.scans.planar.region import (
    Band,
    choose_band,
    free_of_aliases,
    margins_of,
    nominal_centre,
    seen_region,
)
from pyfar.waves.planar.quick_spectrum import Profile, QuickSpectrum
from pyfar.waves.planar.truncation import Directions, truncation_bound, truncation_error

# The highest of many values of noise, over their rms.
_CREST = 3.0
# With noise at this share of the peak, the spectrum has no beam to speak of.
_FORMLESS = 0.5
# Aliases that stay beyond this sine, 53 degrees, only trim the valid region.
_TRIMMED = 0.8
# Few antennas are meant to focus to a spot of fewer wavelengths than this.
_TIGHT_FOCUS = 2.2
# Within so many wavelengths, evanescent waves can fill the spectrum as noise does.
_REACTIVE = 1.2


class Validity(NamedTuple):
    """A plane's `valid`, `valid_cone` and `valid_assumption`, and its spectrum's `band`."""

    valid: Region
    valid_cone: Cone | None
    valid_assumption: str
    band: RealArray | None

    def keywords(self) -> dict[str, Any]:
        """Those of a `FarField`."""
        return {name: value for name, value in self._asdict().items() if name != "band"}


def assess_plane(
    x: RealArray,
    y: RealArray,
    z: float,
    fields: Sequence[ComplexArray | None],
    wavelength: float,
    antenna_size: float | tuple[float, float] | None = None,
    *,
    turned: bool = False,
) -> Validity:
    """The valid region of (E_x, E_y) on a grid that faces +z. It warns of errors in that region.

    Lengths are in metres, and the antenna lies in z = 0. `turned` says that the scan faced -z.
    """
    sized = antenna_size is not None
    halves = np.zeros(2) if antenna_size is None else np.array(two_sizes(antenna_size)) / 2
    if sized and z < 0:
        raise PyfarError(
            f"the scan lies behind the antenna at the origin: z = {-z if turned else z:g} m"
        )
    quick = QuickSpectrum(x / wavelength, y / wavelength, fields)
    distance, halves = max(z, 0) / wavelength, halves / wavelength
    nominal = nominal_centre(quick, halves)
    if margins_of(quick, nominal, halves).min() <= 0:
        raise PyfarError("the scan is no wider than `antenna_size`, so no direction is valid")
    band = choose_band(quick, distance, nominal)
    profiles = quick.profiles(distance, band.middle) if distance or sized else []
    centre = _antenna_centre(profiles, nominal, halves)
    margins = margins_of(quick, centre, halves)

    sides = np.sin(np.arctan2(margins, distance)) * [-1, 1]
    angle = math.atan2(margins.min(), distance)
    beam = quick.true_beam(band.middle)
    formless = _CREST * quick.noise > _FORMLESS
    round_only = _cone_serves(margins, sides, angle, [0.0, 0.0] if formless else beam, sized=sized)
    cone = math.sin(angle) if round_only else 1.0
    reach = np.clip(sides, -cone, cone)
    seen = seen_region(margins, distance, round_only=round_only)
    valid = free_of_aliases(seen, band, reach)
    angle = min(angle, math.asin(max(float((band.limits * [-1, 1]).min()), -1)))

    _check_step(quick, band, trimmed=valid is not seen)
    if formless:
        # Nothing can be continued past the edge, or traced back, so only the edge's level is left.
        check_edge(edge_level_db(list(quick.fields.values()), axes=(0, 1)))
    elif _check_scale(quick, distance):
        check_distance(quick, distance, wavelength)
        if (error := truncation_bound(quick)) > ERROR_LIMIT:
            error = truncation_error(quick, Directions(sides, band.limits, cone), band.middle)
        noise = _CREST * quick.noise if quick.sharp else 0.0
        _check_edge_and_noise(error, noise, close=0 < distance < _REACTIVE)
        if band.guarded and profiles and _check_focus(profiles, turned=turned) and sized:
            _check_size(profiles, halves, reach)

    assumption = _assumption(sized, distance, wavelength * centre)
    if valid is not seen:
        assumption += "; aliases of the step are left out"
    inscribed = valid if isinstance(valid, Cone) else Cone(half_angle=max(angle, 0))
    whole = min(quick.periods) > 1.98 and band.guarded
    return Validity(
        valid,
        inscribed if angle > 0 and (sized or valid is not FORWARD) else None,
        assumption,
        None if whole or min(quick.periods) >= 2 else np.array(band.middle),
    )


def two_sizes(antenna_size: float | tuple[float, float]) -> list[float]:
    """An antenna's size along each of two axes, from one length or two."""
    sizes = real_array("`antenna_size`", antenna_size)
    if sizes.shape not in ((), (2,)):
        raise PyfarError("`antenna_size` must be one length, or one for each of two axes")
    return [positive("`antenna_size`", size) for size in np.broadcast_to(sizes, 2).tolist()]


def _antenna_centre(profiles: list[Profile], nominal: RealArray, halves: RealArray) -> RealArray:
    """The nominal centre, unless the field clearly comes from somewhere else."""
    if not profiles or not all(each.compact for each in profiles):
        return nominal
    found = np.array([each.source for each in profiles])
    for centre in (nominal, np.zeros(2)):
        if (np.abs(found - centre) <= np.maximum(halves, 1)).all():
            return centre
    return found


def _cone_serves(
    margins: RealArray, sides: RealArray, angle: float, beam: list[float], *, sized: bool
) -> bool:
    """Whether to state the usual cone. It may miss a beam that the scan was moved to catch."""
    if angle <= 0:
        return False
    if margins.max() <= 1.25 * margins.min():
        return True
    caught = all(low < sine < high for sine, (low, high) in zip(beam, sides, strict=True))
    return sized and not (caught and math.hypot(*beam) > 0.8 * math.sin(angle))


def _assumption(sized: bool, distance: float, centre: RealArray) -> str:
    if not distance:
        return "an antenna in the scan's own plane, as its distance is not known"
    place = f"x = {centre[0]:z.3g} m, y = {centre[1]:z.3g} m" if centre.any() else "the origin"
    if sized:
        return f"an antenna of the given size, centred on {place}"
    return f"a point antenna at {place}, as no size was given"


def _check_step(quick: QuickSpectrum, band: Band, *, trimmed: bool) -> None:
    step = max(quick.steps)
    start = 1 / step - 1
    if band.overlap > ERROR_LIMIT and (
        not band.guarded or (trimmed and start < _TRIMMED and _trimming_hurts(quick, band))
    ):
        effect = f"aliasing starts at theta = {math.degrees(math.asin(max(start, 0))):.1f} degrees"
    elif not band.certain:
        effect = (
            "the samples fit a beam in other directions too, and the one that best suits the "
            "antenna's place was taken"
        )
    else:
        return
    units = ", or check `length_unit` and `frequency`" if step > 2 else ""
    message = (
        f"the step is {step:.4g} wavelengths, above half a wavelength: {effect}; scan with a step "
        f"of half a wavelength{units}"
    )
    warn(message, SamplingWarning, "step")


def _trimming_hurts(quick: QuickSpectrum, band: Band) -> bool:
    """Whether aliases change the power, or reach the beam or show a copy of it."""
    if band.overlap > HARMLESS_OVERLAP:
        return True
    for axis, period in enumerate(quick.periods):
        if period < 2:
            reached = np.abs(quick.sines[axis]) >= period - 1
            level = quick.power.compress(reached, axis).max(initial=0) / quick.power.max()
            if level > BEAM_SKIRT**2:
                return True
    return False


def _check_scale(quick: QuickSpectrum, distance: float) -> bool:
    """Whether the waves could have come so far. Those past this sine lose 26 dB on the way."""
    if distance == 0 or not quick.sharp:
        return True
    share = quick.share_beyond(math.hypot(1.05, 3 / (2 * math.pi * distance)))
    if share < 0.2:
        return True
    message = (
        f"{share:.0%} of the field varies too fast across the plane to have come "
        f"{distance:.3g} wavelengths from the antenna; check `frequency`, `length_unit` and "
        "`distance`"
    )
    warn(message, AccuracyWarning, "wrong_scale")
    return False


def check_distance(quick: QuickSpectrum, distance: float, wavelength: float) -> None:
    """Warn of evanescent waves that alias, from those on the band's edge or from the distance."""
    step = max(quick.steps)
    # The band's edge lies about half-way to the waves that alias, which have decayed further.
    error = quick.evanescent_edge() ** max(2 - 2 * step, 1.3) if quick.sharp else 0.0
    if distance > 0.01 and step < 0.6:
        # The harmonics of an array can fall on the beam, and leave no other trace in the samples.
        error = max(error, evanescent_alias(step, distance))
    if error > ERROR_LIMIT:
        needed = min(step_for_gap(distance or step), step / 2)
        message = (
            "the plane is so close to the antenna that evanescent waves alias, to about "
            f"{level_of(error)}; scan with a step of {wavelength * needed:.3g} m "
            "or less, or two wavelengths further away"
        )
        warn(message, SamplingWarning, "close_scan")


def _check_edge_and_noise(truncation: float, noise: float, *, close: bool) -> None:
    # Each is named only where mending it would help.
    if truncation > max(ERROR_LIMIT, 0 if close else noise / 2):
        message = (
            "the scan stops while the field is still strong: what lies beyond its edge would "
            f"change the valid pattern by about {level_of(truncation)}; scan a larger area"
        )
        warn(message, TruncationWarning, "edge")
    if noise > max(ERROR_LIMIT, truncation / 2):
        message = (
            f"noise in the samples reaches about {level_of(noise)} in the pattern; average more "
            "readings, or raise the signal"
        )
        if close:
            message += "; so close, it may be the antenna's reactive field: scan further and wider"
        warn(message, AccuracyWarning, "noise")


def _check_focus(profiles: list[Profile], *, turned: bool) -> bool:
    """Whether the field spreads out from the antenna's plane, as far as its focus can tell."""
    behind, here, ahead = np.sqrt(profiles[0].widths * profiles[1].widths)
    upward = "; if it radiates toward +z, read the scan with `facing=+z`" if turned else ""
    # A large aperture's beam narrows at first too: a measured lens horn's to 1 / 2.3 of its width.
    narrowing = 1.5 if ahead < _TIGHT_FOCUS else 2.8
    if here > 1.1 * ahead and behind > narrowing * ahead:
        message = (
            "the field converges ahead of the scan instead of spreading from the antenna: unless "
            "the antenna focuses its beam, the samples have the other time convention; read them "
            f"with `time_convention=-iwt`, or conjugate them{upward}"
        )
        warn(message, AccuracyWarning, "time_convention")
        return False
    if turned and behind > 2.5 * here:
        message = (
            "the scan was taken to face -z, but its field does not come from an antenna at "
            f"z = 0{upward}; otherwise measure z from the antenna"
        )
        warn(message, AccuracyWarning, "facing")
        return False
    return True


def _check_size(profiles: list[Profile], halves: RealArray, reach: RealArray) -> None:
    for name, profile, half, sines in zip("xy", profiles, halves, reach, strict=True):
        blur = max(1 / float(sines[1] - sines[0]), 1.0)
        if (share := profile.share_outside(half + blur)) > 0.2:
            message = (
                f"{share:.0%} of the field at z = 0 lies outside `antenna_size` along {name}, so "
                "the valid region is too wide; give the full size, or check `distance`"
            )
            warn(message, AccuracyWarning, "antenna_size")
            return


def check_taper(
    x: RealArray,
    y: RealArray,
    given: Sequence[ComplexArray | None],
    tapered: Sequence[ComplexArray | None],
) -> None:
    """Warn of a taper that takes away part of the beam. `x` and `y` are in wavelengths."""
    before, after = QuickSpectrum(x, y, given), QuickSpectrum(x, y, tapered)
    loss = 1 - (after.peak * after.unit) / (before.peak * before.unit)
    if loss > ERROR_LIMIT:
        message = (
            f"`taper` lowers the beam by {-decibels((1 - loss) ** 2):.1f} dB and widens it; use a "
            "smaller one, or scan a larger area"
        )
        warn(message, TruncationWarning, "taper")
