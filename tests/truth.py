"""Exact fields of dipoles, in plain NumPy that shares no code with pyfar."""

from dataclasses import dataclass

import numpy as np

# The SI's speed of light, and CODATA 2022's permeability of the vacuum.
C0 = 299_792_458.0
Z0 = 1.25663706127e-6 * C0


def residual(values, reference):
    """max |difference| / max |reference|."""
    return np.abs(np.asarray(values) - np.asarray(reference)).max() / np.abs(reference).max()


def residual_db(values, reference):
    """The residual in dB over complex vectors whose components lie along the first axis."""
    difference = np.linalg.norm(np.asarray(values) - np.asarray(reference), axis=0)
    return 20 * np.log10(difference.max() / np.linalg.norm(reference, axis=0).max())


def complex_normal(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def frame(theta, phi):
    """r^, theta^ and phi^, each (..., 3)."""
    t, p = np.broadcast_arrays(theta, phi)
    return (
        np.stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)], -1),
        np.stack([np.cos(t) * np.cos(p), np.cos(t) * np.sin(p), -np.sin(t)], -1),
        np.stack([-np.sin(p), np.cos(p), 0.0 * p], -1),
    )


@dataclass
class Dipoles:
    """Electric (A m) and magnetic (V m) moments, each (n, 3), at points (n, 3), in vacuum."""

    points: np.ndarray
    electric: np.ndarray
    magnetic: np.ndarray
    frequency: float = C0

    @property
    def k(self):
        return 2 * np.pi * self.frequency / C0

    def far(self, theta, phi):
        """(F_theta, F_phi), stacked on the first axis."""
        r, t, p = frame(theta, phi)
        phase = np.exp(1j * self.k * (r @ self.points.T))
        n, m = phase @ self.electric, phase @ self.magnetic
        f = 1j * self.k / (4 * np.pi) * (np.cross(r, m) - Z0 * n)
        return np.stack([(f * t).sum(-1), (f * p).sum(-1)])

    def fields(self, targets):
        """E and H at targets (..., 3)."""
        e, h = np.zeros((2, *np.shape(targets)), complex)
        for point, j, m in zip(self.points, self.electric, self.magnetic, strict=True):
            distance = np.linalg.norm(targets - point, axis=-1, keepdims=True)
            unit, x = (targets - point) / distance, self.k * distance
            g = np.exp(-1j * x) / (4 * np.pi * distance)
            along, across = g * (3j / x + 3 / x**2 - 1) * unit, g * (1 - 1j / x - 1 / x**2)
            gradient = -(1j * self.k + 1 / distance) * g * unit
            e -= 1j * self.k * Z0 * (across * j + along * (unit @ j)[..., None])
            e -= np.cross(gradient, m)
            h -= 1j * self.k / Z0 * (across * m + along * (unit @ m)[..., None])
            h += np.cross(gradient, j)
        return e, h


def random_dipoles(rng, count=6, spread=0.6, centre=(0.3, -0.2, 0.1)):
    """An asymmetric, off-origin antenna inside a cube of half side `spread`. Wavelength: 1 m."""
    points = np.asarray(centre) + rng.uniform(-spread, spread, (count, 3))
    return Dipoles(points, complex_normal(rng, count, 3), Z0 * complex_normal(rng, count, 3))


def steered_array(shape=(9, 7), steer=(0.2, -0.1), centre=(0.4, -0.3, 0.0)):
    """Elliptically polarized Huygens elements half a wavelength (0.5 m) apart, facing +z.

    The binomial taper leaves almost no field near the horizon, so a finite plane catches it all.
    `steer` holds the beam's direction cosines.
    """
    x, y = np.meshgrid(*(0.5 * (np.arange(n) - (n - 1) / 2) for n in shape), indexing="ij")
    taper = np.outer(*(np.poly(-np.ones(n - 1)) / 2 ** (n - 1) for n in shape))
    weights = (taper * np.exp(-2j * np.pi * (steer[0] * x + steer[1] * y))).reshape(-1, 1)
    electric = weights * np.array([1.0, 0.3 + 0.2j, 0.0])
    points = np.stack([x, y, 0 * x], -1).reshape(-1, 3) + centre
    return Dipoles(points, electric, Z0 * np.cross([0.0, 0.0, 1.0], electric))
