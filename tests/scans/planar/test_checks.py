"""A plane's valid region and warnings, each with its remedy. The wavelength is 1 m."""

from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar import PlanarScan, plan_scan, propagate, transform
from pyfar.scans import PlanarPlan, plane_fields, section
from tests.accuracy.jobs import Beam, spiral
from tests.scans.planar.test_scan import scan_of
from tests.truth import C0, Z0, Dipoles, complex_normal, random_dipoles, residual, steered_array

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.errors.PyfarWarning")
DIRECTIONS = spiral(3000)
ARRAY = steered_array()


def line(half, step=0.45, middle=0.0):
    return middle + step * np.arange(-round(half / step), round(half / step) + 1)


def square(antenna, half, z, step=0.45):
    return scan_of(antenna, line(half, step), line(half, step), z)


def codes(result):
    return [each.code for each in result.warnings]


def error_db(far, antenna):
    """The largest error in the valid region, against the true peak."""
    truth, valid = antenna.far(*DIRECTIONS), far.valid.contains(*DIRECTIONS)
    errors = np.linalg.norm(np.array(far(*DIRECTIONS)) - truth, axis=0)
    return 20 * np.log10(errors[valid].max() / np.linalg.norm(truth, axis=0).max())


def field_error_db(scan, antenna):
    truth = scan_of(antenna, scan.x, scan.y, scan.z)
    return 20 * np.log10(residual([scan.ex, scan.ey], [truth.ex, truth.ey]))


def gaussian(x, y, waist, z=0.0, u=0.0, v=0.0):
    """A paraxial beam from a waist at the origin, toward the small direction cosines (u, v)."""
    q = 1 - 1j * z / (np.pi * waist**2)
    across = (x[:, None] - u * z) ** 2 + (y - v * z) ** 2
    ex = np.exp(-across / (waist**2 * q) - 2j * np.pi * (u * x[:, None] + v * y)) / q
    return PlanarScan(x=x, y=y, z=z, ex=ex, ey=0.3j * ex, frequency=C0)


def test_with_no_size_the_limit_is_that_of_a_point():
    far = transform(square(ARRAY, 4.5, 9.0))
    assert far.valid_angle == pytest.approx(np.arctan(4.5 / 9))
    assert not far.valid.contains(np.arctan(4.6 / 9), np.arange(8) * np.pi / 4).any()
    assert "point antenna" in far.valid_assumption


def test_a_long_scan_is_valid_further_along_its_length():
    far = transform(scan_of(ARRAY, line(9), line(3.6), 3.0))
    reach = np.arctan([8.9 / 3, 9.1 / 3, 3.5 / 3, 3.7 / 3])
    assert far.valid.contains(reach, [0, 0, np.pi / 2, np.pi / 2]).tolist() == [1, 0, 1, 0]
    assert far.valid_angle == pytest.approx(np.arctan(3.6 / 3))


def test_the_region_follows_an_antenna_that_is_off_centre():
    far = transform(square(steered_array(centre=(5, 0, 0), steer=(-0.2, 0)), 9, 4.0))
    # The edges lie 4 and 14 m from the antenna, at a distance of 4 m: 45 and 74 degrees.
    inside = far.valid.contains(np.radians([42, 48, 71, 77]), [0, 0, np.pi, np.pi])
    assert inside.tolist() == [1, 0, 1, 0]


@pytest.mark.parametrize("size", [None, 5.0])
def test_a_scan_moved_to_catch_a_steered_beam_is_valid_there(size):
    antenna = steered_array((15, 15), steer=(0.5, 0), centre=(0, 0, 0))
    far = transform(scan_of(antenna, line(14, middle=13), line(13), 10.0), antenna_size=size)
    assert far.valid.contains(np.radians([30, 12]), [0, np.pi]).tolist() == [True, False]
    assert far.summary().peak_theta_deg == pytest.approx(30, abs=1)


def test_a_cut_edge_is_warned_of_and_a_larger_scan_mends_it():
    small, large = (transform(square(ARRAY, half, 4.0)) for half in (3, 12))
    assert (codes(small), codes(large)) == (["edge"], [])
    assert error_db(small, ARRAY) > -25
    assert error_db(large, ARRAY) < -45


def test_a_weak_but_wide_edge_is_warned_of():
    # A pedestal at -36 dB fills the scan: on the axis it is twice the beam.
    scan = gaussian(line(30), line(30), 3.0)
    assert codes(transform(scan)) == []
    assert codes(transform(scan.with_components(ex=scan.ex + 10 ** (-36 / 20)))) == ["edge"]


@pytest.mark.parametrize(("step", "u", "v"), [(0.9, 0, 0), (2.5, 0, 0), (2.5, 0.17, -0.05)])
def test_a_narrow_beam_sampled_coarsely_has_its_true_figures(step, u, v):
    scan = gaussian(line(40, step), -line(45, step), 9.0, u=u, v=v)
    fine = transform(gaussian(line(40), line(45), 9.0, u=u, v=v)).summary()
    far = transform(scan)
    found = far.summary()
    assert found.directivity_dbi == pytest.approx(fine.directivity_dbi, abs=1e-3)
    assert found.peak_theta_deg == pytest.approx(fine.peak_theta_deg, abs=1e-3)
    assert found.sidelobe_db is None or found.sidelobe_db < -90
    alias = np.arcsin(min(np.hypot(u - 1 / step, v), 1)), np.arctan2(v, u - 1 / step)
    assert not far.valid.contains(*alias)
    assert not np.any(far(*alias))
    assert codes(far) == ["step"] * (step > 1)


def test_a_laser_beam_has_its_directivity():
    summary = transform(gaussian(line(4000, 90), line(4000, 90), 1000.0)).summary()
    # A Gaussian beam's is 8 (pi waist / wavelength)^2.
    assert summary.directivity_dbi == pytest.approx(10 * np.log10(8e6 * np.pi**2), abs=1e-3)


def test_where_a_beam_lands_tells_which_alias_it_is():
    # The step repeats the spectrum every 0.05, so 0.08 has the samples of -0.02.
    scan = gaussian(line(700, 20, middle=600), line(500, 20), 70.0, z=9000.0, u=0.08)
    summary = transform(scan).summary()
    assert np.sin(np.radians(summary.peak_theta_deg)) == pytest.approx(0.08, abs=1e-4)


def test_aliases_of_a_wide_beam_are_not_valid():
    antenna = steered_array((5, 5), steer=(0.1, 0))
    coarse, fine = (transform(square(antenna, 14, 2.0, step)) for step in (0.75, 0.5))
    assert (codes(coarse), codes(fine)) == (["step"], [])
    # Aliases reach in to sin(theta) = wavelength / step - 1.
    assert coarse.valid_angle == pytest.approx(np.arcsin(1 / 3))
    assert "aliases" in coarse.valid_assumption
    assert error_db(coarse, antenna) < -40


def test_a_step_a_hair_over_half_a_wavelength_is_no_alarm():
    far = transform(square(ARRAY, 12, 2.0, step=0.52))
    assert codes(far) == []
    assert error_db(far, ARRAY) < -50


def test_a_close_plane_is_warned_of_and_its_plan_is_finer():
    antenna = steered_array((5, 5), steer=(0, 0), centre=(0, 0, 0))
    far = transform(square(antenna, 6, 0.2, step=0.5))
    assert codes(far) == ["close_scan"]
    assert error_db(far, antenna) > -20
    plan = plan_scan("planar", frequency=C0, antenna_size=2.5, distance=0.2, extent=12)
    for mended in (scan_of(antenna, *plan.axes, 0.2), square(antenna, 12, 2.2, step=0.5)):
        assert codes(transform(mended)) == []
        assert error_db(transform(mended), antenna) < -40


@pytest.mark.parametrize("geometry", ["spherical", "cylindrical"])
def test_the_plan_of_a_close_sphere_or_cylinder_holds_its_evanescent_waves(geometry):
    antenna = Dipoles(np.array([[0.6, 0.8, 0]]), np.array([[1, 0.5j, 1]]), np.zeros((1, 3)))
    extent = {"extent": 16} if geometry == "cylindrical" else {}
    plan = plan_scan(geometry, frequency=C0, antenna_size=2, distance=1.2, **extent)
    scan = pyfar.simulate(pyfar.Currents(**vars(antenna)), plan)
    # A grid that is twice as fine, over the same surface, must add nothing.
    first, second = (
        np.interp(np.arange(0, len(a) - 0.6, 0.5), range(len(a)), a) for a in plan.axes
    )
    turn = np.linspace(0, 2 * np.pi, 2 * plan.shape[geometry == "spherical"], endpoint=False)
    finer = replace(plan, axes=(first, turn) if geometry == "spherical" else (turn, second))
    reference = pyfar.simulate(pyfar.Currents(**vars(antenna)), finer)
    at = np.radians([80, 90, 100])[:, None], np.arange(7.0)
    found, expected = (transform(each, antenna_radius=1.0)(*at) for each in (scan, reference))
    assert residual(found, expected) < 0.01


@pytest.mark.parametrize(("level", "expected"), [(0.03, ["noise"]), (0.001, [])])
def test_noise_is_warned_of_when_it_shows(rng, level, expected):
    scan = square(ARRAY, 14, 2.0)
    noise = level * np.abs(scan.ex).max() * complex_normal(rng, *scan.ex.shape)
    far = transform(scan.with_components(ex=scan.ex + noise))
    assert codes(far) == expected
    assert (error_db(far, ARRAY) > -30) == bool(expected)


def test_a_frequency_or_a_unit_that_the_field_belies_is_warned_of():
    scan = square(ARRAY, 9, 2.0)
    assert codes(transform(replace(scan, frequency=C0 / 1000))) == ["wrong_scale"]
    far = transform(replace(scan, x=1000 * scan.x, y=1000 * scan.y, z=2000.0))
    assert "length_unit" in far.warnings[0].parameters


def test_an_understated_size_is_warned_of():
    scan = gaussian(line(20), line(20), 6.0, z=5.0)
    assert codes(transform(scan, antenna_size=2)) == ["antenna_size"]
    assert codes(transform(scan, antenna_size=14)) == []


def test_the_other_time_convention_is_warned_of(tmp_path):
    scan = square(ARRAY, 12, 4.0)
    other = scan.with_components(ex=scan.ex.conj(), ey=scan.ey.conj())
    assert codes(transform(other)) == ["time_convention"]
    columns = [*other.positions.reshape(-1, 3).T[:3]]
    columns += [part.ravel() for e in (other.ex, other.ey) for part in (e.real, e.imag)]
    path, titles = tmp_path / "scan.csv", "x_m,y_m,z_m,ex_re,ex_im,ey_re,ey_im"
    np.savetxt(path, np.transpose(columns), delimiter=",", header=titles, comments="")
    assert codes(transform(pyfar.read(path, C0, time_convention="-iwt"))) == []


def test_a_taper_that_reaches_the_beam_is_warned_of():
    scan = square(ARRAY, 9, 3.0)
    assert codes(transform(scan, taper=1.0)) == ["taper"]
    assert codes(transform(scan, taper=0.2)) == []


DOWNWARD = Dipoles(
    ARRAY.points * [1, 1, -1], ARRAY.electric * [1, 1, -1], ARRAY.magnetic * [-1, -1, 1]
)


def test_a_plane_below_its_antenna_faces_down(tmp_path):
    scan = square(DOWNWARD, 12, -2.0)
    far = transform(scan, antenna_size=4)
    assert (scan.facing, codes(far)) == (-1, [])
    assert error_db(far, DOWNWARD) < -60
    assert far.valid.contains([0.1, 3.0], 0).tolist() == [False, True]
    plan = PlanarPlan(x=scan.x, y=scan.y, z=-2.0, frequency=C0, directions=DIRECTIONS)
    assert residual(plan(scan.ex, scan.ey), far(*DIRECTIONS)) < 1e-7
    for name in ("scan.h5", "scan.csv"):
        for facing in (1, -1):
            pyfar.write(tmp_path / name, replace(scan, facing=facing))
            assert pyfar.read(tmp_path / name).facing == facing


def test_a_probe_is_removed_from_a_plane_that_faces_down(rng):
    electric = np.array([[1, 0.2j, 0], [0.2, -0.1, 0.1j]])
    probe = pyfar.Currents(
        points=[[0, 0, 0], [0.1, -0.15, -0.1]],
        electric=electric,
        magnetic=Z0 * np.cross([0, 0, 1], electric),
        frequency=C0,
    )
    scan = pyfar.simulate(pyfar.Currents(**vars(DOWNWARD)), square(DOWNWARD, 10, -2.0), probe)
    assert error_db(transform(scan, probe, antenna_size=4), DOWNWARD) < -55
    # At the origin the probe stands upright, looking at the antenna, and reads J.E - M.H.
    e, h = DOWNWARD.fields(probe.points + np.array([0, 0, -2]))
    signal = (e * probe.electric).sum() - (h * probe.magnetic).sum()
    assert scan.ex[22, 22] == pytest.approx(signal)


def test_a_plane_that_faces_down_propagates_down():
    scan = square(DOWNWARD, 10, -2.0)
    ahead = propagate(scan, 1.0)
    assert (ahead.z, section(scan, [1.0]).z[0]) == (-3.0, -3.0)
    assert field_error_db(ahead, DOWNWARD) < -70
    for found, true in zip(plane_fields(scan, 1.0), DOWNWARD.fields(ahead.positions), strict=True):
        assert residual(found, true) < 1e-3


def test_an_upward_antenna_below_the_origin_is_asked_about():
    antenna = steered_array(centre=(0, 0, -16))
    scan = square(antenna, 12, -14.0)
    assert codes(transform(scan)) == ["facing"]
    far = transform(replace(scan, facing=1))
    assert codes(far) == []
    assert error_db(far, antenna) < -45


@pytest.mark.parametrize("distance", [-2.0, 2.0, 30.0])
def test_propagation_warns_of_a_cut_edge(distance):
    small, large = (propagate(square(ARRAY, half, 4.0), distance, eps=1e-4) for half in (3, 11))
    assert (codes(small), codes(large)) == (["edge"], [])
    assert field_error_db(small, ARRAY) > -27
    assert field_error_db(large, ARRAY) < -45


def test_propagation_warns_of_a_coarse_step_and_the_warning_stays():
    coarse = square(ARRAY, 9, 2.0, step=1.2)
    ahead = propagate(coarse, 2.0)
    assert codes(ahead) == codes(section(coarse, [1.0, 2.0])) == ["step"]
    assert field_error_db(ahead, ARRAY) > -25
    assert set(ahead.warnings) <= set(transform(ahead).warnings)
    with pytest.warns(pyfar.errors.SamplingWarning, match="too coarse"):
        plane_fields(coarse, 1.0)


@pytest.mark.parametrize(("z", "gain_db"), [(0.6, 4), (2.0, -0.5)])
def test_restoring_evanescent_waves_amplifies_neither_the_edge_nor_the_noise(rng, z, gain_db):
    antenna = random_dipoles(rng, 4, 0.1, (0, 0, -0.1))
    scan = square(antenna, 2.7, z, step=0.15)
    noise = 1e-3 * np.abs(scan.ex).max() * complex_normal(rng, *scan.ex.shape)
    scan = scan.with_components(ex=scan.ex + noise)
    plain, restored = (propagate(scan, 0.25 - z, noise=n, eps=1e-4) for n in (None, 1e-8))
    assert field_error_db(restored, antenna) < field_error_db(plain, antenna) - gain_db


def test_aliases_that_only_trim_the_skirt_of_a_beam_are_not_warned_of():
    beam = Beam(np.array([0.1, -0.2, 0]), np.eye(3), 1.2, np.array([1, 0.4j, 0]))
    far = transform(square(beam, 15, 2.5, step=0.6))
    assert not far.valid.contains(np.radians(50), 0.0)
    assert error_db(far, beam) < -45
    assert not codes(far)


def test_evanescent_waves_of_a_clean_scan_are_not_called_noise():
    antenna = random_dipoles(np.random.default_rng(2), 4, 0.3, (0, 0, -0.3))
    assert "noise" not in codes(transform(square(antenna, 8, 0.6, step=0.5)))


@pytest.mark.parametrize(("half", "step", "z"), [(3, 0.28, 1.1), (3.5, 0.18, 0.9), (2, 0.25, 1.0)])
def test_restoring_waves_does_not_spoil_a_small_cut_scan(half, step, z):
    antenna = steered_array((4, 4))
    scan = square(antenna, half, z, step)
    cut, restored = (propagate(scan, -z / 2, noise=noise) for noise in (None, 1e-3))
    assert field_error_db(restored, antenna) < field_error_db(cut, antenna) + 0.5
