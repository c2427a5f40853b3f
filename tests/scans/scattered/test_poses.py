"""Any probe in any pose, against direct sums over the dipoles of antenna and probe."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pyfar
from pyfar import PyfarError, ScatteredScan, transform
from pyfar.cli import main
from pyfar.geometry.surfaces import box
from pyfar.scans import Probe, RectangularProbe
from tests.ranges import error_db, plane_points
from tests.scans.probes import rig
from tests.scans.scattered.posed import posed_scan, random_poses, spiral, unit
from tests.truth import C0, Dipoles, random_dipoles, residual, steered_array

PROBE, OTHER = rig.directive_probe(), rig.directive_probe(2)
ANTENNA = random_dipoles(np.random.default_rng(5), spread=0.3, centre=(0.15, -0.1, 0.1))
RADIUS = 0.8


def round_scan(rng, probe=PROBE, antenna=ANTENNA, stretch=1.0, wavelength=1.0):
    points = wavelength * stretch * spiral(900) * rng.normal(3.5, 0.08, (900, 1))
    return posed_scan(antenna, probe, points, *random_poses(rng, -points))


@pytest.fixture(scope="module")
def scan():
    return round_scan(np.random.default_rng(0))


@pytest.mark.parametrize("method", ["spherical", "currents"])
@pytest.mark.parametrize("form", ["currents", "pattern", "WR90"])
def test_a_higher_order_probe_in_random_poses(rng, form, method):
    wavelength = C0 / 10e9
    antenna, probe = (
        replace(each, points=wavelength * each.points, frequency=10e9) for each in (ANTENNA, PROBE)
    )
    given = rig.currents(probe)
    if form == "pattern":
        theta, phi = np.radians(np.arange(0, 181, 5.0)), np.radians(np.arange(0, 360, 5.0))
        given = pyfar.FarField.from_samples(
            theta, phi, *probe.far(theta[:, None], phi), frequency=10e9
        )
    elif form == "WR90":
        model = RectangularProbe(width=0.02286, height=0.01016).currents(10e9)
        given, probe = "WR90", Dipoles(model.points, model.electric, model.magnetic, 10e9)
    scan = round_scan(rng, probe, antenna, wavelength=wavelength)
    far = transform(scan, given, method=method, antenna_radius=RADIUS * wavelength, eps=5e-5)
    assert error_db(far, antenna) < -70
    assert far.details["probe_dipoles"] <= 20
    assert "probe_pose" not in far.details


def test_a_robot_arms_path_needs_only_the_antennas_radius(rng):
    scan = round_scan(rng, stretch=np.array([1.0, 0.7, 1.5]))
    far = transform(scan, rig.currents(PROBE), antenna_radius=RADIUS)
    assert far.details["method"] == "equivalent currents"
    assert far.details["iterations"] < 80
    assert error_db(far, ANTENNA) < -70


def test_a_tilted_plane_with_a_wobbling_probe(rng):
    antenna, points = steered_array(), plane_points(37)
    along, boresights = random_poses(rng, 0 * points - [0, 0, 1], 0.1)
    along = np.vstack([along, np.cross(boresights, along)])
    scan = posed_scan(antenna, PROBE, np.tile(points, (2, 1)), along, np.tile(boresights, (2, 1)))
    turn = Rotation.from_rotvec([0.4, 1.9, -0.3]).as_matrix()
    names = ("points", "polarizations", "boresights")
    scan = replace(scan, **{name: getattr(scan, name) @ turn.T for name in names})
    far = transform(scan, rig.currents(PROBE), eps=1e-4)
    assert far.details["method"] == "planar least squares"
    assert error_db(far.rotated(turn.T), antenna, 45) < -55


def test_a_turned_probes_null_is_not_valid():
    # Two elements a wavelength apart have a null at 30 degrees.
    electric = np.array([[0.5, 0, 0]] * 2, complex)
    pair = Dipoles(np.array([[0, 0.5, 0], [0, -0.5, 0]]), electric, 0 * electric)
    antenna, points = steered_array(), np.tile(plane_points(37), (2, 1))
    along = np.repeat([[0.8, 0.6, 0], [-0.6, 0.8, 0]], 37**2, axis=0)
    scan = posed_scan(antenna, pair, points, along, 0 * points - [0, 0, 1])
    far = transform(scan, rig.currents(pair), eps=1e-4)
    assert 20 < np.degrees(far.valid_cone.half_angle) < 30
    # No fit may be off by more than -31 dB without a warning.
    assert error_db(far, antenna, np.degrees(far.valid_cone.half_angle)) < -31


@pytest.mark.parametrize("shared", [False, True])
def test_a_grid_brings_its_poses_and_ports_even_past_a_pole(shared):
    grid = rig.spherical(ANTENNA, PROBE, OTHER, theta=(-180, 179), phi=(0, 179), step=12)
    second = rig.currents(OTHER)
    if shared:
        # In the first port's frame, the second is turned from x toward -y.
        turn = np.array([[0, -1.0, 0], [1, 0, 0], [0, 0, 1]])
        second = rig.currents(Dipoles(*(a @ turn for a in list(vars(OTHER).values())[:3])))
    probe = Probe(pattern=rig.currents(PROBE), second=second, balance=0.8j, shared_frame=shared)
    scan = ScatteredScan.from_scan(grid.with_components(e_phi=0.8j * grid.e_phi))
    assert np.allclose(scan.boresights, -unit(scan.points))
    assert error_db(transform(scan, probe, antenna_radius=RADIUS, eps=1e-4), ANTENNA) < -70
    again = pyfar.simulate(rig.currents(ANTENNA), scan, probe)
    assert residual(again.values, scan.values) < 1e-9


def test_a_plane_that_faces_down_has_its_probe_turned_over():
    antenna, probe = rig.currents(ANTENNA), rig.currents(PROBE)
    blank = np.zeros((4, 3))
    grid = pyfar.PlanarScan(
        x=range(4), y=range(3), z=-3, ex=blank, ey=blank, facing=-1, frequency=C0
    )
    grid = pyfar.simulate(antenna, grid, probe)
    shaken = pyfar.simulate(antenna, grid, probe, position_error=0.05, seed=1)
    for scan in (ScatteredScan.from_scan(grid), shaken):
        true = rig.signal(ANTENNA, PROBE, scan.points, scan.polarizations.real, -scan.boresights)
        assert residual(scan.values, true) < 1e-9
        assert np.allclose(scan.poses[:, 2], [0, 0, -1])


@pytest.mark.filterwarnings("ignore::pyfar.errors.TruncationWarning")
@pytest.mark.parametrize("shape", ["sphere", "cylinder"])
def test_without_boresights_the_probe_faces_the_antenna(shape):
    if shape == "sphere":
        grid = rig.spherical(ANTENNA, PROBE, step=12)
    else:
        grid = rig.cylindrical(ANTENNA, PROBE, half=6.0, radius=2.0)
    scan = replace(ScatteredScan.from_scan(grid), boresights=None)
    far = transform(scan, rig.currents(PROBE), antenna_radius=RADIUS, eps=1e-4)
    assert shape in far.details["probe_pose"]
    directions = rig.directions(45, 135)
    assert far.valid.contains(*directions).all()
    assert residual(far(*directions), ANTENNA.far(*directions)) < 1e-3


def test_a_reconstruction_removes_the_probe(scan):
    surface = box((1.6, 1.6, 1.6), spacing=0.25)
    found = pyfar.reconstruct(scan, surface, probe=rig.currents(PROBE), eps=1e-3)
    assert error_db(transform(found), ANTENNA) < -50


def test_a_simulation_keeps_the_poses(scan):
    antenna, probe = rig.currents(ANTENNA), rig.currents(PROBE)
    moved = pyfar.simulate(antenna, scan, probe, position_error=0.02, seed=3)
    true = rig.signal(ANTENNA, PROBE, moved.points, scan.polarizations.real, -scan.boresights)
    assert residual(moved.values, true) < 1e-9
    assert 0.01 < (moved.points - scan.points).std() < 0.03
    assert np.allclose(moved.poses, scan.poses)


def test_samples_in_other_poses_are_no_ties():
    scan = ScatteredScan(
        points=[[0, 0, 3]] * 2,
        polarizations=[[1, 0, 0]] * 2,
        boresights=[[0, 0, -1], [0, 0.5, -1]],
        values=[1, 0.5],
        frequency=C0,
    )
    with pytest.raises(PyfarError, match="no ties"):
        pyfar.scans.correct_drift(scan)


def test_a_grids_boresights_give_way_to_other_samples():
    scan = ScatteredScan.from_scan(rig.spherical(ANTENNA, PROBE, step=30))
    scan = replace(scan, points=1.01 * scan.points)
    assert scan.boresights is not None
    fewer = {name: getattr(scan, name)[5:] for name in ("points", "polarizations", "values")}
    assert replace(scan, **fewer).boresights is None
    with pytest.raises(PyfarError, match="boresights"):
        replace(scan, boresights=scan.boresights[5:])


@pytest.mark.parametrize("suffix", ["csv", "h5"])
def test_files_hold_the_poses(scan, tmp_path, suffix):
    pyfar.write(tmp_path / f"scan.{suffix}", scan)
    assert np.allclose(pyfar.read(tmp_path / f"scan.{suffix}").poses, scan.poses)
    assert np.array_equal(pyfar.io.to_xarray(scan)["boresights"], scan.boresights)


def test_a_table_needs_all_three_columns(tmp_path):
    path = tmp_path / "scan.csv"
    path.write_text(
        "x_m,y_m,z_m,px,py,pz,boresight_z,re,im\n0,0,1,1,0,0,-1,1,0\n1,0,1,1,0,0,-1,1,0\n"
    )
    with pytest.raises(PyfarError, match="boresight_x is absent"):
        pyfar.read(path, C0)


def test_the_command_line(scan, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    pyfar.write("scan.csv", scan)
    pyfar.write("probe.h5", rig.currents(PROBE))
    flags = "--probe probe.h5 --antenna-radius 0.8m --eps 1e-4 --json"
    assert main(["transform", "scan.csv", *flags.split()]) == 0
    wanted = transform(rig.currents(ANTENNA)).summary().directivity_dbi
    assert json.loads(capsys.readouterr().out)["directivity_dbi"] == pytest.approx(wanted, abs=0.01)


def test_bad_poses_are_refused(scan):
    probe = rig.currents(PROBE)
    with pytest.raises(PyfarError, match=r"boresights\[7\] is the zero vector"):
        replace(scan, boresights=scan.boresights * (np.arange(900) != 7)[:, None])
    with pytest.raises(PyfarError, match="right angles"):
        replace(scan, boresights=-scan.points)
    circular = scan.polarizations + 1j * scan.poses[:, 1]
    with pytest.raises(PyfarError, match="is complex"):
        transform(replace(scan, polarizations=circular), probe)
    with pytest.raises(PyfarError, match=r"does not lie along the scanned sphere.*boresights"):
        transform(replace(scan, boresights=None), probe)
    with pytest.raises(PyfarError, match="no such pair"):
        transform(scan, Probe(pattern=probe, balance=1.1))
    with pytest.raises(PyfarError, match="the probe reaches"):
        transform(scan, rig.currents(rig.directive_probe(shift=(0, 0, 3))), antenna_radius=RADIUS)


def codes(scan, probe):
    with pytest.warns(pyfar.PyfarWarning):
        far = transform(scan, probe, antenna_radius=RADIUS, eps=1e-2)
    return {notice.code for notice in far.warnings}


def test_a_probe_that_faces_away_warns(scan):
    assert "probe_pose" in codes(replace(scan, boresights=-scan.boresights), rig.currents(PROBE))


def test_a_pattern_that_ends_too_soon_warns(scan):
    theta, phi = np.radians(np.arange(0, 21, 2.0)), np.radians(np.arange(0, 360, 10.0))
    cone = pyfar.FarField.from_samples(theta, phi, *PROBE.far(theta[:, None], phi), frequency=C0)
    assert "probe_extent" in codes(scan, cone)


def test_too_much_work_is_refused_at_once(scan):
    far_away = replace(scan, points=1e5 * scan.points)
    with pytest.raises(pyfar.errors.TooLargeError):
        transform(far_away, method="currents", antenna_radius=1e5)
