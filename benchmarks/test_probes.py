"""What probe correction adds to a whole transform, from the scan to E_theta and E_phi."""

import numpy as np
import pytest

import pyfar
from benchmarks.conftest import best_time, in_turns, typical_ratio
from pyfar.scans.measurement.planning import plan_scan
from tests.scans.probes import rig
from tests.truth import C0, complex_normal, random_dipoles

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.errors.PyfarWarning")

PHI = np.radians(np.arange(1440) / 4)
DIRECTIVE = pyfar.transform(rig.currents(rig.directive_probe()))


def added(job, probe):
    """The extra time in per cent."""
    return 100 * (typical_ratio(*in_turns([lambda: job(probe), lambda: job(None)])) - 1)


def planar_scan(rng, count):
    x, (ex, ey) = 0.5 * np.arange(count), complex_normal(rng, 2, count, count)
    return pyfar.PlanarScan(x=x, y=x, z=3.0, ex=ex, ey=ey, frequency=C0)


def spherical_scan(rng, size):
    plan = plan_scan("spherical", frequency=C0, antenna_size=size, distance=size)
    return pyfar.simulate(rig.currents(random_dipoles(rng, 20, size / 4)), plan)


@pytest.mark.parametrize("count", [257, 1025])
@pytest.mark.parametrize("probe", [DIRECTIVE, "WR2300"], ids=["dipoles", "waveguide"])
def test_planar(figure, rng, count, probe):
    scan, theta = planar_scan(rng, count), np.radians(np.linspace(0, 90, 361))[:, None]
    extra = added(lambda p: pyfar.transform(scan, p)(theta, PHI), probe)
    name = "a waveguide" if isinstance(probe, str) else "a pattern"
    figure(f"planar, {count} x {count} to 361 x 1440: correction for {name} adds", extra, "%")
    assert extra <= 50


def test_planar_summary(figure, rng):
    scan = planar_scan(rng, 513)
    extra = added(lambda p: pyfar.transform(scan, p).summary(), DIRECTIVE)
    figure("planar, 513 x 513 to its summary: correction adds", extra, "%")


@pytest.mark.parametrize("size", [45, 140])
def test_first_order_spherical(figure, rng, size):
    scan, probe = spherical_scan(rng, size), pyfar.transform(rig.currents(rig.first_order_probe()))
    theta = np.radians(np.linspace(0, 180, 361))[:, None]
    extra = added(lambda p: pyfar.transform(scan, p)(theta, PHI[::2]), probe)
    figure(f"spherical, {len(scan.theta)} rings to 361 x 720: a first-order probe adds", extra, "%")
    assert extra <= 50


def test_higher_order_spherical(figure, rng):
    scan = spherical_scan(rng, 45)
    seconds = best_time(lambda: pyfar.transform(scan, DIRECTIVE), 1)
    figure(f"spherical, {len(scan.theta)} rings: correction for a probe of any order", seconds, "s")
