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
