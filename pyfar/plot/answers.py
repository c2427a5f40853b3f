"""The sections of a report on its limits and its further figures."""

from pyfar._units import format_frequency
from pyfar.patterns.analysis.further import beyond_summary
from pyfar.patterns.analysis.summary import Summary
from pyfar.patterns.analysis.wording import further_cells, further_notes, further_rows
from pyfar.patterns.far_field import FarField
from pyfar.patterns.limits import wording
from pyfar.patterns.limits.levels import MaskedLevel, Untestable
from pyfar.patterns.limits.requests import Answers
from pyfar.patterns.limits.spec import LevelMask
from pyfar.patterns.limits.verdicts import PASS, Compliance
from pyfar.patterns.peak_search.search import Search
from pyfar.plot import page
from pyfar.plot.masks import MaskedCuts, mask_figure, masked_cuts


class AnswerSections:
    """Takes a sweep one pattern at a time, and keeps each mask's cuts at its worst frequency."""

    def __init__(self) -> None:
        self._compliances: list[Compliance] = []
        self._masks: dict[str, tuple[float, MaskedCuts]] = {}
        self._rows: list[tuple[str, str]] = []
        self._cells: list[dict[str, str]] = []
        self._notes: dict[tuple[str, str], None] = {}

    def add(self, far: FarField, summary: Summary, answers: Answers) -> None:
        """Take the next pattern. Its further figures are found, if they were not asked for."""
        asked = answers.asked
        further = answers.further or beyond_summary(far, summary, asked.half_angle, asked.drive)
        self._rows = further_rows(further, summary)
        self._cells.append({"frequency\n": format_frequency(far.frequency)})
        self._cells[-1] |= further_cells(further, summary)
        self._notes |= dict.fromkeys(further_notes(further, summary))
        if asked.spec is None or answers.compliance is None:
            return
        self._compliances.append(answers.compliance)
        for mask, verdict in zip(asked.spec.limits, answers.compliance.verdicts, strict=True):
            if not (isinstance(mask, LevelMask) and verdict.applies):
                continue
            kept = self._masks.get(mask.name)
            if kept is None or wording.rank(verdict) < wording.rank(kept[1].verdict):
                try:
                    level = MaskedLevel(Search(far), summary, mask, asked.drive)
                    self._masks[mask.name] = far.frequency, masked_cuts(level, verdict)
                except Untestable:
                    continue

    def verdict(self) -> list[str]:
        """The line that opens a report with limits."""
        if not self._compliances:
            return []
        status = wording.status_of(self._compliances)
        words = f"Verdict on the limits: {wording.status_text(status)}. They are listed below."
        return [page.element("p", words) if status == PASS else page.notice(words)]

    def limits(self) -> list[str]:
        """The verdicts, and the pictures of the masks; nothing if there were no limits."""
        if not (sweep := self._compliances):
            return []
        parts = [page.table(wording.verdict_cells(sweep), wording.TITLES, prose=True)]
        for frequency, cuts in self._masks.values():
            caption = f"{cuts.mask.name}, at {format_frequency(frequency)}"
            caption += ", where its margin is least." if len(sweep) > 1 else "."
            caption += " It holds all round; this is the worst cut." * (not cuts.mask.cuts)
            parts.append(page.picture(mask_figure(cuts), caption))
        if len(sweep) > 1:
            parts.append(page.table(*wording.margins_by_frequency(sweep)))
        return page.section(f"Limits: {wording.status_text(wording.status_of(sweep))}", *parts)

    def further(self) -> list[str]:
        """The further figures: a list for one frequency, and a table for several."""
        if len(self._cells) == 1:
            return page.section("Further figures", page.table(map(_capital, self._rows)))
        notes = page.table(map(_capital, self._notes)) * bool(self._notes)
        return page.section("Further figures", page.columns(self._cells), notes)


def _capital(row: tuple[str, str]) -> tuple[str, str]:
    return row[0][:1].upper() + row[0][1:], row[1]
