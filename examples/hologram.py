"""A dead element is hidden in a scan of an array, and plain in the hologram of its aperture."""

import matplotlib.pyplot as plt
import numpy as np

import pyfar
from pyfar.plot import near_field_amplitude

FREQUENCY, HEIGHT, DEAD = 10e9, 0.09, (6, 2)
COLUMNS, ROWS = 0.015 * (np.arange(10) - 4.5), 0.015 * (np.arange(8) - 3.5)


def measure():
    """The field three wavelengths from the faulty array, with noise 55 dB below its peak."""
    weights = np.ones((len(COLUMNS), len(ROWS)))
    weights[DEAD] = 0
    array = pyfar.Currents(
        points=[(x, y, 0.0) for x in COLUMNS for y in ROWS],
        electric=np.outer(weights, [1e-3 / pyfar.Medium().impedance, 0, 0]),
        magnetic=np.outer(weights, [0, 1e-3, 0]),
        frequency=FREQUENCY,
    )
    layout = pyfar.plan_scan(
        "planar", frequency=FREQUENCY, antenna_size=np.ptp(COLUMNS), distance=HEIGHT, extent=2.0
    )
    return pyfar.simulate(array, layout, noise_db=-55, seed=1)


def main():
    scan = measure()
    elements = np.abs(pyfar.propagate(scan, -HEIGHT, x=COLUMNS, y=ROWS).ex)
    column, row = np.unravel_index(elements.argmin(), elements.shape)
    level = 20 * np.log10(elements.min() / np.median(elements))
    print(f"weakest element: column {column}, row {row}, {level:.1f} dB from the median")

    zoom = np.linspace(-0.14, 0.14, 141)
    figure, (measured, hologram) = plt.subplots(1, 2, figsize=(11, 4.6))
    figure.subplots_adjust(left=0.08, right=0.91, wspace=0.5)
    near_field_amplitude(scan, measured, range_db=40).set_title("The scan")
    near_field_amplitude(pyfar.propagate(scan, -HEIGHT, x=zoom, y=zoom), hologram, range_db=20)
    hologram.plot(1e3 * COLUMNS[column], 1e3 * ROWS[row], "o", ms=22, mfc="none", mec="cyan")
    hologram.set_title("Taken back to the aperture")
    figure.savefig("hologram.png", dpi=100)
    plt.close(figure)


if __name__ == "__main__":
    main()
