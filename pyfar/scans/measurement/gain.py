"""Absolute gain from a scan: by a probe of known gain, or by comparison with a standard."""

import math
from dataclasses import replace
from typing import Any

from pyfar._checks import complex_array, finite, real_array
from pyfar._units import SAME_FREQUENCY, format_frequency
from pyfar.errors import PyfarError, PyfarWarning, keeps_warnings, warn
from pyfar.patterns.analysis.power import eirp, radiated_power
from pyfar.patterns.far_field import FarField
from pyfar.scans.base import Scan
from pyfar.scans.probes.probe import as_probe
from pyfar.scans.probes.response import ProbeResponse
from pyfar.scans.transform import far_field_of

# For 1 W incident, with 1 dB of room for the errors of a range.
_MOST_WATTS = 1.26


@keeps_warnings
def gain_from_probe(
    scan: Any,
    probe: object,
    probe_gain_dbi: float | None = None,
    *,
    through: complex = 1.0,
    reflection: complex = 0.0,
    probe_reflection: complex = 0.0,
    **options: Any,
) -> FarField:
    """The corrected far field of a scan of S21, knowing its powers and so its gain.

    Parameters
    ----------
    scan
        Its samples are the transmission from the antenna's port to the probe's, times `through`.
        The generator and the receiver are matched.
    probe
        As for `transform`. Its scale does not matter.
    probe_gain_dbi
        The gain of the probe's first port on its boresight. By default it comes from a built-in
        model, or from a pattern that knows its incident or accepted power.
    through
        What the receiver reads with the two cables joined.
    reflection, probe_reflection
        The reflection coefficients of the antenna and the probe. Leave the second at zero if the
        probe's gain is the realized one, or for a built-in model to use its own reflection.
    **options
        Passed to `transform`.

    Returns
    -------
    FarField
        The field for 1 W incident on the antenna's port.
    """
    if probe is None or not isinstance(scan, Scan):
        raise PyfarError("the gain from a probe needs a scan and the probe that took it")
    reading = abs(complex(complex_array("through", through, ())))
    if reading == 0:
        raise PyfarError("through is the reading with the cables joined, and cannot be zero")
    accepted = _accepted_share("reflection", reflection)
    pattern = ProbeResponse(probe, scan.frequency, scan.medium).pattern
    share = _accepted_share("probe_reflection", probe_reflection)
    if probe_gain_dbi is not None:
        power = _power_for(float(eirp(pattern, 0, 0)), "`probe_gain_dbi`", probe_gain_dbi) / share
    elif model := as_probe(probe)._model():
        incident, taken = model._powers(scan.frequency, scan.medium)
        power = taken / share if probe_reflection else incident
    elif pattern.incident_power or pattern.accepted_power:
        power = pattern.incident_power or (pattern.accepted_power or 0) / share
    else:
        raise PyfarError("the probe's pattern does not know its power: give `probe_gain_dbi`")
    # By reciprocity, the signal sum(J.E - M.H) is 4 sqrt(P_antenna P_probe) |S21|.
    far = far_field_of(scan, probe=probe, **options)
    scaled = _scaled(far, 4 * math.sqrt(power) / reading)
    if (watts := radiated_power(scaled)) > _MOST_WATTS:
        message = f"the antenna radiates {watts:.3g} W for 1 W fed: are the samples calibrated S21?"
        warn(message, PyfarWarning, "not_s21")
    return scaled.with_powers(incident_power=1.0, accepted_power=accepted)


def gain_by_comparison(
    scan: Any,
    standard: Any,
    standard_gain_dbi: float,
    *,
    direction: tuple[float, float] | None = None,
    reflection: complex = 0.0,
    standard_reflection: complex = 0.0,
    **options: Any,
) -> FarField:
    """The far field of a scan, knowing its gain from a standard antenna on the same range.

    Parameters
    ----------
    scan, standard
        Scans with one generator level, receiver and probe; their grids may differ. Either may be
        the far field that `transform` made of one, which lets each have its own options.
    standard_gain_dbi
        The standard's gain at its peak, or toward `direction`: (theta, phi) in radians.
    reflection, standard_reflection
        The two antennas' reflection coefficients. Leave the second at zero if the standard's gain
        is the realized one.
    **options
        Passed to `transform` for each scan, such as ``probe=``.

    Returns
    -------
    FarField
        The field for 1 W incident on the antenna's port.
    """
    accepted = _accepted_share("reflection", reflection)
    share = _accepted_share("standard_reflection", standard_reflection)
    far, known = (
        each if isinstance(each, FarField) else far_field_of(each, **options)
        for each in (scan, standard)
    )
    if not math.isclose(far.frequency, known.frequency, rel_tol=SAME_FREQUENCY):
        raise PyfarError(
            f"the scan is at {format_frequency(far.frequency)}, "
            f"but the standard's at {format_frequency(known.frequency)}"
        )
    toward = [] if direction is None else real_array("direction", direction, (2,)).tolist()
    if toward and not known.valid.contains(*toward):
        raise PyfarError("direction must be a (theta, phi) in the valid region of the standard")
    power = (
        _power_for(float(eirp(known, *toward)), "`standard_gain_dbi`", standard_gain_dbi) / share
    )
    notes = tuple(notice._about("standard") for notice in known.warnings)
    far = replace(_scaled(far, power**-0.5), warnings=far.warnings + notes)
    return far.with_powers(incident_power=1.0, accepted_power=accepted)


def _scaled(far: FarField, factor: float) -> FarField:
    """The pattern times a factor, with no powers."""
    return replace(far * factor, accepted_power=None, incident_power=None)


def _power_for(radiated: float, name: str, gain_dbi: float) -> float:
    """The watts that give this EIRP at this gain."""
    if abs(finite(name, gain_dbi)) > 100:
        raise PyfarError(f"{name} is in dBi, and {gain_dbi:g} is no antenna's gain")
    if radiated == 0:
        raise PyfarError(f"the pattern is zero in the direction that {name} is for")
    return float(radiated / 10 ** (gain_dbi / 10))


def _accepted_share(name: str, reflection: complex) -> float:
    size = abs(complex(complex_array(name, reflection, ())))
    if size >= 1:
        raise PyfarError(f"{name} is a ratio of amplitudes, not dB, and must be below 1 in size")
    return 1 - size**2
