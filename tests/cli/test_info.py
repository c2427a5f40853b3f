"""``pyfar info`` on files that it cannot read."""

import shlex

import numpy as np
import pytest

from tests.io.tables import FIELDS, X, Y, rows


@pytest.mark.parametrize(
    ("name", "seen"), [("scan.txt", "-12.5 to 37.5, 5 values"), ("scan.npz", "first: 5 x 4")]
)
def test_it_says_what_it_sees_and_the_flags_that_it_prints_work(cli, tmp_path, name, seen):
    (tmp_path / "scan.txt").write_text(rows())
    np.savez(tmp_path / "scan.npz", a=X, b=Y, first=FIELDS[0], second=FIELDS[1])
    refused = cli("info", name)
    assert (refused.status, refused.err.count("\n")) == (2, 1)
    assert seen in refused.out
    (command,) = (line for line in refused.out.splitlines() if line.startswith("try"))
    tried = cli(*shlex.split(command)[2:])
    assert (tried.status, tried.err) == (0, "")
    assert "5 values, -0.0125 to 0.0375 m" in tried.out


def test_prose_with_numbers_in_it_is_no_table(cli, tmp_path):
    (tmp_path / "notes.txt").write_text("theta phi gain\n| at 3 m the gain was 4 dB too low |\n")
    refused = cli("info", "notes.txt")
    assert "no format that pyfar reads" in refused.err
    assert "try" not in refused.out


def followed(cli, name):
    """The result of the command that is printed for a file."""
    (command,) = (line for line in cli("info", name).out.splitlines() if line.startswith("try"))
    return cli(*shlex.split(command)[2:])


def test_a_guess_keeps_what_the_titles_say(cli, tmp_path):
    body = "".join(f"{x},{y},{-x - y * y},{x * y + 9}\n" for x in range(4) for y in range(3))
    (tmp_path / "scan.csv").write_text(f"X (in),Y (in),S21 (dB),S21 (deg)\n{body}")
    # Three inches, and the 0 dB of the first row.
    out = followed(cli, "scan.csv").out
    assert "0 to 0.0762 m" in out
    assert "largest magnitude 1 V/m" in out


@pytest.mark.parametrize("corner", ["", "0", "theta\\phi"])
def test_a_matrix_with_no_names_is_seen_as_one(cli, tmp_path, corner):
    phi = range(0, 360, 30)
    body = [[t, *(-t / 50 - (p % 70) * (t % 180) / 9000 for p in phi)] for t in range(0, 181, 20)]
    lines = (",".join(map(str, row)) for row in [[corner, *phi], *body])
    (tmp_path / "gain.csv").write_text("\n".join(lines) + "\n")
    assert "it is a matrix" in cli("info", "gain.csv").err
    assert "10 x 12 on theta_phi" in followed(cli, "gain.csv").out


def test_one_cut_over_an_unnamed_angle(cli, tmp_path):
    body = "".join(f"{a},{5 * np.cos(np.radians(a - 20)):.4f}\n" for a in range(-180, 180, 5))
    (tmp_path / "cut.csv").write_text(f"Angle (deg),Gain (dBi)\n{body}")
    tried = followed(cli, "cut.csv")
    assert tried.status == 0
    assert "taken as the cut at phi = 0" in tried.err


def test_hints_behind_the_frequencies_are_asked_for_too(cli, tmp_path):
    # GRASP's near field on a sphere, with three components, at two frequencies.
    cuts = (f"a cut\n0 90 3 {phi} 1 1 3\n" + "1 0 0 1 0.5 0\n" * 3 for phi in (0, 90, 180, 270))
    (tmp_path / "near.cut").write_text("".join(cuts) * 2)
    assert "--frequencies 9GHz:11GHz:2 --radius" in cli("info", "near.cut").out


@pytest.mark.parametrize("form", ["meshes", "list"])
def test_the_guess_at_arrays_follows_their_names_and_shapes(cli, tmp_path, form):
    x, y = np.meshgrid(np.arange(13.0), np.arange(11.0), indexing="ij")
    field = np.exp(0.1j * x + 0.2j * y)
    arrays = {"x_mesh": x, "y_mesh": y, "Ex_a": field, "Ex_b": 3 * field, "Ey_a": 2 * field}
    if form == "list":
        parts = (x, y, 2 * field.real, 2 * field.imag)
        arrays = {"rows": np.column_stack([part.ravel() for part in parts])}
    np.savez(tmp_path / "scan.npz", **arrays)
    assert "13 x 11 values, largest magnitude 2 V/m" in followed(cli, "scan.npz").out
