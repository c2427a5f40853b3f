"""``pyfar phaseless``, on tables that hold magnitudes alone."""

import json

import numpy as np
import pytest

import pyfar
from tests.truth import steered_array

AXIS = 0.5 * np.arange(-11, 12)
ANTENNA = steered_array((6, 6), steer=(0.2, 0.15))
FLAGS = ("--frequency", "299.792458MHz", "--antenna-size", "3m")


def table(name, z, titles):
    """A file with these columns, of x, y, z and each component in dB or as a magnitude."""
    points = np.stack(np.broadcast_arrays(AXIS[:, None], AXIS, z), -1).reshape(-1, 3)
    ex, ey, _ = np.abs(ANTENNA.fields(points)[0]).T
    columns = dict(zip(("x_m", "y_m", "z_m"), points.T, strict=True))
    columns |= {"ex_mag": ex, "ex_db": 20 * np.log10(ex), "ey_db": 20 * np.log10(ey)}
    rows = np.column_stack([columns[title] for title in titles.split(",")])
    np.savetxt(name, rows, delimiter=",", header=titles, comments="")
    return name


def true_peak_deg():
    theta, phi = np.arange(0, 30, 0.05), np.arange(0, 90, 0.5)
    sizes = np.linalg.norm(ANTENNA.far(np.radians(theta)[:, None], np.radians(phi)), axis=0)
    return theta[sizes.max(axis=1).argmax()]


def test_decibels_and_magnitudes_give_figures_a_pattern_and_a_report(cli, tmp_path):
    files = table("b.csv", 4, "x_m,y_m,z_m,ex_db"), table("a.csv", 1.5, "x_m,y_m,z_m,ex_mag")
    status, out, _ = cli("phaseless", *files, *FLAGS, "-o", "far.h5", "--report", "far.html")
    far = pyfar.read("far.h5")
    assert status == 0
    assert f"agree to {far.agreement_db:.1f} dB" in out
    assert "the absolute phase" in out
    assert far.summary().peak_theta_deg == pytest.approx(true_peak_deg(), abs=0.7)
    assert "the absolute phase" in (tmp_path / "far.html").read_text()


def test_each_file_may_hold_one_polarization_and_have_its_own_distance(cli):
    files = [table(f"{n}{z}.csv", z, f"x_m,y_m,{n}_db") for z in (1.5, 4) for n in ("ex", "ey")]
    status, out, _ = cli("phaseless", *files, *FLAGS, "--distances", "1.5,1.5,4,4", "--json")
    figures = json.loads(out)
    assert status == 0
    assert figures["warning_codes"] == ["polarization_phase"]
    assert figures["agreement_db"] < -26
    assert figures["has_polarization_phase"] is False
    assert figures["cross_polar_db"] is figures["polarization"] is None
    assert figures["peak_theta_deg"] == pytest.approx(true_peak_deg(), abs=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("transform", "a.csv"), "pyfar phaseless"),
        (("phaseless", "a.csv"), "measure a second plane"),
        (("phaseless", "a.csv", "a.csv", "--distances", "1"), "each of the 2 files"),
        (("phaseless", "a.csv", "--distances", "1", "--distance", "1"), "not both"),
    ],
)
def test_what_gives_no_pattern_is_an_error_that_says_what_to_do(cli, arguments, message):
    table("a.csv", 1.5, "x_m,y_m,z_m,ex_db")
    status, out, err = cli(*arguments, *FLAGS)
    assert (status, out) == (2, "")
    assert message in err
