import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pyfar
from tests.scans.cylindrical.test_scan import ANTENNA, scan_of
from tests.truth import C0, residual
from tests.waves.planar.test_angular_spectrum import beam, grid

X = grid(48, 0.5)
SCAN = pyfar.PlanarScan(x=X, y=X, z=2.0, ex=beam(X, X, 2.0, 2.0), frequency=C0)


@pytest.mark.parametrize(
    ("flags", "z", "travelled"),
    [
        ([], 0, -2),
        (["--to", "5m"], 5, 3),
        (["--distance", "-150cm"], 0.5, -1.5),
        (["--distance", "1m", "--to", "0"], 0, -3),
    ],
)
def test_the_flags_choose_the_plane(cli, flags, z, travelled):
    pyfar.write("scan.csv", SCAN)
    status, out, err = cli("propagate", "scan.csv", "-o", "new.csv", *flags)
    assert (status, err) == (0, "")
    # The beam stays inside the window, so all of its power is kept.
    assert "100.0 %" in out
    result = pyfar.read("new.csv")
    assert result.z == pytest.approx(z)
    assert residual(result.ex, beam(X, X, 2 + travelled, 2.0)) < 1e-5


def test_a_sweep_goes_to_a_zoomed_window(cli):
    pyfar.write("sweep.csv", [SCAN, replace(SCAN, frequency=0.9 * C0)])
    assert cli("propagate", "sweep.csv", "-o", "new.csv", "--x", "-1m:2m:13").status == 0
    assert len(pyfar.read_sweep("new.csv")) == 2
    expected = beam(np.linspace(-1, 2, 13), X, 0, 2.0)
    assert residual(pyfar.read("new.csv", C0).ex, expected) < 1e-5


def test_with_no_output_it_draws_the_hologram(cli):
    pyfar.write("scan.csv", SCAN)
    assert cli("propagate", "scan.csv").status == 0
    assert Path("scan_propagated.png").stat().st_size > 30_000


@pytest.mark.parametrize(
    ("item", "flags", "cause"),
    [
        (replace(SCAN, z=0), [], "at z = 0 already"),
        (scan_of(z=X[:2]), [], "only a planar scan"),
        (SCAN, ["--x", "1:2"], "--x: give START:STOP:COUNT"),
        (SCAN, ["--picture", "a.txt"], "a picture must end in"),
        (SCAN, ["-o", "scan.csv"], "would replace the input"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(cli, item, flags, cause):
    pyfar.write("scan.csv", item)
    status, _, err = cli("propagate", "scan.csv", *flags)
    assert (status, err.count("\n")) == (2, 1)
    assert cause in err
    assert [path.name for path in Path().iterdir()] == ["scan.csv"]


def test_a_cylindrical_scan_goes_through_the_command_line(cli):
    pyfar.write("scan.csv", scan_of())
    status, out, _ = cli("transform", "scan.csv", "--json", "--antenna-radius", "1m")
    theta, phi = np.radians(np.mgrid[80:110:0.5, 0:360:2])
    power = (np.abs(ANTENNA.far(theta, phi)) ** 2).sum(0)
    assert status == 0
    peak = np.degrees(theta.flat[power.argmax()])
    assert json.loads(out)["peak_theta_deg"] == pytest.approx(peak, abs=0.5)
