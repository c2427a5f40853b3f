"""The focus of a paraboloid, from the regular spherical waves of one order and one hand.

A right-handed plane wave of 1 V/m falls along -z on a dish whose focus is the origin. The
reflected wave is left-handed, and converges with the amplitude f sec^2(psi / 2), where psi is
the angle from the vertex. Fifty degrees of waves give the field out to some wavelengths.
Physical optics sums the currents on the dish instead, and so checks them.
"""

import matplotlib.pyplot as plt
import numpy as np

import pyfar
from pyfar.geometry.surfaces import paraboloid
from pyfar.radiation import PlaneWave, physical_optics

FOCAL_LENGTH, RADIUS, FREQUENCY, DEGREE = 3.0, 6.0, 3e9, 50
RIM = 2 * np.arctan(RADIUS / (2 * FOCAL_LENGTH))
K = pyfar.VACUUM.wavenumber(FREQUENCY)


def amplitude(psi):
    """r E of the converging wave, in volts. A sample on the rim takes the mean of its two sides."""
    lit = np.heaviside((RIM - psi).round(12), 0.5)
    return lit * FOCAL_LENGTH / np.cos(np.minimum(psi, RIM) / 2) ** 2


def focal_waves():
    theta, phi = np.linspace(0, np.pi, 361), np.arange(12) * np.pi / 6
    path = np.exp(-2j * K * FOCAL_LENGTH)
    e_theta = np.outer(amplitude(np.pi - theta), np.exp(1j * phi)) * path / np.sqrt(2)
    pattern = pyfar.FarField.from_samples(theta, phi, e_theta, -1j * e_theta, frequency=FREQUENCY)
    return pyfar.expand(pattern, DEGREE, order=1, helicity=-1, kind="regular")


def draw_pattern(axes, waves):
    psi = np.linspace(0, np.pi, 721)
    rebuilt = np.hypot(*np.abs(waves.converging_pattern()(np.pi - psi, 0)))
    axes.plot(np.degrees(psi), amplitude(psi), color="0.6", label=r"$f\,\sec^2(\psi/2)$")
    axes.plot(np.degrees(psi), rebuilt, label=f"waves up to n = {DEGREE}")
    axes.set(title="Converging wave", xlabel="angle from the vertex (deg)", ylabel="|r E| (V)")
    axes.legend()


def draw_focus(figure, panels, waves):
    across = np.linspace(-2.5, 2.5, 150)
    x, z = np.meshgrid(across, across)
    points = np.stack([x, 0 * x, z], axis=-1) * 2 * np.pi / K
    _, left = waves.helicity_fields(points, basis="helical")
    components = np.abs(left) * np.sqrt(waves.medium.impedance)
    e, h = waves.fields(points)
    flow = np.cross(e, h.conj()).real / 2
    maps = {
        f"|E| along {name} (V/m)": (components[..., at], components.max())
        for at, name in enumerate(["$e_R$", r"$\hat r$", "$e_L$"])
    }
    maps["|E| (V/m)"] = np.linalg.norm(e, axis=-1), None
    maps["Power flow (W/m$^2$)"] = np.linalg.norm(flow, axis=-1), None
    for axes, (title, (values, top)) in zip(panels, maps.items(), strict=True):
        figure.colorbar(axes.pcolormesh(x, z, values, vmin=0, vmax=top, cmap="magma"), ax=axes)
        axes.set(title=title, xlabel="x (wavelengths)", ylabel="z (wavelengths)", aspect="equal")
    panels[-1].streamplot(x, z, flow[..., 0], flow[..., 2], color="w", linewidth=0.5, density=0.6)


def draw_beside_physical_optics(panels, waves):
    """|E| along the axis and across it. Returns the greatest difference over the peak."""
    incident = PlaneWave(e=np.array([1, 1j, 0]) / np.sqrt(2), frequency=FREQUENCY)
    currents = physical_optics(paraboloid(FOCAL_LENGTH, RADIUS, spacing=0.03), incident)
    along, worst = np.linspace(-2.5, 2.5, 101), 0.0
    for axes, name, direction in zip(panels, "xz", ([1, 0, 0], [0, 0, 1]), strict=True):
        points = np.outer(along, direction) * 2 * np.pi / K
        modes, optics = (np.linalg.norm(s.fields(points)[0], axis=-1) for s in (waves, currents))
        axes.plot(along, modes, label="spherical waves")
        axes.plot(along[::2], optics[::2], ".", label="physical optics")
        axes.set(title=f"Along {name}", xlabel=f"{name} (wavelengths)", ylabel="|E| (V/m)")
        axes.legend(fontsize="small")
        worst = max(worst, np.abs(modes - optics).max() / optics.max())
    return worst


def main():
    waves = focal_waves()
    focal = np.linalg.norm(waves.fields([0, 0, 0])[0])
    print(f"focal field {focal:.1f} V/m; closed form {K * FOCAL_LENGTH * (1 - np.cos(RIM)):.1f}")
    figure, (upper, lower) = plt.subplots(2, 4, figsize=(17, 7.5))
    figure.subplots_adjust(0.05, 0.07, 0.98, 0.95, wspace=0.22, hspace=0.28)
    draw_pattern(lower[0], waves)
    draw_focus(figure, [*upper[:3], *lower[1:3]], waves)
    difference = draw_beside_physical_optics([upper[3], lower[3]], waves)
    print(f"physical optics differs by {100 * difference:.1f} % of the peak")
    figure.savefig("paraboloid_focus.png", dpi=110)
    plt.close(figure)


if __name__ == "__main__":
    main()
