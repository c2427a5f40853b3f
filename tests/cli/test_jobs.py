"""Job files, the record of a job in its results, and what a sweep prints."""

import shutil
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pyfar
from pyfar.errors import Notice
from pyfar.job.sweep_warnings import gathered
from tests.cli.ranges import BAND, clean, figures, write_echoing
from tests.truth import C0

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")
HOSTILE = 'a "<b>&amp; \\ \N{MICRO SIGN}\x1b.h5'


@pytest.mark.slow
def test_a_report_and_a_native_file_run_their_job_again_after_a_move(cli):
    Path("day/out").mkdir(parents=True)
    scan = write_echoing(f"day/{HOSTILE}")
    Path("day/job.toml").write_text('gate = "auto"\nantenna_size = ["2m", "1.5m"]\ntaper = 0.5\n')
    flags = ["--frequency", "nearest:0.301GHz", "--rotate", "z=30", "--taper", 0.1, "--json"]
    outputs = ["-o", "day/out/far.h5", "--step", 30, "--report", "day/far.html"]
    first = figures(cli("transform", scan, "--config", "day/job.toml", *flags, *outputs))
    page = Path("day/far.html").read_text()
    assert "<h2>Time gate</h2>" in page
    assert "<b>" not in page
    shutil.move("day", "archive")
    Path("archive/job.toml").write_text(text := cli("info", "archive/far.html").out)
    assert tomllib.loads(text)["input"] == HOSTILE
    assert 'taper = "0.1"' in cli("info", "archive/out/far.h5").out
    native = tomllib.loads(cli("info", "archive/out/far.h5", "--job").out)
    assert native == tomllib.loads(text) | {"input": f"../{HOSTILE}"}
    for job in ("far.html", "out/far.h5", "job.toml"):
        assert figures(cli("transform", "--config", f"archive/{job}", "--json")) == first


def test_a_batch_from_python_records_its_values_in_the_flags_units(cli):
    pyfar.write("scan.h5", clean())
    options = {
        "rotate": Rotation.from_rotvec([0.1, -0.3, 0.8]),
        "origin": np.array([0.1, 0, 0]),
        "antenna_size": (2.0, 1.5),
        "probe": "800x400mm",
        "balance": 0.9j,
        "uncertainty": True,
        "trials": 8,
        "antenna_alignment": 0.01,
    }
    with ThreadPoolExecutor(1) as pool:
        (row,) = pyfar.run_batch("scan.h5", "out", executor=pool, preview=False, **options).rows
    (again,) = figures(cli("transform", "--config", "out/scan.h5", "--json"))
    for key in ("peak_theta_deg", "peak_phi_deg", "cross_polar_db", "valid_angle_deg"):
        assert again[key] == pytest.approx(row[key], abs=1e-4)
    ours, theirs = (each["uncertainty"]["figures"]["peak_el_deg"]["high"] for each in (again, row))
    assert ours == pytest.approx(theirs, abs=1e-4)
    assert cli("plot", "--config", "out/scan.h5", "--view", "near-field").status == 0


def test_a_job_that_held_an_object_is_not_run_without_it(cli):
    pyfar.write("scan.h5", clean())
    with ThreadPoolExecutor(1) as pool:
        pyfar.run_batch("scan.h5", "out", executor=pool, standard=clean(), standard_gain_dbi=10)
    assert "standard =  # It was an object" in cli("info", "out/scan.h5").out
    status, _, err = cli("transform", "--config", "out/scan.h5")
    assert (status, "standard" in err) == (2, True)


def test_a_file_with_no_job_is_refused(cli):
    pyfar.write("scan.h5", clean())
    assert "records no job" in cli("transform", "--config", "scan.h5").err
    Path("job.toml").write_text('gates = "auto"')
    assert "did you mean gate?" in cli("plot", "scan.h5", "--config", "job.toml").err


def test_a_sweep_is_one_table_and_its_warnings_are_given_once(cli):
    pyfar.write("scan.csv", [pyfar.PlanarScan(**vars(clean(f)) | {"ey": None}) for f in BAND[:3]])
    status, out, err = cli("transform", "scan.csv")
    titles, units, *rows = (line.split() for line in out.splitlines()[:5])
    assert (status, titles[3], units[2]) == (0, "directivity", "dBi")
    for row, found in zip(rows, figures(cli("transform", "scan.csv", "--json")), strict=True):
        assert 1e6 * float(row[0]) == pytest.approx(found["frequency_hz"], rel=1e-5)
        assert row[4] == f"{found['directivity_dbi']:.2f}*"
    assert "polarization" not in out
    assert err.count("polarization is missing") == 1
    assert "warning: at all 3 frequencies: one polarization" in err
    _, out, err = cli("transform", "scan.csv", "--frequency", "nearest:1GHz")
    assert "251.826 MHz" in out
    assert (out + err).count("polarization is missing") == 1
    assert "--frequency nearest:1GHz" in cli("transform", "scan.csv", "--frequency", "1GHz").err


def test_warnings_are_gathered_by_their_kind():
    edge = [Notice(f"at {level} dB", "edge") for level in range(5)]
    hints = [Notice("no `radius`", "unused_hint"), Notice("no `plane`", "unused_hint")]
    warnings = [[edge[0], *hints], [edge[1], *hints], hints, [*hints, edge[3], edge[3]]]
    assert list(gathered([1e9, 2e9, 3e9, 4e9], warnings)) == [
        "at 1 GHz to 2 GHz, 4 GHz (3 of 4 frequencies); for example at 1 GHz: at 0 dB",
        "at all 4 frequencies: no radius",
        "at all 4 frequencies: no plane",
    ]


def test_the_nearest_frequency_must_be_one_that_the_file_stores(tmp_path):
    (path := tmp_path / "scan.csv").write_text("x_m,y_m,ex_re,ex_im\n0,0,1,0\n0,1,1,0\n")
    with pytest.raises(pyfar.PyfarError, match="does not store its frequency"):
        pyfar.read(path, f"nearest:{C0}")


def test_propagate_says_what_it_made_of_a_distance(cli):
    pyfar.write("scan.h5", clean())
    out = cli("propagate", "scan.h5", "--distance", "50cm", "-o", "a.h5").out
    assert "taken as --by 50cm" in out
    assert "0.5 m away from the antenna" in out
    assert "taken" not in cli("propagate", "scan.h5", "--by", "50cm", "-o", "b.h5").out
    assert (pyfar.read("a.h5").z, pyfar.read("b.h5").z) == (1.5, 1.5)
    assert cli("propagate", "--config", "b.h5", "-o", "c.h5").status == 0
    assert pyfar.read("c.h5").z == 1.5
    assert "choose one" in cli("propagate", "scan.h5", "--by", 1, "--to", 0).err


def test_a_raw_scan_is_set_beside_its_earlier_result_with_the_same_flags(cli):
    pyfar.write("scan.csv", list(pyfar.read_sweep(write_echoing("sweep.h5"))))
    flags = "--distance", "0.5m", "--gate", "auto", "--taper", 0.1, "--frequency", "nearest:0.3GHz"
    assert cli("transform", "scan.csv", *flags, "-o", "far.h5", "--no-preview").status == 0
    outcome = cli("compare", "far.h5", "scan.csv", *flags, "--json")
    assert figures(outcome)[0]["residual_db"] < -140
    assert "does not apply" not in outcome.err
    assert cli("plot", "far.h5", "scan.csv", *flags, "--cut", "h").status == 0
    # Where no file can use a hint, that is still said.
    assert "does not apply" in cli("compare", "far.h5", "far.h5", "--distance", "0.5m").err
