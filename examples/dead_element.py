"""Finds the two faulty elements of an 8 x 8 array in a planar scan, and draws dead_element.png."""

import matplotlib.pyplot as plt
import numpy as np

import pyfar
from pyfar.geometry.surfaces import plane
from pyfar.plot import excitation_map, near_field_amplitude, surface_currents

FREQUENCY = 10e9
WAVELENGTH = pyfar.VACUUM.wavelength(FREQUENCY)
CENTRES = 0.6 * WAVELENGTH * (np.arange(8) - 3.5)
ELEMENTS = np.array([[(x, y, 0.0) for y in CENTRES] for x in CENTRES])
DEAD, LATE = (5, 2), (2, 6)


def measure():
    """The scan of an array of slots, three wavelengths away, with noise 60 dB down."""
    moments = np.zeros((8, 8, 3), complex)
    moments[..., 1] = 1e-3
    moments[DEAD] = 0
    moments[LATE] *= np.exp(-1j * np.radians(10))
    array = pyfar.Currents(
        points=ELEMENTS.reshape(-1, 3),
        magnetic=moments.reshape(-1, 3),
        frequency=FREQUENCY,
    )
    layout = pyfar.plan_scan(
        "planar",
        frequency=FREQUENCY,
        antenna_size=np.ptp(CENTRES),
        distance=3 * WAVELENGTH,
        extent=18 * WAVELENGTH,
    )
    return pyfar.simulate(array, layout, noise_db=-60, seed=1)


def weakest_element(found):
    """The column and row of the element with the least current at its centre."""
    offsets = ELEMENTS[:, :, None] - found.surface.points
    nearest = np.linalg.norm(offsets, axis=-1).argmin(axis=-1)
    levels = np.linalg.norm(found.magnetic[nearest], axis=-1)
    return tuple(int(index) for index in np.unravel_index(levels.argmin(), levels.shape))


def main():
    scan = measure()
    aperture = plane(6 * WAVELENGTH, spacing=0.2 * WAVELENGTH, rule="trapezoid")
    found = pyfar.reconstruct(scan, aperture)
    print(f"weakest element: {weakest_element(found)}")

    # The hologram shows a dead element. A fit of the excitations shows 10 degrees of phase too.
    fitted = pyfar.array_excitations(scan, ELEMENTS.reshape(-1, 3), "slot:x", intended=1)
    for index in fitted.faults():
        print(f"{divmod(int(index), 8)}: {fitted.verdicts()[index]}")

    figure, (left, right, last) = plt.subplots(1, 3, figsize=(15, 4.2), layout="constrained")
    excitation_map(fitted, last, quantity="phase_error")
    near_field_amplitude(scan, left)
    surface_currents(found, right, range_db=20)
    right.plot(*1e3 * ELEMENTS.reshape(-1, 3).T[:2], "c+", markersize=4)
    figure.savefig("dead_element.png", dpi=120)
    plt.close(figure)


if __name__ == "__main__":
    main()
