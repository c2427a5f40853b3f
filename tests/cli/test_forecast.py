"""The time remaining, on a clock that the test moves. Each expected time is that of its script."""

import sys
from types import SimpleNamespace

import pytest

from pyfar.cli import console
from pyfar.progress import report
from tests.batch.sweeps import write_sweep


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(console, "time", clock)
    return clock


def work(clock, stage, steps, seconds=6):
    for done in range(steps):
        report(stage, done, steps)
        clock.now += seconds
    report(stage, steps, steps)


def said(capsys):
    return [line.removeprefix("pyfar: ") for line in capsys.readouterr().err.splitlines()]


def test_the_job_is_given_no_time_until_its_last_stage(clock, capsys):
    with console.reporting():
        work(clock, "reading", 2)
        for _ in console.counted([1], "figures"):
            work(clock, "sum", 5)
            work(clock, "figures", 3)
    assert said(capsys) == [
        "reading: 50 %",
        "frequencies: begun",
        "sum: 20 %, this step alone needs about 24 s more",
        "sum: 40 %",
        "sum: 60 %",
        "sum: 80 %",
        "figures: 0 %",
        "figures: 33 %, about 12 s remaining",
        "figures: 66 %, about 6 s remaining",
    ]


def test_a_sweep_counts_down_over_all_its_frequencies(clock, capsys):
    with console.reporting():
        for _ in console.counted(range(3), "figures"):
            work(clock, "sum", 2)
            work(clock, "figures", 2)
    lines = said(capsys)
    times = [int(line.split()[-3]) for line in lines if line.endswith(" s remaining")]
    # The job takes 72 s, and its time is known from 18 s on.
    assert times == list(range(54, 0, -6))
    assert "sum: 50 %, frequency 2 of 3, about 42 s remaining" in lines


def test_an_overdue_time_is_withdrawn(clock, capsys):
    with console.reporting():
        for index in console.counted(range(2)):
            work(clock, "sum", 4 if index else 1)
    assert said(capsys)[-2:] == ["sum: 50 %, frequency 2 of 2", "sum: 75 %, frequency 2 of 2"]


def test_a_terminal_shows_one_bar(clock, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with console.reporting():
        console.ends_with("[batch]")
        work(clock, "reading", 2)
        for done in range(3):
            report("[batch]", done, 100)
            clock.now += 6
        (task,) = console._meter.get()._bar.tasks
        assert task.description == "[batch]: 2 %, about 10 min remaining"
        assert task.completed == pytest.approx(0.02)


def test_a_step_that_comes_again_says_so_and_none_goes_back(clock, capsys):
    with console.reporting():
        console.ends_with("batch")
        work(clock, "sum", 2)
        work(clock, "sum", 2)
        for done, total in ((1, 2), (2, 100)):
            report("batch", done, total)
            clock.now += 6
    shares = ["50 %", "0 % of pass 2", "50 % of pass 2", "50 %", "50 %"]
    assert [line.partition(": ")[2] for line in said(capsys)] == shares


@pytest.mark.parametrize(
    ("flags", "last"),
    [("", "figures"), ("-o b.h5", "figures"), ("-o b.csv", None), ("-o b.h5 --step 30", None)],
)
def test_the_figures_do_not_end_a_job_that_still_samples_its_pattern(cli, monkeypatch, flags, last):
    monkeypatch.setattr(console, "ends_with", (stages := []).append)
    assert cli("transform", write_sweep("a.h5", 1), *flags.split()).status == 0
    assert stages == [last]
