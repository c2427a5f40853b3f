import pickle
from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar import PyfarError, SphericalScan, expand, transform
from pyfar.errors import SamplingWarning, TruncationWarning
from tests.spheres import PHI, THETA, far_error, near_error, scan_of
from tests.truth import Dipoles, complex_normal, random_dipoles, residual, steered_array

DIPOLES = random_dipoles(np.random.default_rng(2), spread=0.3)


def span(start, stop, step):
    return np.arange(start, stop + step / 1000, step)


RINGS, AZIMUTHS = span(0, 180, 5), span(0, 355, 5)
LAYOUTS = {
    "plain": (RINGS, AZIMUTHS),
    "unequal steps": (span(0, 180, 6), span(0, 356, 4)),
    "repeated seam": (RINGS, span(0, 360, 6)),
    "phi from -180": (RINGS, span(-180, 180, 6)),
    "phi from anywhere": (RINGS, 17.3 + AZIMUTHS),
    "phi overscanned": (RINGS, span(-10, 370, 5)),
    "odd azimuths": (RINGS, np.arange(63) * 360 / 63),
    "falling": (RINGS[::-1], AZIMUTHS[::-1]),
    "signed": (span(-180, 180, 5), span(0, 180, 6)),
    "signed, no repeats": (span(-180, 175, 5), span(0, 174, 6)),
    "signed, phi about zero": (span(-180, 180, 5), span(-90, 90, 6)),
    "theta to 360": (span(0, 360, 5), span(0, 174, 6)),
    "double cover": (span(-180, 180, 6), span(0, 360, 6)),
    "double cover, odd azimuths": (span(-180, 180, 6), np.arange(63) * 360 / 63),
    "theta overscanned": (span(-10, 190, 5), AZIMUTHS),
    "no south pole": (span(0, 175, 5), AZIMUTHS),
    "no poles": (span(5, 175, 5), AZIMUTHS),
    "between the poles": (span(2.5, 177.5, 5), AZIMUTHS),
    "steps that divide nothing": (span(0, 180, 5.3), span(0, 360, 5.7)),
    "signed, off the poles": (span(-179, 180, 5.3), span(0, 174, 6)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_exact_far_field(layout):
    far = transform(scan_of(DIPOLES, *LAYOUTS[layout]), eps=1e-12)
    assert far_error(far, DIPOLES) < 1e-10
    assert far.valid.contains(THETA, PHI).all()


def test_rounded_angles_are_recognised():
    scan = scan_of(DIPOLES, np.arange(36) * 180 / 35, np.arange(71) * 360 / 70)
    rounded = {a: np.radians(np.degrees(getattr(scan, a)).round(3)) for a in ("theta", "phi")}
    assert far_error(transform(replace(scan, **rounded), eps=1e-12), DIPOLES) < 1e-10


def test_repeated_samples_are_averaged():
    scan = scan_of(DIPOLES, span(-180, 180, 6), span(0, 354, 6))
    drift = 1 + 0.1 * np.sign(np.sin(scan.theta).round(9))[:, None]
    drifted = replace(scan, e_theta=scan.e_theta * drift, e_phi=scan.e_phi * drift)
    assert far_error(transform(drifted), DIPOLES) < 1e-8


@pytest.mark.parametrize("eps", [1e-2, 1e-5, 1e-8])
@pytest.mark.parametrize("antenna_radius", [None, 0.9])
def test_eps_bounds_the_error_and_sets_the_degree(eps, antenna_radius):
    scan = scan_of(DIPOLES, span(0, 180, 3), span(0, 357, 3))
    far = transform(scan, eps=eps, antenna_radius=antenna_radius)
    assert far_error(far, DIPOLES) < eps
    assert far.details["degree"] < 17 - 1.5 * np.log10(eps)


def test_directivity_is_the_same_from_any_radius():
    near, distant = (transform(scan_of(DIPOLES, RINGS, AZIMUTHS, r)).summary() for r in (2, 1e4))
    assert near.directivity_dbi == pytest.approx(distant.directivity_dbi, abs=1e-6)


def test_the_degree_stops_at_the_noise(rng):
    scan = scan_of(DIPOLES, span(0, 180, 2), span(0, 358, 2), radius=30)
    noise = 1e-3 * abs(scan.e_theta).max() * complex_normal(rng, 2, *scan.e_theta.shape)
    scan = replace(scan, e_theta=scan.e_theta + noise[0], e_phi=scan.e_phi + noise[1])
    far = transform(scan)
    assert 9 <= far.details["degree"] <= 18
    assert far_error(far, DIPOLES) < far_error(transform(scan, degree=89), DIPOLES) / 3


def test_a_weak_outlying_source_is_not_taken_for_noise():
    points = np.vstack([DIPOLES.points[:-1], [5.0, 6.0, 4.0]])
    weights = np.array([1, 1, 1, 1, 1, 0.01])[:, None]
    source = Dipoles(points, weights * DIPOLES.electric, weights * DIPOLES.magnetic)
    far = transform(scan_of(source, span(0, 180, 3), span(0, 357, 3), radius=100))
    # Nothing is cut: 120 azimuths resolve degrees up to (120 - 1) // 2.
    assert far.details["degree"] == 59
    assert far_error(far, source) < 2e-3


def test_a_high_degree_on_a_tiny_sphere_stays_finite():
    small = replace(DIPOLES, points=1e-3 * DIPOLES.points)
    scan = scan_of(small, span(0, 180, 1), span(0, 357, 3), radius=4e-3)
    modes = expand(scan, 179)
    assert far_error(modes.far_field(eps=1e-12), small) < 1e-10
    assert near_error(modes, small, 4e-3) < 1e-10


@pytest.mark.parametrize(
    "angles", [(span(0, 120, 4), AZIMUTHS), (span(-120, 120, 4), span(0, 175, 5))]
)
def test_a_scan_that_stops_short_reports_where_it_is_valid(angles):
    array = steered_array(shape=(6, 6))
    far = transform(scan_of(array, *angles, radius=5), antenna_radius=2)
    # The last ring, less the angle that the antenna's radius of 2 m subtends from 5 m.
    assert far.valid.half_angle == pytest.approx(np.radians(120) - np.arcsin(0.4))
    assert far.summary().valid_angle_deg == pytest.approx(np.degrees(far.valid.half_angle))
    inside = THETA[far.valid.contains(THETA, PHI)], PHI[far.valid.contains(THETA, PHI)]
    assert residual(far(*inside), array.far(*inside)) < 2e-3
    estimated = transform(scan_of(array, *angles, radius=5)).valid.half_angle
    assert np.radians(90) < estimated < np.radians(112)


def test_a_sector_about_the_horizon():
    array = steered_array(shape=(7, 7))
    sideways = Dipoles(*(np.roll(v, 1, 1) for v in (array.points, array.electric, array.magnetic)))
    far = transform(scan_of(sideways, span(12, 168, 4), span(-80, 80, 4), radius=12))
    assert far.valid.contains([1.5, 1.5, 1.5, 0.25], [0, -0.8, 1.35, 0]).tolist() == [1, 1, 0, 0]
    theta, phi = np.linspace(1, 2, 9)[:, None], np.linspace(-0.6, 0.6, 9)
    assert residual(far(theta, phi), sideways.far(theta, phi)) < 3e-3


def test_a_strong_field_at_the_edge_is_warned_of():
    with pytest.warns(TruncationWarning, match="edge") as caught:
        far = transform(scan_of(DIPOLES, span(0, 100, 2), AZIMUTHS))
    assert far.warnings == tuple(str(w.message) for w in caught)


def test_two_cuts_serve_an_antenna_of_the_first_order():
    on_axis = Dipoles(
        DIPOLES.points * [0, 0, 1], DIPOLES.electric * [1, 1, 0], DIPOLES.magnetic * [1, 1, 0]
    )
    scan = scan_of(on_axis, span(-180, 180, 5), [0, 90])
    assert far_error(transform(scan, order=1), on_axis) < 1e-8
    with pytest.warns(SamplingWarning, match="order=1"):
        transform(scan)


def test_too_few_samples_name_the_step_that_is_needed():
    coarse = scan_of(DIPOLES, span(0, 180, 30), span(0, 330, 30))
    # Degree or order n needs 2 n + 1 samples round a circle: 360 / 35 and 360 / 15 degrees.
    with pytest.raises(PyfarError, match=r"too few samples for degree 17.* 10 degrees"):
        transform(coarse, degree=17)
    with pytest.raises(PyfarError, match=r"too few samples for order 7.* 24 degrees"):
        transform(scan_of(DIPOLES, RINGS, span(0, 330, 30)), order=7)
    with pytest.warns(SamplingWarning, match="not decayed.*finer theta step"):
        transform(coarse)
    with pytest.warns(SamplingWarning, match="too few samples.*use steps of"):
        transform(coarse, antenna_radius=1)


def test_a_degree_that_cuts_into_the_spectrum_is_warned_of():
    with pytest.warns(TruncationWarning, match="not decayed by degree 3.*raise degree"):
        assert transform(scan_of(DIPOLES, RINGS, AZIMUTHS), degree=3).details["degree"] == 3


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"theta": np.radians(RINGS) ** 1.1}, "not a regular grid.*ScatteredScan"),
        ({"theta": RINGS}, "radians"),
        ({"theta": np.radians(RINGS - 90), "phi": np.radians(AZIMUTHS / 5)}, "half a turn"),
        ({"theta": np.radians(RINGS - 90), "phi": np.radians(AZIMUTHS * 0.52)}, "divide 180"),
        ({"radius": 0}, "radius must be positive"),
        ({"e_phi": np.zeros((72, 37))}, r"e_phi must have shape \(37, 72\)"),
        ({"e_phi": np.full((37, 72), np.nan)}, "NaN"),
        ({"h_theta": np.zeros((37, 72))}, "both h_theta and h_phi"),
        ({"e_theta": np.zeros((37, 72)), "e_phi": np.zeros((37, 72))}, "zero"),
    ],
)
def test_bad_scans_are_refused(change, cause):
    scan = scan_of(DIPOLES, RINGS, AZIMUTHS)
    with pytest.raises(PyfarError, match=cause):
        transform(replace(scan, **change))


def test_a_scan_inside_the_antenna_is_refused():
    with pytest.raises(PyfarError, match="inside the antenna's sphere"):
        transform(scan_of(DIPOLES, RINGS, AZIMUTHS), antenna_radius=3.5)


def test_single_precision_read_only_fortran_arrays_and_pickles_work():
    scan = scan_of(DIPOLES, RINGS, AZIMUTHS)
    arrays = {a: getattr(scan, a).astype("f4") for a in ("theta", "phi")}
    arrays |= {e: np.asfortranarray(getattr(scan, e), "c8") for e in ("e_theta", "e_phi")}
    for array in arrays.values():
        array.flags.writeable = False
    copy = pickle.loads(pickle.dumps(SphericalScan(radius=3, frequency=scan.frequency, **arrays)))
    assert far_error(transform(copy), DIPOLES) < 1e-7


def test_the_antenna_radius_does_not_keep_degrees_of_noise(rng):
    scan = scan_of(DIPOLES, span(0, 180, 2), span(0, 358, 2))
    noise = 1e-4 * abs(scan.e_theta).max() * complex_normal(rng, 2, *scan.e_theta.shape)
    scan = replace(scan, e_theta=scan.e_theta + noise[0], e_phi=scan.e_phi + noise[1])
    assert near_error(expand(scan, antenna_radius=0.9), DIPOLES, 1.8) < 2e-3


def test_the_reactive_field_on_a_tight_sphere_is_not_taken_for_lost_power():
    source = replace(
        DIPOLES, points=2 * DIPOLES.points / np.hypot.reduce(DIPOLES.points, 1)[:, None]
    )
    scan = scan_of(source, span(0, 180, 1), span(0, 359, 1), radius=2.2)
    assert far_error(transform(scan, antenna_radius=2.0), source) < 1e-8


def test_an_absurd_degree_is_refused_at_once():
    dipole = pyfar.Currents(points=[[0, 0, 0]], electric=[[0, 0, 1]], frequency=1e9)
    with pytest.raises(pyfar.PyfarError, match="past the limit"):
        pyfar.expand(dipole, 10**6)
