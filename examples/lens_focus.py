"""A thin lens focuses an oblique plane wave at x = f kx / k. The wavelength is 1 mm."""

import matplotlib.pyplot as plt
import numpy as np

import pyfar
from pyfar import SPEED_OF_LIGHT
from pyfar.plot import near_field_amplitude, section_amplitude
from pyfar.scans import apply_lens, apply_mask, check_sampling, circular_mask, focal_plane, section

WAVELENGTH, FOCAL_LENGTH, RADIUS, SINE = 1e-3, 0.15, 0.025, 0.08


def main():
    x = np.linspace(-0.03, 0.03, 61)
    wave = np.outer(np.exp(-2j * np.pi * SINE * x / WAVELENGTH), np.ones(len(x)))
    lit = pyfar.PlanarScan(x=x, y=x, z=0.0, ex=wave, frequency=SPEED_OF_LIGHT / WAVELENGTH)
    stopped = apply_mask(lit, circular_mask(x, x, RADIUS))
    needs = check_sampling(stopped, focal_length=FOCAL_LENGTH)
    print(f"the lens needs a step of {1e3 * min(needs.steps):.2f} mm at most, and has 1 mm")

    behind = apply_lens(stopped, FOCAL_LENGTH)
    zoom = np.linspace(-0.012, 0.012, 121)
    window = {"x": FOCAL_LENGTH * SINE + zoom, "y": zoom}
    focus = pyfar.propagate(behind, FOCAL_LENGTH, **window)
    spot = focus.x[np.abs(focus.ex).max(axis=1).argmax()]
    print(f"focus at x = {1e3 * spot:.1f} mm; f kx / k = {1e3 * FOCAL_LENGTH * SINE:.1f} mm")

    figure, (side, exact, fourier) = plt.subplots(1, 3, figsize=(15, 4))
    figure.subplots_adjust(left=0.05, right=0.94, bottom=0.13, top=0.91, wspace=0.5)
    cut = section(behind, np.linspace(0, 0.25, 101), x=np.linspace(-0.03, 0.03, 121), eps=1e-4)
    section_amplitude(cut, side, range_db=40)
    near_field_amplitude(focus, exact, range_db=40).set_title("Focal plane, exact")
    near_field_amplitude(focal_plane(stopped, FOCAL_LENGTH, **window), fourier, range_db=40)
    fourier.set_title("Fourier plane, paraxial")
    figure.savefig("lens_focus.png", dpi=100)
    plt.close(figure)


if __name__ == "__main__":
    main()
