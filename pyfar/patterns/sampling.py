"""Whether a pattern's samples are close enough together, and what can be saved if they are not."""

import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np

from pyfar._types import RealArray
from pyfar.errors import AccuracyWarning, Notice, SamplingWarning, warn
from pyfar.geometry.axes import grid_lines, rounding_of
from pyfar.geometry.regions import Region, Sector, Union, WholeSphere
from pyfar.patterns.interpolation.centring import find_centre, place_text
from pyfar.patterns.models.sampled import Sampled

# Errors are shares of the peak field. This one is -33 dB.
_TOLERATED = 0.022
# Past this one, a few lines say nothing of what lies between them.
_HOPELESS = 0.1
_FEW_LINES = 8
# The interpolant passes midway between samples of one direction, and so errs by half of this.
_CONTRADICTION = 0.1

_AXES = {
    "theta_phi": ("theta", "phi"),
    "signed_theta_phi": ("theta", "phi"),
    "az_el": ("elevation", "azimuth"),
    "alpha_epsilon": ("alpha", "epsilon"),
    "direction_cosines": ("u", "v"),
    "direction_cosines_back": ("u", "v"),
}

_log = logging.getLogger(__name__)


def examined(given: Sampled, wavenumber: float) -> dict[str, Any]:
    """The best model of the samples, with its regions, details and warnings, as keywords."""
    model, warnings = _with_phase_mended(given, wavenumber)
    found = model.interpolant
    _log.debug("samples %s: %s interpolation", model.samples.values.shape, found.method)
    details: dict[str, Any] = {"method": "samples", "interpolation": found.method}
    if model.centre is not None:
        details["interpolated_about"] = place_text(model.offset / wavenumber)
    if found.mismatch:
        details["repeat_mismatch"] = found.mismatch
    # Cuts of levels are often scaled one by one and rounded, and then differ where they cross.
    levelled = model.cuts and not model.samples.has_phase
    if _contradicted(model) and not levelled:
        warnings.append(_of_repeats(model))
    elif max(model.errors) > (max(2 * _TOLERATED, found.mismatch) if levelled else _TOLERATED):
        warnings.append(_of_steps(model))
    state = {"model": model, "extent": model.extent, "details": details, "warnings": warnings}
    if (lines := _lone_lines(model)) is not None:
        assumed = "the sampled lines alone, as they are too far apart for the field"
        return state | {"valid": lines, "valid_assumption": assumed}
    if (inner := found.inside_rim(_TOLERATED * model.peak)) is not None:
        assumed = "all but the last cells of the grid, which resolves the horizon poorly"
        return state | {"valid": model.placed(inner) & model.extent, "valid_assumption": assumed}
    return state


def _with_phase_mended(model: Sampled, wavenumber: float) -> tuple[Sampled, list[Notice]]:
    """The model about the antenna's own centre, or from magnitudes, if that is much better."""
    error = max(model.errors)
    if error <= _TOLERATED or not model.samples.has_phase or _contradicted(model):
        return model, []
    centre = find_centre(model.samples)
    best = model
    if centre is not None:
        centred = replace(model, centre=centre.position)
        best = centred if max(centred.errors) < error / 2 else model
    # Of a few lines, the levels too may only seem to be smooth.
    if max(best.errors) > _HOPELESS and _few_lines(best) is None:
        levelled = replace(best, by_magnitude=True)
        if max(levelled.errors) <= _TOLERATED:
            message = (
                "the phase is undersampled, though the magnitude is not: levels, widths and "
                "directivity hold, but between samples the phase and polarization do not; sample "
                "more finely, or refer the phase to a point in the antenna"
            )
            return levelled, [warn(message, SamplingWarning, "phase_step")]
    # A centre that leaves the samples too far apart may be none, and the step is then to blame.
    if max(best.errors) > _TOLERATED or centre is None or not centre.may_alias:
        return best, []
    message = (
        f"the phase is undersampled: it turns by {math.degrees(centre.turn):.0f} degrees "
        f"between samples, as if the antenna were at {place_text(best.offset / wavenumber)}. The "
        "pattern is interpolated about that point; if the antenna is elsewhere, sample more "
        "finely, or refer the phase to a point in the antenna"
    )
    return best, [warn(message, SamplingWarning, "phase_step")]


def _contradicted(model: Sampled) -> bool:
    return model.interpolant.mismatch > _CONTRADICTION


def _of_repeats(model: Sampled) -> Notice:
    mismatch, has_phase = model.interpolant.mismatch, model.samples.has_phase
    signs = ", the basis, and the sign of components at negative theta" * has_phase
    message = (
        f"samples of the same direction, repeated or at a pole, differ by {min(mismatch, 2):.0%} "
        f"of the peak; check those rows{signs}"
    )
    return warn(message, AccuracyWarning, "repeats_differ")


def _of_steps(model: Sampled) -> Notice:
    names = _AXES.get(model.samples.grid, ("the first axis", "the second axis"))
    coarse = [name for name, e in zip(names, model.errors, strict=False) if e > _TOLERATED]
    where = f" in {' and '.join(coarse)}" * (len(model.errors) == 2)
    level = min(20 * math.log10(max(model.errors)), 0)
    message = (
        f"the pattern's samples are too far apart{where}, or noisy: between them it may be off by "
        f"{level:z.0f} dB of its peak; sample it more finely{where}"
    )
    return warn(message, SamplingWarning, "pattern_step")


def _few_lines(model: Sampled) -> RealArray | None:
    """The polar angles or the azimuths of the worse axis of a polar grid, if they are few."""
    if not model.samples.is_polar or len(model.errors) < 2:
        return None
    theta, phi = model.samples._own_angles
    angles = np.arccos(np.cos(theta)) if model.errors[0] > model.errors[1] else phi
    lines = grid_lines(angles, rounding_of(angles))[0]
    return lines if len(lines) <= _FEW_LINES else None


def _lone_lines(model: Sampled) -> Region | None:
    """The cones or the meridians of the samples, if they are few and the field escapes them."""
    errors = model.errors
    if isinstance(model.extent, WholeSphere) or model.cuts is False or _contradicted(model):
        return None
    if max(errors) < _HOPELESS or min(errors) > _TOLERATED or (lines := _few_lines(model)) is None:
        return None
    if errors[0] > errors[1]:
        parts = [Sector(theta_min=theta, theta_max=theta) for theta in lines]
    else:
        parts = [Sector(phi_min=phi, phi_max=phi) for phi in np.append(lines, lines + math.pi)]
    return model.placed(Union(parts=tuple(parts))) & model.extent
