"""One contract for the three geometries: corrupt a truth with a probe, correct it, recover it."""

import functools
import pickle
from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar.errors import AccuracyWarning, PyfarError
from pyfar.scans.measurement.planning import plan_scan
from pyfar.scans.probes.probe import Probe
from tests.ranges import plane_points
from tests.scans.probes import rig
from tests.truth import C0, Z0, Dipoles, residual, residual_db

geometries = pytest.mark.parametrize("geometry", rig.RANGES)
PROBE = rig.directive_probe()


@functools.cache
def scan_of(geometry):
    take, antenna, *_ = rig.RANGES[geometry]
    return take(antenna, PROBE)


def error_db(geometry, far):
    _, antenna, valid, _ = rig.RANGES[geometry]
    angles = rig.directions(*valid)
    return residual_db(far(*angles), antenna.far(*angles))


def sampled(probe, last=180, step=5, digits=15):
    theta, phi = np.radians(np.arange(0, last + 0.1, step)), np.radians(np.arange(0, 360, step))
    values = probe.far(theta[:, None], phi)
    peak = np.abs(values).max()
    return pyfar.FarField.from_samples(
        theta, phi, *(peak * np.round(values / peak, digits)), frequency=C0
    )


@geometries
def test_correction_recovers_amplitude_and_phase(geometry):
    scan = scan_of(geometry)
    assert error_db(geometry, pyfar.transform(scan)) > -25
    far = pyfar.transform(scan, probe=pyfar.transform(rig.currents(PROBE)))
    assert error_db(geometry, far) < rig.RANGES[geometry][3]


@geometries
def test_two_ports_with_their_own_patterns_and_balance(geometry):
    take, antenna, _, limit = rig.RANGES[geometry]
    other, balance = rig.directive_probe(seed=2), 0.7 * np.exp(0.9j)
    scaled = Dipoles(other.points, balance * other.electric, balance * other.magnetic)
    scan = take(antenna, PROBE, scaled)
    first, second = rig.currents(PROBE), rig.currents(other)
    # Seen from the first port, the second lies a quarter turn clockwise about the boresight.
    turned = pyfar.transform(second).rotated([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    for probe in (
        Probe(pattern=first, second=second, balance=balance),
        Probe(pattern=first, second=turned, balance=balance, shared_frame=True),
        (first, rig.currents(scaled)),
    ):
        assert error_db(geometry, pyfar.transform(scan, probe, eps=1e-7)) < limit


@geometries
def test_a_dipole_is_the_ideal_probe(geometry):
    dipole = pyfar.Currents(points=[[0, 0, 0]], electric=[[1, 0, 0]], frequency=C0)
    take, antenna, *_ = rig.RANGES[geometry]
    scan = take(antenna, Dipoles(dipole.points, dipole.electric, 0 * dipole.electric))
    theta, phi = np.radians([-400, -130, -90, -20, 2, 45, 89.99, 90, 120])[:, None], [-7, 0.3, 2]
    assert (
        residual(pyfar.transform(scan, dipole)(theta, phi), pyfar.transform(scan)(theta, phi))
        < 1e-7
    )


@geometries
@pytest.mark.parametrize(("last", "digits"), [(180, 4), (90, 15), (70, 5)])
def test_samples_of_a_probe_serve_even_if_rounded_or_partial(geometry, last, digits):
    far = pyfar.transform(scan_of(geometry), sampled(PROBE, last, digits=digits), eps=1e-6)
    assert error_db(geometry, far) < -70


@geometries
def test_the_phase_origin_may_lie_far_behind_the_aperture(geometry):
    take, antenna, _, _ = rig.RANGES[geometry]
    probe = rig.directive_probe(shift=(0, 0, 4.0))
    scan = take(antenna, probe, **({"z": 6.5} if geometry == "planar" else {"radius": 7.0}))
    for last in (180, 90):
        far = pyfar.transform(scan, sampled(probe, last, step=2), eps=1e-5)
        assert error_db(geometry, far) < -60


@geometries
def test_a_corrected_pattern_is_stored_and_ignores_the_thread_count(geometry, tmp_path):
    one, two = (pyfar.transform(scan_of(geometry), rig.currents(PROBE), threads=n) for n in (1, 2))
    pyfar.write(tmp_path / "far.h5", one)
    angles = rig.directions(0, 180)
    for other in (two, pyfar.read(tmp_path / "far.h5"), pickle.loads(pickle.dumps(one))):
        np.testing.assert_array_equal(other(*angles), one(*angles))


@geometries
@pytest.mark.parametrize("scale", [1e-60, 1e60])
def test_the_scale_of_the_probe_only_scales_the_pattern(geometry, scale):
    far = pyfar.transform(scan_of(geometry), pyfar.transform(rig.currents(PROBE)) * scale)
    assert error_db(geometry, far * scale) < rig.RANGES[geometry][3]


def test_a_plane_with_position_errors_and_missing_samples_is_corrected_too(rng):
    antenna, other = rig.RANGES["planar"][1], rig.directive_probe(seed=2)
    points = plane_points(41, 0.45, 2.5) + 0.1 * rng.normal(size=(41 * 41, 3))
    x, y, z = np.eye(3)
    values = np.r_[
        rig.signal(antenna, PROBE, points, x, z), rig.signal(antenna, other, points, y, z)
    ]
    kept = rng.random(len(values)) > 0.05
    scan = pyfar.ScatteredScan(
        points=np.tile(points, (2, 1))[kept],
        polarizations=np.repeat([x, y], len(points), axis=0)[kept],
        values=values[kept],
        frequency=C0,
    )
    probe = rig.currents(PROBE), rig.currents(other)
    assert error_db("planar", pyfar.transform(scan, eps=1e-2)) > -25
    far = pyfar.transform(scan, probe, eps=1e-4, antenna_size=4.5)
    assert error_db("planar", far) < -60
    assert far.details["eps"] >= 1e-4
    assert far.valid.half_angle == far.details["valid_angle"] < np.radians(75)
    # In other poses, only a sample's partner tells which port took it.
    with pytest.raises(PyfarError, match="no such pair"):
        pyfar.transform(replace(scan, polarizations=-scan.polarizations), probe)


def test_two_principal_cuts_fix_a_first_order_probe():
    probe, theta = rig.first_order_probe(), np.radians(np.arange(-180, 181, 2))
    planes = np.radians([0, 90])
    cuts = pyfar.FarField.from_samples(
        theta, planes, *probe.far(theta[:, None], planes), frequency=C0
    )
    far = pyfar.transform(rig.spherical(rig.cluster(), probe), cuts)
    assert far.details["probe"] == "direct"
    assert error_db("spherical", far) < -100


def test_the_diagonal_cuts_of_a_probe_give_its_third_order():
    points = np.array([[0, 0.25, 0], [0, -0.25, 0]])
    probe = Dipoles(points, np.array([[1, 0, 0j]] * 2), np.array([[0, Z0, 0j]] * 2))
    scan, theta = rig.spherical(rig.cluster(), probe), np.radians(np.arange(-180, 181, 3))

    def error(planes):
        values = probe.far(theta[:, None], planes)
        cuts = pyfar.FarField.from_samples(theta, planes, *values, frequency=C0)
        return error_db("spherical", pyfar.transform(scan, cuts, eps=1e-4))

    assert error(np.radians([0, 45, 90, 135])) < -45 < error(np.radians([0, 90]))


def test_a_first_order_probe_goes_the_direct_way_with_its_balance():
    probe = rig.first_order_probe()
    scan = rig.spherical(
        rig.cluster(), probe, Dipoles(probe.points, 2j * probe.electric, 2j * probe.magnetic)
    )
    given = Probe(pattern=rig.currents(probe), balance=2j)
    far = pyfar.transform(scan, given, eps=1e-10)
    assert far.details["probe"] == "direct"
    assert error_db("spherical", far) < -160
    assert error_db("spherical", pyfar.expand(scan, probe=given).far_field()) < -140


@pytest.mark.parametrize(
    "grid", [{"theta": (-180, 171), "phi": (0, 171)}, {"theta": (4.5, 176), "phi": (-180, 180)}]
)
def test_any_other_probe_is_solved_for_on_the_grid_as_scanned(grid):
    far = pyfar.transform(rig.spherical(rig.cluster(), PROBE, **grid), rig.currents(PROBE))
    assert far.details["probe"] == "iterative"
    assert 0 < far.details["iterations"] < 200
    assert far.details["residual"] < 1e-6
    assert error_db("spherical", far) < -100


def test_a_sphere_that_stops_short_is_limited_by_its_edge_alone():
    antenna = rig.steered_array((5, 5), centre=(0.1, 0.1, 0))
    scan = rig.spherical(antenna, PROBE, theta=(0, 162), step=6)
    far = pyfar.transform(scan, rig.currents(PROBE), antenna_radius=1.6, eps=1e-5)
    angles = rig.directions(0, np.degrees(far.valid.half_angle))
    # What is missing of the scan leaves an error well below the field's level at its edge.
    sizes = np.hypot(np.abs(scan.e_theta), np.abs(scan.e_phi))
    edge_db = 20 * np.log10(sizes[-1].max() / sizes.max())
    assert residual_db(far(*angles), antenna.far(*angles)) < edge_db - 10


def test_a_degree_that_is_too_low_is_reported():
    with pytest.warns(AccuracyWarning, match="unexplained"):
        pyfar.transform(scan_of("spherical"), rig.currents(PROBE), degree=3)


@pytest.mark.parametrize(("geometry", "null"), [("planar", 30.0), ("cylindrical", 60.0)])
def test_blind_directions_are_damped_and_reported(geometry, null, rng):
    take, antenna, valid, _ = rig.RANGES[geometry]
    electric = np.full((2, 1), 0.25) * [1, 0, 0j]
    pair = Dipoles(np.outer([-0.5, 0.5], [1, 0, 0]), electric, Z0 * np.cross([0, 0, 1], electric))
    scan = pyfar.simulate(
        rig.currents(antenna), take(antenna, pair), rig.currents(pair), noise_db=-80, seed=1
    )
    with pytest.warns(AccuracyWarning, match="nearly blind"):
        far = pyfar.transform(scan, rig.currents(pair))
    assert any("nearly blind" in message for message in far.summary().warnings)
    assert not far.valid.contains(np.radians(null), 0)
    theta, phi = np.radians(null + np.linspace(-0.01, 0.01, 21))[:, None], np.array([0, np.pi / 2])
    peak = np.abs(antenna.far(*rig.directions(*valid))).max()
    assert np.abs(far(theta, phi)).max() < peak
    clear = rig.directions(*((0, 22) if geometry == "planar" else (75, 105)))
    assert far.valid.contains(*clear).all()
    assert residual_db(far(*clear), antenna.far(*clear)) < -50


def test_blind_degrees_are_damped_and_reported():
    # Half a wavelength apart on the axis, the two dipoles cancel for waves that arrive along it.
    pair = Dipoles(np.outer([-0.25, 0.25], [0, 0, 1]), np.eye(3)[[0, 0]] + 0j, np.zeros((2, 3)))
    scan = rig.spherical(rig.cluster(), pair, radius=200.0)
    with pytest.warns(AccuracyWarning, match="nearly blind .* degree 1, 2"):
        far = pyfar.transform(scan, rig.currents(pair))
    angles = rig.directions(0, 180)
    assert np.abs(far(*angles)).max() < np.abs(rig.cluster().far(*angles)).max()


def test_a_large_scan_is_summarized_from_its_fft():
    antenna = rig.steered_array((7, 7), steer=(0.4, 0.3))
    probe = rig.currents(PROBE)
    plan = plan_scan("planar", frequency=C0, antenna_size=3, distance=2, extent=60)
    with pytest.warns(pyfar.TruncationWarning, match="scan a larger area"):
        far = pyfar.transform(pyfar.simulate(rig.currents(antenna), plan, probe), probe)
    assert far.model.sampler(far) is not None
    # A sum has no sampler of its own, so it is sampled plainly.
    fast, plain = far.summary(), (far + 0 * far).summary()
    assert fast.directivity_dbi == pytest.approx(plain.directivity_dbi, abs=1e-3)
    assert fast.peak_theta_deg == pytest.approx(plain.peak_theta_deg, abs=1e-4)
    assert fast.cross_polar_db == pytest.approx(plain.cross_polar_db, abs=1e-3)


def test_a_probe_known_in_a_cone_bounds_a_planar_pattern():
    far = pyfar.transform(scan_of("planar"), sampled(PROBE, last=50))
    assert far.summary().valid_angle_deg == pytest.approx(50)
    assert not np.any(far(np.radians(51), 1.0))


def test_a_probe_polarized_along_y_is_reported():
    turned = pyfar.transform(rig.currents(PROBE)).rotated([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    with pytest.warns(AccuracyWarning, match="main polarization"):
        pyfar.transform(scan_of("planar"), turned)


def test_probes_that_cannot_serve_are_refused():
    far, scan = pyfar.transform(rig.currents(PROBE)), scan_of("spherical")
    angles = np.radians([0, 45, 90]), np.radians([0, 90, 180, 270])
    sizes = pyfar.FarField.from_samples(*angles, *np.ones((2, 3, 4)), frequency=C0, has_phase=False)
    for probe, cause in [
        (3.0, "not a probe"),
        ("horn.cut", "neither a file nor a built-in"),
        ("WR91", "no guide"),
        ("WR90", "cuts off"),
        (sizes, "no phase"),
        (0 * far, "zero"),
        (far.with_origin([0, 0, -4]), "reach the antenna"),
        (pyfar.Currents(points=[[0, 0, 0]], electric=[[1, 0, 0]], frequency=1e9), "within 0.1 %"),
    ]:
        with pytest.raises(PyfarError, match=cause):
            pyfar.transform(scan, probe)
    with pytest.raises(PyfarError, match="blind"):
        pyfar.transform(scan_of("planar"), Probe(pattern=far, second=far, shared_frame=True))


def test_a_probes_file_serves_by_its_path_or_as_a_sweep(tmp_path):
    path, scan = tmp_path / "probe.ffs", scan_of("spherical")
    pyfar.write(path, sampled(PROBE, step=10))
    assert error_db("spherical", pyfar.transform(scan, path, eps=1e-6)) < -100
    for probe in (path, pyfar.read_sweep(path)):
        modes = pyfar.expand(scan, probe=probe, eps=1e-6)
        assert error_db("spherical", modes.far_field()) < -100


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"balance": 0}, "not dB"),
        ({"blind_level": 40}, "below 1"),
        ({"shared_frame": True}, "there is none"),
        ({"second": "WR90", "shared_frame": "no"}, "True or False"),
    ],
)
def test_a_bad_description_of_a_probe_is_refused(options, cause):
    with pytest.raises(PyfarError, match=cause):
        Probe(pattern="WR90", **options)


@pytest.mark.filterwarnings("ignore::pyfar.errors.PyfarWarning")
def test_a_probe_may_come_from_its_own_planar_scan():
    probe, x = rig.steered_array((3, 3), (0.1, 0), (0, 0.1, 0)), np.arange(-12, 12.1, 0.45)
    e, _ = probe.fields(np.stack(np.broadcast_arrays(x[:, None], x, 2.0), -1))
    own = pyfar.PlanarScan(x=x, y=x, z=2.0, ex=e[..., 0], ey=e[..., 1], frequency=C0)
    scan = rig.spherical(rig.cluster(), probe, radius=4.0)
    far = pyfar.transform(scan, pyfar.transform(own, antenna_size=2), eps=1e-5)
    assert [notice.code for notice in far.warnings] == ["probe.edge"]
    assert error_db("spherical", far) < -50
