from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pyfar
from pyfar.errors import FileError, PyfarWarning
from tests.io.formats.files import ANTENNA, lattice, saved
from tests.truth import residual

POINTS = lattice(np.arange(4) * 0.25 - 0.3, np.arange(3) * 0.4, [1.5])
E = ANTENNA.fields(POINTS)[0]
# The second frequency holds twice the field of the first.
SWEEP = {300: 1, 310: 2}


def records(value, style="RI"):
    text = ""
    for megahertz, factor in SWEEP.items():
        s21 = factor * value
        pair = (s21.real, s21.imag)
        if style == "DB":
            pair = (20 * np.log10(abs(s21)), np.angle(s21, deg=True))
        text += f"{megahertz} 0.5 0 {pair[0]:.12e} {pair[1]:.12e} 0.25 0 0.125 0 ! a remark\n"
    return text


def scan_in(folder, names, component=0, titles="x (mm),y (mm),z (mm)\n"):
    for index, value in enumerate(E[:, component]):
        saved(folder, names.format(index), f"! VNA\n# MHz S RI R 50\n{records(value)}")
    rows = "".join(f"{x:g},{y:g},{z:g}\n" for x, y, z in 1000 * POINTS)
    saved(folder, "positions.csv", titles + rows)
    return folder


def long_file(folder, name, component):
    body = "".join(records(value, "DB") for value in E[:, component])
    return saved(folder, name, f"# MHz S DB R 50\n{body}")


def error(found, component, factor=1):
    return residual(found.T.ravel(), factor * E[:, component])


@pytest.mark.parametrize("names", [("p{}_x.s2p", "p{}_y.s2p"), ("pol0_{}.s2p", "pol90_{}.s2p")])
def test_a_file_a_position_and_polarization(tmp_path, names):
    scan_in(scan_in(tmp_path, names[0]), names[1], 1)
    for path in (tmp_path, tmp_path / names[1].format(3)):
        sweep = pyfar.read_sweep(path)
        assert sweep.frequencies.tolist() == [300e6, 310e6]
        scan = sweep[1]
        assert max(error(scan.ex, 0, 2), error(scan.ey, 1, 2), abs(scan.z - 1.5)) < 1e-11


@pytest.mark.parametrize("row", ["{:g};{:g}", "{:g},{:g}", '"{:g}","{:g}"', "{:g},0 {:g},0"])
def test_a_long_file_a_polarization(tmp_path, row):
    saved(tmp_path, "grid.txt", "\n".join(row.format(x, y) for x, y, _ in 100 * POINTS))
    long_file(tmp_path, "a_v.s2p", 1)
    path = long_file(tmp_path, "b_h.s2p", 0)
    with pytest.raises(FileError, match="give length_unit"):
        pyfar.read(tmp_path)
    scan = pyfar.read(tmp_path, "300MHz", length_unit="cm", distance=1.5)
    assert max(error(scan.ex, 0), error(scan.ey, 1), abs(scan.x[0] + 0.3)) < 1e-11
    assert pyfar.read(path, "300MHz", length_unit="cm").ey is None


def test_an_unnamed_polarization_is_warned_of_and_can_be_stated(tmp_path):
    scan_in(tmp_path, "{}.s2p", 1, titles="")
    with pytest.warns(PyfarWarning, match="as in x,y,z,ey"):
        pyfar.read(tmp_path, "300MHz", length_unit="mm")
    hints = {"columns": "x,y,z,ey", "length_unit": "mm"}
    assert error(pyfar.read(tmp_path, "300MHz", **hints).ey, 1) < 1e-11
    assert (pyfar.read(tmp_path, "300MHz", s_parameter="s12", **hints).ey == 0.25).all()
    with pytest.raises(FileError, match="2 ports, so s_parameter cannot be S31"):
        pyfar.read(tmp_path, s_parameter="S31", **hints)


def test_a_list_may_name_the_files_of_a_sphere_in_version_2(tmp_path):
    rows = ["file theta phi pol"]
    places = [(t, p, pol) for t in (30, 60, 90) for p in (0, 120, 240) for pol in (0, 90)]
    for index, (t, p, pol) in enumerate(places):
        head = "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
        body = f"[Number of Frequencies] 1\n[Network Data]\n1 0 0 0 0 {t + pol} {p} 0 0\n[End]\n"
        rows.append(f"{saved(tmp_path, f'{index * 7 % 18}.ts', head + body).name} {t} {p} {pol}")
    saved(tmp_path, "notes.txt", "a\n")
    saved(tmp_path, "list.txt", "\n".join(rows))
    with pytest.raises(FileError, match="any of 2 files: give positions"):
        pyfar.read(tmp_path)
    scan = pyfar.read(tmp_path, positions="list.txt", radius=2)
    assert (scan.e_theta[1, 2], scan.e_phi[0, 1]) == (60 + 240j, 120 + 120j)


def test_files_that_no_one_number_orders_are_warned_of(tmp_path):
    scan_in(tmp_path, "ex_{0}_{0}.s2p")
    with pytest.warns(PyfarWarning, match="no one number orders"):
        pyfar.read_sweep(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("310 ", "311 ", r"x5\.s2p: its frequencies differ"),
        (" 0.125 0 !", " !", r"x5\.s2p, line 4: the record has 9 numbers, not 7"),
        ("0.25", "0.2x", r"x5\.s2p, line 3: expected a row"),
        ("# MHz S RI R 50", "", "no option line"),
        ("S RI", "S XY", "scikit-rf cannot read it"),
    ],
)
def test_a_faulty_file_is_named(tmp_path, old, new, cause):
    path = scan_in(tmp_path, "x{}.s2p") / "x5.s2p"
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(FileError, match=cause):
        pyfar.read(tmp_path)


def test_missing_files_and_sweeps_are_counted(tmp_path):
    (scan_in(tmp_path, "x{}.s2p") / "x5.s2p").unlink()
    with pytest.raises(FileError, match="11 Touchstone files for 12 positions"):
        pyfar.read(tmp_path)
    path = long_file(tmp_path, "x.s2p", 0)
    lines = path.read_text().splitlines(keepends=True)
    for lost, cause in ((1, "1 of 2 frequencies"), (2, "11 sweep.*12 positions")):
        with pytest.raises(FileError, match=cause):
            pyfar.read(saved(tmp_path, "x.s2p", "".join(lines[:-lost])))


@pytest.mark.slow
def test_a_batch_sees_a_change_in_a_list_that_lies_elsewhere(tmp_path):
    (folder := tmp_path / "scan").mkdir()
    scan_in(scan_in(folder, "p{}_x.s2p"), "p{}_y.s2p", 1)
    listed = (folder / "positions.csv").rename(tmp_path / "positions.csv")

    def computed():
        with ThreadPoolExecutor(1) as pool:
            options = {"positions": listed, "frequency": "300MHz", "step": "30deg"}
            return pyfar.run_batch([folder], tmp_path / "out", executor=pool, **options).computed

    assert (computed(), computed()) == (1, 0)
    listed.write_text(listed.read_text().replace("1500", "1400"))
    assert computed() == 1
