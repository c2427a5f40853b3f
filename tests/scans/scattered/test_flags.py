"""A fit of scattered samples is right where it says so, or it says what is wrong."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pyfar
from pyfar import PlanarScan, PyfarError, ScatteredScan, transform
from pyfar.errors import collecting
from pyfar.geometry.surfaces import plane
from pyfar.scans.inverse.solver import StoppingRule
from pyfar.scans.scattered import sphere
from tests.accuracy.jobs import spiral
from tests.ranges import X_AND_Y, error_db, plane_points, sampled, sphere_points
from tests.truth import C0, Z0, Dipoles, frame, random_dipoles, residual_db, steered_array

ARRAY = steered_array()
SMALL = random_dipoles(np.random.default_rng(3), spread=0.4)
DIRECTIONS = spiral(3000)


def fitted(scan, eps=1e-4, **options):
    """The far field, and the codes of its warnings."""
    with collecting():
        far = transform(scan, eps=eps, **options)
    return far, [each.code for each in far.warnings]


def valid_error_db(far, antenna):
    inside = far.valid.contains(*DIRECTIONS)
    theta, phi = (angles[inside] for angles in DIRECTIONS)
    return residual_db(far(theta, phi), antenna.far(theta, phi))


def turned(antenna, matrix):
    return Dipoles(*(x @ matrix.T for x in (antenna.points, antenna.electric, antenna.magnetic)))


def on_sphere(antenna, theta, phi, radius):
    radial, *tangents = frame(theta, phi)
    return sampled(antenna, np.reshape(radius, (-1, 1)) * radial, np.array(tangents))


@pytest.mark.parametrize("turn", [(0, 0, 0), (0.5, -0.3, 0.2)], ids=["square", "askew"])
def test_the_normal_component_does_not_spoil_a_plane(turn, rng):
    # Equal weights leave strong waves along the plane, whose field is mostly normal to it.
    points = plane_points(4, 0.5, 0)
    electric = np.outer(np.exp(-2j * np.pi * points @ [0.3, 0.1, 0]), [1, 0.2j, 0])
    antenna = Dipoles(points, electric, Z0 * np.cross([0, 0, 1], electric))
    places = plane_points(21, 0.46, 1.0)
    triad = Rotation.from_rotvec(turn).as_matrix()[:, None]
    far, codes = fitted(sampled(antenna, places, triad, rng, missing=0.01))
    plain = fitted(sampled(antenna, places, X_AND_Y))[0]
    assert "poor_fit" not in codes
    assert error_db(far, antenna, 50) < error_db(plain, antenna, 50) + 2 < -22


def test_the_normal_component_alone_is_refused():
    with pytest.raises(PyfarError, match="only the field normal"):
        transform(sampled(ARRAY, plane_points(9), np.eye(3)[2:, None]))


@pytest.mark.parametrize("turn", [(np.pi, 0, 0), (0.1, 3.0, 0), (-np.pi / 2, 0, 0)])
def test_a_plane_faces_away_from_the_origin(turn):
    matrix = Rotation.from_rotvec(turn).as_matrix()
    antenna = turned(ARRAY, matrix)
    scan = sampled(antenna, plane_points(33, 0.48) @ matrix.T, np.eye(3)[:, None])
    far, codes = fitted(scan)
    assert not codes
    assert valid_error_db(far, antenna) < -50
    assert "point antenna" in far.valid_assumption
    # A point antenna 3 m behind the scan's half width of 7.68 m, less what a roll cuts off.
    assert np.arctan(6.7 / 3) < far.valid_angle <= np.arctan(7.68 / 3)


def test_a_plane_below_the_origin_may_be_told_to_face_up(tmp_path):
    points = plane_points(33, 0.48)
    ex, ey = sampled(ARRAY, points, X_AND_Y).values.reshape(2, 33, 33)
    x = points[:33, 1]
    grid = PlanarScan(x=x, y=x, z=-1, ex=ex, ey=ey, frequency=C0, facing=1)
    pyfar.write(tmp_path / "scan.h5", ScatteredScan.from_scan(grid))
    far = fitted(pyfar.read(tmp_path / "scan.h5"))[0]
    assert error_db(far, replace(ARRAY, points=ARRAY.points - [0, 0, 4]), 50) < -50
    with pytest.raises(PyfarError, match="facing"):
        replace(ScatteredScan.from_scan(grid), facing=2)


@pytest.mark.parametrize(("radius", "codes"), [(8.0, []), (2.6, ["edge"])])
def test_a_disc_sees_a_cone_and_warns_only_if_it_cuts_the_beam(radius, codes):
    points = plane_points(41, 0.45)
    far, found = fitted(sampled(ARRAY, points[np.hypot(*points.T[:2]) < radius], X_AND_Y))
    assert found == codes
    assert (valid_error_db(far, ARRAY) < -33) == (not codes)
    assert not far.valid.contains(np.arctan(radius / 3), np.pi / 4)


def test_a_narrow_beam_may_be_sampled_coarsely():
    antenna = steered_array((14, 13), steer=(0.05, -0.03))
    far, codes = fitted(sampled(antenna, plane_points(25, 0.62), X_AND_Y))
    assert not codes
    assert valid_error_db(far, antenna) < -45


def test_millimetres_taken_for_metres_are_refused():
    scan = sampled(ARRAY, plane_points(9)[1:], X_AND_Y)
    with pytest.raises(PyfarError, match=r"cannot fix the pattern.*length_unit"):
        transform(replace(scan, points=1000 * scan.points))


@pytest.mark.parametrize("shape", ["plane", "sphere"])
def test_samples_at_several_distances_show_the_other_time_convention(shape, rng):
    if shape == "plane":
        points = plane_points(31, 0.4)
        scan = sampled(ARRAY, points + rng.normal(0, 0.05, points.shape), X_AND_Y)
    else:
        scan = on_sphere(SMALL, *spiral(500), rng.normal(3, 0.05, 500))
    assert fitted(scan)[1] == []
    assert fitted(replace(scan, values=scan.values.conj()))[1] == ["time_convention"]


def test_the_degree_search_crosses_a_plateau():
    weak = np.array([[1, 0.3j, 0], [0, 0.02, 0.01j]])
    antenna = Dipoles(np.array([[0.05, 0, 0], [2.5, -1.5, 1.0]]), weak, 0 * weak)
    far, codes = fitted(on_sphere(antenna, *spiral(1100), 8.0))
    assert not codes
    assert error_db(far, antenna) < -70


def pencil_beam(count):
    """Samples that crowd round a narrow beam, whose axis is off the z axis."""
    matrix = Rotation.from_rotvec([0.7, -0.4, 0]).as_matrix()
    antenna = turned(steered_array((25, 24), steer=(0, 0), centre=(0.1, -0.1, 0)), matrix)
    theta, phi = np.pi * ((np.arange(count) + 0.5) / count) ** 1.4, spiral(count)[1]
    radial, *tangents = (vectors @ matrix.T for vectors in frame(theta, phi))
    return antenna, sampled(antenna, 60 * radial, np.array(tangents))


def test_fewer_samples_than_waves_serve_if_they_crowd_round_the_beam():
    antenna, scan = pencil_beam(300)
    far, codes = fitted(scan)
    degree = far.details["degree"]
    assert 2 * degree * (degree + 2) > len(scan.values)
    assert not codes
    assert valid_error_db(far, antenna) < -35


def test_too_few_of_them_get_advice_that_works():
    far, codes = fitted(pencil_beam(60)[1])
    assert codes == ["too_few_samples"]
    assert "more densely" in far.warnings[0]


@pytest.mark.parametrize("options", [{"degree": 2}, {"method": "currents", "antenna_radius": 0.1}])
def test_a_fit_that_misses_most_of_the_field_gives_no_figures(options):
    antenna = replace(SMALL, points=SMALL.points + np.array([0, 0, 1.2]))
    far, codes = fitted(sampled(antenna, *sphere_points(15, 4.0)), **options)
    assert "poor_fit" in codes
    assert not far.valid.contains(*DIRECTIONS).any()
    assert far.summary().directivity_dbi is None


def test_a_radius_a_little_too_small_is_named():
    antenna = replace(SMALL, points=SMALL.points + np.array([0, 0, 0.8]))
    scan = sampled(antenna, *sphere_points(19, 4.0))
    far, codes = fitted(scan, antenna_radius=0.25)
    assert codes == ["poor_fit"]
    assert "antenna_radius" in far.warnings[0].parameters
    assert error_db(far, antenna) > -35
    assert fitted(scan)[1] == []


def test_a_fit_that_is_stopped_early_says_so(monkeypatch, rng):
    scan = sampled(SMALL, *sphere_points(19, 3.0), rng, missing=0.3)
    far, codes = fitted(scan, eps=0.09)
    assert codes == ["not_converged"]
    assert error_db(far, SMALL) > -35
    monkeypatch.setattr(sphere, "StoppingRule", lambda eps: StoppingRule(eps, iterations=3))
    far, codes = fitted(scan, eps=1e-8, degree=12)
    assert codes == ["not_converged"]
    assert "3 iterations" in far.warnings[0]


def test_a_strong_rim_on_a_sphere_warns_only_if_it_does_harm(rng):
    far, codes = fitted(on_sphere(SMALL, *spiral(700, np.radians(150)), 4.0))
    assert not codes
    assert valid_error_db(far, SMALL) < -55
    assert "as its waves suggest" in far.valid_assumption
    assert np.radians(125) < far.valid_angle < np.radians(150)
    scan = on_sphere(SMALL, *spiral(700, np.radians(70)), 4.0)
    noisy = replace(scan, values=scan.values * (1 + 0.01 * rng.normal(size=len(scan.values))))
    assert "edge" in fitted(noisy)[1]


def test_currents_from_a_close_wide_plane_are_valid_where_they_are_right():
    antenna = steered_array((5, 4), centre=(0.1, -0.1, 0))
    scan = sampled(antenna, plane_points(25, 0.5, 1.5), X_AND_Y)
    far = transform(pyfar.reconstruct(scan, plane(3.4, spacing=0.4), eps=2e-3))
    # From the sheet's edge at 1.7 m to the scan's at 6 m, 1.5 m away.
    assert far.valid_angle == pytest.approx(np.arctan(4.3 / 1.5), abs=0.05)
    assert valid_error_db(far, antenna) < -40
    assert "surface" in far.valid_assumption
