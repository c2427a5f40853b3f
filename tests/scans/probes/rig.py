"""Scans by a probe of dipoles, summed directly in plain NumPy."""

import numpy as np

import pyfar
from tests.truth import C0, Z0, Dipoles, complex_normal, frame, random_dipoles, steered_array


def directive_probe(seed=1, shift=(0.0, 0.0, 0.0)):
    """Four unequal Huygens elements, squinted, off centre, with cross polarization."""
    rng = np.random.default_rng(seed)
    points = 0.15 * np.array([[1, 1, 0], [1, -1, 0], [-1, 1, 0], [-1, -1, 0]])
    points = points + rng.uniform(-0.05, 0.05, (4, 3)) + [0.04, -0.03, 0.1] + shift
    electric = [1, 0.15j, 0] + 0.12 * complex_normal(rng, 4, 3)
    electric /= 2 * electric[:, 0].sum()
    return Dipoles(points, electric, Z0 * np.cross([0, 0, 1.0], electric))


def first_order_probe():
    """Huygens elements in a line along the axis."""
    points = np.outer([-0.2, 0.0, 0.15], [0, 0, 1.0])
    electric = np.outer([0.2j, 0.3, 0.1 - 0.2j], [1, 0.2j, 0])
    return Dipoles(points, electric, 0.7 * Z0 * np.cross([0, 0, 1.0], electric))


def currents(dipoles):
    return pyfar.Currents(**vars(dipoles))


def signal(antenna, probe, points, along, outward):
    """sum(J.E - M.H), with the probe's z toward the antenna and its x `along` the component."""
    axes = np.stack(np.broadcast_arrays(along, np.cross(-outward, along), -outward), axis=-2)
    total = 0
    for point, j, m in zip(probe.points, probe.electric, probe.magnetic, strict=True):
        e, h = antenna.fields(points + point @ axes)
        total = total + (e * (j @ axes) - h * (m @ axes)).sum(-1)
    return total


def planar(antenna, probe, second=None, half=9.0, z=2.5, step=0.45):
    x, y = np.arange(-half, half + 0.01, step), np.arange(half + 0.5, -half, -step)
    points = np.stack(np.broadcast_arrays(x[:, None], y, z), -1)
    ex, ey = (
        signal(antenna, port, points, np.eye(3)[i], np.eye(3)[2])
        for i, port in enumerate((probe, second or probe))
    )
    return pyfar.PlanarScan(x=x, y=y, z=z, ex=ex, ey=ey, frequency=C0)


def cylindrical(antenna, probe, second=None, half=10.0, radius=3.0):
    phi, z = np.radians(np.arange(-180, 180, 7.5)), np.arange(-half, half + 0.01, 0.45)
    outward, down, around = frame(np.pi / 2, phi[:, None] + 0 * z)
    points = radius * outward - z[:, None] * down
    e_phi = signal(antenna, probe, points, around, outward)
    e_z = signal(antenna, second or probe, points, -down, outward)
    return pyfar.CylindricalScan(phi=phi, z=z, radius=radius, e_phi=e_phi, e_z=e_z, frequency=C0)


def spherical(antenna, probe, second=None, radius=3.0, theta=(0, 180), phi=(0, 359), step=9):
    theta, phi = (np.radians(np.arange(low, high + 0.1, step)) for low, high in (theta, phi))
    outward, along_theta, along_phi = frame(theta[:, None], phi)
    e_theta = signal(antenna, probe, radius * outward, along_theta, outward)
    e_phi = signal(antenna, second or probe, radius * outward, along_phi, outward)
    return pyfar.SphericalScan(
        theta=theta, phi=phi, radius=radius, e_theta=e_theta, e_phi=e_phi, frequency=C0
    )


def column():
    """A tapered line along z, off the axis and steered, which a cylinder catches all of."""
    line = steered_array((1, 11), steer=(0, 0.1), centre=(0, 0, 0))
    points = line.points[:, [0, 2, 1]] + [0.5, -0.3, 0.2]
    return Dipoles(points, line.electric[:, [2, 0, 1]], line.magnetic[:, [1, 2, 1]])


def cluster():
    return random_dipoles(np.random.default_rng(5), spread=0.45)


# For each geometry: its scan, an antenna, the valid theta in degrees, and the error allowed in dB.
RANGES = {
    "planar": (planar, steered_array((9, 9), steer=(0.15, -0.1)), (0, 55), -60),
    "cylindrical": (cylindrical, column(), (35, 145), -60),
    "spherical": (spherical, cluster(), (0, 180), -100),
}


def directions(low, high):
    return np.radians(np.linspace(low, high, 23))[:, None], np.radians(np.arange(3, 360, 11.0))
