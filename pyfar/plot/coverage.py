"""The report of a set of beams: the distribution of the best beam's level."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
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

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CURVES = 7


def write_coverage(
    path: FilePath,
    sweep: Sequence[Coverage],
    names: Sequence[str],
    percentiles: Sequence[float],
    settings: Mapping[str, object],
) -> None:
    """Write the page of one coverage, or of one a frequency. `names` are those of the beams."""
    caption = "The share of the solid angle in which the best beam is at or below each level."
    if any(each.valid_share < 1 for each in sweep):
        caption += " Not every beam is valid everywhere, so the curve lies somewhere in the band."
    if len(sweep) == 1:
        figures = page.table(coverage_rows(sweep[0], percentiles))
    else:
        figures = page.columns([coverage_cells(each, percentiles) for each in sweep])
    shares = np.mean([each.shares for each in sweep], axis=0)
    beams = [(name, f"{100 * share:.1f} %") for name, share in zip(names, shares, strict=True)]
    warnings = dict.fromkeys(spelled(warning) for each in sweep for warning in each.warnings)
    parts = [
        *page.section("Coverage", page.picture(coverage_figure(sweep), caption), figures),
        *page.section("Warnings", page.warnings(warnings) if warnings else "<p>None.</p>"),
        *page.section("Beams", page.table(beams, ["File", "Where it is the best"])),
        *page.section("Settings", page.table(tables.setting_rows(settings, []))),
        *page.section("Job", *page.job(settings.get(JOB))),
    ]
    page.write(path, "Spherical coverage", parts)


def coverage_figure(sweep: Sequence[Coverage]) -> Figure:
    """The CDF at each frequency, or at a few spread over them all."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.6), layout="constrained")
    ax, top = figure.add_subplot(), max(each.peak_db for each in sweep)
    lowest = min(each.low_db[np.isfinite(each.low_db)][:20].max() for each in sweep)
    ends = max(min(lowest, top - 5), top - 50), top + 1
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
    label = f"{NAMES[sweep[0].quantity]} of the best beam ({sweep[0].unit})"
    ax.set(xlim=ends, ylim=(0, 100), xlabel=label, ylabel="share of the solid angle (%)")
    ax.grid(alpha=0.3)
    ax.legend(loc="upper left")
    return figure
