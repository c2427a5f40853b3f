"""Right or flagged, measured: run seeded jobs, and count the wrong ones that gave no warning.

python -m tests.accuracy.sweep --jobs 400    # of each kind; docs/accuracy.md has the figures
"""

import argparse
from typing import NamedTuple

import numpy as np

import pyfar
from pyfar.errors import collecting
from tests.accuracy.jobs import KINDS, draw_job, spiral

WRONG_DB, GOOD_DB = -25.0, -45.0
DIRECTIONS = spiral(6000)


class Verdict(NamedTuple):
    """`error_db` is NaN if the job was refused, or if no direction is valid."""

    kind: str
    seed: int
    error_db: float
    valid_share: float
    codes: tuple[str, ...]
    setup: dict

    @property
    def missed(self):
        return not self.codes and not self.error_db <= WRONG_DB

    @property
    def good(self):
        return self.error_db < GOOD_DB

    @property
    def false_alarm(self):
        return self.good and bool(self.codes)


def judge(kind, seed):
    """The largest error of the complex vector in the valid region, against the true peak."""
    job = draw_job(kind, seed)
    try:
        with collecting():
            source = job.source() if callable(job.source) else job.source
            far = pyfar.transform(source, eps=1e-4, **job.options)
    except pyfar.PyfarError as error:
        return Verdict(kind, seed, np.nan, 0.0, (f"refused: {error}",), job.setup)
    truth, valid, error_db = job.antenna.far(*DIRECTIONS), far.valid.contains(*DIRECTIONS), np.nan
    if valid.any():
        found = np.array(far(*(angles[valid] for angles in DIRECTIONS)))
        worst = np.linalg.norm(found - truth[:, valid], axis=0).max()
        error_db = 20 * np.log10(max(worst / np.linalg.norm(truth, axis=0).max(), 1e-15))
    codes = tuple(each.code for each in far.warnings)
    return Verdict(kind, seed, error_db, valid.mean(), codes, job.setup)


def row(name, verdicts):
    """A row of the manual's table."""
    good = [each for each in verdicts if each.good]
    wrong = [each for each in verdicts if not each.error_db <= WRONG_DB]
    cells = [
        len(verdicts),
        len(wrong),
        sum(each.missed for each in verdicts),
        len(good),
        sum(each.false_alarm for each in good),
        f"{np.median([each.valid_share for each in good] or [0]):.0%}",
    ]
    return f"| {name} | {' | '.join(map(str, cells))} |"


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--kind", choices=KINDS, action="append")
    parser.add_argument("--jobs", type=int, default=400, help="of each kind")
    parser.add_argument("--seed", type=int, default=0, help="of the first job")
    parser.add_argument("--all", action="store_true", help="list every job")
    given = parser.parse_args()
    results = {kind: [] for kind in given.kind or KINDS}
    for kind, verdicts in results.items():
        for seed in range(given.seed, given.seed + given.jobs):
            verdicts.append(last := judge(kind, seed))
            if given.all or last.missed or last.false_alarm:
                fault = "MISSED" if last.missed else "FALSE ALARM" if last.false_alarm else "fine"
                figures = f"{last.error_db:.1f} dB, {last.valid_share:.0%} valid"
                print(fault, kind, seed, figures, list(last.codes), last.setup, flush=True)
    print(
        "| kind | jobs | wrong | of those, silent | good | of those, warned | their valid share |"
    )
    for kind, verdicts in results.items():
        print(row(kind, verdicts))
    print(row("all", [each for verdicts in results.values() for each in verdicts]))


if __name__ == "__main__":
    main()
