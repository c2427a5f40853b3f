"""A square aperture two wavelengths wide, steered off both axes: its figures and its picture."""

import warnings

import matplotlib.pyplot as plt
import numpy as np

import pyfar
from pyfar import TruncationWarning, patterns, plot

FREQUENCY = 10e9
WAVELENGTH = pyfar.VACUUM.wavelength(FREQUENCY)
SIDE = 2 * WAVELENGTH
STEER = (0.3, 0.6)
CELLS = 256


def aperture():
    """1 V/m along x with a linear phase, sampled at the middle of each cell."""
    x = SIDE * ((np.arange(CELLS) + 0.5) / CELLS - 0.5)
    ex = np.exp(-2j * np.pi / WAVELENGTH * (STEER[0] * x[:, None] + STEER[1] * x))
    return pyfar.PlanarScan(x=x, y=x, z=0.0, ex=ex, ey=0 * ex, frequency=FREQUENCY)


def main():
    # The field does end at the edge: the rest of the plane is a conductor.
    with warnings.catch_warnings(action="ignore", category=TruncationWarning):
        far = pyfar.transform(aperture())
    summary = far.summary()
    print(f"peak theta        {summary.peak_theta_deg:.3f} deg")
    print(f"peak phi          {summary.peak_phi_deg:.3f} deg")
    print(f"directivity       {summary.directivity_dbi:.3f} dBi")
    for heading in ("meridional", "cross", "h", "v"):
        print(f"width {heading:<11} {np.degrees(patterns.beamwidth(far, heading)):.3f} deg")

    figure, axes = plt.subplot_mosaic("IIHHVV;MMMCCC", figsize=(14, 8), layout="constrained")
    plot.stereographic_map(far, axes["I"], range_db=40)
    plot.component_maps(far, [axes["H"], axes["V"]], range_db=40)
    plot.cut(far, axes["M"], heading="meridional", range_db=40)
    plot.cut(far, axes["C"], heading="cross", range_db=40)
    figure.savefig("square_aperture.png", dpi=110)
    plt.close(figure)


if __name__ == "__main__":
    main()
