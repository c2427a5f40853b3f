import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pyfar
from pyfar.errors import PyfarError
from pyfar.geometry import surfaces
from pyfar.radiation import (
    Currents,
    Grounded,
    SurfaceField,
    Wall,
    rectangular_aperture,
    with_images,
)
from tests.truth import C0, Dipoles, random_dipoles, residual

TURN = Rotation.from_rotvec([0.4, -0.7, 0.2]).as_matrix()
CORNER = np.array([0.2, -0.5, 0.3])


def as_currents(dipoles):
    return Currents(
        points=dipoles.points, electric=dipoles.electric, magnetic=dipoles.magnetic, frequency=C0
    )


def wedge(degrees):
    return [[0, 1, 0], [np.sin(np.radians(degrees)), -np.cos(np.radians(degrees)), 0]]


@pytest.mark.parametrize(
    ("normals", "kinds", "copies"),
    [
        ([[0, 0, 1]], "e", 2),
        ([[0, 0, 1]], "m", 2),
        (wedge(90), "em", 4),
        (np.eye(3), "mee", 8),
        (wedge(60), "ee", 6),
        ([*wedge(45), [0, 0, 1]], "emm", 16),
    ],
)
def test_images_meet_the_condition_on_every_wall(rng, normals, kinds, copies):
    walls = [
        Wall(kind={"e": "electric", "m": "magnetic"}[kind], normal=TURN @ normal, point=CORNER)
        for normal, kind in zip(normals, kinds, strict=True)
    ]
    currents = as_currents(random_dipoles(rng, spread=0.1, centre=CORNER + TURN @ [1.5, 0.6, 0.7]))
    whole = with_images(currents, *walls)
    assert len(whole.points) == 6 * copies
    np.testing.assert_array_equal(whole.magnetic[:6], currents.magnetic)
    truth = Dipoles(whole.points, whole.electric, whole.magnetic)
    for wall in walls:
        e, h = truth.fields(CORNER + np.cross(wall.normal, rng.normal(size=(9, 3))))
        field = e if wall.kind == "electric" else h
        assert np.abs(np.cross(wall.normal, field)).max() < 1e-12 * np.abs(field).max()


@pytest.mark.parametrize("rule", ["gauss", "trapezoid"])
def test_a_quarter_of_a_box_and_two_symmetries_give_the_whole_pattern(rng, rule):
    walls = Wall(normal=(1, 0, 0)), Wall(kind="magnetic", normal=(0, -1, 0))
    whole = with_images(as_currents(random_dipoles(rng, spread=0.15)), *walls)
    antenna = Dipoles(whole.points, whole.electric, whole.magnetic)
    box = surfaces.box((1.5, 1.5, 3), spacing=0.1, centre=(0.75, -0.75, 0), rule=rule)
    keep = (box.normals[:, 0] > -1) & (box.normals[:, 1] < 1)
    part = surfaces.Surface(**{name: value[keep] for name, value in box.__getstate__().items()})
    quarter = SurfaceField.on(part, *antenna.fields(part.points), frequency=C0)
    theta, phi = rng.uniform(0, 6, (2, 40))
    for _ in range(2):
        far = pyfar.transform(quarter.mirrored(*walls))
        assert residual(far(theta, phi), antenna.far(theta, phi)) < (
            1e-8 if rule == "gauss" else 0.01
        )


def test_an_opening_in_a_wall_doubles_when_mirrored():
    opening = rectangular_aperture((1, 2), frequency=C0, steer=(0.3, 1), screen=None)
    doubled = opening.mirrored(Wall()).far_field()(0.4, 0.2)
    assert residual(doubled, opening.far_field(equivalence="e")(0.4, 0.2)) < 1e-8


def test_a_short_monopole_on_a_ground_plane_has_a_directivity_of_three():
    monopole = Grounded(currents=Currents(points=[[0, 0, 0]], electric=[[0, 0, 1]], frequency=C0))
    monopole = pickle.loads(pickle.dumps(monopole))
    far = pyfar.transform(monopole)
    assert far.summary().directivity_dbi == pytest.approx(10 * np.log10(3), abs=1e-6)
    assert not np.any(far(2.0, 0.3))
    points = np.array([[1, 2, 0.5], [1, 2, 0], [1, 2, -0.5]])
    e, _ = monopole.fields(points)
    free, _ = Dipoles(np.zeros((1, 3)), [np.array([0, 0, 1])], np.zeros((1, 3))).fields(points)
    assert residual(e, free * [[2], [2], [0]]) < 1e-13


@pytest.mark.parametrize(
    ("walls", "cause"),
    [
        ([], "one or more Wall"),
        ([Wall(normal=(0, 0, -1))], "behind wall 0"),
        ([Wall(), Wall(normal=(0, 0, -1), point=(0, 0, 2))], "parallel"),
        ([Wall(normal=n) for n in wedge(70)], "meet at 70 degrees"),
        ([Wall(normal=n) for n in wedge(120)], "meet at 120 degrees"),
        (
            [
                Wall(),
                *(
                    Wall(normal=n, kind=k)
                    for n, k in zip(wedge(60), ["electric", "magnetic"], strict=True)
                ),
            ],
            "90/n",
        ),
        ([*(Wall(normal=n) for n in wedge(90)), Wall(normal=(-1, -1, 0), point=(5, 0, 0))], "pipe"),
    ],
)
def test_walls_without_a_finite_set_of_images_are_refused(walls, cause):
    with pytest.raises(PyfarError, match=cause):
        with_images(Currents(points=[[1, 0.3, 1]], electric=[[1, 0, 0]], frequency=C0), *walls)
