from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pyfar
from pyfar import PlanarScan, PyfarError, ScatteredScan, SphericalScan, transform
from pyfar.errors import AccuracyWarning, SamplingWarning, TruncationWarning, collecting
from pyfar.geometry.surfaces import box
from pyfar.scans.inverse.readout import layers
from tests.ranges import X_AND_Y, error_db, plane_points, reflector, sampled, sphere_points
from tests.truth import (
    C0,
    complex_normal,
    frame,
    random_dipoles,
    residual,
    residual_db,
    steered_array,
)

ARRAY = steered_array()
PLANAR = {"method": "planar"}
SMALL = random_dipoles(np.random.default_rng(3), spread=0.4)


def shaken(points, rng):
    return points + 0.1 * rng.normal(size=points.shape)


def disc(rho, phi):
    return np.stack(np.broadcast_arrays(rho * np.cos(phi), rho * np.sin(phi), 3.0), -1).reshape(
        -1, 3
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_plane_with_position_errors_and_missing_samples(seed):
    rng = np.random.default_rng(seed)
    far = transform(sampled(ARRAY, shaken(plane_points(), rng), X_AND_Y, rng, missing=0.05))
    assert error_db(far, ARRAY, 60) < -60
    assert far.details["method"] == "planar least squares"
    assert far.details["residual"] < 1e-3
    assert far.details["iterations"] > 1


def test_a_sphere_with_position_errors_and_missing_samples(rng):
    points, tangents = sphere_points(19, 3.0)
    far = transform(sampled(SMALL, shaken(points, rng), tangents, rng, missing=0.05), eps=1e-6)
    assert error_db(far, SMALL) < -100
    assert far.details["method"] == "spherical least squares"
    assert far.details["residual"] < 1e-6


def test_noise_on_a_plane_grows_by_under_10_db(rng):
    points = plane_points()
    ex, ey = sampled(ARRAY, points, X_AND_Y, rng, noise=1e-3).values.reshape(2, 49, 49)
    x = points[:49, 1]
    regular = transform(PlanarScan(x=x, y=x, z=3, ex=ex, ey=ey, frequency=C0))
    far = transform(sampled(ARRAY, shaken(points, rng), X_AND_Y, rng, missing=0.05, noise=1e-3))
    assert error_db(far, ARRAY, 60) < error_db(regular, ARRAY, 60) + 10


def test_noise_on_a_sphere_grows_by_under_10_db(rng):
    points, tangents = sphere_points(25, 3.0)
    far = transform(sampled(SMALL, shaken(points, rng), tangents, rng, missing=0.05, noise=1e-3))
    assert error_db(far, SMALL) < -50
    assert far.details["degree"] < 16


@pytest.mark.parametrize("path", ["plane-polar", "spiral"])
def test_paths_on_a_disc(path):
    if path == "spiral":
        phi = np.sqrt(np.arange(3500) * 4 * np.pi * 0.3 / 0.45)
        points = disc(0.45 * phi / (2 * np.pi), phi)
    else:
        points = disc(0.45 * np.arange(28)[:, None], np.radians(np.arange(0, 360, 2.25)))
    far = transform(sampled(ARRAY, points, X_AND_Y), eps=1e-5, antenna_size=4.0)
    assert error_db(far, ARRAY, 60) < -60
    # The disc's radius of about 12.1 m less the antenna's 2 m, at a distance of 3 m.
    assert far.details["valid_angle"] == pytest.approx(np.arctan(10.1 / 3), abs=0.02)


def test_a_wobbling_probe_sees_the_normal_field(rng):
    points = shaken(plane_points(55, 0.42), rng)
    vectors = X_AND_Y + 0.15 * complex_normal(rng, 2, len(points), 3)
    assert error_db(transform(sampled(ARRAY, points, vectors), eps=1e-4), ARRAY, 60) < -60


def test_a_plane_may_face_any_way(rng):
    turn = Rotation.from_rotvec([0.4, 1.9, -0.3]).as_matrix()
    scan = sampled(ARRAY, shaken(plane_points(), rng), X_AND_Y)
    scan = replace(scan, points=scan.points @ turn.T, polarizations=scan.polarizations @ turn.T)
    assert error_db(transform(scan, eps=1e-4).rotated(turn.T), ARRAY, 60) < -60


@pytest.mark.parametrize("name", ["ex", "ey"])
def test_one_polarization_matches_the_regular_transform(name, rng):
    points, vector = plane_points(), X_AND_Y[1:] if name == "ey" else X_AND_Y[:1]
    x, field = points[:49, 1], sampled(ARRAY, points, vector).values.reshape(49, 49)
    with pytest.warns(TruncationWarning, match="one polarization"):
        regular = transform(PlanarScan(x=x, y=x, z=3, frequency=C0, **{name: field}))
    with pytest.warns(TruncationWarning, match="one polarization"):
        far = transform(sampled(ARRAY, shaken(points, rng), vector), eps=1e-4)
    theta, phi = np.linspace(0, 1, 20)[:, None], np.arange(7.0)
    assert residual(far(theta, phi), regular(theta, phi)) < 1e-3


def test_part_of_a_sphere(rng):
    points, tangents = sphere_points(31, 4.5, last=np.radians(115))
    far = transform(sampled(ARRAY, shaken(points, rng), tangents, rng, missing=0.05), eps=1e-4)
    assert 60 < np.degrees(far.details["valid_angle"]) < 105
    assert error_db(far, ARRAY, 60) < -60


def test_a_sphere_off_the_origin_with_random_points(rng):
    shift = np.array([4.0, -1.0, 2.0])
    antenna = replace(SMALL, points=SMALL.points + shift)
    radial, *tangents = frame(np.arccos(rng.uniform(-1, 1, 700)), rng.uniform(0, 7, 700))
    far = transform(sampled(antenna, shift + 3 * radial, np.array(tangents)), eps=1e-5)
    assert error_db(far, antenna) < -80


@pytest.fixture(scope="module")
def egg():
    points, tangents = sphere_points(19, 2.5)
    return sampled(SMALL, points * [1.0, 1.3, 2.0], tangents)


@pytest.mark.parametrize(
    "bound",
    [{"antenna_radius": 1.2}, {"surface": box(1.6, spacing=0.25, centre=(0.3, -0.2, 0.1))}],
    ids=["radius", "surface"],
)
def test_other_shapes_take_equivalent_currents(egg, bound):
    far = transform(egg, eps=1e-4, **bound)
    assert far.details["method"] == "equivalent currents"
    assert error_db(far, SMALL) < -60


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "near no plane or sphere.*antenna_radius"),
        ({"antenna_radius": 3.0}, "inside the antenna's sphere"),
        ({"surface": box(7.0, spacing=0.5)}, "inside the surface"),
        ({"surface": "box"}, "must be a Surface"),
        ({"antenna_radius": 1.2, "degree": 9}, "degree applies to"),
        ({"method": "magic"}, "method must be one of"),
        ({"probe": "circular:0.7m", "antenna_radius": 1.2}, "near no plane, sphere or cylinder"),
    ],
)
def test_refusals(egg, options, cause):
    with pytest.raises(PyfarError, match=cause):
        transform(egg, **options)


@pytest.mark.parametrize("count", [1, 2, 3, 40])
@pytest.mark.parametrize("method", ["auto", "planar", "spherical", "currents"])
@pytest.mark.filterwarnings("ignore::pyfar.errors.PyfarWarning")
def test_samples_along_a_line_are_refused_or_warned_of(count, method):
    points = np.outer(np.arange(count), [0.3, 0, 0]) + np.array([0, 0, 3])
    try:
        far = transform(
            sampled(SMALL, points, X_AND_Y), method=method, antenna_radius=1.0, eps=1e-2
        )
    except PyfarError:
        return
    assert any("cannot fix" in warning for warning in far.warnings)


def test_progress_follows_the_residual_and_not_the_most_iterations(egg):
    calls = []
    transform(egg, antenna_radius=0.8, eps=1e-2, progress=lambda *call: calls.append(call))
    shares = [done / total for stage, done, total in calls if stage == "least squares"]
    first_fit = shares[: shares.index(1)]
    assert first_fit == sorted(first_fit)
    assert first_fit[-2] > 0.7


def test_zeros_are_refused(egg):
    with pytest.raises(PyfarError, match="zero"):
        transform(replace(egg, values=0 * egg.values))


def too_few(case, rng):
    points, tangents = sphere_points(19, 3.0)
    plane = shaken(plane_points(), rng)
    match case:
        case "coarse plane":
            return sampled(ARRAY, shaken(plane_points(31, 0.8), rng), X_AND_Y), PLANAR
        case "hole in a plane":
            ring = plane[np.hypot(plane[:, 0] - 1, plane[:, 1]) > 1.5]
            return sampled(ARRAY, ring, X_AND_Y), PLANAR
        case "coarse sphere":
            return sampled(ARRAY, *sphere_points(8, 4.0)), {}
        case "high degree":
            return sampled(ARRAY, *sphere_points(8, 4.0)), {"degree": 18}
        case "one polarization on a sphere":
            return sampled(SMALL, points, tangents[:1]), {}
        case "currents":
            return sampled(SMALL, *sphere_points(6)), {"method": "currents", "antenna_radius": 1.2}


@pytest.mark.parametrize(
    "case",
    [
        "coarse plane",
        "hole in a plane",
        "coarse sphere",
        "high degree",
        "one polarization on a sphere",
        "currents",
    ],
)
def test_samples_that_cannot_fix_the_pattern(case, rng):
    scan, options = too_few(case, rng)
    with pytest.warns(pyfar.PyfarWarning) as caught:
        far = transform(scan, eps=1e-3, **options)
    assert SamplingWarning in [warning.category for warning in caught]
    assert any("cannot fix" in warning for warning in far.warnings)


def test_a_radius_that_is_too_small_shows_in_the_residual(egg):
    with pytest.warns(AccuracyWarning, match="misses"):
        assert transform(egg, antenna_radius=0.05, eps=1e-2).details["residual"] > 0.1


@pytest.mark.parametrize("eps", [1e-2, 1e-6, 1e-11])
@pytest.mark.parametrize("spread", [0.0, 0.6, 5.0])
def test_layers_hold_the_response_to_eps(eps, spread, rng):
    def response(z):
        return np.exp(-1j * np.outer(np.linspace(0, 1, 50), z))

    heights = spread * rng.normal(size=200)
    waves, points = layers(response, heights, 1, eps)
    assert np.sqrt(np.mean(np.abs(waves.T @ points - response(heights)) ** 2)) < 2 * eps


def test_threads_and_files_change_nothing(rng, tmp_path):
    scan = sampled(ARRAY, shaken(plane_points(33), rng), X_AND_Y)
    pyfar.write(tmp_path / "scan.csv", scan)
    one, two = (transform(scan, eps=1e-3, threads=threads) for threads in (1, 2))
    np.testing.assert_array_equal(one(0.3, 1.0), two(0.3, 1.0))
    pyfar.write(tmp_path / "far.h5", transform(pyfar.read(tmp_path / "scan.csv"), eps=1e-3))
    assert residual(pyfar.read(tmp_path / "far.h5")(0.3, 1.0), one(0.3, 1.0)) < 1e-3


def test_regular_scans_become_scattered_ones():
    theta, phi, z = np.linspace(0, 3, 4), np.linspace(0, 5, 6), np.linspace(-1, 1, 3)
    radial, *tangents = frame(theta[:, None], phi)
    e_theta, e_phi = (tangents * SMALL.fields(3 * radial)[0]).sum(-1)
    outward, _, round_ = frame(np.pi / 2, phi[:, None])
    e = SMALL.fields(3 * outward + np.outer(z, [0, 0, 1]))[0]
    flat = SMALL.fields(np.stack(np.broadcast_arrays(theta[:, None], z, 2.0), -1))[0]
    common = {"phi": phi, "radius": 3, "frequency": C0}
    for scan in (
        SphericalScan(theta=theta, e_theta=e_theta, e_phi=e_phi, **common),
        pyfar.CylindricalScan(z=z, e_phi=(e * round_).sum(-1), e_z=e[..., 2], **common),
        PlanarScan(x=theta, y=z, z=2, ey=flat[..., 1], frequency=C0),
    ):
        found = ScatteredScan.from_scan(scan)
        exact = sampled(SMALL, found.points, found.polarizations[None])
        assert residual(found.values, exact.values) < 1e-12


def test_the_measured_reflector_with_a_tenth_of_its_points_dropped(data, rng):
    whole = reflector(data, "theta2.25phi2.25")
    theta, phi = np.radians(2.25 * np.arange(81)), np.radians(2.25 * np.arange(160))
    e = (whole.values[:, None] * whole.polarizations).reshape(160, 81, 2, 3).sum(2).swapaxes(0, 1)
    e_theta, e_phi = (e * frame(theta[:, None], phi)[1:]).sum(-1)
    grid = SphericalScan(
        theta=theta, phi=phi, radius=2.524, e_theta=e_theta, e_phi=e_phi, frequency=8e9
    )
    far = transform(reflector(data, "theta2.25phi2.25", rng.random(12960) >= 0.1))
    found, regular = (each.summary().directivity_dbi for each in (far, transform(grid)))
    assert found == pytest.approx(regular, abs=0.1)


@pytest.mark.slow
def test_the_sparse_reflector_scan_gives_the_pattern_and_warns(data):
    with pytest.warns(pyfar.PyfarWarning):
        far = transform(reflector(data, "CPQR"))
    assert "cannot fix" in far.warnings[0]
    with collecting():
        regular = transform(reflector(data, "theta2.25phi2.25"), degree=75)
    theta, phi = np.linspace(0, np.pi, 181)[:, None], np.arange(60) * np.pi / 30
    # A separate least-norm fit in plain NumPy reached -21 dB, at the best degree chosen by hand.
    assert residual_db(far(theta, phi), regular(theta, phi)) < -20
    assert far.summary().directivity_dbi == pytest.approx(regular.summary().directivity_dbi, abs=1)


def test_strong_noise_is_not_fitted_or_taken_for_sparse_sampling(rng):
    scan = sampled(SMALL, *sphere_points(19, 3.0), rng, noise=0.08)
    with pytest.warns(AccuracyWarning, match="misses"):
        assert transform(scan).details["degree"] < 11
