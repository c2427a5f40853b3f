"""The range corrections, by their flags. Each is held to the field before the fault was put in."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.spatial.transform import Rotation

import pyfar
from tests.cli.ranges import FORWARD, X, Y, clean, figures, scaled, write_echoing
from tests.truth import C0, Dipoles, random_dipoles, residual_db

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")
ONE = ["--frequency", C0]
WRITE = ["-o", "far.h5", "--no-preview", "--json"]


def error_db(path="far.h5", scan=None):
    truth = pyfar.transform(scan or clean())
    return residual_db(np.array(pyfar.read(path)(*FORWARD)), np.array(truth(*FORWARD)))


@pytest.mark.parametrize("gate", ["auto", "-20ns:40ns"])
def test_a_gate_uses_the_whole_sweep_for_one_frequency(cli, gate):
    write_echoing("sweep.h5")
    (plain,) = figures(cli("transform", "sweep.h5", *ONE, *WRITE))
    assert error_db() > -15
    (gated,) = figures(cli("transform", "sweep.h5", *ONE, "--gate", gate, *WRITE))
    assert error_db() < -50
    assert gated["warning_codes"] == plain["warning_codes"]


def test_auto_says_so_when_an_echo_rivals_the_antenna(cli):
    write_echoing("sweep.h5", level=1.1)
    (found,) = figures(cli("transform", "sweep.h5", *ONE, "--gate", "auto", "--json"))
    assert "gate_loss" in found["warning_codes"]


def test_plot_draws_the_delays_with_and_without_a_gate(cli):
    write_echoing("sweep.h5")
    assert cli("plot", "sweep.h5", "--view", "delay", "-o", "a.png").status == 0
    assert cli("plot", "sweep.h5", "--view", "delay", "--gate", "-9ns:45ns").status == 0
    assert np.abs(imread("a.png") - imread("sweep.png")).mean() > 1e-3


def drifting(lines):
    return np.exp((0.004 + 0.03j) * lines)


def write_ties(titles, *columns, separator=","):
    rows = (separator.join(f"{value:.12g}" for value in row) for row in zip(*columns, strict=True))
    Path("ties.csv").write_text("\n".join(["# the range's log", titles, *rows]))


@pytest.mark.parametrize("downward", [False, True])
def test_a_tie_point_corrects_the_drift(cli, downward):
    lines = np.arange(len(Y))[:: -1 if downward else 1]
    pyfar.write("scan.h5", scaled(clean(), drifting(lines)))
    visits = np.linspace(0, len(Y) - 1, 12).astype(int)[:: -1 if downward else 1]
    ties = (2 - 1j) * drifting(lines[visits])
    write_ties("y_mm,db,phase_deg", 1e3 * Y[visits], 20 * np.log10(abs(ties)), np.angle(ties, True))
    figures(cli("transform", "scan.h5", "--drift", "ties.csv", *WRITE))
    assert error_db() < -60


def test_ties_follow_two_components_that_were_scanned_in_turn(cli):
    scan, lines = clean(), np.arange(len(X))[:, None]
    ex, ey = scan.ex * drifting(lines), scan.ey * drifting(lines + 40)
    pyfar.write("scan.h5", scan.with_components(ex=ex, ey=ey))
    visits = np.tile(np.arange(0, len(X), 4), 2)
    pol = np.repeat([0, 90], len(visits) // 2)
    ties = scan.ex[13, 10] * drifting(visits + 40 * (pol == 90))
    write_ties("x_m;pol;re;im", X[visits], pol, ties.real, ties.imag, separator=";")
    figures(cli("transform", "scan.h5", "--drift", "ties.csv", *WRITE))
    assert error_db() < -60


def test_a_tie_scan_corrects_the_drift(cli):
    gains = drifting(np.arange(len(Y)))
    pyfar.write("scan.h5", scaled(clean(), gains))
    ties = clean().ex[13] * drifting(30)
    write_ties("x_m,y_m,ex_re,ex_im", X[13] + 0 * Y, Y, ties.real, ties.imag)
    figures(cli("transform", "scan.h5", "--drift", "ties.csv", *WRITE))
    ours, truth = (
        np.array(far(*FORWARD)) for far in (pyfar.read("far.h5"), pyfar.transform(clean()))
    )
    # The gain is that at the first tie which stands clear of the noise.
    assert residual_db(ours * np.vdot(ours, truth) / np.vdot(ours, ours), truth) < -50


def test_repeated_samples_correct_the_drift(cli):
    rows = [
        (X[i], Y[j], clean().ex[i, j], clean().ey[i, j])
        for line in range(len(Y))
        for i, j in [(13, 10), *((i, line) for i in range(len(X)))]
    ]
    x, y, ex, ey = map(np.array, zip(*rows, strict=True))
    lines = np.arange(len(x)) / len(X)
    ex, ey = ex * drifting(lines), ey * drifting(lines)
    table = np.transpose([x, y, 1 + 0 * x, ex.real, ex.imag, ey.real, ey.imag])
    np.savetxt("scan.csv", table, header="x_m y_m z_m ex_re ex_im ey_re ey_im", comments="")
    flags = ["transform", "scan.csv", *ONE, "--kind", "scattered", *WRITE, "--drift"]
    assert "--drift repeats:together" in cli(*flags, "repeats").err
    figures(cli(*flags, "repeats:together"))
    assert error_db() < -40


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("y_m,re,im\n0,1,0\n400,1,0", "its y runs from 0 to 400 m, but the scan's from -4.4"),
        ("y,re,im\n0,1,0\n1,1,0", "give y a unit"),
        ("y_m,db\n0,1\n1,1", "two columns"),
        ("y_m,re,im\n0,1,0\n1,1,0\n0.4,1,0", "in the order taken"),
        ("y_m,re,im\n0,1,0\n1,nan,0", "line 3"),
        ("y_m,re,im\n0,1,0\n1,1", "line 3: it has 2 cells"),
        ("phi,re,im\n0,1,0\n1,1,0", "a column of x or y"),
        ("frequency_ghz,y_m,re,im\n9,0,1,0", "no readings at 299.792 MHz"),
        ("Range 2\ny_m,re,im\n0,1,0\n#DIV/0!,1,0", "line 4"),
        ("0,1,0\n1,1,0", "must start with titles"),
    ],
)
def test_a_wrong_file_of_ties_is_refused(cli, text, cause):
    pyfar.write("scan.h5", clean())
    Path("ties.csv").write_text(text)
    status, _, err = cli("transform", "scan.h5", "--drift", "ties.csv")
    assert status == 2
    assert err.startswith("pyfar: error: ties.csv")
    assert cause in err


@pytest.mark.slow
def test_the_gain_by_comparison_is_gated_and_interpolated_alike_in_a_batch(cli):
    """The antenna is the standard at half the field, so 6.02 dB below it. Their echoes differ."""
    write_echoing("standard.h5", level=-0.3)
    write_echoing("scan.h5", gain=0.5)
    Path("gains.csv").write_text(f"frequency_hz,gain_dbi\n{2 * C0},15\n{C0 / 2},12\n")
    flags = ["--gate", "auto", "--standard", "standard.h5", "--standard-gain-dbi", "gains.csv"]
    (found,) = figures(cli("transform", "scan.h5", *ONE, *flags, "--json"))
    assert found["gain_dbi"] == pytest.approx(13 - 6.0206, abs=0.02)
    batch = ["batch", "scan.h5", "-o", "out", "--workers", 1, "--no-preview", *ONE, *flags]
    assert figures(cli(*batch, "--json"))[0]["gain_dbi"] == found["gain_dbi"]
    Path("gains.csv").write_text(f"frequency_hz,gain_dbi\n{C0},14\n")
    assert figures(cli(*batch, "--json"))[0]["gain_dbi"] == pytest.approx(found["gain_dbi"] + 1)
    (again,) = figures(cli("transform", "--config", "out/scan.h5", "--json"))
    assert again["gain_dbi"] == pytest.approx(found["gain_dbi"] + 1)


def test_a_batch_is_done_again_for_each_new_correction(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_echoing("scan.h5")
    changes = {
        "gate": (-2e-8, 4e-8),
        "origin": (0, 0, 1),
        "rotate": Rotation.from_rotvec([0, 0, 1]),
    }
    monkeypatch.setattr("pyfar.batch.summary.write_picture", lambda folder: None)
    options = {"frequency": C0, "preview": False, "gate": "auto"}
    with ThreadPoolExecutor(1) as pool:
        for change in [{}, *({name: value} for name, value in changes.items())]:
            options |= change
            counts = [
                pyfar.run_batch("scan.h5", "out", executor=pool, **options).computed for _ in "ab"
            ]
            assert counts == [1, 0], change


def test_the_origin_moves_and_then_the_antenna_turns(cli, rng):
    antenna, origin = random_dipoles(rng), np.array([0.3, -0.2, 0.15])
    parts = {name: getattr(antenna, name) for name in ("points", "electric", "magnetic")}
    pyfar.write("antenna.h5", pyfar.Currents(**parts, frequency=C0))
    flags = ["--origin", "300mm,-0.2,15cm", "--rotate", "z=90,x=-25deg"]
    figures(cli("transform", "antenna.h5", *flags, *WRITE))
    turn = Rotation.from_euler("zx", [90, -25], degrees=True).as_matrix().T
    truth = Dipoles(
        (antenna.points - origin) @ turn, antenna.electric @ turn, antenna.magnetic @ turn
    )
    assert residual_db(np.array(pyfar.read("far.h5")(*FORWARD)), truth.far(*FORWARD)) < -120


def test_echoes_are_suppressed_about_the_new_origin(cli):
    points, moments = np.array([[2.0, 0, 0], [-6, 9, 0]]), np.array([[0, 1, 1j], [0, 0, 0.1]])
    pyfar.write("room.h5", pyfar.Currents(points=points, electric=moments, frequency=C0))
    flags = ["--suppress-echoes", "0.2m", "-o", "far.h5", "--no-preview"]
    status, out, _ = cli("transform", "room.h5", *flags, "--origin", "2,0,0")
    truth = Dipoles(0 * points[:1], moments[:1], 0 * moments[:1]).far(*FORWARD)
    assert (status, "echoes" in out) == (0, True)
    # The echo was at -23 dB.
    assert residual_db(np.array(pyfar.read("far.h5")(*FORWARD)), truth) < -40
    assert "check that --suppress-echoes and --origin" in cli("transform", "room.h5", *flags).err


def test_a_budget_does_not_depend_on_the_origin_or_a_turn_about_z(cli):
    pyfar.write("scan.h5", clean())
    flags = ["transform", "scan.h5", "--uncertainty", "--trials", 8, "--noise-db", -50, "--json"]
    plain, moved = (
        figures(cli(*flags, *more))[0]["uncertainty"]["figures"]["directivity_dbi"]
        for more in ([], ["--origin", "3,2,1", "--rotate", "z=90"])
    )
    assert moved["high"] - moved["low"] == pytest.approx(plain["high"] - plain["low"], rel=0.05)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--gate", "3ns"], "give auto or START:STOP"),
        (["--gate", "3mm:8mm"], "not a unit of delay"),
        (["--gate", "8ns:3ns"], "must start before it stops"),
        (["--gate", "auto"], "scan.h5: delays need a sweep of 8"),
        (["--drift", "repeats"], "--kind scattered"),
        (["--drift", "none.csv"], "none.csv: cannot read"),
        (["--standard", "scan.h5"], "both --standard and --standard-gain-dbi"),
        (["--standard", "other.h5", "--standard-gain-dbi", 10], "other.h5: no frequency"),
        (["--standard", "scan.h5", "--standard-gain-dbi", 1500], "no antenna's gain"),
        (["--standard", "other.h5", "--standard-gain-dbi", 1, "-o", "other.h5"], "would replace"),
        (["--suppress-echoes", "-1m"], "positive"),
        (["--suppress-echoes", "1m", "--antenna-size", "3m"], "too small for --antenna-size"),
        (["--origin", "1,2"], "give X,Y,Z"),
        (["--rotate", "90"], "turns about x, y or z"),
        (["--rotate", "z=1mm"], "not a unit of angle"),
    ],
)
def test_a_wrong_correction_is_refused(cli, flags, cause):
    pyfar.write("scan.h5", clean())
    pyfar.write("other.h5", clean(2 * C0))
    status, _, err = cli("transform", "scan.h5", *flags)
    assert (status, err.count("\n")) == (2, 1)
    assert cause in err
