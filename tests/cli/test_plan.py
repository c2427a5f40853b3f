import json
from pathlib import Path

import numpy as np
import pytest

import pyfar
from tests.truth import C0, frame, random_dipoles, residual

ANTENNA = random_dipoles(np.random.default_rng(2), spread=0.3)
JOB = ["--frequency", f"{C0}Hz", "--antenna-size", "2m", "--distance", "3m"]


def test_a_plane_by_hand(cli):
    flags = ["--frequency", "10GHz", "--antenna-size", "300mm", "--distance", "100mm"]
    plan = json.loads(cli("plan", "planar", *flags, "--extent", "0.9m", "--json").out)
    # Half a wavelength fits 60 times into the travel; the angle is that of the rim's rays.
    step = C0 / 20e9
    assert plan["axes"]["x_m"] == pytest.approx(
        {"first": -30 * step, "last": 30 * step, "step": step, "count": 61}
    )
    assert plan["valid_angle_deg"] == pytest.approx(np.degrees(np.arctan2(60 * step - 0.3, 0.2)))
    assert (plan["positions"], plan["samples"]) == (61**2, 2 * 61**2)
    assert "61 positions, step 0.0149896 m" in cli("plan", "planar", *flags, "--extent", "0.9").out


def field_at(geometry, first, second):
    """The two components that a positioner would measure at a row's coordinates."""
    x, y, z = np.eye(3)
    if geometry == "planar":
        point, along = np.array([first, second, 3.0]), (x, y)
    elif geometry == "cylindrical":
        out, _, around = frame(np.pi / 2, np.radians(first))
        point, along = 3 * out + second * z, (around, z)
    else:
        out, *along = frame(*np.radians([first, second]))
        point = 3 * out
    return np.array(along) @ ANTENNA.fields(point)[0]


@pytest.mark.parametrize("arrangement", ["grid", "thinned", "spiral"])
@pytest.mark.parametrize("geometry", ["planar", "cylindrical", "spherical"])
def test_the_table_reads_back_once_filled_in(cli, geometry, arrangement):
    cli("plan", geometry, *JOB, "--valid-angle", "35", "--arrangement", arrangement, "-o", "p.csv")
    with pytest.raises(pyfar.PyfarError):
        pyfar.read("p.csv")
    lines = Path("p.csv").read_text().splitlines()
    for i, line in enumerate(lines):
        if line.endswith(",,,,"):
            field = field_at(geometry, *map(float, line.split(",")[:2]))
            lines[i] = ",".join([line[:-4], *map(str, field.view(float))])
    Path("p.csv").write_text("\n".join(lines) + "\n")
    read = pyfar.read("p.csv")
    assert isinstance(read, pyfar.ScatteredScan) == (arrangement != "grid")
    assert (read.antenna_size is None) == (arrangement == "grid" or geometry == "spherical")
    scan = pyfar.ScatteredScan.from_scan(read)
    exact = (ANTENNA.fields(scan.points)[0] * scan.polarizations).sum(axis=1)
    assert residual(scan.values, exact) < 1e-6


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["planar", *JOB[:4]], "needs --distance"),
        (["planar", *JOB[2:]], "needs --frequency"),
        (["planar", *JOB, "--antenna-radius", "1m"], "one of --antenna-size and --antenna-radius"),
        (["conical", *JOB], "geometry must be one of"),
        (["planar", *JOB, "--valid-angle", "95"], "below 90 degrees, not 95"),
        (["planar", *JOB, "--extent", "1m"], "no direction is valid"),
        (["planar", *JOB, "--arrangement", "random"], "must be one of"),
        (["spherical", *JOB[:4], "--distance", "90cm"], "inside the antenna"),
        (["planar", *JOB, "-o", "plan.h5"], "must end in .csv"),
    ],
)
def test_refusals(cli, flags, cause):
    outcome = cli("plan", *flags)
    assert outcome.status == 2
    assert cause in outcome.err
