from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar import PyfarError, plan_scan, simulate, transform
from pyfar.errors import SamplingWarning
from pyfar.scans.scattered.layout import Shell
from pyfar.scans.scattered.sparse import _pattern
from pyfar.scans.scattered.support import Envelope, Rows, Support
from tests.accuracy.jobs import spiral
from tests.accuracy.sweep import judge
from tests.ranges import sampled
from tests.truth import C0, Z0, Dipoles, complex_normal, frame, random_dipoles, residual

DIRECTIONS = spiral(3000)


def array(seed, counts, axes, centre=(0.0, 0.0, 0.0)):
    """Steered, tapered Huygens elements with errors, along two `axes`; the third is the front."""
    rng, axes = np.random.default_rng(seed), np.eye(3)[axes]
    u, v = np.meshgrid(*((np.arange(n) - (n - 1) / 2) / 2 for n in counts))
    weights = np.cos(2 * np.pi * u / (counts[0] + 1)) * np.exp(-2j * np.pi * (0.25 * u - 0.15 * v))
    weights = weights.reshape(-1, 1) * (1 + 0.15 * complex_normal(rng, u.size, 1))
    electric = weights * (axes[0] + 0.3j * axes[1])
    points = np.outer(u, axes[0]) + np.outer(v, axes[1]) + centre
    return Dipoles(points, electric, Z0 * np.cross(axes[2], electric))


def error_db(far, antenna):
    """The largest error of the vector in the valid region, against the true peak."""
    truth = antenna.far(*DIRECTIONS)
    errors = np.linalg.norm(far(*DIRECTIONS) - truth, axis=0)[far.valid.contains(*DIRECTIONS)]
    return 20 * np.log10(errors.max() / np.linalg.norm(truth, axis=0).max())


def measured(antenna, layout, seed=0):
    return simulate(pyfar.Currents(**vars(antenna)), layout, noise_db=-50, seed=seed)


def on_a_spiral(antenna, count, radius):
    out, *tangents = frame(*spiral(count))
    return sampled(antenna, radius * out, np.array(tangents))


@pytest.mark.parametrize("arrangement", ["thinned", "spiral"])
@pytest.mark.parametrize("seed", range(2))
def test_half_the_samples_of_the_equiangular_grid(arrangement, seed):
    antenna = array(seed, (8, 6), [0, 1, 2], np.random.default_rng(seed).uniform(-1, 1, 3))
    size = 2 * np.linalg.norm(antenna.points, axis=1).max()
    wanted = {"frequency": C0, "antenna_size": size, "distance": 12.0}
    layout = plan_scan("spherical", arrangement=arrangement, **wanted)
    assert layout.shape[0] <= np.prod(plan_scan("spherical", **wanted).shape) / 2
    assert error_db(transform(measured(antenna, layout, seed)), antenna) < -40


@pytest.mark.slow
def test_an_antenna_far_from_the_origin_is_found():
    # Its sphere about the origin has kr = 27, and so 1,600 modes at least, for 400 samples.
    antenna = random_dipoles(np.random.default_rng(5), 12, 0.5, (2.5, -2.0, 1.5))
    scan = on_a_spiral(antenna, 200, 7.0)
    far = transform(scan)
    assert far.details["method"] == "sparse sources"
    assert error_db(far, antenna) < -35
    centre = [far.details[f"antenna_{name}"] for name in "xyz"]
    assert centre == pytest.approx([2.5, -2.0, 1.5], abs=0.6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("geometry", "arrangement", "antenna", "size"),
    [
        ("planar", "spiral", array(1, (8, 6), [0, 1, 2]), (4.0, 3.0)),
        ("cylindrical", "thinned", array(2, (10, 1), [2, 0, 1]), (0.5, 5.0)),
    ],
)
def test_thinned_planes_and_cylinders(geometry, arrangement, antenna, size):
    wanted = {"frequency": C0, "antenna_size": size, "distance": 6.0}
    layout = plan_scan(geometry, arrangement=arrangement, **wanted)
    assert layout.shape[0] < np.prod(plan_scan(geometry, **wanted).shape) / 3
    with pyfar.errors.collecting():
        far = transform(measured(antenna, layout))
    assert error_db(far, antenna) < -30
    axis, side = far.valid.contains(np.radians([0.0, 90.0]), 1.0)
    assert (axis, side) == (geometry == "planar", geometry == "cylindrical")


@pytest.mark.slow
def test_the_budget_of_a_sparse_fit_holds_what_the_samples_miss():
    antenna = random_dipoles(np.random.default_rng(8), 5, 0.3, (1.0, -0.8, 0.6))
    with pyfar.errors.collecting():
        budget = pyfar.uncertainty(on_a_spiral(antenna, 70, 3.5))
    assert budget.far.details["method"] == "sparse sources"
    assert budget.largest == "sample_spacing"
    low, high = budget.interval("peak_field_v")
    peak = np.linalg.norm(antenna.far(*spiral(200_000)), axis=0).max()
    assert 0.8 * peak < low < peak < high < 1.2 * peak


@pytest.mark.parametrize("digits", [3, 5])
def test_a_thinned_layout_with_a_probe_whose_pattern_is_rounded(digits):
    antenna = random_dipoles(np.random.default_rng(4), 8, 0.5)
    points = np.array([[0, 0.25, 0], [0, -0.25, 0], [0.1, 0, -0.25]])
    probe = Dipoles(points, np.outer([1, 1, 1.5j], [1, 0, 0]), np.zeros((3, 3)))
    layout = plan_scan(
        "spherical", frequency=C0, antenna_size=2.6, distance=4, arrangement="spiral"
    )
    scan = simulate(pyfar.Currents(**vars(antenna)), layout, pyfar.Currents(**vars(probe)))
    theta, phi = np.radians(np.arange(0, 181, 5.0)), np.radians(np.arange(0, 360, 5.0))
    values = probe.far(theta[:, None], phi)
    # As nec2c prints it: so many digits of the size, and the phase in degrees.
    sizes = np.vectorize(lambda size: float(f"{size:.{digits}g}"))(np.abs(values))
    values = sizes * np.exp(1j * np.radians(np.angle(values, deg=True).round(digits - 3)))
    pattern = pyfar.FarField.from_samples(theta, phi, *values, frequency=C0)
    assert error_db(transform(scan, pattern, antenna_radius=1.3, eps=1e-4), antenna) < -55


def test_too_few_for_any_fit_are_flagged():
    # Sixty dipoles have 360 unknown moments, for 100 samples.
    antenna = random_dipoles(np.random.default_rng(1), 60, 1.2)
    with pytest.warns(SamplingWarning, match="held back"):
        far = transform(on_a_spiral(antenna, 50, 4.0), method="sparse")
    assert far.details["cross_validation_error"] > 0.3


@pytest.mark.parametrize(("count", "cause"), [(20, "30 positions"), (2600, "at most 2500")])
def test_the_limits_of_the_search(count, cause):
    scan = on_a_spiral(random_dipoles(np.random.default_rng(1)), count, 4.0)
    with pytest.raises(PyfarError, match=cause):
        transform(scan, method="sparse")
    with pytest.raises(PyfarError, match="near a plane, a sphere or a cylinder"):
        transform(replace(scan, points=scan.points * [1, 2, 3]), method="sparse")


@pytest.mark.parametrize("geometry", ["planar", "cylindrical", "spherical"])
def test_a_simulated_spiral_holds_the_field_along_a_short_path(geometry):
    antenna = random_dipoles(np.random.default_rng(1))
    layout = plan_scan(geometry, frequency=C0, antenna_size=3, distance=5, arrangement="spiral")
    scan = simulate(pyfar.Currents(**vars(antenna)), layout)
    exact = (antenna.fields(scan.points)[0] * scan.polarizations).sum(axis=1)
    assert residual(scan.values, exact) < 1e-8
    assert np.median(np.linalg.norm(np.diff(layout.positions, axis=0), axis=1)) < 2
    with pytest.raises(PyfarError, match="no one step"):
        _ = layout.steps


def test_a_layout_that_no_transform_takes_back_is_refused():
    with pytest.raises(PyfarError, match="even when they are thinned"):
        plan_scan("planar", frequency=C0, antenna_size=60, distance=9, arrangement="thinned")


@pytest.mark.parametrize("seed", [10079, 10081])
def test_a_small_cap_that_any_field_would_fit_is_flagged(seed):
    assert "edge" in judge("scattered", seed).codes


def test_an_envelope_keeps_the_phase_of_a_sphere_off_the_origin():
    shift = np.array([0.7, -0.4, 0.3])
    antenna = random_dipoles(np.random.default_rng(1), 3, 0.3, shift)
    points = shift + 3 * frame(*spiral(40))[0]
    # Equal samples have an envelope of one.
    rows = Rows(points, np.arange(40), np.ones((40, 1), complex), np.ones((40, 1), complex))
    support = Support(antenna.points, np.ones(3), Envelope(rows), 0.0)
    shell = Shell("sphere", shift, np.eye(3))
    far = _pattern(pyfar.Currents(**vars(antenna)), support, shell, points, 1e-6)
    assert error_db(far, antenna) < -60
