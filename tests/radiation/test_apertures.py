import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import j1, jv

from pyfar.errors import PyfarError
from pyfar.medium import Medium
from pyfar.radiation import circular_aperture, rectangular_aperture
from tests import square_aperture as square
from tests.truth import C0, Z0, frame, residual

THETA, PHI = np.linspace(0.01, np.pi / 2, 12)[:, None], np.linspace(0, 6, 13)
RAYS = frame(THETA, PHI)[0]


def in_a_ground_plane(spectrum, ex=1, ey=0):
    """The far field at a wavelength of 1 m, from the Fourier transform of the opening."""
    across, along = ex * np.cos(PHI) + ey * np.sin(PHI), ey * np.cos(PHI) - ex * np.sin(PHI)
    return 1j * spectrum * np.array(np.broadcast_arrays(across, np.cos(THETA) * along))


def pattern(aperture):
    return aperture.far_field(eps=1e-11)(THETA, PHI)


@settings(max_examples=15)
@given(radius=st.floats(0.05, 12), tilt=st.floats(0, 1.5))
def test_a_uniform_circular_aperture_gives_the_airy_pattern(radius, tilt):
    centre = np.array([0.4, -0.3, 0.2])
    opening = circular_aperture(radius, frequency=C0, e=(1, 0.3j), steer=(tilt, 2.0), centre=centre)
    x = 2 * np.pi * radius * np.linalg.norm((RAYS - frame(tilt, 2.0)[0])[..., :2], axis=-1)
    airy = 2 * j1(x) / x * np.exp(2j * np.pi * RAYS @ centre)
    error = np.array(pattern(opening)) / (np.pi * radius**2) - in_a_ground_plane(airy, 1, 0.3j)
    assert np.abs(error).max() < 1e-10


def test_a_parabolic_taper_on_a_pedestal():
    x = 2 * np.pi * 3 * np.sin(THETA)
    spectrum = 9 * np.pi * (0.3 * 2 * j1(x) / x + 0.7 * 4 * jv(2, x) / x**2)
    opening = circular_aperture(3, frequency=C0, taper="parabolic", pedestal=0.3)
    assert residual(pattern(opening), in_a_ground_plane(spectrum)) < 1e-10


@settings(max_examples=15)
@given(a=st.floats(0.05, 15), b=st.floats(0.05, 15), tilt=st.floats(0, 1.5))
def test_a_steered_rectangle_with_a_cosine_along_x(a, b, tilt):
    opening = rectangular_aperture(
        (a, b), frequency=C0, e=(0, 1), taper=("cosine", "uniform"), steer=(tilt, -0.4)
    )
    u, v, _ = np.moveaxis(RAYS - frame(tilt, -0.4)[0], -1, 0)
    spectrum = (np.sinc(a * u + 0.5) + np.sinc(a * u - 0.5)) / 2 * np.sinc(b * v)
    assert (
        np.abs(np.array(pattern(opening)) / (a * b) - in_a_ground_plane(spectrum, 0, 1)).max()
        < 1e-10
    )


def test_the_figures_of_a_steered_square():
    steer = np.arcsin(np.hypot(0.3, 0.6)), np.arctan2(0.6, 0.3)
    summary = rectangular_aperture(2, frequency=C0, steer=steer).far_field().summary()
    found = summary.peak_theta_deg, summary.peak_phi_deg, summary.directivity_dbi
    expected = square.PEAK_THETA, square.PEAK_PHI, square.DIRECTIVITY_DBI
    assert found == pytest.approx(expected, abs=1e-3)


def test_a_huygens_sheet_is_the_mean_of_the_two_screens_and_carries_its_power():
    medium = Medium(relative_permittivity=2.25)
    options = {"frequency": C0, "steer": (0.5, np.pi / 2), "medium": medium, "taper": np.exp}
    electric, magnetic, free = (
        rectangular_aperture((2, 1), screen=screen, **options)
        for screen in ("electric", "magnetic", None)
    )
    assert residual(np.add(pattern(electric), pattern(magnetic)) / 2, pattern(free)) < 1e-10
    assert free.flux() == pytest.approx(np.sinh(2) ** 2 / 2 * np.cos(0.5) * 1.5 / (2 * Z0))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"taper": "kaiser"}, "taper must be one of"),
        ({"taper": lambda t: t[1:]}, "taper's result must have shape"),
        ({"pedestal": -10}, "from 0 to 1"),
        ({"steer": (30, 0)}, "in radians"),
        ({"screen": "metal"}, "screen must be"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    for aperture in (rectangular_aperture, circular_aperture):
        with pytest.raises(PyfarError, match=cause):
            aperture(1, frequency=C0, **options)
