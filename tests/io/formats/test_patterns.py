"""Far fields from FEKO, CST, HFSS and MSI Planet."""

import numpy as np
import pytest

import pyfar
from pyfar.errors import FileError, PyfarWarning
from pyfar.patterns.analysis.power import gain
from tests.io.formats import files
from tests.io.formats.files import ANTENNA, FREQUENCY, PHI, THETA, error_of, far, saved
from tests.truth import Z0, Dipoles, residual

# The file's x, y and z are the global y, z and x.
AXES, SHIFT = np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0.0]]), np.array([0.5, -0.25, 2])
CUTS = PHI[:-1, None]


def error_when_placed(pattern, shift):
    moments = ANTENNA.electric @ AXES.T, ANTENNA.magnetic @ AXES.T
    placed = Dipoles(ANTENNA.points @ AXES.T + shift, *moments, FREQUENCY)
    theta, phi = np.radians([[90, 45, 135, 90], [0, 90, 270, 30]])
    return residual(pattern(theta, phi), placed.far(theta, phi))


@pytest.mark.parametrize("make", [files.ffe, files.ffs, files.cst, files.ffd, files.cut])
def test_each_format_is_known_by_content_and_takes_the_other_time_convention(tmp_path, make):
    path = saved(tmp_path, "pattern.txt", make())
    assert error_of(pyfar.read(path, FREQUENCY)) < 1e-9
    assert error_of(pyfar.read(path, FREQUENCY, time_convention="-iwt").conjugated()) < 1e-9


@pytest.mark.parametrize("text", [files.cst(), files.ffd(""), files.cut()], ids=range(3))
def test_a_frequency_that_is_not_stored_must_be_given(tmp_path, text):
    with pytest.raises(FileError, match="give frequency"):
        pyfar.read(saved(tmp_path, "pattern", text))


def test_a_feko_request_is_chosen_by_name(tmp_path):
    blocks = [
        files.ffe(scale=scale, keys=f"#Request Name: {name}\n", frequency=frequency)
        for scale, name, frequency in [(1, "A", 1e9), (2, "B", 1e9), (3, "A", 2e9), (4, "B", 2e9)]
    ]
    path = saved(tmp_path, "a.ffe", "".join(blocks))
    assert pyfar.read_sweep(path).frequencies.tolist() == [1e9, 1e9, 2e9, 2e9]
    assert error_of(pyfar.read(path, "2GHz", request="b"), scale=4) < 1e-9
    with pytest.raises(FileError, match="2 items at 2 GHz: choose one with the request hint"):
        pyfar.read(path, "2GHz")
    assert pyfar.read(path, "2GHz", request="b").details["request"] == "B"
    with pytest.raises(FileError, match="no request is named 'C'; it has 'A', 'B'"):
        pyfar.read(path, request="C")


def test_a_feko_pattern_in_its_own_coordinates_is_placed(tmp_path):
    keys = "#Origin: (0.5, -0.25, 2)\n#U-Vector: (0, 2, 0)\n#V-Vector: (0, 0, 1)\n"
    pattern = pyfar.read(saved(tmp_path, "a.ffe", files.ffe(keys=keys)))
    assert error_when_placed(pattern, SHIFT) < 1e-9


def test_feko_theta_may_be_negative_and_fall(tmp_path):
    theta = np.arange(60, -61, -10.0)
    pattern = pyfar.read(saved(tmp_path, "a.ffe", files.ffe(theta, np.array([20.0]))))
    assert error_of(pattern, [10, 60], [20, 200]) < 1e-9
    assert not pattern.extent.contains(0.5, 1.0)


def test_a_cst_source_has_powers_axes_and_a_position(tmp_path):
    path = saved(tmp_path, "a.ffs", files.ffs("0.5 -0.25 2", "1 0 0", "0 1 0"))
    with pytest.warns(PyfarWarning, match="phase_origin"):
        pattern = pyfar.read(path)
    assert (pattern.accepted_power, pattern.incident_power) == (4e4, 5e4)
    assert error_when_placed(pattern, 0) < 1e-9
    assert error_when_placed(pyfar.read(path, phase_origin="position"), SHIFT) < 1e-9


GAIN = np.sqrt(2 * np.pi / Z0)
WATTS = files.radiated()


@pytest.mark.parametrize(
    ("total", "unit", "scale", "hints"),
    [
        ("E  ", "V/m", np.exp(-2.5j * np.pi) / 1.25, {"radius": 1.25}),
        ("E  ", "dB(uV/m)", 1e6, {}),
        ("V  ", "dBV", 1, {}),
        ("Dir.", "dBi", GAIN / np.sqrt(WATTS), {"power": WATTS}),
        ("Gain", "", GAIN / 200, {"power": "40000W"}),
    ],
)
def test_cst_units_come_from_the_titles(tmp_path, total, unit, scale, hints):
    text = files.cst(scale * far(THETA, CUTS), total=total, unit=unit)
    pattern = pyfar.read(saved(tmp_path, "a.txt", text.upper()), FREQUENCY, **hints)
    assert error_of(pattern) < 1e-8
    assert pattern.accepted_power == (4e4 if total == "Gain" else None)


@pytest.mark.parametrize("icomp", [1, 3])
def test_the_poles_show_what_cst_s_circular_components_are_built_on(tmp_path, icomp):
    def text(theta):
        a, b = files.in_basis(icomp, *far(theta, CUTS), CUTS)
        circular = np.array([a - 1j * b, a + 1j * b]) / np.sqrt(2)
        return files.cst(circular, ("Left ", "Right"), theta=theta)

    assert error_of(pyfar.read(saved(tmp_path, "a.txt", text(THETA)), FREQUENCY)) < 1e-9
    belt = saved(tmp_path, "a.txt", text(THETA[1:-1]))
    with pytest.raises(FileError, match="give basis"):
        pyfar.read(belt, FREQUENCY)
    # Without the poles theta has no period, and its few samples are interpolated locally.
    with pytest.warns(pyfar.SamplingWarning, match="too far apart in theta"):
        pattern = pyfar.read(belt, FREQUENCY, basis={1: "spherical", 3: "ludwig3"}[icomp])
    assert error_of(pattern, THETA[1:-1]) < 1e-9


def test_cst_theta_may_run_all_round(tmp_path):
    text = files.cst(theta=np.arange(0, 360, 30.0), phi=PHI[:4])
    assert error_of(pyfar.read(saved(tmp_path, "a.txt", text), FREQUENCY)) < 1e-9


def test_a_cst_export_that_is_no_field_is_refused(tmp_path):
    with pytest.raises(FileError, match=r"line 1: .*export the E-field"):
        pyfar.read(saved(tmp_path, "a.txt", files.cst(total="RCS", unit="dBsm")), FREQUENCY)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("head", ["FREQUENCIES 1\nfrequency 2e9\n", "Freq 1\nFreq 2 GHz\n"])
def test_spellings_of_an_ffd_file(tmp_path, head, separator):
    pattern = pyfar.read(saved(tmp_path, "a.ffd", files.ffd(head, separator)))
    assert pattern.frequency == 2e9
    assert error_of(pattern) < 1e-9


@pytest.mark.parametrize("line", ["Gain\t10dBd", "GAIN 12,15 dBi", "GAIN (dBi) 12.15"])
@pytest.mark.parametrize(("sense", "side"), [(None, -1), ("anticlockwise", 1)])
def test_msi_cuts_lie_round_a_front_along_x(tmp_path, line, sense, side):
    pattern = pyfar.read(saved(tmp_path, "a.pln", files.msi(line)), azimuth_sense=sense)
    theta, phi = np.radians([[90, 90, 120, 60, 150], [0, 40 * side, 0, 0, 180]])
    # The file's losses at 0 and 40 degrees horizontally, and at 30, 330 and 120 vertically.
    losses = files.msi_loss([0, 40, 30, 330, 120], np.array([1, 1, -1, -1, -1]))
    # 10 dBd is 12.15 dBi.
    assert 10 * np.log10(gain(pattern, theta, phi)) == pytest.approx(12.15 - losses)
    assert (pattern.frequency, pattern.has_phase) == (9e8, False)
    assert pattern.details["name"] == "Panel 65"
    assert not pattern.extent.contains(1.0, 1.0)


def test_an_msi_band_leaves_the_frequency_to_the_caller(tmp_path):
    path = saved(tmp_path, "a.msi", files.msi(frequency="FREQUENCY 1710-1880"))
    with pytest.raises(FileError, match="give frequency"):
        pyfar.read(path)
    assert pyfar.read(path, "1.8GHz").frequency == 1.8e9
