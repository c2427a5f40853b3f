"""A report on one pattern or a sweep: one HTML page that needs no other file."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from typing import Any

import numpy as np

from pyfar._checks import integer
from pyfar._files import replacing
from pyfar._messages import spelled
from pyfar._types import FilePath
from pyfar._units import format_frequency
from pyfar._version import __version__
from pyfar.errors import PyfarError
from pyfar.patterns.analysis.summary import Summary
from pyfar.patterns.analysis.wording import figure_text, is_near_horizon
from pyfar.patterns.far_field import FarField
from pyfar.plot import figures, page
from pyfar.plot.budget import section as budget_section
from pyfar.plot.figures import figures_against_frequency
from pyfar.scans.base import GridScan
from pyfar.scans.budget.result import Budget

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
_PICTURED = 3
_ALWAYS = ("peak_theta_deg", "peak_phi_deg", "directivity_dbi", "sidelobe_db", "cross_polar_db")
# By whether the beam is near the horizon: the keys that tell where it points and how wide it is.
_BY_BEAM = {
    True: ("peak_azimuth_deg", "peak_elevation_deg", "hpbw_azimuth_deg", "hpbw_elevation_deg"),
    False: ("peak_az_deg", "peak_el_deg", "hpbw_h_deg", "hpbw_v_deg"),
}


def write_report(
    path: FilePath,
    far: FarField | Iterable[FarField],
    source: object = None,
    *,
    settings: Mapping[str, object] | None = None,
    title: str | None = None,
    pictured: int = _PICTURED,
) -> None:
    """Write the figures, warnings, pictures and settings of a job as one HTML page.

    Parameters
    ----------
    far
        One pattern, or one a frequency. They are read once, and only the latest is kept.
    source
        What the pattern came from, or a sequence of those in the same order. Scans on a grid are
        drawn.
    settings
        Names and values to list, beside each pattern's own `details`.
    pictured
        The most frequencies that get pictures, spread evenly. All get figures. An iterator,
        whose length is unknown, gets pictures of its first and last.
    """
    pictured = integer("pictured", pictured, 0)
    sweep = [far] if isinstance(far, FarField) else far
    if not isinstance(sweep, Iterable):
        raise PyfarError(f"a report needs far fields, not a {type(sweep).__name__}: transform it")
    if isinstance(source, Iterator):
        source = list(source)
    report = Report(path, len(sweep) if isinstance(sweep, Sized) else 1, pictured)
    index = -1
    for index, each in enumerate(sweep):
        if not isinstance(each, FarField):
            raise PyfarError(f"a report needs far fields, not a {type(each).__name__}")
        report.add(each, each.summary(), _source(source, index) if index in report.chosen else None)
    if index < 0:
        raise PyfarError("a report needs at least one pattern")
    if pictured > 1 and index not in report.chosen:
        report.draw(each, _source(source, index))
    report.write(settings or {}, title or "Far-field report")


class Report:
    """A page that takes `count` patterns one at a time, and draws those whose index is `chosen`."""

    def __init__(self, path: FilePath, count: int, pictured: int = _PICTURED) -> None:
        self.chosen = set(np.linspace(0, count - 1, pictured).round().astype(int).tolist())
        self._path = path
        self._summaries: list[Summary] = []
        self._details: list[Mapping[str, Any]] = []
        self._pictures: list[str] = []

    def add(
        self, far: FarField, summary: Summary, source: object, budget: Budget | None = None
    ) -> None:
        """Take the next pattern, with its summary, what it came from, and any budget."""
        if budget is not None:
            self._pictures += budget_section(budget, drawn=len(self._summaries) in self.chosen)
        if len(self._summaries) in self.chosen:
            self.draw(far, source)
        self._summaries.append(summary)
        self._details.append(far.details)

    def draw(self, far: FarField, source: object) -> None:
        """Add the pictures of a pattern."""
        self._pictures += _pictures(far, source)

    def write(self, settings: Mapping[str, object], title: str) -> None:
        """Write the page, whole or not at all."""
        parts = [
            page.element("h2", "Figures"),
            *_figures(self._summaries),
            page.element("h2", "Warnings"),
            _warnings(self._summaries),
            *self._pictures,
            page.element("h2", "Settings"),
            page.table(_settings(settings, self._details)),
        ]
        with replacing(self._path) as scratch:
            scratch.write_text(page.document(title, parts), encoding="utf-8")


def _source(sources: object, index: int) -> object:
    if not isinstance(sources, Sequence):
        return sources if index == 0 else None
    if index >= len(sources):
        raise PyfarError(f"there are only {len(sources)} sources, which is fewer than the patterns")
    return sources[index]


def _figures(summaries: list[Summary]) -> list[str]:
    wanted = {key for summary in summaries for key in _keys(summary)}
    shown = [(key, name, unit) for key, name, unit in _FIGURES if key in wanted]
    if len(summaries) == 1:
        rows = [(name, figure_text(summaries[0], key, unit)) for key, name, unit in shown]
        return [page.table([("Frequency", format_frequency(summaries[0].frequency_hz)), *rows])]
    titles = ["Frequency", *(f"{name} ({unit})" if unit else name for _, name, unit in shown)]
    lines = [
        [format_frequency(s.frequency_hz), *(figure_text(s, key, "") for key, *_ in shown)]
        for s in summaries
    ]
    trends = figures_against_frequency({"": [summary.as_dict() for summary in summaries]})
    return [page.picture(trends, "Figures against frequency."), page.table(lines, titles)]


def _keys(summary: Summary) -> list[str]:
    """The figures that are shown even if absent, and those others that the summary has."""
    suited, other = _BY_BEAM[is_near_horizon(summary)], _BY_BEAM[not is_near_horizon(summary)]
    known = [key for key, *_ in _FIGURES if key not in other and getattr(summary, key) is not None]
    return [*_ALWAYS, *suited, *known]


def _warnings(summaries: list[Summary]) -> str:
    places: dict[str, list[str]] = {}
    for summary in summaries:
        for warning in map(spelled, summary.warnings):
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
            figures.overview(far),
            "The pattern in dB from its peak, its two components, and two cuts through the "
            "peak. Hatched directions are not valid; grey ones are not known.",
        ),
        page.picture(figures.wide_figure(far), "All directions, and the same cuts in full."),
    ]
    if isinstance(source, GridScan):
        parts.append(page.picture(figures.scan_figure(source), "The near field as it was sampled."))
    if (modes := figures.modes_behind(far)) is not None:
        parts.append(page.picture(figures.mode_figure(modes), "The spectrum of spherical waves."))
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
