"""Patterns written in dB or dBi, co- and cross-polar, on cuts; and what a file cannot keep."""

from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar.cli import main
from pyfar.errors import Notice, PyfarError, PyfarWarning
from pyfar.geometry.regions import Cone
from tests.io.formats import files
from tests.io.formats.files import FREQUENCY, error_of, far
from tests.truth import Z0, residual

WATTS = files.radiated()
POWERS = {"directivity": WATTS, "gain": 2 * WATTS, "realized_gain": 4 * WATTS}
PATTERN = files.pattern(accepted_power=2 * WATTS, incident_power=4 * WATTS)


def table(path):
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    return np.genfromtxt(lines, delimiter=",", names=True)


def phasor(rows, level, phase):
    return 10 ** (rows[level] / 20) * np.exp(1j * np.radians(rows[phase]))


def huygens(polarization):
    """A beam along +z with this (x, y) polarization."""
    x, y = polarization
    moments = {"electric": [[x, y, 0]], "magnetic": [[-Z0 * y, Z0 * x, 0]]}
    return pyfar.transform(pyfar.Currents(points=[[0.1, 0, 0]], frequency=FREQUENCY, **moments))


@pytest.mark.parametrize("level", POWERS)
def test_a_table_in_dbi_on_the_standard_cuts(tmp_path, level):
    path = tmp_path / "a.csv"
    pyfar.write(path, PATTERN, level=level, copolar="y", cuts="principal,diagonal", step="5deg")
    rows = table(path)
    theta, phi = rows["theta_deg"], rows["phi_deg"]
    assert ({*phi}, theta.min(), theta.max(), len(rows)) == ({0, 45, 90, 135}, -180, 180, 292)
    h, v = files.in_basis(3, *far(theta, phi), phi) * np.sqrt(2 * np.pi / (Z0 * POWERS[level]))
    assert residual(phasor(rows, f"{level}_co_dbi", "e_co_deg"), v) < 1e-6
    assert residual(phasor(rows, f"{level}_cross_dbi", "e_cross_deg"), -h) < 1e-6
    assert residual(10 ** (rows[f"{level}_total_dbi"] / 10), abs(h) ** 2 + abs(v) ** 2) < 1e-6


@pytest.mark.parametrize("level", ["db", *POWERS])
@pytest.mark.parametrize(
    "options", [{}, {"basis": "circular"}, {"copolar": "30deg"}, {"copolar": "left"}]
)
def test_a_table_reads_back_at_its_level(tmp_path, level, options):
    pyfar.write(tmp_path / "a.csv", PATTERN, level=level, **options)
    copy = pyfar.read(tmp_path / "a.csv")
    assert error_of(copy) < 1e-6
    assert copy.accepted_power == pytest.approx(2 * WATTS)


@pytest.mark.parametrize(("name", "level"), [("a.csv", "db"), ("a.cut", "directivity")])
@pytest.mark.parametrize("cuts", ["principal", "principal,diagonal", "20deg"])
def test_cuts_read_back_with_their_directivity(tmp_path, name, level, cuts):
    pyfar.write(tmp_path / name, huygens((1, 0)), level=level, cuts=cuts)
    summary = pyfar.read(tmp_path / name).summary()
    # A Huygens element has a directivity of 3.
    assert summary.directivity_dbi == pytest.approx(10 * np.log10(3), abs=1e-3)


@pytest.mark.parametrize(
    ("polarization", "state"),
    [((0.02, 1), "90deg"), ((1, -1), "135deg"), ((3**0.5, 1), "30deg"), ((1, -0.9j), "right")],
)
def test_the_peak_sets_the_copolar_state(tmp_path, polarization, state):
    path = tmp_path / "a.csv"
    pyfar.write(path, huygens(polarization), level="relative", basis="copolar", cuts=0)
    rows = table(path)
    assert f"# copolar: {state}\n" in path.read_text()
    assert rows["e_co_db"].max() == pytest.approx(0, abs=0.02)
    assert rows["e_cross_db"].max() < -25


@pytest.mark.parametrize("name", ["a.cut", "a.grd"])
@pytest.mark.parametrize("level", POWERS)
def test_the_square_of_a_grasp_field_may_be_a_gain(tmp_path, name, level):
    path = tmp_path / name
    pyfar.write(path, [PATTERN, replace(3 * PATTERN, frequency=1e9)], level=level, step="10deg")
    last = np.array(path.read_text().splitlines()[-2].split(), dtype=float)
    field = far(*{"a.cut": (170, 350), "a.grd": (180, 350)}[name])
    assert last @ last == pytest.approx(2 * np.pi * np.sum(abs(field) ** 2) / (Z0 * POWERS[level]))
    copy = pyfar.read(path, 1e9)
    assert error_of(copy, scale=3) < 1e-9
    assert (copy.total_power or copy.accepted_power or copy.incident_power) == pytest.approx(
        9 * POWERS[level]
    )


def test_the_flags_write_the_same_table(tmp_path):
    pyfar.write(tmp_path / "in.ffe", PATTERN)
    options = {"level": "gain", "copolar": "x", "cuts": "0deg,30deg"}
    pyfar.write(tmp_path / "a.csv", pyfar.read(tmp_path / "in.ffe"), **options)
    flags = ["--level", "gain", "--output-copolar", "x", "--cuts", "0,30"]
    paths = [str(tmp_path / name) for name in ("in.ffe", "b.csv")]
    assert not main(["convert", *paths, *flags])
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.csv", {"level": "gain"}, "needs the accepted power"),
        ("a.cut", {"level": "db"}, "level must be"),
        ("a.csv", {"cuts": "principal", "phi": 0}, "give one"),
        ("a.csv", {"cuts": "main"}, "cuts must be"),
        ("a.csv", {"copolar": "up"}, "right, left, x, y"),
        ("a.csv", {"copolar": "x", "basis": "circular"}, "no use in the circular basis"),
    ],
)
def test_options_that_cannot_be_met(tmp_path, name, options, cause):
    with pytest.raises(PyfarError, match=cause):
        pyfar.write(tmp_path / name, files.pattern(), **options)
    assert not (tmp_path / name).exists()


@pytest.mark.parametrize("suffix", ["cut", "grd", "ffe", "ffs", "ffd", "sph"])
def test_a_missing_polarization_that_a_format_loses_is_warned_of(tmp_path, suffix):
    pattern = replace(PATTERN, warnings=[Notice("ey is missing", "one_polarization")])
    with pytest.warns(PyfarWarning, match="cannot say that one polarization was not measured"):
        pyfar.write(tmp_path / f"a.{suffix}", pattern)
    pyfar.write(tmp_path / "a.csv", pattern)
    assert pyfar.read(tmp_path / "a.csv").summary().cross_polar_db is None


@pytest.mark.parametrize("suffix", ["csv", "cut", "grd", "sph"])
def test_a_lobe_outside_the_valid_region_is_warned_of(tmp_path, suffix):
    path, cone = tmp_path / f"a.{suffix}", Cone(half_angle=np.radians(40.5))
    beam = huygens((1, 0))
    # A beam that only falls outside its valid region reads back with the same figures.
    pyfar.write(path, replace(beam, valid=cone, valid_cone=cone))
    both = beam + 0.1j * beam.rotated(np.diag([1.0, -1, -1]))
    both = replace(both, valid=cone, valid_cone=cone)
    with pytest.warns(PyfarWarning, match="lobe of -20.0 dB outside .* at 40 degrees"):
        pyfar.write(path, both)
    if suffix != "sph":
        pyfar.write(path, both, theta="0:40:21")
