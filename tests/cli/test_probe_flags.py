import json
from dataclasses import replace

import numpy as np
import pytest

import pyfar
from tests.scans.measurement.test_gain import gain_dbi
from tests.scans.probes import rig
from tests.truth import C0, Dipoles, residual_db

ANTENNA = rig.RANGES["planar"][1]
X = 0.45 * np.arange(-20, 21)
BEAM = np.exp(-(X[:, None] ** 2) - X**2)
GRID = pyfar.PlanarScan(x=X, y=0.3 - X, z=2.5, ex=BEAM, ey=BEAM, frequency=C0)


def error_db(path):
    angles = rig.directions(0, 55)
    return residual_db(pyfar.read(path)(*angles), ANTENNA.far(*angles))


def test_two_ports_from_files_with_their_balance(cli):
    first, second = rig.directive_probe(), rig.directive_probe(seed=2)
    scaled = Dipoles(second.points, 0.1j * second.electric, 0.1j * second.magnetic)
    pyfar.write("scan.csv", rig.planar(ANTENNA, first, scaled))
    for name, port in (("first.csv", first), ("second.csv", second)):
        pyfar.write(name, pyfar.transform(rig.currents(port)), step=np.radians(10))
    flags = ["--probe", "first.csv", "--second-port", "second.csv", "--balance", "-20dB,90"]
    assert cli("transform", "scan.csv", "-o", "far.h5", "--no-preview", *flags).status == 0
    assert error_db("far.h5") < -60


def test_a_model_by_name(cli):
    pyfar.write("scan.csv", pyfar.simulate(rig.currents(ANTENNA), GRID, "WR2300"))
    assert (
        cli("transform", "scan.csv", "-o", "far.h5", "--no-preview", "--probe", "WR2300").status
        == 0
    )
    assert error_db("far.h5") < -60


def test_a_probes_gain_gives_the_antennas(cli):
    """With 1 W at each port, S21 is a quarter of the signal."""
    probe, antenna = rig.first_order_probe(), rig.cluster()
    quarter = Dipoles(probe.points, probe.electric / 4, probe.magnetic / 4)
    pyfar.write("scan.csv", rig.spherical(antenna, quarter))
    pattern = replace(pyfar.transform(rig.currents(probe)), incident_power=1.0)
    pyfar.write("probe.h5", pattern, preview=False)
    flags = ["scan.csv", "--json", "--probe", "probe.h5", "--probe-gain-dbi"]
    for gain, offset in (("pattern", 0), (f"{gain_dbi(probe) + 2}dBi", -2)):
        figures = json.loads(cli("transform", *flags, gain).out)
        peak = np.radians([figures["peak_theta_deg"], figures["peak_phi_deg"]])
        assert figures["gain_dbi"] == pytest.approx(gain_dbi(antenna, *peak) + offset, abs=1e-4)
    for excess_db, doubted in ((-1, False), (2, True)):
        gain = gain_dbi(probe) + 2 + 10 * np.log10(figures["radiated_power_w"]) - excess_db
        assert ("calibrated S21" in cli("transform", *flags, gain).err) == doubted


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--probe", "horn.cut"], "neither a file nor"),
        (["--probe", "WR90"], "cuts off"),
        (["--balance", "1"], "give --probe too"),
        (["--probe-gain-dbi", "6"], "give --probe too"),
        (["--probe", "WR90", "--balance", "much"], "--balance must be a number"),
    ],
)
def test_bad_flags_exit_with_one_line(cli, flags, cause):
    pyfar.write("scan.csv", GRID)
    outcome = cli("transform", "scan.csv", *flags)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert cause in outcome.err
