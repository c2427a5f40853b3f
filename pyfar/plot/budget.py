"""A budget in a report: its intervals, its table of terms, and bands round the cuts."""

import math

import numpy as np

from pyfar._units import format_frequency
from pyfar.geometry.sphere import angles_of
from pyfar.plot import beam, page, svg
from pyfar.plot.graph import Band, Graph
from pyfar.plot.views import View
from pyfar.scans.budget import wording
from pyfar.scans.budget.result import NOT_ASSESSED, Budget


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
        parts.append(svg.picture(band_graphs(budget, view), caption))
    return parts


def band_graphs(budget: Budget, view: View) -> list[Graph]:
    """The report's cuts, each with the interval of its total level."""
    graphs = beam.cut_graphs(view)
    for graph, plane in zip(graphs, view.planes, strict=True):
        trace = view.trace(plane)
        ends = budget.level_interval(*angles_of(plane.vectors(np.radians(trace.angles))))
        shift = view.scale.peak - 10 * math.log10(view.beam.height)
        levels = np.clip(np.array(ends) + shift, graph.y.start, graph.y.stop)
        low, high = np.where(trace.valid, levels, np.nan)
        graph.band = Band(trace.angles, low, high, "95 %")
    return graphs
