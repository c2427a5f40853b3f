"""What solvers' manuals allow beyond the usual file, and files that contradict themselves."""

import re

import numpy as np
import pytest

import pyfar
from pyfar.errors import FileError, PyfarWarning
from tests.io.formats import files
from tests.io.formats.files import ANTENNA, FREQUENCY, PHI, THETA, error_of, far, rows, saved
from tests.truth import Z0, residual

WATTS = files.radiated()
POINTS = files.lattice(np.arange(4) * 0.25, np.arange(3) * 0.4, [1.5])


def test_a_feko_configuration_is_chosen_by_name(tmp_path):
    names = [("Port1", "A"), ("Port2", "A"), ("Port2", "B")]
    keys = [f"#Configuration Name: {c}\n#Request Name: {r}\n" for c, r in names]
    text = "".join(files.ffe(scale=i, keys=each) for i, each in enumerate(keys, 1))
    path = saved(tmp_path, "a.ffe", text)
    assert pyfar.read(path, request="port1").details["configuration"] == "Port1"
    assert error_of(pyfar.read(path, request="Port2/A"), scale=2) < 1e-9
    with pytest.raises(FileError, match="CONFIGURATION/REQUEST"):
        pyfar.read(path, request="A")


def test_a_feko_row_may_end_in_a_comment(tmp_path):
    """The file is long enough to be decoded in several pieces."""
    text = files.ffe(np.arange(0, 181, 5.0), np.arange(0, 361, 15.0))
    text = re.sub(r"(?m)^([-\d].*)$", r"\1  ** " + "note 1 " * 30, text)
    assert error_of(pyfar.read(saved(tmp_path, "a.ffe", text))) < 1e-9


def test_feko_s_spatial_units_scale_the_points_and_the_origin(tmp_path):
    keys = "#Spatial Units: mm\n#Origin: (0, 0, 500)\n"
    e = ANTENNA.fields(POINTS)[0]
    text = files.near("E", "Cartesian", {"X": 4, "Y": 3, "Z": 1}, 1000 * POINTS, e, keys=keys)
    scan = pyfar.read(saved(tmp_path, "a.efe", text))
    assert (scan.x[-1], scan.z) == pytest.approx((0.75, 2))


def test_an_nfd_file_may_lack_h(tmp_path):
    text = re.sub(r"(?m)^(\d.*?)(?:, [^,]*){6}$", r"\1", files.nfd(POINTS))
    scan = pyfar.read(saved(tmp_path, "a.nfd", text))
    assert residual(scan.ex.T.ravel(), ANTENNA.fields(POINTS)[0][:, 0]) < 1e-9


@pytest.mark.parametrize("codes", ["3", "3 1"])
def test_a_cut_header_may_lack_its_last_codes(tmp_path, codes):
    text = files.cut(icomp=3, text="299.792458 MHz").replace(" 3 1 2\n", f" {codes}\n")
    pattern = pyfar.read(saved(tmp_path, "a.txt", text))
    assert pattern.frequency == pytest.approx(FREQUENCY)
    assert error_of(pattern) < 1e-9


def test_an_swef_file_gives_each_frequency_above_its_block(tmp_path):
    head = "title\nSWE\n4 4 1 0\ntext\n0 0 0 0 0\n0 0 0 0 0\ntext\ntext\n"
    block = "Frequency {}\n0 0.5\n0 0 1 0\n".format
    sweep = pyfar.read_sweep(saved(tmp_path, "a.txt", head + block(1e9) + block(2e9)))
    assert sweep.frequencies.tolist() == [1e9, 2e9]
    # One TM wave of degree 1 is a short dipole.
    assert sweep[1].far_field().summary().directivity_dbi == pytest.approx(1.761, abs=1e-3)


@pytest.mark.parametrize("icomp", [1, 3])
def test_a_cst_polar_cut_comes_back_on_the_other_side(tmp_path, icomp):
    theta = np.concatenate([np.arange(0, 181, 10.0), np.arange(170, 0, -10.0)])
    phi = np.where(np.arange(36) < 19, 40.0, 220.0)
    names = {1: ("Theta", "Phi  "), 3: ("Horiz", "Verti")}[icomp]
    values = files.in_basis(icomp, *far(theta, phi), phi)
    text = files.cst(values[:, None], names, theta=theta, phi=phi[None].T[:1, 0]).splitlines()
    lines = [re.sub(r" \S+", f" {p}", line, count=1) for line, p in zip(text[2:], phi, strict=True)]
    pattern = pyfar.read(saved(tmp_path, "a.txt", "\n".join([*text[:2], *lines, ""])), FREQUENCY)
    assert error_of(pattern, [0, 3, 55, 176], [40, 220]) < 1e-6


def with_powers(*powers):
    return files.ffs().replace("-1\n4e4\n5e4", "\n".join(map(str, powers)))


def test_the_powers_of_a_cst_source_may_be_ratios(tmp_path):
    pattern = pyfar.read(saved(tmp_path, "a.ffs", with_powers(1, 1.25, 2)))
    expected = 1.25 * WATTS, 2 * WATTS
    assert (pattern.accepted_power, pattern.incident_power) == pytest.approx(expected, rel=0.01)
    with pytest.warns(PyfarWarning, match="3.0 dB less power than the stated"):
        pyfar.read(saved(tmp_path, "a.ffs", with_powers(2 * WATTS, -1, -1)))


def test_a_cst_source_is_written_on_the_whole_sphere(tmp_path):
    with pytest.warns(PyfarWarning, match="CST needs the whole sphere"):
        pyfar.write(tmp_path / "a.ffs", files.pattern(), theta="0:60:7", phi="-180:180:25")
    copy = pyfar.read(tmp_path / "a.ffs")
    assert error_of(copy) < 1e-6
    assert "\n25 19\n" in (tmp_path / "a.ffs").read_text()


def with_levels(name, change):
    field = far(THETA, PHI[:, None])
    levels = change + 10 * np.log10(2 * np.pi * np.sum(abs(field) ** 2, axis=0) / (Z0 * WATTS))
    counts = {"Theta": len(THETA), "Phi": len(PHI)}
    titles = [*counts, *files.parts_of("Etheta", "Ephi"), f"{name}(Total)"]
    body = rows(THETA, PHI[:, None], *field, levels)
    return files.feko("Far Field", "Spherical", counts, titles, body)


def test_a_stated_gain_is_checked_against_the_field(tmp_path):
    one_row = 6.0 * ((THETA == 60) & (PHI[:, None] == 90))
    with pytest.warns(PyfarWarning, match=r"line 27: the total gain .* 1 of 63 rows .*6.00 dB"):
        pattern = pyfar.read(saved(tmp_path, "a.ffe", with_levels("Gain", one_row)))
    assert pattern.accepted_power == pytest.approx(WATTS)
    assert not pyfar.read(saved(tmp_path, "a.ffe", with_levels("Gain", -2))).warnings
    with pytest.warns(PyfarWarning, match="2.0 dB less power than the stated directivity"):
        pyfar.read(saved(tmp_path, "a.ffe", with_levels("Directivity", -2)))
    lines = files.cst().splitlines(keepends=True)
    lines[9] = re.sub(r"^(\S+ \S+) \S+", r"\1 1.0", lines[9])
    with pytest.warns(PyfarWarning, match="line 10: the column of the total"):
        pyfar.read(saved(tmp_path, "a.txt", "".join(lines)), FREQUENCY)


def grid_under(head):
    return files.grd(PHI, THETA, far(THETA[:, None], PHI), 7, head=head)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.grd", grid_under("FREQUENCIES [GHz]:\n 1.0\n 1.1.0\n"), "line 4: expected a list"),
        ("a.grd", grid_under("FREQUENCIES [GHz]: 1.O\n"), "line 2: expected a list"),
        ("a.grd", grid_under("FREQUENCY: 1.1.0 GHz\n"), "line 2: the frequency in"),
        ("a.cut", files.cut(text="Freq [GHz]: 1.1.0"), "line 1: the frequency in"),
        ("a.cut", files.cut(text="Freq = 1 GHz\nFreq = 2 GHz"), "line 2: this line gives 2 GHz"),
        ("a.sph", "Freq [GHz]: 2\nSWE\n4 4 1 0\nFrequency = 1e9 Hz\n0 0.5\n0 0 1 0\n", "line 4"),
    ],
    ids=range(6),
)
def test_a_malformed_or_contradicted_frequency_is_an_error(tmp_path, name, text, cause):
    with pytest.raises(FileError, match=cause):
        pyfar.read(saved(tmp_path, name, text))
