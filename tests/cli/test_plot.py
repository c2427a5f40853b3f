import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import pyfar
from tests.reports import drawings
from tests.truth import C0


@pytest.fixture
def scan_file(cli):
    x = 0.4 * np.arange(-6, 7)
    field = np.outer(np.exp(-(x**2) - 1j * x), np.exp(-(x**2)))
    scans = [
        pyfar.PlanarScan(x=x, y=x, z=1, ex=field, ey=0.1 * field, frequency=f) for f in (2e8, C0)
    ]
    pyfar.write("scan.csv", scans)
    return "scan.csv"


def test_each_frequency_gets_its_picture(cli, scan_file):
    names = cli("plot", scan_file, "--view", "cuts").out.split()[1::2]
    assert names == ["scan_200MHz.png", "scan_299.792MHz.png"]
    assert not np.array_equal(*map(imread, names))


@pytest.mark.parametrize(("view", "label"), [("az-el", "(dBi)"), ("near-field", "level (dB)")])
def test_one_frequency_goes_to_the_named_file(cli, scan_file, tmp_path, view, label):
    assert cli("plot", scan_file, "--frequency", "200MHz", "--view", view, "-o", "a.svg")[0] == 0
    assert label in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "scan.csv"], "must end in"),
        (["--view", "pie"], "--view must be one of"),
        (["--range-db", "-3"], "--range-db must be positive"),
        (["--zoom", "-3"], "--zoom must be positive"),
        (["--cut", "E,up"], "or an angle, not 'up'"),
        (["--cut", "E", "--view", "3d"], "--cut is for the views"),
        (["--level", "gain"], "scan.csv: the pattern's gain is not known"),
        (["scan.csv", "--view", "map"], "overlay several files, not map"),
        (["-o", "nowhere/a.png"], "folder does not exist"),
    ],
)
def test_bad_requests_exit_2_and_write_nothing(cli, scan_file, tmp_path, flags, cause):
    outcome = cli("plot", scan_file, *flags)
    assert outcome.status == 2
    assert cause in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == [scan_file]


def test_a_probe_may_be_a_file(cli, scan_file, tmp_path):
    moments = {"electric": [[1, 0, 0]], "magnetic": [[0, 377, 0]], "frequency": C0}
    pyfar.write("probe.h5", pyfar.Currents(points=[[0, 0, 0]], **moments).far_field())
    flags = "plot", scan_file, "--frequency", C0, "--view", "cuts"
    assert cli(*flags, "--probe", "probe.h5", "-o", "probe.png").status == 0
    assert cli(*flags, "-o", "plain.png").status == 0
    assert not np.array_equal(imread("probe.png"), imread("plain.png"))


def words(path):
    """The texts of an SVG picture, which matplotlib puts in comments beside their outlines."""
    return re.findall("<!-- (.*) -->", Path(path).read_text(encoding="utf-8"))


def test_several_files_are_overlaid_under_their_names(cli, scan_file):
    other = r"_b $\frac$.h5"
    pyfar.write(other, pyfar.read(scan_file, frequency=C0))
    flags = "--frequency", C0, "--cut", "E,45", "--zoom", "20", "--title", "$5 & $6", "-o", "a.svg"
    outcome = cli("plot", scan_file, other, *flags)
    assert outcome.status == 0
    assert {scan_file, other, "E-plane", "φ = 45°", "$5 &amp; $6"} <= set(words("a.svg"))


def test_sweeps_are_overlaid_where_they_share_frequencies(cli, scan_file):
    scans = pyfar.read_sweep(scan_file)
    pyfar.write("b.h5", [replace(scan, frequency=1.1 * scan.frequency) for scan in scans])
    outcome = cli("plot", scan_file, "b.h5")
    assert outcome.status == 2
    assert "b.h5: it does not hold 200 MHz" in outcome.err
    assert cli("plot", scan_file, "b.h5", "--view", "sweep", "-o", "a.svg").status == 0
    assert {scan_file, "b.h5", "frequency (MHz)"} <= set(words("a.svg"))


def test_the_zoom_reaches_the_report(cli, scan_file):
    flags = "--frequency", C0, "--report", "a.html", "--zoom", "7", "--range-db", "12"
    assert cli("transform", scan_file, *flags).status == 0
    first = next(iter(drawings("a.html").values()))
    ticks = [text.text for text in first.findall("g/text") if text.get("text-anchor") is None]
    assert ticks[:2] == ["\N{MINUS SIGN}6", "\N{MINUS SIGN}4"]


def test_a_pattern_in_an_overlay_skips_the_flags_for_scans(cli, scan_file):
    flags = "--frequency", C0, "--antenna-size", "2m"
    assert cli("transform", scan_file, *flags, "-o", "far.h5", "--no-preview").status == 0
    assert cli("plot", scan_file, "far.h5", *flags, "--cut", "h", "-o", "a.svg").status == 0
    assert {"scan.csv", "far.h5"} <= {*words("a.svg")}
    assert "does not apply" in cli("plot", "far.h5", *flags).err


@pytest.mark.slow
def test_a_flag_that_can_change_nothing_is_not_passed_over_in_silence(cli, scan_file):
    flags = scan_file, "--frequency", C0
    near = cli("plot", *flags, "--view", "near-field", "--rotate", "z=90", "-o", "a.svg")
    assert (near.status, "makes no use of --rotate" in near.err) == (0, True)
    assert "give --report" in cli("transform", *flags, "--zoom", 20).err
    # A recorded job runs again with no report, and in a batch.
    assert cli("transform", *flags, "--zoom", 20, "--report", "a.html").status == 0
    assert cli("transform", "--config", "a.html").status == 0
    assert cli("batch", "--config", "a.html", "-o", "out", "--workers", 1).status == 0


def test_the_modes_of_an_expansion_follow_a_new_origin(cli):
    dipole = pyfar.Currents(points=[[0, 0, 0]], electric=[[0, 0, 1]], frequency=C0)
    pyfar.write("modes.h5", pyfar.expand(dipole.far_field()))
    for name, flags in (("a.svg", ()), ("b.svg", ("--origin", "3,0,0"))):
        assert cli("plot", "modes.h5", "--view", "modes", *flags, "-o", name).status == 0
    # Three wavelengths off the origin, the degrees reach past kr = 19.
    assert ["20" in words(name) for name in ("a.svg", "b.svg")] == [False, True]
