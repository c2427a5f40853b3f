import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from scipy.special import factorial, j1

from pyfar.errors import PyfarError, TooLargeError
from pyfar.geometry import surfaces
from pyfar.geometry.surfaces import Surface
from tests.meshes import octahedron, torus

CENTRE = np.array([0.3, -0.2, 0.1])
WAVE = 2 * np.pi * np.array([0.48, -0.6, 0.64])
CLOSED = {
    "sphere": (surfaces.sphere(1.1, spacing=0.2, centre=CENTRE), 4 / 3 * np.pi * 1.1**3),
    "box": (surfaces.box((1, 2, 1.5), spacing=0.2, centre=CENTRE), 3),
    "slab": (surfaces.box((3, 2, 0.01), spacing=0.2, centre=CENTRE), 0.06),
    "grid": (surfaces.box((1, 2, 1.5), spacing=0.2, centre=CENTRE, rule="trapezoid"), 3),
    "cylinder": (surfaces.cylinder(0.5, 3, spacing=0.2, centre=CENTRE), 0.75 * np.pi),
    "mesh": (surfaces.triangle_mesh(*octahedron(2.0), spacing=0.2), 32 / 3),
}
OPEN = {
    "plane": surfaces.plane((2, 1), spacing=0.2),
    "disc": surfaces.disc(1, spacing=0.2),
    "tube": surfaces.cylinder(0.5, 3, spacing=0.2, caps=False),
    "dish": surfaces.paraboloid(0.5, 2, spacing=0.2),
    "offset dish": surfaces.paraboloid(1, 0.8, spacing=0.2, offset=(1, 0.2)),
    "subreflector": surfaces.hyperboloid(0.5, 1.5, 1, spacing=0.2),
}


def integral_of_wave(surface):
    return surface.weights @ np.exp(1j * surface.points @ WAVE) * np.exp(-1j * CENTRE @ WAVE)


def test_rules_integrate_a_plane_wave_to_rounding():
    options = {"spacing": 0.2, "centre": CENTRE}
    k, across = np.linalg.norm(WAVE), np.hypot(*WAVE[:2])
    exact = 6 * np.prod(np.sinc(WAVE[:2] * (3, 2) / (2 * np.pi)))
    assert integral_of_wave(surfaces.plane((3, 2), **options)) == pytest.approx(exact, abs=1e-12)
    exact = 2 * np.pi * 1.7 * j1(1.7 * across) / across
    assert integral_of_wave(surfaces.disc(1.7, **options)) == pytest.approx(exact, abs=1e-12)
    exact = 4 * np.pi * 1.7 * np.sin(1.7 * k) / k
    assert integral_of_wave(surfaces.sphere(1.7, **options)) == pytest.approx(exact, abs=1e-12)


def test_a_long_strip_keeps_full_accuracy():
    strip = surfaces.plane((1000.3, 0.1), spacing=0.4)
    exact = 0.1 * 1000.3 * np.sinc(1000.3)
    assert strip.weights @ np.cos(2 * np.pi * strip.points[:, 0]) == pytest.approx(exact, abs=1e-10)


@pytest.mark.parametrize("rule", ["midpoint", "trapezoid"])
def test_regular_rules_are_of_second_order(rule):
    exact = np.prod(np.sinc(WAVE[:2] / (2 * np.pi)))
    coarse, fine = (
        abs(integral_of_wave(surfaces.plane(1, spacing=step, centre=CENTRE, rule=rule)) - exact)
        for step in (0.1, 0.05)
    )
    assert coarse / fine == pytest.approx(4, rel=0.03)


@pytest.mark.parametrize("name", CLOSED)
def test_closed_shapes_obey_the_divergence_theorem(name):
    surface, volume = CLOSED[name]
    moments = (surface.weights * surface.points.T) @ surface.normals
    np.testing.assert_allclose(moments, volume * np.eye(3), atol=1e-12)


def test_a_paraboloid_has_its_area_and_reflects_the_axis_to_its_focus():
    f, radius = 0.5, 2
    area = 8 * np.pi / 3 * f**2 * ((1 + (radius / (2 * f)) ** 2) ** 1.5 - 1)
    assert OPEN["dish"].area == pytest.approx(area, rel=1e-12)
    dish = OPEN["offset dish"]
    rays = np.array([0, 0, -1]) + 2 * dish.normals[:, 2:] * dish.normals
    np.testing.assert_allclose(
        rays * np.linalg.norm(dish.points, axis=1)[:, None], -dish.points, atol=1e-13
    )
    assert dish.weights @ dish.normals[:, 2] == pytest.approx(np.pi * 0.8**2)


@pytest.mark.parametrize("semi_axis", [0.6, 0.0, -0.4])
def test_a_hyperboloid_keeps_the_difference_of_its_focal_distances(semi_axis):
    sheet = surfaces.hyperboloid(1 + semi_axis, 1 - semi_axis, 1.5, spacing=0.3, offset=(0.2, 0))
    to_foci = np.array([[[0, 0, 1]], [[0, 0, -1]]]) - sheet.points
    lengths = np.linalg.norm(to_foci, axis=2, keepdims=True)
    np.testing.assert_allclose(lengths[0] - lengths[1], 2 * semi_axis, atol=1e-13)
    bisector = np.subtract(*(to_foci / lengths))
    np.testing.assert_allclose(
        bisector / np.linalg.norm(bisector, axis=1)[:, None], sheet.normals, atol=1e-13
    )


@pytest.mark.parametrize("name", CLOSED)
def test_inward_and_mixed_normals_are_found_on_closed_shapes(name):
    surface = CLOSED[name][0].rotated(Rotation.from_rotvec([0.3, 0.5, -1])).translated((1e4, 0, 0))
    assert (surface.closed, surface.orientation) == (True, "outward")
    assert (surface.flipped().closed, surface.flipped().orientation) == (True, "inward")
    normals = surface.normals.copy()
    normals[::5] *= -1
    assert replace(surface, normals=normals).orientation == "mixed"


@pytest.mark.parametrize("faces", [[0], [5], [2, 3], [0, 2, 4]])
def test_reversed_faces_of_a_box_are_found(faces):
    cube = surfaces.box(1, spacing=0.2)
    normals = cube.normals.reshape(6, -1, 3).copy()
    normals[faces] *= -1
    assert replace(cube, normals=normals.reshape(-1, 3)).orientation == "mixed"


@pytest.mark.parametrize("name", OPEN)
def test_open_shapes_are_open_and_show_mixed_normals(name):
    surface = OPEN[name]
    assert (surface.closed, surface.orientation) == (False, "open")
    signs = np.where(surface.points[:, :1] > surface.centre[0], 1, -1)
    assert replace(surface, normals=signs * surface.normals).orientation == "mixed"


@pytest.mark.parametrize("thickness", [1e-3, 1e-4])
def test_a_thin_plate_is_not_taken_for_mixed(thickness):
    plate = surfaces.box((2, 2, thickness), spacing=0.2)
    assert (plate.orientation, plate.flipped().orientation) == ("outward", "inward")


def test_hollow_and_separate_bodies_are_not_taken_for_mixed():
    ring = surfaces.triangle_mesh(*torus())
    pair = CLOSED["sphere"][0] + CLOSED["box"][0].translated((3, 0, 0))
    assert (ring.orientation, pair.orientation) == ("outward", "outward")


@pytest.mark.parametrize("surface", [*(s for s, _ in CLOSED.values()), *OPEN.values()])
def test_the_spacing_asked_for_is_about_the_spacing_found(surface):
    assert 0.1 < surface.spacing < 0.21


def test_the_spacing_is_that_of_the_coarser_direction():
    face = surfaces.rectilinear(np.arange(9) * 0.7, np.arange(300) * 0.01, 2.0)
    assert face.spacing == pytest.approx(0.7)


def test_a_rectilinear_face_takes_uneven_and_descending_lines():
    face = surfaces.rectilinear([3, 1, 0], 0.5, [0, 0.1, 0.5, 2])
    # The integral of x z over 3 by 2 m is (3^2 / 2) (2^2 / 2).
    assert face.weights @ (face.points[:, 0] * face.points[:, 2]) == pytest.approx(9)
    np.testing.assert_array_equal(face.points.reshape(3, 4, 3)[1, 2], [1, 0.5, 0.5])
    np.testing.assert_array_equal(face.normals[0], [0, 1, 0])


@given(degree=st.integers(1, 14), share=st.floats(0, 1), spacing=st.sampled_from([None, 0.1]))
def test_triangle_rules_are_exact_to_their_degree(degree, share, spacing):
    corners = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
    rule = surfaces.triangle_mesh(corners, [[0, 1, 2]], degree=degree, spacing=spacing)
    a = round(share * degree)
    exact = factorial(a) * factorial(degree - a) / factorial(degree + 2)
    x, y, _ = rule.points.T
    assert rule.weights @ (x**a * y ** (degree - a)) == pytest.approx(exact, rel=1e-12, abs=0)


@given(seed=st.integers(0, 1000))
def test_any_winding_of_a_triangle_soup_is_turned_outward(seed):
    vertices, triangles = torus()
    expected = surfaces.triangle_mesh(vertices, triangles, degree=1, orient=False)
    wrong = np.random.default_rng(seed).random(len(triangles)) < seed / 1000
    soup = vertices[np.where(wrong[:, None], triangles[:, ::-1], triangles)].reshape(-1, 3)
    mesh = surfaces.triangle_mesh(soup, np.arange(len(soup)).reshape(-1, 3), degree=1)
    np.testing.assert_allclose(mesh.normals, expected.normals, atol=1e-12)


def test_an_open_mesh_follows_most_of_its_area_and_drops_slivers():
    vertices, triangles = octahedron(1.0)
    roof = triangles[vertices[triangles].sum(axis=1)[:, 2] > 0][:, ::-1].copy()
    roof[0] = roof[0, ::-1]
    mesh = surfaces.triangle_mesh(vertices, [*roof, [0, 0, 1]], degree=1)
    np.testing.assert_allclose(mesh.normals[:, 2], np.full(4, -(3**-0.5)))


def test_a_moebius_strip_is_refused():
    vertices = np.random.default_rng(1).normal(size=(5, 3))
    with pytest.raises(PyfarError, match="one-sided"):
        surfaces.triangle_mesh(vertices, (np.arange(5)[:, None] + np.arange(3)) % 5)


def test_a_surface_survives_pickling_and_rebuilding_exactly():
    dish = OPEN["dish"]
    for copy in (pickle.loads(pickle.dumps(dish)), replace(dish)):
        np.testing.assert_array_equal(copy.normals, dish.normals)
        assert not copy.normals.flags.writeable


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Surface(points=[[0, 0, 0]], normals=[[0, 0, 2]], weights=[1]), "length 2"),
        (lambda: Surface(points=[[0, 0, 0]], normals=[[0, 0, 1]], weights=[-1]), "is -1"),
        (lambda: Surface(points=[[0, 0, 0]], normals=[[0, 0, 1]], weights=[0]), "no area"),
        (lambda: surfaces.box((1, 2), spacing=0.1), "one length or 3"),
        (lambda: surfaces.plane(1, spacing=0.1, rule="simpson"), "rule must be"),
        (lambda: surfaces.sphere(1, spacing=0), "spacing must be positive"),
        (lambda: surfaces.hyperboloid(2, 0, 1, spacing=0.1), "l2 must be positive"),
        (lambda: surfaces.rectilinear([0, 1], [0, 1], [0, 1]), "one value along one axis"),
        (lambda: surfaces.rectilinear([0, 2, 1], [0, 1], 0), "x must ascend"),
        (lambda: surfaces.triangle_mesh(np.eye(3), [[1, 2, 3]]), "numbered 0 to 2"),
        (lambda: surfaces.triangle_mesh(np.eye(3), [[1, 1, 2]]), "no triangle"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(PyfarError, match=cause):
        make()


@pytest.mark.parametrize("shape", [surfaces.plane, surfaces.box, surfaces.disc, surfaces.sphere])
def test_a_surface_too_large_for_memory_is_refused(shape):
    with pytest.raises(TooLargeError):
        shape(1, spacing=1e-7)
