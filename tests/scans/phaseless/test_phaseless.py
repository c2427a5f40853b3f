"""The far field from magnitudes alone, against the exact fields of dipoles."""

import functools
from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar import PyfarError
from pyfar.errors import collecting
from pyfar.geometry import Cone
from tests.accuracy.jobs import Draw
from tests.accuracy.lens_horn import HINTS
from tests.accuracy.phaseless import error_db, plane, sphere
from tests.truth import C0, Z0, Dipoles, frame, steered_array

AXIS = 0.5 * np.arange(-13, 14)
THETA, PHI = np.linspace(0, np.pi, 15), np.arange(28) * np.pi / 14
ELLIPTIC = steered_array((7, 6), steer=(0.3, -0.2))
# Magnetic currents along y have no E_y, so that one component is their whole field.
LINEAR = Dipoles(ELLIPTIC.points, 0 * ELLIPTIC.electric, ELLIPTIC.magnetic * [0, 1, 0])
SMALL = steered_array((3, 2), centre=(0.2, -0.1, 0.1))


@functools.cache
def two_planes(noise_db=-50, heights=(1.5, 4.0)):
    rng = np.random.default_rng(0)
    scans = [plane(LINEAR, AXIS, AXIS, z, rng, noise_db, ["ex"]) for z in heights]
    return [replace(scan, ey=0 * scan.ex) for scan in scans]


@functools.cache
def plain():
    return pyfar.transform_phaseless(two_planes(), antenna_size=3.5, threads=1)


def with_codes(scans, **options):
    with collecting():
        far = pyfar.transform_phaseless(scans, **options)
    return far, [each.code for each in far.warnings]


def test_a_steered_beam_is_found_from_two_planes():
    far = plain()
    assert error_db(far, LINEAR) < -35
    assert far.agreement_db < -30
    assert far.valid_angle > np.radians(40)
    assert not far.warnings


def test_order_phase_and_threads_change_nothing():
    rng = np.random.default_rng(1)
    # Quarter turns leave every magnitude exactly as it was.
    scans = [
        replace(scan, ex=scan.ex * 1j ** rng.integers(4, size=scan.ex.shape), has_phase=True)
        for scan in two_planes()[::-1]
    ]
    far = pyfar.transform_phaseless(scans, antenna_size=3.5, threads=2)
    assert far(0.3, 1.0) == plain()(0.3, 1.0)


def test_planes_may_face_down_with_their_own_falling_grids():
    rng, flip = np.random.default_rng(2), [1, -1, -1]
    turned = Dipoles(LINEAR.points * flip, LINEAR.electric, LINEAR.magnetic * flip)
    scans = [
        plane(turned, -0.8 * AXIS[2:], 0.8 * AXIS, -1.5, rng, -50, ["ex"]),
        plane(turned, AXIS + 1.1, -AXIS[:-1], -4.0, rng, -50, ["ex"]),
    ]
    far, codes = with_codes(scans, antenna_radius=2.0)
    assert codes == ["one_polarization"]
    assert far.summary().peak_theta_deg > 150
    assert error_db(far, turned) < -30


def test_the_phase_between_polarizations_gives_no_figures(tmp_path):
    rng = np.random.default_rng(3)
    far, codes = with_codes([plane(ELLIPTIC, AXIS, AXIS, z, rng) for z in (1.5, 4)], antenna_size=4)
    assert codes == ["polarization_phase"]
    assert error_db(far, ELLIPTIC) < -30
    pyfar.write(tmp_path / "far.h5", far)
    stored = pyfar.read(tmp_path / "far.h5")
    assert (stored.agreement_db, stored.has_polarization_phase) == (far.agreement_db, False)
    summary = stored.summary()
    assert summary.polarization is summary.cross_polar_db is None
    assert "cross_polar_db" in summary.not_measured


@pytest.mark.parametrize(("cross", "codes"), [(0, []), (-0.06, ["polarization_phase"])])
def test_a_faint_component_warns_unless_it_is_what_tilted_rays_gain(cross, codes, tmp_path):
    electric = ELLIPTIC.electric[:, :1] * [1, cross, 0]
    tilt = np.exp(2j * np.pi * ELLIPTIC.points @ [0.2, -0.1, 0])[:, None]
    antenna = Dipoles(ELLIPTIC.points, tilt * electric, Z0 * np.cross([0, 0, 1], tilt * electric))
    rng, axis = np.random.default_rng(7), AXIS[2:-2]
    scans = [plane(antenna, axis, axis, z, rng, -60) for z in (1.5, 3.5)]
    far, found = with_codes(scans, antenna_size=3.5)
    assert found == codes
    # With no warning, one phase must serve both components.
    assert codes or error_db(replace(far, has_polarization_phase=True), antenna) < -30
    with collecting():
        pyfar.write(tmp_path / "far.csv", far, step="10deg")
        assert not pyfar.read(tmp_path / "far.csv").has_polarization_phase


def test_too_small_an_antenna_is_noticed_and_widened():
    far, codes = with_codes(two_planes(), antenna_size=0.2)
    assert codes == ["antenna_size"]
    assert error_db(far, LINEAR, Cone(half_angle=0.7)) < -30


def test_a_plane_with_its_own_reference_is_scaled_to_the_nearest():
    near, other = two_planes()
    far, codes = with_codes([near, other.with_components(ex=3 * other.ex)], antenna_size=3.5)
    assert codes == ["surface_levels"]
    # 20 log10(3)
    assert "9.5 dB higher" in far.warnings[0]
    assert error_db(far, LINEAR) < -30


def test_close_noisy_planes_warn_and_a_third_plane_mends_them():
    close = two_planes(-44, (5.0, 5.6))
    assert with_codes(close, antenna_size=3.5)[1] == ["starts_disagree"]
    far, codes = with_codes([*close, two_planes(-44)[0]], antenna_size=3.5)
    assert not codes
    assert error_db(far, LINEAR) < -25


def test_magnitudes_that_no_antenna_gives_have_no_figures():
    rng, axis = np.random.default_rng(4), AXIS[4:-4]
    scans = [
        pyfar.PlanarScan(x=axis, y=axis, z=z, ex=rng.random((19, 19)) ** 4, frequency=C0)
        for z in (3, 6)
    ]
    far, codes = with_codes(scans, antenna_size=1)
    assert "poor_fit" in codes
    assert far.summary().directivity_dbi is None


def signals(antenna, probe, points, first, second):
    draw = Draw(0)
    draw.probe, draw.noisy = lambda share: probe, np.abs
    return draw.signals(antenna, points, first, second, {})


def test_a_probe_is_removed_from_planes():
    # Two magnetic dipoles side by side, in front of the probe's origin: they pick up H_y alone.
    moments = Z0 * np.array([[0, 1, 0], [0, 0.7, 0]])
    probe = Dipoles(np.array([[0.25, 0, 0.2], [-0.25, 0, 0.2]]), 0 * moments, moments)
    scans = []
    for z in (2, 4.5):
        points = np.stack(np.broadcast_arrays(AXIS[:, None], AXIS, z), -1)
        ex, ey = signals(LINEAR, probe, points, *np.eye(3)[:2])
        scans.append(pyfar.PlanarScan(x=AXIS, y=AXIS, z=z, ex=ex, ey=ey, frequency=C0))
    far, _ = with_codes(scans, antenna_size=3.5, probe=pyfar.Currents(**vars(probe)))
    # One phase must serve both components here, as the weak one is what the rays gain by tilting.
    whole = replace(far, has_polarization_phase=True, warnings=())
    assert error_db(whole, LINEAR, Cone(half_angle=0.6)) < -28


def test_spheres_give_the_whole_pattern_with_its_polarization():
    rng = np.random.default_rng(5)
    signed = np.linspace(-np.pi, np.pi, 33), np.arange(16) * np.pi / 16
    scans = [sphere(SMALL, *signed, 5.0, rng), sphere(SMALL, THETA, PHI, 1.8, rng)]
    far, _ = with_codes(scans, antenna_radius=1.0)
    assert far.agreement_db < -22
    assert far.has_polarization_phase
    assert far.valid.contains(3.0, 0.0)
    assert error_db(far, SMALL) < -28


def test_a_component_that_reads_zero_on_spheres_is_zero_in_the_pattern():
    electric = np.outer([1, 1j, -0.6], [0, 0, 1])
    line = Dipoles(np.outer([-0.4, 0.1, 0.6], [0, 0, 1]), electric, 0 * electric)
    rng = np.random.default_rng(8)
    scans = [sphere(line, THETA, PHI[::2], radius, rng, -100) for radius in (1.6, 4)]
    far, _ = with_codes([s.with_components(e_phi=0 * s.e_phi) for s in scans], antenna_radius=0.8)
    e_theta, e_phi = np.abs(far(THETA[:, None], PHI))
    assert e_phi.max() < 2e-3 * e_theta.max()
    assert error_db(far, line) < -35


def test_a_probe_is_removed_from_caps_of_spheres():
    electric = np.array([[1, 0, 0], [0.4j, 0.1, 0]])
    probe = Dipoles(
        np.array([[0, 0, 0.1], [0.1, 0, -0.1]]), electric, Z0 * np.cross([0, 0, 1], electric)
    )
    out, *tangents = frame(THETA[:11, None], PHI)
    scans = []
    for radius in (2.0, 5.0):
        e_theta, e_phi = signals(SMALL, probe, radius * out, *tangents)
        grid = {"theta": THETA[:11], "phi": PHI, "radius": radius, "frequency": C0}
        scans.append(pyfar.SphericalScan(**grid, e_theta=e_theta, e_phi=e_phi))
    far, _ = with_codes(scans, antenna_radius=1.0, probe=pyfar.Currents(**vars(probe)))
    assert far.valid_angle == pytest.approx(THETA[10] - np.arcsin(1 / 2.0))
    assert error_db(far, SMALL) < -28


def refusals():
    near, far = two_planes()
    rng = np.random.default_rng(6)
    spheres = [sphere(SMALL, THETA, PHI, radius, rng) for radius in (60, 90)]
    size = {"antenna_size": 3.5}
    return [
        (near, size, "one surface cannot fix the phase.* measure a second plane"),
        ([near, near], size, "each scan its own distance"),
        ([near, replace(far, ex=None, ey=far.ex)], size, "one surface"),
        ([near, replace(near, z=4)], size, "too alike.* measure a second plane"),
        ([near, replace(far, z=1.6)], size, "too alike.* measure one at about"),
        (spheres, {"antenna_radius": 1}, "too alike.* measure one of about"),
        (spheres[:1], {"antenna_radius": 1}, "measure a second sphere"),
        (spheres, {"antenna_radius": 70}, "inside the antenna's sphere"),
        ([near, spheres[0]], size, "all planes or all spheres"),
        ([near, replace(far, frequency=2 * C0)], size, "one frequency"),
        ([near, replace(far, facing=-1)], size, "face one way"),
        ([near, far], {}, "give antenna_size or antenna_radius"),
        ([near, far], {"antenna_size": 3500}, "wider than the antenna"),
        ([each.with_components(ex=0 * near.ex) for each in (near, far)], size, "zero"),
        (
            [replace(each, frequency=7.9 * C0) for each in (near, far)],
            {"antenna_size": 5},
            "so large",
        ),
        ([replace(each, frequency=100 * C0) for each in (near, far)], size, "50 wavelengths"),
        ([], size, "empty"),
    ]


def test_what_cannot_fix_the_phase_is_refused_with_advice():
    for scans, options, message in refusals():
        with pytest.raises(PyfarError, match=message):
            pyfar.transform_phaseless(scans, **options)


@pytest.mark.parametrize("numbers", [("00", "04"), ("00", "04", "09", "19")])
def test_the_measured_lens_horn_gives_the_pattern_that_its_phase_does(data, numbers):
    theta, phi = np.radians(np.arange(0, 30.1, 0.5))[:, None], np.radians(np.arange(0, 360, 5))
    with collecting():
        paths = [data / "inpe-lens-horns" / f"Ku-band Plane {each}.txt" for each in numbers]
        scans = [pyfar.read(path, **HINTS, frequency="15.013GHz") for path in paths]
        reference = pyfar.transform(scans[0])
    far, codes = with_codes(scans, antenna_radius=0.075)
    found, known = (np.hypot(*np.abs(each(theta, phi))) for each in (far, reference))
    assert 20 * np.log10(np.abs(found / found.max() - known / known.max()).max()) < -26
    assert codes == ["one_polarization"]
