import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pyfar.errors import PyfarError, SamplingWarning, TruncationWarning, collecting
from pyfar.geometry import surfaces
from pyfar.medium import Medium
from pyfar.radiation import (
    Currents,
    Feed,
    PlaneWave,
    circular_aperture,
    huygens_source,
    physical_optics,
)
from tests.maxwell import maxwell_residual
from tests.truth import C0, Dipoles, frame, random_dipoles, residual, steered_array

DOWN = Rotation.from_euler("x", np.pi)


def as_currents(dipoles):
    return Currents(
        points=dipoles.points, electric=dipoles.electric, magnetic=dipoles.magnetic, frequency=C0
    )


def test_a_plane_wave_obeys_maxwell(rng):
    medium = Medium(relative_permittivity=3.0)
    wave = PlaneWave(e=(2, 1j, -2), direction=(1, 0, 1), frequency=C0, medium=medium)
    k = 2 * np.pi * np.sqrt(3)
    assert maxwell_residual(wave.fields, rng.normal(size=(4, 3)), k, medium.impedance) < 1e-8


def test_a_paraboloid_gives_its_focal_field():
    dish = surfaces.paraboloid(3, 6, spacing=0.049)
    e, _ = physical_optics(dish, PlaneWave(e=(0.6, 0.8j, 0), frequency=3e9)).fields([0, 0, 0])
    # The focal field is k f (1 - cos T) times the incident one. The rim is at T = 90 degrees.
    k = 2 * np.pi * 3e9 / C0
    assert np.linalg.norm(e) == pytest.approx(3 * k, rel=1e-3)
    # The reflection turns the sign, the focus adds a quarter turn, and the path is 2 f.
    assert residual(e, -3j * k * np.exp(-6j * k) * np.array([0.6, 0.8j, 0])) < 0.01


@pytest.mark.parametrize("side", [1, -1])
def test_a_plate_is_lit_on_either_side(side):
    wave = PlaneWave(e=(0, 1, 0), direction=(0.6, 0, -0.8 * side), frequency=C0)
    far = physical_optics(surfaces.plane((4, 3), spacing=0.3), wave).far_field()
    _, f_phi = far(np.arccos([0.8, -0.8]), 0.0)
    np.testing.assert_allclose(f_phi, -1j * 12 * 0.8, rtol=1e-7)


def test_a_sphere_is_lit_on_one_half_and_has_the_echo_of_physical_optics():
    currents = physical_optics(surfaces.sphere(2.1, spacing=0.05), PlaneWave(frequency=C0))
    assert not currents.electric[currents.points[:, 2] < 0].any()
    x = 4 * np.pi * 2.1
    echo = -1.05 * (np.exp(1j * x) + 1j * (np.exp(1j * x) - 1) / x)
    assert currents.far_field()(0.0, 0.0)[0] == pytest.approx(echo, rel=2e-3)


def test_a_large_plate_reflects_a_near_source_as_its_image():
    antenna = steered_array((13, 13), steer=(0.05, -0.03))
    plate = surfaces.plane(22, spacing=0.34, rule="midpoint", centre=(0, 0, 1.5))
    mirror = np.array([1, 1, -1])
    image = Dipoles(
        antenna.points * mirror + [0, 0, 3], -antenna.electric * mirror, antenna.magnetic * mirror
    )
    theta, phi = np.linspace(2, np.pi, 9)[:, None], np.linspace(0, 6, 7)
    far = physical_optics(plate, as_currents(antenna)).far_field()
    assert residual(far(theta, phi), image.far(theta, phi)) < 1e-4


def test_a_placed_feed_matches_its_antenna_from_afar(rng):
    antenna, turn, at = (
        random_dipoles(rng),
        Rotation.from_rotvec([1, -0.5, 2]),
        np.array([3, 1, -2]),
    )
    matrix = turn.as_matrix().T
    placed = Dipoles(
        antenna.points @ matrix + at, antenna.electric @ matrix, antenna.magnetic @ matrix
    )
    feed = Feed(pattern=as_currents(antenna).far_field(), position=at, rotation=turn)
    points = 1e6 * frame(*rng.uniform(0, 6, (2, 4, 5)))[0]
    for values, truth in zip(feed.fields(points), placed.fields(points), strict=True):
        assert residual(values, truth) < 1e-5


def test_an_offset_dish_collimates_its_feed():
    # A Huygens feed's taper and the spreading loss leave cos^4(theta/2) / f in the aperture.
    feed = Feed(pattern=huygens_source([1, 0, 0], frequency=C0).far_field(), rotation=DOWN)
    dish = surfaces.paraboloid(5, 4, spacing=0.4, offset=(0, 4.5))
    h, v = physical_optics(dish, feed).far_field()(0.0, 0.0)
    shadow = surfaces.disc(4, spacing=0.4, centre=(0, 4.5, 0))
    aperture = shadow.weights @ (1 + np.sum(shadow.points**2, axis=1) / 100) ** -2 / 5
    assert h == pytest.approx(-1j * feed.pattern(0.0, 0.0)[0] * aperture, rel=1e-7)
    assert abs(v) < 1e-7 * abs(h)


def test_a_feed_that_faces_away_is_reported():
    horn = circular_aperture(1, frequency=C0).far_field()
    with pytest.warns(TruncationWarning, match="feed"), pytest.raises(PyfarError, match="no power"):
        physical_optics(surfaces.paraboloid(3, 2, spacing=0.4), horn)


def test_a_coarse_reflector_is_warned_of():
    with pytest.warns(SamplingWarning):
        physical_optics(surfaces.disc(5, spacing=0.8), PlaneWave(frequency=C0))


def test_bad_input_names_its_cause():
    with pytest.raises(PyfarError, match="right angles"):
        PlaneWave(e=(0, 0, 1), frequency=C0)
    with pytest.raises(PyfarError, match="cannot light"):
        physical_optics(surfaces.disc(1, spacing=0.4), [1, 0, 0])
    with pytest.raises(PyfarError, match="determinant"):
        Feed(pattern=circular_aperture(1, frequency=C0).far_field(), rotation=-np.eye(3))


@pytest.mark.parametrize(("spacing", "flagged"), [(0.45, True), (0.33, True), (0.2, False)])
def test_the_echo_of_a_sphere_is_right_or_flagged(spacing, flagged):
    with collecting():
        far = physical_optics(
            surfaces.sphere(2.6, spacing=spacing), PlaneWave(frequency=C0)
        ).far_field()
    assert [notice.code for notice in far.warnings] == ["surface_step"] * flagged
    # The physical-optics integral over the lit half, in closed form.
    ka = 2 * np.pi * 2.6
    exact = 1 - np.sin(2 * ka) / ka + (np.sin(ka) / ka) ** 2
    assert (abs(4 * abs(far(0, 0)[0]) ** 2 / 2.6**2 / exact - 1) > 0.05) == flagged


def test_the_step_that_a_plate_needs_follows_the_incidence():
    def lit(degrees, spacing):
        t = np.radians(degrees)
        wave = PlaneWave(e=[0, 1, 0], direction=[-np.sin(t), 0, -np.cos(t)], frequency=C0)
        return physical_optics(surfaces.plane((9, 7), spacing=spacing), wave).far_field()

    assert not lit(10, 0.5).warnings
    with pytest.warns(SamplingWarning, match="0.356 m"):
        assert lit(75, 0.5).warnings[0].code == "surface_step"
    t = np.radians(75)
    exact = 63 * np.cos(t) * abs(np.sinc(18 * np.sin(t)))
    assert abs(lit(75, 0.356)(t, 0)[1]) == pytest.approx(exact, rel=1e-3)


def test_faces_that_the_wave_grazes_are_lit_alike():
    wave = PlaneWave(e=[0.48, 0.8j, -0.36], direction=[-0.6, 0, -0.8], frequency=C0)
    box = surfaces.box(1.5, spacing=0.2)
    grazed = abs(box.normals[:, 1]) > 0.5
    densities = np.linalg.norm(physical_optics(box, wave).electric, axis=1) / box.weights
    assert np.ptp(densities[grazed]) < 1e-9 * densities[grazed].min()
