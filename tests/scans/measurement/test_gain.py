from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import pyfar
from pyfar.errors import PyfarError
from pyfar.scans.measurement.gain import gain_by_comparison, gain_from_probe
from tests.scans.probes import rig
from tests.truth import C0, Z0, Dipoles

PROBE, THROUGH = rig.first_order_probe(), 0.03 * np.exp(2j)
STANDARD = rig.steered_array((7, 7), steer=(0, 0), centre=(0, 0, 0))


def weakened(dipoles):
    """The rig's antennas radiate kilowatts. Fed with 1 W, these are passive."""
    return Dipoles(dipoles.points, dipoles.electric / 200, dipoles.magnetic / 200)


def gain_dbi(dipoles, theta=0.0, phi=0.0):
    """For 1 W, which the dipoles are taken to be fed with."""
    return 10 * np.log10(4 * np.pi * (np.abs(dipoles.far(theta, phi)) ** 2).sum() / (2 * Z0))


def transmission(take, antenna):
    """The scan that the receiver records; with 1 W at each port, S21 is a quarter of the signal."""
    factor = THROUGH / 4
    return take(
        weakened(antenna), Dipoles(PROBE.points, factor * PROBE.electric, factor * PROBE.magnetic)
    )


@cache
def scan_of(geometry):
    return transmission(*rig.RANGES[geometry][:2])


@cache
def scan_of_standard():
    return transmission(rig.planar, STANDARD)


def true_gain(antenna, summary):
    return gain_dbi(weakened(antenna), *np.radians([summary.peak_theta_deg, summary.peak_phi_deg]))


def test_the_rig_obeys_friis():
    dipole = Dipoles(np.zeros((1, 3)), np.eye(3)[:1] + 0j, np.zeros((1, 3)))
    s21 = rig.signal(dipole, PROBE, np.array([0, 0, 1e5]), np.eye(3)[0], np.eye(3)[2]) / 4
    matched = 10 * np.log10(1 / (1 + 0.2**2))
    friis = gain_dbi(dipole) + gain_dbi(PROBE) + matched - 20 * np.log10(4 * np.pi * 1e5)
    assert 20 * np.log10(abs(s21)) == pytest.approx(friis, abs=1e-4)


@pytest.mark.parametrize("geometry", rig.RANGES)
def test_gain_from_a_probe_of_known_gain(geometry):
    antenna = rig.RANGES[geometry][1]
    scan, pattern = scan_of(geometry), pyfar.transform(rig.currents(PROBE))
    summary = gain_from_probe(scan, 7j * pattern, gain_dbi(PROBE), through=THROUGH).summary()
    assert summary.gain_dbi == pytest.approx(true_gain(antenna, summary), abs=0.002)
    assert summary.realized_gain_dbi == summary.gain_dbi


def test_a_pattern_may_bring_its_power_and_mismatch_counts():
    scan = scan_of("spherical")
    pattern = pyfar.transform(rig.currents(PROBE)).with_powers(accepted_power=0.64)
    far = gain_from_probe(scan, pattern, through=THROUGH, probe_reflection=0.6j, reflection=0.5)
    summary = far.summary()
    assert summary.realized_gain_dbi == pytest.approx(true_gain(rig.cluster(), summary), abs=1e-6)
    assert summary.gain_dbi - summary.realized_gain_dbi == pytest.approx(-10 * np.log10(1 - 0.5**2))


@pytest.mark.parametrize("geometry", rig.RANGES)
def test_gain_by_comparison(geometry):
    antenna = rig.RANGES[geometry][1]
    scans = scan_of(geometry), scan_of_standard()
    summary = gain_by_comparison(
        *scans, gain_dbi(weakened(STANDARD)), probe=rig.currents(PROBE)
    ).summary()
    assert summary.gain_dbi == pytest.approx(true_gain(antenna, summary), abs=0.002)


def test_a_standard_may_be_known_in_one_direction_and_be_mismatched():
    far, standard = (
        pyfar.transform(rig.currents(each)) for each in map(weakened, (rig.cluster(), PROBE))
    )
    known = gain_dbi(weakened(PROBE), 0.4, 1.0) - 10 * np.log10(1 - 0.5**2)
    summary = gain_by_comparison(
        3 * far, 3 * standard, known, direction=(0.4, 1.0), standard_reflection=0.5
    ).summary()
    assert summary.gain_dbi == pytest.approx(true_gain(rig.cluster(), summary), abs=1e-6)


def test_what_gives_no_gain_is_refused():
    scan, probe = scan_of("spherical"), rig.currents(PROBE)
    far = pyfar.transform(probe)
    for call, cause in [
        (lambda: gain_from_probe(scan, probe), "give probe_gain_dbi"),
        (lambda: gain_from_probe(scan, None, 6), "needs a scan and the probe"),
        (lambda: gain_from_probe(far, probe, 6), "needs a scan and the probe"),
        (lambda: gain_from_probe(scan, probe, 6, through=0), "cannot be zero"),
        (lambda: gain_from_probe(scan, probe, 6, reflection=-15), "not dB"),
        (lambda: gain_by_comparison(far, replace(far, frequency=2 * C0), 6), "the standard's at"),
        (lambda: gain_by_comparison(far, 0 * far, 6), "is zero"),
    ]:
        with pytest.raises(PyfarError, match=cause):
            call()
