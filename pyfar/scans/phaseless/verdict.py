"""What a search for the phase says of the pattern: its record, and its warnings."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyfar._types import RealArray
from pyfar._units import decibels
from pyfar.errors import AccuracyWarning, warn
from pyfar.geometry.regions import WHOLE_SPHERE
from pyfar.scans.diagnostics import level_of
from pyfar.scans.phaseless.search import Retrieval

# Shares of the peak. The result is the mean of the starts, so it is nearer the truth than they are.
# On spheres they share more of their error, which has been 4 dB above their spread.
_SPREAD = {"plane": 10 ** (-26 / 20), "sphere": 10 ** (-29 / 20)}
_NOISE = 10 ** (-33 / 20)
# Starts whose magnitudes differ by this share of the peak have found no pattern.
_NO_PATTERN = 0.35
# Shares of the magnitudes in the body of the beam.
_POOR_FIT, _FAILED = 0.06, 0.25
# Surfaces whose levels differ by more decibels than this were not measured alike.
_LEVELS_DB = 0.5


def judged(found: Sequence[Retrieval], gains: RealArray, surface: str) -> dict[str, Any]:
    """Warn of what is in doubt, and return a `FarField`'s keywords for it.

    `found` has one search for each independent part of the field, the strongest first, all in one
    unit. The `surface` is "plane" or "sphere".
    """
    main, peak = found[0], max(each.peak for each in found)
    spread, level_spread, noise = (
        math.hypot(*(getattr(each, name) for each in found)) / peak
        for name in ("spread", "level_spread", "noise")
    )
    misfit = max(each.misfit * each.peak / peak for each in found)
    failed = misfit > _FAILED or level_spread > _NO_PATTERN
    more = f"add a {surface} at another distance, with one of them close to the antenna"
    if misfit > _POOR_FIT:
        effect = "no direction is valid" if failed else "the pattern may be wrong"
        message = (
            f"the best fit misses {misfit:.0%} of the magnitudes in the beam, so {effect}: check "
            f"the frequency, the length unit, each {surface}'s distance from the antenna and the "
            f"antenna's size, and look for noise and echoes; failing that, {more}"
        )
        warn(message, AccuracyWarning, "poor_fit")
    if spread > _SPREAD[surface]:
        which = "starts that fit equally well" if main.rivals > 1 else "the two best starts"
        message = (
            f"the phase is not certain: {which} give patterns that differ by {level_of(spread)} of "
            f"the peak, and by {level_of(level_spread)} in magnitude"
            f"{', so no direction is valid' * failed}; {more}, and give no larger a size than "
            "holds the antenna"
        )
        warn(message, AccuracyWarning, "starts_disagree")
    elif noise > _NOISE and misfit <= _POOR_FIT:
        message = (
            f"noise in the magnitudes reaches about {level_of(noise)} in the pattern; average more "
            f"readings, or {more}"
        )
        warn(message, AccuracyWarning, "noise")
    offsets = 20 * np.log10(gains)
    if np.abs(offsets).max() > _LEVELS_DB and not failed:
        worst = float(offsets[np.abs(offsets).argmax()])
        message = (
            f"one {surface} reads {abs(worst):.1f} dB {'lower' if worst > 0 else 'higher'} than "
            "the power through the nearest allows, and was scaled to match, so the pattern's level "
            f"is that of the nearest; measure every {surface} against one reference, and do not "
            "normalize them"
        )
        warn(message, AccuracyWarning, "surface_levels")
    stated: dict[str, Any] = {
        "agreement_db": decibels(max(spread, 1e-8) ** 2),
        "details": main.fit.details(f"phase retrieval on {len(gains)} {surface}s")
        | {"starts": main.starts, "starts_that_fit": main.rivals, "unknown": "the absolute phase"},
    }
    if failed:
        cause = "the magnitudes did not fix the phase"
        stated |= {"valid": ~WHOLE_SPHERE, "valid_cone": None, "valid_assumption": cause}
    return stated


def warn_of_size(name: str, needed: str) -> None:
    """Warn that the antenna is larger than the option `name` says."""
    message = (
        f"`{name}` is too small: the magnitudes are fitted far better by an antenna of {needed}, "
        "which was used instead; give the full size, and check the distances from the antenna"
    )
    warn(message, AccuracyWarning, "antenna_size")
