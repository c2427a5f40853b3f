import numpy as np
import pytest
from matplotlib.figure import Figure

from pyfar import plot
from pyfar.scans import plane_wave_spectrum
from tests.scans.optics.test_spectrum import K, gaussian


def pixel(axes, u, v):
    (image,) = axes.images
    left, right, bottom, top = image.get_extent()
    rows, columns = image.get_array().shape
    place = int(rows * (v - bottom) / (top - bottom)), int(columns * (u - left) / (right - left))
    return image.get_array()[place]


def test_the_maps_show_the_beam_where_it_is_steered_and_the_decay_outside_the_circle():
    spectrum = plane_wave_spectrum(
        gaussian(), K * np.linspace(2, -2, 41), K * np.linspace(-1, 1, 21)
    )
    whole, one, phase, amplitude = Figure().subplots(4)
    assert pixel(plot.spectrum_map(spectrum, whole), 0.5, -0.2) == pytest.approx(0, abs=1e-9)
    # E_y is twice E_x, which so has a fifth of the power.
    level = pixel(plot.spectrum_map(spectrum, one, component="fx"), 0.5, -0.2)
    assert level == pytest.approx(10 * np.log10(0.2))
    assert pixel(plot.propagator_map(spectrum, 0.25, phase), 0.6, 0) == pytest.approx(-90 * 0.8)
    level = pixel(plot.propagator_map(spectrum, 0.25, amplitude, part="amplitude"), -2, 0)
    assert level == pytest.approx(20 * np.log10(np.exp(-0.25 * K * np.sqrt(3))))
