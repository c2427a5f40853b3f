import warnings

import numpy as np
import pytest

import pyfar
from pyfar.errors import PyfarError
from pyfar.scans.measurement.planning import plan_scan
from pyfar.scans.probes.probe import Probe
from tests.scans.probes import rig
from tests.truth import C0, Dipoles, residual, residual_db

ANTENNA, PROBE = rig.cluster(), rig.directive_probe()
SMALL = {
    rig.planar: {"half": 1.0},
    rig.cylindrical: {"half": 0.3},
    rig.spherical: {"step": 30},
}
PLANE = plan_scan("planar", frequency=C0, antenna_size=2, distance=3, extent=20)


def signals(scan):
    return np.stack([value for value in vars(scan).values() if np.iscomplexobj(value)])


@pytest.mark.parametrize("take", SMALL)
@pytest.mark.parametrize("form", [lambda source: source, pyfar.transform], ids=["currents", "far"])
def test_signals_are_those_of_the_direct_sum(take, form):
    other = rig.directive_probe(seed=2, shift=(0, 0, 0.2))
    exact = take(
        ANTENNA,
        PROBE,
        Dipoles(other.points, 2j * other.electric, 2j * other.magnetic),
        **SMALL[take],
    )
    probe = Probe(pattern=form(rig.currents(PROBE)), second=form(rig.currents(other)), balance=2j)
    scan = pyfar.simulate(rig.currents(ANTENNA), exact, probe)
    assert type(scan) is type(exact)
    assert residual(signals(scan), signals(exact)) < 1e-7


def test_an_antenna_may_be_a_far_field():
    exact = rig.spherical(ANTENNA, PROBE, step=30, radius=6.0)
    scan = pyfar.simulate(pyfar.transform(rig.currents(ANTENNA)), exact, rig.currents(PROBE))
    assert residual(signals(scan), signals(exact)) < 1e-7


def test_noise_has_its_level_and_follows_its_seed():
    clean, noisy, again = (
        signals(pyfar.simulate(rig.currents(ANTENNA), PLANE, noise_db=level, seed=3))
        for level in (None, -40, -40)
    )
    assert np.std(noisy - clean) / np.abs(clean).max() == pytest.approx(0.01, rel=0.05)
    np.testing.assert_array_equal(noisy, again)


def test_position_errors_are_known_or_not():
    known, unknown = (
        pyfar.simulate(
            rig.currents(ANTENNA),
            PLANE,
            position_error=(0, 0.02, 0.1),
            known_positions=told,
            seed=3,
        )
        for told in (True, False)
    )
    assert np.std(known.points[:, 2]) == pytest.approx(0.1, rel=0.1)
    assert len(np.unique(known.points[:, 0])) == PLANE.shape[0]
    exact = (ANTENNA.fields(known.points)[0] * known.polarizations).sum(axis=1)
    assert residual(known.values, exact) < 1e-10
    np.testing.assert_array_equal(unknown.ey.ravel(), known.values[1::2])
    assert residual(pyfar.simulate(rig.currents(ANTENNA), known).values, exact) < 1e-10


@pytest.mark.parametrize(
    ("geometry", "size", "distance"),
    [("planar", 6, 3), ("cylindrical", (1.3, 5.5), 3), ("spherical", 2.6, 3)],
)
def test_a_planned_scan_is_valid_where_the_plan_says(geometry, size, distance):
    plan = plan_scan(geometry, frequency=C0, antenna_size=size, distance=distance)
    antenna, angle = rig.RANGES[geometry][1], np.degrees(plan.valid_angle)
    far = pyfar.transform(pyfar.simulate(rig.currents(antenna), plan))
    assert angle >= (180 if geometry == "spherical" else 60)
    angles = rig.directions(
        *((90 - angle, 90 + angle) if geometry == "cylindrical" else (0, angle))
    )
    assert residual_db(far(*angles), antenna.far(*angles)) < -60


def test_a_plan_follows_the_textbook_and_agrees_with_the_scans():
    plan = plan_scan("planar", frequency=C0, antenna_size=(4, 6), distance=3, valid_angle=np.pi / 4)
    # Steps of half a wavelength, over the size plus 2 distance tan(valid angle).
    assert (plan.steps, plan.extent, plan.shape) == ((0.5, 0.5), (10, 12), (21, 25))
    assert PLANE.valid_angle == pytest.approx(np.arctan((20 - 2) / 2 / 3))
    common = {"frequency": C0, "distance": 4}
    tube = plan_scan("cylindrical", antenna_size=(2, 3), extent=12.2, **common)
    scan = pyfar.simulate(rig.currents(ANTENNA), tube)
    with warnings.catch_warnings(action="ignore", category=pyfar.TruncationWarning):
        region = pyfar.transform(scan, antenna_size=3, antenna_radius=1).valid
    assert tube.valid_angle == pytest.approx(np.pi / 2 - region.theta_min)
    cap = plan_scan("spherical", antenna_size=4, valid_angle=1.0, **common)
    assert 0 <= cap.valid_angle - 1 < cap.steps[0]
    assert cap.extent[0] == pytest.approx(cap.valid_angle + np.pi / 6)


@pytest.mark.parametrize(
    ("geometry", "options", "cause"),
    [
        ("polar", {}, "must be one of"),
        ("planar", {"valid_angle": 60}, "radians"),
        ("planar", {"extent": 1}, "no direction"),
        ("planar", {"extent": 9, "valid_angle": 1}, "not both"),
        ("planar", {"extent": 1e15}, "memory"),
        ("planar", {"medium": 2.2}, "must be a Medium"),
        ("planar", {"antenna_size": [1, [2, 3]]}, "antenna_size"),
        ("planar", {"antenna_size": (1, 2, 3)}, "one for each of two"),
        ("spherical", {"distance": 0.5}, "inside the antenna"),
    ],
)
def test_impossible_plans_are_refused(geometry, options, cause):
    with pytest.raises(PyfarError, match=cause):
        plan_scan(geometry, **({"frequency": C0, "antenna_size": 2, "distance": 3} | options))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"antenna": "horn"}, "cannot simulate"),
        ({"layout": (1, 2)}, "layout must be"),
        ({"noise_db": 60}, "at most 0"),
        ({"position_error": -1}, "negative"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_simulations_are_refused(options, cause):
    with pytest.raises(PyfarError, match=cause):
        pyfar.simulate(**({"antenna": rig.currents(ANTENNA), "layout": PLANE} | options))


def test_a_spheres_travel_in_theta_gives_its_valid_angle():
    cap = plan_scan("spherical", frequency=C0, antenna_size=4, distance=4, extent=2.0)
    assert 0 <= 2.0 - cap.extent[0] < cap.steps[0]
    assert cap.valid_angle == pytest.approx(cap.extent[0] - np.pi / 6)
    assert pyfar.simulate(rig.currents(ANTENNA), cap).steps == pytest.approx(cap.steps)


def test_an_antenna_over_a_ground_plane_is_scanned_with_its_image():
    raised = pyfar.Currents(points=[[0.1, 0, 0.3]], electric=[[1, 0.5j, 0.2]], frequency=C0)
    both = pyfar.radiation.with_images(raised, pyfar.radiation.Wall())
    scan = pyfar.simulate(pyfar.radiation.Grounded(currents=raised), PLANE)
    np.testing.assert_allclose(scan.ex, pyfar.simulate(both, PLANE).ex, rtol=1e-12)
