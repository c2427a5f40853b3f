"""Probe correction is right where it says so, or warns."""

import numpy as np
import pytest

import pyfar
from pyfar.errors import collecting
from tests.scans.probes import rig
from tests.truth import C0, Z0, Dipoles, complex_normal, random_dipoles

PROBE = rig.directive_probe()
THETA, PHI = np.radians(np.arange(0, 180.1, 0.5))[:, None], np.radians(np.arange(0, 360, 10.0))


def judged(scan, probe, antenna, **options):
    """The pattern, its codes, and its largest error where it is valid, over the peak."""
    with collecting():
        far = pyfar.transform(scan, probe, **options)
    truth = np.array(antenna.far(THETA, PHI))
    errors = np.linalg.norm(far(THETA, PHI) - truth, axis=0)[far.valid.contains(THETA, PHI)]
    codes = {notice.code for notice in far.warnings}
    return far, codes, errors.max() / np.linalg.norm(truth, axis=0).max()


def measured(last, noise):
    theta, phi = np.radians(np.arange(0, last + 0.1, 2.5)), np.radians(np.arange(0, 360, 10.0))
    values = np.array(PROBE.far(theta[:, None], phi))
    values += noise * abs(values).max() * complex_normal(np.random.default_rng(2), *values.shape)
    with collecting():
        return pyfar.FarField.from_samples(theta, phi, *values, frequency=C0)


@pytest.mark.slow
def test_a_probe_off_its_roll_axis_meets_eps_or_warns_with_advice_that_works():
    antenna = random_dipoles(np.random.default_rng(1), spread=0.15)
    probe = rig.directive_probe(shift=(1.0, 0.6, 0))
    scan = rig.spherical(antenna, probe, radius=3.0, step=7.5)
    far, codes, error = judged(scan, rig.currents(probe), antenna, eps=1e-3)
    assert "not_converged" in codes
    assert 1e-2 < error < 5 * far.eps
    _, codes, error = judged(scan, rig.currents(probe), antenna, eps=1e-3, antenna_radius=0.55)
    assert not codes
    assert error < 3e-3


@pytest.mark.parametrize("geometry", ["spherical", "cylindrical"])
@pytest.mark.parametrize(("last", "flagged"), [(15, True), (70, False), (180, False)])
def test_a_short_pattern_is_flagged_only_if_it_spoils_the_result(geometry, last, flagged):
    take, antenna, *_ = rig.RANGES[geometry]
    _, codes, error = judged(
        take(antenna, PROBE, radius=2.0), measured(last, 1e-3), antenna, eps=1e-4
    )
    assert codes == ({"probe_extent"} if flagged else set())
    assert error > 0.03 if flagged else error < 0.005


@pytest.mark.parametrize("geometry", ["spherical", "cylindrical"])
def test_a_patterns_noise_is_not_magnified_on_a_close_scan(geometry):
    take, antenna, *_ = rig.RANGES[geometry]
    scan = take(antenna, PROBE, radius=2.0)
    assert judged(scan, measured(180, 1e-2), antenna, eps=1e-4)[2] < 0.02


def test_noise_beside_a_null_is_not_valid():
    # Its null lies at 46 degrees; the noise there is magnified by up to 40 dB.
    electric = np.full((2, 1), 0.25) * [1, 0, 0j]
    pair = Dipoles(np.outer([-0.35, 0.35], [1, 0, 0]), electric, Z0 * np.cross([0, 0, 1], electric))
    antenna, probe = rig.RANGES["planar"][1], rig.currents(pair)
    layout, angles = rig.planar(antenna, pair), []
    for noise_db in (-90, -55):
        scan = pyfar.simulate(rig.currents(antenna), layout, probe, noise_db=noise_db, seed=1)
        far, _, error = judged(scan, probe, antenna, antenna_size=4.5)
        assert error < 0.03
        assert "probe" in far.valid_assumption
        angles.append(np.degrees(far.valid_angle))
    assert 30 < angles[1] < angles[0] < 46


def test_a_probe_never_widens_the_valid_region():
    antenna = rig.RANGES["planar"][1]
    scan = rig.planar(antenna, PROBE, half=6.0)
    plain, fixed = (judged(scan, p, antenna, antenna_size=4.5)[0] for p in (None, measured(70, 0)))
    assert not (fixed.valid.contains(THETA, PHI) & ~plain.valid.contains(THETA, PHI)).any()
    assert fixed.valid_angle == plain.valid_angle
