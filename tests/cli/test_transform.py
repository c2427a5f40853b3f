import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pyfar
from pyfar.plot import report
from tests.reports import count_pictures
from tests.scans.planar.test_scan import scan_of
from tests.truth import residual_db, steered_array

LENS = ["--columns", "_,x,y,z,ex_re,ex_im", "--length-unit", "mm", "--distance", "50mm"]
LENS += ["--frequencies", "12.4GHz:18GHz:31", "--json"]
# The peak's theta and the widths h and v, in degrees, for each measured plane at 15.013 GHz. They
# come from a separate transform of the same files, in plain NumPy and with an ideal probe.
LENS_FIGURES = {
    "00": (0.47, 12.03, 12.06),
    "04": (0.46, 11.87, 12.36),
    "09": (0.51, 11.19, 12.75),
    "19": (0.51, 11.40, 12.81),
}
KEYS = {"frequency_hz", "peak_theta_deg", "peak_phi_deg", "directivity_dbi", "hpbw_h_deg"}
KEYS |= {"hpbw_v_deg", "sidelobe_db", "cross_polar_db", "warnings"}


@pytest.fixture
def scan_file(tmp_path):
    x = 0.45 * np.arange(-20, 21)
    pyfar.write(tmp_path / "scan.csv", scan_of(steered_array(), x, x, 1.5))
    return tmp_path / "scan.csv"


def pattern_table(path):
    """{(theta, phi): (E_theta, E_phi)}, read without pyfar."""
    lines = [line for line in Path(path).read_text().splitlines() if not line.startswith("#")]
    assert lines[0] == "theta_deg,phi_deg,e_theta_re,e_theta_im,e_phi_re,e_phi_im"
    rows = np.loadtxt(lines[1:], delimiter=",")
    return {tuple(row[:2].round(6)): row[2::2] + 1j * row[3::2] for row in rows}


def test_a_measured_lens_horn_gives_its_known_figures_on_four_planes(cli, data):
    levels = []
    for plane, (theta, *widths) in LENS_FIGURES.items():
        path = data / f"inpe-lens-horns/Ku-band Plane {plane}.txt"
        status, out, err = cli("transform", path, *LENS, "--frequency", "15.013GHz")
        figures = json.loads(out)
        assert status == 0
        assert figures.keys() >= KEYS
        assert figures["peak_theta_deg"] == pytest.approx(theta, abs=0.01)
        assert [figures["hpbw_h_deg"], figures["hpbw_v_deg"]] == pytest.approx(widths, abs=0.02)
        assert any("polarization is missing" in text for text in figures["warnings"])
        assert all(text in err for text in figures["warnings"])
        levels.append(20 * np.log10(figures["peak_field_v"]))
    assert np.ptp(levels) < 0.15


def test_the_manuals_measured_job_keeps_its_figures(cli, data):
    path = data / "inpe-lens-horns/Ku-band Plane 04.txt"
    figures = json.loads(cli("transform", path, *LENS, "--frequency", "15.013GHz").out)
    # As release 0.1 printed them. A ripple of 0.02 dB on a shoulder, at -21.77 dB, is no sidelobe.
    released = {
        "directivity_dbi": 22.356950930743743,
        "hpbw_h_deg": 11.867710671,
        "hpbw_v_deg": 12.363089316,
        "sidelobe_db": -22.250629549,
        "peak_theta_deg": 0.457072,
    }
    assert {key: figures[key] for key in released} == pytest.approx(released, abs=1e-5)


def test_every_frequency_is_done_and_equals_its_own_run(cli, data):
    path = data / "inpe-lens-horns/Ku-band Plane 04.txt"
    lines = cli("transform", path, *LENS).out.splitlines()
    assert len(lines) == 31
    assert lines[-1] == cli("transform", path, *LENS, "--frequency", "18GHz").out.strip()
    # At 18 GHz the step is 0.6 wavelengths, but the narrow beam leaves nothing to alias.
    assert "step" not in json.loads(lines[-1])["warning_codes"]
    assert json.loads(lines[0])["frequency_hz"] == 12.4e9


def test_a_solvers_scan_gives_the_solvers_far_field(cli, data):
    assert cli("transform", data / "nec/planar.csv", "-o", "far.csv", "--step", 3).status == 0
    ours, theirs = pattern_table("far.csv"), pattern_table(data / "nec/planar_far.csv")
    inside = [key for key in theirs if key[0] <= 60]
    assert len(inside) > 600
    assert residual_db(*(np.array([t[key] for key in inside]).T for t in (ours, theirs))) < -50


def test_the_summary_gives_the_valid_angle(cli, scan_file):
    status, out, _ = cli("transform", scan_file, "--antenna-size", "4m,300cm")
    assert status == 0
    assert f"valid angle        {np.degrees(np.arctan2(7, 1.5)):.2f} deg" in out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--eps", "1e-14"], "--eps 1e-14 is below 1e-12, the floor"),
        (["--eps", "small"], "--eps must be a number"),
        (["--antenna-size", "3 parsecs"], "--antenna-size: 'parsecs' is not a unit"),
        (["--frequency", "1GHz"], "299.792 MHz"),
        (["--frequency", "-1GHz"], "positive"),
        (["--degree", "4"], "--degree does not apply"),
        (["--antenna-radius", "1m"], "it takes --probe, --antenna-size, --taper"),
        (["--antenna-size", "1000m"], "no wider than --antenna-size,"),
        (["--no-such-flag"], "--no-such-flag"),
        (["-o", "scan.csv"], "would replace the input"),
        (["-o", "nowhere/far.csv"], "folder does not exist"),
        (["-o", "far.xyz"], "suffix"),
        (["-o", "far.png"], "pyfar plot draws it"),
        (["--report", "far.csv"], "must end in .html"),
        (["--frequency", "10"], "add a unit"),
        (["-o", "far.cut", "--theta", "0:90:1"], "the number of values"),
        (["-o", "far.cut", "--step", "200"], "at most 90 degrees"),
        (["--step", "2"], "give -o too"),
        (["--probe", "probe.cut", "-o", "probe.cut"], "would replace the input"),
    ],
)
def test_bad_input_is_one_line_and_status_2(cli, scan_file, flags, cause):
    status, out, err = cli("transform", scan_file, *flags)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_a_damaged_file_is_named_with_its_line_and_the_old_output_stays(cli, scan_file):
    lines = scan_file.read_text().splitlines()
    lines[40] = lines[40].rpartition(",")[0] + ",nan"
    scan_file.write_text("\n".join(lines) + "\n")
    Path("far.csv").write_text("yesterday's pattern")
    status, _, err = cli("transform", "scan.csv", "-o", "far.csv")
    assert status == 2
    assert "scan.csv, line 41" in err
    assert Path("far.csv").read_text() == "yesterday's pattern"
    assert sorted(path.name for path in Path().iterdir()) == ["far.csv", "scan.csv"]


def test_control_characters_in_a_name_do_not_reach_the_terminal(cli):
    status, _, err = cli("transform", "a\x1b[2J\nb.csv")
    assert (status, err.count("\n"), "\x1b" in err) == (2, 1, False)


def test_one_run_prints_writes_and_reports_from_one_summary_a_frequency(
    cli, scan_file, monkeypatch
):
    scan, summarized, drawn, summary = pyfar.read(scan_file), [], [], pyfar.FarField.summary
    pyfar.write(scan_file, [scan, replace(scan, frequency=0.9 * scan.frequency)])
    monkeypatch.setattr(pyfar.FarField, "summary", lambda f: summarized.append(f) or summary(f))
    draw = report.sheets
    monkeypatch.setattr(report, "sheets", lambda *given: drawn.append(given) or draw(*given))
    flags = ["--json", "-o", "far.h5", "--report", "far.html", "--taper", "0.1", "--no-preview"]
    status, out, _ = cli("transform", scan_file, *flags)
    assert (status, len(summarized)) == (0, 2)
    assert [(view.far, source.frequency) for view, source in drawn] == [
        (f, f.frequency) for f in summarized
    ]
    page = Path("far.html").read_text()
    for far, line in zip(pyfar.read_sweep("far.h5"), out.splitlines(), strict=True):
        assert summary(far).as_dict() == json.loads(line)
        assert f"<td>{json.loads(line)['directivity_dbi']:.2f} (partial)<" in page
    # The figures against frequency; for each, cuts, a slant beam's E- and H-plane, maps, the scan.
    assert count_pictures("far.html") == 1 + 2 * 4
    assert b'"taper": 0.1' in Path("far.h5").read_bytes()
    assert b"patterns" not in Path("far.h5").read_bytes()


def test_a_solvers_box_is_transformed_from_its_folder(cli, data):
    lines = cli("transform", data / "openems-patch", "--json").out.splitlines()
    # The frequencies that openEMS was asked to dump.
    assert [json.loads(line)["frequency_hz"] for line in lines] == pytest.approx([2.2e9, 2.45e9])


def test_a_spherical_range_and_a_cylinder_go_through_the_same_command(cli, data):
    horn = data / "aau-spherical/Flann16240-20_CBC_010000.CSV"
    flags = ["--columns", "pol,theta,phi,re,im", "--frequency", "10GHz", "--radius", "3.2m"]
    figures = json.loads(cli("transform", horn, *flags, "--json").out)
    # From a separate spherical transform of the same file, in plain NumPy.
    assert figures["directivity_dbi"] == pytest.approx(19.83, abs=0.05)
    assert cli("transform", data / "nec/cylindrical.csv", "-o", "far.csv", "--step", 3).status == 0
    ours, theirs = pattern_table("far.csv"), pattern_table(data / "nec/cylindrical_far.csv")
    inside = [key for key in theirs if 45 <= key[0] <= 135]
    assert residual_db(*(np.array([t[key] for key in inside]).T for t in (ours, theirs))) < -45
