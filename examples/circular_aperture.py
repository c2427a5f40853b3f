"""A circular aperture 5 wavelengths in radius, seen at 20 and 100 wavelengths.

It is lit by a plane wave, straight and steered to 45 degrees. The window follows the steered
beam, and nothing wraps round. The wavelength is 1 m.
"""

import matplotlib.pyplot as plt
import numpy as np

import pyfar
from pyfar import SPEED_OF_LIGHT
from pyfar.plot import near_field_amplitude, section_amplitude
from pyfar.scans import circular_mask, section

RADIUS, K = 5.0, 2 * np.pi
X = np.arange(-22, 23) / 4


def aperture(angle):
    field = circular_mask(X, X, RADIUS) * np.exp(-1j * K * np.sin(angle) * X)[:, None]
    return pyfar.PlanarScan(x=X, y=X, z=0.0, ex=field, frequency=SPEED_OF_LIGHT)


def draw_axis(axes):
    z = np.geomspace(4, 100, 160)
    rim = np.hypot(z, RADIUS)
    exact = np.exp(-1j * K * z) - z / rim * np.exp(-1j * K * rim)
    ours = section(aperture(0.0), z, x=[0.0]).ex[0]
    axes.plot(z, np.abs(exact), color="0.7", linewidth=4, label="closed form")
    axes.plot(z, np.abs(ours), label="propagated")
    axes.set(title="On the axis", xlabel="z (wavelengths)", ylabel="|E| (V/m)")
    axes.legend()
    print(
        f"largest error on the axis past 20 wavelengths: {np.abs(ours - exact)[z >= 20].max():.4f}"
    )


def main():
    figure, rows = plt.subplots(2, 3, figsize=(15, 8))
    figure.subplots_adjust(left=0.04, right=0.94, bottom=0.07, top=0.95, wspace=0.45, hspace=0.3)
    for degrees, row in zip((0, 45), rows, strict=True):
        angle = np.radians(degrees)
        for distance, axes in zip((20, 100), row, strict=False):
            window = np.linspace(-1, 1, 121) * (10 + 0.3 * distance)
            x = window + distance * np.tan(angle)
            scan = pyfar.propagate(aperture(angle), distance, x=x, y=window)
            near_field_amplitude(scan, axes, range_db=40)
            axes.set_title(f"{degrees} degrees, at {distance} wavelengths")
    draw_axis(rows[0, 2])
    cut = section(aperture(np.pi / 4), np.linspace(0, 40, 61), x=np.arange(-40, 201) / 4, eps=1e-4)
    section_amplitude(cut, rows[1, 2], range_db=40)
    figure.savefig("circular_aperture.png", dpi=100)
    plt.close(figure)


if __name__ == "__main__":
    main()
