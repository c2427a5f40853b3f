import numpy as np
import pytest

import pyfar
from pyfar.errors import PyfarError, SamplingWarning, TruncationWarning
from pyfar.scans import plane_wave_spectrum
from tests.truth import C0, residual

K = 2 * np.pi
WIDTHS, CENTRE, STEER = np.array([0.3, 0.5]), np.array([0.4, -0.7]), K * np.array([0.5, -0.2])


def gaussian(x=None, y=None, **fields):
    """Steered, off the origin, and so narrow that much of it is evanescent. A wavelength is 1 m."""
    x = np.arange(-30, 41) * 0.08 if x is None else x
    y = np.arange(25, -41, -1) * 0.1 if y is None else y
    along_x, along_y = (
        np.exp(-(((axis - centre) / width) ** 2) - 1j * steer * axis)
        for axis, centre, width, steer in zip((x, y), CENTRE, WIDTHS, STEER, strict=True)
    )
    beam = np.outer(along_x, along_y)
    return pyfar.PlanarScan(
        x=x, y=y, frequency=C0, **{"z": 0.3, "ex": beam, "ey": 2j * beam} | fields
    )


def closed_form(kx, ky):
    along_x, along_y = (
        width
        * np.sqrt(np.pi)
        * np.exp(-(((k - steer) * width / 2) ** 2) + 1j * (k - steer) * centre)
        for k, centre, width, steer in zip((kx, ky), CENTRE, WIDTHS, STEER, strict=True)
    )
    return np.outer(along_x, along_y)


@pytest.mark.parametrize("axes", [(), (np.linspace(20, -9, 30), 1.5), ([7.0], np.arange(-3.0, 9))])
def test_a_gaussian_has_its_closed_form_evanescent_waves_included(axes):
    spectrum = plane_wave_spectrum(gaussian(), *axes)
    exact = closed_form(spectrum.kx, spectrum.ky)
    assert residual([spectrum.fx, spectrum.fy], [exact, 2j * exact]) < 1e-11
    assert np.abs(exact[~spectrum.visible]).max() > 0.5 * np.abs(exact).max()


# The beam has its waist on the plane, so that no antenna at the origin could have sent it.
@pytest.mark.filterwarnings("ignore:the scan was taken to face")
@pytest.mark.parametrize("facing", [1, -1])
def test_carried_back_to_the_origin_it_is_the_far_field(facing):
    scan = gaussian(z=5.0 * facing)
    spectrum = plane_wave_spectrum(scan, [0.3 * K], [-0.4 * K]).propagated(-5.0)
    theta, phi = np.arccos(facing * np.sqrt(0.75)), np.arctan2(-0.4, 0.3)
    x, y, _ = pyfar.transform(scan, eps=1e-11)(theta, phi, basis="ludwig1")
    expected = 1j * np.sqrt(0.75) * np.ravel([spectrum.fx, spectrum.fy])
    assert spectrum.z == 0
    assert residual([x, y], expected) < 1e-9


def test_the_propagator_solves_the_wave_equation_and_decays():
    spectrum, step = plane_wave_spectrum(gaussian(ey=None), np.arange(-9.0, 10), [0.0, 5.0]), 1e-4
    before, at, after = (spectrum.propagator(0.2 + shift) for shift in (-step, 0, step))
    square = K**2 - spectrum.kx[:, None] ** 2 - spectrum.ky**2
    assert residual((before - 2 * at + after) / step**2, -square * at) < 1e-6
    assert np.array_equal(np.abs(at) < 1 - 1e-9, square < 0)
    assert at[9, 0] == pytest.approx(np.exp(-0.2j * K))
    # Fresnel's approximation leaves out kx^4 d / 8 k^3.
    error = np.angle(at / spectrum.propagator(0.2, "paraxial"))[10, 0]
    assert error == pytest.approx(0.2 / (8 * K**3), rel=0.02)
    assert np.array_equal(spectrum.propagator(-1e3) == 0, square < 0)
    assert spectrum.propagated(1.0).fy is None


def test_a_cut_edge_and_a_coarse_step_are_flagged_and_waves_past_the_band_refused():
    with pytest.warns(TruncationWarning):
        assert plane_wave_spectrum(gaussian(x=np.arange(-20, 8) * 0.08)).warnings[0].code == "edge"
    with pytest.warns(SamplingWarning):
        plane_wave_spectrum(gaussian(x=np.arange(-20, 21) * 0.6))
    with pytest.raises(PyfarError, match="beyond that it repeats"):
        plane_wave_spectrum(gaussian(), ky=[0, 32])
