"""``--uncertainty`` and ``--config``, on both commands."""

import csv
import json

import numpy as np
import pytest

import pyfar
from tests.accuracy.intervals import draw

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")

JOB = """
uncertainty = true
antenna_size = [1.7, 1.7]
noise_db = -30
antenna_alignment = 0.2
repeat_scan = "again.h5"
trials = 8
"""


@pytest.fixture
def job(tmp_path):
    scan = draw("planar", "truncation", 0)[1]
    again = scan.with_components(ex=1.01 * scan.ex)
    pyfar.write(tmp_path / "scan.h5", scan)
    pyfar.write(tmp_path / "again.h5", again)
    (tmp_path / "job.toml").write_text(JOB)
    stated = {"antenna_alignment": np.radians(0.2), "repeat_scan": again, "trials": 8}
    flags = (tmp_path / "scan.h5", "--config", tmp_path / "job.toml", "--noise-db", "-50")
    return flags, lambda: pyfar.uncertainty(scan, -50, antenna_size=(1.7, 1.7), **stated)


@pytest.mark.slow
def test_both_commands_give_the_intervals_of_python_and_a_flag_overrides_the_file(
    cli, job, tmp_path
):
    flags, budget = job[0], job[1]()
    expected = pytest.approx(budget.interval("directivity_dbi"))
    found = json.loads(cli("transform", *flags, "--json").out)["uncertainty"]
    figure = found["figures"]["directivity_dbi"]
    assert (figure["low"], figure["high"]) == expected
    assert found["terms"]["leakage"] == "not assessed"
    assert cli("batch", *flags, "-o", tmp_path / "out", "--workers", "1").status == 0
    (row,) = csv.DictReader((tmp_path / "out/summary.csv").read_text().splitlines())
    assert (float(row["directivity_dbi_low"]), float(row["directivity_dbi_high"])) == expected
    assert row["uncertainty_largest"] == budget.largest


@pytest.mark.slow
def test_the_text_and_the_report_name_the_largest_term(cli, job, tmp_path):
    out = cli("transform", *job[0], "--report", tmp_path / "r.html").out
    page = (tmp_path / "r.html").read_text()
    for text in (out, page):
        assert "scan a larger area, or closer" in text
        assert "terms are not assessed" in text
    assert "give --leakage-scan" in page
    assert "95 % band" in page


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("noise_bd = -50", "did you mean noise_db?"),
        ("noise_db = -50", "give --uncertainty too"),
        ("uncertainty = 'yes'", "true or false"),
        ("uncertainty = true\nposition_error = '-1mm'", "cannot be negative"),
        ("[probe]\nname = 1", "must be a number"),
        ("probe = WR90", "not valid TOML"),
    ],
)
def test_a_wrong_job_file_is_refused(cli, tmp_path, text, words):
    (tmp_path / "job.toml").write_text(text)
    status, _, err = cli("transform", tmp_path / "scan.h5", "--config", tmp_path / "job.toml")
    assert status == 2
    assert words in err
