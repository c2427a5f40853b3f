"""The near, intermediate and far parts of the Green dyadic, as the field of a dipole along z.

They fall as 1/R^3, 1/R^2 and 1/R, and broadside they are equal at kR = 1: a sixth of a wavelength.
Only the far part vanishes along the dipole's axis.
"""

import matplotlib.pyplot as plt
import numpy as np

import pyfar
from pyfar.radiation import electric_green

FREQUENCY = 1e9
K = pyfar.VACUUM.wavenumber(FREQUENCY)
PARTS = ("near", "intermediate", "far", "whole")


def level_db(points, part):
    """|G.z| at points (..., 3) given as kR, in dB from that of each part broadside at kR = 1."""
    field = electric_green(points / K, frequency=FREQUENCY, part=part)[..., 2]
    return 20 * np.log10(np.linalg.norm(field, axis=-1) * 4 * np.pi / K + 1e-12)


def main():
    figure, panels = plt.subplot_mosaic(
        [list(PARTS), ["broadside"] * 4], figsize=(12, 6.5), layout="constrained"
    )
    x, z = np.meshgrid(*[np.linspace(-4, 4, 160)] * 2)
    distance = np.logspace(-1, 1.5, 200)
    for part in PARTS:
        levels = level_db(np.stack([x, 0 * x, z], axis=-1), part)
        mesh = panels[part].pcolormesh(x, z, levels, vmin=-40, vmax=20, cmap="magma")
        panels[part].set(title=part, xlabel="kx", ylabel="kz", aspect="equal")
        broadside = level_db(np.outer(distance, [1, 0, 0]), part)
        panels["broadside"].semilogx(distance, broadside, label=part)
        print(f"{part}: {level_db(np.array([10.0, 0, 0]), part):.2f} dB broadside at kR = 10")
    figure.colorbar(mesh, ax=[panels[part] for part in PARTS], label="|G.z| (dB)", shrink=0.8)
    panels["broadside"].set(title="Broadside", xlabel="kR", ylabel="|G.z| (dB)", ylim=(-60, 60))
    panels["broadside"].legend()
    figure.savefig("green_dyadic.png", dpi=110)
    plt.close(figure)


if __name__ == "__main__":
    main()
