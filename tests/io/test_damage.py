"""Cut, shuffled and corrupted files give the right data or our own error."""

import warnings

import numpy as np
import pytest
from scipy.io import savemat

import pyfar
from pyfar.errors import FileError, PyfarWarning
from tests.io.tables import FIELDS, X, Y, assert_is_the_scan

ARRAYS = {"x_mm": X, "y_mm": Y, "z_m": 0.05, "ex": FIELDS[0], "ey": FIELDS[1], "f_hz": 10.5e9}
NAMES = ["scan.csv", "scan.csv.gz", "scan.npz", "scan.mat", "packed.mat"]


def save(path):
    if path.suffix == ".npz":
        np.savez(path, **ARRAYS)
    elif path.suffix == ".mat":
        others = {"note": {"by": "x", "runs": np.array([1, "a"], object)}}
        savemat(path, others | ARRAYS, do_compression=path.stem == "packed")
    else:
        ex, ey = FIELDS
        scan = pyfar.PlanarScan(x=X / 1e3, y=Y / 1e3, z=0.05, ex=ex, ey=ey, frequency=10.5e9)
        pyfar.write(path, scan, digits=7)
    return path.read_bytes()


def outcome(path, content):
    """The item, or None after an error or a warning that names the file."""
    path.write_bytes(content)
    try:
        return pyfar.read(path)
    except (FileError, PyfarWarning) as error:
        assert path.name in str(error)  # noqa: PT017
        assert "\n" not in str(error)  # noqa: PT017
        return None


@pytest.mark.parametrize("name", NAMES)
def test_a_cut_file_is_never_misread(tmp_path, rng, name):
    path = tmp_path / name
    whole = save(path)
    ends = [i + 1 for i, byte in enumerate(whole) if byte == 10]
    for size in {*rng.integers(0, len(whole), 60), *range(len(whole) - 20, len(whole)), *ends}:
        if (scan := outcome(path, whole[:size])) is not None:
            assert_is_the_scan(scan)


def test_rows_in_any_order_are_the_same_scan(tmp_path, rng):
    path = tmp_path / "scan.csv"
    lines = save(path).splitlines(keepends=True)
    for _ in range(20):
        rows = [lines[i] for i in rng.permutation(20) + 4]
        assert_is_the_scan(outcome(path, b"".join(lines[:4] + rows)))
        anyhow = outcome(path, b"".join(lines[i] for i in rng.permutation(len(lines))))
        if anyhow is not None:
            assert_is_the_scan(anyhow)


@pytest.mark.parametrize("name", NAMES)
def test_a_corrupted_byte_changes_at_most_the_number_that_it_is_in(tmp_path, rng, name):
    path = tmp_path / name
    whole = save(path)
    refused = 0
    for _ in range(150):
        content = bytearray(whole)
        byte = rng.choice(list(b'\0\n\r ,;"#-.e9')) if rng.random() < 0.5 else rng.integers(256)
        content[int(len(whole) * rng.random() ** 2)] = byte
        with warnings.catch_warnings(action="error"):
            scan = outcome(path, content)
        refused += scan is None
        if scan is not None and name in ("scan.csv.gz", "packed.mat"):
            assert_is_the_scan(scan)
        elif scan is not None:
            pairs = zip((scan.ex, scan.ey), FIELDS, strict=True)
            assert sum((abs(a - b) > 1e-9).sum() for a, b in pairs if a is not None) <= 1
    assert refused > 20
