"""A budget in words, as the command line and the report show it."""

import math

from pyfar._messages import Message, spelled
from pyfar.patterns.analysis.wording import is_near_horizon
from pyfar.scans.budget.result import NOT_ASSESSED, TERMS, Budget

_UNITS = {"deg": "deg", "dbi": "dBi", "db": "dB", "v": "V"}
_LEVELS = {
    "peak_field_v": "peak field",
    "directivity_dbi": "directivity",
    "gain_dbi": "gain",
    "realized_gain_dbi": "realized gain",
}
# By whether the beam is near the horizon.
_ANGLES = {
    True: {
        "peak_azimuth_deg": "azimuth",
        "peak_elevation_deg": "elevation",
        "hpbw_azimuth_deg": "width, azimuth",
        "hpbw_elevation_deg": "width, elevation",
    },
    False: {
        "peak_az_deg": "Az",
        "peak_el_deg": "El",
        "hpbw_h_deg": "beamwidth h",
        "hpbw_v_deg": "beamwidth v",
    },
}
_LOBES = {"sidelobe_db": "sidelobe", "cross_polar_db": "cross-polar"}


def main_figures(budget: Budget) -> dict[str, str]:
    """The keys of the figures that a person needs, each with its label."""
    labels = _LEVELS | _ANGLES[is_near_horizon(budget.summary)] | _LOBES
    return {key: text for key, text in labels.items() if getattr(budget.summary, key) is not None}


def interval_text(budget: Budget, key: str) -> str:
    """A figure and its interval, to two digits of the interval's width."""
    value, (low, high) = getattr(budget.summary, key), budget.interval(key)
    places = 1 - math.floor(math.log10(max(high - value, 1e-5 * abs(value), 1e-12)))
    unit = _UNITS[key.rpartition("_")[2]]
    places = max(places if unit == "V" else min(places, 4), 0)
    start = f"{low:z.{places}f} to" if math.isfinite(low) else "at most"
    return f"{value:z.{places}f} {unit} ({start} {high:z.{places}f})"


def term_label(name: str) -> str:
    """A term's name for a person."""
    return name.replace("xy_", "x/y ").replace("_", " ")


def need_of(name: str) -> str:
    """What a term that is not assessed needs, in the words of the front end in use."""
    return spelled(Message(TERMS[name][0]))


def verdict_rows(budget: Budget) -> list[tuple[str, str]]:
    """The largest term with its remedy, and the terms that are missing."""
    rows = []
    if budget.largest is not None:
        share = f"{float(budget.terms[budget.largest]):.0%} of the variance"
        rows.append(("largest term", f"{term_label(budget.largest)}, {share}: {budget.advice}"))
    if missing := [term_label(n) for n, share in budget.terms.items() if share == NOT_ASSESSED]:
        count = f"{len(missing)} of {len(TERMS)} terms are not assessed"
        rows.append(("partial budget", f"{count}: {', '.join(missing)}"))
    return rows


def budget_rows(budget: Budget) -> list[tuple[str, str]]:
    """Each main figure with its interval, and then the verdict."""
    rows = [(f"  {text}", interval_text(budget, key)) for key, text in main_figures(budget).items()]
    return [("uncertainty", "95 % intervals"), *rows, *verdict_rows(budget)]
