"""The report on a pattern or a sweep, with panels in place of its pictures."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pyfar._types import FilePath
from pyfar._units import format_frequency
from pyfar.patterns.analysis.summary import Summary
from pyfar.patterns.far_field import FarField
from pyfar.plot import page, tables
from pyfar.plot.graph import Graph, runs
from pyfar.plot.interactive.book import ZOOMING, Book
from pyfar.plot.interactive.panels import Spec, lobe, panel
from pyfar.plot.planes import Plane
from pyfar.plot.report import Report, sheets
from pyfar.plot.trends import trend_graphs
from pyfar.plot.views import View

# The pixels along a map's side: the fewest, the most, and those in a sweep of 100 frequencies.
_PIXELS = (40, 240, 80)
_LATER = ("field", "beam", "near", "modes")
_HINTS = {"cut": ZOOMING, "beam": "What is not valid is pale or grey."}


class InteractiveReport(Report):
    """A `Report` that draws every frequency, and shows the one that its slider is at.

    The maps of a long sweep are coarser, which keeps the file small. Its cuts are not.
    """

    def __init__(self, path: FilePath, count: int, *arguments: Any, **look: Any) -> None:
        super().__init__(path, count, *arguments, **look)
        self._book, self._count = Book(), count

    def add(
        self, far: FarField, summary: Summary, source: object, *more: Any, **named: Any
    ) -> None:
        """Take the next pattern, as `Report.add` does."""
        super().add(far, summary, source, *more, **named)
        # An iterator's length is unknown, so its maps grow coarser as it goes on.
        count, (fewest, most, usual) = max(self._count, len(self.summaries)), _PIXELS
        pixels = int(np.clip(usual * math.sqrt(100 / count), fewest, most))
        view = View(far, summary, **self._look)
        drawn: dict[str, Spec] = {}
        texts = {"figures": page.pairs(tables.figure_rows(summary))}
        if lines := tables.warning_lines([summary]):
            where = page.element("p", f"At {format_frequency(far.frequency)}:")
            texts["warnings"] = where + page.warnings(lines)
        for group, graphs, caption in sheets(view, source, pixels):
            texts[group] = page.text(f"{caption} {_HINTS.get(group, '')}")
            if group in ("cut", "field"):
                planes = view.planes if group == "cut" else view.field_planes()
                for graph, plane in zip(graphs, planes, strict=True):
                    _continue(graph, view, plane)
            drawn |= {f"{group} {index}": panel(each, pixels) for index, each in enumerate(graphs)}
        if not view.thin:
            drawn["beam lobe"] = lobe(view, min(max(pixels // 2, 40), 100))
        self._book.add(far.frequency, drawn, texts)

    def draw(self, view: View, source: object) -> None:
        """Nothing is left to draw, as `add` has taken every frequency."""

    def trends(self) -> str:
        """The figures and the cuts at the slider's frequency, then the figures over the sweep."""
        book, rows = self._book, [summary.as_dict() for summary in self.summaries]
        trends = book.trends(trend_graphs({"": rows}), "Figures against frequency.")
        return "\n".join([book.text("figures"), book.figure("cut"), trends, book.text("warnings")])

    def write(self, settings: Mapping[str, object], title: str) -> None:
        """Write the page, whole or not at all."""
        book = self._book
        places = list(map(book.figure, _LATER))
        if len(self.summaries) == 1:
            self._pictures = [(self.summaries[0].frequency_hz, [book.figure("cut"), *places])]
        else:
            self.lead += page.section("Pictures at the slider's frequency", *places)
        book.write(self._path, title, self.parts(settings))


def _continue(graph: Graph, view: View, plane: Plane) -> None:
    """Take a cut's curves beyond its axes, so that a reader can zoom out as well as in."""
    whole, near = view.whole(plane), view.trace(plane)
    before, after = whole.angles < near.angles[0] - 1e-5, whole.angles > near.angles[-1] + 1e-5

    def joined(outer: Any, inner: Any) -> Any:
        return np.concatenate([outer[before], inner, outer[after]])

    angles, outside = joined(whole.angles, near.angles), {"total": whole.total} | whole.levels
    for index, curve in enumerate(graph.curves):
        if curve.name in near.levels:
            rest = outside.get(curve.name, np.full(whole.angles.shape, np.nan))
            levels = np.maximum(joined(rest, near.levels[curve.name]), view.scale.peak - 120)
            graph.curves[index] = curve._replace(x=angles, y=levels)
    invalid = np.isfinite(joined(whole.total, near.total)) & ~joined(whole.valid, near.valid)
    graph.invalid = [(float(angles[run][0]), float(angles[run][-1])) for run in runs(invalid)]
