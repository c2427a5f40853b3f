"""Near fields from FEKO and HFSS, on every shape of request."""

import numpy as np
import pytest

import pyfar
from pyfar.errors import FileError, PyfarWarning
from tests.io.formats import files
from tests.io.formats.files import ANTENNA, PHI, THETA, error_of, lattice, saved
from tests.truth import frame, residual

X, Y = np.linspace(-1, 1.5, 6), np.linspace(0.8, -0.8, 5)
AXES, SHIFT = np.array([[0.6, 0, 0.8], [0, 1, 0], [-0.8, 0, 0.6]]), np.array([0.5, -0.25, 0.1])
KEYS = "#Origin: (0.5, -0.25, 0.1)\n#U-Vector: (0.6, 0, -0.8)\n#V-Vector: (0, 1, 0)\n"
NAMES = {"Spherical": ("Radius", "Theta", "Phi"), "Cylindrical": ("Rho", "Phi", "Z")}


def geometry(system, coordinates):
    """The points, and the three unit vectors of the components."""
    a, b, c = coordinates.T
    if system == "Spherical":
        vectors = frame(np.radians(b), np.radians(c))
        return a[:, None] * vectors[0], vectors
    if system == "Cylindrical":
        rho, down, phi = frame(np.pi / 2, np.radians(b))
        return a[:, None] * rho - c[:, None] * down, (rho, phi, -down)
    return coordinates, np.eye(3)[:, None]


def feko(folder, system, axes, fields="EH", coordinates=None, keys=""):
    coordinates = lattice(*axes) if coordinates is None else coordinates
    points, vectors = geometry(system, coordinates)
    turn, shift = (AXES, SHIFT) if "Origin" in keys else (np.eye(3), 0)
    counts = dict(zip(NAMES.get(system, "XYZ"), map(len, axes), strict=True))
    for name, field in zip("EH", ANTENNA.fields(points @ turn.T + shift), strict=True):
        if name in fields:
            values = np.stack([np.sum(field @ turn * vector, -1) for vector in vectors], -1)
            text = files.near(name, system, counts, coordinates, values, keys=keys)
            saved(folder, f"a.{name.lower()}fe", text)
    return folder / f"a.{fields[0].lower()}fe"


def box(line, centres=False, faces=range(6)):
    across = (line[1:] + line[:-1]) / 2 if centres else line
    sides = [
        lattice(*(([end] if axis == normal else across) for axis in range(3)))
        for normal in range(3)
        for end in line[[0, -1]]
    ]
    return np.concatenate([sides[face] for face in faces])


def error_of_scan(scan):
    if isinstance(scan, pyfar.ScatteredScan):
        return residual(
            scan.values, np.sum(ANTENNA.fields(scan.points)[0] * scan.polarizations, -1)
        )
    if isinstance(scan, pyfar.SurfaceField):
        both = zip((scan.e, scan.h), ANTENNA.fields(scan.points), strict=True)
        return max(residual(own, true) for own, true in both if own is not None)
    if isinstance(scan, pyfar.PlanarScan):
        e = ANTENNA.fields(lattice(scan.x, scan.y, [scan.z]))[0]
        return residual([scan.ex.T.ravel(), scan.ey.T.ravel()], e.T[:2])
    if isinstance(scan, pyfar.CylindricalScan):
        grid = lattice([scan.radius], np.degrees(scan.phi), scan.z)
        points, vectors = geometry("Cylindrical", grid)
        own, true = [scan.e_phi, scan.e_z], ANTENNA.fields(points)[:1]
    else:
        grid = lattice([scan.radius], np.degrees(scan.theta), np.degrees(scan.phi))
        points, vectors = geometry("Spherical", grid)
        own, true = [scan.e_theta, scan.e_phi, scan.h_theta, scan.h_phi], ANTENNA.fields(points)
    expected = [np.sum(field * vector, -1) for field in true for vector in vectors[1:]]
    return max(residual(a.T.ravel(), b) for a, b in zip(own, expected, strict=True))


SHAPES = [
    ("Cartesian", (X, Y, [1.5]), "PlanarScan"),
    ("Cartesian", (X, [1.5], Y), "SurfaceField"),
    ("Cartesian", (X, Y, [2, 2.5, 3]), "ScatteredScan"),
    ("Cartesian", (X, Y, [2, 2.5]), "ScatteredScan"),
    ("Cartesian", (X, [1], [2]), "ScatteredScan"),
    ("Spherical", ([2], THETA, PHI), "SphericalScan"),
    ("Spherical", ([2, 3], [80], PHI), "ScatteredScan"),
    ("Cylindrical", ([2], PHI - 180, Y), "CylindricalScan"),
]


@pytest.mark.parametrize(("system", "axes", "kind"), SHAPES)
@pytest.mark.parametrize("suffix", [".efe", ".hfe", ".nfd"])
def test_the_points_decide_the_kind(tmp_path, system, axes, kind, suffix):
    if suffix == ".nfd":
        path = saved(tmp_path, "a.nfd", files.nfd(geometry(system, lattice(*axes))[0]))
    else:
        path = feko(tmp_path, system, axes).with_suffix(suffix)
    item = pyfar.read(path)
    assert type(item).__name__ == kind
    assert error_of_scan(item) < 1e-8
    assert error_of_scan(pyfar.read(path, kind="scattered")) < 1e-8


@pytest.mark.parametrize(("system", "axes", "kind"), SHAPES)
def test_a_request_in_its_own_coordinates_is_placed(tmp_path, system, axes, kind):
    path = feko(tmp_path, system, axes, keys=KEYS)
    item = pyfar.read(path)
    flat = kind in ("PlanarScan", "SurfaceField")
    assert isinstance(item, pyfar.SurfaceField if flat else pyfar.ScatteredScan)
    assert error_of_scan(item) < 1e-8
    if kind == "SphericalScan":
        with pytest.warns(PyfarWarning, match="own coordinates"):
            assert pyfar.read(path, kind="spherical").radius == 2


@pytest.mark.parametrize(("system", "axes", "kind"), [SHAPES[0], SHAPES[5], SHAPES[7]])
def test_coordinates_rounded_as_hfss_prints_them_still_make_a_scan(tmp_path, system, axes, kind):
    points = geometry(system, lattice(*axes))[0] * (7 / 9)
    scan = pyfar.read(saved(tmp_path, "a.nfd", files.nfd(points, digits=6)))
    assert type(scan).__name__ == kind
    assert error_of_scan(scan) < 1e-5


def test_a_list_of_points_is_a_scattered_scan(tmp_path, rng):
    scan = pyfar.read(saved(tmp_path, "a.nfd", files.nfd(rng.uniform(1, 3, (20, 3)))))
    assert len(scan.values) == 60
    assert error_of_scan(scan) < 1e-8


@pytest.mark.parametrize(
    ("axes", "fields", "normal"),
    [
        ((X, Y, [-1.5]), "EH", [0, 0, -1]),
        (([-2], X, Y), "E", [-1, 0, 0]),
        ((X, Y, [1.5]), "H", [0, 0, 1]),
    ],
)
def test_a_plane_faces_away_from_the_antenna(tmp_path, axes, fields, normal):
    surface = pyfar.read(feko(tmp_path, "Cartesian", axes, fields))
    assert (surface.normals == normal).all()
    assert surface.weights.sum() == pytest.approx(np.ptp(X) * np.ptp(Y))
    assert error_of_scan(surface) < 1e-8


@pytest.mark.parametrize("source", ["edges", "centres", "turned", "volume", "nfd"])
def test_a_box_gives_the_antenna_s_far_field(tmp_path, source):
    line = np.linspace(-1.1, 1.1, 23)
    points, hints = box(line, centres=source == "centres"), {}
    if source == "nfd":
        path = saved(tmp_path, "a.nfd", files.nfd(points))
    elif source == "volume":
        path, hints = feko(tmp_path, "Cartesian", [line + 0.01] * 3), {"kind": "surface"}
    else:
        keys = KEYS if source == "turned" else ""
        path = feko(tmp_path, "Cartesian Boundary", [line] * 3, coordinates=points, keys=keys)
    surface = pyfar.read(path, **hints)
    assert surface.weights.sum() == pytest.approx(6 * 2.2**2)
    # The error of the trapezoid rule at a tenth of a wavelength.
    assert error_of(pyfar.transform(surface)) < 0.01


def test_a_box_has_the_faces_that_its_header_promises(tmp_path):
    line = np.linspace(-1, 1, 4)
    arguments = tmp_path, "Cartesian Boundary", [line] * 3, "EH", box(line, faces=range(5))
    with pytest.raises(FileError, match=r"line \d+: the rows fill 5 faces .* not 6"):
        pyfar.read(feko(*arguments))
    surface = pyfar.read(feko(*arguments, keys="#Excluded Faces Key: 32\n"))
    assert surface.weights.sum() == pytest.approx(5 * 4)


def test_the_two_files_must_belong_together(tmp_path):
    path = feko(tmp_path, "Cartesian", (X, Y, [1.5]), "E")
    feko(tmp_path, "Cartesian", (X, Y, [1.6]), "H")
    with pytest.raises(FileError, match=r"a\.hfe, line \d+: .*a\.efe: their points differ"):
        pyfar.read(path)


def test_distance_and_time_convention_apply(tmp_path):
    path = feko(tmp_path, "Cartesian", (X, Y, [1.5]), "E")
    plain, other = pyfar.read(path), pyfar.read(path, distance="50cm", time_convention="-iwt")
    assert other.z == 2
    assert (other.ex == plain.ex.conj()).all()


def test_what_cannot_serve_is_refused(tmp_path):
    with pytest.raises(FileError, match="H alone"):
        pyfar.read(feko(tmp_path, "Spherical", ([2], THETA, PHI), "H"))
    with pytest.raises(FileError, match="planar scan"):
        pyfar.read(feko(tmp_path, "Spherical", ([2], THETA, PHI)), kind="planar")
    with pytest.raises(FileError, match="not field values"):
        pyfar.read(
            feko(tmp_path, "Cartesian", (X, Y, [2]), keys="#Result Type: Scalar Potential\n")
        )
