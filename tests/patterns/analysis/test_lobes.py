from dataclasses import replace

import numpy as np
import pytest
from scipy.special import j1, jn_zeros

from pyfar import Currents, geometry, patterns
from pyfar.errors import PyfarError, TooLargeError
from pyfar.geometry.regions import FORWARD, Cone
from tests.patterns.analysis.antennas import (
    TURNS,
    dipole,
    huygens,
    pattern,
    rectangle,
    steered_square,
    turned,
)
from tests.truth import C0, Z0, frame


def scalar(amplitude, radius, **fields):
    """A forward pattern whose magnitude is exactly `amplitude`, a function of unit vectors."""

    def vector(r):
        return 2 * huygens(r) * (amplitude(r) / np.maximum(1 + r[..., 2], 1))[..., None]

    return pattern(vector, radius, FORWARD, **fields)


def airy(radius):
    def amplitude(r):
        x = np.maximum(2 * np.pi * radius * np.hypot(r[..., 0], r[..., 1]), 1e-12)
        return 2 * j1(x) / x

    return scalar(amplitude, radius)


def direction(lobe):
    return frame(lobe.theta, lobe.phi)[0]


@pytest.mark.parametrize("turn", ["north pole", "anywhere"])
def test_each_ring_of_an_airy_pattern_counts_once(turn):
    lobes = patterns.sidelobes(turned(airy(2.25), TURNS[turn]))
    # The last ring is cut off by the horizon.
    places = np.append(jn_zeros(2, 3), 4.5 * np.pi)
    expected = 20 * np.log10(np.abs(2 * j1(places) / places))
    assert [lobe.level_db for lobe in lobes] == pytest.approx(expected, abs=1e-4)
    assert all(lobe.ring for lobe in lobes)


def test_all_sidelobes_of_a_rectangle_are_found_once():
    far = scalar(lambda r: np.sinc(4 * r[..., 0]) * np.sinc(3 * r[..., 1]), 2.5)
    # The extremes of sinc(x), where tan(pi x) = pi x.
    roots = np.array([0, 1.4302966531, 2.4590240330, 3.4708897237])
    u, v = np.meshgrid(np.union1d(roots, -roots) / 4, np.union1d(roots, -roots) / 3)
    visible = (np.hypot(u, v) < 1) & (np.hypot(u, v) > 0)
    lobes = [lobe for lobe in patterns.sidelobes(far) if lobe.theta < np.pi / 2 - 1e-6]
    found = np.array([direction(lobe)[:2] for lobe in lobes])
    distances = np.hypot(found[:, :1] - u[visible], found[:, 1:] - v[visible])
    assert len(lobes) == visible.sum()
    assert distances.min(axis=0).max() < 1e-5
    assert not any(lobe.ring for lobe in lobes)
    # The first sidelobe of a sinc is at -13.3 dB and the second at -17.8 dB.
    assert len(patterns.sidelobes(far, above_db=-14)) == 4


@pytest.mark.parametrize("turn", ["north pole", "south pole", "back seam"])
def test_equal_peaks_are_both_found_and_one_is_a_sidelobe(turn):
    pair = scalar(lambda r: r[..., 0] * np.exp(-8 * (1 - r[..., 2] ** 2)), 2.0)
    pair = turned(pair, TURNS[turn])
    found = sorted(direction(lobe) @ TURNS[turn].apply([1, 0, 0]) for lobe in patterns.peaks(pair))
    # u exp(-8 u^2) has its extremes where 16 u^2 = 1.
    assert found == pytest.approx([-0.25, 0.25], abs=1e-6)
    assert pair.summary().sidelobe_db == pytest.approx(0, abs=1e-3)


def test_the_higher_of_two_nearly_equal_beams_wins(rng):
    for u, v in rng.uniform(0.3, 0.5, (4, 2)):

        def beams(r, u=u, v=v):
            first, second = (((r[..., :2] - c) ** 2).sum(-1) for c in ([u, v], [-v, -0.2]))
            return np.exp(-60 * first) + 0.9999 * np.exp(-60 * second)

        assert direction(patterns.peak(scalar(beams, 5.0)))[:2] == pytest.approx([u, v], abs=1e-6)


@pytest.mark.parametrize("turn", ["north pole", "near a pole", "anywhere"])
def test_a_ring_is_one_peak_with_its_own_sidelobes(turn):
    def collinear(r):
        return np.sinc(3 * r[..., 2:]) * [0.0, 0.0, 1.0]

    far = turned(pattern(collinear, 1.5), TURNS[turn])
    (ring,) = patterns.peaks(far)
    assert ring.ring
    assert direction(ring) @ TURNS[turn].apply([0, 0, 1]) == pytest.approx(0, abs=1e-5)
    w = np.linspace(1 / 3, 2 / 3, 10001)
    level = 10 * np.log10(np.max(np.sinc(3 * w) ** 2 * (1 - w**2)))
    assert far.summary().sidelobe_db == pytest.approx(level, abs=1e-3)


def test_isotropic_pattern_has_no_beam():
    summary = scalar(lambda r: 1 + 0 * r[..., 0], 0.0).summary()
    assert summary.peak_theta_deg == 0
    assert summary.directivity_dbi == pytest.approx(10 * np.log10(2))
    assert summary.hpbw_h_deg is summary.sidelobe_db is summary.cross_polar_db is None


def test_peak_in_a_region_may_lie_on_its_edge():
    lobe = patterns.peak(dipole(), Cone(half_angle=0.3, theta=0.5, phi=4.0))
    assert (lobe.theta, lobe.phi) == pytest.approx((0.8, 4.0), abs=1e-5)
    assert lobe.intensity == pytest.approx(np.sin(0.8) ** 2 / (2 * Z0))


def test_a_beam_outside_the_valid_region_is_reported():
    summary = replace(steered_square(), valid=Cone(half_angle=0.4)).summary()
    assert summary.peak_theta_deg == pytest.approx(np.degrees(0.4))
    assert "outside its valid region" in summary.warnings[0]


@pytest.mark.parametrize("turn", ["north pole", "back seam"])
def test_front_to_back_ratio(turn):
    far = pattern(lambda r: huygens(r) + 0.1 * huygens(-r), 0.0)
    assert patterns.front_to_back_db(turned(far, TURNS[turn])) == pytest.approx(20, abs=1e-4)
    wide = patterns.front_to_back_db(turned(pattern(huygens, 0.0), TURNS[turn]), half_angle=0.5)
    assert wide == pytest.approx(-40 * np.log10(np.sin(0.25)), abs=1e-4)


def test_what_does_not_exist_is_refused():
    with pytest.raises(PyfarError, match="not known opposite"):
        patterns.front_to_back_db(steered_square())
    with pytest.raises(PyfarError, match="no peak"):
        patterns.peak(pattern(lambda r: 0 * r, 1.0))
    with pytest.raises(PyfarError, match="must be a Region"):
        patterns.peak(dipole(), 0.3)
    with pytest.raises(PyfarError, match="above_db"):
        patterns.sidelobes(dipole(), above_db=30)
    with pytest.raises(TooLargeError, match="check the units"):
        rectangle(a=1e5).summary()


@pytest.mark.parametrize("radius", [7.3, 12.0])
def test_the_narrowest_fringes_are_told_apart(radius):
    far = scalar(lambda r: np.cos(2 * np.pi * radius * r[..., 0]) * r[..., 2] ** 40, radius)
    neighbour = 400 * np.log10(1 - (0.5 / radius) ** 2)
    assert far.summary().sidelobe_db == pytest.approx(neighbour, abs=0.02)


@pytest.mark.parametrize("radius", [92.5, 94.0])
def test_a_sidelobe_is_found_where_its_samples_fall_steadily(radius):
    beam = replace(airy(radius), extent=Cone(half_angle=0.02), valid=Cone(half_angle=0.02))
    far = replace(beam, model=replace(beam.model, radius=100.0)).with_origin([40.0, 0, -70])
    # The first ring of the Airy pattern lies at the first zero of J2.
    (ring,) = jn_zeros(2, 1)
    expected = 20 * np.log10(abs(2 * j1(ring) / ring))
    assert far.summary().sidelobe_db == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("axis", [(1, 0, 0), (0.6, -0.8, 0), (0.48, 0.6, 0.64), (0, 0, 1)])
def test_the_peak_of_a_ring_is_its_point_nearest_to_the_z_axis(axis):
    def cone(r):
        along = (r @ axis)[..., None]
        return np.exp(-20 * (along - 0.3) ** 2) * axis / np.sqrt(1.0001 - along**2)

    toward = np.array([0, 0, 1] - axis[2] * np.array(axis) if axis[2] < 1 else [1.0, 0, 0])
    expected = 0.3 * np.array(axis) + np.sqrt(0.91) * toward / np.linalg.norm(toward)
    top = patterns.peak(pattern(cone, 3.0))
    assert top.ring
    assert direction(top) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_flat_top_of_an_end_fire_beam_is_on_its_pole_and_is_no_ring(sign):
    z = 0.25 * np.arange(20)
    moments = np.outer(np.exp(-2j * np.pi * sign * z), [1, 0, 0])
    array = Currents(
        points=np.add(np.outer(z, [0, 0, 1]), [300, 2, 1]), electric=moments, frequency=C0
    )
    (top,) = patterns.peaks(array.far_field())
    assert (top.theta, top.phi, top.ring) == (np.arccos(sign), 0, False)


@pytest.mark.parametrize(
    "figure",
    [
        patterns.peak,
        patterns.radiated_power,
        patterns.gain,
        patterns.phase_centre,
        geometry.solid_angle,
    ],
)
def test_a_source_is_not_taken_for_its_pattern(figure):
    with pytest.raises(PyfarError, match="not a Currents"):
        figure(Currents(points=[[0, 0, 0]], electric=[[1, 0, 0]], frequency=C0))
