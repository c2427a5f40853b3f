"""A report on one pattern or a sweep: one HTML page that needs no other file."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from typing import TYPE_CHECKING, Any

import numpy as np

from pyfar._checks import flag, integer
from pyfar._types import FilePath
from pyfar._units import format_frequency
from pyfar.errors import PyfarError
from pyfar.job.record import JOB
from pyfar.patterns.analysis.summary import Summary
from pyfar.patterns.far_field import FarField
from pyfar.patterns.limits.requests import Answers
from pyfar.plot import beam, page, svg, tables
from pyfar.plot.answers import AnswerSections
from pyfar.plot.beam import PHASE_RANGE_DB
from pyfar.plot.graph import Graph
from pyfar.plot.modes import BY, mode_graph, modes_behind
from pyfar.plot.near import scan_graphs
from pyfar.plot.trends import trend_graphs
from pyfar.plot.views import View
from pyfar.scans.base import GridScan

if TYPE_CHECKING:
    from pyfar.scans.budget.result import Budget

_PICTURED = 3


def write_report(
    path: FilePath,
    far: FarField | Iterable[FarField],
    source: object = None,
    *,
    settings: Mapping[str, object] | None = None,
    title: str | None = None,
    pictured: int = _PICTURED,
    half_angle: float | None = None,
    range_db: float | None = None,
    level: str = "auto",
    interactive: bool = False,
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
    half_angle, range_db, level
        As for `beam_cut`.
    interactive
        Draw every frequency with plotly, for zoom, a cursor, a frequency slider and a lobe that
        turns. It needs the extra ``pyfar-em[interactive]``. The page still fetches nothing.
    """
    pictured = integer("pictured", pictured, 0)
    sweep = [far] if isinstance(far, FarField) else far
    if not isinstance(sweep, Iterable):
        raise PyfarError(f"a report needs far fields, not a {type(sweep).__name__}: transform it")
    if isinstance(source, Iterator):
        source = list(source)
    look: dict[str, Any] = {"half_angle": half_angle, "range_db": range_db, "level": level}
    report = kind_of_report(interactive)(
        path, len(sweep) if isinstance(sweep, Sized) else 1, pictured, **look
    )
    index = -1
    for index, each in enumerate(sweep):
        if not isinstance(each, FarField):
            raise PyfarError(f"a report needs far fields, not a {type(each).__name__}")
        summary = each.summary()
        drawn = interactive or index in report.chosen
        report.add(each, summary, _source(source, index) if drawn else None)
    if index < 0:
        raise PyfarError("a report needs at least one pattern")
    if pictured > 1 and index not in report.chosen:
        report.draw(View(each, summary, **look), _source(source, index))
    report.write(settings or {}, title or "Far-field report")


class Report:
    """A page that takes `count` patterns one at a time, and draws those whose index is `chosen`.

    `half_angle`, `range_db` and `level` are as for a `View`. Further sections, made with
    `page.section`, go into `lead`, which follows the figures and the warnings, or into `closing`,
    which precedes the settings.
    """

    def __init__(
        self,
        path: FilePath,
        count: int,
        pictured: int = _PICTURED,
        *,
        half_angle: float | None = None,
        range_db: float | None = None,
        level: str = "auto",
    ) -> None:
        self.chosen = set(np.linspace(0, count - 1, pictured).round().astype(int).tolist())
        self.lead: list[str] = []
        self.closing: list[str] = []
        self.summaries: list[Summary] = []
        self._path = path
        self._look: dict[str, Any] = {"half_angle": half_angle, "range_db": range_db}
        self._look["level"] = level
        self._details: list[Mapping[str, Any]] = []
        self._scan: list[tuple[str, str]] = []
        self._budgets: list[str] = []
        self._answers = AnswerSections()
        self._pictures: list[tuple[float, list[str]]] = []

    def add(
        self,
        far: FarField,
        summary: Summary,
        source: object,
        budget: "Budget | None" = None,
        answers: Answers | None = None,
    ) -> None:
        """Take the next pattern, with its summary, its source, any budget, and what was asked."""
        drawn = len(self.summaries) in self.chosen
        view = View(far, summary, **self._look)
        if budget is not None:
            # It brings in much of scipy, which takes longer than drawing the rest of a report.
            from pyfar.plot.budget import section as budget_section

            self._budgets += budget_section(budget, view if drawn else None)
        if drawn:
            self.draw(view, source)
        # A step is largest, in wavelengths, at the highest frequency.
        if not self._scan or all(far.frequency > s.frequency_hz for s in self.summaries):
            self._scan = tables.scan_rows(far if source is None else source) or self._scan
        self._answers.add(far, summary, answers or Answers())
        self.summaries.append(summary)
        self._details.append(far.details)

    def draw(self, view: View, source: object) -> None:
        """Add the pictures of a pattern."""
        self._pictures.append((view.far.frequency, self.pictures(view, source)))

    def pictures(self, view: View, source: object) -> list[str]:
        """The pictures of one frequency, the one that matters most first."""
        return [svg.picture(drawn, text) for _, drawn, text in sheets(view, source)]

    def trends(self) -> str:
        """The picture of a sweep's figures against frequency."""
        rows = [summary.as_dict() for summary in self.summaries]
        return svg.picture(trend_graphs({"": rows}), "Figures against frequency.", height=300)

    def parts(self, settings: Mapping[str, object]) -> list[str]:
        """The body of the page."""
        warnings = tables.warning_lines(self.summaries)
        scan = tables.with_probe(self._scan, settings.get("probe"))
        pictures = [(frequency, list(parts)) for frequency, parts in self._pictures]
        if len(self.summaries) == 1:
            opening = [page.pairs(tables.figure_rows(self.summaries[0]))]
            opening += [parts.pop(0) for _, parts in pictures[:1] if parts]
            by_frequency = []
        else:
            opening = [self.trends()]
            by_frequency = [page.table(*tables.sweep_rows(self.summaries))]
            regions = dict.fromkeys(filter(None, (s.valid_assumption for s in self.summaries)))
            scan += [("Valid region", region) for region in regions][:1]
        if warnings:
            count = "1 warning" if len(warnings) == 1 else f"{len(warnings)} warnings"
            opening.insert(0, page.notice(f"These figures come with {count}, listed below."))
        return [
            *page.section("Figures", *self._answers.verdict(), *opening),
            *page.section("Warnings", page.warnings(warnings) if warnings else "<p>None.</p>"),
            *self._answers.limits(),
            *self.lead,
            *page.section("Scan", page.table(scan) if scan else ""),
            *(self._answers.further() if not by_frequency else ()),
            *(
                part
                for frequency, parts in pictures
                for part in page.section(f"Pictures at {format_frequency(frequency)}", *parts)
            ),
            *page.section("Figures by frequency", *by_frequency),
            *(self._answers.further() if by_frequency else ()),
            *self._budgets,
            *self.closing,
            *page.section("Settings", page.table(tables.setting_rows(settings, self._details))),
            *page.section("Job", *page.job(settings.get(JOB))),
        ]

    def write(self, settings: Mapping[str, object], title: str) -> None:
        """Write the page, whole or not at all."""
        page.write(self._path, title, self.parts(settings))


def kind_of_report(interactive: bool) -> type[Report]:
    """The class that writes a report. An interactive one is refused if plotly is missing."""
    if not flag("interactive", interactive):
        return Report
    from pyfar.plot.interactive import book, report

    book.require_plotly()
    return report.InteractiveReport


def _source(sources: object, index: int) -> object:
    if not isinstance(sources, Sequence):
        return sources if index == 0 else None
    if index >= len(sources):
        raise PyfarError(f"there are only {len(sources)} sources, which is fewer than the patterns")
    return sources[index]


def sheets(view: View, source: object, pixels: int = 240) -> Iterator[tuple[str, list[Graph], str]]:
    """Each picture of one frequency: its name, its graphs and its caption. `pixels` size a map."""
    unit = "in dB from the peak" if view.scale.unit == "dB" else "in dBi"
    which = "The pattern's own cuts" if view.thin else "Cuts through the peak"
    marks = "The marks are each cut's half-power width and highest sidelobe."
    lobes = [lobe[1] - view.scale.peak for p in view.planes if (lobe := view.trace(p).sidelobe)]
    if max(lobes, default=-math.inf) > (view.summary.sidelobe_db or -math.inf) + 0.1:
        marks += (
            " A marked lobe is not the table's sidelobe if, beside the cut, it is a ridge that "
            "rises into the main lobe."
        )
    yield "cut", beam.cut_graphs(view), f"{which}, {unit}. {marks}"
    if view.slant:
        yield "field", beam.cut_graphs(view, view.field_planes()), "The E-plane and the H-plane."
    maps, wide, phase = (
        beam.map_graphs(view, pixels),
        [*beam.wide_graphs(view), *beam.globe_graphs(view, 3 * pixels // 2)],
        beam.phase_graphs(view),
    )
    sentences = (
        (maps, "The beam as a map."),
        (wide, "All the directions that are known."),
        (phase, f"The phase, where the level is within {PHASE_RANGE_DB:g} dB of the peak."),
    )
    if drawn := [*maps, *wide, *phase]:
        yield "beam", drawn, " ".join(sentence for shown, sentence in sentences if shown)
    if isinstance(source, GridScan):
        yield "near", scan_graphs(source), "The near field as it was sampled."
    if (modes := modes_behind(view.far)) is not None:
        yield "modes", [mode_graph(modes, by) for by in BY[:2]], "The spectrum of spherical waves."
