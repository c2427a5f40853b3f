"""Surface meshes, in any format that meshio reads (STL, OBJ, PLY, Gmsh, VTK, Nastran and more)."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from pyfar._files import note_input
from pyfar._messages import literal
from pyfar._types import FilePath, IntArray
from pyfar._units import unit_scale
from pyfar.errors import FileError, PyfarError, with_path
from pyfar.geometry.surfaces import Surface, triangle_mesh
from pyfar.io.text.cells import quoted
from pyfar.io.text.lines import open_text

# How the corners of a cell make triangles. A cell of higher order lists its corners first.
_FACES = {"triangle": [[0, 1, 2]], "quad": [[0, 1, 2], [0, 2, 3]]}
_TETRAHEDRON = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]]
_POLYGONS = "it has faces of more than four sides; export it as triangles"
_NO_FACES = "it holds no triangles, quadrilaterals or tetrahedra"


def read_mesh(
    path: FilePath,
    *,
    length_unit: str = "m",
    degree: int = 5,
    spacing: float | None = None,
    orient: bool = True,
) -> Surface:
    """The quadrature rule on the triangles and quadrilaterals of a mesh file.

    A file of tetrahedra alone gives their outer boundary. Curved cells are taken as flat.

    Parameters
    ----------
    length_unit
        The unit of the file's coordinates, such as "mm"; mesh formats do not store it.
    degree, spacing, orient
        As in `pyfar.geometry.surfaces.triangle_mesh`. `spacing` is in metres.
    """
    scale = unit_scale(length_unit, "length")
    with with_path(path):
        note_input(path)
        if Path(path).suffix.lower() == ".obj" and Path(path).is_file():
            points, triangles = _read_obj(path)
        else:
            mesh = _load(Path(path))
            points, triangles = mesh.points, _triangles(mesh.cells)
        vertices = scale * np.asarray(points, dtype=float)
        if vertices.shape[1:] == (2,):
            vertices = np.pad(vertices, [(0, 0), (0, 1)])
        return triangle_mesh(vertices, triangles, degree=degree, spacing=spacing, orient=orient)


def _load(path: Path) -> Any:
    try:
        import meshio
    except ImportError:
        raise PyfarError("mesh files need meshio: pip install 'pyfar-em[mesh]'") from None
    if not path.is_file():
        raise FileError(path, "there is no such file")
    suffixes = meshio.extension_to_filetypes
    formats = suffixes.get(path.suffix.lower()) or suffixes.get("".join(path.suffixes[-2:]).lower())
    if not formats:
        raise FileError(path, f"{quoted(path.suffix)} is not the suffix of a mesh format")
    causes = []
    for name in formats:
        # meshio.read prints, and ends the process, on a bad file; each format's reader only raises.
        reader = getattr(meshio, name.partition("-")[0])
        try:
            # Its test for binary STL overflows harmlessly on text.
            with np.errstate(over="ignore"):
                return reader.read(_source(path, name))
        except Exception as error:  # Its parsers let any kind of error through.
            causes.append(f"{name} ({' '.join(str(error).split())[:80] or 'malformed'})")
    raise FileError(path, f"cannot read it as {literal(' or '.join(causes))}")


def _source(path: Path, format: str) -> str | io.StringIO:
    """What meshio is to read. It needs a BEGIN BULK, which a Nastran include file lacks."""
    if format == "nastran" and "BEGIN BULK" not in (text := path.read_text("latin-1")):
        return io.StringIO(f"BEGIN BULK\n{text}\n" + "ENDDATA\n" * ("ENDDATA" not in text))
    return str(path)


def _read_obj(path: FilePath) -> tuple[list[list[float]], IntArray]:
    """Vertices and triangles. meshio fails on shared normals and on indices from the end."""
    points: list[list[float]] = []
    triangles: list[list[int]] = []
    with open_text(path) as text:
        while (line := text.read_line()) is not None:
            key, *cells = line.partition("#")[0].split() or [""]
            try:
                if key == "v":
                    x, y, z = map(float, cells[:3])
                    points.append([x, y, z])
                elif key == "f":
                    numbers = [int(cell.partition("/")[0]) for cell in cells]
            except ValueError:
                raise text.error(f"{quoted(line)} is no vertex and no face") from None
            if key != "f":
                continue
            if len(numbers) > 4:
                raise text.error(_POLYGONS)
            if len(numbers) < 3 or not all(-len(points) <= n < 1 << 62 and n for n in numbers):
                raise text.error(f"the face {quoted(line)} does not name three vertices")
            corners = [n - 1 if n > 0 else len(points) + n for n in numbers]
            triangles += [[corners[0], *corners[i : i + 2]] for i in range(1, len(corners) - 1)]
    if not triangles:
        raise PyfarError(_NO_FACES)
    return points, np.array(triangles, dtype=np.int64)


def _triangles(cells: list[Any]) -> IntArray:
    faces, volume_faces = [], []
    for block in cells:
        kind, corners = block.type.rstrip("0123456789"), np.asarray(block.data, dtype=np.int64)
        if not corners.size:
            continue
        if kind in _FACES:
            faces.append(corners[:, _FACES[kind]].reshape(-1, 3))
        elif kind == "tetra":
            volume_faces.append(corners[:, _TETRAHEDRON].reshape(-1, 3))
        elif kind == "polygon":
            raise PyfarError(_POLYGONS)
    if faces:
        return np.concatenate(faces)
    if not volume_faces:
        raise PyfarError(_NO_FACES)
    every = np.concatenate(volume_faces)
    _, first, uses = np.unique(np.sort(every), axis=0, return_index=True, return_counts=True)
    boundary: IntArray = every[first[uses == 1]]
    return boundary
