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
