"""Limits, further figures, comparisons and coverage, as the commands give them."""

import csv
import io
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.text import Text

import pyfar
from pyfar.io.text.output import safe_cell
from pyfar.patterns.limits.requests import Requests
from pyfar.plot import answers
from tests.reports import count_pictures

HOSTILE = '=1+1;@x\t-2\n+3 <img src=x> $\\nope{$;"=4'
# A short dipole: 1.76 dBi, and 6.02 dB down at 60 degrees from the horizon.
SPEC = f"""
directivity_dbi = {{ min = 2, band = ["1.5GHz", "3GHz"] }}
eirp_dbm = {{ max = 99 }}
[[mask]]
name = {json.dumps(HOSTILE)}
cuts = ["elevation"]
max = [[60, -5], [90, -5]]
"""


def dipole(frequency=1e9, axis=(0, 0, 1), place=(0, 0, 0)):
    return pyfar.Currents(points=[place], electric=[axis], frequency=frequency)


@pytest.fixture
def files(cli):
    pyfar.write("sweep.h5", [dipole(), dipole(2e9)])
    Path("spec.toml").write_text(SPEC)


def formulas(text, delimiter):
    """The cells that a spreadsheet would evaluate."""
    cells = [c for row in csv.reader(io.StringIO(text), delimiter=delimiter) for c in row]
    starts = [c for c in cells if c.lstrip(' \t\n"').startswith(tuple("=+-@"))]
    return [cell for cell in starts if not cell[1:].replace("e-", "").replace(".", "").isdigit()]


@pytest.mark.usefixtures("files")
def test_a_broken_limit_exits_3_after_the_outputs(cli):
    status, out, _ = cli("transform", "sweep.h5", "--limits", "spec.toml", "--json", "-o", "far.h5")
    low, high = map(json.loads, out.splitlines())
    assert (status, len(pyfar.read_sweep("far.h5"))) == (3, 2)
    assert [low["limits"]["status"], high["limits"]["status"]] == ["partly tested", "fail"]
    margins = [each["margin"] for each in high["limits"]["verdicts"]]
    assert margins == pytest.approx([10 * np.log10(1.5) - 2, None, 20 * np.log10(2) - 5], abs=1e-4)
    assert "--calibrated" in high["reasons"]["eirp_dbm"]

    status, out, _ = cli("transform", "sweep.h5", "--limits", "spec.toml")
    assert status == 3
    assert "FAIL at 1 of 1" in out
    arguments = "--limits", "spec.toml", "--frequency", "1GHz", "--calibrated"
    status, out, _ = cli("transform", "sweep.h5", *arguments)
    assert (status, out.split()[-3:]) == (0, ["limits", "partly", "tested"])


@pytest.mark.usefixtures("files")
def test_the_plain_summary_has_no_further_figures(cli):
    assert "axial_ratio_db" not in cli("transform", "sweep.h5", "--json").out
    assert "axial ratio" in cli("transform", "sweep.h5", "--further-figures").out


@pytest.mark.parametrize("power", ["23dBm", "-7 dBW", "199.5mW", "0.1995"])
def test_the_transmit_power_sets_the_trp(cli, power):
    far = dipole().far_field()
    pyfar.write("far.h5", far.with_powers(accepted_power=pyfar.patterns.radiated_power(far)))
    found = json.loads(cli("transform", "far.h5", f"--transmit-power={power}", "--json").out)
    assert found["trp_dbm"] == pytest.approx(23, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["transform", "absent.csv", "--limits", "bad.toml"], "bad.toml: gain_dbi: min"),
        (["batch", "absent.csv", "-o", "out", "--limits", "bad.toml"], "bad.toml: gain_dbi: min"),
        (["transform", "absent.csv", "--transmit-power", "3MW"], "such as 23dBm"),
        (["transform", "absent.csv", "--beam-half-angle", "200"], "at most 180"),
        (["compare", "a.csv", "b.csv", "--for-a", "radios=3m"], "'radios=3m' is not a flag"),
        (["compare", "a.csv", "b.csv", "--report", "b.csv"], "would replace"),
        (["coverage", "a.csv", "--percentiles", "50,101"], "0 to 100"),
    ],
)
def test_bad_requests_are_refused_before_any_work(cli, arguments, cause):
    Path("bad.toml").write_text("gain_dbi = { min = 3, max = 2 }")
    status, _, err = cli(*arguments)
    assert (status, cause in err, Path("out").exists()) == (2, True, False), err


@pytest.mark.slow
@pytest.mark.usefixtures("files")
def test_a_batch_keeps_its_verdicts_when_resumed_and_renews_them_with_the_spec(cli):
    Path("sweep.h5").rename("a;=b.h5")
    arguments = "batch", "a;=b.h5", "-o", "out", "--limits", "spec.toml", "--workers", 1
    assert cli(*arguments).status == 3
    status, out, _ = cli(*arguments)
    assert (status, "with 0 computed" in out, "--calibrated" in out) == (3, True, True)
    text = Path("out/summary.csv").read_text()
    assert [formulas(text, delimiter) for delimiter in ",;\t"] == [[], [], []]
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["limits"] for row in rows] == ["partly tested", "fail"]
    assert [row["directivity_dbi, 1.5 GHz to 3 GHz_verdict"] for row in rows] == ["", "fail"]
    assert float(rows[0][f"{safe_cell(HOSTILE)}_margin"]) == pytest.approx(1.0206, abs=1e-4)
    Path("spec.toml").write_text("directivity_dbi = { min = 1 }")
    assert cli(*arguments).status == 0


@pytest.mark.parametrize("text", [HOSTILE, "a; =b", "a\r-b", 'a;""+b', "\t=a", "a;;=b", "a;\n;@b"])
def test_a_cell_holds_no_formula_however_it_is_split(text):
    def found(cell):
        stream = io.StringIO(newline=None)
        csv.writer(stream).writerows([[1, cell], [cell, 1]])
        return [each for delimiter in ",;\t" for each in formulas(stream.getvalue(), delimiter)]

    assert found(text)
    assert not found(safe_cell(text))
    assert safe_cell("3 - 2; a-b") == "3 - 2; a-b"


@pytest.mark.usefixtures("files")
def test_the_reports_sections_draw_the_mask_and_keep_its_name_as_text(monkeypatch):
    drawn, draw = [], answers.mask_figure
    monkeypatch.setattr(answers, "mask_figure", lambda cuts: drawn.append(draw(cuts)) or drawn[-1])
    sections, asked = answers.AnswerSections(), Requests.of(limits="spec.toml")
    for far in (dipole(frequency).far_field() for frequency in (1e9, 2e9)):
        sections.add(far, summary := far.summary(), asked.answered(far, summary))
    page = "".join(sections.limits() + sections.further())
    assert "<img src=x>" not in page
    assert all(words in page for words in ("Limits: FAIL", "&lt;img src=x&gt;", "Front to back"))
    (title,) = [text for text in drawn[0].findobj(Text) if "nope" in text.get_text()]
    assert not title.get_parse_math()
    degrees, level = drawn[0].axes[0].lines[0].get_data()
    assert np.interp(60, degrees, level) == pytest.approx(-20 * np.log10(2), abs=0.01)


def test_compare_matches_frequencies_and_tells_phase_from_amplitude(cli):
    moved = [2 * dipole(f, place=(0, 0, 0.01)).far_field() for f in (1e9, 2e9, 3e9)]
    pyfar.write("a.h5", moved, preview=False)
    pyfar.write("b.h5", [dipole(2e9), dipole(2.001e9), dipole(4e9)])
    status, out, _ = cli("compare", "a.h5", "b.h5", "--json")
    found = json.loads(out)
    # Twice the field differs by the field itself, and sin^2 theta has the mean 2/3.
    assert (status, found["frequency_hz"]) == (0, 2e9)
    assert [found["stray_db"], found["stray_rms_db"]] == pytest.approx([0, -1.761], abs=0.01)
    assert "--fit-scale" in found["note"]
    fitted = json.loads(cli("compare", "a.h5", "b.h5", "--json", "--fit-scale").out)
    # The phase is kd cos theta, so the difference is near kd cos theta sin theta: kd / 2 at most.
    assert fitted["residual_db"] == pytest.approx(20 * np.log10(0.419 / 2), abs=0.2)
    assert fitted["stray_db"] < -200
    advice = re.search(r"--for-a (\S+mm)", fitted["note"])[1]
    cured = cli("compare", "a.h5", "b.h5", "--json", "--fit-scale", "--for-a", advice)
    assert json.loads(cured.out)["residual_db"] < -60
    same = cli("compare", "b.h5", "b.h5", "--json").out.splitlines()
    assert [json.loads(line)["residual_db"] for line in same] == [-300] * 3


def test_files_with_nothing_in_common_are_refused(cli):
    pyfar.write("a.h5", dipole())
    pyfar.write("b.h5", dipole(2e9))
    assert "no frequency in common: 1 GHz; 2 GHz" in cli("compare", "a.h5", "b.h5").err
    behind = pyfar.geometry.Cone(half_angle=1, theta=np.pi)
    pyfar.write("b.h5", replace(dipole().far_field(), valid=behind), preview=False)
    assert "no common direction" in cli("compare", "a.h5", "b.h5", "--within", 60).err


@pytest.mark.slow
def test_a_range_scan_against_its_own_software(cli, data):
    scan, far = (
        data / f"aau-spherical/Flann16240-20_CBC_{part}010000.CSV" for part in ("", "FF_dir_")
    )
    flags = "--columns pol,theta,phi,re,im --frequency 10GHz --within 60 --fit-scale --json"
    own = "--for-a radius=3.2m --for-b kind=far-field --report a.html"
    found = json.loads(cli("compare", scan, far, *flags.split(), *own.split()).out)
    # A separate, plain NumPy transform reached -50.7 dB.
    assert found["residual_db"] == pytest.approx(-50.7, abs=0.5)
    assert count_pictures(Path("a.html")) == 1
    assert json.loads(cli("compare", "--config", "a.html", "--json").out) == found


def test_the_coverage_of_several_files(cli):
    pyfar.write("a.h5", dipole())
    pyfar.write("b.h5", dipole(axis=(0, 0, 2)))
    status, out, _ = cli("coverage", "a.h5", "b.h5", "--calibrated", "--percentiles=50", "--json")
    found = json.loads(out)
    # 2 A m gives F = Z k sin(theta) / 2 pi, and half of the sphere has sin^2 theta below 3/4.
    watts = 376.730313 * (2 * np.pi * 1e9 / 299792458) ** 2 / (2 * np.pi) * 0.75
    assert (status, found["quantity"], found["shares"]) == (0, "eirp", pytest.approx([0, 1]))
    assert found["percentiles"][0]["level"] == pytest.approx(30 + 10 * np.log10(watts), abs=0.02)
