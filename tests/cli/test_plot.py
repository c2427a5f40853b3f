import numpy as np
import pytest
from matplotlib.image import imread

import pyfar
from pyfar.cli import main
from tests.truth import C0


@pytest.fixture
def scan_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x = 0.4 * np.arange(-6, 7)
    field = np.outer(np.exp(-(x**2) - 1j * x), np.exp(-(x**2)))
    scans = [
        pyfar.PlanarScan(x=x, y=x, z=1, ex=field, ey=0.1 * field, frequency=f) for f in (2e8, C0)
    ]
    pyfar.write("scan.csv", scans)
    return "scan.csv"


def test_each_frequency_gets_its_picture(scan_file, capsys):
    assert main(["plot", scan_file, "--kind", "cuts"]) == 0
    names = capsys.readouterr().out.split()[1::2]
    assert names == ["scan_200MHz.png", "scan_299.792MHz.png"]
    assert not np.array_equal(*map(imread, names))


@pytest.mark.parametrize("kind", ["az-el", "near-field"])
def test_one_frequency_goes_to_the_named_file(scan_file, tmp_path, kind):
    assert main(["plot", scan_file, "--frequency", "200MHz", "--kind", kind, "-o", "a.svg"]) == 0
    assert "level (dB)" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "scan.csv"], "must end in"),
        (["--kind", "pie"], "--kind must be one of"),
        (["--range-db", "-3"], "--range-db must be positive"),
        (["-o", "nowhere/a.png"], "folder does not exist"),
    ],
)
def test_bad_requests_exit_2_and_write_nothing(scan_file, tmp_path, capsys, flags, cause):
    assert main(["plot", scan_file, *flags]) == 2
    assert cause in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == [scan_file]
