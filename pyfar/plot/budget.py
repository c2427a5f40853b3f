"""A budget in a report: its intervals, its table of terms, and bands round the cuts."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from pyfar._units import format_frequency
from pyfar.geometry.sphere import angles_of
from pyfar.plot import canvas, figures, page
from pyfar.plot.views import View
from pyfar.scans.budget import wording
from pyfar.scans.budget.result import NOT_ASSESSED, Budget

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def section(budget: Budget, view: View | None) -> list[str]:
    """The parts of a page for one frequency, with a picture if there is a `view`."""
    labels = wording.main_figures(budget)
    intervals = [
        (text, wording.interval_text(budget, key), f"{budget.stray_db(key):.1f} dB")
        for key, text in labels.items()
    ]
    columns = [budget.terms, *map(budget.shares, labels)]
    terms = [
        [wording.term_label(name), NOT_ASSESSED, *[""] * len(labels), wording.need_of(name)]
        if share == NOT_ASSESSED
        else [wording.term_label(name), *(f"{float(each[name]):.0%}" for each in columns), ""]
        for name, share in budget.terms.items()
    ]
    parts = [
        page.element("h2", f"Uncertainty at {format_frequency(budget.far.frequency)}"),
        page.table(intervals, ["Figure", "Value (95 % interval)", "Equivalent stray signal"]),
        page.warnings(f"{label}: {text}" for label, text in wording.verdict_rows(budget)),
        page.table(terms, ["Share of the variance", "overall", *labels.values(), "to assess it"]),
    ]
    if view is not None and labels:
        caption = (
            "Two cuts through the peak, with the 95 % band of the total level where it is valid."
        )
        parts.append(page.picture(band_figure(budget, view), caption))
    return parts


def band_figure(budget: Budget, view: View) -> Figure:
    """The report's cuts, each with the interval of its total level."""
    figure = figures.sheet(figures.cut_panels(view))
    for ax, plane in zip(figure.axes, view.planes, strict=True):
        trace = view.trace(plane)
        ends = budget.level_interval(*angles_of(plane.vectors(np.radians(trace.angles))))
        shift = view.scale.peak - 10 * math.log10(view.beam.height)
        low, high = np.clip(np.array(ends) + shift, *ax.get_ylim())
        band: dict[str, Any] = {"color": "C1", "alpha": 0.4, "lw": 0, "label": "95 %"}
        ax.fill_between(trace.angles, low, high, where=trace.valid.tolist(), **band)
        canvas.legend(ax, *ax.get_legend_handles_labels())
    return figure
