import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pyfar import FarField, PyfarError
from pyfar.geometry.polarization import BASES, convert_polarization
from pyfar.geometry.regions import Cone
from pyfar.patterns import phase_centre, radiated_power
from pyfar.radiation import huygens_source
from tests.patterns.test_from_samples import ANTENNA, SPHERES, anywhere, sampled, span
from tests.truth import C0, Z0, Dipoles, frame, random_dipoles, residual

TURN = Rotation.from_rotvec([0.4, -1.1, 0.7])


@pytest.fixture(scope="module")
def far():
    return sampled(*SPHERES["plain"])


@pytest.mark.parametrize("basis", BASES)
def test_a_call_gives_any_basis(far, basis):
    theta, phi = span(-180, 180, 45)[:, None], span(0, 360, 30)
    where = {"theta": theta, "phi": phi, "target_reference": 0.3}
    truth = convert_polarization(
        *ANTENNA.far(theta, phi), source="spherical", target=basis, **where
    )
    assert residual(far(theta, phi, basis=basis, reference=0.3), truth) < 1e-11
    assert far([], [], basis=basis)[0].shape == (0,)
    assert np.ndim(far(1, 2, basis=basis)[0]) == 0


@pytest.mark.parametrize(
    "matrix",
    [
        TURN.as_matrix(),
        Rotation.from_rotvec([1e-9, 0, 0]).as_matrix(),
        np.diag([1.0, -1, -1]),
        np.diag([1.0, 1, -1]),
    ],
)
def test_turning_the_pattern_turns_the_antenna(rng, far, matrix):
    magnetic = np.linalg.det(matrix) * ANTENNA.magnetic
    turned = Dipoles(ANTENNA.points @ matrix.T, ANTENNA.electric @ matrix.T, magnetic @ matrix.T)
    directions = anywhere(rng)
    assert residual(far.rotated(matrix)(*directions), turned.far(*directions)) < 1e-11
    back = far.rotated(TURN).rotated(matrix).rotated(TURN.inv().as_matrix() @ matrix.T)
    assert residual(back(*directions), far(*directions)) < 1e-12


def test_regions_turn_with_the_pattern():
    turned = sampled(span(0, 30, 2), span(0, 350, 10)).rotated(Rotation.from_euler("y", np.pi / 2))
    for region in turned.extent, turned.valid:
        assert region.contains([np.pi / 2, 0], 0).tolist() == [True, False]
    assert turned.samples is None


def test_moving_the_origin_moves_the_antenna_the_other_way(rng, far):
    point = np.array([30.0, -2.0, 11.0])
    truth = replace(ANTENNA, points=ANTENNA.points - point)
    moved = far.with_origin(point)
    for directions in anywhere(rng), (span(0, 180, 20)[:, None], span(0, 360, 40)):
        assert residual(moved(*directions), truth.far(*directions)) < 1e-11
    np.testing.assert_allclose(moved.model.offset, -2 * np.pi * point)
    assert moved.model.size == pytest.approx(far.model.size)


def test_sums_scales_and_conjugates(rng, far):
    antenna = random_dipoles(rng, spread=0.2)
    other, directions = sampled(*SPHERES["signed"], antenna), anywhere(rng)
    total = pickle.loads(pickle.dumps(np.complex128(2j) * far - other.conjugated() / 4))
    expected = 2j * ANTENNA.far(*directions) - antenna.far(*directions).conj() / 4
    assert residual(total(*directions), expected) < 1e-11


def test_a_long_sum_of_elements_is_an_array(far):
    array = sum(far.with_origin([-0.5 * n, 0, 0]) for n in range(1100))
    factor = np.exp(1j * np.pi * np.arange(1100) * np.sin(0.3) * np.cos(1.0)).sum()
    assert residual(array(0.3, 1.0), factor * ANTENNA.far(0.3, 1.0)) < 1e-9
    # The size grows by k times half the length of the array, which has 1099 steps of 0.5 m.
    assert array.model.size == pytest.approx(far.model.size + 1099 * np.pi / 2)


def test_powers_follow_the_drive(far):
    driven = 2j * far.with_powers(accepted_power=3).with_powers(incident_power=4)
    assert (driven.accepted_power, driven.incident_power) == (3 * 2**2, 4 * 2**2)
    assert (driven + driven).accepted_power is None


def test_comparison_measures_a_known_difference(far):
    assert far.compare(far).residual_db == -np.inf
    plain = (1.01 * far).compare(far)
    assert (plain.residual_db, plain.rms_db, plain.scale) == pytest.approx((-40, -40, 1))
    fitted = (2j * far).rotated(TURN).compare(far.rotated(TURN), fit_scale=True)
    assert fitted.scale == pytest.approx(-0.5j)
    assert fitted.residual_db < -200


def test_comparison_keeps_to_where_both_are_valid(far):
    cut = sampled(span(-90, 90, 1), np.array([0.123]))
    for first, second in (far, cut), (cut, far), (1.0 * cut, 1.0 * far), (cut, 1.0 * cut):
        assert first.compare(second).residual_db < -120
    turned = cut.rotated(TURN).with_origin([1, 0, 0])
    assert turned.compare(far.rotated(TURN).with_origin([1, 0, 0])).residual_db < -120
    spot = Cone(half_angle=0.002, theta=1.0, phi=2.0)
    worst = (2 * far).compare(far, region=spot)
    assert spot.contains(worst.theta, worst.phi)
    assert worst.residual_db == pytest.approx(0, abs=1e-9)
    with pytest.raises(PyfarError, match="no common direction"):
        cut.compare(far, region=spot)


def test_without_phase_magnitudes_are_compared(far):
    theta, phi = SPHERES["plain"]
    level = np.linalg.norm(ANTENNA.far(theta[:, None], phi), axis=0)
    gain = FarField.from_samples(theta, phi, 3 * level, 0, frequency=C0, has_phase=False)
    result = far.compare(gain, fit_scale=True)
    assert result.scale == pytest.approx(3)
    assert result.residual_db < -200


@pytest.mark.parametrize(
    ("heading", "angle"),
    [("meridional", 0), ("cross", np.pi / 2), ("h", -2), ("v", np.pi / 2 - 2), (0.7, 0.7)],
)
def test_cuts_follow_their_great_circle(far, heading, angle):
    along = span(-180, 180, 10)
    cut = far.cut(along, theta=0.5, phi=2.0, heading=heading, basis="spherical")
    start, down, across = frame(0.5, 2.0)
    tangent = down * np.cos(angle) + across * np.sin(angle)
    points = np.outer(np.cos(along), start) + np.outer(np.sin(along), tangent)
    assert residual(frame(cut.theta, cut.phi)[0], points) < 1e-14
    truth = ANTENNA.far(cut.theta, cut.phi)
    assert residual(cut.values, truth) < 1e-11
    assert residual(cut.intensity, (np.abs(truth) ** 2).sum(0) / (2 * Z0)) < 1e-11


@pytest.mark.parametrize("theta", [0, 1.2])
def test_conical_cuts_keep_their_distance_and_mark_what_is_valid(theta):
    far, around = sampled(span(0, 90, 2), span(0, 350, 10)), span(0, 360, 10)
    cut = far.conical_cut(around, half_angle=0.6, theta=theta, phi=2.0)
    local = frame(cut.theta, cut.phi)[0] @ np.array(frame(theta, 2.0))[[1, 2, 0]].T
    assert residual(local, frame(0.6, around)[0]) < 1e-14
    np.testing.assert_array_equal(cut.valid, cut.theta <= np.pi / 2)


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda far: far(0, 0, basis="ludwig"), "basis must be"),
        (lambda far: far + replace(far, frequency=2 * C0), "Hz cannot be added"),
        (lambda far: far.compare(replace(far, frequency=2 * C0)), "Hz cannot be compared"),
        (lambda far: far.compare(0 * far), "is zero"),
        (lambda far: far * np.nan, "finite"),
        (lambda far: far / 0, "zero"),
        (lambda far: far.rotated(2 * np.eye(3)), "orthogonal"),
        (lambda far: far.rotated(Rotation.identity(2)), "shape"),
        (lambda far: far.with_origin([1, 2]), "shape"),
        (lambda far: far.with_powers(accepted_power=-1), "positive"),
        (lambda far: far.cut([0], heading="up"), "heading must be"),
        (lambda far: far.on_grid(np.zeros(10**6), np.zeros(10**6), grid="az_el"), "memory"),
    ],
)
def test_bad_requests_are_refused(far, action, cause):
    with pytest.raises(PyfarError, match=cause):
        action(far)


def test_conjugating_mirrors_the_phase_centre_through_the_origin():
    far = huygens_source([1, 0, 0], [0.4, -0.3, 2.0], frequency=C0).far_field()
    assert phase_centre(far.conjugated()).position == pytest.approx([-0.4, 0.3, -2.0], abs=1e-6)


def test_a_rotation_printed_with_seven_digits_keeps_the_power(far):
    turned = far.rotated(TURN.as_matrix().round(7))
    assert turned.compare(far.rotated(TURN)).residual_db < -110
    assert radiated_power(turned) == pytest.approx(radiated_power(far), rel=1e-10)
