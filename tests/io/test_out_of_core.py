"""Sweeps that go to a temporary file. The limit is lowered, so that small ones do."""

import errno
import gc
import importlib
import logging
import multiprocessing
import os
import tempfile
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import pyfar
from pyfar.io import out_of_core
from pyfar.io.text.output import write_rows
from tests.io.tables import X, Y, read, rows
from tests.truth import complex_normal

GHZ = np.array([11.0, 9.5, 12.0, 10.0, 13.0, 8.0, 14.0])
EX = np.round(complex_normal(np.random.default_rng(2), 7, 5, 4), 5)
# Frequency, x, y and the field's parts, shape (7, 20, 5).
LONG = np.stack(np.broadcast_arrays(*np.ix_(GHZ, X, Y), EX.real, EX.imag), -1).reshape(7, 20, 5)
TITLES = "frequency_ghz,x_mm,y_mm,ex_re,ex_im\n"
HINTED = {"frequencies": GHZ * 1e9}
GRID = {"grid": "x=-12.5mm:37.5mm:5,y=-10mm:21.5mm:4"}
INTERLEAVED = LONG.swapaxes(0, 1).reshape(-1, 5)
WIDE = np.hstack([LONG[0, :, 1:3], *LONG[:, :, 3:]])
BLOCKS = [f"# frequency: {block[0, 0]} GHz\n" + rows(block[:, 1:]) for block in LONG]
TABLES = {
    "long": (TITLES + rows(LONG.reshape(-1, 5)), {}),
    "interleaved": (TITLES + rows(INTERLEAVED), {}),
    "blocks": (BLOCKS[0].replace("\n", "\n" + TITLES[14:], 1) + "".join(BLOCKS[1:]), {}),
    "wide": (rows(WIDE), {"columns": "x_mm,y_mm,ex_re,ex_im", **HINTED}),
    "grid": ("ex_re,ex_im\n" + rows(LONG.reshape(-1, 5)[:, 3:]), GRID | HINTED),
    "interleaved grid": ("frequency_ghz,ex_re,ex_im\n" + rows(INTERLEAVED[:, [0, 3, 4]]), GRID),
}


@pytest.fixture(params=[200, 1500])
def small_memory(request, monkeypatch, caplog):
    monkeypatch.setattr(out_of_core, "MOST_HELD", request.param)
    with caplog.at_level(logging.DEBUG, "pyfar"):
        yield
    assert any("temporary file" in record.message for record in caplog.get_records("call"))


def assert_is_the_sweep(sweep):
    np.testing.assert_allclose(sweep.frequencies, GHZ * 1e9, rtol=1e-14)
    with ThreadPoolExecutor(3) as pool:
        scans = list(pool.map(sweep.__getitem__, range(len(sweep))))
    np.testing.assert_allclose([scan.ex for scan in scans], EX, atol=1e-12)
    np.testing.assert_allclose([[*s.x, *s.y] for s in scans], [np.r_[X, Y] / 1e3] * 7, atol=1e-12)


@pytest.mark.parametrize("form", TABLES)
def test_every_form_of_table(tmp_path, small_memory, form):
    content, hints = TABLES[form]
    sweep = read(tmp_path, content, sweep=True, **hints)
    (tmp_path / "scan.csv").unlink()
    assert_is_the_sweep(sweep)


def save_hdf5_mat(path, arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            values = np.ascontiguousarray(np.atleast_2d(values).T)
            if np.iscomplexobj(values):
                values = values.view([("real", float), ("imag", float)])
            chunks = tuple(min(length, 2) for length in values.shape)
            file.create_dataset(name, data=values, chunks=chunks).attrs["MATLAB_class"] = "double"
    with open(path, "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")


AXES = {"x_mm": X, "y_mm": Y, "frequency_ghz": GHZ}
CUBE = np.ascontiguousarray(EX.transpose(1, 2, 0))
ARRAYS = {
    "frequency last": (AXES | {"ex": CUBE}, {}),
    "frequency first": (AXES | {"ex": EX, "z_mm": 0.0}, {}),
    "two orders": (AXES | {"ex_re": np.asfortranarray(CUBE.real), "ex_im": CUBE.imag.copy()}, {}),
    "vectors": (dict(zip(TITLES.strip().split(","), INTERLEAVED.T, strict=True)), {}),
    "matrix": ({"rows": INTERLEAVED + 0j}, {"columns": TITLES.strip()}),
    "wide matrix": ({"rows": WIDE}, TABLES["wide"][1]),
}
SAVERS = {
    "a.npz": lambda path, arrays: np.savez_compressed(path, **arrays),
    "old.mat": savemat,
    "new.mat": save_hdf5_mat,
}


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize("form", ARRAYS)
def test_every_form_of_arrays(tmp_path, small_memory, form, name):
    arrays, hints = ARRAYS[form]
    SAVERS[name](tmp_path / name, arrays)
    assert_is_the_sweep(pyfar.read_sweep(tmp_path / name, **hints))


def test_a_fault_keeps_its_line_and_spoils_only_its_frequency(tmp_path, small_memory):
    numbers = INTERLEAVED.copy()
    numbers[7 * 13 + 2, 3] = np.nan
    sweep = read(tmp_path, TITLES + rows(numbers), sweep=True)
    with pytest.raises(pyfar.FileError, match="NaN") as caught:
        sweep[2]
    # The spoilt row, after the titles, and counted from 1.
    assert caught.value.line == 7 * 13 + 4
    np.testing.assert_allclose(sweep[3].ex, EX[3], atol=1e-12)
    with pytest.raises(pyfar.FileError, match="cut short"):
        read(tmp_path, TITLES + rows(LONG.reshape(-1, 5)[:-4]), sweep=True)
    with pytest.raises(pyfar.FileError, match="cut short"):
        read(tmp_path, TITLES + rows(LONG.reshape(-1, 5), "{:.6e}")[:-6], sweep=True)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_named(tmp_path, small_memory, monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **how: open("/dev/full", "r+b", **how))  # noqa: SIM115
    with pytest.raises(pyfar.FileError, match=f"{os.strerror(errno.ENOSPC)}.*TMPDIR"):
        read(tmp_path, TABLES["long"][0], sweep=True)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_children_read_at_once(tmp_path, small_memory):
    sweep = read(tmp_path, TABLES["long"][0], sweep=True)
    fork = multiprocessing.get_context("fork")
    children = [fork.Process(target=assert_is_the_sweep, args=(sweep,)) for _ in range(2)]
    for child in children:
        child.start()
    assert_is_the_sweep(sweep)
    for child in children:
        child.join()
    assert [child.exitcode for child in children] == [0, 0]


@pytest.mark.parametrize("name", ["long.csv", "cube.npz"])
def test_memory_follows_one_frequency(tmp_path, monkeypatch, name):
    monkeypatch.setattr(out_of_core, "MOST_HELD", 1 << 19)
    monkeypatch.setattr("pyfar.io.text.decoding._BLOCK", 1 << 17)
    axes = {"x_mm": np.arange(50.0), "y_mm": np.arange(60.0), "frequency_ghz": 1.0 + np.arange(100)}
    x, y, ghz = np.meshgrid(*axes.values(), indexing="ij")
    if name.endswith("npz"):
        np.savez(tmp_path / name, ex=x * ghz + 1j * y, **axes)
    else:
        with open(tmp_path / name, "wb") as stream:
            stream.write(TITLES.encode())
            write_rows(stream, [a.ravel() for a in (ghz, x, y, x * ghz, y)], [-6] * 5, ",")
    # Modules that load on first use must not count.
    read(tmp_path, TABLES["long"][0], sweep=True)[0]
    importlib.import_module("pyfar.io.formats.arrays.reader")
    gc.collect()
    tracemalloc.start()
    try:
        corners = [scan.ex[-1, -1] for scan in pyfar.read_sweep(tmp_path / name)]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    np.testing.assert_array_equal(corners, 49 * axes["frequency_ghz"] + 59j)
    assert peak < 5 * x.nbytes / 6
