"""Verdicts in words, as the command line and the report show them."""

from collections import Counter
from collections.abc import Sequence

from pyfar._messages import spelled
from pyfar._units import format_frequency
from pyfar.patterns.limits.verdicts import FAIL, PASS, Compliance, Verdict, overall

TITLES = ("Limit", "Verdict", "Margin", "Value", "Required", "Where", "Note")
"""The columns of `verdict_cells`."""


def status_text(status: str) -> str:
    """A status, with a failure in capitals so that it stands out."""
    return status.upper() if status == FAIL else status


def status_of(sweep: Sequence[Compliance]) -> str:
    """The status of all frequencies together. A limit that applies at none is not tested."""
    return overall(_status(column) for column in _by_limit(sweep))


def verdict_cells(sweep: Sequence[Compliance]) -> list[tuple[str, ...]]:
    """A row for each limit. Of a sweep, it tells the frequency with the least margin."""
    rows: list[tuple[str, ...]] = []
    for column in _by_limit(sweep):
        place = min(range(len(sweep)), key=lambda index: rank(column[index]))
        worst, status = column[place], status_text(_status(column))
        where = [_where(worst)]
        if len(sweep) > 1 and worst.applies:
            counts = Counter(each.status for each in column if each.applies)
            status += f" at {counts[FAIL]} of {counts.total()}" if FAIL in counts else ""
            tested = worst.value is not None
            where.insert(0, format_frequency(sweep[place].frequency) * tested)
        note = spelled(worst.note or "")
        doubted = [each for each in column if each.applies and each.status not in (PASS, FAIL)]
        if doubted and worst.status in (PASS, FAIL) and doubted[0].note != worst.note:
            others = f"at {len(doubted)} of the frequencies, {spelled(doubted[0].note)}"
            note = "; ".join(filter(None, (note, others)))
        value = _amount(worst.value, worst.unit)
        place_text = ", ".join(filter(None, where))
        rows.append(
            (worst.name, status, margin_text(worst), value, _range(worst), place_text, note)
        )
    return rows


def verdict_rows(sweep: Sequence[Compliance]) -> list[tuple[str, str]]:
    """A labelled line for each limit, and one for them all."""
    rows = []
    for name, status, margin, value, required, where, note in verdict_cells(sweep):
        found = value + f" at {where}" * bool(where) + f", required {required}" * bool(required)
        parts = margin and f"margin {margin}", value and found, note
        rows.append((status, f"{name}: {'; '.join(filter(None, parts))}"))
    return [*rows, ("limits", status_text(status_of(sweep)))]


def margins_by_frequency(sweep: Sequence[Compliance]) -> tuple[list[list[str]], list[str]]:
    """A row of margins for each frequency, and the columns' titles. Only a pass is unmarked."""

    def cell(verdict: Verdict) -> str:
        status = "" if verdict.status == PASS else status_text(verdict.status)
        return f"{status} {margin_text(verdict)}".strip() or PASS if verdict.applies else ""

    rows = [[format_frequency(each.frequency), *map(cell, each.verdicts)] for each in sweep]
    return rows, ["Margin at", *(each.name for each in sweep[0].verdicts)]


def _by_limit(sweep: Sequence[Compliance]) -> list[tuple[Verdict, ...]]:
    return list(zip(*(each.verdicts for each in sweep), strict=True))


def _status(column: Sequence[Verdict]) -> str:
    return overall(each.status for each in column if each.applies)


def rank(verdict: Verdict) -> tuple[bool, bool, bool, float]:
    """Sorts the verdicts of one limit, the worst first."""
    return not verdict.applies, verdict.status != FAIL, verdict.value is None, verdict.margin or 0


def _amount(value: float | str | None, unit: str, sign: str = "") -> str:
    if value is None or isinstance(value, str):
        return value or ""
    plain = unit.startswith(("dB", "deg")) and not 0 < abs(value) < (0.005 if sign else 0)
    return f"{value:{sign}z{'.2f' if plain else '.4g'}} {unit}".rstrip()


def margin_text(verdict: Verdict) -> str:
    """The margin with its sign and unit, or nothing."""
    return _amount(verdict.margin, "dB" if verdict.unit.startswith("dB") else verdict.unit, "+")


def _range(verdict: Verdict) -> str:
    ends = {"at least": verdict.min, "at most": verdict.max}
    given = {
        words: f"{end if verdict.cut is None else round(end, 2):z.6g}"
        for words, end in ends.items()
        if end is not None
    }
    if len(given) == 2:
        return f"{' to '.join(given.values())} {verdict.unit}".rstrip()
    return "".join(f"{words} {end} {verdict.unit}".rstrip() for words, end in given.items())


def _where(verdict: Verdict) -> str:
    return "" if verdict.cut is None else f"{verdict.angle_deg:z.2f} deg on the cut {verdict.cut}"
