"""A pattern's figures in words, as the command line and the report show them."""

import math
from collections.abc import Sequence

from pyfar._messages import Message, spelled
from pyfar._units import format_frequency
from pyfar.patterns.analysis.coverage import Coverage
from pyfar.patterns.analysis.further import FurtherFigures
from pyfar.patterns.analysis.levels import NAMES
from pyfar.patterns.analysis.summary import Summary

NOT_MEASURED = "not measured"
_NONE = "none: "
# The columns of a sweep's table: each key's name, its unit, and the factor to that.
_COLUMNS = {
    "axial_ratio_db": ("axial ratio", "dB", 1),
    "tilt_deg": ("tilt", "deg", 1),
    "tilt_from_theta_deg": ("tilt from theta", "deg", 1),
    "front_to_back_db": ("front to back", "dB", 1),
    **{f"phase_centre_{axis}_m": (f"centre {axis}", "mm", 1000) for axis in "xyz"},
    "phase_centre_residual_deg": ("phase left", "deg rms", 1),
    "beam_efficiency": ("beam efficiency", "%", 100),
    "beam_half_angle_deg": ("within", "deg", 1),
    "eirp_dbm": ("EIRP", "dBm", 1),
    "trp_dbm": ("TRP", "dBm", 1),
    "trp_valid_dbm": ("TRP, valid", "dBm", 1),
    "trp_upper_dbm": ("TRP, upper", "dBm", 1),
}
_ZONES = {
    "trp_valid_dbm": "in the valid region",
    "trp_beam_dbm": "in the beam's cone",
    "trp_upper_dbm": "in the upper hemisphere",
    "trp_horizon_45_dbm": "within 45 deg of the horizon",
    "trp_horizon_30_dbm": "within 30 deg of the horizon",
}


def figure_text(summary: Summary, key: str, unit: str = "") -> str:
    """One figure with its unit, and a mark if it is only a bound; or why there is none."""
    value = getattr(summary, key)
    if value is None:
        unknown = key in summary.not_measured or summary.peak_field_v is None
        return NOT_MEASURED if unknown else "none"
    if not isinstance(value, float):
        return str(value)
    digits = 4 if key.startswith("hpbw") and value < 1 else 2
    text = f"{value:z.{digits}f} {unit}".rstrip()
    if key == "directivity_dbi" and summary.directivity_partial:
        return f"{text} (partial: from part of the sphere)" if unit else f"{text} (partial)"
    if key == "sidelobe_db" and summary.sidelobe_cut_off:
        return f"{text} or more"
    return text


def is_near_horizon(summary: Summary) -> bool:
    """Whether the beam is better told by azimuth and elevation than by h and v."""
    return summary.peak_elevation_deg is not None


def summary_rows(summary: Summary) -> list[tuple[str, str]]:
    """The figures that a person needs, each with its label."""

    def angles(**keys: str) -> str:
        return ", ".join(f"{n} {figure_text(summary, f'{k}_deg', 'deg')}" for n, k in keys.items())

    known = [
        (label, figure_text(summary, key, unit))
        for label, key, unit in (
            ("gain", "gain_dbi", "dBi"),
            ("realized gain", "realized_gain_dbi", "dBi"),
            ("valid angle", "valid_angle_deg", "deg"),
            ("valid region", "valid_assumption", ""),
        )
        if getattr(summary, key) is not None
    ]
    if summary.peak_field_v is None:
        return [("figures", "none: no valid direction holds any field"), *known]
    if is_near_horizon(summary):
        pointing = angles(azimuth="peak_azimuth", elevation="peak_elevation") + " (+z up)"
        widths = angles(azimuth="hpbw_azimuth", elevation="hpbw_elevation")
    else:
        pointing = angles(Az="peak_az", El="peak_el") + " (from +z, +y up)"
        widths = angles(h="hpbw_h", v="hpbw_v")
    sidelobe = figure_text(summary, "sidelobe_db", "dB")
    if summary.sidelobe_db is not None:
        sidelobe += f" at {angles(theta='sidelobe_theta', phi='sidelobe_phi')}"
        sidelobe += ", on the edge of the valid region" * bool(summary.sidelobe_cut_off)
    elif sidelobe == NOT_MEASURED:
        sidelobe += ": none lies in the valid region"
    return [
        ("peak", angles(theta="peak_theta", phi="peak_phi")),
        ("pointing", pointing),
        ("directivity", figure_text(summary, "directivity_dbi", "dBi")),
        ("beamwidth", widths),
        ("sidelobe", sidelobe),
        ("cross-polar", figure_text(summary, "cross_polar_db", "dB")),
        *known,
    ]


def further_text(found: FurtherFigures, key: str) -> str:
    """One further figure with its unit, or nothing."""
    if (value := getattr(found, key)) is None:
        return ""
    if key.endswith("_m"):
        return f"{1e3 * value:z.2f} mm"
    if key == "beam_efficiency":
        return f"{100 * value:.1f} %"
    unit = {"db": "dB", "dbm": "dBm", "deg": "deg"}[key.rpartition("_")[2]]
    return f"{value:z.2f} {unit}" + " or more" * (key in found.at_least)


def further_rows(found: FurtherFigures, summary: Summary) -> list[tuple[str, str]]:
    """The further figures, each with its label; or why it is missing."""

    def row(label: str, key: str, text: str = "{}") -> tuple[str, str]:
        if key in found.reasons:
            return label, _NONE + spelled(found.reasons[key])
        return label, text.format(further_text(found, key))

    y, z, residual, cone = (
        further_text(found, key)
        for key in (
            *("phase_centre_y_m", "phase_centre_z_m"),
            *("phase_centre_residual_deg", "beam_half_angle_deg"),
        )
    )
    partial = " (partial: from part of the sphere)" * bool(summary.directivity_partial)
    fed = f" for {found.input_power_w:.4g} W at the port" if found.input_power_w else ""
    rows = [
        row("axial ratio", "axial_ratio_db", "{} at the peak"),
        row("tilt", "tilt_from_theta_deg", "{} from theta toward phi")
        if is_near_horizon(summary)
        else row("tilt", "tilt_deg", "{} from h toward v"),
        row("front to back", "front_to_back_db"),
        row("phase centre", "phase_centre_x_m", f"x {{}}, y {y}, z {z}; {residual} rms is left"),
        row("beam efficiency", "beam_efficiency", f"{{}} within {cone} of the peak{partial}"),
    ]
    if found.eirp_dbm is None:
        return [*rows, row("EIRP and TRP", "eirp_dbm")]
    rows += [row("EIRP", "eirp_dbm", "{}" + fed), row("TRP", "trp_dbm")]
    zones = [(k, words) for k, words in _ZONES.items() if getattr(found, k) is not None]
    # Where the TRP is known, the valid region seldom holds less.
    zones = [each for each in zones if each[0] != "trp_valid_dbm" or found.trp_dbm is None]
    listed = [row("partial TRP", key, f"{{}} {words}") for key, words in zones]
    return rows + (listed or [row("partial TRP", "trp_valid_dbm")])


def further_cells(found: FurtherFigures, summary: Summary) -> dict[str, str]:
    """A row of a sweep's table, by titles of two lines. A cell is empty if there is no figure."""
    unsuited = {"tilt_deg" if is_near_horizon(summary) else "tilt_from_theta_deg"}
    unsuited |= set() if found.trp_dbm is None else {"trp_valid_dbm"}
    unsuited |= {"beam_half_angle_deg"} if found.beam_efficiency is None else set()
    cells = {}
    for key, (name, unit, factor) in _COLUMNS.items():
        value = None if key in unsuited else getattr(found, key)
        text = "" if value is None else f"{factor * value:z.2f}"
        cells[f"{name}\n{unit}"] = ">" * (key in found.at_least) + text
    return cells


def further_notes(found: FurtherFigures, summary: Summary) -> list[tuple[str, str]]:
    """The labelled lines under that table: why cells are empty, and what they rest on."""
    notes = [row for row in further_rows(found, summary) if row[1].startswith(_NONE)]
    if found.beam_efficiency is not None and summary.directivity_partial:
        notes.append(("beam efficiency", "partial: from part of the sphere"))
    if found.input_power_w is not None:
        notes.append(("EIRP and TRP", f"for {found.input_power_w:.4g} W at the port"))
    return notes


def coverage_rows(coverage: Coverage, percentiles: Sequence[float]) -> list[tuple[str, str]]:
    """A coverage in labelled lines."""
    levels = [(f"{p:g} %", _percentile(coverage, p, f" {coverage.unit}")) for p in percentiles]
    return [
        ("frequency", format_frequency(coverage.frequency)),
        ("level", f"the {NAMES[coverage.quantity]} of the best of {len(coverage.shares)} beams"),
        *levels,
        ("peak", f"{coverage.peak_db:z.2f} {coverage.unit}"),
        ("valid", f"{100 * coverage.valid_share:.1f} % of the solid angle, for all the beams"),
    ]


def coverage_cells(coverage: Coverage, percentiles: Sequence[float]) -> dict[str, str]:
    """The same as a row of a sweep's table, by titles of two lines."""
    return {
        "frequency\n": format_frequency(coverage.frequency),
        **{f"{p:g} %\n{coverage.unit}": _percentile(coverage, p, "") for p in percentiles},
        f"peak {NAMES[coverage.quantity]}\n{coverage.unit}": f"{coverage.peak_db:z.2f}",
        "valid\n%": f"{100 * coverage.valid_share:.1f}",
    }


def coverage_notes(sweep: Sequence[Coverage]) -> list[tuple[str, str]]:
    """What to do about percentiles that are only bounded."""
    if all(each.valid_share == 1 for each in sweep):
        return []
    advice = "where a beam is not valid its level is not known; `within` counts only a cone"
    return [("note", spelled(Message(advice)))]


def _percentile(coverage: Coverage, percent: float, unit: str) -> str:
    """The level, or what is known of it."""
    low, high = coverage.bounds(percent)
    if coverage.percentile(percent) is not None:
        return f"{low:z.2f}{unit}"
    if math.isfinite(low):
        return (
            f"{low:z.2f} to {high:z.2f}{unit}" if high < math.inf else f"at least {low:z.2f}{unit}"
        )
    return f"at most {high:z.2f}{unit}" if math.isfinite(high) else NOT_MEASURED
