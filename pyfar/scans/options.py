"""The options of a job, declared once for Python, the command line and batches."""

import cmath
from collections.abc import Callable
from typing import NamedTuple

from pyfar._checks import finite
from pyfar._messages import literal
from pyfar._units import parse_quantity
from pyfar.errors import PyfarError


class Option(NamedTuple):
    """A keyword in Python, and the flag of the same name.

    Attributes
    ----------
    kind
        What its value looks like in the help. With none, the flag is a switch.
    help
        With none, there is no flag: the option is for Python alone.
    parse
        From the flag's text to the keyword's value.
    sources
        The tags of the sources whose ``far_field`` takes it. The job itself reads the others.
    """

    name: str
    kind: str = ""
    help: str = ""
    parse: Callable[[str], object] = str
    sources: tuple[str, ...] = ()


def length(text: str) -> float:
    """Metres, from text such as ``50mm``."""
    return parse_quantity(text, "length")


def _lengths(text: str) -> float | tuple[float, ...]:
    return tuple(map(length, text.split(","))) if "," in text else length(text)


def _angle(text: str) -> float:
    return parse_quantity(text, "angle")


def _level(text: str) -> float:
    return float(text.lower().removesuffix("db"))


def _balance(text: str) -> complex:
    level, _, phase = text.lower().partition(",")
    decibels = finite("its level", float(level.strip().removesuffix("db")))
    if abs(decibels) > 100:
        raise PyfarError(f"{decibels:g} dB is no balance between two working channels")
    return cmath.rect(10 ** (decibels / 20), parse_quantity(phase or "0", "angle"))


def _gain(text: str) -> float | str:
    return text if text == "pattern" else float(text.lower().removesuffix("dbi"))


def _gate(text: str) -> str | tuple[float, ...]:
    if text.strip().lower() == "auto":
        return "auto"
    ends = text.replace(",", ":").split(":")
    if len(ends) != 2:
        raise PyfarError(f"give auto or START:STOP, such as 3ns:8ns, not {literal(repr(text))}")
    return tuple(parse_quantity(end, "delay") for end in ends)


def _point(text: str) -> tuple[float, ...]:
    if text.count(",") != 2:
        raise PyfarError(f"give X,Y,Z, such as 0,0,-50mm, not {literal(repr(text))}")
    return tuple(map(length, text.split(",")))


def _gain_or_table(text: str) -> float | str:
    try:
        return float(text.lower().removesuffix("dbi"))
    except ValueError:
        return text


def _power(text: str) -> float:
    """Watts, from ``23dBm``, ``200mW`` or ``0.2``."""
    number = text.strip().rstrip("dDbBmMwWk").strip()
    unit = text.strip().removeprefix(number).strip()
    try:
        if unit.lower() in ("dbm", "dbw"):
            return float(10 ** (float(number) / 10 - 3 * (unit.lower() == "dbm")))
        return float(number) * {"": 1.0, "W": 1.0, "mW": 1e-3, "kW": 1e3}[unit.replace("w", "W")]
    except (ValueError, KeyError, OverflowError):
        raise PyfarError("give a power such as 23dBm, 200mW or 0.2W") from None


_PLANAR, _CYLINDRICAL = "planar_scan", "cylindrical_scan"
_SPHERICAL, _SCATTERED = "spherical_scan", "scattered_scan"

_OPTIONS = (
    Option(
        "probe",
        "FILE|MODEL",
        "Correct for this probe: its pattern file, or an open waveguide such as WR90, "
        "22.86x10.16mm or circular:20mm. With none, the probe that a file states is left in.",
        sources=(_PLANAR, _CYLINDRICAL, _SPHERICAL, _SCATTERED),
    ),
    Option(
        "second_port",
        "FILE|MODEL",
        "The probe's second port, polarized along its own x. By default the first, turned.",
    ),
    Option(
        "balance",
        "DB[,ANGLE]",
        "The level and phase of the probe's second channel against its first.",
        _balance,
    ),
    Option(
        "probe_gain_dbi",
        "DBI|pattern",
        "Give the antenna's gain, from a scan of S21 and the probe's gain: one number, or that "
        "of its pattern at each frequency.",
        _gain,
    ),
    Option(
        "antenna_size",
        "LENGTH[,LENGTH]",
        "The antenna's width (planar: or widths along x and y; cylindrical: its height), "
        "which gives the valid angle, and helps to find it among too few scattered samples.",
        _lengths,
        (_PLANAR, _CYLINDRICAL, _SCATTERED),
    ),
    Option(
        "antenna_radius",
        "LENGTH",
        "The radius of a sphere or cylinder about the origin that holds the antenna.",
        length,
        (_CYLINDRICAL, _SPHERICAL, _SCATTERED),
    ),
    Option(
        "degree", "N", "The highest degree of a spherical expansion.", int, (_SPHERICAL, _SCATTERED)
    ),
    Option(
        "order",
        "M",
        "The highest order of a spherical or cylindrical expansion.",
        int,
        (_CYLINDRICAL, _SPHERICAL),
    ),
    Option(
        "equivalence",
        "FIELDS",
        "The fields of a surface to radiate: eh, e or h.",
        sources=("surface_field",),
    ),
    Option(
        "taper",
        "SHARE",
        "Taper this share of the way to a planar scan's edges, 0 to 1.",
        float,
        (_PLANAR,),
    ),
    Option(
        "extrapolate",
        "",
        "Continue a truncated plane, cylinder or sphere past its edge, from fitted sources.",
        sources=(_PLANAR, _CYLINDRICAL, _SPHERICAL),
    ),
    Option(
        "method",
        "NAME",
        "Overrule the choice of method for currents or scattered samples.",
        sources=(_SCATTERED, "surface_field", "currents", "grounded"),
    ),
    Option("surface", sources=(_SCATTERED,)),
    Option("flange", sources=("circular_waveguide_mode",)),
    Option("eps", "ERROR", "The numerical error, relative to the peak. By default 1e-8.", float),
    Option("threads", "COUNT", "Threads to use. By default, one a core.", int),
)
RANGE_OPTIONS = (
    Option(
        "drift",
        "FILE|repeats",
        "Correct the receiver's drift, from a table of tie readings or from the samples that the "
        "scan repeats. Say repeats:together or repeats:in-turn of two polarizations.",
    ),
    Option(
        "gate",
        "START:STOP|auto",
        "Keep what arrives between two delays, as 3ns:8ns; auto keeps the strongest arrival. It "
        "uses the whole sweep, whichever frequency is asked for.",
        _gate,
    ),
    Option(
        "standard",
        "FILE",
        "Give the antenna's gain, by comparison with this scan of a standard antenna.",
    ),
    Option(
        "standard_gain_dbi",
        "DBI|FILE",
        "The standard's gain: one number, or a table with the titles frequency_ghz,gain_dbi.",
        _gain_or_table,
    ),
    Option(
        "suppress_echoes",
        "RADIUS",
        "Drop the waves that an antenna within this radius of the origin cannot radiate. Give "
        "--origin if its centre is elsewhere.",
        length,
    ),
    Option("origin", "X,Y,Z", "Refer the phase to this point, in the scan's coordinates.", _point),
    Option(
        "rotate",
        "AXIS=ANGLE[,...]",
        "Turn the antenna about the fixed axes, one after another, as in z=90,x=-10.",
    ),
)
"""The corrections, in the order in which a job makes them."""

BUDGET_OPTIONS = (
    Option("uncertainty", "", "Give each figure a 95 % interval. The flags below add to it."),
    Option(
        "noise_db",
        "DB",
        "The rms noise against the strongest sample. By default it is found from the scan.",
        _level,
    ),
    Option(
        "position_error",
        "LENGTH[,LENGTH,LENGTH]",
        "The rms error of the probe's position: one for x, y and z, or one each.",
        _lengths,
    ),
    Option(
        "position_correlation",
        "LENGTH",
        "The distance over which position errors stay alike. By default each is independent.",
        length,
    ),
    Option("other_probe", "FILE|MODEL", "A second model of the probe, as likely as the first."),
    Option(
        "probe_polarization_db",
        "DB",
        "The probe's cross-polar response that is not corrected, such as -40.",
        _level,
    ),
    Option("probe_gain_error_db", "DB", "The bound on the probe's or standard's gain.", _level),
    Option("probe_alignment", "ANGLE", "The bound on the probe's turn about each axis.", _angle),
    Option("normalization_error_db", "DB", "The bound on the reference level.", _level),
    Option("mismatch_error_db", "DB", "The bound on the ripple from mismatch.", _level),
    Option(
        "antenna_alignment", "ANGLE", "The bound on the antenna's turn about each axis.", _angle
    ),
    Option(
        "nonlinearity_db",
        "DB",
        "The bound on the receiver's error for each 10 dB below the strongest sample.",
        _level,
    ),
    Option("phase_error", "ANGLE", "The rms of a smooth phase error, as from cables.", _angle),
    Option("drift_db", "DB", "The bound on the level's drift over the whole scan.", _level),
    Option("drift_phase", "ANGLE", "The bound on the phase's drift over the whole scan.", _angle),
    Option("repeat_scan", "FILE", "The same scan, taken again."),
    Option("shifted_scan", "FILE", "The same scan, a quarter of a wavelength further away."),
    Option("leakage_scan", "FILE", "The same scan, with a port terminated."),
    Option("trials", "COUNT", "The draws of each random term. By default 32, or 16 if slow.", int),
    Option("seed", "N", "Chooses the draws. By default 0.", int),
)
"""The switch that asks a job for a budget, and then the keywords of `pyfar.uncertainty`."""

FIGURE_OPTIONS = (
    Option(
        "limits",
        "FILE",
        "Hold the figures and the pattern to this specification, in TOML. A failure exits 3.",
    ),
    Option(
        "further_figures",
        "",
        "Also give axial ratio and tilt, front to back, phase centre, beam efficiency, EIRP and "
        "TRP. The flags below ask for them too.",
    ),
    Option(
        "beam_half_angle",
        "ANGLE",
        "The cone about the peak for the beam efficiency. By default 1.25 half-power widths.",
        _angle,
    ),
    Option(
        "transmit_power",
        "POWER",
        "The power at the port of an antenna of known gain, such as 23dBm, for its EIRP and TRP.",
        _power,
    ),
    Option("calibrated", "", "The field is in true volts, as in a simulation."),
)
"""What a job is asked of each pattern, beyond its summary."""

OPTIONS = {
    option.name: option for option in _OPTIONS + RANGE_OPTIONS + BUDGET_OPTIONS + FIGURE_OPTIONS
}
