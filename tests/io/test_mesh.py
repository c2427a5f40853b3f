import sys

import meshio
import numpy as np
import pytest

from pyfar.errors import FileError, PyfarError
from pyfar.io import read_mesh
from tests.meshes import octahedron


def volume(surface):
    return surface.weights @ np.sum(surface.points * surface.normals, axis=1) / 3


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("text.stl", {"binary": False}),
        ("BINARY.STL", {"binary": True}),
        ("body.obj", {}),
        ("body.ply", {}),
        ("body.vtu", {}),
        ("body.msh", {"file_format": "gmsh22"}),
    ],
)
def test_a_file_in_millimetres_with_a_reversed_triangle_is_read(tmp_path, capsys, name, options):
    vertices, triangles = octahedron(30.0)
    triangles[2] = triangles[2, ::-1]
    meshio.write_points_cells(tmp_path / name, vertices, [("triangle", triangles)], **options)
    capsys.readouterr()
    surface = read_mesh(tmp_path / name, length_unit="mm", spacing=0.004)
    assert capsys.readouterr() == ("", "")
    assert surface.orientation == "outward"
    assert surface.spacing < 0.0045
    assert volume(surface) == pytest.approx(4 / 3 * 0.03**3)


def test_tetrahedra_give_their_boundary(tmp_path):
    vertices, triangles = octahedron(1.0)
    cells = [("tetra", np.column_stack([triangles, np.full(8, 6)]))]
    meshio.write_points_cells(tmp_path / "solid.vtu", [*vertices, [0.1, 0, 0]], cells)
    surface = read_mesh(tmp_path / "solid.vtu")
    assert (surface.area, volume(surface)) == pytest.approx((4 * np.sqrt(3), 4 / 3))


def test_quadrilaterals_and_triangles_mix(tmp_path):
    path = tmp_path / "house.obj"
    path.write_text("v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\nv 1 2 0\nf 1 2 3 4\nf 4 3 5\n")
    # A wall of 2 by 1, under a gable of height 1.
    assert read_mesh(path).area == pytest.approx(3)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("bad.msh", "not a mesh\n", "cannot read it as ansys .* or gmsh"),
        ("bad.vtu", "<a>", "cannot read it as vtu"),
        ("cloud.obj", "v 0 0 0\n", "no triangles"),
        ("short.obj", "v 0 0 0\nf 1 2 3\n", "numbered 0 to 0"),
        ("notes.doc", "", "not the suffix of a mesh format"),
        ("absent.stl", None, "no such file"),
    ],
)
def test_a_bad_file_raises_and_prints_nothing(tmp_path, capsys, name, text, cause):
    if text is not None:
        (tmp_path / name).write_text(text)
    with pytest.raises(FileError, match=f"{name}: .*{cause}"):
        read_mesh(tmp_path / name)
    assert capsys.readouterr() == ("", "")


def test_without_meshio_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "meshio", None)
    with pytest.raises(PyfarError, match=r"pyfar-em\[mesh\]"):
        read_mesh("body.stl")


SQUARE = "v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\n"
BULK = "".join(
    f"GRID    {i:8d}{'':8}{x:8.3f}{y:8.3f}{0:8.3f}\n"
    for i, (x, y) in enumerate([(0, 0), (2, 0), (2, 1), (0, 1)], 1)
)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.obj", SQUARE + "vn 0 0 1\nf 1//1 2//1 3//1\nf 1//1 3//1 4//1\n"),
        ("a.obj", SQUARE + "f -4 -3 -2 -1 # a quadrilateral\nv 5 5 5\n"),
        ("a.nas", BULK + "CQUAD4         1       1       1       2       3       4\n"),
    ],
    ids=["shared normals", "indices from the end", "no BEGIN BULK"],
)
def test_variants_that_the_formats_allow(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    surface = read_mesh(tmp_path / name)
    assert (surface.area, *surface.centre) == pytest.approx((2, 1, 0.5, 0))
