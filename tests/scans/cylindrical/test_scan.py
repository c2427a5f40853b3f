import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from pyfar import CylindricalScan, Medium, PyfarError, transform
from pyfar.errors import SamplingWarning, TruncationWarning, collecting
from tests.accuracy.jobs import Beam
from tests.truth import (
    C0,
    Dipoles,
    complex_normal,
    random_dipoles,
    residual,
    residual_db,
    steered_array,
)

ROUND = np.arange(48) * np.pi / 24
HEIGHTS = 0.45 * np.arange(-40, 42)
THETA, PHI = np.radians(np.arange(30, 151, 5.0))[:, None], np.radians(np.arange(0, 360, 7.0))


def column():
    """A random cluster, repeated along z with a taper that leaves little field near the axis."""
    cluster = random_dipoles(np.random.default_rng(5), count=3, spread=0.4)
    z = 0.45 * np.arange(-5, 6)
    weights = np.repeat(special.binom(10, np.arange(11)) * np.exp(0.4j * z), 3)[:, None]
    points = (cluster.points + z[:, None, None] * [0, 0, 1]).reshape(-1, 3)
    moments = (weights * np.tile(m, (11, 1)) for m in (cluster.electric, cluster.magnetic))
    return Dipoles(points, *moments)


ANTENNA = column()


def scan_of(antenna=ANTENNA, phi=ROUND, z=HEIGHTS, radius=2.5):
    p, h = np.meshgrid(phi, z, indexing="ij")
    e, _ = antenna.fields(np.stack([radius * np.cos(p), radius * np.sin(p), h], -1))
    e_phi = e[..., 1] * np.cos(p) - e[..., 0] * np.sin(p)
    return CylindricalScan(phi=phi, z=z, radius=radius, e_phi=e_phi, e_z=e[..., 2], frequency=C0)


@pytest.fixture(scope="module")
def scan():
    return scan_of()


@pytest.mark.parametrize(
    ("phi", "z"),
    [
        (ROUND, HEIGHTS),
        (ROUND[::-1] + 0.3, HEIGHTS[:0:-1]),
        (np.linspace(-np.pi, np.pi, 46), HEIGHTS),
        (np.radians(np.arange(-20, 400, 8)), HEIGHTS),
        (np.radians(np.round(np.arange(49) * 360 / 49, 2)), HEIGHTS),
        (np.radians(np.arange(0, 360, 7)), HEIGHTS),
    ],
    ids=["plain", "falling", "seam twice", "overscan", "rounded", "uneven seam"],
)
def test_every_layout_gives_the_dipoles_far_field(phi, z):
    exact = np.linspace(0, 2 * np.pi, 49, endpoint=False) if len(phi) == 49 else phi
    far = transform(replace(scan_of(phi=exact, z=z), phi=phi))
    assert residual_db(far(THETA, PHI), ANTENNA.far(THETA, PHI)) < -100


def test_the_nec_scan_gives_the_solvers_far_field(data):
    near, pattern = (
        np.loadtxt([row for row in lines if row[0] in "-0123456789"], delimiter=",")
        for name in ("cylindrical.csv", "cylindrical_far.csv")
        for lines in [(data / "nec" / name).read_text().splitlines()]
    )
    phi, z = np.unique(near[:, 0]), np.unique(near[:, 1])
    e_phi, e_z = (near[:, 2::2] + 1j * near[:, 3::2]).T.reshape(2, len(phi), len(z))
    far = transform(
        CylindricalScan(phi=np.radians(phi), z=z, radius=1.5, e_phi=e_phi, e_z=e_z, frequency=C0)
    )
    pattern = pattern[np.abs(pattern[:, 0] - 90) <= 45]
    expected = (pattern[:, 2::2] + 1j * pattern[:, 3::2]).T
    assert residual_db(far(*np.radians(pattern[:, :2].T)), expected) < -45


@pytest.mark.parametrize("eps", [1e-3, 1e-6, 1e-9, 1e-12])
@pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")
def test_eps_holds_against_the_direct_sums(rng, eps):
    phi, z, radius, k = np.arange(21) * 2 * np.pi / 21, 0.4 * np.arange(30) - 3, 1.2, 2 * np.pi
    e_phi, e_z = complex_normal(rng, 2, 21, 30)
    theta, azimuth = rng.uniform(0.2, 2.9, 50), rng.uniform(-7, 7, 50)
    m, b, q = np.arange(-10, 11)[:, None], k * np.cos(theta), k * np.sin(theta)
    s_phi, s_z = (
        np.exp(-1j * m * phi) @ [e_phi, e_z] @ np.exp(1j * np.outer(z, b)) * 0.4 / (42 * np.pi)
    )
    p = s_z / special.hankel2(m, q * radius)
    r = (b * m * s_z / (radius * q**2) - s_phi) * q / (k * special.h2vp(m, q * radius))
    expected = (np.stack([-2 * p, 2j * r]) * 1j ** (m + 1) * np.exp(1j * m * azimuth)).sum(1)
    scan = CylindricalScan(phi=phi, z=z, radius=radius, e_phi=e_phi, e_z=e_z, frequency=C0)
    assert residual(transform(scan, eps=eps)(theta, azimuth), expected / np.sin(theta)) < eps


def test_any_angles_and_any_shape_of_request_agree(rng, scan):
    far = pickle.loads(pickle.dumps(transform(scan)))
    theta, phi = rng.choice(rng.uniform(-7, 7, 900), 2000), rng.uniform(-7, 7, 2000)
    assert residual_db(far(theta, phi), ANTENNA.far(theta, phi)) < -80
    assert residual(far(theta[:40, None], phi[:9]), ANTENNA.far(theta[:40, None], phi[:9])) < 1e-4


@pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")
def test_the_axis_is_finite_and_single_valued_at_high_orders(rng):
    e_phi, e_z = complex_normal(rng, 2, 1500, 16)
    phi = np.arange(1500) * np.pi / 750
    far = transform(
        CylindricalScan(phi=phi, z=HEIGHTS[:16], radius=100, e_phi=e_phi, e_z=e_z, frequency=C0)
    )
    near = np.array([0, 1e-300, 1e-17, 1e-12])
    for theta, sign in ((near, 1), (np.pi - near, -1)):
        e_theta, e_phi = far(theta[:, None], PHI)
        e_x = sign * e_theta * np.cos(PHI) - e_phi * np.sin(PHI)
        np.testing.assert_allclose(e_x, e_x[0, 0], rtol=1e-6, equal_nan=False)


@pytest.mark.filterwarnings("ignore::pyfar.errors.TruncationWarning")
def test_truncation_does_not_put_a_false_peak_on_the_axis():
    dipole = Dipoles(np.zeros((1, 3)), np.array([[0, 0, 1.0]]), np.zeros((1, 3)))
    far = transform(scan_of(dipole, z=0.4 * np.arange(-20, 21)))
    assert np.abs(far(np.geomspace(1e-9, 0.3, 200), 0.0)).max() < 0.5 * np.abs(far(1.57, 0.0)).max()


def test_a_medium_scales_the_wavenumber(scan):
    dense = replace(scan, frequency=C0 / 2, medium=Medium(relative_permittivity=4))
    assert residual(transform(dense)(THETA, PHI), transform(scan)(THETA, PHI)) < 1e-12


def test_the_valid_region_follows_the_ends_of_the_scan(scan):
    valid = transform(scan, antenna_size=6.0, antenna_radius=1.0).valid
    # A ray from the antenna's far side runs 2.5 + 1 m. It starts 3 m from the middle, and the
    # scan ends at z = 18.45 and -18 m. With no size given, it starts at the origin.
    assert np.tan(valid.theta_min) == pytest.approx(3.5 / 15.45)
    assert np.tan(valid.theta_max) == pytest.approx(-3.5 / 15)
    assert np.tan(transform(scan).valid.theta_min) == pytest.approx(2.5 / 18.45)


def test_a_sector_is_a_closed_scan_with_zeros_behind(scan):
    front = (np.arange(48) < 25)[:, None]
    with pytest.warns((TruncationWarning, SamplingWarning)):
        filled = transform(replace(scan, e_phi=front * scan.e_phi, e_z=front * scan.e_z))
    with pytest.warns((TruncationWarning, SamplingWarning)):
        far = transform(replace(scan, phi=ROUND[:25], e_phi=scan.e_phi[:25], e_z=scan.e_z[:25]))
    assert residual(far(THETA, PHI), filled(THETA, PHI)) < 1e-7
    assert far.valid.contains(np.pi / 2, [1.5, 4.5]).tolist() == [True, False]
    assert "edge" in far.warnings[0]


def test_the_antenna_radius_filters_noise(rng):
    clean = scan_of(phi=np.arange(180) * np.pi / 90, radius=12.0)
    noise = 1e-3 * np.abs(clean.e_z).max() * complex_normal(rng, 180, len(HEIGHTS))
    noisy = replace(clean, e_z=clean.e_z + noise)
    errors = [
        np.linalg.norm(np.subtract(*(transform(s, **options)(THETA, PHI) for s in (noisy, clean))))
        for options in ({}, {"antenna_radius": 1.0})
    ]
    assert errors[1] < 0.7 * errors[0]


@pytest.mark.parametrize(
    ("grid", "options", "category", "text"),
    [
        ({"z": 0.9 * np.arange(-20, 21)}, {}, SamplingWarning, "aliasing starts 6.4 degrees"),
        ({"phi": ROUND[::6]}, {}, SamplingWarning, "45 degrees, looks too coarse"),
        ({"phi": ROUND[::2]}, {"antenna_radius": 2.0}, SamplingWarning, "radiates orders up to"),
        ({"z": HEIGHTS[37:44]}, {}, TruncationWarning, "edge"),
        ({}, {"order": 2}, TruncationWarning, "orders above 2 are dropped"),
    ],
)
def test_poor_sampling_is_warned_of_and_recorded(grid, options, category, text):
    with pytest.warns(category, match=text):
        far = transform(scan_of(**grid), **options)
    assert len(far.warnings) == 1


@pytest.mark.parametrize(
    ("depth", "grid", "options"),
    [
        (None, {"z": 0.7 * np.arange(-25, 26)}, {}),
        (4.0, {"z": 0.85 * np.arange(-20, 21), "radius": 5.0}, {}),
        (3.0, {"phi": np.arange(40) * np.pi / 20, "radius": 4.5}, {"antenna_radius": 3.3}),
    ],
)
def test_a_coarse_step_that_a_narrow_beam_allows_is_right_and_silent(depth, grid, options):
    axes, centre = np.eye(3)[[1, 2, 0]], np.array([0.1, -0.2, 0.15])
    antenna = Beam(centre, axes, depth, np.array([1, 0.4j, 0])) if depth else ANTENNA
    far = transform(scan_of(antenna, **grid), **options)
    valid = far.valid.contains(THETA, PHI)
    assert valid[np.abs(THETA[:, 0] - np.pi / 2) < 0.4].all()
    assert residual(np.array(far(THETA, PHI))[:, valid], antenna.far(THETA, PHI)[:, valid]) < 0.01
    assert not far.warnings


@pytest.mark.parametrize("phi", [ROUND + 0.3, 1 - ROUND, np.arange(47) * 2 * np.pi / 47])
def test_summed_and_interpolated_spectra_agree(monkeypatch, phi):
    scan, turn = scan_of(phi=phi, z=HEIGHTS[::-1]), np.radians(np.arange(-180, 186, 5.0))
    summed = transform(scan)(THETA, turn)
    monkeypatch.setattr("pyfar.waves.cylinder_spectrum._SUMMED_HEIGHTS", 0)
    # Falling azimuths take the other way to the grid, too.
    assert residual(np.flip(transform(scan)(THETA, turn[::-1]), 2), summed) < 1e-8


def test_one_polarization_is_its_share_of_the_whole(scan):
    with pytest.warns(TruncationWarning, match="missing"):
        parts = [transform(replace(scan, **{name: None}))(THETA, PHI) for name in ("e_phi", "e_z")]
    assert residual(np.sum(parts, axis=0), transform(scan)(THETA, PHI)) < 1e-8


@pytest.mark.parametrize(
    ("fields", "options", "cause"),
    [
        ({"phi": np.degrees(ROUND)}, {}, "degrees"),
        ({"z": HEIGHTS**3}, {}, "not a regular grid"),
        ({"radius": 0}, {}, "radius must be positive"),
        ({"e_z": np.zeros((3, 3))}, {}, "shape"),
        ({"e_z": None, "e_phi": None}, {}, "needs e_phi"),
        ({}, {"antenna_radius": 3}, "less than the scan's"),
        ({}, {"antenna_size": 40}, "no direction is valid"),
        ({}, {"order": 24}, "only up to 23"),
        ({}, {"eps": 1e-14}, "floor"),
    ],
)
def test_bad_input_is_refused(scan, fields, options, cause):
    with pytest.raises(PyfarError, match=cause):
        transform(replace(scan, **fields), **options)


@pytest.mark.parametrize("eps", [1e-4, 1e-12])
def test_many_scattered_directions_and_whole_turns_equal_a_few_at_a_time(scan, rng, eps):
    far = transform(scan, eps=eps)
    theta, phi = rng.uniform(-0.2, 3.3, 20_000), rng.uniform(-7, 7, 20_000)
    assert residual(np.array(far(theta, phi))[:, :200], far(theta[:200], phi[:200])) < 2 * eps
    for turn in (ROUND[::3] + 0.1, np.linspace(2, 2 - 2 * np.pi, 361)):
        rings, azimuths = np.meshgrid(THETA[::6], turn, indexing="ij")
        listed = np.reshape(far(rings.ravel(), azimuths.ravel()), (2, *rings.shape))
        assert residual(far(rings, azimuths), listed) < 2 * eps


def judged(scan, antenna, **options):
    """The pattern, its error in dB over the valid region, and its warnings by their codes."""
    with collecting():
        far = transform(scan, **options)
    theta = np.radians(np.arange(1, 180))[:, None]
    truth = antenna.far(theta, PHI)
    found = np.where(far.valid.contains(theta, PHI), far(theta, PHI), truth)
    return far, residual_db(found, truth), {each.code: each for each in far.warnings}


def stack(places, count=11, steer=0.0, height=0.0):
    """Binomial columns of vertical dipoles at the (x, y) `places`, with a beam at cos(theta)."""
    z = 0.45 * (np.arange(count) - (count - 1) / 2)
    weights = special.binom(count - 1, np.arange(count)) * np.exp(-2j * np.pi * steer * z)
    points = np.array([[*place, height + each] for place in places for each in z])
    return Dipoles(points, np.outer(np.tile(weights, len(places)), [0, 0, 1]), 0 * points)


def test_a_pair_that_lacks_the_last_order_does_not_hide_a_coarse_phi_step():
    pair = stack([(2, 0), (-2, 0)])
    _, error, warned = judged(scan_of(pair, np.arange(20) * np.pi / 10, radius=4), pair)
    assert error > -25
    assert list(warned) == ["phi_step"]
    _, error, warned = judged(scan_of(pair, radius=4), pair)
    assert error < -60
    assert not warned


def test_a_radius_that_the_field_contradicts_is_corrected_by_its_warning():
    pair = stack([(2, 0), (-1, 1)])
    scan = scan_of(pair, radius=4)
    _, error, warned = judged(scan, pair, antenna_radius=0.3, eps=1e-3)
    assert error > -25
    radius = float(re.search(r"up to ([\d.]+) m", warned["modes_dropped"])[1])
    _, error, warned = judged(scan, pair, antenna_radius=radius, eps=1e-3)
    assert error < -50
    assert not warned


@pytest.mark.parametrize(("step", "codes"), [(0.6, []), (1.1, ["step"])])
def test_a_narrow_beam_sampled_coarsely_along_z_keeps_its_power(step, codes):
    antenna = stack([(0.3, 0.1)], count=41, steer=0.1)
    fine = transform(scan_of(antenna, ROUND[::2]))
    far, error, warned = judged(scan_of(antenna, ROUND[::2], step * np.arange(-20, 21)), antenna)
    assert list(warned) == codes
    assert error < -40
    assert not far.valid.contains(np.arccos(max(0.1 - 1 / step, -0.8)), 0.0)
    theta = np.linspace(0, np.pi, 400)[:, None]
    powers = [(np.abs(each(theta, ROUND[::4])) ** 2 * np.sin(theta)).sum() for each in (far, fine)]
    assert powers[0] == pytest.approx(powers[1], rel=2e-3)


def test_the_reactive_field_of_a_close_antenna_needs_a_finer_step_in_z():
    antenna = stack([(1.0, 0)], count=5)
    phi = np.arange(120) * np.pi / 60
    _, error, warned = judged(scan_of(antenna, phi, 0.5 * np.arange(-20, 21), 1.12), antenna)
    assert error > -25
    assert "step" in warned
    fine = scan_of(antenna, phi, 0.1 * np.arange(-99, 99), 1.12)
    _, error, warned = judged(fine, antenna, antenna_radius=1.0)
    assert error < -33  # The limit of the rims that the scan's ends leave valid.
    assert not warned


def test_an_antenna_near_one_end_is_not_valid_past_the_rays_that_the_scan_catches():
    antenna = stack([(0.3, 0.1)], height=14.0)
    far, error, warned = judged(scan_of(antenna), antenna)
    # From its middle, the top of the scan is at atan(2.5 / 4.45) = 29 degrees; from z = 0, at 8.
    assert np.degrees(far.valid.theta_min) > 25
    assert error < -33
    assert not warned
    assert "ends" in far.valid_assumption


def test_a_sector_is_judged_by_what_its_sides_cut_off():
    array = steered_array((7, 7))
    facing_x = Dipoles(*(np.roll(v, 1, 1) for v in (array.points, array.electric, array.magnetic)))
    narrow, wide = (np.radians(np.arange(-half, half + 1, 5)) for half in (30, 110))
    _, error, warned = judged(scan_of(facing_x, narrow, radius=4), facing_x)
    assert error > -25
    assert list(warned) == ["edge"]
    _, error, warned = judged(scan_of(facing_x, wide, radius=4), facing_x)
    assert error < -45
    assert not warned


def test_a_wrong_scale_or_time_convention_is_seen_in_the_field():
    antenna = stack([(1.5, 0.5)], count=3)
    scan = scan_of(antenna, radius=4)
    assert not {"fast_variation", "time_convention"} & judged(scan, antenna)[2].keys()
    assert "fast_variation" in judged(replace(scan, radius=0.4), antenna)[2]
    assert "fast_variation" in judged(replace(scan, frequency=C0 / 1000), antenna)[2]
    wrong = replace(scan, e_phi=scan.e_phi.conj(), e_z=scan.e_z.conj())
    assert "time_convention" in judged(wrong, antenna)[2]
