import itertools
import pickle

import numpy as np
import pytest

from pyfar import FarField, PyfarError
from pyfar.errors import AccuracyWarning, PyfarWarning, SamplingWarning
from pyfar.geometry.polarization import BASES
from pyfar.geometry.regions import WholeSphere
from tests.truth import C0, Dipoles, complex_normal, frame, random_dipoles, residual

ANTENNA = random_dipoles(np.random.default_rng(5), spread=0.3, centre=(0.1, -0.15, 0.05))
PEAK = np.abs(ANTENNA.far(np.linspace(0, 3, 30)[:, None], np.linspace(0, 6, 60))).max()


def span(start, stop, step):
    return np.radians(np.linspace(start, stop, round(abs(stop - start) / step) + 1))


def sampled(theta, phi, antenna=ANTENNA, **options):
    values = antenna.far(np.reshape(theta, (-1, 1)), np.reshape(phi, -1))
    return FarField.from_samples(theta, phi, *values, frequency=C0, **options)


def error(far, theta, phi):
    return np.abs(np.stack(far(theta, phi)) - ANTENNA.far(theta, phi)).max() / PEAK


def anywhere(rng, count=600):
    theta, phi = rng.uniform(-7, 7, (2, count))
    theta[:3] = 0, np.pi, 1e-9
    return theta, phi


def assert_good_where_known(rng, far, tolerance, share):
    """Right inside the extent, zero outside, and the extent is this share of the sphere."""
    theta, phi = np.arccos(rng.uniform(-1, 1, 4000)), rng.uniform(-np.pi, 3 * np.pi, 4000)
    inside = far.extent.contains(theta, phi)
    assert inside.mean() == pytest.approx(share, abs=0.025)
    assert error(far, theta[inside], phi[inside]) < tolerance
    assert error(far, -theta[inside], phi[inside] + np.pi) < tolerance
    assert not np.any(far(theta[~inside], phi[~inside]))


SPHERES = {
    "plain": (span(0, 180, 5), span(0, 355, 5)),
    "repeated seam": (span(0, 180, 5), span(0, 360, 5)),
    "centred phi": (span(0, 180, 5), span(-180, 180, 5)),
    "descending": (span(180, 0, 5), span(360, 0, 5)),
    "signed": (span(-180, 180, 5), span(0, 175, 5)),
    "signed with both ends": (span(-180, 180, 5), span(0, 180, 5)),
    "signed about zero": (span(-180, 175, 5), span(-90, 90, 5)),
    "double cover": (span(-180, 180, 5), span(0, 360, 5)),
    "theta to 355": (span(0, 355, 5), span(0, 175, 5)),
    "cell centres": (span(2.5, 177.5, 5), span(2.5, 357.5, 5)),
    "one pole": (np.arange(31) * 2 * np.pi / 61, span(0, 360, 360 / 49)),
    "shuffled": (np.random.default_rng(1).permutation(span(0, 180, 5)), span(1, 356, 5)),
}


@pytest.mark.parametrize("layout", SPHERES)
def test_every_layout_of_a_sphere_gives_one_pattern(rng, layout):
    far = pickle.loads(pickle.dumps(sampled(*SPHERES[layout])))
    assert far.details["interpolation"] == "band-limited"
    assert isinstance(far.extent, WholeSphere)
    assert error(far, *anywhere(rng)) < 1e-11
    assert error(far, span(-180, 180, 4)[:, None], span(0, 360, 3)) < 1e-11
    np.testing.assert_array_equal(far.samples.first_axis, SPHERES[layout][0])


@pytest.mark.parametrize("layout", ["plain", "signed", "double cover"])
def test_rows_in_any_order_are_still_a_grid(rng, layout):
    theta, phi = rng.permutation(np.reshape(np.meshgrid(*SPHERES[layout]), (2, -1)), axis=1)
    once = (theta != 0) | (phi == phi[theta == 0][0])
    theta, phi = theta[once], phi[once]
    far = FarField.from_samples(theta, phi, *ANTENNA.far(theta, phi), frequency=C0)
    assert error(far, *anywhere(rng)) < 1e-11


@pytest.mark.parametrize("indexing", ["ij", "xy"])
def test_mesh_grids_are_grids(indexing):
    theta, phi = np.meshgrid(*SPHERES["plain"], indexing=indexing)
    far = FarField.from_samples(theta, phi, *ANTENNA.far(theta, phi), frequency=C0)
    assert far.samples.values.shape == (2, 37, 72)
    assert error(far, 0.123, 4.567) < 1e-11


@pytest.mark.parametrize(
    "theta", [span(0, 180, 180 / 7), span(-180, 180, 360 / 7), span(0, 180, 2)]
)
def test_rounded_angles_are_put_back(rng, theta):
    dipole = Dipoles(np.zeros((1, 3)), complex_normal(rng, 1, 3), 300 * complex_normal(rng, 1, 3))
    phi = span(0, 360, 360 / 7)
    rounded = [np.radians(np.degrees(axis).round(2)) for axis in (theta, phi)]
    far = FarField.from_samples(*rounded, *dipole.far(theta[:, None], phi), frequency=C0)
    directions = anywhere(rng)
    assert residual(far(*directions), dipole.far(*directions)) < 1e-11


UNEVEN = np.concatenate([span(0, 29, 1), span(30, 180, 2.5)])
# Theta, phi, the tolerance, and the share of the sphere. For a sector that is
# (cos theta_min - cos theta_max) / 2 times its part of a turn.
PARTS = {
    "hemisphere": (span(0, 90, 2), span(0, 360, 10), 1e-6, 0.5),
    "signed hemisphere": (span(-90, 90, 2), span(0, 170, 10), 1e-6, 0.5),
    "back hemisphere": (span(91, 179, 2), span(0, 350, 10), 1e-6, 0.49),
    "stops short": (span(0, 130, 2), span(0, 350, 10), 1e-6, 0.821),
    "belt": (span(60, 120, 2), span(0, 350, 10), 1e-6, 0.5),
    "sector": (span(30, 90, 2), span(20, 110, 2), 1e-6, 0.108),
    "across the seam": (span(0, 180, 2), np.append(span(0, 44, 2), span(314, 358, 2)), 1e-6, 0.25),
    "bow tie": (span(-90, 90, 2), span(0, 90, 2), 1e-6, 0.25),
    "lopsided": (span(-60, 90, 2), span(0, 180, 2), 1e-6, 0.375),
    "uneven theta": (UNEVEN, span(0, 350, 10), 1e-4, 1),
    "uneven both": (UNEVEN, 2 * UNEVEN, 1e-3, 1),
}


@pytest.mark.parametrize("layout", PARTS)
def test_part_of_a_sphere_knows_its_extent(rng, layout):
    theta, phi, tolerance, share = PARTS[layout]
    far = sampled(theta, phi)
    assert "spline" in far.details["interpolation"]
    assert error(far, theta[:, None], phi) < 1e-12
    assert far.extent.contains(theta[:, None], phi).all()
    assert_good_where_known(rng, far, tolerance, share)


@pytest.mark.parametrize("phi", [[30], [0, 90], [0, 45, 90], [0, 45, 90, 135], [0, 90, 180, 270]])
@pytest.mark.parametrize("theta", [span(-180, 180, 2), span(-60, 60, 2), span(0, 180, 2)])
def test_a_few_cuts_are_not_a_sphere(rng, theta, phi):
    phi = np.radians(phi)
    far = sampled(theta, phi)
    between = rng.uniform(theta[0], theta[-1], (50, 1))
    assert error(far, between, phi) < 1e-6
    assert error(far, -between, phi - np.pi) < 1e-6
    assert error(far, 0, np.arange(7.0)) < 1e-12
    assert far.extent.contains(between, phi).all()
    assert not far.extent.contains(between, phi + 0.1).any()
    assert not np.any(far(between, phi + 0.1))


def test_conical_cuts_and_a_cut_from_one_number(rng):
    phi, between = span(0, 360, 5), rng.uniform(-7, 7, 50)
    single = FarField.from_samples(1.0, phi, *ANTENNA.far(1.0, phi), frequency=C0)
    several = sampled(np.array([0.5, 1.0, 2.0]), phi)
    for far in single, several:
        assert error(far, 1.0, between) < 1e-8
        assert not far.extent.contains(0.9, between).any()


def test_the_caller_can_say_whether_lines_are_cuts():
    with pytest.warns(SamplingWarning, match="too far apart in phi"):
        assert sampled(span(0, 180, 2), span(0, 270, 90), cuts=False).extent.contains(1, 1)
    assert not sampled(span(0, 180, 2), span(0, 350, 10), cuts=True).extent.contains(1, 1)


def test_crossing_cuts_without_phase():
    turn = span(0, 359, 1)
    theta, phi = np.append(turn, 0 * turn + np.pi / 2), np.append(0 * turn, turn)
    level = np.linalg.norm(ANTENNA.far(theta, phi), axis=0)
    far = FarField.from_samples(theta, phi, level, 0, frequency=C0, has_phase=False)
    assert not far.has_phase
    assert residual(far(theta, phi)[0], level) < 1e-12
    for direction in (2.001, np.pi), (np.pi / 2, -0.001):
        assert far(*direction)[0] == pytest.approx(np.linalg.norm(ANTENNA.far(*direction)), 1e-5)
    assert not far.extent.contains(1, 1)
    with pytest.raises(PyfarError, match="no phase"):
        far + far
    with pytest.raises(PyfarError, match="no phase"):
        far.with_origin([0, 0, 1])


def test_magnitudes_on_a_sphere_stay_in_their_basis():
    theta, phi = span(0, 180, 3), span(0, 360, 3)
    level = 2 + frame(theta[:, None], phi)[0] @ [0.3, 0.5, 1]
    far = FarField.from_samples(
        theta, phi, level, level / 2, frequency=C0, basis="circular", has_phase=False
    )
    expected = 2 + frame(0.01, 2.0)[0] @ [0.3, 0.5, 1]
    assert far(0.01, 2.0, "circular") == pytest.approx((expected, expected / 2), 1e-6)


LINE = np.linspace(-1, 1, 81)
# The grid, its axes, the tolerance, and the share of the sphere: the integral over the window,
# divided by 4 pi, of the chart's element of solid angle. That is the cosine of the elevation,
# 1 / sqrt(1 - r^2) for direction cosines, 4 / (1 + r^2)^2 for the stereographic chart and
# sin(r) / r for the true view, at a distance r from the chart's centre.
GRIDS = {
    "az_el sphere": ("az_el", span(-180, 180, 5), span(-90, 90, 5), 1e-11, 1),
    "az_el over the top": ("az_el", span(-90, 90, 5), span(-180, 180, 5), 1e-11, 1),
    "az_el window": ("az_el", span(-60, 30, 2), span(-30, 30, 2), 1e-6, 0.125),
    "alpha_epsilon sphere": ("alpha_epsilon", span(-90, 90, 5), span(0, 355, 5), 1e-11, 1),
    "alpha_epsilon window": ("alpha_epsilon", span(0, 90, 2), span(-90, 0, 2), 1e-6, 0.125),
    "cosines window": ("direction_cosines", 0.5 * LINE, 0.3 + 0.3 * LINE, 1e-7, 0.054),
    "cosines behind": ("direction_cosines_back", 0.5 * LINE, 0.3 + 0.3 * LINE, 1e-7, 0.054),
    "stereographic": ("stereographic", LINE, LINE[::-1], 1e-5, 0.554),
    "stereographic behind": ("stereographic_back", LINE, LINE, 1e-5, 0.554),
    "true view": ("true_view", LINE, LINE, 1e-6, 0.285),
    "whole true view": ("true_view", np.pi * LINE, np.pi * LINE, 3e-3, 1),
}


@pytest.mark.parametrize(
    ("layout", "basis"),
    [
        *zip(GRIDS, itertools.cycle(BASES)),
        ("az_el sphere", "az_el"),
        ("az_el over the top", "az_el"),
        ("alpha_epsilon sphere", "el_az"),
    ],
)
def test_any_grid_in_any_basis_comes_back(rng, layout, basis):
    grid, first, second, tolerance, share = GRIDS[layout]
    options = {"grid": grid, "basis": basis, "reference": 0.4 * (basis == "ludwig3")}
    samples = sampled(*SPHERES["plain"]).on_grid(first, second, **options)
    far = FarField.from_samples(first, second, *samples.values, frequency=C0, **options)
    assert residual(far.on_grid(first, second, **options).values, samples.values) < 1e-10
    assert_good_where_known(rng, far, tolerance, share)


@pytest.mark.parametrize("listed", [False, True])
def test_invisible_corners_are_ignored(rng, listed):
    u, v = np.meshgrid(LINE, LINE, indexing="ij")
    visible = np.hypot(u, v) <= 1 + 1e-12
    theta, phi = np.arcsin(np.minimum(np.hypot(u, v), 1)), np.arctan2(v, u)
    values = np.where(visible, ANTENNA.far(theta, phi), np.nan)
    given = (u[visible], v[visible], *values[:, visible]) if listed else (LINE, LINE, *values)
    far = FarField.from_samples(*given, frequency=C0, grid="direction_cosines")
    assert error(far, theta[visible], phi[visible]) < 1e-7
    assert error(far, rng.uniform(0, 1, 300), rng.uniform(0, 7, 300)) < 1e-4
    assert_good_where_known(rng, far, 0.3, 0.5)


def test_a_ludwig2_basis_follows_its_own_grid_to_the_poles():
    far, az, el = sampled(*SPHERES["plain"]), span(-180, 180, 30)[:, None], span(-120, 120, 30)
    x, y, z = np.broadcast_arrays(np.cos(el) * np.sin(az), np.sin(el), np.cos(el) * np.cos(az))
    theta, phi = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    e = np.einsum("c...,c...i->i...", ANTENNA.far(theta, phi), frame(theta, phi)[1:])
    e_az = e[0] * np.cos(az) - e[2] * np.sin(az)
    e_el = e[1] * np.cos(el) - np.sin(el) * (e[0] * np.sin(az) + e[2] * np.cos(az))
    values = far.on_grid(az[:, 0], el, grid="az_el", basis="az_el").values
    assert residual(values, [e_az, e_el]) < 1e-11


@pytest.mark.parametrize("lowest", [-1, 0.5])
def test_scattered_directions(rng, lowest):
    theta, phi = np.arccos(rng.uniform(lowest, 1, 1500)), rng.uniform(0, 2 * np.pi, 1500)
    theta[-1], phi[-1] = -theta[0], phi[0] + np.pi
    far = FarField.from_samples(theta, phi, *ANTENNA.far(theta, phi), frequency=C0)
    assert "polyharmonic" in far.details["interpolation"]
    assert error(far, theta, phi) < 1e-9
    assert_good_where_known(rng, far, 3e-3, (1 - lowest) / 2)


@pytest.mark.filterwarnings("ignore::pyfar.errors.SamplingWarning")
@pytest.mark.parametrize("count", [1, 2, 3, 5, 12])
def test_a_handful_of_directions_come_back(rng, count):
    theta, phi = rng.uniform(0, 3, (2, count))
    far = FarField.from_samples(theta, phi, *ANTENNA.far(theta, phi), frequency=C0)
    assert error(far, theta, phi) < 1e-9


@pytest.mark.parametrize("layout", ["hemisphere", "sector", "uneven both"])
def test_noise_comes_back_at_the_nodes(rng, layout):
    theta, phi = PARTS[layout][0], PARTS[layout][1][:-1]
    values = complex_normal(rng, 2, len(theta), len(phi))
    with pytest.warns(PyfarWarning, match="noisy|same direction"):
        far = FarField.from_samples(theta, phi, *values, frequency=C0)
    assert residual(far(theta[:, None], phi), values) < 1e-11


def test_contradictory_repeats_are_reported():
    theta, phi = SPHERES["double cover"]
    folded = ANTENNA.far(theta[:, None], phi) * np.where(theta < 0, -1, 1)[:, None]
    with pytest.warns(AccuracyWarning, match="negative theta"):
        far = FarField.from_samples(theta, phi, *folded, frequency=C0)
    assert len(far.warnings) == 1


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (([0, 1], [0, 1, 2], np.ones((3, 2)), 0), {}, "transpose"),
        (([0, 1], [0, 1], np.ones((2, 2))), {}, "1 components"),
        (([0, 1], [0, 1], [1, 2], [1, 2, 3]), {}, "one shape"),
        (([0, 90], [0, 1], np.ones((2, 2)), 0), {}, "radians"),
        (([0, 1], [0, 1], [[1, np.nan], [1, 1]], 0), {}, "NaN"),
        (([], [], [], []), {}, "at least one"),
        (([2, 3], [2, 3], np.ones((2, 2)), 0), {"grid": "direction_cosines"}, "real direction"),
        (([0, 1], [0, 1], np.ones((2, 2)), 0), {"grid": "uv"}, "grid must be"),
    ],
)
def test_bad_samples_are_refused(arguments, options, cause):
    with pytest.raises(PyfarError, match=cause):
        FarField.from_samples(*arguments, frequency=C0, **options)
