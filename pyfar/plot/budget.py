"""A budget in a report: its intervals, its table of terms, and bands round the cuts."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from pyfar._units import format_frequency
from pyfar.plot import canvas, figures, page
from pyfar.scans.budget import wording
from pyfar.scans.budget.result import NOT_ASSESSED, Budget

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def section(budget: Budget, *, drawn: bool) -> list[str]:
    """The parts of a page for one frequency."""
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
        page.bullets(f"{label}: {text}" for label, text in wording.verdict_rows(budget)),
        page.table(terms, ["Share of the variance", "overall", *labels.values(), "to assess it"]),
    ]
    if drawn and labels:
        caption = (
            "Two cuts through the peak, with the 95 % band of the total level where it is valid."
        )
        parts.append(page.picture(band_figure(budget), caption))
    return parts


def band_figure(budget: Budget) -> Figure:
    """The report's two cuts, each with the interval of its total level."""
    far, figure = budget.far, figures.cut_figure(budget.far)
    beam = canvas.beam_of(far)
    degrees = figure.axes[0].lines[0].get_xdata()
    cuts = [
        far.cut(np.radians(degrees), theta=beam.theta, phi=beam.phi, heading=options["heading"])
        for options in figures.cut_options(far)
    ]
    bounds = budget.level_interval([cut.theta for cut in cuts], [cut.phi for cut in cuts])
    for ax, cut, *ends in zip(figure.axes, cuts, *bounds, strict=True):
        low, high = np.clip(np.array(ends) - 10 * math.log10(beam.height), *ax.get_ylim())
        ax.fill_between(
            degrees, low, high, where=cut.valid.tolist(), color="C3", alpha=0.3, lw=0, label="95 %"
        )
        ax.legend(loc="upper right", fontsize="x-small")
    return figure
