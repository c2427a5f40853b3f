"""A summary's figures in words, as the command line and the report show them."""

from pyfar.patterns.analysis.summary import Summary

NOT_MEASURED = "not measured"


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
