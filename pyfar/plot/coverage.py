"""The report of a set of beams: the distribution of the best beam's level."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from pyfar._messages import spelled
from pyfar._types import FilePath
from pyfar._units import format_frequency
from pyfar.job.record import JOB
from pyfar.patterns.analysis.coverage import Coverage
from pyfar.patterns.analysis.levels import NAMES
from pyfar.patterns.analysis.wording import coverage_cells, coverage_rows
from pyfar.plot import page, tables
from pyfar.plot.graph import COLOURS, Axis, Curve, Graph
from pyfar.plot.interactive.book import ZOOMING, Book
from pyfar.plot.interactive.panels import panel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CURVES = 7
_SHARE = Axis("share of the solid angle (%)", 0, 100)


def write_coverage(
    path: FilePath,
    sweep: Sequence[Coverage],
    names: Sequence[str],
    percentiles: Sequence[float],
    settings: Mapping[str, object],
    *,
    interactive: bool = False,
) -> None:
    """Write the page of one coverage, or of one a frequency. `names` are those of the beams."""
    caption = "The share of the solid angle in which the best beam is at or below each level."
    if any(each.valid_share < 1 for each in sweep):
        caption += " Not every beam is valid everywhere, so the curve lies between two bounds."
    write: Callable[[FilePath, str, Iterable[str]], None]
    if interactive:
        book = Book()
        for each in sweep:
            texts = {"curve": page.text(f"{caption} {ZOOMING}")}
            book.add(each.frequency, {"curve": panel(_graph(each))}, texts)
        picture, write = book.figure("curve"), book.write
    else:
        picture, write = page.picture(coverage_figure(sweep), caption), page.write
    if len(sweep) == 1:
        figures = page.table(coverage_rows(sweep[0], percentiles))
    else:
        figures = page.columns([coverage_cells(each, percentiles) for each in sweep])
    shares = np.mean([each.shares for each in sweep], axis=0)
    beams = [(name, f"{100 * share:.1f} %") for name, share in zip(names, shares, strict=True)]
    warnings = dict.fromkeys(spelled(warning) for each in sweep for warning in each.warnings)
    parts = [
        *page.section("Coverage", picture, figures),
        *page.section("Warnings", page.warnings(warnings) if warnings else "<p>None.</p>"),
        *page.section("Beams", page.table(beams, ["File", "Where it is the best"])),
        *page.section("Settings", page.table(tables.setting_rows(settings, []))),
        *page.section("Job", *page.job(settings.get(JOB))),
    ]
    write(path, "Spherical coverage", parts)


def _level_axis(sweep: Sequence[Coverage]) -> Axis:
    top = max(each.peak_db for each in sweep)
    lowest = min(each.low_db[np.isfinite(each.low_db)][:20].max() for each in sweep)
    label = f"{NAMES[sweep[0].quantity]} of the best beam ({sweep[0].unit})"
    return Axis(label, max(min(lowest, top - 5), top - 50), top + 1)


def _graph(coverage: Coverage) -> Graph:
    """The CDF at one frequency, or its two bounds."""
    across = _level_axis([coverage])
    named = {"": coverage.low_db}
    if coverage.valid_share < 1:
        named = {"at most": coverage.low_db, "at least": coverage.high_db}
    curves = [
        Curve(np.clip(levels, across.start - 1, across.stop + 1), coverage.percents, name, colour)
        for (name, levels), colour in zip(named.items(), COLOURS, strict=False)
    ]
    return Graph("Cumulative distribution", across, _SHARE, curves)


def coverage_figure(sweep: Sequence[Coverage]) -> Figure:
    """The CDF at each frequency, or at a few spread over them all."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.6), layout="constrained")
    ax, across = figure.add_subplot(), _level_axis(sweep)
    ends = across.start, across.stop
    for index in np.unique(np.linspace(0, len(sweep) - 1, _MOST_CURVES).round().astype(int)):
        each = sweep[index]
        low, high = (np.clip(x, ends[0] - 1, ends[1] + 1) for x in (each.low_db, each.high_db))
        (line,) = ax.plot(low, each.percents, label=format_frequency(each.frequency))
        ax.fill_betweenx(
            each.percents,
            low,
            high,
            color=line.get_color(),
            alpha=0.2 / min(len(sweep), _MOST_CURVES),
            lw=0,
        )
    ax.set(xlim=ends, ylim=(0, 100), xlabel=across.label, ylabel=_SHARE.label)
    ax.grid(alpha=0.3)
    ax.legend(loc="upper left")
    return figure
