"""The report of two patterns compared: their cuts overlaid, and their difference."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from pyfar._types import FilePath
from pyfar._units import format_frequency
from pyfar.geometry.regions import Region
from pyfar.geometry.sphere import angles_of
from pyfar.job.record import JOB
from pyfar.patterns.analysis.agreement import Agreement
from pyfar.patterns.far_field import FarField
from pyfar.plot import canvas, page, tables
from pyfar.plot.views import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CAPTION = (
    "Above: the total levels of A and B, their vector difference, and the equivalent stray signal, "
    "all in dB from B's peak. Below: A less B. Hatched angles were not compared."
)


class ComparisonReport:
    """Takes a sweep one pair at a time, and draws the pair with the largest residual."""

    def __init__(self, names: Sequence[str], region: Region) -> None:
        self._names, self._region = names, region
        self._found: list[Agreement] = []
        self._worst: tuple[Agreement, FarField, FarField] | None = None

    def add(self, found: Agreement, a: FarField, b: FarField) -> None:
        """Take the next pair."""
        self._found.append(found)
        if not self._worst or found.comparison.residual_db > self._worst[0].comparison.residual_db:
            self._worst = found, a, b

    def write(self, path: FilePath, settings: Mapping[str, object]) -> None:
        """Write the page, whole or not at all."""
        assert self._worst is not None
        sweep, worst = self._found, self._worst[0]
        parts = [page.table(zip(("A", "B, the reference"), self._names, strict=True))]
        heading = "Difference"
        if len(sweep) > 1:
            trend = page.picture(trend_figure(sweep), "The difference against frequency.")
            parts += page.section("Difference against frequency", trend)
            heading = f"Largest difference, at {format_frequency(worst.b.frequency_hz)}"
        cuts = page.picture(difference_figure(*self._worst, self._region), _CAPTION)
        figures = page.table(worst.figures(), ["", "A", "B", "A - B"])
        warnings = [
            f"{name}: {line}"
            for name in "AB"
            for line in tables.warning_lines([getattr(each, name.lower()) for each in sweep])
        ]
        parts += [
            *page.section(heading, page.table(worst.rows()), cuts),
            *page.section("Figures, each from its own valid region", figures),
            *page.section("Warnings", page.warnings(warnings) if warnings else "<p>None.</p>"),
        ]
        if len(sweep) > 1:
            parts += page.section("By frequency", page.columns([each.cells() for each in sweep]))
        parts += page.section("Settings", page.table(tables.setting_rows(settings, [])))
        parts += page.section("Job", *page.job(settings.get(JOB)))
        page.write(path, " against ".join(self._names), parts)


def difference_figure(found: Agreement, a: FarField, b: FarField, region: Region) -> Figure:
    """The reference's principal cuts, with both patterns, over their difference in dB."""
    from matplotlib.figure import Figure

    # A pattern of cuts can be compared only on those.
    thin = View(a, found.a)
    view = thin if thin.thin else View(b, found.b)
    top, comparison = canvas.beam_of(b).height, found.comparison
    figure = Figure(figsize=(11, 6.2))
    figure.subplots_adjust(0.07, 0.09, 0.98, 0.88, wspace=0.2, hspace=0.08)
    axes = figure.subplots(2, len(view.planes), sharex="col", squeeze=False, height_ratios=[5, 2])
    depth = float(np.clip(10 * np.ceil((15 - max(comparison.residual_db, -99)) / 10), 50, 90))
    for plane, above, below in zip(view.planes, *axes, strict=True):
        degrees = view.trace(plane).angles
        vectors = plane.vectors(np.radians(degrees))
        ours, theirs = (np.stack(each(*angles_of(vectors))) for each in (a, b))
        first, second = (np.linalg.norm(each, axis=0) for each in (ours, theirs))
        first = comparison.amplitude_scale * first
        compared = (region & a.valid & b.valid)._holds(vectors)
        levels = [
            np.where(far.extent._holds(vectors), canvas.level_db(size**2, top), np.nan)
            for far, size in ((a, first), (b, second))
        ]
        above.plot(degrees, levels[0], "C0", label="A, scaled" if found.fitted else "A")
        above.plot(degrees, levels[1], "k--", lw=1.1, label="B")
        apart = {"stray signal": (first - second, "C1")}
        if found.has_phase:
            size = np.linalg.norm(comparison.scale * ours - theirs, axis=0)
            apart["vector difference"] = size, "C3"
        for label, (size, colour) in apart.items():
            level = np.where(compared, canvas.level_db(size**2, top), np.nan)
            above.plot(degrees, level, colour, lw=0.9, label=label)
        ratio = np.where(compared, levels[0] - levels[1], np.nan)
        below.plot(degrees, ratio, "C0", lw=1)
        # Nulls differ by any number of dB, and must not set the scale.
        reach = 1.3 * np.abs(ratio).max(initial=0.05, where=compared & (levels[1] > -25))
        highest = np.max(levels, initial=0, where=~np.isnan(levels))
        above.set(title=plane.title, ylabel="level (dB)", ylim=(-depth, highest + 3))
        below.set(xlabel=f"{plane.label} (deg)", ylabel="A - B (dB)", ylim=(-reach, reach))
        for ax in (above, below):
            look = {"facecolor": "none", "edgecolor": "0.75", "hatch": canvas.HATCH, "lw": 0}
            ax.fill_between(degrees, *ax.get_ylim(), ~compared, **look)
            ax.margins(x=0)
            ax.grid(alpha=0.3)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="upper center", ncols=4)
    return figure


def trend_figure(sweep: Sequence[Agreement]) -> Figure:
    """The residual, the rms and the stray signal against frequency."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.6), layout="constrained")
    ax, rows = figure.add_subplot(), [each.as_dict() for each in sweep]
    gigahertz = [row["frequency_hz"] / 1e9 for row in rows]
    for key, label in (
        ("residual_db", "residual"),
        ("rms_db", "rms"),
        ("stray_db", "stray signal"),
    ):
        ax.plot(gigahertz, [row[key] for row in rows], ".-", label=label)
    ax.set(xlabel="frequency (GHz)", ylabel="dB")
    ax.grid(alpha=0.3)
    ax.legend()
    return figure
