import csv
import json
from pathlib import Path

import numpy as np
import pytest

import pyfar
from pyfar.io.columns.elements import ElementTable
from tests.accuracy.arrays import measure
from tests.truth import C0, Z0, Dipoles, frame

# A 4 x 3 grid, a row at a time, steered to theta = 20 and phi = 90 degrees. The wavelength is 1 m.
PLACES = np.array([(0.6 * (i - 1.5), 0.7 * (j - 1), 0) for j in range(3) for i in range(4)])
MEANT = np.exp(-2j * np.pi * np.sin(np.radians(20)) * PLACES[:, 1])
ACTUAL = 3j * MEANT * np.array([1, 0, 1, 1, 1, 1, np.exp(0.35j), 1, 1, 1, 1, 1])
ANTENNA = Dipoles(PLACES, np.outer(ACTUAL, [1, 0, 0]), Z0 * np.outer(ACTUAL, [0, 1, 0]))
GRID = ["--array", "4x3", "--spacing", "600mm,700mm", "--element", "huygens:x"]


@pytest.fixture
def scan(cli, rng):
    pyfar.write("scan.h5", measure(ANTENNA, "planar", 2, rng))
    return "scan.h5"


def test_a_grid_prints_its_faults_and_corrections(cli, scan):
    status, out, err = cli("excitations", scan, *GRID, "--steer", "20,90")
    assert (status, err) == (0, "")
    assert "10 good, 1 dead, 1 phase" in out
    rows = {line.split()[0]: line.split() for line in out.splitlines() if line}
    assert "dead" in rows["x2y1"]
    assert float(rows["x3y2"][-1]) == pytest.approx(-np.degrees(0.35), abs=0.5)
    loose = cli("excitations", scan, *GRID, "--steer", "20,90", "--phase-tolerance", 25, "--json")
    assert json.loads(loose.out)["faults"] == ["x2y1"]


def test_tables_with_labels_give_files_in_which_those_stay_text(cli, scan):
    labels = ["=1+1", "<script>x</script>", *(f"E{n}" for n in range(10))]
    rows = [
        f"{name};{x:.0f},0;{y:.0f}" for name, (x, y, _) in zip(labels, 1e3 * PLACES, strict=True)
    ]
    Path("array.csv").write_text("\n".join(["Name;X [mm];Y [mm]", *rows]), encoding="utf-16")
    rows = [f"{n} -3 {np.angle(w, deg=True):.2f}" for n, w in zip(labels, MEANT, strict=True)]
    Path("meant.txt").write_text("\n".join(["label amplitude (dB) phase (deg)", *rows[::-1]]))
    flags = "--array array.csv --intended meant.txt --element huygens:x --json -o out.csv"
    found = json.loads(cli("excitations", scan, *flags.split(), "--report", "r.html").out)
    assert found["faults"] == [labels[1], labels[6]]
    with open("out.csv", newline="") as stream:
        table = list(csv.DictReader(stream))
    assert table[0]["label"] == "'=1+1"
    values = np.array([complex(float(row["re"]), float(row["im"])) for row in table])
    # The built-in element gives 1 V on boresight, and one of the antenna's gives -jkZ/2 pi.
    assert np.abs(values / (-1j * Z0) - ACTUAL).max() < 0.03
    page = Path("r.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert "data:image/png" in page


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (GRID[2:], "give --array"),
        (GRID[:4], "give --element"),
        (["--array", "4x3", *GRID[4:]], "needs its --spacing"),
        (["--array", "4000x3000", *GRID[2:]], "from 1 to 10000"),
        ([*GRID, "--intended", "two.csv"], "2 weights for 12 elements"),
        (["--array", "two.csv", *GRID[4:]], "give --array-unit"),
        (["--array", "two.csv", *GRID[4:], "-o", "two.csv"], "would replace"),
        ([*GRID, "--tolerance-db", "2"], "give --intended"),
    ],
)
def test_what_is_missing_is_named(cli, scan, flags, words):
    Path("two.csv").write_text("x,y,phase\n0,0,10\n1,0,20\n")
    status, _, err = cli("excitations", scan, *flags)
    assert status == 2
    assert words in err


def test_a_wrong_unit_warns(cli, scan):
    out = cli("excitations", scan, *GRID[:2], "--spacing", "600", *GRID[4:], "--json").out
    assert json.loads(out)["warning_codes"] == ["array_model"]


@pytest.mark.parametrize(
    "text",
    [
        "x_mm,y_mm,amplitude,phase_deg\n10,20,1,0\n-30,0,0.1,90\n",
        "Array 7, rev 2\n\nNo.\tX (cm)\tY (cm)\tAmp [dB]\tPhase [rad]\n"
        "1\t1\t2\t0\t0\n2\t-3\t0\t-20\t1.5707963\n",
        "# x/wavelength y/wavelength re im\n0.1 0.2 1 0\n# a remark\n-0.3 0 0 0.1\n",
        "x (m);y (m);attenuation_db;phase\n0,01;0,02;0;0\n-0,03;0;20;90\n;;;\n",
        "name,x,y,amp,phase\n,mm,mm,(dB),deg\nA,10,20,0,0\nB,-30,0,-20,90\nTotal,-20,20,-20,90\n",
        "x_mm,y_mm,weight,serial\n10,20,1+0j,A\n-30,0,0.1j,B\n",
    ],
)
def test_spellings_of_one_table(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    table = ElementTable(tmp_path / "a.csv")
    assert table.positions(None, 0.1) == pytest.approx(np.array([[0.01, 0.02, 0], [-0.03, 0, 0]]))
    assert table.weights() == pytest.approx([1, 0.1j])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x_mm,y_mm\n1,2\n3,oops\n", "line 3: 'oops'"),
        ("x_mm,y_mm\n1,2\n3,4,5\n", "line 3: the row has 3 values"),
        ("x_mm,amplitude,phase\n1,-3,0\n", "if it is in dB"),
        ("x_yards\n1\n", "not a unit of length"),
        ("1,2,3,4\n", "title the columns"),
        ("", "no row"),
    ],
)
def test_a_bad_table_is_named(tmp_path, text, words):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(pyfar.FileError, match=words):  # noqa: PT012
        table = ElementTable(tmp_path / "a.csv")
        table.positions(None, 1.0), table.weights()


def test_a_tables_angles_point_each_element(tmp_path):
    (tmp_path / "a.csv").write_text("x_m,theta,phi,roll\n0,40,70,90\n")
    outward, _, along_phi = frame(*np.radians([40, 70]))
    (turn,) = ElementTable(tmp_path / "a.csv").orientations()
    assert turn[:, [0, 2]] == pytest.approx(np.column_stack([along_phi, outward]))


@pytest.mark.parametrize(
    ("kind", "flags"),
    [
        ("planar", ["--antenna-size", "2.4m,2m", "--spacing", "0.3m"]),
        ("spherical", []),
        ("spherical", ["--surface", "box", "--antenna-size", "2.4m,2m"]),
    ],
)
def test_a_hologram_shows_the_dead_element(cli, rng, kind, flags):
    pyfar.write("scan.h5", measure(ANTENNA, kind, 2.5, rng))
    status, out, _ = cli("reconstruct", "scan.h5", *flags, "-o", "found.h5", "--eps", 0.03)
    assert status == 0
    assert "misfit" in out
    found = pyfar.read("found.h5")
    assert found.details["residual"] < 0.05
    front = PLACES + np.array([0, 0, 0.3])
    nearest = np.linalg.norm(front[:, None] - found.surface.points, axis=2).argmin(axis=1)
    assert np.linalg.norm(found.magnetic[nearest], axis=1).argmin() == 1


def test_a_hologram_faces_the_beam_and_is_drawn_by_default(cli, rng):
    # The same antenna with its axes exchanged, so that it faces +x.
    moved = Dipoles(*(np.roll(a, 1, 1) for a in (PLACES, ANTENNA.electric, ANTENNA.magnetic)))
    pyfar.write("scan.h5", measure(moved, "spherical", 2.5, rng))
    assert "square to x" in cli("reconstruct", "scan.h5", "--eps", 0.05).out
    assert Path("scan_hologram.png").stat().st_size > 10_000


def test_a_hologram_needs_a_scan_off_the_aperture(cli):
    x = np.arange(5) * 0.4
    pyfar.write("s.h5", pyfar.PlanarScan(x=x, y=x, z=0.0, ex=np.ones((5, 5)), frequency=C0))
    assert "give its --distance" in cli("reconstruct", "s.h5").err
