import io
import json
import struct
import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import pyfar
from pyfar.errors import FileError
from tests.io.tables import FIELDS, NUMBERS, TITLES, X, Y, assert_is_the_scan
from tests.truth import C0, steered_array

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


POINTS = NUMBERS[:, :3].T
VECTORS = np.r_[FIELDS.reshape(2, -1), np.zeros((1, 20))]


@pytest.mark.parametrize(
    ("arrays", "hints"),
    [
        ({"points_mm": POINTS, "E": VECTORS}, {}),
        ({"a": POINTS.T, "b": VECTORS.T}, {"variables": "xyz=a,e=b", "length_unit": "mm"}),
        ({"xyz_mm": POINTS, "E": np.dstack([0 * VECTORS, VECTORS]), "f": [9e9, 10.5e9]}, {}),
        ({"x_mm": X, "y_mm": Y, "z_mm": 50, "E": VECTORS.T.reshape(5, 4, 3), "gain": 3}, {}),
        ({"table": NUMBERS.T}, {"columns": TITLES}),
    ],
)
def test_arrays_of_vectors(tmp_path, arrays, hints):
    np.savez(tmp_path / "scan.npz", **arrays)
    assert_is_the_scan(pyfar.read(tmp_path / "scan.npz", 10.5e9, **hints))


def test_any_hdf5_file(tmp_path):
    with h5py.File(path := tmp_path / "scan.h5", "w") as file:
        file.attrs["frequency"] = 10.5e9
        for name, values in (("x", X), ("y", Y), ("z", 50)):
            file.create_dataset(f"grid/{name}", data=values).attrs["units"] = "mm"
        file["run/Ex"], file["run/Ey/real"], file["run/Ey/imag"] = EX, EY.real, EY.imag
        file["run/v1.2"] = EY.copy().view([("re", float), ("im", float)])
        file["run/note"] = "text"
    assert pyfar.read_sweep(path).format == "hdf5"
    assert_is_the_scan(pyfar.read(path))
    variables = "/grid/x,grid/y,grid.z,ex=/run/Ex,ey=run/v1.2"
    assert_is_the_scan(pyfar.read(path, 10.5e9, variables=variables))
    with h5py.File(path, "a") as file:
        file["again/Ex"] = EX
    with pytest.raises(FileError, match="both hold ex; choose with the variables hint"):
        pyfar.read(path)


@pytest.mark.parametrize(
    "document",
    [
        {
            "x": {"values": X.tolist(), "unit": "mm"},
            "y_mm": Y.tolist(),
            "z": "5 cm",
            "ex": {"re": EX.real.tolist(), "im": EX.imag.tolist()},
            "ey": EY.astype(str).tolist(),
        },
        {"samples": [dict(zip(TITLES.split(","), row, strict=True)) for row in NUMBERS.tolist()]},
    ],
)
def test_json(tmp_path, document):
    text = json.dumps({"frequency": "10.5 GHz", "note": "horn", **document}, indent=1)
    (path := tmp_path / "scan.txt").write_text(text, "utf-16")
    assert_is_the_scan(pyfar.read(path))
    path.write_text(text[:-30])
    with pytest.raises(FileError, match=r"line \d+: it is no JSON, or is cut short"):
        pyfar.read(path)


@pytest.mark.parametrize("indexing", ["ij", "xy"])
def test_the_order_of_a_square_array_is_found_or_flagged(tmp_path, indexing):
    source, path = steered_array((5, 4)), tmp_path / "scan.npz"
    side = np.arange(-8, 9) * 0.45

    def plane(indexing):
        points = np.stack(np.broadcast_arrays(*np.meshgrid(side, side, indexing=indexing), 1.5), -1)
        return dict(
            zip(("ex", "ey", "ez"), np.moveaxis(source.fields(points)[0], -1, 0), strict=True)
        )

    arrays, expected = {"x_m": side, "y_m": side, "z_m": 1.5, **plane(indexing)}, plane("ij")["ey"]
    np.savez(path, **arrays)
    np.testing.assert_allclose(pyfar.read(path, C0).ey, expected)
    del arrays["ez"]
    np.savez(path, **arrays)
    with pytest.warns(pyfar.PyfarWarning, match="is a guess"):
        pyfar.read(path, C0)
    order = "x,y" if indexing == "ij" else "y,x"
    np.testing.assert_allclose(pyfar.read(path, C0, axis_order=order).ey, expected)

    theta, phi = np.linspace(0, np.pi, 13), np.linspace(0, 2 * np.pi, 13)
    far = source.far(*np.meshgrid(theta, phi, indexing=indexing))
    np.savez(path, theta_rad=theta, phi_rad=phi, e_theta=far[0], e_phi=far[1])
    scan = pyfar.read(path, C0, radius=100)
    np.testing.assert_allclose(scan.e_phi, source.far(theta[:, None], phi)[1], atol=1e-9)


def test_matlabs_objects_are_passed_over(tmp_path):
    """A string is a matrix of class 17, as the MAT-file format's opaque objects are."""

    def element(kind, body):
        return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)

    def flags(code):
        return element(6, struct.pack("<II", code, 0))

    inner = (
        flags(13) + element(5, struct.pack("<ii", 1, 1)) + element(1, b"") + element(6, bytes(4))
    )
    savemat(path := tmp_path / "scan.mat", NAMED)
    with path.open("ab") as stream:
        for name in (b"note", b"date"):
            names = b"".join(element(1, text) for text in (name, b"MCOS", b"string"))
            stream.write(element(14, flags(17) + names + element(14, inner)))
    assert_is_the_scan(pyfar.read(path))


def test_variables_name_a_group_of_parts_and_leave_the_rest_to_their_own_names(tmp_path):
    with h5py.File(tmp_path / "scan.h5", "w") as file:
        for name, field in (("co", EX), ("cross", EY)):
            file[f"run/{name}/real"], file[f"run/{name}/imag"] = field.real, field.imag
        file["x_mm"], file["y_mm"] = X, Y
        file.attrs.update(z_m=0.05, freq_GHz=10.5)
    assert_is_the_scan(pyfar.read(tmp_path / "scan.h5", variables="ex=/run/co,ey=run.cross"))


def test_a_group_named_mesh_makes_no_openems_dump(tmp_path):
    with h5py.File(tmp_path / "scan.h5", "w") as file:
        for name, values in NAMED.items():
            file[f"Mesh/{name}" if name[0] in "xy" else name] = values
    assert_is_the_scan(pyfar.read(tmp_path / "scan.h5"))
