import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from pyfar.errors import PyfarError
from pyfar.geometry.quadrature import quadrature, solid_angle
from pyfar.geometry.regions import FORWARD, WHOLE_SPHERE, Cone, Mask, Polygon, Region, Sector
from tests.truth import frame

PI = np.pi
OCTANT = Polygon(theta=[0, PI / 2, PI / 2], phi=[0, 0, PI / 2])
angles = st.floats(0, PI) | st.sampled_from([0.0, 1e-9, PI / 2, PI])


class Unmarked(Region):
    """A region that does not say where its edge is."""

    region: Region

    def _holds(self, vectors):
        return self.region._holds(vectors)


def integrate(function, region, degree):
    blocks = quadrature(region, degree)
    return sum((b.weights * function(frame(b.theta, b.phi)[0])).sum() for b in blocks)


def lens_area(a, b, apart):
    def corner(x, y, z):
        return np.arccos((np.cos(z) - np.cos(x) * np.cos(y)) / (np.sin(x) * np.sin(y)))

    sectors = np.cos(a) * corner(a, apart, b) + np.cos(b) * corner(b, apart, a)
    return 2 * (PI - corner(a, b, apart) - sectors)


@pytest.mark.parametrize(
    ("region", "area"),
    [
        (WHOLE_SPHERE, 4 * PI),
        (Cone(half_angle=PI), 4 * PI),
        (Cone(half_angle=1e-5, theta=2.0, phi=1.0), 4 * PI * np.sin(5e-6) ** 2),
        (~Cone(half_angle=1.0, theta=0.3), 2 * PI * (1 + np.cos(1.0))),
        (Sector(theta_min=0.5, theta_max=2, phi_min=5, phi_max=7), 2 * (np.cos(0.5) - np.cos(2))),
        (Sector(phi_min=1, phi_max=1), 0.0),
        (OCTANT, PI / 2),
        (OCTANT | FORWARD, 2 * PI),
        (FORWARD & ~OCTANT, 1.5 * PI),
        (FORWARD & Cone(half_angle=PI / 2), 2 * PI),
        (FORWARD & Cone(half_angle=0.2, theta=3.0), 0.0),
        (Cone(half_angle=0.7, theta=1.2, phi=6) & FORWARD, lens_area(0.7, PI / 2, 1.2)),
        (FORWARD & Cone(half_angle=2.0, theta=1.2), lens_area(2.0, PI / 2, 1.2)),
    ],
)
def test_solid_angles_are_exact(region, area):
    assert solid_angle(region) == pytest.approx(area, rel=1e-9, abs=1e-20)
    assert solid_angle(pickle.loads(pickle.dumps(region))) == solid_angle(region)


@settings(max_examples=15)
@given(angles, st.floats(-7, 7), st.floats(0.05, 3.0))
def test_a_wave_over_a_cone_cut_in_two_adds_up_to_its_closed_form(theta, phi, half_angle):
    cone, axis = Cone(half_angle=half_angle, theta=theta, phi=phi), frame(theta, phi)[0]
    halves = (FORWARD & cone, cone & ~FORWARD)
    total = sum(integrate(lambda r: np.exp(25j * (r @ axis)), half, 55) for half in halves)
    exact = 2 * PI * (np.exp(25j) - np.exp(25j * np.cos(half_angle))) / 25j
    assert total == pytest.approx(exact, abs=1e-7)


@settings(max_examples=15)
@given(angles, st.floats(-7, 7), st.booleans())
def test_concave_polygon_is_the_same_anywhere_and_either_way_round(theta, phi, backward):
    # Three of the four quarters of a face of a cube.
    corners = np.array([[0, 0, 1], [1, 0, 1], [1, 1, 1], [-1, 1, 1], [-1, -1, 1], [0, -1, 1.0]])
    turn = Rotation.from_euler("yz", [theta, phi])
    x, y, z = turn.apply(corners[::-1] if backward else corners).T
    polygon = Polygon(theta=np.arctan2(np.hypot(x, y), z), phi=np.arctan2(y, x))
    assert solid_angle(polygon) == pytest.approx(PI / 2, rel=1e-8)
    probes = turn.apply([[0.5, 0.5, 1], [1, 1, 1], [0, 1, 1], [0.5, -0.5, 1], [-0.5, -0.5, -1]])
    probes /= np.linalg.norm(probes, axis=1, keepdims=True)
    assert polygon._holds(probes).tolist() == [True, True, True, False, False]


def test_mask_counts_its_cells_across_the_seam_and_the_poles(rng):
    theta, phi = np.linspace(0, PI, 13), np.radians(np.arange(-180, 180, 20))
    inside = rng.random((13, 18)) < 0.4
    mask = Mask(theta=theta, phi=phi, inside=inside)
    rows = -np.diff(np.cos(np.clip(np.append(theta, PI + PI / 12) - PI / 24, 0, PI)))
    assert solid_angle(mask) == pytest.approx(rows @ inside.sum(axis=1) * PI / 9, rel=1e-10)
    assert (mask.contains(theta[1:-1, None] + 0.1, phi - 0.1 + 2 * PI) == inside[1:-1]).all()
    cone = Cone(half_angle=1.0, theta=1.0)
    parts = solid_angle(mask & cone) + solid_angle(mask & ~cone)
    assert parts == pytest.approx(solid_angle(mask), rel=1e-8)


def test_an_edge_that_is_not_given_is_traced():
    assert solid_angle(Unmarked(region=OCTANT.rotated(np.eye(3)[[1, 2, 0]]))) == pytest.approx(
        PI / 2, rel=1e-2
    )
    tilted = Unmarked(region=Cone(half_angle=1.0, theta=0.7))
    assert solid_angle(tilted) == pytest.approx(2 * PI * (1 - np.cos(1)), rel=2e-4)
    small = Cone(half_angle=1e-3, theta=1.7)
    assert solid_angle(small & tilted) == pytest.approx(solid_angle(small) / 2, rel=1e-3)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Polygon(theta=[1, 1, 1], phi=[0, 1, 1]), "3 different corners"),
        (lambda: Polygon(theta=[0, PI, 1], phi=[0, 0, 1]), "opposite"),
        (lambda: Polygon(theta=[1, 1.2, 1, 1.2], phi=[0, 0.3, 0.3, 0]), "cross"),
        (lambda: Polygon(theta=[1, 2, 1], phi=[0, 1]), "shape"),
        (lambda: Mask(theta=[1, 0], phi=[0, 1], inside=np.ones((2, 2))), "must rise"),
        (lambda: Mask(theta=[0, 90], phi=[0, 1], inside=np.ones((2, 2))), "radians"),
        (lambda: Mask(theta=[0, 1], phi=[0, 1], inside=np.full((2, 2), 0.5)), "booleans"),
        (lambda: Cone(half_angle=30), "radians"),
    ],
)
def test_bad_regions_are_refused(make, cause):
    with pytest.raises(PyfarError, match=cause):
        make()
