"""Finds the dead element of an 8 x 8 array from a planar scan, and draws dead_element.png."""

import numpy as np
from matplotlib import pyplot

import pyfar
from pyfar.geometry.surfaces import plane
from pyfar.plot import near_field_amplitude, surface_currents
from pyfar.scans import reconstruct

FREQUENCY = 10e9
WAVELENGTH = pyfar.Medium().wavelength(FREQUENCY)
CENTRES = 0.6 * WAVELENGTH * (np.arange(8) - 3.5)
DEAD = (5, 2)


def grid(x, z):
    return np.stack(np.broadcast_arrays(x[:, None], x, z), axis=-1)


def measure():
    """The scan of an array of slots, three wavelengths away, with noise 60 dB down."""
    moments = np.zeros((8, 8, 3))
    moments[..., 1] = 1e-3
    moments[DEAD] = 0
    array = pyfar.Currents(
        points=grid(CENTRES, 0.0).reshape(-1, 3),
        magnetic=moments.reshape(-1, 3),
        frequency=FREQUENCY,
    )
    x, z = 0.45 * WAVELENGTH * np.arange(-20, 21), 3 * WAVELENGTH
    e, _ = array.fields(grid(x, z))
    noise = np.random.default_rng(1).normal(size=(*e.shape, 2)) @ [1, 1j]
    e += 1e-3 * np.abs(e).max() * noise
    return pyfar.PlanarScan(x=x, y=x, z=z, ex=e[..., 0], ey=e[..., 1], frequency=FREQUENCY)


def weakest_element(found):
    """The row and column of the element with the least current at its centre."""
    offsets = grid(CENTRES, 0.0)[:, :, None] - found.surface.points
    nearest = np.linalg.norm(offsets, axis=-1).argmin(axis=-1)
    levels = np.linalg.norm(found.magnetic[nearest], axis=-1)
    return tuple(int(index) for index in np.unravel_index(levels.argmin(), levels.shape))


def main():
    scan = measure()
    aperture = plane(6 * WAVELENGTH, spacing=0.2 * WAVELENGTH, rule="trapezoid")
    found = reconstruct(scan, aperture)
    print(f"weakest element: {weakest_element(found)}")

    figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
    near_field_amplitude(scan, left)
    surface_currents(found, right, range_db=20)
    right.plot(*1e3 * grid(CENTRES, 0.0).reshape(-1, 3).T[:2], "c+", markersize=4)
    figure.savefig("dead_element.png", dpi=120)
    pyplot.close(figure)


if __name__ == "__main__":
    main()
