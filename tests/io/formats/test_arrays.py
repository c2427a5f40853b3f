import io
import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import pyfar
from pyfar.errors import FileError
from tests.io.tables import FIELDS, NUMBERS, TITLES, X, Y, assert_is_the_scan

EX, EY = FIELDS
NAMED = {"x_mm": X, "y_mm": Y, "z_m": 0.05, "Ex": EX, "Ey": EY, "freq_GHz": 10.5}
MESH_X, MESH_Y = np.meshgrid(X, Y)
CASES = {
    "named": (NAMED, {}),
    "transposed": (NAMED | {"Ex": EX.T, "Ey": EY.T}, {}),
    "meshes": (NAMED | {"x_mm": MESH_X, "y_mm": MESH_Y, "Ex": EX.T, "Ey": EY.T}, {}),
    "parts": (
        {"a": X, "b": Y, "c": EX.real, "d": EX.imag, "e": EY},
        {"variables": "x=a,y=b,ex_re=c,ex_im=d,ey=e", "length_unit": "mm", "distance": 0.05},
    ),
    "sweep": (
        NAMED | {"freq_GHz": [9, 10.5], "Ex": np.dstack([EY, EX]), "Ey": np.dstack([EX, EY])},
        {},
    ),
    "grid": ({"ex": EX, "ey": EY}, {"grid": {"x": X / 1e3, "y": Y / 1e3}, "distance": "5cm"}),
    "matrix": ({"table": NUMBERS}, {"columns": TITLES}),
}


@pytest.mark.parametrize("name", CASES)
def test_arrays_in_either_format_whatever_the_suffix(tmp_path, name):
    arrays, hints = CASES[name]
    np.savez(tmp_path / "scan.npz", **arrays)
    savemat(tmp_path / "scan.mat", arrays | {"note": "text", "cells": np.array([1, "a"], object)})
    for format in ("npz", "mat"):
        path = (tmp_path / f"scan.{format}").rename(tmp_path / "scan.dat")
        sweep = pyfar.read_sweep(path, frequency=10.5e9, **hints)
        assert sweep.format == format
        assert_is_the_scan(sweep[0])


def test_a_structures_fields_and_matlabs_hdf5(tmp_path):
    savemat(tmp_path / "old.mat", {"run": NAMED}, do_compression=True)
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:
        for name, value in NAMED.items():
            value = np.atleast_2d(value).T.copy()
            if np.iscomplexobj(value):
                value = value.view([("real", float), ("imag", float)])
            file.create_dataset(f"run/{name}", data=value).attrs["MATLAB_class"] = b"double"
    with (tmp_path / "new.mat").open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    for name in ("old.mat", "new.mat"):
        variables = {key: f"run.{key}" for key in NAMED}
        assert_is_the_scan(pyfar.read(tmp_path / name, variables=variables))


@pytest.mark.parametrize(
    ("arrays", "hints", "message"),
    [
        ({"a": EX}, {}, r"holds 'a' \(5, 4\).*variables"),
        (NAMED, {"variables": "ex=b"}, "no array 'b'"),
        (NAMED | {"x_mm": X[:3]}, {}, "fits no dimension"),
        (NAMED | {"Ex": np.where(EX[1, 1] == EX, np.nan, EX)}, {}, "'Ex' at sample 5 is NaN"),
        ({"ex": EX}, {}, "give grid or frequencies"),
        ({"ex": np.array([{}], dtype=object)}, {}, "no arrays of numbers"),
    ],
)
def test_what_is_wrong_is_named(tmp_path, arrays, hints, message):
    np.savez(tmp_path / "scan.npz", **arrays)
    with pytest.raises(FileError, match=message):
        pyfar.read(tmp_path / "scan.npz", **hints)


def test_a_shape_that_the_file_cannot_hold_is_refused(tmp_path):
    header = io.BytesIO()
    claim = {"descr": "<c16", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(header, claim)
    with zipfile.ZipFile(tmp_path / "scan.npz", "w") as archive:
        archive.writestr("ex.npy", header.getvalue())
    with pytest.raises(FileError, match="more than the file holds"):
        pyfar.read(tmp_path / "scan.npz")
