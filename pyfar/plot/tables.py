"""The texts of a report's tables, as plain rows: figures, warnings, the scan and the settings."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from pyfar._messages import spelled
from pyfar._units import format_frequency
from pyfar._version import __version__
from pyfar.job.record import JOB
from pyfar.job.sweep_warnings import gathered
from pyfar.patterns.analysis.summary import Summary
from pyfar.patterns.analysis.wording import figure_text, is_near_horizon
from pyfar.patterns.far_field import FarField
from pyfar.plot import canvas
from pyfar.scans.base import ANGLES, GridScan, Scan

# The key in a summary, its title, and its unit.
_FIGURES = (
    ("peak_theta_deg", "Peak theta", "deg"),
    ("peak_phi_deg", "Peak phi", "deg"),
    ("peak_azimuth_deg", "Peak azimuth", "deg"),
    ("peak_elevation_deg", "Peak elevation", "deg"),
    ("peak_az_deg", "Peak Az", "deg"),
    ("peak_el_deg", "Peak El", "deg"),
    ("directivity_dbi", "Directivity", "dBi"),
    ("gain_dbi", "Gain", "dBi"),
    ("realized_gain_dbi", "Realized gain", "dBi"),
    ("hpbw_h_deg", "Beamwidth h", "deg"),
    ("hpbw_v_deg", "Beamwidth v", "deg"),
    ("hpbw_azimuth_deg", "Beamwidth in azimuth", "deg"),
    ("hpbw_elevation_deg", "Beamwidth in elevation", "deg"),
    ("hpbw_min_deg", "Least beamwidth", "deg"),
    ("hpbw_max_deg", "Greatest beamwidth", "deg"),
    ("sidelobe_db", "Sidelobe", "dB"),
    ("sidelobe_theta_deg", "Sidelobe theta", "deg"),
    ("sidelobe_phi_deg", "Sidelobe phi", "deg"),
    ("cross_polar_db", "Cross-polar", "dB"),
    ("polarization", "Polarization", ""),
    ("valid_angle_deg", "Valid angle", "deg"),
    ("valid_assumption", "Valid region", ""),
)
_ALWAYS = ("peak_theta_deg", "peak_phi_deg", "directivity_dbi", "sidelobe_db", "cross_polar_db")
# By whether the beam is near the horizon: the keys that tell where it points and how wide it is.
_BY_BEAM = {
    True: ("peak_azimuth_deg", "peak_elevation_deg", "hpbw_azimuth_deg", "hpbw_elevation_deg"),
    False: ("peak_az_deg", "peak_el_deg", "hpbw_h_deg", "hpbw_v_deg"),
}
# A sweep's table is too narrow for these. Its valid region is told once, with the scan.
_NOT_IN_SWEEPS = ("sidelobe_theta_deg", "sidelobe_phi_deg", "valid_assumption")
_MOST_LISTED = 6


def figure_rows(summary: Summary) -> list[tuple[str, str]]:
    """The figures of one frequency, each with its name."""
    wanted = _keys(summary)
    rows = [
        (name, figure_text(summary, key, unit)) for key, name, unit in _FIGURES if key in wanted
    ]
    return [("Frequency", format_frequency(summary.frequency_hz)), *rows]


def sweep_rows(summaries: Sequence[Summary]) -> tuple[list[list[str]], list[str]]:
    """A row of figures for each frequency, and the columns' titles."""
    wanted = {key for summary in summaries for key in _keys(summary)} - {*_NOT_IN_SWEEPS}
    shown = [(key, name, unit) for key, name, unit in _FIGURES if key in wanted]
    rows = [
        [format_frequency(s.frequency_hz), *(figure_text(s, key, "") for key, *_ in shown)]
        for s in summaries
    ]
    return rows, ["Frequency", *(f"{name} ({unit})" if unit else name for _, name, unit in shown)]


def _keys(summary: Summary) -> list[str]:
    """The figures that are shown even if absent, and those others that the summary has."""
    suited, other = _BY_BEAM[is_near_horizon(summary)], _BY_BEAM[not is_near_horizon(summary)]
    known = [key for key, *_ in _FIGURES if key not in other and getattr(summary, key) is not None]
    return [*_ALWAYS, *suited, *known]


def warning_lines(summaries: Sequence[Summary]) -> list[str]:
    """Each kind of warning once; in a sweep, with the frequencies that it concerns."""
    if len(summaries) == 1:
        return [*map(spelled, summaries[0].warnings)]
    return [*gathered([s.frequency_hz for s in summaries], [s.warnings for s in summaries])]


def scan_rows(source: object) -> list[tuple[str, str]]:
    """What was measured: its kind, size, step and distance. Nothing if it was not sampled."""
    if isinstance(source, FarField) and source.samples is not None:
        samples = source.samples
        counts = " x ".join(map(str, samples.values.shape[1:]))
        held = "amplitude and phase" if source.has_phase else "amplitude only"
        return [("Kind", f"far-field samples, {held}"), ("Samples", counts)]
    if not isinstance(source, Scan):
        return []
    wavelength = source.medium.wavelength(source.frequency)
    rows = [("Kind", source._schema.kind)]
    if isinstance(source, GridScan):
        *names, apart = source._schema.coordinates
        rows.append(("Samples", " x ".join(str(len(axis)) for axis in source.axes)))
        sizes, steps = [], []
        for name, axis, step in zip(names, source.axes, source.steps, strict=True):
            angle = name in ANGLES
            scale, unit = (180 / math.pi, "deg") if angle else canvas.length_unit(abs(axis).max())
            low, high = (round(scale * end, 6) for end in (axis.min(), axis.max()))
            sizes.append(f"{name} {low:z.5g} to {high:z.5g} {unit}")
            size = f"{scale * abs(step):.4g} deg" if angle else _length(abs(step), wavelength)
            steps.append(f"{name} {size}")
        rows += [("Size", ", ".join(sizes)), ("Step", ", ".join(steps))]
        rows.append(("Distance", f"{apart} = {_length(source._distance, wavelength)}"))
        missing = "".join(f"; {name} was not measured" for name in source.missing)
        rows.append(("Components", ", ".join(source.components) + missing))
    else:
        points = source.positions.reshape(-1, 3)
        spans = zip("xyz", np.ptp(points, axis=0), strict=True)
        radii = np.linalg.norm(points, axis=1)
        nearest, furthest = (_length(end, wavelength) for end in (radii.min(), radii.max()))
        rows += [
            ("Samples", str(len(points))),
            ("Size", ", ".join(f"{name} {_length(span, wavelength)}" for name, span in spans)),
            ("Distance", f"{nearest} to {furthest} from the origin"),
        ]
    factor, unit = canvas.length_unit(wavelength)
    at = format_frequency(source.frequency)
    rows.append(("Wavelength", f"λ = {factor * wavelength:.4g} {unit} at {at}"))
    return [*rows, ("Probe", source.probe or "none given: taken as an ideal field sensor")]


def with_probe(rows: Sequence[tuple[str, str]], probe: object) -> list[tuple[str, str]]:
    """The rows of a scan, with the probe that the job gave, if any, in place of the scan's own."""
    if probe is None:
        return list(rows)
    text = str(probe) if isinstance(probe, str | PurePath) else "given as a pattern"
    text = "not corrected for" if text == "none" else text
    return [(name, text if name == "Probe" else value) for name, value in rows]


def _length(metres: float, wavelength: float) -> str:
    scale, unit = canvas.length_unit(abs(metres))
    return f"{scale * metres:.4g} {unit} ({metres / wavelength:.3g} λ)"


def setting_rows(
    settings: Mapping[str, object], details: Sequence[Mapping[str, Any]]
) -> Iterator[tuple[str, str]]:
    """What was asked for, then what the transform used, then the version."""
    yield from ((name, str(value)) for name, value in settings.items() if name != JOB)
    for name in dict.fromkeys(name for each in details for name in each):
        values = dict.fromkeys(_detail(name, each[name]) for each in details if name in each)
        if (text := _listed(list(values))) != str(settings.get(name)):
            yield f"{name} (as used)" if name in settings else name, text
    yield "pyfar", __version__


def _detail(name: str, value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{math.degrees(value):.4g} deg" if name.endswith("angle") else f"{value:.6g}"


def _listed(values: list[str]) -> str:
    if len(values) <= _MOST_LISTED:
        return ", ".join(values)
    return f"{values[0]} at first, {values[-1]} at last ({len(values)} values)"
