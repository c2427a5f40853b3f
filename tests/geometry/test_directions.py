import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyfar import PyfarError
from pyfar.geometry import spherical_basis
from pyfar.geometry.directions import SYSTEMS, convert_directions
from tests.truth import frame

EDGES = np.add.outer(np.pi / 2 * np.arange(-2, 5), [0, 1e-15, -1e-13, 1e-8, -1e-5, 0.7]).ravel()
COSINES = {"direction_cosines": 1, "direction_cosines_back": -1}


def cartesian(coordinates, system):
    return np.stack(convert_directions(*coordinates, source=system, target="cartesian"), -1)


@pytest.mark.parametrize("source", SYSTEMS)
@pytest.mark.parametrize("target", SYSTEMS)
def test_any_to_any_keeps_the_direction_at_poles_and_seams(rng, source, target):
    angles = np.append(EDGES, rng.uniform(-7, 7, 20))
    vectors = frame(angles[:, None], angles)[0].reshape(-1, 3)
    for side in {COSINES[name] for name in (source, target) if name in COSINES}:
        # Direction cosines cannot resolve z at the horizon.
        vectors = vectors[side * vectors[:, 2] > 1e-3]
    first = convert_directions(*(2.5 * vectors.T), source="cartesian", target=source)
    second = convert_directions(*first, source=source, target=target)
    np.testing.assert_allclose(cartesian(second, target), 2.5 * vectors, rtol=0, atol=1e-12)


@given(st.floats(-1.5, 1.5), st.floats(-1.5, 1.5), st.sampled_from(SYSTEMS[3:]))
def test_coordinates_come_back(first, second, system):
    pair = np.array([first, second]) / (2.2 if system in COSINES else 1)
    angles = convert_directions(*pair, source=system, target="theta_phi")
    back = convert_directions(*angles, source="theta_phi", target=system)
    np.testing.assert_allclose(back, pair, rtol=0, atol=1e-12)


def test_each_system_has_its_definition(rng):
    theta, phi = rng.uniform(0.1, 3, (9, 1)), rng.uniform(-3, 3, 11)
    x, y, z = np.moveaxis(frame(theta, phi)[0], -1, 0)
    definitions = {
        "signed_theta_phi": (theta * np.sign(phi), phi % np.pi + 0 * theta),
        "az_el": (np.arctan2(x, z), np.arcsin(y)),
        "alpha_epsilon": (np.arcsin(x), np.arctan2(y, z)),
        "direction_cosines": (x, y),
        "stereographic": (x / (1 + z), y / (1 + z)),
        "stereographic_back": (x / (1 - z), y / (1 - z)),
        "true_view": (theta * np.cos(phi), theta * np.sin(phi)),
    }
    for system, expected in definitions.items():
        found = convert_directions(theta, phi, source="theta_phi", target=system)
        np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize(
    ("point", "system", "expected"),
    [
        ((0, 0, -2), "theta_phi", (np.pi, 0, 2)),
        ((0, 1, 1e-17), "az_el", (0, np.pi / 2, 1)),
        ((-1, 1e-17, -1e-17), "alpha_epsilon", (-np.pi / 2, 0, 1)),
        ((-1, 0, 0), "signed_theta_phi", (-np.pi / 2, 0, 1)),
        ((0, 0, -1), "stereographic", (1e16, 0, 1)),
        ((0, 0, 0), "theta_phi", (0, 0, 0)),
        ((3e200, 0, 3e200), "az_el", (np.pi / 4, 0, 18**0.5 * 1e200)),
    ],
)
def test_singular_points_have_their_stated_coordinates(point, system, expected):
    assert convert_directions(*point, source="cartesian", target=system) == pytest.approx(expected)


def test_the_horizon_and_infinity_are_directions():
    assert cartesian((0.6, 0.8), "direction_cosines") == pytest.approx([0.6, 0.8, 0])
    assert cartesian((1e300, -1e300), "stereographic") == pytest.approx([0, 0, -1])


@pytest.mark.parametrize(
    ("coordinates", "source", "cause"),
    [
        ((1, 1), "direction_cosines", "unit circle"),
        ((1, 1), "cartesian", "3 coordinates"),
        ((1, 1, -1), "az_el", "radius"),
        ((1, 1), "uv", "source must be"),
        (([1, 2], [1, 2, 3]), "az_el", "broadcast"),
    ],
)
def test_bad_input_is_refused(coordinates, source, cause):
    with pytest.raises(PyfarError, match=cause):
        convert_directions(*coordinates, source=source, target="theta_phi")


def test_the_spherical_basis_is_that_of_the_angles_as_given():
    theta, phi = np.meshgrid([-0.4, 0.0, 2.9], [0.3, 4.0])
    ours = spherical_basis(theta[:1], phi[:, :1])
    np.testing.assert_allclose(ours, frame(theta, phi), atol=1e-15)
