"""What `summary` costs, against the transform of the same scan and against release 1."""

import numpy as np
import pytest

import pyfar
from benchmarks.conftest import best_time, in_turns, typical_ratio
from benchmarks.test_planar import PHI, STEP, THETA, make_scan
from tests.truth import C0, complex_normal, random_dipoles

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.errors.TruncationWarning")


def samples(kind, rng, count):
    x = STEP * (np.arange(count) - count // 2)
    if kind == "noise":
        return complex_normal(rng, 2, count, count)
    if kind == "small antenna":
        points = np.stack(np.broadcast_arrays(x[:, None], x, 3.0), axis=-1)
        return np.moveaxis(random_dipoles(rng, 2).fields(points)[0], -1, 0)[:2]
    return np.multiply.outer([1, 0.1j], np.outer(np.exp(-1j * x), np.exp(0.5j * x)))


@pytest.mark.parametrize("kind", ["steered aperture", "small antenna", "noise"])
def test_summary_of_a_large_scan(figure, rng, kind):
    scan = make_scan(samples(kind, rng, 1025))
    # A new far field each time, so that the time includes its spectrum and nothing is remembered.
    jobs = [lambda: pyfar.transform(scan).summary(), lambda: pyfar.transform(scan)(THETA, PHI)]
    ratio = typical_ratio(*in_turns(jobs, rounds=3))
    figure(f"summary of 1025 x 1025 over its transform to 361 x 1440, {kind}", ratio, "times")
    assert ratio <= 10


def test_summary_of_a_small_scan(figure, rng):
    scan = make_scan(samples("steered aperture", rng, 41))
    figure("summary of 41 x 41", 1e3 * best_time(lambda: pyfar.transform(scan).summary(), 5), "ms")


def summary_of_cylinder(e_phi, e_z, frequency):
    axes = {"phi": np.radians(np.arange(720) / 2), "z": 0.5 * np.arange(1001), "radius": 55}
    scan = pyfar.CylindricalScan(**axes, e_phi=e_phi, e_z=e_z, frequency=frequency)
    return lambda: pyfar.transform(scan).summary().as_dict()


def summary_of_disc(frequency):
    disc = pyfar.radiation.circular_aperture(100, frequency=frequency)
    return lambda: disc.far_field().summary().as_dict()


def summary_of_scanned_disc(frequency):
    x = 0.5 * np.arange(-200, 201)
    ex = 1.0 * (np.hypot(x[:, None], x) <= 100)
    scan = pyfar.PlanarScan(x=x, y=x, z=0, ex=ex, frequency=frequency)
    return lambda: pyfar.transform(scan).summary().as_dict()


def assert_same_figures(ours, old, *others):
    for key in ("peak_theta_deg", "directivity_dbi", "hpbw_h_deg", "hpbw_v_deg", *others):
        assert ours[key] == pytest.approx(old[key], abs=1e-3), key


@pytest.mark.parametrize("kind", ["a tilted sector beam", "noise"])
def test_summary_of_a_cylinder(release, rng, kind):
    fields = complex_normal(rng, 2, 720, 1001)
    if kind != "noise":
        phi, z = np.radians(np.arange(720) / 2)[:, None] - 2, 0.5 * np.arange(1001) - 230
        e_z = np.exp(6 * np.cos(phi) - 0.7j * z) * (np.abs(z) < 100)
        fields = 0.05j * np.sin(phi) * e_z, e_z
    figures = release(f"summary of a 720 x 1001 cylinder, {kind}", summary_of_cylinder, *fields, C0)
    assert_same_figures(*figures, "sidelobe_db", "cross_polar_db")


@pytest.mark.parametrize(
    ("kind", "job"), [("an aperture", summary_of_disc), ("a planar scan", summary_of_scanned_disc)]
)
def test_summary_of_a_disc(release, kind, job):
    ours, old = release(f"summary of a uniform disc 200 wavelengths across, as {kind}", job, C0)
    assert_same_figures(ours, old)
    # The first sidelobe of the Airy pattern.
    assert ours["sidelobe_db"] == pytest.approx(-17.57, abs=0.02)
