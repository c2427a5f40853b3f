"""A spherical scan is right or flagged, and each warning's advice works."""

import re
from dataclasses import replace

import numpy as np
import pytest

from pyfar import expand, transform
from pyfar.errors import collecting
from tests.spheres import near_error, scan_of
from tests.truth import (
    Z0,
    Dipoles,
    complex_normal,
    frame,
    random_dipoles,
    residual_db,
    steered_array,
)

GRID = np.radians(np.arange(0, 181, 3.0))[:, None], np.radians(np.arange(0, 360, 3.5))
CLUSTER = random_dipoles(np.random.default_rng(8), spread=0.9)


def sphere(source, rings, azimuths, radius=12.0, last=180, **more):
    theta = np.linspace(0, 180, rings + 1)
    return scan_of(
        source, theta[theta <= last], np.arange(azimuths) * 360 / azimuths, radius, **more
    )


def judged(scan, source, **options):
    """The error in dB over the valid region, and the warnings by their codes."""
    with collecting():
        far = transform(scan, **options)
    truth = source.far(*GRID)
    found = np.where(far.valid.contains(*GRID), far(*GRID), truth)
    return residual_db(found, truth), {each.code: each for each in far.warnings}


def assert_sound(scan, source, **options):
    error, warned = judged(scan, source, **options)
    assert error < -40
    assert not warned


def figure(pattern, warning):
    return float(re.search(pattern.replace("#", r"([\d.]+)"), warning)[1])


def upright(points):
    points = np.asarray(points, float)
    return Dipoles(points, np.tile([0, 0, 1j], (len(points), 1)), 0 * points)


def ring(count, radius):
    return upright(radius * frame(np.pi / 2, 2 * np.pi * np.arange(count) / count)[0])


@pytest.mark.parametrize(
    ("source", "azimuths"),
    [(ring(2, 3), 28), (ring(4, 2.5), 23), (ring(12, 2.5), 12), (ring(16, 3), 18)],
    ids=["even orders", "every fourth", "aliased to order 0", "aliased to order 2"],
)
def test_orders_that_a_symmetric_antenna_lacks_do_not_hide_a_coarse_phi_step(source, azimuths):
    error, warned = judged(sphere(source, 40, azimuths), source)
    assert error > -25
    assert list(warned) == ["phi_step"]
    warned = judged(sphere(source, 40, azimuths), source, antenna_radius=3.1)[1]
    step = figure("phi step of # degrees", warned["phi_step"])
    assert_sound(sphere(source, 40, int(np.ceil(360 / step))), source, antenna_radius=3.1)


def test_a_column_on_the_axis_needs_few_azimuths():
    column = upright([(0.05, 0, 0.6 * n) for n in range(-5, 6)])
    assert_sound(sphere(column, 40, 12), column)
    assert_sound(sphere(column, 40, 12), column, antenna_radius=3.1)


AWAY = random_dipoles(np.random.default_rng(3), spread=0.25, centre=np.array([4.0, -2, 3]))


@pytest.mark.parametrize(
    "options",
    [{"radius": 600}, {"radius": 9}, {"radius": 20, "magnetic": True}],
    ids=["distant", "close", "with H"],
)
def test_an_antenna_far_from_the_origin_is_interpolated_about_itself(options):
    # It is 34 radians from the origin, and the grid holds degree 17.
    scan = sphere(AWAY, 18, 36, **options)
    assert_sound(scan, AWAY)
    assert residual_db(expand(scan).far_field()(*GRID), AWAY.far(*GRID)) < -40
    place = re.findall(r"-?[\d.]+", transform(scan).details["interpolated_about"])
    assert np.array(place, float) == pytest.approx([4, -2, 3], abs=0.4)


def test_a_signed_theta_is_interpolated_about_the_antenna_too():
    assert_sound(scan_of(AWAY, np.arange(-180, 180, 10), np.arange(0, 180, 10), 30), AWAY)


def test_one_component_is_not_taken_for_noise():
    scan = replace(sphere(CLUSTER, 36, 72), e_phi=None)
    assert list(judged(scan, CLUSTER)[1]) == ["one_polarization"]


def test_a_wide_antenna_far_from_the_origin_is_not_saved_by_its_centre():
    wide = replace(ring(6, 3), points=ring(6, 3).points + np.array([4.0, -2, 3]))
    error, warned = judged(sphere(wide, 18, 36, radius=60), wide)
    assert error > -25
    assert "theta_step" in warned


def test_an_antenna_beyond_the_search_for_its_centre_is_told_to_be_centred():
    centred = Dipoles(np.zeros((1, 3)), np.array([[1, 0.4j, 0.2]]), Z0 * np.array([[0, 1, 0.3]]))
    away = replace(centred, points=np.array([[80.0, -40, 60]]))
    error, warned = judged(sphere(away, 18, 36, radius=1200), away)
    assert error > -25
    assert "centre the antenna" in warned["theta_step"]
    assert_sound(sphere(centred, 18, 36, radius=1200), centred)
    assert "centre" not in judged(sphere(ring(2, 3), 12, 72), ring(2, 3))[1]["theta_step"]


def test_a_radius_that_the_field_contradicts_is_corrected_by_its_warning():
    source = ring(3, 4)
    scan = sphere(source, 45, 90)
    error, warned = judged(scan, source, antenna_radius=1)
    assert error > -25
    radius = figure("antenna_radius, .* # m", warned["modes_dropped"])
    assert_sound(scan, source, antenna_radius=radius)


@pytest.mark.parametrize("name", ["degree", "order"])
def test_a_limit_that_drops_power_names_one_that_does_not(name):
    scan = sphere(CLUSTER, 24, 48)
    error, warned = judged(scan, CLUSTER, **{name: 4})
    assert error > -25
    assert_sound(scan, CLUSTER, **{name: int(figure(f"{name} to #", warned["modes_dropped"]))})


@pytest.mark.slow
def test_a_weak_beam_that_is_dropped_is_judged_by_its_level_and_not_its_power():
    beam, dipole = steered_array((15, 15), (0, 0), (5, 0, 0)), upright([[0, 0, 0]])
    parts = zip(vars(dipole).values(), vars(beam).values(), (1, 0.04, 0.04), strict=False)
    source = Dipoles(*(np.vstack([own, weight * other]) for own, other, weight in parts))
    with collecting():
        modes = expand(sphere(source, 60, 120, radius=40))
    assert modes.power_by_degree()[9:].sum() < 1e-3 * modes.power()
    with collecting():
        assert [each.code for each in expand(modes, 8).warnings] == ["modes_dropped"]


def test_the_automatic_degree_passes_a_gap_in_the_spectrum():
    # Alternate signs leave a ring of 24 no degree below 12, and the central dipole has only 1.
    outer = ring(24, 2.5)
    signs = np.r_[(-1) ** np.arange(24) * 0.02, 1][:, None]
    source = upright(np.vstack([outer.points, [0, 0, 0]]))
    source = replace(source, electric=signs * source.electric)
    error, warned = judged(sphere(source, 60, 120), source)
    assert error < -120
    assert not warned


@pytest.mark.parametrize(("level", "codes"), [(1e-3, []), (2e-2, ["noise_floor"])])
def test_noise_is_warned_of_by_its_level(rng, level, codes):
    scan = sphere(CLUSTER, 45, 90)
    noise = level * abs(scan.e_theta).max() * complex_normal(rng, 2, *scan.e_theta.shape)
    noisy = replace(scan, e_theta=scan.e_theta + noise[0], e_phi=scan.e_phi + noise[1])
    error, warned = judged(noisy, CLUSTER)
    assert list(warned) == codes
    assert (error > -40) == bool(codes)


def test_noise_that_grows_near_the_antenna_is_warned_of_and_cured_by_a_lower_degree(rng):
    source = random_dipoles(rng, spread=0.2, centre=(0, 0, 0))
    scan = sphere(source, 24, 48)
    noise = 1e-4 * abs(scan.e_theta).max() * complex_normal(rng, *scan.e_theta.shape)
    modes = expand(replace(scan, e_theta=scan.e_theta + noise), 20)
    with collecting() as warned:
        assert near_error(modes, source, 1.0) > 1
    assert [each.code for each in warned] == ["series_diverges"]
    assert near_error(modes.truncated(7), source, 1.0) < 0.01


@pytest.mark.parametrize("factor", [0.1, 1e-3])
def test_a_radius_that_is_too_small_is_seen_in_the_field(factor):
    source = random_dipoles(np.random.default_rng(3), count=12, spread=1.3)
    scan = sphere(source, 36, 72, radius=7)
    assert_sound(scan, source)
    assert "fast_variation" in judged(replace(scan, radius=7 * factor), source)[1]


@pytest.mark.parametrize("scale", [-1, Z0, 1.3, 1j, 1e-3])
def test_h_in_the_wrong_unit_or_sign_is_found(scale):
    scan = sphere(CLUSTER, 24, 48, magnetic=True)
    assert_sound(scan, CLUSTER)
    wrong = replace(scan, h_theta=scale * scan.h_theta, h_phi=scale * scan.h_phi)
    warning = judged(wrong, CLUSTER)[1]["h_disagrees"]
    assert figure("H is # times", warning) == pytest.approx(abs(scale), rel=0.01)
    assert_sound(replace(wrong, h_theta=None, h_phi=None), CLUSTER)


def test_the_other_time_convention_is_found_where_the_data_tell():
    source = Dipoles(np.array([[2.0, 1, -1.5]]), np.array([[1, 0.5j, 0.3]]), np.zeros((1, 3)))
    scan = sphere(source, 48, 96, radius=5)
    assert_sound(scan, source)
    wrong = replace(scan, e_theta=scan.e_theta.conj(), e_phi=scan.e_phi.conj())
    assert list(judged(wrong, source)[1]) == ["time_convention"]


def test_a_cap_is_judged_by_the_error_that_its_edge_leaves():
    source = steered_array((5, 5), (0.4, 0.2), (1, 0.5, 0))
    error, warned = judged(sphere(source, 40, 80, radius=6, last=60), source)
    assert error > -25
    assert list(warned) == ["edge"]
    larger = sphere(source, 40, 80, radius=6, last=150)
    assert_sound(larger, source)
    assert "mode spectrum" in transform(larger).valid_assumption
    assert "as stated" in transform(larger, antenna_radius=3).valid_assumption
    # A radius that the field contradicts does not widen the valid region.
    assert transform(larger, antenna_radius=0.7).valid_angle == pytest.approx(
        transform(larger).valid_angle
    )


def test_a_cap_smaller_than_the_antenna_has_no_valid_direction():
    with collecting():
        far = transform(sphere(CLUSTER, 36, 72, radius=3, last=30), antenna_radius=2.5)
    assert "no_valid_region" in [each.code for each in far.warnings]
    assert not far.valid.contains(*GRID).any()
