"""The figures of one frequency as a row of a sweep's table."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from pyfar._units import format_frequency
from pyfar.patterns.analysis.summary import Summary
from pyfar.patterns.analysis.wording import is_near_horizon

if TYPE_CHECKING:
    from pyfar.scans.budget.result import Budget

# Each key of the summary has a title of two lines: its name, and its unit.
_FIRST = {
    "peak_theta_deg": "theta\ndeg",
    "peak_phi_deg": "phi\ndeg",
    "directivity_dbi": "directivity\ndBi",
    "gain_dbi": "gain\ndBi",
    "realized_gain_dbi": "realized\ndBi",
}
# By whether the beam is near the horizon.
_WIDTHS = {
    True: {"hpbw_azimuth_deg": "width az\ndeg", "hpbw_elevation_deg": "width el\ndeg"},
    False: {"hpbw_h_deg": "width h\ndeg", "hpbw_v_deg": "width v\ndeg"},
}
_LAST = {
    "sidelobe_db": "sidelobe\ndB",
    "cross_polar_db": "cross-polar\ndB",
    "valid_angle_deg": "valid to\ndeg",
}
_PARTIAL, _CUT_OFF = "*", "+"


def summary_cells(summary: Summary, budget: "Budget | None") -> dict[str, str]:
    """The text under each title; empty where there is no such figure, or it does not suit."""
    cells = {"frequency\n": format_frequency(summary.frequency_hz)}
    unsuited = _WIDTHS[not is_near_horizon(summary)]
    marks = {
        "directivity_dbi": _PARTIAL * bool(summary.directivity_partial),
        "sidelobe_db": _CUT_OFF * bool(summary.sidelobe_cut_off),
    }
    for key, title in (_FIRST | _WIDTHS[False] | _WIDTHS[True] | _LAST).items():
        value = None if key in unsuited else getattr(summary, key)
        cells[title] = ""
        if value is not None:
            digits = 4 if key.startswith("hpbw") and value < 1 else 2
            cells[title] = f"{value:z.{digits}f}{marks.get(key, '')}"
            if budget is not None and key != "valid_angle_deg":
                low, high = budget.interval(key)
                start = f"{low:z.{digits}f} to" if math.isfinite(low) else "at most"
                cells[title] += f" ({start} {high:z.{digits}f})"
    if budget is not None:
        from pyfar.scans.budget.wording import term_label

        cells["largest term\n"] = term_label(budget.largest or "")
    return cells


def summary_notes(summary: Summary, budget: "Budget | None") -> Iterator[tuple[str, str]]:
    """What the marks in a row mean, and what is too long for a cell."""
    if summary.directivity_dbi is not None and summary.directivity_partial:
        yield _PARTIAL, "partial: from part of the sphere"
    if summary.sidelobe_db is not None and summary.sidelobe_cut_off:
        yield _CUT_OFF, "or more: it lies on the edge of the valid region"
    if summary.peak_field_v is None:
        yield "no figures", "where no valid direction holds any field"
    if budget is not None:
        from pyfar.scans.budget.wording import term_label, verdict_rows

        yield "uncertainty", "95 % intervals are in brackets"
        if budget.largest is not None:
            yield "advice", f"{term_label(budget.largest)}: {budget.advice}"
        yield from verdict_rows(budget)[budget.largest is not None :]
