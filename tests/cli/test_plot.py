import numpy as np
import pytest
from matplotlib.image import imread

import pyfar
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
