"""How objects look in a notebook: a small table and, where it is cheap, a picture."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import singledispatch
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pyfar._messages import spelled
from pyfar._units import format_frequency
from pyfar.errors import PyfarError, collecting
from pyfar.geometry.surfaces.surface import Surface
from pyfar.io.sweep import Sweep, listing
from pyfar.patterns.analysis.summary import Summary
from pyfar.patterns.analysis.wording import summary_rows
from pyfar.patterns.comparison import Comparison
from pyfar.patterns.cuts import Cut
from pyfar.patterns.far_field import FarField
from pyfar.patterns.result import Result
from pyfar.plot import figures, page
from pyfar.plot.contents import contents, kind_of
from pyfar.plot.currents import surface_currents
from pyfar.plot.cuts import cut
from pyfar.plot.modes import mode_spectrum
from pyfar.plot.near import near_field_amplitude, near_field_phase, section_amplitude
from pyfar.progress import report_progress
from pyfar.radiation.currents import Currents
from pyfar.radiation.surface_field import SurfaceField
from pyfar.scans.base import GridScan, Scan
from pyfar.scans.budget.result import Budget
from pyfar.scans.budget.wording import budget_rows
from pyfar.scans.optics.propagation import Section
from pyfar.scans.scattered.equivalent import Reconstruction
from pyfar.waves.spherical import SphericalExpansion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The seconds after which the search of a pattern is given up.
_PATIENCE = 2.0
# k times the radius of the largest sources whose pattern is searched at all.
_LARGEST_SIZE = 1000
_MOST_SAMPLES = 4_000_000
_MOST_PATCHES = 20_000
_LONGEST_TEXT = 600


class _Display(NamedTuple):
    rows: Sequence[tuple[str, str]]
    warnings: Iterable[str] = ()


def as_html(item: object) -> str | None:
    """An object's display, or `None` for one that its `repr` says enough of."""
    with collecting(), np.errstate(all="ignore"):
        display, figure = _pattern(item) if isinstance(item, FarField) else (_table(item), None)
        if display is None:
            return None
        with suppress(PyfarError):
            figure = figure or _picture(item)
    title = "sweep" if isinstance(item, Sweep) else kind_of(item)
    if frequency := _frequency(item):
        title += f" at {format_frequency(frequency)}"
    rows = [*display.rows, *(("warning", spelled(each)) for each in display.warnings)]
    parts = [page.element("strong", title[0].upper() + title[1:]), _left_aligned(rows)]
    if figure is not None:
        caption = "Two cuts through the peak." if isinstance(item, FarField) else ""
        parts.append(page.picture(figure, caption))
    # These classes keep MathJax from reading the dollar signs of a file's name as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _left_aligned(rows: Iterable[tuple[str, str]]) -> str:
    """A table that overrides the notebook's own style, which suits columns of numbers."""
    style = 'style="text-align: left; vertical-align: top"'
    lines = (
        f"<tr><th {style}>{page.text(label)}</th><td {style}>{page.text(_short(text))}</td></tr>"
        for label, text in rows
    )
    return f"<table>{''.join(lines)}</table>"


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}..."


def _frequency(item: object) -> float | None:
    if isinstance(item, Budget):
        return item.far.frequency
    return item.frequency_hz if isinstance(item, Summary) else getattr(item, "frequency", None)


def _pattern(far: FarField) -> tuple[_Display, Figure | None]:
    """The figures and two cuts, or only what the pattern holds if those would take long."""
    deadline = time.monotonic() + _PATIENCE

    def give_up(stage: str, done: int, total: int) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError

    summary = figure = None
    if far.model.size <= _LARGEST_SIZE:
        with suppress(TimeoutError, PyfarError), report_progress(give_up):
            summary = far.summary()
            deadline += _PATIENCE
            figure = figures.cut_figure(far)
    if summary is None:
        return _Display([*contents(far), ("figures", "not found yet: call summary()")]), None
    return _of_summary(summary), figure


@singledispatch
def _table(item: object) -> _Display | None:
    if isinstance(item, Scan | Result | Currents | SurfaceField | Surface | Section):
        return _Display([*contents(item)])
    return None


@_table.register
def _of_summary(summary: Summary) -> _Display:
    return _Display(summary_rows(summary), summary.warnings)


@_table.register
def _of_budget(budget: Budget) -> _Display:
    return _Display(budget_rows(budget), budget.summary.warnings)


@_table.register
def _of_sweep(sweep: Sweep) -> _Display:
    """No item is loaded, since that may mean reading much of a large file."""
    frequencies = f"{len(sweep)}: {listing(sweep.frequencies.tolist())}"
    return _Display(
        [("file", str(sweep.path)), ("format", sweep.format), ("frequencies", frequencies)]
    )


@_table.register
def _of_comparison(comparison: Comparison) -> _Display:
    theta, phi = np.degrees([comparison.theta, comparison.phi])
    where = f"theta {theta:z.2f} deg, phi {phi:z.2f} deg"
    turn = np.angle(comparison.scale, deg=True)
    return _Display(
        [
            ("residual", f"{comparison.residual_db:z.2f} dB at {where}"),
            ("rms difference", f"{comparison.rms_db:z.2f} dB"),
            ("scale", f"{abs(comparison.scale):.6g} at {turn:z.2f} deg"),
            ("directions", str(comparison.count)),
        ]
    )


@_table.register
def _of_cut(taken: Cut) -> _Display:
    low, high = (math.degrees(end(taken.angles)) for end in (np.min, np.max))
    angles = f"{taken.angles.size} values, {low:z.6g} to {high:z.6g} deg"
    valid = f"{np.count_nonzero(taken.valid)} of them"
    return _Display([("angles", angles), ("valid", valid), ("basis", taken.basis)])


def _picture(item: object) -> Figure | None:
    """The picture of an object that holds all that is drawn, so that nothing is computed."""
    if isinstance(item, GridScan) and math.prod(map(len, item.axes)) <= _MOST_SAMPLES:
        figure, axes = figures.panels("--" if item.has_phase else "-")
        for draw, ax in zip((near_field_amplitude, near_field_phase), axes, strict=False):
            draw(item, ax)
    elif isinstance(item, SphericalExpansion) and item.coefficients.size <= _MOST_SAMPLES:
        figure, axes = figures.panels("--")
        for by, ax in zip(("degree", "order"), axes, strict=True):
            mode_spectrum(item, ax, by=by)
    elif isinstance(item, Reconstruction) and len(item.electric) <= _MOST_PATCHES:
        figure, axes = figures.panels("-")
        surface_currents(item, axes[0])
    elif isinstance(item, Section) and item.across.size * item.z.size <= _MOST_SAMPLES:
        figure, axes = figures.panels("-")
        section_amplitude(item, axes[0])
    elif isinstance(item, Cut) and item.angles.ndim == 1 and item.angles.size <= _MOST_SAMPLES:
        figure, axes = figures.panels("-")
        cut(item, axes[0])
    else:
        return None
    return figure
