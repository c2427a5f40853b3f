import numpy as np
import pytest

import pyfar
from tests.scans.probes import rig
from tests.truth import Dipoles, residual_db

ANTENNA = rig.RANGES["planar"][1]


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
    assert cli("transform", "scan.csv", "-o", "far.h5", *flags).status == 0
    assert error_db("far.h5") < -60


def test_a_model_by_name(cli):
    grid = rig.planar(ANTENNA, rig.first_order_probe())
    pyfar.write("scan.csv", pyfar.simulate(rig.currents(ANTENNA), grid, "WR2300"))
    assert cli("transform", "scan.csv", "-o", "far.h5", "--probe", "WR2300").status == 0
    assert error_db("far.h5") < -60


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--probe", "horn.cut"], "neither a file nor"),
        (["--probe", "WR90"], "cuts off"),
        (["--balance", "1"], "give --probe too"),
        (["--probe", "WR90", "--balance", "much"], "--balance must be a number"),
    ],
)
def test_bad_flags_exit_with_one_line(cli, flags, cause):
    pyfar.write("scan.csv", rig.planar(ANTENNA, rig.first_order_probe()))
    outcome = cli("transform", "scan.csv", *flags)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert cause in outcome.err
