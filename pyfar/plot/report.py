"""A report on one pattern or a sweep: one HTML page that needs no other file."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from typing import Any

import numpy as np

from pyfar._checks import integer
from pyfar._files import replacing
from pyfar._types import FilePath
from pyfar._units import format_frequency
from pyfar._version import __version__
from pyfar.errors import PyfarError
from pyfar.patterns.analysis.summary import Summary
from pyfar.patterns.far_field import FarField
from pyfar.plot import page, sheets
from pyfar.plot.near import GridScan
from pyfar.plot.trends import figures_against_frequency

# The key in a summary, its title, and its unit.
_FIGURES = (
    ("peak_theta_deg", "Peak theta", "deg"),
    ("peak_phi_deg", "Peak phi", "deg"),
    ("directivity_dbi", "Directivity", "dBi"),
    ("gain_dbi", "Gain", "dBi"),
    ("realized_gain_dbi", "Realized gain", "dBi"),
    ("hpbw_h_deg", "Beamwidth h", "deg"),
    ("hpbw_v_deg", "Beamwidth v", "deg"),
    ("sidelobe_db", "Sidelobe", "dB"),
    ("cross_polar_db", "Cross-polar", "dB"),
    ("polarization", "Polarization", ""),
    ("valid_angle_deg", "Valid angle", "deg"),
)
_SHOWN_IF_KNOWN = ("gain_dbi", "realized_gain_dbi", "valid_angle_deg", "polarization")


def write_report(
    path: FilePath,
    patterns: FarField | Iterable[FarField],
    *,
    sources: object = None,
    settings: Mapping[str, object] | None = None,
    title: str | None = None,
    pictured: int = 3,
) -> None:
    """Write the figures, warnings, pictures and settings of a job as one HTML page.

    Parameters
    ----------
    patterns
        One pattern, or one a frequency. They are read once, and only the latest is kept.
    sources
        What the patterns came from: one, or a sequence in the same order. Scans on a grid are
        drawn.
    settings
        Names and values to list, beside each pattern's own `details`.
    pictured
        The most frequencies that get pictures, spread evenly. All get figures. An iterator,
        whose length is unknown, gets pictures of its first and last.
    """
    pictured = integer("pictured", pictured, 0)
    sweep = [patterns] if isinstance(patterns, FarField) else patterns
    if not isinstance(sweep, Iterable):
        raise PyfarError(f"a report needs far fields, not a {type(sweep).__name__}: transform it")
    if isinstance(sources, Iterator):
        sources = list(sources)
    chosen = {0} if pictured else set()
    if isinstance(sweep, Sized):
        chosen = set(np.linspace(0, len(sweep) - 1, pictured).round().astype(int).tolist())

    with replacing(path) as scratch:
        summaries, details, sections = [], [], []
        for index, far in enumerate(sweep):
            if not isinstance(far, FarField):
                raise PyfarError(f"a report needs far fields, not a {type(far).__name__}")
            summaries.append(far.summary())
            details.append(far.details)
            if index in chosen:
                sections += _pictures(far, _source(sources, index))
        if not summaries:
            raise PyfarError("a report needs at least one pattern")
        if pictured > 1 and index not in chosen:
            sections += _pictures(far, _source(sources, index))
        parts = [
            page.element("h2", "Figures"),
            *_figures(summaries),
            page.element("h2", "Warnings"),
            _warnings(summaries),
            *sections,
            page.element("h2", "Settings"),
            page.table(_settings(settings or {}, details)),
        ]
        scratch.write_text(page.document(title or "Far-field report", parts), encoding="utf-8")


def _source(sources: object, index: int) -> object:
    if not isinstance(sources, Sequence):
        return sources if index == 0 else None
    if index >= len(sources):
        raise PyfarError(f"there are only {len(sources)} sources, which is fewer than the patterns")
    return sources[index]


def _figures(summaries: list[Summary]) -> list[str]:
    shown = [
        (key, name, unit)
        for key, name, unit in _FIGURES
        if key not in _SHOWN_IF_KNOWN or any(getattr(s, key) is not None for s in summaries)
    ]
    if len(summaries) == 1:
        rows = [(name, _cell(summaries[0], key, unit)) for key, name, unit in shown]
        return [page.table([("Frequency", format_frequency(summaries[0].frequency_hz)), *rows])]
    titles = ["Frequency", *(f"{name} ({unit})" if unit else name for _, name, unit in shown)]
    lines = [
        [format_frequency(s.frequency_hz), *(_cell(s, key, "") for key, *_ in shown)]
        for s in summaries
    ]
    trends = figures_against_frequency({"": [summary.as_dict() for summary in summaries]})
    return [page.picture(trends, "Figures against frequency."), page.table(lines, titles)]


def _cell(summary: Summary, key: str, unit: str) -> str:
    value = getattr(summary, key)
    if not isinstance(value, float):
        return value or "none"
    digits = 4 if key.startswith("hpbw") and value < 1 else 2
    return f"{value:z.{digits}f} {unit}".rstrip()


def _warnings(summaries: list[Summary]) -> str:
    places: dict[str, list[str]] = {}
    for summary in summaries:
        for warning in summary.warnings:
            places.setdefault(warning, []).append(format_frequency(summary.frequency_hz))
    if not places:
        return page.element("p", "None.")
    return page.bullets(
        warning if len(where) >= len(summaries) else f"{', '.join(where)}: {warning}"
        for warning, where in places.items()
    )


def _pictures(far: FarField, source: object) -> list[str]:
    parts = [
        page.element("h2", f"Pictures at {format_frequency(far.frequency)}"),
        page.picture(
            sheets.overview(far),
            "The pattern in dB from its peak, its two components, and two cuts through the "
            "peak. Hatched directions are not valid; grey ones are not known.",
        ),
        page.picture(sheets.wide_sheet(far), "All directions, and the same cuts in full."),
    ]
    if isinstance(source, GridScan):
        parts.append(page.picture(sheets.scan_sheet(source), "The near field as it was sampled."))
    if (modes := sheets.modes_behind(far)) is not None:
        parts.append(page.picture(sheets.mode_sheet(modes), "The spectrum of spherical waves."))
    return parts


def _settings(
    settings: Mapping[str, object], details: Sequence[Mapping[str, Any]]
) -> Iterator[tuple[str, str]]:
    yield from ((name, str(value)) for name, value in settings.items())
    for name in dict.fromkeys(name for each in details for name in each):
        values = dict.fromkeys(_detail(name, each[name]) for each in details if name in each)
        if ", ".join(values) != str(settings.get(name)):
            yield f"{name} (as used)" if name in settings else name, ", ".join(values)
    yield "pyfar", __version__


def _detail(name: str, value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{math.degrees(value):.4g} deg" if name.endswith("angle") else f"{value:.6g}"
