import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyfar import PyfarError
from pyfar.geometry import (
    convert_polarization,
    cross_polar_discrimination_db,
    from_helical,
    mismatch_loss_db,
    polarization_ellipse,
    stokes,
    to_helical,
)
from pyfar.geometry.polarization import BASES
from tests.geometry.test_directions import EDGES
from tests.truth import complex_normal, frame, residual


def in_basis(field, theta, phi, basis, reference=0.0):
    where = {"theta": theta, "phi": phi, "target_reference": reference}
    return np.stack(convert_polarization(*field, source="spherical", target=basis, **where))


def in_space(field, theta, phi):
    return np.einsum("c...,c...i->i...", field, frame(theta, phi)[1:])


@pytest.mark.parametrize("source", BASES)
@pytest.mark.parametrize("target", BASES)
def test_any_to_any_keeps_field_and_power_at_poles_and_seams(rng, source, target):
    theta, phi = EDGES[:, None], EDGES
    field = complex_normal(rng, 2, len(theta), len(phi))
    first = in_basis(field, theta, phi, source, np.pi / 2)
    where = {"theta": theta, "phi": phi, "source_reference": np.pi / 2}
    second = convert_polarization(*first, source=source, target=target, **where)
    back = convert_polarization(*second, theta=theta, phi=phi, source=target, target="spherical")
    np.testing.assert_allclose(back, field, rtol=0, atol=1e-12)
    np.testing.assert_allclose(*(np.linalg.norm(f, axis=0) for f in (second, field)), rtol=1e-12)


def test_each_basis_projects_on_its_vectors(rng):
    theta, phi = rng.uniform(-7, 7, (2, 50))
    field = complex_normal(rng, 2, 50)
    r, e = frame(theta, phi)[0], in_space(field, theta, phi).T

    def about(axis):
        around = np.cross(axis, r)
        around /= np.linalg.norm(around, axis=-1, keepdims=True)
        return (e * around).sum(-1), (e * np.cross(r, around)).sum(-1)

    def carried(angle):
        # A vector at boresight, carried to r by the shortest rotation.
        vector = np.array([np.cos(angle), np.sin(angle), 0])
        return (e * (vector - (r @ vector / (1 + r[:, 2]))[:, None] * (r + np.eye(3)[2]))).sum(-1)

    h, v = carried(0.3), carried(0.3 + np.pi / 2)
    e_epsilon, minus_alpha = about([-1, 0, 0])
    expected = {
        ("ludwig1", 0): e.T,
        ("az_el", 0): about([0, 1, 0]),
        ("el_az", 0): (-minus_alpha, e_epsilon),
        ("ludwig3", 0.3): (h, v),
        ("circular", 0.3): np.array([h + 1j * v, h - 1j * v]) / 2**0.5,
        ("helical", 0): np.array([[1, 1j], [1, -1j]]) @ field / 2**0.5,
    }
    for (basis, reference), values in expected.items():
        np.testing.assert_allclose(in_basis(field, theta, phi, basis, reference), values, atol=1e-9)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("basis", "phi"), [("az_el", np.pi / 2), ("el_az", 0)])
def test_a_ludwig2_pole_is_the_limit_from_the_front(basis, phi, side):
    at, near = (in_basis((1, 2j), side * (np.pi / 2 - gap), phi, basis) for gap in (0, 1e-6))
    np.testing.assert_allclose(at, near, atol=1e-9)


def test_two_ludwig1_components_fix_the_third_except_on_the_horizon(rng):
    theta, field = np.array([0.0, 1.0, 2.5, np.pi / 2]), complex_normal(rng, 2, 4)
    x, y, _ = in_space(field, theta, 0.4)
    back = convert_polarization(x, y, theta=theta, phi=0.4, source="ludwig1", target="spherical")
    field[0, 3] = 0
    np.testing.assert_allclose(back, field, atol=1e-14)


@given(st.floats(1e-9, 0.99), st.floats(-1.5, 1.5), st.sampled_from([1, -1]), st.floats(-200, 200))
def test_the_ellipse_is_the_one_the_field_was_built_from(minor, tilt, sense, exponent):
    turn = np.array([[np.cos(tilt), -np.sin(tilt)], [np.sin(tilt), np.cos(tilt)]])
    found = polarization_ellipse(*(turn @ [1, -1j * sense * minor] * 10**exponent * np.exp(0.7j)))
    assert found.major / 10**exponent == pytest.approx(1)
    assert found.axial_ratio == pytest.approx(1 / minor, rel=1e-6)
    assert (found.tilt, found.sense) == pytest.approx((tilt, sense), abs=1e-12)


def test_right_handed_turns_from_x_to_y_as_it_leaves_along_z():
    field = np.array([1, -1j])
    assert (field * np.exp(0.5j * np.pi)).real == pytest.approx([0, 1])
    assert in_basis(field, 0, 0, "circular") == pytest.approx([2**0.5, 0])
    assert stokes(*field) == pytest.approx((2, 0, 0, 2))
    assert stokes(2, 1) == pytest.approx((5, 3, 4, 0))


def test_degenerate_states_give_no_nan():
    found = polarization_ellipse([0, 1 + 1j, 1], [0, 2 + 2j, 1j])
    np.testing.assert_allclose(found.axial_ratio_db, [np.inf, np.inf, 0], atol=1e-12)
    np.testing.assert_allclose(found.tilt, [0, np.arctan(2), 0])
    assert found.sense.tolist() == [0, 0, -1]
    discrimination = cross_polar_discrimination_db([1, 0, 0, 10j], [0, 1, 0, 1])
    assert discrimination.tolist() == [np.inf, -np.inf, np.inf, 20]


def test_mismatch_loss():
    loss = mismatch_loss_db(([3, 1, 1, 0], [-3j, 0, 1j, 0]), (1, -1j))
    np.testing.assert_allclose(loss[[0, 1, 3]], [0, 10 * np.log10(2), np.inf], atol=1e-12)
    assert loss[2] > 300
    assert mismatch_loss_db((1, 0), (0.5, 0.75**0.5)) == pytest.approx(20 * np.log10(2))


def test_bad_input_is_refused():
    with pytest.raises(PyfarError, match="2 components, not 3"):
        in_basis((1, 2, 3), 0, 0, "ludwig3")
    with pytest.raises(PyfarError, match="target must be"):
        in_basis((1, 2), 0, 0, "ludwig2")
    with pytest.raises(PyfarError, match="pair"):
        mismatch_loss_db(1, (1, 0))


def test_any_vector_goes_to_the_helical_basis_and_back(rng):
    theta, phi = rng.uniform(-4, 4, (5, 1)), rng.uniform(-7, 7, 4)
    radial, along_theta, along_phi = frame(*np.broadcast_arrays(theta, phi))
    parts = complex_normal(rng, 3)
    right, left = ((along_theta + s * 1j * along_phi) / np.sqrt(2) for s in (-1, 1))
    vectors = parts[0] * right + parts[1] * radial + parts[2] * left
    assert np.abs(to_helical(vectors, theta, phi) - parts).max() < 1e-14
    assert residual(from_helical(parts, theta, phi), vectors) < 1e-15
    # By IEEE's definition, x - jy is right-handed toward +z.
    assert residual(to_helical([1, -1j, 3], 0, 0), [np.sqrt(2), 3, 0]) < 1e-15
