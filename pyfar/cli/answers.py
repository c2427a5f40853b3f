"""How a command prints the further figures and the verdicts, and exits on a broken limit."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import typer

from pyfar._units import format_frequency
from pyfar.cli.console import show, show_table
from pyfar.patterns.analysis.wording import further_cells, further_notes, further_rows

if TYPE_CHECKING:
    from pyfar.patterns.analysis.further import FurtherFigures
    from pyfar.patterns.analysis.summary import Summary
    from pyfar.patterns.limits.requests import Answers
    from pyfar.patterns.limits.verdicts import Compliance

BROKEN_LIMIT = 3
"""The exit status when a limit fails."""


class Answered:
    """What was asked of each frequency beyond its summary."""

    def __init__(self) -> None:
        self._further: list[tuple[FurtherFigures, Summary]] = []
        self._compliances: list[Compliance] = []

    def add(self, answers: "Answers", summary: "Summary") -> None:
        """Take those of the next frequency."""
        self._further += [(answers.further, summary)] if answers.further else []
        self._compliances += [answers.compliance] if answers.compliance else []

    def show(self) -> None:
        """Print the further figures, as a table for a sweep, and then a line for each limit."""
        if len(self._further) == 1:
            show(further_rows(*self._further[0]))
        elif self._further:
            typer.echo()
            show_table(
                [
                    {"frequency\n": format_frequency(pair[1].frequency_hz)} | further_cells(*pair)
                    for pair in self._further
                ]
            )
            show(dict.fromkeys(note for pair in self._further for note in further_notes(*pair)))
        if self._compliances:
            from pyfar.patterns.limits.wording import verdict_rows

            typer.echo()
            show(verdict_rows(self._compliances))

    def exit_status(self) -> int:
        """`BROKEN_LIMIT` if any limit failed, and else 0."""
        if not self._compliances:
            return 0
        from pyfar.patterns.limits.verdicts import FAIL

        return BROKEN_LIMIT * any(each.status == FAIL for each in self._compliances)


def batch_verdicts(rows: Iterable[Mapping[str, Any]]) -> tuple[list[tuple[str, str]], int]:
    """The labelled lines on the limits of each file of a batch, and the exit status for them."""
    from pyfar.patterns.limits.verdicts import FAIL, stored_compliance
    from pyfar.patterns.limits.wording import verdict_rows

    files: dict[str, list[Compliance]] = {}
    for row in rows:
        if "limits" in row:
            files.setdefault(row["file"], []).append(stored_compliance(row))
    lines = [line for name, each in files.items() for line in (("file", name), *verdict_rows(each))]
    failed = any(each.status == FAIL for sweep in files.values() for each in sweep)
    return lines, BROKEN_LIMIT * failed
